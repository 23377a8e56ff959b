"""Text and figures that flow down A4 pages. Places are in inches from a page's top left."""

from collections.abc import Iterable, Sequence
from typing import Any, Final

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from geocontour.output.figures import GREY, LIGHT_GREY, new_figure
from geocontour.output.maps.text import Sheet, shorten_text, wrap_text

PAGE_IN: Final = (8.27, 11.69)
MARGIN_IN: Final = 0.8
WIDTH_IN: Final = PAGE_IN[0] - 2 * MARGIN_IN
_BOTTOM_IN: Final = PAGE_IN[1] - 0.85
_LABEL_IN: Final = 1.4
_BODY_PT: Final = 8.5
_LEADING: Final = 1.4 / 72  # inches of line for each point of type


class Pages:
    """A document being written from the top down."""

    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.new_page()

    def new_page(self) -> None:
        """Continue at the top of a fresh page."""
        self.sheet = Sheet(new_figure(width_in=PAGE_IN[0], height_in=PAGE_IN[1], layout=None))
        self.sheets.append(self.sheet)
        self.y = MARGIN_IN

    def room(self, height_in: float) -> None:
        """Turn the page unless this much of it is left."""
        if self.y + height_in > _BOTTOM_IN:
            self.new_page()

    def heading(self, text: str, *, keep_in: float = 0.4) -> None:
        """Write a section's heading, on the same page as the first `keep_in` of its content."""
        self.room(0.42 + keep_in)
        self.y += 0.32
        self.sheet.text(MARGIN_IN, self.y, text, 10.5, weight="bold")
        ends = [MARGIN_IN, MARGIN_IN + WIDTH_IN]
        self.sheet.line(ends, self.y + 0.06, color=LIGHT_GREY, linewidth=0.8)
        self.y += 0.1

    def paragraph(
        self,
        text: str,
        size_pt: float = _BODY_PT,
        *,
        label: str = "",
        indent_in: float = 0.0,
        **style: Any,
    ) -> None:
        """Write wrapped text, with a label in the indent beside its first line."""
        width_in = (WIDTH_IN - indent_in) / (1.14 if style.get("weight") else 1)
        for number, line in enumerate(wrap_text(text, width_in, size_pt)):
            self.room(size_pt * _LEADING)
            self.y += size_pt * _LEADING
            if label and not number:
                self.sheet.text(MARGIN_IN, self.y, label, size_pt, color=GREY)
            self.sheet.text(MARGIN_IN + indent_in, self.y, line, size_pt, **style)
        self.y += 0.02

    def rows(self, rows: Iterable[tuple[str, str]]) -> None:
        """Write labelled lines."""
        for label, text in rows:
            self.paragraph(text, label=label, indent_in=_LABEL_IN)

    def section(self, title: str, items: Sequence[str], size_pt: float = _BODY_PT) -> None:
        """Write a heading and a list, or nothing if the list is empty."""
        if items:
            self.heading(title)
        for item in items:
            self.paragraph(item, size_pt, label="•", indent_in=0.16)

    def banner(self, text: str, colour: str) -> None:
        """Write white text on a band of colour."""
        lines = wrap_text(text, (WIDTH_IN - 0.3) / 1.14, 12)
        height_in = 0.2 + 0.24 * len(lines)
        self.y += 0.18
        corner = (MARGIN_IN, self.y)
        band = Rectangle(corner, WIDTH_IN, height_in, color=colour, transform=self.sheet.inches)
        self.sheet.figure.add_artist(band)
        for number, line in enumerate(lines):
            y = self.y + 0.28 + 0.24 * number
            self.sheet.text(MARGIN_IN + 0.15, y, line, 12, color="white", weight="bold")
        self.y += height_in

    def axes(self, *, left_in: float, width_in: float, height_in: float) -> Axes:
        """Return axes that start at the present line, `left_in` from the margin."""
        page_width, page_height = PAGE_IN
        left, bottom = (MARGIN_IN + left_in) / page_width, 1 - (self.y + height_in) / page_height
        box = (left, bottom, width_in / page_width, height_in / page_height)
        return self.sheet.figure.add_axes(box)

    def number(self, footer: str) -> None:
        """Write a footer and the page number on every page."""
        y = PAGE_IN[1] - 0.5
        for number, sheet in enumerate(self.sheets, 1):
            sheet.text(MARGIN_IN, y, shorten_text(footer, WIDTH_IN - 1, 7), 7, color=GREY)
            place = f"Page {number} of {len(self.sheets)}"
            sheet.text(MARGIN_IN + WIDTH_IN, y, place, 7, color=GREY, ha="right")
