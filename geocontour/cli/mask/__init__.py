"""``geocontour mask``: ITU-R F.1669-1."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    EXIT_FAILED,
    JsonFlag,
    OverwriteFlag,
    print_json,
)
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.study_flags import StudyFile, study_flags
from geocontour.errors import InputError
from geocontour.sharing.f1669 import (
    MaskStudy,
    check_mask,
    check_mask_links,
    explain_mask,
    locate_masks,
    read_mask_study,
)


@study_flags(MaskStudy)
def command(
    study_file: StudyFile = None,
    *,
    flags: dict[str, Any],
    derive: Annotated[
        bool, typer.Option("--derive", help="Show how a mask is derived, with Tables 1 to 3.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write a GeoPackage, or a CSV or XLSX table."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the result: PNG, PDF or SVG.")] = None,
    as_json: JsonFlag = False,
    overwrite: OverwriteFlag = False,
) -> None:
    """Check fixed links in 37-42.5 GHz against GSO satellites (F.1669-1 azimuth masks).

    With a latitude alone, show where the masks lie. Add the receiver for a verdict.

    ```
    geocontour mask --lat 45
    geocontour mask --lat 45 --elevation 0 --frequency 39.3 --gain 44 --noise-figure 4
    geocontour mask --links links.csv --worst-case -o links.gpkg
    geocontour mask --derive --fade-margin 12 --plot mask.png
    ```

    Exit status: 0 done or complies, 1 over the mask, 2 bad input, also in one row of a list.
    """
    from geocontour.cli.mask.summary import print_result
    from geocontour.output.mask.files import check_mask_paths, write_mask
    from geocontour.output.mask.tables import Outcome, mask_summary

    study = read_mask_study(study_file, **flags)
    check_mask_paths(output=output, plot=plot, overwrite=overwrite)
    result: Outcome
    if derive:
        result = explain_mask(study)
    elif study.links is not None:
        with progress_bar() as progress:
            result = check_mask_links(study, progress=progress)
    elif study.lat_deg is None:
        raise InputError("Give the receiver's --lat, a list with --links, or --derive.")
    else:
        result = check_mask(study) if study.asks_for_verdict else locate_masks(study)
    write_mask(result, output=output, plot=plot, overwrite=overwrite)
    if as_json:
        print_json(mask_summary(result))
    else:
        print_result(result, written=[path for path in (output, plot) if path])
    if any(link.error for link in getattr(result, "links", ())):
        raise typer.Exit(EXIT_FAILED)
    raise typer.Exit(0 if getattr(result, "complies", True) else EXIT_EXCEEDED)
