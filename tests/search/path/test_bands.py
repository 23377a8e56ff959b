"""Terrain is stored in bands, in memory or on disk, which changes no result."""

import numpy as np
import pytest

from geocontour.errors import OutputError
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.satellites import Pointing
from geocontour.search.path import arrays, bands
from geocontour.search.path.from_site import evaluate_paths
from geocontour.search.path.scene import Scene
from tests.support.worlds import random_world


@pytest.fixture(autouse=True)
def small_steps(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOCONTOUR_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(arrays, "KEPT_BYTES", 0)
    monkeypatch.setattr(arrays, "_BATCH", 37)
    monkeypatch.setattr(arrays, "_STRIP_NODES", 1)


def on_disk(scene):
    return Scene(scene.grid, scene.model, arrays.Arrays(on_disk=True))


@pytest.mark.parametrize("cols", [2, 127, 128, 129, 130, 256, 257, 300])
def test_each_entry_and_its_neighbours_are_where_the_kernels_look(cols):
    grid, files = np.arange(40 * cols).reshape(40, cols), arrays.Arrays(on_disk=True)
    stored, (layout, _) = files.laid_out(grid, np.int32), files.layout(grid.shape)
    index = [[bands.index_in.py_func(layout, i, j) for j in range(cols - 1)] for i in range(39)]
    for down, across in np.ndindex(2, 2):
        found = stored[np.array(index, np.intp) + down * layout.stride + across]
        np.testing.assert_array_equal(found, grid[down : 39 + down, across : cols - 1 + across])


@pytest.mark.parametrize("seed", range(12))
def test_a_search_takes_the_same_steps_to_the_same_result(seed, monkeypatch):
    monkeypatch.setattr(arrays, "_BAND_ON_DISK", (4, 128, 512)[seed % 3])
    world = random_world(seed).with_steps((1, 8)[seed % 2])
    world = world.with_gaps() if seed % 4 == 1 else world
    lon, lat = np.hstack([world.points(40, spread=14) for _ in range(4)])
    pointing = Pointing(satellite_deg=(lon[0] + 30,), excess_db=lambda deg: 40 - deg / 5)
    searches = [Search(scene, world.targets) for scene in (world.scene, on_disk(world.scene))]
    for aim in (None, pointing):
        expected, found = (
            search.run(lon, lat, height_m=11.2, ceiling_db=250, pointing=aim) for search in searches
        )
        np.testing.assert_equal(vars(found), vars(expected))
    assert searches[1].counts == searches[0].counts


def test_the_paths_of_a_site_are_the_same():
    world = random_world(3)
    (lon,), (lat,) = world.points(1)
    ends = {"lon": lon, "lat": lat, "height_m": 10, "receivers": world.targets.receivers}
    expected, found = (
        evaluate_paths(scene, **ends, time_percent=1)
        for scene in (world.scene, on_disk(world.scene))
    )
    np.testing.assert_equal(vars(found), vars(expected))


def test_a_cache_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "terrain-in-use").touch()
    with pytest.raises(OutputError, match=r"working files in .*GEOCONTOUR_CACHE_DIR"):
        arrays.Arrays(on_disk=True).empty((10, 10), np.uint8)
