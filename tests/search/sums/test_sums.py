"""A sum with bounds encloses the sum over every path, which is that of single paths."""

from dataclasses import replace

import numpy as np
import pytest

from geocontour.antenna.arc import Arc
from geocontour.antenna.sky import Sky
from geocontour.search.branch.satellites import Pointing
from geocontour.search.path.from_site import evaluate_paths
from geocontour.search.sums.spectrum import Bands
from geocontour.search.sums.summation import Summation, Transmitters
from tests.support.worlds import random_world

NO_BANDS = Bands(np.zeros(0, np.intp), *np.zeros((4, 0)))


def nothing_given(targets):
    shape = len(targets.receivers), 0
    return np.zeros(shape), np.zeros(shape, bool)


def transmitters(world, **changes):
    places = np.hstack([world.points(21, spread=14) for _ in range(4)] + [world.points(20)])
    lon, lat = places[:, ~np.isnan(world.scene.grid.sample_m(*places))]
    usual = {
        "height_m": world.rng.choice([1, 11.2, 80], len(lon)),
        "power": 10 ** world.rng.uniform(-2, 2, len(lon)),
        "bands": NO_BANDS,
    }
    return Transmitters(
        lon=lon,
        lat=lat,
        is_given=np.zeros(len(lon), bool),
        given=nothing_given,
        window=10.0,
        **usual | changes,
    )


def each_power(world, stations):
    """By station and receiver, from the paths of a site check."""
    terms = {"receivers": world.targets.receivers, "time_percent": world.targets.time_percent}
    loss_db = [
        evaluate_paths(world.scene, lon=lon, lat=lat, height_m=height_m, **terms).loss_db
        for lon, lat, height_m in zip(stations.lon, stations.lat, stations.height_m, strict=True)
    ]
    return stations.power[:, None] * 10 ** (-np.array(loss_db) / 10)


def assert_encloses(sums, true, tolerance_db):
    assert (sums.lower <= true * (1 + 1e-7)).all()
    assert (true <= sums.upper * (1 + 1e-7)).all()
    assert (10 * np.log10(sums.upper / sums.lower) <= tolerance_db + 1e-9).all()


@pytest.mark.parametrize("seed", range(25))
def test_random_worlds(seed):
    world = random_world(seed, receivers=100)
    percents = world.rng.choice([0.1, 1, 20], 2).repeat(50)
    world = replace(world, targets=replace(world.targets, time_percent=percents))
    stations = transmitters(world)
    true, summation = each_power(world, stations).sum(axis=0), Summation(world.scene, stations)
    for tolerance_db in (3, 0.3):
        assert_encloses(summation.run(world.targets, tolerance_db=tolerance_db), true, tolerance_db)
    assert summation.counts[-1] < 2 * true.size * len(stations.lon)
    np.testing.assert_allclose(summation.run(world.targets, tolerance_db=0).upper, true, rtol=1e-9)


def wavy_excess_db(angle):
    return np.maximum(52 - 25 * np.log10(angle + 1), 0) + 3 * np.sin(angle / 3)


@pytest.mark.parametrize("seed", range(100, 112))
def test_pointed_stations(seed):
    world = random_world(seed, receivers=64)
    stations = transmitters(world)
    reach_deg = 80 - abs(stations.lat.mean()) * 0.8
    kinds = (
        Pointing(satellite_deg=(stations.lon.mean() + reach_deg,), excess_db=wavy_excess_db),
        Pointing(arc=Arc(), excess_db=lambda angle: wavy_excess_db(angle / 2)),
        Pointing(arc=Sky(min_elevation_deg=5), excess_db=wavy_excess_db),
    )
    which = world.rng.integers(4, size=len(stations.lon))
    pointings = [
        (kind, np.flatnonzero((which == k) & kind.is_visible(stations.lon, stations.lat)))
        for k, kind in enumerate(kinds)
    ]
    summation = Summation(world.scene, replace(stations, pointings=pointings))
    true = summation.run(world.targets, tolerance_db=0).upper
    assert (true > 2 * each_power(world, stations).sum(axis=0)).any()
    assert_encloses(summation.run(world.targets, tolerance_db=2), true, 2)


@pytest.mark.parametrize("seed", range(200, 204))
def test_unknown_land_never_lowers_a_sum(seed):
    world = random_world(seed, receivers=100)
    holed = world.with_gaps()
    stations = transmitters(holed)
    sums = Summation(holed.scene, stations).run(world.targets, tolerance_db=1)
    assert (sums.upper >= each_power(world, stations).sum(axis=0) * (1 - 1e-7)).all()
    assert sums.gap_share.any()


@pytest.mark.parametrize("seed", range(300, 306))
def test_the_worst_window_is_that_of_a_spectrum_on_a_grid(seed):
    world = random_world(seed, receivers=48)
    stations, rng = transmitters(world), world.rng
    # Edges on whole MHz, so that the worst window starts on one too.
    owner = np.arange(5, len(stations.lon))
    low, width = rng.integers(0, 60, len(owner)), rng.choice([1, 3, 10, 36], len(owner))
    held = np.minimum(width, 10)
    bands = Bands(owner, 13750.0 + low, 13750.0 + low + width, 1.0 * held, np.ones(len(owner)))
    bins = np.arange(-10, 110)
    density = ((bins >= low[:, None]) & (bins < (low + width)[:, None])) / held[:, None]
    shares = np.lib.stride_tricks.sliding_window_view(density, 10, axis=1).sum(axis=2)
    power = each_power(world, stations)
    whole = (shares.T @ power[owner]).max(axis=0) + power[:5].sum(axis=0)
    share = rng.choice([1, 0.7])
    summation = Summation(world.scene, replace(stations, bands=bands, active_share=share))
    true = np.maximum(share * whole, power.max(axis=0))
    assert_encloses(summation.run(world.targets, tolerance_db=0.5), true, 0.5)
    assert_encloses(summation.run(world.targets, tolerance_db=0), true, 0)


def test_under_a_floor_the_upper_sum_still_holds():
    world = random_world(7, receivers=100)
    stations = transmitters(world)
    true = each_power(world, stations).sum(axis=0)
    floor = np.median(true)
    sums = Summation(world.scene, stations).run(world.targets, tolerance_db=0.1, floor=floor)
    assert (true <= sums.upper * (1 + 1e-7)).all()
    assert (sums.upper <= np.maximum(true * 10**0.01, floor) * (1 + 1e-7)).all()
    assert (sums.upper > 1.1 * sums.lower).any()


def test_threads_change_nothing():
    world = random_world(3)
    stations = transmitters(world)
    one, three = (
        Summation(world.scene, stations, threads=threads).run(world.targets, tolerance_db=1)
        for threads in (1, 3)
    )
    np.testing.assert_array_equal([one.lower, one.upper], [three.lower, three.upper])
