"""Summaries of the terrain that bound whole areas at once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE, ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.geo.grid import Window
from geocontour.jit import inlined, kernel
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import (
    LANES,
    Lanes,
    all_of,
    floor,
    gather,
    gather_pairs,
    highest,
    lesser,
    lowest,
    where,
)
from geocontour.search.path.bounds import PathLimits, land_limits
from geocontour.search.path.sampling import LOWEST_M, Cells, Place, TerrainArrays, bilinear_m

ANY_HEIGHT_M = 32767  # the range of heights beside unknown land is minus to plus this
_ANY_SLOPE = 65535
_WIDEST_CELLS = 384
_UNBROKEN_KM = 22.0  # so far no ring is skipped, which bounds the horizon's distance too
_LARGE_WINDOW = 40_000_000  # nodes; beyond this the finest ranges are not worth their memory

# Columns of `TerrainSummary.levels`.
RADIUS, SHIFT, WIDTH, START = range(4)


@by_reference
class TerrainSummary(NamedTuple):
    """The range of heights round any position, and its distance from the sea."""

    slope: NDArray[np.uint16]  # steepest gradient in each cell and its eight neighbours, m/km
    ranges: NDArray[np.int16]  # lowest and highest ground within a radius, level after level
    levels: NDArray[np.int64]  # radius in cells, log2 of the cells per entry, row length, start
    # Of the first level that covers each whole number of cells:
    scale_of: NDArray[np.float32]  # entries per cell
    layout_of: NDArray[np.int32]  # row length and start, in pairs
    rings: NDArray[np.float64]  # the first and the last sample of each ring of a fan
    unbroken_rings: int  # so many follow each other with no sample left out
    land_km: NDArray[np.uint8]  # distance to the nearest node that may be sea
    inland_km: NDArray[np.uint8]  # and to the nearest that may not be inland
    cell_km: float  # the shortest side of any cell
    diagonal_km: float  # the longest diagonal
    wobble: float  # two tracks stray from their circles by at most this times x² d²
    highest_m: float


def summarise(ground: TerrainArrays) -> TerrainSummary:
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
    table = np.array(levels, np.int64)
    covering = table[np.searchsorted(table[:, RADIUS], np.arange(_WIDEST_CELLS), side="right")]

    zone = ground.zone.reshape(shape)
    steps_km = float(east_km.min()), north_km
    return TerrainSummary(
        ndimage.maximum_filter(slope, 3, mode="nearest").ravel(),
        np.concatenate(ranges).ravel(),
        table,
        (0.5 ** covering[:, SHIFT]).astype(np.float32),
        covering[:, [WIDTH, START]].astype(np.int32).ravel(),
        *_rings(ground.step),
        _distance_km((zone == ZONE_SEA) | (zone == ZONE_UNKNOWN), *steps_km),
        _distance_km(zone != ZONE_INLAND, *steps_km),
        min(steps_km),
        math.hypot(east_km.max(), north_km),
        # The fourth derivative of a great circle, in km on the ground, is under 8 / (R cos φ)³.
        2 * 8 / (EARTH_RADIUS_KM * float(cos_lat.min())) ** 3 / 24,
        highest_m,
    )


def _rings(step_km: float) -> tuple[NDArray[np.float64], int]:
    """Group a profile's samples into rings: wider and wider ones, then ever fewer single ones."""
    rings: list[tuple[int, int]] = []
    first, unbroken = 1, 0
    while first * step_km < 2 * math.pi * EARTH_RADIUS_KM or len(rings) % LANES:
        if unbroken % LANES or first * step_km < _UNBROKEN_KM:
            rings.append((first, first + first // 16))
            first, unbroken = rings[-1][1] + 1, unbroken + 1
        else:
            rings.append((first, first))
            first += 1 + first // 10
    return np.array(rings, np.float64).T.copy(), unbroken


def _halved(values: NDArray[np.int16], pick: np.ufunc) -> NDArray[np.int16]:
    even = np.pad(values, [(0, side % 2) for side in values.shape], mode="edge")
    rows = pick(even[::2], even[1::2])
    return pick(rows[:, ::2], rows[:, 1::2])


@kernel
def _describe_cells(
    h: NDArray[np.float32],
    east_km: float,
    north_km: float,
    low: NDArray[np.int16],
    high: NDArray[np.int16],
    slope: NDArray[np.uint16],
) -> None:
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
def highest_within_m(
    ground: TerrainArrays, summary: TerrainSummary, level: int, col: float, row: float
) -> float:
    """Return the highest ground within one level's radius of a position."""
    shift, width = summary.levels[level, SHIFT], summary.levels[level, WIDTH]
    i, j = int(np.floor(row) - ground.row0) >> shift, int(np.floor(col) - ground.col0) >> shift
    return np.float64(summary.ranges[2 * (summary.levels[level, START] + i * width + j) + 1])


@inlined
def range_m(
    ground: TerrainArrays, summary: TerrainSummary, cells: Cells, radius_km: Lanes
) -> tuple[Lanes, Lanes]:
    """Return limits of the interpolated height within radii of points."""
    across = radius_km * (1 / summary.cell_km)
    low, high = all_of(-ANY_HEIGHT_M), all_of(ANY_HEIGHT_M)
    if highest(across) >= 1:
        whole = floor(lesser(across, _WIDEST_CELLS - 1))
        scale = gather(summary.scale_of, whole)
        width, start = gather_pairs(summary.layout_of, 2 * whole, 0)
        entry = start + floor(cells.row * scale) * width + floor(cells.col * scale)
        least, most = gather_pairs(summary.ranges, 2 * entry, 0)
        cells_inside = across < _WIDEST_CELLS
        low, high = where(cells_inside, least, low), where(cells_inside, most, high)
    if lowest(across) < 1:
        slope, height = (
            gather(summary.slope, cells.node),
            bilinear_m(ground, cells.node, cells.east, cells.south),
        )
        near, spread = (across < 1) & (slope < _ANY_SLOPE), slope * radius_km + 1e-6
        low, high = where(near, height - spread, low), where(near, height + spread, high)
    return low, high


@inlined
def land_from(ground: TerrainArrays, summary: TerrainSummary, place: Place) -> PathLimits:
    """Return how far every path from a place runs over land, and over inland."""
    i, j = np.floor(place.row + 0.5) - ground.row0, np.floor(place.col + 0.5) - ground.col0
    node = np.uint32(i * ground.cols + j)
    slack_km = summary.diagonal_km + 2 * ground.step  # between nodes apart and a run of samples
    return land_limits(
        max(summary.land_km[node] - slack_km, 0.0), max(summary.inland_km[node] - slack_km, 0.0)
    )
