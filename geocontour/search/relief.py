"""Summaries of the terrain that bound whole areas at once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE, ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.geo.grid import Window
from geocontour.jit import inlined, kernel
from geocontour.search.bounds import Land
from geocontour.search.sampling import LOWEST_M, Ground, Place, bilinear_m, locate

ANY_HEIGHT_M = 32767  # the range of heights beside unknown land is minus to plus this
_ANY_SLOPE = 65535
_WIDEST_CELLS = 384
_LARGE_WINDOW = 40_000_000  # nodes; beyond this the finest ranges are not worth their memory

# Columns of `Relief.levels`.
RADIUS, SHIFT, WIDTH, START = range(4)


class Relief(NamedTuple):
    """The range of heights round any position, and its distance from the sea."""

    slope: NDArray[np.uint16]  # steepest gradient in each cell and its eight neighbours, m/km
    ranges: NDArray[np.int16]  # lowest and highest ground within a radius, level after level
    levels: NDArray[np.int64]  # radius in cells, log2 of the cells per entry, row length, start
    level_of: NDArray[np.uint8]  # the first level that covers each whole number of cells
    land_km: NDArray[np.uint8]  # distance to the nearest node that may be sea
    inland_km: NDArray[np.uint8]  # and to the nearest that may not be inland
    cell_km: float  # the shortest side of any cell
    slack_km: float  # between a distance of nodes and a run of samples
    wobble: float  # two tracks stray from their circles by at most this times x² d²
    highest_m: float


def summarise(ground: Ground) -> Relief:
    """Summarise a window of terrain."""
    from scipy import ndimage

    shape = ground.rows, ground.cols
    window = Window(ground.lattice, int(ground.row0), int(ground.col0), *shape)
    cos_lat = np.cos(np.radians(window.lat))
    north_km = ground.lattice.dlat_deg * KM_PER_DEGREE
    east_km = ground.lattice.dlon_deg * KM_PER_DEGREE * cos_lat
    low, high = np.full(shape, -ANY_HEIGHT_M, np.int16), np.full(shape, ANY_HEIGHT_M, np.int16)
    slope = np.full(shape, _ANY_SLOPE, np.uint16)
    _describe_cells(ground.height.reshape(shape), float(east_km.min()), north_km, low, high, slope)
    highest_m = float(high[1:-2, 1:-2].max(initial=0))

    levels, ranges, start = [], [], 0
    for shift in range(_WIDEST_CELLS.bit_length() - 1):
        for half in (2, 3) if shift or low.size < _LARGE_WINDOW else ():
            lowest = ndimage.minimum_filter(low, 2 * half + 1, mode="nearest")
            highest = ndimage.maximum_filter(high, 2 * half + 1, mode="nearest")
            ranges.append(np.stack([lowest.ravel(), highest.ravel()], axis=1))
            levels.append((half << shift, shift, low.shape[1], start))
            start += low.size
        low, high = _halved(low, np.minimum), _halved(high, np.maximum)
    radii = [level[RADIUS] for level in levels]

    zone = ground.zone.reshape(shape)
    steps_km = float(east_km.min()), north_km
    return Relief(
        ndimage.maximum_filter(slope, 3, mode="nearest").ravel(),
        np.concatenate(ranges),
        np.array(levels, np.int64),
        np.searchsorted(radii, np.arange(_WIDEST_CELLS), side="right").astype(np.uint8),
        _distance_km((zone == ZONE_SEA) | (zone == ZONE_UNKNOWN), *steps_km),
        _distance_km(zone != ZONE_INLAND, *steps_km),
        min(steps_km),
        math.hypot(east_km.max(), north_km) + 2 * ground.step,
        # The fourth derivative of a great circle, in km on the ground, is under 8 / (R cos φ)³.
        2 * 8 / (EARTH_RADIUS_KM * float(cos_lat.min())) ** 3 / 24,
        highest_m,
    )


def _halved(values: NDArray[np.int16], pick: np.ufunc) -> NDArray[np.int16]:
    even = np.pad(values, [(0, side % 2) for side in values.shape], mode="edge")
    rows = pick(even[::2], even[1::2])
    return pick(rows[:, ::2], rows[:, 1::2])


@kernel
def _describe_cells(
    h: NDArray[np.float32], east_km: float, north_km: float,
    low: NDArray[np.int16], high: NDArray[np.int16], slope: NDArray[np.uint16],
) -> None:  # fmt: skip
    for i in range(h.shape[0] - 1):
        for j in range(h.shape[1] - 1):
            nw, ne = np.float64(h[i, j]), np.float64(h[i, j + 1])
            sw, se = np.float64(h[i + 1, j]), np.float64(h[i + 1, j + 1])
            lowest = min(min(nw, ne), min(sw, se))
            if lowest > LOWEST_M:
                low[i, j] = math.floor(lowest)
                high[i, j] = math.ceil(max(max(nw, ne), max(sw, se)))
                east = max(abs(ne - nw), abs(se - sw)) / east_km
                south = max(abs(sw - nw), abs(se - ne)) / north_km
                slope[i, j] = min(math.ceil(math.sqrt(east * east + south * south)), _ANY_SLOPE)


def _distance_km(sources: NDArray[np.bool_], east_km: float, north_km: float) -> NDArray[np.uint8]:
    """Return at most each node's distance to the nearest source."""
    distance = np.where(sources, np.float32(0), np.float32(1e4))
    diagonal_km = math.hypot(east_km, north_km)
    _sweep(distance, east_km, north_km, diagonal_km)
    # Steps along the axes and diagonals overstate a straight line by at most this factor.
    widest = math.atan2(max(east_km, north_km), min(east_km, north_km))
    distance *= 0.99 * math.cos(widest / 2)
    return np.minimum(distance, 255, out=distance).astype(np.uint8).ravel()


@kernel
def _sweep(d: NDArray[np.float32], east: float, north: float, diagonal: float) -> None:
    """Spread distances with a chamfer mask, down the rows and back up."""
    rows, cols = d.shape
    for way in (1, -1):
        for k in range(rows):
            i = k if way > 0 else rows - 1 - k
            row, before = d[i], d[i - way if k else i]
            for j in range(1, cols - 1):
                corner = min(before[j - 1], before[j + 1]) + diagonal
                row[j] = min(row[j], min(before[j] + north, corner))
            run = 1e4
            for m in range(cols):
                j = m if way > 0 else cols - 1 - m
                run = min(run + east, row[j])
                row[j] = run


@inlined
def level_range_m(
    ground: Ground, relief: Relief, level: int, col: float, row: float
) -> tuple[float, float]:
    """Return the lowest and the highest ground within one level's radius of a position."""
    shift, width = relief.levels[level, SHIFT], relief.levels[level, WIDTH]
    i, j = int(np.floor(row) - ground.row0) >> shift, int(np.floor(col) - ground.col0) >> shift
    entry = np.uint64(relief.levels[level, START] + i * width + j)
    return np.float64(relief.ranges[entry, 0]), np.float64(relief.ranges[entry, 1])


@inlined
def range_m(
    ground: Ground, relief: Relief, col: float, row: float, radius_km: float
) -> tuple[float, float]:
    """Return limits of the interpolated height within a radius of a position."""
    cells = radius_km * (1 / relief.cell_km)
    if cells < 1:
        node, east, south = locate(ground, col, row)
        slope = relief.slope[np.uint32(node)]
        if slope != _ANY_SLOPE:
            height, spread = bilinear_m(ground, node, east, south), slope * radius_km + 1e-6
            return height - spread, height + spread
    elif cells < _WIDEST_CELLS:
        return level_range_m(ground, relief, relief.level_of[np.uint32(cells)], col, row)
    return -float(ANY_HEIGHT_M), float(ANY_HEIGHT_M)


@inlined
def land_from(ground: Ground, relief: Relief, place: Place) -> Land:
    """Return how far every path from a place runs over land, and over inland."""
    node = np.uint32(locate(ground, place.col + 0.5, place.row + 0.5)[0])
    return Land(
        max(relief.land_km[node] - relief.slack_km, 0.0),
        max(relief.inland_km[node] - relief.slack_km, 0.0),
    )
