"""Of a large collection of tiles, only those near the study are opened."""

import zipfile

import numpy as np
import pytest
import rasterio
import shapely

from geocontour.geo.dem import discover, selection
from geocontour.geo.dem.extents import peek_extent
from geocontour.geo.dem.products import degree_words
from geocontour.geo.grid import Bounds
from geocontour.geo.terrain import open_terrain
from tests.support.terrain_files import STEP, Place, assert_same_nodes, hills, write_dted, write_tif

pytestmark = pytest.mark.usefixtures("cache")
FIJI = Place(shapely.box(179.2, -16.8, 180.8, -16.2))
BOX = Bounds(179.9, -16.6, 180.1, -16.4)
NEAR, FAR = [(179, -17), (-180, -17)], [(x, 20) for x in range(10, 18)]


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch):
    monkeypatch.setattr(selection, "MANY_FILES", 5)


def write_tile(folder, kind, west, south, name=None):
    row, col = degree_words(west, south)
    path = folder / (f"{col}/{row}.dt0" if kind == "dt0" else f"{name or row + col}.{kind}")
    plain = path.with_name(f"{row}{col}.{kind.removesuffix('.zip')}") if "zip" in kind else path
    if kind == "dt0":
        write_dted(path, hills((121, 121)), west, south)
    elif "hgt" in kind:
        np.full((1201, 1201), 300 + west, ">i2").tofile(plain)
    else:
        write_tif(plain, hills((120, 120)), west, south + 1)
    if "zip" in kind:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(plain, plain.name)
        plain.unlink()
    return path


@pytest.mark.parametrize("kind", ["hgt", "hgt.zip", "dt0", "tif", "tif.zip"])
def test_far_tiles_are_not_opened_and_change_nothing(tmp_path, monkeypatch, kind):
    near = [write_tile(tmp_path, kind, *corner) for corner in NEAR]
    expected = open_terrain(near, FIJI).read(BOX)
    for corner in FAR:
        write_tile(tmp_path, kind, *corner)
    opened, original = set(), discover._open
    monkeypatch.setattr(discover, "_open", lambda f, *a: opened.add(f.origin) or original(f, *a))
    assert_same_nodes(open_terrain([tmp_path], FIJI, needed=BOX).read(BOX), expected)
    assert not np.isnan(expected.height_m).any()
    assert len(opened) <= len(NEAR) + 3


@pytest.mark.parametrize("kind", ["tif", "hgt.zip"])
def test_a_tile_under_a_false_name_is_used(tmp_path, kind):
    for corner in (NEAR[0], *FAR):
        write_tile(tmp_path, kind, *corner)
    write_tile(tmp_path, kind, *NEAR[1], name="N20E030")
    assert not np.isnan(open_terrain([tmp_path], FIJI, needed=BOX).read(BOX).height_m).any()


def test_the_nodes_and_the_parts_with_terrain_do_not_depend_on_the_box(tmp_path):
    for corner in (*NEAR, *FAR):
        write_tile(tmp_path, "tif", *corner)
    for west in (150, 170):
        write_tif(tmp_path / f"z{west}.tif", hills((240, 240)), west, 1, STEP / 2)
    island = shapely.box(170.2, 0.2, 170.8, 0.8)
    terrain = open_terrain([tmp_path], Place(FIJI.geometry | island), needed=BOX)
    assert terrain.lattice.dlat_deg == STEP / 2
    assert terrain.covers(island)


@pytest.mark.parametrize(
    "options", [{}, {"ENDIANNESS": "BIG"}, {"tiled": True, "compress": "lzw"}, {"driver": "COG"}]
)
def test_a_peeked_extent_is_gdals(tmp_path, options):
    west, north = np.random.default_rng(len(str(options))).uniform(-80, 80, 2)
    path = write_tif(tmp_path / "a.tif", hills((300, 500)), west, north, dlon=STEP / 3, **options)
    with rasterio.open(path) as file:
        assert peek_extent(str(path), path.name)[:4] == pytest.approx(tuple(file.bounds))
    write_tif(path, hills((30, 50)), 10, 20, crs="EPSG:32636", **options)
    assert peek_extent(str(path), path.name) is None
