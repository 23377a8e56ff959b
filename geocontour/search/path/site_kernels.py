"""The loops over the paths from one site."""

import math

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import kernel
from geocontour.p452.profile import DISTANCE, HEIGHT, direct_slope
from geocontour.p452.scalars import HUGE
from geocontour.search.path.bound_tables import BoundTables
from geocontour.search.path.evaluation import GAP, evaluate
from geocontour.search.path.sampling import (
    LOWEST_M,
    Place,
    ProfileBuffers,
    TerrainArrays,
    Track,
    centre_air,
    place_at,
    position,
    sample_profile,
    track_between,
)
from geocontour.typing import Floats


@kernel
def _view_before_gap(
    buffers: ProfileBuffers, track: Track, tx: Place, ae: float
) -> tuple[float, float]:
    """Return the horizon angle of the samples before the first unknown one, and its distance."""
    x, h = buffers.work[DISTANCE], buffers.work[HEIGHT]
    i, slope = 1, -HUGE
    while x[i] < track.d and h[i] > LOWEST_M:
        slope = max(slope, direct_slope(x[i], tx.altitude, h[i], ae))
        i += 1
    return 1000 * math.atan(slope * 1e-3), x[i]


@kernel
def evaluate_all(
    ground: TerrainArrays,
    tables: BoundTables,
    buffers: ProfileBuffers,
    places: Floats,
    receivers: Floats,
    which: NDArray[np.intp],
    obstacles: Floats,
    out: Floats,
) -> None:
    """Fill the columns `which` of `out` with what the model says of those receivers."""
    tx = place_at(places, 0)
    for j in which:
        rx = place_at(receivers, j)
        track = track_between(ground, tx, rx)
        loss, mechanism, horizon, hidden = evaluate(
            ground, tables, buffers, track, tx, rx, HUGE, obstacles[0, j], obstacles[1, j]
        )
        out[0, j], out[1, j], out[2, j], out[3, j] = loss, mechanism, horizon, hidden
        if mechanism == GAP:
            out[2, j], gap_km = _view_before_gap(buffers, track, tx, centre_air(ground, track)[1])
            out[4, j], out[5, j] = position(track, gap_km / track.d)


@kernel
def sample_one(
    ground: TerrainArrays, buffers: ProfileBuffers, places: Floats, receivers: Floats
) -> int:
    """Sample the profile to the first receiver, and return its number of points."""
    tx, rx = place_at(places, 0), place_at(receivers, 0)
    track = track_between(ground, tx, rx)
    sample_profile(ground, track, buffers, tx, rx)
    return int(track.n) + 1
