"""C/I margins: every pair of carriers, and how the worst change with orbital spacing."""

import math
from typing import TYPE_CHECKING

import numpy as np

from geocontour.output import figures
from geocontour.sharing.ci import CiResult, CiStudy, PairResult, margin_curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 20
_MOST_CURVES = 6


def plot_ci(study: CiStudy, result: CiResult) -> "Figure":
    """Draw the margin of each pair of carriers (WRS18/13), and how it changes with spacing.

    Parameters
    ----------
    study
        The two networks.
    result
        What `compute_ci` returned for that study.

    Returns
    -------
    matplotlib.figure.Figure
        Bars of the margins in dB, beside curves of margin against orbital spacing in degrees.
    """
    figure, (left, right) = figures.new_plot(columns=2, width_in=12, width_ratios=(2, 3))
    figure.suptitle(
        figures.plain(
            f"{study.interfering.name or 'Interfering network'} into "
            f"{study.wanted.name or 'wanted network'}: {result.verdict}"
            + ", in the simplified form" * result.simplified
            + (f", under {result.own_limit}" if result.own_limit else "")
        ),
        color=figures.INK,
    )
    order = sorted(range(len(result.pairs)), key=lambda index: result.pairs[index].margin_db)
    _draw_pairs(left, result, [result.pairs[index] for index in order[:_MOST_BARS]])
    _draw_curves(right, study, result, order)
    return figure


def _label(pair: PairResult) -> str:
    names = (
        name if len(name) <= 24 else name[:23] + "…" for name in (pair.interfering, pair.wanted)
    )
    return figures.plain(" → ".join(names))


def _colour(pair: PairResult) -> str:
    if pair.margin_db < 0:
        return figures.FAIL
    return figures.UNDECIDED if pair.unresolved else figures.PASS


def _figure(pair: PairResult) -> str:
    if not math.isfinite(pair.margin_db):
        return "unresolved" if pair.unresolved else "no interference"
    return f"{pair.margin_db:+.2f}" + ", unresolved" * bool(pair.unresolved and pair.margin_db >= 0)


def _draw_pairs(axes: "Axes", result: CiResult, pairs: list[PairResult]) -> None:
    margins = [pair.margin_db if math.isfinite(pair.margin_db) else 0.0 for pair in pairs]
    bars = axes.barh(
        range(len(pairs)),
        margins,
        color=[_colour(pair) for pair in pairs],
        height=0.6,
    )
    labels = [_figure(pair) for pair in pairs]
    axes.bar_label(bars, labels, fontsize=8, padding=3)
    axes.axvline(0, color=figures.INK, linewidth=1)
    axes.set_yticks(range(len(pairs)), map(_label, pairs), fontsize=8)
    low, high = min(*margins, 0), max(*margins, 1)
    room = 0.25 * (high - low)
    pad = max(0.6, (6 - len(pairs)) / 2)
    axes.set(xlim=(low - room, high + 1.5 * room), ylim=(len(pairs) - 1 + pad, -pad))
    axes.set_xlabel("Margin (dB)")
    part = f"The worst {len(pairs)} pairs" if len(pairs) < len(result.pairs) else "Every pair"
    axes.set_title(f"{part}, {result.spacing_deg:g}° apart", fontsize=10)
    axes.grid(axis="y", visible=False)


def _draw_curves(axes: "Axes", study: CiStudy, result: CiResult, order: list[int]) -> None:
    least = result.least_spacing_deg
    widest = min(max(1.5 * max(result.spacing_deg, least or 0), 4), 180)
    spacings = np.linspace(0, widest, 500)
    margins = margin_curve(study, spacing_deg=spacings)
    # The pairs that need the most spacing decide the answer.
    needs = [math.inf if p.least_spacing_deg is None else p.least_spacing_deg for p in result.pairs]
    shown = [i for i in sorted(order, key=lambda i: -needs[i]) if np.isfinite(margins[i]).any()]
    for index in shown[:_MOST_CURVES]:
        axes.plot(spacings, margins[index], linewidth=1.4, label=_label(result.pairs[index]))
    axes.axhline(0, color=figures.INK, linewidth=1)
    axes.axvline(result.spacing_deg, color=figures.GREY, label=f"Present, {result.spacing_deg:g}°")
    if least is not None:
        axes.axvline(least, color=figures.INK, linestyle="--", label=f"Least spacing, {least:g}°")
    axes.set(xlim=(0, widest), xlabel="Nominal orbital spacing (°)", ylabel="Margin (dB)")
    part = f" of the {_MOST_CURVES} pairs that need most" if len(shown) > _MOST_CURVES else ""
    axes.set_title(f"Margin against spacing{part}", fontsize=10)
    axes.legend(loc="lower right", fontsize=8)
