"""What a contour study will map: its levels, its area and its grid."""

import math

import numpy as np
import shapely

from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import InputError, LimitError
from geocontour.geo.grid import Bounds, Lattice, Window
from geocontour.geo.measure import clip_to_box
from geocontour.geo.outlines.territory import Territory
from geocontour.s1712.standard.limits import CEILING_MARGIN_DB, CONTOUR_LEVELS_DB
from geocontour.s1712.study.settings import LEAST_USUAL_REFINE, ContourStudy

MAX_CELLS = 500_000_000
MAX_REFINED_CELLS = 16 * MAX_CELLS
MAX_LEVELS = 50
_FINE_TERRAIN_DEG = 10 / 3600
_COARSEST_DEFAULT_DEG = 1 / 120  # unless the terrain itself is coarser
_FEWEST_CELLS = 200  # along the longer side of a small country, if its terrain is fine enough


def choose_levels(study: ContourStudy) -> dict[str, float]:
    """Return each contour's name and loss, lowest first."""
    levels = [(own.name or f"{own.loss_db:g} dB", own.loss_db or 0.0) for own in study.level]
    if study.diameter_m is not None and study.eirp_dbw is not None:
        loss_db = study.rule.required_loss_db(diameter_m=study.diameter_m, eirp_dbw=study.eirp_dbw)
        # Rounded up, so that the contour is never laxer than the station needs.
        levels.append(
            (f"{study.diameter_m:g} m, {study.eirp_dbw:g} dBW", math.ceil(loss_db * 1e4) / 1e4)
        )
    named = dict(sorted(levels, key=lambda level: level[1]))
    if len(set(named.values())) < len(levels):
        raise InputError("Two levels have the same name or the same loss. Remove one.")
    if len(levels) > MAX_LEVELS:
        raise LimitError(f"There are {len(levels)} levels. Give at most {MAX_LEVELS}.")
    return named or dict(CONTOUR_LEVELS_DB)


def choose_ceiling_db(study: ContourStudy, highest_level_db: float) -> float:
    """Return the loss up to which the map is exact."""
    if study.ceiling_db is None:
        return round(highest_level_db + CEILING_MARGIN_DB, 6)
    if study.ceiling_db < highest_level_db + 0.01:
        raise InputError(
            f"ceiling_db = {study.ceiling_db:g} is not above the highest level, "
            f"{highest_level_db:g} dB. Raise it, or leave it out."
        )
    return study.ceiling_db


def within_bbox(territory: Territory, study: ContourStudy) -> shapely.MultiPolygon:
    """Return the part of the territory in the study's box, which may cross 180°."""
    if study.bbox is None:
        return territory.geometry
    west, south, east, north = study.bbox
    east += 360 * (east < west)
    parts = shapely.get_parts(territory.geometry)
    boxes = (Bounds(west + shift, south, east + shift, north) for shift in (-360, 0, 360))
    pieces = np.concatenate([clip_to_box(parts, box) for box in boxes])
    if not len(pieces):
        extent = ", ".join(f"{edge:.2f}" for edge in territory.bounds)
        raise InputError(
            f"bbox {study.bbox} holds no part of {territory.name}, which spans {extent}. "
            "Give west,south,east,north in degrees."
        )
    return shapely.multipolygons(shapely.get_parts(shapely.union_all(pieces)))


def usual_refine(grid: Lattice, terrain: Lattice, *, is_exact: bool) -> int:
    """Return how often cells are halved by default: once more if that leaves them too coarse."""
    hides_nodes = grid.dlat_deg / 2**LEAST_USUAL_REFINE > 1.01 * terrain.dlat_deg
    return LEAST_USUAL_REFINE + (is_exact or (hides_nodes and terrain.dlat_deg < _FINE_TERRAIN_DEG))


def choose_lattice(
    study: ContourStudy, territory: Territory, area: shapely.MultiPolygon, terrain: Lattice
) -> Lattice:
    """Return the spacing of the map's nodes. By default they are every n-th of the terrain's."""
    _, south, _, north = area.bounds
    cos_lat = math.cos(math.radians(round((south + north) / 2)))
    if study.grid_km is not None:
        dlat = study.grid_km / KM_PER_DEGREE
        return Lattice(terrain.lon0_deg, terrain.lat0_deg, dlat / cos_lat, dlat)
    whole = territory.bounds  # so that all boxes of one country share a grid
    side_deg = max(whole.north - whole.south, (whole.east - whole.west) * cos_lat)
    cell_deg = min(side_deg / _FEWEST_CELLS, _COARSEST_DEFAULT_DEG)
    steps = (max(round(cell_deg / step), 1) * step for step in terrain[2:])
    return Lattice(terrain.lon0_deg, terrain.lat0_deg, *steps)


def choose_grid(lattice: Lattice, area: shapely.MultiPolygon, refine: int) -> Window:
    """Return the nodes of the map, or refuse a grid past the limits."""
    bounds = Bounds(*area.bounds)
    window = lattice.window(bounds)
    cells = window.rows * window.cols
    excess = max(cells / MAX_CELLS, cells * 4**refine / MAX_REFINED_CELLS)
    if excess > 1:
        enough_km = 1.05 * lattice.dlat_deg * KM_PER_DEGREE * math.sqrt(excess)
        raise LimitError(
            f"The grid has {cells:,} cells, {cells * 4**refine:,} once refined; the limits "
            f"are {MAX_CELLS:,} and {MAX_REFINED_CELLS:,}. Raise grid to {enough_km:.2g} km, lower "
            "refine, or map the country in parts with bbox."
        )
    return window
