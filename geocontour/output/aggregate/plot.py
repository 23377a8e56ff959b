"""A sum as a picture: a map of the boundary, and the pfd along it."""

from typing import Any, Final

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.output.aggregate import text
from geocontour.output.aggregate.layers import MAIN_PERCENT
from geocontour.output.contours.legend import NOT_CLEARED, OTHER_LAND, OUTLINE
from geocontour.output.figures import BLUE, FAIL, GREY, INK, PFD_COLOURS, PFD_STEPS_DB, style_axes
from geocontour.output.maps.frame import Frame, draw_graticule, draw_path, draw_scale_bar
from geocontour.output.maps.poster import INNER_IN, Poster, as_map
from geocontour.s1712.aggregate.result import Aggregate

_MAP_IN: Final = INNER_IN - 0.85
_CHART_IN: Final = 1.9
_MOST_MARKED: Final = 10
_SHOWN_DB: Final = 70.0  # under the limit
_WAIVED: Final = "#b0b0b0"
_WORST: Final[dict[str, Any]] = {"marker": "o", "mfc": "none", "mec": INK, "ms": 9, "mew": 1.4}
_MAIN: Final[dict[str, Any]] = {"marker": "^", "mfc": "white", "mec": INK, "ms": 5.5, "mew": 0.9}
_OTHER: Final[dict[str, Any]] = {"marker": "o", "color": GREY, "mew": 0}
_LETTERS: Final = "abcdef"


def draw_aggregate(result: Aggregate) -> Figure:
    """Return the picture."""
    places = np.array([(station.lon_deg, station.lat_deg) for station in result.stations]).T
    places[0] = result.territory.unwrap(places[0])
    points = np.hstack([places, [result.receivers.lon, result.receivers.lat]])
    has_points = len(result.receivers) > 0
    shown = Bounds.around(*points).grown(2) if has_points else result.territory.bounds
    frame = Frame.around(shapely.box(*shown))
    map_in = min(max(_MAP_IN * frame.size_km[1] / frame.size_km[0], 2.6), 5.0)
    poster = Poster(
        notice=result.rule.notice,
        title=f"{result.name}: summed pfd on the boundary",
        subtitles=[f"{text.headline(result)}.", " ".join(text.caveats(result))],
        body_in=map_in + 0.6 + (_CHART_IN + 0.65) * has_points,
        notes={
            "Result": [f"{label}: {words}." for label, words in text.answer_rows(result)],
            "Warnings": result.warnings,
            "Assumptions": text.other_assumptions(result),
            "Sources": [" ".join([*result.credits, "The boundaries carry no legal standing."])],
        },
    )
    frame = frame.widened(_MAP_IN / map_in)
    axes = as_map(poster.panel(0, 0, _MAP_IN, map_in), frame)
    _draw_land(axes, frame, result)
    key = _draw_stations(axes, frame, result, places)
    if has_points:
        key += _draw_boundary(axes, poster.panel(_MAP_IN + 0.1, 0, 0.13, map_in), frame, result)
        chart = poster.panel(0.6, map_in + 0.7, INNER_IN - 0.6, _CHART_IN)
        _draw_chart(style_axes(chart), axes, frame, result)
    poster.key(key, map_in + 0.38)
    return poster.figure


def _draw_land(axes: Axes, frame: Frame, result: Aggregate) -> None:
    territory = result.territory
    for _, land in territory.neighbours(frame.bounds):
        draw_path(axes, frame.path(land), facecolor=OTHER_LAND, edgecolor="white", linewidth=0.5)
    own = frame.path(shapely.clip_by_rect(territory.geometry, *frame.bounds))
    draw_path(axes, own, facecolor=NOT_CLEARED, edgecolor=OUTLINE, linewidth=0.4)
    draw_graticule(axes, frame, width_in=_MAP_IN)
    draw_scale_bar(axes, frame, territory.geometry, _MAP_IN)


def _draw_stations(axes: Axes, frame: Frame, result: Aggregate, places: Any) -> list[Any]:
    x, y = frame.projection(*places)
    size = float(np.clip(60 / np.sqrt(len(x)), 0.8, 3))
    axes.plot(x, y, ls="none", ms=size, zorder=4, rasterized=len(x) > 5000, **_OTHER)
    main = sum(s.share_percent >= MAIN_PERCENT for s in result.stations[:_MOST_MARKED])
    axes.plot(x[:main][::-1], y[:main][::-1], ls="none", zorder=8, **_MAIN)
    key = [("Station", _OTHER | {"ms": 3})]
    return key + [("Adds most at the worst point", _MAIN)] * bool(main)


def _draw_boundary(axes: Axes, bar: Axes, frame: Frame, result: Aggregate) -> list[Any]:
    x, y = frame.projection(result.receivers.lon, result.receivers.lat)
    excess_db, key = result.pfd_db - result.limit_db, []
    order = np.argsort(excess_db)
    limited = order[np.isfinite(excess_db[order])]
    style: dict[str, Any] = {"s": 9 if len(x) < 2000 else 4, "linewidths": 0, "zorder": 6}
    norm = BoundaryNorm(PFD_STEPS_DB, len(PFD_COLOURS), extend="both")
    colours = ListedColormap(PFD_COLOURS)
    dots = axes.scatter(
        x[limited], y[limited], c=excess_db[limited], cmap=colours, norm=norm, **style
    )
    if (waived := np.isinf(result.limit_db)).any():
        axes.scatter(x[waived], y[waived], color=_WAIVED, **style)
        key.append(("Limit waived", {"marker": "o", "color": _WAIVED, "ms": 4}))
    if worst := result.worst:
        axes.plot(*frame.projection(worst.lon_deg, worst.lat_deg), zorder=9, **_WORST)
        key.append(("Worst point", _WORST))
    scale = axes.figure.colorbar(dots, cax=bar)
    labels = [f"{step:+d}".replace("-", "−") if step else "limit" for step in PFD_STEPS_DB]
    scale.set_ticks(PFD_STEPS_DB, labels=labels, size=7)
    scale.set_label("Sum minus the limit, dB", size=8)
    scale.ax.axhline(0, color=INK, linewidth=1.5)
    return key


def _draw_chart(chart: Axes, on_map: Axes, frame: Frame, result: Aggregate) -> None:
    """Draw the sum along the boundary, with letters that tie it to the map."""
    lon, lat, spacing_km = (
        result.receivers.lon,
        result.receivers.lat,
        result.study.receiver_spacing_km,
    )
    steps_km, _ = distance_and_bearing(lon[:-1], lat[:-1], lon[1:], lat[1:])
    km = np.append(0, np.cumsum(np.where(steps_km > 3 * spacing_km, spacing_km, steps_km)))
    limit_db = np.where(np.isfinite(result.limit_db), result.limit_db, np.nan)
    chart.plot(km, result.pfd_db, color=BLUE, linewidth=0.8, label="Summed pfd")
    chart.plot(km, limit_db, color=FAIL, linewidth=1.2, drawstyle="steps-mid", label="Limit")
    if result.worst:
        at = np.argmax(result.pfd_db - result.limit_db)
        chart.plot(km[at], result.pfd_db[at], ls="none", clip_on=False, **_WORST)
    low_db, high_db = chart.get_ylim()
    lowest_db = min(result.rule.pfd_limit_db, result.pfd_db.max()) - _SHOWN_DB
    chart.set(xlim=(0, max(km[-1], spacing_km)), ylim=(max(low_db, lowest_db), high_db + 2))
    chart.set_xlabel(
        "Distance along the boundary and its islands, km. The letters are on the map.", size=8
    )
    chart.set_ylabel("pfd, dB(W/(m² · 10 MHz))", size=8)
    chart.tick_params(labelsize=7.5)
    chart.legend(loc="lower right", bbox_to_anchor=(1, 1.1), ncols=2, fontsize=7.5, frameon=False)
    marks = np.unique(
        np.searchsorted(km, (np.arange(len(_LETTERS)) + 0.5) * km[-1] / len(_LETTERS))
    )
    box = {"boxstyle": "circle,pad=0.18", "facecolor": "white", "edgecolor": GREY, "lw": 0.5}
    style: dict[str, Any] = {"size": 7, "color": INK, "ha": "center", "va": "center", "bbox": box}
    if worst := result.worst:  # a letter must not hide it
        apart_km, _ = distance_and_bearing(lon[marks], lat[marks], worst.lon_deg, worst.lat_deg)
        marks = marks[apart_km > 0.03 * frame.size_km[0]]
    for letter, mark in zip(_LETTERS, marks, strict=False):
        chart.text(km[mark], 1.05, letter, transform=chart.get_xaxis_transform(), **style)
        on_map.text(*frame.projection(lon[mark], lat[mark]), letter, zorder=7, **style)
