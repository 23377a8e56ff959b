"""The words of a heading, without case, accents or punctuation."""

import re
import unicodedata

# A mark at the end, or before a closing bracket, is a unit: feet and inches, or parts of a degree.
_DOUBLE_PRIME = re.compile(r"""(?:"|''|′′|”)\s*(?=[)\]}]|$)""")
_PRIME = re.compile(r"['′’]\s*(?=[)\]}]|$)")


def words_of(text: str) -> list[str]:
    """Return the words and numbers of a heading, with its signs spelled out.

    >>> words_of("Diamètre (″)"), words_of("dBW/1.0 MHz")
    (['diametre', 'doubleprime'], ['dbw', '1.0', 'mhz'])
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.replace("º", "°"))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    if not re.match(r"""["'‘“]\w""", text):
        text = _PRIME.sub(" prime ", _DOUBLE_PRIME.sub(" doubleprime ", text))
    text = text.casefold().replace("°", " deg ").replace("%", " percent ")
    return re.findall(r"(?:[^\W_]|(?<=\d)[.,](?=\d))+", text)
