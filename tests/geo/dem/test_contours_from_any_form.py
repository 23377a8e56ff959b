"""Whole studies: the map depends on the terrain and not on how it was saved."""

import numpy as np
import pytest

from geocontour.errors import MissingTerrainError
from geocontour.s1712.contours.compute import compute_contours
from geocontour.s1712.study.settings import ContourStudy
from tests.support.terrain_files import (
    CYPRUS,
    CYPRUS_TIF,
    STEP,
    cyprus_heights,
    with_sea_floor,
    write_cyprus_globe,
    write_gtopo30,
    write_projected,
    write_tif,
    write_tiles,
)


def run(dem, **settings):
    study = ContourStudy(dem=dem, country=CYPRUS, refine=0, keep_tiles=False, **settings)
    return compute_contours(study)


@pytest.fixture(scope="module")
def expected():
    return run(CYPRUS_TIF)


def assert_same_raster(result, expected):
    assert result.window == expected.window
    assert np.isfinite(expected.loss_db).sum() > 13_000
    np.testing.assert_allclose(result.loss_db, expected.loss_db, rtol=0, atol=0.01)


@pytest.mark.parametrize("form", ["gtopo30", "globe", "tiles", "sea floor"])
def test_every_form_gives_the_same_raster(tmp_path, cyprus, expected, form):
    heights = cyprus_heights()
    {
        "gtopo30": lambda: write_gtopo30(tmp_path, heights),
        "globe": lambda: write_cyprus_globe(tmp_path / "g10g"),
        "tiles": lambda: write_tiles(tmp_path, heights),
        "sea floor": lambda: write_tif(tmp_path / "dem.tif", with_sea_floor(heights, cyprus)),
    }[form]()
    assert_same_raster(run(tmp_path), expected)


@pytest.mark.parametrize("name", ["dem_N35E033.tif", "dem_N34E034.tif"])
def test_deleting_a_land_tile_fails_with_its_name(tmp_path, name):
    write_tiles(tmp_path, cyprus_heights())
    (tmp_path / name).unlink()
    with pytest.raises(MissingTerrainError, match=name):
        run(tmp_path)


def test_deleting_the_sea_tiles_changes_nothing(tmp_path, expected):
    heights = cyprus_heights()
    tiles = write_tiles(tmp_path, heights, side=30)
    for tile in tiles:
        row, col = map(int, tile.stem.split("_")[1:])
        if (heights[row : row + 30, col : col + 30] == -500).all():
            tile.unlink()
    assert len(list(tmp_path.iterdir())) < 0.6 * len(tiles)
    assert_same_raster(run(tmp_path), expected)


def test_dted_and_a_utm_copy_differ_from_globe_as_smoothing_does(
    tmp_path, reference_data, expected
):
    ground = cyprus_heights().clip(0).astype(np.float32)
    mean = (ground[:-1, :-1] + ground[1:, :-1] + ground[:-1, 1:] + ground[1:, 1:]) / 4
    smoothed = write_tif(tmp_path / "mean.tif", mean, 32 + STEP / 2, 36 - STEP / 2, nodata=0)
    utm = write_projected(tmp_path / "utm.tif", CYPRUS_TIF, "EPSG:32636", 900)
    control = np.array([contour.area_km2 for contour in run(smoothed).contours])
    assert (control < 0.9 * np.array([contour.area_km2 for contour in expected.contours])).all()
    for dem in (reference_data / "samples" / "dted0", utm):
        areas = [contour.area_km2 for contour in run(dem).contours]
        assert areas == pytest.approx(control, rel=0.15)
