"""GeoPackages whose layers QGIS opens with our styles, and which record how they were made."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geocontour.errors import InputError, OutputError
from geocontour.files import check_not_inputs, staged
from geocontour.output.gis.features import VectorLayer, create_geopackage, shapes_of, store_layer
from geocontour.output.gis.record import opened, register_table, store_record

# What SQLite, GDAL and QGIS leave beside a file, and would apply to the file that replaces it.
_SIDECARS = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr", ".msk")

_STYLE_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30), update_time DATETIME)"""


def write_layers(
    path: str | os.PathLike[str],
    layers: Sequence[VectorLayer],
    record: Mapping[str, Any],
    *,
    attachments: Mapping[str, bytes] | None = None,
    overwrite: bool = False,
) -> None:
    """Write a GeoPackage 1.2 in EPSG:4326, whole or not at all.

    Parameters
    ----------
    layers
        At least one. A GIS program opens the first unless told otherwise.
    record
        Sections for the ``record`` table: plain values, lists, mappings and dataclasses. By custom
        ``kind``, ``settings``, ``assumptions``, ``credits`` and ``inputs``. The product's and the
        format's version are added. A ``rule_notice`` also heads the description of every layer.
    attachments
        Binary data that only geocontour reads.
    """
    path = Path(path)
    check_geopackage_name(path)
    check_not_inputs([path], record.get("inputs", ()))
    with staged_gis(path, overwrite=overwrite) as (draft,):
        write_geopackage(draft, layers, record, attachments or {})


def write_geopackage(
    path: Path,
    layers: Sequence[VectorLayer],
    record: Mapping[str, Any],
    attachments: Mapping[str, bytes],
) -> None:
    """Write what `write_layers` does, straight to a path that the caller has staged."""
    if notice := record.get("rule_notice"):
        layers = [
            replace(layer, description=f"{notice} {layer.description}".strip()) for layer in layers
        ]
    # Built elsewhere, since SQLite cannot lock files on some network drives.
    with tempfile.TemporaryDirectory(prefix="geocontour-", ignore_cleanup_errors=True) as folder:
        scratch = Path(folder, "layers.gpkg")
        try:
            with closing(sqlite3.connect(scratch)) as database, database:
                database.executescript("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF")
                create_geopackage(database)
                database.execute("BEGIN")
                for layer in layers:
                    store_layer(database, layer)
                store_record(database, record, attachments)
                _store_styles(database, layers)
        except sqlite3.OperationalError as error:
            raise OutputError(
                f"Cannot write {path.name}: {str(error)[-200:]}. Check the free space in "
                f"{scratch.parent.parent}."
            ) from error
        shutil.copyfile(scratch, path)


def has_layer(path: Path, name: str) -> bool:
    """Tell whether a GeoPackage lists a layer."""
    with opened(path) as database:
        query = "SELECT 1 FROM gpkg_contents WHERE table_name = ?"
        return database.execute(query, (name,)).fetchone() is not None


def read_layer(path: Path, name: str) -> tuple[NDArray[np.object_], dict[str, list[Any]]]:
    """Return the geometries and the columns of a layer that `write_layers` wrote."""
    if not has_layer(path, name):
        raise InputError(f"{path} has lost its layer {name!r}. Repeat the study.")
    with opened(path) as database:
        cursor = database.execute(f'SELECT * FROM "{name}" ORDER BY rowid')
        rows = cursor.fetchall()
        columns = {key: [row[n] for row in rows] for n, (key, *_) in enumerate(cursor.description)}
        return shapes_of(columns.pop("geom")), columns


def check_geopackage_name(path: Path) -> None:
    """Refuse a name by which GIS programs would not know a GeoPackage."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"{path} is not the name of a GeoPackage. End it with .gpkg.")


@contextmanager
def staged_gis(*paths: Path, overwrite: bool) -> Iterator[tuple[Path, ...]]:
    """Stage files as `geocontour.files.staged` does, then drop the sidecars of the old ones."""
    with staged(*paths, overwrite=overwrite) as drafts:
        yield drafts
    _remove(*(sidecar for path in paths for sidecar in _sidecars(path)))


def remove_stale(*paths: Path) -> None:
    """Delete files of an earlier result, with their sidecars."""
    _remove(*(file for path in paths for file in (path, *_sidecars(path))))


def _sidecars(path: Path) -> list[Path]:
    return [path.with_name(path.name + end) for end in _SIDECARS]


def _remove(*paths: Path) -> None:
    for path in paths:
        try:
            if os.path.lexists(path):
                path.unlink()
        except OSError as error:
            raise OutputError(
                f"The result was written, but {path} belongs to an earlier one and cannot be "
                f"removed: {error.strerror}. Close any program that has it open, and delete it."
            ) from error


def _store_styles(database: sqlite3.Connection, layers: Sequence[VectorLayer]) -> None:
    # QGIS finds a style only under an empty schema and the geometry column's name in the file.
    database.execute(_STYLE_TABLE)
    database.executemany(
        "INSERT INTO layer_styles VALUES (NULL, '', '', ?, 'geom', 'geocontour', ?, '', 1, ?, "
        "'', '', NULL)",
        [(layer.name, layer.style, layer.description) for layer in layers],
    )
    register_table(database, "layer_styles", "The styles that QGIS applies on opening a layer.")
