"""``geocontour ci``: C/I between two GSO networks."""

import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    JsonFlag,
    OverwriteFlag,
    print_json,
    print_list,
    print_table,
    print_text,
)

if TYPE_CHECKING:
    from geocontour.sharing.ci import CiResult, CiStudy, PairResult


def command(
    study_file: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="The wanted and the interfering network.")
    ],
    reverse: Annotated[
        bool, typer.Option("--reverse", help="Swap the roles of the two networks.")
    ] = False,
    simplified: Annotated[
        bool, typer.Option("--simplified", help="Use geocentric angles and equal path losses.")
    ] = False,
    terms: Annotated[
        bool, typer.Option("--terms", help="Show every term of every pair, not only the worst.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw to this PNG, PDF or SVG file.")] = None,
    as_json: JsonFlag = False,
    overwrite: OverwriteFlag = False,
) -> None:
    """Compute C/I margins between two GSO networks (WRS18/13).

    Exit status: 0 if no margin is negative, 1 if one is, 2 for bad input.

    Example: `geocontour ci data/ci_networks.toml --plot ci.png`
    """
    from geocontour.output import figures
    from geocontour.sharing.ci import compute_ci, read_ci_study

    if plot:
        figures.check_figure_path(plot, overwrite=overwrite)
    study = read_ci_study(study_file)
    if simplified:
        study = dataclasses.replace(study, simplified=True)
    if reverse:
        study = study.reversed()
    result = compute_ci(study)
    if plot:
        from geocontour.output.ci_plot import plot_ci

        figures.save_figure(plot_ci(study, result), plot, overwrite=overwrite)
    if as_json:
        print_json(result)
    else:
        _print_summary(study, result)
        worst = min(result.pairs, key=lambda pair: pair.margin_db)
        for pair in result.pairs if terms else [worst]:
            _print_terms(pair, "Pair" if terms else "Worst pair")
        print_list("Assumptions", result.assumptions)
    if not result.complies:
        raise typer.Exit(EXIT_EXCEEDED)


def _cell(value: Any, digits: int = 2) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}f}" if math.isfinite(value) else "-"
    return "-" if value is None else str(value)


def _print_summary(study: "CiStudy", result: "CiResult") -> None:
    margin = f"least margin {result.margin_db:+.2f} dB"
    least = "No spacing clears every pair."
    if result.least_spacing_deg is not None:
        least = (
            f"The least spacing that clears every pair is {result.least_spacing_deg:g}°, with the "
            f"interfering satellite at {result.least_spacing_satellite_deg:g}°."
        )
    print_text(
        f"{study.interfering.name or 'Interfering network'} at {study.interfering.satellite_deg:g}°"
        f" into {study.wanted.name or 'wanted network'} at {study.wanted.satellite_deg:g}°: "
        f"{'PASS' if result.complies else 'FAIL'}, "
        f"{margin if math.isfinite(result.margin_db) else 'no interference'}",
        f"The spacing is {result.spacing_deg:g}°, or {result.closest_spacing_deg:g}° with "
        "station-keeping.",
        least,
        "",
    )
    print_table(
        (
            "WantedColumns",
            "Interfering",
            "C/I",
            "Adjusted",
            "Required",
            "X",
            "Margin",
            "Least °",
            "Verdict",
        ),
        (
            (
                pair.wanted,
                pair.interfering,
                *map(_cell, (pair.c_i_db, pair.adjusted_c_i_db, pair.required_c_i_db)),
                *map(_cell, (pair.additional_margin_db, pair.margin_db)),
                "none" if pair.least_spacing_deg is None else _cell(pair.least_spacing_deg, 3),
                "FAIL" if not pair.complies else "pass" if pair.criterion else "no overlap",
            )
            for pair in result.pairs
        ),
        left=2,
    )


def _print_terms(pair: "PairResult", title: str) -> None:
    def row(label: str, path: str, total: Any = "", digits: int = 2) -> list[str]:
        def term(value: Any) -> Any:
            for name in path.split("."):
                value = value and getattr(value, name)
            return value

        links = [_cell(term(link), digits) if path else "" for link in (pair.up, pair.down)]
        return [label, *links, _cell(total)]

    def signal(side: str, symbol: str, prime: str) -> list[list[str]]:
        return [
            row("  Power, dBW", f"{side}.power_dbw"),
            row(f"  Earth station's {prime}gain, dBi", f"{side}.station_gain_dbi"),
            row("  Satellite's gain, dBi", f"{side}.satellite_gain_dbi"),
            row("  Free-space loss, dB", f"{side}.loss_db"),
            row(f"  {symbol}, dBW", f"{side}.received_dbw"),
        ]

    basis = {"objective": f", objective {_cell(pair.c_n_objective_db)}", "computed": ", computed"}
    rows = [
        row("Wanted, at test point", "carrier.point"),
        *signal("carrier", "C", ""),
        row("Interference, at test point", "interference.point"),
        row("  Off-axis angle, °", "off_axis_deg", digits=3),
        *signal("interference", "I", "off-axis "),
        row("N, dBW", "noise_dbw"),
        row("C/N, dB", "c_n_db", pair.c_n_db),
        row("C/I, dB", "c_i_db", pair.c_i_db),
        row("C/I in the simplified form, dB", "simplified_c_i_db", pair.simplified_c_i_db),
        row("Adjustment, by method", "adjustment.method"),
        row("  Overlap, MHz", "adjustment.overlap_mhz", digits=3),
        row("  Equivalent bandwidth, MHz", "adjustment.equivalent_bandwidth_mhz", digits=3),
        row("  A, dB", "adjustment.adjustment_db"),
        row("Adjusted C/I, dB", "adjusted_c_i_db", pair.adjusted_c_i_db),
        row(
            f"Required: {pair.criterion}{basis.get(pair.c_n_basis or '', '')}",
            "",
            pair.required_c_i_db,
        ),
        row("Additional margin X, dB", "", pair.additional_margin_db),
        row("Margin, dB", "", pair.margin_db),
        row("No interference", "no_interference"),
    ]
    ours, theirs = pair.wanted_emission, pair.interfering_emission
    print_text(
        "",
        f"{title}: {pair.interfering} ({theirs.designator}, {theirs.type}) into {pair.wanted} "
        f"({ours.designator}, {ours.type})",
    )
    print_table(("", "Up", "Down", "Overall"), (r for r in rows if set(r[1:]) - {"", "-"}))
