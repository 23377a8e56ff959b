"""P.452's radio-climatic zones: sea, coastal land and inland."""

import math
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE
from geocontour.geo.grid import Bounds, Window

COASTAL_HEIGHT_M: Final = 100.0
COASTAL_DISTANCE_KM: Final = 50.0

_STRIP_ROWS: Final = 256

CASPIAN_LEVEL_M: Final = -28.0
# It holds the Caspian and its coastal land, and comes near no other sea.
_CASPIAN: Final = Bounds(45.0, 35.0, 57.0, 48.5)


def sea_level_m(lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float32]:
    """Return the height of the nearest sea's surface: 0 m, but for the Caspian.

    >>> sea_level_m([33, 51], [35, 41]).tolist()
    [0.0, -28.0]
    """
    is_caspian = _CASPIAN.holds(np.asarray(lon) % 360, lat)
    return np.where(is_caspian, np.float32(CASPIAN_LEVEL_M), np.float32(0))


def water_level_m(window: Window) -> NDArray[np.float32]:
    """Return `sea_level_m` as an array that broadcasts over a window."""
    lon, lat = window.lon, window.lat
    if sea_level_m(lon, _CASPIAN.south).any() and sea_level_m(_CASPIAN.west, lat).any():
        return sea_level_m(lon, lat[:, None])
    return np.zeros((1, 1), np.float32)


def coastal_margin(window: Window) -> tuple[int, int]:
    """Return the rows and columns around a window within which sea can make its land coastal."""
    box = window.bounds
    reach = box.grown(COASTAL_DISTANCE_KM)
    return (
        math.ceil(COASTAL_DISTANCE_KM / KM_PER_DEGREE / window.lattice.dlat_deg),
        math.ceil(min(reach.east - box.east, 20.0) / window.lattice.dlon_deg),
    )


def near_sea(
    is_sea: NDArray[np.bool_], window: Window, wanted: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Tell which `wanted` nodes lie within the coastal distance of a sea node, on great circles.

    `is_sea` covers the window and its `coastal_margin`.
    """
    rows, cols = coastal_margin(window)
    near = np.zeros(window.shape, bool)
    for top in range(0, window.rows, _STRIP_ROWS):
        strip = slice(top, top + _STRIP_ROWS)
        sea = is_sea[top : top + _STRIP_ROWS + 2 * rows]
        count = np.append(0, np.cumsum(sea.any(axis=0)))
        has_sea = count[2 * cols + 1 :] > count[: window.cols]
        needed = np.flatnonzero(wanted[strip].any(axis=0) & has_sea)
        if not len(needed):
            continue
        allowed = _columns_in_reach(window, window.lat[strip], rows, cols)
        for run in np.split(needed, np.flatnonzero(np.diff(needed) > 4 * cols) + 1):
            apart = _columns_to_sea(sea[:, run[0] : run[-1] + 1 + 2 * cols], cols)
            found = np.zeros((len(apart) - 2 * rows, apart.shape[1]), bool)
            for first, most in allowed.items():
                found |= apart[first : first + len(found)] <= most.astype(apart.dtype)[:, None]
            near[strip, run[0] : run[-1] + 1] = found
    near &= wanted
    return near


def _columns_to_sea(is_sea: NDArray[np.bool_], cols: int) -> NDArray[np.unsignedinteger]:
    """Count the columns to the nearest sea in the same row, less a margin of `cols` each side."""
    apart = ~is_sea * (np.uint8 if cols < 127 else np.uint16)(cols + 1)
    step = 1
    while step <= cols:
        np.minimum(apart[:, step:], apart[:, :-step] + step, out=apart[:, step:])
        np.minimum(apart[:, :-step], apart[:, step:] + step, out=apart[:, :-step])
        step *= 2
    return np.ascontiguousarray(apart[:, cols:-cols])


def _columns_in_reach(
    window: Window, lat_deg: NDArray[np.float64], rows: int, cols: int
) -> dict[int, NDArray[np.float64]]:
    """Return how many columns away the sea may be, for each row from `rows` north to south."""
    step = math.radians(window.lattice.dlat_deg)
    offset = np.arange(-rows, rows + 1)[:, None]
    spare = (
        math.sin(COASTAL_DISTANCE_KM / EARTH_RADIUS_KM / 2) ** 2 - np.sin(offset * step / 2) ** 2
    )
    reached = np.flatnonzero(spare >= 0)
    lat, offset, spare = np.radians(lat_deg), offset[reached], spare[reached]
    share = spare / np.maximum(np.cos(lat) * np.cos(lat - offset * step), spare + 1e-18)
    allowed_deg = np.minimum(np.degrees(2 * np.arcsin(np.sqrt(share))), 20.0)
    allowed = np.minimum(allowed_deg / window.lattice.dlon_deg, cols)
    return dict(zip(reached.tolist(), allowed, strict=True))
