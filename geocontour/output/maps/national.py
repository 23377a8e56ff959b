"""The national deployment map, as PNG, PDF or SVG."""

from collections.abc import Sequence
from pathlib import Path
from typing import Final

import matplotlib
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from geocontour.geo.measure import Shapes
from geocontour.output.contours import legend
from geocontour.output.contours.stored import StoredContours
from geocontour.output.figures import GREY, NOTICE, new_figure, write_figure
from geocontour.output.maps import text as map_text
from geocontour.output.maps.frame import Frame, draw_graticule, draw_scale_bar
from geocontour.output.maps.layers import (
    BORDER_STYLE,
    COAST_STYLE,
    MARKER_STYLE,
    draw_boundary,
    draw_other_land,
    draw_stations,
    draw_zones,
)
from geocontour.output.maps.scenery import STATION_LOOKS, StationMark, boundary_lines
from geocontour.output.maps.towns import draw_towns

_A4_IN: Final = (8.27, 11.69)
_MARGIN_IN: Final = 0.45
_TITLE_IN: Final = 0.95
_NOTICE_PT: Final = 9.0
_NOTICE_LINE_IN: Final = 0.17
_ASIDE_AT_IN: Final = 7.45
_LANDSCAPE_FROM: Final = 1.9  # width over height


def write_picture(
    stored: StoredContours,
    path: Path,
    *,
    dpi: float,
    zones: legend.Zones = "cleared",
    contours: bool = True,
    stations: Sequence[StationMark] = (),
    title: str | None = None,
) -> None:
    """Write the map to a path that the caller has staged. A PDF is a whole A4 page."""
    whole_page = path.suffix.lower() == ".pdf"
    figure = draw_map(
        stored,
        dpi=dpi,
        zones=zones,
        contours=contours,
        stations=stations,
        title=title,
        whole_page=whole_page,
    )
    # Hinted letters are wider than the notes were wrapped for.
    with matplotlib.rc_context({"text.hinting": "no_hinting"}):
        write_figure(figure, path)


def draw_map(
    stored: StoredContours,
    *,
    dpi: float = 150,
    zones: legend.Zones = "cleared",
    contours: bool = True,
    stations: Sequence[StationMark] = (),
    title: str | None = None,
    whole_page: bool = False,
) -> Figure:
    """Return the map as a matplotlib figure of A4 width, turned to suit the country.

    It is as high as its contents need, and with `whole_page` at least as high as A4.
    """
    contours = contours and zones == "cleared"  # as lines
    frame = Frame.around(stored.territory)
    aspect = frame.size_km[0] / frame.size_km[1]
    landscape = aspect >= _LANDSCAPE_FROM
    width_in, page_in = _A4_IN[::-1] if landscape else _A4_IN
    inner_in = width_in - 2 * _MARGIN_IN

    notice = map_text.wrap_text(stored.rule.notice or "", (inner_in - 0.2) / 1.14, _NOTICE_PT)
    notice_in = _NOTICE_LINE_IN * len(notice) + 0.16 if notice else 0.0
    head_in = _TITLE_IN + notice_in
    coast, border = boundary_lines(stored)
    key = _key(coast, border, contours, stations, boxed=bool(stored.settings.get("bbox")))
    sections = _notes(stored, frame, zones, contours)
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
    room_in = page_in - head_in - below_in
    # Long notes shrink a PDF's map to keep it on A4, but only so far.
    map_in = min(wanted_in, max(room_in, 3.3) if whole_page else max(room_in, 7.5))
    height_in = max(head_in + map_in + below_in, page_in if whole_page else 0)

    figure = new_figure(width_in=width_in, height_in=height_in, dpi=dpi, layout="none")
    sheet = map_text.Sheet(figure)
    subtitle = legend.subtitle(stored, zones)
    if notice:
        draw_notice(sheet, notice, inner_in)
    _draw_title(sheet, stored.name if title is None else title, subtitle, inner_in, notice_in)
    top_in = head_in + map_in + 0.2
    map_text.draw_table(sheet, stored, zones, _MARGIN_IN, top_in)
    map_text.draw_notes(sheet, beside, _MARGIN_IN + _ASIDE_AT_IN, top_in + 0.06, 0)
    map_text.draw_notes(sheet, notes, _MARGIN_IN, top_in + legend_in + 0.17, inner_in)

    frame = frame.widened(inner_in / map_in)
    bottom = 1 - (head_in + map_in) / height_in
    axes = figure.add_axes((_MARGIN_IN / width_in, bottom, inner_in / width_in, map_in / height_in))
    axes.set(xlim=frame.extent_km[:2], ylim=frame.extent_km[2:], xticks=[], yticks=[])
    axes.set(facecolor=legend.SEA, autoscale_on=False)
    axes.spines[:].set(color=GREY, linewidth=0.6, zorder=30)
    scale_bar = draw_scale_bar(axes, frame, stored.territory, inner_in)
    in_view, names = draw_other_land(axes, frame, stored, inner_in, scale_bar)
    if not in_view:
        key = [entry for entry in key if "facecolor" not in entry[1]]
    map_text.draw_key(sheet, key, _MARGIN_IN + map_text.TABLE_WIDTH_IN + 0.3, top_in)
    draw_zones(axes, frame, stored, zones, contours, inner_in, dpi)
    draw_boundary(axes, frame, coast, border)
    draw_graticule(axes, frame, width_in=inner_in)
    marks = draw_stations(axes, frame, stations, inner_in)
    draw_towns(axes, frame, stored.towns, inner_in, [scale_bar, *names, *marks])
    return figure


def draw_notice(sheet: map_text.Sheet, lines: Sequence[str], width_in: float) -> None:
    """Draw the notice of a changed rule as a band across the top of a sheet."""
    height_in = _NOTICE_LINE_IN * len(lines) + 0.1
    band = Rectangle((_MARGIN_IN, 0.3), width_in, height_in, color=NOTICE, transform=sheet.inches)
    sheet.figure.add_artist(band)
    for number, line in enumerate(lines, 1):
        y = 0.31 + _NOTICE_LINE_IN * number
        sheet.text(_MARGIN_IN + 0.1, y, line, _NOTICE_PT, color="white", weight="bold")


def _draw_title(
    sheet: map_text.Sheet, title: str, subtitle: str, width_in: float, down_in: float
) -> None:
    natural_in = map_text.text_width_in(title, 17, bold=True)
    size_pt = max(10, 17 * min(1, 0.98 * width_in / max(natural_in, 1)))
    title = map_text.shorten_text(title, width_in, size_pt, bold=True)
    sheet.text(_MARGIN_IN, down_in + 0.6, title, size_pt, weight="bold")
    sheet.text(_MARGIN_IN, down_in + 0.82, subtitle, 9.5)


def _key(
    coast: Shapes, border: Shapes, contours: bool, stations: Sequence[StationMark], *, boxed: bool
) -> list[map_text.KeyEntry]:
    verdicts = {station.complies for station in stations}
    land = "Land not modelled" if boxed else "Other land"
    return [
        *([("Coast", COAST_STYLE)] if len(coast) else []),
        *([("Land border", BORDER_STYLE)] if len(border) else []),
        *([("Interpolated contour", {"color": GREY, "linewidth": 0.4})] if contours else []),
        (land, {"facecolor": legend.OTHER_LAND}),
        *(
            (look.label, {"marker": look.marker, "color": look.colour, **MARKER_STYLE})
            for verdict, look in STATION_LOOKS.items()
            if verdict in verdicts
        ),
    ]


def _notes(
    stored: StoredContours, frame: Frame, zones: legend.Zones, contours: bool
) -> dict[str, Sequence[str]]:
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
        "Conditions": [
            *([reading] if zones == "cleared" else []),
            *legend.conditions(stored, zones),
        ],
        "Assumptions": legend.assumptions(stored),
        "Sources": [" ".join([*legend.sources(stored), projection])],
    }
