"""What ``geocontour ci`` prints."""

import math
from typing import Any

from geocontour.cli.shared.common import print_json, print_list, print_table, print_text
from geocontour.sharing.ci import CiResult, CiStudy, PairResult


def print_result(study: CiStudy, result: CiResult, *, terms: bool, as_json: bool) -> None:
    """Print the verdict, a row for each pair, and the terms of the worst pair or of all."""
    if as_json:
        print_json(result)
        return
    _print_summary(study, result)
    worst = min(result.pairs, key=lambda pair: pair.margin_db)
    for pair in result.pairs if terms else [worst]:
        _print_terms(pair, "Pair" if terms else "Worst pair")
    print_list("Unresolved", result.unresolved)
    print_list("Assumptions", result.assumptions)


def _verdict(pair: PairResult) -> str:
    if pair.margin_db < 0:
        return "FAIL"
    return "unresolved" if pair.unresolved else "pass" if pair.criterion else "no overlap"


def _cell(value: Any, digits: int = 2) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}f}" if math.isfinite(value) else "-"
    return "-" if value is None else str(value)


def _print_summary(study: CiStudy, result: CiResult) -> None:
    margin = f"least margin {result.margin_db:+.2f} dB"
    if not math.isfinite(result.margin_db):
        margin = "no interference"
    margin += " on the paths that are computed" * bool(result.unresolved)
    margin += ", in the simplified form" * result.simplified
    margin += f", under {result.own_limit}" if result.own_limit else ""
    least = f"No spacing {'is shown to clear' if result.unresolved else 'clears'} every pair."
    if result.least_spacing_deg is not None:
        least = (
            f"The least spacing that clears every pair is {result.least_spacing_deg:g}°, with the "
            f"interfering satellite at {result.least_spacing_satellite_deg:g}°."
        )
    print_text(
        f"{study.interfering.name or 'Interfering network'} at {study.interfering.satellite_deg:g}°"
        f" into {study.wanted.name or 'wanted network'} at {study.wanted.satellite_deg:g}°: "
        f"{result.verdict.upper()}, {margin}",
        f"The spacing is {result.spacing_deg:g}°, or {result.closest_spacing_deg:g}° with "
        "station-keeping.",
        least,
        "",
    )
    print_table(
        (
            "Wanted",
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
                _verdict(pair),
            )
            for pair in result.pairs
        ),
        left=2,
    )


def _print_terms(pair: PairResult, title: str) -> None:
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
