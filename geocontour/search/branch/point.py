"""The worst receiver of one point, among those that its block has not ruled out."""

from geocontour.jit import in_lanes, kernel
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.pointing import excess_db, is_pointed, most_excess_db
from geocontour.search.branch.runs import choose_by_runs
from geocontour.search.branch.stages import bound_by_scans, bound_chosen
from geocontour.search.branch.state import (
    FULL_PATHS,
    MODEL_RUNS,
    Points,
    SearchInputs,
    ThreadState,
    fill_last_lanes,
)
from geocontour.search.path.evaluation import GAP, PRUNED, evaluate
from geocontour.search.path.highest_horizon import highest_horizon, near_km
from geocontour.search.path.sampling import (
    chord_km,
    place_at,
    track_between,
)
from geocontour.search.path.terrain_summary import land_round_km

_FEW = 16
_WORTH_A_STAGE = 5  # paths, times its number: a stage costs as much for one as for sixteen


@in_lanes
def to_beat_db(points: Points, i: int) -> float:
    """Return the score above which a receiver cannot change what is wanted of a point."""
    if len(points.levels) == 0:
        return points.score[i]
    wanted = -HUGE
    for level in points.levels:
        wanted = level if level <= points.score[i] else wanted
    return wanted


@kernel
def describe_pointing(inputs: SearchInputs, points: Points, first: int, stop: int) -> None:
    """Fill in the highest horizon and the most gain of some points, if they are pointed."""
    for i in range(first, stop if is_pointed(points.aim) else first):
        tx = place_at(points.places, i)
        top = highest_horizon(inputs.ground, inputs.summary, points.aim.receiver_mast_m, tx)
        points.horizon_sine[i] = top
        points.most_excess[i] = most_excess_db(points.aim, i, tx, tx, top)


@kernel
def try_receiver(
    inputs: SearchInputs, points: Points, state: ThreadState, i: int, r: int, enough_db: float
) -> bool:
    """Run the model unless the loss exceeds `enough_db`; tell whether `r` is the new worst."""
    ground, aim = inputs.ground, points.aim
    tx, rx = place_at(points.places, i), place_at(inputs.receivers, r)
    state.tried_by[r] = i
    if points.receiver[i] == inputs.ids[r]:
        return False
    track = track_between(ground, tx, rx)
    state.counts[MODEL_RUNS] += 1
    loss, mechanism, horizon, _ = evaluate(
        ground, inputs.tables, state.buffers, track, tx, rx, enough_db, 0.0, 0.0
    )
    if mechanism == PRUNED:
        return False
    state.counts[FULL_PATHS] += 1
    score = loss + inputs.allowance[r]
    if is_pointed(aim) and mechanism == GAP:
        top = points.horizon_sine[i] if track.d > near_km(ground) else 1.0
        score -= most_excess_db(aim, i, tx, rx, top)
    elif is_pointed(aim):
        score -= excess_db(aim, i, tx, rx, horizon * 1e-3)
    receiver, least = inputs.ids[r], points.least
    if len(least):
        state.score[r], state.loss[r], state.horizon_mrad[r] = score, loss, horizon
        place = len(least) - 1
        while place and least[place - 1] > score:
            least[place], place = least[place - 1], place - 1
        least[place] = min(least[place], score)
        points.score[i] = min(points.score[i], least[-1])
        return False
    if score < points.score[i] or (score == points.score[i] and receiver < points.receiver[i]):
        points.score[i], points.receiver[i], points.has_gap[i] = score, receiver, mechanism == GAP
        return True
    return False


@kernel
def try_every_pair(
    inputs: SearchInputs, points: Points, state: ThreadState, first: int, stop: int
) -> None:
    """Run the full model from the points `first` to `stop` - 1 to every receiver."""
    describe_pointing(inputs, points, first, stop)
    for i in range(first, stop):
        for r in range(len(inputs.ids)):
            try_receiver(inputs, points, state, i, r, HUGE)


@in_lanes
def _keep_up_to(state: ThreadState, i: int, count: int, enough_db: float) -> tuple[int, int]:
    """Keep the untried entries that may score `enough_db`; return how many, and the likeliest."""
    kept, likeliest, least = 0, 0, HUGE
    for c in range(count):
        entry, bound, excess = state.chosen[c], state.chosen_bound[c], state.chosen_excess[c]
        if bound - excess <= enough_db and state.tried_by[state.entry_receiver[entry]] != i:
            state.chosen[kept], state.chosen_bound[kept] = entry, bound
            state.chosen_excess[kept] = excess
            if bound - excess < least:
                likeliest, least = kept, bound - excess
            kept += 1
    fill_last_lanes(state, kept)
    return kept, likeliest


@in_lanes
def _limit_excess(
    inputs: SearchInputs, points: Points, state: ThreadState, i: int, count: int
) -> None:
    """Bound the antenna's gain towards each entry in question."""
    tx, near = place_at(points.places, i), near_km(inputs.ground)
    top = points.horizon_sine[i]
    for c in range(count):
        rx = place_at(inputs.receivers, state.entry_receiver[state.chosen[c]])
        state.chosen_excess[c] = most_excess_db(
            points.aim, i, tx, rx, top if chord_km(tx, rx) > near else 1.0
        )


@kernel
def search_point(
    inputs: SearchInputs, points: Points, state: ThreadState, i: int, runs: int
) -> None:
    """Search the runs of a point's block, in stages that take more samples of fewer paths."""
    ground, hints, best = inputs.ground, state.hints, -1
    tx, pointed = place_at(points.places, i), is_pointed(points.aim)
    for r in hints:
        enough = HUGE if pointed else to_beat_db(points, i)
        if r >= 0 and enough > 0 and try_receiver(inputs, points, state, i, r, enough):
            best = r
    to_beat, land_km = to_beat_db(points, i), land_round_km(ground, inputs.summary, tx)
    near = near_km(ground) if pointed else 0.0
    count = choose_by_runs(inputs, state, runs, tx, land_km, to_beat + points.most_excess[i], near)
    state.chosen_excess[:count] = 0
    if pointed and count:
        _limit_excess(inputs, points, state, i, count)
    for stage in range(inputs.stages + 1):
        is_last = stage == inputs.stages
        if is_last:
            bound_by_scans(inputs, state, tx, land_km, count)
        elif count > _WORTH_A_STAGE * stage:
            bound_chosen(inputs, state, tx, land_km, count, stage)
        count, c = _keep_up_to(state, i, count, to_beat)
        # After the scans all are tried, likeliest first. Before them one is, to lower the score.
        while count > (0 if is_last else _FEW):
            r = state.entry_receiver[state.chosen[c]]
            enough = to_beat + state.chosen_excess[c] - inputs.allowance[r]
            if try_receiver(inputs, points, state, i, r, enough):
                best = r
            to_beat = to_beat_db(points, i)
            count, c = _keep_up_to(state, i, count, to_beat)
            if not is_last and to_beat < HUGE:
                break
    if best != hints[0]:
        hints[0], hints[1] = best, hints[0] if best >= 0 else -1
