import itertools
import math

import numpy as np
import pytest
import shapely

from geocontour.antenna import earth_station_pattern
from geocontour.errors import InputError, MissingTerrainError
from geocontour.geo.download.tiles import Download
from geocontour.p452 import path_loss
from geocontour.s1712.site.verdict import Verdict
from tests.support.sites import CYPRUS, KM, SITE, in_sight_db, write_island

LOSS_DB = in_sight_db(10)
MAX_EIRP_DBW = LOSS_DB + 52.96 - 159.29


def test_link_equation(check):
    result = check()
    assert isinstance(result, Verdict)
    assert result.complies
    assert result.least_loss_db == pytest.approx(LOSS_DB, abs=0.02)
    assert result.max_eirp_dbw == pytest.approx(MAX_EIRP_DBW, abs=0.02)
    assert result.margin_db == pytest.approx(MAX_EIRP_DBW - 20, abs=0.02)
    worst = result.worst
    assert worst.pfd_db == pytest.approx(20 - 42.96 - 10 - LOSS_DB + 44.29, abs=0.02)
    assert (worst.kind, worst.neighbour, worst.mechanism) == ("coast", None, "line of sight")
    assert (worst.distance_km, worst.bearing_deg) == pytest.approx((10, 180), abs=0.01)
    assert (result.contour_needed, result.contour_reached) == ("G", None)
    assert not result.at_least


@pytest.mark.parametrize(("change_db", "complies"), [(-0.001, True), (0.001, False)])
def test_the_highest_eirp_is_the_edge_of_compliance(check, change_db, complies):
    assert check(eirp_dbw=check().max_eirp_dbw + change_db).complies is complies


def test_feed_density_makes_the_dish_irrelevant(check):
    for diameter_m in (1.2, 4.4):
        result = check(eirp_dbw=None, feed_density_dbw=-14, carrier="84kHz", diameter_m=diameter_m)
        assert result.margin_db == pytest.approx(LOSS_DB + 10.778 - 159.29, abs=0.02)


def test_without_a_satellite_the_risk_is_stated(check):
    result = check()
    assert result.low_satellite_db == pytest.approx(17.9, abs=0.05)
    assert "17.9 dB, more than the margin" in result.warnings[0]
    assert not check(eirp_dbw=0).warnings


def test_the_worst_point_is_that_of_highest_pfd(check):
    # 10 km from the south coast and 15 km from the west one, with a low satellite in the west.
    lat = SITE["lat_deg"]
    lon = -31 + 15 * KM / math.cos(math.radians(lat))
    result = check(lon_deg=lon, satellite_deg=[lon, lon - 70])
    cos_psi = math.cos(math.radians(lat)) * math.cos(math.radians(70))
    elevation = math.atan2(cos_psi - 0.15127, math.sqrt(1 - cos_psi**2))
    azimuth = math.atan2(-math.sin(math.radians(70)), -math.sin(math.radians(lat)) * 0.34202)

    def effective_db(bearing):
        km = 15 / abs(math.sin(bearing))
        horizon = 0.005 / km - km / (2 * 9348)
        cosine = math.cos(bearing - azimuth) * math.cos(elevation) * math.cos(horizon)
        angle = math.degrees(math.acos(cosine + math.sin(elevation) * math.sin(horizon)))
        return in_sight_db(km) - (29 - 25 * math.log10(angle) + 10)

    expected_db = min(effective_db(math.radians(b)) for b in np.arange(250, 266, 0.1))
    assert result.margin_db == pytest.approx(expected_db + 52.96 - 159.29 - 20, abs=0.05)
    assert result.least_loss_db == pytest.approx(LOSS_DB, abs=0.02)
    assert result.worst.lon_deg == pytest.approx(-31, abs=0.005)
    assert result.worst.satellite_deg == lon - 70
    assert result.low_satellite_db is None


def test_an_operators_far_lobes_count_without_a_satellite(check, tmp_path):
    (tmp_path / "dish.csv").write_text("angle,gain_dbi\n0,44\n2,20\n10,5\n40,-2\n180,-2\n")
    result = check(pattern=tmp_path / "dish.csv")
    assert result.margin_db == pytest.approx(LOSS_DB + 46 - 159.29 - 20, abs=0.02)
    assert "pattern" in [file.role for file in result.inputs]


def test_shielding_and_allowances_add_to_the_margin(check):
    plain = check()
    assert check(shielding_db=7).margin_db == pytest.approx(plain.margin_db + 7)
    agreed = check(agreement="coast,allowance_db=5")
    assert agreed.margin_db == pytest.approx(plain.margin_db + 5)
    assert agreed.worst.limit_db == -110


def test_an_agreed_time_percentage_changes_the_loss(check):
    gained_db = 2.6 * (1 - math.exp(-1)) * math.log10(2)
    result = check(agreement="coast,time_percent=2")
    assert result.least_loss_db == pytest.approx(LOSS_DB + gained_db, abs=0.02)
    assert not any("No. 5.502 allows" in text for text in result.warnings)
    assert "No. 5.502 allows 1 %" in check(time_percent=2).warnings[0]


def test_a_waived_boundary_gives_only_a_bound(check):
    result = check(agreement="coast,waiver", eirp_dbw=90)
    assert (result.complies, result.at_least, result.worst) == (True, True, None)
    assert result.margin_db == pytest.approx(6)
    assert result.least_loss_db == result.ceiling_db


def test_a_neighbours_waiver_moves_the_worst_point(check):
    near_base = CYPRUS | {"lat_deg": 35.06, "lon_deg": 33.68}
    assert check(**near_base).worst.neighbour == "Dhekelia"
    assert check(**near_base, agreement="neighbour=Dhekelia,waiver").worst.kind == "coast"


def test_a_slit_in_the_shielding_is_found(check, tmp_path):
    (tmp_path / "wall.csv").write_text("from,to,shielding\n226,225,40\n")
    result = check(shielding_table=tmp_path / "wall.csv")
    assert 225 <= result.worst.bearing_deg <= 226
    assert result.worst.loss_db == pytest.approx(in_sight_db(14.2), abs=0.1)


def test_a_surveyed_horizon_enters_the_profile(check, tmp_path):
    rows = "".join(f"{azimuth},3,200\n" for azimuth in range(0, 360, 90))
    (tmp_path / "survey.csv").write_text(f"azimuth,elevation,distance_m\n{rows}")
    result = check(horizon=tmp_path / "survey.csv")
    # One knife edge: P.452-18, equations (13), (16) and (22).
    nu = 200 * math.tan(math.radians(3)) * math.sqrt(0.002 * 10 / (0.0216 * 0.2 * 9.8))
    edge_db = 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1)
    added_db = edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * 10)
    assert result.least_loss_db == pytest.approx(LOSS_DB + added_db, abs=0.2)
    assert result.worst.horizon_deg == pytest.approx(3, abs=0.001)


def test_a_dish_under_the_minimum_fails_whatever_its_pfd(check):
    result = check(diameter_m=0.9, eirp_dbw=0)
    assert result.margin_db > 0
    assert (result.complies, result.max_eirp_dbw) == (False, None)


def test_a_large_dish_has_no_pfd_limit(check):
    result = check(diameter_m=4.5, eirp_dbw=90)
    assert (result.complies, result.margin_db, result.method_1) == (True, None, None)
    assert "warning" in [finding.status for finding in result.findings]
    assert not check(diameter_m=4.49, eirp_dbw=90).complies


def test_no_5_503_fails_a_station_and_limits_its_eirp(check):
    result = check(eirp_dbw=40, carrier="40kHz@13775MHz", shielding_db=30)
    assert result.margin_db > 0
    assert not result.complies
    assert result.max_eirp_dbw == pytest.approx(33.64)


def test_method_1_may_pass_a_site_that_fails(check):
    # Example 1 of Annex 1: 44 km from the coast, 20 m above the sea.
    result = check(
        lat_deg=35 + 44 * KM,
        height_m=19,
        eirp_dbw=None,
        feed_density_dbw=-14,
        carrier="84kHz",
        delta_n=40,
        n0=330,
        y_db=6,
    )
    assert (result.method_1.passes, result.method_1.step) == (True, "B")
    assert not result.complies


def test_above_the_ceiling_the_answer_is_a_bound(check):
    result = check(ceiling_db=130)
    assert (result.least_loss_db, result.at_least) == (130, True)
    assert result.max_eirp_dbw == pytest.approx(130 + 52.96 - 159.29, abs=0.01)
    with pytest.raises(InputError, match="too low to judge"):
        check(ceiling_db=130, eirp_dbw=25)


def test_the_ceiling_rises_with_the_stations_need(check):
    assert check().ceiling_db == pytest.approx(184.8)
    assert check(eirp_dbw=80).ceiling_db == pytest.approx(80 - 52.96 + 159.29 + 6, abs=0.01)
    pointed = check(eirp_dbw=80, satellite_deg=-100)
    assert pointed.ceiling_db > 80 - 52.96 + 159.29 + 6 + 15


@pytest.mark.parametrize("time_percent", [0.001, 1, 50])
@pytest.mark.parametrize("zone", [2, 3])
def test_a_high_horizon_costs_a_distant_path_more_than_any_gain(time_percent, zone):
    distance_km = np.linspace(0, 700, 701)
    least_db = in_sight_db(700) + 2.6 * math.log10(time_percent)
    pattern = earth_station_pattern("S.580-6", diameter_m=4.49)
    for horizon_deg, at_km, rx_m in itertools.product((3.3, 4, 10, 51), (1, 7), (0, 5000)):
        height_m = np.zeros(701)
        height_m[[at_km, -1]] = 11 + 1000 * at_km * math.tan(math.radians(horizon_deg)), rx_m
        loss = path_loss(
            distance_km,
            height_m,
            np.full(701, zone),
            frequency_ghz=13.875,
            time_percent=time_percent,
            tx_height_m=11,
            rx_height_m=36,
            tx_lon=0,
            tx_lat=0,
            rx_lon=6.3,
            rx_lat=0,
            delta_n=80,
            n0=400,
        )
        # At worst the satellite sits on this horizon, where one of 3° was allowed for.
        added_db = pattern.peak_gain_dbi - pattern.gain_dbi(horizon_deg - 3)
        assert loss.loss_db > least_db + added_db


@pytest.mark.parametrize("position", [(35, -30.5), (35, -31), (35 + 1e-7, -30.4)])
def test_a_site_on_the_coast_itself(check, position):
    result = check(lat_deg=position[0], lon_deg=position[1], height_m=5, satellite_deg=-30)
    assert not result.complies
    assert 70 < result.least_loss_db < 92.4 + 20 * math.log10(13.875 * 0.031)  # free space, 31 m


def test_antennas_that_coincide(check):
    result = check(lat_deg=35, height_m=35.5)
    assert not result.complies
    assert math.isfinite(result.margin_db)


def test_a_territory_across_the_antimeridian(check, tmp_path):
    area = write_island(tmp_path, west=179.5)
    result = check(**area, lon_deg=-179.9, satellite_deg=180)
    assert result.least_loss_db == pytest.approx(LOSS_DB, abs=0.02)
    assert (result.lon_deg, result.worst.lon_deg) == pytest.approx((-179.9, -179.9), abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lat_deg": 35 - 2.1 * KM}, "about 2,100 m outside the outline"),
        ({"lat_deg": -30.5, "lon_deg": 35.5}, "swapped: latitude 35.5, longitude -30.5"),
        ({"lon_deg": 30.5}, "longitude's sign"),
        ({"lat_deg": -35.5}, "latitude's sign"),
        ({"lat_deg": 34}, "111 km outside.*Check the coordinates"),
        ({"height_m": 0}, "height_m = 0 is out of range"),
        ({"height_m": -3}, "out of range"),
        ({"eirp_dbw": math.nan}, "finite"),
        ({"lat_deg": math.nan}, "finite"),
        ({"satellite_deg": [-30, 60]}, "60° is .* below"),
        ({"pattern": "dish.cvs"}, "neither a file nor a known name"),
        ({"horizon": "nothing.csv"}, "nothing.csv"),
        ({"diameter_m": None}, "--diameter"),
        ({"lat_deg": None}, "--lat"),
        ({"shielding_db": 3, "shielding_table": "a.csv"}, "not both"),
    ],
)
def test_bad_input_is_refused(check, changes, message):
    with pytest.raises(InputError, match=message):
        check(**changes)


def blanked(folder, rows, cols=slice(30, 90)):
    """The island with a block of its terrain missing. The site is in row 109."""

    def edit(heights):
        heights[rows, cols] = -32768

    return write_island(folder, edit=edit)


def test_a_gap_on_the_worst_path_stops_the_check(check, tmp_path):
    area = blanked(tmp_path, slice(70, 105))
    inland = {"lat_deg": 35.45, "height_m": 2}
    with pytest.raises(MissingTerrainError, match="--missing-terrain cautious"):
        check(**area, **inland)
    counted = check(**area, **inland, missing_terrain="cautious")
    assert counted.worst.has_gap
    assert counted.at_least
    assert counted.margin_db <= check(**inland).margin_db
    assert any("without terrain data" in text for text in counted.warnings)


def test_a_gap_that_cannot_matter_changes_nothing(check, tmp_path):
    area = blanked(tmp_path, slice(20, 60))
    for pointing in ({}, {"satellite_deg": -30}):
        result = check(**area, **pointing)
        assert result.paths.has_gap.any()
        assert result.margin_db == pytest.approx(check(**pointing).margin_db)


def test_unknown_ground_at_the_site_always_stops(check, tmp_path):
    area = blanked(tmp_path, slice(40, 80))
    with pytest.raises(MissingTerrainError, match="ground at the site"):
        check(**area, lat_deg=35.5, missing_terrain="cautious")


def test_filled_voids_are_reported(check, tmp_path):
    result = check(**blanked(tmp_path, slice(50, 51), slice(60, 61)))
    assert any("were filled" in text for text in result.assumptions)


def test_a_site_in_a_filled_void_is_not_cleared(check, tmp_path):
    def edit(heights):
        heights[58:61, 58:62] = 300  # a hill whose top is missing, with a notch in its rim
        heights[60, 61] = 1
        heights[59, 59:61] = -32768

    site = write_island(tmp_path, edit=edit) | {"lat_deg": 36 - 59.5 / 120}
    with pytest.raises(MissingTerrainError, match="void there"):
        check(**site, missing_terrain="cautious")
    assert check(**site, diameter_m=6).complies


def test_a_download_is_limited_to_the_sites_reach(check, island, tmp_path, monkeypatch):
    asked = []

    def fetch(*, product, needed, **_):
        asked.append(needed)
        files = (island["dem"],)
        return Download(product=product, folder=tmp_path, paths=files, fetched=(), unpublished=())

    monkeypatch.setattr("geocontour.geo.download.tiles.download_terrain", fetch)
    far_km = 1000
    parts = [shapely.box(-31, 35, -30, 36), shapely.box(-31, 35 + far_km * KM, -30, 46)]
    (tmp_path / "two.geojson").write_text(shapely.to_geojson(shapely.MultiPolygon(parts)))
    result = check(dem="globe", country=tmp_path / "two.geojson")
    assert result.least_loss_db == pytest.approx(in_sight_db(10), abs=0.02)
    assert asked[0].holds([-31, -30], [35, 36]).all()
    assert asked[0].north < 35 + far_km * KM
