"""Latitudes and longitudes, in decimal degrees or in degrees, minutes and seconds."""

import math
import re

from geocontour.errors import InputError
from geocontour.parsing.numerals import plain_characters

_PART = r"(\d+(?:\.\d*)?|\.\d+)"
_SEXAGESIMAL = re.compile(
    rf"{_PART}(?:\s*(?:°|DEG(?:REES?)?|D|:|-|\s)\s*"
    rf"(?:{_PART}(?:\s*(?:'|MIN|M|:|-|\s)\s*"
    rf"(?:{_PART}\s*(?:\"|''|SEC)?)?)?)?)?(?<![-:])"
)
_WORDS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W"}
_EXAMPLES = {"latitude": "35.17 or 35°10'12\"N", "longitude": "-33.36 or 33°21'36\"W"}


def parse_latitude(text: str | float) -> float:
    """Return a latitude in degrees, north positive.

    Parameters
    ----------
    text
        Decimal degrees, or degrees, minutes and seconds, with a sign or the letter N or S.

    Returns
    -------
    float
        Degrees, from -90 to 90.

    Examples
    --------
    >>> parse_latitude("35°10.5'S"), parse_latitude("35,175")
    (-35.175, 35.175)
    """
    value = _parse(text, "latitude", "NS")
    if abs(value) > 90:
        raise InputError(
            f"{text!r} is not a latitude: it must lie between -90 and 90. Check that latitude "
            "and longitude are in degrees and are not swapped."
        )
    return value


def parse_longitude(text: str | float) -> float:
    """Return a longitude from -180 to 180 degrees, east positive. 180 to 360 east is wrapped.

    Parameters
    ----------
    text
        Decimal degrees, or degrees, minutes and seconds, with a sign or the letter E or W.

    Returns
    -------
    float
        Degrees, from -180 to 180.

    Examples
    --------
    >>> parse_longitude("33 21 36 W"), parse_longitude("033E2136"), parse_longitude("350")
    (-33.36, 33.36, -10.0)
    """
    value = _parse(text, "longitude", "EW")
    if not -180 <= value <= 360:
        raise InputError(
            f"{text!r} is not a longitude: it must lie between -180 and 360. Give it in degrees."
        )
    return value - 360 if value > 180 else value


def _parse(text: str | float, kind: str, hemispheres: str) -> float:
    def refuse(reason: str = "") -> InputError:
        shown = text[:40] if isinstance(text, str) else text
        return InputError(f"{shown!r} is not a {kind}{reason}. Write it as {_EXAMPLES[kind]}.")

    if not isinstance(text, str):
        if isinstance(text, bool) or not math.isfinite(text):
            raise refuse()
        return float(text)
    body = plain_characters(text).upper().replace(",", ".")
    if len(body) > 60:
        raise refuse()
    # Exponent form needs its sign or one digit, or it would swallow 33E21 (33°21' east).
    if re.fullmatch(rf"[-+]?({_PART}(E[-+]\d+)?|\d\.\d+E\d)", body):
        return float(body)
    body = re.sub("|".join(_WORDS), lambda word: _WORDS[word[0]], body)
    # After "d" and "m", an "s" that touches the number means seconds, not south.
    body = re.sub(r"(M\s*[\d.]+)S(?!EC)", r'\1"', body)
    letters = list(re.finditer(r"(?<![A-Z])[NSEW](?![A-Z])", body))
    if len(letters) > 1:
        raise refuse(": it has more than one hemisphere letter")
    sign = -1 if body.startswith("-") else 1
    if letters:
        letter = letters[0][0]
        if letter not in hemispheres:
            raise refuse(f": {letter} belongs to the other coordinate, so the two may be swapped")
        before, after = body[: letters[0].start()].strip(), body[letters[0].end() :].strip()
        if "-" in (before[:1], after[:1]):
            raise refuse(": it has both a minus sign and a hemisphere letter")
        sign = 1 if letter == hemispheres[0] else -1
        body = _unpacked(before, after, degree_digits=2 if kind == "latitude" else 3)
    match = _SEXAGESIMAL.fullmatch(re.sub(r"^[-+]\s*", "", body))
    if not match:
        raise refuse()
    parts = [part for part in match.groups() if part is not None]
    if any("." in part for part in parts[:-1]):
        raise refuse(": only its last part may have decimals")
    if any(float(part) >= 60 for part in parts[1:]):
        raise refuse(": minutes and seconds must be below 60")
    if len(parts) == 1:
        return sign * float(parts[0])
    return sign * sum(float(part) * 60 ** (2 - place) for place, part in enumerate(parts)) / 3600


def _unpacked(before: str, after: str, *, degree_digits: int) -> str:
    """Join what surrounds the hemisphere letter, spacing out 35N1012 and 351012N."""
    if before and after:
        return f"{before} " + re.sub(r"^(\d\d)(\d\d(?:\.\d+)?)$", r"\1 \2", after)
    return re.sub(rf"^(\d{{{degree_digits}}})(\d\d)(\d\d(?:\.\d+)?)$", r"\1 \2 \3", before + after)
