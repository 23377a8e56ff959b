"""Where the sea may run inland, though the terrain shows land.

A tidal creek between hills is narrower than a cell, and its banks and trees hide it. So the low
floors of valleys near the terrain's shore count as places where the coast may be.
"""

from typing import Final

import numpy as np

from geocontour.constants import KM_PER_DEGREE, ZONE_SEA
from geocontour.geo.boundary.placement import TerrainSource
from geocontour.geo.climate_zones import water_level_m
from geocontour.geo.grid import Bounds
from geocontour.typing import Floats

CREEK_KM: Final = 5.0  # from the shore
_FLOOR_M: Final = 15.0  # above the sea
_BANK_M: Final = 30.0
_BANK_KM: Final = 0.5  # from the floor
_SPACING_KM: Final = 0.09
_SQUARE_DEG: Final = 0.25


def valley_floors(terrain: TerrainSource, shore: Floats) -> Floats:
    """Return the longitudes and latitudes of such floors, in the squares near points of a shore."""
    from scipy.ndimage import maximum_filter

    cell_km, found = terrain.lattice.dlat_deg * KM_PER_DEGREE, [np.empty((0, 2))]
    stride, side = max(round(_SPACING_KM / cell_km), 1), 2 * round(_BANK_KM / cell_km) + 1
    reach_deg = CREEK_KM / KM_PER_DEGREE / np.cos(np.radians(shore[:, 1:]))
    corners = [shore + reach_deg * (east, north) for east in (-1, 1) for north in (-1, 1)]
    for square in np.unique(np.floor(np.concatenate(corners) / _SQUARE_DEG) @ [1, 1j]):
        west, south = _SQUARE_DEG * square.real, _SQUARE_DEG * square.imag
        box = Bounds(west, south, west + _SQUARE_DEG, south + _SQUARE_DEG)
        grid = terrain.read(box.grown(2 * _BANK_KM))
        window, height_m = grid.window, grid.height_m - water_level_m(grid.window)
        is_floor = (height_m <= _FLOOR_M) & (grid.zone != ZONE_SEA)
        if is_floor.any():
            is_floor &= maximum_filter(height_m >= _BANK_M, side)
        row, col = np.nonzero(is_floor)
        lon, lat = window.lon[col], window.lat[row]
        is_kept = ((row + window.row0) % stride == 0) & ((col + window.col0) % stride == 0)
        found.append(np.column_stack([lon, lat])[is_kept & box.holds(lon, lat)])
    return np.concatenate(found)
