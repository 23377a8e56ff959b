import time

import numpy as np
import pytest

from geocontour.geo.grid import Bounds, Lattice
from geocontour.search.branch import least_loss, order
from geocontour.search.path import scene
from geocontour.search.tiles import job, layout
from tests.support.contour_studies import assert_same, run, write_hilly_island

TERRAIN = Lattice(0, 0, 1 / 120, 1 / 120)


def regions_for(*boxes):
    tiles = [tile for box in boxes for tile in layout.tiles_of(TERRAIN.window(box), TERRAIN)]
    regions = layout.regions_of({tile: tile.bounds.grown(300) for tile in tiles}, TERRAIN)
    assert sorted(tile for region in regions for tile in region) == sorted(tiles)
    return regions


def test_distant_territories_get_terrain_of_their_own():
    france, reunion, guadeloupe = (
        Bounds(-5, 42, 8, 51),
        Bounds(55, -22, 56, -21),
        Bounds(-62, 16, -61, 17),
    )
    assert len(regions_for(france)) == 1
    assert len(regions_for(france, reunion, guadeloupe)) == 3


def test_a_region_that_is_too_large_is_cut(monkeypatch):
    monkeypatch.setattr(layout, "_REGION_NODES", 3_000_000)
    for region in regions_for(Bounds(0, 0, 20, 20)):
        edges = np.array([tile.bounds.grown(300) for tile in region])
        assert (edges[:, 2:].max(axis=0) - edges[:, :2].min(axis=0)).prod() * 120**2 <= 3_000_000


def test_terrain_on_disk_gives_the_same_map(tmp_path, monkeypatch):
    island = write_hilly_island(tmp_path)
    monkeypatch.setattr(layout, "TILE_CELLS", 16)
    expected = run(island)
    monkeypatch.setenv("GEOCONTOUR_CACHE_DIR", str(tmp_path / "cache"))
    for module in (scene, job):
        monkeypatch.setattr(module, "IN_MEMORY_NODES", 100)
    monkeypatch.setattr(scene, "_BLOCK_NODES", 64)
    monkeypatch.setattr("geocontour.search.path.arrays.KEPT_BYTES", 0)
    monkeypatch.setattr("geocontour.search.path.arrays._STRIP_NODES", 1)
    assert_same(run(island), expected)
    assert list((tmp_path / "cache" / "terrain-in-use").iterdir()) == []


@pytest.mark.parametrize("one_region", [True, False])
def test_tiles_that_run_side_by_side_keep_to_the_threads_asked_for(
    tmp_path, monkeypatch, one_region
):
    monkeypatch.setattr(layout, "TILE_CELLS", 16)
    if not one_region:
        monkeypatch.setattr(job, "regions_of", lambda boxes, _: [[tile] for tile in boxes])
    monkeypatch.setattr(order, "_MOST_IN_TASK", 20)
    search_block, running, counts = least_loss.search_block, [], []

    def counted(*arguments):
        running.append(None)
        counts.append(len(running))
        time.sleep(0.001)
        search_block(*arguments)
        running.pop()

    monkeypatch.setattr(least_loss, "search_block", counted)
    run(write_hilly_island(tmp_path), threads=2, refine=0)
    assert max(counts) == 2
