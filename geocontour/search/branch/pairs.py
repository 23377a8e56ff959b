"""Trying one receiver from one point."""

from geocontour.jit import kernel
from geocontour.jit.simd import LANES
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.pointing import (
    LONG_PATH_STEPS,
    excess_db,
    highest_horizon,
    most_excess_db,
)
from geocontour.search.branch.state import (
    FULL_PATHS,
    PAIRS,
    PROFILES,
    Points,
    SearchInputs,
    ThreadState,
)
from geocontour.search.path.bounds import (
    PathLimits,
    land_limits,
    sampled_bound_db,
)
from geocontour.search.path.evaluation import GAP, PRUNED, evaluate
from geocontour.search.path.sampling import (
    HIGHEST_M,
    Place,
    centre_air,
    place_at,
    sample_ends,
    track_between,
)

_FEWEST_STEPS_FOR_ENDS = 24  # a shorter profile is quicker to sample whole


@kernel
def try_pair(
    inputs: SearchInputs,
    points: Points,
    state: ThreadState,
    i: int,
    leaf: int,
    known: PathLimits,
    enough_db: float,
) -> bool:
    """Try one receiver unless its loss exceeds `enough_db`; tell whether it is the new worst."""
    ground, tree, buffers = inputs.ground, inputs.tree, state.buffers
    tx, rx = place_at(points.places, i), place_at(tree.discs, leaf)
    track = track_between(ground, tx, rx)
    n = track.n
    state.counts[PAIRS] += 1
    if enough_db < HUGE and n >= _FEWEST_STEPS_FOR_ENDS and rx.ground < HIGHEST_M:
        sample_ends(ground, track, buffers.work)
        unseen = track.d * (LANES + 1) / n, track.d * (n - LANES - 1) / n
        ae = centre_air(ground, track)[1]
        bound = sampled_bound_db(
            inputs.tables,
            buffers.work,
            0,
            2 * LANES,
            unseen,
            track.d,
            ae,
            tx,
            rx,
            known,
            ground.step,
        )
        if bound > enough_db:
            return False
    state.counts[PROFILES] += 1
    loss, mechanism, horizon, _ = evaluate(
        ground, inputs.tables, buffers, track, tx, rx, enough_db, 0.0, 0.0
    )
    if mechanism == PRUNED:
        return False
    state.counts[FULL_PATHS] += 1
    score = loss + tree.allowance[leaf]
    if points.aim.towards.shape[1] and mechanism == GAP:
        score -= most_excess_db(points.aim, i, tx, rx, 0.0, _gap_horizon(inputs, tx, track.d))
    elif points.aim.towards.shape[1]:
        score -= excess_db(points.aim, i, tx, rx, horizon * 1e-3)
    receiver = tree.receiver[leaf - len(tree.receiver)]
    if score < points.score[i] or (score == points.score[i] and receiver < points.receiver[i]):
        points.score[i], points.receiver[i], points.has_gap[i] = score, receiver, mechanism == GAP
        return True
    return False


@kernel
def _gap_horizon(inputs: SearchInputs, tx: Place, d: float) -> float:
    long = d > LONG_PATH_STEPS * inputs.ground.step
    return highest_horizon(inputs.ground, inputs.summary, tx) if long else 1.0


@kernel
def try_every_pair(
    inputs: SearchInputs, points: Points, state: ThreadState, first: int, stop: int
) -> None:
    """Run the full model from the points `first` to `stop` - 1 to every receiver."""
    leaves = len(inputs.tree.receiver)
    for i in range(first, stop):
        for leaf in range(leaves, 2 * leaves):
            if inputs.tree.receiver[leaf - leaves] >= 0:
                try_pair(inputs, points, state, i, leaf, land_limits(0.0, 0.0), HUGE)
