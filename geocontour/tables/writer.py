"""Writing a table so that a spreadsheet shows text as text and numbers as numbers."""

import contextlib
import csv
import datetime
import io
import itertools
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from geocontour.errors import OutputError
from geocontour.files import staged

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")

_SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_FORMULA = re.compile(r"\s*[=+\-@]")
_NEGATIVE = re.compile(r"-\d+([.,]\d+)?([eE][-+]?\d+)?")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_table(
    path: str | os.PathLike[str],
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    overwrite: bool = False,
) -> None:
    """Write CSV, TSV or XLSX, by the suffix, completely or not at all.

    None and NaN become empty cells. Text files are UTF-8 with a byte-order mark, which Excel
    needs; in them, text that would start a formula gains an apostrophe, which `read_table` drops.

    Parameters
    ----------
    path
        The file, ending in ``.csv``, ``.tsv`` or ``.xlsx``.
    header, rows
        The headings, and the cells of each row under them.
    overwrite
        Replace an existing file.

    Raises
    ------
    OutputError
        If the file exists, cannot be written, or would be too long for a workbook.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        raise OutputError(f"Cannot write a table as {path.name}. End it in .csv, .tsv or .xlsx.")
    records = ([_plain(value) for value in row] for row in itertools.chain([header], rows))
    with staged(path, overwrite=overwrite) as (draft,):
        if suffix == ".xlsx":
            _write_workbook(draft, list(records))
            return
        with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
            writer = csv.writer(stream, delimiter="\t" if suffix == ".tsv" else ",")
            writer.writerows([_guarded(value) for value in row] for row in records)


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if value is None or value != value:  # NaN or NaT
        return None
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if getattr(value, "tzinfo", None):
        return value.isoformat()
    if isinstance(value, int | float | datetime.date | datetime.time | datetime.timedelta):
        return value
    return str(value)


def _guarded(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value) and not _NEGATIVE.fullmatch(value):
        return "'" + value
    return value


def _write_workbook(path: Path, records: list[list[Any]]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    longest = max((len(v) for row in records for v in row if isinstance(v, str)), default=0)
    if len(records) > _SHEET_ROWS or longest > _CELL_CHARACTERS:
        raise OutputError("The table, or one of its cells, is too long for XLSX. Write CSV.")
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("geocontour")
    page.freeze_panes = "A2"
    for number, column in enumerate(itertools.zip_longest(*records[:200]), 1):
        width = max(len(value) if isinstance(value, str) else 10 for value in column)
        page.column_dimensions[get_column_letter(number)].width = min(width + 2, 60)

    def cell(value: Any, *, bold: bool) -> Any:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        text = WriteOnlyCell(page, _NOT_XML.sub("\ufffd", value))
        text.data_type = "s"
        if _FORMULA.match(value):
            text.quotePrefix = True  # so that editing the cell keeps it text
        if bold:
            text.font = Font(bold=True)
        return text

    # openpyxl leaves its files open after a failure, and Python then prints tracebacks as it ends.
    content = io.BytesIO()
    try:
        for index, row in enumerate(records):
            page.append([cell(value, bold=index == 0) for value in row])
        page.close()
    except OSError:
        for stream in filter(None, (page._rows, page._writer)):
            with contextlib.suppress(Exception):
                stream.close()
        raise
    book.save(content)
    path.write_bytes(content.getvalue())
