"""``geocontour fs-criteria``: interference into a fixed link against F.1495-1."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    EXIT_FAILED,
    JsonFlag,
    OverwriteFlag,
    console,
)
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.study_flags import study_flags
from geocontour.errors import InputError
from geocontour.sharing.f1495.objectives import FsObjectives, derive_fs_criteria


@study_flags(FsObjectives)
def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE",
            help="A table of I/N: a series, a histogram or a distribution. Several series are "
            "summed in power.",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING", help="A column of I/N in dB. Repeat it to sum several."),
    ] = None,
    atpc: Annotated[
        tuple[float, float, float] | None,
        typer.Option(
            metavar="START FULL MARGIN",
            help="Power control, in dB of fade: where it starts, full power, the fade margin.",
        ),
    ] = None,
    start_percent: Annotated[
        float | None,
        typer.Option(
            help="Where the long-term integral starts: 0 (default) to 0.01 % of the time."
        ),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(help="How many samples a histogram or distribution comes from.")
    ] = None,
    interpolate: Annotated[
        bool, typer.Option("--interpolate", help="Join a distribution's points by straight lines.")
    ] = False,
    max_step_s: Annotated[
        float | None,
        typer.Option(
            "--max-step", "--max-step-s", help="A longer step is a gap. Default: ten usual steps."
        ),
    ] = None,
    max_missing_percent: Annotated[
        float | None,
        typer.Option(
            "--max-missing",
            "--max-missing-percent",
            help="The share of a series that may be gaps. Default: 10.",
        ),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The files' text encoding.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbooks' sheet.")] = None,
    tables: Annotated[bool, typer.Option("--tables", help="Show Tables 1 to 3.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw to this PNG, PDF or SVG file.")] = None,
    as_json: JsonFlag = False,
    overwrite: OverwriteFlag = False,
    *,
    flags: dict[str, Any],
) -> None:
    """Check time-varying interference into a fixed link (F.1495-1).

    Exit status: 0 pass, 1 fail, 2 unresolved or bad input.

    Example: `geocontour fs-criteria data/fs_histogram.csv --atpc 10 20 29 --plot fs.png`
    """
    from geocontour.cli.fs_criteria.summary import print_result, print_tables
    from geocontour.output import figures
    from geocontour.sharing import f1495

    objectives = FsObjectives(**flags)
    derived = derive_fs_criteria(objectives=objectives)
    if not files:
        if not tables:
            raise InputError("No file of I/N is given. Give one, or ask for --tables alone.")
        options = {
            "--column": column or None,
            "--atpc": atpc,
            "--start-percent": start_percent,
            "--samples": samples,
            "--interpolate": interpolate or None,
            "--max-step": max_step_s,
            "--max-missing": max_missing_percent,
            "--encoding": encoding,
            "--sheet": sheet,
            "--plot": plot,
        }
        if unused := [flag for flag, value in options.items() if value is not None]:
            raise InputError(f"No file of I/N is given. Give one, or leave out {unused[0]}.")
        return print_tables(derived, as_json=as_json)
    if "bber" in flags and not tables:
        raise InputError(
            "--bber enters Table 1 only, and no criterion. Add --tables, or remove it."
        )
    if plot:
        figures.check_figure_path(plot, overwrite=overwrite)
    control = f1495.Atpc(start_db=atpc[0], full_db=atpc[1], margin_db=atpc[2]) if atpc else None
    with progress_bar() as progress:
        statistics = f1495.read_interference(
            files,
            column=column or (),
            samples=samples,
            interpolate=interpolate,
            max_step_s=max_step_s,
            encoding=encoding,
            sheet=sheet,
            progress=progress,
        )
    result = f1495.check_fs_criteria(
        statistics,
        atpc=control,
        start_percent=start_percent or 0.0,
        objectives=objectives,
        max_missing_percent=max_missing_percent,
    )
    if plot:
        from geocontour.output.fs_criteria_plot import plot_fs_criteria

        figures.save_figure(plot_fs_criteria(result), plot, overwrite=overwrite)
    print_result(result, derived if tables else None, as_json=as_json)
    if result.verdict == "unresolved":
        console(stderr=True).print(f"Unresolved: {result.unresolved[0]}", soft_wrap=True)
        raise typer.Exit(EXIT_FAILED)
    if not result.complies:
        raise typer.Exit(EXIT_EXCEEDED)
