"""Ruling out whole runs of neighbouring receivers, by the horizon that a point has towards them."""

import math

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import LANES, ROW, gather, load, single, store, where
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.inputs import Points, SearchInputs, is_resolved
from geocontour.search.branch.memory import (
    HSR,
    LIMITS_SIZE,
    RUN_FANS,
    RX_SLOPE,
    Memory,
    fill_last_lanes,
    limits_in_rows,
)
from geocontour.search.branch.pointing import heading_between, is_pointed, most_gain
from geocontour.search.path.bounds import loss_bound_db
from geocontour.search.path.fans import Disc, fits_fan, horizon_of_fans
from geocontour.search.path.highest_horizon import near_km
from geocontour.search.path.limits import make_span, no_horizon, with_masts
from geocontour.search.path.probes import rounded_track
from geocontour.search.path.sampling import (
    PLACE_SIZE,
    SHORTEST_KM,
    Place,
    chord_km,
    latitude_at,
    place_at,
    places_at,
    tracks_between,
)

_GROUND, _ALTITUDE = map(Place._fields.index, ("ground", "altitude"))


@in_lanes
def _describe_run(inputs: SearchInputs, memory: Memory, run: int, middle: int, disc: Disc) -> None:
    """Give a run, round the receiver `middle`, the values that hold for all its entries."""
    runs, entries, centre = memory.runs, memory.entries, place_at(inputs.receivers, middle)
    radius, hrs, mast, ground = 0.0, -HUGE, 0.0, -HUGE
    for entry in range(runs.first[run], runs.first[run + 1]):
        rx = place_at(inputs.receivers, entries.receiver[entry])
        radius, hrs = max(radius, chord_km(centre, rx)), max(hrs, rx.altitude)
        mast, ground = max(mast, rx.altitude - rx.ground), max(ground, rx.ground)
    radius *= 1.01  # from the chord to the arc
    place, limits = runs.places[run * PLACE_SIZE :], runs.limits[run * LIMITS_SIZE :]
    for k in range(ROW):
        place[k] = inputs.receivers[middle, k]
    place[_GROUND], place[_ALTITUDE] = ground, hrs
    runs.middle[run], runs.radius_km[run], runs.mast_m[run] = middle, radius, mast
    limits[:LIMITS_SIZE] = runs.bound[run] = runs.allowance[run] = HUGE
    least_km = max(chord_km(centre, disc.centre) - disc.radius - radius, SHORTEST_KM)
    for entry in range(runs.first[run], runs.first[run + 1]):
        r, own = entries.receiver[entry], entries.limits[entry * LIMITS_SIZE :]
        # Each entry's limits are moved to the highest antenna, so that they still hold for it.
        below = hrs - place_at(inputs.receivers, r).altitude
        for k in range(LIMITS_SIZE):
            moved = -below / least_km if k == RX_SLOPE else below if k == HSR else 0.0
            limits[k] = min(limits[k], own[k] + moved)
        runs.bound[run] = min(runs.bound[run], entries.bound[entry])
        runs.allowance[run] = min(runs.allowance[run], inputs.allowance[r])
        entries.run[entry] = run


@in_lanes
def _end_within(inputs: SearchInputs, memory: Memory, entry: int, stop: int, km: float) -> int:
    """Return the first entry after one that is not within some distance of it."""
    receivers, end = memory.entries.receiver, entry + 1
    start = place_at(inputs.receivers, receivers[entry])
    while end < stop and chord_km(start, place_at(inputs.receivers, receivers[end])) < km:
        end += 1
    return end


@vectorised
def make_runs(
    inputs: SearchInputs, memory: Memory, first: int, stop: int, disc: Disc, widest: float
) -> int:
    """Group some entries into runs that look narrow from a disc. Return their number."""
    run, receivers = 0, memory.entries.receiver
    while first < stop:
        start = place_at(inputs.receivers, receivers[first])
        radius_km = widest * (chord_km(start, disc.centre) - disc.radius)
        middle = _end_within(inputs, memory, first, stop, radius_km) - 1
        end = _end_within(inputs, memory, middle, stop, radius_km)
        memory.runs.first[run], memory.runs.first[run + 1] = first, end
        _describe_run(inputs, memory, run, receivers[middle], disc)
        run, first = run + 1, end
    return run


@in_lanes
def _most_excess_db(
    inputs: SearchInputs, points: Points, memory: Memory, i: int, run: int
) -> float:
    """Bound the excess gain of a point towards a run."""
    if not is_pointed(points.aim):
        return 0.0
    tx, radius_km = place_at(points.places, i), memory.runs.radius_km[run]
    rx = place_at(inputs.receivers, memory.runs.middle[run])
    km = chord_km(tx, rx)
    top = points.horizon_sine[i] if km - radius_km > near_km(inputs.ground) else 1.0
    spread = math.asin(1.05 * radius_km / km) if 1.05 * radius_km < km else math.pi
    return most_gain(points.aim, i, heading_between(tx, rx), top, spread).excess_db


@vectorised
def choose_by_runs(
    inputs: SearchInputs,
    points: Points,
    memory: Memory,
    i: int,
    count: int,
    land_km: float,
    to_beat: float,
) -> int:
    """Put in question the entries of `count` runs that may beat a point's score; say how many."""
    ground, runs, chosen, work = inputs.ground, memory.runs, memory.chosen, memory.work
    tx, enough_db, live, kept = place_at(points.places, i), to_beat + points.most_excess[i], 0, 0
    near = near_km(ground) if is_pointed(points.aim) else 0.0
    for run in range(count):
        runs.live[live] = run
        live += runs.bound[run] <= enough_db
    fill_last_lanes(runs.live, live)
    memory.counts[RUN_FANS] += live
    for first in range(0, live, LANES):
        which = load(runs.live, first)
        rx, radius = places_at(runs.places, which), gather(runs.radius_km, which)
        track = tracks_between(ground, tx, rx)
        latitude, ae = latitude_at(ground, track, 0.5), (ground.ae_low, ground.ae_high)
        span = make_span(track.d, radius, tx, rx, latitude, land_km, ae)
        span = with_masts(span, span.htg, single(gather(runs.mast_m, which)))
        fits, rounded = fits_fan(ground, span, single(radius)), rounded_track(ground, track)
        horizon = horizon_of_fans(
            ground, inputs.summary, rounded, span, fits, span.hts, no_horizon(), memory.buffers
        )
        bound = loss_bound_db(inputs.tables, span, limits_in_rows(runs.limits, which, horizon))
        bound += single(gather(runs.allowance, which))
        store(work, 0, where(span.d_low < near, 0, bound))
        for k in range(len(horizon)):
            store(work, (k + 1) * LANES, horizon[k])
        for lane in range(min(LANES, live - first)):
            run = runs.live[first + lane]
            if work[lane] > enough_db:
                continue
            excess = _most_excess_db(inputs, points, memory, i, run)
            if work[lane] - excess > to_beat:
                continue
            runs.tx_slope[run] = work[LANES + lane]
            runs.tx_at[run], runs.tx_near[run] = work[2 * LANES + lane], work[3 * LANES + lane]
            for entry in range(runs.first[run], runs.first[run + 1]):
                chosen.entry[kept], chosen.excess[kept] = entry, excess
                if memory.entries.bound[entry] - excess <= to_beat:
                    kept += is_resolved(inputs, points.question, tx, memory.entries.receiver[entry])
    fill_last_lanes(chosen.entry, kept)
    return kept
