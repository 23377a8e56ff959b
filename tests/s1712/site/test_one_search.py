"""A site, a list and a sum of one agree, and no doubt and no spacing of receivers helps."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
import shapely

from geocontour import AggregateStudy, SiteStudy, aggregate_stations, check_site, check_stations
from geocontour.s1712.site.check import open_checker
from geocontour.s1712.site.method1_steps import method_1
from tests.support.contour_studies import hills, write_hilly_island
from tests.support.sites import write_island

SETTINGS = {
    "unpointed": {},
    "satellite": {"satellite_deg": 30},
    "low satellite": {"satellite_deg": 44},
    "high satellite": {"satellite_deg": -30},
    "arc": {"min_elevation_deg": 10, "agreement": "coast,allowance_db=3"},
    "agreed time": {"agreement": "geometry=west.geojson,time_percent=5"},
    "shielded": {"shielding_db": 4, "y_db": 15},
    "wall": {"shielding_table": "wall.csv", "satellite_deg": 20},
    "high above the hills": {"non_gso": True, "min_elevation_deg": 55},
}


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wall.csv").write_text("from,to,shielding_db\n100,260,12\n")
    (tmp_path / "west.geojson").write_text(shapely.to_geojson(shapely.box(-32, 34, -30.5, 35.6)))


def write_list(count, shielding_table="", **settings):
    """Return the rows, and the settings that are not in them."""
    rng = np.random.default_rng(13)
    rows = rng.uniform((35.02, -30.98, 30, 3), (35.98, -30.02, 70, 40), (count, 4)).round(4)
    header = "lat,lon,eirp,height,shielding_table"
    np.savetxt("list.csv", rows, "%.4f," * 4 + shielding_table, header=header, comments="")
    return rows, settings | {"stations": "list.csv"}


def write_cliffs(folder, has_void=False):
    def raise_cliffs(heights):
        heights[:] = 2 * hills(heights.shape, 5, low=-300).clip(1)
        if has_void:
            heights[40:55, 70:85] = -32768

    own = {"diameter_m": 1.2, "missing_terrain": "cautious"}
    return write_island(folder, edit=raise_cliffs) | own


def verdicts(count, **settings):
    rows = check_stations(SiteStudy(**write_list(count, **settings)[1])).stations
    return [row.verdict for row in rows]


@pytest.mark.parametrize(("has_void", "name"), list(enumerate(SETTINGS)))
def test_a_site_a_list_and_a_sum_of_one_agree(tmp_path, name, has_void):
    island = write_cliffs(tmp_path, has_void % 2) | SETTINGS[name]
    rows, shared = write_list(4, **island)
    for row, (lat, lon, eirp, height) in zip(
        check_stations(SiteStudy(**shared)).stations, rows, strict=True
    ):
        own = {"lat_deg": lat, "lon_deg": lon, "eirp_dbw": eirp, "height_m": height}
        single = check_site(SiteStudy(**island, **own, remedies=False))
        for field in dataclasses.fields(row.verdict):
            assert getattr(row.verdict, field.name) == getattr(single, field.name), field.name
    if single.margin_db is not None and not single.at_least:
        lines = Path("list.csv").read_text().splitlines()
        Path("list.csv").write_text(f"{lines[0]}\n{lines[-1]}\n")
        summed = aggregate_stations(
            AggregateStudy(**{k: v for k, v in shared.items() if k != "y_db"})
        )
        assert summed.margin_db == pytest.approx(single.margin_db, abs=0.001)
        assert summed.firm_margin_db == pytest.approx(single.firm_margin_db, abs=0.001)


@pytest.mark.parametrize("name", ["unpointed", "low satellite", "wall", "agreed time"])
def test_the_verdict_is_that_of_running_every_path(tmp_path, name):
    """Neither the search nor Method 1 leaves out a path that matters."""
    island = (
        write_cliffs(tmp_path) | SETTINGS[name] | {"remedies": False, "refine_receivers": False}
    )
    for lat, lon, eirp, height in write_list(8)[0]:
        own = {"lat_deg": lat, "lon_deg": lon, "eirp_dbw": eirp, "height_m": height}
        single = check_site(study := SiteStudy(**island, **own))
        if not single.at_least:
            assert single.margin_db == pytest.approx((single.limit_db - single.pfd_db).min())
        checker = open_checker(study, single.territory, [single.station])
        assert single.method_1 == method_1(checker, single.station, single.survey)


def test_the_spacing_of_the_receivers_changes_no_margin(tmp_path):
    island = write_hilly_island(tmp_path) | {"diameter_m": 1.2}
    del island["grid_km"], island["receiver_spacing_km"]
    usual, *others = (verdicts(20, **island, receiver_spacing_km=km) for km in (1, 0.13, 20))
    for other in others:
        assert [(v.margin_db, v.firm_margin_db) for v in other] == [
            (v.margin_db, v.firm_margin_db) for v in usual
        ]


@pytest.mark.parametrize(
    ("name", "errors_m"),
    [("boundary_error_m", (0, 40, 333, 1700, 6000)), ("terrain_error_m", (0, 7, 22, 50, 64, 170))],
)
def test_a_greater_error_never_helps(tmp_path, name, errors_m):
    island = write_cliffs(tmp_path) | {"satellite_deg": 30}
    found = [verdicts(40, **island, **{name: error_m}) for error_m in errors_m]
    margins_db, firm_db = (
        np.array([[getattr(v, key) for v in row] for row in found])
        for key in ("margin_db", "firm_margin_db")
    )
    assert (margins_db == margins_db[0]).all()
    assert np.diff(firm_db, axis=0).max() <= 1e-9
    assert (firm_db[0] - firm_db[-1] > 3).sum() > 5
