"""Cutting a map into tiles, and grouping the tiles that share one window of terrain."""

import math
from collections.abc import Iterator

import numpy as np

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.grid import Bounds, Lattice, Window

TILE_CELLS = 256
_TILE_NODES = 1280  # of the terrain, so that a tile on fine terrain takes no longer
_REGION_NODES = 600_000_000


def tiles_of(window: Window, terrain: Lattice) -> Iterator[Window]:
    """Cut a window into tiles. Neighbours share their edge's nodes, so every cell is in one."""
    widest_deg = min(_TILE_NODES * terrain.dlat_deg, 400 / KM_PER_DEGREE)
    cells = min(TILE_CELLS, max(round(widest_deg / window.lattice.dlat_deg), 4))
    for row in range(0, window.rows - 1, cells):
        for col in range(0, window.cols - 1, cells):
            rows, cols = min(cells + 1, window.rows - row), min(cells + 1, window.cols - col)
            yield Window(window.lattice, window.row0 + row, window.col0 + col, rows, cols)


def regions_of(boxes: dict[Window, Bounds], terrain: Lattice) -> list[list[Window]]:
    """Group tiles, given the terrain that each needs.

    A group is cut in two where that spares terrain, as between distant territories, and while it
    is too large for one window.
    """
    tiles, edges = list(boxes), np.array(list(boxes.values())).reshape(-1, 4)
    if len(tiles) < 2:
        return [tiles] if tiles else []
    cuts = []
    for axis in (0, 1):
        order = np.argsort([tile.bounds[axis] for tile in tiles], kind="stable")
        before, after = _growing_area(edges[order]), _growing_area(edges[order[::-1]])[::-1]
        costs = before[:-1] + after[1:]
        if before[-1] > _REGION_NODES * terrain.dlon_deg * terrain.dlat_deg:
            cuts.append((costs[len(costs) // 2] / before[-1], order, len(costs) // 2 + 1))
        elif costs.min() < 0.7 * before[-1]:
            cuts.append((costs.min() / before[-1], order, costs.argmin() + 1))
    if not cuts:
        return [tiles]
    _, order, at = min(cuts, key=lambda cut: cut[0])
    halves = (
        {tiles[i]: boxes[tiles[i]] for i in sorted(half)} for half in (order[:at], order[at:])
    )
    return [region for half in halves for region in regions_of(half, terrain)]


def _growing_area(edges: np.ndarray) -> np.ndarray:
    """Return the square degrees of the box round the first box, the first two, and so on."""
    sides = np.maximum.accumulate(edges[:, 2:]) - np.minimum.accumulate(edges[:, :2])
    return sides.prod(axis=1)


def nodes_in(box: Bounds, terrain: Lattice) -> int:
    """Count the nodes of the terrain in a box."""
    return math.prod(terrain.window(box).shape)
