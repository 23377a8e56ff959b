"""An upper limit of the horizon of a place, in every direction."""

import math

from geocontour.jit import inlined, kernel
from geocontour.p452.scalars import HUGE
from geocontour.search.path.bands import index_in
from geocontour.search.path.sampling import Place, TerrainArrays
from geocontour.search.path.terrain_summary import TRACK_SLACK, TerrainSummary, highest_within_m

NEAR_SLACK = 1.001  # on `near_km`, for a distance that was measured another way
_SCANNED_CELLS = 16
_DIVIDED_CELLS, _PARTS = 3, 4
_WORTH_SCANNING = 100.0  # m/km
_FIRST_SAMPLE = 0.75  # steps; no long path has one nearer


@inlined
def near_km(ground: TerrainArrays) -> float:
    """Return the length under which `highest_horizon` says nothing of a path."""
    return max(4 * ground.step, 2.0)


@kernel
def _steepest_in_cell(
    ground: TerrainArrays, cell_km: float, tx: Place, i: int, j: int, parts: int
) -> float:
    """Bound the slope from an antenna to one cell. Any part of it is highest at a corner."""
    node, size, slope = int(index_in(ground.bands, i, j)), 1 / parts, -HUGE
    below = node + ground.bands.stride
    nw, ne = float(ground.height[node]), float(ground.height[node + 1])
    sw, se = float(ground.height[below]), float(ground.height[below + 1])
    if math.isnan(nw + ne + sw + se):
        return HUGE
    down, across = ground.row0 + i - tx.row, ground.col0 + j - tx.col
    for a in range(parts):
        rows = max(down + a * size, -down - (a + 1) * size, 0.0)
        for b in range(parts):
            cols, top = max(across + b * size, -across - (b + 1) * size, 0.0), -HUGE
            for east in (b * size, (b + 1) * size):
                upper, lower = nw + east * (ne - nw), sw + east * (se - sw)
                for south in (a * size, (a + 1) * size):
                    top = max(top, upper + south * (lower - upper))
            km = math.sqrt(rows * rows + cols * cols) * cell_km / TRACK_SLACK
            slope = max(slope, (top + 0.01 - tx.altitude) / max(km, _FIRST_SAMPLE * ground.step))
    return slope


@kernel
def _steepest_nearby(ground: TerrainArrays, cell_km: float, tx: Place) -> float:
    """Bound the slopes that rise from an antenna to the ground within `_SCANNED_CELLS`."""
    row, col, slope = int(tx.row - ground.row0), int(tx.col - ground.col0), 0.0
    if min(row, col, ground.rows - 2 - row, ground.cols - 2 - col) < _SCANNED_CELLS:
        return HUGE
    for i in range(row - _SCANNED_CELLS, row + _SCANNED_CELLS + 1):
        for j in range(col - _SCANNED_CELLS, col + _SCANNED_CELLS + 1):
            steepest = _steepest_in_cell(ground, cell_km, tx, i, j, 1)
            if steepest > slope and max(abs(i - row), abs(j - col)) <= _DIVIDED_CELLS:
                steepest = _steepest_in_cell(ground, cell_km, tx, i, j, _PARTS)
            slope = max(slope, steepest)
    return slope


@kernel
def highest_horizon(
    ground: TerrainArrays, summary: TerrainSummary, receiver_mast_m: float, tx: Place
) -> float:
    """Return the sine of an elevation that no long path's horizon, or receiver, exceeds.

    No receiver may stand higher above the terrain than `receiver_mast_m`.
    """
    slope, nearby, inner_km, top = 0.0, 0.0, _FIRST_SAMPLE * ground.step, -1e9
    scanned_km = _SCANNED_CELLS * summary.cell_km / TRACK_SLACK
    while top < summary.highest_m or inner_km < scanned_km:
        outer_km = 1.3 * inner_km
        top = min(highest_within_m(ground, summary, tx, TRACK_SLACK * outer_km), summary.highest_m)
        receiver = max(top, 0.0) + receiver_mast_m - tx.altitude
        slope = max(slope, receiver / max(inner_km, near_km(ground)))
        if outer_km < scanned_km:
            nearby = max(nearby, (top - tx.altitude) / inner_km)
        else:
            slope = max(slope, (top - tx.altitude) / inner_km)
        inner_km = outer_km
    # The summary's squares are too wide for the nearest rings.
    if nearby > max(slope, _WORTH_SCANNING):
        nearby = min(nearby, _steepest_nearby(ground, summary.cell_km, tx))
    slope = max(slope, nearby)
    return slope / math.sqrt(1e6 + slope * slope)
