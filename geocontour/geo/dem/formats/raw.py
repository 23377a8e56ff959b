"""Bare 16-bit tiles: GLOBE, GTOPO30 and SRTM, placed by their name or their header."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from geocontour.errors import InputError
from geocontour.geo.archives import Member
from geocontour.geo.dem import products
from geocontour.geo.dem.source import Lines, Source, check_size
from geocontour.geo.dem.units import Meaning, length_m, z_units
from geocontour.geo.grid import Bounds
from geocontour.parsing.text import read_text

# Rows and columns of an .hgt tile by its size. The 1" by 2" kind is that of high latitudes.
_SRTM_SHAPES = ((1201, 1201), (3601, 3601), (3601, 1801))
_HGT_SHAPES = {2 * r * c: (r, c) for r, c in (*_SRTM_SHAPES, (1801, 1801), (7201, 7201))}
_MAX_HEADER_BYTES = 2**20
_STATES_VALUES = r"<(UNITTYPE|SCALE|OFFSET)>|POSITIVE"  # what only GDAL reads from an .aux.xml file


@dataclass(frozen=True, kw_only=True)
class RawReader:
    """Reads rows of 16-bit integers, west to east and north row first."""

    file: Member
    shape: tuple[int, int]
    dtype: str

    def read(self, rows: Lines, cols: Lines) -> tuple[NDArray[np.generic], None]:
        """Return the stored values."""
        path = self.file.local()
        try:
            check_size(self.file, path.stat().st_size, 2 * math.prod(self.shape))
            samples = np.memmap(path, self.dtype, "r", shape=self.shape)
        except OSError as error:
            raise InputError(
                f"Cannot read {self.file.label}: {error.strerror}. Check the path."
            ) from error
        return np.array(samples[rows][:, cols], dtype=np.int16), None


def placed_by_name(source: Source) -> Source:
    """Put a whole GLOBE or GTOPO30 tile where its name says, if its header is under a cell off.

    NOAA's own header of d10g gives 89.995333 for 89.995833.
    """
    name = source.file.name
    if globe := products.GLOBE_FILE.fullmatch(name.partition(".")[0]):
        bounds = products.globe_bounds(globe[1])
    elif tile := products.GTOPO30_NAME.search(name):
        west, north = products.signed(tile[1], tile[2]), products.signed(tile[3], tile[4])
        bounds = products.gtopo30_bounds(west + 1, max(north - 1, -90))
    else:
        return source
    step = 1 / products.NODES_PER_DEGREE
    dlon, _, left, _, dlat, top = source.transform
    edges = left, top + dlat * source.shape[0], left + dlon * source.shape[1], top
    if (
        source.crs
        or source.shape != _shape(bounds)
        or abs(np.subtract(edges, bounds)).max() >= step
    ):
        return source
    return replace(source, transform=(step, 0.0, bounds.west, 0.0, -step, bounds.north))


def open_raw(file: Member, sidecars: Mapping[str, Member]) -> Source | None:
    """Describe a bare tile, or return None if the file is one for GDAL.

    `sidecars` holds the files of the same stem, by their lower-case suffix.
    """
    name = file.name.lower()
    if name.endswith(".hgt"):
        return _open_hgt(file)
    globe = products.GLOBE_FILE.fullmatch(name)
    if not (globe or name.endswith((".dem", ".bil", ".srtm"))):
        return None
    if ".hdr" in sidecars:
        return _open_described(file, sidecars)
    if globe:
        bounds = products.globe_bounds(globe[1])
        return _whole_tile(file, bounds, "<i2", products.GLOBE_SEA, products.GLOBE)
    if tile := products.GTOPO30_NAME.search(name):
        west, north = products.signed(tile[1], tile[2]), products.signed(tile[3], tile[4])
        bounds = products.gtopo30_bounds(west + 1, north - 1)
        if (bounds.west, bounds.north) == (west, north) and (
            name.endswith(".srtm") or file.size == 2 * math.prod(_shape(bounds))
        ):
            return _whole_tile(file, bounds, ">i2", products.GTOPO30_SEA, products.GTOPO30)
        raise InputError(
            f"{file.label} has no .HDR file beside it and is not a whole GTOPO30 tile: it may be "
            "truncated. Put its header in the same folder, or download the tile again."
        )
    return None


def _shape(bounds: Bounds) -> tuple[int, int]:
    west, south, east, north = (round(edge * products.NODES_PER_DEGREE) for edge in bounds)
    return north - south, east - west


def _raw_source(
    file: Member,
    shape: tuple[int, int],
    dtype: str,
    first: tuple[float, float],
    step: tuple[float, float],
) -> Source:
    """Describe a tile by the longitude and latitude of its first sample, and their steps."""
    if file.archive and file.archive.name.lower() == f"{file.name.lower()}.gz":
        # A cut gzip file misreports its size; unpacking it finds the true fault.
        size = file.size if file.size == 2 * math.prod(shape) else file.local().stat().st_size
    else:
        size = file.size
    check_size(file, size, 2 * math.prod(shape))
    (lon, lat), (dlon, dlat) = first, step
    return Source(
        file=file,
        reader=RawReader(file=file, shape=shape, dtype=dtype),
        shape=shape,
        transform=(dlon, 0.0, lon - dlon / 2, 0.0, -dlat, lat + dlat / 2),
        meaning=Meaning(unit_m=1.0),
    )


def _whole_tile(file: Member, bounds: Bounds, dtype: str, sea: int, product: str) -> Source:
    step = 1 / products.NODES_PER_DEGREE
    first = bounds.west + step / 2, bounds.north - step / 2
    source = _raw_source(file, _shape(bounds), dtype, first, (step, step))
    is_srtm = file.name.lower().endswith(".srtm")
    return replace(
        source, nodata=sea, nodata_is_sea=not is_srtm, product=products.SRTM if is_srtm else product
    )


def _open_hgt(file: Member) -> Source:
    corner = products.DEGREE_NAME.search(file.name)
    if corner is None or int(corner[2]) > 90 or int(corner[5]) > 180:
        raise InputError(
            f"{file.label} cannot be placed: only its name says where an .hgt tile lies. Give it "
            "back its published name, such as N34E033.hgt."
        )
    size = file.size if file.size in _HGT_SHAPES else file.local().stat().st_size
    if size not in _HGT_SHAPES:
        raise InputError(
            f"{file.label} is truncated or is not an SRTM tile: it has {size:,} bytes, not "
            "2,884,802, 25,934,402 or 103,708,802. Download it again."
        )
    rows, cols = _HGT_SHAPES[size]
    first = products.signed(corner[4], corner[5]), products.signed(corner[1], corner[2]) + 1
    source = _raw_source(file, (rows, cols), ">i2", first, (1 / (cols - 1), 1 / (rows - 1)))
    product = products.product_in(file.name) or products.SRTM * ((rows, cols) in _SRTM_SHAPES)
    return replace(source, nodata=products.SRTM_VOID, product=product)


def _text(file: Member) -> str:
    if file.size > _MAX_HEADER_BYTES:
        raise InputError(f"{file.label} is too large to be a header. Download the tile again.")
    return read_text(file.local()).upper()


def _open_described(file: Member, sidecars: Mapping[str, Member]) -> Source | None:
    """Read an ESRI header of the kind that GTOPO30 and GLOBE come with."""
    header_file = sidecars[".hdr"]
    text = _text(header_file)
    pairs = re.findall(r"^\W*(\w+)[\s=:]+?([^\s=:]+)", text, flags=re.MULTILINE)
    header = dict(pairs)
    projection = _text(sidecars[".prj"]) if ".prj" in sidecars else "GEOGRAPHIC WGS84"
    is_wgs84 = re.search(r"(?s)^(?!.*(PROJ(CS|CRS)|FEET|FOOT)).*GEOG.*WGS[ _]?(19)?84", projection)
    is_plain = all(
        header.get(key, usual) == usual
        for key, usual in (("NBITS", "16"), ("NBANDS", "1"), ("SKIPBYTES", "0"))
    )
    if text.lstrip().startswith("ENVI") or "XLLCORNER" in header or "XLLCENTER" in header:
        return None
    has_world_file = any(suffix in sidecars for suffix in (".blw", ".bilw", ".dmw"))
    if ".aux.xml" in sidecars and re.search(_STATES_VALUES, _text(sidecars[".aux.xml"])):
        return None
    if not (is_wgs84 and is_plain) or ("ULXMAP" not in header and has_world_file):
        return None

    def number(key: str) -> float:
        values = {value for name, value in pairs if name == key}
        try:
            (value,) = (float(word.replace(",", ".").replace("−", "-")) for word in values)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (value <= 0 and not key.startswith(("UL", "NODATA"))):
            raise InputError(
                f"{header_file.label} gives no single valid {key}. Use the header that was "
                "published with the tile."
            )
        return value

    is_globe = bool(products.GLOBE_FILE.fullmatch(file.name))
    order = header.get("BYTEORDER", "I" if is_globe else "M")
    source = _raw_source(
        file,
        (round(number("NROWS")), round(number("NCOLS"))),
        "<i2" if order[0] in "IL" else ">i2",
        (number("ULXMAP"), number("ULYMAP")),
        (number("XDIM"), number("YDIM")),
    )
    # The samples are signed whatever the header implies: 55537 is -9999.
    nodata = (number("NODATA") + 2**15) % 2**16 - 2**15 if "NODATA" in header else None
    product = products.product_in(file.name)
    if is_globe or products.GTOPO30_NAME.search(file.name):
        product = products.GLOBE if is_globe else products.GTOPO30
    stated_m = length_m(z_units(sidecars.values()) or header.get("ZUNITS", ""), file.label)
    whole_shapes = {
        products.GLOBE: ((4800, 10800), (6000, 10800)),
        products.GTOPO30: ((6000, 4800), (3600, 7200)),
    }
    return replace(
        source,
        nodata=nodata,
        nodata_is_sea=source.shape in whole_shapes.get(product, ()),
        meaning=Meaning(unit_m=stated_m or (1.0 if product in whole_shapes else None)),
        product=product,
        companions=tuple(sidecars[suffix] for suffix in (".hdr", ".prj") if suffix in sidecars),
    )
