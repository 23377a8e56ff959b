"""What every command shares: options and printing."""

import dataclasses
import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import typer
from rich.cells import cell_len
from rich.console import Console

EXIT_EXCEEDED = 1
EXIT_FAILED = 2
_MOST_FOLDED_ROWS = 200  # to fit a row to the terminal takes rich half a millisecond

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
OverwriteFlag = Annotated[bool, typer.Option("--overwrite", help="Replace existing files.")]


def console(*, stderr: bool = False) -> Console:
    """Return a console that prints users' text as it is, never as markup."""
    plain = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not plain.is_terminal:
        plain.width = 200
    return plain


def print_text(*lines: str) -> None:
    """Print lines on standard output."""
    if lines:
        console().print("\n".join(lines), soft_wrap=True)


def print_notice(notice: str | None) -> None:
    """Head the output with the notice of a changed rule, if there is one."""
    if notice:
        print_text(notice, "")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are left-aligned and the rest right-aligned."""
    from rich import box
    from rich.table import Table

    rows = list(rows)
    if len(rows) > _MOST_FOLDED_ROWS:
        print_text(*_aligned(header, rows, left))
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(title, justify="left" if index < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


def _aligned(header: Sequence[str], rows: Sequence[Sequence[str]], left: int) -> list[str]:
    """Return the lines of a table, however wide they are."""
    columns = []
    for index, cells in enumerate(itertools.zip_longest(header, *rows, fillvalue="")):
        width = max(map(cell_len, cells))
        spaced = ((cell, " " * (width - cell_len(cell))) for cell in cells)
        columns.append([cell + gap if index < left else gap + cell for cell, gap in spaced])
    head, *lines = map("  ".join, zip(*columns, strict=True))
    return [head, ("-" if console().options.ascii_only else "─") * cell_len(head), *lines]


def print_list(title: str, items: Iterable[str]) -> None:
    """Print a heading and its items, or nothing if there are none."""
    lines = [f"  - {item}" for item in items]
    if lines:
        print_text("", f"{title}:", *lines)


def print_json(value: Any) -> None:
    """Print dataclasses, arrays and paths as strict JSON; NaN and infinity become null."""
    typer.echo(json.dumps(_plain(value), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if value is None or type(value) in (str, bool, int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
