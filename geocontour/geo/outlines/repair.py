"""Turning polygons, as they were drawn, into one territory without seams or slivers."""

from typing import Final

import numpy as np
import shapely

from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import InputError
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import (
    Shapes,
    buffer_by_km,
    polygons_of,
    repair_shapes,
    shift_east,
    short_lines,
)

MAX_LATITUDE_DEG: Final = 84.0
CRACK_KM: Final = 0.1  # narrower gaps between the parts of a file are faults of drawing
_OVERLAP_DEG: Final = 1e-7  # lets a patch overlap what it joins, whatever the rounding


def check_latitudes(name: str, parts: Shapes) -> None:
    """Refuse land near a pole, where a grid in longitude and latitude breaks down."""
    _, south, _, north = shapely.total_bounds(parts)
    if max(-south, north) > MAX_LATITUDE_DEG:
        raise InputError(
            f"{name} reaches {max(-south, north):.1f}° {'south' if -south > north else 'north'}; "
            f"the limit is {MAX_LATITUDE_DEG:g}°. Give an outline of the part that you need."
        )


def made_continuous(parts: Shapes) -> Shapes:
    """Move parts by whole turns into the shortest range of longitude that holds them all.

    The largest part keeps its middle within -180..180.
    """
    west, _, east, _ = shapely.bounds(parts).T
    turns = -np.floor((west + 180) / 360)
    order = np.argsort(west + 360 * turns)
    starts = (west + 360 * turns)[order]
    reach = np.maximum.accumulate((east + 360 * turns)[order])
    gaps = np.append(starts[1:], starts[0] + 360) - np.maximum(reach, reach[-1] - 360)
    if gaps.max() < 1:
        raise InputError(
            "The outline goes right round the Earth. Choose one country's features with "
            "country_where, such as NAME=Cyprus."
        )
    turns[order[: gaps.argmax() + 1]] += 1
    main = shapely.area(parts).argmax()
    turns -= np.floor(((west[main] + east[main]) / 2 + 360 * turns[main] + 180) / 360)
    moved = parts.copy()
    for turn in np.unique(turns):
        moved[turns == turn] = shift_east(parts[turns == turn], 360 * turn)
    return moved


def patches(pieces: Shapes, whole: shapely.MultiPolygon, width_km: float) -> Shapes:
    """Return polygons that close the gaps under `width_km` between the pieces of a whole."""
    if len(pieces) < 2:
        return np.empty(0, dtype=object)
    detail_km = width_km / 20
    whole = with_holes(whole, ~is_sliver(holes_of(whole)))  # many, and filled anyway
    seams = _near_seams(pieces, whole, width_km)
    if seams.is_empty:
        return np.empty(0, dtype=object)
    near = shapely.multipolygons(polygons_of(whole & seams))
    rough = repair_shapes(
        shapely.simplify(near, detail_km / KM_PER_DEGREE, preserve_topology=False)
    )
    # Shrinking a little too far keeps the result inside the whole, except across gaps.
    wider = buffer_by_km(rough, width_km / 2 + detail_km, sharp=True)
    gaps = polygons_of(buffer_by_km(wider, -width_km / 2 - 2.5 * detail_km, sharp=True) - whole)
    gaps = shapely.buffer(gaps, _OVERLAP_DEG, join_style="bevel")
    _, gap = shapely.STRtree(gaps).query(pieces, "intersects")
    return gaps[np.bincount(gap, minlength=len(gaps)) > 1]  # a bay of one piece is no crack


def _near_seams(pieces: Shapes, whole: shapely.MultiPolygon, width_km: float) -> shapely.Geometry:
    """Return boxes round the stretches of a whole's outline that two pieces come near to."""
    lines = short_lines(whole, 16)
    box = Bounds(*whole.bounds)
    reach_deg = box.grown(1.5 * width_km).east - box.east
    _, line = shapely.STRtree(lines).query(pieces, "dwithin", distance=reach_deg)
    bounds = shapely.bounds(lines[np.bincount(line, minlength=len(lines)) > 1])
    return shapely.union_all(shapely.box(*(bounds + 2 * reach_deg * np.array([-1, -1, 1, 1])).T))


def holes_of(geometry: shapely.MultiPolygon) -> Shapes:
    """Return each hole as a polygon."""
    rings, owner = shapely.get_rings(shapely.get_parts(geometry), return_index=True)
    return shapely.polygons(rings[np.diff(owner, prepend=-1) == 0])


def is_sliver(polygons: Shapes) -> np.ndarray:
    """Tell which polygons are on average narrower than a crack."""
    return 2 * shapely.area(polygons) * KM_PER_DEGREE < CRACK_KM * shapely.length(polygons)


def with_holes(geometry: shapely.MultiPolygon, keep: np.ndarray) -> shapely.MultiPolygon:
    """Fill the holes not marked in `keep`, which is in the order of `holes_of`."""
    if keep.all():
        return geometry
    rings, owner = shapely.get_rings(shapely.get_parts(geometry), return_index=True)
    wanted = np.diff(owner, prepend=-1) > 0
    wanted[~wanted] = keep
    parts = shapely.polygons(rings[wanted], indices=owner[wanted])
    points = shapely.STRtree(shapely.point_on_surface(shapely.get_parts(geometry)))
    _, islands = points.query(shapely.polygons(rings[~wanted]), "contains")
    return shapely.multipolygons(np.delete(parts, islands))
