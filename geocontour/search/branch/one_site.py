"""The worst receivers of a single site, and what it may have in sight."""

import math

import numpy as np
from numpy.typing import NDArray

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
    TerrainArrays,
    place_at,
    places_at,
    tracks_between,
)
from geocontour.search.path.terrain_summary import TerrainSummary
from geocontour.typing import Floats, Indices, Mask

_ONE_BLOCK = np.ones((1, 1), np.int64)
_UNAIMED = Pointing().aim_from(np.zeros(1), np.zeros(1), 0.0)


def worst_of_site(
    search: Search,
    place: Floats,
    lon: float,
    lat: float,
    *,
    count: int,
    pointing: Pointing | None = None,
    extra_db: Floats,
    below_db: float = HUGE,
    likely: Indices | None = None,
) -> tuple[Indices, Floats]:
    """Return the `count` receivers with the least scores from a place, any ties, and their scores.

    `extra_db` is added to each receiver's allowance, and scores above `below_db` are left out.
    The receivers in `likely` are tried first, which changes only the time.
    """
    aim = _UNAIMED
    if pointing:
        aim = pointing.aim_from(np.array([lon]), np.array([lat]), search.highest_mast_m)
    least, score = np.full(count, below_db, np.float64), np.full(1, below_db, np.float64)
    best = np.full(1, -1, np.int32), np.zeros(1, np.bool_)
    points = Points(place, _ONE_BLOCK, aim, np.zeros(1), np.empty(0), least, score, *best)
    scores = np.full(len(search.targets.receivers), np.inf)
    is_likely = np.zeros(len(scores), np.bool_)
    if likely is not None:
        is_likely[likely] = True
    for inputs in search.groups:
        state = make_thread_state(inputs, search.scene.thread_buffers(), 1)
        first = np.flatnonzero(is_likely[inputs.ids])
        with_extra = inputs._replace(allowance=inputs.allowance + extra_db[inputs.ids])
        _search_from(with_extra, points, state, first)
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
            _mark_hidden(inputs, search.scene.thread_buffers(), place, padded, out)
            is_hidden[inputs.ids[which]] = out[: len(which)] > 0
    return is_hidden


def highest_horizon_deg(search: Search, place: Floats, distance_km: Floats) -> Floats:
    """Bound the horizon of the path to each receiver, unless it crosses unknown land."""
    ground = search.scene.ground
    aim = _UNAIMED._replace(receiver_mast_m=search.highest_mast_m)
    sine, near = _highest_horizon(ground, search.scene.summary, aim, place)
    is_bound = (distance_km > 1.001 * near) & ~np.isnan(search.targets.receivers.ground_m)
    return np.where(is_bound, math.degrees(math.asin(sine)) + 1e-3, 90.0)


@kernel
def _highest_horizon(
    ground: TerrainArrays, summary: TerrainSummary, aim: Aim, place: Floats
) -> tuple[float, float]:
    return highest_horizon(ground, summary, aim, place_at(place, 0)), near_km(ground)


@kernel
def _search_from(
    inputs: SearchInputs, points: Points, state: ThreadState, likely: NDArray[np.intp]
) -> None:
    for r in likely:
        try_receiver(inputs, points, state, 0, r, HUGE)
    search_block(inputs, points, state, 0, 1)


@kernel
def _mark_hidden(
    inputs: SearchInputs, buffers: ProfileBuffers, place: Floats, which: Floats, out: Floats
) -> None:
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
