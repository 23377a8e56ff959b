"""How wrong the terrain may be. docs/terrain.md gives the evidence for the constants."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
import shapely

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.dem import products
from geocontour.geo.dem.layers import Layer
from geocontour.geo.dem.nodes import thin_lattice
from geocontour.geo.dem.source import DATA
from geocontour.geo.dem.surface import read_as_stored
from geocontour.geo.grid import Bounds, Lattice, TerrainGrid
from geocontour.typing import Floats

# On level ground: the greater of the product's error and of one that grows with the cell.
_PRODUCT_ERROR_M: Final = {products.ASTER: 17.0, products.GLOBE: 30.0, products.GTOPO30: 30.0}
_LEAST_ERROR_M: Final = 10.0  # heights from space include trees
_ERROR_AT_30_ARCSEC_M: Final = 30.0
# Among hills, what a grid misses grows with the square of its cell and with the relief.
_CURVATURE_FACTOR: Final = 7.0
_SQUARE_DEG: Final = 1 / 120
_SQUARES_AWAY: Final = 4
RELIEF_KM: Final = _SQUARES_AWAY * _SQUARE_DEG * KM_PER_DEGREE
MARGIN_KM: Final = 20.0  # terrain so far round a place holds all its squares, up to latitude 75°


@dataclass(frozen=True, kw_only=True, eq=False)
class TerrainError:
    """The metres by which an antenna may stand higher, against its surroundings, than files say.

    `stated_m` holds everywhere. Without it the error follows the finest of `layers` with data.
    """

    stated_m: float | None
    layers: Sequence[Layer]

    @classmethod
    def on(
        cls, area: shapely.Geometry, layers: Sequence[Layer], stated_m: float | None
    ) -> "TerrainError":
        """Return the error of those layers that reach into an area."""
        used = [
            one for one in layers if shapely.intersects(area, shapely.box(*one.extents.T)).any()
        ]
        return cls(stated_m=stated_m, layers=used or layers)

    @property
    def is_zero(self) -> bool:
        """Whether the terrain is taken to be exact."""
        return self.stated_m == 0

    @property
    def level_ground_m(self) -> float:
        """The error on level ground, of the worst terrain used."""
        return float(self._terms[:, 0].max())

    @property
    def description(self) -> str:
        """The error in words."""
        if self.stated_m is not None:
            return f"{self.stated_m:g} m"
        level_m, percent = (
            " to ".join(
                dict.fromkeys(
                    f"{float(f'{value:.2g}'):g}" for value in (column.min(), column.max())
                )
            )
            for column in (self._terms * [1, 100]).T
        )
        rise = f"the rise to the highest ground within {RELIEF_KM:.0f} km"
        return f"{level_m} m plus {percent} % of {rise}"

    @functools.cached_property
    def _terms(self) -> Floats:
        """For each layer, the error on level ground and the share of the rise."""
        if self.stated_m is not None or not self.layers:
            return np.array([[self.stated_m or 0.0, 0.0]])
        terms = []
        for layer in self.layers:
            cell_deg = layer.lattice.dlat_deg
            known = (_PRODUCT_ERROR_M.get(tile.source.product, 0.0) for tile in layer.tiles)
            level_m = max(_LEAST_ERROR_M, _ERROR_AT_30_ARCSEC_M * math.sqrt(cell_deg * 120), *known)
            terms.append(
                (
                    round(level_m),
                    min(_CURVATURE_FACTOR * (cell_deg * KM_PER_DEGREE / RELIEF_KM) ** 2, 1),
                )
            )
        return np.array(terms)

    def at_m(self, grid: TerrainGrid, lon: Floats, lat: Floats) -> Floats:
        """Return the error at some places, which lie `MARGIN_KM` inside a grid."""
        level_m, share = self._terms_at(lon, lat)
        if not share.any():
            return level_m
        return level_m + share * _rise_m(grid, lon, lat)

    def _terms_at(self, lon: Floats, lat: Floats) -> Floats:
        terms = np.repeat(self._terms.max(axis=0)[:, None], len(lon), axis=1)
        if len(self._terms) > 1 and len(lon):
            # From coarse to fine, each layer takes the places whose whole square it has.
            for layer, own in zip(self.layers[::-1], self._terms[::-1], strict=True):
                terms[:, _has_square(layer, lon, lat)] = own[:, None]
        return terms


def _rise_m(grid: TerrainGrid, lon: Floats, lat: Floats) -> Floats:
    """Return how far the highest ground within `RELIEF_KM` lies above each place."""
    return np.fmax(_highest_round_m(grid, lon, lat) - grid.sample_m(lon, lat), 0)


def _nodes_per_square(lattice: Lattice) -> tuple[int, int]:
    rows = max(round(_SQUARE_DEG / lattice.dlat_deg), 1)
    return rows, max(round(_SQUARE_DEG / lattice.dlon_deg), 1)


def _has_square(layer: Layer, lon: Floats, lat: Floats) -> np.ndarray:
    found = np.zeros(len(lon), np.bool_)
    lattice = thin_lattice(layer.lattice, *_nodes_per_square(layer.lattice))
    _, part = np.unique(np.floor(lon / 4) * 1000 + np.floor(lat / 4), return_inverse=True)
    for members in (np.flatnonzero(part == index) for index in range(part.max() + 1)):
        window = lattice.window(Bounds.around(lon[members], lat[members]))
        if layer.touching(window.bounds):
            has = read_as_stored(layer, window)[1] >= DATA
            whole = has[1:, 1:] & has[1:, :-1] & has[:-1, 1:] & has[:-1, :-1]
            row = np.floor(lattice.row(lat[members])).astype(np.intp) - window.row0
            found[members] = whole[
                row, np.floor(lattice.col(lon[members])).astype(np.intp) - window.col0
            ]
    return found


def _highest_round_m(grid: TerrainGrid, lon: Floats, lat: Floats) -> Floats:
    """Return the highest known ground in the squares round each place. They are fixed on Earth."""
    lattice, row0, col0, rows, cols = grid.window
    highest_m, indices = grid.height_m, []
    for position, first, count, size in zip(
        (lattice.row(lat), lattice.col(lon)),
        (row0, col0),
        (rows, cols),
        _nodes_per_square(lattice),
        strict=True,
    ):
        square = np.floor(position + 0.5 + 1e-6).astype(np.intp) // size
        edges = np.arange(square.min() - _SQUARES_AWAY, square.max() + _SQUARES_AWAY + 2) * size
        indices.append((square - square.min(), np.clip(edges - first, 0, count - 1)))
    highest_m = highest_m[
        tuple(slice(edges[0], edges[-1] + (edges[-1] == edges[-2])) for _, edges in indices)
    ]
    if len(lon) == 1:
        return np.fmax.reduce(highest_m, axis=None, dtype=np.float64).reshape(1)
    for axis, (_, edges) in enumerate(indices):
        squares = np.fmax.reduceat(highest_m, edges[:-1] - edges[0], axis=axis)
        around = np.lib.stride_tricks.sliding_window_view(squares, 2 * _SQUARES_AWAY + 1, axis=axis)
        highest_m = functools.reduce(np.fmax, np.moveaxis(around, -1, 0))
    return highest_m[indices[0][0], indices[1][0]].astype(np.float64)
