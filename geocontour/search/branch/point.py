"""The worst receiver of one point, among those that its block has not ruled out."""

from geocontour.jit import in_lanes, kernel
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.inputs import Points, SearchInputs, is_resolved
from geocontour.search.branch.memory import FULL_PATHS, MODEL_RUNS, Memory, fill_last_lanes
from geocontour.search.branch.pointing import heading_between, is_pointed, most_gain, path_gain
from geocontour.search.branch.runs import choose_by_runs
from geocontour.search.branch.stages import bound_by_scans, bound_chosen
from geocontour.search.path.evaluation import GAP, NO_SURVEY, PRUNED, evaluate
from geocontour.search.path.highest_horizon import highest_horizon
from geocontour.search.path.sampling import place_at, track_between
from geocontour.search.path.terrain_summary import land_round_km
from geocontour.typing import Indices

_FEW = 16  # with more paths in question, a lower score saves more than one model run costs
_WORTH_A_STAGE = 5  # paths, times its number: a stage costs as much for one as for sixteen


@in_lanes
def to_beat_db(points: Points, i: int) -> float:
    """Return the score above which a receiver cannot change the answer for a point."""
    if points.question.is_exact:
        return points.score[i]
    reached = -HUGE
    for level in points.question.levels:
        reached = level if level <= points.score[i] else reached
    return reached


@kernel
def describe_pointing(inputs: SearchInputs, points: Points, first: int, stop: int) -> None:
    """Fill in the highest horizon and the most gain of some points, if they are pointed."""
    for i in range(first, stop if is_pointed(points.aim) else first):
        tx = place_at(points.places, i)
        top = highest_horizon(inputs.ground, inputs.summary, points.aim.receiver_mast_m, tx)
        points.horizon_sine[i] = top
        points.most_excess[i] = most_gain(points.aim, i, heading_between(tx, tx), top, 0.0)[0]


@kernel
def try_receiver(
    inputs: SearchInputs, points: Points, memory: Memory, i: int, r: int, enough_db: float
) -> bool:
    """Run the model unless the loss exceeds `enough_db`; tell whether `r` is the new worst."""
    ground, receiver = inputs.ground, inputs.ids[r]
    tx, rx = place_at(points.places, i), place_at(inputs.receivers, r)
    memory.tried_by[r] = i
    if points.receiver[i] == receiver or not is_resolved(inputs, points.question, tx, r):
        return False
    memory.counts[MODEL_RUNS] += 1
    track = track_between(ground, tx, rx)
    path = evaluate(ground, inputs.tables, memory.buffers, track, tx, rx, enough_db, NO_SURVEY)
    if path.mechanism == PRUNED:
        return False
    memory.counts[FULL_PATHS] += 1
    score = path.loss_db + inputs.allowance[r]
    if is_pointed(points.aim):
        horizons = path.horizon_mrad * 1e-3, path.highest_mrad * 1e-3
        score -= path_gain(points.aim, i, heading_between(tx, rx), *horizons).excess_db
    # Of equal scores the first receiver wins, so that the order of the work cannot matter.
    if (score, receiver) >= (points.score[i], points.receiver[i]):
        return False
    points.score[i], points.receiver[i], points.has_gap[i] = score, receiver, path.mechanism == GAP
    return True


@kernel
def try_every_pair(
    inputs: SearchInputs, points: Points, memory: Memory, first: int, stop: int
) -> None:
    """Run the full model from the points `first` to `stop` - 1 to every receiver."""
    for i in range(first, stop):
        for r in range(len(inputs.ids)):
            try_receiver(inputs, points, memory, i, r, HUGE)


@kernel
def try_own_receivers(
    inputs: SearchInputs, points: Points, memory: Memory, firsts: Indices, count: int
) -> None:
    """Run the model from each point to `count` receivers from its own first on; none for -1."""
    for i, first in enumerate(firsts):
        for r in range(first, first + count if first >= 0 else first):
            try_receiver(inputs, points, memory, i, r, HUGE)


@in_lanes
def keep_chosen(memory: Memory, i: int, count: int, to_beat: float) -> tuple[int, int]:
    """Keep the untried entries that may beat a score; return how many, and the likeliest."""
    chosen, kept, likeliest, least = memory.chosen, 0, 0, HUGE
    for c in range(count):
        entry, bound, excess = chosen.entry[c], chosen.bound[c], chosen.excess[c]
        if bound - excess <= to_beat and memory.tried_by[memory.entries.receiver[entry]] != i:
            chosen.entry[kept], chosen.bound[kept], chosen.excess[kept] = entry, bound, excess
            if bound - excess < least:
                likeliest, least = kept, bound - excess
            kept += 1
    fill_last_lanes(chosen.entry, kept)
    return kept, likeliest


@in_lanes
def _try_hints(inputs: SearchInputs, points: Points, memory: Memory, i: int) -> int:
    """Try the worst receivers of the points before. Return the one that is worst here, or -1."""
    worst = -1
    for r in memory.hints:
        enough = HUGE if is_pointed(points.aim) else to_beat_db(points, i)
        if r >= 0 and enough > 0 and try_receiver(inputs, points, memory, i, r, enough):
            worst = r
    return worst


@in_lanes
def _try_chosen(inputs: SearchInputs, points: Points, memory: Memory, i: int, c: int) -> int:
    """Try an entry in question if it may still be the worst. Return its receiver if so, or -1."""
    r = memory.entries.receiver[memory.chosen.entry[c]]
    enough = to_beat_db(points, i) + memory.chosen.excess[c]
    if memory.chosen.bound[c] > enough or memory.tried_by[r] == i:
        return -1
    return r if try_receiver(inputs, points, memory, i, r, enough - inputs.allowance[r]) else -1


@kernel
def search_point(inputs: SearchInputs, points: Points, memory: Memory, i: int, runs: int) -> None:
    """Search the runs of a point's block, in stages that take more samples of fewer paths."""
    hints, tx = memory.hints, place_at(points.places, i)
    worst = _try_hints(inputs, points, memory, i)
    land_km = land_round_km(inputs.ground, inputs.summary, tx)
    count = choose_by_runs(inputs, points, memory, i, runs, land_km, to_beat_db(points, i))
    for stage in range(inputs.stages + 1):
        if stage == inputs.stages:
            bound_by_scans(inputs, memory, tx, land_km, count)
        elif count > _WORTH_A_STAGE * stage:
            bound_chosen(inputs, memory, tx, land_km, count, stage)
        count, likeliest = keep_chosen(memory, i, count, to_beat_db(points, i))
        if count > (0 if stage == inputs.stages else _FEW):
            r = _try_chosen(inputs, points, memory, i, likeliest)
            worst = r if r >= 0 else worst
            count, _ = keep_chosen(memory, i, count, to_beat_db(points, i))
    for c in range(count):
        r = _try_chosen(inputs, points, memory, i, c)
        worst = r if r >= 0 else worst
    if worst != hints[0]:
        hints[0], hints[1] = worst, hints[0] if worst >= 0 else -1
