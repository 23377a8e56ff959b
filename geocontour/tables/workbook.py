"""Tables in XLSX workbooks."""

import contextlib
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from geocontour.errors import GeocontourError, InputError, did_you_mean
from geocontour.parsing.text import check_size, open_binary
from geocontour.tables.layout import HEAD_ROWS, Record, WantedColumns, build_table
from geocontour.tables.table import Cell, Table, Uncomputed

MAX_UNPACKED_BYTES = 128 * 2**20


def read_workbook(path: Path, wanted: WantedColumns, *, sheet: str | None) -> Table:
    """Read the named sheet, or the one visible sheet that has the wanted columns."""
    with _opened(path) as (values, formulas, uncalculated):

        def records(name: str) -> Iterator[Record]:
            return _records(values[name], formulas[name], uncalculated=uncalculated)

        names = [page.title for page in values.worksheets]
        if sheet is None:
            chosen = [page.title for page in values.worksheets if page.sheet_state == "visible"]
        elif not (chosen := [name for name in names if name.casefold() == sheet.casefold()]):
            hint = did_you_mean(sheet, names) or f" Its sheets are: {', '.join(names)}."
            raise InputError(f"{path} has no sheet {sheet!r}.{hint}")
        layouts = {
            name: wanted.find(list(itertools.islice(records(name), HEAD_ROWS)))
            for name in chosen or names
        }
        name = max(layouts, key=lambda name: layouts[name].score)
        layout = layouts[name]
        rivals = [other for other in layouts if layouts[other].score[:1] == layout.score[:1]]
        if len(rivals) > 1 and not layout.fault:
            raise InputError(
                f"{path} has such a table on several sheets: {', '.join(map(repr, rivals))}. "
                "Name the sheet, or save it as a file of its own."
            )
        wanted.accept(layout, f"{path}, sheet {name!r}")
        rows = wanted.data(records(name), layout, path)
        _fill_merged(rows, values[name])
    return build_table(rows, layout, path=path, sheet=name, separator="\t")


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Any, bool]]:
    """Open a workbook for its values and for its formulas, and tell if it awaits calculation."""
    import openpyxl

    with open_binary(path) as first, open_binary(path) as second, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that openpyxl drops
        try:
            with zipfile.ZipFile(first) as archive:
                size = sum(part.file_size for part in archive.infolist())
                check_size(path, size, MAX_UNPACKED_BYTES)
                index = b"".join(
                    archive.read(name) for name in archive.namelist() if name == "xl/workbook.xml"
                )
            yield (
                openpyxl.load_workbook(first, read_only=True, data_only=True),
                openpyxl.load_workbook(second, read_only=True),
                bool(re.search(rb'fullCalcOnLoad="(1|true)"', index)),
            )
        except (GeocontourError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever a damaged part raises
            raise InputError(
                f"{path} is damaged, or is not an XLSX workbook. Save it again as XLSX or CSV."
            ) from error


def _records(values: Any, formulas: Any, *, uncalculated: bool) -> Iterator[Record]:
    # Some programs state the sheet's size wrongly, which would cut rows off.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, (row, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        cells = [_cell(*pair, uncalculated) for pair in zip(row, written, strict=True)]
        if any(cell != "" for cell in cells):
            yield line, cells


def _cell(cell: Any, written: Any, uncalculated: bool) -> Cell:
    value = cell.value
    # Libraries that write formulas store no value, or 0. A true result of "" has the type "str".
    unknown = (value is None and cell.data_type != "str") or (uncalculated and value == 0)
    if written.data_type == "f" and unknown:
        return Uncomputed(getattr(written.value, "text", written.value))
    if value is None:
        return ""
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{100 * value:.12g}%"  # as shown: the cell stores 20 % as 0.2
    return value


def _fill_merged(rows: list[Record], page: Any) -> None:
    """Give a cell merged down over several rows to each of them."""
    from openpyxl.utils import range_boundaries

    with page._get_source() as source:  # a read-only sheet has no public list of them
        ranges = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read())
    indices = {line: index for index, (line, _) in enumerate(rows)}
    for merged in ranges:
        column, top, _, bottom = range_boundaries(merged.decode())
        if top not in indices or column > len(rows[indices[top]][1]):
            continue
        index = indices[top]
        value = rows[index][1][column - 1]
        while (index := index + 1) < len(rows) and rows[index][0] <= bottom:
            line, cells = rows[index]
            before = [*cells, *[""] * column][: column - 1]
            rows[index] = (line, [*before, value, *cells[column:]])
