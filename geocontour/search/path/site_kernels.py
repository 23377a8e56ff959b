"""The loops over the paths from one site."""

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import kernel
from geocontour.p452.scalars import HUGE
from geocontour.search.path.bound_tables import BoundTables
from geocontour.search.path.evaluation import Survey, evaluate
from geocontour.search.path.sampling import (
    ProfileBuffers,
    TerrainArrays,
    place_at,
    position,
    sample_profile,
    track_between,
)
from geocontour.typing import Floats


@kernel
def evaluate_all(
    ground: TerrainArrays,
    tables: BoundTables,
    buffers: ProfileBuffers,
    places: Floats,
    receivers: Floats,
    which: NDArray[np.intp],
    surveys: Floats,
    out: Floats,
) -> None:
    """Fill the columns `which` of `out` with an `Outcome`, and the column and row of its gap."""
    tx = place_at(places, 0)
    for j in which:
        rx, survey = place_at(receivers, j), Survey(surveys[0, j], surveys[1, j], surveys[2, j] > 0)
        track = track_between(ground, tx, rx)
        path = evaluate(ground, tables, buffers, track, tx, rx, HUGE, survey)
        out[0, j], out[1, j], out[2, j], out[3, j], out[4, j], gap_km = path
        out[5, j], out[6, j] = position(track, gap_km / track.d)


@kernel
def sample_one(
    ground: TerrainArrays, buffers: ProfileBuffers, places: Floats, receivers: Floats
) -> int:
    """Sample the profile to the first receiver, and return its number of points."""
    tx, rx = place_at(places, 0), place_at(receivers, 0)
    track = track_between(ground, tx, rx)
    sample_profile(ground, track, buffers, tx, rx)
    return int(track.n) + 1
