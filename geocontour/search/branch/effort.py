"""Choices that steer the work of a search. None of them can change an exact result."""

import functools
from typing import NamedTuple

import numpy as np

from geocontour.typing import Floats, Indices

# An exact search starts with a coarse one, whose score lets the bounds rule out more.
FIRST_RESOLUTION = 0.02
_WIDEST_ON_FINE, _WIDEST_ON_COARSE = 0.006, 0.02


class Stage(NamedTuple):
    """The samples that one stage takes of each path."""

    at_tx: int  # consecutive ones, from the first that may be the horizon
    at_rx: int
    growth: float  # after those, each is this many times as far out
    out_to_km: float
    between: int  # spread evenly over the whole path


# The last plan stands in for the first where the key samples of an earlier path are known.
FIRST_STAGE_AGAIN = 3
_ON_COARSE_TERRAIN = (
    Stage(3, 2, 3, 12, 4),
    Stage(22, 22, 1.3, 12, 8),
    Stage(32, 32, 9, 0, 64),
    Stage(2, 0, 4, 12, 0),
)
_ON_FINE_TERRAIN = (
    Stage(6, 3, 1.7, 20, 4),
    Stage(32, 24, 1.15, 25, 16),
    Stage(120, 90, 1.07, 30, 36),
    Stage(6, 0, 1.5, 20, 0),
)
_FINE_STEP_KM = 0.3


def stages_before_scans(step_km: float) -> int:
    """Return how many stages a search takes. On coarse terrain only sums take the third."""
    return 3 if step_km < _FINE_STEP_KM else 2


def widest_run(step_km: float, resolution: float) -> float:
    """Return a run's radius over its distance. The fewer the receivers, the wider it may be."""
    return max(3 * resolution, _WIDEST_ON_FINE if step_km < _FINE_STEP_KM else _WIDEST_ON_COARSE)


@functools.lru_cache(maxsize=8)
def sampling_plans(step_km: float) -> tuple[Floats, Indices]:
    """Return the plans of the stages, one after the other, and where each starts and ends."""
    stages = _ON_FINE_TERRAIN if step_km < _FINE_STEP_KM else _ON_COARSE_TERRAIN
    plans = [sampling_plan(step_km, stage) for stage in stages]
    return np.concatenate(plans), np.cumsum([0, *map(len, plans)])


def sampling_plan(step_km: float, stage: Stage) -> Floats:
    """Return a stage in the form that `limits_from_samples` takes."""
    rows: list[tuple[float, ...]] = [(stage.at_tx, stage.at_rx, 0, 0)]
    for end, consecutive in enumerate((stage.at_tx, stage.at_rx)):
        offsets = list(range(1, consecutive + 1))
        while (
            offsets and (further := int(offsets[-1] * stage.growth) + 1) * step_km < stage.out_to_km
        ):
            offsets.append(further)
        rows += [(end, -offset if end else offset, 1 - end, end) for offset in offsets]
    rows += [((j + 0.5) / stage.between, 0, 0, 0) for j in range(stage.between)]
    return np.array(rows, np.float64)
