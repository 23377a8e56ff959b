"""Pruning never changes a result."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from geocontour.antenna import earth_station_pattern
from geocontour.antenna.arc import Arc
from geocontour.antenna.sky import Sky
from geocontour.geo.boundary.receivers import ReceiverHeights
from geocontour.geo.doubt import Scenario
from geocontour.s1712.contours.job import prepare
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.site.paths import aim_of, trace_paths
from geocontour.s1712.study.settings import ContourStudy
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.satellites import Pointing
from geocontour.search.path.from_site import evaluate_paths
from tests.support.terrain_files import CYPRUS, CYPRUS_TIF
from tests.support.worlds import random_world

LEVELS_DB = (138, 142.8, 151.8, 160.8, 169.8, 178.8)


def both_ways(scene, targets, lon, lat, threads=1, **settings):
    settings = {"height_m": 11.2, "ceiling_db": 184.8} | settings
    searches = [
        Search(scene, targets, threads=threads, exhaustive=every) for every in (False, True)
    ]
    pruned, every = (search.run(lon, lat, **settings) for search in searches)
    known = ~every.has_gap
    np.testing.assert_allclose(pruned.loss_db[known], every.loss_db[known], rtol=0, atol=1e-9)
    np.testing.assert_array_equal(pruned.receiver[known], every.receiver[known])
    assert not pruned.has_gap[known].any()
    return pruned, searches[0].counts["full paths"] / searches[1].counts["full paths"]


def clumps(world, count=8):
    return np.hstack([world.points(40, spread=14) for _ in range(count)])


@pytest.mark.parametrize("seed", range(60))
def test_random_worlds(seed):
    world = random_world(seed)
    height_m, ceiling_db = world.rng.choice([1, 11.2, 11.2, 80]), world.rng.choice([185, 250])
    both_ways(world.scene, world.targets, *clumps(world), height_m=height_m, ceiling_db=ceiling_db)


@pytest.mark.parametrize("seed", range(800, 820))
def test_high_ground_where_single_precision_is_coarse(seed):
    world = random_world(seed).with_steps((1, 8)[seed % 2]).raised_to(8900)
    both_ways(world.scene, world.targets, *clumps(world, 3), ceiling_db=250)


@pytest.mark.parametrize("seed", range(700, 716))
def test_long_paths(seed):
    world = random_world(seed).with_steps(8)
    world = world.with_gaps() if seed % 4 == 0 else world
    both_ways(world.scene, world.targets, *clumps(world, 3), ceiling_db=250)


@pytest.mark.parametrize("seed", range(100, 115))
def test_unknown_land(seed):
    world = random_world(seed)
    points = clumps(world)
    bounded, _ = both_ways(world.with_gaps().scene, world.targets, *points, ceiling_db=220)
    true = Search(world.scene, world.targets).run(*points, height_m=11.2, ceiling_db=220)
    assert not (bounded.loss_db > true.loss_db + 1e-9).any()


@pytest.mark.parametrize("seed", range(200, 210))
def test_agreements(seed):
    world = random_world(seed)
    targets = replace(
        world.targets,
        allowance_db=world.rng.choice([0, 0, 3, 20, np.inf], 20).repeat(20),
        time_percent=world.rng.choice([0.1, 1, 20], 8).repeat(50),
    )
    found, _ = both_ways(world.scene, targets, *clumps(world), ceiling_db=250)
    assert np.isfinite(targets.allowance_db[found.receiver[found.receiver >= 0]]).all()


@pytest.mark.parametrize("seed", range(300, 315))
def test_pointed_antennas(seed):
    world = random_world(seed)
    world = world.with_gaps() if seed % 3 == 0 else world
    lon, lat = clumps(world)
    pointing = Pointing(
        satellite_deg=tuple(
            lon.mean() + world.rng.uniform(-1, 1, 2) * (85 - abs(lat.mean()) * 0.8)
        ),
        excess_db=lambda angle: np.maximum(42 - 25 * np.log10(angle + 1), 0) + 3 * np.sin(angle),
    )
    found, _ = both_ways(world.scene, world.targets, lon, lat, pointing=pointing, ceiling_db=220)
    assert np.isfinite(found.loss_db).any()


def wavy_excess_db(angle):
    return np.maximum(42 - 25 * np.log10(angle + 1), 0) + 3 * np.sin(angle / 3)


@pytest.mark.parametrize("seed", range(320, 332))
def test_arcs(seed):
    world = random_world(seed)
    lon, lat = clumps(world, 2)
    ends = lon.mean() + np.sort(world.rng.uniform(-40, 40, 2))[:: world.rng.choice([1, -1])]
    arc = Arc.given(tuple(ends) if seed % 3 else None, world.rng.choice([0, 5]))
    pointing = Pointing(arc=arc, excess_db=wavy_excess_db)
    found, _ = both_ways(world.scene, world.targets, lon, lat, pointing=pointing, ceiling_db=220)
    assert np.isfinite(found.loss_db).any()


@pytest.mark.parametrize("seed", range(500, 510))
def test_the_sky_of_a_non_gso_system(seed):
    world = random_world(seed)
    world = world.with_gaps() if seed % 3 == 0 else world
    sky = Sky(min_elevation_deg=world.rng.choice([0, 2, 10, 40]))
    pointing = Pointing(arc=sky, excess_db=wavy_excess_db)
    both_ways(world.scene, world.targets, *clumps(world, 2), pointing=pointing, ceiling_db=220)


@pytest.mark.parametrize("seed", range(600, 636))
def test_receivers_of_other_heights(seed):
    world, heights_m = random_world(seed), (1.5, 4, 10, 36, 60, 100)
    receivers = world.targets.receivers
    heights = ReceiverHeights(heights_m[seed % 6], heights_m[seed // 6 % 6])
    receivers = replace(receivers, height_m=heights.of(receivers.is_coast))
    targets = replace(world.targets, receivers=receivers)
    both_ways(world.scene, targets, *clumps(world, 4), ceiling_db=230)


@pytest.mark.parametrize("seed", range(340, 352))
def test_dense_points_of_many_heights(seed):
    world = random_world(seed, receivers=150)
    lon, lat = world.points(1500, spread=3)
    height_m = world.rng.uniform(1, world.rng.choice([20, 300]), 1500)
    both_ways(
        world.scene, world.targets.raised_on_land(30), lon, lat, height_m=height_m, ceiling_db=230
    )


@pytest.mark.parametrize("seed", range(360, 404))
def test_the_worst_receiver_of_one_site(seed):
    world = random_world(seed)
    (lon,), (lat,) = world.points(1)
    pointed = [
        {},
        {"satellite_deg": tuple(lon + world.rng.uniform(-55, 55, 2))},
        {"arc": Arc(min_elevation_deg=5)},
        {"arc": Sky(min_elevation_deg=10)},
    ][seed % 4]
    height_m, rise_m = world.rng.choice([2, 30, 400]), world.rng.choice([0.0, 20.0])
    pattern = earth_station_pattern("S.580-6", diameter_m=1.2)
    antenna = Antenna(lon_deg=lon, lat_deg=lat, height_m=height_m, pattern=pattern, **pointed)
    every = trace_paths(world.scene, antenna, world.targets, Scenario(receiver_m=rise_m))
    extra_db = world.rng.choice([0, 10], 400)
    scores_db = every.effective_db + extra_db

    search = Search(world.scene, world.targets)
    place = world.scene.site_place(lon, lat, height_m)
    find = partial(
        search.worst_from, place, aim_of(antenna), extra_db=extra_db, receiver_rise_m=rise_m
    )
    (worst,), is_below = find(ceiling_db=scores_db.min() + 0.01)
    assert is_below
    assert scores_db[worst] == pytest.approx(scores_db.min(), abs=1e-9)
    assert len(find(ceiling_db=scores_db.min() - 0.01)[0]) == 0
    named, is_below = find(ceiling_db=scores_db.min() - 0.01, names_any=True)
    assert (len(named), is_below) == (1, False)
    for least_km in (0, 2.1, 5) if not rise_m else ():
        horizons_deg = every.horizon_deg[every.distance_km >= least_km]
        assert (horizons_deg <= search.highest_horizon_deg(place, least_km)).all()


@pytest.mark.parametrize("seed", range(400, 420))
def test_a_yes_or_no_search_reaches_the_same_levels(seed):
    world = random_world(seed)
    search, points = Search(world.scene, world.targets), clumps(world)
    exact, quick = (
        search.run(*points, height_m=11.2, ceiling_db=178.8, levels_db=levels).loss_db
        for levels in ((), LEVELS_DB)
    )
    np.testing.assert_array_equal(*(np.digitize(db, LEVELS_DB) for db in (exact, quick)))


def test_the_exhaustive_search_takes_the_least_of_all_paths():
    world = random_world(3)
    lon, lat = world.points(20)
    found = Search(world.scene, world.targets, exhaustive=True).run(
        lon, lat, height_m=7, ceiling_db=400
    )
    for i in range(20):
        losses_db = evaluate_paths(
            world.scene,
            lon=lon[i],
            lat=lat[i],
            height_m=7,
            receivers=world.targets.receivers,
            time_percent=world.targets.time_percent,
        ).loss_db
        assert found.loss_db[i] == pytest.approx(losses_db.min(), abs=1e-9)
        assert found.receiver[i] == losses_db.argmin()


def cells_of(dem, country, **rule):
    """Return a map's scene and nodes, with receivers so few that all can be tried."""
    own = {"refine": 0, "refine_receivers": False}
    job = prepare(ContourStudy(dem=dem, country=country, **own | rule)).job
    rows, cols = np.nonzero(job.needed(job.window))
    scene = job.searches_for(next(iter(job.sizes))).line.scene
    return scene, job.line, job.window.lon[cols], job.window.lat[rows]


def test_a_sample_of_fine_terrain(reference_data):
    scene, targets, lon, lat = cells_of(reference_data / "terrain" / "srtm3_sri_lanka", "Sri Lanka")
    chosen = np.random.default_rng(3).choice(len(lon) - 4, 30)[:, None] + np.arange(4)
    both_ways(scene, targets, lon[chosen.ravel()], lat[chosen.ravel()], threads=2)


@pytest.mark.parametrize(("coast_m", "land_m"), [(1.5, 100), (100, 1.5)])
def test_cyprus_with_other_receivers(coast_m, land_m):
    rule = {"coast_receiver_height_m": coast_m, "land_receiver_height_m": land_m}
    scene, targets, lon, lat = cells_of(CYPRUS_TIF, "Cyprus", **rule)
    assert set(targets.receivers.height_m) == {1.5, 100}
    both_ways(scene, targets, lon[::23], lat[::23])


def test_the_whole_line_of_cyprus():
    scene, targets, lon, lat = cells_of(CYPRUS_TIF, CYPRUS, refine_receivers=True)
    assert len(targets.receivers) > 20_000
    chosen = np.random.default_rng(5).choice(len(lon) - 4, 20)[:, None] + np.arange(4)
    both_ways(scene, targets, lon[chosen.ravel()], lat[chosen.ravel()], threads=2)


def test_every_cell_of_cyprus():
    scene, targets, lon, lat = cells_of(CYPRUS_TIF, CYPRUS)
    found, share = both_ways(scene, targets, lon, lat, threads=2)
    assert len(lon) > 13_210
    assert share < 0.05
    for threads in (1, 3):
        again = Search(scene, targets, threads=threads).run(
            lon, lat, height_m=11.2, ceiling_db=184.8
        )
        np.testing.assert_array_equal(again.loss_db, found.loss_db)
        np.testing.assert_array_equal(again.receiver, found.receiver)


@pytest.mark.parametrize(
    ("file", "country"),
    [("dted0_cuba", "Cuba"), ("dted0_netherlands", "Netherlands"), ("globe_turkey", "Turkey")],
)
def test_samples_of_large_countries(reference_data, file, country):
    scene, targets, lon, lat = cells_of(reference_data / "terrain" / f"{file}.tif", country)
    # Small clumps, so that the bounds for blocks of cells come into play.
    rng, chosen = np.random.default_rng(1712), []
    for centre in rng.choice(len(lon), 60):
        near = np.flatnonzero(np.hypot(lon - lon[centre], lat - lat[centre]) < 0.06)
        chosen.extend(rng.choice(near, 5))
    _, share = both_ways(scene, targets, lon[chosen], lat[chosen], threads=2)
    assert share < 0.05
