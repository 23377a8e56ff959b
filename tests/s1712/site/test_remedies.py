import math

import pytest

from tests.support.sites import CYPRUS, in_sight_db

EXCESS_DB = 30 - (in_sight_db(10) + 52.96 - 159.29)  # of a station of 30 dBW


@pytest.fixture(scope="module")
def remedies(check):
    def find(**changes):
        return {r.kind: r for r in check(**{"eirp_dbw": 30, "remedies": True} | changes).remedies}

    return find


@pytest.fixture(scope="module")
def found(remedies):
    return remedies()


def test_a_site_that_complies_needs_none(remedies):
    assert not remedies(eirp_dbw=20)


def test_the_cut_and_the_dish_are_rounded_the_safe_way(found):
    assert found["eirp"].changes == {"eirp_dbw": math.floor(10 * (30 - EXCESS_DB)) / 10}
    diameter_m = math.ceil(120 * 10 ** (EXCESS_DB / 20)) / 100
    assert found["dish"].changes == {"diameter_m": diameter_m}


def test_shielding_covers_the_coast_that_is_too_near(found):
    (sector,) = found["shielding"].sectors
    enough_km = next(
        n / 10 for n in range(100, 300) if in_sight_db(n / 10) > in_sight_db(10) + EXCESS_DB
    )
    half_deg = math.degrees(math.acos(10 / enough_km))
    assert half_deg <= sector.to_deg - 180 <= half_deg + 10
    assert half_deg <= 180 - sector.from_deg <= half_deg + 10
    assert EXCESS_DB <= sector.shielding_db <= EXCESS_DB + 0.11
    assert found["shielding"].realistic


def test_the_nearest_place_lies_straight_inland(found):
    enough_km = next(
        n / 100 for n in range(1000, 3000) if in_sight_db(n / 100) > in_sight_db(10) + EXCESS_DB
    )
    place = found["place"].changes
    enough_km += 2  # the boundary error of so rough an outline
    assert enough_km <= (place["lat_deg"] - 35) * 111.195 <= enough_km + 0.7
    assert place["lon_deg"] == pytest.approx(-30.5, abs=0.005)


def test_what_does_not_work_is_said(remedies):
    found = remedies(eirp_dbw=60, search_radius_km=2)
    assert [found[kind].confirmed for kind in ("height", "place")] == [False, False]
    assert "within 2 km" in found["place"].text
    assert not found["shielding"].realistic
    assert found["dish"].changes == {"diameter_m": 4.5}


def test_shielding_is_unrealistic_with_what_the_site_has(remedies):
    assert not remedies(eirp_dbw=53, shielding_db=24, search_radius_km=0)["shielding"].realistic


@pytest.mark.parametrize(
    "station",
    [
        {"lat_deg": 35.05, "lon_deg": 33.2, "eirp_dbw": 50, "height_m": 11.2},
        {"lat_deg": 34.95, "lon_deg": 32.97, "eirp_dbw": 45, "satellite_deg": [-35, 39]},
        {"lat_deg": 35.0, "lon_deg": 33.5, "eirp_dbw": 42, "diameter_m": 0.8},
        {"lat_deg": 35.1, "lon_deg": 33.3, "eirp_dbw": 55, "carrier": "1MHz@13775MHz"},
    ],
)
def test_each_remedy_passes_a_check_from_scratch(check, remedies, tmp_path, station):
    station = CYPRUS | station
    confirmed = [remedy for remedy in remedies(**station).values() if remedy.confirmed]
    assert len(confirmed) >= 4
    for remedy in confirmed:
        changes = dict(remedy.changes)
        if remedy.sectors:
            rows = [f"{s.from_deg},{s.to_deg},{s.shielding_db}\n" for s in remedy.sectors]
            changes["shielding_table"] = tmp_path / "screen.csv"
            changes["shielding_table"].write_text("from,to,shielding\n" + "".join(rows))
        again = check(**station | changes)
        assert again.complies, remedy
        assert again.margin_db == pytest.approx(remedy.margin_db, abs=1e-6)


def test_a_small_dish_that_meets_the_pfd_limit_only_needs_to_grow(remedies):
    found = remedies(diameter_m=1, eirp_dbw=10)
    assert {kind: remedy.changes for kind, remedy in found.items()} == {"dish": {"diameter_m": 1.2}}


def test_no_5_503_is_not_cured_by_the_site(remedies):
    found = remedies(eirp_dbw=40, carrier="40kHz@13775MHz", shielding_db=30)
    assert {kind: remedy.changes for kind, remedy in found.items()} == {
        "eirp": {"eirp_dbw": 33.6},
        "dish": {"diameter_m": 2.56},  # 4.7 D + 28 = 40 at 2.553 m
    }
