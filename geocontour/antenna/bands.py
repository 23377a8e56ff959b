"""The frequencies that a pattern file states, as ranges in GHz."""

import re
from collections.abc import Iterable
from typing import Final

Band = tuple[float, float]

BAND_GHZ: Final = (12.75, 14.8)  # the Ku-band uplink, in which a dish's pattern changes little

_NUMBER: Final = r"\d+(?:[ ,]\d{3}(?=\.))?(?:[.,]\d+| \d{3}(?!\d))?(?:e[-+]?\d{1,2})?"
_RANGE: Final = re.compile(
    rf"({_NUMBER})(?:\s*(?:[kmg]?hz)?\s*(?:[-–—~]|to|\.\.+)\s*({_NUMBER}))?[\s,;(\[]*([kmg]?hz)?",
    re.IGNORECASE,
)


def bands_in(text: str, *, needs_unit: bool = False) -> tuple[Band, ...]:
    """Return each frequency and range in a text. A number's size tells its unit, and 0 is none.

    >>> bands_in("13750-14500 MHz"), bands_in("0.0"), bands_in("1.2 m, 11.7 GHz", needs_unit=True)
    (((13.75, 14.5),), (), ((11.7, 11.7),))
    """
    bands = []
    for first, last, unit in _RANGE.findall(text[:1000]):
        ends = [ghz for digits in (first, last) if digits and (ghz := _ghz(digits))]
        if ends and (unit or not needs_unit):
            bands.append((min(ends), max(ends)))
    return tuple(bands)


def bands_in_remarks(texts: Iterable[str]) -> tuple[Band, ...]:
    """Return the frequencies in free text: those with a unit, or after the word "frequency"."""
    bands: list[Band] = []
    for text in texts:
        labelled = re.match(r"(?i)\W*freq\w*\W*(?:[kmg]hz\W*)?(\d.*)", text)
        bands += bands_in(labelled[1]) if labelled else bands_in(text, needs_unit=True)
    return tuple(bands)


def _ghz(digits: str) -> float:
    digits = digits.replace(" ", "")
    value = min(float(digits.replace(",", "" if "." in digits else ".")), 1e15)
    while value >= 100:
        value /= 1000
    return value


def in_uplink(bands: Iterable[Band]) -> list[Band]:
    """Return the bands that reach into `BAND_GHZ`. The receive band, up to 12.75 GHz, does not."""
    low, high = BAND_GHZ
    return [(a, b) for a, b in bands if (low <= a <= high if a == b else a < high and b > low)]


def describe(bands: Iterable[Band]) -> str:
    """Return bands in words.

    >>> describe([(14, 14), (10.7, 11.7)])
    '10.7-11.7, 14 GHz'
    """
    ranges = (f"{a:g}" if a == b else f"{a:g}-{b:g}" for a, b in sorted(set(bands)))
    return f"{', '.join(ranges)} GHz"
