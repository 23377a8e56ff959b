"""Checks on samples of the heights: overlapping files must agree, and the sea must be at 0 m."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Final, NamedTuple, TypeVar

import numpy as np

from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import InputError
from geocontour.geo.climate_zones import sea_level_m
from geocontour.geo.dem import products
from geocontour.geo.dem.layers import Layer, Tile
from geocontour.geo.dem.nodes import beside, inside, with_margin
from geocontour.geo.dem.source import DATA, Source
from geocontour.geo.dem.surface import Surface
from geocontour.geo.grid import Bounds, Lattice
from geocontour.geo.outlines.world import world_parts
from geocontour.typing import Floats, Indices

_PER_SERIES: Final = 16  # so many files, or pairs of files, with like names are sampled
_ROWS, _COLS = 16, 64  # of samples; a row costs far more than a column
_FEWEST: Final = 24

# The error allowed between two sources, in metres and as a share of the height. The local relief
# is added. Products at 30" come partly from small-scale maps.
_FINE_ERROR: Final = (40.0, 0.1)
_COARSE_ERROR: Final = (120.0, 0.25)
_FINE_KM: Final = 0.2

_OFFSHORE_DEG: Final = 0.03
_SEA_ERROR_M: Final = 4.0
_GEOID_M: Final = 120.0  # the sea lies nowhere farther from the ellipsoid
_UNEVEN_SEA_M: Final = 2 * _SEA_ERROR_M

T = TypeVar("T")


class _File(NamedTuple):
    layer: Layer
    tile: Tile

    @property
    def cell_km(self) -> float:
        return self.layer.lattice.dlat_deg * KM_PER_DEGREE

    @property
    def series(self) -> tuple[int, str]:
        """What the tiles of one product have in common."""
        return id(self.layer), "".join(c for c in self.tile.source.file.label if not c.isdigit())

    def heights(self, lon: Floats, lat: Floats, reach: int = 0) -> Floats:
        """Return the nodes up to `reach` from each point, as rows; NaN where there is no height."""
        source, row0, col0, _ = self.tile
        row, col = self.layer.position(lon, lat)
        row, col = np.rint(row - row0), np.rint(col - col0)
        held = (row >= 0) & (row < source.shape[0]) & (col >= 0) & (col < source.shape[1])
        steps = np.arange(-reach, reach + 1)
        found = np.full((len(lon), len(steps) ** 2), np.nan)
        if held.any():
            (rows, i), (cols, j) = (
                np.unique((v[held, None] + steps).clip(0, n - 1).astype(int), return_inverse=True)
                for v, n in zip((row, col), source.shape, strict=True)
            )
            height, state = source.read(rows, cols)
            at = i.reshape(-1, len(steps), 1), j.reshape(-1, 1, len(steps))
            found[held] = np.where(state == DATA, height, np.nan)[at].reshape(held.sum(), -1)
        return found


def check_overlaps(surface: Surface, box: Bounds) -> None:
    """Refuse files that cover the same land in a box and cannot both be its terrain."""
    for fine, coarse, shared in _some(_overlaps(_files(surface, box), box)):
        lon, lat = _samples(shared, coarse.layer.lattice)
        ours, around = fine.heights(lon, lat)[:, 0].clip(0), coarse.heights(lon, lat, 1).clip(0)
        theirs = around[:, 4]
        land = ours + theirs > 0
        if land.sum() < _FEWEST:
            continue
        ours, theirs, around = ours[land], theirs[land], around[land]
        relief_m = np.nanmax(around, axis=1) - np.nanmin(around, axis=1)
        if _disagree(ours, theirs, relief_m, is_fine=coarse.cell_km < _FINE_KM):
            labels = (file.tile.source.file.label for file in (fine, coarse))
            raise InputError(
                f"{' and '.join(labels)} cover the same land but disagree: their heights "
                f"typically differ by {np.median(np.abs(ours - theirs)):,.0f} m. One of them is "
                "not terrain, is misplaced, has another unit, or holds 0 where it has no data. "
                "Give --dem only the right one, or correct the other."
            )


def _disagree(ours: Floats, theirs: Floats, relief_m: Floats, *, is_fine: bool) -> bool:
    least_m, share = _FINE_ERROR if is_fine else _COARSE_ERROR
    allowed_m = least_m + share * np.minimum(ours, theirs) + relief_m
    if np.mean(np.abs(ours - theirs) > allowed_m) > 0.5:
        return True
    # Heights of a like size may still have another shape, or the same shape on another scale.
    flatter, steeper = sorted([ours.std(), theirs.std()])
    if len(ours) < 4 * _FEWEST or steeper < least_m / 2:
        return False
    likeness = np.corrcoef(ours, theirs)[0, 1] if flatter else 0.0
    is_unlike = likeness < 0.3 and (flatter > least_m / 2 or steeper > 2 * least_m)
    return bool(is_unlike or (likeness > 0.9 and steeper > 2.5 * flatter))


def above_sea_level(sources: list[Source], offset_m: float | None) -> list[Source]:
    """Add the user's offset to the files that may need it; refuse those that lack one."""
    declared = [source for source in sources if source.meaning.is_ellipsoidal]
    if offset_m is None:
        if declared:
            raise InputError(
                f"{declared[0].file.label} holds heights above the ellipsoid, which put the sea up "
                "to 100 m off. Convert them to heights above sea level, for instance with "
                "gdalwarp, or give the metres to add with --dem-offset."
            )
        return sources
    # Beside other files, a product that is published above sea level is taken to be so still.
    chosen = {
        s for s in sources if s.meaning.is_ellipsoidal or s.product in ("", products.TANDEM_X)
    }
    chosen = chosen or set(sources)
    kept = ", ".join(sorted({source.product for source in sources if source not in chosen}))
    note = f"{offset_m:+g} m were added to the terrain's heights, to bring them to sea level"
    note += f"; not to those of {kept}." if kept else "."
    return [
        replace(s, shift_m=offset_m, assumptions=(*s.assumptions, note)) if s in chosen else s
        for s in sources
    ]


def check_sea(surface: Surface, box: Bounds) -> float:
    """Refuse files whose open sea in a box is level but far from 0 m.

    Returns the height up to which ground outside the outlines is sea: 0 m, unless a file's sea
    stands slightly higher.
    """
    step = max(_OFFSHORE_DEG, math.sqrt((box.east - box.west) * (box.north - box.south)) / 1000)
    window = with_margin(Lattice(0.0, 0.0, step, step).window(box), 1, 1)
    # The bundled land counts too, since a user's outline may leave out a lake.
    bundled = [part for _, parts in world_parts(window.bounds) for part in parts]
    land = surface.is_land(window) | inside(bundled, window)
    offshore = ~beside(beside(land))

    def nodes(lon: Floats, lat: Floats) -> tuple[Indices, Indices]:
        row, col = window.lattice.row(lat) - window.row0, window.lattice.col(lon) - window.col0
        return np.rint(row).astype(np.intp), np.rint(col).astype(np.intp)

    def with_sea() -> Iterator[tuple[object, tuple[_File, Floats, Floats, bool]]]:
        for file in _files(surface, box):
            lon, lat = _samples(_shared(file.tile.bounds, box), file.layer.lattice)
            # Products differ on the height of the Caspian.
            at_sea = ~land[nodes(lon, lat)] & (sea_level_m(lon, lat) == 0)
            is_open = bool(np.sum(at_sea & offshore[nodes(lon, lat)]) >= _FEWEST)
            at_sea &= offshore[nodes(lon, lat)] | (not is_open)
            if at_sea.sum() >= _FEWEST:
                yield (file.series, is_open), (file, lon[at_sea], lat[at_sea], is_open)

    def ground_of(file: _File) -> Floats:
        lon, lat = _samples(_shared(file.tile.bounds, box), file.layer.lattice, density=6)
        return np.asarray(file.heights(lon, lat)[land[nodes(lon, lat)], 0])

    def has_sunk(file: _File, level_m: float) -> bool:
        """Tell whether the low land lies as far down as the sea: else that is a flat sea floor."""
        ground = ground_of(file)
        sunk = (ground > level_m + 1) & (ground < min(level_m / 3, -_UNEVEN_SEA_M))
        return bool(sunk.sum() > max(4, 0.005 * len(ground)))

    top_m = 0.0
    for file, lon, lat, is_open in _some(with_sea()):
        sea = file.heights(lon, lat)[:, 0]
        if np.mean(sea > _SEA_ERROR_M) > 0.5:
            _check_below_land(file, sea, ground_of(file), is_sure=is_open and bool(bundled))
        # Near the shore it may be land that the outline missed, unless it is as flat as water.
        if not is_open and np.mean(np.abs(sea - np.median(np.nan_to_num(sea))) < 0.5) < 0.6:
            continue
        level_m = _level_m(sea)
        if level_m > 0 or (level_m < 0 and has_sunk(file, level_m)):
            source = file.tile.source
            raise InputError(
                f"The open sea in {source.file.label} stands at {level_m:.0f} m"
                f"{' after --dem-offset' if source.shift_m else ''}, not at 0 m. That is the sign "
                "of heights above the ellipsoid. Convert them to heights above sea level, for "
                f"instance with gdalwarp, or give --dem-offset {source.shift_m - level_m:.0f} if "
                "one offset is right for the whole area."
            )
        if np.mean((sea > 0) & (sea <= _SEA_ERROR_M)) > 0.2:
            top_m = _UNEVEN_SEA_M
    return top_m


def _check_below_land(file: _File, sea: Floats, ground: Floats, *, is_sure: bool) -> None:
    """Refuse a sea far above the land. Unless it is surely sea, the land must have sunk too."""
    sea_m, ground = float(np.nanmedian(sea)), ground[np.isfinite(ground)]
    if len(ground) < _FEWEST:
        return
    land_m = float(np.percentile(ground, 75))
    if (is_sure or land_m < 0) and sea_m > 2 * land_m + _SEA_ERROR_M:
        raise InputError(
            f"The sea in {file.tile.source.file.label} stands at {sea_m:,.0f} m, above its land at "
            f"{np.median(ground):,.0f} m. The file may hold depths, or a nodata value that it does "
            "not declare. Multiply depths by -1, or declare that value, in a GIS."
        )


def _level_m(sea: Floats) -> float:
    """Return the height of a sea that may follow the geoid, or 0. The samples run along rows."""
    high = sea[(sea > _SEA_ERROR_M) & (sea < _GEOID_M)]
    if len(high) > len(sea) / 3:
        is_smooth = np.median(np.abs(np.diff(high))) < 2
        is_noise_about_a_level = np.nanpercentile(sea, 25) > max(_SEA_ERROR_M, 2 * high.std())
        if is_smooth or is_noise_about_a_level:
            return float(np.median(high))
    low = sea[(sea < -2 * _SEA_ERROR_M) & (sea > -_GEOID_M)]
    if len(low) > 0.9 * len(sea) and np.percentile(np.abs(np.diff(low)), 75) <= 1:
        return float(np.median(low))
    return 0.0


def _files(surface: Surface, box: Bounds) -> list[_File]:
    return [_File(layer, tile) for layer in surface.layers for tile in layer.touching(box)]


def _shared(one: Bounds, other: Bounds) -> Bounds:
    return Bounds(*np.maximum(one, other)[:2], *np.minimum(one, other)[2:])


def _overlaps(
    files: list[_File], box: Bounds
) -> Iterator[tuple[object, tuple[_File, _File, Bounds]]]:
    """Yield the pairs of files that share more than an edge, the finer first, with their kind."""
    extents = np.array([_shared(file.tile.bounds, box) for file in files]).reshape(-1, 4)
    for index, coarse in enumerate(files):
        low = np.maximum(extents[:index, :2], extents[index, :2])
        high = np.minimum(extents[:index, 2:], extents[index, 2:])
        least_deg = 4 * np.array(coarse.layer.lattice[2:])
        for other in np.flatnonzero((high - low > least_deg).all(axis=1)):
            fine = files[other]
            yield (fine.series, coarse.series), (fine, coarse, Bounds(*low[other], *high[other]))


def _some(items: Iterable[tuple[object, T]]) -> Iterator[T]:
    """Yield a few items of each kind, evenly spread."""
    kinds: dict[object, list[T]] = defaultdict(list)
    for kind, item in items:
        kinds[kind].append(item)
    for found in kinds.values():
        yield from found[:: math.ceil(len(found) / _PER_SERIES)]


def _samples(box: Bounds, lattice: Lattice, density: int = 1) -> tuple[Floats, Floats]:
    """Return points spread over a box, row by row, and no closer than a lattice's nodes."""
    cols = min(density * _COLS, max(1, int((box.east - box.west) / lattice.dlon_deg)))
    rows = min(density * _ROWS, max(1, int((box.north - box.south) / lattice.dlat_deg)))
    lon = box.west + (np.arange(cols) + 0.5) / cols * (box.east - box.west)
    lat = box.south + (np.arange(rows) + 0.5) / rows * (box.north - box.south)
    return np.tile(lon, rows), np.repeat(lat, cols)
