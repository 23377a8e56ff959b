"""Columns that are not read, but look as if they should be."""

import difflib
import logging
import re
from collections.abc import Mapping, Sequence
from typing import Final

from geocontour.errors import InputError
from geocontour.parsing.numerals import is_number, plain_characters
from geocontour.tables.headers import Headers
from geocontour.tables.parts import (
    HEMISPHERE,
    MINUTES,
    UNIT,
    hemisphere_letter,
    hemispheres_of,
    lone_part,
)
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
_AMOUNT: Final = re.compile(r"([NSEW] ?)?[-+]?[.,]?\d")


def check_unused(table: Table, headers: Headers, essential: Mapping[str, Sequence[str]]) -> None:
    """Refuse an unused column that may change a value that is read, and warn of other likenesses.

    See `read_table` for `essential`.
    """
    source = f"{table.path}, sheet {table.sheet!r}" if table.sheet else str(table.path)
    earlier = headers.earlier_results(table.header)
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
            if advice := _as_part(table, position, texts, name, stems.get(name, set())):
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


def _as_part(table: Table, position: int, texts: set[str], name: str, stems: set[str]) -> str:
    """Return what to do about a column that looks like a part of ours; "" if it does not."""
    if unit_of(name) is None:
        return ""
    whole, kinds = table.header[table.positions[name]], table.parts.get(name, {})
    own = [table.positions[name], *kinds.values()]
    follows, words = position == max(own) + 1, words_of(table.header[position])
    if letters := hemispheres_of(name):
        written = set(map(hemisphere_letter, texts))
        is_beside = follows or position == min(own) - 1
        is_named = len(written) > 1 or is_beside or min(map(len, texts)) > 1
        if HEMISPHERE not in kinds and is_named and letters[1] in written <= set(letters):
            return f"If it is, call it '{whole} hemisphere'."
        is_numbers = follows and all(map(is_number, texts))
        if is_numbers and _all_below_60(texts) and _lacks_fractions(table, name, bare=not words):
            return f"If it is, call it '{whole} {'seconds' if MINUTES in kinds else 'minutes'}'."
    # One letter may be a code of any kind, unless it stands right after the value.
    foreign = [text for text in texts if not is_our_unit(text, name)]
    is_units = any(follows or len(t) > 1 for t in foreign) and all(
        parse_unit(text, name) for text in foreign
    )
    if is_units and UNIT not in kinds and name not in table.units:
        return f"If it is, call it '{whole} unit'."
    for count in range(1, len(words)):
        if "".join(words[:count]) in stems:
            rest = "".join(words[count:])
            if _QUALIFIERS.fullmatch(rest) and not _confirms(texts, name):
                return f"Make {whole!r} hold the whole value, as {name} is defined."
            if lone_part(rest) == UNIT or parse_unit(rest, name):
                return "Keep one column for the value, in one unit."
    return ""


def _confirms(texts: set[str], name: str) -> bool:
    """Tell whether cells only name the reference that our column has anyway."""
    same = r"agl|aboveground(level)?|ground" if "height" in name else r"wgs84|true|truenorth"
    return all(re.fullmatch(same, "".join(words_of(text))) for text in texts)


def _all_below_60(texts: set[str]) -> bool:
    return all(re.fullmatch(r"[0-5]?\d([.,]\d*)?", text) for text in texts)


def _lacks_fractions(table: Table, name: str, *, bare: bool) -> bool:
    """Tell whether a coordinate is whole, with numbers after it that may be its minutes.

    Under a heading of their own such numbers are common, so both coordinates must have them.
    """

    def is_cut_short(name: str) -> bool:
        kinds = table.parts.get(name, {})
        last = max([table.positions[name], *kinds.values()])
        return (
            last + 1 in table.other_positions
            and all(text.lstrip("-+").isdigit() for text in _texts(table, last))
            and _all_below_60(_texts(table, last + 1))
        )

    pair = [other for other in table.positions if hemispheres_of(other) and "sat" not in other]
    return is_cut_short(name) and (bare or (len(pair) > 1 and all(map(is_cut_short, pair))))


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
