"""The area within a great-circle distance of lines, at any latitude."""

import math
from typing import Final

import numpy as np
import shapely

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.geo.measure import distance_and_bearing, repair_shapes, shift_east
from geocontour.typing import Floats

_CHUNK_DEG: Final = 0.5  # lines are buffered in pieces this large, each in its own projection
_DETAIL_KM: Final = 0.005
_QUARTER_STEPS: Final = 32
_CHORD_KM: Final = 5.0


def within_reach(points: Floats, reach_km: Floats) -> shapely.Geometry:
    """Return every place within ``reach_km[i]`` of the piece from point ``i`` to ``i + 1``.

    The result errs on the large side, by up to 0.1 % of the reach and 20 m. Pieces must be short;
    those with a reach of 0 are left out.
    """
    pieces = np.flatnonzero(reach_km > 0)
    keys = np.column_stack([points[pieces] // _CHUNK_DEG, reach_km[pieces]])
    order = np.lexsort(keys.T)
    cuts = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    areas: list[shapely.Geometry] = []
    for group in np.split(pieces[order], cuts) if len(pieces) else ():
        lon, lat = points[group].mean(axis=0)
        spans = np.split(group, np.flatnonzero(np.diff(group) > 1) + 1)
        lines = [_flattened(lon, lat, points[span[0] : span[-1] + 2]) for span in spans]
        radius_km = reach_km[group[0]] * 1.0006 + 2 * _DETAIL_KM
        simple = shapely.simplify(shapely.MultiLineString(lines), _DETAIL_KM)
        flat = simple.buffer(radius_km, quad_segs=_QUARTER_STEPS).segmentize(_CHORD_KM)
        areas.extend(_on_sphere(lon, lat, part) for part in shapely.get_parts(flat))
    return shapely.union_all(areas)


def _flattened(lon: float, lat: float, points: Floats) -> Floats:
    """Project points, keeping their distance and bearing from a centre."""
    km, bearing_deg = distance_and_bearing(lon, lat, *points.T)
    angle = np.radians(bearing_deg)
    return np.column_stack([km * np.sin(angle), km * np.cos(angle)])


def _on_sphere(lon: float, lat: float, polygon: shapely.Polygon) -> shapely.Geometry:
    """Undo `_flattened`."""
    sin_lat, cos_lat = math.sin(math.radians(lat)), math.cos(math.radians(lat))
    rings = []
    for ring in shapely.get_rings(polygon):
        x, y = shapely.get_coordinates(ring).T
        arc, angle = np.hypot(x, y) / EARTH_RADIUS_KM, np.arctan2(x, y)
        north, east = np.sin(arc) * np.cos(angle), np.sin(arc) * np.sin(angle)
        turn = np.unwrap(np.arctan2(east, cos_lat * np.cos(arc) - sin_lat * north))
        to_lat = np.arcsin(np.clip(sin_lat * np.cos(arc) + cos_lat * north, -1, 1))
        rings.append(np.column_stack([lon + np.degrees(turn), np.degrees(to_lat)]))
    first, last = rings[0][0, 0], rings[0][-1, 0]
    if abs(last - first) < 180:
        return repair_shapes(shapely.Polygon(rings[0], rings[1:]))
    pole = math.copysign(90, lat)  # the ring goes round it
    cap = repair_shapes(shapely.Polygon([*rings[0], (last, pole), (first, pole)])).buffer(1e-9)
    return shapely.union_all([shift_east(cap, 360 * turn) for turn in (-1, 0, 1)])
