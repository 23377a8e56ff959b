"""Damaged, misplaced and oversized terrain is refused with its cause."""

import gzip

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely

from geocontour.errors import InputError, LimitError
from geocontour.geo.grid import Bounds
from geocontour.geo.terrain import open_terrain
from tests.support.terrain_files import (
    CYPRUS_BOX,
    CYPRUS_TIF,
    Place,
    cyprus_heights,
    hills,
    write_cyprus_globe,
    write_gtopo30,
    write_tif,
)

pytestmark = pytest.mark.usefixtures("cache")
HEIGHTS = cyprus_heights()


@pytest.fixture
def refused(cyprus):
    def attempt(path, words, box=CYPRUS_BOX):
        with pytest.raises(InputError, match=words):
            open_terrain([path], cyprus).read(box)

    return attempt


def subdivide(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    return path


def test_truncated(tmp_path, refused):
    refused(subdivide(write_gtopo30(tmp_path, HEIGHTS)), "E032N36.DEM is truncated")
    refused(subdivide(write_tif(tmp_path / "dem.tif", HEIGHTS)), "dem.tif.*truncated")
    for name in ("g10g", "N34E033.hgt", "e020n40.dem"):
        (tmp_path / name).write_bytes(bytes(2000))
        refused(tmp_path / name, f"{name}.*truncated")
    (tmp_path / "g10g.gz").write_bytes(gzip.compress(HEIGHTS.tobytes()))
    refused(subdivide(tmp_path / "g10g.gz"), "g10g.gz.*cut short")


@pytest.mark.parametrize(("driver", "name"), [("netCDF", "a.nc"), ("ENVI", "a.img")])
def test_truncated_files_that_gdal_pads_with_zeros(tmp_path, refused, driver, name):
    rasterio.shutil.copy(CYPRUS_TIF, tmp_path / name, driver=driver)
    refused(subdivide(tmp_path / name), "truncated")


def test_byte_swapped(tmp_path, refused):
    refused(write_gtopo30(tmp_path, HEIGHTS, order="<"), "bytes swapped")
    globe = write_cyprus_globe(tmp_path / "g10g", order=">")
    refused(globe, "bytes swapped")
    refused(globe, "bytes swapped", box=Bounds(20, 20, 20.1, 20.1))  # all sea: a plain at 3326 m


def test_swapped_lowland_is_caught_though_every_height_is_possible(tmp_path, refused):
    lowland = hills((1201, 1201), low=0) // 16
    assert 0 <= lowland.byteswap().min() <= lowland.byteswap().max() < 8800
    lowland.astype("<i2").tofile(tmp_path / "N34E033.hgt")
    refused(tmp_path, "bytes swapped", box=Bounds(33.2, 34.8, 33.3, 34.9))


@pytest.mark.parametrize("seed", range(4))
def test_rough_ground_and_walls_are_not_taken_for_swapped(tmp_path, seed):
    rng = np.random.default_rng(seed)
    heights = rng.choice([[0, 512], [10, 3326, 8000], range(8000), [-32768, 0]][seed], (120, 120))
    path = write_tif(tmp_path / "dem.tif", heights.astype(np.int16))
    grid = open_terrain([path], Place(shapely.box(32, 35, 33, 36))).read(Bounds(32, 35, 33, 36))
    assert np.nanmax(grid.height_m) == heights.max()


def test_feet_that_are_not_declared(tmp_path, refused):
    refused(write_tif(tmp_path / "alps.tif", HEIGHTS.clip(0) * 6), "--dem-unit ft")
    plane = write_tif(tmp_path / "plane.tif", HEIGHTS, 6e6, 2e6, 100, crs="EPSG:2229")
    refused(plane, "does not give the unit")


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_unplaced(tmp_path, refused):
    refused(write_tif(tmp_path / "a.tif", HEIGHTS, crs=None, transform=None), "where it lies")
    refused(write_tif(tmp_path / "b.tif", HEIGHTS, 4e5, 39e5, 900, crs=None), "not in degrees")
    refused(write_tif(tmp_path / "c.tif", HEIGHTS, crs="EPSG:4979"), "ellipsoid")
    (tmp_path / "cyprus.hgt").write_bytes(bytes(2_884_802))
    refused(tmp_path / "cyprus.hgt", "published name")
    refused(write_gtopo30(tmp_path, HEIGHTS, ULXMAP="nan"), "ULXMAP")


def test_not_terrain(tmp_path, refused, cyprus):
    refused(tmp_path, "No terrain was found")
    refused(write_gtopo30(tmp_path, HEIGHTS).with_suffix(".HDR"), "the .DEM file")
    refused(write_tif(tmp_path / "a.loss.tif", HEIGHTS), "own results")
    refused(tmp_path / "E032N36.DEN", "Did you mean 'E032N36.DEM'")
    refused("glob", "Did you mean 'globe'")
    refused("", "empty")
    (tmp_path / "page.tif").write_text("<html>Please log in</html>")
    refused(tmp_path / "page.tif", "Cannot read .*page.tif as terrain")
    with rasterio.open(CYPRUS_TIF) as file:
        profile = file.profile | {"count": 3, "dtype": "uint8", "nodata": None}
    rasterio.open(tmp_path / "photo.tif", "w", **profile).close()
    refused(tmp_path / "photo.tif", "3 band")
    with pytest.raises(InputError, match="--dem"):
        open_terrain([], cyprus)


def test_too_many_nodes(tmp_path, cyprus):
    terrain = open_terrain([write_tif(tmp_path / "a.tif", HEIGHTS, 33, 35, 1 / 36000)], cyprus)
    with pytest.raises(LimitError, match=r"3\.09 m spacing.* 29 GB.*--bbox"):
        terrain.read(CYPRUS_BOX)
    assert 500 < terrain.overview(CYPRUS_BOX, max_nodes=1000).zone.size <= 1000
