"""Plots of F.1669 results: I/N against azimuth, a list of links, and a mask's derivation."""

from typing import TYPE_CHECKING, Any, Final

import numpy as np

from geocontour.output.figures import (
    BLUE,
    FAIL,
    GREEN,
    GREY,
    INK,
    PASS,
    PURPLE,
    UNDECIDED,
    new_figure,
    new_plot,
    plain,
    rendering,
    style_axes,
)
from geocontour.sharing.f1669.cells import ExponentialCell, UniformCell
from geocontour.sharing.f1669.check import MaskResult, MaskSectors
from geocontour.sharing.f1669.derivation import MaskDerivation
from geocontour.sharing.f1669.equations import FLOOR_DB, NOISE_ALLOWANCE_DB
from geocontour.sharing.f1669.links import LinkList
from geocontour.sharing.f1669.masks import Mask

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

VERDICT_COLOURS: Final = {"complies": PASS, "in doubt": UNDECIDED, "exceeds": FAIL, "error": GREY}
MASK_COLOURS: Final = {"general": INK, "broadband": GREEN, "derived": PURPLE, "custom": PURPLE}

_MARKERS: Final = {"complies": "o", "in doubt": "D", "exceeds": "^"}
_I_N: Final = "I/N in dB, with N = kTBF + 1 dB"
_MOST_NAMES: Final = 15


def plot_mask(result: MaskSectors | LinkList | MaskDerivation) -> "Figure":
    """Draw what `locate_masks`, `check_mask`, `check_mask_links` or `explain_mask` returns.

    Parameters
    ----------
    result
        The result of a study under F.1669-1.

    Returns
    -------
    matplotlib.figure.Figure
        I/N and its limit in dB against azimuth in degrees, for one receiver or for a list; or
        the curves from which a mask is derived.
    """
    if isinstance(result, LinkList):
        return _plot_links(result)
    if isinstance(result, MaskDerivation):
        return _plot_derivation(result)
    return _plot_receiver(result)


def _label(mask: Mask) -> str:
    return f"{mask.name.capitalize()} mask: {mask.peak_db:+.3g} dB, ±{mask.half_width_deg:.3g}°"


def _title(figure: "Figure", text: str) -> None:
    figure.suptitle(text, x=0.01, ha="left", fontsize=12, color=INK, wrap=True)


def _legend(figure: "Figure", axes: "Axes") -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False, fontsize=9)


def _plot_receiver(result: MaskSectors) -> "Figure":
    """Draw the whole horizon and, under it, each crossing enlarged."""
    figure = new_figure(width_in=10, height_in=7 if result.crossings else 4.5)
    grid = figure.add_gridspec(2 if result.crossings else 1, 2)
    whole = style_axes(figure.add_subplot(grid[0, :]))
    _draw_azimuths(whole, result, 0, 360)
    compass = ("N", "NE", "E", "SE", "S", "SW", "W", "NW", "N")
    whole.set_xticks(range(0, 361, 45), [f"{45 * n}° {name}" for n, name in enumerate(compass)])
    whole.set(xlabel="Azimuth of the antenna", ylabel=_I_N)
    reach = max(mask.half_width_deg for mask in result.masks) + 5
    for column, (side, crossing) in enumerate(
        zip(("East", "West"), result.crossings, strict=False)
    ):
        near = style_axes(figure.add_subplot(grid[1, column], sharey=whole))
        _draw_azimuths(near, result, crossing.azimuth_deg - reach, crossing.azimuth_deg + reach)
        near.xaxis.set_major_formatter(lambda value, _: f"{value % 360:g}°")
        near.set_title(f"{side}ern crossing, {crossing.azimuth_deg:.1f}°", fontsize=10, loc="left")
        near.set_ylabel("" if column else _I_N)

    lat_deg = result.study.require("lat_deg")[0]
    title = (
        f"F.1669-1 at {abs(lat_deg):g}° {'S' if lat_deg < 0 else 'N'}, {result.study.shape} shape"
    )
    if isinstance(result, MaskResult):
        title += f": {result.verdict}, "
        title += (
            f"margin {result.margin_db:+.2f} dB at azimuth {result.azimuth_deg:.1f}°"
            if result.visible_satellites
            else "no satellite is in sight"
        )
    if not result.crossings:
        title += " (the beam misses the arc)"
    _title(figure, title + (f"\nUnder {result.own_limit}" if result.own_limit else ""))
    _legend(figure, whole)
    return figure


def _draw_azimuths(axes: "Axes", result: MaskSectors, first_deg: float, last_deg: float) -> None:
    turns = np.array([[-360], [0], [360]])
    centres = np.ravel([crossing.azimuth_deg for crossing in result.crossings] + turns)
    azimuths = np.union1d(np.linspace(first_deg, last_deg, 3601), centres)
    for mask in result.masks:
        applies = mask == result.mask
        axes.plot(
            azimuths,
            result.limit_at(azimuths, mask),
            color=MASK_COLOURS[mask.name],
            linestyle="-" if applies else "--",
            linewidth=1.6 if applies else 1.0,
            label=_label(mask) + (" (applies)" if applies else ""),
        )
    if result.crossings:
        linear = result.limit_at(azimuths, shape="linear")
        flat = result.limit_at(azimuths, shape="flat")
        axes.fill_between(
            azimuths,
            linear,
            flat,
            color=UNDECIDED,
            alpha=0.15,
            linewidth=0,
            label="Depends on the mask's shape",
        )
    if isinstance(result, MaskResult) and result.visible_satellites:
        if curve := result.curve:
            around = np.ravel(curve.azimuth_deg + turns)
            level, limit = np.tile(curve.i_n_db, 3), np.tile(curve.limit_db, 3)
            axes.plot(around, level, color=BLUE, linewidth=1.1, label=f"I/N, {result.pattern}")
            if (level > limit).any():
                axes.fill_between(
                    around,
                    limit,
                    level,
                    where=level > limit,
                    interpolate=True,
                    color=FAIL,
                    alpha=0.6,
                    linewidth=0,
                    label="Over the limit",
                )
        axes.plot(
            result.azimuth_deg + turns.ravel(),
            [result.i_n_db] * 3,
            _MARKERS[result.verdict],
            color=VERDICT_COLOURS[result.verdict],
            markeredgecolor=INK,
            markersize=8,
            label="Worst azimuth" if result.study.azimuth_deg is None else "This link",
        )
    elif result.study.azimuth_deg is not None:
        axes.axvline(result.study.azimuth_deg % 360, color=BLUE, linewidth=1, label="This link")
    axes.set_xlim(first_deg, last_deg)


def _plot_links(links: LinkList) -> "Figure":
    """Draw each link against its distance from the arc, on a scale that widens the masks."""
    figure, (axes,) = new_plot(width_in=10, height_in=5.5)
    results = [link.result for link in links.links if link.result]
    offsets = np.append(0, np.geomspace(0.01, 180, 2000))
    masks = dict.fromkeys(mask for result in results for mask in result.masks)
    for mask in list(masks)[:6]:
        limits = mask.limit_db(offsets, shape=links.study.shape)
        axes.plot(offsets, limits, color=MASK_COLOURS[mask.name], linewidth=1.3, label=_label(mask))
    drawn = [
        (link, min(float(result.offset_deg(result.azimuth_deg)), 180), result.i_n_db)
        for link in links.links
        if (result := link.result) and result.visible_satellites
    ]
    for verdict, marker in _MARKERS.items():
        if points := [point for link, *point in drawn if link.verdict == verdict]:
            axes.plot(
                *np.transpose(points),
                marker,
                color=VERDICT_COLOURS[verdict],
                clip_on=False,
                markeredgecolor="white",
                markersize=8 if len(drawn) < 200 else 4,
                label=f"{verdict.capitalize()}: {len(points):,}",
            )
    axes.set_xscale("symlog", linthresh=20, linscale=2)
    ticks = (0, 5, 10, 15, 20, 45, 90, 180)
    axes.set_xticks(ticks, [f"{tick}°" for tick in ticks])
    axes.minorticks_off()
    axes.margins(y=0.1)  # room for names under the lowest points
    axes.set(
        xlim=(0, 180),
        xlabel="Azimuth from the nearer crossing (compressed beyond 20°; 180° if there is none)",
        ylabel=_I_N,
    )
    passed = sum(link.verdict == "complies" for link in links.links)
    title = f"F.1669-1, {links.study.shape} shape: {passed:,} of {len(links.links):,} links comply"
    if links.own_limit:
        title += f", under {links.own_limit}"
    if hidden := len(links.links) - len(drawn):
        title += f" ({hidden:,} not drawn: an error, or no satellite in sight)"
    _title(figure, title)
    if results:
        _legend(figure, axes)
    worst_first = sorted(drawn, key=lambda item: item[0].result.margin_db if item[0].result else 0)
    with rendering():
        _name_points(axes, [(link.name, (x, y)) for link, x, y in worst_first[:_MOST_NAMES]])
    return figure


def _name_points(axes: "Axes", points: list[tuple[str, tuple[float, float]]]) -> None:
    """Put each name on the first side of its point where it covers no other, if there is one."""
    axes.autoscale_view()
    frame = axes.get_window_extent()
    taken: list[Any] = []
    for name, point in points:
        for right, up in ((1, -1), (-1, -1), (1, 1), (-1, 1)):
            label = axes.annotate(
                plain(name[:24]),
                point,
                xytext=(5 * right, 4 * up),
                textcoords="offset points",
                ha="left" if right > 0 else "right",
                va="bottom" if up > 0 else "top",
                fontsize=8,
                color=INK,
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
            )
            box = label.get_window_extent().padded(4)
            if all(frame.contains(*corner) for corner in box.corners()) and not box.count_overlaps(
                taken
            ):
                taken.append(box)
                break
            label.remove()


def _plot_derivation(derivation: MaskDerivation) -> "Figure":
    figure, (levels, shares, cells) = new_plot(columns=3, width_in=12, height_in=4.4)
    mask, offsets = derivation.mask, derivation.offset_deg
    levels.plot(offsets, derivation.i_n0_db - NOISE_ALLOWANCE_DB, label="Moving cell, equation (7)")
    widest = 1.15 * max(mask.half_width_deg, offsets[-1])
    levels.plot(
        [0, mask.half_width_deg, widest],
        [mask.peak_db, FLOOR_DB, FLOOR_DB],
        "--",
        color=PURPLE,
        label=_label(mask),
    )
    levels.set(xlim=(0, widest), xlabel="Azimuth offset in degrees", ylabel=f"Allowed {_I_N}")
    levels.margins(y=0.2)
    levels.set_ylim(bottom=FLOOR_DB - 1)
    shares.plot(offsets, derivation.correlated_share)
    shares.set(xlim=(0, widest), ylim=(0, 1.02), xlabel="Azimuth offset in degrees")
    shares.set_ylabel("Share p that fades with the carrier, equation (10)")

    is_uniform = isinstance(mask.cell, UniformCell)
    distances = np.linspace(0, max(2.5, 1.2 * mask.cell.reach_km * is_uniform), 1000)
    cells.plot(distances, mask.cell.specific_attenuation_db_km(distances), label="This cell")
    for rate, dashes in ((200, "--"), (100, "-."), (40, ":")):
        cell = ExponentialCell(
            peak_rate_mm_h=rate,
            frequency_ghz=derivation.frequency_ghz,
            polarization=derivation.study.polarization,
        )
        cells.plot(
            distances,
            cell.specific_attenuation_db_km(distances),
            dashes,
            color=GREY,
            linewidth=1,
            label=f"Exponential, {rate} mm/h",
        )
    cells.set(xlim=(0, distances[-1]), ylim=(0, None))
    cells.set(xlabel="Distance from the cell's centre in km", ylabel="Attenuation in dB/km")
    for axes in (levels, cells):
        axes.legend(frameon=False, fontsize=9, loc="upper right")
    _title(
        figure,
        f"A {mask.link_length_km:g} km link with {mask.fade_margin_db:.3g} dB of margin, under "
        f"{mask.cell.description}",
    )
    return figure
