"""Bounds of the single paths from a point that its runs have not ruled out."""

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import (
    LANES,
    ROW,
    Lanes,
    all_of,
    gather,
    gather_rows,
    load,
    lowest,
    store,
    where,
)
from geocontour.search.branch.effort import FIRST_STAGE_AGAIN, LONG_PATH_STEPS
from geocontour.search.branch.state import (
    FIRST_STAGE,
    LONG_PATHS,
    TX_AT,
    TX_NEAR,
    TX_SLOPE,
    SearchInputs,
    ThreadState,
    limits_in_rows,
)
from geocontour.search.path.bounds import Horizon, PathLimits, loss_bound_db
from geocontour.search.path.evaluation import exact_span
from geocontour.search.path.long_path import limits_of_long_path
from geocontour.search.path.samples import KeySamples, limits_from_samples, span_of
from geocontour.search.path.sampling import (
    LONGEST_IN_LANES_KM,
    Place,
    centre_air,
    place_at,
    places_at,
    track_between,
    tracks_between,
)


@in_lanes
def _known_limits(state: ThreadState, entries: Lanes) -> PathLimits:
    """Return what the fans have shown of the paths from the latest point to some entries."""
    runs, fields = gather(state.entry_run, entries), state.run_fields
    horizon = Horizon(
        gather(fields[TX_SLOPE], runs), gather(fields[TX_AT], runs), gather(fields[TX_NEAR], runs)
    )
    return limits_in_rows(state.entry_limits, entries, horizon)


@vectorised
def bound_chosen(
    inputs: SearchInputs, state: ThreadState, tx: Place, land_km: float, count: int, stage: int
) -> None:
    """Bound loss plus allowance for the entries in question."""
    ground, starts, keys, work = inputs.ground, inputs.plan_starts, state.key_samples, state.work
    state.counts[FIRST_STAGE + stage] += count
    for first in range(0, count, LANES):
        entries = load(state.chosen, first)
        receivers = gather(state.entry_receiver, entries)
        rx = places_at(inputs.flat_receivers, receivers)
        row = gather_rows(keys, receivers * ROW)
        earlier = KeySamples(row[0], row[1], row[2])
        which = FIRST_STAGE_AGAIN if stage == 0 and lowest(earlier.rx_horizon) > 0 else stage
        plan = inputs.plans[starts[which] : starts[which + 1]]
        track, known = tracks_between(ground, tx, rx), _known_limits(state, entries)
        limits, found = limits_from_samples(
            ground, track, tx, rx, known, plan, earlier, state.buffers
        )
        store(work, 0, found.tx_horizon)
        store(work, LANES, found.rx_horizon)
        store(work, 2 * LANES, found.peak)
        for lane in range(min(LANES, count - first)):
            at = state.entry_receiver[state.chosen[first + lane]] * ROW
            for k in range(len(found)):
                keys[at + k] = work[k * LANES + lane]
        bound = loss_bound_db(inputs.tables, span_of(ground, track, tx, rx, land_km), limits)
        bound = where(track.d < LONGEST_IN_LANES_KM, bound, 0) + gather(inputs.allowance, receivers)
        store(state.chosen_bound, first, bound)


@vectorised
def long_path_bound_db(
    inputs: SearchInputs, state: ThreadState, tx: Place, land_km: float, entry: int
) -> float:
    """Bound the loss to one entry. Return 0 for a path so short that the model is as quick."""
    ground, r = inputs.ground, state.entry_receiver[entry]
    rx = place_at(inputs.receivers, r)
    track = track_between(ground, tx, rx)
    if track.n < LONG_PATH_STEPS or track.d >= LONGEST_IN_LANES_KM:
        return 0.0
    state.counts[LONG_PATHS] += 1
    latitude, ae, _ = centre_air(ground, track)
    known = _known_limits(state, all_of(entry))
    limits, found = limits_of_long_path(
        ground, inputs.summary, track, tx, rx, ae, known, state.buffers
    )
    for k in range(len(found)):
        state.key_samples[r * ROW + k] = lowest(found[k])
    span = exact_span(track.d, ae, latitude, tx, rx, land_km)
    return lowest(loss_bound_db(inputs.tables, span, limits))
