"""Halve the cells that straddle a level, to find where whole cells clear it."""

from collections.abc import Callable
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

    def test(self, most: Classes) -> bool:
        """Test the nodes that are not yet, each up to a class; tell whether there were any."""
        rows, cols = np.nonzero(most * ~self._tested)
        if len(rows):
            lon, lat = self.nodes.lon[cols], self.nodes.lat[rows]
            self.classes[rows, cols] = self._count_levels(lon, lat, most[rows, cols])
            self._tested[rows, cols] = True
        return len(rows) > 0

    def halve(self, receivers: Receivers) -> None:
        """Halve all cells; test the new nodes of those that straddle a level or hold a receiver."""
        low, high = self.cells, _over_corners(self.classes, np.maximum)
        split = (low < high) | cells_holding(self.nodes, receivers.lon, receivers.lat)
        classes, tested = self.classes, self._tested
        self.nodes, self.classes = subdivide(self.nodes), _to_new_nodes(low)
        self._tested = np.zeros(self.classes.shape, np.bool_)
        self.classes[::2, ::2], self._tested[::2, ::2] = classes, tested
        in_question = _to_new_nodes(high * split)
        in_question[::2, ::2] = 0
        self.test(in_question)

    def test_edges(self) -> bool:
        """Test the corners of the cells that straddle a level, and of their neighbours."""
        straddling = self.cells < _over_corners(self.classes, np.maximum)
        return self.test(
            self.classes * corners_of(_over_corners(corners_of(straddling), np.maximum))
        )


def refine_classes(
    nodes: Window,
    classes: Classes,
    times: int,
    count_levels: CountLevels,
    receivers: Receivers,
    territory: shapely.MultiPolygon,
) -> Classes:
    """Return the class of each cell after halving some `times`: the lowest of its corners."""
    mesh = _Mesh(nodes, classes, count_levels)
    if times:
        mesh.test(classes)  # against the closer receivers
        for _ in range(times):
            mesh.halve(receivers)
        # A gap between hills casts a thin beam of low loss, also into cells that were not halved.
        while mesh.test_edges():
            pass
    inside = cells_wholly_inside(territory, cells_between(mesh.nodes))
    # The loss falls away next to a receiver, whatever the corners of its cell say.
    return mesh.cells * (inside & ~cells_holding(mesh.nodes, receivers.lon, receivers.lat))


def _over_corners(nodes: NDArray[Any], pick: np.ufunc) -> NDArray[Any]:
    return pick(pick(nodes[1:, 1:], nodes[1:, :-1]), pick(nodes[:-1, 1:], nodes[:-1, :-1]))


def _to_new_nodes(cells: Classes) -> Classes:
    """Give each node of the halved grid the highest value of the cells that it lies in or on."""
    return _over_corners(np.pad(cells.repeat(2, axis=0).repeat(2, axis=1), 1), np.maximum)
