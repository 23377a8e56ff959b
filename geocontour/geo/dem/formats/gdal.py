"""Elevation files that GDAL reads: GeoTIFF, DTED, netCDF and the like."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.geo.archives import Member
from geocontour.geo.dem import products
from geocontour.geo.dem.source import (
    BLANK,
    DATA,
    Affine,
    Lines,
    Source,
    States,
    check_size,
)
from geocontour.geo.dem.units import Meaning, z_units

_HEIGHT_VARIABLES = ("elevation", "z", "band1", "height", "topo", "altitude", "dem", "depth")
_SAME_PLACE_DEG = 5e-5  # about 5 m
# Formats that are lists of other rasters, and hide their units and their gaps.
_INDEXES = ("GTI", "STACIT", "STACTA", "WCS", "WMS", "WMTS", "DERIVED")


class NotTerrainError(InputError):
    """The raster is a picture or a map of classes."""


class Placement(NamedTuple):
    """Where a raster's cells lie as it stores them. `crs` is WKT, or "" if none is named."""

    transform: rasterio.Affine
    crs: str


@dataclass(frozen=True, kw_only=True)
class GdalReader:
    """Reads one band. Each call opens the file anew, so threads and processes can share it."""

    file: Member
    sidecars: tuple[Member, ...]
    variable: str = ""
    is_south_up: bool = False
    band: int = 1

    @contextmanager
    def opened(self) -> Iterator[Any]:
        """Open the dataset, and turn GDAL's failures into messages."""
        for sidecar in self.sidecars:
            sidecar.local()
        path = self.file.local()
        try:
            with rasterio.open(f'NETCDF:"{path}":{self.variable}' if self.variable else path) as d:
                yield d
        except RasterioError as error:
            cause = str(error.__cause__ or error).rstrip(".")
            raise InputError(
                f"Cannot read {self.file.label} as terrain: {cause}. If it is truncated or "
                "damaged, download it again; if it is not terrain, move it away."
            ) from error

    def read(self, rows: Lines, cols: Lines) -> tuple[NDArray[np.generic], States | None]:
        """Return the stored values, and their states if the file has a mask."""
        with self.opened() as dataset:
            row = np.arange(dataset.height)[:: -1 if self.is_south_up else 1][rows]
            col = np.arange(dataset.width)[cols]
            across = (int(col[0]), int(col[-1]) + 1)

            def fetch(read: Any) -> NDArray[Any]:
                if isinstance(rows, slice) and isinstance(cols, slice) and rows.step == 1:
                    block = read(self.band, window=((int(row.min()), int(row.max()) + 1), across))
                    return block[:: -1 if self.is_south_up else 1, :: cols.step]
                lines = (read(self.band, window=((r, r + 1), across)) for r in row.tolist())
                return np.array([line[0, col - col[0]] for line in lines])

            values, marks = fetch(dataset.read), None
            if MaskFlags.per_dataset in dataset.mask_flag_enums[self.band - 1]:
                marks = np.where(fetch(dataset.read_masks), DATA, BLANK).astype(np.uint8)
        return values, marks


def reader_of(file: Member, sidecars: Mapping[str, Member], variable: str = "") -> GdalReader:
    """Return a reader of a raster or, in a netCDF file of several grids, of its heights."""
    reader = GdalReader(file=file, sidecars=tuple(sidecars.values()), variable=variable)
    with _header(reader) as dataset:
        if dataset.driver in _INDEXES:
            raise InputError(
                f"{file.label} is an index of other rasters, in GDAL's format {dataset.driver}. "
                "Give those files themselves, or a VRT of them."
            )
        return (
            reader if dataset.count else replace(reader, variable=_height_variable(file, dataset))
        )


def placement_of(reader: GdalReader) -> tuple[Placement | None, tuple[int, int]]:
    """Return where a raster says that it lies, and its shape."""
    with _header(reader) as dataset:
        return _own_placement(dataset), dataset.shape


def open_gdal(
    reader: GdalReader,
    *,
    is_named: bool,
    band: int | None = None,
    placement: Placement | None = None,
) -> Source:
    """Describe a raster. An 8-bit one counts as terrain only if the user named it.

    A VRT may choose one `band` of several, and give another `placement`.
    """
    with _header(reader) as dataset:
        _check_bands(reader.file, dataset, band, is_named)
        return _describe(replace(reader, band=band or 1), dataset, placement)


def is_same_system(one: str, other: str) -> bool:
    """Tell whether two systems give the same horizontal coordinates. "" is WGS 84."""
    import pyproj

    first, second = (pyproj.CRS(wkt or 4326).to_2d() for wkt in (one, other))
    return bool(first.equals(second, ignore_axis_order=True))


@contextmanager
def _header(reader: GdalReader) -> Iterator[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with reader.opened() as dataset:
            yield dataset


def _own_placement(dataset: Any) -> Placement | None:
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        return None
    return Placement(dataset.transform, dataset.crs.to_wkt() if dataset.crs else "")


def _height_variable(file: Member, dataset: Any) -> str:
    names = [name.rpartition(":")[2] for name in dataset.subdatasets]
    for wanted in _HEIGHT_VARIABLES:
        for name in names:
            if name.lower() == wanted and dataset.driver == "netCDF":
                return name
    raise NotTerrainError(
        f"{file.label} holds no grid called elevation or z. Save its heights as a GeoTIFF."
    )


def _check_bands(file: Member, dataset: Any, band: int | None, is_named: bool) -> None:
    kinds = [kind for kind in dataset.colorinterp if kind != ColorInterp.alpha]
    # GDAL gives an Arc/Info grid the smallest type that holds its values.
    is_bytes = dataset.dtypes[0] in ("uint8", "int8") and dataset.driver != "AIG"
    is_picture = is_bytes and (not is_named or len(kinds) > 1 or ColorInterp.palette in kinds)
    if is_picture or (band not in dataset.indexes if band else len(kinds) > 1):
        raise NotTerrainError(
            f"{file.label} is not terrain: it has {len(kinds)} band(s) of {dataset.dtypes[0]}, "
            "like a picture or a map of classes. Give a raster with one band of heights."
        )


def _describe(reader: GdalReader, dataset: Any, placement: Placement | None) -> Source:
    file, index = reader.file, reader.band - 1
    _check_length(file, dataset)
    notes: list[str] = []
    transform, crs, is_south_up = _placement(
        file, placement or _own_placement(dataset), dataset.shape, notes
    )
    others = [] if file.archive else [_on_disk(name) for name in dataset.files]
    others = [
        p
        for p in others
        if p.resolve() != file.origin.resolve() and not p.name.lower().endswith(".ovr")
    ]
    others = [path for path in others if not path.is_dir()]
    if absent := [path for path in others if not path.is_file()]:
        raise InputError(
            f"{file.label} refers to {absent[0]}, which is not a file here. Put it back."
        )
    return Source(
        file=file,
        reader=replace(reader, is_south_up=is_south_up),
        shape=dataset.shape,
        transform=transform,
        crs=crs,
        nodata=dataset.nodatavals[index],
        meaning=Meaning.stated(
            file.label,
            scale=dataset.scales[index],
            offset=dataset.offsets[index],
            units=[
                dataset.units[index],
                z_units(reader.sidecars),
                "m" * ("Copernicus_DSM" in file.name),
            ],
            tags=dataset.tags(reader.band),
            wkt=dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else "",
        ),
        product=_product(file, dataset),
        companions=(*map(Member.of, others), *reader.sidecars),
        assumptions=tuple(notes),
    )


def _product(file: Member, dataset: Any) -> str:
    """Tell the product by the file's name or, where that says nothing, by its folder's."""
    product = products.product_in(file.name)
    if dataset.driver == "AIG":
        return products.product_in(Path(file.label).absolute().parent.name)
    if dataset.driver == "DTED":
        above = products.product_in(" ".join(Path(file.label).parts[-3:]))
        return product or (above if above in products.SURFACE_MODELS else products.DTED)
    return product or products.GLOBE * (dataset.nodata == products.GLOBE_SEA)


def _on_disk(name: str) -> Path:
    """Return the file behind one of GDAL's names."""
    return Path(re.sub(r'^NETCDF:"?|"?:\w+$', "", name))


def _check_length(file: Member, dataset: Any) -> None:
    """Refuse the formats that GDAL opens when they are cut short, and may pad with zeros."""
    path = file.local()
    least = math.prod(dataset.shape) * np.dtype(dataset.dtypes[0]).itemsize
    if dataset.driver == "DTED":
        least += 3428 + 12 * dataset.width
    elif dataset.driver == "netCDF":
        with path.open("rb") as stream:
            least *= stream.read(3) == b"CDF"
    elif dataset.driver == "VRT":  # a header for bare samples
        path = Path(dataset.files[-1])
    elif dataset.driver not in ("EHdr", "ENVI"):
        return
    check_size(file, min(Member.of(path).size, least), least)


def _placement(
    file: Member, placement: Placement | None, shape: tuple[int, int], notes: list[str]
) -> tuple[Affine, str, bool]:
    """Return the transform and CRS as `Source` wants them, and whether rows must be reversed."""
    if placement is None:
        raise InputError(
            f"{file.label} does not say where it lies. Put its world file or header beside it, "
            "or save it as a GeoTIFF with its coordinates."
        )
    a, b, c, d, e, f = placement.transform[:6]
    crs, (rows, cols) = placement.crs and CRS.from_wkt(placement.crs), shape
    is_upright = b == d == 0 and a > 0
    if not crs:
        if not is_upright:
            raise InputError(f"{file.label} has no coordinate system. Assign its own in a GIS.")
    elif not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{file.label} has a local coordinate system, which cannot be placed on the Earth. "
            "Assign its true one in a GIS."
        )
    elif not (is_upright and _is_wgs84(crs, c + a * cols / 2, f + e * rows / 2)):
        return (a, b, c, d, e, f), crs.to_wkt(), False
    if not crs:
        notes.append("Terrain that names no coordinate system is taken as WGS 84 degrees.")
    if e > 0:
        return (a, 0.0, c, 0.0, -e, f + e * rows), "", True
    return (a, 0.0, c, 0.0, e, f), "", False


def _is_wgs84(crs: Any, x: float, y: float) -> bool:
    """Tell whether coordinates are WGS 84 longitude and latitude, to within a few metres."""
    if not crs.is_geographic:
        return False
    if re.match(r'GEOGCS\["WGS[ _]?(19)?84', crs.to_wkt()) or abs(y) > 90:
        return True
    import pyproj

    lon, lat = pyproj.Transformer.from_crs(crs.to_wkt(), 4326, always_xy=True).transform(x, y)
    return max(abs(wrap_deg(lon - x)), abs(lat - y)) < _SAME_PLACE_DEG
