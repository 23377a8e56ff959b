"""Making a terrain's summary, strip by strip."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE, ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.geo.grid import TerrainGrid
from geocontour.jit import kernel
from geocontour.search.path.arrays import Arrays
from geocontour.search.path.bands import put_rows
from geocontour.search.path.bound_tables import SINGLE
from geocontour.search.path.terrain_summary import ANY_HEIGHT_M, ANY_SLOPE, TerrainSummary
from geocontour.typing import Floats, Mask

_SHIFTS = 10  # the widest level has a radius of 3 × 2⁹ cells
_FINEST_LEVEL_KM = 0.15  # levels with smaller entries are not worth their memory
_FINEST_LEVEL_NODES = 350_000_000  # beyond this, its indices would pass 2³¹
_SEA_ENTRY_KM = 0.6
_RINGS_KM = 25.0


def summarise(grid: TerrainGrid, step_km: float, arrays: Arrays) -> TerrainSummary:
    """Summarise a window of terrain, in `arrays`, for profiles with some step."""
    window = grid.window
    cos_lat = np.cos(np.radians(window.lat))
    north_km = window.lattice.dlat_deg * KM_PER_DEGREE
    east_km = window.lattice.dlon_deg * KM_PER_DEGREE * cos_lat
    sides_km = float(east_km.min()), north_km
    slope, low, high = _describe(np.ascontiguousarray(grid.height_m, np.float32), sides_km, arrays)
    highest_m = float(max(high[rows][:, 1:-2].max(initial=0) for rows in _inner(high, arrays)))
    ranges, level_of = _pyramid(
        low,
        high,
        max(_shift_for(_FINEST_LEVEL_KM, north_km), int(low.size > _FINEST_LEVEL_NODES)),
        arrays,
    )
    sea_shift = _shift_for(_SEA_ENTRY_KM, north_km)
    sea_km = _sea_distances_km(grid.zone, sides_km, sea_shift, arrays)
    return TerrainSummary(
        slope,
        ranges,
        level_of,
        _rings(step_km),
        sea_km.ravel(),
        0.5**sea_shift,
        float(sea_km.shape[1]),
        (2**sea_shift + 0.5) * math.hypot(east_km.max(), north_km),
        min(sides_km),
        # The fourth derivative of a great circle, in km on the ground, is under 8 / (R cos φ)³.
        2 * 8 / (EARTH_RADIUS_KM * float(cos_lat.min())) ** 3 / 24,
        SINGLE * math.hypot(*window.shape) * max(float(east_km.max()), north_km),
        highest_m,
    )


def _shift_for(entry_km: float, cell_km: float) -> int:
    return min(max(math.ceil(math.log2(entry_km / cell_km)), 0), _SHIFTS - 1)


def _rings(step_km: float) -> Floats:
    """Return the first sample of ever wider rings, and the first beyond them."""
    firsts = [1]
    while firsts[-1] * step_km < _RINGS_KM:
        firsts.append(firsts[-1] + 1 + firsts[-1] // 12)
    return np.array(firsts, np.float64)


def _inner(values: NDArray[Any], arrays: Arrays) -> Iterator[slice]:
    """Yield strips without the cells beside the window's unknown edge."""
    for rows in arrays.strips(values):
        yield slice(max(rows.start, 1), min(rows.stop, len(values) - 2))


def _describe(
    height: NDArray[np.float32], sides_km: tuple[float, float], arrays: Arrays
) -> tuple[NDArray[Any], ...]:
    """Return each cell's slope with its neighbours', and its lowest and highest ground."""
    own, low, high = (arrays.empty(height.shape, kind) for kind in (np.uint16, np.int16, np.int16))
    for rows in arrays.strips(height):
        low[rows], high[rows], own[rows] = -ANY_HEIGHT_M, ANY_HEIGHT_M, ANY_SLOPE
        _describe_cells(
            height[rows.start : rows.stop + 1], *sides_km, low[rows], high[rows], own[rows]
        )
    bands, size = arrays.layout(height.shape)
    slope = arrays.empty((size,), np.uint16)
    for rows in arrays.strips(own):
        put_rows(slope, bands, rows, _widen(_with_rim(own, rows, 1), np.maximum))
    return slope, low, high


def _with_rim(values: NDArray[Any], rows: slice, rim: int) -> NDArray[Any]:
    """Return some rows and a rim round them, which repeats the edge beyond the array."""
    above, below = min(rim, rows.start), min(rim, len(values) - rows.stop)
    part = values[rows.start - above : rows.stop + below]
    return np.pad(part, [(rim - above, rim - below), (rim, rim)], mode="edge")


def _widen(values: NDArray[Any], pick: Callable[..., Any]) -> NDArray[Any]:
    """Pick from each 3 × 3 entries; the result loses its rim."""
    rows = pick(pick(values[:-2], values[1:-1]), values[2:])
    return pick(pick(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])


def _coarsen(values: NDArray[Any], pick: Callable[..., Any]) -> NDArray[Any]:
    """Pick from each 2 × 2 entries."""
    even = np.pad(values, [(0, side % 2) for side in values.shape], mode="edge")
    rows = pick(even[::2], even[1::2])
    return pick(rows[:, ::2], rows[:, 1::2])


def _pyramid(
    low: NDArray[Any], high: NDArray[Any], finest: int, arrays: Arrays
) -> tuple[NDArray[np.int16], Floats]:
    """Return the ranges of heights within 2 and 3 entries, for ever larger entries."""
    shapes = [
        (-(-low.shape[0] >> shift), -(-low.shape[1] >> shift)) for shift in range(_SHIFTS + 1)
    ]
    layouts = [arrays.layout(shape) for shape in shapes[:-1]]
    ranges = arrays.empty((2 * sum(size for _, size in layouts[finest:]), 2), np.int16)
    levels, start = [], 0
    for shift, (bands, size) in enumerate(layouts):
        outs = []
        for half in (2, 3) if shift >= finest else ():
            outs.append(ranges[start : start + size])
            levels.append((half << shift, 0.5**shift, start, *bands))
            start += size
        coarser = [arrays.empty(shapes[shift + 1], np.int16) for _ in range(2)]
        for rows in arrays.strips(low):
            for side, (values, pick) in enumerate([(low, np.minimum), (high, np.maximum)]):
                coarser[side][rows.start // 2 : (rows.stop + 1) // 2] = _coarsen(values[rows], pick)
                if outs:
                    within_two = _widen(_widen(_with_rim(values, rows, 3), pick), pick)
                    put_rows(outs[0][:, side], bands, rows, within_two[1:-1, 1:-1])
                    put_rows(outs[1][:, side], bands, rows, _widen(within_two, pick))
        low, high = coarser
    table = np.array(levels)
    covering = np.searchsorted(table[:, 0], np.arange(table[-1, 0]), side="right")
    return ranges.ravel(), np.ascontiguousarray(table[covering, 1:])


def _sea_distances_km(
    zone: NDArray[np.uint8], sides_km: tuple[float, float], shift: int, arrays: Arrays
) -> NDArray[np.uint8]:
    """Return the two distances of `TerrainSummary.sea_km`, for squares of 2**shift nodes."""
    shape = -(-zone.shape[0] >> shift), -(-zone.shape[1] >> shift)
    sources = np.empty((2, *shape), np.bool_)
    for rows in arrays.strips(zone, 2**shift):
        part = zone[rows]
        for side, mask in enumerate(
            [(part == ZONE_SEA) | (part == ZONE_UNKNOWN), part != ZONE_INLAND]
        ):
            for _ in range(shift):
                mask = _coarsen(mask, np.logical_or)
            sources[side, rows.start >> shift :][: len(mask)] = mask
    east_km, north_km = (side * 2**shift for side in sides_km)
    return np.stack([_distance_km(mask, east_km, north_km) for mask in sources], axis=-1)


def _distance_km(sources: Mask, east_km: float, north_km: float) -> NDArray[np.uint8]:
    """Return at most each entry's distance to the nearest source."""
    distance = np.where(sources, np.float32(0), np.float32(1e4))
    _sweep(distance, east_km, north_km, math.hypot(east_km, north_km))
    # Steps along the axes and diagonals overstate a straight line by at most this factor.
    widest = math.atan2(max(east_km, north_km), min(east_km, north_km))
    distance *= 0.99 * math.cos(widest / 2)
    return np.minimum(distance, 255, out=distance).astype(np.uint8)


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
            if not math.isnan(nw + ne + sw + se):
                low[i, j] = math.floor(min(min(nw, ne), min(sw, se)))
                high[i, j] = math.ceil(max(max(nw, ne), max(sw, se)))
                east = max(abs(ne - nw), abs(se - sw)) / east_km
                south = max(abs(sw - nw), abs(se - ne)) / north_km
                slope[i, j] = min(math.ceil(math.sqrt(east * east + south * south)), ANY_SLOPE)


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
