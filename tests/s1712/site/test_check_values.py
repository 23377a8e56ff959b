"""The printed figures of S.1712 and of RR No. 5.503."""

import math

import pytest

from geocontour.errors import InputError
from geocontour.s1712.standard import annex4_tables as mitigation
from geocontour.s1712.standard import limits
from geocontour.s1712.standard.carriers import Carrier, feed_power_dbw, station_power
from geocontour.s1712.standard.pfd_rule import Rule
from geocontour.s1712.standard.rules import density_limit_dbw
from tests.support.sites import KM

CLASS_DIAMETERS_M = (1.2, 1.5, 2.1, 3.1)
TABLE_1 = {1.2: 53.0, 1.5: 54.9, 1.8: 56.5, 2.1: 57.8, 2.6: 59.7, 3.1: 61.2, 4.5: 64.4}
TABLE_2 = {
    "A": (142.8, (36.5, 38.4, 41.3, 44.7)),
    "B": (151.8, (45.5, 47.4, 50.3, 53.7)),
    "C": (160.8, (54.5, 56.4, 59.3, 62.7)),
    "D": (169.8, (63.5, 65.4, 68.3, 71.7)),
    "F": (178.8, (72.5, 74.4, 77.3, 80.7)),
}
TABLE_4 = {
    1.2: ((55, 46, 42, 39, -2), (9, 4, 3, 41)),
    1.5: ((70, 49, 47, 47, 43), (21, 2, 0, 4)),
    2.1: ((85, 61, 52, 52, 52), (24, 9, 0, 0)),
    3.1: ((95, 71, 63, 56, 47), (24, 8, 7, 9)),
}
TABLE_5 = {
    1: (1.35, 1.68, 2.02, 2.36),
    2: (1.51, 1.89, 2.27, 2.64),
    3: (1.70, 2.12, 2.54, 2.97),
    4: (1.90, 2.38, 2.85, 3.33),
}


def test_link_constants():
    aperture_db = 10 * math.log10(limits.WAVELENGTH_M**2 / (4 * math.pi))
    assert aperture_db == pytest.approx(-44.29, abs=0.015)
    assert aperture_db == pytest.approx(-limits.APERTURE_DB, abs=0.015)
    assert pytest.approx(159.29) == limits.LINK_CONSTANT_DB


def test_feed_power():
    assert feed_power_dbw(feed_density_dbw=-14, bandwidth_khz=84) == pytest.approx(-0.8, abs=0.05)


@pytest.mark.parametrize(("bandwidth_khz", "horizon_dbw"), [(84, -10.8), (669, -1.8)])
@pytest.mark.parametrize("diameter_m", [1.2, 3.7])
def test_eirp_towards_the_horizon(bandwidth_khz, horizon_dbw, diameter_m):
    eirp_dbw, _ = station_power(
        [Carrier(bandwidth_khz=bandwidth_khz)],
        eirp_dbw=None,
        feed_density_dbw=-14,
        peak_gain_dbi=limits.peak_gain_dbi(diameter_m),
    )
    assert eirp_dbw - limits.discrimination_db(diameter_m) == pytest.approx(horizon_dbw, abs=0.05)


@pytest.mark.parametrize(("diameter_m", "printed_db"), TABLE_1.items())
def test_table_1(diameter_m, printed_db):
    assert limits.discrimination_db(diameter_m) == pytest.approx(printed_db, abs=0.05)


@pytest.mark.parametrize("contour", TABLE_2)
def test_table_2(contour):
    loss_db, row = TABLE_2[contour]
    assert limits.CONTOUR_LEVELS_DB[contour] == loss_db
    for dish, diameter_m, eirp_dbw in zip(limits.DISH_CLASSES, CLASS_DIAMETERS_M, row, strict=True):
        station = {"diameter_m": diameter_m, "eirp_dbw": eirp_dbw}
        assert dish.max_eirp_dbw(loss_db) == pytest.approx(eirp_dbw, abs=0.02)
        assert Rule().required_loss_db(**station) == pytest.approx(loss_db, abs=0.06)
        assert mitigation.contour_needed(**station) == contour
        assert mitigation.contour_needed(diameter_m=diameter_m, eirp_dbw=eirp_dbw + 0.1) != contour


def test_nine_decibels_of_shielding_are_worth_one_row():
    assert mitigation.contour_needed(diameter_m=2.1, eirp_dbw=59.3, shielding_db=9) == "B"
    assert mitigation.contour_needed(diameter_m=2.1, eirp_dbw=68.3, shielding_db=9) == "C"


@pytest.mark.parametrize(("contour", "printed_db"), [("A", 5), ("B", 14), ("C", 23)])
def test_mitigation_for_contour_g(contour, printed_db):
    station = {"diameter_m": 1.2, "eirp_dbw": TABLE_2[contour][1][0]}
    needed_db = Rule().required_loss_db(**station) - limits.CONTOUR_LEVELS_DB["G"]
    assert needed_db == pytest.approx(printed_db, abs=0.25)
    assert mitigation.contour_needed(**station, shielding_db=printed_db) == "G"
    assert mitigation.contour_needed(**station, shielding_db=printed_db - 0.25) == "A"


@pytest.mark.parametrize(
    ("loss_db", "contour"), [(137.9, None), (138, "G"), (151.79, "A"), (151.8, "B"), (184.8, "F")]
)
def test_contour_that_holds_a_place(loss_db, contour):
    assert mitigation.contour_reached(loss_db) == contour


@pytest.mark.parametrize("diameter_m", TABLE_4)
def test_table_4(diameter_m):
    eirps, reductions = TABLE_4[diameter_m]
    steps = mitigation.carrier_trade(diameter_m=diameter_m)
    assert [step.kept_percent for step in steps] == [100, 80, 60, 40, 20]
    assert tuple(step.max_eirp_dbw for step in steps) == eirps
    assert tuple(step.reduction_db for step in steps[1:]) == reductions


@pytest.mark.parametrize(
    ("diameter_m", "eirp_dbw", "kept"),
    [(1.49, 55, 100), (1.2, 45.9, 60), (1.5, 47, 60), (2.4, 52, 60), (2.4, 51.9, None)],
)
def test_share_of_carriers_kept(diameter_m, eirp_dbw, kept):
    assert mitigation.carriers_kept_percent(diameter_m=diameter_m, max_eirp_dbw=eirp_dbw) == kept


@pytest.mark.parametrize("diameter_m", [1.19, 4.5])
def test_table_4_has_only_small_dishes(diameter_m):
    with pytest.raises(InputError, match="Table 4"):
        mitigation.carrier_trade(diameter_m=diameter_m)


@pytest.mark.parametrize("excess_db", TABLE_5)
def test_table_5(excess_db):
    found = [
        mitigation.larger_dish_m(diameter_m=diameter_m, excess_db=excess_db)
        for diameter_m in (1.2, 1.5, 1.8, 2.1)
    ]
    assert found == pytest.approx(TABLE_5[excess_db], abs=0.006)


@pytest.mark.parametrize(
    ("diameter_m", "limit_dbw"),
    [(1.2, 33.64), (2.4, 39.28), (4.5, 49.2), (9, 55.22), (31.9, 66.2), (60, 66.2)],
)
def test_limits_of_no_5_503(diameter_m, limit_dbw):
    assert density_limit_dbw(diameter_m) == pytest.approx(limit_dbw, abs=0.01)


@pytest.mark.parametrize(
    ("obstacle", "angle_mrad"),
    [(None, -2.2), ((18.86, 75), 0.8), ((8.01, 50), 0.8), ((26.36, 100), 0.8)],
)
def test_path_test_of_example_3(check, tmp_path, obstacle, angle_mrad):
    """Path 1 is 37 km long, from 40 m above the sea; the obstacle makes it trans-horizon."""
    site = {"lat_deg": 35 + 37 * KM, "height_m": 39, "delta_n": 45}
    if obstacle:
        km, top_m = obstacle
        # Seen over an Earth of radius 6371 km × 157 / (157 - 45).
        elevation_deg = math.degrees((top_m - 40) / (1000 * km) - km / (2 * 8930.8))
        rows = "".join(f"{azimuth},{elevation_deg},{km}\n" for azimuth in (170, 190))
        site["horizon"] = tmp_path / "horizon.csv"
        site["horizon"].write_text(f"azimuth,elevation,distance_km\n{rows}")
    paths = check(**site).paths
    south = paths.distance_km.argmin()
    assert paths.distance_km[south] == pytest.approx(37, abs=0.01)
    assert 1000 * math.radians(paths.horizon_deg[south]) == pytest.approx(angle_mrad, abs=0.05)
    assert paths.trans_horizon[south] == bool(obstacle)
