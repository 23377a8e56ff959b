"""Telling the sea from our land at the nodes of one tile of fine terrain.

Tiles are fixed on the lattice, so the shore does not depend on the box that a study asks for.
"""

import math
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.climate_zones import water_level_m
from geocontour.geo.dem.nodes import beside, cut, inside, with_margin
from geocontour.geo.dem.source import DATA, WATER
from geocontour.geo.dem.surface import Surface, covered_by
from geocontour.geo.grid import Window
from geocontour.geo.measure import Shapes, clip_to_box
from geocontour.geo.outlines.lines import BREAK, COAST, STEP_DEG, Lines, nearest_km
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.outlines.world import MISMATCH_KM, TERRITORIAL_SEA_KM
from geocontour.typing import Floats, Mask

TILE_NODES: Final = 768
_BLOCK_NODES: Final = 8  # distances of kilometres are measured between blocks of so many a side
_RIM_NODES: Final = _BLOCK_NODES // 2  # round a tile, for the tests that look at neighbours
# The shore passes this share of a cell from the first sea nodes, where the ground is still low.
_SHORE_LEVEL: Final = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class TileShore:
    """What the terrain of a tile changes in an outline.

    Attributes
    ----------
    sea, land
        Polygons to take away from the outline, and to add to it. The land reaches under the sea.
    shore_nodes
        The `node_numbers` of the sea nodes that have risen ground beside them.
    has_low_land
        Whether the outline has ground at or under sea level that is too wide to be a bay.
    """

    sea: Shapes
    land: Shapes
    shore_nodes: NDArray[np.int64]
    has_low_land: bool


class _Ground(NamedTuple):
    """Masks of nodes. The sea includes its bays inside the outlines; risen ground is above it."""

    is_sea: Mask
    is_risen: Mask
    is_low_land: Mask
    has_file: Mask


def node_numbers(row: NDArray[Any], col: NDArray[Any]) -> NDArray[np.int64]:
    """Return one number for each node of a lattice."""
    return row.astype(np.int64) * 2**32 + col.astype(np.int64)


def trace_tile(
    surface: Surface, tile: Window, territory: Territory, edge: Lines, error_m: float
) -> TileShore | None:
    """Find the shore in a tile; None if it is all sea, or all our land.

    `edge` is the territory's edge in short pieces. `error_m` is the error of the shore.
    """
    window = with_margin(tile, _RIM_NODES, _RIM_NODES)
    if (ground := _read_ground(surface, tile, window)) is None:
        return None
    is_sea, is_risen, is_low_land, has_file = ground
    is_inside = _inside(territory.geometry, window)
    if is_risen.all() and is_inside.all():
        return None
    is_shore = is_sea & beside(beside(is_risen)) & has_file
    # Where the outline alone parts the sea from low or unknown land, its own line stays.
    is_by_land = beside(~is_sea)
    is_taken = is_sea & (is_inside | is_shore | ~is_by_land)
    is_added = _ours(is_risen & ~is_inside, window, territory, edge)
    is_added |= is_risen & is_inside & beside(beside(is_sea | is_added))
    if (is_kept := _near_better_coast(is_sea, window, edge, error_m)).any():
        islets = is_added & ~_joined_to(is_inside & ~is_sea, ~is_sea)
        is_added &= ~is_kept | islets
        is_taken &= ~is_kept
    row, col = np.divmod(np.flatnonzero(is_shore & is_by_land), window.cols)
    return TileShore(
        sea=_polygons(is_taken, window, 1 - _SHORE_LEVEL),
        land=_polygons(is_added, window, _SHORE_LEVEL / 2),
        shore_nodes=node_numbers(row + window.row0, col + window.col0),
        has_low_land=bool((is_low_land & is_inside).any()),
    )


def _read_ground(surface: Surface, tile: Window, window: Window) -> _Ground | None:
    """Sort the nodes of a window round a tile; None if no ground rises above the sea."""
    blocks = _blocks_in(MISMATCH_KM, tile)
    wide = with_margin(tile, *(2 * _BLOCK_NODES * count for count in blocks))
    height_m, state = surface.read(wide)
    level_m = water_level_m(wide)
    is_water, has_height = state == WATER, state == DATA
    is_risen = has_height & (height_m > level_m + surface.sea_top_m)
    if not is_risen.any():
        return None
    has_file = np.any([covered_by(layer, wide) for layer in surface.layers], axis=0)
    is_low = has_file & ~is_risen & ~is_water  # a file's nodata may be a fjord
    is_wide = _wide_low_land(is_low, is_risen, blocks)
    # Single nodes under sea level are noise in the water, and patches of them are polders.
    is_sunk = has_height & (height_m < level_m)
    is_polder = is_sunk & beside(~beside(~(is_sunk | is_risen))) if is_sunk.any() else is_sunk
    is_sea = _joined_to(is_water, is_low & ~is_wide & ~is_polder)
    masks = is_sea, is_risen, is_wide & has_height, has_file
    return _Ground(*(mask[cut(wide, window)] for mask in masks))


def _blocks_in(distance_km: float, tile: Window) -> tuple[int, int]:
    """Return how many blocks span a distance from north to south, and from west to east."""
    lattice, cos_lat = tile.lattice, max(math.cos(math.radians(tile.lat.mean())), 0.2)
    blocks_deg = distance_km / KM_PER_DEGREE / _BLOCK_NODES
    rows, cols = blocks_deg / lattice.dlat_deg, blocks_deg / lattice.dlon_deg / cos_lat
    return math.ceil(rows), math.ceil(cols)


def _in_blocks(mask: Mask) -> Mask:
    """Tell which blocks hold a marked node."""
    rows = mask.reshape(-1, _BLOCK_NODES, mask.shape[1]).any(axis=1)
    return np.asarray(rows.reshape(len(mask) // _BLOCK_NODES, -1, _BLOCK_NODES).any(axis=2))


def _at_nodes(blocks: Mask) -> Mask:
    return blocks.repeat(_BLOCK_NODES, 1).repeat(_BLOCK_NODES, 0)


def _wide_low_land(is_low: Mask, is_risen: Mask, blocks: tuple[int, int]) -> Mask:
    """Mark the low ground that reaches too far from risen ground to be an outline's mistake."""
    from scipy import ndimage

    size = [2 * count + 1 for count in blocks]
    near_risen = ndimage.maximum_filter(_in_blocks(is_risen), size, mode="constant", cval=True)
    if not (far := _in_blocks(is_low) & ~near_risen).any():
        return np.zeros_like(is_low)
    return is_low & _at_nodes(ndimage.maximum_filter(far, [side + 2 for side in size]))


def _joined_to(seeds: Mask, through: Mask) -> Mask:
    """Return the seeds, and the nodes of `through` that a path along rows and columns joins."""
    from scipy import ndimage

    is_start = np.zeros_like(seeds)
    for to, of in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
        is_start[to] |= seeds[of]
        is_start[:, to] |= seeds[:, of]
    is_start &= through
    if not is_start.any():
        return seeds
    label, _ = ndimage.label(through)
    joined, index = seeds.copy(), np.flatnonzero(through)
    joined.flat[index[np.isin(label.flat[index], label[is_start])]] = True
    return joined


def _inside(area: shapely.Geometry, window: Window) -> Mask:
    return inside([shapely.clip_by_rect(area, *with_margin(window, 1, 1).bounds)], window)


def _places(window: Window, row: NDArray[np.intp], col: NDArray[np.intp]) -> Floats:
    return np.column_stack(
        [window.lattice.lon(window.col0 + col), window.lattice.lat(window.row0 + row)]
    )


def _block_middles(window: Window, blocks: Mask) -> Floats:
    return _places(
        window, *(_BLOCK_NODES * index + _BLOCK_NODES // 2 for index in np.nonzero(blocks))
    )


def _pieces_near(edge: Lines, window: Window) -> Mask:
    return window.bounds.grown(TERRITORIAL_SEA_KM).holds(*edge.middles.T) & (edge.label != BREAK)


def _ours(is_outside: Mask, window: Window, territory: Territory, edge: Lines) -> Mask:
    """Choose the land outside the outline that lies in the territorial sea of its coast.

    With a user's outline it must also be nearer to that coast than to a land border or to other
    land. The borders of countries are applied later, as lines.
    """
    near = _pieces_near(edge, window)
    coast, blocks = edge.middles[near & (edge.label == COAST)], _in_blocks(is_outside)
    blocks[blocks] = np.isfinite(
        nearest_km(coast, _block_middles(window, blocks), TERRITORIAL_SEA_KM)[0]
    )
    is_ours = is_outside & _at_nodes(blocks)
    if territory.other_land is None or not is_ours.any():
        return is_ours
    others = clip_to_box(
        shapely.get_parts(territory.other_land), window.bounds.grown(TERRITORIAL_SEA_KM)
    )
    is_ours &= ~inside(list(others), window)
    rims = shapely.get_coordinates(shapely.segmentize(others, STEP_DEG))
    theirs = np.vstack([edge.middles[near & (edge.label > COAST)], rims])
    if len(theirs):
        places = _places(window, *np.nonzero(is_ours))
        is_ours[is_ours] = nearest_km(np.vstack([coast, theirs]), places, np.inf)[1] < len(coast)
    return is_ours


def _near_better_coast(is_sea: Mask, window: Window, edge: Lines, error_m: float) -> Mask:
    """Mark the nodes whose nearest piece of coast is more exact than the shore, and not at sea."""
    near = _pieces_near(edge, window) & (edge.label == COAST)
    is_better, middles = edge.error_m[near] <= error_m, edge.middles[near]
    if not is_better.any():
        return np.zeros_like(is_sea)
    by_land = beside(_in_blocks(~is_sea))
    row = (window.lattice.row(middles[:, 1]) - window.row0) // _BLOCK_NODES
    col = (window.lattice.col(middles[:, 0]) - window.col0) // _BLOCK_NODES
    here = (row >= 0) & (row < by_land.shape[0]) & (col >= 0) & (col < by_land.shape[1])
    is_better[here] &= by_land[row[here].astype(np.intp), col[here].astype(np.intp)]
    _, nearest = nearest_km(middles, _block_middles(window, np.ones_like(by_land)), np.inf)
    return _at_nodes(is_better[nearest].reshape(by_land.shape))


def _polygons(mask: Mask, window: Window, level: float) -> Shapes:
    """Draw round the marked nodes of a tile, where the mask interpolates to a level."""
    import contourpy

    # One more row and column make the polygons meet those of the next tiles.
    tile = with_margin(window, -_RIM_NODES, -_RIM_NODES)._replace(
        rows=TILE_NODES + 1, cols=TILE_NODES + 1
    )
    mask = mask[cut(window, tile)]
    if not mask.any():
        return np.empty(0, object)
    # Lines that repeat both their neighbours add nothing, and most lines of a tile do.
    rows, cols = (np.flatnonzero(_differs(lines)) for lines in (mask, mask.T))
    contours = contourpy.contour_generator(
        cols + tile.col0,
        rows + tile.row0,
        mask[rows][:, cols],
        fill_type="ChunkCombinedOffsetOffset",
    )
    filled: Any = contours.filled(level, 2)
    (points,), (rings,), (parts,) = filled
    col, row = points.round(3).T  # so that two tiles give their common edge the same digits
    points = np.column_stack([tile.lattice.lon(col), tile.lattice.lat(row)])
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (rings, parts))
    return np.asarray(shapely.simplify(polygons, 1e-10, preserve_topology=False))


def _differs(lines: Mask) -> Mask:
    """Tell which rows are the first or the last, or differ from a row beside them."""
    changes = (lines[1:] != lines[:-1]).any(axis=1)
    return np.append(True, changes) | np.append(changes, True)
