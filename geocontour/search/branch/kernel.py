"""The branch-and-bound kernel: the worst receiver of each point in a block."""

import math
from typing import Any

import numpy as np

from geocontour.constants import COAST_RECEIVER_HEIGHT_M
from geocontour.jit import inlined, kernel
from geocontour.p452.scalars import HUGE
from geocontour.search.branch.pairs import try_pair
from geocontour.search.branch.pointing import (
    LONG_PATH_STEPS,
    highest_horizon,
    most_excess_db,
)
from geocontour.search.branch.state import (
    BLOCK_FANS,
    RUN_FANS,
    Points,
    SearchInputs,
    ThreadState,
)
from geocontour.search.path.bound_tables import ANY_PATH, distance_bound
from geocontour.search.path.bounds import (
    LIMITS_SIZE,
    PathLimits,
    land_limits,
    limits_at,
    merge_limits,
    put_limits,
)
from geocontour.search.path.fans import fan_bound_db
from geocontour.search.path.sampling import (
    HIGHEST_M,
    Place,
    chord_km,
    place_at,
)
from geocontour.search.path.terrain_summary import land_from
from geocontour.typing import Floats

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
    inputs: SearchInputs,
    state: ThreadState,
    disc: Place,
    radius: float,
    mast: float,
    land: PathLimits,
    enough_db: float,
    with_fans: bool,
) -> None:
    """Bound every node for a whole block of cells, and count the receivers left under each."""
    tree, queue, leaves = inputs.tree, state.nodes, len(inputs.tree.receiver)
    queue[0], queued, at = 1, 1, 0
    while at < queued:
        node = queue[at]
        at += 1
        other = place_at(tree.discs, node)
        distance = chord_km(disc, other)
        nearest = max(distance - radius - tree.radius[node], 0.0)
        bound, enough = distance_bound(inputs.tables, nearest, ANY_PATH), enough_db
        enough = enough - tree.allowance[node] if nearest > 4 * inputs.ground.step else HUGE
        is_leaf, limits = node >= leaves, land
        if is_leaf and tree.receiver[node - leaves] < 0:
            bound, enough = HUGE, 0.0
        elif is_leaf and with_fans and bound <= enough and _fits_fan(other, radius, distance):
            state.counts[BLOCK_FANS] += 1
            fan, limits = fan_bound_db(
                inputs.ground,
                inputs.tables,
                inputs.summary,
                state.buffers.work,
                other,
                disc,
                radius,
                mast,
                land,
                _FROM_RECEIVER,
                enough,
            )
            bound = max(bound, fan)
        state.live[node] = bound <= enough
        state.bound[node] = bound + tree.allowance[node] if bound <= enough else HUGE
        if bound <= enough and is_leaf:
            put_limits(state.limits_by_node, node, limits)
        elif bound <= enough:
            queue[queued], queue[queued + 1] = 2 * node, 2 * node + 1
            queued += 2
    for at in range(queued - 1, -1, -1):
        node = queue[at]
        if node < leaves and state.live[node]:
            state.bound[node] = min(state.bound[2 * node], state.bound[2 * node + 1])
            state.live[node] = state.live[2 * node] + state.live[2 * node + 1]
            left = 2 * node + (state.live[2 * node] == 0)
            right = 2 * node + (state.live[2 * node + 1] > 0)
            for k in range(LIMITS_SIZE):
                state.limits_by_node[node, k] = min(
                    state.limits_by_node[left, k], state.limits_by_node[right, k]
                )


@kernel
def _search_point(
    inputs: SearchInputs, points: Points, state: ThreadState, i: int, hint: int, mast: float
) -> int:
    """Walk the tree for one point, starting from the leaf `hint`; return the last better leaf."""
    ground, tree, leaves = inputs.ground, inputs.tree, len(inputs.tree.receiver)
    tx = place_at(points.places, i)
    land = land_from(ground, inputs.summary, tx)
    pointed = points.aim.towards.shape[1] > 0
    sin_horizon = highest_horizon(ground, inputs.summary, tx) if pointed else 0.0
    stack, best, to_beat = state.nodes, points.nearest[i], _to_beat(points, i)
    stack[0], stack[1], state.widest[0], depth = 1, hint, HUGE, 2
    put_limits(state.known, 0, land)
    put_limits(state.known, 1, land)
    hint_tried = False
    while depth:
        depth -= 1
        node, widest = stack[depth], state.widest[depth]
        while (
            node < leaves
            and state.live[node]
            and not (state.live[2 * node] and state.live[2 * node + 1])
        ):
            node = 2 * node + (state.live[2 * node] == 0)
        repeated = node == points.nearest[i] or (node == hint and hint_tried)
        hint_tried = True
        if repeated or (not pointed and state.bound[node] > to_beat):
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
            state.bound[node] > to_beat + excess
            or distance_bound(inputs.tables, nearest, ANY_PATH) > enough
        ):
            continue
        known = merge_limits(limits_at(state.known, depth), limits_at(state.limits_by_node, node))
        if node >= leaves:
            if try_pair(inputs, points, state, i, node, known, enough):
                best, to_beat = node, _to_beat(points, i)
            continue
        if state.live[node] >= _FEWEST_IN_FAN and radius < min(widest, _WIDEST_RUN_FAN * distance):
            state.counts[RUN_FANS] += 1
            bound, known = fan_bound_db(
                ground,
                inputs.tables,
                inputs.summary,
                state.buffers.work,
                tx,
                other,
                radius,
                mast,
                known,
                _FROM_CELL,
                enough,
            )
            if bound > enough:
                continue
            widest = radius * (0.4 if bound > enough - _HOPELESS_DB else 0.1)
        first = 2 * node + (state.bound[2 * node + 1] < state.bound[2 * node])
        stack[depth], stack[depth + 1] = first ^ 1, first
        state.widest[depth] = state.widest[depth + 1] = widest
        put_limits(state.known, depth, known)
        put_limits(state.known, depth + 1, known)
        depth += 2
    return best


@kernel
def search_block(
    inputs: SearchInputs,
    points: Points,
    state: ThreadState,
    first: int,
    stop: int,
    discs: Floats,
    block: int,
    radius: float,
) -> None:
    """Find the worst receiver of the points `first` to `stop` - 1, which lie in one disc."""
    land, mast, enough = land_limits(HUGE, HUGE), COAST_RECEIVER_HEIGHT_M, -HUGE
    for i in range(first, stop):
        tx = place_at(points.places, i)
        own = land_from(inputs.ground, inputs.summary, tx)
        land = land_limits(min(land.land_km, own.land_km), min(land.inland_km, own.inland_km))
        mast = max(mast, tx.altitude - tx.ground + 1e-6)
        try_pair(inputs, points, state, i, points.nearest[i], own, HUGE)
        excess = 0.0
        if points.aim.towards.shape[1]:
            top = highest_horizon(inputs.ground, inputs.summary, tx)
            excess = most_excess_db(points.aim, i, tx, tx, math.pi, top)
        enough = max(enough, _to_beat(points, i) + excess)
    with_fans = stop - first >= _FEWEST_IN_BLOCK
    _bound_block(inputs, state, place_at(discs, block), radius, mast, land, enough, with_fans)
    hint = points.nearest[first]
    for i in range(first, stop):
        hint = _search_point(inputs, points, state, i, hint, mast)
