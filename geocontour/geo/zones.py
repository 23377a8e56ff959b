"""P.452's radio-climatic zones: sea, coastal land and inland."""

import math
from typing import Final

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE
from geocontour.geo.grid import Bounds, Window

COASTAL_HEIGHT_M: Final = 100.0
COASTAL_DISTANCE_KM: Final = 50.0

CASPIAN_LEVEL_M: Final = -28.0
# It holds the Caspian and its coastal land, and comes near no other sea.
_CASPIAN: Final = Bounds(45.0, 35.0, 57.0, 48.5)

# Rough boxes round the lakes that are about 100 km wide or more.
_WIDE_LAKES: Final = {
    "the Great Lakes": Bounds(-92.2, 41.3, -78.8, 49.1),
    "Lake Winnipeg": Bounds(-99.3, 50.3, -96.2, 53.9),
    "Great Slave Lake": Bounds(-117.0, 60.8, -108.9, 63.0),
    "Great Bear Lake": Bounds(-125.1, 64.8, -117.5, 67.1),
    "Lake Ladoga": Bounds(29.8, 59.9, 33.0, 61.8),
    "Lake Victoria": Bounds(31.6, -3.1, 34.9, 0.5),
}


def lake_notes(area: shapely.Geometry) -> tuple[str, ...]:
    """Return a warning if an area reaches a lake that P.452 would count as sea.

    >>> [len(lake_notes(shapely.Point(place))) for place in [(33, -1), (272, 47.5), (33, 35)]]
    [1, 1, 0]
    """
    lakes = [
        name
        for name, (west, south, east, north) in _WIDE_LAKES.items()
        if any(
            area.intersects(shapely.box(west + x, south, east + x, north)) for x in (-360, 0, 360)
        )
    ]
    note = (
        "Lakes count as land, though P.452 takes one over 100 km wide as sea. The loss may be "
        f"overstated across {', '.join(lakes)}."
    )
    return (note,) if lakes else ()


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
