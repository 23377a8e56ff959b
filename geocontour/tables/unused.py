"""Columns that are not read, but look as if they should be."""

import difflib
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from geocontour.errors import InputError
from geocontour.parsing.numerals import plain_characters
from geocontour.tables.headers import Headers, split_heading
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
_DATUM_HEADING: Final = re.compile(r"(horizontal|geodetic|coordinate)datum|crs|srs|epsg")
# These lie within about 2 m of WGS 84.
_OUR_DATUM: Final = re.compile(r"wgs(19)?84|crs84|4326|nad83|etrs|itrf|gda|sirgas")
_AMOUNT: Final = re.compile(r"([NSEW] ?)?[-+]?[.,]?\d")


def check_unused(table: Table, headers: Headers, essential: Mapping[str, Sequence[str]]) -> None:
    """Refuse an unused column that may change a value that is read, and warn of other likenesses.

    See `read_table` for `essential`.
    """
    source = f"{table.path}, sheet {table.sheet!r}" if table.sheet else str(table.path)
    _check_titles(table, source)
    earlier = earlier_results(table.header, headers.results) | table.meanings.keys()
    unused = {
        i: _texts(table, i)
        for i in table.other_positions
        if i not in earlier and _NOTES.isdisjoint(words_of(table.header[i])[:1])
    }
    unused = {position: texts for position, texts in unused.items() if texts}
    stems = {name: headers.stems(name) for name in headers.columns}
    for position, texts in unused.items():
        title = table.header[position]
        label = f"the column {title!r}" if title else f"column {position + 1}"
        escape = "If it is not needed, remove it, or start its heading with 'note'."
        for name, own in table.positions.items():
            if advice := _Unused(table, position, texts, name, stems.get(name, set())).as_part():
                raise InputError(
                    f"Cannot read {source}: {label} is not used, but looks like a part of "
                    f"{table.header[own]!r}. {advice} {escape}"
                )
        for name, hints in essential.items():
            if _may_give(title, texts, stems[name], hints, is_read=name in table):
                advice = "Keep one column for it." if name in table else "If it does, call it that."
                raise InputError(
                    f"Cannot read {source}: {label} is not used, but may give {name}. "
                    f"{advice} {escape}"
                )
    titles = [table.header[position] for position in unused]
    for name in headers.columns:
        if name not in table and (close := headers.lookalike(name, titles)):
            text = "%s: the column %r is not used. If it gives %s, call it that."
            logger.warning(text, source, close, name)


def _texts(table: Table, position: int) -> set[str]:
    cells = set(table.columns[position][:_ROWS_SEEN])
    return {plain_characters(cell_text(cell)) for cell in cells} - {""}


@dataclass(frozen=True)
class _Unused:
    """An unused column, seen beside our column `name`. Each test returns a remedy, or ""."""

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

    def _rename(self, kind: str) -> str:
        stem = " ".join(split_heading(self.table.header[self.own[0]])[0])
        return f"If it is, call it '{stem} {kind}'."

    def as_part(self) -> str:
        if unit_of(self.name) is None:
            return ""
        of_coordinate = hemispheres_of(self.name) and (
            self._as_hemisphere() or self._as_minutes() or self._as_datum()
        )
        return of_coordinate or self._as_unit() or self._as_qualifier()

    def _as_hemisphere(self) -> str:
        letters, written = hemispheres_of(self.name), set(map(hemisphere_letter, self.texts))
        is_named = (
            self.follows
            or self.position == min(self.own) - 1
            or any(w in self.stems or w.startswith(("hem", "quadrant")) for w in self.words)
            or len(written) > 1
            or min(map(len, self.texts)) > 2
        )
        # Only south and west would change a value.
        is_letters = all(re.fullmatch(r"[NS]?\W?[EW]?", text) for text in written)
        changes = is_letters and any(letters[1] in text for text in written)
        is_signed = all(text.startswith("-") for text in _texts(self.table, self.own[0]))
        if HEMISPHERE not in self.kinds and is_named and changes and not is_signed:
            return self._rename(HEMISPHERE)
        return ""

    def _as_minutes(self) -> str:
        """Look for numbers below 60 where a coordinate has no fraction."""
        if not _all_below_60(self.texts) or not _is_whole(self.table, self.name):
            return ""
        pair = [name for name in self.table.positions if hemispheres_of(name) and "sat" not in name]
        is_named = any(len(w) > 2 and lone_part(w) in (MINUTES, SECONDS) for w in self.words)
        # Under a heading of their own such numbers are common, so both coordinates must have them.
        in_both = len(pair) > 1 and all(_is_cut_short(self.table, name) for name in pair)
        if (is_named and self.name in pair) or (self.follows and (in_both or not self.words)):
            return self._rename(SECONDS if MINUTES in self.kinds else MINUTES)
        return ""

    def _as_datum(self) -> str:
        # A bare "Datum" is also the German for a date, so its cells must start with a letter.
        is_datum = _DATUM_HEADING.fullmatch("".join(self.words)) or (
            self.words == ["datum"] and all(text[0].isalpha() for text in self.texts)
        )
        if is_datum and not all(_OUR_DATUM.search("".join(words_of(t))) for t in self.texts):
            return "Convert the coordinates to WGS 84."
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
        return self._rename(UNIT) if is_units or (is_bandwidth and self.follows) else ""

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
            return f"Make that column hold the whole value, as {self.name} is defined."
        if any(lone_part(rest) == UNIT or parse_unit(rest, self.name) for rest in rests):
            return "Keep one column for the value, in one unit."
        return ""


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


def _is_whole(table: Table, name: str) -> bool:
    """Tell whether a coordinate ends in whole degrees or minutes in every row."""
    texts = _texts(table, _last_position(table, name))
    is_whole = all(re.fullmatch(r"[-+]?\d+([.,]0*)?", text) for text in texts)
    return is_whole and SECONDS not in table.parts.get(name, ())


def _is_cut_short(table: Table, name: str) -> bool:
    after = _last_position(table, name) + 1
    is_followed = after in table.other_positions and _all_below_60(_texts(table, after))
    return is_followed and _is_whole(table, name)


def _may_give(
    title: str, texts: set[str], stems: set[str], hints: Sequence[str], *, is_read: bool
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
