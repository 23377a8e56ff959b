import numpy as np
import pytest

from geocontour.geo.grid import Bounds
from geocontour.geo.outlines import load_territory
from geocontour.geo.terrain import open_terrain
from geocontour.geo.terrain_error import TerrainError
from tests.support.sites import write_island
from tests.support.terrain_files import write_tif


def errors_m(settings, lon, lat, stated_m=None, box=(-31.2, 34.8, -29.8, 36.2)):
    territory = load_territory(settings["country"])
    terrain = open_terrain(settings["dem"], territory)
    error = TerrainError.on(territory.geometry, terrain.surface.layers, stated_m)
    return error.at_m(terrain.read(Bounds(*box)), np.array(lon), np.array(lat))


def test_the_default_follows_the_rise_to_the_highest_ground_nearby(tmp_path):
    def add_peak(heights):
        heights[60, 60] = 401  # at 35.496° N, 30.496° W

    island = write_island(tmp_path, edit=add_peak)
    lon, lat = [-30.8, -30.496, -30.496], [35.2, 35.47, 35.44]
    # 30 m, and 7 × (1 cell / 4 cells)² of a rise of 400 m within four cells.
    assert errors_m(island, lon, lat) == pytest.approx([30, 30 + 175, 30])
    assert errors_m(island, lon, lat, stated_m=12).tolist() == [12] * 3
    # A place has the same error in any window, and whatever else is asked for.
    alone = errors_m(island, lon[1:2], lat[1:2], box=(-30.7, 35.3, -30.3, 35.7))
    assert alone == pytest.approx([205])


def test_fine_terrain_counts_only_where_it_has_data(tmp_path):
    island = write_island(tmp_path)
    heights = np.ones((480, 480), np.int16)
    heights[:, 240:] = -32768
    write_tif(tmp_path / "fine.tif", heights, -30.8, 35.8, step=1 / 1200, nodata=-32768)
    island["dem"] = [tmp_path / "fine.tif", island["dem"]]
    assert errors_m(island, [-30.7, -30.5, -30.2], [35.6] * 3) == pytest.approx([10, 30, 30])
