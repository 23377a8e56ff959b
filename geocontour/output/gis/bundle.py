"""One result as several files, whose kinds follow from their names. All are written, or none."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from geocontour.errors import InputError
from geocontour.files import Inputs, check_writable
from geocontour.geo.vectors.frames import Columns
from geocontour.output.gis.geopackage import staged_gis
from geocontour.tables import TABLE_SUFFIXES, write_table

_PICTURE_SUFFIXES = (".png", ".pdf", ".svg")

Paths = Sequence[str | os.PathLike[str]]


def check_bundle(paths: Paths, *, overwrite: bool, inputs: Inputs = ()) -> list[Path]:
    """Refuse, before any long work, the paths that `write_bundle` would refuse."""
    checked = list(map(Path, paths))
    for path in checked:
        if path.suffix.lower() not in (".gpkg", *_PICTURE_SUFFIXES, *TABLE_SUFFIXES):
            raise InputError(
                f"Cannot write {path}. End it in .gpkg for layers, in .png, .pdf or .svg for a "
                "picture, or in .csv, .tsv or .xlsx for a table."
            )
    check_writable(*checked, overwrite=overwrite, inputs=inputs)
    return checked


def write_bundle(
    paths: Paths,
    *,
    layers: Callable[[Path], Any],
    picture: Callable[[Path], Any],
    table: Callable[[], Columns],
    inputs: Inputs = (),
    overwrite: bool,
) -> tuple[Path, ...]:
    """Write each file with the function for its kind, and return the paths."""
    if not paths:
        raise InputError("No output is given. Name a .gpkg file, a picture or a table.")
    checked = check_bundle(paths, overwrite=overwrite, inputs=inputs)
    with staged_gis(*checked, overwrite=overwrite) as drafts:
        for draft in drafts:
            if draft.suffix.lower() in TABLE_SUFFIXES:
                columns = table()
                write_table(draft, list(columns), zip(*columns.values(), strict=True))
            else:
                (layers if draft.suffix.lower() == ".gpkg" else picture)(draft)
    return tuple(checked)


def with_notice(columns: Columns, notice: str | None) -> Columns:
    """Return a table whose first column holds the notice of a changed rule, if there is one."""
    rows = len(next(iter(columns.values())))
    return {"rule_notice": [notice] * rows, **columns} if notice else columns
