"""A table that has been read: whole columns, or one cell at a time."""

import contextlib
import datetime
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from geocontour.errors import InputError
from geocontour.parsing.coordinates import parse_latitude, parse_longitude
from geocontour.parsing.numerals import decimal_marks, is_number, parse_number, plain_characters
from geocontour.parsing.text import clean
from geocontour.tables.parts import DEGREES, UNIT, joined_angle
from geocontour.tables.units import Unit, is_our_unit, is_unit, parse_unit, unit_of
from geocontour.tables.words import words_of

Cell = str | float | int | bool | datetime.date | datetime.time | datetime.timedelta
"""What a cell holds. An empty cell is ""."""

_Value = TypeVar("_Value")

_NEVER_THOUSANDS = ("db", "dbi", "dbw", "deg", "percent")
_WITH_UNIT = re.compile(r"(.*?\d)\s*(dB.*|[^\d\s.,][^\d]*)", re.IGNORECASE)
# A quantity, unlike a code such as 007, 1E5, +357 or one of 16 digits.
_QUANTITY = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)?")


class Uncomputed(str):
    """The text of a spreadsheet formula that was saved without its value."""


class _Written(float):
    """A number that prints with the digits it was given, so that 1.10 stays 1.10."""

    digits = ""

    def __str__(self) -> str:
        return self.digits


def _quantity(text: str, decimal: str) -> float:
    if text.lstrip("-").isdigit():
        return int(text)
    number = _Written(parse_number(text, decimal=decimal))
    number.digits = text.replace(",", ".")
    return number


def cell_text(cell: Cell) -> str:
    """Return a cell as trimmed text, without the apostrophe that keeps it from being a formula."""
    if isinstance(cell, str):
        text = clean(cell)
        return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """The data rows of a table. Iterating over it gives each `Row`.

    Attributes
    ----------
    path, sheet
        Where it comes from.
    header
        Every column's heading, as in the file.
    positions
        The index in `header` of each of our columns that the file has.
    parts
        For each of our columns that has them, the index of the column that holds its "minutes",
        "seconds", "hemisphere" or "unit".
    units
        The unit that each of our headings states, if it is one that converts.
    meanings
        By index, what the user has said that a column holds; "" if it is to be passed over.
    convert
        Whether a cell such as "30 ft" is converted, rather than refused.
    titles
        The lines of text above the header.
    columns
        The cells of every column.
    lines
        Each row's line in the file, or row in the sheet, from 1.
    faults
        What is wrong with whole rows, by their index.
    decimal
        The decimal mark to assume where the cells do not show it; None to assume none.
    """

    path: Path
    sheet: str | None = None
    header: tuple[str, ...]
    positions: Mapping[str, int]
    parts: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    meanings: Mapping[int, str] = field(default_factory=dict)
    convert: bool = False
    titles: tuple[str, ...] = ()
    columns: Sequence[Sequence[Cell]]
    lines: Sequence[int]
    faults: Mapping[int, str] = field(default_factory=dict)
    decimal: str | None = "."
    _marks: dict[int, set[str]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, index) for index in range(len(self)))

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    @property
    def rows(self) -> tuple["Row", ...]:
        """Every row."""
        return tuple(self)

    @property
    def other_positions(self) -> tuple[int, ...]:
        """The index of each column that is neither one of ours nor a part of one."""
        parts = (i for kinds in self.parts.values() for i in kinds.values())
        used = {*self.positions.values(), *parts}
        return tuple(i for i in range(len(self.header)) if i not in used)

    def description(self, name: str) -> str:
        """Return the heading of one of our columns, and what the user has said that it holds."""
        position = self.positions[name]
        return f"{self.header[position]} {self.meanings.get(position, '')}".strip()

    def label(self, position: int) -> str:
        """Name a column for a message: its heading in quotes, or else its number."""
        return repr(self.header[position]) if self.header[position] else f"number {position + 1}"

    @property
    def remarks(self) -> tuple[str, ...]:
        """The titles, the sheet's name, and the last rows if they have only a first cell."""
        last = range(max(len(self) - 5, 0), len(self))
        lone = (i for i in last if all(column[i] == "" for column in self.columns[1:]))
        # A layer's name says nothing: its file states the CRS.
        sheet = self.sheet if self.path.suffix.lower().startswith(".xls") else ""
        return *self.titles, sheet or "", *(cell_text(self.columns[0][i]) for i in lone)

    def place(self, index: int) -> str:
        """Name a row for a message: the file and the line."""
        if self.sheet is None:
            return f"{self.path}, line {self.lines[index]}"
        return f"{self.path}, sheet {self.sheet!r}, row {self.lines[index]}"

    def texts(self, name: str) -> list[str]:
        """Return a column as text; "" where a cell is empty or the column is absent."""
        if name in self and self.sheet is None and not self.faults:
            return list(map(cell_text, self.columns[self.positions[name]]))
        return self.each(lambda row: row.text(name))

    def numbers(self, name: str, *, default: float | None = None) -> NDArray[np.float64]:
        """Return a column as finite numbers. Empty cells are errors unless there is a default."""
        is_plain = name not in self.parts and not (self.convert and self.converts(name))
        if name in self and is_plain and self.sheet is None and not self.faults:
            cells: Any = self.columns[self.positions[name]]
            with contextlib.suppress(ValueError, TypeError):
                joined = "\n".join(cells)
                mark = "," if "," in joined else "."
                if "_" not in joined and ("." not in joined or mark == "."):
                    plain = joined.replace(",", ".").split("\n") if mark == "," else cells
                    values = np.fromiter(map(float, plain), np.float64)
                    known = mark not in joined or self.decimal_mark(name) == mark
                    if known and len(values) == len(self) and np.isfinite(values).all():
                        return values
        return np.array(self.each(lambda row: row.number(name, default=default)), np.float64)

    def converts(self, name: str) -> bool:
        """Tell whether a heading states another unit than that of our name."""
        return name in self.units and self.units[name] != parse_unit(unit_of(name) or "", name)

    def each(self, read: Callable[["Row"], Any]) -> list[Any]:
        """Apply `read` to every row; an error gains the file's name and the line."""
        values = []
        for row in self:
            try:
                values.append(read(row))
            except InputError as error:
                raise InputError(f"{row.place}: {error}") from None
        return values

    def decimal_mark(self, name: str) -> str | None:
        """Return the decimal mark shown by a column, or else by all of our columns."""
        marks = self._marks_in(self.positions[name])
        marks = marks or set().union(*map(self._marks_in, self.positions.values()))
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        return "." if unit_of(name) in _NEVER_THOUSANDS else self.decimal

    def _marks_in(self, position: int) -> set[str]:
        if position not in self._marks:
            texts = [cell for cell in self.columns[position] if isinstance(cell, str)]
            joined = "".join(texts)
            # One number that shows a mark is enough, which keeps long clean columns quick.
            self._marks[position] = {
                mark
                for mark in ".,"
                if mark in joined and any(mark in decimal_marks([t]) for t in texts if mark in t)
            }
        return self._marks[position]

    @cached_property
    def typed_columns(self) -> Sequence[Sequence[Cell]]:
        """Every column for writing back: one of plain numbers as numbers, any other as it is."""
        return [self._typed(position) for position in range(len(self.columns))]

    def _typed(self, position: int) -> Sequence[Cell]:
        cells = self.columns[position]
        cells = [cell_text(cell) if isinstance(cell, str) else cell for cell in cells]
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        if self.sheet is not None or not all(map(_QUANTITY.fullmatch, texts)):
            return cells
        mark = "," if self._marks_in(position) == {","} else "."
        try:
            values = {text: _quantity(text, mark) for text in texts}
        except InputError:
            return cells
        return [values.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]


@dataclass(frozen=True)
class Row:
    """One row. Its errors name the column and the value; `place` names the file and the line."""

    table: Table
    index: int

    @property
    def line(self) -> int:
        """The line in the file, or the row in the sheet, from 1."""
        return self.table.lines[self.index]

    @property
    def place(self) -> str:
        """The file and the line, for a message."""
        return self.table.place(self.index)

    @property
    def cells(self) -> tuple[Cell, ...]:
        """Every cell under the table's header, ready for `write_table`. Never raises."""
        return tuple(column[self.index] for column in self.table.typed_columns)

    def cell(self, name: str) -> Cell:
        """Return the cell of one of our columns; "" if the column is absent."""
        if fault := self.table.faults.get(self.index):
            raise InputError(fault)
        if name not in self.table:
            return ""
        return self._cell_at(self.table.positions[name])

    def part(self, name: str, kind: str) -> str:
        """Return the text of a part of one of our columns, such as its "unit"; "" if absent."""
        position = self.table.parts.get(name, {}).get(kind)
        return "" if position is None else cell_text(self._cell_at(position))

    def _cell_at(self, position: int) -> Cell:
        cell = self.table.columns[position][self.index]
        if isinstance(cell, Uncomputed):
            raise InputError(
                f"{self.table.header[position]} holds the formula {cell[:40]!r} but not its value. "
                "Open the workbook in a spreadsheet program and save it again."
            )
        return cell

    def has(self, name: str) -> bool:
        """Tell whether the cell holds anything."""
        return bool(self.text(name))

    def states_unit(self, name: str) -> bool:
        """Tell whether the heading, a column of units or the cell itself names the unit."""
        words = words_of(self.table.description(name))
        in_heading = "angle" in words or any(is_our_unit(word, name) for word in words[1:])
        in_cells = self.part(name, UNIT) or not is_number(self.text(name))
        return bool(name in self.table.units or in_heading or in_cells)

    def text(self, name: str) -> str:
        """Return a cell as trimmed text; "" if it is empty or the column is absent."""
        return cell_text(self.cell(name))

    def number(self, name: str, *, default: float | None = None) -> float:
        """Return a cell as a finite number. An empty one is an error unless there is a default."""
        if default is not None and not self.has(name):
            return default
        value, per_khz = self.density(name)
        if per_khz is not None and (self.table.convert or name not in self.table.units):
            raise InputError(f"{self._heading(name)} is a density. Give the whole power.")
        return value

    def density(self, name: str) -> tuple[float, float | None]:
        """Return a power in dBW, and the bandwidth in kHz that it is stated for, if any."""
        return self._parsed(name, lambda value: self._measured(name, value))

    def optional_number(self, name: str) -> float | None:
        """Return a cell as a finite number, or None if it is empty."""
        return self.number(name) if self.has(name) else None

    def latitude(self, name: str) -> float:
        """Return a cell as a latitude in degrees."""
        return self._parsed(name, lambda value: parse_latitude(self._degrees(name, value)))

    def longitude(self, name: str) -> float:
        """Return a cell as a longitude from -180 to 180 degrees."""
        return self._parsed(name, lambda value: parse_longitude(self._degrees(name, value)))

    def _heading(self, name: str) -> str:
        return self.table.header[self.table.positions[name]] if name in self.table else name

    def _parsed(self, name: str, parse: Callable[[str | float], _Value]) -> _Value:
        cell, text = self.cell(name), self.text(name)
        if not text:
            raise InputError(f"{self._heading(name)} is empty. Give a value.")
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            raise InputError(
                f"{self._heading(name)} holds the date or time {text}. Format the cell as a "
                "number and type it again."
            )
        exact = isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell)
        kinds = [kind for kind in self.table.parts.get(name, ()) if kind != UNIT]
        try:
            if kinds:
                return parse(joined_angle({DEGREES: text} | {k: self.part(name, k) for k in kinds}))
            return parse(float(cell) if exact else text)
        except InputError as error:
            raise InputError(f"{self._heading(name)}: {error}") from None

    def _degrees(self, name: str, value: str | float) -> str | float:
        is_decimal = re.fullmatch(r"[-+]?\d+[.,]\d*[1-9]\d*", str(value))
        if (
            is_decimal
            and name not in self.table.parts
            and "dms" in words_of(self.table.description(name))
        ):
            raise InputError(
                f"{value} may be decimal degrees, or degrees, minutes and seconds run together. "
                "Part them with spaces, or take DMS out of the heading."
            )
        unit = self._unit(name, "")
        return value if unit is None or unit.size == 1 else self._measured(name, value)[0]

    def _measured(self, name: str, value: str | float) -> tuple[float, float | None]:
        written = ""
        if isinstance(value, str):
            if len(value) < 60 and (found := _WITH_UNIT.fullmatch(plain_characters(value))):
                converts = self.table.convert and parse_unit(found[2], name)
                if converts or is_our_unit(found[2], name):
                    value, written = found[1], found[2]
                elif is_unit(found[2]) and unit_of(name):
                    raise InputError(f"{value!r} is not in {unit_of(name)}. Convert it.")
            value = parse_number(value, decimal=self.table.decimal_mark(name))
        unit = self._unit(name, written)
        return (unit.convert(value, name), unit.per_khz) if unit else (value, None)

    def _unit(self, name: str, written: str) -> Unit | None:
        """Return the unit on which the heading, the unit's column and the cell itself agree."""
        heading, beside = self.table.units.get(name), self.part(name, UNIT)
        if UNIT in self.table.parts.get(name, ()) and not (beside or written or heading):
            raise InputError("its unit is empty. Give it.")
        if not (beside or written):
            return heading
        if beside and not (parse_unit(beside, name) or is_our_unit(beside, name)):
            raise InputError(
                f"the unit {beside[:40]!r} does not convert to {unit_of(name)}. Convert the value."
            )
        # "20 dBW" under the heading dBW/4 kHz only repeats a part of that unit.
        if heading and heading.per_khz and is_our_unit(written, name) and heading.size == 1:
            written = ""
        units = {heading, parse_unit(beside, name), parse_unit(written, name)} - {None}
        if len(units) > 1:
            raise InputError(
                f"its unit is given twice, once as {written or beside!r}, and the two differ. "
                "Correct one."
            )
        return next(iter(units), None)
