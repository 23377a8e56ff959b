"""Standing receivers on the terrain, and keeping those of the coast out of it."""

import functools
import math
from dataclasses import dataclass
from typing import Final, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE, ZONE_SEA
from geocontour.geo.boundary.receivers import USUAL_HEIGHTS, ReceiverHeights, Receivers
from geocontour.geo.climate_zones import sea_level_m
from geocontour.geo.grid import Bounds, Lattice, TerrainGrid
from geocontour.geo.measure import distance_and_bearing
from geocontour.typing import Floats

SHORE_REACH_KM: Final = 3.0
_TILE_NODES: Final = 512
_TILES_KEPT: Final = 64
_POLAR_DEG: Final = 85.0  # no outline comes so far


def burying_ground_m(coast_height_m: float) -> float:
    """Return the height above the sea from which the ground buries a coast receiver.

    It is buried when it has less room than No. 5.502 gives one on land. A receiver higher than
    that of No. 5.502 stands in the same place, so that raising it never takes it behind a hill or
    off one.
    """
    return max(min(coast_height_m, USUAL_HEIGHTS.coast_m) - USUAL_HEIGHTS.land_m, 0.0)


class TerrainSource(Protocol):
    """What receivers need of the terrain."""

    @property
    def lattice(self) -> Lattice:
        """The terrain's nodes."""

    def read(self, bounds: Bounds, /) -> TerrainGrid:
        """Return the terrain in a box."""


@dataclass(frozen=True, eq=False)
class _Tile:
    grid: TerrainGrid
    reach_km: float

    def nodes(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Return the fractional row and column in the grid."""
        window = self.grid.window
        return window.lattice.row(lat) - window.row0, window.lattice.col(lon) - window.col0

    def ground_m(self, lon: Floats, lat: Floats) -> Floats:
        """Return the ground's height. Beside a filled void it is that of the highest node.

        Voids are filled low so that they shield nothing, but a low receiver is itself shielded.
        """
        row, col = np.array(self.nodes(lon, lat), np.intp)
        corners = row[:, None] + [0, 0, 1, 1], col[:, None] + [0, 1, 0, 1]
        highest_m, by_void = self.grid.height_m[corners].max(1), self.grid.filled[corners].any(1)
        return np.where(by_void, highest_m, self.grid.sample_m(lon, lat))

    @functools.cached_property
    def _shore(self) -> tuple[NDArray[np.intp], Floats, shapely.STRtree]:
        """The sea nodes beside land, the km per row and per column, and an index of the nodes."""
        sea, window = self.grid.zone == ZONE_SEA, self.grid.window
        open_sea = sea[:-2, 1:-1] & sea[2:, 1:-1] & sea[1:-1, :-2] & sea[1:-1, 2:]
        nodes = np.argwhere(sea[1:-1, 1:-1] & ~open_sea) + 1
        cos_lat = math.cos(math.radians(window.lat.mean()))
        km = KM_PER_DEGREE * np.array([window.lattice.dlat_deg, window.lattice.dlon_deg * cos_lat])
        return nodes, km, shapely.STRtree(shapely.points(nodes * km))

    def to_shore(self, lon: Floats, lat: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
        """Return which points have the sea within reach, and the place on it for each."""
        nodes, km, tree = self._shore
        start = np.column_stack(self.nodes(lon, lat))
        which, nearest = tree.query_nearest(
            shapely.points(start * km), max_distance=self.reach_km, all_matches=False
        )
        node = nodes[nearest]
        # The ground is 0 between two sea nodes as well, which keeps the receivers spread out.
        back = start[which] - node
        slide = np.zeros_like(back)
        for axis in (0, 1):
            beside = node.copy()
            beside[:, axis] += np.where(back[:, axis] > 0, 1, -1)
            is_free = (self.grid.zone[beside[:, 0], beside[:, 1]] == ZONE_SEA) & ~slide.any(axis=1)
            slide[:, axis] = back[:, axis].clip(-0.5, 0.5) * is_free
        window = self.grid.window
        row, col = (node + slide).T
        return which, window.lattice.lon(col + window.col0), window.lattice.lat(row + window.row0)


class ReceiverPlacer:
    """Reads the terrain under a boundary tile by tile, and keeps the latest tiles."""

    def __init__(self, terrain: TerrainSource, heights: ReceiverHeights) -> None:
        self._terrain, self._heights = terrain, heights
        self._cell_km = terrain.lattice.dlat_deg * KM_PER_DEGREE
        self._tiles: dict[tuple[int, int], _Tile] = {}
        self.reach_km = max(SHORE_REACH_KM, 1.5 * self._cell_km)

    def stand(
        self, lon: Floats, lat: Floats, neighbour: NDArray[np.str_], sure: NDArray[np.bool_]
    ) -> Receivers:
        """Return the receivers for points of the boundary; `neighbour` is "" on the coast."""
        lattice = self._terrain.lattice
        tile_row, tile_col = lattice.row(lat) // _TILE_NODES, lattice.col(lon) // _TILE_NODES
        keys = tile_row * 2**24 + tile_col
        to_lon, to_lat, is_coast = lon.copy(), lat.copy(), neighbour == ""
        ground_m, shift_km = np.zeros(len(lon)), np.zeros(len(lon))
        burying_m = burying_ground_m(self._heights.coast_m)
        order = np.argsort(keys, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(lon) else ():
            tile = self._tile(int(tile_row[group[0]]), int(tile_col[group[0]]))
            x, y = lon[group], lat[group]
            node = tuple(np.rint(tile.nodes(x, y)).astype(np.intp))
            is_coast[group] |= ~sure[group] & (tile.grid.zone[node] == ZONE_SEA)
            height_m, sea_m = tile.ground_m(x, y), sea_level_m(x, y)
            is_buried = np.fmax(height_m, tile.grid.height_m[node]) - sea_m > burying_m
            on_coast_m = np.where(is_buried, np.maximum(height_m, sea_m), sea_m)
            ground_m[group] = np.where(is_coast[group], on_coast_m, height_m)
            buried = group[is_buried & is_coast[group]]
            if len(buried):
                which, x, y = tile.to_shore(lon[buried], lat[buried])
                moved = buried[which]
                to_lon[moved], to_lat[moved], ground_m[moved] = x, y, sea_level_m(x, y)
                shift_km[moved], _ = distance_and_bearing(lon[moved], lat[moved], x, y)
        return Receivers(
            lon=to_lon,
            lat=to_lat,
            is_coast=is_coast,
            neighbour=np.where(is_coast, "", neighbour),
            ground_m=ground_m,
            shift_km=shift_km,
            height_m=self._heights.of(is_coast),
        )

    def _tile(self, row: int, col: int) -> _Tile:
        tile = self._tiles.pop((row, col), None)
        if tile is None:
            lattice = self._terrain.lattice
            west, east = lattice.lon(np.array([col, col + 1]) * _TILE_NODES)
            north, south = lattice.lat(np.array([row, row + 1]) * _TILE_NODES)
            core = Bounds(west, max(south, -_POLAR_DEG), east, min(north, _POLAR_DEG))
            grid = self._terrain.read(core.grown(self.reach_km + 2 * self._cell_km))
            tile = _Tile(grid, self.reach_km)
        self._tiles[row, col] = tile
        for key in list(self._tiles)[:-_TILES_KEPT]:
            self._tiles.pop(key, None)
        return tile
