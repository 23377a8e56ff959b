"""Trying one receiver from one point."""

from geocontour.jit import kernel
from geocontour.p452.scalars import HUGE
from geocontour.search.bounds import (
    Sight,
    sampled_floor_db,
    unseen_from,
)
from geocontour.search.evaluation import GAP, PRUNED, evaluate
from geocontour.search.pointing import (
    LONG_PATH_STEPS,
    excess_db,
    highest_horizon,
    most_excess_db,
)
from geocontour.search.sampling import (
    HIGHEST_M,
    Place,
    centre_air,
    place_at,
    sample_ends,
    track_between,
)
from geocontour.search.state import FULL_PATHS, PAIRS, PROFILES, Field, Points, Room
from geocontour.simd import LANES

_FEWEST_STEPS_FOR_ENDS = 24  # a shorter profile is quicker to sample whole


@kernel
def try_pair(
    field: Field, points: Points, room: Room, i: int, leaf: int, known: Sight, enough_db: float
) -> bool:
    """Try one receiver unless its loss exceeds `enough_db`; tell whether it is the new worst."""
    ground, tree, scratch = field.ground, field.tree, room.scratch
    tx, rx = place_at(points.places, i), place_at(tree.discs, leaf)
    track = track_between(ground, tx, rx)
    n = track.n
    room.counts[PAIRS] += 1
    if enough_db < HUGE and n >= _FEWEST_STEPS_FOR_ENDS and rx.ground < HIGHEST_M:
        sample_ends(ground, track, scratch.work)
        unseen = track.d * (LANES + 1) / n, track.d * (n - LANES - 1) / n
        ae = centre_air(ground, track)[1]
        bound = sampled_floor_db(
            field.floors, scratch.work, 0, 2 * LANES, unseen, track.d, ae, tx, rx, known,
            ground.step,
        )  # fmt: skip
        if bound > enough_db:
            return False
    room.counts[PROFILES] += 1
    loss, mechanism, horizon, _ = evaluate(
        ground, field.floors, scratch, track, tx, rx, enough_db, 0.0, 0.0
    )
    if mechanism == PRUNED:
        return False
    room.counts[FULL_PATHS] += 1
    score = loss + tree.allowance[leaf]
    if points.aim.towards.shape[1] and mechanism == GAP:
        score -= most_excess_db(points.aim, i, tx, rx, 0.0, _gap_horizon(field, tx, track.d))
    elif points.aim.towards.shape[1]:
        score -= excess_db(points.aim, i, tx, rx, horizon * 1e-3)
    receiver = tree.receiver[leaf - len(tree.receiver)]
    if score < points.score[i] or (score == points.score[i] and receiver < points.receiver[i]):
        points.score[i], points.receiver[i], points.has_gap[i] = score, receiver, mechanism == GAP
        return True
    return False


@kernel
def _gap_horizon(field: Field, tx: Place, d: float) -> float:
    long = d > LONG_PATH_STEPS * field.ground.step
    return highest_horizon(field.ground, field.relief, tx) if long else 1.0


@kernel
def try_every_pair(field: Field, points: Points, room: Room, first: int, stop: int) -> None:
    """Run the full model from the points `first` to `stop` - 1 to every receiver."""
    leaves = len(field.tree.receiver)
    for i in range(first, stop):
        for leaf in range(leaves, 2 * leaves):
            if field.tree.receiver[leaf - leaves] >= 0:
                try_pair(field, points, room, i, leaf, unseen_from(0.0, 0.0), HUGE)
