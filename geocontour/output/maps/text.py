"""The words of a national map: its legend and notes. Places are in inches from the top left."""

import functools
import re
from collections.abc import Sequence
from typing import Any, Final

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D

from geocontour.output.contours import legend
from geocontour.output.contours.stored import StoredContours
from geocontour.output.figures import GREY, INK, LIGHT_GREY, plain

TABLE_WIDTH_IN: Final = 5.5
ROW_IN: Final = 0.175
_LEGEND_PT: Final = 7.5
_NOTE_PT: Final = 6.2
_NOTE_LINE_IN: Final = 0.108
_COLUMN_GAP_IN: Final = 0.22
_BREAK: Final = re.compile(
    r"(?<!No\.)(?<!WGS)(?<!·) (?!(?:%|·|k?m²?|[MG]Hz|dB[iW]?|N-units)(?!\w))"
)

KeyEntry = tuple[str, dict[str, Any]]
"""A label, and the style of its line or marker; of its swatch if the style has a facecolor."""


class Sheet:
    """A figure to write on, in inches from its top left corner."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        # Shares of the figure stay in place when it is cropped, as Jupyter does.
        shares = Affine2D().scale(1 / figure.get_figwidth(), -1 / figure.get_figheight())
        self.inches = shares.translate(0, 1) + figure.transFigure

    def text(self, x: float, y: float, text: str, size: float = _LEGEND_PT, **style: Any) -> None:
        """Write a line on the baseline `y`."""
        style = {"color": INK, "size": size, "transform": self.inches, **style}
        self.figure.text(x, y, plain(text), **style)

    def line(self, x: Sequence[float], y: float, **style: Any) -> None:
        """Draw a level line, or a marker."""
        self.figure.add_artist(Line2D(x, [y] * len(x), transform=self.inches, **style))

    def swatch(self, x: float, y: float, **style: Any) -> None:
        """Draw a sample of a fill beside the baseline `y`."""
        style = {"edgecolor": GREY, "linewidth": 0.4, "transform": self.inches, **style}
        self.figure.add_artist(Rectangle((x, y - 0.105), 0.28, 0.13, **style))


def text_width_in(text: str, size_pt: float, *, bold: bool = False) -> float:
    """Return how wide a text is drawn, without the cost of laying it out."""
    return sum(map(_advance_em, text)) * size_pt / 72 * (1.14 if bold else 1)


def shorten_text(text: str, width_in: float, size_pt: float, *, bold: bool = False) -> str:
    """Return a text on one line, cut with an ellipsis if it is too wide."""
    first, *rest = wrap_text(text, width_in / (1.14 if bold else 1), size_pt) or [""]
    return first + "…" if rest else first


def table_height_in(stored: StoredContours) -> float:
    """Return the height of the table of zones."""
    return ROW_IN * (len(stored.cleared) + 3.2) + _NOTE_LINE_IN * _is_crowded(stored)


def _is_crowded(stored: StoredContours) -> bool:
    """Tell whether the headings of the dishes need two lines."""
    dishes = legend.eirp_by_dish(stored, stored.cleared[0])
    return len(dishes) > 5 or max(map(len, dishes)) > len("1.2 to <1.5 m")


def draw_table(
    sheet: Sheet, stored: StoredContours, zones: legend.Zones, left: float, top: float
) -> None:
    """Draw each zone's colour, loss, share of the area and highest e.i.r.p. per dish."""
    levels, right = getattr(stored, zones), left + TABLE_WIDTH_IN
    title, rest = {
        "cleared": ("Cleared zones", "Not cleared: each site needs its own check"),
        "contours": ("S.1712 contours (interpolated)", "Outside every contour"),
    }[zones]
    dishes = list(legend.eirp_by_dish(stored, levels[0]))
    step = 0.76 if len(dishes) < 5 else min(0.69, 3.1 / (len(dishes) - 1))
    first = right - step * (len(dishes) - 1)
    share_x = right - max(3.0, step * (len(dishes) - 1) + min(0.7, step + 0.01))
    loss_x = share_x - 0.5
    y = top + ROW_IN
    sheet.text(left, y, title, weight="bold")
    crowded = _is_crowded(stored)
    about = "Highest e.i.r.p. in dB(W/10 MHz), by dish" + " in m" * crowded
    sheet.text(right, y, about, weight="bold", ha="right")
    y += ROW_IN
    if crowded:
        for n, dish in enumerate(dishes):
            upper, _, dishes[n] = dish.removesuffix(" m").rpartition(" ")
            sheet.text(first + step * n, y, upper, 6.3, ha="right", color=GREY)
        y += _NOTE_LINE_IN
    headings = {loss_x: "Loss, dB", share_x: "Area"}
    for x, heading in (headings | {first + step * n: d for n, d in enumerate(dishes)}).items():
        sheet.text(x, y, heading, 6.3, ha="right", color=GREY)
    sheet.line([left, right], y + 0.045, color=LIGHT_GREY, linewidth=0.6)

    y += 0.03
    for level, colour in reversed([*zip(levels, legend.level_colours(len(levels)), strict=True)]):
        y += ROW_IN
        sheet.swatch(left, y, facecolor=colour)
        name = shorten_text(level.name, loss_x - left - 0.95, _LEGEND_PT, bold=True)
        sheet.text(left + 0.37, y, name, weight="bold")
        sheet.text(loss_x, y, f"≥ {legend.loss_text(level.loss_db)}", ha="right")
        sheet.text(share_x, y, _share(level.area_km2 / stored.area_km2), ha="right")
        for n, dbw in enumerate(legend.eirp_by_dish(stored, level).values()):
            own = stored.settings.get("diameter_m") and n == len(dishes) - 1
            text = f"{dbw:.{2 if own else 1}f}".replace("-", "−")
            sheet.text(first + step * n, y, text, ha="right")
    sheet.swatch(left, y + ROW_IN, facecolor=legend.NOT_CLEARED)
    sheet.text(left + 0.37, y + ROW_IN, rest)


def draw_key(sheet: Sheet, entries: Sequence[KeyEntry], left: float, top: float) -> None:
    """Draw the key to lines, markers and the land around."""
    sheet.text(left, top + ROW_IN, "Key", weight="bold")
    for row, (label, style) in enumerate(entries, 2):
        y = top + ROW_IN * row + 0.03
        if "facecolor" in style:
            sheet.swatch(left, y, **style)
        else:
            sheet.line(
                [left + 0.14] if "marker" in style else [left, left + 0.28], y - 0.04, **style
            )
        sheet.text(left + 0.37, y, label)


def note_columns(
    sections: dict[str, Sequence[str]], width_in: float, columns: int
) -> list[list[tuple[str, str]]]:
    """Flow headed paragraphs into columns of equal length. A line is its role and its text."""
    column_in = (width_in - _COLUMN_GAP_IN * (columns - 1)) / columns
    lines: list[tuple[str, str]] = []
    for heading, paragraphs in sections.items():
        if paragraphs:
            lines += [*([("gap", "")] if lines else []), ("heading", heading)]
        for paragraph in paragraphs:
            broken = wrap_text(paragraph, column_in - 0.1, _NOTE_PT)
            lines += [("more" if n else "first", line) for n, line in enumerate(broken)]
    result = []
    for remaining in range(columns, 0, -1):
        count = -(-len(lines) // remaining)
        # Keep a heading with its text, and a paragraph whole unless that takes many more lines.
        ends = [n for n in range(count, min(count + 4, len(lines))) if _may_break(lines, n)]
        count = (
            ends[0] if ends else count + (count < len(lines) and lines[count - 1][0] == "heading")
        )
        result.append(lines[:count])
        lines = lines[count + (count < len(lines) and lines[count][0] == "gap") :]
    return result


def notes_height_in(columns: list[list[tuple[str, str]]]) -> float:
    """Return the height of the longest column."""
    return _NOTE_LINE_IN * max(map(len, columns))


def draw_notes(
    sheet: Sheet, columns: list[list[tuple[str, str]]], left: float, top: float, width_in: float
) -> None:
    """Write what `note_columns` laid out."""
    for number, lines in enumerate(columns):
        x = left + number * (width_in + _COLUMN_GAP_IN) / len(columns)
        for row, (role, line) in enumerate(lines, 1):
            y = top + row * _NOTE_LINE_IN
            if role == "heading":
                sheet.text(x, y, line, _NOTE_PT, weight="bold")
            elif role == "first":
                sheet.text(x, y, f"• {line}", _NOTE_PT)
            elif role == "more":
                sheet.text(x + text_width_in("• ", _NOTE_PT), y, line, _NOTE_PT)


def _may_break(lines: list[tuple[str, str]], before: int) -> bool:
    return lines[before][0] != "more" and lines[before - 1][0] != "heading"


def _share(fraction: float) -> str:
    if fraction == 0:
        return "none"
    return "<0.1 %" if fraction < 0.0005 else f"{100 * fraction:.1f} %"


def wrap_text(text: str, width_in: float, size_pt: float) -> list[str]:
    """Break a text at spaces, but not before a unit, and inside a word wider than a line."""
    lines, line = [], ""
    for word in _BREAK.split(" ".join(text.split())):
        if line and text_width_in(f"{line} {word}", size_pt) <= width_in:
            line += f" {word}"
            continue
        lines += [line] if line else []
        line = ""
        for letter in word:
            if text_width_in(line + letter, size_pt) > width_in:
                lines.append(line)
                line = ""
            line += letter
    return [*lines, line] if line else lines


@functools.cache
def _font() -> FT2Font:
    font = FT2Font(font_manager.findfont(font_manager.FontProperties()))
    font.set_size(72, 72)
    return font


@functools.cache
def _advance_em(letter: str) -> float:
    font = _font()
    if not font.get_char_index(ord(letter)):
        return 1.15
    return font.load_char(ord(letter), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 72
