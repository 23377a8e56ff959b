"""The worst receivers of a single site, and what it may have in sight."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.jit import kernel
from geocontour.jit.simd import LANES, all_of, load, store, where
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.blocks import search_block
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.point import try_receiver
from geocontour.search.branch.pointing import Aim, highest_horizon, near_km
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.state import (
    Points,
    SearchInputs,
    ThreadState,
    make_thread_state,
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
    place_at,
    places_at,
    tracks_between,
)
from geocontour.typing import Floats, Indices, Mask

_ONE_BLOCK = np.ones((1, 1), np.int64)


class Outlook(NamedTuple):
    """For each path: whether terrain surely hides its end, and the highest horizon it can have."""

    is_hidden: Mask
    highest_deg: Floats


def worst_of_site(
    search: Search,
    place: Floats,
    lon: float,
    lat: float,
    *,
    count: int,
    pointing: Pointing,
    extra_db: ArrayLike = 0.0,
    below_db: float = HUGE,
    likely: Indices | None = None,
) -> Indices:
    """Return the `count` receivers with the least scores from a place, and any that tie with them.

    `extra_db` is added to each receiver's allowance, and scores above `below_db` are left out.
    The receivers in `likely` are tried first, which changes only the time.
    """
    aim = pointing.aim_from(np.array([lon]), np.array([lat]), search.highest_mast_m)
    least, score = np.full(count, below_db, np.float64), np.full(1, below_db, np.float64)
    best = np.full(1, -1, np.int32), np.zeros(1, np.bool_)
    points = Points(place, _ONE_BLOCK, aim, np.zeros(1), np.empty(0), least, score, *best)
    scores = np.full(len(search.targets.receivers), np.inf)
    is_likely = np.zeros(len(scores), np.bool_)
    if likely is not None:
        is_likely[likely] = True
    for inputs in search.groups:
        extra = np.broadcast_to(extra_db, len(scores))[inputs.ids]
        state = make_thread_state(inputs, search.scene.buffers(), 1)
        first = np.flatnonzero(is_likely[inputs.ids])
        _search_from(inputs._replace(allowance=inputs.allowance + extra), points, state, first)
        scores[inputs.ids] = state.score[: len(inputs.ids)]
    return np.flatnonzero(scores <= score[0])


def outlook_of_site(search: Search, place: Floats, wanted: Mask) -> Outlook:
    """Look along the paths to some receivers. Of the others, nothing is known."""
    is_hidden, highest_deg = np.zeros(len(wanted), np.bool_), np.full(len(wanted), 90.0)
    aim = Pointing().aim_from(np.empty(0), np.empty(0), search.highest_mast_m)
    for inputs in search.groups:
        which = np.flatnonzero(wanted[inputs.ids])
        if len(which):
            padded = np.append(which, np.full(LANES, which[-1])).astype(np.float64)
            out, ids = np.empty((2, len(padded))), inputs.ids[which]
            _look(inputs, aim, search.scene.buffers(), place, padded, out)
            is_hidden[ids], highest_deg[ids] = out[0, : len(ids)] > 0, out[1, : len(ids)]
    return Outlook(is_hidden, highest_deg)


@kernel
def _search_from(
    inputs: SearchInputs, points: Points, state: ThreadState, likely: NDArray[np.intp]
) -> None:
    for r in likely:
        try_receiver(inputs, points, state, 0, r, HUGE)
    search_block(inputs, points, state, 0, 1)


@kernel
def _look(
    inputs: SearchInputs,
    aim: Aim,
    buffers: ProfileBuffers,
    place: Floats,
    which: Floats,
    out: Floats,
) -> None:
    ground, starts, tx = inputs.ground, inputs.plan_starts, place_at(place, 0)
    plan, unseen, none = inputs.plans[starts[1] : starts[2]], all_of(UNSEEN), all_of(0.0)
    known = PathLimits(no_horizon(), no_horizon(), none, unseen, unseen, none, none)
    top_deg = math.degrees(math.asin(highest_horizon(ground, inputs.summary, aim, tx))) + 1e-3
    for first in range(0, len(which) - LANES, LANES):
        rx = places_at(inputs.flat_receivers, load(which, first))
        track = tracks_between(ground, tx, rx)
        seen = limits_from_samples(ground, track, tx, rx, known, plan, buffers)
        span = span_of(ground, track, tx, rx, 0.0)
        over, _ = slopes_over_direct(span, seen.tx, seen.rx, least_bulge(ground.ae_high))
        usual = (track.d < LONGEST_IN_LANES_KM) & (rx.ground < HIGHEST_M)
        store(out[0], first, where(usual & (over > GRAZING), all_of(1.0), 0))
        store(out[1], first, where(usual & (track.d > near_km(ground)), all_of(top_deg), 90))
