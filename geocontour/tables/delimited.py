"""Tables in text files: CSV, TSV and columns set apart by spaces."""

import csv
import io
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from geocontour.errors import InputError, LimitError
from geocontour.progress import Progress
from geocontour.tables.layout import (
    HEAD_ROWS,
    Layout,
    Record,
    WantedColumns,
    assumed_decimal,
    build_table,
)
from geocontour.tables.table import Table

MAX_LINE_CHARACTERS = 100_000
MAX_COLUMNS = 1000

# On a tie the first wins, so that a lone column may have decimal commas.
_SEPARATORS = "\t;|, "


def read_delimited(
    stream: io.TextIOWrapper, path: Path, wanted: WantedColumns, *, block: int, progress: Progress
) -> Iterator[Table]:
    """Yield the table in parts of about `block` characters."""
    head = [_line(stream, path) for _ in range(HEAD_ROWS)]
    separators = _SEPARATORS
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*\n?', head[0], re.IGNORECASE):
        separators, head[0] = declared[1], "\n"
    layouts = {
        separator: wanted.find(list(_records(head, separator, path, first=1, strict=False)))
        for separator in separators
    }
    if len(layouts) > 1 and _has_other_separator(head, layouts[" "]):
        del layouts[" "]
    separator = max(layouts, key=lambda separator: layouts[separator].score)
    layout = layouts[separator]
    wanted.accept(layout, str(path))

    first = layout.last_line + 1

    def records(lines: list[str]) -> Iterator[Record]:
        nonlocal first
        start = first
        # A quoted cell may run on past the end of the block.
        more = iter(lambda: _line(stream, path), "")
        for record, count in _spans(itertools.chain(lines, more), separator, path, start):
            first = start + count
            yield record
            if count >= len(lines):
                return

    size = path.stat().st_size
    text = "".join(head[layout.last_line :])
    while text := text + stream.read(block) + _line(stream, path):
        table = _regular(text, layout, separator, path, first)
        if table is None:
            rows = wanted.data(records(io.StringIO(text).readlines()), layout, path)
            table = build_table(rows, layout, path=path, sheet=None, separator=separator)
        else:
            wanted.check_count(len(table), path)
            first += len(table)
        progress(f"Reading {path.name}", os.lseek(stream.fileno(), 0, os.SEEK_CUR), size)
        yield table
        text = ""


def _has_other_separator(head: list[str], spaced: Layout) -> bool:
    """Tell whether spaces only seem to part the columns, because long headings hold our words."""
    if not spaced.header_rows:
        return False
    header = head[spaced.last_line - 1]
    row = next(filter(str.strip, head[spaced.last_line :]), header)
    # Tabs also line up columns that are set apart by spaces, and then their number varies.
    tabbed = 0 < header.strip().count("\t") == row.strip().count("\t") and "\t\t" not in header
    return tabbed or any(mark in header and mark in row for mark in ",;|")


def _line(stream: io.TextIOWrapper, path: Path) -> str:
    line = stream.readline(MAX_LINE_CHARACTERS + 1)
    if len(line) > MAX_LINE_CHARACTERS:
        raise LimitError(
            f"{path} has a line of over {MAX_LINE_CHARACTERS:,} characters. Give a table with "
            "one row on each line."
        )
    return line


def _regular(text: str, layout: Layout, separator: str, path: Path, first: int) -> Table | None:
    """Split a block in one pass if every line is a full row that starts with a number."""
    text = text.removesuffix("\n")
    if separator == " " or '"' in text or re.search(r"\n(?![-+\d])", "\n" + text):
        return None
    width, count = len(layout.header), text.count("\n") + 1
    cells = text.replace("\n", f"{separator}\n{separator}").split(separator)
    if len(cells) != count * (width + 1) - 1 or cells[width :: width + 1].count("\n") != count - 1:
        return None
    return Table(
        path=path,
        header=layout.header,
        **layout.table_fields,
        columns=[cells[position :: width + 1] for position in range(width)],
        lines=range(first, first + count),
        decimal=assumed_decimal(separator),
    )


def _records(
    lines: Iterable[str], separator: str, path: Path, *, first: int, strict: bool
) -> Iterator[Record]:
    """Yield rows numbered by their last line, as a header's place is told."""
    for (_, cells), count in _spans(lines, separator, path, first, strict=strict):
        yield first + count - 1, cells


def _spaced(line: str, *, split_comments: bool) -> str:
    """Reduce a line to cells with one space between them. A comment may be a header."""
    line = " ".join(line.split())
    if line.startswith("#"):
        line = "#" + line.lstrip("# ") if split_comments else "#"
    return re.sub(r" (?=[(\[])", "", line)  # a unit in brackets stays with its heading


def _spans(
    lines: Iterable[str], separator: str, path: Path, first: int, *, strict: bool = True
) -> Iterator[tuple[Record, int]]:
    """Yield each row with the number of lines read so far."""
    if separator == " ":
        lines = (_spaced(line, split_comments=not strict) for line in lines)
    else:
        padded = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
        lines = (padded.sub("", line) if '" ' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    done = 0
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                if not strict:
                    continue
                raise LimitError(
                    f"{path}, line {first + done}, has over {MAX_COLUMNS:,} columns. Give a "
                    "table with one record in each row."
                )
            yield (first + done, cells[:MAX_COLUMNS]), reader.line_num
            done = reader.line_num
    except csv.Error:
        if strict:
            raise InputError(
                f"{path}, line {first + done}: a cell opens with a quotation mark but does not "
                'end with one. Close it, and write a quotation mark inside it as "".'
            ) from None
