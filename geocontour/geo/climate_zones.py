"""P.452's radio-climatic zones: sea, coastal land and inland."""

import math
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE
from geocontour.geo.grid import Bounds, Window

COASTAL_HEIGHT_M: Final = 100.0
COASTAL_DISTANCE_KM: Final = 50.0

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


def near_sea(is_sea: NDArray[np.bool_], window: Window) -> NDArray[np.bool_]:
    """Tell which nodes lie within the coastal distance of a sea node, along great circles.

    `is_sea` covers the window and its `coastal_margin`.
    """
    rows, cols = coastal_margin(window)
    near = np.zeros(window.shape, bool)
    if not is_sea.any():
        return near
    # Columns to the nearest sea in the same row; then each row offset allows so many columns.
    col = np.arange(is_sea.shape[1], dtype=np.int32)
    far = np.int32(2**30)
    west = col - np.maximum.accumulate(np.where(is_sea, col, -far), axis=1)
    east = np.minimum.accumulate(np.where(is_sea, col, far)[:, ::-1], axis=1)[:, ::-1] - col
    kind = np.uint8 if cols < 254 else np.uint16
    apart = np.minimum(west, east)[:, cols : cols + window.cols].clip(max=cols + 1).astype(kind)

    lat = np.radians(window.lat)
    step = math.radians(window.lattice.dlat_deg)
    limit = math.sin(COASTAL_DISTANCE_KM / EARTH_RADIUS_KM / 2) ** 2
    for offset in range(-rows, rows + 1):
        spare = limit - math.sin(offset * step / 2) ** 2
        if spare >= 0:
            share = spare / np.maximum(np.cos(lat) * np.cos(lat - offset * step), spare + 1e-18)
            allowed_deg = np.minimum(np.degrees(2 * np.arcsin(np.sqrt(share))), 20.0)
            allowed = np.minimum(allowed_deg / window.lattice.dlon_deg, cols).astype(kind)
            near |= apart[rows + offset : rows + offset + window.rows] <= allowed[:, None]
    return near
