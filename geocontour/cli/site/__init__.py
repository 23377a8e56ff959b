"""``geocontour site``: check one earth station, or a list of them."""

import logging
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
from geocontour.cli.shared.site_flags import ShieldingFlag, site_settings
from geocontour.cli.shared.study_flags import StudyFile, study_flags
from geocontour.errors import InputError
from geocontour.files import check_not_inputs
from geocontour.s1712.site.study import LIST, SiteStudy


@study_flags(SiteStudy, omit=("shielding_db",))
def command(
    flags: dict[str, Any],
    study_file: StudyFile = None,
    shielding: ShieldingFlag = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.pdf", help="Write a report on one site.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a list's results as CSV, XLSX or GeoPackage, or one site's layers. "
            "Repeatable.",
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

    study = load_study(SiteStudy, study_file, site_settings(flags, shielding))
    _refuse_unused(flags, study)
    if study.stations and report:
        raise InputError("--report describes one site. For a list, use -o FILE.")
    outputs = output or []
    check_not_inputs([*outputs, *filter(None, [report])], study.paths)
    if study.stations:
        raise typer.Exit(_check_list(study, outputs, as_json=as_json, overwrite=overwrite))
    raise typer.Exit(_check_one(study, report, outputs, as_json=as_json, overwrite=overwrite))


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
    if "y_db" in flags and not study.stations and not study.rule.has_contour(study.diameter_m or 0):
        logging.getLogger(__name__).warning("--y is not used: Method 1 does not cover this dish.")


def _check_one(
    study: SiteStudy, report: Path | None, outputs: list[Path], *, as_json: bool, overwrite: bool
) -> int:
    from geocontour.cli.site.summary import print_site
    from geocontour.output.gis.geopackage import staged_gis
    from geocontour.output.site.layers import check_site_layers_path, write_site_layers
    from geocontour.output.site.report import check_report_path, write_report
    from geocontour.s1712.site.check import check_site

    paths = [*outputs, *filter(None, [report])]
    is_report = [path == report or path.suffix.lower() == ".pdf" for path in paths]
    for path, as_report in zip(paths, is_report, strict=True):
        (check_report_path if as_report else check_site_layers_path)(path, overwrite=overwrite)
    with progress_bar() as progress:
        check = check_site(study, progress=progress)
    check_not_inputs(paths, check.inputs)
    with staged_gis(*paths, overwrite=overwrite) as drafts:
        for draft, as_report in zip(drafts, is_report, strict=True):
            (write_report if as_report else write_site_layers)(check, draft)
    print_site(check, report, as_json=as_json)
    if not as_json:
        print_text(*(f"Wrote {path}" for path in outputs))
    return 0 if check.complies else EXIT_EXCEEDED


def _check_list(study: SiteStudy, outputs: list[Path], *, as_json: bool, overwrite: bool) -> int:
    from geocontour.cli.site.summary import print_stations
    from geocontour.output.gis.geopackage import staged_gis
    from geocontour.output.site.station_list import check_stations_path, write_stations
    from geocontour.s1712.station_list.check import check_stations

    for path in outputs:
        check_stations_path(path, overwrite=overwrite)
    with progress_bar() as progress:
        result = check_stations(study, progress=progress)
    check_not_inputs(outputs, result.inputs)
    with staged_gis(*outputs, overwrite=overwrite) as drafts:
        for draft in drafts:
            write_stations(result, draft)
    print_stations(result, outputs, as_json=as_json)
    return EXIT_FAILED if result.count("error") else 0 if result.complies else EXIT_EXCEEDED
