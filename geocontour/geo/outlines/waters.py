"""Finding the sea in an outline that includes territorial waters."""

from dataclasses import replace
from typing import Final

import numpy as np
import shapely

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import (
    Shapes,
    dissolve_polygons,
    holds_points,
    polygons_of,
    shrink_by_km,
)
from geocontour.geo.outlines.accuracy import ROUGH_ERROR_M, Origin
from geocontour.geo.outlines.lines import Lines
from geocontour.geo.outlines.match import Surroundings
from geocontour.geo.outlines.world import MISMATCH_KM, find_country

_BESIDE_DEG: Final = 1e-6
_SAME_LIMIT_DEG: Final = 0.002
_SMALLEST_KM2: Final = 1.0
_SHARES: Final = np.linspace(0, 1, 50, endpoint=False)


def waters_in(outline: shapely.MultiPolygon, around: Surroundings) -> shapely.MultiPolygon:
    """Return the stretches of bundled sea in an outline that are no mere mismatch.

    They are too wide for that, or end at the known limit of a country's waters. Each is taken
    whole, up to the head of every bay. A part that holds no bundled land is an island that the
    bundle lacks, unless the outline has waters elsewhere.
    """
    if not around.home or not len(_waters(around.rough - around.land, around)):
        return shapely.MultiPolygon()
    waters = _waters(outline - around.land, around)
    if not shapely.dwithin(waters, around.land, _BESIDE_DEG).any():
        return shapely.MultiPolygon()
    # Without a little overlap, rounding would leave hairs of the outline out at sea.
    return dissolve_polygons(shapely.buffer(waters, _BESIDE_DEG / 100, join_style="bevel"))


def with_cut_coast(lines: Lines, waters: shapely.MultiPolygon) -> Lines:
    """Mark the pieces that were drawn by cutting some waters off as Natural Earth's."""
    is_cut = holds_points(waters, lines.points_beside(_BESIDE_DEG))
    return replace(
        lines,
        error_m=np.where(is_cut, ROUGH_ERROR_M, lines.error_m),
        origin=np.where(is_cut, np.uint8(Origin.NATURAL_EARTH), lines.origin),
    )


def _waters(sea: shapely.Geometry, around: Surroundings) -> Shapes:
    pieces = polygons_of(sea)
    pieces = pieces[shapely.area(pieces) * KM_PER_DEGREE**2 > _SMALLEST_KM2]
    if not len(pieces):
        return pieces
    box = Bounds(*shapely.total_bounds(pieces)).grown(1)
    claims = [part for name in around.by_country for part in find_country(name).jurisdiction(box)]
    limits = shapely.GeometryCollection(list(shapely.clip_by_rect(shapely.boundary(claims), *box)))
    land = around.land.boundary
    shapely.prepare([limits, land])

    def is_waters(piece: shapely.Polygon) -> bool:
        points = shapely.line_interpolate_point(piece.exterior, _SHARES, normalized=True)
        seaward = points[~shapely.dwithin(land, points, _BESIDE_DEG)]
        is_at_limit = shapely.dwithin(limits, seaward, _SAME_LIMIT_DEG).sum() > 0.8 * len(seaward)
        return is_at_limit or not shrink_by_km(piece, MISMATCH_KM / 2).is_empty

    return pieces[list(map(is_waters, pieces))]
