"""The outline of countries given by name: Natural Earth's land within OpenStreetMap's borders."""

from dataclasses import replace
from typing import Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.grid import Bounds
from geocontour.geo.measure import Shapes, clip_to_box, dissolve_polygons, holds_points, polygons_of
from geocontour.geo.outlines.accuracy import (
    MOST_OPENSTREETMAP_ERROR_M,
    ROUGH_ERROR_M,
    Origin,
    estimated_error_m,
)
from geocontour.geo.outlines.lines import BREAK, COAST, Lines, nearest_km
from geocontour.geo.outlines.repair import holes_of, is_sliver, made_continuous, with_holes
from geocontour.geo.outlines.world import Country, find_country, world_parts
from geocontour.typing import Floats, Indices

_SLIVER_DEG2: Final = 1e-7  # about 1000 m²; Natural Earth's Vatican is ten times that
_TOUCH_DEG: Final = 3e-6  # Natural Earth's neighbours share their vertices, but for rounding
_SEAM_DEG: Final = 3e-4  # OpenStreetMap's were simplified one by one, and meet within 30 m
_NEIGHBOUR_DEG: Final = 0.5  # no border moves farther from one source to the other

Holdings = list[tuple[Country, Shapes]]


def natural_earth(lands: list[Shapes], home: frozenset[str]) -> tuple[shapely.MultiPolygon, Lines]:
    """Return the outline and the boundary of some countries, as Natural Earth draws them."""
    outline = shapely.multipolygons(made_continuous(np.concatenate(lands)))
    if len(lands) > 1 or not Bounds(-180, -90, 180, 90).holds(outline.bounds[::2], 0).all():
        outline = _without_cracks(dissolve_polygons(outline.geoms))
    lines = Lines.of(outline, origin=Origin.NATURAL_EARTH, error_m=ROUGH_ERROR_M)
    others = _others(Bounds(*outline.bounds).grown(0.1), home)
    label, is_line = lines.label.copy(), lines.label != BREAK
    label[is_line], names = _holders(lines.points_beside(_TOUCH_DEG)[is_line], others)
    return outline, replace(lines, label=label, names=names)


def with_better_borders(
    outline: shapely.MultiPolygon, rough: Lines, home: frozenset[str]
) -> tuple[shapely.MultiPolygon, Lines]:
    """Move the land borders of an outline from `natural_earth` to OpenStreetMap's."""
    near = shapely.simplify(rough.geometry(rough.label > COAST), _NEIGHBOUR_DEG / 5)
    near = near.buffer(_NEIGHBOUR_DEG, quad_segs=2)
    box = Bounds(*near.bounds)
    others = [(country, clip_to_box(parts, box)) for country, parts in _others(box, home)]
    others = [(country, parts) for country, parts in others if near.intersects(parts).any()]
    own = shapely.get_parts(outline)
    moves = shapely.intersects(own, near)
    land = dissolve_polygons(np.concatenate([own[moves], *(parts for _, parts in others)]))
    land = _without_cracks(land)
    within = polygons_of(land & jurisdiction_of(home, Bounds(*outline.bounds).union(box)))
    better = shapely.multipolygons([*within[shapely.area(within) > _SLIVER_DEG2], *own[~moves]])

    lines = Lines.of(better, origin=Origin.NATURAL_EARTH, error_m=ROUGH_ERROR_M)
    is_border = (lines.label != BREAK) & holds_points(land, lines.points_beside(_TOUCH_DEG))
    label = lines.label.copy()
    label[is_border], names = _neighbours(lines.points_beside(_SEAM_DEG)[is_border], others, box)
    is_better = is_border & ~_runs_along(lines, outline)
    error_m = estimated_error_m(lines.points, np.append(0, np.cumsum(~is_better)))
    error_m = np.minimum(error_m, MOST_OPENSTREETMAP_ERROR_M)
    return better, replace(
        lines,
        label=label,
        names=names,
        error_m=np.where(is_better, error_m, lines.error_m),
        origin=np.where(is_better, np.uint8(Origin.OPENSTREETMAP), lines.origin),
    )


def jurisdiction_of(names: frozenset[str], box: Bounds) -> shapely.MultiPolygon:
    """Return the parts of some countries' land and territorial sea that reach into a box."""
    parts = [part for name in sorted(names) for part in find_country(name).jurisdiction(box)]
    whole = dissolve_polygons(parts)
    return with_holes(whole, ~is_sliver(holes_of(whole))) if len(names) > 1 else whole


def _without_cracks(land: shapely.MultiPolygon) -> shapely.MultiPolygon:
    return with_holes(land, shapely.area(holes_of(land)) > _SLIVER_DEG2)


def _others(box: Bounds, home: frozenset[str]) -> Holdings:
    return [(country, parts) for country, parts in world_parts(box) if country.name not in home]


def _holders(points: Floats, holdings: Holdings) -> tuple[Indices, tuple[str, ...]]:
    """Return for each point the index of the first country that holds it, or 0, and the names."""
    label, names = np.full(len(points), COAST), [""]
    for country, parts in holdings:
        free = np.flatnonzero(label == COAST)
        if len(held := free[holds_points(parts, points[free])]):
            names += [country.name] * (country.name not in names)
            label[held] = names.index(country.name)
    return label, tuple(names)


def _neighbours(points: Floats, others: Holdings, box: Bounds) -> tuple[Indices, tuple[str, ...]]:
    """Name the country at points just across a border. One in a seam takes the nearest name."""
    label, names = _holders(points, [(country, country.jurisdiction(box)) for country, _ in others])
    is_named = label != COAST
    _, nearest = nearest_km(points[is_named], points[~is_named], np.inf)
    label[~is_named] = label[is_named][nearest]
    return label, names


def _runs_along(lines: Lines, area: shapely.MultiPolygon) -> NDArray[np.bool_]:
    """Tell which pieces lie on the edge of an area. Two places are tried, as one may cross it."""
    sides = [
        holds_points(area, lines.points_beside(side * 3 * _TOUCH_DEG, share)) == (side < 0)
        for side in (-1, 1)
        for share in (0.25, 0.75)
    ]
    return np.all(sides, axis=0)
