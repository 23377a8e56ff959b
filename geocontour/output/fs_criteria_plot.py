"""The distribution of I/N against the criteria of F.1495-1."""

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
    """Draw the time for which each level is exceeded, and the degradation against its budget.

    Parameters
    ----------
    result
        What `check_fs_criteria` returned (F.1495-1).

    Returns
    -------
    matplotlib.figure.Figure
        The time in per cent against I/N in dB with the three criteria, beside the long-term and
        short-term degradation in per cent. A series' worst month is drawn too.
    """
    figure, (left, right) = figures.new_plot(columns=2, width_in=10, width_ratios=(3, 1.2))
    title = f"Interference against ITU-R F.1495-1: {result.verdict}"
    if result.own_limit:
        title = f"Interference: {result.verdict} under {result.own_limit}, not those of F.1495-1"
    figure.suptitle(title, color=figures.INK, wrap=True)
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
    if worst := result.worst_month:
        levels = next(month.levels for month in statistics.months if month.name == worst.name)
        assert levels is not None
        month = np.maximum(_exceeded_percent(levels, at_db), floor / 10)
        axes.plot(at_db, month, color=figures.BLUE, lw=1.4, label=f"Worst month, {worst.name}")
        criteria = tuple(
            own if own.verdict != "pass" and row.verdict != "fail" else row
            for row, own in zip(criteria, worst.criteria, strict=True)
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
            f"{row.i_n_db:+g} dB, {row.limit_percent:.4g} %\n{row.verdict}",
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
    bars = {"All the time": budget}
    if result.worst_month:
        bars["Worst month"] = result.worst_month.degradation
    totals = [bar.judged_percent for bar in bars.values()]
    short_term = [bar.short_term_percent for bar in bars.values()]
    names = [f"{name}:\n{bar.verdict}" for name, bar in bars.items()]
    top = 1.25 * max(budget.budget_percent, *totals)
    drawn = axes.bar(names, totals, 0.55, color=[_COLOURS[bar.verdict] for bar in bars.values()])
    axes.bar(
        names,
        short_term,
        0.55,
        bottom=np.subtract(totals, short_term),
        fill=False,
        hatch="///",
        edgecolor=figures.INK,
        linewidth=0,
        label="Short-term part",
    )
    axes.bar_label(drawn, [f"{v:,.2f} %" for v in totals], fontsize=9, padding=3, bbox=_BACKING)
    axes.axhline(budget.budget_percent, color=figures.INK, linewidth=1.2, label="Budget")
    axes.axhline(
        budget.long_term_share_percent, color=figures.INK, lw=0.8, ls="--", label="Long-term share"
    )
    axes.set(xlim=(-0.7, len(bars) - 0.3), ylim=(0, top), ylabel="Degradation (%)")
    axes.set_title(
        "Degradation" + ", with ATPC" * (budget.fdp_atpc_percent is not None), fontsize=10
    )
    axes.grid(axis="x", visible=False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), fontsize=8, ncols=2, frameon=False)
