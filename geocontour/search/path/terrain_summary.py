"""Summaries of the terrain that bound whole areas at once, as the kernels read them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import (
    LANES,
    Lanes,
    all_of,
    floor,
    gather,
    gather_pairs,
    load,
    lowest,
    store,
    where,
)
from geocontour.search.path.bands import Bands, index_in
from geocontour.search.path.sampling import (
    Cells,
    Place,
    ProfileBuffers,
    TerrainArrays,
    Track,
    cells_at,
    cells_of,
    keep_cells,
    kept_height_m,
)
from geocontour.typing import Floats

ANY_HEIGHT_M = 32767  # the range of heights beside unknown land is minus to plus this
ANY_SLOPE = 65535
TRACK_SLACK = 1.01  # of a distance, for the curve of a track
RADIUS, LOW, HIGH = range(3)


@by_reference
class TerrainSummary(NamedTuple):
    """The range of heights round any position, and its distance from the sea."""

    slope: NDArray[np.uint16]  # steepest gradient in each cell and its eight neighbours, m/km
    ranges: NDArray[np.int16]  # lowest and highest ground within a radius, level after level
    # For each whole number of cells, the first level whose radius is greater:
    level_of: Floats  # entries per cell, first entry, and the fields of its `Bands`
    rings: Floats  # the first sample of each ring of a fan
    sea_km: NDArray[np.uint8]  # distances to what may be sea, and to what may not be inland
    sea_scale: float  # its entries per cell
    sea_width: float
    sea_slack_km: float  # by how much those distances may be too long for a sample
    cell_km: float  # the shortest side of any cell
    wobble: float  # two tracks stray from their circles by at most this times x² d²
    highest_m: float


@in_lanes
def _index_of_range(level: Floats, row: Any, col: Any) -> Any:
    """Return where a level has the lowest ground round a cell. The highest follows it."""
    scale, bands = level[0], Bands(level[2], level[3], level[4])
    return 2 * (level[1] + index_in(bands, floor(row * scale), floor(col * scale)))


@vectorised
def ranges_at_shares(
    ground: TerrainArrays,
    summary: TerrainSummary,
    track: Track,
    buffers: ProfileBuffers,
    count: int,
) -> None:
    """Bound the interpolated heights round `count` times `LANES` shares of tracks.

    The row `RADIUS` of the work array has a radius in km for each `LANES` shares. The limits go to
    the rows `LOW` and `HIGH`.
    """
    work, per_km, widest = buffers.work, 1 / summary.cell_km, len(summary.level_of) - 1
    for j in range(count):
        i, across = j * LANES, work[RADIUS, j] * per_km
        cells = cells_at(ground, track, load(buffers.share, i))
        if across < 1:
            keep_cells(buffers, i, cells)
        else:
            level = summary.level_of[int(min(across, widest))]
            store(buffers.corner, i, _index_of_range(level, cells.row, cells.col))
    for j in range(count):
        i, across = j * LANES, work[RADIUS, j] * per_km
        if across < 1:
            slope, height = (
                gather(summary.slope, load(buffers.corner, i)),
                kept_height_m(ground, buffers, i),
            )
            known, spread = slope < ANY_SLOPE, slope * work[RADIUS, j] + 1e-6
            low = where(known, height - spread, -ANY_HEIGHT_M)
            high = where(known, height + spread, ANY_HEIGHT_M)
        elif across < widest:
            low, high = gather_pairs(summary.ranges, load(buffers.corner, i), 0)
        else:
            low, high = all_of(-ANY_HEIGHT_M), all_of(ANY_HEIGHT_M)
        store(work[LOW], i, low)
        store(work[HIGH], i, high)


@in_lanes
def clear_of_sea_km(summary: TerrainSummary, cells: Cells) -> tuple[Lanes, Lanes]:
    """Return the radii round points within which every sample is land, and inland."""
    row, col = floor(cells.row * summary.sea_scale), floor(cells.col * summary.sea_scale)
    land_km, inland_km = gather_pairs(summary.sea_km, 2 * (row * summary.sea_width + col), 0)
    return land_km - summary.sea_slack_km, inland_km - summary.sea_slack_km


@in_lanes
def land_round_km(ground: TerrainArrays, summary: TerrainSummary, place: Place) -> float:
    """Return how far every path from a place runs over land."""
    cells = cells_of(ground, all_of(place.col), all_of(place.row))
    return lowest(clear_of_sea_km(summary, cells)[0]) - ground.step


@in_lanes
def highest_within_m(
    ground: TerrainArrays, summary: TerrainSummary, place: Place, radius_km: float
) -> float:
    """Bound the height of the ground round a place."""
    row, col = int(place.row - ground.row0), int(place.col - ground.col0)
    across = radius_km / summary.cell_km
    slope = summary.slope[int(index_in(ground.bands, row, col))]
    if across < 1 and slope < ANY_SLOPE:
        return place.ground + slope * radius_km + 1e-3
    if across >= len(summary.level_of):
        return ANY_HEIGHT_M
    lowest_at = int(_index_of_range(summary.level_of[int(across)], row, col))
    return np.float64(summary.ranges[lowest_at + 1])
