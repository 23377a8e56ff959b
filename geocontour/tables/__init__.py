"""Tables in CSV, TSV and XLSX files, read as people save them and written safely."""

from geocontour.tables.reader import BLOCK_CHARACTERS, MAX_ROWS, read_table, stream_table
from geocontour.tables.table import Cell, Row, Table, cell_text
from geocontour.tables.writer import TABLE_SUFFIXES, write_table

__all__ = [
    "BLOCK_CHARACTERS",
    "MAX_ROWS",
    "TABLE_SUFFIXES",
    "Cell",
    "Row",
    "Table",
    "cell_text",
    "read_table",
    "stream_table",
    "write_table",
]
