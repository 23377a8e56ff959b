"""The feature tables of a GeoPackage 1.2 (OGC 12-128r14, clauses 1.1 and 2.1).

They are written with SQLite alone. GDAL's Python binding, pyogrio, imports pandas and geopandas,
which takes longer than writing all the files of a small country.
"""

import sqlite3
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Final, Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.measure import Shapes
from geocontour.geo.vectors.frames import Columns, within_180

_SRS_ID: Final = 4326
_WGS_84: Final = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,'
    'AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,'
    'AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],'
    'AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)
# GDAL 3.6, and so QGIS 3.22, warns about versions newer than 1.2.
_SCHEMA: Final = f"""
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL),
    ('WGS 84 geodetic', {_SRS_ID}, 'EPSG', {_SRS_ID}, '{_WGS_84}', NULL);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
    column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
"""

# A geometry is a header of 8 bytes, an envelope whose size the flags give, and well-known binary.
_ENVELOPE_BYTES: Final = (0, 32, 48, 48, 64)
_LITTLE_ENDIAN, _HAS_ENVELOPE, _EMPTY = 0b1, 0b10, 0b10000
_COLLECT: Final = {
    "MultiLineString": shapely.MultiLineString,
    "MultiPolygon": shapely.MultiPolygon,
}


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
    geometry: Sequence[Any] | Shapes
    fields: Columns = field(default_factory=dict)
    style: str
    description: str = ""


def create_geopackage(database: sqlite3.Connection) -> None:
    """Make an empty database a GeoPackage without layers."""
    database.executescript(_SCHEMA)


def store_layer(database: sqlite3.Connection, layer: VectorLayer) -> None:
    """Add a layer's table, and list it."""
    shapes = within_180(layer.geometry)
    if collect := _COLLECT.get(layer.geometry_type):
        for index, shape in enumerate(shapes):
            if shape is not None and not isinstance(shape, collect):
                shapes[index] = collect([] if shape.is_empty else [shape])
    boxes = shapely.bounds(shapes)
    known = boxes[np.isfinite(boxes).all(axis=1)]
    extent = [*known.min(axis=0)[:2], *known.max(axis=0)[2:]] if len(known) else [None] * 4

    table, kind = _quoted(layer.name), layer.geometry_type.upper()
    columns = [_column(values) for values in layer.fields.values()]
    declared = "".join(
        f", {_quoted(name)} {sql_type}"
        for name, (sql_type, _) in zip(_field_names(list(layer.fields)), columns, strict=True)
    )
    key = "fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
    database.execute(f"CREATE TABLE {table} ({key}, geom {kind}{declared})")
    binary = shapely.to_wkb(shapes, output_dimension=2, byte_order=1)
    blobs = (_blob(wkb, box, kind) for wkb, box in zip(binary, boxes.tolist(), strict=True))
    database.executemany(
        f"INSERT INTO {table} VALUES (NULL, ?{', ?' * len(columns)})",
        zip(blobs, *(values for _, values in columns), strict=True),
    )
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, min_x, min_y, "
        "max_x, max_y, srs_id) VALUES (?, 'features', ?, ?, ?, ?, ?, ?, ?)",
        (layer.name, layer.name, layer.description, *extent, _SRS_ID),
    )
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, 0, 0)",
        (layer.name, kind, _SRS_ID),
    )


def shapes_of(blobs: Sequence[bytes | None]) -> Shapes:
    """Return the geometries that a geometry column holds."""
    binary = [blob and blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] for blob in blobs]
    return shapely.from_wkb(np.array(binary, dtype=object))


def _blob(wkb: bytes | None, box: list[float], kind: str) -> bytes | None:
    if wkb is None:
        return None
    west, south, east, north = box
    flags, envelope = _LITTLE_ENDIAN, b""
    if west != west:
        flags |= _EMPTY
    elif kind != "POINT":
        flags, envelope = flags | _HAS_ENVELOPE, struct.pack("<4d", west, east, south, north)
    return struct.pack("<2sBBi", b"GP", 0, flags, _SRS_ID) + envelope + wkb


def _column(values: Sequence[Any] | NDArray[Any]) -> tuple[str, list[Any]]:
    """Return a column's type and its values. SQLite stores NaN as NULL."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        whole = "MEDIUMINT" if np.can_cast(values.dtype, np.int32) else "INTEGER"
        return {"b": "BOOLEAN", "f": "REAL"}.get(values.dtype.kind, whole), values.tolist()
    items = [item.item() if isinstance(item, np.generic) else item for item in values]
    items = [None if item != item else item for item in items]
    kinds = {type(item) for item in items if item is not None}
    if kinds == {bool}:
        return "BOOLEAN", items
    if kinds and kinds <= {int, float} and all(abs(n) < 2**63 for n in items if type(n) is int):
        return "INTEGER" if kinds == {int} else "REAL", items
    return "TEXT", [None if item is None else _storable(str(item)) for item in items]


def _storable(text: str) -> str:
    """Replace what would end a text early, or is not valid Unicode."""
    return text.replace("\0", " ").encode(errors="replace").decode()


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _field_names(wanted: Sequence[str]) -> list[str]:
    taken, names = {"fid", "geom"}, []
    for stem in (_storable(name) or "field" for name in wanted):
        name, number = stem, 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names
