"""Tables in CSV, TSV and XLSX files, read as people save them and written safely."""

from geocontour.tables.reader import MAX_ROWS, read_table, stream_table
from geocontour.tables.table import Cell, Row, Table
from geocontour.tables.writer import TABLE_SUFFIXES, write_table

__all__ = [
    "MAX_ROWS",
    "TABLE_SUFFIXES",
    "Cell",
    "Row",
    "Table",
    "read_table",
    "stream_table",
    "write_table",
]
