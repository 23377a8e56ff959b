"""``geocontour site``: check one earth station, or a list of them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    EXIT_FAILED,
    JsonFlag,
    OverwriteFlag,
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
from geocontour.s1712.site.study import LIST, SiteStudy


@study_flags(SiteStudy, omit=TEXT_FLAGS)
def command(
    flags: dict[str, Any],
    study_file: StudyFile = None,
    lat: LatFlag = None,
    lon: LonFlag = None,
    satellite: SatelliteFlag = None,
    shielding: ShieldingFlag = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.pdf", help="Write a report on one site.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a list's results as CSV, XLSX or GeoPackage, or one site's layers.",
            rich_help_panel=LIST,
        ),
    ] = None,
    as_json: JsonFlag = False,
    overwrite: OverwriteFlag = False,
) -> None:
    """Check an earth station at its site (Method 3), and find remedies if it fails.

    Example: `geocontour site --dem terrain.tif --country Cyprus --lat 35.17 --lon 33.36
    --diameter 1.2 --eirp 45 --satellite 39 --report site.pdf`

    Exit status: 0 complies, 1 does not comply, 2 bad input, also in one row of a list.
    """
    from geocontour.s1712.study_file import load_study

    study = load_study(SiteStudy, study_file, site_settings(flags, lat, lon, satellite, shielding))
    _refuse_unused(flags, study)
    if study.stations and report:
        raise InputError("--report describes one site. For a list, use -o FILE.")
    if study.stations:
        raise typer.Exit(_check_list(study, output, as_json=as_json, overwrite=overwrite))
    raise typer.Exit(_check_one(study, report, output, as_json=as_json, overwrite=overwrite))


def _refuse_unused(flags: dict[str, Any], study: SiteStudy) -> None:
    """Refuse flags that would change nothing. A study file may hold them for another run."""
    for name, flag in (
        ("name", "--name"),
        ("remedies", "--remedies"),
        ("search_radius_km", "--search-radius"),
    ):
        if study.stations and flags.get(name):
            raise InputError(f"{flag} is for one site, and a list does not use it. Leave it out.")
    if "search_radius_km" in flags and not study.remedies:
        raise InputError("--search-radius is for the remedies, which are off. Leave it out.")


def _check_one(
    study: SiteStudy, report: Path | None, output: Path | None, *, as_json: bool, overwrite: bool
) -> int:
    from geocontour.cli.site.summary import print_site
    from geocontour.output.site.layers import check_site_layers_path, write_site_layers
    from geocontour.output.site.report import check_report_path, write_report
    from geocontour.s1712.site.check import check_site

    if report:
        check_report_path(report, overwrite=overwrite)
    if output:
        check_site_layers_path(output, overwrite=overwrite)
    with progress_bar() as progress:
        check = check_site(study, progress=progress)
    if report:
        write_report(check, report, overwrite=overwrite)
    if output:
        write_site_layers(check, output, overwrite=overwrite)
    print_site(check, report, as_json=as_json)
    if output and not as_json:
        print_text(f"Wrote {output}")
    return 0 if check.complies else EXIT_EXCEEDED


def _check_list(study: SiteStudy, output: Path | None, *, as_json: bool, overwrite: bool) -> int:
    from geocontour.cli.site.summary import print_stations
    from geocontour.output.site.station_list import check_stations_path, write_stations
    from geocontour.s1712.station_list.check import check_stations

    if output:
        check_stations_path(output, overwrite=overwrite)
    with progress_bar() as progress:
        result = check_stations(study, progress=progress)
    if output:
        write_stations(result, output, overwrite=overwrite)
    print_stations(result, output, as_json=as_json)
    return EXIT_FAILED if result.count("error") else 0 if result.complies else EXIT_EXCEEDED
