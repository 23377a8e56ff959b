"""Ruling receivers out for ever smaller blocks of points."""

import math

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.jit import in_lanes, kernel, vectorised
from geocontour.jit.simd import (
    LANES,
    ROW,
    all_of,
    counting,
    gather,
    greater,
    lesser,
    load,
    store,
    where,
)
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.inputs import Points, SearchInputs
from geocontour.search.branch.memory import (
    FANS,
    LIMITS_SIZE,
    Memory,
    add_entry,
    fill_last_lanes,
    limits_in_rows,
    store_limits,
)
from geocontour.search.branch.point import (
    describe_pointing,
    keep_chosen,
    search_point,
    to_beat_db,
    try_receiver,
)
from geocontour.search.branch.pointing import is_pointed
from geocontour.search.branch.runs import choose_by_runs, make_runs
from geocontour.search.branch.stages import bound_chosen
from geocontour.search.path.bound_tables import ANY_PATH, distance_bounds
from geocontour.search.path.bounds import loss_bound_db
from geocontour.search.path.fans import Disc, limits_of_fans, span_of_fans
from geocontour.search.path.highest_horizon import near_km
from geocontour.search.path.limits import no_horizon
from geocontour.search.path.sampling import Place, chord_km, place_at, places_at, tracks_between
from geocontour.search.path.terrain_summary import land_round_km
from geocontour.typing import Floats


@in_lanes
def _unbounded_km(inputs: SearchInputs, points: Points) -> float:
    """Return the distance within which `Points.most_excess` does not hold, so blocks keep all."""
    return near_km(inputs.ground) if is_pointed(points.aim) else 0.0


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
def _enter_in_reach(
    inputs: SearchInputs, points: Points, memory: Memory, disc: Disc, enough_db: float
) -> int:
    """Make entries of the receivers that distance does not rule out. Return their number."""
    count, last, question = 0, len(inputs.ids) - 1, points.question
    for first in range(0, last + 1, LANES):
        which = lesser(counting(first), last)
        d = greater(chord_km(disc.centre, places_at(inputs.flat_receivers, which)) - disc.radius, 0)
        bound = distance_bounds(inputs.tables, d, ANY_PATH)[0] + gather(inputs.allowance, which)
        bound = where(d < _unbounded_km(inputs, points), 0, bound)
        wanted = (gather(inputs.scale_km, which) >= question.resolution * d) & (
            d <= question.reach_km
        )
        store(memory.work, 0, where(wanted & (bound <= enough_db), bound, -HUGE))
        for lane in range(min(LANES, last + 1 - first)):
            if memory.work[lane] > -HUGE / 2:
                add_entry(memory.entries, count, first + lane, memory.work[lane])
                count += 1
    return count


@in_lanes
def _choose_for_disc(
    inputs: SearchInputs,
    points: Points,
    memory: Memory,
    first: int,
    stop: int,
    disc: Disc,
    enough_db: float,
) -> int:
    """Put in question those of some entries that may matter to a disc. Return their number."""
    count, question = 0, points.question
    for entry in range(first, stop):
        r, wanted = memory.entries.receiver[entry], memory.entries.bound[entry] <= enough_db
        if wanted and question.resolution:
            km = chord_km(disc.centre, place_at(inputs.receivers, r)) - disc.radius
            wanted = inputs.scale_km[r] >= question.resolution * km
        memory.chosen.entry[count] = entry
        count += wanted
    fill_last_lanes(memory.chosen.entry, count)
    return count


@vectorised
def _narrow_entries(
    inputs: SearchInputs,
    points: Points,
    memory: Memory,
    first: int,
    stop: int,
    disc: Disc,
    enough_db: float,
) -> int:
    """Bound some entries for a smaller disc. Append those that stay, and return their end."""
    ground, work, end, near = inputs.ground, memory.work, stop, _unbounded_km(inputs, points)
    count = _choose_for_disc(inputs, points, memory, first, stop, disc, enough_db)
    memory.counts[FANS] += count
    for c in range(0, count, LANES):
        entries = load(memory.chosen.entry, c)
        receivers = gather(memory.entries.receiver, entries)
        rx = places_at(inputs.flat_receivers, receivers)
        known = limits_in_rows(memory.entries.limits, entries, no_horizon())
        track = tracks_between(ground, rx, disc.centre)
        span = span_of_fans(ground, track, rx, disc)
        limits = limits_of_fans(
            ground, inputs.summary, track, span, rx, disc, known, memory.buffers
        )
        bound = all_of(loss_bound_db(inputs.tables, span, limits)) + gather(
            inputs.allowance, receivers
        )
        bound = greater(where(span.d_low < near, 0, bound), gather(memory.entries.bound, entries))
        store_limits(work, limits)
        store(work, LIMITS_SIZE * LANES, bound)
        for lane in range(min(LANES, count - c)):
            memory.entries.receiver[end] = memory.entries.receiver[memory.chosen.entry[c + lane]]
            memory.entries.bound[end] = work[LIMITS_SIZE * LANES + lane]
            for k in range(LIMITS_SIZE):
                memory.entries.limits[end * LIMITS_SIZE + k] = work[k * LANES + lane]
            end += memory.entries.bound[end] <= enough_db
    return end


@in_lanes
def _enough_db(points: Points, first: int, stop: int) -> float:
    """Return the loss plus allowance above which a receiver matters to none of some points."""
    enough = -HUGE
    for i in range(first, stop):
        enough = max(enough, to_beat_db(points, i) + points.most_excess[i])
    return enough


@kernel
def _try_nearest(
    inputs: SearchInputs,
    points: Points,
    memory: Memory,
    entries: tuple[int, int],
    first: int,
    stop: int,
) -> None:
    """Give some points a first score, by the nearest entry, so that bounds rule out more."""
    place, nearest, least_km = place_at(points.places, (first + stop) // 2), -1, HUGE
    for entry in range(*entries):
        km = chord_km(place, place_at(inputs.receivers, memory.entries.receiver[entry]))
        if km < least_km:
            nearest, least_km = memory.entries.receiver[entry], km
    for i in range(first, stop):
        if nearest >= 0 and points.receiver[i] < 0:
            try_receiver(inputs, points, memory, i, nearest, HUGE)


@kernel
def search_block(
    inputs: SearchInputs, points: Points, memory: Memory, first: int, stop: int
) -> None:
    """Find the worst receiver of the points `first` to `stop` - 1, which form a largest block."""
    describe_pointing(inputs, points, first, stop)
    disc, question = disc_round(inputs, points.places, first, stop), points.question
    stack, depth, runs, seeded = memory.entries.stack, 0, 0, first
    stack[0, 0], stack[0, 1] = stop, 0
    stack[0, 2] = _enter_in_reach(inputs, points, memory, disc, _enough_db(points, first, stop))
    memory.hints[:], memory.key_samples[:] = -1, 0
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
                if level and seeded <= i and question.is_exact:
                    _try_nearest(inputs, points, memory, (begin, middle), i, end)
                    seeded = end
                disc, enough = disc_round(inputs, points.places, i, end), _enough_db(points, i, end)
                stack[depth, 2] = _narrow_entries(
                    inputs, points, memory, begin, middle, disc, enough
                )
        if is_new:
            _, begin, middle = stack[depth]
            runs = make_runs(inputs, memory, begin, middle, disc, question.widest_run)
        if runs:
            search_point(inputs, points, memory, i, runs)


@kernel
def search_alone(inputs: SearchInputs, points: Points, memory: Memory) -> None:
    """Find the worst receiver of the only point.

    No other point shares the cost of the receivers' fans, so the cheaper bounds go first.
    """
    describe_pointing(inputs, points, 0, 1)
    disc, widest = disc_round(inputs, points.places, 0, 1), points.question.widest_run
    tx, entries, count = place_at(points.places, 0), memory.entries, len(inputs.ids)
    memory.hints[:], memory.tried_by[:count], memory.key_samples[: count * ROW] = -1, -1, 0
    stop = _enter_in_reach(inputs, points, memory, disc, _enough_db(points, 0, 1))
    _try_nearest(inputs, points, memory, (0, stop), 0, 1)
    runs = make_runs(inputs, memory, 0, stop, disc, widest)
    count = choose_by_runs(inputs, points, memory, 0, runs, disc.land_km, points.score[0])
    bound_chosen(inputs, memory, tx, disc.land_km, count, 0)
    stop, _ = keep_chosen(memory, 0, count, points.score[0])
    for c in range(stop):
        add_entry(entries, c, entries.receiver[memory.chosen.entry[c]], 0.0)
    end = _narrow_entries(inputs, points, memory, 0, stop, disc, _enough_db(points, 0, 1))
    search_point(inputs, points, memory, 0, make_runs(inputs, memory, stop, end, disc, widest))
