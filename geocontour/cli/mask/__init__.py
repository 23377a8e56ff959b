"""``geocontour mask``: ITU-R F.1669-1."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
from geocontour.parsing.settings import short_name
from geocontour.sharing.f1669 import (
    MaskStudy,
    check_mask,
    check_mask_links,
    explain_mask,
    locate_masks,
    read_mask_study,
)
from geocontour.sharing.f1669.derivation import unused_in_derivation
from geocontour.sharing.f1669.errors import SettingError
from geocontour.sharing.f1669.study import SKY

if TYPE_CHECKING:
    from geocontour.output.mask.tables import Outcome


@study_flags(MaskStudy, omit=("worst_case",))
def command(
    study_file: StudyFile = None,
    *,
    flags: dict[str, Any],
    worst_case: Annotated[
        bool | None,
        typer.Option(
            help="Slide a full arc to its worst place for each azimuth, as is done by default. "
            "If off, its satellites stand at multiples of the spacing.",
            rich_help_panel=SKY,
            show_default=False,
        ),
    ] = None,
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
    geocontour mask --links links.csv -o links.gpkg
    geocontour mask --derive --fade-margin 12 --plot mask.png
    ```

    Exit status: 0 done or complies, 1 over the mask, 2 bad input, also in one row of a list.
    """
    from geocontour.cli.mask.summary import print_result
    from geocontour.output.mask.files import check_mask_paths, write_mask
    from geocontour.output.mask.tables import mask_summary

    if worst_case is not None:
        flags["worst_case"] = worst_case
    try:
        study = read_mask_study(study_file, **flags)
        check_mask_paths(output=output, plot=plot, overwrite=overwrite)
        is_mapped = output is not None and output.suffix.lower() == ".gpkg"
        result = _derive(study, flags) if derive else _check(study, flags, is_mapped=is_mapped)
        write_mask(result, output=output, plot=plot, overwrite=overwrite)
    except SettingError as error:
        raise InputError(error.spelled(_key_and_flag if study_file else _flag)) from None
    if as_json:
        print_json(mask_summary(result))
    else:
        print_result(result, written=[path for path in (output, plot) if path])
    if any(link.error for link in getattr(result, "links", ())):
        raise typer.Exit(EXIT_FAILED)
    raise typer.Exit(0 if getattr(result, "complies", True) else EXIT_EXCEEDED)


def _flag(name: str) -> str:
    return "--" + short_name(name).replace("_", "-")


def _key_and_flag(name: str) -> str:
    return f"{name} ({_flag(name)})"


def _derive(study: MaskStudy, flags: dict[str, Any]) -> "Outcome":
    """Derive a mask. A study file may describe a whole check, but a flag must be of use."""
    if unused := [name for name in unused_in_derivation(study) if name in flags]:
        raise SettingError(f"--derive gives no verdict, and does not use `{unused[0]}`. Drop one.")
    return explain_mask(study)


def _check(study: MaskStudy, flags: dict[str, Any], *, is_mapped: bool) -> "Outcome":
    """Check a list or one receiver, or only locate the receiver's masks."""
    result: Outcome
    if study.links is not None:
        with progress_bar() as progress:
            result = check_mask_links(study, progress=progress)
        studies = [link.result.study for link in result.links if link.result]
    elif study.lat_deg is None:
        raise InputError("Give the receiver's --lat, a list with --links, or --derive.")
    else:
        result = check_mask(study) if study.asks_for_verdict else locate_masks(study)
        studies = [study]
    must_matter = "link_length_km" in flags and studies and not is_mapped
    if must_matter and not any(checked.length_matters() for checked in studies):
        raise InputError(
            "--link-length does not change this mask. Add --rain-rate-mm-h or --mask derived, or "
            "drop it."
        )
    return result
