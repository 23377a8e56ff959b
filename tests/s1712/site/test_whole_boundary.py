"""Sites against a brute force along the true boundary, and cases that a release got wrong."""

from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely

from geocontour import ContourStudy, SiteStudy, check_site, check_stations, compute_contours
from geocontour.errors import InputError
from geocontour.s1712.contours.audit import random_sites
from geocontour.s1712.study.area import open_area
from tests.support.brute_force import BruteForce
from tests.support.outlines import save_shapes
from tests.support.sites import DATA, KM, SITE, as_flags, in_sight_db, write_island

CASES = Path(__file__).parent / "cases"
CYPRUS = {
    "dem": DATA / "globe_cyprus_levant.tif",
    "country": ("Cyprus", "Akrotiri", "Dhekelia"),
    "delta_n": 50,
    "n0": 330,
}
DISH_DB = 52.96 - 159.29  # Table 1's discrimination of 1.2 m, less the constant of equation (2)


def check(lat_deg, lon_deg, eirp_dbw, area=CYPRUS, **settings):
    own = {"lat_deg": lat_deg, "lon_deg": lon_deg, "eirp_dbw": eirp_dbw, "diameter_m": 1.2}
    return check_site(SiteStudy(**area | own | settings, remedies=False))


def test_a_line_of_sight_between_two_receivers():
    assert check(34.86241, 32.55744, 36).margin_db == pytest.approx(-5.2, abs=0.1)


def test_the_raised_antenna_is_tried_against_the_whole_line():
    found = check(34.72078, 32.65766, 34)
    assert (found.complies, found.firm, found.doubt) == (True, False, "terrain")
    assert found.firm_margin_db == pytest.approx(-9.9, abs=0.1)


def test_a_greater_terrain_error_still_meets_what_a_smaller_one_does():
    own = {"satellite_deg": 39, "boundary_error_m": 0}
    assert check(35.46, 34.097, 37, terrain_error_m=60, **own).firm_margin_db < -16.9


def test_a_wide_spacing_is_safe():
    found = check(35.56323, 34.379, 36, receiver_spacing_km=20)
    assert found.margin_db == pytest.approx(-21.3, abs=0.1)
    own = {"receiver_spacing_km": 20, "bbox": "32.6,34.85,32.8,34.95", "keep_tiles": False}
    result = compute_contours(ContourStudy(**CYPRUS, **own))
    assert check(34.9023, 32.7038, 36).least_loss_db < 142.8
    assert not any(shapely.contains_xy(z.geometry, 32.7038, 34.9023) for z in result.cleared[1:])


def test_a_gap_between_two_sectors():
    own = {"height_m": 10, "satellite_deg": 39, "shielding_table": CASES / "sectors.csv"}
    found = check(35.2613, 33.8575, 30, **own)
    assert found.margin_db == pytest.approx(-8.66, abs=0.05)
    assert 89 <= found.worst.bearing_deg <= 90


def test_a_survey_that_disproves_a_hill():
    found = check(34.876, 32.5274, 50, satellite_deg=39, horizon=CASES / "open_horizon.csv")
    assert (found.complies, found.firm, found.doubt) == (True, False, "survey")
    assert "above the surveyed horizon" in found.warnings[0]


def test_a_narrow_path_across_sri_lanka_and_the_centre_of_jaffna(reference_data):
    area = {"dem": reference_data / "terrain" / "srtm3_sri_lanka", "country": "LK"}
    assert not check(7.3687, 81.0458, 67, area).firm
    assert check(9.6615, 80.0255, 40, area).margin_db < 0


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return write_island(tmp_path_factory.mktemp("flat")) | {"height_m": 30}


def test_a_gap_far_narrower_than_the_step(flat, tmp_path):
    (tmp_path / "wall.csv").write_text("from,to,shielding_db\n0,200,25\n200.001,360,25\n")
    found = check(SITE["lat_deg"], -30.5, 30, flat, shielding_table=tmp_path / "wall.csv")
    km = 10 / np.cos(np.radians(20))
    assert found.margin_db == pytest.approx(in_sight_db(km) + DISH_DB - 30, abs=0.05)


def test_a_gap_of_a_few_metres_between_two_waivers(flat, tmp_path):
    halves = shapely.box(-32, 34, -30.45, 37), shapely.box(-30.44995, 34, -29, 35.5)
    rest = shapely.box(-30.46, 35.4, -29, 37)
    waiver = f"geometry={save_shapes(tmp_path / 'waived.json', *halves, rest)},waiver"
    found = check(SITE["lat_deg"], -30.5, 30, flat, agreement=waiver)
    km = np.hypot(10, 0.05 / KM * np.cos(np.radians(35.045)))
    assert found.margin_db == pytest.approx(in_sight_db(km) + DISH_DB - 30, abs=0.05)


@pytest.mark.parametrize("error_m", [0, 700, 6000])
def test_the_firm_margin_is_that_of_the_nearest_place_that_the_coast_might_reach(flat, error_m):
    found = check(SITE["lat_deg"], -30.5, 24, flat, boundary_error_m=error_m, terrain_error_m=0)
    assert found.margin_db == pytest.approx(in_sight_db(10) + DISH_DB - 24, abs=0.05)
    firm_db = in_sight_db(10 - error_m / 1000) + DISH_DB - 24
    assert (found.firm_margin_db, found.boundary_error_m) == pytest.approx(
        (firm_db, error_m), abs=0.05
    )
    assert (found.firm, found.doubt) == ((True, None) if firm_db > 0 else (False, "boundary"))
    assert any(f"boundary error of {error_m:,} m" in note for note in found.assumptions)


def test_a_site_just_outside_the_outline_gets_a_verdict_but_is_never_firm(flat):
    found = check(35 - 0.9 * KM, -30.5, -20, flat, boundary_error_m=1000)
    assert (found.complies, found.firm) == (True, False)
    assert "900 m outside the outline" in " ".join(found.warnings)
    with pytest.raises(InputError, match=r"900 m outside the outline.*--boundary-error"):
        check(35 - 0.9 * KM, -30.5, -20, flat, boundary_error_m=500)


def test_a_site_on_the_terrains_land_gets_a_verdict(flat, tmp_path):
    area = flat | {"country": save_shapes(tmp_path / "a.json", shapely.box(-31, 35.03, -30, 36))}
    found = check(35.01, -30.5, -20, area, boundary_error_m=0)
    assert (found.complies, found.firm) == (True, False)
    assert "on the terrain's land" in " ".join(found.warnings)


def test_unrefined_receivers_are_named_by_every_command(flat, cli, tmp_path):
    flags = *as_flags(**flat), "--no-refine-receivers", "--receiver-spacing", 7
    station = "--diameter", 1.2, "--eirp", 10
    (tmp_path / "a.csv").write_text("lat,lon\n35.5,-30.5\n")
    listed = *station, "--stations", tmp_path / "a.csv"
    runs = [
        cli("site", *flags, *station, "--lat", 35.5, "--lon", -30.5),
        cli("site", *flags, *listed, "-o", tmp_path / "b.csv"),
        cli("aggregate", *flags, *listed),
        cli("contours", *flags, "--grid", 10, "-o", tmp_path / "a.gpkg"),
    ]
    assert cli("map", tmp_path / "a.gpkg", "-o", tmp_path / "a.html").status == 0
    files = [(tmp_path / name).read_text("utf-8") for name in ("b.csv", "a.html")]
    for text in [" ".join(run.out.split()) for run in runs] + files:
        assert "only points 7 km apart were tested" in text
    refused = cli("site", *flags, *listed, "--boundary-error", 100)
    assert (refused.status, "Remove one of them" in refused.err) == (2, True)


def test_the_aperture_follows_the_frequency(flat):
    """In free space the pfd does not depend on it."""
    low, high = (check(35 + KM, -30.5, 10, flat, frequency_ghz=ghz) for ghz in (13.75, 14))
    assert high.least_loss_db - low.least_loss_db == pytest.approx(0.157, abs=0.002)
    assert high.margin_db == pytest.approx(low.margin_db, abs=0.002)


def listed(settings, lon, lat, folder):
    np.savetxt(
        folder / "a.csv", np.column_stack([lat, lon]), "%.9f", ",", header="lat,lon", comments=""
    )
    study = SiteStudy(**settings, diameter_m=1.2, eirp_dbw=45.5, stations=folder / "a.csv")
    return [row.verdict for row in check_stations(study).stations]


def test_passes_on_a_mountain_border(reference_data, tmp_path):
    folder = reference_data / "terrain" / "oetztal"
    terrain = {"dem": folder / "srtm3.tif", "missing_terrain": "cautious"}
    true, rough = (folder / f"outline_{name}.geojson" for name in ("osm", "natural_earth"))
    outlines = [geopandas.read_file(path).union_all() for path in (true, rough)]
    judge = BruteForce(open_area(SiteStudy(**terrain, country=true)), border=outlines[0])
    lon, lat = random_sites(shapely.intersection(*outlines), 500, 3)
    true_db = judge.least_loss_db(lon, lat) + DISH_DB - 45.5

    exact, guessed = (
        listed(terrain | {"country": path}, lon, lat, tmp_path) for path in (true, rough)
    )
    assert (true_db[[verdict.complies for verdict in exact]] < -1).sum() <= 1
    assert (true_db[[verdict.complies for verdict in guessed]] < -1).mean() > 0.25
    is_firm = np.array([verdict.firm for verdict in guessed])
    assert (true_db[is_firm] < -1).sum() <= 1
    assert is_firm[true_db >= 0].mean() > 0.35
