"""Profiles follow great circles, and the search runs the one model."""

import numpy as np
import pytest
from pyproj import Geod

from geocontour.p452 import path_loss
from geocontour.search.path.from_site import evaluate_paths, trace_profile
from geocontour.search.path.sampling import Place, position, track_between
from tests.support.worlds import random_world

SPHERE = Geod(a=6371e3, f=0)


@pytest.mark.parametrize(("lat", "km", "stray_m"), [(35, 300, 1), (35, 700, 20), (70, 400, 50)])
def test_tracks_keep_to_the_great_circle(lat, km, stray_m):
    scene = random_world(0).scene
    lattice, shares = scene.grid.window.lattice, np.linspace(0, 1, 21)
    for bearing in range(0, 360, 15):
        start = [np.full(21, value, float) for value in (10, lat, bearing)]
        lon_on, lat_on, _ = SPHERE.fwd(*start, 1000 * km * shares)
        ends = scene.places(lon_on[[0, -1]], lat_on[[0, -1]], 0, 0)
        track = track_between(scene.ground, Place(*ends[0]), Place(*ends[1]))
        col, row = np.transpose([position(track, share) for share in shares])
        assert track.d == pytest.approx(km, abs=1e-6)
        assert SPHERE.inv(lon_on, lat_on, lattice.lon(col), lattice.lat(row))[2].max() < stray_m


@pytest.mark.parametrize("seed", range(12))
def test_a_searched_path_has_the_loss_of_its_profile(seed):
    world = random_world(seed)
    scene, model, receivers = world.scene, world.scene.model, world.targets.receivers
    (lon,), (lat,) = world.points(1)
    percent = world.targets.time_percent[0]
    paths = evaluate_paths(
        scene, lon=lon, lat=lat, height_m=9, receivers=receivers, time_percent=percent
    )
    for i in range(0, 400, 40):
        profile = trace_profile(scene, lon=lon, lat=lat, receivers=receivers, index=i)
        steps, ends = len(profile.zone) - 1, (lon, lat, receivers.lon[i], receivers.lat[i])
        assert steps == max(3, np.ceil(SPHERE.inv(*ends)[2] / 1000 / model.step_km))
        inner_lon, inner_lat = np.transpose(SPHERE.npts(*ends, steps - 1))
        heights_m = scene.grid.sample_m((inner_lon + 90) % 360 - 90, inner_lat)
        assert profile.height_m[1:-1] == pytest.approx(
            heights_m, abs=0.05 + np.ptp(heights_m) / 200
        )
        delta_n, n0 = model.refractivity.at(*SPHERE.npts(*ends, 1)[0])
        expected = path_loss(
            profile.distance_km,
            profile.height_m,
            profile.zone,
            frequency_ghz=model.frequency_ghz,
            time_percent=percent,
            tx_height_m=9,
            rx_height_m=receivers.height_m[i],
            tx_lon=lon,
            tx_lat=lat,
            rx_lon=ends[2],
            rx_lat=ends[3],
            delta_n=float(delta_n),
            n0=float(n0),
            polarization=model.polarization,
            pressure_hpa=model.pressure_hpa,
            temperature_c=model.temperature_c,
        )
        assert paths.loss_db[i] == pytest.approx(expected.loss_db, abs=0.01)
