"""The branch-and-bound kernel: the worst receiver of each point in a block."""

import math
from typing import Any

import numpy as np

from geocontour.constants import COAST_RECEIVER_HEIGHT_M
from geocontour.jit import inlined, kernel
from geocontour.p452.profile import Floats
from geocontour.p452.scalars import HUGE
from geocontour.search.bounds import (
    SIGHT_SIZE,
    Sight,
    merged,
    put_sight,
    sight_at,
    unseen_from,
)
from geocontour.search.fans import fan_floor_db
from geocontour.search.floors import ANY_PATH, distance_floor
from geocontour.search.pairs import try_pair
from geocontour.search.pointing import (
    LONG_PATH_STEPS,
    highest_horizon,
    most_excess_db,
)
from geocontour.search.relief import land_from
from geocontour.search.sampling import (
    HIGHEST_M,
    Place,
    chord_km,
    place_at,
)
from geocontour.search.state import (
    BLOCK_FANS,
    RUN_FANS,
    Field,
    Points,
    Room,
)

# These only steer the effort; no value of theirs can change a result.
_WIDEST_BLOCK_FAN = 0.35  # radius over distance
_WIDEST_RUN_FAN = 0.1
_FEWEST_IN_FAN = 4
_FEWEST_IN_BLOCK = 24
_HOPELESS_DB = 15.0

# Numba would compile a kernel again for each plain literal.
_FROM_CELL: Any = np.True_
_FROM_RECEIVER: Any = np.False_


@inlined
def _to_beat(points: Points, i: int) -> float:
    """Return the score above which a receiver cannot change what is wanted of a point."""
    if len(points.levels) == 0:
        return points.score[i]
    wanted = -HUGE
    for level in points.levels:
        wanted = level if level <= points.score[i] else wanted
    return wanted


@inlined
def _fits_fan(receiver: Place, radius: float, distance: float) -> bool:
    return receiver.ground < HIGHEST_M and radius < _WIDEST_BLOCK_FAN * distance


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
        elif is_leaf and with_fans and bound <= enough and _fits_fan(other, radius, distance):
            room.counts[BLOCK_FANS] += 1
            fan, sight = fan_floor_db(
                field.ground, field.floors, field.relief, room.scratch.work, other, disc,
                radius, mast, land, _FROM_RECEIVER, enough,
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
            left = 2 * node + (room.live[2 * node] == 0)
            right = 2 * node + (room.live[2 * node + 1] > 0)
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
        node, widest = stack[depth], room.widest[depth]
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
            if try_pair(field, points, room, i, node, known, enough):
                best, to_beat = node, _to_beat(points, i)
            continue
        if room.live[node] >= _FEWEST_IN_FAN and radius < min(widest, _WIDEST_RUN_FAN * distance):
            room.counts[RUN_FANS] += 1
            bound, known = fan_floor_db(
                ground, field.floors, field.relief, room.scratch.work, tx, other,
                radius, mast, known, _FROM_CELL, enough,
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
        try_pair(field, points, room, i, points.nearest[i], own, HUGE)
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
