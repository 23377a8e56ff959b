"""Which column is which: header spellings, and the units and parts that they name."""

import difflib
import functools
import itertools
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from geocontour.errors import InputError, did_you_mean
from geocontour.tables.choices import ColumnChoices
from geocontour.tables.parts import (
    DEGREES,
    HEMISPHERE,
    MINUTES,
    SECONDS,
    UNIT,
    hemispheres_of,
    lone_part,
    readings,
    takes,
)
from geocontour.tables.results import earlier_results
from geocontour.tables.units import KNOWN_UNITS, OUR_UNITS, Unit, parse_unit, unit_of
from geocontour.tables.words import words_of

# Words that leave a unit's meaning as it is.
_REMARKS = {"decimal", "dec", "wgs84", "wgs", "84", "true", "optional", "required"}
_DIRECTIONS = {"lat": {"n", "north"}, "lon": {"e", "east"}, "sat": {"e", "east"}}
_LONGEST_HEADING = 200


def split_heading(header: str) -> tuple[list[str], list[str]]:
    """Return the words of a header's bare name, and those of the unit or remark after it."""
    name, *bracketed = re.split(r"[(\[{]", unicodedata.normalize("NFKC", header), maxsplit=1)
    words = words_of(name)
    # "e.i.r.p." and "I/N" fall into single letters, so only a later word can begin the unit.
    start = next((i for i, word in enumerate(words) if i and word in KNOWN_UNITS), len(words))
    if start > 1 and words[start - 1] == "in" and (start < len(words) or not bracketed):
        start -= 1
    return words[:start], words[start:] + words_of("".join(bracketed))


@functools.cache
def _keys(spelling: str) -> tuple[str, ...]:
    """Return one of our spellings, its bare name and its unit, each as one word."""
    return tuple(map("".join, (words_of(spelling), *split_heading(spelling))))


@dataclass(frozen=True)
class Match:
    """Our columns in one candidate header row, and what is wrong with it.

    Attributes
    ----------
    parts
        For each of our columns that has them, the positions of its parts by their kinds.
    units
        The units that headings state, where they are ones that convert.
    meanings
        By position, what the user has said that a column holds; "" if it is to be passed over.
    """

    positions: dict[str, int] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    parts: dict[str, dict[str, int]] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    meanings: dict[int, str] = field(default_factory=dict)

    @property
    def score(self) -> tuple[int, int]:
        """How much the row looks like the header."""
        return len(self.positions.keys() | self.faults.keys()), len(self.positions)

    @property
    def used(self) -> dict[int, str]:
        """Our name for each position that is read."""
        parts = {i: name for name, kinds in self.parts.items() for i in kinds.values()}
        return parts | {i: name for name, i in self.positions.items()}


class Headers:
    """The header spellings that a reader accepts. See `read_table` for the arguments.

    The headings of the `tentative` columns have other meanings too, as "Elevation" has. Such a
    column is left unread where any other would be refused.
    """

    def __init__(
        self,
        columns: Mapping[str, Sequence[str]],
        *,
        convert: bool = False,
        results: Sequence[str] = (),
        choices: ColumnChoices | None = None,
        tentative: Collection[str] = (),
    ) -> None:
        self.columns, self.convert, self.results = columns, convert, results
        self.choices, self.has_choices = choices or ColumnChoices(), choices is not None
        self._tentative = tentative
        self._exact: dict[str, str] = {}
        self._stems: dict[str, list[str]] = {}
        self._units = {name: {""} for name in columns}
        for name, spellings in columns.items():
            for spelling in (name, *spellings):
                key, stem, unit = _keys(spelling)
                self._exact.setdefault(key, name)
                self._units[name].add(unit)
                if name not in self._stems.setdefault(stem, []):
                    self._stems[stem].append(name)
        self._exact.pop("", None)
        self._stems.pop("", None)
        for meaning in filter(None, self.choices.meanings.values()):
            if not (self._identify(meaning)[0] or self._parts("".join(words_of(meaning)))):
                hint = did_you_mean(meaning, columns) or f" They are: {', '.join(columns)}."
                raise InputError(f"{meaning!r} is not a quantity that --column can name.{hint}")

    def match(self, header: Sequence[str]) -> Match:
        """Find our columns in a row."""
        meanings = self.choices.by_position(header)
        skipped = earlier_results(header, self.results)
        row = [
            meanings.get(i, "" if i in skipped or len(title) > _LONGEST_HEADING else title)
            for i, title in enumerate(header)
        ]
        match = self._match(row)
        if missing := [n for n in self.columns if hemispheres_of(n) and n not in match.positions]:
            plain = [self._without_prefix(title, missing) for title in row]
            match = match if plain == row else self._match(plain)
        for name in match.faults.keys() & self._tentative:
            if match.positions.get(name) not in meanings:
                for found in (match.faults, match.positions, match.parts, match.units):
                    found.pop(name, None)
        match.meanings.update(meanings)
        for index, meaning in meanings.items():
            if meaning and not match.faults:
                self._check_meaning(match, header[index], index)
        return match

    def _without_prefix(self, title: str, coordinates: Sequence[str]) -> str:
        """Drop the short codes that databases put before a part and its coordinate: NB_MN_LAT."""
        *codes, part, stem = ["", "", *words_of(title)]
        is_coordinate = any(name in coordinates for name in self._stems.get(stem, ()))
        is_coded = any(codes) and all(len(code) < 4 and code not in self._stems for code in codes)
        return f"{stem} {part}" if is_coordinate and is_coded and lone_part(part) else title

    def _check_meaning(self, match: Match, heading: str, index: int) -> None:
        """See that a column which the user has named is read, and in its heading's own unit."""
        meaning, name = match.meanings[index], match.used.get(index)
        if name is None:
            match.faults[meaning] = f"the column {heading!r} cannot be read as {meaning!r}."
            return
        if match.positions[name] != index or not unit_of(name):
            return
        words = self._unit_words(name, split_heading(heading)[1])
        unit = parse_unit(" ".join(words), name)
        if not unit and all(map(str.isalpha, words)):  # a unit beside remarks in any language
            unit = next(filter(None, (parse_unit(word, name) for word in words)), None)
        is_stated = meaning != name and name in match.units
        if unit and not (is_stated and unit != match.units[name]):
            match.units[name] = unit
        elif unit or not (is_stated or KNOWN_UNITS.isdisjoint(words) or self._fits(name, words)):
            match.faults[name] = (
                f"the heading {heading!r} names another unit than {meaning!r} does. Give the "
                "quantity with the heading's unit in brackets, or correct the heading."
            )

    def _match(self, row: Sequence[str]) -> Match:
        keys = ["".join(words_of(title)) for title in row]
        parts = {i: found for i, key in enumerate(keys) if (found := self._parts(key))}
        match, foreign = Match(), dict[str, str]()
        for index, title in enumerate(row):
            if title and index not in parts:
                self._add_column(match, foreign, row, index)
        for index, candidates in parts.items():
            # Without the column that it would belong to, "lat (S)" is a column in its own right.
            if owned := [(name, kind) for name, kind in candidates if name in match.positions]:
                _add_part(match, row, index, *owned[0])
            else:
                self._add_column(match, foreign, row, index)
        for index, key in enumerate(keys):
            if index not in match.used and (kind := lone_part(key)):
                _add_lone_part(match, row, keys, index, kind)
        _check_parts(match, row)
        match.faults.update({n: f for n, f in foreign.items() if n not in match.positions})
        return match

    def _parts(self, key: str) -> list[tuple[str, str]]:
        """Return each of our columns that a heading may name a part of, and the part's kind."""
        if key in self._exact:
            return []
        return [
            (name, kind)
            for stem, kind in readings(key.replace("wgs84", ""))
            for name in self._stems.get(stem, ())
            if kind != DEGREES and takes(name, kind)
        ]

    def _add_column(
        self, match: Match, foreign: dict[str, str], row: Sequence[str], index: int
    ) -> None:
        header = row[index]
        name, fits = self._identify(header)
        if name is None:
            return
        unit = parse_unit(" ".join(self._unit_words(name, split_heading(header)[1])), name)
        if not fits and not (self.convert and unit):
            ours = unit_of(name)
            foreign[name] = (
                f"the column {header!r} names a unit or reference other than that of {name}. "
                f"Convert its values{f' to {ours}' if ours else ''} and call it {name}."
            )
        elif name in match.positions:
            match.faults[name] = _twice(row[match.positions[name]], header, name)
        else:
            match.positions[name] = index
            if unit:
                match.units[name] = unit

    def _identify(self, header: str) -> tuple[str | None, bool]:
        """Return our name for a header, and whether the header's unit is ours."""
        key = "".join(words_of(header))
        if name := self._exact.get(key):
            return name, True
        stem, unit = split_heading(header)
        names = self._stems.get("".join(stem), [])
        for name in names:
            if self._fits(name, unit):
                return name, True
        for start, kind in readings(key):  # as in LATD, or "degrees latitude"
            for name in self._stems.get(start, ()):
                if kind == DEGREES and hemispheres_of(name):
                    return name, True
        return (names[0] if names else None), False

    def _unit_words(self, name: str, words: list[str]) -> list[str]:
        """Return what follows a heading's name, without the words that change nothing."""
        remarks = _REMARKS.union(*(_DIRECTIONS.get(part[:3], ()) for part in name.split("_")))
        if "height" in name:
            remarks |= {"agl", "above", "ground", "level"}
        if "azimuth" in name:
            remarks |= {"from", "north", "clockwise"}
        # A row of units may repeat the heading's own, and "m m" is not "mm".
        words = [word for word, _ in itertools.groupby(words) if word not in remarks]
        # At the end, after a length, "in" is inches.
        inches = ["in"] if words[-1:] == ["in"] and parse_unit("in", name) else []
        return [word for word in words if word != "in"] + inches

    def _fits(self, name: str, words: list[str]) -> bool:
        words = self._unit_words(name, words)
        if "".join(words) in self._units[name]:
            return True
        if unit := unit_of(name):
            ours = set(OUR_UNITS[unit].split())
            if hemispheres_of(name) and "deg" in words:
                ours |= {"min", "sec", "prime", "doubleprime"}  # all in one cell
            return set(words) <= ours
        return KNOWN_UNITS.isdisjoint(words)

    def stems(self, name: str) -> set[str]:
        """Return the spellings of one of our columns, each as one word without its unit."""
        return {stem for stem, names in self._stems.items() if name in names}

    def lookalike(self, name: str, headers: Sequence[str]) -> str | None:
        """Return a header that may be a misspelling of our column `name`."""
        stems = [stem for stem in self.stems(name) if len(stem) > 3]
        for header in headers:
            stem = "".join(split_heading(header)[0])
            if any(ours in stem for ours in stems) or difflib.get_close_matches(
                stem, stems, 1, 0.8
            ):
                return header
        return None


def _twice(first: str, second: str, what: str) -> str:
    return f"the columns {first!r} and {second!r} both give {what}. Keep the right one."


def _add_part(match: Match, row: Sequence[str], index: int, name: str, kind: str) -> None:
    kinds = match.parts.setdefault(name, {})
    if kind in kinds:
        match.faults[name] = _twice(row[kinds[kind]], row[index], f"the {kind} of {name}")
    kinds[kind] = index


def _add_lone_part(
    match: Match, row: Sequence[str], keys: Sequence[str], index: int, kind: str
) -> None:
    """Give a column headed only "min", "N/S" or "unit" to the column that it follows."""
    name, key = match.used.get(index - 1), keys[index]
    if letters := {"ns": "NS", "northsouth": "NS", "ew": "EW", "eastwest": "EW"}.get(key):
        fitting = [other for other in match.positions if hemispheres_of(other) == letters]
        if name not in fitting:
            name = min(fitting, key=lambda other: abs(match.positions[other] - index), default=None)
    elif kind == HEMISPHERE and not key.startswith("hem") and name not in match.parts:
        return  # a direction of something else
    if name is None or kind == DEGREES or not takes(name, kind):
        return
    _add_part(match, row, index, name, kind)
    before = match.used.get(index - 2, name)
    if kind == MINUTES and before != name and hemispheres_of(before) and before not in match.parts:
        match.faults[name] = (
            f"the column {row[index]!r} may belong to {row[index - 2]!r} or to {row[index - 1]!r}. "
            f"Name its coordinate, as in '{row[index - 2]} minutes'."
        )
    is_shared = kind == UNIT and before != name and unit_of(before) == unit_of(name)
    if is_shared and before not in match.units and UNIT not in match.parts.get(before, ()):
        match.faults[name] = (
            f"the column {row[index]!r} may hold for {row[index - 1]!r} alone, or for "
            f"{row[index - 2]!r} too. Give each its own unit, as in '{row[index - 1]} unit'."
        )


def _check_parts(match: Match, row: Sequence[str]) -> None:
    for name, kinds in match.parts.items():
        whole = row[match.positions[name]]
        if SECONDS in kinds and MINUTES not in kinds:
            match.faults[name] = (
                f"{row[kinds[SECONDS]]!r} seems to hold the seconds of {whole!r}, but no column "
                f"holds its minutes. Call that one '{whole} minutes', or rename this one."
            )
        elif MINUTES in kinds and SECONDS not in kinds and not hemispheres_of(name):
            title = row[kinds[MINUTES]]
            if "minut" not in title.casefold():  # "min" may be a minimum, and "m" metres
                match.faults[name] = (
                    f"it is not clear whether {title!r} holds the minutes of {whole!r}. If it "
                    "does, write out 'minutes' in its heading; if not, remove or rename it."
                )
