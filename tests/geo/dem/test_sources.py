"""Terrain is what its source files say, whatever stands between them and the study."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.vrt import WarpedVRT

import geocontour
from geocontour.constants import ZONE_UNKNOWN
from geocontour.errors import InputError, MissingTerrainError
from geocontour.geo.grid import Bounds
from geocontour.geo.terrain import open_terrain
from tests.support.terrain_files import (
    CYPRUS,
    CYPRUS_BOX,
    STEP,
    assert_same_nodes,
    at,
    cyprus_heights,
    write_dted,
    write_gtopo30,
    write_projected,
    write_tif,
    write_tiles,
)

pytestmark = pytest.mark.usefixtures("cache")
CASES = Path(__file__).parent / "cases"
HEIGHTS = np.maximum(cyprus_heights(), 0)


def mosaic(path, *rasters, band="", source="", kind="SimpleSource", window=None):
    """Write a VRT on the grid of the first raster, which says nothing of units or nodata."""
    with rasterio.open(rasters[0]) as first:
        transform, crs = first.transform, first.crs
    items, right, bottom = [], 0, 0
    for raster in rasters:
        with rasterio.open(raster) as file:
            x = round((file.transform.c - transform.c) / transform.a)
            y = round((file.transform.f - transform.f) / transform.e)
            left, top, cols, rows = window or (0, 0, file.width, file.height)
        right, bottom = max(right, x + left + cols), max(bottom, y + top + rows)
        size = f'xSize="{cols}" ySize="{rows}"'
        items.append(
            f"<{kind}><SourceFilename>{raster}</SourceFilename><SourceBand>1</SourceBand>{source}"
            f'<SrcRect xOff="{left}" yOff="{top}" {size}/>'
            f'<DstRect xOff="{x + left}" yOff="{y + top}" {size}/></{kind}>'
        )
    path.write_text(
        f'<VRTDataset rasterXSize="{right}" rasterYSize="{bottom}"><SRS>{crs or "EPSG:4326"}</SRS>'
        f"<GeoTransform>{', '.join(map(repr, transform.to_gdal()))}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{band}{"".join(items)}</VRTRasterBand>'
        "</VRTDataset>"
    )
    return path


def translated(path, raster):
    """Write GDAL's own VRT of a raster, which repeats its header."""
    rasterio.shutil.copy(raster, path, driver="VRT")
    return path


def warped(path, raster):
    with (
        rasterio.open(raster) as file,
        WarpedVRT(file, src_crs=file.crs or "EPSG:4326", crs="EPSG:3857") as view,
    ):
        rasterio.shutil.copy(view, path, driver="VRT")
    return path


def with_header(path, **fields):
    with rasterio.open(path, "r+") as file:
        file.update_tags(1, **fields.pop("tags", {}))
        for name, value in fields.items():
            setattr(file, name, [value])
    return path


def some_terrain(rng, folder):
    """Return the files of Cyprus in one of many forms, with a tile missing from some."""
    form = rng.integers(7)
    if form == 0:
        return [write_gtopo30(folder, cyprus_heights())]
    if form == 1:
        return [CASES / rng.choice(["depth_down.nc", "heights_km.nc"])]
    if form == 2:
        whole = write_tif(folder / "a.tif", cyprus_heights())
        return [write_projected(folder / "utm.tif", whole, "EPSG:32636", 900)]
    if form == 3:
        return [write_dted(folder / "n35.dt0", HEIGHTS[:121, 120:241], 33, 35)]
    tiles = []
    for row, col in np.ndindex(2, 3):
        part = HEIGHTS[105 * row : 105 * (row + 1), 120 * col : 120 * (col + 1)]
        unit, metres = [("m", 1), ("ft", 0.3048), ("km", 1000), (None, 1)][rng.integers(4)]
        scale, sign = rng.choice([1, 0.5]), rng.choice([1, 1, -1])
        stored = (sign * part / metres / scale).astype(np.float32)
        stored[rng.integers(105), rng.integers(120)] = nodata = rng.choice([-32768, 20000])
        path = write_tif(
            folder / f"{row}{col}.tif",
            stored,
            32 + col,
            36 - 105 * row * STEP,
            units=unit,
            nodata=nodata,
        )
        tiles.append(with_header(path, scales=scale, tags={"positive": "down"} if sign < 0 else {}))
    return tiles if form == 4 else [*tiles[:4], tiles[5]]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("seed", range(24))
def test_wrapping_terrain_in_vrts_changes_nothing(seed, tmp_path, cyprus):
    rng = np.random.default_rng(seed)
    files = some_terrain(rng, tmp_path)
    wrappers = [mosaic, translated, warped]
    first = mosaic if len(files) > 1 else rng.choice(wrappers)
    vrts = [first(tmp_path / "inner.vrt", *files)]
    if len(files) > 1 or rng.random() < 0.7:
        vrts.append(rng.choice([mosaic, warped])(tmp_path / "outer.vrt", vrts[0]))
    plain, wrapped = open_terrain(files, cyprus), open_terrain(vrts[-1:], cyprus)
    assert_same_nodes(wrapped.read(CYPRUS_BOX), plain.read(CYPRUS_BOX))
    assert wrapped.credits == plain.credits
    paths = [{file.path for file in one.inputs(CYPRUS_BOX)} for one in (plain, wrapped)]
    assert paths[1] == paths[0] | {str(vrt) for vrt in vrts}


@pytest.mark.parametrize(
    "name, unit",
    [
        ("vrt_units/mosaic.vrt", None),
        ("depth_down.nc", None),
        ("heights_km.nc", None),
        ("heights_km.nc", "m"),
    ],
)
def test_stated_units_and_directions_give_the_true_heights(name, unit, cyprus):
    grid = open_terrain([CASES / name], cyprus, unit=unit).read(CYPRUS_BOX)
    for lon, lat in [(32.87, 34.94), (33.36, 35.17), (33.53, 35.28), (33.95, 35.39)]:
        expected_m = HEIGHTS[int((36 - lat) * 120), int((lon - 32) * 120)]
        node = (int((lon - 32) * 120) + 0.5) / 120 + 32, 36 - (int((36 - lat) * 120) + 0.5) / 120
        assert grid.height_m[at(grid, *node)] == pytest.approx(expected_m, abs=0.5)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("wrap", [mosaic, warped])
def test_a_missing_tile_under_two_vrts_stops_the_run(wrap, tmp_path):
    tiles = write_tiles(tmp_path, HEIGHTS, side=40, nodata=None)
    inner = mosaic(tmp_path / "inner.vrt", *(tile for tile in tiles if tile.stem != "part_120_80"))
    station = {"lat_deg": 34.94, "lon_deg": 32.99, "diameter_m": 1.2, "eirp_dbw": 40}
    study = geocontour.SiteStudy(
        dem=str(wrap(tmp_path / "outer.vrt", inner)), country=CYPRUS, **station
    )
    with pytest.raises(MissingTerrainError):
        geocontour.check_site(study)


def test_what_a_vrt_adds_to_a_bare_file_is_used(tmp_path, cyprus):
    expected = open_terrain([write_tif(tmp_path / "m.tif", cyprus_heights())], cyprus).read(
        CYPRUS_BOX
    )
    stored = np.where(cyprus_heights() < 0, 30000, 2 * HEIGHTS + 20).astype(np.int16)
    bare = write_tif(tmp_path / "bare.tif", stored, nodata=None)
    source = "<NODATA>30000</NODATA><ScaleRatio>5</ScaleRatio><ScaleOffset>-100</ScaleOffset>"
    path = mosaic(
        tmp_path / "a.vrt",
        bare,
        kind="ComplexSource",
        source=source,
        band="<UnitType>dm</UnitType>",
    )
    write_tif(bare, stored, 0, 10, nodata=None)  # the VRT alone now says where it lies
    assert_same_nodes(open_terrain([path], cyprus).read(CYPRUS_BOX), expected, 1e-3)


@pytest.mark.parametrize("is_south_up", [False, True])
def test_a_vrt_crops_its_file(is_south_up, tmp_path, cyprus):
    turned = {"transform": rasterio.Affine(STEP, 0, 32, 0, STEP, 34.25)} if is_south_up else {}
    whole = write_tif(tmp_path / "a.tif", HEIGHTS[:: -1 if is_south_up else 1], **turned)
    window = (90, 30 if is_south_up else 100, 60, 80)  # 32.75 to 33.25 E, 34.5 to 35.17 N
    grid = open_terrain([mosaic(tmp_path / "a.vrt", whole, window=window)], cyprus).read(CYPRUS_BOX)
    assert grid.height_m[at(grid, 32.871, 34.937)] == HEIGHTS[127, 104]
    assert grid.zone[at(grid, 33.4, 35.0)] == grid.zone[at(grid, 33.2, 35.3)] == ZONE_UNKNOWN


def test_a_vrt_may_convert_feet_to_metres_once(tmp_path, cyprus):
    feet = write_tif(tmp_path / "a.tif", (HEIGHTS / 0.3048).astype(np.float32), units="ft")
    path = mosaic(
        tmp_path / "a.vrt", feet, kind="ComplexSource", source="<ScaleRatio>0.3048</ScaleRatio>"
    )
    assert np.nanmax(open_terrain([path], cyprus).read(CYPRUS_BOX).height_m) == pytest.approx(
        HEIGHTS.max()
    )


@pytest.mark.parametrize(
    "options, message",
    [
        ({"band": "<UnitType>ft</UnitType>"}, "differ on the unit"),
        ({"kind": "ComplexSource", "source": "<ScaleRatio>3</ScaleRatio>"}, "differ on the unit"),
        ({"kind": "ComplexSource", "source": "<LUT>0:0,2000:4000</LUT>"}, "cannot be traced"),
        ({"kind": "KernelFilteredSource"}, "cannot be traced"),
        ({"band": "<PixelFunctionType>sum</PixelFunctionType>"}, "cannot be traced"),
        ({"band": "<Scale>"}, "as a VRT"),
    ],
)
def test_what_cannot_be_traced_is_refused(options, message, tmp_path, cyprus):
    inner = mosaic(tmp_path / "inner.vrt", write_tif(tmp_path / "a.tif", HEIGHTS, units="m"))
    outer = mosaic(tmp_path / "outer.vrt", inner)
    mosaic(inner, tmp_path / "a.tif", **options)
    with pytest.raises(InputError, match=message):
        open_terrain([outer], cyprus)


def test_a_vrt_of_itself_is_refused(tmp_path, cyprus):
    path = mosaic(tmp_path / "a.vrt", write_tif(tmp_path / "a.tif", HEIGHTS))
    with pytest.raises(InputError, match="refers to itself"):
        open_terrain([mosaic(path, path)], cyprus)


def test_the_option_replaces_no_stated_unit(tmp_path, cyprus):
    with pytest.raises(InputError, match="'furlong', which is not a known unit"):
        open_terrain([write_tif(tmp_path / "a.tif", HEIGHTS, units="furlong")], cyprus, unit="m")
    path = write_gtopo30(tmp_path, cyprus_heights(), name="own")
    (tmp_path / "own.PRJ").write_text("Projection GEOGRAPHIC\nDatum WGS84\nZunits METERS\n")
    assert (
        np.nanmax(open_terrain([path], cyprus, unit="ft").read(CYPRUS_BOX).height_m)
        == HEIGHTS.max()
    )


@pytest.mark.parametrize("sea_m, sign", [(1500, -1), (30, -1), (1500, 0), (8888, 1)])
def test_a_sea_above_the_land_is_refused(sea_m, sign, tmp_path, cyprus):
    stored = np.where(cyprus_heights() < 0, sea_m, sign * HEIGHTS).astype(np.int16)
    with pytest.raises(InputError, match="above its land"):
        open_terrain([write_tif(tmp_path / "a.tif", stored, nodata=None)], cyprus)


def test_kept_tiles_follow_a_file_under_two_vrts(tmp_path):
    for name in ("inner.vrt", "outer.vrt"):
        shutil.copy(CASES / name, tmp_path)
    study = geocontour.ContourStudy(
        dem=str(tmp_path / "outer.vrt"), country=str(CASES / "island.geojson"), refine=0, grid_km=5
    )
    is_empty = []
    for name in ("crater.tif", "plain.tif"):
        shutil.copy(CASES / name, tmp_path / "tile.tif")
        is_empty.append(geocontour.compute_contours(study).contours[-1].geometry.is_empty)
    assert is_empty == [False, True]


def test_a_damaged_unpacked_tile_is_unpacked_again(tmp_path, cache, cyprus):
    with zipfile.ZipFile(tmp_path / "N35E033.hgt.zip", "w") as archive:
        heights = np.pad(HEIGHTS[:120, 120:240].repeat(10, 0).repeat(10, 1), (0, 1), "edge")
        archive.writestr("N35E033.hgt", heights.astype(">i2").tobytes())
    box = Bounds(33.1, 35.1, 33.5, 35.3)
    expected = open_terrain([tmp_path], cyprus).read(box)
    with next(cache.rglob("N35E033.hgt")).open("r+b") as unpacked:
        unpacked.seek(2 * 1201 * 960)
        unpacked.write(bytes(8192))
    assert_same_nodes(open_terrain([tmp_path], cyprus).read(box), expected)
