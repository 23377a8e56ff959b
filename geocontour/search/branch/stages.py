"""Bounds of the single paths from a point that its runs have not ruled out."""

import numpy as np

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import (
    LANES,
    ROW,
    Lanes,
    all_of,
    counting,
    gather,
    gather_rows,
    load,
    lowest,
    single,
    store,
    where,
)
from geocontour.search.branch.effort import FIRST_STAGE_AGAIN
from geocontour.search.branch.inputs import SearchInputs
from geocontour.search.branch.memory import (
    FIRST_STAGE,
    LIMITS_SIZE,
    RX_SLOPE,
    SCANS,
    Memory,
    limits_in_rows,
)
from geocontour.search.path.bounds import loss_bound_db
from geocontour.search.path.limits import Horizon, PathLimits, Scan, Span, no_scan, with_scans
from geocontour.search.path.samples import KeySamples, limits_from_samples, span_of
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LONGEST_IN_LANES_KM,
    Place,
    place_at,
    places_at,
    track_between,
    tracks_between,
)
from geocontour.search.path.scans.long_path import scan_long_path
from geocontour.search.path.scans.short_path import MOST_STEPS, scan_short_path


@in_lanes
def _known_limits(memory: Memory, entries: Lanes) -> PathLimits:
    """Return what the fans have shown of the paths from the latest point to some entries."""
    which, runs = gather(memory.entries.run, entries), memory.runs
    horizon = Horizon(
        single(gather(runs.tx_slope, which)),
        single(gather(runs.tx_at, which)),
        single(gather(runs.tx_near, which)),
    )
    return limits_in_rows(memory.entries.limits, entries, horizon)


@in_lanes
def _store_bounds(
    inputs: SearchInputs,
    memory: Memory,
    first: int,
    receivers: Lanes,
    span: Span,
    limits: PathLimits,
) -> None:
    bound = where(span.d_high < LONGEST_IN_LANES_KM, loss_bound_db(inputs.tables, span, limits), 0)
    store(memory.chosen.bound, first, all_of(bound) + gather(inputs.allowance, receivers))


@vectorised
def bound_chosen(
    inputs: SearchInputs, memory: Memory, tx: Place, land_km: float, count: int, stage: int
) -> None:
    """Bound loss plus allowance for the entries in question."""
    ground, starts, keys, work = inputs.ground, inputs.plan_starts, memory.key_samples, memory.work
    memory.counts[FIRST_STAGE + stage] += count
    for first in range(0, count, LANES):
        entries = load(memory.chosen.entry, first)
        receivers = gather(memory.entries.receiver, entries)
        rx = places_at(inputs.flat_receivers, receivers)
        row = gather_rows(keys, receivers * ROW)
        earlier = KeySamples(single(row[0]), single(row[1]), single(row[2]))
        which = FIRST_STAGE_AGAIN if stage == 0 and lowest(earlier.rx_horizon) > 0 else stage
        plan = inputs.plans[starts[which] : starts[which + 1]]
        track, known = tracks_between(ground, tx, rx), _known_limits(memory, entries)
        span = span_of(ground, track, tx, rx, land_km)
        limits, found = limits_from_samples(
            ground, track, span, known, plan, earlier, memory.buffers
        )
        store(work, 0, found.tx_horizon)
        store(work, LANES, found.rx_horizon)
        store(work, 2 * LANES, found.peak)
        for lane in range(min(LANES, count - first)):
            at = memory.entries.receiver[memory.chosen.entry[first + lane]] * ROW
            for k in range(len(found)):
                keys[at + k] = work[k * LANES + lane]
        _store_bounds(inputs, memory, first, receivers, span, limits)


@in_lanes
def _scan(inputs: SearchInputs, memory: Memory, tx: Place, entry: int) -> Scan:
    """Scan the path to one entry, and remember its key samples."""
    ground, r = inputs.ground, memory.entries.receiver[entry]
    rx = place_at(inputs.receivers, r)
    track = track_between(ground, tx, rx)
    if track.d >= LONGEST_IN_LANES_KM or rx.ground >= HIGHEST_M:
        return no_scan()
    if track.n <= MOST_STEPS:
        found = scan_short_path(ground, track, tx, rx, memory.buffers)
    else:
        tx_slope = memory.runs.tx_slope[memory.entries.run[entry]]
        rx_slope = memory.entries.limits[entry * LIMITS_SIZE + RX_SLOPE]
        slopes = np.float64(tx_slope), np.float64(rx_slope)
        found = scan_long_path(ground, inputs.summary, track, tx, rx, slopes, memory.buffers)
    for k, km in enumerate((track.d - found.tx_km, found.rx_km, found.peak_km)):
        memory.key_samples[r * ROW + k] = km
    return found


@vectorised
def bound_by_scans(
    inputs: SearchInputs, memory: Memory, tx: Place, land_km: float, count: int
) -> None:
    """Bound loss plus allowance for the entries in question, by the whole of each path."""
    ground, work = inputs.ground, memory.work
    memory.counts[SCANS] += count
    for first in range(0, count, LANES):
        for lane in range(min(LANES, count - first)):
            for k, value in enumerate(_scan(inputs, memory, tx, memory.chosen.entry[first + lane])):
                work[lane * ROW + k] = value
        found = Scan(*gather_rows(work, single(counting(0)) * ROW))
        entries = load(memory.chosen.entry, first)
        receivers = gather(memory.entries.receiver, entries)
        rx = places_at(inputs.flat_receivers, receivers)
        span = span_of(ground, tracks_between(ground, tx, rx), tx, rx, land_km)
        limits = with_scans(_known_limits(memory, entries), found)
        _store_bounds(inputs, memory, first, receivers, span, limits)
