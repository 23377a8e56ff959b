"""The same terrain gives the same nodes, whatever form it is saved in."""

import gzip
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely

from geocontour.constants import ZONE_SEA, ZONE_UNKNOWN
from geocontour.errors import InputError
from geocontour.geo.grid import Bounds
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
    with_sea_floor,
    write_arc_grid,
    write_cyprus_globe,
    write_dted,
    write_gtopo30,
    write_tif,
    write_tiles,
)

pytestmark = pytest.mark.usefixtures("cache")
HEIGHTS = cyprus_heights()
SEA = HEIGHTS == -500


@pytest.fixture(scope="module")
def check(cyprus):
    expected = open_terrain([CYPRUS_TIF], cyprus).read(CYPRUS_BOX)

    def compare(*dem, tolerance_m=0.0, **options):
        terrain = open_terrain(dem, cyprus, **options)
        assert_same_nodes(terrain.read(CYPRUS_BOX), expected, tolerance_m)
        return terrain

    return compare


@pytest.fixture(scope="module")
def globe(tmp_path_factory):
    return write_cyprus_globe(tmp_path_factory.mktemp("globe") / "g10g")


def vrt(path, tiles):
    sources = []
    for tile in tiles:
        with rasterio.open(tile) as file:
            x, y = round((file.bounds.left - 32) * 120), round((36 - file.bounds.top) * 120)
            size = f'xSize="{file.width}" ySize="{file.height}"'
        sources.append(
            f'<SimpleSource><SourceFilename relativeToVRT="1">{tile.name}</SourceFilename>'
            f'<SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" {size}/>'
            f'<DstRect xOff="{x}" yOff="{y}" {size}/></SimpleSource>'
        )
    path.write_text(
        '<VRTDataset rasterXSize="360" rasterYSize="210"><SRS>EPSG:4326</SRS>'
        f"<GeoTransform>32, {STEP}, 0, 36, 0, {-STEP}</GeoTransform>"
        f'<VRTRasterBand dataType="Int16" band="1">{"".join(sources)}</VRTRasterBand></VRTDataset>'
    )
    return path


def test_nodes_are_the_files_own_cells(cyprus):
    grid = open_terrain(["bundled:globe_cyprus.tif"], cyprus).read(Bounds(32, 34.25, 35, 36))
    row, col = at(grid, 32 + STEP / 2, 36 - STEP / 2)
    cells = np.s_[row : row + 210, col : col + 360]
    assert grid.window.lon[col] == pytest.approx(32 + STEP / 2, abs=1e-12)
    assert grid.window.lat[row] == pytest.approx(36 - STEP / 2, abs=1e-12)
    np.testing.assert_array_equal(grid.height_m[cells], np.where(SEA, 0, HEIGHTS))
    np.testing.assert_array_equal(grid.zone[cells] == ZONE_SEA, SEA)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"NODATA": None},
        {"NODATA": 55537},
        {"NODATA": None, "PIXELTYPE": "SIGNEDINT"},
        {"BYTEORDER": None},
        {"BYTEORDER": "I", "order": "<"},
        {"XDIM": "0.008333", "YDIM": "0,00833333", "ULXMAP": "32.004167", "ULYMAP": "35.995833"},
    ],
)
def test_gtopo30_headers(tmp_path, check, changes):
    terrain = check(write_gtopo30(tmp_path, HEIGHTS, **changes))
    assert [file.path[-4:] for file in terrain.inputs(CYPRUS_BOX)] == [".DEM", ".HDR"]
    assert "GTOPO30" in terrain.credits[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_header_saved_on_windows(tmp_path, check, encoding):
    header = write_gtopo30(tmp_path, HEIGHTS).with_suffix(".HDR")
    text = header.read_text().lower().replace("\n", "\r\n")
    header.unlink()
    (tmp_path / "e032n36.hdr").write_bytes(text.encode(encoding))
    check(tmp_path)


@pytest.mark.parametrize("kind", ["zip", "gztar", "tar"])
def test_gtopo30_archives(tmp_path, check, kind):
    write_gtopo30(tmp_path / "in" / "deep", HEIGHTS)
    (tmp_path / "in" / "deep" / "E032N36.SRC").write_bytes(bytes(HEIGHTS.size))
    archive = shutil.make_archive(tmp_path / "e032n36", kind, tmp_path / "in")
    assert [file.path for file in check(archive).inputs(CYPRUS_BOX)] == [archive]


def test_gzipped_tile_beside_its_header(tmp_path, check):
    path = write_gtopo30(tmp_path, HEIGHTS)
    (tmp_path / "E032N36.DEM.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    check(tmp_path)


def test_whole_gtopo30_tile_without_its_header(tmp_path, check):
    tile = np.full((6000, 4800), -9999, ">i2")
    tile[480:690, 1440:1800] = np.where(SEA, -9999, HEIGHTS)
    tile.tofile(tmp_path / "gt30e020n40.dem")
    check(tmp_path)


@pytest.mark.parametrize("name", ["g10g", "G10G", "g10g.bin"])
def test_bare_globe(tmp_path, check, globe, name):
    (tmp_path / name).hardlink_to(globe)
    (tmp_path / "g10s").write_bytes(b"a source map")
    check(tmp_path)


def test_globe_with_noaas_rounded_header(tmp_path, check, globe):
    (tmp_path / "g10g").hardlink_to(globe)
    (tmp_path / "g10g.hdr").write_text(
        "BYTEORDER I\nLAYOUT BIL\nNROWS 6000\nNCOLS 10800\nNBANDS 1\nNBITS 16\nNODATA -500\n"
        "ULXMAP 0.004166667\nULYMAP 49.995833333\nXDIM 0.00833333\nYDIM 0.00833333\n"
    )
    check(tmp_path / "g10g")


def test_globe_archives_unpack_only_the_tile_needed(tmp_path, check, globe, cache):
    with zipfile.ZipFile(tmp_path / "all10g.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as z:
        z.write(globe, "all10/g10g")
        z.write(globe, "all10/e10g")
    check(tmp_path / "all10g.zip")
    assert [path.name for path in cache.rglob("*10g")] == ["g10g"]
    (tmp_path / "g10g.gz").write_bytes(gzip.compress(globe.read_bytes(), 1))
    check(tmp_path / "g10g.gz")


def test_a11g_replaces_a10g(tmp_path):
    for name in ("a10g", "A11G"):
        with (tmp_path / name).open("wb") as stream:
            stream.truncate(103_680_000)
    place = Place(shapely.box(-120, 60, -119, 61))
    files = open_terrain([tmp_path], place).inputs(Bounds(-120, 60, -119, 61))
    assert [file.path for file in files] == [str(tmp_path / "A11G")]


@pytest.mark.parametrize("side", [120, 47])
def test_split_tiles_in_a_folder_or_a_pattern(tmp_path, check, side):
    write_tiles(tmp_path / "a" / "b", HEIGHTS, side=side)
    check(tmp_path)
    check(tmp_path / "**" / "*.tif")


def test_what_is_not_terrain_is_ignored(tmp_path, check):
    write_tif(tmp_path / "z_msk.tif", HEIGHTS)
    wrong = np.full((2 * 210, 2 * 360), 150, np.int16)
    for name in ("a.loss.tif", "a_slope.tif", "gebco_tid_n36.tif", "Copernicus_DSM_N34_HEM.tif"):
        write_tif(tmp_path / name, wrong, step=STEP / 2)
    write_tif(tmp_path / "classes.tif", wrong.astype(np.uint8), step=STEP / 2)
    for name in ("readme.txt", "._z_msk.tif", "z_msk.tif.aux.xml", "notes"):
        (tmp_path / name).write_text("<PAMDataset/>")
    check(tmp_path)
    check(tmp_path / "z_msk.tif", tmp_path / "readme.txt")  # as a shell expands *


def test_sea_floor_becomes_sea(tmp_path, check, cyprus):
    check(write_tif(tmp_path / "outside.tif", with_sea_floor(HEIGHTS, cyprus)))
    check(write_tif(tmp_path / "all.tif", np.where(SEA, -80, HEIGHTS), nodata=-32767))


@pytest.mark.parametrize(
    ("heights", "nodata"),
    [
        (HEIGHTS, None),
        (np.where(SEA, -32768, HEIGHTS), None),
        (np.where(SEA, -9999, HEIGHTS).view(np.uint16), None),
        (np.where(SEA, -1, HEIGHTS).view(np.uint16), None),
        (np.where(SEA, 0, HEIGHTS), 0),
        (np.where(SEA, np.nan, HEIGHTS).astype(np.float32), None),
        (np.where(SEA, np.finfo(np.float32).min, HEIGHTS).astype(np.float32), None),
        (np.where(SEA, -1.7e308, HEIGHTS.astype(float)), -1.7e308),
    ],
)
def test_ways_of_marking_the_sea(tmp_path, check, heights, nodata):
    check(write_tif(tmp_path / "dem.tif", heights, nodata=nodata))


def test_mask_band(tmp_path, check):
    path = write_tif(tmp_path / "dem.tif", np.where(SEA, 77, HEIGHTS), nodata=None)
    with rasterio.open(path, "r+") as file:
        file.write_mask(~SEA)
    check(path)


def test_south_up_other_datum_and_no_crs(tmp_path, check):
    flipped = rasterio.Affine(STEP, 0, 32, 0, STEP, 34.25)
    check(write_tif(tmp_path / "up.tif", HEIGHTS[::-1], transform=flipped))
    check(write_tif(tmp_path / "etrs.tif", HEIGHTS, crs="EPSG:4258"))
    assert "WGS 84" in check(write_tif(tmp_path / "none.tif", HEIGHTS, crs=None)).assumptions[0]


@pytest.mark.parametrize(("driver", "name"), [("netCDF", "GEBCO.nc"), ("AAIGrid", "dem.asc")])
def test_other_drivers(tmp_path, check, driver, name):
    rasterio.shutil.copy(CYPRUS_TIF, tmp_path / name, driver=driver)
    check(tmp_path)
    with tarfile.open(tmp_path / "all.tgz", "w:gz") as archive:
        archive.add(tmp_path, "folder")
    check(tmp_path / "all.tgz")


def test_feet(tmp_path, check):
    feet = np.where(SEA, np.nan, HEIGHTS / 0.3048).astype(np.float32)
    check(write_tif(tmp_path / "band.tif", feet, units="ft"), tolerance_m=1e-3)
    check(write_tif(tmp_path / "crs.tif", feet, crs="EPSG:4326+8228"), tolerance_m=1e-3)
    check(write_tif(tmp_path / "bare.tif", feet), unit="ft", tolerance_m=1e-3)
    kept = check(write_tif(tmp_path / "m.tif", HEIGHTS, units="metre"), unit="ft")
    assert "keeps it" in kept.assumptions[0]


def test_scaled_heights(tmp_path, check):
    stored = np.where(SEA, 0, 25 * HEIGHTS.astype(int) + 1000).astype(np.uint16)
    with rasterio.open(write_tif(tmp_path / "dem.tif", stored, nodata=0), "r+") as file:
        file.scales, file.offsets = [0.04], [-40]
    check(tmp_path, tolerance_m=1e-3)


def test_vrt_over_a_zipped_tile(tmp_path, check):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(CYPRUS_TIF, "a.tif")
    path = vrt(tmp_path / "a.vrt", [CYPRUS_TIF])
    zipped = f'"0">/vsizip/{tmp_path}/a.zip/a.tif'
    path.write_text(path.read_text().replace(f'"1">{CYPRUS_TIF.name}', zipped))
    assert check(path).inputs(CYPRUS_BOX)[0].path == str(tmp_path / "a.zip")


def test_vrt_and_the_hole_that_it_reads_as_zero(tmp_path, check, cyprus):
    tiles = write_tiles(tmp_path, HEIGHTS)
    assert len(check(vrt(tmp_path / "all.vrt", tiles)).inputs(CYPRUS_BOX)) == 7
    holed = open_terrain([vrt(tmp_path / "holed.vrt", tiles[:1] + tiles[2:])], cyprus)
    grid = holed.read(CYPRUS_BOX)
    assert grid.zone[at(grid, 33.4, 35.2)] == ZONE_UNKNOWN
    tiles[1].unlink()
    with pytest.raises(InputError, match="N35E033"):
        open_terrain([tmp_path / "all.vrt"], cyprus)


@pytest.mark.parametrize("name", ["S01W001.hgt", "s01w001.SRTMGL3.hgt.zip", "S01W001.hgt.gz"])
def test_srtm_lies_where_gdal_puts_it(tmp_path, name):
    plain = tmp_path / "S01W001.hgt"
    hills((1201, 1201)).astype(">i2").tofile(plain)
    if name.endswith(".zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.write(plain, plain.name)
    elif name.endswith(".gz"):
        (tmp_path / name).write_bytes(gzip.compress(plain.read_bytes(), 1))
    terrain = open_terrain([tmp_path / name], Place(shapely.box(-1, -1, 0, 0)))
    grid = terrain.read(Bounds(-0.6, -0.3, -0.5, -0.2))
    with rasterio.open(plain) as file:
        expected = [value[0] for value in file.sample((x, -0.25) for x in grid.window.lon)]
    np.testing.assert_array_equal(grid.height_m[at(grid, 0, -0.25)[0]], expected)


def test_the_first_of_two_overlapping_files_wins_and_says_so(tmp_path, check):
    other = write_tif(tmp_path / "other.tif", np.where(SEA, -500, HEIGHTS + 5))
    assert "globe_cyprus.tif and other.tif" in check(CYPRUS_TIF, other).assumptions[-1]


@pytest.mark.parametrize(
    "given", ["", "mn30_grd", "mn30_grd/w001001.adf", "mn30_grd/hdr.adf", "zip"]
)
def test_an_arc_info_grid(tmp_path, check, given):
    write_arc_grid(tmp_path / "in" / "mn30_grd", HEIGHTS)
    path = tmp_path / "in" / given
    if given == "zip":
        path = shutil.make_archive(tmp_path / "a", "zip", tmp_path / "in")
    assert "GMTED2010" in check(path).credits[0]


def test_an_arc_info_grid_in_feet(tmp_path, cyprus):
    feet = np.where(SEA, 0, HEIGHTS / 0.3048).round().astype(np.int16)
    grid = open_terrain([write_arc_grid(tmp_path / "a", feet, z_units="FEET")], cyprus).read(
        CYPRUS_BOX
    )
    assert np.nanmax(grid.height_m) == pytest.approx(HEIGHTS.max(), abs=0.2)


def test_an_hgt_tile_of_half_a_second(tmp_path):
    samples = np.memmap(tmp_path / "N35W031.hgt", ">i2", "w+", shape=(7201, 7201))
    samples[1800, 5400] = 77
    samples.flush()
    terrain = open_terrain([tmp_path], Place(shapely.box(-31, 35, -30, 36)))
    grid = terrain.read(Bounds(-30.251, 35.749, -30.249, 35.751))
    assert grid.sample_m(-30.25, 35.75) == pytest.approx(77)
    assert terrain.credits == ()


@pytest.mark.parametrize(("north", "shift_cells"), [(49.995333, 0), (50.0, 0), (49.9875, 1)])
def test_a_whole_globe_tile_is_placed_by_its_name(tmp_path, cyprus, globe, north, shift_cells):
    (tmp_path / "g10g").hardlink_to(globe)
    (tmp_path / "g10g.hdr").write_text(
        "BYTEORDER I\nNROWS 6000\nNCOLS 10800\nNODATA -500\nULXMAP 0.004166667\n"
        f"ULYMAP {north - 1e-7 * shift_cells}\nXDIM 0.00833333\nYDIM 0.00833333\n"
    )
    grid = open_terrain([tmp_path], cyprus).read(CYPRUS_BOX)
    row, col = np.unravel_index(HEIGHTS.argmax(), HEIGHTS.shape)
    summit = 32 + (col + 0.5) * STEP, 36 - (row + 0.5 + shift_cells) * STEP
    assert grid.sample_m(*summit) == pytest.approx(HEIGHTS.max(), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "credit", "is_surface"),
    [
        ("Copernicus_DSM_30_N35_00_E033_00_DEM.dt0", "Copernicus", True),
        ("COP-DEM_GLO-90-DTED/e033/n35.dt0", "Copernicus", True),
        ("ALPSMLC30_N035E033_DSM.tif", "JAXA", True),
        ("N035E033_AVE_DSM.tif", "JAXA", True),
        ("ASTGTMV003_N35E033_dem.tif", "ASTER", True),
        ("ASTGTM2_N35E033_dem.tif", "ASTER", True),
        ("n35_e033_3arc_v2.dt0", "Shuttle", False),
        ("e033/n35.dt0", "DTED", False),
    ],
)
def test_credits(tmp_path_factory, cyprus, name, credit, is_surface):
    path, heights = tmp_path_factory.mktemp("a") / name, HEIGHTS[:121, 120:241].clip(0)
    write_dted(path, heights, 33, 35) if name.endswith("0") else write_tif(path, heights, 33, 36)
    terrain = open_terrain([path], cyprus)
    assert [credit in text for text in terrain.credits] == [True]
    assert any("surface model" in note for note in terrain.assumptions) == is_surface


def test_files_that_might_be_terrain_are_named_if_unused(tmp_path, check):
    write_tif(tmp_path / "dem.tif", HEIGHTS)
    write_tif(tmp_path / "north_slope.tif", HEIGHTS)
    (tmp_path / "lidar.xyz").write_text("33 35 100")
    note = "Files that were not used as terrain: lidar.xyz, north_slope.tif."
    assert note in check(tmp_path).assumptions


def test_a_unit_is_used_for_a_bil_file_whatever_its_name(tmp_path, cyprus):
    path = write_gtopo30(tmp_path, HEIGHTS, name="srtm_in_feet")
    grid = open_terrain([path], cyprus, unit="ft").read(CYPRUS_BOX)
    assert np.nanmax(grid.height_m) == pytest.approx(0.3048 * HEIGHTS.max())
    path = write_gtopo30(tmp_path, HEIGHTS)
    assert "keeps it" in open_terrain([path], cyprus, unit="ft").assumptions[0]
