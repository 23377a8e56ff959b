"""A comparison as a picture: a small map for each level."""

import math
from typing import Any, Final

import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geocontour.output.compare import text
from geocontour.output.compare.layers import COLOURS
from geocontour.output.contours.legend import NOT_CLEARED, OTHER_LAND, OUTLINE
from geocontour.output.figures import INK
from geocontour.output.maps.frame import Frame, draw_path, draw_scale_bar
from geocontour.output.maps.poster import INNER_IN, MARGIN_IN, Poster, as_map
from geocontour.output.maps.text import KeyEntry, shorten_text
from geocontour.s1712.comparison.result import Comparison, LevelChange

_KEPT: Final = "#cfd8c4"
_UNSHARED: Final[dict[str, Any]] = {
    "facecolor": OTHER_LAND,
    "hatch": "////",
    "edgecolor": "#9a9a9a",
}
_TOWN: Final[dict[str, Any]] = {"marker": "o", "mfc": "white", "mec": INK, "ms": 2.6, "mew": 0.6}
_GAP_IN: Final = 0.15
_LINE_IN: Final = 0.13
_KEY_IN: Final = 0.25
_MOST_TOWNS: Final = 100  # of each kind in a map; more would hide the land
_MOST_VERTICES: Final = 50_000  # of a shape that a PDF holds as lines


def draw_comparison(result: Comparison) -> Figure:
    """Return the picture."""
    frame = Frame.around(result.shared)
    aspect = frame.size_km[0] / frame.size_km[1]
    columns = min(2 if aspect > 0.9 else 3, len(result.levels))
    width_in = (INNER_IN - _GAP_IN * (columns - 1)) / columns
    map_in = min(max(width_in / aspect, 1.2), 5.0)
    caption_in = _LINE_IN * len(_caption(result.levels[0])) + 0.06
    row_in = caption_in + map_in + _GAP_IN
    poster = Poster(
        notice=result.rule_notice,
        title="Land gained and lost in each level",
        subtitles=[
            f"First map: {text.map_text(result.first)}",
            f"Second map: {text.map_text(result.second)}",
        ],
        body_in=_KEY_IN + row_in * math.ceil(len(result.levels) / columns),
        notes={
            "What differs, from the first map to the second": text.difference_texts(result),
            "Warnings": result.warnings,
            "Conditions": [text.GAINED_MEANS, text.layer_text(result), text.TOWNS_MEAN],
            "Sources": [" ".join([*result.credits, "The boundaries carry no legal standing."])],
        },
    )
    poster.key(_key(result), 0.1)
    frame = frame.widened(width_in / map_in)
    for index, level in enumerate(result.levels):
        row, column = divmod(index, columns)
        left_in, top_in = column * (width_in + _GAP_IN), _KEY_IN + row * row_in
        for line, (words, style) in enumerate(_caption(level), 1):
            place = MARGIN_IN + left_in, poster.top_in + top_in + _LINE_IN * line
            size = 8 if style else 7
            poster.sheet.text(
                *place, shorten_text(words, width_in, size, bold=bool(style)), size, **style
            )
        axes = as_map(poster.panel(left_in, top_in + caption_in, width_in, map_in), frame)
        _draw_level(axes, frame, result, level)
        if level is result.levels[-1]:
            draw_scale_bar(axes, frame, result.shared, width_in)
    return poster.figure


def _key(result: Comparison) -> list[KeyEntry]:
    key: list[KeyEntry] = [
        *((word.title(), {"facecolor": colour}) for word, colour in COLOURS.items()),
        ("In the level in both", {"facecolor": _KEPT}),
        ("In neither", {"facecolor": NOT_CLEARED}),
    ]
    if result.first.unshared_km2 or result.second.unshared_km2:
        key.append(("Not compared", _UNSHARED))
    if most := max(len(t) for lv in result.levels for t in (lv.towns_gained, lv.towns_lost)):
        key.append(
            ("Largest towns that change" if most > _MOST_TOWNS else "Town that changes", _TOWN)
        )
    return key


def _caption(level: LevelChange) -> list[tuple[str, dict[str, Any]]]:
    def change(km2: float, towns: int) -> str:
        return f"{text.km2_text(km2)} km², {towns:,} town{'s' * (towns != 1)}"

    gained = change(level.gained_km2, len(level.towns_gained))
    lost = change(level.lost_km2, len(level.towns_lost))
    return [
        (f"{level.name}: path loss {text.loss_change(level)} dB", {"weight": "bold"}),
        *((f"Highest e.i.r.p., {part}", {}) for part in text.eirp_change(level).split("; ")),
        (f"Gained {gained}. Lost {lost}.", {}),
    ]


def _draw_level(axes: Axes, frame: Frame, result: Comparison, level: LevelChange) -> None:
    fills: list[tuple[Any, dict[str, Any]]] = [
        (shapely.clip_by_rect(result.first.unshared, *frame.bounds), _UNSHARED),
        (shapely.clip_by_rect(result.second.unshared, *frame.bounds), _UNSHARED),
        (result.shared, {"facecolor": NOT_CLEARED}),
        (level.first.geometry, {"facecolor": _KEPT}),
        *((getattr(level, word), {"facecolor": colour}) for word, colour in COLOURS.items()),
        (result.shared, {"edgecolor": OUTLINE}),
    ]
    for shape, style in fills:
        if not shape.is_empty:
            path = frame.path(shape)
            draw_path(axes, path, linewidth=0.3, rasterized=len(path) > _MOST_VERTICES, **style)
    towns = (*level.towns_gained[:_MOST_TOWNS], *level.towns_lost[:_MOST_TOWNS])
    x, y = frame.projection([town.lon_deg for town in towns], [town.lat_deg for town in towns])
    axes.plot(x, y, linestyle="none", zorder=8, **_TOWN)
