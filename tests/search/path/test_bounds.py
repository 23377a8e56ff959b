"""No bound exceeds the loss."""

import numpy as np
import pytest

from geocontour.geo.grid import Bounds
from geocontour.search.branch.receiver_tree import discs_round
from geocontour.search.path.bound_tables import ANY_PATH, distance_bound
from geocontour.search.path.bounds import land_limits, sampled_bound_db
from geocontour.search.path.evaluation import GAP, PRUNED, evaluate
from geocontour.search.path.fans import fan_bound_db
from geocontour.search.path.sampling import Place, centre_air, track_between
from geocontour.search.path.terrain_summary import land_from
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
        return evaluate(self.ground, self.tables, self.buffers, track, tx, rx, enough_db, 0.0, 0.0)


@pytest.mark.parametrize("seed", range(40))
def test_bounds_of_single_paths(seed):
    world = random_world(seed)
    paths = Paths(world, height_m=world.rng.choice([0.5, 11.2, 200]))
    for site, receiver in zip(paths.sites(*world.points(100)), paths.receivers[::4], strict=True):
        tx, rx = Place(*site), Place(*receiver)
        track, loss_db = track_between(paths.ground, tx, rx), paths.loss(tx, rx)[0]
        assert distance_bound(paths.tables, track.d, ANY_PATH) <= loss_db
        land = land_from(paths.ground, world.scene.summary, tx)
        bound_db = sampled_bound_db(
            paths.tables,
            paths.buffers.work,
            1,
            track.n,
            (track.d, 0.0),
            track.d,
            centre_air(paths.ground, track)[1],
            tx,
            rx,
            land,
            paths.ground.step,
        )
        assert bound_db <= loss_db
        assert paths.loss(tx, rx, loss_db)[1] != PRUNED


def test_bounds_of_fans():
    slack_db = []
    for seed in range(60):
        world = random_world(seed)
        paths, scene = Paths(world), world.scene
        for apex_transmits in (True, False) * 6:
            sites = paths.sites(*world.points(1 if apex_transmits else 12, spread=8))
            first = world.rng.integers(380)
            receivers = paths.receivers[first : first + (12 if apex_transmits else 1)]
            apex, others = (sites, receivers) if apex_transmits else (receivers, sites)
            discs, radius_km = discs_round(scene, others, np.array([0]))
            lands = [land_from(paths.ground, scene.summary, Place(*site)) for site in sites]
            bound_db, _ = fan_bound_db(
                paths.ground,
                paths.tables,
                scene.summary,
                paths.buffers.work,
                Place(*apex[0]),
                Place(*discs[0]),
                radius_km[0],
                36.0,
                land_limits(*np.min(lands, axis=0)[-2:]),
                apex_transmits,
                NEVER_DB,
            )
            slack_db.append(
                min(paths.loss(tx, rx)[0] for tx in sites for rx in receivers) - bound_db
            )
    assert min(slack_db) >= 0
    assert np.mean(np.less(slack_db, 20)) > 0.1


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
        assert expected_db - 0.1 < distance_bound(tables, float(km), ANY_PATH) <= expected_db + 5e-4
