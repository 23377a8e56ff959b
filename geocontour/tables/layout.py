"""Where a table starts among the first rows of a file, and what its columns are."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geocontour.errors import InputError, LimitError
from geocontour.parsing.numerals import is_number
from geocontour.tables.headers import Headers, Match
from geocontour.tables.parts import lone_part
from geocontour.tables.table import Cell, Table, cell_text
from geocontour.tables.units import is_unit, parse_unit
from geocontour.tables.words import words_of

HEAD_ROWS = 100
"""The header must be among this many first rows."""

_TOTALS = {"total", "totals", "grand total", "sum"}

Record = tuple[int, Sequence[Cell]]
"""A row's line number and its cells."""


class MissingColumnError(InputError):
    """The header lacks a required column."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """One way to read a file's first rows. The way with the highest `score` is taken."""

    score: tuple[int, ...]
    header: tuple[str, ...] = ()
    match: Match = field(default_factory=Match)
    convert: bool = False
    titles: tuple[str, ...] = ()
    header_rows: tuple[list[str], ...] = ()
    last_line: int = 0  # of all that stands above the data
    fault: str = ""

    @property
    def table_fields(self) -> dict[str, Any]:
        """What a `Table` takes from its layout."""
        names = ("positions", "parts", "units", "meanings")
        found = {name: getattr(self.match, name) for name in names}
        return found | {"convert": self.convert, "titles": self.titles}


@dataclass(frozen=True, kw_only=True)
class WantedColumns:
    """The columns that a caller asks for."""

    headers: Headers
    required: Sequence[str]
    by_position: Sequence[str]
    essential: Mapping[str, Sequence[str]] = field(default_factory=dict)
    max_rows: int | None = None
    reads_datum: bool = False

    def find(self, records: Sequence[Record]) -> Layout:
        """Find the header among the first rows or, if allowed, the first row of numbers."""
        rows = [(line, _trimmed(cells)) for line, cells in records]
        rows = [(line, cells) for line, cells in rows if cells]
        if not rows:
            return Layout(score=(), fault="it is empty. Check the export.")
        scores = [self._likeness(cells) for _, cells in rows]
        best = scores.index(max(scores))
        if not any(scores[best]):
            best = max(range(min(len(rows), 10)), key=lambda index: len(rows[index][1]))
        # An earlier table must not be skipped as if it were a title.
        for index in range(best if self.required else 0):
            if self._is_header(rows[index][1]) and any(map(is_number, rows[index + 1][1])):
                best = index
                break
        headed = self._headed(rows, best)
        if headed.fault and self.by_position and (bare := self._bare(rows)):
            return bare
        return headed

    def _likeness(self, cells: list[str]) -> tuple[int, ...]:
        """Return how much a row looks like the header. A title may name one of our columns too."""
        # A header cannot hold plain numbers only, and skipping such rows keeps this quick.
        if all(map(is_number, cells)):
            return 0, 0, 0
        match = self.headers.match(cells)
        required = sum(name in match.positions or name in match.faults for name in self.required)
        return match.score[0], required, match.score[1]

    def _headed(self, rows: list[tuple[int, list[str]]], index: int) -> Layout:
        first, last, header = self._header_at(rows, index)
        match = self.headers.match(header)
        fault = self.headers.choices.fault(header) or next(iter(match.faults.values()), "")
        missing = [name for name in self.required if name not in match.positions]
        if not fault and (missing or not match.positions):
            fault = self._missing(missing, header, match.positions)
        complete = all(name in match.faults for name in missing) and match.score[0] > 0
        return Layout(
            score=(2 * complete, *match.score, 0 if complete else len(header)),
            header=tuple(header),
            match=match,
            convert=self.headers.convert,
            titles=_titles(rows[:first]),
            header_rows=tuple(cells for _, cells in rows[first : last + 1]),
            last_line=rows[last][0],
            fault=fault,
        )

    def _header_at(
        self, rows: list[tuple[int, list[str]]], index: int
    ) -> tuple[int, int, list[str]]:
        """Return the first and last row of a header, and its headings with those rows joined."""
        first, last, header = index, index, rows[index][1]
        above = rows[index - 1][1] if index else []
        used = self.headers.match(header).used
        if any(parse_unit(text, used.get(i, "")) for i, text in enumerate(above)):
            first, header = index - 1, self._joined(header, above)
        elif sum(map(bool, above)) > 1 and not any(map(_is_value, above)):
            joined = self._joined(above, header)
            if self._recognised(joined) > self._recognised(header):
                first, header = index - 1, joined
        for _, below in rows[index + 1 : index + 3]:
            ours = self.headers.match(header).used
            filled = [below[i] for i in ours if i < len(below) and below[i]]
            if any(map(_is_value, filled or below)) or below == rows[index][1]:
                break
            joined = self._joined(header, below)
            marked = any(map(_is_qualifier, filled)) or set(filled) == {"-"}
            if not marked and self._recognised(joined) <= self._recognised(header):
                break
            last, header = last + 1, joined
        return first, last, header

    def _recognised(self, header: list[str]) -> int:
        match = self.headers.match(header)
        return len(match.used) + len(match.faults.keys() - match.positions.keys())

    def _joined(self, upper: list[str], lower: list[str]) -> list[str]:
        """Join two rows of headings. An upper one also spans the empty cells that follow it."""
        header, spanning = [], ""
        for own, below in itertools.zip_longest(upper, lower, fillvalue=""):
            if not below.strip("-()[]"):
                header.append(own)
                spanning = own
                continue
            spanning = own or spanning
            both = f"{spanning} {below}".strip()
            if spanning and _is_qualifier(below):
                both = f"{spanning} ({below.strip('()[]')})"
                if own or self._recognised([both]) or not self._recognised([below]):
                    header.append(both)
                    continue
            choices = (both, below, f"{own} ({below})")
            header.append(next((title for title in choices if self._recognised([title])), both))
        return header

    def _missing(self, names: list[str], header: list[str], found: dict[str, int]) -> str:
        shown = ", ".join(repr(title[:30]) for title in header[:20])
        if len(found) < 2 and 2 * sum(map(_is_value, header)) >= len(header):
            wanted = ", ".join(self.required or list(self.headers.columns)[:2])
            return (
                f"it seems to have no header, so it has no column {(names or [wanted])[0]}: its "
                f"first row ({shown}) holds values. Add a row above them that names each column, "
                f"such as {wanted}."
            )
        if not names:
            first = next(iter(self.headers.columns))
            return (
                f"its first row ({shown}) names no column such as {first}. Add or fix the header."
            )
        remedy = "Add or rename one."
        if self.headers.has_choices:
            remedy = f'If one of them holds it, give --column "HEADING={names[0]}".'
        return f"it has no column {' or '.join(names)}; its header is {shown}. {remedy}"

    def _bare(self, rows: list[tuple[int, list[str]]]) -> Layout | None:
        """Read the rows by position, unless something that may be a header stands above them."""
        needed = [i for i, name in enumerate(self.by_position) if name in self.required] or [0]
        is_data = [
            len(cells) > needed[-1] and all(is_number(cells[i]) for i in needed[:2])
            for _, cells in rows
        ]
        if not any(is_data):
            return None
        first = is_data.index(True)
        line, cells = rows[first]
        for _, above in rows[:first]:
            is_comment = above[0].startswith(("#", "```")) and not self.headers.match(above).faults
            if not is_comment and (len(above) >= len(cells) or any(map(is_number, above[:1]))):
                return None
        names = self.by_position[: max(len(cells) for _, cells in rows[first:])]
        return Layout(
            score=(1, sum(is_data)),
            header=tuple(names),
            match=Match(positions={name: index for index, name in enumerate(names)}),
            convert=self.headers.convert,
            titles=_titles(rows[:first]),
            last_line=line - 1,
        )

    def accept(self, layout: Layout, source: str) -> None:
        """Raise the layout's fault, if it has one."""
        if layout.fault:
            kind = InputError if layout.match.faults else MissingColumnError
            raise kind(f"Cannot read {source}: {layout.fault}")

    def data(self, records: Iterable[Record], layout: Layout, path: Path) -> list[Record]:
        """Collect the data rows: not titles, empty rows, comments, or repeats of the header."""
        rows: list[Record] = []
        for line, cells in records:
            texts = _trimmed(cells)
            is_note = len(texts) == 1 and (texts[0] + " ").startswith(("# ", "##", "```"))
            if line <= layout.last_line or not texts or is_note or texts in layout.header_rows:
                continue
            if not any(map(is_number, texts)) and self._is_header(texts):
                raise InputError(
                    f"{path} has a second, different header in row {line}. Keep one table, with "
                    "one header, in a file or sheet."
                )
            rows.append((line, cells[: len(texts)]))
            self.check_count(len(rows), path)
        return rows

    def _is_header(self, texts: list[str]) -> bool:
        positions = self.headers.match(texts).positions
        return len(positions) > 1 and all(name in positions for name in self.required)

    def check_count(self, count: int, path: Path) -> None:
        """Refuse a table with too many rows."""
        if self.max_rows and count > self.max_rows:
            raise LimitError(f"{path} has more rows than the limit of {self.max_rows:,}. Split it.")


def _is_value(text: str) -> bool:
    return bool(re.match(r"([NSEW] ?)?[-+]?\d", text)) or is_number(text)


def _is_qualifier(text: str) -> bool:
    """Tell whether a cell names only a unit or a part, and so needs the heading above it."""
    return is_unit(text) or lone_part("".join(words_of(text))) is not None


def _titles(rows: list[tuple[int, list[str]]]) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, cells)) for _, cells in rows)


def _trimmed(cells: Sequence[Cell]) -> list[str]:
    texts = [cell_text(cell) for cell in cells]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def build_table(
    records: Sequence[Record], layout: Layout, *, path: Path, sheet: str | None, separator: str
) -> Table:
    """Arrange data rows under their header."""
    width = len(layout.header)
    faults = {}
    if sheet is None and separator in ", ":
        # Here a surplus cell is often half of a number or a name, which shifts all the others.
        faults = {
            index: f"the row has {len(cells)} cells, but the table has {width} columns. Put "
            f"quotes around any value with {'a comma' if separator == ',' else 'a space'} in it."
            for index, (_, cells) in enumerate(records)
            if len(cells) > width
        }
        records = [
            (line, [*cells[: width - 1], separator.join(map(str, cells[width - 1 :]))])
            if index in faults
            else (line, cells)
            for index, (line, cells) in enumerate(records)
        ]
    else:
        width = max(width, max((len(cells) for _, cells in records), default=0))
    if records and cell_text(records[-1][1][0]).casefold().rstrip(":") in _TOTALS:
        faults[len(records) - 1] = "the row looks like a row of totals. Remove or rename it."
    return Table(
        path=path,
        sheet=sheet,
        header=layout.header + ("",) * (width - len(layout.header)),
        **layout.table_fields,
        columns=[[row[i] if i < len(row) else "" for _, row in records] for i in range(width)],
        lines=[line for line, _ in records],
        faults=faults,
        decimal=assumed_decimal(separator),
    )


def assumed_decimal(separator: str) -> str | None:
    """Return the decimal mark to assume: none with semicolons, which go with either."""
    return None if separator == ";" else "."
