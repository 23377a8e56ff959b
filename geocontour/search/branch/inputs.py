"""What the kernels of a search read: the boundary's points, the places, and the question."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import in_lanes
from geocontour.jit.by_reference import by_reference
from geocontour.search.branch.pointing import Aim
from geocontour.search.path.bound_tables import BoundTables
from geocontour.search.path.sampling import Place, TerrainArrays, chord_km, place_at
from geocontour.search.path.terrain_summary import TerrainSummary
from geocontour.typing import Floats


@by_reference
class SearchInputs(NamedTuple):
    """The terrain and the receivers. Neighbours on Earth are mostly neighbours in the arrays."""

    ground: TerrainArrays
    tables: BoundTables
    summary: TerrainSummary
    receivers: Floats  # places, one in each row
    flat_receivers: Floats
    allowance: Floats  # dB
    scale_km: Floats  # the side of the largest square that each stands for in a coarse search
    ids: NDArray[np.int32]  # of the receivers, as results name them
    plans: Floats  # the samples of each stage, one after the other
    plan_starts: NDArray[np.int64]
    stages: int  # so many of them come before the scans


@by_reference
class Question(NamedTuple):
    """What is wanted of each place."""

    is_exact: bool  # if not, only which of the `levels` its score reaches
    levels: Floats  # ascending
    resolution: float  # receivers whose scale looks narrower than this, in rad, are passed over
    reach_km: float  # and so are those that are farther away
    widest_run: float  # a run's radius over its distance; it changes only the time


@by_reference
class Points(NamedTuple):
    """The transmitters, in block order, and the worst receiver found for each so far."""

    places: Floats
    blocks: NDArray[np.int64]  # by point and level: the end of the block that it starts, else 0
    question: Question
    aim: Aim
    horizon_sine: Floats  # from `highest_horizon`, if the antennas are pointed
    most_excess: Floats  # of the gain, towards any receiver but the nearest
    score: Floats  # loss plus allowance less excess gain
    receiver: NDArray[np.int32]
    has_gap: NDArray[np.bool_]


@in_lanes
def is_resolved(inputs: SearchInputs, question: Question, tx: Place, r: int) -> bool:
    """Tell whether a place tries a receiver, at the question's resolution."""
    if question.resolution == 0:
        return True
    return inputs.scale_km[r] >= question.resolution * chord_km(tx, place_at(inputs.receivers, r))
