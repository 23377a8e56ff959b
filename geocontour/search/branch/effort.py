"""Choices that steer the work of a search. None of them can change an exact result."""

import functools
from typing import NamedTuple

import numpy as np

from geocontour.constants import KM_PER_DEGREE
from geocontour.typing import Floats, Indices

BLOCK_SIDES_KM = (64, 16, 8, 4, 2, 1, 0.5)
_USUAL_BLOCK_KM = 8  # smaller blocks are used only where points are dense
_MOST_IN_BLOCK = 300
_MOST_IN_TASK = 6000
_FINEST_KM = 0.125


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


def widest_run(step_km: float, *, for_levels: bool = False) -> float:
    """Return a run's radius over its distance. A search `for_levels` mostly has fewer receivers."""
    if step_km < _FINE_STEP_KM:
        return 0.03
    return 0.07 if for_levels else 0.04


def order_in_blocks(lon: Floats, lat: Floats) -> tuple[Indices, Indices, Indices]:
    """Order points along a Z curve. Return that order, `Points.blocks`, and the tasks' edges."""
    east_km = (lon - lon.min()) * (KM_PER_DEGREE * np.cos(np.radians(lat.mean())))
    code = _every_other_bit(east_km) | _every_other_bit((lat - lat.min()) * KM_PER_DEGREE) << 1
    order = np.argsort(code, kind="stable")
    blocks = np.zeros((len(order), len(BLOCK_SIDES_KM)), np.intp)
    in_parent, in_task = np.full(len(order), len(order)), np.zeros(len(order), np.bool_)
    tasks = [np.array([len(order)])]
    for level, side_km in enumerate(BLOCK_SIDES_KM):
        starts = np.flatnonzero(np.diff(code[order] // int(side_km / _FINEST_KM) ** 2, prepend=-1))
        counts = np.diff(starts, append=len(order))
        used = (counts <= _MOST_IN_TASK) | (side_km == BLOCK_SIDES_KM[-1])
        used &= (
            ~in_task[starts] | (side_km >= _USUAL_BLOCK_KM) | (in_parent[starts] > _MOST_IN_BLOCK)
        )
        blocks[starts[used], level] = (starts + counts)[used]
        tasks.append(starts[used & ~in_task[starts]])
        in_parent, in_task = np.repeat(counts * used, counts), in_task | np.repeat(used, counts)
    return order, blocks, np.sort(np.concatenate(tasks))


def _every_other_bit(km: Floats) -> Indices:
    bits = (km / _FINEST_KM).astype(np.int64)
    for shift in (16, 8, 4, 2, 1):
        bits = (bits | bits << shift) & (2**64 - 1) // (2**shift + 1)
    return bits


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
