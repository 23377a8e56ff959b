"""Ruling out whole runs of neighbouring receivers, by the horizon that a point has towards them."""

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import LANES, ROW, all_of, gather, load, single, store, where
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.state import (
    LIMITS_SIZE,
    RUN_ALLOWANCE,
    RUN_BOUND,
    RUN_FANS,
    RUN_MAST,
    RUN_RADIUS,
    TX_SLOPE,
    SearchInputs,
    ThreadState,
    fill_last_lanes,
    limits_in_rows,
)
from geocontour.search.path.bounds import loss_bound_db
from geocontour.search.path.fans import Disc, fits_fan, horizon_of_fans
from geocontour.search.path.limits import make_span, no_horizon, with_masts
from geocontour.search.path.probes import rounded_track
from geocontour.search.path.sampling import (
    PLACE_SIZE,
    Place,
    chord_km,
    latitude_at,
    place_at,
    places_at,
    tracks_between,
)

_GROUND, _ALTITUDE = map(Place._fields.index, ("ground", "altitude"))


@in_lanes
def _join_limits(
    inputs: SearchInputs, state: ThreadState, run: int, hrs: float, d_low: float
) -> None:
    """Give a run the limits that hold for all its entries, as if their antennas were at `hrs`."""
    limits, fields = state.run_limits[run * LIMITS_SIZE :], state.run_fields
    limits[:LIMITS_SIZE] = fields[RUN_BOUND, run] = fields[RUN_ALLOWANCE, run] = HUGE
    for entry in range(state.run_first[run], state.run_first[run + 1]):
        r = state.entry_receiver[entry]
        below = hrs - place_at(inputs.receivers, r).altitude
        changes = (-below / d_low, 0.0, 0.0, 0.0, 0.0, below, 0.0, 0.0)
        for k in range(LIMITS_SIZE):
            limits[k] = min(limits[k], state.entry_limits[entry * LIMITS_SIZE + k] + changes[k])
        fields[RUN_BOUND, run] = min(fields[RUN_BOUND, run], state.entry_bound[entry])
        fields[RUN_ALLOWANCE, run] = min(fields[RUN_ALLOWANCE, run], inputs.allowance[r])
        state.entry_run[entry] = run


@vectorised
def make_runs(
    inputs: SearchInputs, state: ThreadState, first: int, stop: int, disc: Disc, widest: float
) -> int:
    """Group some entries into runs that look narrow from a disc. Return their number."""
    run, receivers = 0, inputs.receivers
    while first < stop:
        start = place_at(receivers, state.entry_receiver[first])
        allowed_km = widest * (chord_km(start, disc.centre) - disc.radius)
        # The centre is the last receiver in reach of the first, and the run ends out of its reach.
        centre, middle, end = start, state.entry_receiver[first], first + 1
        for last_half in (False, True):
            anchor = centre
            while (
                end < stop
                and chord_km(anchor, place_at(receivers, state.entry_receiver[end])) < allowed_km
            ):
                if not last_half:
                    middle = state.entry_receiver[end]
                end += 1
            centre = place_at(receivers, middle)
        radius, hrs, mast, ground = 0.0, -HUGE, 0.0, -HUGE
        for entry in range(first, end):
            rx = place_at(receivers, state.entry_receiver[entry])
            radius, hrs = max(radius, chord_km(centre, rx)), max(hrs, rx.altitude)
            mast, ground = max(mast, rx.altitude - rx.ground), max(ground, rx.ground)
        radius *= 1.01  # from the chord to the arc
        for k in range(ROW):
            state.run_places[run * PLACE_SIZE + k] = receivers[middle, k]
        (
            state.run_places[run * PLACE_SIZE + _GROUND],
            state.run_places[run * PLACE_SIZE + _ALTITUDE],
        ) = ground, hrs
        state.run_fields[RUN_RADIUS, run], state.run_fields[RUN_MAST, run] = radius, mast
        state.run_first[run], state.run_first[run + 1] = first, end
        _join_limits(
            inputs, state, run, hrs, max(chord_km(centre, disc.centre) - disc.radius - radius, 1e-4)
        )
        run, first = run + 1, end
    return run


@vectorised
def choose_by_runs(
    inputs: SearchInputs,
    state: ThreadState,
    runs: int,
    tx: Place,
    land_km: float,
    enough_db: float,
    near: float,
) -> int:
    """Put the entries in question that no bound rules out for a point. Return their number."""
    ground, fields, work, live, count = inputs.ground, state.run_fields, state.work, 0, 0
    for run in range(runs):
        state.live_runs[live] = run
        live += fields[RUN_BOUND, run] <= enough_db
    store(state.live_runs, live, all_of(state.live_runs[max(live - 1, 0)]))
    state.counts[RUN_FANS] += live
    for first in range(0, live, LANES):
        which = load(state.live_runs, first)
        rx, radius = places_at(state.run_places, which), gather(fields[RUN_RADIUS], which)
        track = tracks_between(ground, tx, rx)
        latitude, ae = latitude_at(ground, track, 0.5), (ground.ae_low, ground.ae_high)
        span = make_span(track.d, radius, tx, rx, latitude, land_km, ae)
        span = with_masts(span, span.htg, single(gather(fields[RUN_MAST], which)))
        fits, rounded = fits_fan(ground, span, single(radius)), rounded_track(ground, track)
        horizon = horizon_of_fans(
            ground, inputs.summary, rounded, span, fits, span.hts, no_horizon(), state.buffers
        )
        bound = loss_bound_db(inputs.tables, span, limits_in_rows(state.run_limits, which, horizon))
        bound += single(gather(fields[RUN_ALLOWANCE], which))
        store(work, 0, where(span.d_low < near, 0, bound))
        for k in range(3):
            store(work, (k + 1) * LANES, horizon[k])
        for lane in range(min(LANES, live - first)):
            if work[lane] <= enough_db:
                run = state.live_runs[first + lane]
                for k in range(3):
                    fields[TX_SLOPE + k, run] = work[(k + 1) * LANES + lane]
                for entry in range(state.run_first[run], state.run_first[run + 1]):
                    state.chosen[count] = entry
                    count += state.entry_bound[entry] <= enough_db
    fill_last_lanes(state, count)
    return count
