"""Firm verdicts, behind a ridge whose height is known."""

import numpy as np
import pytest

from geocontour import SiteStudy, check_site
from geocontour.errors import InputError
from tests.support.sites import SITE, as_flags, in_sight_db, write_island

DISH_DB = 52.96 - 159.29  # Table 1's discrimination of 1.2 m, less the constant of equation (2)


@pytest.fixture(scope="module")
def ridge(tmp_path_factory):
    """A ridge of 50 m, 5 km from the south coast, hides a site 10 km from it."""

    def add_ridge(heights):
        heights[113:116] = 50

    island = write_island(tmp_path_factory.mktemp("ridge"), edit=add_ridge)
    return (
        island | SITE | {"height_m": 10, "eirp_dbw": 30, "remedies": False, "boundary_error_m": 0}
    )


def test_a_pass_that_rests_on_a_low_ridge_is_not_firm(ridge):
    check = check_site(SiteStudy(**ridge, terrain_error_m=200))
    assert (check.complies, check.firm, check.terrain_error_m) == (True, False, 200)
    assert check.firm_margin_db == pytest.approx(in_sight_db(10) + DISH_DB - 30, abs=0.05)
    obstacle = check.obstacle
    assert obstacle.bearing_deg == pytest.approx(180, abs=1)
    assert (obstacle.distance_km, obstacle.height_m) == pytest.approx((4.5, 50), abs=0.7)
    assert f"owes {check.margin_db - check.firm_margin_db:.1f} dB" in check.warnings[0]


def test_the_error_changes_neither_verdict_nor_margin(ridge):
    exact, small, large = (check_site(SiteStudy(**ridge, terrain_error_m=m)) for m in (0, 5, 200))
    assert exact.margin_db == small.margin_db == large.margin_db == exact.firm_margin_db
    assert (exact.firm, small.firm, small.obstacle) == (True, True, None)
    assert large.firm_margin_db < small.firm_margin_db < exact.margin_db


def test_a_surveyed_horizon_is_trusted(ridge, tmp_path):
    rows = "".join(f"{azimuth},1,4\n" for azimuth in range(0, 360, 10))
    (tmp_path / "horizon.csv").write_text(f"azimuth,elevation,distance_km\n{rows}")
    check = check_site(SiteStudy(**ridge, terrain_error_m=200, horizon=tmp_path / "horizon.csv"))
    assert check.firm
    assert check.firm_margin_db == pytest.approx(check.margin_db, abs=0.01)


def test_the_command_says_so_and_still_exits_with_0(ridge, cli):
    flags = as_flags(**{key: value for key, value in ridge.items() if key != "remedies"})
    done = cli("site", *flags, "--terrain-error", 200)
    assert done.status == 0
    assert "NOT FIRM" in done.out
    assert "Survey the horizon" in done.out


@pytest.mark.parametrize(("radius_km", "firm"), [(20, True), (4, False)])
def test_another_place_is_firm_or_is_marked(ridge, radius_km, firm):
    seaward = ridge | {"lat_deg": 35.03, "remedies": True, "terrain_error_m": 200}
    check = check_site(SiteStudy(**seaward, search_radius_km=radius_km))
    (place,) = (remedy for remedy in check.remedies if remedy.kind == "place")
    assert (place.confirmed, place.firm) == (True, firm)
    assert ("NOT FIRM" in place.text) != firm
    moved = check_site(SiteStudy(**seaward | place.changes))
    assert (moved.complies, moved.firm) == (True, firm)


def test_an_arc_gives_the_margin_of_its_worst_satellite(ridge):
    arc = check_site(SiteStudy(**ridge, arc_deg="70W,35E", min_elevation_deg=12))
    west, east = arc.station.lowest_satellites_deg
    assert (west, arc.station.look.elevation_deg[1]) == pytest.approx((-70, 12))
    dense = check_site(SiteStudy(**ridge, satellite_deg=np.linspace(west, east, 200).tolist()))
    assert dense.margin_db - 0.1 < arc.margin_db <= dense.margin_db + 1e-9


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"arc_deg": "10"}, "two longitudes"),
        ({"arc_deg": "120,150"}, "does not have any satellite"),
        ({"min_elevation_deg": 60}, "at least 60° high"),
        ({"min_elevation_deg": 10, "satellite_deg": 0}, "--satellite .* and --min-elevation "),
    ],
)
def test_an_arc_that_cannot_be_used_is_refused(ridge, settings, words):
    with pytest.raises(InputError, match=words):
        check_site(SiteStudy(**ridge, **settings))
