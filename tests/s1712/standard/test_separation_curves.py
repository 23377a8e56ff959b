"""Method 1 against the figures that S.1712 prints, and those recomputed from its equations."""

import math

import numpy as np
import pytest

from geocontour.errors import InputError
from geocontour.geo.boundary.receivers import Receivers
from geocontour.p452.gases import specific_attenuation_db_km
from geocontour.s1712.site.method1_steps import Radials, run_steps
from geocontour.s1712.standard.separation_curves import (
    GAS_DB_KM,
    line_of_sight_loss_db,
    nominal_horizon_km,
    required_distance_km,
    separation_distances,
)


def test_the_gas_term_is_that_of_the_full_model():
    assert specific_attenuation_db_km(13.875, 1013, 15, 7.5) == pytest.approx(GAS_DB_KM, abs=1e-8)


@pytest.mark.parametrize(
    "eirp_dbw, sight_km, sight_error, beyond_km, beyond_error",
    [
        (-10.8, 66, 3, 35, 1.5),
        (-10.8, 63.5, 0.5, 34, 0.5),
        (-1.8, 140, 4, 83, 2),
        (-10.8, 63.35, 0.03, 33.89, 0.02),
        (-1.8, 143.28, 0.05, 84.47, 0.03),
    ],
)
def test_worked_examples(eirp_dbw, sight_km, sight_error, beyond_km, beyond_error):
    found = separation_distances(horizon_eirp_dbw=eirp_dbw)
    assert found.line_of_sight_km == pytest.approx(sight_km, abs=sight_error)
    assert found.trans_horizon_km == pytest.approx(beyond_km, abs=beyond_error)


def test_the_line_of_sight_curve():
    assert line_of_sight_loss_db([1, 10, 50, 100, 200]) == pytest.approx(
        [114.95, 132.79, 146.14, 153.33, 161.75], abs=0.02
    )
    assert required_distance_km(np.arange(-40, 21, 10)) == pytest.approx(
        [1.70, 6.19, 23.38, 68.50, 165.69, 331.44, 558.96], rel=1e-3, abs=0.005
    )


def test_the_distance_is_the_root_and_is_enough():
    rng = np.random.default_rng(1)
    eirp_dbw, percent = rng.uniform(-100, 100, 500), 10 ** rng.uniform(-3, 1.69, 500)
    spare_db = line_of_sight_loss_db(required_distance_km(eirp_dbw, percent), percent) - eirp_dbw
    assert spare_db == pytest.approx(159.29, abs=1e-7)
    assert spare_db.min() >= 159.29 - 1e-12
    km = np.geomspace(1e-3, 3000, 2000)
    assert (np.diff(line_of_sight_loss_db(km, 0.001)) > 0).all()


@pytest.mark.parametrize(
    "delta_n, altitude_m, expected", [(40, 20, [43.302, 25.654]), (45, 40, [52.087, 34.050])]
)
def test_nominal_horizon(delta_n, altitude_m, expected):
    found = nominal_horizon_km(altitude_m=altitude_m, receiver_m=[36, 3], delta_n=delta_n)
    assert found == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("bad", [{"horizon_eirp_dbw": math.nan}, {"y_db": -1}, {"time_percent": 0}])
def test_bad_numbers(bad):
    with pytest.raises(InputError):
        separation_distances(**{"horizon_eirp_dbw": 0} | bad)


def steps(km, *, neighbours=None, hidden=None, eirp_dbw=-10.8, lat_deg=35, **site):
    zeros = np.zeros(len(km))
    radials = Radials(
        receivers=Receivers.without_terrain(zeros, zeros, np.array(neighbours or [""] * len(km))),
        distance_km=np.array(km, float),
        bearing_deg=zeros,
        eirp_dbw=zeros + eirp_dbw,
        time_percent=zeros + 1,
        trans_horizon=hidden and np.array(hidden),
    )
    return run_steps(radials, lat_deg=lat_deg, **{"altitude_m": 20, "delta_n": 40} | site)


def test_example_1_passes_at_step_b():
    found = steps([44])
    assert [(o.step, o.passes) for o in found.outcomes] == [("A", False), ("B", True)]
    assert (found.passes, found.step, found.conditional) == (True, "B", False)
    assert not steps([43.2]).passes
    assert steps([63.4]).step == "A"


def test_example_3_passes_at_step_c():
    site = {"altitude_m": 40, "delta_n": 45}
    found = steps([37, 61, 80, 41], hidden=[True] * 4, **site)
    assert [(o.step, o.passes) for o in found.outcomes] == [("A", 0), ("B", 0), ("C", 1)]
    assert found.outcomes[-1].required_km == pytest.approx(34, abs=0.5)
    in_sight = steps([37, 61, 80, 41], hidden=[True, True, True, False], **site)
    assert (in_sight.passes, in_sight.outcomes[-1].distance_km) == (False, 41)


def test_an_unknown_height_earns_no_pass():
    found = steps([60], altitude_m=None)
    assert (found.passes, found.step) == (False, "A")
    assert "--ground" in found.summary


def test_the_default_y_is_conditional_away_from_35_degrees():
    assert steps([44], lat_deg=50).conditional
    assert not steps([44], lat_deg=-35).conditional
    assert not steps([44], lat_deg=50, y_db=6).conditional
    assert not steps([70], lat_deg=50).conditional
    assert not steps([44], y_db=0).passes


def test_coast_and_land_border_are_judged_apart():
    assert steps([44, 35], neighbours=["", "Syria"]).passes
    assert not steps([35, 44], neighbours=["", "Syria"]).passes
    found = steps([70, 1], neighbours=["", "Syria"], eirp_dbw=np.array([-10.8, -np.inf]))
    assert (found.passes, len(found.outcomes)) == (True, 1)
