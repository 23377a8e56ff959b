"""What ``geocontour separation`` prints."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from geocontour.cli.shared.common import (
    print_json,
    print_list,
    print_notice,
    print_table,
    print_text,
)
from geocontour.s1712.separation.distances import Separation

if TYPE_CHECKING:
    from geocontour.s1712.separation.zone import SeparationZone


def print_separation(
    result: Separation, zone: "SeparationZone | None", output: Path | None, *, as_json: bool
) -> None:
    """Print the distances, any verdict, and any zone with the file that it was written to."""
    notes = tuple(dict.fromkeys((*result.assumptions, *(zone.assumptions if zone else ()))))
    if as_json:
        fields = vars(result) | {"assumptions": notes}
        if zone:
            steps = [{k: v for k, v in vars(s).items() if k != "geometry"} for s in zone.steps]
            fields |= {"zone": steps, "files": [output]}
        print_json(fields)
        return
    print_notice(result.rule_notice)
    _print_result(result)
    if zone:
        _print_zone(zone)
        print_text("", f"Wrote {output}")
    print_list("Warnings", result.warnings)
    print_list("Assumptions", (note for note in notes if note not in result.warnings))


def _under(own_limit: str | None) -> str:
    return f" under {own_limit}, not that of No. 5.502" if own_limit else ""


def _at_least(km: float) -> str:
    """Round a required distance up, so that the printed one is enough."""
    digits = 1 if km >= 10 else 2
    return f"{math.ceil(round(km * 10**digits, 6)) / 10**digits:,.{digits}f}"


def _print_result(result: Separation) -> None:
    print_text(
        f"E.i.r.p. towards the horizon: {result.horizon_eirp_dbw:.1f} dB(W/10 MHz)",
        f"Line of sight:  {_at_least(result.line_of_sight_km)} km",
        f"Trans-horizon:  {_at_least(result.trans_horizon_km)} km (Y = {result.y_db:g} dB)",
    )
    if result.own_limit:
        print_text(f"These results hold{_under(result.own_limit)}.")
    if result.method_1 and result.method_1.outcomes:
        print_text("")
        header = ("Step", "Boundary", "Curve", "Bearing", "Distance, km", "Needs, km", "Margin, dB")
        rows = [
            (
                f"{o.step} {'passes' if o.passes else 'fails'}",
                o.neighbour or "coast",
                ("trans-horizon" if o.trans_horizon else "line of sight")
                + (f" (horizon {o.horizon_km:.1f} km)" if o.horizon_km else ""),
                "-" if math.isnan(o.bearing_deg) else f"{round(o.bearing_deg) % 360}°",
                f"{o.distance_km:,.{1 if o.distance_km >= 10 else 2}f}",
                _at_least(o.required_km),
                f"{o.margin_db:+.2f}",
            )
            for o in result.method_1.outcomes
        ]
        print_table(header, rows, left=3)
    lines = [f"Method 1: {result.method_1.summary}"] if result.method_1 else []
    if (verdict := result.method_3) and verdict.margin_db is not None:
        word = "Passes" if verdict.margin_db >= 0 else "Fails"
        margin = f"{'at least ' * verdict.at_least}{verdict.margin_db:+.2f} dB"
        lines.append(f"Method 3: {word}, with a margin of {margin}.")
    lines += [f"{f.rule}: {f.status}. {f.text}" for f in result.findings if f.status != "pass"]
    if result.complies is not None:
        is_certain = result.method_3 or any(f.status == "fail" for f in result.findings)
        failure = "DOES NOT COMPLY" if is_certain else "NOT SHOWN TO COMPLY"
        word = "COMPLIES" if result.complies else failure
        lines.append(f"Verdict: {word}{_under(result.own_limit)}")
    if lines:
        print_text("", *lines)


def _print_zone(zone: "SeparationZone") -> None:
    print_text("", f"Zone in {zone.territory.name}{_under(zone.study.own_limit)}:")
    rows = [
        (
            step.step + " (if Y = 6 dB)" * step.conditional,
            _at_least(step.coast_km),
            _at_least(step.land_km),
            f"{step.area_km2:,.0f}",
            f"{step.share_percent:.1f} %",
        )
        for step in zone.steps
    ]
    print_table(("Step", "From the coast, km", "From a border, km", "Area, km²", "Share"), rows)
