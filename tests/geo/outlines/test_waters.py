from pathlib import Path

import numpy as np
import pytest
import shapely

import geocontour
from geocontour.geo.measure import area_km2, buffer_by_km
from geocontour.geo.outlines import load_territory
from geocontour.geo.outlines.world import find_country
from tests.support.outlines import save_shapes
from tests.support.terrain_files import CYPRUS_TIF, cyprus_heights, write_tif

CASES = Path(__file__).parent / "cases"
LOW_WATER = {"low_water_line": str(CASES / "waters_west_low_water.geojson")}


@pytest.mark.parametrize("sea_is_nodata", [False, True])
@pytest.mark.parametrize(
    "name, lat, lon, lines",
    [
        ("one_district", 35.12, 33.53, {}),
        ("all", 34.94, 32.92, {}),
        ("all", 34.94, 32.92, LOW_WATER),
    ],
)
def test_waters_give_the_verdict_of_the_land_alone(name, lat, lon, lines, sea_is_nodata, tmp_path):
    sea_at_0 = write_tif(tmp_path / "dem.tif", np.maximum(cyprus_heights(), 0), nodata=None)
    station = {"lat_deg": lat, "lon_deg": lon, "diameter_m": 1.2, "eirp_dbw": 40, "height_m": 10}
    study = {"dem": str(CYPRUS_TIF if sea_is_nodata else sea_at_0), "delta_n": 50, "n0": 330}
    waters, land = (
        geocontour.check_site(
            geocontour.SiteStudy(
                country=str(CASES / f"waters_{outline}.geojson"),
                remedies=False,
                **station,
                **study,
                **lines,
            )
        )
        for outline in (name, "land_only")
    )
    assert not waters.complies
    assert waters.margin_db == pytest.approx(land.margin_db, abs=1)
    assert "cut back to the coast" in str(waters.assumptions)
    assert "cut back" not in str(land.assumptions)


@pytest.mark.parametrize("name", ["Malta", "Croatia", "Singapore", "Slovenia", "Jordan"])
def test_a_country_as_openstreetmap_publishes_it_is_cut_to_its_land(name, tmp_path):
    land = load_territory(name)
    published = find_country(name).jurisdiction(land.bounds.grown(50))
    territory = load_territory(save_shapes(tmp_path / "a.json", *published))
    assert area_km2(territory.geometry ^ land.geometry) < 0.002 * area_km2(land.geometry)
    lines = territory.lines
    assert np.average(lines.error_m == 2000, weights=lines.length_km * (lines.label == 0)) > 0.95


def test_a_stored_map_keeps_the_outline_that_it_had(tmp_path):
    drawn = buffer_by_km(load_territory("Malta").geometry, 22)
    territory = load_territory(save_shapes(tmp_path / "a.json", drawn), as_released=True)
    assert territory.geometry.equals(drawn)


def test_an_island_that_the_bundle_lacks_is_not_waters(tmp_path):
    malta = load_territory("Malta").geometry
    island = shapely.box(15, 35, 15.1, 35.1)
    territory = load_territory(save_shapes(tmp_path / "a.json", malta, island))
    assert territory.geometry.equals(malta | island)
