"""Following a VRT, at any depth, to the elevation files that it refers to.

GDAL would read a VRT as one raster. That loses each file's unit, and turns a gap into ground at
0 m. So a VRT only chooses, crops and places files here, and each is read as if it had been given.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pyproj
from numpy.typing import NDArray
from rasterio import Affine

from geocontour.errors import InputError
from geocontour.geo.archives import Member, contents
from geocontour.geo.dem.formats.gdal import GdalReader, NotTerrainError, Placement, is_same_system
from geocontour.geo.dem.source import Lines, Reader, Source, States
from geocontour.geo.dem.units import Meaning

_PLAIN_SOURCES: Final = ("SimpleSource", "ComplexSource", "AveragedSource")
# What computes new values, or places them by more than a grid.
_UNTRACEABLE: Final = re.compile(
    r"PixelFunction\w+|LUT|Exponent|ColorTableComponent|Cutline|VerticalShiftGrids|GCPList|"
    r"\w*(GCP|RPC|TPS|GeoLoc)Transformer|\w*VERTICAL_SHIFT|COORDINATE_OPERATION|OpenOptions"
)
_OWN_GRID_NOTE: Final = (
    "The files of a VRT are read on their own grids, without its resampling. A warped VRT does not "
    "crop them."
)

Box = tuple[float, float, float, float]  # left, top, right and bottom, in cells
_EVERYWHERE: Final[Box] = (-np.inf, -np.inf, np.inf, np.inf)


class Target(NamedTuple):
    """A raster as a VRT names it: a file, perhaps an entry of it, and a netCDF variable."""

    path: Path
    entry: str = ""
    variable: str = ""

    def member(self, vrt: Member) -> Member:
        """Find the file."""
        if self.path.is_file():
            file = Member.of(self.path)
            for member in contents(file) if self.entry else [file]:
                if not self.entry or self.entry in ("*", member.label[len(file.label) + 1 :]):
                    return member
        raise InputError(
            f"{vrt.label} refers to {self.path / self.entry.strip('*')}, which is not a file here. "
            "Put it back, or give the tiles themselves with --dem."
        )


@dataclass(frozen=True, kw_only=True)
class Link:
    """A raster that VRTs refer to, and all that they say of it.

    Attributes
    ----------
    through
        The VRTs that lead to it, the outermost first.
    placement
        Where they put its cells; None if they do not say.
    cell
        The width and the height of their largest cell, in its cells.
    """

    target: Target
    through: tuple[Member, ...] = ()
    band: int = 1
    placement: Placement | None = None
    cell: tuple[float, float] = (1.0, 1.0)
    box: Box = _EVERYWHERE
    meaning: Meaning = Meaning()  # noqa: RUF009
    nodata: tuple[float, ...] = ()
    is_resampled: bool = False

    def moved_from(self, own: Placement | None, shape: tuple[int, int]) -> Placement | None:
        """Return where the VRTs put a raster, unless that is within a cell of where it lies."""
        if own is None or self.placement is None:
            return self.placement
        transform, crs = self.placement
        corners = np.array([[0, shape[1], 0], [0, 0, shape[0]]])
        apart = np.abs(np.array(_times(~own.transform, *_times(transform, *corners))) - corners)
        if (self.cell >= apart.T).all() and (not crs or is_same_system(crs, own.crs)):
            return None
        return Placement(transform, crs or own.crs)

    def applied_to(self, source: Source) -> Source | None:
        """Return the part of a file that the VRTs show, with what they add to its header."""
        rows, cols = source.shape
        left, top, right, bottom = (
            np.round(np.clip(self.box, 0, [cols, rows] * 2)).astype(int).tolist()
        )
        if left >= right or top >= bottom:
            return None
        if isinstance(source.reader, GdalReader) and source.reader.is_south_up:
            top, bottom = rows - bottom, rows - top
        nodata = tuple(
            value for value in self.nodata if value != source.nodata and not np.isnan(value)
        )
        a, b, _, d, e, _ = source.transform
        west, north = _times(Affine(*source.transform), left, top)
        return replace(
            source,
            reader=_Part(source.reader, range(top, bottom), range(left, right)),
            also_nodata=nodata,
            shape=(bottom - top, right - left),
            transform=(a, b, west, d, e, north),
            meaning=self.joined(source.meaning, source.file),
            companions=(*source.companions, *self.through),
            assumptions=source.assumptions + (_OWN_GRID_NOTE,) * self.is_resampled,
        )

    def joined(self, meaning: Meaning, file: Member) -> Meaning:
        """Return what the VRTs and a file together say of its values."""
        if joined := self.meaning.over(meaning):
            return joined
        raise InputError(
            f"{self.through[-1].label} and {file.label} differ on the unit, the scale or the "
            "direction of the heights. Correct the one that is wrong, or give the file itself."
        )


@dataclass(frozen=True, eq=False)
class _Part:
    """Reads some rows and columns of a file."""

    whole: Reader
    rows: range
    cols: range

    def read(self, rows: Lines, cols: Lines) -> tuple[NDArray[np.generic], States | None]:
        return self.whole.read(_within(self.rows, rows), _within(self.cols, cols))


def _within(span: range, lines: Lines) -> Lines:
    if isinstance(lines, slice):
        return slice(span[lines].start, span[lines].stop, span[lines].step)
    return lines + span.start


def _times(transform: Affine, x: Any, y: Any) -> tuple[Any, Any]:
    a, b, c, d, e, f = transform[:6]
    return a * x + b * y + c, d * x + e * y + f


def links_in(file: Member, link: Link | None = None) -> list[Link]:
    """Return the rasters that a VRT refers to, the uppermost first. They may be VRTs too.

    `link` is what outer VRTs say of this one.
    """
    link = link or Link(target=Target(file.origin))
    if file.archive or file.origin.resolve() in [vrt.origin.resolve() for vrt in link.through]:
        raise _untraceable(file, "lies in an archive" if file.archive else "refers to itself")
    try:
        return list(_links(file, ElementTree.fromstring(file.local().read_bytes()), link))[::-1]
    except (
        ElementTree.ParseError,
        pyproj.exceptions.CRSError,
        LookupError,
        ValueError,
        TypeError,
        ArithmeticError,
        OSError,
    ) as error:
        raise InputError(f"Cannot read {file.label} as a VRT: {error}. Make it again.") from error


def _links(file: Member, root: Element, link: Link) -> Iterator[Link]:
    bands = [
        band for band in root.findall("VRTRasterBand") if band.findtext("ColorInterp") != "Alpha"
    ]
    if len(bands) > 1 and not link.through:
        raise NotTerrainError(
            f"{file.label} is not terrain: it has {len(bands)} bands. Give a raster with one "
            "band of heights."
        )
    for item in root.iter():
        for word in (item.tag, item.get("name", ""), item.get("key", "")):
            if _UNTRACEABLE.fullmatch(word) and item.text not in ("NO", "FALSE"):
                raise _untraceable(file, f"uses {word}")
    if root.get("subClass") not in (None, "VRTWarpedDataset"):
        raise _untraceable(file, f"is a {root.get('subClass')}")
    band, crs = bands[link.band - 1], _wkt(root.findtext("SRS"))
    own = _placement(root.findtext("GeoTransform"), crs)
    shape = int(root.attrib["rasterYSize"]), int(root.attrib["rasterXSize"])
    moved = link.moved_from(own, shape)
    meaning = Meaning.stated(
        file.label,
        scale=float(band.findtext("Scale", 1)),
        offset=float(band.findtext("Offset", 0)),
        units=[band.findtext("UnitType")],
        tags={item.get("key", ""): item.text or "" for item in band.findall("Metadata/MDI")},
        wkt=crs,
    )
    link = replace(link, meaning=link.joined(meaning, file) if link.through else meaning)
    link = replace(link, through=(*link.through, file), placement=moved or own)
    if (warp := root.find("GDALWarpOptions")) is not None:
        if moved:
            raise _untraceable(file, "is warped, and then moved by another VRT")
        yield _warped(file, warp, link, crs)
        return

    link = replace(
        link,
        box=_shared(link.box, (0, 0, shape[1], shape[0])),
        nodata=link.nodata + _numbers(band, "NoDataValue"),
    )
    items = [item for item in band if item.tag.endswith("Source")]
    masks = {name.text for name in root.iterfind(".//MaskBand//SourceFilename")}
    if masks - {item.findtext("SourceFilename") for item in items}:
        raise _untraceable(file, "takes its mask from another file")
    if not items:
        raise _untraceable(file, "refers to no raster")
    for item in items:
        if item.tag not in _PLAIN_SOURCES:
            raise _untraceable(file, f"uses {item.tag}")
        yield _laid(file, item, link)


def _laid(file: Member, item: Element, link: Link) -> Link:
    """Carry a link from the cells and values of a mosaic to those of one of its rasters."""
    (x, y, width, height), (to_x, to_y, to_width, to_height) = (
        [float(rect.attrib[key]) for key in ("xOff", "yOff", "xSize", "ySize")]
        if (rect := item.find(name)) is not None
        else [0, 0, np.inf, np.inf]
        for name in ("SrcRect", "DstRect")
    )
    across, down = np.nan_to_num([to_width / width, to_height / height], nan=1, posinf=1).tolist()
    to_mosaic = Affine(across, 0, to_x - across * x, 0, down, to_y - down * y)
    shown = _shared(link.box, (to_x, to_y, to_x + to_width, to_y + to_height))
    left, top, right, bottom = (
        np.subtract(shown, [to_mosaic.c, to_mosaic.f] * 2) / ([across, down] * 2)
    ).tolist()
    ratio, offset = float(item.findtext("ScaleRatio", 1)), float(item.findtext("ScaleOffset", 0))
    meaning, placement = link.meaning, link.placement
    if placement:
        a, b, _, d, e, _ = placement.transform[:6]
        west, north = _times(placement.transform, to_mosaic.c, to_mosaic.f)
        placement = Placement(
            Affine(a * across, b * down, west, d * across, e * down, north), placement.crs
        )
    return replace(
        link,
        target=_target(file, item.find("SourceFilename")),
        band=int(item.findtext("SourceBand", 1)),
        placement=placement,
        cell=(max(link.cell[0] / across, 1), max(link.cell[1] / down, 1)),
        box=(left, top, right, bottom),
        meaning=replace(
            meaning, scale=meaning.scale * ratio, offset=meaning.offset + meaning.scale * offset
        ),
        nodata=(*((value - offset) / ratio for value in link.nodata), *_numbers(item, "NODATA")),
        is_resampled=link.is_resampled or not np.allclose([across, down], 1),
    )


def _warped(file: Member, warp: Element, link: Link, crs: str) -> Link:
    mapping = warp.find(f"BandList/BandMapping[@dst='{link.band}']")
    source_crs = _wkt(warp.findtext(".//SourceSRS")) or crs
    return Link(
        target=_target(file, warp.find("SourceDataset")),
        through=link.through,
        band=link.band if mapping is None else int(mapping.attrib["src"]),
        placement=_placement(warp.findtext(".//SrcGeoTransform"), source_crs),
        meaning=link.meaning,
        nodata=() if mapping is None else _numbers(mapping, "SrcNoDataReal"),
        is_resampled=True,
    )


def _target(file: Member, name: Element | None) -> Target:
    """Read one of GDAL's names, which may point into a local archive or a netCDF file."""
    if name is None or not name.text:
        raise ValueError("a source has no file")
    text, variable = name.text, ""
    if found := re.fullmatch(r'NETCDF:"?(.+?)"?:([^:\\/"]+)', text, re.IGNORECASE):
        text, variable = found.groups()
    text, is_packed = re.subn(r"^(/vsi(zip|gzip|tar)/)+", "", text)
    folder = os.path.realpath(file.origin) if name.get("relativeToVRT") == "1" else ""
    path = Path(folder).parent / text
    if not is_packed:
        return Target(path, variable=variable)
    archive = next((parent for parent in path.parents if parent.is_file()), path)
    return Target(
        archive, "*" if archive == path else path.relative_to(archive).as_posix(), variable
    )


def _wkt(system: str | None) -> str:
    return pyproj.CRS(system).to_wkt() if system and system.strip() else ""


def _placement(numbers: str | None, crs: str) -> Placement | None:
    return Placement(Affine.from_gdal(*map(float, numbers.split(","))), crs) if numbers else None


def _numbers(item: Element, tag: str) -> tuple[float, ...]:
    return tuple(float(found.text or "") for found in item.findall(tag))


def _shared(one: Box, other: Box) -> Box:
    return (
        max(one[0], other[0]),
        max(one[1], other[1]),
        min(one[2], other[2]),
        min(one[3], other[3]),
    )


def _untraceable(file: Member, fault: str) -> InputError:
    return InputError(
        f"{file.label} {fault}, so its heights cannot be traced to files. Give the files "
        "themselves, or save it as a GeoTIFF with a nodata value and a unit."
    )
