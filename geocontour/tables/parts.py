"""Columns that hold a part of another's value: its minutes, seconds, hemisphere or unit."""

import functools
import re
from typing import Final

from geocontour.errors import InputError
from geocontour.parsing.numerals import plain_characters
from geocontour.tables.units import unit_of

DEGREES, MINUTES, SECONDS = "degrees", "minutes", "seconds"
HEMISPHERE, UNIT = "hemisphere", "unit"

_WORDS: Final = {
    DEGREES: "d|dg|degs?|degrees?|degres?|grad(?:os)?",
    MINUTES: "m|mm|mn|mins?|minutes?|minuten|minutos?|arcmin|prime",
    SECONDS: "s|ss|sc|secs?|seconds?|secondes?|sekunden|sek|seg|segundos?|arcsec|doubleprime",
    HEMISPHERE: "h|hemi?|hemisphere|hemisferio|dir|direction|ref|sign|ns|ew|nors|eorw|northsouth"
    "|eastwest",
    UNIT: "units?|uom|unites?|unidad|einheit|unitsofmeasure|unitofmeasure",
}
_ALONE: Final = {kind: re.compile(f"(?:{words})\\d?") for kind, words in _WORDS.items()}
_AFTER: Final = {
    kind: re.compile(f"(?:decimal|in)?(?:{words}){{1,2}}") for kind, words in _WORDS.items()
}
_BEFORE: Final = {kind: re.compile(f"(?:{words})(?:of|de)?") for kind, words in _WORDS.items()}
_HEMISPHERES: Final = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W"}
_PIECE: Final = re.compile(r"""([NSEW]?) *([-+]?)(\d+(?:[.,]\d*)?|[.,]\d+)[ °'"]*([NSEW]?)""")


def hemispheres_of(name: str) -> str:
    """Return the letters that one of our columns can carry; "" if it is not a coordinate."""
    words = set(name.split("_"))
    if words & {"lat", "latitude"}:
        return "NS"
    return "EW" if words & {"lon", "longitude", "satellite"} else ""


def takes(name: str, kind: str) -> bool:
    """Tell whether one of our columns can have a part of this kind."""
    if kind == HEMISPHERE:
        return bool(hemispheres_of(name))
    return unit_of(name) is not None if kind == UNIT else unit_of(name) == "deg"


def lone_part(key: str) -> str | None:
    """Return the kind of part that a heading such as "min" or "unit" names on its own."""
    return next((kind for kind, words in _ALONE.items() if words.fullmatch(key)), None)


@functools.lru_cache(maxsize=1024)  # a header is tried with every separator
def readings(key: str) -> tuple[tuple[str, str], ...]:
    """Return each way to read a heading, written as one word, as a quantity and a kind of part.

    >>> ("lat", "minutes") in readings("latmin"), ("height", "unit") in readings("unitofheight")
    (True, True)
    """
    found = []
    for cut in range(1, len(key)):
        start, end = key[:cut], key[cut:]
        for kind in _WORDS:
            if len(end) < 25 and _AFTER[kind].fullmatch(end):
                found.append((start, kind))
            if 1 < len(start) < 17 and _BEFORE[kind].fullmatch(start):
                found.append((end, kind))
    return tuple(found)


def hemisphere_letter(text: str) -> str:
    """Return N, S, E or W for its name, and any other text in capitals."""
    text = plain_characters(text).upper().rstrip(".")
    return _HEMISPHERES.get(text, text)


def joined_angle(cells: dict[str, str]) -> str:
    """Return the cells of one angle, by their kinds, as one text of decimal degrees.

    >>> joined_angle({"degrees": "-0", "minutes": "30", "seconds": "0", "hemisphere": "South"})
    '0.500000000000 S'
    """
    text = plain_characters(cells[DEGREES])
    letters = {hemisphere_letter(cells.get(HEMISPHERE, ""))}
    kinds = [kind for kind in (DEGREES, MINUTES, SECONDS) if kind in cells]
    if any(cells[kind] for kind in kinds[1:]) or (
        len(kinds) > 1 and re.fullmatch(r"\D*\d+([.,]0*)?\D*", text)
    ):
        text, carried = _decimal_degrees({kind: cells[kind] for kind in kinds})
        letters |= carried
    elif own := re.search(r"^[NSEW]|(?<![A-Z])[NSEW]$", text.upper()):
        text = (text[: own.start()] + text[own.end() :]).strip()
        letters.add(own[0])
    letters.discard("")
    negative = text.startswith("-")
    if not letters:
        if HEMISPHERE in cells and not text.startswith(("-", "+")):
            raise InputError("its hemisphere is empty. Give N, S, E or W.")
        return text
    letter = letters.pop()
    if letter not in ("N", "S", "E", "W", "+", "-"):
        raise InputError(f"{letter[:20]!r} is not a hemisphere. Give N, S, E or W.")
    if letters or (negative and letter in "NE+"):
        raise InputError("its sign and its hemisphere disagree. Correct one of them.")
    text = text.lstrip("-+")
    return letter + text if letter in "+-" else f"{text} {letter}"


def _decimal_degrees(cells: dict[str, str]) -> tuple[str, set[str]]:
    """Return the sum of degrees, minutes and seconds, and the letters written beside them."""
    total, sign, letters, has_fraction = 0.0, "", set(), False
    for place, (kind, text) in enumerate(cells.items()):
        if not text:
            if has_fraction:
                continue
            raise InputError(f"its {kind} are empty. Give them, or write 0.")
        piece = _PIECE.fullmatch(plain_characters(text).upper())
        if not piece or (place and piece[2]):
            raise InputError(f"{text[:40]!r} is not a number of {kind}. Correct it.")
        if place and piece[4] == "S" and text.endswith("s"):
            raise InputError(f"the s of {text!r} may be seconds or south. Write the number alone.")
        value = float(piece[3].replace(",", "."))
        if place and value >= 60:
            raise InputError(f"its {kind} are {text}, but must be below 60. Correct them.")
        if has_fraction and value:
            raise InputError(f"it has both decimals and {kind}. Keep one of the two forms.")
        has_fraction |= not value.is_integer()
        total += value / 60**place
        sign += piece[2]
        letters |= {piece[1], piece[4]}
    return f"{sign}{total:.12f}", letters
