"""Ruling receivers out for ever smaller blocks of points."""

import math

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.jit import in_lanes, kernel, vectorised
from geocontour.jit.simd import LANES, all_of, counting, gather, greater, lesser, load, store, where
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.point import describe_pointing, search_point, to_beat_db, try_receiver
from geocontour.search.branch.pointing import is_pointed
from geocontour.search.branch.runs import make_runs
from geocontour.search.branch.state import (
    FANS,
    LIMITS_SIZE,
    Points,
    SearchInputs,
    ThreadState,
    add_entry,
    choose_entries,
    limits_in_rows,
    store_limits,
)
from geocontour.search.path.bound_tables import ANY_PATH, distance_bounds
from geocontour.search.path.bounds import loss_bound_db
from geocontour.search.path.fans import Disc, limits_of_fans, span_of_fans
from geocontour.search.path.highest_horizon import near_km
from geocontour.search.path.limits import no_horizon
from geocontour.search.path.sampling import Place, chord_km, place_at, places_at, tracks_between
from geocontour.search.path.terrain_summary import land_round_km
from geocontour.typing import Floats


@kernel
def disc_round(inputs: SearchInputs, places: Floats, first: int, stop: int) -> Disc:
    """Return a disc that holds some places."""
    west = north = HUGE
    east = south = ground = altitude = mast = -HUGE
    for i in range(first, stop):
        p = place_at(places, i)
        west, east = min(west, p.col), max(east, p.col)
        north, south = min(north, p.row), max(south, p.row)
        ground, altitude = max(ground, p.ground), max(altitude, p.altitude)
        mast = max(mast, p.altitude - p.ground)
    col, row, lattice = (west + east) / 2, (north + south) / 2, inputs.ground.lattice
    lam = math.radians(lattice.lon0_deg + col * lattice.dlon_deg)
    phi = math.radians(lattice.lat0_deg - row * lattice.dlat_deg)
    x, y = math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam)
    centre = Place(col, row, x, y, math.sin(phi), 1 / math.cos(phi), ground, altitude, 0.0)
    chord = 0.0
    for i in range(first, stop):
        chord = max(chord, chord_km(centre, place_at(places, i)))
    radius = 2 * EARTH_RADIUS_KM * math.asin(min(chord / (2 * EARTH_RADIUS_KM), 1.0)) + 1e-6
    land_km = land_round_km(inputs.ground, inputs.summary, centre) - radius
    return Disc(centre, radius, mast + 1e-9, land_km)


@vectorised
def enter_in_reach(
    inputs: SearchInputs, state: ThreadState, disc: Disc, enough_db: float, near: float
) -> int:
    """Make entries of the receivers that distance does not rule out. Return their number."""
    count, last = 0, len(inputs.ids) - 1
    for first in range(0, last + 1, LANES):
        which = lesser(counting(first), last)
        d = greater(chord_km(disc.centre, places_at(inputs.flat_receivers, which)) - disc.radius, 0)
        bound = distance_bounds(inputs.tables, d, ANY_PATH)[0] + gather(inputs.allowance, which)
        store(state.work, 0, where(d < near, 0, bound))
        for lane in range(min(LANES, last + 1 - first)):
            if state.work[lane] <= enough_db:
                add_entry(state, count, first + lane, state.work[lane])
                count += 1
    return count


@vectorised
def narrow_entries(
    inputs: SearchInputs,
    state: ThreadState,
    first: int,
    stop: int,
    disc: Disc,
    enough_db: float,
    near: float,
) -> int:
    """Bound some entries for a smaller disc. Append those that stay, and return their end.

    Receivers within `near` km of the disc get no bound.
    """
    ground, work, end = inputs.ground, state.work, stop
    count = choose_entries(state, first, stop, enough_db)
    state.counts[FANS] += count
    for c in range(0, count, LANES):
        entries = load(state.chosen, c)
        receivers = gather(state.entry_receiver, entries)
        rx = places_at(inputs.flat_receivers, receivers)
        known = limits_in_rows(state.entry_limits, entries, no_horizon())
        track = tracks_between(ground, rx, disc.centre)
        span = span_of_fans(ground, track, rx, disc)
        limits = limits_of_fans(ground, inputs.summary, track, span, rx, disc, known, state.buffers)
        bound = all_of(loss_bound_db(inputs.tables, span, limits)) + gather(
            inputs.allowance, receivers
        )
        bound = greater(where(span.d_low < near, 0, bound), gather(state.entry_bound, entries))
        store_limits(work, limits)
        store(work, LIMITS_SIZE * LANES, bound)
        for lane in range(min(LANES, count - c)):
            state.entry_receiver[end] = state.entry_receiver[state.chosen[c + lane]]
            state.entry_bound[end] = work[LIMITS_SIZE * LANES + lane]
            for k in range(LIMITS_SIZE):
                state.entry_limits[end * LIMITS_SIZE + k] = work[k * LANES + lane]
            end += state.entry_bound[end] <= enough_db
    return end


@in_lanes
def _enough_db(points: Points, first: int, stop: int) -> float:
    """Return the loss plus allowance above which a receiver matters to none of some points."""
    enough = -HUGE
    for i in range(first, stop):
        enough = max(enough, to_beat_db(points, i) + points.most_excess[i])
    return enough


@in_lanes
def _nearest_receiver(
    inputs: SearchInputs, state: ThreadState, first: int, stop: int, place: Place
) -> int:
    nearest, least_km = -1, HUGE
    for entry in range(first, stop):
        km = chord_km(place, place_at(inputs.receivers, state.entry_receiver[entry]))
        if km < least_km:
            nearest, least_km = state.entry_receiver[entry], km
    return nearest


@kernel
def search_block(
    inputs: SearchInputs, points: Points, state: ThreadState, first: int, stop: int
) -> None:
    """Find the worst receiver of the points `first` to `stop` - 1, which form a largest block."""
    describe_pointing(inputs, points, first, stop)
    near = near_km(inputs.ground) if is_pointed(points.aim) else 0.0
    disc = disc_round(inputs, points.places, first, stop)
    widest = inputs.widest_run_for_levels if len(points.levels) else inputs.widest_run
    stack, depth, runs, seeded = state.stack, 0, 0, first
    stack[0, 0], stack[0, 1] = stop, 0
    stack[0, 2] = enter_in_reach(inputs, state, disc, _enough_db(points, first, stop), near)
    state.hints[:], state.key_samples[:] = -1, 0
    for i in range(first, stop):
        is_new = False
        for level in range(points.blocks.shape[1]):
            end = points.blocks[i, level]
            if end == 0 or (is_new and end == stack[depth, 0]):
                continue
            while stack[depth, 0] <= i:
                depth -= 1
            _, begin, middle = stack[depth]
            depth, is_new = depth + 1, True
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = end, middle, middle
            if begin < middle:
                disc = disc_round(inputs, points.places, i, end)
                # A first score lets the fans rule out more. With levels, the ceiling is that score.
                if level and seeded <= i and not len(points.levels):
                    r, seeded = _nearest_receiver(inputs, state, begin, middle, disc.centre), end
                    for j in range(i, end):
                        try_receiver(inputs, points, state, j, r, HUGE)
                enough = _enough_db(points, i, end)
                stack[depth, 2] = narrow_entries(inputs, state, begin, middle, disc, enough, near)
        if is_new:
            runs = make_runs(inputs, state, stack[depth, 1], stack[depth, 2], disc, widest)
        if runs:
            search_point(inputs, points, state, i, runs)
