"""Which public terrain tiles a territory needs, and keeping them in the cache."""

import gzip
import hashlib
import logging
import math
import re
import zlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Final

import numpy as np
import shapely

from geocontour.angles import wrap_deg
from geocontour.errors import InputError, LimitError, did_you_mean
from geocontour.files import cache_folder
from geocontour.geo.dem import products
from geocontour.geo.dem.discover import find_sources
from geocontour.geo.download.transfer import NotFoundError, fetch, mirror_address
from geocontour.geo.grid import Bounds
from geocontour.progress import Progress, silent

if TYPE_CHECKING:
    from geocontour.geo.outlines.territory import Territory

logger = logging.getLogger(__name__)

ADDRESSES: Final = {
    "globe": "https://www.ngdc.noaa.gov/mgg/topo/DATATILES/elev",
    "copernicus-90": "https://copernicus-dem-90m.s3.amazonaws.com",
}
MARGIN_KM: Final = 80.0  # terrain this far away can decide a node's zone
_PATH_REACH_DEG: Final = 5.0  # parts of a territory twice this far apart have no path to test
_GLOBE_BYTES: Final = 129_600_000
# Rough sizes as served. A Copernicus tile is narrower towards the poles.
_GLOBE_MB: Final = 30.0
_COPERNICUS_MB: Final = 5.0
_COPERNICUS_NAME: Final = re.compile(r"Copernicus_DSM_COG_30_[NS]\d\d_00_[EW]\d{3}_00_DEM")

Place = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Download:
    """The tiles of a product that a territory needs.

    Attributes
    ----------
    paths
        Every tile, in `folder`.
    fetched
        Those that were not there yet; in a dry run, those that would be fetched.
    unpublished
        Tiles with land in the outlines that the product does not list. That land stays unknown.
    estimated_mb
        Roughly how many megabytes the `fetched` tiles take to download.
    """

    product: str
    folder: Path
    paths: tuple[Path, ...]
    fetched: tuple[Path, ...]
    unpublished: tuple[str, ...]
    estimated_mb: int = 0


def is_product(name: str) -> bool:
    """Tell whether a value of ``dem`` asks for a download rather than naming a file or folder."""
    return name.lower() in ADDRESSES and not Path(name).exists()


def download_terrain(
    *,
    product: str,
    territory: "Territory",
    needed: Bounds | None = None,
    mirror: str | None = None,
    recheck: bool = False,
    dry_run: bool = False,
    max_tiles: int | None = None,
    progress: Progress = silent,
) -> Download:
    """Fetch the tiles that are not in the cache, and check each before keeping it.

    Parameters
    ----------
    product
        ``globe`` or ``copernicus-90``.
    needed
        Leave out the tiles that do not affect this box.
    mirror
        An address laid out like the public one.
    recheck
        Read the tiles in the cache through, and fetch the damaged ones again.
    dry_run
        Only work out the tiles, from the outlines; contact no server.
    max_tiles
        Refuse, before any request, to fetch more Copernicus land tiles than this.
    """
    product = product.lower()
    if product not in ADDRESSES:
        raise InputError(
            f"{product!r} cannot be downloaded.{did_you_mean(product, ADDRESSES)} "
            f"Give {' or '.join(ADDRESSES)}."
        )
    address = mirror_address(mirror) if mirror else ADDRESSES[product]
    folder = cache_folder("terrain") / product
    squares, land = _squares(territory, needed)
    unpublished: list[str] = []
    if product == "globe":
        places = {products.globe_tile(*place): place for place in land}
    else:
        places = {f"{products.copernicus_tile(*place)}.tif": place for place in squares}
        on_land = {f"{products.copernicus_tile(*place)}.tif" for place in land}
        kept = {name for name in places if (folder / name).is_file()}
        if max_tiles is not None and len(on_land - kept) > max_tiles:
            raise LimitError(
                f"This area needs {len(on_land):,} tiles of {product}; one run can use "
                f"{max_tiles:,}. Use --dem globe, or model the country in parts with --bbox."
            )
        listed = _tile_list(address, folder, may_fetch=not (dry_run or on_land <= kept))
        wanted = kept | (on_land if listed is None else listed)
        places = {name: place for name, place in places.items() if name in wanted}
        unpublished = sorted(on_land - wanted)

    names = sorted(places)
    absent = [name for name in names if not _is_kept(folder / name, places[name], recheck)]
    estimated_mb = math.ceil(sum(_size_mb(product, places[name]) for name in absent))
    if absent and not dry_run:
        logger.info(
            f"Downloading {len(absent):,} tile(s) of {product}, about {estimated_mb:,} MB, "
            f"into {folder}."
        )
        for index, name in enumerate(absent):

            def report(share: float, index: int = index) -> None:
                progress("Downloading terrain", index + share, len(absent))

            remote = f"{name}.gz" if product == "globe" else f"{name.removesuffix('.tif')}/{name}"
            accept = partial(_accept_tile, place=places[name])
            fetch(f"{address}/{remote}", folder / name, accept=accept, report=report)
    return Download(
        product=product,
        folder=folder,
        paths=tuple(folder / name for name in names),
        fetched=tuple(folder / name for name in absent),
        unpublished=tuple(unpublished),
        estimated_mb=estimated_mb,
    )


def _size_mb(product: str, place: Place) -> float:
    return (
        _GLOBE_MB if product == "globe" else _COPERNICUS_MB / products.copernicus_stretch(place[1])
    )


def _squares(territory: "Territory", needed: Bounds | None) -> tuple[list[Place], list[Place]]:
    """Return the centres of the one-degree squares that paths can cross, and those with land."""
    parts = shapely.get_parts(territory.geometry)
    reach = shapely.box(*(shapely.bounds(parts) + _PATH_REACH_DEG * np.array([-1, -1, 1, 1])).T)
    squares: list[Place] = []
    land: list[Place] = []
    for group in shapely.get_parts(shapely.union_all(reach)):
        hull = shapely.multipolygons(parts[shapely.intersects(group, parts)]).convex_hull
        box = Bounds(*hull.bounds).grown(MARGIN_KM)
        limit = box if needed is None else Bounds(*needed).grown(MARGIN_KM)
        west, south = (math.floor(max(a, b)) for a, b in zip(box[:2], limit[:2], strict=True))
        east, north = (math.ceil(min(a, b)) for a, b in zip(box[2:], limit[2:], strict=True))
        if west >= east or south >= north:
            continue
        corners = [(x, y) for y in range(south, north) for x in range(west, east)]
        near = [
            (x, y)
            for x, y in corners
            if hull.intersects(shapely.box(*Bounds(x, y, x + 1, y + 1).grown(MARGIN_KM)))
        ]
        outlines = shapely.STRtree(territory.land(Bounds(west, south, east, north)))
        for x, y in near:
            squares.append((x + 0.5, y + 0.5))
            inner = shapely.box(x + 1e-6, y + 1e-6, x + 1 - 1e-6, y + 1 - 1e-6)
            if len(outlines.query(inner, predicate="intersects")):
                land.append(squares[-1])
    return squares, land


def _tile_list(address: str, folder: Path, *, may_fetch: bool) -> set[str] | None:
    """Return the tiles that a server says exist, or None if it keeps no list."""
    path = folder / f"tileList-{hashlib.sha256(address.encode()).hexdigest()[:12]}.txt"
    if not path.is_file() and may_fetch:
        try:
            fetch(f"{address}/tileList.txt", path, accept=_listed_tiles)
        except NotFoundError:
            logger.info("The server has no tileList.txt; fetching the tiles that hold land.")
    try:
        return _listed_tiles(path)
    except (InputError, OSError):
        path.unlink(missing_ok=True)
        return None


def _listed_tiles(path: Path) -> set[str]:
    names = path.read_bytes().decode("utf-8-sig", errors="replace").split()
    if not names or not all(_COPERNICUS_NAME.fullmatch(name) for name in names):
        raise InputError("it is not a list of tiles")
    return {f"{name}.tif" for name in names}


def _is_kept(path: Path, place: Place, recheck: bool) -> bool:
    if not path.is_file():
        return False
    try:
        if recheck:
            _check_tile(path, place)
        elif not path.suffix:
            find_sources([str(path)])
    except InputError as error:
        logger.warning("A tile in the cache is damaged and will be fetched again. %s", error)
        return False
    return True


def _accept_tile(path: Path, *, place: Place) -> None:
    """Unpack a fetched tile if it is gzipped, and check it."""
    with path.open("rb") as stream:
        start = stream.read(64)
    if start.lstrip().startswith((b"<!", b"<?", b"<h", b"<H", b'{"')) and b"\0" not in start:
        raise InputError("the server sent a web page instead of the tile")
    if path.suffix and not start.startswith((b"II", b"MM")):
        raise InputError("it is not a GeoTIFF")
    if start.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(path) as unzipped:
                samples = unzipped.read(_GLOBE_BYTES + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError("its gzip stream is cut short or damaged") from error
        path.write_bytes(samples)
    _check_tile(path, place)


def _check_tile(path: Path, place: Place) -> None:
    """Raise `InputError` unless a file is whole, holds heights and lies where its name says."""
    (source,) = find_sources([str(path)])
    rows, cols = source.shape
    dlon, _, west, _, dlat, north = source.transform
    if path.suffix:
        edges = np.array([west, west + cols * dlon, north + rows * dlat, north])
        wanted = np.repeat([wrap_deg(place[0]), place[1]], 2) + np.tile([-0.5, 0.5], 2)
        if source.crs or np.abs(edges - wanted).max() > 0.02:
            raise InputError(f"{path} does not cover the square that its name says")
    has_relief = False
    for row in range(0, rows, 600):
        has_relief |= bool(source.read(slice(row, row + 600, 1), slice(0, cols, 1))[0].any())
    if not (has_relief or path.suffix):
        raise InputError(f"{path} holds no land, unlike every GLOBE tile")
