"""Summaries of the terrain that bound whole areas at once, as the kernels read them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import (
    LANES,
    Lanes,
    Singles,
    all_of,
    floor,
    gather,
    gather_pairs,
    load,
    lowest,
    single,
    store,
    where,
)
from geocontour.search.path.bands import Bands, index_in
from geocontour.search.path.probes import (
    ALONG,
    HIGH,
    LOW,
    RADIUS,
    keep_cells,
    kept_height_m,
    probed,
    window_position,
)
from geocontour.search.path.sampling import Place, ProfileBuffers, TerrainArrays, Track, cells_of
from geocontour.typing import Floats

ANY_HEIGHT_M = 32767  # the range of heights beside unknown land is minus to plus this
ANY_SLOPE = 65535
TRACK_SLACK = 1.01  # of a distance, for the curve of a track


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
    blur_km: float  # and a `rounded_track` by so much more
    highest_m: float


@in_lanes
def _index_of_range(level: Floats, row: Singles, col: Singles) -> Lanes:
    """Return where a level has the lowest ground round a cell. The highest follows it."""
    scale, bands = level[0], Bands(level[2], level[3], level[4])
    return 2 * (level[1] + index_in(bands, all_of(floor(row * scale)), all_of(floor(col * scale))))


@vectorised
def ranges_at_shares(
    ground: TerrainArrays,
    summary: TerrainSummary,
    track: Track,
    buffers: ProfileBuffers,
    count: int,
) -> None:
    """Bound the heights round `count` times `LANES` shares of a `rounded_track`.

    Of the probes, `ALONG` has the shares and `RADIUS` a radius in km for each `LANES` of them. The
    limits go to `LOW` and `HIGH`, and hold but for `height_slack_m`.
    """
    probes, per_km, widest = buffers.probes, 1 / summary.cell_km, len(summary.level_of) - 1
    for j in range(count):
        i, across = j * LANES, (probes[RADIUS, j] + summary.blur_km) * per_km
        col, row = window_position(ground, track, probed(buffers, ALONG, i))
        if across < 1:
            keep_cells(ground, buffers, i, col, row)
        else:
            level = summary.level_of[int(min(across, widest))]
            store(buffers.corner, i, _index_of_range(level, row, col))
    for j in range(count):
        i, radius = j * LANES, probes[RADIUS, j] + summary.blur_km
        if radius * per_km < 1:
            slope = single(gather(summary.slope, load(buffers.corner, i)))
            known, height = slope < ANY_SLOPE, kept_height_m(ground, buffers, i)
            low = where(known, height - slope * radius, -ANY_HEIGHT_M)
            high = where(known, height + slope * radius, ANY_HEIGHT_M)
        elif radius * per_km < widest:
            pair = gather_pairs(summary.ranges, load(buffers.corner, i), 0)
            low, high = single(pair[0]), single(pair[1])
        else:
            low, high = single(-ANY_HEIGHT_M), single(ANY_HEIGHT_M)
        store(probes[LOW], i, low)
        store(probes[HIGH], i, high)


@in_lanes
def clear_of_sea_km(summary: TerrainSummary, col: Any, row: Any) -> tuple[Singles, Singles]:
    """Return the radii round positions within which every sample is land, and inland."""
    i, j = all_of(floor(row * summary.sea_scale)), all_of(floor(col * summary.sea_scale))
    land_km, inland_km = gather_pairs(summary.sea_km, 2 * (i * summary.sea_width + j), 0)
    slack_km = summary.sea_slack_km + summary.blur_km
    return single(land_km) - slack_km, single(inland_km) - slack_km


@in_lanes
def land_round_km(ground: TerrainArrays, summary: TerrainSummary, place: Place) -> float:
    """Return how far every path from a place runs over land."""
    cells = cells_of(ground, all_of(place.col), all_of(place.row))
    return lowest(clear_of_sea_km(summary, cells.col, cells.row)[0]) - ground.step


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
    lowest_at = _index_of_range(summary.level_of[int(across)], single(row), single(col))
    return np.float64(summary.ranges[int(lowest(lowest_at)) + 1])
