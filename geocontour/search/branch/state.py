"""What the kernels of a search read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import in_lanes
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import (
    LANES,
    ROW,
    Lanes,
    Singles,
    all_of,
    gather_rows,
    single,
    store,
)
from geocontour.search.branch.pointing import Aim
from geocontour.search.path.bound_tables import BoundTables
from geocontour.search.path.limits import UNSEEN, Horizon, PathLimits
from geocontour.search.path.sampling import PLACE_SIZE, ProfileBuffers, TerrainArrays
from geocontour.search.path.terrain_summary import TerrainSummary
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
LIMITS_SIZE = ROW
RUN_BOUND, RUN_ALLOWANCE, RUN_RADIUS, RUN_MAST, TX_SLOPE, TX_AT, TX_NEAR = range(7)


@by_reference
class SearchInputs(NamedTuple):
    """What a search reads and never changes."""

    ground: TerrainArrays
    tables: BoundTables
    summary: TerrainSummary
    receivers: Floats  # places, one in each row
    flat_receivers: Floats
    allowance: Floats  # dB
    ids: NDArray[np.int32]  # of the receivers, as results name them
    plans: Floats  # the samples of each stage, one after the other
    plan_starts: NDArray[np.int64]
    stages: int  # so many of them come before the scans
    widest_run: float  # its radius over its distance
    widest_run_for_levels: float


@by_reference
class Points(NamedTuple):
    """The transmitters, in block order, and the best found for each so far."""

    places: Floats
    blocks: NDArray[np.int64]  # by point and level: the end of the block that it starts, else 0
    aim: Aim
    horizon_sine: Floats  # from `highest_horizon`, if the antennas are pointed
    most_excess: Floats  # of the gain, towards any receiver but the nearest
    levels: Floats  # if any, ascending: only which of them a point reaches is of interest
    least: Floats  # if any: the least scores of the only point, of which `score` is the last
    score: Floats  # loss plus allowance less excess gain
    receiver: NDArray[np.int32]
    has_gap: NDArray[np.bool_]


@by_reference
class ThreadState(NamedTuple):
    """One thread's memory.

    An entry is a receiver that a block has not ruled out. The entries of a block follow those of
    the block that holds it. A run is a few consecutive entries of the smallest block.
    """

    buffers: ProfileBuffers
    entry_receiver: NDArray[np.int32]
    entry_bound: Floats  # of loss plus allowance, for the whole block
    entry_limits: Singles  # `LIMITS_SIZE` each
    entry_run: NDArray[np.int32]
    run_first: NDArray[np.int32]  # entry
    run_places: Floats  # the middle receiver, with the highest ground and antenna
    run_limits: Singles
    run_fields: Singles  # the horizon among them is that of the latest point
    live_runs: NDArray[np.int32]
    stack: NDArray[np.int64]  # for each block round a point: its end, and its range of entries
    chosen: NDArray[np.int32]  # entries still in question
    chosen_bound: Floats
    chosen_excess: Floats  # the most gain that the antenna can have towards each
    tried_by: NDArray[np.int64]  # by receiver: the last point that ran the model to it
    score: Floats  # by receiver, where `Points.least` asks for it
    loss: Floats  # the same
    horizon_mrad: Floats
    key_samples: Singles  # a `ROW` for each receiver: those of the latest path to it
    hints: NDArray[np.int64]  # the worst receivers of the latest points
    work: Singles
    counts: NDArray[np.int64]


def make_thread_state(inputs: SearchInputs, buffers: ProfileBuffers, depths: int) -> ThreadState:
    """Return memory for one thread."""
    count = len(inputs.ids) + LANES
    entries = count * (depths + 1)
    return ThreadState(
        buffers,
        entry_receiver=np.zeros(entries, np.int32),
        entry_bound=np.empty(entries),
        entry_limits=np.empty(entries * LIMITS_SIZE, np.float32),
        entry_run=np.zeros(entries, np.int32),
        run_first=np.zeros(count, np.int32),
        run_places=np.empty(count * PLACE_SIZE),
        run_limits=np.empty(count * LIMITS_SIZE, np.float32),
        run_fields=np.empty((TX_NEAR + 1, count), np.float32),
        live_runs=np.zeros(count, np.int32),
        stack=np.zeros((depths + 1, 3), np.int64),
        chosen=np.zeros(count, np.int32),
        chosen_bound=np.zeros(count),
        chosen_excess=np.zeros(count),
        tried_by=np.full(count, -1),
        score=np.full(count, np.inf),
        loss=np.empty(count),
        horizon_mrad=np.empty(count),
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
    """Write what an entry keeps of some limits, field after field."""
    for i, field in enumerate((k.rx.slope, k.rx.at, k.rx.near, k.hm, k.hst, k.hsr, k.dtm, k.dlm)):
        store(out, i * LANES, field)


@in_lanes
def add_entry(state: ThreadState, entry: int, receiver: int, bound_db: float) -> None:
    """Make an entry of which no terrain has been seen."""
    state.entry_receiver[entry], state.entry_bound[entry] = receiver, bound_db
    for i, value in enumerate((UNSEEN, 0.0, 0.0, 0.0, UNSEEN, UNSEEN, 0.0, 0.0)):
        state.entry_limits[entry * LIMITS_SIZE + i] = value


@in_lanes
def choose_entries(state: ThreadState, first: int, stop: int, enough_db: float) -> int:
    """Put the entries whose bound is not over `enough_db` in question; return their number."""
    count = 0
    for entry in range(first, stop):
        state.chosen[count] = entry
        count += state.entry_bound[entry] <= enough_db
    fill_last_lanes(state, count)
    return count


@in_lanes
def fill_last_lanes(state: ThreadState, count: int) -> None:
    """Repeat the last entry in question, so that every lane has one."""
    store(state.chosen, count, all_of(state.chosen[max(count - 1, 0)]))
