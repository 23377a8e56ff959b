"""The distribution of I/N against the criteria of F.1495-1."""

import math
from typing import TYPE_CHECKING

import numpy as np

from geocontour.output import figures
from geocontour.sharing.f1495 import FsCriteriaResult
from geocontour.sharing.f1495.statistics import Levels
from geocontour.typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = {"pass": figures.PASS, "fail": figures.FAIL, "unresolved": figures.UNDECIDED}
_MARKERS = {"pass": "o", "fail": "X", "unresolved": "D"}
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1}


def plot_fs_criteria(result: FsCriteriaResult) -> "Figure":
    """Draw the time for which each level is exceeded, and the degradation against its budget."""
    figure, (left, right) = figures.new_plot(columns=2, width_in=10, width_ratios=(3, 1.2))
    figure.suptitle(f"Interference against ITU-R F.1495-1: {result.verdict}", color=figures.INK)
    _draw_distribution(left, result)
    _draw_budget(right, result)
    return figure


def _exceeded_percent(levels: Levels, at_db: Floats) -> Floats:
    above = np.searchsorted(levels.i_n_db, at_db, side="right")
    return 100 * np.append(levels.reached(), 0.0)[above]


def _draw_distribution(axes: "Axes", result: FsCriteriaResult) -> None:
    statistics, criteria = result.statistics, result.criteria
    known = statistics.most.i_n_db[np.isfinite(statistics.most.i_n_db)]
    marks = [row.i_n_db for row in criteria]
    span = (max(known.min(initial=-22) - 3, -40), max(known.max(initial=0) + 3, max(marks) + 12))
    floor = min(row.limit_percent for row in criteria) / 30
    at_db = np.linspace(*span, 3000)
    low, high = (
        np.maximum(_exceeded_percent(levels, at_db), floor / 10)
        for levels in (statistics.least, statistics.most)
    )
    axes.plot(
        at_db, high, color=figures.INK, linewidth=1.4, label=f"I/N from the {statistics.kind}"
    )
    if np.any(high > 1.05 * low):
        axes.fill_between(
            at_db,
            low,
            high,
            color=figures.SKY,
            alpha=0.35,
            linewidth=0,
            label="Range that the input allows",
        )
    if (finest := 100 / statistics.effective_samples) > floor:
        axes.axhspan(floor, finest, color=figures.GREY, alpha=0.15, lw=0, label="Not resolved")
    for row in criteria:
        colour = _COLOURS[row.verdict]
        # The curve must stay out of the corner above and to the right of each point.
        axes.plot(
            [row.i_n_db, row.i_n_db, span[1]],
            [100, row.limit_percent, row.limit_percent],
            color=colour,
            linewidth=0.8,
            linestyle=":",
        )
        axes.plot(row.i_n_db, row.limit_percent, _MARKERS[row.verdict], color=colour, markersize=8)
        axes.annotate(
            f"{row.i_n_db:+g} dB, {row.limit_percent:g} %\n{row.verdict}",
            (row.i_n_db, row.limit_percent),
            xytext=(7, 4),
            textcoords="offset points",
            fontsize=8,
            bbox=_BACKING,
        )
    axes.set(
        yscale="log",
        xlim=span,
        ylim=(floor, 150),
        xlabel="I/N (dB)",
        ylabel="Time for which it is exceeded (%)",
    )
    axes.yaxis.set_major_formatter(lambda value, _: np.format_float_positional(value, 9, trim="-"))
    axes.legend(loc="lower left", fontsize=8)


def _draw_budget(axes: "Axes", result: FsCriteriaResult) -> None:
    budget = result.degradation
    bars = {"No ATPC": budget.long_term_percent}
    if budget.long_term_atpc_percent is not None:
        bars["ATPC"] = budget.long_term_atpc_percent
    top = 1.25 * max(filter(math.isfinite, (budget.budget_percent, *bars.values())))
    drawn = axes.bar(
        list(bars),
        [value if math.isfinite(value) else 0.92 * top for value in bars.values()],
        color=[figures.GREY] * (len(bars) - 1) + [_COLOURS[budget.verdict]],
        width=0.55,
    )
    labels = [f"{value:.3g} %" if math.isfinite(value) else "unbounded" for value in bars.values()]
    axes.bar_label(drawn, labels, fontsize=9, padding=3, bbox=_BACKING)
    axes.axhline(budget.budget_percent, color=figures.INK, linewidth=1.2, label="Budget")
    axes.axhline(
        budget.long_term_share_percent, color=figures.INK, lw=0.8, ls="--", label="Long-term share"
    )
    axes.set(xlim=(-0.7, len(bars) - 0.3), ylim=(0, top), ylabel="Degradation (%)")
    axes.set_title(f"Degradation: {budget.verdict}", fontsize=10)
    axes.grid(axis="x", visible=False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), fontsize=8, ncols=2, frameon=False)
