"""Sea, voids and unknown land."""

import numpy as np
import pytest
import shapely

from geocontour.constants import ZONE_COASTAL, ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.geo.grid import Bounds
from geocontour.geo.outlines.territory import load_territory
from geocontour.geo.terrain import open_terrain
from tests.support.terrain_files import (
    CYPRUS_BOX,
    CYPRUS_TIF,
    STEP,
    Place,
    assert_same_nodes,
    at,
    cyprus_heights,
    hills,
    write_globe,
    write_gtopo30,
    write_tif,
    write_tiles,
)

# Two degrees square from 10 E, 2 N; the sea lies west of 10.5 E, which is column 60.
BOX = Bounds(10 + STEP, STEP, 12 - STEP, 2 - STEP)
SHORE = Place(shapely.box(10.5, -1, 13, 3))


def coast(height_m=5):
    heights = np.full((240, 240), height_m, np.int16)
    heights[:, :60] = -500
    return heights


def read(tmp_path, heights, place=SHORE):
    grid = open_terrain([write_tif(tmp_path / "dem.tif", heights, 10, 2)], place).read(BOX)
    assert grid.zone.shape == heights.shape
    np.testing.assert_array_equal(np.isnan(grid.height_m), grid.zone == ZONE_UNKNOWN)
    return grid


def gaps_of(terrain, box):
    grid = terrain.read(box)
    row, col = np.nonzero(grid.zone == ZONE_UNKNOWN)
    return terrain.missing(grid.window.lon[col], grid.window.lat[row])


def test_polders_and_depressions_keep_their_height(tmp_path):
    heights = coast(-6)
    heights[:, :60] = -30
    heights[100:140, 150:200] = -410
    grid = read(tmp_path, heights)
    np.testing.assert_array_equal(grid.height_m[:, 60:], heights[:, 60:])
    np.testing.assert_array_equal(grid.zone == ZONE_SEA, np.indices(heights.shape)[1] < 60)
    assert not grid.height_m[:, :60].any()


def test_an_island_that_the_outline_missed_is_land(tmp_path):
    heights = coast()
    heights[10, 10] = 40
    grid = read(tmp_path, heights)
    assert (grid.height_m[10, 10], grid.zone[10, 10]) == (40, ZONE_COASTAL)


@pytest.mark.parametrize("code", [-500, -9999, -60, -900])
def test_sea_inside_a_coarse_outline(tmp_path, code):
    heights = coast()
    heights[:, 60:63] = code  # the outline overshoots
    heights[100:104, 60:75] = code  # and leaves out an estuary
    grid = read(tmp_path, heights)
    inner = np.s_[5:-5]  # the land past the file's edge is unknown, and so is its shore
    np.testing.assert_array_equal(grid.zone[inner] == ZONE_SEA, heights[inner] < 0)
    assert not grid.filled[inner].any()


def test_a_lake_bed_deeper_than_any_land_is_unknown(tmp_path):
    heights = coast(450)
    heights[100:140, 150:200] = -1100
    assert read(tmp_path, heights).zone[120, 175] == ZONE_UNKNOWN


@pytest.mark.parametrize("size", [1, 2, 4])
def test_a_small_void_takes_the_lowest_height_of_its_edge(tmp_path, size):
    heights = hills((240, 240))
    void = np.s_[100 : 100 + size, 150 : 150 + size]
    heights[void] = 9000
    lowest = heights[99 : 101 + size, 149 : 151 + size].min()
    heights[void] = -500
    grid = read(tmp_path, heights)
    np.testing.assert_array_equal(grid.filled, heights == -500)
    assert (grid.height_m[void] == lowest).all()
    assert (grid.zone[void] == ZONE_INLAND).all()


def test_a_small_void_is_measured_in_metres(tmp_path):
    heights = hills((1201, 1201))
    heights[500:508, 500:508] = heights[700:730, 700:730] = -32768
    heights.astype(">i2").tofile(tmp_path / "N00E011.hgt")
    grid = open_terrain([tmp_path], SHORE).read(Bounds(11.3, 0.3, 11.7, 0.7))
    assert (grid.zone == ZONE_UNKNOWN).sum() == 26**2
    assert grid.filled.sum() == 8**2 + 30**2 - 26**2


@pytest.mark.parametrize("left", [60, 150])
def test_a_blank_block_is_unknown_even_on_the_coast(tmp_path, left):
    heights = coast()
    heights[100:114, left : left + 14] = -500
    grid = read(tmp_path, heights)
    assert not (grid.zone[100:114, left : left + 14] == ZONE_SEA).any()
    assert (grid.zone[102:112, left + 2 : left + 12] == ZONE_UNKNOWN).all()


def test_a_whole_globe_tile_is_believed_about_lagoons_but_not_about_countries(tmp_path):
    heights = coast(2)
    heights[20:50, 62:100] = -500  # behind a barrier, 28 km wide
    heights[60:100, 140:] = 800
    heights[70:90, 180:200] = -500
    heights[150:] = -500
    tile = write_globe(tmp_path / "g10g", heights, 48 * 120, 10 * 120)
    zone = open_terrain([tile], SHORE).read(BOX).zone
    assert (zone[20:50, 62:100] == ZONE_SEA).all()
    assert (zone[72:88, 182:198] == ZONE_UNKNOWN).all()
    assert (zone[152:, 60:] == ZONE_UNKNOWN).all()


def test_a_masked_dem_serves_every_point_of_its_country(tmp_path):
    country = shapely.Point(11, 1).buffer(0.7)
    place = Place(country, abroad=(shapely.box(5, -5, 15, 5),))
    row, col = np.indices((240, 240))
    is_ours = shapely.contains_xy(country, 10 + (col + 0.5) * STEP, 2 - (row + 0.5) * STEP)
    heights = hills((240, 240))
    grid = read(tmp_path, np.where(is_ours, heights, -500), place)
    border = shapely.get_coordinates(country.exterior.segmentize(0.001))
    assert np.isfinite(grid.sample_m(*border.T)).all()
    assert not (grid.filled & is_ours).any()
    assert not (grid.zone == ZONE_SEA).any()
    for r, c in np.argwhere(grid.filled):
        around = np.s_[r - 2 : r + 3, c - 2 : c + 3]
        assert grid.height_m[r, c] <= heights[around][is_ours[around]].max()
    message = open_terrain([tmp_path], place).missing([10.2], [0.2])
    assert "0.20°N, 10.20°E" in message
    assert "dem.tif but is blank" in message


def test_an_islet_without_a_file_is_unknown(tmp_path):
    islet = shapely.Point(9 + STEP / 2, 1 + STEP / 2).buffer(0.002)
    place = Place(shapely.union(SHORE.geometry, islet))
    terrain = open_terrain([write_tif(tmp_path / "dem.tif", coast(), 10, 2)], place)
    assert (terrain.read(Bounds(8.5, 0.5, 9.5, 1.5)).zone == ZONE_UNKNOWN).sum() == 1
    assert not terrain.covers(islet)
    assert terrain.covers(place.geometry)
    assert terrain.covers(shapely.Point(11, 1).buffer(0.0001))  # between nodes
    assert not terrain.covers(shapely.box(10.1, 1, 10.2, 1.1))  # blank


def test_deleting_any_land_tile_names_it(tmp_path, cyprus):
    for tile in write_tiles(tmp_path, cyprus_heights()):
        hidden = tile.rename(tmp_path / "hidden")
        message = gaps_of(open_terrain([tmp_path], cyprus), CYPRUS_BOX)
        assert f"Get {tile.name}," in message
        assert message.count("dem_N") <= 2
        hidden.rename(tile)


@pytest.mark.parametrize("side", [17, 30, 41, 60])
def test_deleting_the_sea_tiles_changes_nothing(tmp_path, cyprus, side):
    heights = cyprus_heights()
    for tile in write_tiles(tmp_path, heights, side=side):
        row, col = map(int, tile.stem.split("_")[1:])
        if (heights[row : row + side, col : col + side] == -500).all():
            tile.unlink()
    grids = [open_terrain([dem], cyprus).read(CYPRUS_BOX) for dem in (tmp_path, CYPRUS_TIF)]
    assert_same_nodes(*grids)


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("N01E010.hgt", "S01W001.hgt"),
        ("n01_e010_1arc_v3.tif", "s01_w001_1arc_v3.tif"),
        ("ALPSMLC30_N001E010_DSM.tif", "ALPSMLC30_S001W001_DSM.tif"),
        ("USGS_n02e010.tif", "USGS_n00w001.tif"),  # named after the north-west corner
        ("Copernicus_DSM_COG_30_N01_00_E010_00_DEM.tif", "COG_30_S01_00_W001_00_DEM.tif"),
        ("G10G", "J10G"),
        ("E010N02.DEM", "W020N40.DEM"),
        ("mine.tif", "GLOBE j10g"),
    ],
)
def test_missing_tiles_are_named_like_the_users_own(tmp_path, name, wanted):
    if name.endswith(".tif"):
        write_tif(tmp_path / name, hills((120, 120)), 10, 2)
    elif name.endswith(".DEM"):
        write_gtopo30(tmp_path, hills((120, 120)), 10, 2, name=name[:-4])
    else:
        with (tmp_path / name).open("wb") as stream:
            stream.truncate(2_884_802 if name.endswith(".hgt") else 129_600_000)
    message = open_terrain([tmp_path], SHORE).missing([-0.6, -0.4], [-0.5, -0.5])
    assert wanted in message
    assert "0.50°S, 0.60°W to 0.40°W" in message


def test_the_caspian_is_no_wall_to_its_shore(tmp_path):
    path = write_tif(tmp_path / "dem.tif", np.full((240, 360), -27, np.int16), 47, 47)
    grid = open_terrain([path], load_territory(["Russia"])).read(Bounds(47.1, 45.1, 49.9, 46.9))
    sea, delta = at(grid, 49.5, 45.3), at(grid, 48.3, 46.1)
    assert (grid.height_m[sea], grid.zone[sea]) == (-28, ZONE_SEA)
    assert (grid.height_m[delta], grid.zone[delta]) == (-27, ZONE_COASTAL)
