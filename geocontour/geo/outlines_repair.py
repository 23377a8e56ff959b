"""Turning polygons, as they were drawn, into one territory without seams or slivers."""

from typing import Final

import numpy as np
import shapely

from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import InputError
from geocontour.geo.measure import Shapes, dissolved, grown, polygons_of, repaired, shifted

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
        moved[turns == turn] = shifted(parts[turns == turn], 360 * turn)
    return moved


def patches(pieces: Shapes, width_km: float) -> Shapes:
    """Return the polygons that close the gaps narrower than `width_km` between valid pieces."""
    _, south, _, north = shapely.total_bounds(pieces)
    reach_deg = width_km / KM_PER_DEGREE / np.cos(np.radians(max(-south, north)))
    rough = shapely.simplify(pieces, width_km / KM_PER_DEGREE / 20)
    one, other = shapely.STRtree(rough).query(rough, "dwithin", distance=reach_deg)
    near = np.unique(one[one != other])
    if not len(near):
        return np.empty(0, dtype=object)
    whole = dissolved(pieces[near])
    wider = grown(shapely.union_all(repaired(rough[near])), width_km / 2, sharp=True)
    gaps = polygons_of(grown(wider, -width_km / 2, sharp=True) - whole)
    # A bay of one piece is no crack.
    gap, _ = shapely.STRtree(pieces[near]).query(gaps, "dwithin", distance=_OVERLAP_DEG)
    between = gaps[np.bincount(gap, minlength=len(gaps)) > 1]
    return shapely.buffer(between, _OVERLAP_DEG, join_style="bevel")


def holes_of(geometry: shapely.MultiPolygon) -> Shapes:
    """Return each hole as a polygon."""
    rings, owner = shapely.get_rings(shapely.get_parts(geometry), return_index=True)
    return shapely.polygons(rings[np.diff(owner, prepend=-1) == 0])


def with_holes(geometry: shapely.MultiPolygon, keep: np.ndarray) -> shapely.MultiPolygon:
    """Fill the holes not marked in `keep`, which is in the order of `holes_of`."""
    if keep.all():
        return geometry
    rings, owner = shapely.get_rings(shapely.get_parts(geometry), return_index=True)
    wanted = np.diff(owner, prepend=-1) > 0
    wanted[~wanted] = keep
    filled = shapely.multipolygons(shapely.polygons(rings[wanted], indices=owner[wanted]))
    return filled if filled.is_valid else dissolved(filled.geoms)  # islands in a lake
