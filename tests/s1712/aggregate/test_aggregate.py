"""Sums against calculations by hand, and against the checks of single sites."""

import math

import numpy as np
import pytest

import geocontour as gc
from geocontour.geo.outlines.territory import load_territory
from tests.support.sites import CYPRUS, KM, SITE, in_sight_db, write_island

DOUBLE_DB = 10 * math.log10(2)
# S.1712 equation (1) for 20 dBW from 1.2 m (Table 1: 52.96 dB), over 10 km in sight.
ALONE_DB = 20 - 52.96 - in_sight_db(10) + 44.29


def about(value_db):
    return pytest.approx(value_db, abs=0.03)


def test_one_station_has_the_margin_of_its_site_check(add_up, check):
    result, alone = add_up({}), check()
    assert result.worst.pfd_db == about(ALONE_DB)
    assert result.margin_db == about(-115 - ALONE_DB)
    assert result.margin_db == pytest.approx(alone.margin_db, abs=1e-9)
    assert result.firm_margin_db == pytest.approx(alone.firm_margin_db, abs=1e-9)
    assert (result.worst.lat_deg, result.worst.lon_deg) == pytest.approx((35, -30.5), abs=2e-3)
    assert (result.within_limit, result.eirp_cut_db, result.at_least) == (True, 0, False)


def test_two_equal_stations_on_one_spot_give_3_01_db_more(add_up):
    one, two = add_up({}), add_up({}, {})
    assert one.margin_db - two.margin_db == pytest.approx(3.0103, abs=1e-4)
    np.testing.assert_allclose(two.pfd_db - one.pfd_db, DOUBLE_DB, atol=1e-9)
    assert [station.share_percent for station in two.stations] == pytest.approx([50, 50])


def test_the_cut_meets_the_limit(add_up):
    over = add_up({"eirp_dbw": 40}, {"eirp_dbw": 43, "name": "Big"})
    assert over.eirp_cut_db == about(ALONE_DB + 20 + 10 * math.log10(1 + 10**0.3) + 115)
    assert [(s.line, s.name) for s in over.stations] == [(3, "Big"), (2, "")]
    cut = add_up(*({"eirp_dbw": dbw - over.eirp_cut_db} for dbw in (40, 43)))
    assert cut.margin_db == pytest.approx(0, abs=1e-9)


def test_a_limit_7_db_looser_adds_7_db_and_is_named(add_up):
    usual, looser = add_up({}, {}), add_up({}, {}, pfd_limit_db=-108)
    assert looser.margin_db - usual.margin_db == pytest.approx(7, abs=1e-9)
    assert usual.rule.notice is None
    assert "not No. 5.502" in looser.rule.notice


def test_a_station_beside_the_coast_is_not_missed_between_the_receivers(add_up, check):
    beside = {"lat_deg": 35 + 0.05 * KM, "lon_deg": -30.4321}
    assert add_up(beside, {}).margin_db == about(check(**beside).margin_db)
    coarse = add_up(beside, {}, refine_receivers=False)
    assert coarse.margin_db > check(**beside).margin_db + 3
    assert any("not refined" in note for note in coarse.assumptions)


def random_rows(count, seed):
    rng, land = np.random.default_rng(seed), load_territory(["Cyprus"])
    lon, lat = rng.uniform((32.4, 34.8), (33.8, 35.3), (4 * count, 2)).round(4).T
    inside = np.flatnonzero(land.contains(lon, lat))[:count]
    return [
        {
            "lat_deg": lat[i],
            "lon_deg": lon[i],
            "diameter_m": rng.choice([1.2, 1.8, 2.4]),
            "eirp_dbw": rng.integers(35, 50),
            "height_m": rng.integers(3, 30),
        }
        for i in inside
    ]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"min_elevation_deg": 10, "agreement": "coast,allowance_db=5,time_percent=5"},
        {"non_gso": True, "min_elevation_deg": 15, "min_diameter_m": 0.6},
        {"coast_receiver_height_m": 100, "land_receiver_height_m": 1.5},
    ],
    ids=["plain", "arc and agreement", "non-GSO", "other heights"],
)
def test_a_list_is_the_power_sum_of_its_single_checks(listed, tmp_path, settings):
    (tmp_path / "wall.csv").write_text("from,to,shielding_db\n90,270,12\n")
    (tmp_path / "hills.csv").write_text("azimuth,elevation,distance_km\n0,2,1\n120,1,1\n240,3,2\n")
    own = [
        {"shielding_table": tmp_path / "wall.csv"},
        {"horizon": tmp_path / "hills.csv"},
        {"shielding_db": 6},
        {"diameter_m": 0.6 if "min_diameter_m" in settings else 9},
        {} if "min_elevation_deg" in settings else {"satellite_deg": -30},
        {},
    ]
    rows = [row | more for row, more in zip(random_rows(6, 1), own, strict=True)]
    shared = CYPRUS | settings | {"refine_receivers": False, "receiver_spacing_km": 3}
    singles = [gc.check_site(gc.SiteStudy(**shared | row, remedies=False)) for row in rows]
    true_db = 10 * np.log10(sum(10 ** (single.pfd_db / 10) for single in singles))
    every, pruned = (
        gc.aggregate_stations(gc.AggregateStudy(**shared, stations=listed(*rows), exhaustive=flag))
        for flag in (True, False)
    )
    np.testing.assert_allclose(every.pfd_db, true_db, atol=0.005)
    assert every.margin_db == pytest.approx((singles[0].limit_db - true_db).min(), abs=0.005)
    assert not every.bounded_db.any()
    assert (pruned.pfd_db >= every.pfd_db - 1e-9).all()
    assert (pruned.pfd_db - pruned.bounded_db <= every.pfd_db + 1e-9).all()
    assert 0 < pruned.bounded_db.max() <= 0.1


@pytest.mark.parametrize("tolerance_db", [None, 3])
def test_bounds_and_threads_change_no_margin(listed, tolerance_db):
    study = CYPRUS | {"stations": listed(*random_rows(60, 2)), "satellite_deg": "30W"}
    study |= {"terrain_error_m": 1, "boundary_error_m": 100}
    every = gc.aggregate_stations(gc.AggregateStudy(**study, exhaustive=True))
    one, three = (
        gc.aggregate_stations(gc.AggregateStudy(**study, tolerance_db=tolerance_db, threads=n))
        for n in (1, 3)
    )
    for name in ("margin_db", "firm_margin_db", "worst", "stations"):
        assert getattr(one, name) == getattr(every, name)
    np.testing.assert_array_equal(one.pfd_db, three.pfd_db)


def test_a_sum_that_rests_on_a_low_ridge_is_not_firm(listed, tmp_path):
    def add_ridge(heights):
        heights[113:116] = 50  # 5 km from the south coast

    ridge = write_island(tmp_path, edit=add_ridge) | {"terrain_error_m": 200, "boundary_error_m": 0}
    row = {"height_m": 10, "eirp_dbw": 27}
    result = gc.aggregate_stations(gc.AggregateStudy(**ridge, stations=listed(row, row)))
    assert (result.within_limit, result.firm) == (True, False)
    assert result.firm_eirp_cut_db == about(ALONE_DB + 7 + DOUBLE_DB + 115)
    assert "doubtful terrain" in result.warnings[0]

    rows = "".join(f"{azimuth},1,4\n" for azimuth in range(0, 360, 10))
    (tmp_path / "horizon.csv").write_text(f"azimuth,elevation,distance_km\n{rows}")
    row |= {"horizon": tmp_path / "horizon.csv"}
    surveyed = gc.aggregate_stations(gc.AggregateStudy(**ridge, stations=listed(row, row)))
    assert surveyed.firm_margin_db == about(surveyed.margin_db)


@pytest.mark.parametrize("own", [{}, {"shielding_table": "wall.csv"}])
def test_the_terrain_error_raises_land_receivers_as_in_a_site_check(listed, tmp_path, own):
    (tmp_path / "wall.csv").write_text("from,to,shielding_db\n0,90,3\n")
    own = {name: tmp_path / file for name, file in own.items()}
    row = {"lat_deg": 35.17, "lon_deg": 33.36, "diameter_m": 1.2, "eirp_dbw": 45, "height_m": 3}
    shared = CYPRUS | {"agreement": "coast,waiver"}
    alone = gc.check_site(gc.SiteStudy(**shared | row | own, remedies=False))
    result = gc.aggregate_stations(gc.AggregateStudy(**shared, stations=listed(row | own)))
    assert (result.worst.kind, alone.firm_margin_db < alone.margin_db - 1) == ("land", True)
    assert result.margin_db == pytest.approx(alone.margin_db, abs=1e-6)
    assert result.firm_margin_db == pytest.approx(alone.firm_margin_db, abs=1e-6)


def carrier(mhz, width_mhz=2):
    return {"frequency_mhz": mhz, "bandwidth_mhz": width_mhz}


def within(low_mhz, high_mhz):
    return {"lower_frequency_mhz": low_mhz, "upper_frequency_mhz": high_mhz, "bandwidth_mhz": 2}


@pytest.mark.parametrize(
    ("rows", "times"),
    [
        ([carrier(13800), carrier(13900)], 1),
        ([carrier(13800), carrier(13808)], 2),
        ([carrier(13800), carrier(13809)], 1.5),  # 11 MHz in all, so half of one is left out
        ([carrier(13800), carrier(13900), {}], 2),
        ([carrier(13800, 36), carrier(13836, 36)], 1),
        ([carrier(13800, 36), carrier(13830, 36)], 1.6),  # they share 6 MHz
        ([carrier(13950), within(13750, 14000)], 2),
        ([carrier(13950), within(13750, 13900)], 1),
        ([carrier(13950), within(13750, 14000) | carrier(13800)], 1),
        ([carrier(13950), within(13900, 14000) | {"bandwidth_mhz": ""}], 2),
        ([{"carriers": "1MHz@13.8GHz; 1MHz@13.9GHz"}, carrier(13900), carrier(13850)], 2),
    ],
)
def test_only_carriers_that_share_10_mhz_add_up(add_up, rows, times):
    result = add_up(*rows, refine_receivers=False, terrain_error_m=0)
    assert result.worst.pfd_db == about(ALONE_DB + 10 * math.log10(times))
    parts = sum(10 ** (s.pfd_db / 10) for s in result.stations if s.pfd_db is not None)
    assert 10 * math.log10(parts) == pytest.approx(result.worst.pfd_db, abs=1e-4)


def test_the_worst_window_is_named(add_up):
    assert add_up(carrier(13800), carrier(13900), carrier(13908)).worst.window_mhz == (13899, 13909)
    assert add_up({}).worst.window_mhz is None


def test_the_active_share_never_hides_a_single_station(add_up):
    assert add_up(*[{}] * 20, active_percent=25).worst.pfd_db == about(ALONE_DB + 6.99)
    rare = add_up({"name": "Near"}, {"eirp_dbw": 10}, active_percent=1)
    assert rare.worst.pfd_db == about(ALONE_DB)
    assert any("line 2 (Near)" in note for note in rare.warnings)


def test_agreements_and_waivers(add_up):
    assert add_up({}, agreement="coast,allowance_db=5").margin_db == about(-110 - ALONE_DB)
    waived = add_up({"eirp_dbw": 60}, agreement="coast,waiver")
    assert (waived.worst, waived.within_limit, waived.at_least) == (None, True, True)
    assert waived.pfd_db.max() == about(ALONE_DB + 40)
    assert waived.to_geodataframe().margin_db.isna().all()


def test_dishes_outside_the_rule_are_counted_and_named(add_up):
    large = {"diameter_m": 12, "eirp_dbw": 40}  # ten times as wide, so 20 dB more gain
    both, small = add_up({}, large), add_up({}, large, large_dishes=False)
    assert (both.worst.pfd_db, small.worst.pfd_db) == (about(ALONE_DB + 3.01), about(ALONE_DB))
    assert any("counted all the same" in note and "line 3" in note for note in both.warnings)
    assert any("left out: line 3" in note for note in small.warnings)
    assert any("forbids" in note for note in add_up({"diameter_m": 1.1}).warnings)
    with pytest.raises(gc.InputError, match="none is left"):
        add_up(large, large_dishes=False)


def test_a_row_that_cannot_be_used_stops_the_run(add_up):
    with pytest.raises(gc.InputError, match=r"(?s)too low.*line 3.*outside.*line 4.*empty"):
        add_up({}, {"lat_deg": 40}, {"eirp_dbw": ""})


def test_a_low_ceiling_cannot_hide_the_boundary(add_up):
    inland = {"lat_deg": 35.5, "eirp_dbw": 45}
    with pytest.raises(gc.InputError, match="too low to judge"):
        add_up(inland, ceiling_db=120)
    weak = add_up(inland | {"eirp_dbw": 0}, ceiling_db=120)
    assert (weak.worst, weak.at_least) == (None, True)
    assert weak.margin_db == about(120 + 52.96 - 159.29)
    assert "a margin of 13 dB or more there" in weak.assumptions[-1]
    assert len(gc.plot_aggregate(weak).axes) == 1


def test_unknown_terrain_stops_the_run_or_counts_against_it(tmp_path, listed):
    def cut_a_gap(heights):
        heights[30:90, 5:115] = -32768

    holed = write_island(tmp_path, edit=cut_a_gap)
    north = {"lat_deg": 35.8, "height_m": 3}
    only_south = tmp_path / "north.geojson"
    only_south.write_text(
        '{"type": "Polygon", "coordinates": '
        "[[[-32, 35.01], [-29, 35.01], [-29, 37], [-32, 37], [-32, 35.01]]]}"
    )
    settings = holed | {"agreement": gc.Agreement(geometry=str(only_south), waiver=True)}
    with pytest.raises(gc.MissingTerrainError, match="missing-terrain cautious"):
        gc.aggregate_stations(gc.AggregateStudy(**settings, stations=listed(north)))
    settings |= {"missing_terrain": "cautious"}
    result = gc.aggregate_stations(gc.AggregateStudy(**settings, stations=listed(north)))
    alone = gc.check_site(gc.SiteStudy(**settings | SITE | north, eirp_dbw=20))
    assert result.margin_db == about(alone.margin_db)
    assert (result.at_least, result.worst.unknown_terrain_percent) == (True, 100)
    with pytest.raises(gc.MissingTerrainError, match=r"line 2.*ground at the site is unknown"):
        gc.aggregate_stations(gc.AggregateStudy(**settings, stations=listed({"lat_deg": 35.5})))


def test_a_country_across_180(tmp_path, listed):
    settings = write_island(tmp_path, west=179.25)
    rows = listed({"lon_deg": -179.99}, {"lon_deg": 180.01})
    result = gc.aggregate_stations(gc.AggregateStudy(**settings, stations=rows))
    assert result.worst.pfd_db == about(ALONE_DB + DOUBLE_DB)
    assert result.worst.lon_deg == pytest.approx(-179.99, abs=2e-3)
    assert [station.lon_deg for station in result.stations] == pytest.approx([-179.99] * 2)
    assert gc.plot_aggregate(result).axes[0].get_xlim()[1] < 100
