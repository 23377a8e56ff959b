"""The same job in pycraf: one map outwards from each receiver."""

import contextlib
import io
import math
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import from_bounds

from geocontour.geo.boundary.receivers import Receivers

TIMED_RECEIVERS = 10
MAP_DEG = 2.7  # 150 km each way: less than the reach of the highest contour, which favours pycraf
_PER_DEGREE = 120


@dataclass(frozen=True)
class PeerTime:
    """Mean cost of one receiver's map. Each of its cells is one path."""

    seconds: float
    model_seconds: float  # of which in atten_map_fast
    cells: float


def write_tiles(terrain: Path, folder: Path) -> None:
    """Write terrain, and 4° of sea round it, as 121 × 121 SRTM tiles."""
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


def time_peer(terrain: Path, receivers: Receivers, threads: int) -> PeerTime:
    """Time receivers spread along the boundary, after one that is not timed."""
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
                middle = time.perf_counter()
                losses = pathprof.atten_map_fast(
                    13.875 * units.GHz,
                    288.15 * units.K,
                    1013 * units.hPa,
                    receivers.height_m[i] * units.m,
                    11.2 * units.m,
                    1 * units.percent,
                    profiles,
                    polarization=1,
                )
                end = time.perf_counter()
                costs.append((end - start, end - middle, losses["L_b"].size))
    return PeerTime(*np.mean(costs[1:], axis=0).tolist())
