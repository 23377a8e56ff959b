"""``geocontour separation``: S.1712 Method 1."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    JsonFlag,
    OverwriteFlag,
)
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.site_flags import ShieldingFlag, site_settings
from geocontour.cli.shared.study_flags import StudyFile, study_flags
from geocontour.errors import InputError
from geocontour.files import check_writable
from geocontour.s1712.separation.study import SeparationStudy
from geocontour.s1712.separation.usage import refuse_unused, unused_note, unused_settings
from geocontour.s1712.site.study import LIST_SETTINGS

_OMITTED = (
    "shielding_db",
    "name",
    "stations",
    *LIST_SETTINGS,
    "remedies",
    "search_radius_km",
    "threads",
)


@study_flags(SeparationStudy, omit=_OMITTED)
def command(
    flags: dict[str, Any],
    study_file: StudyFile = None,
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

    One path: `geocontour separation --horizon-eirp -10.8 --distance 44 --ground 0 --height 20
    --delta-n 40 --lat 35`

    A site: `geocontour separation --horizon-eirp -20 --country Cyprus --lat 35.1 --lon 33.3
    --ground 200`. With `--dem`, step C runs too and Method 3 decides.

    A zone, without terrain: `geocontour separation --horizon-eirp -20 --country Cuba -o zone.gpkg`
    """
    from geocontour.cli.separation.summary import print_separation
    from geocontour.s1712.separation.check import judge_study
    from geocontour.s1712.study_file import load_study

    flags = site_settings(flags, shielding)
    study = load_study(SeparationStudy, study_file, flags)
    if output is not None:
        from geocontour.output.gis.geopackage import check_geopackage_name

        check_geopackage_name(output)
        check_writable(output, overwrite=overwrite, inputs=study.paths)
    elif not study.has_site and (study.country or study.dem or study.agreement):
        raise InputError("Add --lat and --lon to check a site, or -o ZONE.gpkg to draw the zone.")
    # A study file may serve other commands too, but a flag must be of use.
    with_zone = output is not None
    refuse_unused([name for name in unused_settings(study, with_zone=with_zone) if name in flags])
    unused = unused_note(study, with_zone=with_zone)
    with progress_bar() as progress:
        result = judge_study(study, progress=progress)
    result = replace(result, warnings=(*result.warnings, *unused))
    zone = None
    if output is not None:
        from geocontour.output.separation_layers import write_separation_zone
        from geocontour.s1712.separation.zone import compute_separation_zone

        zone = compute_separation_zone(study)
        write_separation_zone(zone, output, overwrite=overwrite)
    print_separation(result, zone, output, as_json=json)
    if result.complies is False:
        raise typer.Exit(EXIT_EXCEEDED)
