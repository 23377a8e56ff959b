"""No bound exceeds the loss."""

import numba
import numpy as np
import pytest

from geocontour.geo.grid import Bounds
from geocontour.jit.simd import LANES, all_of, counting, load, single, store
from geocontour.p452 import path_loss
from geocontour.search.branch.blocks import disc_round
from geocontour.search.branch.effort import Stage, sampling_plan
from geocontour.search.branch.least_loss import search_inputs
from geocontour.search.branch.memory import make_memory
from geocontour.search.path.bound_tables import any_path_db, log10_lanes
from geocontour.search.path.bounds import loss_bound_db
from geocontour.search.path.evaluation import GAP, NO_SURVEY, PRUNED, evaluate
from geocontour.search.path.fans import limits_of_fans, span_of_fans
from geocontour.search.path.from_site import trace_profile
from geocontour.search.path.limits import UNSEEN, Scan, no_limits, with_scans
from geocontour.search.path.probes import in_window, rounded_track
from geocontour.search.path.samples import KeySamples, limits_from_samples, span_of
from geocontour.search.path.sampling import (
    Place,
    centre_air,
    place_at,
    places_at,
    position,
    track_between,
    tracks_between,
)
from geocontour.search.path.scans.long_path import scan_long_path
from geocontour.search.path.scans.short_path import MOST_STEPS, scan_short_path
from tests.support.worlds import random_world

NEVER_DB = 1e300


class Paths:
    """Calls the kernels on single paths of a world."""

    def __init__(self, world, height_m=11.2):
        self.scene, self.ground, self.height_m = world.scene, world.scene.ground, height_m
        self.tables = self.scene.tables(float(world.targets.time_percent[0]))
        self.buffers = self.scene.buffers()
        self.receivers = self.scene.receiver_places(world.targets.receivers)

    def sites(self, lon, lat):
        return self.scene.places(lon, lat, self.scene.grid.sample_m(lon, lat), self.height_m)

    def loss(self, tx, rx, enough_db=NEVER_DB):
        tx, rx = Place(*tx), Place(*rx)
        track = track_between(self.ground, tx, rx)
        return evaluate(self.ground, self.tables, self.buffers, track, tx, rx, enough_db, NO_SURVEY)


LIMITS = ("tx.near", "rx.near", "hm", "dtm", "dlm", "hst", "hsr", "tx.slope", "rx.slope")


@numba.njit(_nrt=False, error_model="numpy")
def store_bound(inputs, span, k, out):
    """Write the bound of the loss, and then `LIMITS`."""
    store(out[0], 0, loss_bound_db(inputs.tables, span, k))
    limits = k.tx.near, k.rx.near, k.hm, k.dtm, k.dlm, k.hst, k.hsr, k.tx.slope, k.rx.slope
    for row, limit in enumerate(limits):
        store(out[row + 1], 0, limit)


@numba.njit(_nrt=False, error_model="numpy")
def bound_lanes(inputs, state, places, first, plan, earlier_km, out):
    """Bound the paths to some receivers: from all the places by fans, from the first by samples."""
    ground, tx = inputs.ground, place_at(places, 0)
    rx = places_at(inputs.flat_receivers, counting(first))
    disc = disc_round(inputs, places, 0, len(places))
    track = tracks_between(ground, rx, disc.centre)
    span = span_of_fans(ground, track, rx, disc)
    known = limits_of_fans(
        ground, inputs.summary, track, span, rx, disc, no_limits(), state.buffers
    )
    store(out[0], 0, loss_bound_db(inputs.tables, span, known))
    track = tracks_between(ground, tx, rx)
    span = span_of(ground, track, tx, rx, disc.land_km)
    earlier = KeySamples(
        single(load(earlier_km[0], 0)),
        single(load(earlier_km[1], 0)),
        single(load(earlier_km[2], 0)),
    )
    k, _ = limits_from_samples(ground, track, span, known, plan, earlier, state.buffers)
    store_bound(inputs, span, k, out[1:])


@numba.njit(_nrt=False, error_model="numpy")
def bound_by_scan(inputs, state, places, r, as_long, out):
    """Bound the path from the first place to one receiver, with nothing known beforehand."""
    ground, tx, rx = inputs.ground, place_at(places, 0), place_at(inputs.receivers, r)
    track = track_between(ground, tx, rx)
    if as_long or track.n > MOST_STEPS:
        s = scan_long_path(ground, inputs.summary, track, tx, rx, (UNSEEN, UNSEEN), state.buffers)
    else:
        s = scan_short_path(ground, track, tx, rx, state.buffers)
    found = Scan(
        single(s[0]),
        single(s[1]),
        single(s[2]),
        single(s[3]),
        single(s[4]),
        single(s[5]),
        single(s[6]),
        single(s[7]),
    )
    store_bound(inputs, span_of(ground, track, tx, rx, 0.0), with_scans(no_limits(), found), out)


def hold(limits, terms):
    """Tell whether some `LIMITS` hold, but for the rounding of the numbers themselves."""
    return (limits <= terms + 3e-7 * np.abs(terms) + 1e-9).all()


def terms_of(world, height_m, lon, lat, index):
    """Return the true `LIMITS`, from a profile; None for a path in line of sight."""
    receivers, scene = world.targets.receivers, world.scene
    profile = trace_profile(scene, lon=lon, lat=lat, receivers=receivers, index=index)
    ends = {
        "tx_lon": lon,
        "tx_lat": lat,
        "rx_lon": receivers.lon[index],
        "rx_lat": receivers.lat[index],
    }
    delta_n, n0 = scene.model.refractivity.at(
        (lon + ends["rx_lon"]) / 2, (lat + ends["rx_lat"]) / 2
    )
    true = path_loss(
        profile.distance_km,
        profile.height_m,
        profile.zone,
        frequency_ghz=13.875,
        time_percent=1,
        tx_height_m=height_m,
        rx_height_m=receivers.height_m[index],
        delta_n=float(delta_n),
        n0=float(n0),
        **ends,
    )
    # A least-squares line through the profile as it is drawn, with straight pieces.
    km = np.linspace(0, true.distance_km, 20_001)
    line = np.polyval(
        np.polyfit(km, np.interp(km, profile.distance_km, profile.height_m), 1), km[[0, -1]]
    )
    horizons, runs = (
        (true.tx_horizon_km, true.rx_horizon_km),
        (true.longest_land_km, true.longest_inland_km),
    )
    x, h, bulge = profile.distance_km[1:-1], profile.height_m, 500 / scene.ground.ae_low
    slopes = [
        np.max((h[1:-1] - altitude_m) / km - bulge * km)
        for altitude_m, km in [
            (h[0] + height_m, x),
            (h[-1] + receivers.height_m[index], profile.distance_km[-1] - x),
        ]
    ]
    terms = [*horizons, max(true.roughness_m, 0), *runs, *(line + 0.05), *slopes]
    return np.array(terms) if true.trans_horizon else None


def some_world(seed):
    """Every third lies so high that single precision has only half a millimetre."""
    world = random_world(seed)
    return world.raised_to(8900) if seed % 3 == 0 else world


def test_bounds_of_fans_and_of_samples():
    """Each limit is checked against its own term too, so that slack elsewhere hides no fault."""
    fan_slack_db, sample_slack_db = [], []
    for seed in range(80):
        world = some_world(seed)
        scene, rng = world.scene, world.rng
        paths = Paths(world, height_m=rng.choice([0.5, 11.2, 200]))
        inputs = search_inputs(scene, world.targets, np.arange(400))
        state, out = (
            make_memory(0, scene.buffers(), 1),
            np.zeros((len(LIMITS) + 2, LANES)),
        )
        for _ in range(4):
            lon, lat = world.points(4, spread=rng.choice([0.5, 8]))
            sites, first = paths.sites(lon, lat), rng.integers(400 - LANES)
            stage = Stage(
                rng.integers(1, 60), rng.choice([0, 3, 50]), 1.5, 20, rng.choice([0, 4, 40])
            )
            plan, earlier_km = (
                sampling_plan(scene.model.step_km, stage),
                rng.uniform(0, 300, (3, LANES)),
            )
            bound_lanes(inputs, state, sites, first, plan, earlier_km * rng.integers(2), out)
            for lane, rx in list(enumerate(paths.receivers[first : first + LANES]))[::5]:
                losses_db = [paths.loss(tx, rx)[0] for tx in sites]
                fan_slack_db.append(min(losses_db) - out[0, lane])
                sample_slack_db.append(losses_db[0] - out[1, lane])
                assert paths.loss(sites[0], rx, losses_db[0])[1] != PRUNED
                terms = terms_of(world, paths.height_m, lon[0], lat[0], first + lane)
                assert terms is None or hold(out[2:, lane], terms)
    assert min(fan_slack_db) >= 0
    assert min(sample_slack_db) >= 0
    assert np.mean(np.less(fan_slack_db, 20)) > 0.1
    assert np.mean(np.less(sample_slack_db, 10)) > 0.3


@pytest.mark.parametrize("as_long", [False, True])
def test_the_limits_of_scans(as_long):
    """They hold for any terrain in a gap. Without gaps, they come close to the true terms."""
    limits, terms, is_uniform = [], [], []
    for seed in range(60):
        world = some_world(seed).with_steps((1, 1, 3, 9 if as_long else 2)[seed % 4])
        paths = Paths(world, height_m=world.rng.choice([0.5, 11.2, 200]))
        scenes, out = (world.with_gaps().scene, world.scene), np.zeros((len(LIMITS) + 1, LANES))
        searches = [search_inputs(scene, world.targets, np.arange(400)) for scene in scenes]
        state = make_memory(0, world.scene.buffers(), 1)
        for r in world.rng.integers(400, size=15):
            lon, lat = world.points(1)
            site, true = paths.sites(lon, lat), terms_of(world, paths.height_m, lon[0], lat[0], r)
            for inputs in searches:
                bound_by_scan(inputs, state, site, r, as_long, out)
                assert out[0, 0] <= paths.loss(site[0], paths.receivers[r])[0]
                assert true is None or hold(out[1:, 0], true)
            if true is not None:
                limits.append(out[1:, 0].copy())
                terms.append(true)
                is_uniform.append(np.ptp(world.scene.model.refractivity.delta_n) == 0)
    limits, terms = np.array(limits), np.array(terms)
    assert np.mean(limits[:, :2] > 0.9 * terms[:, :2]) > 0.9
    is_exact = np.isclose(limits, terms, rtol=3e-7, atol=0)[is_uniform, :2]
    assert not as_long or is_exact.mean() > 0.95
    assert as_long or np.median((terms - limits)[:, 5:7]) < 0.5
    rough = terms[:, 2] > 50
    assert np.median(limits[rough, 2] / terms[rough, 2]) > 0.8


@numba.njit(_nrt=False, error_model="numpy")
def stray_cells(inputs, places, first, t, out):
    """Write how far the rounded tracks to some receivers are off, at the share `t`."""
    ground, rx = inputs.ground, places_at(inputs.flat_receivers, counting(first))
    track = tracks_between(ground, rx, place_at(places, 0))
    col, row = position(in_window(ground, track), all_of(t))
    rough_col, rough_row = position(rounded_track(ground, track), single(t))
    store(out[0], 0, all_of(rough_col) - col)
    store(out[1], 0, all_of(rough_row) - row)


def test_rounded_tracks_stray_less_than_the_summary_allows():
    for seed in range(20):
        world, out = random_world(seed), np.zeros((2, LANES))
        inputs = search_inputs(world.scene, world.targets, np.arange(400))
        cell_km = world.scene.grid.window.lattice.dlat_deg * 111.2
        for first in range(0, 400, LANES):
            stray_cells(
                inputs, Paths(world).sites(*world.points(1)), first, world.rng.uniform(), out
            )
            assert 0 < np.hypot(*out).max() * cell_km < inputs.summary.blur_km / 4


@pytest.mark.parametrize("ground_m", [0, 3333.3, 8900])
def test_paths_that_graze_a_plain_are_not_pruned_at_their_own_loss(ground_m):
    """The loss jumps where a path leaves the line of sight, and rounding must not decide that."""
    world = next(w for w in map(random_world, range(99)) if np.nanmax(w.scene.grid.height_m) == 0)
    world = world.raised_to(ground_m)
    paths, (lon, lat) = Paths(world), world.points(1)
    inputs = search_inputs(world.scene, world.targets, np.arange(400))
    state, out = make_memory(0, paths.buffers, 1), np.zeros((len(LIMITS) + 1, LANES))
    for r, rx in list(enumerate(paths.receivers))[::10]:
        low_m, high_m = 0.1, 9000.0
        for _ in range(50):  # closes in on the height at which the path grazes
            paths.height_m = (low_m + high_m) / 2
            site = paths.sites(lon, lat)
            loss_db, _, _, _, is_hidden, _ = paths.loss(site[0], rx)
            low_m, high_m = (paths.height_m, high_m) if is_hidden else (low_m, paths.height_m)
            bound_by_scan(inputs, state, site, r, False, out)
            assert out[0, 0] <= loss_db
            assert paths.loss(site[0], rx, loss_db)[1] != PRUNED


def test_the_range_of_the_air_holds_every_path():
    for seed in range(60):
        world = random_world(seed)
        paths, ground = Paths(world), world.scene.ground
        for tx, rx in zip(paths.sites(*world.points(40)), paths.receivers[::10], strict=True):
            _, ae, _ = centre_air(ground, track_between(ground, Place(*tx), Place(*rx)))
            assert ground.ae_low <= ae <= ground.ae_high


def test_the_logarithm_in_lanes():
    compiled = numba.njit(lambda values: store(values, 0, log10_lanes(single(load(values, 0)))))
    for values in 10 ** np.random.default_rng(0).uniform(-9, 9, (200, LANES)):
        expected = np.log10(values)
        compiled(values)
        np.testing.assert_allclose(values, expected, rtol=0, atol=5e-6)


def test_a_path_over_a_gap_has_no_more_loss_than_with_the_terrain_known():
    gaps = 0
    for seed in range(30):
        world = random_world(seed)
        whole, blanked = Paths(world), Paths(world.with_gaps())
        for tx, rx in zip(whole.sites(*world.points(100)), whole.receivers[::4], strict=True):
            loss_db, mechanism = blanked.loss(tx, rx)[:2]
            gaps += mechanism == GAP
            assert loss_db <= whole.loss(tx, rx)[0] + 1e-9
    assert gaps > 300


def test_the_distance_bound_is_that_of_the_reference_sheet():
    world = random_world(0)
    model = type(world.scene.model)(
        frequency_ghz=13.875,
        polarization="vertical",
        pressure_hpa=1013.0,
        temperature_c=15.0,
        step_km=1.0,
        refractivity=world.scene.model.refractivity,
    )
    tables = model.tables(Bounds(0, 10, 1, 40), 1.0)
    for km, expected_db in {5: 127.606, 20: 137.925, 100: 153.225, 400: 172.460}.items():
        assert expected_db - 0.1 < any_path_db(tables, float(km)) <= expected_db + 5e-4
