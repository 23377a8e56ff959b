"""No ground round a place rises above the limit of its horizon."""

import numpy as np
import pytest

from geocontour.constants import KM_PER_DEGREE
from geocontour.search.branch.least_loss import Search
from tests.support.worlds import random_world


def steepest_deg(scene, lon, lat, height_m):
    """Return the highest elevation of the ground, on a dense polar grid over a flat Earth."""
    km = np.geomspace(0.75, 60, 150)[:, None] * scene.model.step_km
    bearing = np.linspace(0, 2 * np.pi, 360)
    east, north = km * np.sin(bearing) / np.cos(np.radians(lat)), km * np.cos(bearing)
    ground_m = scene.grid.sample_m(lon + east / KM_PER_DEGREE, lat + north / KM_PER_DEGREE)
    rise_m = ground_m - scene.ground_m(lon, lat) - height_m
    return np.degrees(np.arctan(np.nanmax(rise_m / km) / 1000))


def test_the_limit_holds_and_is_close_among_steep_hills():
    found = []
    for seed in range(500, 560):
        world = random_world(seed, receivers=5)
        scene, search = world.scene, Search(world.scene, world.targets)
        for lon, lat in zip(*world.points(6), strict=True):
            height_m = world.rng.choice([1, 10, 60])
            place = scene.site_place(lon, lat, height_m)
            limit_deg = search.highest_horizon_deg(place, 1000)
            found.append((steepest_deg(scene, lon, lat, height_m), limit_deg))
    true_deg, limit_deg = np.transpose(found)
    assert (true_deg <= limit_deg).all()
    steep = true_deg > 8
    assert steep.sum() > 20
    assert np.median(limit_deg[steep] / true_deg[steep]) < 1.6


@pytest.mark.parametrize("nearest_km", [0, 1.9])
def test_short_paths_have_no_limit(nearest_km):
    world = random_world(500)
    (lon,), (lat,) = world.points(1)
    place = world.scene.site_place(lon, lat, 10)
    assert Search(world.scene, world.targets).highest_horizon_deg(place, nearest_km) == 90
