"""The bundled land to draw round an outline, which it never matches exactly."""

from collections.abc import Collection
from typing import Final

import numpy as np
import shapely

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import (
    Shapes,
    buffer_by_km,
    clip_to_box,
    dissolve_polygons,
    polygons_of,
    shrink_by_km,
)
from geocontour.geo.outlines.world import MISMATCH_KM, TERRITORIAL_SEA_KM, world_countries

_TOUCH_DEG: Final = 1e-5


def land_around(
    outline: shapely.MultiPolygon, home: Collection[str], bounds: Bounds
) -> list[tuple[str, shapely.MultiPolygon]]:
    """Return the name and the land of each country in a box, to be drawn under an outline.

    Narrow strips of the home countries outside the outline are only a mismatch. They go to the
    neighbour along a land border, and to the sea along the coast.
    """
    box = Bounds(*bounds)
    wider = box.grown(2 * MISMATCH_KM)  # so that the box makes nothing narrow
    found, strips = dict(world_countries(wider)), list[shapely.Polygon]()
    for name in sorted(found.keys() & set(home)):
        parts = shapely.get_parts(found[name])
        near = shapely.STRtree(parts).query(outline, "dwithin", TERRITORIAL_SEA_KM / KM_PER_DEGREE)
        rest = polygons_of(shapely.MultiPolygon(list(parts[near])) - outline)
        is_strip = np.array([shrink_by_km(one, MISMATCH_KM / 2).is_empty for one in rest], bool)
        found[name] = shapely.MultiPolygon([*np.delete(parts, near), *rest[~is_strip]])
        strips.extend(rest[is_strip])
    for name in found.keys() - set(home):
        found[name] = _with_strips(found[name], np.array(strips, object))
    cut = ((name, clip_to_box(shapely.get_parts(land), box)) for name, land in found.items())
    return [(name, shapely.multipolygons(parts)) for name, parts in cut if len(parts)]


def _with_strips(land: shapely.MultiPolygon, strips: Shapes) -> shapely.MultiPolygon:
    """Add the strips that touch some land, but not where they run on along a coast."""
    beside = strips[shapely.STRtree(strips).query(land, "dwithin", _TOUCH_DEG)]
    if not len(beside):
        return land
    near = shapely.clip_by_rect(land, *Bounds(*shapely.total_bounds(beside)).grown(MISMATCH_KM))
    reach = buffer_by_km(shapely.simplify(near, 0.005), 1.5 * MISMATCH_KM)
    gained = polygons_of(shapely.intersection(beside, reach))
    return dissolve_polygons([land, *shapely.buffer(gained, _TOUCH_DEG, quad_segs=1)])
