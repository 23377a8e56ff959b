"""The band round a line, against distances that GEOS measures in a projection."""

import geopandas
import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from geocontour.errors import LimitError
from geocontour.geo.boundary import band
from geocontour.geo.boundary.band import band_round
from geocontour.geo.grid import Lattice
from tests.support.brute_force import points_on


def wandering_line(seed):
    rng = np.random.default_rng(seed)
    start = rng.choice([-61.3, 8.2]), rng.choice([-33.4, 0.01, 68.2])
    return shapely.LineString(start + np.cumsum(rng.normal(0.002, 0.004, (30, 2)), axis=0))


def in_metres(line, points):
    series = geopandas.GeoSeries([line, shapely.multipoints(points)], crs=4326)
    flat, others = series.to_crs(series.estimate_utm_crs())
    return flat, shapely.get_parts(others)


@pytest.mark.parametrize("seed", range(9))
def test_the_band_fills_the_error_and_a_wider_one_holds_it(seed):
    line, cell_deg = wandering_line(seed), (1, 3, 30)[seed % 3] / 3600
    terrain, narrower = Lattice(0.0, 0.0, cell_deg, cell_deg), set()
    for error_m in (100, 400, 2000):
        points = band_round(points_on(line, 15).T, error_m / 1000, terrain)
        flat, flat_points = in_metres(line, points)
        assert shapely.distance(flat, flat_points).max() < 1.01 * np.hypot(error_m, 25)
        edge = shapely.get_coordinates(flat.buffer(error_m).boundary)
        gaps_m, _ = KDTree(shapely.get_coordinates(flat_points)).query(edge)
        assert gaps_m.max() < 1.5 * min(max(error_m, 116), 500 if seed % 3 == 2 else 250)
        assert narrower <= (narrower := set(map(tuple, points.tolist())))


def test_near_the_line_it_holds_every_node_of_fine_terrain():
    line, terrain = wandering_line(1), Lattice(0.0, 0.0, 1 / 1200, 1 / 1200)
    west, south, east, north = (round(1200 * edge) for edge in line.bounds)
    nodes = np.mgrid[west - 9 : east + 9, south - 9 : north + 9].reshape(2, -1).T
    flat, flat_nodes = in_metres(line, nodes / 1200)
    near = set(map(tuple, nodes[shapely.distance(flat, flat_nodes) < 148].tolist()))
    found = band_round(points_on(line, 2).T, 0.15, terrain)
    assert len(near) > 300
    assert near <= set(map(tuple, np.rint(1200 * found).astype(int).tolist()))


def test_too_wide_a_band_is_refused(monkeypatch):
    monkeypatch.setattr(band, "MAX_POINTS", 1000)
    with pytest.raises(LimitError, match="smaller --boundary-error"):
        band_round(points_on(wandering_line(0)).T, 5, Lattice(0.0, 0.0, 1 / 1200, 1 / 1200))
