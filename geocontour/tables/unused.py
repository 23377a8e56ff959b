"""Columns that are not read, but look as if they should be."""

import difflib
import logging
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from geocontour.errors import InputError
from geocontour.parsing.numerals import plain_characters
from geocontour.tables.choices import name_in_flag
from geocontour.tables.datum import WGS_84, datum_of_titles, datums_in
from geocontour.tables.headers import Headers
from geocontour.tables.parts import (
    HEMISPHERE,
    MINUTES,
    SECONDS,
    UNIT,
    hemisphere_letter,
    hemispheres_of,
    lone_part,
)
from geocontour.tables.results import earlier_results
from geocontour.tables.table import Table, cell_text
from geocontour.tables.units import is_our_unit, parse_unit, unit_of
from geocontour.tables.words import words_of

logger = logging.getLogger(__name__)

_ROWS_SEEN: Final = 5000
_NOTES: Final = {"note", "notes", "comment", "comments", "remark", "remarks"}
# Words that make a heading name something else than the value itself.
_OTHER_THINGS: Final = {
    "name", "id", "code", "description", "source", "accuracy", "precision", "operator", "owner",
    "model", "date", "status", "gain", "receive", "rx", "downlink", "terrain",
}  # fmt: skip
_SEA_LEVEL: Final = {"amsl", "asl", "msl", "sea", "ground", "site"}
_QUALIFIERS: Final = re.compile(
    r"\d+|frac(tion)?|decimals?|ref(erence)?|datum|type|basis|scale|factor|multiplier|offset|per"
    r"|(ref(erence)?)?(bandwidth|bw)"
)
_DATUM_HEADING: Final = re.compile(r"(horizontal|geodetic|coordinate)?datum|crs|srs|epsg")
_NAMES: Final = (
    "name", "stationname", "earthstationname", "sitename", "stnname", "station", "earthstation",
    "site", "id", "stationid", "siteid", "callsign",
)  # fmt: skip
# O is also the German for east, so these are only noticed, and never read.
_SIDES: Final = {
    word: side
    for side, words in {
        "N": "NORD NORTE С",
        "S": "SUD SÜD SUR SUL Ю",
        "E": "EST ESTE В",
        "W": "O OUEST OESTE OVEST З",
    }.items()
    for word in words.split()
}
_AMOUNT: Final = re.compile(r"([NSEW] ?)?[-+]?[.,]?\d")


def check_unused(
    table: Table,
    headers: Headers,
    essential: Mapping[str, Sequence[str]],
    *,
    reads_datum: bool = False,
) -> None:
    """Refuse an unused column that may change a value that is read, and warn of other likenesses.

    See `read_table` for `essential`. Another datum is refused, unless the caller `reads_datum`.
    """
    source = f"{table.path}, sheet {table.sheet!r}" if table.sheet else str(table.path)
    _check_titles(table, source)
    unused = {
        i: texts for i in unread_positions(table, headers.results) if (texts := _texts(table, i))
    }
    if any(map(hemispheres_of, table.positions)):
        try:
            _check_datum(table, unused, reads_datum=reads_datum)
        except InputError as error:
            raise InputError(f"Cannot read {source}: {error}") from None
    stems = {name: headers.stems(name) for name in headers.columns}
    for position, texts in unused.items():
        reasons = [
            _Unused(table, position, texts, name, stems.get(name, set())).as_part()
            for name in table.positions
        ]
        reasons += [
            f"its heading is like one that is needed. The columns are {', '.join(headers.columns)}."
            for name, hints in essential.items()
            if is_headed_like(
                table.header[position], texts, stems[name], hints, is_read=name in table
            )
        ]
        for reason in filter(None, reasons):
            remedy = "Head it with what it holds."
            escape = "start its heading with 'note'"
            if headers.has_choices:
                flag_name = name_in_flag(table.header, position)
                remedy = f'Say what it holds: --column "{flag_name}=QUANTITY".'
                escape = f'give --ignore-column "{flag_name}"'
            raise InputError(
                f"Cannot read {source}: the column {table.label(position)} is not used, but "
                f"{reason} {remedy} Only if it cannot change the result, {escape}."
            )
    titles = [table.header[position] for position in unused]
    for name in () if headers.has_choices else headers.columns:
        if name not in table and (close := headers.lookalike(name, titles)):
            logger.warning("%s: the column %r is not used. Check its spelling.", source, close)


def name_position(table: Table) -> int | None:
    """Return the position of the column that names the rows, if one looks like it."""
    keys = ["".join(words_of(title)) for title in table.header]
    return next((keys.index(name) for name in _NAMES if name in keys), None)


def unread_positions(table: Table, results: Sequence[str]) -> list[int]:
    """Return the unused columns, without names, notes, earlier results and those to be ignored."""
    known = {name_position(table), *earlier_results(table.header, results), *table.meanings}
    return [
        i
        for i in table.other_positions
        if i not in known and _NOTES.isdisjoint(words_of(table.header[i])[:1])
    ]


def datum_positions(table: Table, positions: Iterable[int]) -> list[int]:
    """Return those of some columns that hold a datum, by their heading or by their cells."""
    found = []
    for position in positions:
        texts = _texts(table, position)
        heading = "".join(words_of(table.header[position]))
        # A bare "Datum" is also the German for a date.
        is_date = heading == "datum" and any(re.search(r"^\d|\b20\d\d$", text) for text in texts)
        is_headed = _DATUM_HEADING.fullmatch(heading) and not is_date
        is_short = all(re.fullmatch(r"[A-Za-z].{2,24}", text) for text in texts)
        if texts and (is_headed or (is_short and all(map(datums_in, texts)))):
            found.append(position)
    return found


def _check_datum(table: Table, unused: Mapping[int, set[str]], *, reads_datum: bool) -> None:
    named = {datum_of_titles(table.remarks)}
    for position in datum_positions(table, unused):
        for text in unused[position]:
            named |= datums_in(text, is_datum=True) or {text}
    if not reads_datum and (others := named - {WGS_84}):
        raise InputError(f"it names the datum {min(others)}. Convert the coordinates to WGS 84.")


def _texts(table: Table, position: int) -> set[str]:
    cells = set(table.columns[position][:_ROWS_SEEN])
    return {plain_characters(cell_text(cell)) for cell in cells} - {""}


@dataclass(frozen=True)
class _Unused:
    """An unused column, seen beside our column `name`. Each test returns a reason, or ""."""

    table: Table
    position: int
    texts: set[str]
    name: str
    stems: set[str]

    @property
    def words(self) -> list[str]:
        return words_of(self.table.header[self.position])

    @property
    def kinds(self) -> Mapping[str, int]:
        return self.table.parts.get(self.name, {})

    @property
    def own(self) -> list[int]:
        return [self.table.positions[self.name], *self.kinds.values()]

    @property
    def follows(self) -> bool:
        return self.position == max(self.own) + 1

    def as_part(self) -> str:
        if unit_of(self.name) is None:
            return ""
        of_coordinate = hemispheres_of(self.name) and (self._as_hemisphere() or self._as_minutes())
        return of_coordinate or self._as_unit() or self._as_qualifier()

    def _as_hemisphere(self) -> str:
        letters, written = (
            hemispheres_of(self.name),
            {_SIDES.get(side, side) for side in map(hemisphere_letter, self.texts)},
        )
        # One column holds the sides of one coordinate, or of both in each cell.
        is_sides = written <= set(letters) or all(re.fullmatch(r"[NS]\W?[EW]", t) for t in written)
        changes = is_sides and any(letters[1] in text for text in written)  # only S and W would
        is_signed = all(re.search(r"^-|[NSEW]", text) for text in _texts(self.table, self.own[0]))
        if HEMISPHERE not in self.kinds and changes and not is_signed:
            return _could_be(HEMISPHERE)
        return ""

    def _as_minutes(self) -> str:
        """Look for numbers below 60 where a coordinate has no fraction."""
        if not _all_below_60(self.texts) or not is_whole(self.table, self.name):
            return ""
        pair = [name for name in self.table.positions if hemispheres_of(name) and "sat" not in name]
        is_named = any(len(w) > 2 and lone_part(w) in (MINUTES, SECONDS) for w in self.words)
        # Under a heading of their own such numbers are common, so both coordinates must have them.
        in_both = len(pair) > 1 and all(_is_cut_short(self.table, name) for name in pair)
        if (is_named and self.name in pair) or (self.follows and (in_both or not self.words)):
            return _could_be(SECONDS if MINUTES in self.kinds else MINUTES)
        return ""

    def _as_unit(self) -> str:
        if UNIT in self.kinds:
            return ""
        foreign = [text for text in self.texts if not is_our_unit(text, self.name)]
        units = [parse_unit(text, self.name) for text in foreign]
        # One letter may be a code of any kind, unless it stands right after the value.
        is_units = all(units) and any(self.follows or len(text) > 1 for text in foreign)
        if stated := self.table.units.get(self.name):
            is_units &= not stated.per_khz and any(unit and unit.per_khz for unit in units)
        elif parse_unit("ft", self.name) and any(t.casefold() == "imperial" for t in foreign):
            is_units = True
        is_bandwidth = unit_of(self.name) == "dbw" and self.words in (["per"], ["ref"])
        return _could_be(UNIT) if is_units or (is_bandwidth and self.follows) else ""

    def _as_qualifier(self) -> str:
        words, keys = self.words, {"".join(words_of(text)) for text in self.texts}
        rests = [
            "".join(words[i:]) for i in range(1, len(words)) if "".join(words[:i]) in self.stems
        ]
        above_ground = "agl" in self.stems
        same = r"agl|aboveground(level)?|ground" if above_ground else r"a?m?sl|wgs84|true(north)?"
        differs = not all(re.fullmatch(same, key) for key in keys)
        if (differs and any(map(_QUALIFIERS.fullmatch, rests))) or (
            above_ground and self.follows and keys & {"amsl", "asl", "msl"}
        ):
            return f"it may change what {self.table.label(self.own[0])} means."
        if any(lone_part(rest) == UNIT or parse_unit(rest, self.name) for rest in rests):
            return f"it may repeat {self.table.label(self.own[0])} in another unit."
        return ""


def _could_be(kind: str) -> str:
    return f"could hold the {kind} of another column. Such a part is named 'QUANTITY {kind}'."


def _check_titles(table: Table, source: str) -> None:
    """Refuse a unit that is stated above the header, as in "All heights in feet"."""
    for title in table.titles:
        for text in re.findall(r"(?i)(?:\bin |units?\W+|[(\[])(dB\S+|[a-z]{2,})", title):
            if any(is_our_unit(text, name) for name in table.positions):
                continue
            for name, position in table.positions.items():
                is_stated = name in table.units or UNIT in table.parts.get(name, ())
                if not is_stated and parse_unit(text, name):
                    raise InputError(
                        f"Cannot read {source}: the line {title[:60]!r} names a unit that may be "
                        f"that of {table.header[position]!r}. State the unit in that heading."
                    )


def _all_below_60(texts: set[str]) -> bool:
    return all(re.fullmatch(r"[0-5]?\d([.,]\d*)?", text) for text in texts)


def _last_position(table: Table, name: str) -> int:
    kinds = table.parts.get(name, {})
    return max([table.positions[name], *(i for kind, i in kinds.items() if kind != HEMISPHERE)])


def is_whole(table: Table, name: str) -> bool:
    """Tell whether a coordinate ends in whole degrees or minutes in every row."""
    texts = _texts(table, _last_position(table, name))
    has_no_fraction = all(re.fullmatch(r"[-+]?\d+([.,]0*)?", text) for text in texts)
    return has_no_fraction and SECONDS not in table.parts.get(name, ())


def _is_cut_short(table: Table, name: str) -> bool:
    after = _last_position(table, name) + 1
    is_followed = after in table.other_positions and _all_below_60(_texts(table, after))
    return is_followed and is_whole(table, name)


def is_headed_like(
    title: str, texts: Collection[str], stems: set[str], hints: Sequence[str], *, is_read: bool
) -> bool:
    """Tell whether a column of amounts is headed like one of ours, or like a misspelling of it."""
    words = words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title[:200]))
    if not any(map(_AMOUNT.match, texts)) or not _OTHER_THINGS.isdisjoint(words):
        return False
    is_altitude = not _SEA_LEVEL.isdisjoint(words) and not re.search("(?i)agl|above.ground", title)
    if is_read and "height" in stems and is_altitude:
        return False
    runs = {"".join(words[i:j]) for j in range(len(words) + 1) for i in range(max(j - 4, 0), j)}
    if any(len(stem) > 1 for stem in runs & stems) or not (is_read or runs.isdisjoint(hints)):
        return True
    long = [stem for stem in stems if len(stem) > 3]
    return not is_read and any(difflib.get_close_matches(word, long, 1, 0.8) for word in words)
