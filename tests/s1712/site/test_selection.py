"""A long list runs only the paths that can matter, and gives the answers of running them all."""

import dataclasses

import numpy as np
import pytest
import shapely

from geocontour import SiteStudy, check_site, check_stations
from geocontour.s1712.site import candidates
from geocontour.s1712.station_list import check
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
    monkeypatch.setattr(candidates, "FEWEST_SAMPLES", 0)
    (tmp_path / "wall.csv").write_text("from,to,shielding_db\n100,260,12\n")
    (tmp_path / "west.geojson").write_text(shapely.to_geojson(shapely.box(-32, 34, -30.5, 35.6)))


def write_list(count, shielding_table="", **settings):
    """Return the rows, and the settings that are not in them."""
    rng = np.random.default_rng(13)
    rows = rng.uniform((35.02, -30.98, 30, 3), (35.98, -30.02, 70, 40), (count, 4)).round(4)
    header = "lat,lon,eirp,height,shielding_table"
    np.savetxt("list.csv", rows, "%.4f," * 4 + shielding_table, header=header, comments="")
    return rows, settings | {"stations": "list.csv"}


@pytest.mark.parametrize("name", SETTINGS)
def test_a_pruned_list_gives_the_answers_of_single_checks(tmp_path, name):
    own = {"receiver_spacing_km": 1, "diameter_m": 1.2}
    island = write_hilly_island(tmp_path) | SETTINGS[name] | own
    del island["grid_km"]
    rows, shared = write_list(50, **island)
    listed = check_stations(SiteStudy(**shared))
    for row, (lat, lon, eirp, height) in zip(listed.stations[:12], rows, strict=False):
        own = {"lat_deg": lat, "lon_deg": lon, "eirp_dbw": eirp, "height_m": height}
        single = check_site(SiteStudy(**island, **own, remedies=False))
        for field in dataclasses.fields(row.verdict):
            assert getattr(row.verdict, field.name) == getattr(single, field.name), field.name


@pytest.mark.parametrize("has_void", [False, True])
@pytest.mark.parametrize("name", SETTINGS)
def test_pruning_changes_nothing_among_cliffs_and_voids(tmp_path, monkeypatch, name, has_void):
    def raise_cliffs(heights):
        heights[:] = 2 * hills(heights.shape, 5, low=-300).clip(1)
        if has_void:
            heights[40:55, 70:85] = -32768

    def answers():
        return [r.error or dataclasses.asdict(r.verdict) for r in check_stations(study).stations]

    _, shared = write_list(100, **write_island(tmp_path, edit=raise_cliffs), **SETTINGS[name])
    study = SiteStudy(**shared, diameter_m=1.2, missing_terrain="cautious")
    pruned = answers()
    assert sum(isinstance(answer, dict) for answer in pruned) > 90
    monkeypatch.setattr(check, "_FEWEST_PRUNED", 101)
    assert pruned == answers()
