"""Small patches without terrain are left uncleared; large ones stop a default run."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from geocontour import SiteStudy, check_site
from geocontour.errors import InputError, MissingTerrainError
from geocontour.geo.dem.patches import cells_on_unknown_land
from geocontour.geo.grid import Bounds, Lattice, Window
from geocontour.geo.outlines import load_territory
from geocontour.geo.terrain import open_terrain
from tests.support.contour_studies import run
from tests.support.outlines import save_shapes
from tests.support.sites import SITE, write_island
from tests.support.terrain_files import Place, hills, write_tif, write_tiles

CASES = Path(__file__).parent / "cases"
QUICK = {"grid_km": 12, "receiver_spacing_km": 5, "refine": 0, "threads": 1, "level": ["130"]}


def island(folder, *blocks):
    def edit(heights):
        for block in blocks:
            heights[block] = -32768

    return write_island(folder, edit=edit)


def inland(folder, *blocks):
    """Terrain from 0° E, 10° N, six degrees wide, with blank blocks. A node is 0.92 km."""
    heights = hills((720, 720))
    for block in blocks:
        heights[block] = -500
    path = write_tif(folder / "dem.tif", heights, 0, 10)
    return open_terrain([path], Place(shapely.box(0, 4, 6, 10)))


def node(row, col):
    return (col + 0.5) / 120, 10 - (row + 0.5) / 120


@pytest.mark.parametrize("missing_terrain", ["stop", "cautious"])
def test_a_lagoon_that_globe_codes_as_sea_gives_a_map(tmp_path, missing_terrain):
    settings = {"dem": CASES / "globe_lagoon.tif", "country": "Italy", "refine": 0, "threads": 1}
    if missing_terrain == "stop":  # the file ends within reach, and that must stop a default run
        part = load_territory("Italy").geometry & shapely.box(15.3, 41.6, 16.3, 42.0)
        settings["country"] = save_shapes(tmp_path / "part.geojson", part)
    result = run(settings, bbox=(15.6, 41.8, 15.9, 41.95), missing_terrain=missing_terrain)
    assert any("not cleared, at 41.8" in note for note in result.assumptions)
    assert np.isfinite(result.loss_db).sum() > 300


@pytest.mark.parametrize("refine", [0, 2])
def test_a_patch_between_the_nodes_of_a_map_is_not_cleared(tmp_path, refine):
    places = shapely.points([(-31 + c / 120, 36 - r / 120) for r in (56, 60) for c in (56, 60)])
    whole = run(island(tmp_path) | QUICK, refine=refine)
    assert shapely.contains(whole.cleared[0].geometry, places).all()
    result = run(island(tmp_path, np.s_[53:63, 53:63]) | QUICK, refine=refine)
    assert not shapely.intersects(result.cleared[0].geometry, places).any()
    assert result.cleared[0].area_km2 > 0
    assert not (result.loss_db > whole.loss_db).any()
    assert any("not cleared, at 35." in note for note in result.assumptions)


def test_an_islet_without_a_tile_is_left_uncleared(tmp_path):
    settings = island(tmp_path) | QUICK
    islet = shapely.box(-29.7, 35.5, -29.65, 35.55)
    land = shapely.MultiPolygon([shapely.box(-31, 35, -30, 36), islet])
    result = run(settings, country=save_shapes(tmp_path / "two.geojson", land))
    assert result.cleared[0].area_km2 > 0
    assert any("not cleared" in note and "29.7" in note for note in result.assumptions)


def test_a_large_patch_stops_a_map_unless_it_is_cautious(tmp_path):
    settings = island(tmp_path, np.s_[20:60, 20:70]) | QUICK
    with pytest.raises(MissingTerrainError, match=r"no terrain.*--missing-terrain cautious"):
        run(settings)
    cleared = run(settings, missing_terrain="cautious").cleared[0].geometry
    assert not cleared.is_empty
    assert not cleared.intersects(shapely.box(-30.8, 35.53, -30.45, 35.8))


def test_a_site_behind_a_small_patch_gets_the_cautious_bound(tmp_path):
    site = SITE | {"lat_deg": 35.3, "height_m": 2, "eirp_dbw": 40}
    area = island(tmp_path, np.s_[90:105, 50:70])
    default = check_site(SiteStudy(**area, **site))
    assert default.worst.has_gap
    cautious = check_site(SiteStudy(**area, **site, missing_terrain="cautious"))
    assert default.margin_db == cautious.margin_db


def test_a_path_is_excused_only_if_every_patch_on_it_is_small(tmp_path):
    patches = inland(tmp_path, np.s_[100:112, 100:112], np.s_[90:130, 500:540]).patches
    ends = np.array([node(106, 300), node(106, 700), node(700, 700)])
    found = patches.large_on_paths(*node(106, 20), *ends.T)
    assert np.isnan(found[[0, 2]]).all()
    assert found[1] == pytest.approx(node(106, 501), abs=0.02)


def test_a_patch_is_judged_whole_wherever_it_lies(tmp_path):
    # Two nodes on each side are filled. A degree is 110 km here, so 400 km² are 470 nodes.
    sizes = {(20, 20): False, (28, 28): True, (7, 50): False, (7, 70): True, (70, 7): True}
    rng = np.random.default_rng(0)
    for (rows, cols), is_large in sizes.items():
        # Blocks meet at row 128 and column 416.
        top, left = 128 - rng.integers(rows), 416 - rng.integers(cols)
        terrain = inland(tmp_path, np.s_[top : top + rows, left : left + cols])
        ends = np.array([node(top + 3, left + 3), node(top + rows - 4, left + cols - 4)])
        assert terrain.patches.is_large_at(*ends.T).tolist() == [is_large] * 2


def test_a_missing_inland_tile_is_never_small(tmp_path):
    paths = write_tiles(tmp_path, hills((36, 36)), 0, 10, side=12)
    paths[4].unlink()
    terrain = open_terrain([tmp_path], Place(shapely.box(0, 9.7, 0.3, 10)))
    assert terrain.patches.is_large_at(*node(18, 18)).all()


@pytest.mark.parametrize("step", [1 / 500, 1 / 120, 1 / 17])
def test_every_cell_with_unknown_ground_is_marked(tmp_path, step):
    grid = inland(tmp_path, np.s_[30:37, 40:49]).read(Bounds(0.05, 9.4, 0.7, 9.95))
    nodes = Window(Lattice(0.1, 9.9, step, step), 0, 0, int(0.45 / step), int(0.5 / step))
    marked = cells_on_unknown_land(grid, nodes)
    down, across = np.random.default_rng(1).uniform(0, np.array(marked.shape), (200_000, 2)).T
    unknown = np.isnan(grid.sample_m(0.1 + across * step, 9.9 - down * step))
    seen = np.zeros(marked.shape, bool)
    seen[down[unknown].astype(int), across[unknown].astype(int)] = True
    assert seen.any()
    assert marked[seen].all()
    assert marked.sum() <= 1.3 * seen.sum()


def test_without_any_terrain_the_tiles_are_named():
    with pytest.raises(InputError, match=r"g10g.*E020N40.*N34E032"):
        run({"country": "Cyprus"})
