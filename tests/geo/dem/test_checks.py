"""Terrain is checked by its heights, and not only chosen by its name."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from geocontour import SiteStudy, check_site
from geocontour.constants import ZONE_SEA
from geocontour.errors import InputError
from geocontour.geo.grid import Bounds
from geocontour.geo.outlines import load_territory
from geocontour.geo.terrain import open_terrain
from tests.support.terrain_files import (
    CYPRUS,
    CYPRUS_BOX,
    CYPRUS_TIF,
    STEP,
    cyprus_heights,
    write_projected,
    write_tif,
)

CASES = Path(__file__).parent / "cases"
HEIGHTS = cyprus_heights().clip(0).astype(np.float32)
NOISE = np.random.default_rng(0).normal(size=HEIGHTS.shape).astype(np.float32)
DISH = {"country": CYPRUS, "diameter_m": 1.2, "height_m": 8}


def test_an_amplitude_image_beside_its_tile_is_not_the_terrain():
    site = {"lat_deg": 35.17, "lon_deg": 33.36, "eirp_dbw": 45}
    result = check_site(SiteStudy(dem=CASES / "tile_with_aux", **DISH, **site))
    assert result.margin_db == pytest.approx(-5.47, abs=0.02)


def test_an_amplitude_image_under_any_name_stops_the_run(tmp_path, cyprus):
    shutil.copy(CASES / "tile_with_aux/AUXFILES/tile_AMP.tif", tmp_path / "a.tif")
    shutil.copy(CASES / "tile_with_aux/DEM/tile_DEM.tif", tmp_path / "b.tif")
    with pytest.raises(InputError, match=r"a\.tif and .*b\.tif cover the same land but disagree"):
        open_terrain([tmp_path], cyprus)


@pytest.mark.parametrize("kind", ["same grid", "finer", "projected"])
@pytest.mark.parametrize(
    "wrong",
    [HEIGHTS / 0.3048, HEIGHTS / 10, HEIGHTS * 0, (HEIGHTS > 0) * (200 + 80 * NOISE)],
    ids=["feet", "decametres", "zeros", "noise"],
)
def test_sources_that_disagree(tmp_path, cyprus, wrong, kind):
    path = write_tif(tmp_path / "wrong.tif", wrong)
    if kind == "finer":
        write_tif(path, wrong.repeat(2, 0).repeat(2, 1), step=STEP / 2)
    elif kind == "projected":
        path = write_projected(tmp_path / "wrong_utm.tif", path, "EPSG:32636", 700)
    with pytest.raises(InputError, match=r"(?=.*wrong).*globe_cyprus\.tif.* disagree"):
        open_terrain([CYPRUS_TIF, path], cyprus)


def test_sources_that_differ_by_terrains_own_error_are_joined(tmp_path, cyprus):
    shifted = np.roll(np.where(HEIGHTS > 0, 1.1 * HEIGHTS + 30 + 40 * NOISE, 0), (1, 2), (0, 1))
    terrain = open_terrain([CYPRUS_TIF, write_tif(tmp_path / "other.tif", shifted)], cyprus)
    assert np.nanmax(terrain.read(CYPRUS_BOX).height_m) == HEIGHTS.max()


@pytest.mark.parametrize(
    ("country", "dem", "site"),
    [
        ("Sri Lanka", ["terrain/srtm3_sri_lanka", "terrain/globe_sri_lanka.tif"], (80.8, 7)),
        ("NZL", ["terrain/auckland"], (174.8, -36.9)),
        ("Cyprus", ["shippable", "samples/dted0", "terrain/globe_turkey.tif"], (32.9, 34.9)),
        ("GBR", ["samples/gtopo30", "terrain/dted0_great_britain.tif"], (-1.8, 53.4)),
    ],
)
def test_real_sources_agree(reference_data, country, dem, site):
    dem, territory = [reference_data / name for name in dem], load_territory(country)
    for needed in (None, Bounds(*site, *site)):
        terrain = open_terrain(dem, territory, needed=needed)
        assert len(terrain.surface.layers) > 1
        assert terrain.surface.sea_top_m == 0


def test_a_sea_at_27_m_is_refused_and_the_offset_gives_the_true_margin():
    site = {"dem": CASES / "sea_at_27m.tif", "lat_deg": 34.95, "lon_deg": 32.97, "eirp_dbw": 42}
    with pytest.raises(InputError, match=r"stands at 27 m.*--dem-offset -27"):
        check_site(SiteStudy(**DISH, **site))
    result = check_site(SiteStudy(**DISH, **site, dem_offset_m=-27))
    plain = check_site(SiteStudy(**DISH, **site | {"dem": "bundled:globe_cyprus.tif"}))
    assert result.margin_db == pytest.approx(plain.margin_db, abs=0.02)
    assert not result.complies
    assert any("-27 m were added" in note for note in result.assumptions)
    with pytest.raises(InputError, match=r"54 m after --dem-offset.*--dem-offset -27"):
        check_site(SiteStudy(**DISH, **site, dem_offset_m=27))


@pytest.mark.parametrize(
    "geoid_m", [6, 70, -30, -97, np.linspace(-5, 40, 360, dtype=np.float32), 27 + 5 * NOISE]
)
def test_ellipsoidal_heights_of_any_geoid(tmp_path, cyprus, geoid_m):
    with pytest.raises(InputError, match="above the ellipsoid"):
        open_terrain([write_tif(tmp_path / "a.tif", HEIGHTS + geoid_m)], cyprus)


@pytest.mark.parametrize(("geoid_m", "offset_m"), [(2, None), (27 + NOISE, -27), (27, -25)])
def test_a_sea_that_is_slightly_high_is_still_sea(tmp_path, cyprus, geoid_m, offset_m):
    path = write_tif(tmp_path / "a.tif", HEIGHTS + geoid_m)
    grid = open_terrain([path], cyprus, offset_m=offset_m).read(Bounds(34.2, 34.4, 34.8, 34.8))
    assert (grid.zone == ZONE_SEA).all()
    assert not grid.height_m.any()


def test_a_small_file_with_no_sea_but_that_by_the_shore(tmp_path, cyprus):
    kyrenia = HEIGHTS[73:100, 150:175]
    open_terrain([write_tif(tmp_path / "a.tif", kyrenia, 33.25, 36 - 73 * STEP)], cyprus)
    with pytest.raises(InputError, match="stands at 27 m"):
        open_terrain([write_tif(tmp_path / "a.tif", kyrenia + 27, 33.25, 36 - 73 * STEP)], cyprus)


def test_an_offset_is_not_added_to_a_published_product_beside_the_file(tmp_path, cyprus):
    west = write_tif(tmp_path / "a.tif", HEIGHTS[:, :150] + 27, crs="EPSG:4979")
    grid = open_terrain([west, CYPRUS_TIF], cyprus, offset_m=-27).read(CYPRUS_BOX)
    expected = open_terrain([CYPRUS_TIF], cyprus).read(CYPRUS_BOX)
    np.testing.assert_array_equal(grid.height_m, expected.height_m)
