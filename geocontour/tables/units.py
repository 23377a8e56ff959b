"""The units that headings and cells name, and how they convert to ours."""

import math
import re
from dataclasses import dataclass
from typing import Final

from geocontour.errors import InputError
from geocontour.tables.words import words_of

# The units that end our names, each with its spellings.
OUR_UNITS: Final = {
    "m": "m metre metres meter meters м",
    "km": "km kilometre kilometres kilometer kilometers км",
    "deg": "deg degs degree degrees degres grad grados dd dms",
    "db": "db дб",
    "dbi": "dbi",
    "dbw": "dbw",
    "hz": "hz",
    "khz": "khz",
    "mhz": "mhz",
    "ghz": "ghz",
    "s": "s sec secs second seconds",
    "ms": "ms millisecond milliseconds",
    "min": "min mins minute minutes",
    "h": "h hr hour hours",
    "day": "day days",
    "k": "k kelvin",
    "percent": "percent pct pc",
}
# For each kind of quantity, the size of each unit. "mW" is left out: case alone parts it from "MW".
_SIZES: Final = {
    "length": {
        OUR_UNITS["m"]: 1.0,
        OUR_UNITS["km"]: 1e3,
        "cm centimetre centimetres centimeter centimeters": 0.01,
        "mm millimetre millimetres millimeter millimeters": 0.001,
        "ft feet foot prime": 0.3048,
        "in inch inches doubleprime": 0.0254,
        "yd yards": 0.9144,
        "mi mile miles": 1609.344,
        "nmi": 1852.0,
    },
    "frequency": {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
    "angle": {OUR_UNITS["deg"]: 1.0, "rad radian radians": 180 / math.pi, "mrad": 0.18 / math.pi},
    "level": {"dbw": 1.0, "dbm": 1e-3, "dbk": 1e3},
    "power": {"w watt watts": 1.0, "kw": 1e3},
}
_CONVERTIBLE: Final = {
    word: (kind, size)
    for kind, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for word in spellings.split()
}
KNOWN_UNITS: Final = frozenset(
    " ".join([*OUR_UNITS.values(), *_CONVERTIBLE, "nm gon arcmin arcsec dbd mw linear lin"]).split()
) - {"in"}
_ANGLES = {"lat", "lon", "latitude", "longitude"}
_DENSITY = re.compile(r"(db[wmk]|k?w)(?:per|in)?(\d+(?:[.,]\d{1,2}|\.\d+)?)?([kmg]?hz)")


@dataclass(frozen=True)
class Unit:
    """A unit that converts. `per_khz` is the reference bandwidth of a power density."""

    kind: str
    size: float
    per_khz: float | None = None

    def convert(self, value: float, name: str) -> float:
        """Return a value in the unit of our column `name`; a density keeps its bandwidth."""
        if self.kind == "level":
            return value + 10 * math.log10(self.size)
        if self.kind == "power":
            if value <= 0:
                raise InputError(f"a power of {value:g} W is impossible. Check its unit.")
            return 10 * math.log10(value * self.size)
        ours = _CONVERTIBLE[unit_of(name) or ""][1]
        # Rounded, so that 120 cm is not a hair under 1.2 m.
        return value if self.size == ours else float(f"{value * self.size / ours:.13g}")


def parse_unit(text: str, name: str) -> Unit | None:
    """Return the unit that a text spells, if it converts to that of our column `name`.

    >>> parse_unit("ft", "height_m").convert(10, "height_m"), parse_unit("ft", "eirp_dbw")
    (3.048, None)
    >>> parse_unit("dB(W/4 kHz)", "eirp_dbw").per_khz
    4.0
    """
    word, per_khz = "".join(words_of(text)), None
    if density := _DENSITY.fullmatch(word):
        word, count = density[1], float((density[2] or "1").replace(",", "."))
        per_khz = count * _CONVERTIBLE[density[3]][1] / 1e3
    ours = _CONVERTIBLE.get(unit_of(name) or "")
    if word not in _CONVERTIBLE or ours is None or per_khz == 0:
        return None
    kind, size = _CONVERTIBLE[word]
    return Unit(kind, size, per_khz) if ours[0] == kind.replace("power", "level") else None


def unit_of(name: str) -> str | None:
    """Return the unit that one of our column names ends in."""
    last = name.rpartition("_")[2]
    return "deg" if last in _ANGLES else last if last in OUR_UNITS else None


def is_unit(text: str) -> bool:
    """Tell whether a cell holds only a unit, as in a row of units below a header."""
    words = words_of(text)
    return words == ["in"] or (bool(words) and words[0] in KNOWN_UNITS and len(words) <= 4)


def is_our_unit(text: str, name: str) -> bool:
    """Tell whether text spells the unit of our column `name`."""
    return "".join(words_of(text)) in OUR_UNITS.get(unit_of(name) or "", "").split()
