"""The national deployment map, as PNG, PDF or SVG."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from geocontour.geo.measure import Shapes, polygons_of
from geocontour.output import legend, map_text
from geocontour.output.figures import GREY, INK, new_figure, plain, write_figure
from geocontour.output.map_frame import Frame, draw_graticule, draw_path, draw_scale_bar
from geocontour.output.relief import Relief
from geocontour.output.scenery import STATION_LOOKS, StationMark, boundary_lines, other_land
from geocontour.output.stored import StoredContours

_A4_IN: Final = (8.27, 11.69)
_MARGIN_IN: Final = 0.45
_TITLE_IN: Final = 0.95
_ASIDE_AT_IN: Final = 7.45
_LANDSCAPE_FROM: Final = 1.9  # width over height
_MAX_VECTOR_VERTICES: Final = 400_000  # PDF and SVG viewers crawl beyond this
_MAX_NAMED_STATIONS: Final = 40

_COAST: Final[dict[str, Any]] = {"color": legend.COAST, "linewidth": 0.6}
_BORDER: Final[dict[str, Any]] = {
    "color": legend.LAND_BORDER,
    "linewidth": 1.2,
    "linestyle": (0, (3.5, 1, 1, 1)),
}
_MARKER: Final[dict[str, Any]] = {
    "linestyle": "none",
    "markersize": 5.5,
    "markeredgecolor": "black",
    "markeredgewidth": 0.6,
}


def write_picture(
    stored: StoredContours,
    path: Path,
    *,
    dpi: float,
    contours: bool = True,
    stations: Sequence[StationMark] = (),
    title: str | None = None,
) -> None:
    """Write the map to a path that the caller has staged. A PDF is a whole A4 page."""
    whole_page = path.suffix.lower() == ".pdf"
    figure = draw_map(
        stored, dpi=dpi, contours=contours, stations=stations, title=title, whole_page=whole_page
    )
    # Hinted letters are wider than the notes were wrapped for.
    with matplotlib.rc_context({"text.hinting": "no_hinting"}):
        write_figure(figure, path)


def draw_map(
    stored: StoredContours,
    *,
    dpi: float = 150,
    contours: bool = True,
    stations: Sequence[StationMark] = (),
    title: str | None = None,
    whole_page: bool = False,
) -> Figure:
    """Return the map as a matplotlib figure of A4 width, turned to suit the country.

    It is as high as its contents need, and with `whole_page` at least as high as A4.
    """
    frame = Frame.around(stored.territory)
    aspect = frame.size_km[0] / frame.size_km[1]
    landscape = aspect >= _LANDSCAPE_FROM
    width_in, page_in = _A4_IN[::-1] if landscape else _A4_IN
    inner_in = width_in - 2 * _MARGIN_IN

    coast, border = boundary_lines(stored)
    key = _key(coast, border, contours, stations, boxed=bool(stored.settings.get("bbox")))
    sections = _notes(stored, frame, contours)
    # A wide page has room for the conditions beside the key.
    aside = {"Conditions": sections.pop("Conditions")} if landscape else {}
    beside = map_text.note_columns(aside, inner_in - _ASIDE_AT_IN, 1)
    notes = map_text.note_columns(sections, inner_in, 3 if landscape else 2)
    legend_in = max(
        map_text.table_height_in(stored),
        map_text.ROW_IN * (len(key) + 1.2),
        map_text.notes_height_in(beside) + 0.06,
    )
    below_in = 0.2 + legend_in + 0.17 + map_text.notes_height_in(notes) + _MARGIN_IN
    wanted_in = max(3.0, inner_in / aspect * (1 if landscape else 1.15))
    room_in = page_in - _TITLE_IN - below_in
    # Long notes shrink a PDF's map to keep it on A4, but only so far.
    map_in = min(wanted_in, max(room_in, 3.3) if whole_page else max(room_in, 7.5))
    height_in = max(_TITLE_IN + map_in + below_in, page_in if whole_page else 0)

    figure = new_figure(width_in=width_in, height_in=height_in, dpi=dpi, layout="none")
    sheet = map_text.Sheet(figure)
    _draw_title(sheet, stored.name if title is None else title, legend.subtitle(stored), inner_in)
    top_in = _TITLE_IN + map_in + 0.2
    map_text.draw_table(sheet, stored, _MARGIN_IN, top_in)
    map_text.draw_key(sheet, key, _MARGIN_IN + map_text.TABLE_WIDTH_IN + 0.3, top_in)
    map_text.draw_notes(sheet, beside, _MARGIN_IN + _ASIDE_AT_IN, top_in + 0.06, 0)
    map_text.draw_notes(sheet, notes, _MARGIN_IN, top_in + legend_in + 0.17, inner_in)

    frame = frame.widened(inner_in / map_in)
    bottom = 1 - (_TITLE_IN + map_in) / height_in
    axes = figure.add_axes((_MARGIN_IN / width_in, bottom, inner_in / width_in, map_in / height_in))
    axes.set(xlim=frame.extent_km[:2], ylim=frame.extent_km[2:], xticks=[], yticks=[])
    axes.set(facecolor=legend.SEA, autoscale_on=False)
    axes.spines[:].set(color=GREY, linewidth=0.6, zorder=30)
    scale_bar = draw_scale_bar(axes, frame, stored.territory, inner_in)
    _draw_other_land(axes, frame, stored, inner_in, scale_bar)
    _draw_zones(axes, frame, stored, contours, pixels=round(inner_in * min(dpi, 300)))
    for lines, style in ((coast, _COAST), (border, _BORDER)):
        draw_path(axes, frame.path(lines), **_as_edge(style), zorder=6)
    draw_graticule(axes, frame, width_in=inner_in)
    _draw_stations(axes, frame, stations)
    return figure


def _draw_title(sheet: map_text.Sheet, title: str, subtitle: str, width_in: float) -> None:
    natural_in = map_text.text_width_in(title, 17, bold=True)
    size_pt = max(10, 17 * min(1, 0.98 * width_in / max(natural_in, 1)))
    title = map_text.shortened(title, width_in, size_pt, bold=True)
    sheet.text(_MARGIN_IN, 0.6, title, size_pt, weight="bold")
    sheet.text(_MARGIN_IN, 0.82, subtitle, 9.5)


def _key(
    coast: Shapes, border: Shapes, contours: bool, stations: Sequence[StationMark], *, boxed: bool
) -> list[map_text.KeyEntry]:
    verdicts = {station.complies for station in stations}
    land = "Land not modelled" if boxed else "Other land"
    return [
        *([("Coast", _COAST)] if len(coast) else []),
        *([("Land border", _BORDER)] if len(border) else []),
        *([("Interpolated contour", {"color": GREY, "linewidth": 0.4})] if contours else []),
        (land, {"facecolor": legend.OTHER_LAND}),
        *(
            (look.label, {"marker": look.marker, "color": look.colour, **_MARKER})
            for verdict, look in STATION_LOOKS.items()
            if verdict in verdicts
        ),
    ]


def _notes(stored: StoredContours, frame: Frame, contours: bool) -> dict[str, Sequence[str]]:
    reading = (
        "A station within a zone's e.i.r.p. may stand in that zone and in every darker one, which "
        "its area includes."
    )
    if contours:
        reading += (
            " The thin lines are S.1712's interpolated contours; between a line and its colour a "
            "site may fall short."
        )
    centre = (
        f"{legend.latitude_text(round(frame.lat_deg, 1))} "
        f"{legend.longitude_text(round(frame.lon_deg, 1))}"
    )
    projection = f"Lambert azimuthal equal-area projection about {centre}, WGS 84."
    return {
        "Conditions": [reading, *legend.conditions(stored)],
        "Assumptions": legend.assumptions(stored),
        "Sources": [" ".join([*legend.sources(stored), projection])],
    }


def _as_edge(style: dict[str, Any]) -> dict[str, Any]:
    return {"edgecolor" if name == "color" else name: value for name, value in style.items()}


def _draw_other_land(
    axes: Axes, frame: Frame, stored: StoredContours, width_in: float, scale_bar: shapely.Polygon
) -> None:
    left, right, bottom, top = frame.extent_km
    inch = (right - left) / width_in
    view = shapely.box(left, bottom, right, top) - scale_bar
    ours = shapely.make_valid(_projected(stored.territory, frame))
    taken = [ours, scale_bar]
    for name, parts in other_land(stored, frame.bounds):
        path = frame.path(parts)
        draw_path(axes, path, facecolor=legend.OTHER_LAND, edgecolor="#a8a8a8", linewidth=0.3)
        # Name the country where it has the most room, if the name fits there.
        coarse = shapely.simplify(parts, inch / 111 / 40)
        visible = polygons_of(shapely.make_valid(_projected(coarse, frame)) & view)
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


def _projected(geometry: Any, frame: Frame) -> Any:
    return shapely.transform(shapely.segmentize(geometry, 0.5), frame.projection, interleaved=False)


def _draw_zones(
    axes: Axes, frame: Frame, stored: StoredContours, contours: bool, *, pixels: int
) -> None:
    outline = frame.path(stored.territory)
    draw_path(axes, outline, facecolor=legend.NOT_CLEARED, zorder=2)
    colours = legend.level_colours(len(stored.cleared))
    fills = [
        draw_path(axes, frame.path(level.geometry), facecolor=colour, zorder=2)
        for level, colour in zip(stored.cleared, colours, strict=True)
    ]
    lines = [
        draw_path(
            axes,
            frame.path(level.geometry),
            edgecolor=legend.line_colour(colour),
            linewidth=0.22,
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
            _shadow_image(stored.relief, frame, pixels),
            extent=frame.extent_km,
            aspect="auto",
            interpolation="none",
            zorder=3,
        )
        image.set_clip_path(edge)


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


def _draw_stations(axes: Axes, frame: Frame, stations: Sequence[StationMark]) -> None:
    for verdict in (None, True, False):
        look = STATION_LOOKS[verdict]
        chosen = [station for station in stations if station.complies is verdict]
        x, y = frame.projection([s.lon for s in chosen], [s.lat for s in chosen])
        size = {"markersize": 3.5} if len(stations) > _MAX_NAMED_STATIONS else {}
        axes.plot(x, y, marker=look.marker, color=look.colour, zorder=10, **(_MARKER | size))
    for station in stations if len(stations) <= _MAX_NAMED_STATIONS else ():
        axes.annotate(
            plain(map_text.shortened(station.name, 1.3, 6.5)),
            frame.projection(station.lon, station.lat),
            (4, 3),
            textcoords="offset points",
            size=6.5,
            color=INK,
            path_effects=[withStroke(linewidth=1.8, foreground="white")],
            zorder=11,
        )
