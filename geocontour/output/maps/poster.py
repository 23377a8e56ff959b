"""A picture of A4 width with a heading, panels and notes, for sums and for comparisons."""

from collections.abc import Sequence
from pathlib import Path
from typing import Final

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geocontour.output.contours.legend import SEA
from geocontour.output.figures import GREY, new_figure, write_figure
from geocontour.output.maps import text as map_text
from geocontour.output.maps.frame import Frame
from geocontour.output.maps.national import draw_notice

MARGIN_IN: Final = 0.45
INNER_IN: Final = 8.27 - 2 * MARGIN_IN
_LINE_IN: Final = 0.17


class Poster:
    """A figure with its heading and notes drawn, and `body_in` inches left between them."""

    def __init__(
        self,
        *,
        notice: str | None,
        title: str,
        subtitles: Sequence[str],
        body_in: float,
        notes: dict[str, Sequence[str]],
    ) -> None:
        banner = map_text.wrap_text(notice or "", (INNER_IN - 0.2) / 1.14, 9)
        lines = [line for text in subtitles for line in map_text.wrap_text(text, INNER_IN, 9)]
        title_in = 0.55 + (_LINE_IN * len(banner) + 0.16 if banner else 0.0)
        self.top_in = title_in + _LINE_IN * len(lines) + 0.2
        columns = map_text.note_columns(notes, INNER_IN, 2)
        height_in = self.top_in + body_in + map_text.notes_height_in(columns) + 0.3
        self.figure = new_figure(
            width_in=INNER_IN + 2 * MARGIN_IN, height_in=height_in, layout="none"
        )
        self.sheet = map_text.Sheet(self.figure)
        if banner:
            draw_notice(self.sheet, banner, INNER_IN)
        title = map_text.shorten_text(title, INNER_IN, 14, bold=True)
        self.sheet.text(MARGIN_IN, title_in, title, 14, weight="bold")
        for number, line in enumerate(lines, 1):
            self.sheet.text(MARGIN_IN, title_in + 0.04 + _LINE_IN * number, line, 9)
        map_text.draw_notes(self.sheet, columns, MARGIN_IN, self.top_in + body_in, INNER_IN)

    def panel(self, left_in: float, top_in: float, width_in: float, height_in: float) -> Axes:
        """Add axes, placed from the top left corner of the body."""
        wide, high = self.figure.get_size_inches()
        bottom = 1 - (self.top_in + top_in + height_in) / high
        box = (MARGIN_IN + left_in) / wide, bottom, width_in / wide, height_in / high
        return self.figure.add_axes(box)

    def key(self, entries: Sequence[map_text.KeyEntry], top_in: float) -> None:
        """Draw swatches and markers with their labels, side by side."""
        x, y = MARGIN_IN, self.top_in + top_in
        for label, style in entries:
            if "facecolor" in style:
                self.sheet.swatch(x, y, **style)
            else:
                self.sheet.line([x + 0.2], y - 0.04, linestyle="none", **style)
            self.sheet.text(x + 0.33, y, label)
            x += 0.5 + map_text.text_width_in(label, 7.5)


def as_map(axes: Axes, frame: Frame) -> Axes:
    """Make a panel show a frame of sea."""
    axes.set(xlim=frame.extent_km[:2], ylim=frame.extent_km[2:], xticks=[], yticks=[])
    axes.set(facecolor=SEA, autoscale_on=False)
    axes.spines[:].set(color=GREY, linewidth=0.6, zorder=30)
    return axes


def write_poster(figure: Figure, path: Path) -> None:
    """Write a poster to a path that the caller has staged."""
    with matplotlib.rc_context({"text.hinting": "no_hinting"}):  # as the text was wrapped
        write_figure(figure, path)
