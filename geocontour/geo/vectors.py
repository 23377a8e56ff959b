"""Users' GIS files: GeoPackage, Shapefile, GeoJSON, KML and whatever else GDAL reads."""

import logging
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, Final

import numpy as np
import shapely

from geocontour.errors import InputError, LimitError, did_you_mean
from geocontour.files import InputFile
from geocontour.geo.measure import Shapes, repaired, single_parts

MAX_FILE_BYTES: Final = 2 * 1024**3  # unpacked
_LAYER_MARK: Final = "|layername="  # as QGIS writes a layer's source
_TEXT_SUFFIXES: Final = (".geojson", ".json", ".kml")
_SUFFIXES: Final = (".shp", ".gpkg", ".fgb", ".gml", ".tab", *_TEXT_SUFFIXES)
_SIDECARS: Final = (".shx", ".dbf", ".prj", ".cpg")
_KINDS: Final = ("Point", "LineString", "Polygon")
_LONGEST_EDGE_M: Final = 2000.0  # a straight projected edge this long stays straight in degrees

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True, eq=False)
class Features:
    """The chosen features of a layer, in EPSG:4326.

    Attributes
    ----------
    geometries
        Flat shapes; None where a feature has none. A shape that crosses the 180th meridian keeps
        continuous longitudes.
    attributes
        Each field's values, None where empty.
    files
        The files that were read.
    """

    layer: str
    geometries: Shapes
    attributes: dict[str, list[Any]]
    files: tuple[Path, ...]
    assumptions: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.geometries)

    def inputs(self, role: str) -> tuple[InputFile, ...]:
        """Checksum the files."""
        return tuple(InputFile.of(role, path) for path in self.files)


def split_source(source: str | Path) -> tuple[Path, str | None]:
    """Return the path and the layer of ``FILE`` or ``FILE|layername=LAYER``."""
    path, _, layer = str(source).partition(_LAYER_MARK)
    return Path(path).expanduser(), layer or None


def read_features(
    path: str | Path,
    *,
    layer: str | None = None,
    where: Sequence[str] = (),
    dimension: int | None = None,
) -> Features:
    """Read one layer of a GIS file.

    Parameters
    ----------
    path
        A file, zipped or not, in any CRS. ``FILE|layername=LAYER`` names the layer too.
    where
        ``FIELD=VALUE`` tests, in any case. A feature must match one value of each field named.
    dimension
        0, 1 or 2: without `layer`, take the file's only layer of points, lines or polygons.
    """
    from pyogrio import errors

    file, named = split_source(path)
    if not file.exists():
        raise InputError(f"{file} does not exist. Check the path.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on faults that are repaired below
            return _read(file, named or layer, where, dimension)
    except (
        errors.DataSourceError, errors.DataLayerError, errors.CRSError, zipfile.BadZipFile,
        shapely.errors.GEOSException, OSError,
    ) as error:  # fmt: skip
        reason = re.sub(r"'?/vsi\S*", "it", str(error).split(";")[0]).rstrip(". ")
        raise InputError(
            f"Cannot read {file} as a GIS file ({reason}). Give a whole GeoPackage, Shapefile "
            "(with its .shx, .dbf and .prj), GeoJSON or KML file."
        ) from error
    except UnicodeError as error:
        raise InputError(
            f"The text in {file} is not in the encoding that it declares. Save it again as UTF-8."
        ) from error


def read_geometry(
    path: str | Path, *, layer: str | None = None, where: Sequence[str] = ()
) -> shapely.Geometry:
    """Return the valid union, in EPSG:4326, of the features that `read_features` reads."""
    features = read_features(path, layer=layer, where=where)
    geometry = shapely.union_all(repaired(single_parts(features.geometries)))
    if geometry.is_empty:
        raise InputError(f"{path} holds no geometry. Check the file and its layer.")
    for note in features.assumptions:
        log.warning(note)
    return geometry


def _read(file: Path, layer: str | None, where: Sequence[str], dimension: int | None) -> Features:
    from pyogrio import raw

    datasets, files = _datasets(file)
    dataset, name = _choose_layer(file, datasets, layer, dimension)
    meta, _, wkb, columns = raw.read(dataset, layer=name, force_2d=True, datetime_as_string=True)
    attributes = {
        str(field): [None if value != value else value for value in column.tolist()]
        if column.ndim == 1 and column.dtype != object
        else column.tolist()
        for field, column in zip(meta["fields"], columns, strict=True)
    }
    keep = _matching(file, attributes, where, len(wkb))
    shapes, notes = _in_degrees(file, shapely.from_wkb(wkb[keep], on_invalid="fix"), meta["crs"])
    if file.suffix.lower() in (".shp", *_SIDECARS) and shapely.is_missing(shapes).any():
        _check_shapefile_length(files[0])
    return Features(
        layer=name,
        geometries=shapes,
        attributes={field: [values[i] for i in keep] for field, values in attributes.items()},
        files=files,
        assumptions=notes,
    )


def _check_shapefile_length(file: Path) -> None:
    """Refuse a cut file, whose lost shapes GDAL reads as empty ones."""
    with file.open("rb") as stream:
        declared = 2 * int.from_bytes(stream.read(28)[24:], "big")
    if file.stat().st_size < declared:
        raise InputError(f"{file} is cut short, so some of its shapes are lost. Copy it again.")


def _datasets(file: Path) -> tuple[list[str | bytes], tuple[Path, ...]]:
    """Return what GDAL should open, and the files on disk behind it."""
    suffix = file.suffix.lower()
    if file.is_dir():
        return [str(file)], tuple(sorted(path for path in file.iterdir() if path.is_file()))
    if suffix in (".zip", ".kmz"):
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
        _check_size(file, sum(member.file_size for member in members))
        inside = [PurePosixPath(member.filename.replace("\\", "/")) for member in members]
        names = {str(p) for p in inside if p.suffix.lower() in _SUFFIXES and p.name[0] != "."}
        names |= {str(p.parent) for p in inside if p.parent.suffix.lower() == ".gdb"}
        return [f"/vsizip/{{{file.resolve()}}}/{name}" for name in sorted(names)], (file,)
    _check_size(file, file.stat().st_size)
    if suffix in _TEXT_SUFFIXES:
        return [_as_utf8(file)], (file,)
    if suffix in (".shp", *_SIDECARS):
        beside = {p.suffix.lower(): p for p in file.parent.iterdir() if p.stem == file.stem}
        main = beside.get(".shp", file)
        return [str(main)], (main, *(beside[end] for end in _SIDECARS if end in beside))
    return [str(file.resolve())], (file,)


def _check_size(file: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"{file} holds {size / 1024**3:.1f} GB; the limit is {MAX_FILE_BYTES / 1024**3:g} GB. "
            "Save the features that you need as a file of their own."
        )


def _as_utf8(file: Path) -> str | bytes:
    """Return the path of a plain UTF-8 file, or else its text recoded."""
    from geocontour.text import read_text

    text = read_text(file).strip()
    if not text:
        raise InputError(f"{file} is empty. Give a file that holds the shapes.")
    text = re.sub(r"""\A(<\?xml[^>]*?)\s+encoding=["'][^"']*["']""", r"\1", text)
    return text.encode()


def _choose_layer(
    file: Path, datasets: list[str | bytes], layer: str | None, dimension: int | None
) -> tuple[str | bytes, str]:
    import pyogrio

    found = [
        (d, str(name), kind) for d in datasets for name, kind in pyogrio.list_layers(d) if kind
    ]
    if not found:
        raise InputError(f"{file} holds no layer of shapes. Give a GIS file with geometry.")
    names = [name for _, name, _ in found]
    if layer is not None:
        found = [entry for entry in found if entry[1] == layer] or [
            entry for entry in found if entry[1].casefold() == layer.casefold()
        ]
        if not found:
            hint = did_you_mean(layer, names) or f" Its layers are: {', '.join(names)}."
            raise InputError(f"{file} has no layer {layer!r}.{hint}")
    elif len(found) > 1 and dimension is not None:
        found = [entry for entry in found if _holds(*entry, dimension)] or found
    if len(found) > 1:
        raise InputError(
            f"{file} has several layers: {', '.join(name for _, name, _ in found)}. Name one, as "
            f"in '{file}{_LAYER_MARK}{found[0][1]}'."
        )
    return found[0][:2]


def _holds(dataset: str | bytes, name: str, kind: str, dimension: int) -> bool:
    """Tell whether a layer has shapes of a dimension. KML declares no kind, so look."""
    from pyogrio import raw

    if any(known in kind for known in _KINDS):
        return _KINDS[dimension] in kind
    wkb = raw.read(dataset, layer=name, columns=[], force_2d=True)[2]
    parts = single_parts(shapely.from_wkb(wkb, on_invalid="fix"))
    return bool((shapely.get_dimensions(parts) == dimension).any())


def _matching(
    file: Path, attributes: dict[str, list[Any]], where: Sequence[str], count: int
) -> np.ndarray:
    """Return the indices of the features that pass the tests."""
    fields = {field.casefold(): field for field in attributes}
    passed: dict[str, np.ndarray] = {}
    for test in [where] if isinstance(where, str) else where:
        name, equals, value = (part.strip().strip("'\"") for part in test.partition("="))
        if not equals:
            raise InputError(f"{test!r} is not a test of an attribute. Write FIELD=VALUE.")
        field = name if name in attributes else fields.get(name.casefold())
        if field is None:
            hint = did_you_mean(name, attributes) or f" Its fields are: {', '.join(attributes)}."
            raise InputError(f"{file} has no field {name!r}.{hint}")
        texts = [_as_text(item) for item in attributes[field]]
        hits = np.array([text.casefold() == value.casefold() for text in texts], dtype=bool)
        if not hits.any():
            some = ", ".join(list(dict.fromkeys(texts))[:12])
            hint = did_you_mean(value, texts) or f" Its values include: {some}."
            raise InputError(f"No feature of {file} has {field} = {value!r}.{hint}")
        passed[field] = passed.get(field, False) | hits
    keep = np.flatnonzero(np.logical_and.reduce([np.ones(count, bool), *passed.values()]))
    if passed and not len(keep):
        raise InputError(f"No feature of {file} passes all of {', '.join(where)}. Drop a test.")
    return keep


def _as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()


def _in_degrees(file: Path, shapes: Shapes, crs: str | None) -> tuple[Shapes, tuple[str, ...]]:
    """Return shapes in longitude and latitude, and what had to be assumed."""
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError(f"{file} has coordinates that are not numbers. Repair it in a GIS.")
    notes: tuple[str, ...] = ()
    if not crs or "Undefined" in crs.partition(",")[0]:
        notes = (f"{file.name} names no CRS: it was read as WGS 84 longitude and latitude.",)
    elif crs not in ("EPSG:4326", "EPSG:4979", "OGC:CRS84"):
        shapes = _reprojected(file, shapes, crs)
    lon, lat = np.abs(shapely.get_coordinates(shapes)).T
    if not ((lon <= 360.001).all() and (lat <= 90.001).all()):
        raise InputError(
            f"The coordinates of {file} are not longitudes and latitudes: its CRS is missing or "
            "wrong, or its axes are swapped. Assign the right CRS (a Shapefile's is in its .prj)."
        )
    west, _, east, _ = shapely.bounds(shapes).T
    for index in np.flatnonzero(east - west > 180):
        shapes[index] = _without_jumps(shapes[index])
    return shapes, notes


def _reprojected(file: Path, shapes: Shapes, crs: str) -> Shapes:
    import pyproj

    try:
        source = pyproj.CRS(crs)
        transformer = pyproj.Transformer.from_crs(source, 4326, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"The CRS of {file} cannot be converted to WGS 84. Assign a known CRS in a GIS."
        ) from error
    if source.is_projected and np.abs(shapely.get_coordinates(shapes)).max(initial=0) < 1e9:
        step = _LONGEST_EDGE_M / source.axis_info[0].unit_conversion_factor
        shapes = shapely.segmentize(
            np.where(shapely.is_valid(shapes), shapes, repaired(shapes)), step
        )
    return shapely.transform(shapes, transformer.transform, interleaved=False)


def _without_jumps(shape: shapely.Geometry) -> shapely.Geometry:
    """Mend lines and rings that leap from 180 to -180 between two vertices."""
    if hasattr(shape, "geoms"):
        return type(shape)([_without_jumps(part) for part in shape.geoms])
    points = shapely.get_coordinates(shape)
    lon = np.unwrap(points[:, 0], period=360)
    # A ring round a pole does not close when unwrapped, and a band round the Earth collapses.
    spans_earth = (np.abs(np.diff(points[:, 0])) > 359.999).any() and np.ptp(lon) < 1e-3
    if shape.geom_type == "Polygon":
        last = len(shape.exterior.coords) - 1
        if spans_earth or abs(lon[last] - lon[0]) > 180:
            return shape
    points[:, 0] += 360 * np.round((lon - points[:, 0]) / 360)
    return shapely.set_coordinates(shape, points)
