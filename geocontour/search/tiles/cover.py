"""Which nodes and cells of a window an outline covers."""

import threading

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.features import rasterize

from geocontour.geo.grid import Bounds, Lattice, TerrainGrid, Window
from geocontour.geo.measure import clip_to_box
from geocontour.typing import Floats, Mask

# Rasterio hides a warning about its own scratch rasters in a way that threads undo.
RASTERIO_LOCK = threading.Lock()


def subdivide(nodes: Window, times: int = 1) -> Window:
    """Return the nodes after halving each cell between them some `times`."""
    (lon0, lat0, dlon, dlat), row0, col0, rows, cols = nodes
    k = 2**times
    lattice = Lattice(lon0, lat0, dlon / k, dlat / k)
    return Window(lattice, row0 * k, col0 * k, (rows - 1) * k + 1, (cols - 1) * k + 1)


def cells_between(nodes: Window) -> Window:
    """Return the centres of the cells whose corners are the nodes."""
    (lon0, lat0, dlon, dlat), row0, col0, rows, cols = nodes
    lattice = Lattice(lon0 + dlon / 2, lat0 - dlat / 2, dlon, dlat)
    return Window(lattice, row0, col0, rows - 1, cols - 1)


def corners_of(cells: Mask) -> Mask:
    """Mark the nodes that are a corner of a marked cell."""
    wide = np.pad(cells, 1)
    return wide[1:, 1:] | wide[1:, :-1] | wide[:-1, 1:] | wide[:-1, :-1]


def cells_holding(nodes: Window, lon: Floats, lat: Floats) -> Mask:
    """Mark the cells between some nodes that hold one of the points."""
    cells = np.zeros((nodes.rows - 1, nodes.cols - 1), np.bool_)
    row = np.floor(nodes.lattice.row(lat)).astype(np.intp) - nodes.row0
    col = np.floor(nodes.lattice.col(lon)).astype(np.intp) - nodes.col0
    within = (row >= 0) & (row < cells.shape[0]) & (col >= 0) & (col < cells.shape[1])
    cells[row[within], col[within]] = True
    return cells


def on_filled_voids(nodes: Window, grid: TerrainGrid) -> Mask:
    """Mark the cells between some nodes whose ground is partly that of a filled void."""
    lattice, row0, col0, _, _ = grid.window
    rows, cols = np.nonzero(grid.filled)
    centres = cells_between(nodes)
    row = np.floor(lattice.row(centres.lat)).astype(np.intp)[:, None] - row0
    col = np.floor(lattice.col(centres.lon)).astype(np.intp) - col0
    filled = grid.filled
    beside = (
        filled[row, col] | filled[row + 1, col] | filled[row, col + 1] | filled[row + 1, col + 1]
    )
    return beside | cells_holding(nodes, grid.window.lon[cols], grid.window.lat[rows])


def cells_inside(area: shapely.MultiPolygon, window: Window, *, touching: bool = False) -> Mask:
    """Mark the raster cells whose centres lie in an area or, if `touching`, that meet it."""
    return _burnt(_near(area, window), window, touching)


def cells_wholly_inside(area: shapely.MultiPolygon, window: Window) -> Mask:
    """Mark the raster cells that lie in an area and do not meet its outline."""
    parts = _near(area, window)
    return _burnt(parts, window, False) & ~_burnt(shapely.boundary(parts), window, True)


def _near(area: shapely.MultiPolygon, window: Window) -> NDArray[np.object_]:
    west, south, east, north = window.bounds
    dlon, dlat = 2 * window.lattice.dlon_deg, 2 * window.lattice.dlat_deg
    box = Bounds(west - dlon, south - dlat, east + dlon, north + dlat)
    return clip_to_box(shapely.get_parts(area), box)


def _burnt(shapes: NDArray[np.object_], window: Window, touching: bool) -> Mask:
    out = np.zeros(window.shape, np.uint8)
    if len(shapes):
        with RASTERIO_LOCK:
            rasterize(shapes, out=out, transform=Affine(*window.transform), all_touched=touching)
    return out.view(np.bool_)
