"""The same job in pycraf: one map outwards from each receiver."""

import contextlib
import io
import math
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import from_bounds

from geocontour.geo.boundary.receivers import Receivers

TIMED_RECEIVERS = 10
MAP_DEG = 2.7  # 150 km each way: less than the reach of the highest contour, which favours pycraf
_PER_DEGREE = 120


def write_tiles(terrain: Path, folder: Path) -> None:
    """Write terrain, and 4° of sea round it, as 121 × 121 SRTM tiles; or unpack SRTM's own."""
    if terrain.is_dir():
        _copy_tiles(terrain, folder)
        return
    half = 0.5 / _PER_DEGREE
    with rasterio.open(terrain) as file:
        west, south, east, north = (math.floor(edge) for edge in file.bounds)
        west, south, east, north = west - 4, south - 4, east + 5, north + 5
        box = west - half, south - half, east + half, north + half
        shape = (north - south) * _PER_DEGREE + 1, (east - west) * _PER_DEGREE + 1
        window = from_bounds(*box, file.transform)
        heights = file.read(1, window=window, out_shape=shape, boundless=True, masked=True)
    heights = heights.filled(0).astype(">i2")
    for lat in range(south, north):
        for lon in range(west, east):
            row, col = (north - lat - 1) * _PER_DEGREE, (lon - west) * _PER_DEGREE
            name = f"{'NS'[lat < 0]}{abs(lat):02d}{'EW'[lon < 0]}{abs(lon):03d}.hgt"
            tile = heights[row : row + _PER_DEGREE + 1, col : col + _PER_DEGREE + 1]
            tile.tofile(folder / name)


def _copy_tiles(zipped: Path, folder: Path) -> None:
    for path in zipped.glob("*.hgt.zip"):
        with zipfile.ZipFile(path) as archive:
            archive.extractall(folder)
    present = list(folder.glob("N*E*.hgt"))
    lats, lons = ([int(path.name[part]) for path in present] for part in (slice(1, 3), slice(4, 7)))
    for lat in range(min(lats) - 2, max(lats) + 3):
        for lon in range(min(lons) - 2, max(lons) + 3):
            if not (path := folder / f"N{lat:02d}E{lon:03d}.hgt").exists():
                path.write_bytes(bytes(present[0].stat().st_size))


def time_peer(terrain: Path, receivers: Receivers, threads: int) -> float:
    """Return the mean seconds for receivers spread along the boundary, after one untimed."""
    with warnings.catch_warnings(action="ignore"):
        from astropy import units
        from pycraf import pathprof

    pathprof.set_num_threads(threads)
    deg, costs = units.deg, []
    chosen = np.linspace(0, len(receivers) - 1, TIMED_RECEIVERS).astype(int)
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        write_tiles(terrain, Path(folder))
        with pathprof.SrtmConf.set(srtm_dir=folder, download="never"):
            for i in (chosen[0], *chosen):
                start = time.perf_counter()
                profiles = pathprof.height_map_data(
                    receivers.lon[i] * deg,
                    receivers.lat[i] * deg,
                    MAP_DEG * deg,
                    MAP_DEG * deg,
                    map_resolution=30 * units.arcsec,
                )
                pathprof.atten_map_fast(
                    13.875 * units.GHz,
                    288.15 * units.K,
                    1013 * units.hPa,
                    receivers.height_m[i] * units.m,
                    11.2 * units.m,
                    1 * units.percent,
                    profiles,
                    polarization=1,
                )
                costs.append(time.perf_counter() - start)
    return float(np.mean(costs[1:]))
