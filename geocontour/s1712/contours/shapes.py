"""Polygons from grids: interpolated contours, and the cells that are cleared."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import shapes

from geocontour.geo.grid import Window
from geocontour.geo.measure import Shapes, polygons_of
from geocontour.search.tiles.cover import RASTERIO_LOCK

# Grids are traced in pieces of this many cells a side, which bounds the memory.
_CONTOUR_PIECE = 2048
_CLEARED_PIECE = 12288


def interpolated_area(
    loss_db: NDArray[np.float32], nodes: Window, level_db: float, area: shapely.MultiPolygon
) -> shapely.MultiPolygon:
    """Return where the loss, interpolated linearly between nodes, is at least a level."""

    def trace(piece: NDArray[Any]) -> Shapes:
        generator = contourpy.contour_generator(
            z=np.nan_to_num(piece), fill_type="ChunkCombinedOffsetOffset"
        )
        filled: Any = generator.filled(np.nextafter(level_db, 0), np.inf)
        (points,), (rings,), (outers,) = filled
        return _polygons(points, rings, outers) if points is not None else polygons_of([])

    return _assembled(_pieces(loss_db, _CONTOUR_PIECE, 1), trace, nodes, area)


def cleared_area(
    classes: NDArray[np.uint8], nodes: Window, at_least: int, area: shapely.MultiPolygon
) -> shapely.MultiPolygon:
    """Return the cells between `nodes` whose class is at least the one given."""

    def trace(piece: NDArray[Any]) -> Shapes:
        mask = piece >= at_least
        with RASTERIO_LOCK:
            outlines = [shape["coordinates"] for shape, _ in shapes(mask.view(np.uint8), mask)]
        rings = list(chain.from_iterable(outlines))
        points = np.fromiter(chain.from_iterable(chain.from_iterable(rings)), np.float64)
        ring_ends, ends = np.cumsum([0, *map(len, rings)]), np.cumsum([0, *map(len, outlines)])
        return _polygons(points.reshape(-1, 2), ring_ends, ends)

    return _assembled(_pieces(classes, _CLEARED_PIECE, 0), trace, nodes, area)


def _pieces(grid: NDArray[Any], side: int, overlap: int) -> Iterator[tuple[int, int, NDArray[Any]]]:
    for row in range(0, grid.shape[0] - overlap, side):
        for col in range(0, grid.shape[1] - overlap, side):
            yield col, row, grid[row : row + side + overlap, col : col + side + overlap]


def _polygons(points: NDArray[Any], rings: NDArray[Any], outers: NDArray[Any]) -> Shapes:
    offsets = rings.astype(np.int64), outers.astype(np.int64)
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)


def _assembled(
    pieces: Iterator[tuple[int, int, NDArray[Any]]],
    trace: Callable[[NDArray[Any]], Shapes],
    nodes: Window,
    area: shapely.MultiPolygon,
) -> shapely.MultiPolygon:
    """Trace the pieces in grid units, put them on the Earth, merge them and clip them."""
    whole, at_edges = [], []
    for col, row, piece in pieces:

        def on_earth(points: NDArray[Any], col: int = col, row: int = row) -> NDArray[Any]:
            lon = nodes.lattice.lon(points[:, 0] + (nodes.col0 + col))
            return np.stack([lon, nodes.lattice.lat(points[:, 1] + (nodes.row0 + row))], axis=1)

        traced = trace(piece)
        left, top, right, bottom = shapely.bounds(traced).T
        rows, cols = piece.shape
        at_edge = (left < 1) | (top < 1) | (right > cols - 2) | (bottom > rows - 2)
        traced = shapely.transform(traced, on_earth)
        # A node exactly on the level pinches a ring. `is_valid` edits every thread's warnings.
        invalid = shapely.is_valid_reason(traced) != "Valid Geometry"
        traced[invalid] = shapely.make_valid(
            traced[invalid], method="structure", keep_collapsed=False
        )
        whole.extend(traced[~at_edge])
        if at_edge.any():
            at_edges.append(shapely.multipolygons(polygons_of(traced[at_edge])))
    # A union's time grows as its parts times its holes, so it gets only those that can meet.
    joined = [shapely.union_all(at_edges)] if len(at_edges) > 1 else at_edges
    parts = polygons_of([*whole, *joined])
    outline = shapely.from_wkb(area.wkb)  # a prepared geometry cannot be shared between threads
    shapely.prepare(outline)
    inside = shapely.covers(outline, parts)
    cut = shapely.intersection(shapely.MultiPolygon(list(parts[~inside])), outline)
    return shapely.MultiPolygon([*parts[inside], *polygons_of(cut)])
