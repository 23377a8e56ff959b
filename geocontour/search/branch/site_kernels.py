"""The kernels behind `one_site`."""

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import kernel
from geocontour.jit.simd import LANES, all_of, load, store, where
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.blocks import search_block
from geocontour.search.branch.point import try_receiver
from geocontour.search.branch.pointing import Aim, highest_horizon, near_km
from geocontour.search.branch.state import (
    Points,
    SearchInputs,
    ThreadState,
    no_horizon,
)
from geocontour.search.path.bounds import (
    GRAZING,
    UNSEEN,
    PathLimits,
    least_bulge,
    slopes_over_direct,
)
from geocontour.search.path.samples import limits_from_samples, span_of
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LONGEST_IN_LANES_KM,
    ProfileBuffers,
    TerrainArrays,
    place_at,
    places_at,
    tracks_between,
)
from geocontour.search.path.terrain_summary import TerrainSummary
from geocontour.typing import Floats


@kernel
def horizon_limit(
    ground: TerrainArrays, summary: TerrainSummary, aim: Aim, place: Floats
) -> tuple[float, float]:
    """Return the sine of the highest horizon of a place, and the length from which that holds."""
    return highest_horizon(ground, summary, aim, place_at(place, 0)), near_km(ground)


@kernel
def search_from(
    inputs: SearchInputs, points: Points, state: ThreadState, likely: NDArray[np.intp]
) -> None:
    """Search from the only point, after trying some receivers."""
    for r in likely:
        try_receiver(inputs, points, state, 0, r, HUGE)
    search_block(inputs, points, state, 0, 1)


@kernel
def mark_hidden(
    inputs: SearchInputs, buffers: ProfileBuffers, place: Floats, which: Floats, out: Floats
) -> None:
    """Put 1 in `out` for the receivers `which` that are surely hidden. `LANES` more pad both."""
    ground, starts, tx = inputs.ground, inputs.plan_starts, place_at(place, 0)
    plan, unseen, none = inputs.plans[starts[1] : starts[2]], all_of(UNSEEN), all_of(0.0)
    known = PathLimits(no_horizon(), no_horizon(), none, unseen, unseen, none, none)
    for first in range(0, len(which) - LANES, LANES):
        rx = places_at(inputs.flat_receivers, load(which, first))
        track = tracks_between(ground, tx, rx)
        seen = limits_from_samples(ground, track, tx, rx, known, plan, buffers)
        span = span_of(ground, track, tx, rx, 0.0)
        over, _ = slopes_over_direct(span, seen.tx, seen.rx, least_bulge(ground.ae_high))
        usual = (track.d < LONGEST_IN_LANES_KM) & (rx.ground < HIGHEST_M)
        store(out, first, where(usual & (over > GRAZING), all_of(1.0), 0))
