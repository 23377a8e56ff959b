"""Moving a territory's coast to the shore of its terrain."""

import itertools
from dataclasses import replace
from functools import partial
from typing import Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.assumptions import Assumption
from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.dem.nodes import thin_lattice
from geocontour.geo.grid import Bounds, Lattice, Window
from geocontour.geo.measure import dissolve_polygons, holds_points, polygons_of
from geocontour.geo.outlines.accuracy import FINE_ERROR_M, Origin
from geocontour.geo.outlines.bundled import jurisdiction_of
from geocontour.geo.outlines.lines import BREAK, COAST, STEP_DEG, Lines, nearest_km
from geocontour.geo.outlines.official import SAME_LINE_KM, split_official
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.outlines.world import MISMATCH_KM, TERRITORIAL_SEA_KM, world_parts
from geocontour.geo.shore.nodes import TILE_NODES, node_numbers, trace_tile
from geocontour.geo.terrain import Terrain
from geocontour.threads import thread_pool, usable_cores
from geocontour.typing import Floats, Mask

_COARSEST_DEG: Final = 9.99 / 3600
_FINEST_DEG: Final = 1 / 3600  # finer terrain is traced at about this step
_MOST_THREADS: Final = 4
_ON_LINE_DEG: Final = 1e-8
_SHORE_NOTE: Final = (
    "The coast is the terrain's own shore, with its islets, wherever the terrain shows one and "
    "the outline is not more exact."
)
_LOW_LAND_NOTE: Final = Assumption(
    "Wide ground at or under sea level inside the outline is taken as land.",
    advice="If it is sea, give an outline of the land alone.",
)


def with_terrain_shore(
    territory: Territory,
    terrain: Terrain,
    within: Bounds | None = None,
    *,
    threads: int | None = None,
) -> tuple[Territory, Terrain]:
    """Return a territory whose coast is the shore of fine terrain, and terrain that agrees.

    Only the shore in a box is traced, and there it is the same whatever the box.
    """
    layers = [layer for layer in terrain.surface.layers if layer.lattice.dlat_deg < _COARSEST_DEG]
    if not layers or terrain.lattice.dlat_deg >= _COARSEST_DEG or COAST not in territory.edge.label:
        return territory, terrain
    cell_deg = terrain.lattice.dlat_deg, terrain.lattice.dlon_deg
    steps = (max(int(_FINEST_DEG / side + 1e-6), 1) for side in cell_deg)
    lattice = thin_lattice(terrain.lattice, *steps)
    surface = replace(terrain.surface, layers=layers)
    cell_m = 1000 * KM_PER_DEGREE * max(lattice.dlat_deg, layers[-1].lattice.dlat_deg)
    error_m = max(round(cell_m, -1), FINE_ERROR_M)
    edge = territory.edge.cut_finer()
    tiles = _tiles_near(edge.middles[edge.label == COAST], lattice, within)
    tiles = [tile for tile in tiles if any(layer.touching(tile.bounds) for layer in layers)]
    trace = partial(trace_tile, surface, territory=territory, edge=edge, error_m=error_m)
    with thread_pool(min(threads or usable_cores(), _MOST_THREADS)) as pool:
        shores = list(filter(None, pool.map(trace, tiles)))
    notes = (_LOW_LAND_NOTE,) * any(shore.has_low_land for shore in shores)
    if not any(len(shore.shore_nodes) for shore in shores):
        return replace(territory, assumptions=(*territory.assumptions, *notes)), terrain

    shore_nodes = np.concatenate([shore.shore_nodes for shore in shores])
    sea = np.concatenate([shore.sea for shore in shores])
    land = _without_foreign(
        dissolve_polygons(np.concatenate([shore.land for shore in shores])), territory
    )
    geometry = _redrawn(territory.geometry, land, dissolve_polygons(sea))
    lines = Lines.of(geometry, step_deg=STEP_DEG, origin=Origin.SHORE, error_m=error_m)
    lines, source = _labelled(lines, edge, _beside_nodes(lines.middles, lattice, shore_nodes))
    fitted = replace(
        territory,
        geometry=geometry,
        lines=_with_official(lines, source, geometry, territory),
        edge=lines,
        before_shore=territory,
        assumptions=(*territory.assumptions, _SHORE_NOTE, *notes),
    )
    terrain = replace(terrain, surface=replace(terrain.surface, bays=sea))
    return fitted.citing_openstreetmap(), terrain


def _tiles_near(coast: Floats, lattice: Lattice, within: Bounds | None) -> list[Window]:
    """Return the tiles in a box that come within the territorial sea of some points."""
    places = np.column_stack([lattice.row(coast[:, 1]), lattice.col(coast[:, 0])]) // TILE_NODES
    keys, group = np.unique(node_numbers(*places.T), return_inverse=True)
    found: set[tuple[int, ...]] = set()
    for index in range(len(keys)):
        _, row, col, rows, cols = lattice.window(
            Bounds.around(*coast[group == index].T).grown(TERRITORIAL_SEA_KM)
        )
        spans = (
            range(n // TILE_NODES, (n + size) // TILE_NODES + 1)
            for n, size in ((row, rows), (col, cols))
        )
        found.update(itertools.product(*spans))
    tiles = [
        Window(lattice, row * TILE_NODES, col * TILE_NODES, TILE_NODES, TILE_NODES)
        for row, col in sorted(found)
    ]
    return [tile for tile in tiles if within is None or within.meets(tile.bounds)]


def _without_foreign(land: shapely.MultiPolygon, territory: Territory) -> shapely.Geometry:
    if land.is_empty:
        return land
    box = Bounds(*land.bounds)
    if territory.other_land is None:
        return land & jurisdiction_of(territory.home, box)
    near = {country.name for country, _ in world_parts(box.grown(2 * TERRITORIAL_SEA_KM))}
    return land - jurisdiction_of(frozenset(near - territory.home), box)


def _redrawn(
    outline: shapely.MultiPolygon, land: shapely.Geometry, sea: shapely.Geometry
) -> shapely.MultiPolygon:
    """Add land to an outline and take sea from it, but keep the islets that the terrain lacks."""
    parts = (
        polygons_of((outline | shapely.multipolygons(polygons_of(land))) - sea)
        if not land.is_empty
        else polygons_of(outline - sea)
    )
    old = shapely.get_parts(outline)
    remains, _ = shapely.STRtree(parts).query(old, "intersects")
    return shapely.multipolygons([*parts, *np.delete(old, remains)])


def _beside_nodes(points: Floats, lattice: Lattice, numbers: NDArray[np.int64]) -> Mask:
    """Tell which points lie in a cell that has one of some nodes as a corner."""
    row, col = np.floor([lattice.row(points[:, 1]), lattice.col(points[:, 0])])
    corners = node_numbers(row[:, None] + [0, 0, 1, 1], col[:, None] + [0, 1, 0, 1])
    return np.asarray(np.isin(corners, numbers).any(axis=1))


def _nearest_piece(lines: Lines, which: Mask, points: Floats) -> tuple[Floats, NDArray[np.intp]]:
    index = np.flatnonzero(which)
    km, nearest = nearest_km(lines.middles[index], points, np.inf)
    return km, index[nearest]


def _labelled(new: Lines, old: Lines, is_shore: Mask) -> tuple[Lines, NDArray[np.intp]]:
    """Label a redrawn edge after the old one, and return the old piece that each stands for.

    A piece that is neither on the old edge nor on the shore joins the two. Near a land border it
    carries that border on to the shore; elsewhere it is coast, as doubtful as the outline's.
    """
    middles = new.middles
    _, source = _nearest_piece(old, old.label != BREAK, middles)
    offset, heading = middles - old.points[source], old.points[source + 1] - old.points[source]
    across_deg = (offset * heading[:, ::-1] * [1, -1]).sum(axis=1) / np.hypot(*heading.T)
    is_old = np.abs(across_deg) < _ON_LINE_DEG
    is_rough_coast = (old.label[source] == COAST) & (old.error_m[source] > new.error_m)
    is_shore = is_shore & (~is_old | is_rough_coast)
    is_old &= ~is_shore

    source[~is_old] = _nearest_piece(old, old.label == COAST, middles[~is_old])[1]
    if (old.label > COAST).any():
        joins = np.flatnonzero(~is_old & ~is_shore)
        km, border = _nearest_piece(old, old.label > COAST, middles[joins])
        source[joins[km < 2 * MISMATCH_KM]] = border[km < 2 * MISMATCH_KM]
    error_m = np.where(is_old, old.error_m[source], np.maximum(old.error_m[source], new.error_m))
    return replace(
        new,
        label=np.where(new.label == BREAK, BREAK, old.label[source]),
        sure=np.where(is_old, old.sure[source], is_shore),
        error_m=np.where(is_shore, new.error_m, error_m),
        origin=np.where(is_shore, new.origin, old.origin[source]),
        names=old.names,
    ), source


def _with_official(
    lines: Lines, source: NDArray[np.intp], geometry: shapely.MultiPolygon, territory: Territory
) -> Lines:
    """Let official lines replace what they did in the outline, but no islet that they lack."""
    if Origin.OFFICIAL not in territory.lines.origin:
        return lines
    is_replaced, official = split_official(territory.lines, territory.edge)
    parts = shapely.get_parts(geometry)
    islets = np.delete(parts, shapely.STRtree(parts).query(territory.geometry, "intersects"))
    is_lacking = holds_points(islets, lines.points_beside(-_ON_LINE_DEG))
    is_lacking[is_lacking] = np.isinf(
        nearest_km(official.points, lines.middles[is_lacking], SAME_LINE_KM)[0]
    )
    kept = lines.only(~is_replaced[source] | is_lacking)
    return kept.joined(official) if len(kept.label) else official
