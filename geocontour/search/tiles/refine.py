"""Halve the cells that straddle a level, to find where whole cells clear it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Window
from geocontour.search.tiles.cover import (
    cells_between,
    cells_holding,
    cells_wholly_inside,
    corners_of,
    subdivide,
)
from geocontour.typing import Floats, Mask

Classes = NDArray[np.uint8]
"""How many levels, counted from the lowest, a node or a cell reaches."""

CountLevels = Callable[[NDArray[Any], NDArray[Any], Classes], Classes]
"""Takes longitudes, latitudes and the highest class of interest; returns the classes."""

Check = Sequence[CountLevels]
"""One function for all the receivers, or one for each of 2, 4 or 8 interleaved sets of them.

Neighbouring nodes then try different sets. A receiver that spoils one node mostly spoils its
neighbours too, so a cell is tested against all for a part of the work.
"""


class _Mesh:
    """Nodes and their classes. One that is not tested has the class of the cells round it."""

    def __init__(self, nodes: Window, classes: Classes, checks: Sequence[Check]) -> None:
        self.nodes, self.classes, self._checks = nodes, classes.copy(), checks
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
        row, col = rows + self.nodes.row0, cols + self.nodes.col0
        eighth = 4 * (row % 2) + 2 * (col % 2) + (row // 2 + col // 2) % 2
        for check in self._checks if len(rows) else ():
            if finest:
                most = _over_corners(np.pad(self.cells, 1), np.maximum)
                self.classes[rows, cols] = most[rows, cols]
            for phase, count_levels in enumerate(check):
                # A node of a coarser mesh will be corner 0 of its finest cells.
                own = (eighth * len(check) // 8 == phase) | (phase == 0 and not finest)
                own &= self.classes[rows, cols] > 0
                if own.any():
                    lon, lat = self.nodes.lon[cols[own]], self.nodes.lat[rows[own]]
                    at = rows[own], cols[own]
                    self.classes[at] = count_levels(lon, lat, self.classes[at])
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
    checks: Sequence[Check],
    ground_m: Callable[[Floats, Floats], Floats] | None,
    receivers: Receivers,
    territory: shapely.MultiPolygon,
) -> Classes:
    """Return the class of each cell after halving some `times`: the lowest of its corners.

    A node reaches a level if it does in every one of the `checks`. `ground_m` is given if
    summits may lie between the nodes.
    """
    mesh = _Mesh(nodes, classes, checks)
    mesh.test(classes > 0, finest=not times)
    for left in reversed(range(times)):
        mesh.halve(receivers, finest=not left)
    if times and ground_m:
        mesh.test(_summits(mesh.nodes, 2**times, ground_m), finest=True)
    # A gap between hills casts a thin beam of low loss, also into cells that were not halved.
    while times and mesh.test_edges():
        pass
    inside = cells_wholly_inside(territory, cells_between(mesh.nodes))
    # The loss falls away next to a receiver, whatever the corners of its cell say.
    return mesh.cells * (inside & ~cells_holding(mesh.nodes, receivers.lon, receivers.lat))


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
