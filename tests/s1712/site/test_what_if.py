"""Sites under a changed rule, and with non-GSO pointing."""

import math
from dataclasses import replace

import numpy as np
import pytest

from geocontour import (
    SeparationStudy,
    SiteStudy,
    check_separation,
    check_site,
    check_stations,
    compute_separation_zone,
)
from geocontour.errors import InputError
from geocontour.output.site.text import headline
from tests.support.sites import CYPRUS, SITE, in_sight_db, write_island


def margin_by_hand_db(diameter_m, gain_dbi):
    """Equation (1) of S.1712 for 20 dBW, 10 km from a coast that is in sight."""
    peak_dbi = 10 * math.log10(0.65 * (math.pi * diameter_m / 0.02162) ** 2)
    return -115 - (20 - peak_dbi + gain_dbi - in_sight_db(10) + 44.29)


@pytest.mark.parametrize("more", [{}, {"satellite_deg": 30}, {"agreement": "coast,allowance_db=2"}])
def test_a_limit_7_db_looser_adds_7_db(check, more):
    usual, looser = check(**more), check(pfd_limit_db=-108, **more)
    for name in ("margin_db", "firm_margin_db", "max_eirp_dbw"):
        assert getattr(looser, name) - getattr(usual, name) == pytest.approx(7, abs=1e-9)
    assert looser.limit_db - usual.limit_db.max() == pytest.approx(7)
    assert (looser.least_loss_db, looser.worst.pfd_db) == (usual.least_loss_db, usual.worst.pfd_db)
    assert ("agreed" in looser.findings[0].text) == ("agreement" in more)
    assert looser.method_1.outcomes[0].margin_db == pytest.approx(
        usual.method_1.outcomes[0].margin_db + 7
    )


def test_a_low_receiver_sinks_behind_the_horizon(check):
    # Over a smooth Earth, 3 m sees 36 m from 33 km, and 1.5 m from only 13 km.
    site = {"lat_deg": 35.2, "height_m": 3}
    high, low = check(**site), check(coast_receiver_height_m=1.5, **site)
    assert (high.worst.trans_horizon, low.worst.trans_horizon) == (False, True)
    assert set(low.paths.receivers.height_m) == {1.5}
    assert low.method_1 is None
    assert "do not cover coast receivers at 1.5 m" in low.method_1_left_out


def test_a_small_dish_has_more_gain_far_off_its_axis(check):
    found = check(diameter_m=0.6, min_diameter_m=0.6)
    assert found.margin_db == pytest.approx(margin_by_hand_db(0.6, -4.433), abs=0.05)
    assert found.contour_needed == "G"  # which allows 20.0 dBW
    assert check(diameter_m=0.6, min_diameter_m=0.6, eirp_dbw=20.1).contour_needed == "A"


def test_the_smallest_dish_decides_the_verdict_and_the_remedy(check):
    station = {"diameter_m": 0.6, "eirp_dbw": 0}
    assert [check(**station, min_diameter_m=least).complies for least in (None, 0.6)] == [
        False,
        True,
    ]
    strict = check(min_diameter_m=4.5, remedies=True)
    assert headline(strict).startswith("DOES NOT COMPLY with the smallest diameter under YOUR OWN")
    assert [remedy.changes for remedy in strict.remedies] == [{"diameter_m": 4.5}]
    assert strict.max_eirp_dbw is None


def test_a_small_dish_gets_remedies_that_hold(check):
    rule = {"diameter_m": 0.45, "min_diameter_m": 0.3, "search_radius_km": 0}
    remedies = {remedy.kind: remedy for remedy in check(remedies=True, **rule).remedies}
    # The discrimination of Appendix 8 goes as D³.
    needed_m = 0.6 * 10 ** (-margin_by_hand_db(0.6, -4.433) / 30)
    assert remedies["dish"].changes["diameter_m"] == pytest.approx(needed_m + 0.005, abs=0.008)
    assert check(**rule | remedies["eirp"].changes).complies


def test_the_largest_dish_with_a_limit(check):
    station = {"diameter_m": 5, "eirp_dbw": 70}
    assert [check(**station, max_diameter_m=top).complies for top in (4.5, 6)] == [True, False]
    freed = check(diameter_m=3, eirp_dbw=70, max_diameter_m=3)
    assert headline(freed).startswith("COMPLIES UNDER YOUR OWN TERMS (no pfd limit from 3 m)")
    assert not any("5.502 (pfd)" in finding.rule for finding in freed.findings)


def test_no_5_502_allows_non_gso_systems_only_large_dishes(check):
    sky = {"non_gso": True, "min_elevation_deg": 40, "eirp_dbw": 0}
    small, large = check(**sky), check(**sky, diameter_m=4.5)
    assert (small.complies, large.complies) == (False, True)
    assert "--min-diameter" in small.findings[1].text
    assert small.rule_notice is large.rule_notice is None
    allowed = check(**sky, min_diameter_m=1.2)
    assert allowed.complies
    assert "non-GSO dishes from 1.2 m" in allowed.rule_notice


def test_non_gso_points_at_the_worst_azimuth(check):
    # The nearest coast lies to the north, where no GSO satellite stands.
    north = {"lat_deg": 71 - SITE["lat_deg"], "min_elevation_deg": 10}
    found = check(non_gso=True, **north)
    assert found.worst.satellite_deg is None
    assert found.margin_db == pytest.approx(margin_by_hand_db(1.2, 29 - 25), abs=0.1)
    assert check(**north).margin_db > found.margin_db + 10


def test_a_horizon_above_the_least_elevation_gets_the_main_beam(tmp_path):
    def wall(heights):
        heights[-10:-8] = 900

    site = SITE | {"eirp_dbw": 20, "remedies": False, "non_gso": True, "min_elevation_deg": 10}
    paths = check_site(SiteStudy(**write_island(tmp_path, edit=wall) | site)).paths
    high = paths.horizon_deg > 10
    assert high.any() and not high.all()
    assert paths.gain_dbi[high] == pytest.approx(42.96, abs=0.01)  # Table 1, less 10 dB
    assert paths.off_axis_deg == pytest.approx(np.maximum(10 - paths.horizon_deg, 0))


@pytest.mark.parametrize(("elevation_deg", "diameter_m"), [(0, 1.2), (10, 0.6), (45, 1.2)])
def test_non_gso_never_has_more_margin_than_the_arc(tmp_path, elevation_deg, diameter_m):
    rng = np.random.default_rng(elevation_deg)
    places = rng.uniform((34.85, 32.6), (35.12, 33.5), (10, 2)).tolist()
    places.append((35.0503316, 33.5786058))  # only the arc's own points find a gap in the hills
    (tmp_path / "a.csv").write_text("lat,lon\n" + "".join(f"{y},{x}\n" for y, x in places))
    dish = {"diameter_m": diameter_m, "min_diameter_m": diameter_m, "eirp_dbw": 45}
    study = SiteStudy(
        **CYPRUS, **dish, stations=tmp_path / "a.csv", min_elevation_deg=elevation_deg
    )
    arc, sky = (
        np.array([(row.verdict.margin_db, row.verdict.firm_margin_db) for row in result.stations])
        for result in map(check_stations, (study, replace(study, non_gso=True)))
    )
    assert (sky <= arc + 1e-9).all()
    assert (sky < arc - 0.5).any()


def test_a_row_with_its_own_satellite_is_a_gso_station(island, tmp_path):
    (tmp_path / "a.csv").write_text("lat,lon,satellite\n35.5,-30.5,30W\n35.5,-30.5,\n")
    sky = {"non_gso": True, "min_elevation_deg": 20, "diameter_m": 1.2, "eirp_dbw": 0}
    result = check_stations(SiteStudy(**island, **sky, stations=tmp_path / "a.csv"))
    assert [row.outcome for row in result.stations] == ["complies", "fails"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"non_gso": True}, "Add --min-elevation"),
        ({"non_gso": True, "satellite_deg": 0}, "--satellite is for GSO"),
        ({"non_gso": True, "min_elevation_deg": 5, "arc_deg": "0,9"}, "--arc is for GSO"),
        ({"pfd_limit_db": 115}, "pfd_limit_db = 115 is out of range"),
        ({"min_diameter_m": 0.2}, "at least 0.3"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        SiteStudy(**settings)


@pytest.mark.parametrize(
    "rule",
    [
        {"coast_receiver_height_m": 20},
        {"land_receiver_height_m": 10},
        {"min_diameter_m": 0.6},
        {"max_diameter_m": 6},
        {"non_gso": True, "min_elevation_deg": 10},
    ],
)
def test_method_1_refuses_a_rule_that_its_curves_do_not_cover(rule):
    with pytest.raises(InputError, match="curves of Method 1 do not cover"):
        SeparationStudy(diameter_m=1.2, eirp_dbw=40, **rule)


def test_method_1_follows_another_limit(island):
    # At -20 dBW under No. 5.502 the line-of-sight curve needs 23.38 km.
    looser = SeparationStudy(horizon_eirp_dbw=-13, pfd_limit_db=-108)
    found = check_separation(looser)
    assert (found.horizon_eirp_dbw, found.line_of_sight_km) == pytest.approx((-13, 23.38), abs=0.01)
    assert "-108" in found.own_limit and "-108" in found.rule_notice
    verdicts = [check_separation(replace(looser, distance_km=km)).complies for km in (23.3, 23.5)]
    assert verdicts == [False, True]
    mapped = replace(looser, country=island["country"])
    assert compute_separation_zone(mapped).steps[0].coast_km == pytest.approx(23.38, abs=0.01)
    at_site = check_separation(replace(mapped, lat_deg=35.5, lon_deg=-30.5))
    assert at_site.method_1.outcomes[0].required_km == pytest.approx(23.38, abs=0.01)
