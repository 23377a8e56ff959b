"""Elevation files that GDAL reads: GeoTIFF, VRT, DTED, netCDF and the like."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.geo.archives import Member
from geocontour.geo.dem import products
from geocontour.geo.dem.source import (
    BLANK,
    DATA,
    METRES_PER_UNIT,
    Affine,
    Lines,
    Source,
    States,
    check_size,
    kept_unit_notes,
)

_HEIGHT_VARIABLES = ("elevation", "z", "band1", "height", "topo", "altitude", "dem")
_SAME_PLACE_DEG = 5e-5  # about 5 m
_SMALL_UNITS_M = {"cm": 0.01, "centimetre": 0.01, "dm": 0.1, "decimetre": 0.1}


class NotTerrainError(InputError):
    """The raster is a picture or a map of classes."""


@dataclass(frozen=True, kw_only=True)
class GdalReader:
    """Reads band 1. Each call opens the file anew, so threads and processes can share it.

    Attributes
    ----------
    pieces
        The first column, first row, width and height of each file of a VRT mosaic. GDAL reads
        the space between them as nodata or, worse, as 0 m.
    """

    file: Member
    sidecars: tuple[Member, ...]
    variable: str = ""
    is_south_up: bool = False
    pieces: tuple[tuple[float, ...], ...] = ()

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
        """Return the stored values, and their states if the file has a mask or is a mosaic."""
        with self.opened() as dataset:
            row = np.arange(dataset.height)[:: -1 if self.is_south_up else 1][rows]
            col = np.arange(dataset.width)[cols]
            across = (int(col[0]), int(col[-1]) + 1)

            def fetch(read: Any) -> NDArray[Any]:
                if isinstance(rows, slice) and isinstance(cols, slice) and rows.step == 1:
                    block = read(1, window=((int(row.min()), int(row.max()) + 1), across))
                    return block[:: -1 if self.is_south_up else 1, :: cols.step]
                lines = (read(1, window=((r, r + 1), across)) for r in row.tolist())
                return np.array([line[0, col - col[0]] for line in lines])

            values, marks = fetch(dataset.read), None
            if MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
                marks = np.where(fetch(dataset.read_masks), DATA, BLANK).astype(np.uint8)
        if self.pieces:
            covered = np.zeros(values.shape, np.uint8)
            for x, y, width, height in self.pieces:
                if y <= row.max() + 1 and y + height >= row.min():
                    down = (row + 0.5 >= y) & (row + 0.5 <= y + height)
                    covered[np.ix_(down, (col + 0.5 >= x) & (col + 0.5 <= x + width))] = DATA
            marks = covered if marks is None else np.minimum(marks, covered)
        return values, marks


def open_gdal(
    file: Member, sidecars: Mapping[str, Member], unit: str | None, *, is_named: bool
) -> Source:
    """Describe a raster. An 8-bit one counts as terrain only if the user named it."""
    reader = GdalReader(file=file, sidecars=tuple(sidecars.values()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with reader.opened() as dataset:
            variable = _height_variable(file, dataset) if dataset.count == 0 else ""
        reader = GdalReader(file=file, sidecars=reader.sidecars, variable=variable)
        with reader.opened() as dataset:
            return _describe(reader, dataset, unit, is_named)


def _height_variable(file: Member, dataset: Any) -> str:
    names = [name.rpartition(":")[2] for name in dataset.subdatasets]
    for wanted in _HEIGHT_VARIABLES:
        for name in names:
            if name.lower() == wanted and dataset.driver == "netCDF":
                return name
    raise NotTerrainError(
        f"{file.label} holds no grid called elevation or z. Save its heights as a GeoTIFF."
    )


def _describe(reader: GdalReader, dataset: Any, unit: str | None, is_named: bool) -> Source:
    file = reader.file
    kinds = [kind for kind in dataset.colorinterp if kind != ColorInterp.alpha]
    # GDAL gives an Arc/Info grid the smallest type that holds its values.
    is_bytes = dataset.dtypes[0] in ("uint8", "int8") and dataset.driver != "AIG"
    if len(kinds) > 1 or (is_bytes and (not is_named or ColorInterp.palette in kinds)):
        raise NotTerrainError(
            f"{file.label} is not terrain: it has {len(kinds)} band(s) of {dataset.dtypes[0]}, "
            "like a picture or a map of classes. Give a raster with one band of heights."
        )
    _check_length(file, dataset)
    notes: list[str] = []
    transform, crs, is_south_up = _placement(file, dataset, notes)
    product = _product(file, dataset)
    to_metres = _metres_per_unit(reader, dataset, unit, notes)
    own = file.local().resolve()
    others = [] if file.archive else [_on_disk(name) for name in dataset.files]
    others = [p for p in others if p.resolve() != own and not p.name.lower().endswith(".ovr")]
    others = [path for path in others if not path.is_dir()]
    if absent := [path for path in others if not path.is_file()]:
        raise InputError(
            f"{file.label} refers to {absent[0]}, which is not a file here. Put it back, or give "
            "the tiles themselves with --dem."
        )
    return Source(
        file=file,
        reader=GdalReader(
            file=file,
            sidecars=reader.sidecars,
            variable=reader.variable,
            is_south_up=is_south_up,
            pieces=_pieces(dataset),
        ),
        shape=dataset.shape,
        transform=transform,
        crs=crs,
        nodata=dataset.nodata,
        scale=dataset.scales[0] * to_metres,
        offset_m=dataset.offsets[0] * to_metres,
        is_ellipsoidal=bool(dataset.crs)
        and "ellipsoidal height" in dataset.crs.to_wkt(version="WKT2_2019").lower(),
        product=product,
        companions=tuple(Member.of(path) for path in others),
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
    """Return the file behind one of GDAL's names, which may point into a local archive."""
    path = Path(re.sub(r'^(/vsi(zip|gzip|tar)/)+|^NETCDF:"?|"?:\w+$', "", name))
    return next((parent for parent in path.parents if parent.is_file()), path)


def _check_length(file: Member, dataset: Any) -> None:
    """Refuse the formats that GDAL opens when they are cut short, and may pad with zeros."""
    path = file.local()
    least = math.prod(dataset.shape) * np.dtype(dataset.dtypes[0]).itemsize
    if dataset.driver == "DTED":
        least += 3428 + 12 * dataset.width
    elif dataset.driver == "netCDF":
        with path.open("rb") as stream:
            least *= stream.read(3) == b"CDF"
    elif dataset.driver not in ("EHdr", "ENVI"):
        return
    check_size(file, min(path.stat().st_size, least), least)


def _placement(file: Member, dataset: Any, notes: list[str]) -> tuple[Affine, str, bool]:
    """Return the transform and CRS as `Source` wants them, and whether rows must be reversed."""
    a, b, c, d, e, f = tuple(dataset.transform)[:6]
    crs = dataset.crs
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(
            f"{file.label} does not say where it lies. Put its world file or header beside it, "
            "or save it as a GeoTIFF with its coordinates."
        )
    is_upright = b == d == 0 and a > 0
    if not crs:
        if not is_upright:
            raise InputError(f"{file.label} has no coordinate system. Assign its own in a GIS.")
    elif not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{file.label} has a local coordinate system, which cannot be placed on the Earth. "
            "Assign its true one in a GIS."
        )
    elif not (is_upright and _is_wgs84(crs, *dataset.xy(dataset.height // 2, dataset.width // 2))):
        return (a, b, c, d, e, f), crs.to_wkt(), False
    if not crs:
        notes.append("Terrain that names no coordinate system is taken as WGS 84 degrees.")
    if e > 0:
        return (a, 0.0, c, 0.0, -e, f + e * dataset.height), "", True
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


def _metres_per_unit(reader: GdalReader, dataset: Any, unit: str | None, notes: list[str]) -> float:
    """Take the heights' unit from the band, the vertical CRS, an Arc/Info .prj, or the user."""
    file = reader.file
    wkt = dataset.crs.to_wkt() if dataset.crs else ""
    vertical = re.search(r'VERT_?C(?:R)?S\[.*?UNIT\["([^"]+)"', wkt)
    word = (dataset.units[0] or (vertical[1] if vertical else "")).strip().lower()
    word = word or _z_units(reader)
    stated = None
    if re.search(r"f(oo|ee)?t", word):
        stated = METRES_PER_UNIT["us-ft" if "us" in word else "ft"]
    elif re.fullmatch(r"m|met(er|re)s?\b.*", word):
        stated = 1.0
    elif word in _SMALL_UNITS_M:
        stated = _SMALL_UNITS_M[word]
    elif "Copernicus_DSM" in file.name:
        stated = 1.0
    if stated is not None:
        notes += kept_unit_notes(unit, stated)
        return stated
    if unit:
        return METRES_PER_UNIT[unit]
    if dataset.crs and dataset.crs.is_projected and dataset.crs.linear_units_factor[1] != 1:
        raise InputError(
            f"{file.label} has coordinates in {dataset.crs.linear_units} but does not give the "
            "unit of its heights. Add --dem-unit ft, us-ft or m."
        )
    if word and word not in ("unknown", "unspecified", "none"):
        raise InputError(f"{file.label} gives its heights in {word!r}. Add --dem-unit m or ft.")
    if not products.product_in(file.name):
        notes.append("Terrain that states no unit is taken as metres above sea level.")
    return 1.0


def _z_units(reader: GdalReader) -> str:
    """Return the unit of heights in an Arc/Info projection file, which GDAL does not report."""
    for sidecar in reader.sidecars:
        if sidecar.name.lower().endswith((".prj", "prj.adf")) and sidecar.size < 2**16:
            text = sidecar.local().read_bytes().decode("latin-1").lower()
            if (found := re.search(r"zunits\s+(\S+)", text)) and found[1] != "no":
                return "m" if re.fullmatch(r"1(\.0*)?", found[1]) else found[1]
    return ""


def _pieces(dataset: Any) -> tuple[tuple[float, ...], ...]:
    if dataset.driver != "VRT":
        return ()
    document = dataset.tags(ns="xml:VRT").get("xml:VRT") or Path(dataset.name).read_bytes()
    band = ElementTree.fromstring(document).find("VRTRasterBand")
    sources = [] if band is None else [item for item in band if item.tag.endswith("Source")]
    boxes = [box for source in sources if (box := source.find("DstRect")) is not None]
    if len(boxes) < len(sources):
        return ()
    keys = ("xOff", "yOff", "xSize", "ySize")
    return tuple(tuple(float(box.attrib[key]) for key in keys) for box in boxes)
