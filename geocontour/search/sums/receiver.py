"""The sum at one receiver: its largest bounds are lowered until the rest cannot matter."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import in_lanes, kernel, vectorised
from geocontour.jit.simd import LANES, all_of, greater, highest, load, store, total
from geocontour.p452.scalars import HUGE, exp10
from geocontour.search.branch.inputs import SearchInputs
from geocontour.search.sums.spectrum import Spectrum, worst_window
from geocontour.search.sums.state import FEW_SAMPLES, GAIN, MODEL, STEPS, Sources, Terms
from geocontour.search.sums.steps import bound_by_samples, bound_gain, bound_groups, run_model
from geocontour.typing import Floats

_ROUND = 0.4  # a round takes the terms down to this share of the highest urgency
_SPREAD = 3.0  # the many small terms spread over more windows than the few large ones


@in_lanes
def _sum_and_most(values: Floats) -> tuple[float, float]:
    sums = most = all_of(0.0)
    for i in range(0, len(values), LANES):
        sums, most = sums + load(values, i), greater(load(values, i), most)
    return total(sums), highest(most)


@kernel
def _counted(sources: Sources, spectrum: Spectrum, terms: Terms, power: Floats) -> float:
    """Return the active share of the sum in the worst window, or the largest term if greater."""
    whole, most = _sum_and_most(power)
    if len(spectrum.station):
        whole, _ = worst_window(spectrum, power, terms.bends)
    return max(sources.active_share * whole, most)


@kernel
def _upper_sum(sources: Sources, spectrum: Spectrum, terms: Terms) -> float:
    for i in range(0, len(terms.both), LANES):
        store(terms.both, i, load(terms.exact, i) + load(terms.bound, i))
    return _counted(sources, spectrum, terms, terms.both)


@vectorised
def _start_from_fans(sources: Sources, terms: Terms, lane: int, gained: Floats) -> None:
    """Give each station the bound of its group. `gained` is its power with its most gain."""
    terms.step[:] = FEW_SAMPLES
    for i in range(0, len(sources.power), LANES):
        loss_db = terms.fan_db[i + lane]
        bound = load(gained, i) * exp10(-0.1 * loss_db)
        store(terms.bound, i, bound)
        store(terms.urgency, i, bound * sources.worth[FEW_SAMPLES])
        store(terms.loss_db, i, all_of(loss_db))
        store(terms.gain_db, i, load(sources.most_gain_db, i))


@vectorised
def _take_steps(
    inputs: SearchInputs, sources: Sources, terms: Terms, r: int, lane: int, least: float
) -> None:
    """Take steps until no term's urgency is over `least`."""
    count = 0
    for i in range(0, len(sources.power), LANES):
        if highest(load(terms.urgency, i)) > least:
            for s in range(i, i + LANES):
                terms.chosen[count] = s
                count += terms.urgency[s] > least
    for step in range(STEPS):
        taken = 0
        for s in terms.chosen[:count]:
            terms.in_lanes[taken] = s
            taken += (terms.step[s] == step) & (terms.urgency[s] > least)
        terms.counts[step] += taken
        if step in (GAIN, MODEL):
            for k in range(taken):
                station: Any = np.int64(terms.in_lanes[k])  # one type, so that it compiles once
                if step == GAIN:
                    bound_gain(inputs, sources, terms, r, station)
                else:
                    run_model(inputs, sources, terms, r, station)
        elif taken:
            bound_by_samples(inputs, sources, terms, r, lane, taken, step)


@kernel
def _close_in(
    inputs: SearchInputs,
    sources: Sources,
    spectrum: Spectrum,
    terms: Terms,
    r: int,
    lane: int,
    tolerance: float,
    floor: float,
) -> tuple[float, float]:
    """Return a lower and an upper sum that agree to `tolerance`, or that are both under `floor`."""
    small_enough, spread = HUGE, _SPREAD if len(spectrum.station) else 1.0
    while True:
        known, rest = _sum_and_most(terms.exact)[0], _sum_and_most(terms.bound)[0]
        urgency = _sum_and_most(terms.urgency)[1]
        # Windows are costly, so they are tried only when the plain sums promise an end.
        promising = max(tolerance * known, floor / sources.active_share - known)
        if rest <= min(spread * promising, small_enough) or not urgency > 0:
            lower = _counted(sources, spectrum, terms, terms.exact)
            upper = _upper_sum(sources, spectrum, terms)
            allowed = max(tolerance * lower, floor - lower)
            if upper - lower <= allowed or not urgency > 0:
                return lower, upper
            small_enough = rest * min(allowed / (upper - lower), 0.7)
        _take_steps(inputs, sources, terms, r, lane, _ROUND * urgency)


@kernel
def sum_batch(
    inputs: SearchInputs,
    sources: Sources,
    spectrum: Spectrum,
    terms: Terms,
    gained: Floats,
    given: Floats,
    given_gap: NDArray[np.bool_],
    first: int,
    tolerance: float,
    floors: Floats,
    out: Floats,
) -> None:
    """Sum at up to `LANES` receivers from `first` on, which have a row each in the arrays.

    A row of `out` gets the lower sum, the upper sum, and the share of the exact terms that cross
    unknown land. With a `tolerance` of 0 the model runs on every path.
    """
    count = len(sources.power)
    if tolerance > 0:
        negligible = HUGE
        for floor in floors:
            negligible = min(negligible, 0.5 * floor * LANES / max(count, 1))
        bound_groups(inputs, sources, terms, gained, first, first + len(out), negligible)
    for lane in range(len(out)):
        terms.exact[:], terms.has_gap[:] = 0.0, False
        for k in range(given.shape[1]):
            terms.exact[count + k], terms.has_gap[count + k] = given[lane, k], given_gap[lane, k]
        if tolerance > 0:
            _start_from_fans(sources, terms, lane, gained)
            out[lane, 0], out[lane, 1] = _close_in(
                inputs, sources, spectrum, terms, first + lane, lane, tolerance, floors[lane]
            )
        else:
            for s in range(count):
                run_model(inputs, sources, terms, first + lane, s)
            terms.counts[MODEL] += count
            out[lane, 0] = out[lane, 1] = _counted(sources, spectrum, terms, terms.exact)
        unknown = 0.0
        for s in range(len(terms.exact)):
            if terms.has_gap[s]:
                unknown += terms.exact[s]
        out[lane, 2] = unknown / _sum_and_most(terms.exact)[0] if unknown else 0.0
