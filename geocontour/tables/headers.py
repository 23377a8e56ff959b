"""Which column is which: header spellings, and the units that they name."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from geocontour.errors import did_you_mean

# The units that end our names, each with its spellings.
_UNITS = {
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
_OTHER_UNITS = (
    "ft feet foot cm mm inch inches yd yards mi mile miles nm nmi rad radian radians mrad gon "
    "arcmin arcsec dbm dbd dbk w kw mw watt watts linear lin"
)
_KNOWN_UNITS = set(" ".join([*_UNITS.values(), _OTHER_UNITS]).split())
# Words that leave a unit's meaning as it is.
_REMARKS = {"in", "decimal", "dec", "wgs84", "wgs", "84", "true", "optional", "required"}
_DIRECTIONS = {"lat": {"n", "north"}, "lon": {"e", "east"}, "sat": {"e", "east"}}
_ANGLES = {"lat", "lon", "latitude", "longitude"}


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKD", text.replace("º", "°")).casefold()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", text.replace("°", " deg ").replace("%", " percent "))


def _split(header: str) -> tuple[str, list[str]]:
    """Return a header's bare name, and the words of the unit or remark after it."""
    name, *bracketed = re.split(r"[(\[{]", unicodedata.normalize("NFKC", header), maxsplit=1)
    words = _words(name)
    # "e.i.r.p." and "I/N" fall into single letters, so only a later word can begin the unit.
    start = next((i for i, word in enumerate(words) if i and word in _KNOWN_UNITS), len(words))
    if 1 < start < len(words) and words[start - 1] == "in":
        start -= 1
    return "".join(words[:start]), words[start:] + _words("".join(bracketed))


def unit_of(name: str) -> str | None:
    """Return the unit that one of our column names ends in."""
    last = name.rpartition("_")[2]
    return "deg" if last in _ANGLES else last if last in _UNITS else None


def is_unit(text: str) -> bool:
    """Tell whether a cell holds only a unit, as in a row of units below a header."""
    words = _words(text)
    return bool(words) and words[0] in _KNOWN_UNITS and len(words) <= 4


def is_our_unit(text: str, name: str) -> bool:
    """Tell whether text spells the unit of our column `name`."""
    return "".join(_words(text)) in _UNITS.get(unit_of(name) or "", "").split()


@dataclass(frozen=True)
class Match:
    """Our columns in one candidate header row, and what is wrong with it."""

    positions: dict[str, int]
    faults: dict[str, str]

    @property
    def score(self) -> tuple[int, int]:
        """How much the row looks like the header."""
        return len(self.positions.keys() | self.faults.keys()), len(self.positions)


class Headers:
    """The header spellings that a reader accepts."""

    def __init__(self, columns: Mapping[str, Sequence[str]]) -> None:
        self.columns = columns
        self._exact: dict[str, str] = {}
        self._stems: dict[str, list[str]] = {}
        self._units = {name: {""} for name in columns}
        for name, spellings in columns.items():
            for spelling in (name, *spellings):
                stem, unit = _split(spelling)
                self._exact.setdefault("".join(_words(spelling)), name)
                self._units[name].add("".join(unit))
                if name not in self._stems.setdefault(stem, []):
                    self._stems[stem].append(name)
        self._exact.pop("", None)
        self._stems.pop("", None)

    def match(self, row: Sequence[str]) -> Match:
        """Find our columns in a row."""
        positions: dict[str, int] = {}
        twice: dict[str, str] = {}
        foreign: dict[str, str] = {}
        for index, header in enumerate(row):
            name, fits = self._identify(header)
            if name is None:
                continue
            if not fits:
                unit = unit_of(name)
                foreign[name] = (
                    f"the column {header!r} names a unit or reference other than that of {name}. "
                    f"Convert its values{f' to {unit}' if unit else ''} and call it {name}."
                )
            elif name in positions:
                twice[name] = (
                    f"the columns {row[positions[name]]!r} and {header!r} both give {name}. "
                    "Remove or rename one."
                )
            else:
                positions[name] = index
        return Match(positions, {n: f for n, f in foreign.items() if n not in positions} | twice)

    def _identify(self, header: str) -> tuple[str | None, bool]:
        """Return our name for a header, and whether the header's unit is ours."""
        if len(header) > 200:
            return None, False
        if name := self._exact.get("".join(_words(header))):
            return name, True
        stem, unit = _split(header)
        names = self._stems.get(stem, [])
        for name in names:
            if self._fits(name, unit):
                return name, True
        return (names[0] if names else None), False

    def _fits(self, name: str, words: list[str]) -> bool:
        remarks = _REMARKS.union(*(_DIRECTIONS.get(part[:3], ()) for part in name.split("_")))
        if "height" in name:
            remarks |= {"agl", "above", "ground", "level"}
        words = [word for word in words if word not in remarks]
        if "".join(words) in self._units[name]:
            return True
        if unit := unit_of(name):
            return set(words) <= set(_UNITS[unit].split())
        return _KNOWN_UNITS.isdisjoint(words)

    def lookalike(self, name: str, headers: Sequence[str]) -> str | None:
        """Return a header that may be a misspelling of our column `name`."""
        stems = [stem for stem, names in self._stems.items() if name in names and len(stem) > 3]
        for header in headers:
            stem = _split(header)[0]
            if did_you_mean(stem, stems) or any(ours in stem for ours in stems):
                return header
        return None
