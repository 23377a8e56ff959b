"""Boxes, lattices and terrain windows in longitude and latitude.

Longitudes are unwrapped: a study keeps one continuous range, which may pass 180 (Fiji runs from
176 to 182), and every box, outline and receiver of that study uses it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.constants import KM_PER_DEGREE


class Bounds(NamedTuple):
    """A box in degrees, with ``west <= east``."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lon: ArrayLike, lat: ArrayLike) -> "Bounds":
        """Return the smallest box that holds the points."""
        x, y = np.asarray(lon), np.asarray(lat)
        return cls(float(x.min()), float(y.min()), float(x.max()), float(y.max()))

    def grown(self, distance_km: float) -> "Bounds":
        """Return a box that holds every place within `distance_km` of this one."""
        dlat = distance_km / KM_PER_DEGREE
        cos_lat = math.cos(math.radians(max(abs(self.south), abs(self.north))))
        sin_reach = math.sin(math.radians(min(dlat, 90.0)))
        dlon = math.degrees(math.asin(sin_reach / cos_lat)) if sin_reach < cos_lat else 180.0
        south, north = max(self.south - dlat, -90.0), min(self.north + dlat, 90.0)
        return Bounds(self.west - dlon, south, self.east + dlon, north)

    def union(self, other: "Bounds") -> "Bounds":
        """Return the smallest box that holds both."""
        return Bounds.around([*self[::2], *other[::2]], [*self[1::2], *other[1::2]])

    def holds(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
        """Tell which points lie in the box or on its edge."""
        x, y = np.asarray(lon), np.asarray(lat)
        return (x >= self.west) & (x <= self.east) & (y >= self.south) & (y <= self.north)

    def meets(self, boxes: ArrayLike) -> NDArray[np.bool_]:
        """Tell which boxes, given as rows, overlap or touch this one."""
        west, south, east, north = np.asarray(boxes).T
        in_longitude = (west <= self.east) & (east >= self.west)
        return np.asarray(in_longitude & (south <= self.north) & (north >= self.south))


class Lattice(NamedTuple):
    """Regular nodes: (row, col) lies at ``lat0 - row * dlat`` and ``lon0 + col * dlon``.

    Nodes are the centres of raster cells. Rows and columns may be negative.
    """

    lon0_deg: float
    lat0_deg: float
    dlon_deg: float
    dlat_deg: float

    def lon(self, col: ArrayLike) -> NDArray[np.float64]:
        """Return the longitude of columns."""
        return self.lon0_deg + np.asarray(col, dtype=np.float64) * self.dlon_deg

    def lat(self, row: ArrayLike) -> NDArray[np.float64]:
        """Return the latitude of rows."""
        return self.lat0_deg - np.asarray(row, dtype=np.float64) * self.dlat_deg

    def col(self, lon: ArrayLike) -> NDArray[np.float64]:
        """Return the fractional column of longitudes."""
        return (np.asarray(lon, dtype=np.float64) - self.lon0_deg) / self.dlon_deg

    def row(self, lat: ArrayLike) -> NDArray[np.float64]:
        """Return the fractional row of latitudes."""
        return (self.lat0_deg - np.asarray(lat, dtype=np.float64)) / self.dlat_deg

    def window(self, bounds: Bounds) -> "Window":
        """Return the nodes that enclose a box, so that any point of it can be interpolated."""
        row0, col0 = math.floor(self.row(bounds.north)), math.floor(self.col(bounds.west))
        row1, col1 = math.floor(self.row(bounds.south)) + 2, math.floor(self.col(bounds.east)) + 2
        return Window(self, row0, col0, row1 - row0, col1 - col0)


class Window(NamedTuple):
    """A rectangle of a lattice's nodes, north row first."""

    lattice: Lattice
    row0: int
    col0: int
    rows: int
    cols: int

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.rows, self.cols

    @property
    def lon(self) -> NDArray[np.float64]:
        """Longitude of each column."""
        return self.lattice.lon(self.col0 + np.arange(self.cols))

    @property
    def lat(self) -> NDArray[np.float64]:
        """Latitude of each row."""
        return self.lattice.lat(self.row0 + np.arange(self.rows))

    @property
    def bounds(self) -> Bounds:
        """The box through the outermost nodes."""
        return Bounds.around(self.lon[[0, -1]], self.lat[[0, -1]])

    @property
    def transform(self) -> tuple[float, float, float, float, float, float]:
        """The six terms of the cells' affine transform, in rasterio's order."""
        west, north = self.lattice.lon(self.col0 - 0.5), self.lattice.lat(self.row0 - 0.5)
        return self.lattice.dlon_deg, 0.0, float(west), 0.0, -self.lattice.dlat_deg, float(north)


@dataclass(frozen=True, kw_only=True, eq=False)
class TerrainGrid:
    """A window of terrain as radio paths see it.

    Attributes
    ----------
    height_m
        Above sea level; 0 over the sea; NaN on land without data.
    zone
        The ``ZONE_*`` code of each node; ``ZONE_UNKNOWN`` exactly where the height is NaN.
    filled
        The nodes of small voids, which were given a height that adds no shielding.
    """

    window: Window
    height_m: NDArray[np.float32]
    zone: NDArray[np.uint8]
    filled: NDArray[np.bool_]

    def cropped_to(self, bounds: Bounds) -> "TerrainGrid":
        """Return a view of the nodes that enclose a box, as far as the window has them."""
        lattice, row0, col0, rows, cols = self.window
        _, top, left, high, wide = lattice.window(bounds)
        down = slice(*np.clip([top - row0, top - row0 + high], 0, rows).tolist())
        across = slice(*np.clip([left - col0, left - col0 + wide], 0, cols).tolist())
        height_m = self.height_m[down, across]
        return TerrainGrid(
            window=Window(lattice, row0 + down.start, col0 + across.start, *height_m.shape),
            height_m=height_m,
            zone=self.zone[down, across],
            filled=self.filled[down, across],
        )

    def sample_m(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float64]:
        """Interpolate heights bilinearly; NaN beside unknown land and outside the window."""
        lattice, row0, col0, rows, cols = self.window
        y, x = lattice.row(lat) - row0, lattice.col(lon) - col0
        inside = (y >= 0) & (y < rows - 1) & (x >= 0) & (x < cols - 1)
        y, x = np.where(inside, y, 0.0), np.where(inside, x, 0.0)
        i, j = y.astype(np.intp), x.astype(np.intp)
        h, wy, wx = self.height_m, y - i, x - j
        north = h[i, j] * (1 - wx) + h[i, j + 1] * wx
        south = h[i + 1, j] * (1 - wx) + h[i + 1, j + 1] * wx
        return np.where(inside, north * (1 - wy) + south * wy, np.nan)
