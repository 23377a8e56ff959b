"""What is drawn inside a national map's frame."""

from collections.abc import Sequence
from typing import Any, Final

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.measure import Shapes, polygons_of
from geocontour.output.contours import legend
from geocontour.output.contours.relief import Relief
from geocontour.output.contours.stored import StoredContours
from geocontour.output.figures import GREY, INK, plain
from geocontour.output.maps import text as map_text
from geocontour.output.maps.frame import Frame, draw_path
from geocontour.output.maps.scenery import STATION_LOOKS, StationMark, other_land

_MAX_VECTOR_VERTICES: Final = 400_000  # PDF and SVG viewers crawl beyond this
_MAX_NAMED_STATIONS: Final = 40
_CONTOUR_PT: Final = 0.22

COAST_STYLE: Final[dict[str, Any]] = {"color": legend.COAST, "linewidth": 0.6}
BORDER_STYLE: Final[dict[str, Any]] = {
    "color": legend.LAND_BORDER,
    "linewidth": 1.2,
    "linestyle": (0, (3.5, 1, 1, 1)),
}
MARKER_STYLE: Final[dict[str, Any]] = {
    "linestyle": "none",
    "markersize": 5.5,
    "markeredgecolor": "black",
    "markeredgewidth": 0.6,
}


def draw_boundary(axes: Axes, frame: Frame, coast: Shapes, border: Shapes) -> None:
    """Draw the coast and the land borders."""
    for lines, style in ((coast, COAST_STYLE), (border, BORDER_STYLE)):
        edge = {"edgecolor" if name == "color" else name: value for name, value in style.items()}
        draw_path(axes, frame.path(lines), **edge, zorder=6)


def draw_other_land(
    axes: Axes, frame: Frame, stored: StoredContours, width_in: float, scale_bar: shapely.Polygon
) -> tuple[bool, list[shapely.Polygon]]:
    """Draw and name the land around; return whether any is in view, and the names' boxes."""
    left, right, bottom, top = frame.extent_km
    inch = (right - left) / width_in
    view = shapely.box(left, bottom, right, top) - scale_bar
    ours = shapely.make_valid(_projected(stored.territory, frame))
    taken, in_view = [ours, scale_bar], False
    for name, parts in other_land(stored, frame.bounds):
        path = frame.path(parts)
        draw_path(axes, path, facecolor=legend.OTHER_LAND, edgecolor="#a8a8a8", linewidth=0.3)
        # Name the country where it has the most room, if the name fits there.
        coarse = shapely.simplify(parts, inch / 111 / 40)
        visible = polygons_of(shapely.make_valid(_projected(coarse, frame)) & view)
        in_view |= len(visible) > 0
        visible = visible[shapely.area(visible) > (0.2 * inch) ** 2]
        visible = polygons_of(shapely.difference(visible, ours))
        if not len(visible):
            continue
        room = shapely.maximum_inscribed_circle(visible[shapely.area(visible).argmax()], inch / 30)
        x, y = room.coords[0]
        half = map_text.text_width_in(name, 7) / 2 * inch
        x = min(max(x, left + half + inch / 20), right - half - inch / 20)
        label = shapely.box(x - half, y - inch / 15, x + half, y + inch / 15)
        if (
            room.length > max(0.08 * inch, 0.45 * half)
            and not shapely.intersects(label, taken).any()
        ):
            taken.append(label)
            axes.text(
                x, y, plain(name), size=7, color=GREY, style="italic", ha="center", va="center"
            )
    return in_view, taken[2:]


def _projected(geometry: Any, frame: Frame) -> Any:
    return shapely.transform(shapely.segmentize(geometry, 0.5), frame.projection, interleaved=False)


def draw_zones(
    axes: Axes,
    frame: Frame,
    stored: StoredContours,
    zones: legend.Zones,
    contours: bool,
    width_in: float,
    dpi: float,
) -> None:
    """Draw the territory with its filled zones, its relief and, if asked, its contours."""
    outline = frame.path(stored.territory)
    draw_path(axes, outline, facecolor=legend.NOT_CLEARED, zorder=2)
    colours = legend.level_colours(len(stored.cleared))
    fills = [
        draw_path(axes, frame.path(level.geometry), facecolor=colour, zorder=2)
        for level, colour in zip(getattr(stored, zones), colours, strict=True)
    ]
    opacity = _contour_opacity(stored, frame.size_km[0] / (width_in * 72))
    lines = [
        draw_path(
            axes,
            frame.path(level.geometry),
            edgecolor=legend.line_colour(colour),
            linewidth=_CONTOUR_PT,
            alpha=opacity,
            zorder=4,
        )
        for level, colour in zip(stored.contours, colours, strict=True)
        if contours
    ]
    for patches in (fills, lines):
        if sum(len(patch.get_path()) for patch in patches) > _MAX_VECTOR_VERTICES:
            for patch in patches:
                patch.set_rasterized(True)
    edge = draw_path(axes, outline, edgecolor=legend.OUTLINE, linewidth=0.3, zorder=5)
    if stored.relief is not None:
        image = axes.imshow(
            _shadow_image(stored.relief, frame, round(width_in * min(dpi, 300))),
            extent=frame.extent_km,
            aspect="auto",
            interpolation="none",
            zorder=3,
        )
        image.set_clip_path(edge)


def _contour_opacity(stored: StoredContours, km_per_pt: float) -> float:
    """Fade the lines where they are so dense that they would darken the zones' colours."""
    length_km = KM_PER_DEGREE * sum(level.geometry.length for level in stored.contours)
    covered = length_km * _CONTOUR_PT * km_per_pt / stored.area_km2
    return min(0.8, max(0.25, 0.09 / max(covered, 1e-9)))


def _shadow_image(relief: Relief, frame: Frame, columns: int) -> np.ndarray:
    """Warp the relief's shadow to the frame, as black of varying opacity."""
    from PIL import Image

    left, right, bottom, top = frame.extent_km
    rows = max(1, round(columns * (top - bottom) / (right - left)))
    # The projection is as good as linear within each cell of this mesh.
    xs = np.unique(np.linspace(0, columns, 33).round().astype(int))
    ys = np.unique(np.linspace(0, rows, 33).round().astype(int))
    lon, lat = frame.unproject(
        *np.meshgrid(left + xs / columns * (right - left), top - ys / rows * (top - bottom))
    )
    source = np.stack([relief.lattice.col(lon), relief.lattice.row(lat)], axis=-1) + 0.5
    quads = np.concatenate([source[:-1, :-1], source[1:, :-1], source[1:, 1:], source[:-1, 1:]], 2)
    mesh = [
        ((int(xs[j]), int(ys[i]), int(xs[j + 1]), int(ys[i + 1])), quads[i, j].tolist())
        for i, j in np.argwhere(np.isfinite(quads).all(axis=2))
    ]
    opacity = Image.fromarray(relief.shadow()).transform(
        (columns, rows), Image.Transform.MESH, mesh, Image.Resampling.BILINEAR
    )
    image = np.zeros((rows, columns, 4), np.uint8)
    image[..., 3] = np.asarray(opacity)
    return image


def draw_stations(
    axes: Axes, frame: Frame, stations: Sequence[StationMark], width_in: float
) -> list[shapely.Polygon]:
    """Mark stations by verdict. Name them if they are few, and return the boxes that those take."""
    point, boxes = frame.size_km[0] / width_in / 72, []
    for verdict in (None, True, False):
        look = STATION_LOOKS[verdict]
        chosen = [station for station in stations if station.complies is verdict]
        x, y = frame.projection([s.lon for s in chosen], [s.lat for s in chosen])
        size: dict[str, Any] = {"markersize": 3.5} if len(stations) > _MAX_NAMED_STATIONS else {}
        axes.plot(x, y, marker=look.marker, color=look.colour, zorder=10, **(MARKER_STYLE | size))
    for station in stations if len(stations) <= _MAX_NAMED_STATIONS else ():
        name = map_text.shorten_text(station.name, 1.3, 6.5)
        x, y = frame.projection(station.lon, station.lat)
        if np.isfinite(x):
            end = x + (5 + 72 * map_text.text_width_in(name, 6.5)) * point
            boxes.append(shapely.box(x - 3 * point, y - 3 * point, x + 3 * point, y + 3 * point))
            boxes.append(shapely.box(x + 3 * point, y + point, end, y + 10 * point))
        axes.annotate(
            plain(name),
            (x, y),
            (4, 3),
            textcoords="offset points",
            size=6.5,
            color=INK,
            path_effects=[withStroke(linewidth=1.8, foreground="white")],
            zorder=11,
        )
    return boxes
