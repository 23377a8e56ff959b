"""Halve the cells that straddle a level, to find where whole cells clear it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.grid import Window
from geocontour.geo.receivers import Receivers
from geocontour.search.masks import cells_between, halved, holding, wholly_covered

Classes = NDArray[np.uint8]
"""How many levels, counted from the lowest, a node or a cell reaches."""

CountLevels = Callable[[NDArray[Any], NDArray[Any], Classes], Classes]
"""Takes longitudes, latitudes and the highest class of interest; returns the classes."""


def refine_classes(
    nodes: Window,
    classes: Classes,
    times: int,
    count_levels: CountLevels,
    receivers: Receivers,
    territory: shapely.MultiPolygon,
) -> Classes:
    """Return the class of each cell after halving some `times`: the lowest of its corners."""
    for _ in range(times):
        low, high = _over_corners(classes, np.minimum), _over_corners(classes, np.maximum)
        split = (low < high) | holding(nodes, receivers.lon, receivers.lat)
        nodes = halved(nodes)
        in_question = _to_new_nodes(high * split)
        finer = _to_new_nodes(low)
        finer[::2, ::2], in_question[::2, ::2] = classes, 0
        rows, cols = np.nonzero(in_question)
        if len(rows):
            most = in_question[rows, cols]
            finer[rows, cols] = count_levels(nodes.lon[cols], nodes.lat[rows], most)
        classes = finer
    # The loss falls away next to a receiver, whatever the corners of its cell say.
    safe = wholly_covered(territory, cells_between(nodes)) & ~holding(
        nodes, receivers.lon, receivers.lat
    )
    return _over_corners(classes, np.minimum) * safe


def _over_corners(nodes: Classes, pick: np.ufunc) -> Classes:
    return pick(pick(nodes[1:, 1:], nodes[1:, :-1]), pick(nodes[:-1, 1:], nodes[:-1, :-1]))


def _to_new_nodes(cells: Classes) -> Classes:
    """Give each node of the halved grid the highest value of the cells that it lies in or on."""
    return _over_corners(np.pad(cells.repeat(2, axis=0).repeat(2, axis=1), 1), np.maximum)
