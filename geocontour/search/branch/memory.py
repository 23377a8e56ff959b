"""What one thread of a search writes: three lists, each shorter than the one before.

    entries   the receivers that a block of points has not ruled out
    runs      the entries of the smallest block, in groups of neighbours
    chosen    the entries that one point of that block has not ruled out

Kernels cannot allocate, so every array has room for the worst case.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import in_lanes
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import LANES, ROW, Lanes, Singles, all_of, gather_rows, single, store
from geocontour.search.path.limits import UNSEEN, Horizon, PathLimits
from geocontour.search.path.sampling import PLACE_SIZE, ProfileBuffers
from geocontour.typing import Floats

COUNTERS = (
    "fans",
    "run fans",
    "stage 1",
    "stage 2",
    "stage 3",
    "scans",
    "model runs",
    "full paths",
)
FANS, RUN_FANS, FIRST_STAGE, _, _, SCANS, MODEL_RUNS, FULL_PATHS = range(len(COUNTERS))

# A row of limits is a `PathLimits` without its transmitter's horizon, in the order of its fields.
LIMITS_SIZE = ROW
RX_SLOPE, _, _, _, HST, HSR, _, _ = range(LIMITS_SIZE)


@by_reference
class Entries(NamedTuple):
    """The entries of a block follow those of the block that holds it."""

    receiver: NDArray[np.int32]
    bound: Floats  # of loss plus allowance, for the whole block
    limits: Singles  # a row each
    run: NDArray[np.int32]
    stack: NDArray[np.int64]  # for each block round a point: its end, and its range of entries


@by_reference
class Runs(NamedTuple):
    """Each value holds for all the entries of a run."""

    first: NDArray[np.int32]  # entry
    middle: NDArray[np.int32]  # receiver
    places: Floats  # of that receiver, with the highest ground and antenna
    radius_km: Singles
    mast_m: Singles
    bound: Singles
    allowance: Singles
    limits: Singles  # a row each
    live: NDArray[np.int32]  # the runs that the latest point had to look at
    tx_slope: Singles  # that point's `Horizon` towards the run
    tx_at: Singles
    tx_near: Singles


@by_reference
class Chosen(NamedTuple):
    """The entries still in question for a point."""

    entry: NDArray[np.int32]
    bound: Floats  # of loss plus allowance
    excess: Floats  # the most gain that the antenna can have towards each


@by_reference
class Memory(NamedTuple):
    """The three lists, and what a point leaves for the next, whose paths are much like its own."""

    buffers: ProfileBuffers
    entries: Entries
    runs: Runs
    chosen: Chosen
    tried_by: NDArray[np.int64]  # by receiver: the last point that ran the model to it
    key_samples: Singles  # a `ROW` for each receiver: those of the latest path to it
    hints: NDArray[np.int64]  # the worst receivers of the latest points
    work: Singles
    counts: NDArray[np.int64]


def make_memory(receivers: int, buffers: ProfileBuffers, depths: int) -> Memory:
    """Return memory for one thread, for blocks that are nested so deep."""
    count = receivers + LANES
    entries = count * (depths + 1)
    return Memory(
        buffers,
        Entries(
            receiver=np.zeros(entries, np.int32),
            bound=np.empty(entries),
            limits=np.empty(entries * LIMITS_SIZE, np.float32),
            run=np.zeros(entries, np.int32),
            stack=np.zeros((depths + 1, 3), np.int64),
        ),
        Runs(
            first=np.zeros(count, np.int32),
            middle=np.zeros(count, np.int32),
            places=np.empty(count * PLACE_SIZE),
            radius_km=np.empty(count, np.float32),
            mast_m=np.empty(count, np.float32),
            bound=np.empty(count, np.float32),
            allowance=np.empty(count, np.float32),
            limits=np.empty(count * LIMITS_SIZE, np.float32),
            live=np.zeros(count, np.int32),
            tx_slope=np.empty(count, np.float32),
            tx_at=np.empty(count, np.float32),
            tx_near=np.empty(count, np.float32),
        ),
        Chosen(np.zeros(count, np.int32), np.zeros(count), np.zeros(count)),
        tried_by=np.full(count, -1),
        key_samples=np.zeros(count * ROW, np.float32),
        hints=np.full(2, -1),
        work=np.zeros(LANES * (LIMITS_SIZE + 1), np.float32),
        counts=np.zeros(len(COUNTERS), np.int64),
    )


@in_lanes
def limits_in_rows(limits: Singles, rows: Lanes, tx: Horizon) -> PathLimits:
    """Return the limits of some entries or runs, with those of the transmitter's horizon."""
    k = gather_rows(limits, rows * LIMITS_SIZE)
    rx = Horizon(single(k[0]), single(k[1]), single(k[2]))
    return PathLimits(tx, rx, single(k[3]), single(k[4]), single(k[5]), single(k[6]), single(k[7]))


@in_lanes
def store_limits(out: Singles, k: PathLimits) -> None:
    """Write what a row keeps of some limits, field after field."""
    for i, field in enumerate((k.rx.slope, k.rx.at, k.rx.near, k.hm, k.hst, k.hsr, k.dtm, k.dlm)):
        store(out, i * LANES, field)


@in_lanes
def add_entry(entries: Entries, entry: int, receiver: int, bound_db: float) -> None:
    """Make an entry of which no terrain has been seen."""
    entries.receiver[entry], entries.bound[entry] = receiver, bound_db
    row = entries.limits[entry * LIMITS_SIZE : (entry + 1) * LIMITS_SIZE]
    row[:] = 0.0
    row[RX_SLOPE] = row[HST] = row[HSR] = UNSEEN


@in_lanes
def fill_last_lanes(indices: NDArray[np.int32], count: int) -> None:
    """Repeat the last of some indices, so that every lane has one."""
    store(indices, count, all_of(indices[max(count - 1, 0)]))
