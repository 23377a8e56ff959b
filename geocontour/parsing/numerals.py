"""Numbers as people type them: either decimal mark, grouped digits, any minus sign."""

import math
import re
import unicodedata
from collections.abc import Iterable

from geocontour.errors import InputError

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff\0")
    | {"\u066b": ".", "’": "'", "‘": "'", "´": "'", "′": "'", "″": '"', "”": '"', "“": '"'}
    | dict.fromkeys("º˚⁰", "°")
    | {digit: f"^{digit}" for digit in "¹²³⁴⁵⁶⁷⁸⁹"}  # or 10² would become 102
)
_PLAIN = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?(?<!,)")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


def plain_characters(text: str) -> str:
    """Replace typographic and full-width signs, digits and spaces with their plain forms."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return text.strip().strip("\0")


def parse_number(text: str, *, decimal: str | None = ".") -> float:
    """Read a finite number.

    Parameters
    ----------
    text
        The number, with a decimal point or comma.
    decimal
        The decimal mark that the rest of the file uses, or None if it is not known. It matters
        only for forms such as 1,234, which are refused unless their mark is this one.

    Examples
    --------
    >>> parse_number("−12,5"), parse_number("1,234.5"), parse_number("1,234", decimal=",")
    (-12.5, 1234.5, 1.234)
    """
    plain = plain_characters(text)
    if (unsure := _TWO_WAYS.fullmatch(plain)) and unsure[1] != decimal:
        whole, part = plain.split(unsure[1])
        raise InputError(
            f"{text!r} may be {whole}{part} or a number with three decimals. "
            f"Write {whole}{part} or {plain}0."
        )
    if _PLAIN.fullmatch(plain):
        value = float(plain.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(plain):
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    else:
        raise InputError(f"{text[:40]!r} is not a number. Write a finite one, such as -12.5.")
    if not math.isfinite(value):
        raise InputError(f"{text[:40]!r} is too large. Give a finite number.")
    return value


def is_number(text: str) -> bool:
    """Tell whether text has the form of a number, ambiguous or not."""
    plain = plain_characters(text)
    return bool(_PLAIN.fullmatch(plain) or _GROUPED.fullmatch(plain))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks used by those numbers that can be read in only one way.

    >>> decimal_marks(["1.234", "0,5", "12"])
    {','}
    """
    marks: set[str] = set()
    for text in texts:
        plain = plain_characters(text)
        if _TWO_WAYS.fullmatch(plain):
            continue
        if _PLAIN.fullmatch(plain):
            marks.update(mark for mark in ".," if mark in plain)
        elif (grouped := _GROUPED.fullmatch(plain)) and grouped[3]:
            marks.add(grouped[3])
    return marks
