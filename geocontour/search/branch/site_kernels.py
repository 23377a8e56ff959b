"""The kernels behind `one_site`."""

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import kernel
from geocontour.jit.simd import LANES, all_of, load, lowest, store, where
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.blocks import disc_round, enter_in_reach, narrow_entries, search_block
from geocontour.search.branch.point import search_point, try_receiver
from geocontour.search.branch.pointing import Aim, is_pointed, most_excess_db
from geocontour.search.branch.runs import choose_by_runs, make_runs
from geocontour.search.branch.stages import bound_chosen
from geocontour.search.branch.state import (
    Points,
    SearchInputs,
    ThreadState,
    add_entry,
)
from geocontour.search.path.bounds import slopes_over_direct
from geocontour.search.path.highest_horizon import highest_horizon, near_km
from geocontour.search.path.limits import GRAZING, least_bulge, no_limits
from geocontour.search.path.samples import limits_from_samples, no_key_samples, span_of
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LONGEST_IN_LANES_KM,
    ProfileBuffers,
    chord_km,
    place_at,
    places_at,
    tracks_between,
)
from geocontour.typing import Floats


@kernel
def horizon_limit(
    inputs: SearchInputs, receiver_mast_m: float, place: Floats
) -> tuple[float, float]:
    """Return the sine of the highest horizon of a place, and the length from which that holds."""
    ground, tx = inputs.ground, place_at(place, 0)
    return highest_horizon(ground, inputs.summary, receiver_mast_m, tx), near_km(ground)


@kernel
def limit_excess_from(inputs: SearchInputs, aim: Aim, place: Floats, out: Floats) -> None:
    """Bound the excess gain from a place towards each receiver, by its id."""
    tx, (top, near) = place_at(place, 0), horizon_limit(inputs, aim.receiver_mast_m, place)
    for r in range(len(inputs.ids)):
        rx = place_at(inputs.receivers, r)
        is_bound = chord_km(tx, rx) > near and rx.ground < HIGHEST_M
        out[inputs.ids[r]] = most_excess_db(aim, 0, tx, rx, top if is_bound else 1.0)


@kernel
def _walk_boundary(
    inputs: SearchInputs, points: Points, state: ThreadState, likely: NDArray[np.intp]
) -> None:
    """Try some receivers, then those beside the worst so far, until these are no worse."""
    tried, count, last = state.chosen, len(likely), len(inputs.ids) - 1
    for c in range(count):
        tried[c] = likely[c]
        try_receiver(inputs, points, state, 0, likely[c], HUGE)
    while True:
        beside, least = -1, points.score[0]
        for r in tried[:count]:
            if state.score[r] < least:
                for other in (max(r - 1, 0), min(r + 1, last)):
                    if state.tried_by[other] != 0:
                        beside, least = other, state.score[r]
        if beside < 0:
            return
        try_receiver(inputs, points, state, 0, beside, points.score[0] - inputs.allowance[beside])
        tried[count], count = beside, count + 1


@kernel
def search_from(
    inputs: SearchInputs, points: Points, state: ThreadState, likely: NDArray[np.intp]
) -> None:
    """Search from the only point. Unless it is pointed, start at the receivers `likely`."""
    if is_pointed(points.aim):
        search_block(inputs, points, state, 0, 1)
        return
    _walk_boundary(inputs, points, state, likely)
    tx, enough = place_at(points.places, 0), points.score[0]
    disc = disc_round(inputs, points.places, 0, 1)
    stop = enter_in_reach(inputs, state, disc, enough, 0.0)
    # No other point shares the cost of the receivers' fans, so the cheaper bounds go first.
    runs = make_runs(inputs, state, 0, stop, disc, inputs.widest_run)
    count, stop = choose_by_runs(inputs, state, runs, tx, disc.land_km, enough, 0.0), 0
    bound_chosen(inputs, state, tx, disc.land_km, count, 0)
    for c in range(count):
        r, bound = state.entry_receiver[state.chosen[c]], state.chosen_bound[c]
        if bound <= enough and state.tried_by[r] != 0:
            add_entry(state, stop, r, bound)
            stop += 1
    end = narrow_entries(inputs, state, 0, stop, disc, enough, 0.0)
    runs = make_runs(inputs, state, stop, end, disc, inputs.widest_run)
    search_point(inputs, points, state, 0, runs)


@kernel
def mark_hidden(
    inputs: SearchInputs, buffers: ProfileBuffers, place: Floats, which: Floats, out: Floats
) -> None:
    """Put 1 in `out` for the receivers `which` that are surely hidden. `LANES` more pad both."""
    ground, starts, tx = inputs.ground, inputs.plan_starts, place_at(place, 0)
    for first in range(0, len(which) - LANES, LANES):
        rx = places_at(inputs.flat_receivers, load(which, first))
        track = tracks_between(ground, tx, rx)
        span, seen = span_of(ground, track, tx, rx, 0.0), no_limits()
        usual = (track.d < LONGEST_IN_LANES_KM) & (rx.ground < HIGHEST_M)
        for stage in range(2):
            plan = inputs.plans[starts[stage] : starts[stage + 1]]
            seen, _ = limits_from_samples(
                ground, track, span, seen, plan, no_key_samples(), buffers
            )
            over, _ = slopes_over_direct(span, seen.tx, seen.rx, least_bulge(ground.ae_high))
            store(out, first, where(usual & (over > GRAZING), all_of(1.0), 0))
            if lowest(over) > GRAZING:
                break
