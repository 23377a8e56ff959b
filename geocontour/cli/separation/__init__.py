"""``geocontour separation``: S.1712 Method 1."""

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
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.site_flags import (
    TEXT_FLAGS,
    LatFlag,
    LonFlag,
    SatelliteFlag,
    ShieldingFlag,
    site_settings,
)
from geocontour.cli.shared.study_flags import StudyFile, study_flags
from geocontour.errors import InputError
from geocontour.files import check_writable
from geocontour.s1712.separation.study import SeparationStudy

if TYPE_CHECKING:
    from geocontour.s1712.separation.check import Separation
    from geocontour.s1712.separation.zone import SeparationZone

_OMITTED = (
    *TEXT_FLAGS,
    "name",
    "stations",
    "stations_layer",
    "encoding",
    "remedies",
    "search_radius_km",
    "threads",
)


@study_flags(SeparationStudy, omit=_OMITTED)
def command(
    flags: dict[str, Any],
    study_file: StudyFile = None,
    lat: LatFlag = None,
    lon: LonFlag = None,
    satellite: SatelliteFlag = None,
    shielding: ShieldingFlag = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="ZONE.gpkg", help="Write the country's zone."),
    ] = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Find how far a station must be from the coast and the borders (Method 1).

    The two distances: `geocontour separation --horizon-eirp -10.8`

    A site: `geocontour separation --horizon-eirp -20 --country Cyprus --lat 35.1 --lon 33.3
    --ground 200`. With `--dem`, step C runs too and Method 3 decides.

    A zone, without terrain: `geocontour separation --horizon-eirp -20 --country Cuba -o zone.gpkg`
    """
    from geocontour.s1712.separation.check import check_separation
    from geocontour.s1712.study_file import load_study

    flags = site_settings(flags, lat, lon, satellite, shielding)
    study = load_study(SeparationStudy, study_file, flags)
    if output is not None:
        from geocontour.output.gis.geopackage import check_geopackage_name

        check_geopackage_name(output)
        check_writable(output, overwrite=overwrite)
    elif not study.has_site and (study.country or study.dem or study.agreement):
        raise InputError("Add --lat and --lon to check a site, or -o ZONE.gpkg to draw the zone.")
    with progress_bar() as progress:
        result = check_separation(study, progress=progress)
    zone = None
    if output is not None:
        from geocontour.output.separation_layers import write_separation_zone
        from geocontour.s1712.separation.zone import compute_separation_zone

        zone = compute_separation_zone(study)
        write_separation_zone(zone, output, overwrite=overwrite)

    notes = tuple(dict.fromkeys((*result.assumptions, *(zone.assumptions if zone else ()))))
    if json:
        fields = vars(result) | {"assumptions": notes}
        if zone:
            steps = [{k: v for k, v in vars(s).items() if k != "geometry"} for s in zone.steps]
            fields |= {"zone": steps, "files": [output]}
        print_json(fields)
    else:
        _print_result(result)
        if zone:
            _print_zone(zone)
            print_text("", f"Wrote {output}")
        print_list("Warnings", result.warnings)
        print_list("Assumptions", (note for note in notes if note not in result.warnings))
    if result.complies is False:
        raise typer.Exit(EXIT_EXCEEDED)


def _at_least(km: float) -> str:
    """Round a required distance up, so that the printed one is enough."""
    digits = 1 if km >= 10 else 2
    return f"{math.ceil(round(km * 10**digits, 6)) / 10**digits:,.{digits}f}"


def _print_result(result: "Separation") -> None:
    print_text(
        f"E.i.r.p. towards the horizon: {result.horizon_eirp_dbw:.1f} dB(W/10 MHz)",
        f"Line of sight:  {_at_least(result.line_of_sight_km)} km",
        f"Trans-horizon:  {_at_least(result.trans_horizon_km)} km (Y = {result.y_db:g} dB)",
    )
    if result.method_1 and result.method_1.outcomes:
        print_text("")
        header = ("Step", "Boundary", "Curve", "Bearing", "Distance, km", "Needs, km", "Margin, dB")
        rows = [
            (
                f"{o.step} {'passes' if o.passes else 'fails'}",
                o.neighbour or "coast",
                ("trans-horizon" if o.trans_horizon else "line of sight")
                + (f" (horizon {o.horizon_km:.1f} km)" if o.horizon_km else ""),
                f"{round(o.bearing_deg) % 360}°",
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
        lines.append(f"Verdict: {'COMPLIES' if result.complies else failure}")
    if lines:
        print_text("", *lines)


def _print_zone(zone: "SeparationZone") -> None:
    print_text("", f"Zone in {zone.territory.name}:")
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
