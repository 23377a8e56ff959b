"""Several grids as one surface, anywhere on the globe, and the same in any window."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from geocontour.constants import ZONE_COASTAL, ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.geo.dem import surface
from geocontour.geo.dem.nodes import cut, inside
from geocontour.geo.grid import Bounds, Lattice, Window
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
    write_projected,
    write_tif,
    write_tiles,
)


def slope(lon, lat):
    """Bilinear interpolation reproduces a plane, so any misplacement shows as a height error."""
    return (2000 + 600 * lon + 900 * lat).astype(np.float32)


def assert_on_slope(grid, lon0, lat0, tolerance_m):
    expected = slope(grid.window.lon - lon0, grid.window.lat[:, None] - lat0)
    np.testing.assert_allclose(grid.height_m, expected, rtol=0, atol=tolerance_m)
    assert not grid.filled.any()


@pytest.mark.parametrize(("lon", "lat"), [(0, 0), (180, -17), (-180, 66), (25, 70), (-70, -54)])
def test_tiles_meet_in_hard_places(tmp_path, lon, lat):
    centres = (np.arange(240) + 0.5) * STEP
    heights = slope(centres - 1, 1 - centres[:, None])
    write_tiles(tmp_path / "split", heights, lon - 1, lat + 1)
    whole = write_tif(tmp_path / "whole.tif", heights, (lon - 1) % 360, lat + 1)
    place = Place(shapely.box(lon - 1, lat - 1, lon + 1, lat + 1))
    box = Bounds(lon - 0.9, lat - 0.9, lon + 0.9, lat + 0.9)
    grids = [open_terrain([dem], place).read(box) for dem in (tmp_path / "split", whole)]
    assert_on_slope(grids[0], lon, lat, 1e-3)
    assert_same_nodes(*grids)


@pytest.mark.parametrize(("west", "lon"), [(0, 0), (-180, 180)])
def test_a_global_grid_wraps(tmp_path, west, lon):
    row = 1000 + 500 * np.sin(np.radians(west + np.arange(4321) / 12))
    heights = np.tile(row, (25, 1)).astype(np.float32)
    path = write_tif(tmp_path / "world.tif", heights, west - 1 / 24, 1 + 1 / 24, 1 / 12)
    terrain = open_terrain([path], Place(shapely.box(lon - 3, -1, lon + 3, 1)))
    grid = terrain.read(Bounds(lon - 2, 0, lon + 2, 0.5))
    assert grid.height_m[0] == pytest.approx(1000 + 500 * np.sin(np.radians(grid.window.lon)))
    assert "too coarse" in terrain.assumptions[-1]


@pytest.mark.parametrize("lat", [50, 70])
def test_copernicus_bands_meet(tmp_path, lat):
    for south, cols in zip((lat - 1, lat), {50: (1200, 800), 70: (600, 400)}[lat], strict=True):
        heights = slope(np.arange(cols) / cols, south + 1 - lat - np.arange(1200)[:, None] / 1200)
        corner = 10 - 0.5 / cols, south + 1 + 0.5 / 1200
        name = f"Copernicus_DSM_COG_30_N{south}_00_E010_00_DEM.tif"
        write_tif(tmp_path / name, heights, *corner, 1 / 1200, dlon=1 / cols)
    terrain = open_terrain([tmp_path], Place(shapely.box(10, lat - 1, 11, lat + 1)))
    assert_on_slope(terrain.read(Bounds(10.4, lat - 0.1, 10.6, lat + 0.1)), 10, lat, 1e-2)
    assert "trees and buildings" in terrain.assumptions[0]


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "cell", "turn"),
    [
        ("EPSG:32636", 33, 35, 500, 0),
        ("EPSG:32636", 33, 35, 900, 20),
        ("EPSG:2229", -118, 34, 1500, 0),  # in feet
        ("EPSG:3460", 180, -17, 500, 0),
        ("EPSG:3413", 20, 70, 500, 0),
        ("EPSG:4301", 139, 36, 0.005, 0),  # degrees, but 450 m off WGS 84
    ],
)
def test_projected_terrain_lies_in_its_place(tmp_path, crs, lon, lat, cell, turn):
    to_map = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    transform = (
        rasterio.Affine.translation(*to_map.transform(lon, lat))
        @ rasterio.Affine.rotation(turn)
        @ rasterio.Affine(cell, 0, -100 * cell, 0, -cell, 100 * cell)
    )
    row, col = np.indices((200, 200)) + 0.5
    x, y = to_map.transform(*(transform @ (col, row)), direction="INVERSE")
    heights = slope((x - lon + 180) % 360 - 180, y - lat)
    for left in (0, 100):
        part = transform @ rasterio.Affine.translation(left, 0)
        path = tmp_path / f"{left}.tif"
        write_tif(path, heights[:, left : left + 100], crs=crs, transform=part, units="m")
    terrain = open_terrain([tmp_path], Place(shapely.box(lon - 3, lat - 3, lon + 3, lat + 3)))
    grid = terrain.read(Bounds(lon - 0.2, lat - 0.2, lon + 0.2, lat + 0.2))
    assert_on_slope(grid, lon, lat, 0.1)  # about 10 m on the ground
    assert terrain.covers(shapely.Point(lon, lat).buffer(0.1))
    assert not terrain.covers(shapely.Point(lon + 2.8, lat + 2).buffer(0.1))


@pytest.mark.parametrize("order", [1, -1])
def test_the_finer_wins_and_the_coarser_adds_nothing(tmp_path, cyprus, order):
    fine = np.kron(cyprus_heights()[108:132, 120:144] + 33, np.ones((5, 5), np.int16))
    fine[40:80, 40:80] = -500
    patch = write_tif(tmp_path / "fine.tif", fine, 33, 35.1, STEP / 5)
    grid = open_terrain([CYPRUS_TIF, patch][::order], cyprus).read(CYPRUS_BOX)
    assert grid.window.lattice.dlat_deg == pytest.approx(STEP / 5)
    row, col = at(grid, 33 + STEP / 10, 35.1 - STEP / 10)
    is_fine = np.zeros(grid.zone.shape, bool)
    is_fine[row : row + 120, col : col + 120] = fine > 0
    np.testing.assert_array_equal(grid.height_m[is_fine], fine[fine > 0])

    coarse = open_terrain([CYPRUS_TIF], cyprus).read(CYPRUS_BOX.grown(5))
    alone = coarse.sample_m(*np.meshgrid(grid.window.lon, grid.window.lat))
    is_land = ~is_fine & (grid.zone != ZONE_SEA)
    np.testing.assert_allclose(grid.height_m[is_land], alone[is_land], atol=1e-3)
    assert not grid.height_m[grid.zone == ZONE_SEA].any()
    assert (grid.zone != ZONE_SEA).sum() == 25 * (cyprus_heights() > 0).sum()


def test_fine_terrain_of_another_country_does_not_set_the_lattice(tmp_path, cyprus):
    abroad = write_tif(tmp_path / "alps.tif", hills((50, 50)), 8, 47, STEP / 30)
    terrain = open_terrain([abroad, CYPRUS_TIF], cyprus)
    assert terrain.lattice.dlat_deg == STEP
    assert [file.path for file in terrain.inputs(CYPRUS_BOX)] == ["bundled:globe_cyprus.tif"]


@pytest.mark.parametrize("lat", [0, 45, 70, -80])
def test_coastal_land_is_low_and_within_50_km_of_the_sea(tmp_path, lat):
    heights = np.where(np.random.default_rng(1).random((150, 840)) < 0.8, 100, 101)
    heights[75, 420] = 0
    place = Place(shapely.box(0, lat - 5, 20, lat + 5) - shapely.box(9.5, lat - STEP, 9.51, lat))
    path = write_tif(tmp_path / "dem.tif", heights.astype(np.int16), 6, lat + 75 * STEP)
    grid = open_terrain([path], place).read(Bounds(6.1, lat - 0.6, 12.9, lat + 0.6))
    lon, lats = np.meshgrid(grid.window.lon, grid.window.lat)
    sea = np.full_like(lon, 9.5 + STEP / 2), np.full_like(lon, lat - STEP / 2)
    distance_m = pyproj.Geod(a=6371e3, f=0).inv(lon, lats, *sea)[2]
    expected = np.where((distance_m <= 50e3) & (grid.height_m <= 100), ZONE_COASTAL, ZONE_INLAND)
    np.testing.assert_array_equal(grid.zone, np.where(distance_m < 1, ZONE_SEA, expected))


def test_the_coastal_strip_on_fine_terrain(tmp_path):
    path = write_tif(tmp_path / "dem.tif", np.zeros((120, 1200), np.int16), 10, 0.1, STEP / 10)
    grid = open_terrain([path], Place(shapely.box(10.1, -5, 15, 5))).read(Bounds(10, 0, 11, 0.05))
    assert (grid.zone[5] == ZONE_COASTAL).sum() * 111.2 / 1200 == pytest.approx(50, abs=1)


@pytest.mark.parametrize("kind", ["own", "finer", "projected"])
def test_a_node_is_the_same_in_any_window(tmp_path, cyprus, monkeypatch, kind):
    rng = np.random.default_rng(7)
    heights = np.where(cyprus_heights() > 0, cyprus_heights() // 12 + 1, -500)
    for size in rng.integers(1, 14, 120):
        row, col = rng.integers(60, 170), rng.integers(30, 300)
        heights[row : row + size, col : col + rng.integers(1, 14)] = rng.choice([-500, -40, -700])
    dem = write_tiles(tmp_path, heights, side=50)[::-1]
    del dem[10], dem[18]
    if kind == "finer":
        fine = np.where(hills((150, 300)) > 400, 3, -500).astype(np.int16)
        dem.append(write_tif(tmp_path / "fine.tif", fine, 33.2, 35, STEP / 2.5))
    elif kind == "projected":
        whole = write_tif(tmp_path / "whole.tif", heights)
        dem = [write_projected(tmp_path / "utm.tif", whole, "EPSG:32636", 700)]
    terrain = pickle.loads(pickle.dumps(open_terrain(dem, cyprus)))
    everything = terrain.read(CYPRUS_BOX)
    assert set(np.unique(everything.zone)) == {ZONE_UNKNOWN, ZONE_COASTAL, ZONE_INLAND, ZONE_SEA}
    assert everything.filled.any()

    corners = rng.uniform((32.3, 34.6), (34, 35.3), (8, 2))
    boxes = [Bounds(x, y, x + rng.uniform(0, 0.4), y + rng.uniform(0, 0.4)) for x, y in corners]
    with ThreadPoolExecutor(2) as pool:
        grids = list(pool.map(terrain.read, boxes))
    monkeypatch.setattr(surface, "_CHUNK_NODES", 260)
    for grid in [*grids, terrain.read(CYPRUS_BOX)]:
        part = cut(everything.window, grid.window)
        for name in ("height_m", "zone", "filled"):
            np.testing.assert_array_equal(getattr(grid, name), getattr(everything, name)[part])


def test_an_overview_is_every_so_many_nodes(cyprus):
    terrain = open_terrain([CYPRUS_TIF], cyprus)
    small = terrain.overview(Bounds(30, 33, 37, 38), max_nodes=20_000)
    assert 10_000 < small.zone.size <= 20_000
    assert small.zone[at(small, 33, 37.5)] == ZONE_UNKNOWN
    row, col = at(small, 32.9, 34.95)
    exact = terrain.read(CYPRUS_BOX).sample_m(small.window.lon[col], small.window.lat[row])
    assert small.height_m[row, col] == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_nodes_inside_overlapping_polygons_agree_with_shapely(seed):
    rng = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(rng.uniform(-1, 5, (12, 2))), rng.uniform(0.3, 1.5, 12))
    polygons = [*shapely.difference(discs[:6], discs[6:]), discs[0].reverse()]
    window = Window(Lattice(0.01, 4.02, 0.07, 0.05), -3, 2, 70, 50)
    expected = shapely.contains_xy(shapely.union_all(polygons), window.lon, window.lat[:, None])
    np.testing.assert_array_equal(inside(polygons, window), expected)
