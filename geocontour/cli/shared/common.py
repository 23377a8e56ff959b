"""What every command shares: options and printing."""

import dataclasses
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import typer
from rich.console import Console

EXIT_EXCEEDED = 1
EXIT_FAILED = 2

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
    for line in lines:
        console().print(line, soft_wrap=True)


def print_notice(notice: str | None) -> None:
    """Head the output with the notice of a changed rule, if there is one."""
    if notice:
        print_text(notice, "")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are left-aligned and the rest right-aligned."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(title, justify="left" if index < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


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
