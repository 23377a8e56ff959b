"""Writers of terrain in the forms that users have, and outlines for made-up places."""

import struct
from dataclasses import dataclass

import numpy as np
import rasterio
import rasterio.shutil
import shapely
from rasterio.warp import Resampling, calculate_default_transform, reproject

from geocontour.files import RESOURCES
from geocontour.geo.grid import Bounds

STEP = 1 / 120
CYPRUS_TIF = RESOURCES / "globe_cyprus.tif"  # 32-35 E, 34.25-36 N; the sea is -500
CYPRUS = ("Cyprus", "Akrotiri", "Dhekelia")
CYPRUS_BOX = Bounds(32.1, 34.4, 34.8, 35.8)


@dataclass
class Place:
    """Stands in for a territory, with all the land in its world."""

    geometry: shapely.Geometry
    abroad: tuple = ()

    def land(self, bounds):
        parts = shapely.get_parts(shapely.clip_by_rect([self.geometry, *self.abroad], *bounds))
        return [part for part in parts if part.area > 0]


def cyprus_heights():
    with rasterio.open(CYPRUS_TIF) as file:
        return file.read(1)


def hills(shape, seed=0, low=200):
    """Smooth ground, some hundreds of metres high."""
    rng = np.random.default_rng(seed)
    y, x = np.indices(shape)
    waves = sum(np.sin(y * a + x * b + 100 * a) for a, b in rng.uniform(-0.15, 0.15, (4, 2)))
    return (low + 60 * (waves + 4)).astype(np.int16)


def write_tif(path, heights, west=32, north=36, step=STEP, *, dlon=None, units=None, **profile):
    path.parent.mkdir(parents=True, exist_ok=True)
    profile = {
        "driver": "GTiff",
        "crs": "EPSG:4326",
        "nodata": -500 if heights.dtype == np.int16 else None,
        "transform": rasterio.Affine(dlon or step, 0, west, 0, -step, north),
    } | profile
    rows, cols = heights.shape
    with rasterio.open(
        path, "w", height=rows, width=cols, count=1, dtype=heights.dtype, **profile
    ) as file:
        file.write(heights, 1)
        if units:
            file.units = [units]
    return path


def write_gtopo30(folder, heights, west=32, north=36, name="E032N36", order=">", **changes):
    folder.mkdir(parents=True, exist_ok=True)
    rows, cols = heights.shape
    header = {
        "BYTEORDER": "M", "LAYOUT": "BIL", "NROWS": rows, "NCOLS": cols, "NBANDS": 1, "NBITS": 16,
        "BANDROWBYTES": 2 * cols, "TOTALROWBYTES": 2 * cols, "BANDGAPBYTES": 0, "NODATA": -9999,
        "ULXMAP": f"{west + STEP / 2:.14f}", "ULYMAP": f"{north - STEP / 2:.14f}",
        "XDIM": "0.00833333333333", "YDIM": "0.00833333333333",
    } | changes  # fmt: skip
    lines = [f"{key:<14}{value}\n" for key, value in header.items() if value is not None]
    (folder / f"{name}.HDR").write_text("".join(lines))
    np.where(heights == -500, -9999, heights).astype(f"{order}i2").tofile(folder / f"{name}.DEM")
    return folder / f"{name}.DEM"


def write_globe(path, heights, row, col, rows=6000, order="<"):
    """Write a full-size tile that is sea but for some heights at a row and column."""
    path.parent.mkdir(parents=True, exist_ok=True)
    tile = np.full((rows, 10800), -500, f"{order}i2")
    tile[row : row + heights.shape[0], col : col + heights.shape[1]] = heights
    tile.tofile(path)
    return path


def write_cyprus_globe(path, order="<"):
    return write_globe(path, cyprus_heights(), (50 - 36) * 120, 32 * 120, order=order)


def write_tiles(folder, heights, west=32, north=36, side=120, **profile):
    """Split heights into GeoTIFFs; one-degree ones are named after their south-west corner."""
    paths = []
    for row in range(0, heights.shape[0], side):
        for col in range(0, heights.shape[1], side):
            x, y = west + col / 120, north - row / 120
            lon = (round(x) + 180) % 360 - 180
            name = f"{'NS'[y < 1]}{abs(round(y) - 1):02d}{'EW'[lon < 0]}{abs(lon):03d}"
            name = f"dem_{name}.tif" if side == 120 else f"part_{row}_{col}.tif"
            part = heights[row : row + side, col : col + side]
            paths.append(write_tif(folder / name, part, (x + 180) % 360 - 180, y, **profile))
    return paths


def write_projected(path, source, crs, resolution, resampling=Resampling.bilinear):
    with rasterio.open(source) as file:
        transform, cols, rows = calculate_default_transform(
            file.crs, crs, file.width, file.height, *file.bounds, resolution=resolution
        )
        heights = np.full((rows, cols), -9999, np.float32)
        reproject(
            rasterio.band(file, 1),
            heights,
            dst_transform=transform,
            dst_crs=crs,
            dst_nodata=-9999,
            resampling=resampling,
        )
    return write_tif(path, heights, crs=crs, transform=transform, nodata=-9999)


def with_sea_floor(heights, territory, west=32, north=36):
    """Deepen the blank cells outside all outlines, by 3 m to 2.5 km."""
    row, col = np.indices(heights.shape)
    lon, lat = west + (col + 0.5) * STEP, north - (row + 0.5) * STEP
    land = shapely.union_all(territory.land(Bounds.around(lon, lat).grown(5)))
    is_sea = (heights == -500) & ~shapely.intersects_xy(land, lon, lat)
    return np.where(is_sea, -3 - (7 * row + 3 * col), heights).astype(np.int16)


def at(grid, lon, lat):
    """Return the row and column of the node nearest a place."""
    lattice, row0, col0, _, _ = grid.window
    return round(float(lattice.row(lat))) - row0, round(float(lattice.col(lon))) - col0


def assert_same_nodes(grid, other, tolerance_m=0.0):
    assert grid.window == other.window
    np.testing.assert_allclose(grid.height_m, other.height_m, rtol=0, atol=tolerance_m)
    np.testing.assert_array_equal(grid.zone, other.zone)
    np.testing.assert_array_equal(grid.filled, other.filled)


def write_dted(path, heights, west, south):
    """Write a level 0 tile, of 121 by 121 heights."""
    corner = west - STEP / 2, south + 1 + STEP / 2
    draft = write_tif(path.with_suffix(".draft"), heights, *corner, nodata=-32767)
    with rasterio.Env(GDAL_PAM_ENABLED="NO"):
        rasterio.shutil.copy(draft, path, driver="DTED")
    draft.unlink()
    return path


def write_arc_grid(folder, heights, west=32, north=36, z_units="NO"):
    """Write an Arc/Info binary grid, in uncompressed 16-bit blocks of 4 rows by 256 columns."""
    folder.mkdir(parents=True)
    rows, cols = heights.shape
    down, across = -(-rows // 4), -(-cols // 256)
    padded = np.pad(heights + 1000, ((0, 4 * down - rows), (0, 256 * across - cols)))
    blocks = padded.astype(">u2").reshape(down, 4, across, 256).swapaxes(1, 2).reshape(-1, 1024)
    # Each block gives its length in words, its type, and a minimum of two bytes to add.
    data = b"".join(struct.pack(">HBBh", 1026, 0x10, 2, -1000) + b.tobytes() for b in blocks)
    index = b"".join(struct.pack(">ii", 50 + 1027 * n, 1026) for n in range(len(blocks)))
    for name, body in (("w001001.adf", data), ("w001001x.adf", index)):
        head = b"\0\0\x27\x0a\xff\xff\xfc\x14".ljust(24, b"\0") + struct.pack(
            ">i", 50 + len(body) // 2
        )
        (folder / name).write_bytes(head.ljust(100, b"\0") + body)
    header = (b"GRID1.2".ljust(16, b"\0") + struct.pack(">ii", 1, 0)).ljust(256, b"\0")
    header += struct.pack(">4d5i", STEP, STEP, 0, 0, across, down, 256, 1, 4)
    (folder / "hdr.adf").write_bytes(header)
    edges = west, north - rows * STEP, west + cols * STEP, north
    (folder / "dblbnd.adf").write_bytes(struct.pack(">4d", *edges))
    (folder / "sta.adf").write_bytes(struct.pack(">4d", heights.min(), heights.max(), 0, 1))
    (folder / "prj.adf").write_text(
        f"Projection GEOGRAPHIC\nDatum WGS84\nZunits {z_units}\nUnits DD\nParameters\n"
    )
    return folder
