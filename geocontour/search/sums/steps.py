"""Upper bounds of the power that a station puts at a receiver, and the steps that lower them."""

from geocontour.jit import in_lanes, kernel, vectorised
from geocontour.jit.simd import (
    LANES,
    all_of,
    counting,
    floor,
    gather,
    lesser,
    load,
    lowest,
    store,
    total,
    where,
)
from geocontour.p452.scalars import HUGE, exp10
from geocontour.search.branch.blocks import disc_round
from geocontour.search.branch.inputs import SearchInputs
from geocontour.search.branch.memory import (
    LIMITS_SIZE,
    limits_in_rows,
    store_limits,
)
from geocontour.search.branch.pointing import heading_between, most_gain, path_gain
from geocontour.search.path.bound_tables import ANY_PATH, distance_bounds
from geocontour.search.path.bounds import loss_bound_db
from geocontour.search.path.evaluation import GAP, NO_SURVEY, evaluate
from geocontour.search.path.fans import limits_of_fans, span_of_fans
from geocontour.search.path.highest_horizon import NEAR_SLACK, highest_horizon, near_km
from geocontour.search.path.limits import no_horizon, no_limits
from geocontour.search.path.samples import limits_from_samples, no_key_samples, span_of
from geocontour.search.path.sampling import (
    LONGEST_IN_LANES_KM,
    TerrainArrays,
    chord_km,
    place_at,
    places_at,
    track_between,
    tracks_between,
)
from geocontour.search.path.terrain_summary import land_round_km
from geocontour.search.sums.state import GAIN, MODEL, Sources, Terms, aim_of, has_aim
from geocontour.typing import Floats

_NO_BOUND_DB = -200.0  # less than any loss minus any gain
_SHORT_PATH = 48  # samples; the model is then as quick as a better bound


@kernel
def shortest_bounded_km(ground: TerrainArrays) -> float:
    """Return `Sources.near_km` for pointed stations."""
    return NEAR_SLACK * near_km(ground)


@kernel
def describe_sources(inputs: SearchInputs, sources: Sources) -> None:
    """Fill in what the terrain round each station shows of all its paths."""
    for s in range(len(sources.power)):
        tx = place_at(sources.places, s)
        sources.land_km[s] = land_round_km(inputs.ground, inputs.summary, tx)
        if has_aim(sources, s):
            aim = aim_of(sources, s)
            sources.top[s] = highest_horizon(inputs.ground, inputs.summary, aim.receiver_mast_m, tx)
            anywhere = heading_between(tx, tx)
            sources.most_gain_db[s] = most_gain(aim, 0, anywhere, sources.top[s], 0.0).excess_db


@vectorised
def bound_groups(
    inputs: SearchInputs,
    sources: Sources,
    terms: Terms,
    gained: Floats,
    first: int,
    stop: int,
    negligible: float,
) -> None:
    """Bound the fans between a batch of up to `LANES` receivers and each group of stations.

    The terrain is not looked at for a group whose distance alone makes its power `negligible`.
    """
    ground, groups = inputs.ground, len(sources.power) // LANES
    rx = places_at(inputs.flat_receivers, lesser(counting(first), stop - 1))
    nothing = no_limits()
    for group in range(groups):
        disc = disc_round(inputs, sources.places, group * LANES, (group + 1) * LANES)
        track = tracks_between(ground, rx, disc.centre)
        span = span_of_fans(ground, track, rx, disc)
        limits, bound = nothing, distance_bounds(inputs.tables, span.d_low, ANY_PATH)[0]
        if total(load(gained, group * LANES)) * exp10(-0.1 * lowest(bound)) > negligible:
            limits = limits_of_fans(
                ground, inputs.summary, track, span, rx, disc, nothing, terms.buffers
            )
            bound = loss_bound_db(inputs.tables, span, limits)
        store(terms.fan_db, group * LANES, where(span.d_low < sources.near_km, _NO_BOUND_DB, bound))
        store_limits(terms.work, limits)
        for lane in range(stop - first):
            row = (lane * groups + group) * LIMITS_SIZE
            for k in range(LIMITS_SIZE):
                terms.fan_limits[row + k] = terms.work[k * LANES + lane]


@in_lanes
def _set_bound(sources: Sources, terms: Terms, s: int, step: int) -> None:
    terms.bound[s] = sources.power[s] * exp10(0.1 * (terms.gain_db[s] - terms.loss_db[s]))
    terms.step[s], terms.urgency[s] = step, terms.bound[s] * sources.worth[step]


@vectorised
def bound_by_samples(
    inputs: SearchInputs, sources: Sources, terms: Terms, r: int, lane: int, count: int, step: int
) -> None:
    """Sample the paths of some stations. `lane` is the receiver's place in its batch."""
    ground, stage = inputs.ground, max(step - GAIN, 0)
    plan = inputs.plans[inputs.plan_starts[stage] : inputs.plan_starts[stage + 1]]
    rx, first_row = places_at(inputs.flat_receivers, all_of(r)), lane * len(sources.power) // LANES
    store(terms.in_lanes, count, all_of(terms.in_lanes[count - 1]))
    for first in range(0, count, LANES):
        which = load(terms.in_lanes, first)
        tx = places_at(sources.flat_places, which)
        known = limits_in_rows(terms.fan_limits, first_row + floor(which / LANES), no_horizon())
        track = tracks_between(ground, tx, rx)
        span = span_of(ground, track, tx, rx, gather(sources.land_km, which))
        limits, _ = limits_from_samples(
            ground, track, span, known, plan, no_key_samples(), terms.buffers
        )
        bound = loss_bound_db(inputs.tables, span, limits)
        holds = (track.d < LONGEST_IN_LANES_KM) & (track.d > sources.near_km)
        store(terms.work, 0, where(holds, bound, _NO_BOUND_DB))
        store(terms.work, LANES, track.n)
        for k in range(min(LANES, count - first)):
            s, following = terms.in_lanes[first + k], step + 1
            terms.loss_db[s] = max(terms.loss_db[s], terms.work[k])
            if following == GAIN and not has_aim(sources, s):
                following += 1
            if following > GAIN and terms.work[LANES + k] < _SHORT_PATH * (following - GAIN):
                following = MODEL
            _set_bound(sources, terms, s, following)


@kernel
def bound_gain(inputs: SearchInputs, sources: Sources, terms: Terms, r: int, s: int) -> None:
    """Bound a station's gain on the bearing of a receiver."""
    tx, rx = place_at(sources.places, s), place_at(inputs.receivers, r)
    top = sources.top[s] if chord_km(tx, rx) > sources.near_km else 1.0
    terms.gain_db[s] = most_gain(aim_of(sources, s), 0, heading_between(tx, rx), top, 0.0).excess_db
    _set_bound(sources, terms, s, GAIN + 1)


@kernel
def run_model(inputs: SearchInputs, sources: Sources, terms: Terms, r: int, s: int) -> None:
    """Replace a station's bound by the power that the model gives."""
    ground, tx, rx = inputs.ground, place_at(sources.places, s), place_at(inputs.receivers, r)
    track = track_between(ground, tx, rx)
    path = evaluate(ground, inputs.tables, terms.buffers, track, tx, rx, HUGE, NO_SURVEY)
    loss_db = path.loss_db
    if has_aim(sources, s):
        horizons = path.horizon_mrad * 1e-3, path.highest_mrad * 1e-3
        loss_db -= path_gain(aim_of(sources, s), 0, heading_between(tx, rx), *horizons).excess_db
    terms.exact[s] = sources.power[s] * exp10(-0.1 * loss_db)
    terms.has_gap[s], terms.bound[s], terms.urgency[s] = path.mechanism == GAP, 0.0, 0.0
