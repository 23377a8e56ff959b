"""Operations on a window's nodes whose outcome at a node does not depend on the window."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.grid import Lattice, Window
from geocontour.typing import Mask

Index = NDArray[np.intp]

# Outlines and nodes both favour round coordinates. Testing a point a few centimetres off the
# node keeps rounding from deciding such ties.
_NUDGE_DEG = (2.236e-7, 1.414e-7)


def with_margin(window: Window, rows: int, cols: int) -> Window:
    """Return a window with a margin on every side."""
    lattice, row0, col0, height, width = window
    return Window(lattice, row0 - rows, col0 - cols, height + 2 * rows, width + 2 * cols)


def cut(outer: Window, inner: Window) -> tuple[slice, slice]:
    """Return where a window lies in an array over a larger one."""
    row, col = inner.row0 - outer.row0, inner.col0 - outer.col0
    return slice(row, row + inner.rows), slice(col, col + inner.cols)


def split(window: Window, side: int) -> list[Window]:
    """Cut a window into nearly equal ones of at most `side` nodes a side."""
    rows, cols = (math.ceil(n / math.ceil(n / side)) for n in window.shape)
    return [
        Window(
            window.lattice,
            window.row0 + row,
            window.col0 + col,
            min(rows, window.rows - row),
            min(cols, window.cols - col),
        )
        for row in range(0, window.rows, rows)
        for col in range(0, window.cols, cols)
    ]


def box_of(mask: Mask, window: Window) -> Window | None:
    """Return the smallest window that holds the marked nodes of another, if there are any."""
    rows = np.flatnonzero(mask.any(axis=1)).tolist()
    if not rows:
        return None
    cols = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0)).tolist()
    shape = rows[-1] - rows[0] + 1, cols[-1] - cols[0] + 1
    return Window(window.lattice, window.row0 + rows[0], window.col0 + cols[0], *shape)


def thin_lattice(lattice: Lattice, row_step: int, col_step: int) -> Lattice:
    """Return the lattice of every so many rows and columns."""
    lon0, lat0, dlon, dlat = lattice
    return Lattice(lon0, lat0, dlon * col_step, dlat * row_step)


def inside(polygons: Sequence[shapely.Geometry], window: Window) -> Mask:
    """Tell which nodes lie in any of the polygons, which may touch or overlap."""
    parts = shapely.get_parts(np.array(polygons, dtype=object))
    rings, owner = shapely.get_rings(parts, return_index=True)
    if not len(rings):
        return np.zeros(window.shape, bool)
    is_shell = np.diff(owner, prepend=-1) > 0
    turn = np.where(shapely.is_ccw(rings) == is_shell, 1, -1)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    x = window.lattice.col(points[:, 0] - _NUDGE_DEG[0])
    y = window.lattice.row(points[:, 1] - _NUDGE_DEG[1])

    # Each edge crosses the rows from that of its upper end to just before that of its lower end.
    next_row = np.clip(np.ceil(y).astype(np.intp) - window.row0, 0, window.rows)
    span = np.where(ring[1:] == ring[:-1], np.diff(next_row), 0)
    count = np.abs(span)
    edge = np.repeat(np.arange(len(span)), count)
    first = np.minimum(next_row[:-1], next_row[1:]) - (np.cumsum(count) - count)
    row = first[edge] + np.arange(len(edge))
    share = (row + window.row0 - y[edge]) / (y[edge + 1] - y[edge])
    crossing = np.ceil(x[edge] + share * (x[edge + 1] - x[edge])).astype(np.intp)
    position = row * window.cols + np.clip(crossing - window.col0, 0, window.cols)

    order = np.argsort(position)
    winding = np.cumsum((np.sign(span[edge]) * turn[ring[edge]])[order])
    runs = np.diff(position[order], prepend=0, append=window.rows * window.cols)
    return np.repeat(np.append(False, winding > 0), runs).reshape(window.shape)


def beside(mask: Mask) -> Mask:
    """Return the nodes of a mask and their eight neighbours."""
    tall = mask.copy()
    tall[1:] |= mask[:-1]
    tall[:-1] |= mask[1:]
    wide = tall.copy()
    wide[:, 1:] |= tall[:, :-1]
    wide[:, :-1] |= tall[:, 1:]
    return wide


def neighbours(index: Index, shape: tuple[int, int]) -> Index:
    """Return the flat indices of nodes' eight neighbours; past an edge, a node at the edge."""
    row, col = np.divmod(index[:, None], shape[1])
    row = np.clip(row + np.array([-1, -1, -1, 0, 0, 1, 1, 1]), 0, shape[0] - 1)
    return row * shape[1] + np.clip(col + np.array([-1, 0, 1, -1, 1, -1, 0, 1]), 0, shape[1] - 1)


def rings_from(seeds: Mask, through: Mask, steps: int) -> list[Index]:
    """Return the nodes of `through` that lie one step from the seeds, two steps, and so on."""
    free = through & ~seeds
    ring = np.flatnonzero(beside(seeds) & free)
    rings: list[Index] = []
    while len(ring) and len(rings) < steps:
        rings.append(ring)
        free.flat[ring] = False
        around = neighbours(ring, free.shape).ravel()
        ring = np.unique(around[free.ravel()[around]])
    return rings
