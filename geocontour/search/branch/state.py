"""What the kernels of a search read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit.by_reference import by_reference
from geocontour.search.branch.pointing import (
    Aim,
)
from geocontour.search.path.bound_tables import BoundTables
from geocontour.search.path.bounds import (
    LIMITS_SIZE,
)
from geocontour.search.path.sampling import (
    ProfileBuffers,
    TerrainArrays,
)
from geocontour.search.path.terrain_summary import TerrainSummary
from geocontour.typing import Floats

_DEEPEST = 64  # of the stack

COUNTERS = ("block fans", "run fans", "pairs", "profiles", "full paths")
BLOCK_FANS, RUN_FANS, PAIRS, PROFILES, FULL_PATHS = range(len(COUNTERS))


@by_reference
class Tree(NamedTuple):
    """Node i has the children 2i and 2i + 1; the root is 1, and the second half are leaves."""

    discs: Floats  # a leaf's is its receiver's own place
    radius: Floats  # km
    allowance: Floats  # the least below the node, dB
    receiver: NDArray[np.int32]  # of each leaf; -1 if it is empty


@by_reference
class SearchInputs(NamedTuple):
    """What a search reads and never changes."""

    ground: TerrainArrays
    tables: BoundTables
    summary: TerrainSummary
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
class ThreadState(NamedTuple):
    """One thread's memory."""

    buffers: ProfileBuffers
    bound: Floats  # by node: holds for the whole block
    limits_by_node: Floats  # by node: hold for the whole block
    live: NDArray[np.int32]  # by node: receivers below it that the block's bounds left in
    nodes: NDArray[np.int64]  # a queue or a stack
    widest: Floats  # by stack entry: the widest fan still worth trying
    known: Floats  # by stack entry: what the fans above it have shown
    counts: NDArray[np.int64]


def make_thread_state(buffers: ProfileBuffers, tree: Tree) -> ThreadState:
    """Return memory for one thread."""
    nodes = len(tree.radius)
    return ThreadState(
        buffers,
        bound=np.zeros(nodes),
        limits_by_node=np.zeros((nodes, LIMITS_SIZE)),
        live=np.zeros(nodes, np.int32),
        nodes=np.zeros(nodes + _DEEPEST, np.int64),
        widest=np.zeros(_DEEPEST),
        known=np.zeros((_DEEPEST, LIMITS_SIZE)),
        counts=np.zeros(len(COUNTERS), np.int64),
    )
