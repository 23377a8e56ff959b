"""Reading a table, whole or in parts."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from geocontour.errors import InputError
from geocontour.parsing.numerals import is_number
from geocontour.parsing.text import MAX_TEXT_BYTES, open_binary, open_text
from geocontour.progress import Progress, silent
from geocontour.tables.delimited import read_delimited
from geocontour.tables.headers import Headers
from geocontour.tables.layout import WantedColumns
from geocontour.tables.table import Table, cell_text
from geocontour.tables.unused import check_unused
from geocontour.tables.workbook import read_workbook

MAX_ROWS = 1_000_000
BLOCK_CHARACTERS = 2**21


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, Sequence[str]],
    required: Sequence[str],
    encoding: str | None = None,
    sheet: str | None = None,
    by_position: Sequence[str] = (),
    max_rows: int = MAX_ROWS,
    convert: bool = False,
    essential: Mapping[str, Sequence[str]] | None = None,
    results: Sequence[str] = (),
) -> Table:
    """Read a CSV, TSV or XLSX table that has at least one data row.

    Columns that hold the minutes, seconds, hemisphere or unit of one of ours are read with it. An
    unused column that looks like such a part is an error.

    Parameters
    ----------
    path
        The file. Its content, not its suffix, tells a workbook from text.
    columns
        Our name for each column, ending in its unit (``height_m``), and the other headings that
        mean it. Case, accents, punctuation and a mention of our unit do not matter. Any other
        unit or remark in a heading is an error, unless one of the spellings has it, as in
        ``"eirp (dBW/10 MHz)"``.
    required
        The names that the table must have.
    encoding, sheet
        The text file's encoding, or the workbook's sheet; found from the content by default.
    by_position
        The names of the columns, in order, of a file without a header. By default a header is
        needed.
    max_rows
        A longer table is refused.
    convert
        Convert a length, frequency, angle or power whose heading or cell names another unit, such
        as ``height (ft)``. A unit in a column of its own is always converted.
    essential
        The names whose values must not be overlooked: an unused column of numbers that is headed
        like one of them is an error. Each has a list of further words that suggest it, which count
        only if the table lacks it.
    results
        The headings that the caller adds when it writes the table back. If most of them are
        there, they are passed over.

    Returns
    -------
    Table
        The rows. Their numbers are in the units that our names end in.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way.
    """
    wanted = WantedColumns(
        headers=Headers(columns, convert=convert, results=results),
        required=required,
        by_position=by_position,
        essential=essential or {},
        max_rows=max_rows,
    )
    return read_wanted(Path(path), wanted, encoding=encoding, sheet=sheet)


def read_wanted(
    path: Path, wanted: WantedColumns, *, encoding: str | None, sheet: str | None
) -> Table:
    """Do what `read_table` does, for a caller that builds its own `WantedColumns`."""
    (table,) = _parts(path, wanted, encoding, sheet, block=None, progress=silent)
    return table


def stream_table(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, Sequence[str]],
    required: Sequence[str],
    encoding: str | None = None,
    sheet: str | None = None,
    by_position: Sequence[str] = (),
    block: int = BLOCK_CHARACTERS,
    progress: Progress = silent,
) -> Iterator[Table]:
    """Read a text table of any length in parts.

    Parameters
    ----------
    path, columns, required, encoding, sheet, by_position
        As for `read_table`.
    block
        About how many characters each part is read from. A workbook comes as one part.
    progress
        Called with the bytes read so far, for a large file.

    Returns
    -------
    Iterator[Table]
        The parts, in order, each with the same header.
    """
    wanted = WantedColumns(headers=Headers(columns), required=required, by_position=by_position)
    return _parts(Path(path), wanted, encoding, sheet, block=block, progress=progress)


def _check_surplus(table: Table, by_position: Sequence[str]) -> None:
    """Refuse a table without a header that has more numbers in a row than there are names."""
    count = len(by_position)
    if count and table.header[:count] == tuple(by_position) and not any(table.header[count:]):
        surplus = (cell_text(cell) for column in table.columns[count:] for cell in column)
        if any(map(is_number, surplus)):
            raise InputError(
                f"{table.path} holds more numbers than {' and '.join(by_position)}: column "
                f"{count + 1} is not used. Add a header that names each column."
            )


def _parts(
    path: Path,
    wanted: WantedColumns,
    encoding: str | None,
    sheet: str | None,
    *,
    block: int | None,
    progress: Progress,
) -> Iterator[Table]:
    def parts() -> Iterator[Table]:
        with open_binary(path) as raw:
            start = raw.read(4)
        if start == b"PK\x03\x04":
            if encoding:
                raise InputError(f"{path} is a workbook, which needs no encoding. Leave it out.")
            yield read_workbook(path, wanted, sheet=sheet)
            return
        if start == b"\xd0\xcf\x11\xe0":
            raise InputError(
                f"{path} is an old or password-protected workbook. Save it as XLSX or CSV."
            )
        if sheet:
            raise InputError(f"{path} is a text file, so it has no sheet {sheet!r}. Leave it out.")
        limit = None if block else MAX_TEXT_BYTES
        with open_text(path, encoding=encoding, max_bytes=limit) as stream:
            yield from read_delimited(
                stream,
                path,
                wanted,
                block=block or MAX_TEXT_BYTES,
                progress=silent if path.stat().st_size < 8 * BLOCK_CHARACTERS else progress,
            )

    empty = True
    for table in filter(len, parts()):
        if empty:
            _check_surplus(table, wanted.by_position)
            check_unused(table, wanted.headers, wanted.essential, reads_datum=wanted.reads_datum)
        empty = False
        yield table
    if empty:
        raise InputError(f"{path} has a header but no rows of data. Check the export.")
