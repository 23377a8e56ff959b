"""What the kernels of a search read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit_reference import by_reference
from geocontour.p452.profile import Floats
from geocontour.search.bounds import (
    SIGHT_SIZE,
)
from geocontour.search.floors import Floors
from geocontour.search.groups import Tree
from geocontour.search.pointing import (
    Aim,
)
from geocontour.search.relief import Relief
from geocontour.search.sampling import (
    Ground,
    Scratch,
)

_DEEPEST = 64  # of the stack

COUNTERS = ("block fans", "run fans", "pairs", "profiles", "full paths")
BLOCK_FANS, RUN_FANS, PAIRS, PROFILES, FULL_PATHS = range(len(COUNTERS))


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
    nodes: NDArray[np.int64]  # a queue or a stack
    widest: Floats  # by stack entry: the widest fan still worth trying
    known: Floats  # by stack entry: what the fans above it have shown
    counts: NDArray[np.int64]


def make_room(scratch: Scratch, tree: Tree) -> Room:
    """Return memory for one thread."""
    nodes = len(tree.radius)
    return Room(
        scratch,
        bound=np.zeros(nodes),
        sights=np.zeros((nodes, SIGHT_SIZE)),
        live=np.zeros(nodes, np.int32),
        nodes=np.zeros(nodes + _DEEPEST, np.int64),
        widest=np.zeros(_DEEPEST),
        known=np.zeros((_DEEPEST, SIGHT_SIZE)),
        counts=np.zeros(len(COUNTERS), np.int64),
    )
