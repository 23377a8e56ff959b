"""A map's frame: its projection, graticule and scale bar."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyproj
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from geocontour.angles import wrap_deg
from geocontour.geo.grid import Bounds
from geocontour.output.contours.legend import latitude_text, longitude_text
from geocontour.output.figures import GREY, INK
from geocontour.output.maps.scenery import Rings

_MARGIN = 0.05
_GRATICULE_STEPS_DEG = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 30)


@dataclass(frozen=True, kw_only=True)
class Frame:
    """A rectangle, in km, of Lambert's azimuthal equal-area projection about a country's middle."""

    lon_deg: float
    lat_deg: float
    projection: pyproj.Proj
    extent_km: tuple[float, float, float, float]  # left, right, bottom, top

    @classmethod
    def around(cls, geometry: shapely.Geometry) -> Self:
        """Return the frame that holds a geometry with a small margin."""
        west, south, east, north = geometry.bounds
        lon_deg, lat_deg = (west + east) / 2, (south + north) / 2
        projection = pyproj.Proj(
            proj="laea", lon_0=wrap_deg(lon_deg), lat_0=lat_deg, ellps="WGS84", units="km"
        )
        x, y = projection(*_densified(Rings.of(geometry), 0.5).points.T)
        margin = _MARGIN * math.sqrt(np.ptp(x) * np.ptp(y))
        extent = x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin
        return cls(lon_deg=lon_deg, lat_deg=lat_deg, projection=projection, extent_km=extent)

    @property
    def size_km(self) -> tuple[float, float]:
        """Width and height."""
        left, right, bottom, top = self.extent_km
        return right - left, top - bottom

    def widened(self, aspect: float) -> Self:
        """Return the frame grown about its middle until its width is `aspect` times its height."""
        left, right, bottom, top = self.extent_km
        width, height = self.size_km
        dx, dy = max(0, height * aspect - width) / 2, max(0, width / aspect - height) / 2
        return replace(self, extent_km=(left - dx, right + dx, bottom - dy, top + dy))

    def unproject(self, x_km: ArrayLike, y_km: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return continuous longitudes, and latitudes; NaN off the Earth."""
        lon, lat = np.nan_to_num(self.projection(x_km, y_km, inverse=True), posinf=np.nan)
        return self.lon_deg + wrap_deg(lon - self.lon_deg), lat

    @property
    def bounds(self) -> Bounds:
        """A box of longitudes and latitudes that holds the frame."""
        left, right, bottom, top = self.extent_km
        mesh = np.meshgrid(np.linspace(left, right, 41), np.linspace(bottom, top, 41))
        lon, lat = self.unproject(*mesh)
        box = Bounds.around(lon[np.isfinite(lon)], lat[np.isfinite(lat)])
        west, south, east, north = box.grown(0.03 * max(self.size_km))
        # Short of the far meridian, where the projection breaks down.
        return Bounds(max(west, self.lon_deg - 179), south, min(east, self.lon_deg + 179), north)

    def path(self, geometry: Any) -> Path:
        """Project lines or polygons, bending long edges as the projection does."""
        points, counts = _densified(Rings.of(geometry), min(0.25, max(self.size_km) / 5000))
        codes = np.full(len(points), Path.LINETO)
        codes[np.cumsum(counts) - counts] = Path.MOVETO
        return Path(np.column_stack(self.projection(*points.T)), codes)


def draw_path(axes: Axes, path: Path, **style: Any) -> PathPatch:
    """Draw a projected path, by default with neither fill nor line."""
    defaults = {"facecolor": "none", "edgecolor": "none", "joinstyle": "round", "snap": False}
    patch = PathPatch(path, **(defaults | style))
    # add_patch would walk the vertices in Python to find their extent.
    axes.add_artist(patch)
    return patch


def draw_graticule(axes: Axes, frame: Frame, *, width_in: float) -> None:
    """Draw meridians and parallels, and label them where they meet the bottom and left edges."""
    west, south, east, north = frame.bounds
    left, right, bottom, top = frame.extent_km
    wanted_deg = 0.9 * frame.size_km[0] / width_in / 111
    lons = _round_values(west, east, wanted_deg / max(0.2, math.cos(math.radians(frame.lat_deg))))
    lats = _round_values(south, north, wanted_deg)
    meridians = [frame.path(shapely.linestrings([lon, lon], [south, north])) for lon in lons]
    parallels = [frame.path(shapely.linestrings([west, east], [lat, lat])) for lat in lats]
    if meridians or parallels:
        grid = Path.make_compound_path(*meridians, *parallels)
        draw_path(axes, grid, edgecolor=INK, alpha=0.22, linewidth=0.3, zorder=5)

    style: dict[str, Any] = {"size": 7, "color": GREY, "textcoords": "offset points"}
    for lon, meridian in zip(lons, meridians, strict=True):
        for x in _crossings(np.asarray(meridian.vertices)[:, ::-1], bottom, left, right):
            axes.annotate(longitude_text(lon), (x, bottom), (0, -3), ha="center", va="top", **style)
    for lat, parallel in zip(lats, parallels, strict=True):
        for y in _crossings(np.asarray(parallel.vertices), left, bottom, top):
            axes.annotate(
                latitude_text(lat),
                (left, y),
                (-2, 0),
                ha="right",
                va="center",
                rotation=90,
                **style,
            )


def draw_scale_bar(
    axes: Axes, frame: Frame, territory: shapely.Geometry, width_in: float
) -> shapely.Polygon:
    """Draw a scale bar in the corner where it hides least of the territory; return its box."""
    left, right, bottom, top = frame.extent_km
    inch = (right - left) / width_in
    power = 10 ** math.floor(math.log10(1.7 * inch))
    length = power * max(step for step in (1, 2, 5) if power * step <= 1.7 * inch)
    width, height, gap = length + 0.55 * inch, 0.3 * inch, 0.08 * inch

    def hidden(corner: tuple[float, float]) -> int:
        mesh = np.meshgrid(np.linspace(0, width, 24), np.linspace(0, height, 6))
        places = frame.unproject(corner[0] + mesh[0], corner[1] + mesh[1])
        return int(shapely.contains_xy(territory, *places).sum())

    xs, ys = (left + gap, right - gap - width), (bottom + gap, top - gap - height)
    x0, y0 = min(((x, y) for y in ys for x in xs), key=hidden)
    axes.add_artist(Rectangle((x0, y0), width, height, fc="white", alpha=0.8, lw=0, zorder=20))
    box = shapely.box(x0, y0, x0 + width, y0 + height)
    x0, y0 = x0 + 0.12 * inch, y0 + 0.06 * inch
    for half, colour in enumerate((INK, "white")):
        corner = (x0 + half * length / 2, y0)
        axes.add_artist(
            Rectangle(corner, length / 2, 0.05 * inch, fc=colour, ec=INK, lw=0.5, zorder=21)
        )
    style: dict[str, Any] = {"size": 7, "color": INK, "zorder": 21}
    for along in (0, length / 2, length):
        axes.text(x0 + along, y0 + 0.09 * inch, f"{along:g}", ha="center", **style)
    axes.text(x0 + length + 0.17 * inch, y0 + 0.09 * inch, "km", **style)
    return box


def _densified(rings: Rings, step_deg: float) -> Rings:
    """Split the edges longer than a step. GEOS would also validate the result, which is slow."""
    points, counts = rings
    if not len(points):
        return rings
    moves = np.abs(np.diff(points, axis=0, append=points[-1:]))
    pieces = (np.maximum(moves[:, 0], moves[:, 1]) / step_deg).astype(np.intp) + 1
    ends = np.cumsum(counts)
    pieces[ends - 1] = 1
    total = np.cumsum(pieces)
    if total[-1] == len(points):
        return rings
    dense = [np.interp(np.arange(total[-1]), total - pieces, values) for values in points.T]
    return Rings(np.column_stack(dense), np.diff(total[ends - 1], prepend=0))


def _round_values(low: float, high: float, least_step: float) -> NDArray[Any]:
    step = next((step for step in _GRATICULE_STEPS_DEG if step >= least_step), 45)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * float(step)


def _crossings(points: NDArray[np.float64], x: float, low: float, high: float) -> list[float]:
    """Return the second coordinates, within a range, at which a line's first one equals `x`."""
    before = np.flatnonzero(np.diff(points[:, 0] > x))
    (x0, y0), (x1, y1) = points[before].T, points[before + 1].T
    margin = 0.02 * (high - low)
    return [y for y in y0 + (x - x0) / (x1 - x0) * (y1 - y0) if low + margin < y < high - margin]
