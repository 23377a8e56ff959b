"""The names of the main towns on a national map."""

from collections.abc import Sequence
from typing import Final

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from geocontour.output.figures import INK, plain
from geocontour.output.maps.frame import Frame
from geocontour.output.maps.text import shorten_text, text_width_in
from geocontour.s1712.contours.towns import Towns

_MAX_NAMED: Final = 30
_MAX_TRIED: Final = 1000
_SIZE_PT: Final = 6.5
_APART_IN: Final = 0.5  # keeps a city's suburbs from taking the place of other towns
_DOT_IN: Final = 0.035
_HALF_HEIGHT_IN: Final = 0.06


def draw_towns(
    axes: Axes, frame: Frame, towns: Towns, width_in: float, taken: Sequence[shapely.Polygon]
) -> None:
    """Mark and name the largest towns that have room. `taken` are the boxes to keep clear of."""
    inch = frame.size_km[0] / width_in
    left, right, bottom, top = frame.extent_km
    view, taken = shapely.box(left, bottom, right, top), list(taken)
    xs, ys = frame.projection(towns.lon[:_MAX_TRIED], towns.lat[:_MAX_TRIED])
    free, named = np.isfinite(xs), list[int]()
    for index, (x, y) in enumerate(zip(xs, ys, strict=True)):
        if not free[index] or len(named) == _MAX_NAMED:
            continue
        # Also where the town has no room itself, so that a suburb does not stand in for it.
        free &= np.hypot(xs - x, ys - y) > _APART_IN * inch
        name = shorten_text(towns.name[index], 1.4, _SIZE_PT)
        dot = _box(x, y, _DOT_IN * inch, _DOT_IN * inch)
        if not name or shapely.intersects(dot, taken).any():
            continue
        half_width = (text_width_in(name, _SIZE_PT) / 2 + 0.02) * inch
        half_height = _HALF_HEIGHT_IN * inch
        dx, dy = half_width + _DOT_IN * inch, half_height + _DOT_IN * inch
        for middle in ((x + dx, y), (x - dx, y), (x, y + dy), (x, y - dy)):
            label = _box(*middle, half_width, half_height)
            if view.contains(label) and not shapely.intersects(label, taken).any():
                taken += [dot, label]
                named.append(index)
                axes.text(
                    *middle,
                    plain(name),
                    size=_SIZE_PT,
                    color=INK,
                    ha="center",
                    va="center_baseline",
                    path_effects=[withStroke(linewidth=2, foreground="white")],
                    zorder=8,
                )
                break
    axes.plot(xs[named], ys[named], "o", color=INK, markersize=3, mec="white", mew=0.5, zorder=8)


def _box(x: float, y: float, half_width: float, half_height: float) -> shapely.Polygon:
    return shapely.box(x - half_width, y - half_height, x + half_width, y + half_height)
