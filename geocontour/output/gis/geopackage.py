"""GeoPackages whose layers QGIS opens with our styles, and which record how they were made."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.errors import InputError, OutputError
from geocontour.files import staged
from geocontour.geo.measure import split_at_antimeridian
from geocontour.output.gis.record import opened, register_table, store_record

# What SQLite, GDAL and QGIS leave beside a file, and would apply to the file that replaces it.
_SIDECARS = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr", ".msk")

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)

_STYLE_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30), update_time DATETIME)"""


@dataclass(frozen=True, kw_only=True, eq=False)
class VectorLayer:
    """A vector layer in longitude and latitude.

    Attributes
    ----------
    geometry
        A shapely geometry, or None, for each row. Longitudes may pass 180°: they are stored within
        ±180°, so lines and polygons that may cross that meridian need a ``Multi`` type.
    fields
        A column for each name: an array, or a list of text, numbers or booleans. None and NaN are
        stored as NULL. A name that is taken, whatever its case, gets a number added.
    style
        A QML document from `geocontour.output.gis.styles`.
    """

    name: str
    geometry_type: Literal["Point", "LineString", "MultiLineString", "Polygon", "MultiPolygon"]
    geometry: Sequence[Any] | NDArray[np.object_]
    fields: Mapping[str, Sequence[Any] | NDArray[Any]] = field(default_factory=dict)
    style: str
    description: str = ""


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
        format's version are added.
    attachments
        Binary data that only geocontour reads.
    """
    path = Path(path)
    check_geopackage_name(path)
    with staged_gis(path, overwrite=overwrite) as (draft,):
        write_geopackage(draft, layers, record, attachments or {})


def write_geopackage(
    path: Path,
    layers: Sequence[VectorLayer],
    record: Mapping[str, Any],
    attachments: Mapping[str, bytes],
) -> None:
    """Write what `write_layers` does, straight to a path that the caller has staged."""
    from pyogrio.errors import DataLayerError, DataSourceError

    # Built elsewhere, since pyogrio takes a "!" in a path for an archive, and SQLite cannot lock
    # files on some network drives.
    with tempfile.TemporaryDirectory(prefix="geocontour-", ignore_cleanup_errors=True) as folder:
        scratch = Path(folder, "layers.gpkg")
        try:
            for layer in layers:
                _write_layer(scratch, layer)
            with closing(sqlite3.connect(scratch)) as database, database:
                database.execute("BEGIN")
                store_record(database, record, attachments)
                _store_styles(database, layers)
        except (DataLayerError, DataSourceError, sqlite3.OperationalError) as error:
            raise OutputError(
                f"Cannot write {path.name}: {str(error)[-200:]}. Check the free space in "
                f"{scratch.parent.parent}."
            ) from error
        shutil.copyfile(scratch, path)


def read_layer(path: Path, name: str) -> tuple[NDArray[np.object_], dict[str, list[Any]]]:
    """Return the geometries and the columns of a layer that `write_layers` wrote."""
    with opened(path) as database:
        if not database.execute(
            "SELECT 1 FROM gpkg_contents WHERE table_name = ?", (name,)
        ).fetchone():
            raise InputError(f"{path} has lost its layer {name!r}. Repeat the study.")
        cursor = database.execute(f'SELECT * FROM "{name}" ORDER BY rowid')
        rows = cursor.fetchall()
        columns = {key: [row[n] for row in rows] for n, (key, *_) in enumerate(cursor.description)}
        # Well-known binary follows a header of 8 bytes and an envelope whose size the flags give.
        shapes = [
            blob and blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] for blob in columns.pop("geom")
        ]
        return shapely.from_wkb(np.array(shapes, dtype=object)), columns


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


def within_180(geometry: Sequence[Any] | NDArray[np.object_]) -> NDArray[np.object_]:
    """Return geometries with longitudes within ±180°, cut in two where they cross."""
    result = np.empty(len(geometry), dtype=object)
    result[:] = geometry
    west, _, east, _ = shapely.bounds(result).T
    beyond = (west < -180) | (east > 180)
    points = beyond & (shapely.get_type_id(result) == shapely.GeometryType.POINT)
    lon, lat = shapely.get_coordinates(result[points]).T
    result[points] = shapely.points(lon - 360 * np.round(lon / 360), lat)
    for index in np.flatnonzero(beyond & ~points):
        result[index] = split_at_antimeridian(result[index])
    return result


def _write_layer(path: Path, layer: VectorLayer) -> None:
    from pyogrio.raw import write

    columns = [_column(values) for values in layer.fields.values()]
    write(
        str(path),
        shapely.to_wkb(within_180(layer.geometry), output_dimension=2),
        [values for values, _ in columns],
        _field_names(list(layer.fields)),
        field_mask=[mask for _, mask in columns],
        layer=layer.name,
        driver="GPKG",
        geometry_type=layer.geometry_type,
        promote_to_multi=layer.geometry_type.startswith("Multi"),
        crs="EPSG:4326",
        # GDAL 3.6, and so QGIS 3.22, warns about the newer versions.
        dataset_options={"VERSION": "1.2"},
        layer_options={"DESCRIPTION": layer.description},
    )


def _column(values: Any) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """Return a typed array and the mask of its NULLs."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values, None
    items = [item.item() if isinstance(item, np.generic) else item for item in values]
    missing = [item is None or item != item for item in items]
    kinds = {type(item) for item, absent in zip(items, missing, strict=True) if not absent}
    if kinds and (kinds == {bool} or kinds <= {int, float}):
        numbers = np.array([False if item is None else item for item in items])
        if numbers.dtype.kind in "bif":
            return numbers, np.array(missing)
    texts = [None if absent else str(item) for item, absent in zip(items, missing, strict=True)]
    return np.array(texts, dtype=object), None


def _field_names(wanted: Sequence[str]) -> list[str]:
    taken, names = {"fid", "geom"}, []
    for stem in wanted:
        name, number = stem or "field", 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem or 'field'}_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names


def _store_styles(database: sqlite3.Connection, layers: Sequence[VectorLayer]) -> None:
    # QGIS finds a style only under an empty schema and the geometry column's name in the file.
    database.execute(_STYLE_TABLE)
    database.executemany(
        "INSERT INTO layer_styles VALUES (NULL, '', '', ?, 'geom', 'geocontour', ?, '', 1, ?, "
        "'', '', NULL)",
        [(layer.name, layer.style, layer.description) for layer in layers],
    )
    register_table(database, "layer_styles", "The styles that QGIS applies on opening a layer.")
