"""The branch-and-bound kernel: the worst receiver of each point in a block."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import COAST_RECEIVER_HEIGHT_M
from geocontour.jit import inlined, kernel
from geocontour.jit_reference import by_reference
from geocontour.p452.profile import Floats
from geocontour.p452.scalars import HUGE
from geocontour.search.bounds import SIGHT_SIZE, Sight, merged, put_sight, sampled_floor_db, sight_at, unseen_from
from geocontour.search.fans import fan_floor_db
from geocontour.search.floors import ANY_PATH, Floors, distance_floor
from geocontour.search.groups import Tree
from geocontour.search.paths import GAP, PRUNED, evaluate
from geocontour.search.pointing import (
    LONG_PATH_STEPS,
    Aim,
    excess_db,
    highest_horizon,
    most_excess_db,
)
from geocontour.search.relief import Relief, land_from
from geocontour.search.sampling import (
    HIGHEST_M,
    Ground,
    Place,
    Scratch,
    Track,
    centre_air,
    chord_km,
    place_at,
    sample_ends,
    track_between,
)
from geocontour.simd import LANES

# These only steer the effort; no value of theirs can change a result.
_WIDEST_BLOCK_FAN = 0.35  # radius over distance
_WIDEST_RUN_FAN = 0.1
_FEWEST_IN_FAN = 4
_FEWEST_IN_BLOCK = 24
_HOPELESS_DB = 15.0
_FEWEST_STEPS_FOR_ENDS = 24

COUNTERS = ("block fans", "run fans", "pairs", "profiles", "full paths")
_BLOCK_FANS, _RUN_FANS, _PAIRS, _PROFILES, _FULL_PATHS = range(len(COUNTERS))


@by_reference
class Field(NamedTuple):
    """What a search reads and never changes."""

    ground: Ground
    floors: Floors
    relief: Relief
    tree: Tree


@by_reference
class Points(NamedTuple):
    """The transmitters, in block order, and the best found for each so far."""

    places: Floats
    nearest: NDArray[np.intp]  # leaf of the nearest receiver
    aim: Aim
    levels: Floats  # if any, ascending: only which of them a point reaches is of interest
    score: Floats  # loss plus allowance less excess gain
    receiver: NDArray[np.int32]
    has_gap: NDArray[np.bool_]


@by_reference
class Room(NamedTuple):
    """One thread's memory."""

    scratch: Scratch
    bound: Floats  # by node: holds for the whole block
    sights: Floats  # by node: hold for the whole block
    live: NDArray[np.int32]  # by node: receivers below it that the block's bounds left in
    tried: NDArray[np.int64]  # by leaf: 1 + the last point tried; negative unless hilly
    nodes: NDArray[np.int32]  # a queue or a stack
    widest: Floats  # by stack entry: the widest fan still worth trying
    known: Floats  # by stack entry: what the fans above it have shown
    counts: NDArray[np.int64]


@inlined
def _to_beat(points: Points, i: int) -> float:
    """Return the score above which a receiver cannot change what is wanted of a point."""
    if len(points.levels) == 0:
        return points.score[i]
    wanted = -HUGE
    for level in points.levels:
        wanted = level if level <= points.score[i] else wanted
    return wanted


@kernel
def _try_pair(
    field: Field, points: Points, room: Room, i: int, leaf: int, known: Sight, enough_db: float
) -> bool:
    """Try one receiver unless its loss exceeds `enough_db`; tell whether the worst has changed."""
    ground, tree, scratch = field.ground, field.tree, room.scratch
    beside = np.int64(tree.beside[leaf])
    if room.tried[beside] == -i - 1 or room.tried[leaf] == i + 1:
        return False
    tx, rx = place_at(points.places, i), place_at(tree.discs, leaf)
    track = track_between(ground, tx, rx)
    n = track.n
    room.counts[_PAIRS] += 1
    if enough_db < HUGE and n >= _FEWEST_STEPS_FOR_ENDS and rx.ground < HIGHEST_M:
        sample_ends(ground, track, scratch.work)
        unseen = track.d * (LANES + 1) / n, track.d * (n - LANES - 1) / n
        ae = centre_air(ground, track)[1]
        bound = sampled_floor_db(
            field.floors, scratch.work, 0, 2 * LANES, unseen, track.d, ae, tx, rx, known, ground.step
        )
        if bound > enough_db:
            return False
    changed = False
    if beside != leaf and room.tried[beside] != i + 1:
        # With a pointed antenna, what is enough depends on the bearing.
        its_enough_db = HUGE if points.aim.towards.shape[1] else enough_db
        its_track = track_between(ground, tx, place_at(tree.discs, beside))
        changed = _run_path(field, points, room, i, beside, its_track, its_enough_db)
        if room.tried[beside] < 0:
            return changed
    return _run_path(field, points, room, i, leaf, track, enough_db) or changed


@kernel
def _run_path(
    field: Field, points: Points, room: Room, i: int, leaf: int, track: Track, enough_db: float
) -> bool:
    """Run the model to one receiver; tell whether it is the new worst."""
    tree = field.tree
    tx, rx = place_at(points.places, i), place_at(tree.discs, leaf)
    room.counts[_PROFILES] += 1
    loss, mechanism, horizon, _, hilly = evaluate(
        field.ground, field.floors, room.scratch, track, tx, rx, enough_db, 0.0, 0.0
    )
    room.tried[leaf] = i + 1 if hilly else -i - 1
    if mechanism == PRUNED:
        return False
    room.counts[_FULL_PATHS] += 1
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
def _bound_block(
    field: Field, room: Room, disc: Place, radius: float, mast: float, land: Sight,
    enough_db: float, with_fans: bool,
) -> None:  # fmt: skip
    """Bound every node for a whole block of cells, and count the receivers left under each."""
    tree, queue, leaves = field.tree, room.nodes, len(field.tree.receiver)
    queue[0], queued, at = 1, 1, 0
    while at < queued:
        node = queue[at]
        at += 1
        other = place_at(tree.discs, node)
        distance = chord_km(disc, other)
        nearest = max(distance - radius - tree.radius[node], 0.0)
        bound, enough = distance_floor(field.floors, nearest, ANY_PATH), enough_db
        enough = enough - tree.allowance[node] if nearest > 4 * field.ground.step else HUGE
        is_leaf, sight = node >= leaves, land
        if is_leaf and tree.receiver[node - leaves] < 0:
            bound, enough = HUGE, 0.0
        elif is_leaf and bound <= enough and radius < _WIDEST_BLOCK_FAN * distance:
            if with_fans and other.ground < HIGHEST_M:
                room.counts[_BLOCK_FANS] += 1
                fan, sight = fan_floor_db(
                    field.ground, field.floors, field.relief, room.scratch.work, other, disc,
                    radius, mast, land, np.False_, enough,
                )  # fmt: skip
                bound = max(bound, fan)
        room.live[node] = bound <= enough
        room.bound[node] = bound + tree.allowance[node] if bound <= enough else HUGE
        if bound <= enough and is_leaf:
            put_sight(room.sights, node, sight)
        elif bound <= enough:
            queue[queued], queue[queued + 1] = 2 * node, 2 * node + 1
            queued += 2
    for at in range(queued - 1, -1, -1):
        node = queue[at]
        if node < leaves and room.live[node]:
            room.bound[node] = min(room.bound[2 * node], room.bound[2 * node + 1])
            room.live[node] = room.live[2 * node] + room.live[2 * node + 1]
            left, right = 2 * node + (room.live[2 * node] == 0), 2 * node + (room.live[2 * node + 1] > 0)
            for k in range(SIGHT_SIZE):
                room.sights[node, k] = min(room.sights[left, k], room.sights[right, k])


@kernel
def _search_point(field: Field, points: Points, room: Room, i: int, hint: int, mast: float) -> int:
    """Walk the tree for one point, starting from the leaf `hint`; return the last better leaf."""
    ground, tree, leaves = field.ground, field.tree, len(field.tree.receiver)
    tx = place_at(points.places, i)
    land = land_from(ground, field.relief, tx)
    pointed = points.aim.towards.shape[1] > 0
    sin_horizon = highest_horizon(ground, field.relief, tx) if pointed else 0.0
    stack, best, to_beat = room.nodes, points.nearest[i], _to_beat(points, i)
    stack[0], stack[1], room.widest[0], depth = 1, hint, HUGE, 2
    put_sight(room.known, 0, land)
    put_sight(room.known, 1, land)
    hint_tried = False
    while depth:
        depth -= 1
        node, widest = np.int64(stack[depth]), room.widest[depth]
        while (
            node < leaves
            and room.live[node]
            and not (room.live[2 * node] and room.live[2 * node + 1])
        ):
            node = 2 * node + (room.live[2 * node] == 0)
        repeated = node == points.nearest[i] or (node == hint and hint_tried)
        hint_tried = True
        if repeated or (not pointed and room.bound[node] > to_beat):
            continue
        other, radius = place_at(tree.discs, node), tree.radius[node]
        distance = chord_km(tx, other)
        nearest, excess = max(distance - radius, 0.0), 0.0
        if pointed:
            half_angle = 1.6 * radius / distance if radius < 0.9 * distance else math.pi
            top = sin_horizon if nearest > LONG_PATH_STEPS * ground.step else 1.0
            excess = most_excess_db(points.aim, i, tx, other, half_angle, top)
        enough = to_beat + excess - tree.allowance[node]
        if (
            room.bound[node] > to_beat + excess
            or distance_floor(field.floors, nearest, ANY_PATH) > enough
        ):
            continue
        known = merged(sight_at(room.known, depth), sight_at(room.sights, node))
        if node >= leaves:
            if _try_pair(field, points, room, i, node, known, enough):
                best, to_beat = node, _to_beat(points, i)
            continue
        if room.live[node] >= _FEWEST_IN_FAN and radius < min(widest, _WIDEST_RUN_FAN * distance):
            room.counts[_RUN_FANS] += 1
            bound, known = fan_floor_db(
                ground, field.floors, field.relief, room.scratch.work, tx, other,
                radius, mast, known, np.True_, enough,
            )  # fmt: skip
            if bound > enough:
                continue
            widest = radius * (0.4 if bound > enough - _HOPELESS_DB else 0.1)
        first = 2 * node + (room.bound[2 * node + 1] < room.bound[2 * node])
        stack[depth], stack[depth + 1] = first ^ 1, first
        room.widest[depth] = room.widest[depth + 1] = widest
        put_sight(room.known, depth, known)
        put_sight(room.known, depth + 1, known)
        depth += 2
    return best


@kernel
def search_block(
    field: Field, points: Points, room: Room, first: int, stop: int, discs: Floats, block: int,
    radius: float,
) -> None:  # fmt: skip
    """Find the worst receiver of the points `first` to `stop` - 1, which lie in one disc."""
    land, mast, enough = unseen_from(HUGE, HUGE), COAST_RECEIVER_HEIGHT_M, -HUGE
    for i in range(first, stop):
        tx = place_at(points.places, i)
        own = land_from(field.ground, field.relief, tx)
        land = unseen_from(min(land.land_km, own.land_km), min(land.inland_km, own.inland_km))
        mast = max(mast, tx.altitude - tx.ground + 1e-6)
        _try_pair(field, points, room, i, points.nearest[i], own, HUGE)
        excess = 0.0
        if points.aim.towards.shape[1]:
            top = highest_horizon(field.ground, field.relief, tx)
            excess = most_excess_db(points.aim, i, tx, tx, math.pi, top)
        enough = max(enough, _to_beat(points, i) + excess)
    with_fans = stop - first >= _FEWEST_IN_BLOCK
    _bound_block(field, room, place_at(discs, block), radius, mast, land, enough, with_fans)
    hint = points.nearest[first]
    for i in range(first, stop):
        hint = _search_point(field, points, room, i, hint, mast)


@kernel
def try_every_pair(field: Field, points: Points, room: Room, first: int, stop: int) -> None:
    """Run the full model from the points `first` to `stop` - 1 to every receiver."""
    leaves = len(field.tree.receiver)
    for i in range(first, stop):
        for leaf in range(leaves, 2 * leaves):
            if field.tree.receiver[leaf - leaves] >= 0:
                _try_pair(field, points, room, i, leaf, unseen_from(0.0, 0.0), HUGE)
