"""Polygons from grids: interpolated contours, and the cells that are cleared."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import shapes

from geocontour.geo.grid import Bounds, Window
from geocontour.geo.measure import Shapes, polygons_of
from geocontour.search.tiles.cover import RASTERIO_LOCK
from geocontour.typing import Mask

# Grids are traced in pieces of this many cells a side, which bounds the memory.
_CONTOUR_PIECE = 1024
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


def _lie_in(geometries: Shapes, box: Bounds) -> Mask:
    west, south, east, north = shapely.bounds(geometries).T
    return box.holds(west, south) & box.holds(east, north)


def _with_holes(polygons: Shapes, holes: Shapes) -> Shapes:
    """Cut rings out of the polygons that they lie in."""
    if not len(holes):
        return polygons
    within = shapely.STRtree(shapely.point_on_surface(shapely.polygons(holes)))
    hole_owner, hole = within.query(polygons, predicate="contains")
    if not np.array_equal(np.sort(hole), np.arange(len(holes))):
        # To drop one would enlarge a zone.
        return polygons_of(shapely.union_all(polygons) - shapely.union_all(shapely.polygons(holes)))
    rings, owner = shapely.get_rings(polygons, return_index=True)
    rings, owner = np.append(rings, holes[hole]), np.append(owner, hole_owner)
    order = np.argsort(owner, kind="stable")
    return shapely.polygons(rings[order], indices=owner[order])


def _assembled(
    pieces: Iterator[tuple[int, int, NDArray[Any]]],
    trace: Callable[[NDArray[Any]], Shapes],
    nodes: Window,
    area: shapely.MultiPolygon,
) -> shapely.MultiPolygon:
    """Trace the pieces in grid units, put them on the Earth, merge them and clip them."""
    whole: list[shapely.Polygon] = []
    at_edges, holes = [], []
    for col, row, piece in pieces:

        def on_earth(points: NDArray[Any], col: int = col, row: int = row) -> NDArray[Any]:
            lon = nodes.lattice.lon(points[:, 0] + (nodes.col0 + col))
            return np.stack([lon, nodes.lattice.lat(points[:, 1] + (nodes.row0 + row))], axis=1)

        traced = trace(piece)
        rows, cols = piece.shape
        inner = Bounds(*on_earth(np.array([[1, rows - 2], [cols - 2, 1]])).ravel())  # may be empty
        traced = shapely.transform(traced, on_earth)
        # A node exactly on the level pinches a ring. `is_valid` edits every thread's warnings.
        invalid = shapely.is_valid_reason(traced) != "Valid Geometry"
        traced[invalid] = shapely.make_valid(
            traced[invalid], method="structure", keep_collapsed=False
        )
        # A union's time grows as its outlines times its holes, so it gets only what can meet.
        traced = polygons_of(traced)
        at_edge = ~_lie_in(traced, inner)
        whole.extend(traced[~at_edge])
        if at_edge.any():
            rings, owner = shapely.get_rings(traced[at_edge], return_index=True)
            is_inner = _lie_in(rings, inner)
            holes.extend(rings[is_inner])
            kept = shapely.polygons(rings[~is_inner], indices=owner[~is_inner])
            at_edges.append(shapely.multipolygons(kept))
    joined = polygons_of([shapely.union_all(at_edges)] if len(at_edges) > 1 else at_edges)
    parts = polygons_of([*whole, *_with_holes(joined, np.array(holes, object))])
    outline = shapely.from_wkb(area.wkb)  # a prepared geometry cannot be shared between threads
    shapely.prepare(outline)
    inside = shapely.covers(outline, parts)
    cut = shapely.intersection(shapely.MultiPolygon(list(parts[~inside])), outline)
    return shapely.MultiPolygon([*parts[inside], *polygons_of(cut)])
