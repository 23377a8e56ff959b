"""Zones under the terrain error, on other terrain, and for every satellite."""

import numpy as np
import pytest
import shapely

from geocontour import SiteStudy, audit_contours, check_site
from geocontour.output.contours import legend
from geocontour.output.contours.stored import StoredContours
from geocontour.s1712.contours.audit import random_sites
from geocontour.s1712.standard.limits import DISH_CLASSES
from tests.support.contour_studies import run, write_hilly_island
from tests.support.sites import as_flags, write_island


def test_the_error_shrinks_only_the_cleared_zones(island):
    exact, wrong = (run(island, grid_km=2, refine=1, terrain_error_m=m) for m in (0, 60))
    np.testing.assert_array_equal(wrong.loss_db, exact.loss_db)
    assert wrong.contours == exact.contours
    assert sum(z.area_km2 for z in wrong.cleared) < 0.9 * sum(z.area_km2 for z in exact.cleared)
    said = " ".join(legend.conditions(StoredContours.of(wrong)))
    assert "terrain error of 60 m" in said
    assert "copernicus-90" in said


def test_an_audit_on_other_terrain(cli, island, tmp_path):
    out, flat = tmp_path / "map.gpkg", tmp_path / "flat"
    flat.mkdir()
    exact = as_flags(**island | {"terrain_error": 0, "boundary_error": 0, "grid_km": 2})
    assert cli("contours", *exact, "-o", out).status == 0
    same = cli("audit", out, "--sites", 150, "--against", island["dem"], "--json").json
    assert same["against"]["levels"] == same["levels"]
    # Without its hills, no place on an island 100 km wide has 160.8 dB.
    done = cli("audit", out, "--sites", 150, "--against", write_island(flat)["dem"], "--json")
    assert (done.status, done.json["against"]["trusted"]) == (1, False)
    assert done.json["levels"] == same["levels"]
    assert done.json["against"]["levels"][3]["short"]["percent"] == 100


def test_a_map_for_an_arc_holds_for_every_class_of_dish(island):
    own = {"terrain_error_m": 0, "boundary_error_m": 0, "grid_km": None, "refine": 1}
    own["bbox"] = (-30.7, 35.3, -30.3, 35.7)
    result = run(island, min_elevation_deg=10, **own)
    level, shared = result.cleared[1], {key: island[key] for key in ("dem", "country")}
    assert level.area_km2 < run(island, **own).cleared[1].area_km2
    lon, lat = random_sites(shapely.multipolygons(shapely.get_parts(level.geometry)), 4, seed=2)
    for dishes, x, y in zip(DISH_CLASSES, lon, lat, strict=True):
        eirp_dbw = dishes.max_eirp_dbw(level.loss_db)
        assert eirp_dbw in result.eirp_fields(level).values()
        site = {"lon_deg": x, "lat_deg": y, "diameter_m": dishes.smallest_m, "eirp_dbw": eirp_dbw}
        satellites = np.linspace(-97, 36, 60).tolist()  # all over 10° high at 36° N
        assert (
            check_site(
                SiteStudy(**shared, **site, satellite_deg=satellites, remedies=False)
            ).margin_db
            > -1
        )
    assert audit_contours(result, sites=60).trusted


@pytest.mark.parametrize(("box", "warned"), [((-31, 35, -30, 35.5), False), (None, True)])
def test_a_map_says_where_no_satellite_is_48_degrees_high(tmp_path, box, warned):
    # Due south, the elevation is 48° at latitude 36.2°.
    island = write_hilly_island(tmp_path)
    if warned:
        outline = shapely.box(-31, 35, -30, 36.24)
        island["country"].write_text(shapely.to_geojson(outline))
    notes = run(island, bbox=box, refine=0, missing_terrain="cautious").assumptions
    assert any("No satellite is 48° high" in n and "--min-elevation" in n for n in notes) == warned
