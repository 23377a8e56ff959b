"""Connected patches of unknown land: which are small, and which paths cross a large one.

A small patch is a lagoon, a rock or a void that no download would mend. Nothing on it is cleared
and paths over it get the least loss that any terrain could give, but it does not stop a run.
"""

import math
from collections.abc import Iterator
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.angles import wrap_deg
from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.dem.nodes import beside, cut, with_margin
from geocontour.geo.dem.source import DATA, NO_FILE, WATER, Heights, States
from geocontour.geo.dem.surface import Surface
from geocontour.geo.grid import Lattice, TerrainGrid, Window
from geocontour.typing import Floats, Mask

SMALL_KM2: Final = 400.0
SMALL_SPAN_KM: Final = 50.0  # from north to south, and from west to east

_BLOCK: Final = 512  # nodes a side
_COARSE_NODES: Final = 32  # the step at which a path is first followed, to find its blocks
_MAX_NODES: Final = 40_000_000  # a patch that needs a larger window is not small
_MAX_SAMPLES: Final = 500_000  # at a time


class Patches:
    """The large patches of a surface, found a block at a time and remembered."""

    def __init__(self, surface: Surface, lattice: Lattice) -> None:
        self._surface, self._lattice = surface, lattice
        self._blocks: dict[tuple[int, int], NDArray[np.uint8] | None] = {}

    def is_large_at(self, lon: ArrayLike, lat: ArrayLike) -> Mask:
        """Tell which points take their height from a node of a large patch."""
        row, col = self._cells(lon, lat)
        found = np.zeros(len(row), bool)
        for here, packed in self._by_block(row, col):
            i, j = row[here] % _BLOCK, col[here] % _BLOCK
            found[here] = packed[i, j >> 3] & (128 >> (j & 7))
        return found

    def large_on_paths(
        self, lon: ArrayLike, lat: ArrayLike, to_lon: ArrayLike, to_lat: ArrayLike
    ) -> Floats:
        """Return a point of a large patch on each great circle, as a row; NaN if it has none."""
        ends = np.column_stack(np.broadcast_arrays(lon, lat, to_lon, to_lat)).astype(np.float64)
        suspect = np.zeros(len(ends), bool)
        for path, x, y in self._along(ends, _COARSE_NODES):
            row, col = self._cells(x, y)
            for down in (-_COARSE_NODES, _COARSE_NODES):
                for across in (-_COARSE_NODES, _COARSE_NODES):
                    for here, _ in self._by_block(row + down, col + across):
                        suspect[path[here]] = True
        found, suspects = np.full((len(ends), 2), np.nan), np.flatnonzero(suspect)
        for path, x, y in self._along(ends[suspects], 0.5):
            large = np.flatnonzero(self.is_large_at(x, y))
            paths, first = np.unique(path[large], return_index=True)
            found[suspects[paths]] = np.column_stack([x, y])[large[first]]
        return found

    def _cells(self, lon: ArrayLike, lat: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        row, col = self._lattice.row(lat), self._lattice.col(lon)
        return np.floor(row).astype(np.intp).ravel(), np.floor(col).astype(np.intp).ravel()

    def _along(
        self, ends: Floats, step_nodes: float
    ) -> Iterator[tuple[NDArray[np.intp], Floats, Floats]]:
        """Yield batches of points along great circles, each with the index of its path."""
        lam, phi = np.radians(ends[:, ::2]), np.radians(ends[:, 1::2])
        unit = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
        rows = np.abs(ends[:, 3] - ends[:, 1]) / self._lattice.dlat_deg
        cols = np.abs(ends[:, 2] - ends[:, 0]) / self._lattice.dlon_deg
        counts = np.ceil((rows + cols) / step_nodes).astype(np.intp) + 2
        breaks = np.flatnonzero(np.diff(np.cumsum(counts) // _MAX_SAMPLES)) + 1
        for batch in np.split(np.arange(len(ends)), breaks):
            count = counts[batch]
            path = np.repeat(batch, count)
            index = np.arange(len(path)) - np.repeat(np.cumsum(count) - count, count)
            share = index / (counts[path] - 1)
            x, y, z = unit[:, path, 0] * (1 - share) + unit[:, path, 1] * share
            lon = ends[path, 0] + wrap_deg(np.degrees(np.arctan2(y, x)) - ends[path, 0])
            yield path, lon, np.degrees(np.arctan2(z, np.hypot(x, y)))

    def _by_block(
        self, row: NDArray[np.intp], col: NDArray[np.intp]
    ) -> Iterator[tuple[Mask, NDArray[np.uint8]]]:
        """Yield the cells in each block that holds a large patch, and that block's packed mask."""
        key = row // _BLOCK * 2**32 + col // _BLOCK
        for first in np.unique(key, return_index=True)[1].tolist():
            block = int(row[first]) // _BLOCK, int(col[first]) // _BLOCK
            if block not in self._blocks:
                top, left = (index * _BLOCK for index in block)
                large = self._large_in(Window(self._lattice, top, left, _BLOCK + 1, _BLOCK + 1))
                cells = large[1:, 1:] | large[1:, :-1] | large[:-1, 1:] | large[:-1, :-1]
                self._blocks[block] = np.packbits(cells, axis=1) if cells.any() else None
            if (packed := self._blocks[block]) is not None:
                yield key == key[first], packed

    def _large_in(self, window: Window) -> Mask:
        """Mark a window's nodes in large patches, looking ever farther while one is in doubt."""
        lattice, margin_km = self._lattice, 0.0
        tall_km = lattice.dlat_deg * KM_PER_DEGREE
        cos_lat = max(0.02, math.cos(math.radians(window.lat[window.rows // 2])))
        wide_km = lattice.dlon_deg * KM_PER_DEGREE * cos_lat
        while True:
            wide = with_margin(window, int(margin_km / tall_km) + 2, int(margin_km / wide_km) + 2)
            height, state = self._surface.read(wide)
            if state[cut(wide, window)].min() >= DATA:
                return np.zeros(window.shape, bool)
            labels, is_large, is_open = _classified(height, state, tall_km, wide_km)
            own = labels[cut(wide, window)]
            if not (is_open & ~is_large)[own].any() or state.size > _MAX_NODES:
                return (is_large | is_open)[own]
            margin_km = max(2 * margin_km, SMALL_SPAN_KM / 8)


def _classified(
    height: Heights, state: States, tall_km: float, wide_km: float
) -> tuple[NDArray[np.int32], Mask, Mask]:
    """Label the patches; tell for each label if it is large, and if it runs out of the window."""
    from scipy import ndimage

    labels, count = ndimage.label(state < DATA, np.ones((3, 3), bool))

    def any_of(where: NDArray[np.int32]) -> Mask:
        return np.bincount(where, minlength=count + 1) > 0

    spans = [(r.stop - r.start, c.stop - c.start) for r, c in ndimage.find_objects(labels)]
    is_large = np.bincount(labels[labels > 0]) * tall_km * wide_km > SMALL_KM2
    is_large[1:] |= (np.array(spans) * [tall_km, wide_km]).max(axis=1) > SMALL_SPAN_KM
    is_open = any_of(np.concatenate([labels[[0, -1]].ravel(), labels[:, [0, -1]].ravel()]))
    # Land without a file is a missing tile, however small it is, unless it is an islet.
    is_inland = ~any_of(labels[beside(state == WATER)]) & ~is_open
    is_joined = any_of(labels[beside(beside((state == DATA) & (height > 0)))])
    is_large |= (is_inland | is_joined) & any_of(labels[state == NO_FILE])
    is_large[0] = is_open[0] = False
    return labels, is_large, is_open


def cells_on_unknown_land(grid: TerrainGrid, nodes: Window) -> Mask:
    """Mark the cells between some nodes in which the height of any place is unknown."""
    lattice, row0, col0, _, _ = grid.window
    marked = np.isnan(grid.height_m)
    for axis, edges in enumerate([lattice.row(nodes.lat) - row0, lattice.col(nodes.lon) - col0]):
        size = marked.shape[axis]
        first = np.floor(edges[:-1] + 1e-6).astype(np.intp).clip(0, size - 1)
        last = np.ceil(edges[1:] - 1e-6).astype(np.intp).clip(0, size - 1)
        # Every other run goes from a cell's first node up to its last, which is then added.
        runs = np.logical_or.reduceat(marked, np.column_stack([first, last]).ravel(), axis)
        marked = runs.take(np.arange(0, 2 * len(first), 2), axis) | marked.take(last, axis)
    return marked
