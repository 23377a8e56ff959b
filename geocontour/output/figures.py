"""The project's plot style, and figures that are made and saved without pyplot's global state.

Importing this module does not import matplotlib.
"""

import functools
import logging
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from geocontour import files
from geocontour.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

logger = logging.getLogger(__name__)

# Okabe and Ito's palette, whose colours stay apart under the common forms of colour blindness.
BLUE: Final = "#0072B2"
ORANGE: Final = "#E69F00"
GREEN: Final = "#009E73"
VERMILION: Final = "#D55E00"
PURPLE: Final = "#CC79A7"
SKY: Final = "#56B4E9"
YELLOW: Final = "#F0E442"
PALETTE: Final = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW)

INK: Final = "#222222"
GREY: Final = "#6B6B6B"
LIGHT_GREY: Final = "#E2E2E2"
PASS: Final = BLUE
FAIL: Final = VERMILION
UNDECIDED: Final = ORANGE
NOTICE: Final = "#6A2C91"  # behind the notice of a changed rule; no verdict has this colour

# The pfd on a boundary: blue under the limit and red over it, in steps from the limit.
PFD_STEPS_DB: Final = (-40, -20, -10, -5, 0, 5, 10)
PFD_COLOURS: Final = (
    *("#08306b", "#2166ac", "#4393c3", "#92c5de", "#ffe08a"),
    *("#f46d43", "#d7191c", "#67001f"),
)

FIGURE_SUFFIXES: Final = (".png", ".pdf", ".svg")


def new_figure(*, width_in: float = 9.0, height_in: float = 5.0, **options: Any) -> "Figure":
    """Return an empty white figure with constrained layout; `options` go to ``Figure``."""
    from matplotlib.figure import Figure

    defaults: dict[str, Any] = {"layout": "constrained", "dpi": 150, "facecolor": "white"}
    return Figure(figsize=(width_in, height_in), **(defaults | options))


def new_plot(
    *, rows: int = 1, columns: int = 1, width_in: float = 9.0, height_in: float = 5.0, **grid: Any
) -> tuple["Figure", list["Axes"]]:
    """Return a figure and its styled axes, row by row; `grid` goes to ``Figure.subplots``."""
    figure = new_figure(width_in=width_in, height_in=height_in)
    panels = figure.subplots(rows, columns, squeeze=False, **grid)
    return figure, [style_axes(axes) for axes in panels.flat]


def style_axes(axes: "Axes") -> "Axes":
    """Give a chart the project's look: the palette, a light grid and an open frame."""
    axes.set_prop_cycle(color=PALETTE)
    axes.set_axisbelow(True)
    axes.grid(color=LIGHT_GREY, linewidth=0.6)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=9)
    for side, spine in axes.spines.items():
        spine.set(color=GREY, visible=side not in ("top", "right"))
    return axes


def plain(text: object) -> str:
    r"""Return a user's text in a form that matplotlib draws as it stands, even in a legend.

    >>> plain("$5 or $6")
    '\\$5 or \\$6'
    """
    escaped = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", str(text)).replace("$", r"\$")
    # A legend drops a label that starts with an underscore.
    return f"\N{ZERO WIDTH SPACE}{escaped}" if escaped.startswith("_") else escaped


def check_figure_path(path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """Refuse, before any long work, a path that `save_figure` would refuse."""
    _format(Path(path))
    files.check_writable(Path(path), overwrite=overwrite)


def save_figure(figure: "Figure", path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a figure as PNG, PDF or SVG, by the suffix: the whole file or nothing."""
    _format(Path(path))
    with files.staged(Path(path), overwrite=overwrite) as (draft,):
        write_figure(figure, draft)


def write_figure(figure: "Figure", path: Path) -> None:
    """Write a figure straight to a path that the caller has staged, with no date in the file."""
    kind = _format(path)
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with rendering():
        figure.savefig(path, format=kind, dpi="figure", facecolor="white", metadata=undated)


@contextmanager
def rendering() -> Iterator[None]:
    """Set the file options for a ``savefig`` call, and report missing letters once, as a note."""
    import matplotlib

    options: Any = {"pdf.fonttype": 42, "svg.hashsalt": "geocontour", "savefig.bbox": None}
    with matplotlib.rc_context(options), warnings.catch_warnings():
        warnings.showwarning = functools.partial(_note_glyphs, warnings.showwarning, set())
        yield


def _note_glyphs(show: Any, noted: set[bool], message: Any, *details: Any, **more: Any) -> None:
    if not re.search("missing from|does not support .* natively", str(message)):
        show(message, *details, **more)
    elif not noted:
        noted.add(True)
        logger.warning("The picture's font lacks some letters of a name; they show as boxes.")


def _format(path: Path) -> str:
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"Cannot draw to {path}. End the name in .png, .pdf or .svg.")
    return path.suffix.lower()[1:]
