"""What the kernels of a sum read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import in_lanes
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import LANES, Singles
from geocontour.search.branch.memory import LIMITS_SIZE
from geocontour.search.branch.pointing import Aim
from geocontour.search.path.sampling import ProfileBuffers
from geocontour.search.sums.spectrum import Spectrum
from geocontour.typing import Floats

# The steps that a term can take, in order. Each lowers its bound, and the last makes it exact.
FEW_SAMPLES, GAIN, MORE_SAMPLES, MOST_SAMPLES, MODEL = range(5)
STEPS = MODEL + 1


@by_reference
class Sources(NamedTuple):
    """The stations, in groups of `LANES` neighbours. Stations of no power fill the last group."""

    places: Floats
    flat_places: Floats
    power: Floats  # what each would give over a loss of 0 dB, without excess gain
    aim: Aim  # its tables hold those of all patterns, one after the other
    kinds: NDArray[np.int64]  # by station: its satellites, its arcs, and its rows of the tables
    near_km: float  # within this distance a pointed antenna's gain has no useful bound
    land_km: Floats  # every path runs over land for so far
    top: Floats  # the sine of the highest horizon
    most_gain_db: Floats  # the most excess gain, on any bearing
    worth: Floats  # by step: 1 over its cost
    active_share: float


@by_reference
class Terms(NamedTuple):
    """One thread's memory: a term for each station, then one for each power that is given."""

    buffers: ProfileBuffers
    fan_limits: Singles  # by receiver of the batch and group, `LIMITS_SIZE` each
    fan_db: Floats  # by group and receiver of the batch
    exact: Floats  # 0 until the model has run
    bound: Floats  # 0 once it has
    has_gap: NDArray[np.bool_]
    loss_db: Floats  # the bound's two parts
    gain_db: Floats
    step: NDArray[np.int8]  # the next one
    urgency: Floats  # the bound times the worth of that step
    chosen: NDArray[np.int32]
    in_lanes: NDArray[np.int32]
    both: Floats
    bends: Floats
    work: Singles
    counts: NDArray[np.int64]  # of the steps taken


def make_terms(sources: Sources, spectrum: Spectrum, buffers: ProfileBuffers) -> Terms:
    """Return memory for one thread."""
    count = len(sources.power)
    size = (len(spectrum.everywhere) // LANES + 1) * LANES
    return Terms(
        buffers,
        fan_limits=np.zeros(count * LIMITS_SIZE, np.float32),
        fan_db=np.zeros(count),
        exact=np.zeros(size),
        bound=np.zeros(size),
        has_gap=np.zeros(size, np.bool_),
        loss_db=np.zeros(count),
        gain_db=np.zeros(count),
        step=np.zeros(count, np.int8),
        urgency=np.zeros(count),
        chosen=np.zeros(count, np.int32),
        in_lanes=np.zeros(count + LANES, np.int32),
        both=np.zeros(size),
        bends=np.zeros(len(spectrum.starts)),
        work=np.zeros(LANES * LIMITS_SIZE, np.float32),
        counts=np.zeros(STEPS, np.int64),
    )


@in_lanes
def aim_of(sources: Sources, s: int) -> Aim:
    """Return the pointing of one station, as the point 0."""
    aim, kind = sources.aim, sources.kinds[s]
    return Aim(
        aim.towards[s : s + 1, : kind[0]],
        aim.arcs[s : s + 1, : kind[1]],
        aim.excess[kind[2] : kind[3]],
        aim.most_excess[kind[2] : kind[3]],
        aim.receiver_mast_m,
    )


@in_lanes
def has_aim(sources: Sources, s: int) -> bool:
    """Tell whether a station is pointed."""
    return sources.kinds[s, 3] > 0
