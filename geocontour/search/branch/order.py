"""Putting places in the order of a Z curve, on which every square of a grid is one stretch."""

from typing import Final

import numpy as np

from geocontour.constants import KM_PER_DEGREE
from geocontour.typing import Floats, Indices

BLOCK_SIDES_KM: Final = (64, 16, 8, 4, 2, 1, 0.5)
_USUAL_BLOCK_KM: Final = 8  # smaller blocks are used only where points are dense
_MOST_IN_BLOCK: Final = 300
_MOST_IN_TASK: Final = 6000
_FINEST_KM: Final = 0.125
_FINEST_RECEIVER_DEG: Final = 2.0**-13  # about 14 m


def order_in_blocks(lon: Floats, lat: Floats) -> tuple[Indices, Indices, Indices]:
    """Order the points of a search. Return that order, `Points.blocks`, and the tasks' edges."""
    east_km = (lon - lon.min()) * (KM_PER_DEGREE * np.cos(np.radians(lat.mean())))
    code = _z_code(east_km / _FINEST_KM, (lat - lat.min()) * KM_PER_DEGREE / _FINEST_KM)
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


def order_receivers(lon: Floats, lat: Floats, merit: Floats) -> tuple[Indices, Floats]:
    """Order receivers. Return that order, and `SearchInputs.scale_km` for each in turn.

    The squares are fixed on Earth. The receiver of most `merit` in a square stands for it.
    """
    code = _z_code((lon + 720) / _FINEST_RECEIVER_DEG, (lat + 90) / _FINEST_RECEIVER_DEG)
    order = np.argsort(code, kind="stable")
    code, merit = code[order], merit[order]
    scale_km, side_km = np.zeros(len(order)), _FINEST_RECEIVER_DEG * KM_PER_DEGREE
    left = np.arange(len(order))
    while len(left) > 1:
        is_first = np.diff(code[left], prepend=-1) > 0
        square = np.cumsum(is_first) - 1
        best = merit[left] == np.maximum.reduceat(merit[left], np.flatnonzero(is_first))[square]
        left = left[best][np.diff(square[best], prepend=-1) > 0]
        scale_km[left], side_km = side_km, 2 * side_km
        code[left] >>= 2
    scale_km[left] = np.inf
    return order, scale_km


def _z_code(col: Floats, row: Floats) -> Indices:
    bits = np.array([col, row]).astype(np.int64)
    for shift in (16, 8, 4, 2, 1):
        bits = (bits | bits << shift) & (2**64 - 1) // (2**shift + 1)
    return bits[0] | bits[1] << 1
