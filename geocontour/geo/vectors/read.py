"""Users' GIS files: GeoPackage, Shapefile, GeoJSON, KML and whatever else GDAL reads."""

import logging
import re
import tempfile
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

import numpy as np
import shapely

from geocontour.errors import InputError, did_you_mean
from geocontour.files import LAYER_MARK, InputFile
from geocontour.geo.measure import Shapes, repair_shapes, single_parts
from geocontour.geo.vectors.crs import in_degrees
from geocontour.geo.vectors.unpack import check_all_read, datasets_of

_KINDS: Final = ("Point", "LineString", "Polygon")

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
    z
        The third coordinate of each point, where the layer has one.
    files
        The files that were read.
    """

    layer: str
    geometries: Shapes
    attributes: dict[str, list[Any]]
    files: tuple[Path, ...]
    assumptions: tuple[str, ...]
    z: Sequence[float | None] = ()

    def __len__(self) -> int:
        return len(self.geometries)

    @property
    def unused_points(self) -> tuple[str, ...]:
        """A note for readers that have no use for points, if there are any."""
        count = int((shapely.get_dimensions(single_parts(self.geometries)) == 0).sum())
        return (f"Points in {self.files[0].name} that were not used: {count:,}.",) if count else ()

    def inputs(self, role: str) -> tuple[InputFile, ...]:
        """Checksum the files."""
        return tuple(InputFile.of(role, path) for path in self.files)


def split_source(source: str | Path) -> tuple[Path, str | None]:
    """Return the path and the layer of ``FILE`` or ``FILE|layername=LAYER``."""
    path, _, layer = str(source).partition(LAYER_MARK)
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
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as scratch:
            warnings.simplefilter("ignore")  # GDAL's remarks on faults that are repaired below
            return _read(file, Path(scratch), named or layer, where, dimension)
    except (
        errors.DataSourceError,
        errors.DataLayerError,
        errors.CRSError,
        errors.FeatureError,
        shapely.errors.GEOSException,
        OSError,
    ) as error:
        reason = re.sub(r"^'.*' (?=not)", "", str(error).split(";")[0]).rstrip(". ")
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
    geometry = shapely.union_all(repair_shapes(single_parts(features.geometries)))
    if geometry.is_empty:
        raise InputError(f"{path} holds no geometry. Check the file and its layer.")
    for note in features.assumptions:
        log.warning(note)
    return geometry


def _read(
    file: Path, scratch: Path, layer: str | None, where: Sequence[str], dimension: int | None
) -> Features:
    from pyogrio import raw

    datasets, files = datasets_of(file, scratch)
    dataset, name, others = _choose_layer(file, datasets, layer, dimension)
    meta, _, wkb, columns = raw.read(
        dataset, layer=name, force_2d=dimension != 0, datetime_as_string=True
    )
    check_all_read(file, dataset, sum(shape is not None for shape in wkb))
    attributes = {
        str(field): [None if value != value else value for value in column.tolist()]
        if column.ndim == 1 and column.dtype != object
        else column.tolist()
        for field, column in zip(meta["fields"], columns, strict=True)
    }
    keep = _matching(file, attributes, where, len(wkb))
    shapes = shapely.from_wkb(wkb[keep], on_invalid="fix")
    z = shapely.get_z(shapely.get_geometry(shapes, 0)).tolist() if dimension == 0 else []
    shapes, notes = in_degrees(file, shapely.force_2d(shapes) if z else shapes, meta["crs"])
    if blank := int((shapely.is_missing(shapes) | shapely.is_empty(shapes)).sum()):
        notes += (f"Features of {file.name} with no shape that can be read: {blank:,}.",)
    if others and layer is None:
        notes += (f"Of {file.name}, the layer {name} was used, and not {', '.join(others)}.",)
    return Features(
        layer=name,
        geometries=shapes,
        attributes={field: [values[i] for i in keep] for field, values in attributes.items()},
        files=files,
        assumptions=notes,
        z=[None if np.isnan(value) else value for value in z],
    )


def _choose_layer(
    file: Path, datasets: list[str], layer: str | None, dimension: int | None
) -> tuple[str, str, list[str]]:
    """Return a dataset, its chosen layer, and the names of the other layers."""
    import pyogrio

    found = [
        (d, str(name), kind) for d in datasets for name, kind in pyogrio.list_layers(d) if kind
    ]
    if not found:
        raise InputError(f"{file} holds no layer of shapes. Give a GIS file with geometry.")
    names = [name for _, name, _ in found]
    if layer is not None:
        found = [entry for entry in found if entry[1] == layer] or [
            entry for entry in found if _folded(entry[1]) == _folded(layer)
        ]
        if not found:
            hint = did_you_mean(layer, names) or f" Its layers are: {', '.join(names)}."
            raise InputError(f"{file} has no layer {layer!r}.{hint}")
    elif len(found) > 1 and dimension is not None:
        found = [entry for entry in found if _holds(*entry, dimension)] or found
    if len(found) > 1:
        raise InputError(
            f"{file} has several layers: {', '.join(name for _, name, _ in found)}. Name one, as "
            f"in '{file}{LAYER_MARK}{found[0][1]}'."
        )
    dataset, name, _ = found[0]
    return dataset, name, [other for other in names if other != name]


def _holds(dataset: str, name: str, kind: str, dimension: int) -> bool:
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
    fields = {_folded(field): field for field in attributes}
    passed: dict[str, np.ndarray] = {}
    for test in [where] if isinstance(where, str) else where:
        name, equals, value = (part.strip().strip("'\"") for part in test.partition("="))
        if not equals:
            raise InputError(f"{test!r} is not a test of an attribute. Write FIELD=VALUE.")
        field = name if name in attributes else fields.get(_folded(name))
        if field is None:
            some = ", ".join(attributes) or "none"
            hint = did_you_mean(name, attributes) or f" Its fields are: {some}."
            raise InputError(f"{file} has no field {name!r}.{hint}")
        texts = [_as_text(item) for item in attributes[field]]
        hits = np.array([_folded(text) == _folded(value) for text in texts], dtype=bool)
        if not hits.any():
            some = ", ".join(list(dict.fromkeys(texts))[:12])
            hint = did_you_mean(value, texts) or f" Its values include: {some}."
            raise InputError(f"No feature of {file} has {field} = {value!r}.{hint}")
        passed[field] = passed.get(field, False) | hits
    keep = np.flatnonzero(np.logical_and.reduce([np.ones(count, bool), *passed.values()]))
    if passed and not len(keep):
        raise InputError(f"No feature of {file} passes all of {', '.join(where)}. Drop a test.")
    return keep


def _folded(name: str) -> str:
    """Drop case, and the differences between Unicode's ways to write a letter or a space."""
    return unicodedata.normalize("NFKC", name).casefold()


def _as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()
