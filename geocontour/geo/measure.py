"""Distances, areas and plain operations on geometries in longitude and latitude."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from geocontour.angles import wrap_deg
from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE
from geocontour.geo.grid import Bounds
from geocontour.typing import Floats

Shapes = NDArray[np.object_]

_RAGGED_VERTICES = 1000
_MANY_POLYGONS = 100
_WGS84_A_KM = 6378.137
_WGS84_E = math.sqrt(6.69437999014e-3)


def distance_and_bearing(
    lon: ArrayLike, lat: ArrayLike, to_lon: ArrayLike, to_lat: ArrayLike
) -> tuple[Floats, Floats]:
    """Return the great-circle distance in km, and the initial bearing clockwise from north."""
    a, b, dlon = np.radians(lat), np.radians(to_lat), np.radians(np.subtract(to_lon, lon))
    sin_a, cos_a, sin_b, cos_b, cos_dlon = np.sin(a), np.cos(a), np.sin(b), np.cos(b), np.cos(dlon)
    east = cos_b * np.sin(dlon)
    north = cos_a * sin_b - sin_a * cos_b * cos_dlon
    up = sin_a * sin_b + cos_a * cos_b * cos_dlon
    bearing_deg = np.degrees(np.arctan2(east, north)) + 360
    bearing_deg -= 360 * (bearing_deg >= 360)  # numpy's remainder is slow
    return EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), up), bearing_deg


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Return points of the unit sphere, with x, y and z along the last axis."""
    x, y = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)], axis=-1)


def area_km2(geometry: shapely.Geometry) -> float:
    """Return the area on the WGS 84 ellipsoid, with edges straight in longitude and latitude."""
    polygons = polygons_of(geometry)
    if not len(polygons):
        return 0.0
    rings, owner = shapely.get_rings(polygons, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    lon, lat = np.radians(points).T
    # Green's theorem, with Simpson's rule along each edge.
    ends, middles = _belt_km2(lat), _belt_km2((lat[1:] + lat[:-1]) / 2)
    edges = np.diff(lon) * (ends[1:] + 4 * middles + ends[:-1]) / 6 * (ring[1:] == ring[:-1])
    areas = np.abs(np.bincount(ring[1:], edges, len(rings)))
    is_shell = np.diff(owner, prepend=-1) > 0
    return float(areas[is_shell].sum() - areas[~is_shell].sum())


def _belt_km2(lat_rad: Floats) -> Floats:
    """Return the area between the equator and a parallel, per radian of longitude."""
    s = _WGS84_E * np.sin(lat_rad)
    return _WGS84_A_KM**2 * (1 - _WGS84_E**2) / (2 * _WGS84_E) * (s / (1 - s * s) + np.arctanh(s))


def single_parts(geometry: Any) -> Shapes:
    """Return the points, lines and polygons of geometries, however deeply they are collected."""
    parts = shapely.get_parts(geometry)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def polygons_of(geometry: Any) -> Shapes:
    """Return the polygons of one geometry or an array of them."""
    parts = single_parts(geometry)
    return parts[shapely.get_dimensions(parts) == 2]


def holds_points(polygons: Any, points: Floats) -> NDArray[np.bool_]:
    """Tell which points lie in or on any of some polygons."""
    held = np.zeros(len(points), bool)
    for polygon in polygons_of(polygons):
        near = np.flatnonzero(Bounds(*polygon.bounds).holds(*points.T))
        if len(near):
            polygon = shapely.from_wkb(polygon.wkb)  # preparing is not safe between threads
            shapely.prepare(polygon)
            held[near] |= shapely.intersects_xy(polygon, *points[near].T)
    return held


def shift_east(geometry: Any, east_deg: float) -> Any:
    """Move geometries east."""
    if not east_deg:
        return geometry
    return shapely.transform(geometry, lambda points: points + np.array([east_deg, 0.0]))


def clip_to_box(polygons: Shapes, bounds: Bounds) -> Shapes:
    """Return the valid polygons that a box cuts out of others."""
    box = shapely.box(*bounds)
    west, south, east, north = shapely.bounds(polygons).T
    inside = bounds.holds(west, south) & bounds.holds(east, north)
    meets = (west <= bounds.east) & (east >= bounds.west)
    meets &= (south <= bounds.north) & (north >= bounds.south)
    cut = polygons_of(shapely.intersection(polygons[meets & ~inside], box))
    return np.concatenate([polygons[inside], cut])


def split_at_antimeridian(geometry: shapely.Geometry) -> shapely.Geometry:
    """Return a geometry of continuous longitudes within -180..180, cut where it passes them."""
    if geometry.is_empty:
        return geometry
    west, _, east, _ = geometry.bounds
    if west >= -180 and east <= 180:
        return geometry
    if geometry.geom_type == "Point":
        return shapely.Point(wrap_deg(west), geometry.y)
    turns = range(math.floor((west + 180) / 360), math.floor((east + 180) / 360) + 1)
    pieces = single_parts(
        [
            shift_east(
                geometry & shapely.box(360 * turn - 180, -90, 360 * turn + 180, 90), -360 * turn
            )
            for turn in turns
        ]
    )
    dimension = int(shapely.get_dimensions(geometry))
    collect = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
    return collect(pieces[shapely.get_dimensions(pieces) == dimension])


def buffer_by_km(geometry: shapely.Geometry, distance_km: float, *, sharp: bool = False) -> Any:
    """Buffer a geometry, with longitudes scaled for its middle latitude; `sharp` keeps corners."""
    if geometry.is_empty:
        return shapely.Polygon()
    _, south, _, north = geometry.bounds
    scale = KM_PER_DEGREE * np.array([math.cos(math.radians((south + north) / 2)), 1.0])
    flat = shapely.transform(geometry, lambda points: points * scale)
    wider = flat.buffer(distance_km, quad_segs=3, join_style="mitre" if sharp else "round")
    return repair_shapes(shapely.transform(wider, lambda points: points / scale))


def short_lines(geometry: shapely.Geometry, edges: int) -> Shapes:
    """Cut the rings of polygons into lines of at most so many edges."""
    rings = shapely.get_rings(polygons_of(geometry))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.searchsorted(ring, ring)
    last = np.searchsorted(ring, ring, side="right") - 1
    index = np.arange(len(ring))
    starts = np.flatnonzero(((index - first) % edges == 0) & (index < last))
    return shapely.linestrings(
        points[np.minimum(starts[:, None] + np.arange(edges + 1), last[starts, None])]
    )


def shrink_by_km(polygon: shapely.Polygon, distance_km: float) -> Any:
    """Buffer a polygon inwards. GEOS takes quadratic time to do so to a ragged one in one go."""
    _, south, _, north = polygon.bounds
    scale = KM_PER_DEGREE * np.array([math.cos(math.radians((south + north) / 2)), 1.0])
    flat = shapely.transform(polygon, lambda points: points * scale)
    if shapely.maximum_inscribed_circle(flat, distance_km / 5).length < 0.75 * distance_km:
        return shapely.Polygon()
    if shapely.get_num_coordinates(polygon) < _RAGGED_VERTICES:
        return buffer_by_km(polygon, -distance_km)
    edges = shapely.simplify(short_lines(flat, 32), distance_km / 100, preserve_topology=False)
    inner = flat - shapely.union_all(shapely.buffer(edges, distance_km, quad_segs=3))
    return repair_shapes(shapely.transform(inner, lambda points: points / scale))


def repair_shapes(geometry: Any) -> Any:
    """Return valid geometries that cover what the given ones were drawn to cover."""
    if np.all(shapely.is_valid(geometry)):
        return geometry
    return shapely.make_valid(geometry, method="structure", keep_collapsed=False)


def dissolve_polygons(polygons: Any) -> shapely.MultiPolygon:
    """Return the union of polygons."""
    polygons = np.array(list(polygons) if isinstance(polygons, Iterable) else [polygons], object)
    parts = polygons_of(polygons)
    if len(parts) < _MANY_POLYGONS:
        return shapely.MultiPolygon(list(polygons_of(shapely.union_all(polygons))))
    # Most are islets that touch nothing, and an overlay would go over each many times.
    one, other = shapely.STRtree(parts).query(parts)
    size = shapely.get_num_coordinates(parts)
    pairs = (size[one] > size[other]) | ((size[one] == size[other]) & (one < other))
    one, other = one[pairs], other[pairs]
    copies = shapely.from_wkb(shapely.to_wkb(parts))  # preparing is not safe between threads
    shapely.prepare(copies)
    meets = shapely.intersects(copies[one], parts[other])
    is_joined = np.isin(np.arange(len(parts)), [one[meets], other[meets]])
    joined = polygons_of(shapely.union_all(parts[is_joined]))
    return shapely.MultiPolygon([*joined, *parts[~is_joined]])
