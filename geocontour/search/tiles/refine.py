"""Halve the cells that straddle a level, to find where whole cells clear it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Window
from geocontour.search.tiles.cover import (
    cells_holding,
    corners_of,
    subdivide,
)
from geocontour.typing import Floats, Mask

Classes = NDArray[np.uint8]
"""How many levels, counted from the lowest, a node or a cell reaches."""

CountLevels = Callable[[NDArray[Any], NDArray[Any], Classes], Classes]
"""Takes longitudes, latitudes and the highest class of interest; returns the classes."""


class _Mesh:
    """Nodes and their classes. One that is not tested has the class of the cells round it."""

    def __init__(self, nodes: Window, classes: Classes, count_levels: CountLevels) -> None:
        self.nodes, self.classes, self._count_levels = nodes, classes.copy(), count_levels
        self._tested = np.zeros(classes.shape, np.bool_)

    @property
    def cells(self) -> Classes:
        """The lowest class of each cell's corners."""
        return _over_corners(self.classes, np.minimum)

    def test(self, wanted: Mask, *, finest: bool) -> bool:
        """Lower the classes of some nodes to what they reach; tell whether any was yet untested.

        In the `finest` mesh, no node is tested for a level that all its cells have lost already.
        """
        rows, cols = np.nonzero(wanted & ~self._tested & (self.classes > 0))
        self._tested[rows, cols] = True
        if len(rows):
            most = _over_corners(np.pad(self.cells, 1), np.maximum) if finest else self.classes
            reached = most[rows, cols]
            if (left := reached > 0).any():
                lon, lat = self.nodes.lon[cols[left]], self.nodes.lat[rows[left]]
                reached[left] = self._count_levels(lon, lat, reached[left])
            self.classes[rows, cols] = reached
        return len(rows) > 0

    def halve(self, receivers: Receivers, *, finest: bool) -> None:
        """Halve all cells; test the new nodes of those that straddle a level or hold a receiver."""
        low, high = self.cells, _over_corners(self.classes, np.maximum)
        split = (low < high) | cells_holding(self.nodes, receivers.lon, receivers.lat)
        classes, tested = self.classes, self._tested
        self.nodes, self.classes = subdivide(self.nodes), _to_new_nodes(np.where(split, high, low))
        self._tested = np.zeros(self.classes.shape, np.bool_)
        self.classes[::2, ::2], self._tested[::2, ::2] = classes, tested
        in_question = _to_new_nodes(split)
        in_question[::2, ::2] = False
        if finest:
            # Every new cell has a centre as a corner, so those settle most for the fewest tests.
            centres = np.zeros_like(in_question)
            centres[1::2, 1::2] = split
            self.test(centres, finest=True)
        self.test(in_question, finest=finest)

    def test_edges(self) -> bool:
        """Test the corners of the cells that straddle a level, and of their neighbours."""
        straddling = self.cells < _over_corners(self.classes, np.maximum)
        return self.test(corners_of(_over_corners(corners_of(straddling), np.maximum)), finest=True)


def refine_classes(
    nodes: Window,
    classes: Classes,
    times: int,
    count_levels: CountLevels,
    ground_m: Callable[[Floats, Floats], Floats],
    receivers: Receivers,
) -> Classes:
    """Return the class of each cell after halving some `times`: the lowest of its corners."""
    mesh = _Mesh(nodes, classes, count_levels)
    mesh.test(classes > 0, finest=not times)
    for left in reversed(range(times)):
        mesh.halve(receivers, finest=not left)
    if times:
        mesh.test(_summits(mesh.nodes, 2**times, ground_m), finest=True)
    # A gap between hills casts a thin beam of low loss, also into cells that were not halved.
    while times and mesh.test_edges():
        pass
    return mesh.cells


def _summits(nodes: Window, side: int, ground_m: Callable[[Floats, Floats], Floats]) -> Mask:
    """Mark the highest node in each square of so many a side."""
    strips = nodes.lat[:-1].reshape(-1, side)  # one at a time, to spare memory
    heights_m = np.concatenate([ground_m(*np.meshgrid(nodes.lon[:-1], lat)) for lat in strips])
    heights_m[np.isnan(heights_m)] = -np.inf
    squares = heights_m.reshape(len(heights_m) // side, side, -1, side).swapaxes(1, 2)
    down, across = np.divmod(squares.reshape(*squares.shape[:2], -1).argmax(axis=2), side)
    row, col = side * np.indices(down.shape)
    summits = np.zeros(nodes.shape, np.bool_)
    summits[row + down, col + across] = True
    return summits


def _over_corners(nodes: NDArray[Any], pick: np.ufunc) -> NDArray[Any]:
    return pick(pick(nodes[1:, 1:], nodes[1:, :-1]), pick(nodes[:-1, 1:], nodes[:-1, :-1]))


def _to_new_nodes(cells: NDArray[Any]) -> NDArray[Any]:
    """Give each node of the halved grid the highest value of the cells that it lies in or on."""
    return _over_corners(np.pad(cells.repeat(2, axis=0).repeat(2, axis=1), 1), np.maximum)
