import numpy as np
import pyproj
import pytest
import shapely

from geocontour.geo.measure import (
    area_km2,
    dissolve_polygons,
    distance_and_bearing,
    shrink_by_km,
    split_at_antimeridian,
)
from geocontour.s1712.separation.reach import within_reach

SPHERE = pyproj.Geod(a=6_371_000, b=6_371_000)


def test_distance_and_bearing_agree_with_proj():
    lon, lat, to_lon, to_lat = (
        np.random.default_rng(1).uniform(-1, 1, (4, 500)) * np.c_[[200, 85] * 2]
    )
    azimuth, _, metres = SPHERE.inv(lon, lat, to_lon, to_lat)
    km, bearing = distance_and_bearing(lon, lat, to_lon, to_lat)
    assert km == pytest.approx(metres / 1000, abs=1e-6)
    assert bearing == pytest.approx(azimuth % 360, abs=1e-7)


@pytest.mark.parametrize("lon, lat", [(0, 0), (180, -17), (20, 70)])
def test_area_agrees_with_proj(lon, lat):
    ring = shapely.Point(lon, lat).buffer(3) - shapely.Point(lon + 1, lat).buffer(1)
    shape = shapely.MultiPolygon([ring, shapely.box(lon + 4, lat, lon + 9, lat + 5)])
    dense = shapely.orient_polygons(shape).segmentize(0.01)
    expected, _ = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(dense)
    assert area_km2(shape) == pytest.approx(expected / 1e6, rel=1e-6)
    assert area_km2(shapely.MultiPolygon()) == 0


def test_shapes_are_cut_at_the_antimeridian():
    expected = shapely.box(178, 0, 180, 1) | shapely.box(-180, 0, -177, 1)
    assert split_at_antimeridian(shapely.box(178, 0, 183, 1)).equals(expected)
    assert split_at_antimeridian(shapely.box(-182, 0, -177, 1)).equals(expected)
    assert split_at_antimeridian(shapely.box(180, 0, 183, 1)).equals(shapely.box(-180, 0, -177, 1))
    assert split_at_antimeridian(shapely.Point(181, 2)).equals(shapely.Point(-179, 2))
    assert split_at_antimeridian(shapely.LineString([(179, 0), (181, 0)])).length == 2


@pytest.mark.parametrize("lat, reach_km", [(0, 1.5), (35, 63), (-70, 300), (83, 900)])
def test_reach_holds_every_near_point_and_little_more(lat, reach_km):
    rng = np.random.default_rng(2)
    points = np.array([179.5, lat]) + np.cumsum(rng.normal([0.004, 0], 0.006, (300, 2)), axis=0)
    area = within_reach(points, np.full(299, float(reach_km)))
    start = points[rng.integers(0, 300, 3000)]
    lon, to_lat, _ = SPHERE.fwd(*start.T, rng.uniform(0, 360, 3000), np.full(3000, reach_km * 1e3))
    assert shapely.contains_xy(area, lon % 360, to_lat).all()
    edge = shapely.get_coordinates(area.exterior)[::7]
    edge = edge[(np.abs(edge[:, 0] - 179.5) < 170) & (edge[:, 1] < 89.9)]
    km, _ = distance_and_bearing(edge[:, :1], edge[:, 1:], *points.T)
    assert km.min(axis=1).max() < reach_km * 1.002 + 0.3


@pytest.mark.parametrize("seed", range(3))
def test_shrinking_a_ragged_polygon_keeps_the_points_far_from_its_edge(seed):
    rng = np.random.default_rng(seed)
    angle = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
    radius = 0.2 + 0.05 * np.sin(5 * angle) + rng.normal(0, 0.002, len(angle))
    polygon = shapely.Polygon(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]))
    points = shapely.points(rng.uniform(-0.25, 0.25, (1000, 2)))
    depth_km = shapely.distance(polygon.exterior, points) * 111.195 * polygon.contains(points)
    sure = np.abs(depth_km - 2.5) > 0.2
    np.testing.assert_array_equal(
        shrink_by_km(polygon, 2.5).contains(points)[sure], depth_km[sure] > 2.5
    )


def test_dissolving_many_polygons_gives_their_union():
    rng = np.random.default_rng(0)
    discs = shapely.buffer(shapely.points(rng.uniform(0, 9, (300, 2))), rng.uniform(0.01, 0.4, 300))
    union = dissolve_polygons(discs)
    assert union.is_valid
    assert (union ^ shapely.union_all(discs)).area < 1e-9
