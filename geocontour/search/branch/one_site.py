"""The worst receivers of a single site, and what it may have in sight."""

import math
from typing import NamedTuple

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


class Found(NamedTuple):
    """Some receivers, and what the model says of the path to each."""

    indices: Indices
    loss_db: Floats
    horizon_deg: Floats


class HorizonLimit(NamedTuple):
    """No path over known land that is longer than `from_km` has a higher horizon."""

    elevation_deg: float
    from_km: float

    def over_deg(self, nearest_km: float) -> float:
        """Return the limit for paths that are at least so long."""
        return self.elevation_deg if nearest_km > self.from_km else 90.0


def worst_of_site(
    search: Search,
    place: Floats,
    *,
    count: int,
    aim: Aim | None = None,
    extra_db: Floats,
    below_db: float = HUGE,
    likely: Indices | None = None,
) -> Found:
    """Return the `count` receivers with the least scores from a place, and any ties.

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
    scores, loss_db, horizon_mrad = np.full((3, len(search.targets.receivers)), np.inf)
    is_likely = np.zeros(len(scores), np.bool_)
    if likely is not None:
        is_likely[likely] = True
    for inputs in search.groups:
        state = make_thread_state(inputs, search.scene.thread_buffers(), 1)
        with_extra = inputs._replace(allowance=inputs.allowance + extra_db.take(inputs.ids))
        search_from(with_extra, points, state, is_likely.take(inputs.ids).nonzero()[0])
        (rows,) = (state.score <= score[0]).nonzero()
        ids = inputs.ids[rows].astype(np.intp)
        scores[ids], loss_db[ids] = state.score[rows], state.loss[rows]
        horizon_mrad[ids] = state.horizon_mrad[rows]
    (found,) = (scores <= score[0]).nonzero()
    return Found(found, loss_db[found], np.degrees(horizon_mrad[found] / 1000))


def hidden_from_site(search: Search, place: Floats, wanted: Mask) -> Mask:
    """Mark, among some receivers, those that a few samples of the terrain show to be hidden."""
    is_hidden = np.zeros(len(wanted), np.bool_)
    for inputs in search.groups:
        which = wanted.take(inputs.ids).nonzero()[0]
        if len(which):
            padded = np.concatenate([which, [which[-1]] * LANES], dtype=np.float64)
            out = np.empty(len(padded))
            mark_hidden(inputs, search.scene.thread_buffers(), place, padded, out)
            is_hidden[inputs.ids[which]] = out[: len(which)] > 0
    return is_hidden


def horizon_of_site(search: Search, place: Floats, receiver_mast_m: float) -> HorizonLimit:
    """Bound the horizon on paths to any receivers that stand no higher above the terrain."""
    if not search.groups:
        return HorizonLimit(90.0, 0.0)
    sine, near = horizon_limit(search.groups[0], receiver_mast_m, place)
    return HorizonLimit(math.degrees(math.asin(sine)) + 1e-3, NEAR_SLACK * near)


def most_excess_from_site(search: Search, place: Floats, aim: Aim) -> Floats:
    """Bound the excess gain on the path to each receiver, unless it crosses unknown land."""
    excess_db = np.full(len(search.targets.receivers), aim.most_excess[0])
    for inputs in search.groups:
        limit_excess_from(inputs, aim, place, excess_db)
    return excess_db
