"""Terrain as its publishers issue it."""

import shutil

import numpy as np
import pytest
import rasterio

from geocontour.constants import ZONE_COASTAL, ZONE_SEA, ZONE_UNKNOWN
from geocontour.geo.grid import Bounds
from geocontour.geo.outlines.territory import load_territory
from geocontour.geo.terrain import open_terrain
from tests.support.terrain_files import CYPRUS_BOX, assert_same_nodes, at, write_tif

pytestmark = pytest.mark.usefixtures("cache")


@pytest.mark.parametrize(
    ("country", "name", "box"),
    [
        ("Turkey", "globe_turkey", (25.5, 35.6, 45, 42.3)),
        ("Cuba", "dted0_cuba", (-85.2, 19.6, -74, 23.4)),
        ("Netherlands", "dted0_netherlands", (3, 50.5, 7.5, 53.8)),
        ("GBR", "dted0_great_britain", (-9, 49.5, 2, 60.9)),
        ("Fiji", "dted0_fiji", (176.5, -19.9, 182.5, -15.5)),
    ],
)
def test_every_height_is_kept_and_nothing_is_unknown(reference_data, country, name, box):
    path = reference_data / "terrain" / f"{name}.tif"
    grid = open_terrain([path], load_territory([country])).read(Bounds(*box))
    assert not (grid.zone == ZONE_UNKNOWN).any()
    assert grid.filled.sum() < 5
    with rasterio.open(path) as file:
        row, col = file.index(grid.window.lon[0], grid.window.lat[0])
        stored = file.read(1)[row : row + grid.window.rows, col : col + grid.window.cols]
    np.testing.assert_array_equal(grid.height_m[stored > 0], stored[stored > 0])
    assert not (grid.zone[stored > 0] == ZONE_SEA).any()


def test_no_polder_is_sea(reference_data):
    country = load_territory(["Netherlands"])
    path = reference_data / "terrain" / "dted0_netherlands.tif"
    terrain = open_terrain([path], country)
    grid = terrain.read(Bounds(3, 50.5, 7.5, 53.8))
    is_ours = country.contains(*np.meshgrid(grid.window.lon, grid.window.lat))
    assert not (grid.zone[is_ours] == ZONE_SEA).any()
    haarlemmermeer = at(grid, 4.68, 52.28)
    assert grid.height_m[haarlemmermeer] < 0
    assert grid.zone[haarlemmermeer] == ZONE_COASTAL
    for part in country.geometry.geoms:
        assert terrain.covers(part) == (part.bounds[0] > 0)


def test_gtopo30_is_placed_by_its_header_and_not_its_name(reference_data):
    folder = reference_data / "samples" / "gtopo30"
    country, box = load_territory(["GBR"]), Bounds(-1.995, 52.005, -0.005, 53.995)
    grid = open_terrain([folder], country).read(box)
    with rasterio.open(folder / "W002N52.DEM") as file:
        stored = file.read(1)
    np.testing.assert_array_equal(grid.height_m[stored > 0], stored[stored > 0])
    assert_same_nodes(grid, open_terrain([folder / "W002N52.zip"], country).read(box))


def test_dted_tiles(reference_data, cyprus, tmp_path):
    folder = shutil.copytree(reference_data / "samples" / "dted0", tmp_path / "dted")
    grid = open_terrain([folder], cyprus).read(CYPRUS_BOX)
    assert not (grid.zone == ZONE_UNKNOWN).any()
    summit = np.unravel_index(grid.height_m.argmax(), grid.zone.shape)
    assert np.abs(np.subtract(summit, at(grid, 32.863, 34.936))).max() <= 1  # Mount Olympus
    rest = [path for path in folder.rglob("*.dt0") if path.parts[-2:] != ("e033", "n35.dt0")]
    assert "Get e033/n35.dt0," in open_terrain(rest, cyprus).missing([33.4], [35.2])


def test_fiji_split_at_the_antimeridian(reference_data, tmp_path):
    path = reference_data / "terrain" / "dted0_fiji.tif"
    with rasterio.open(path) as file:
        heights, west, north = file.read(1), file.bounds.left, file.bounds.top
    write_tif(tmp_path / "west.tif", heights[:, :481], west, north, nodata=-32767)
    write_tif(tmp_path / "east.tif", heights[:, 480:], west + 4 - 360, north, nodata=-32767)
    fiji, box = load_territory(["Fiji"]), Bounds(179, -17.5, 181, -16)
    assert_same_nodes(*(open_terrain([dem], fiji).read(box) for dem in (tmp_path, path)))


def test_a_masked_country_with_coarser_or_equal_terrain_under_it(reference_data):
    masked = reference_data / "samples" / "masked"
    country, box = load_territory(["NLD"]), Bounds(3.4, 50.8, 7.2, 53.5)
    alone = open_terrain([masked], country)
    grid = alone.read(box)
    antwerp, north_sea = at(grid, 4.5, 51.1), at(grid, 3.6, 52.5)
    assert (grid.zone[antwerp], grid.zone[north_sea]) == (ZONE_UNKNOWN, ZONE_SEA)
    assert "masked" in alone.missing([4.5], [51.1])
    under = reference_data / "terrain" / "dted0_netherlands.tif"
    both = open_terrain([masked, under], country).read(box)
    assert not (both.zone == ZONE_UNKNOWN).any()
    own = (grid.height_m > 0) & ~grid.filled
    np.testing.assert_array_equal(both.height_m[own], grid.height_m[own])
