"""The worst receivers of a single site, and what it may have in sight."""

import math

import numpy as np

from geocontour.jit.simd import LANES
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.pointing import Aim
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.site_kernels import (
    horizon_limit,
    limit_excess_from,
    mark_hidden,
    search_from,
)
from geocontour.search.branch.state import Points, make_thread_state
from geocontour.search.path.highest_horizon import NEAR_SLACK
from geocontour.typing import Floats, Indices, Mask

_ONE_BLOCK = np.ones((1, 1), np.int64)
_UNAIMED = Pointing().aim_from(np.zeros(1), np.zeros(1), 0.0)


def worst_of_site(
    search: Search,
    place: Floats,
    *,
    count: int,
    aim: Aim | None = None,
    extra_db: Floats,
    below_db: float = HUGE,
    likely: Indices | None = None,
) -> tuple[Indices, Floats]:
    """Return the `count` receivers with the least scores from a place, any ties, and their scores.

    `extra_db` is added to each receiver's allowance, and scores above `below_db` are left out.
    Without an `aim`, the search starts at the receivers in `likely`, which changes only the time.
    """
    least, score = np.full(count, below_db, np.float64), np.full(1, below_db, np.float64)
    best = np.full(1, -1, np.int32), np.zeros(1, np.bool_)
    points = Points(
        place,
        _ONE_BLOCK,
        aim or _UNAIMED,
        np.zeros(1),
        np.zeros(1),
        np.empty(0),
        least,
        score,
        *best,
    )
    scores = np.full(len(search.targets.receivers), np.inf)
    is_likely = np.zeros(len(scores), np.bool_)
    if likely is not None:
        is_likely[likely] = True
    for inputs in search.groups:
        state = make_thread_state(inputs, search.scene.thread_buffers(), 1)
        first = np.flatnonzero(is_likely[inputs.ids])
        with_extra = inputs._replace(allowance=inputs.allowance + extra_db[inputs.ids])
        search_from(with_extra, points, state, first)
        scores[inputs.ids] = state.score[: len(inputs.ids)]
    found = np.flatnonzero(scores <= score[0])
    return found, scores[found]


def hidden_from_site(search: Search, place: Floats, wanted: Mask) -> Mask:
    """Mark, among some receivers, those that a few samples of the terrain show to be hidden."""
    is_hidden = np.zeros(len(wanted), np.bool_)
    for inputs in search.groups:
        which = np.flatnonzero(wanted[inputs.ids])
        if len(which):
            padded = np.concatenate([which, [which[-1]] * LANES], dtype=np.float64)
            out = np.empty(len(padded))
            mark_hidden(inputs, search.scene.thread_buffers(), place, padded, out)
            is_hidden[inputs.ids[which]] = out[: len(which)] > 0
    return is_hidden


def highest_horizon_deg(search: Search, place: Floats, nearest_km: float) -> float:
    """Bound the horizon of the paths over known land that are at least so long."""
    if not search.groups:
        return 90.0
    sine, near = horizon_limit(search.groups[0], search.highest_mast_m, place)
    return math.degrees(math.asin(sine)) + 1e-3 if nearest_km > NEAR_SLACK * near else 90.0


def most_excess_from_site(search: Search, place: Floats, aim: Aim) -> Floats:
    """Bound the excess gain on the path to each receiver, unless it crosses unknown land."""
    excess_db = np.full(len(search.targets.receivers), aim.most_excess[0])
    for inputs in search.groups:
        limit_excess_from(inputs, aim, place, excess_db)
    return excess_db
