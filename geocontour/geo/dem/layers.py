"""Sources that share a grid, joined into layers and ranked from fine to coarse."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.angles import wrap_deg
from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import InputError
from geocontour.geo.dem.source import DATA, NO_FILE, Affine, Heights, Source, States
from geocontour.geo.grid import Bounds, Lattice
from geocontour.geo.measure import distance_and_bearing

# Headers are noisy: samples this close to a grid, in cells, are on it.
_SNAP_CELLS = 0.02
# Steps that divide a degree, for the lattice under a projected source.
_ROUND_STEPS_ARCSEC = (
    0.01, 0.02, 0.03, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 7.5, 10, 12, 15,
    20, 24, 30, 40, 60, 90, 120, 180, 300, 600,
)  # fmt: skip


class Tile(NamedTuple):
    """A source, the place of its first sample in a layer, and its extent in the study."""

    source: Source
    row0: int
    col0: int
    bounds: Bounds


@dataclass(frozen=True, kw_only=True, eq=False)
class Layer:
    """Tiles on one grid.

    Attributes
    ----------
    lattice
        The grid itself or, for a projected layer, one of about the same fineness.
    crs, transform
        A projected layer's system, and the transform of its cells.
    """

    lattice: Lattice
    crs: str = ""
    transform: Affine = (1, 0, 0, 0, 1, 0)
    tiles: list[Tile] = field(default_factory=list)

    @functools.cached_property
    def extents(self) -> NDArray[np.float64]:
        """The bounds of each tile."""
        return np.array([tile.bounds for tile in self.tiles])

    @functools.cached_property
    def has_sea_code(self) -> bool:
        """Whether any tile's nodata means the sea alone."""
        return any(tile.source.nodata_is_sea for tile in self.tiles)

    @functools.cached_property
    def _spans(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        start = np.array([(tile.row0, tile.col0) for tile in self.tiles])
        return start, start + np.array([tile.source.shape for tile in self.tiles])

    def touching(self, bounds: Bounds) -> list[Tile]:
        """Return the tiles whose extent meets a box."""
        return [self.tiles[index] for index in np.flatnonzero(bounds.meets(self.extents))]

    def first_overlap(self, bounds: Bounds) -> tuple[Tile, Tile] | None:
        """Find two files in a box that share more than an edge, in their order of precedence."""
        tiles = self.touching(bounds)
        start = np.array([(tile.row0, tile.col0) for tile in tiles])
        stop = start + np.array([tile.source.shape for tile in tiles])
        for index in range(1, len(tiles)):
            shared = np.minimum(stop[:index], stop[index]) - np.maximum(start[:index], start[index])
            for earlier in np.flatnonzero(shared.min(axis=1) > 2):
                return tiles[earlier], tiles[index]
        return None

    def position(
        self, lon: ArrayLike, lat: ArrayLike
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the fractional row and column of places; NaN where a projection fails."""
        if not self.crs:
            return self.lattice.row(lat), self.lattice.col(lon)
        x, y = _transformer(self.crs).transform(np.asarray(lon), np.asarray(lat))
        x, y = np.where(np.isfinite(x), x, np.nan), np.where(np.isfinite(y), y, np.nan)
        return _row_and_col(self.transform, x, y)

    def mosaic(self, rows: range, cols: range) -> tuple[Heights, States]:
        """Read some of the grid's nodes. The first tile with data at a node gives its height."""
        height = np.zeros((len(rows), len(cols)), np.float32)
        state = np.zeros(height.shape, np.uint8)
        start, stop = self._spans
        meets = (start <= [rows[-1], cols[-1]]) & (stop > [rows[0], cols[0]])
        for index in np.flatnonzero(meets.all(axis=1)):
            source, row0, col0, _ = self.tiles[index]
            down = _overlap(rows, row0, source.shape[0])
            across = down and _overlap(cols, col0, source.shape[1])
            if not down or not across:
                continue
            part = down[0], across[0]
            if state[part].min() == DATA:
                continue
            new_height, new_state = source.read(down[1], across[1])
            if (
                new_state.shape == state.shape
                and state.max() == NO_FILE
                and new_state.min() == DATA
            ):
                return np.ascontiguousarray(new_height), np.ascontiguousarray(new_state)
            better = True if state[part].max() == NO_FILE else new_state > state[part]
            np.copyto(height[part], new_height, where=better)
            np.copyto(state[part], new_state, where=better)
        return height, state


def _overlap(wanted: range, start: int, size: int) -> tuple[slice, slice] | None:
    """Return which wanted nodes a tile holds, and where it holds them."""
    first = max(0, -((wanted.start - start) // wanted.step))
    stop = min(len(wanted), -((wanted.start - start - size) // wanted.step))
    if first >= stop:
        return None
    own = slice(wanted[first] - start, wanted[stop - 1] - start + 1, wanted.step)
    return slice(first, stop), own


def build_layers(sources: Sequence[Source], *, lon_deg: float) -> list[Layer]:
    """Join sources into layers, finest first, in the longitudes around `lon_deg`."""
    layers: list[Layer] = []
    for source in sources:
        if source.crs:
            _place_projected(source, layers, lon_deg)
        else:
            _place_geographic(source, layers, lon_deg)
    return sorted(layers, key=lambda layer: layer.lattice.dlon_deg * layer.lattice.dlat_deg)


def lattice_through(lon: float, lat: float, dlon: float, dlat: float) -> Lattice:
    """Return the lattice with a node at a place, the same whichever of its nodes is given."""

    def phase(cells: float) -> float:
        halves = round(2 * cells)
        return halves % 2 / 2 if abs(cells - halves / 2) < _SNAP_CELLS else round(cells % 1, 6)

    west, north = phase((lon + 180) / dlon), phase((90 - lat) / dlat)
    return Lattice(-180 + west * dlon, 90 - north * dlat, dlon, dlat)


def _exact_step(step_deg: float, count: int) -> float:
    """Undo a header's rounding of a step.

    >>> _exact_step(0.00833333, 10800) == _exact_step(0.008333, 10800) == 1 / 120
    True
    """
    exact = float(Fraction(step_deg * 3600).limit_denominator(100) / 3600)
    whole = 1 / max(1, round(1 / step_deg))
    is_rounded = any(
        round(whole, digits) == step_deg and step_deg * 10**digits > 1000 for digits in range(6, 12)
    )
    if is_rounded or abs(whole / step_deg - 1) * count < _SNAP_CELLS:
        return whole
    return exact if abs(exact / step_deg - 1) * count < _SNAP_CELLS else step_deg


def _fit(layer: Layer, row: NDArray[np.float64], col: NDArray[np.float64], source: Source) -> bool:
    """Tell whether a source's three corner samples are the right nodes of a layer's grid."""
    rows, cols = source.shape
    expected = np.round([[row[0]], [col[0]]]) + np.array([[0, 0, rows], [0, cols, 0]])
    return layer.crs == source.crs and bool(np.abs([row, col] - expected).max() <= 2 * _SNAP_CELLS)


def _place_geographic(source: Source, layers: list[Layer], lon_deg: float) -> None:
    rows, cols = source.shape
    dlon, _, west, _, dlat, north = source.transform
    lon, lat = west + dlon / 2, north + dlat / 2
    dlon, dlat = _exact_step(dlon, cols), _exact_step(-dlat, rows)
    if not (lat < 90 + dlat and lat - rows * dlat > -90 - 2 * dlat) or not (
        abs(lon) < 361 and (cols - 2) * dlon < 361
    ):
        raise InputError(
            f"{source.file.label} is not in degrees, yet names no projection: its first sample "
            f"lies at {lon:g}, {lat:g}. Put its .prj file beside it, or assign its system in a GIS."
        )
    # A tile appears on each turn of the globe that the study can reach.
    first = math.ceil((lon_deg - 270 - lon - cols * dlon) / 360)
    for turn in range(first, math.floor((lon_deg + 270 - lon) / 360) + 1):
        x = lon + 360 * turn + np.array([0, cols * dlon, 0])
        y = lat - np.array([0, 0, rows * dlat])
        for layer in [*layers, Layer(lattice=lattice_through(x[0], lat, dlon, dlat))]:
            if not layer.crs and _fit(layer, *layer.position(x, y), source):
                break
        row0, col0 = (round(float(v[0])) for v in layer.position(x, y))
        extent = Bounds.around(
            layer.lattice.lon([col0 - 0.5, col0 + cols - 0.5]),
            layer.lattice.lat([row0 - 0.5, row0 + rows - 0.5]),
        )
        layers += [] if layer.tiles else [layer]
        layer.tiles.append(Tile(source, row0, col0, extent))


def _place_projected(source: Source, layers: list[Layer], lon_deg: float) -> None:
    rows, cols = source.shape
    to_lon_lat = functools.partial(_transformer(source.crs).transform, direction="INVERSE")
    row, col = np.meshgrid(np.linspace(-0.5, rows - 0.5, 33), np.linspace(-0.5, cols - 0.5, 33))
    lon, lat = to_lon_lat(*_coordinates(source.transform, row, col))
    is_placed = np.isfinite(lon) & np.isfinite(lat)
    if not is_placed[16, 16]:
        raise InputError(
            f"{source.file.label} lies outside its own projection. Assign its true system in a GIS."
        )
    middle = lon[16, 16] + 360 * round((lon_deg - lon[16, 16]) / 360)
    lon = middle + wrap_deg(lon[is_placed] - middle)
    extent = Bounds.around(lon, lat[is_placed])
    # The outline bends between the points tried.
    extent = extent.grown(0.01 * (extent.north - extent.south) * KM_PER_DEGREE)
    if extent.east - extent.west > 300:
        south, north = (-90 if extent.south < -80 else extent.south), extent.north
        extent = Bounds(lon_deg - 270, south, lon_deg + 270, 90 if north > 80 else north)

    corners = _coordinates(source.transform, np.array([0, 0, rows]), np.array([0, cols, 0]))
    for layer in layers:
        row, col = _row_and_col(layer.transform, *corners)
        if _fit(layer, row, col, source):
            layer.tiles.append(Tile(source, round(row[0]), round(col[0]), extent))
            return
    centre = rows / 2 + np.array([0, 0, 1]), cols / 2 + np.array([0, 1, 0])
    lon, lat = to_lon_lat(*_coordinates(source.transform, *centre))
    cell_deg = distance_and_bearing(lon[0], lat[0], lon[1:], lat[1:])[0].min() / KM_PER_DEGREE
    dlat = _round_step(cell_deg)
    dlon = _round_step(cell_deg / max(0.1, math.cos(math.radians(lat[0]))))
    layers.append(
        Layer(
            lattice=lattice_through(dlon / 2, dlat / 2, dlon, dlat),
            crs=source.crs,
            transform=source.transform,
            tiles=[Tile(source, 0, 0, extent)],
        )
    )


def _round_step(cell_deg: float) -> float:
    """Return the largest round step that is not much coarser than a cell."""
    fitting = [step for step in _ROUND_STEPS_ARCSEC if step <= 1.1 * 3600 * cell_deg]
    return 1 / round(3600 / max(fitting, default=_ROUND_STEPS_ARCSEC[0]))


def _coordinates(transform: Affine, row: NDArray[Any], col: NDArray[Any]) -> tuple[Any, Any]:
    a, b, c, d, e, f = transform
    return a * (col + 0.5) + b * (row + 0.5) + c, d * (col + 0.5) + e * (row + 0.5) + f


def _row_and_col(transform: Affine, x: NDArray[Any], y: NDArray[Any]) -> tuple[Any, Any]:
    a, b, c, d, e, f = transform
    area = a * e - b * d
    return (a * (y - f) - d * (x - c)) / area - 0.5, (e * (x - c) - b * (y - f)) / area - 0.5


@functools.lru_cache(maxsize=64)
def _transformer(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(4326, pyproj.CRS(crs).to_2d(), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"The terrain's coordinate system cannot be related to WGS 84: {error}. Reproject it "
            "in a GIS."
        ) from error
