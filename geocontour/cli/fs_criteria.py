"""``geocontour fs-criteria``: interference into a fixed link against F.1495-1."""

import math
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    EXIT_FAILED,
    JsonFlag,
    OverwriteFlag,
    console,
    print_json,
    print_list,
    print_table,
    print_text,
)
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.study_flags import study_flags
from geocontour.errors import InputError
from geocontour.sharing.f1495.objectives import FsObjectives, FsTables, derive_fs_criteria

if TYPE_CHECKING:
    from geocontour.sharing.f1495 import FsCriteriaResult, InterferenceStatistics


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
        float, typer.Option(help="Where the long-term integral starts: 0 to 0.01 % of the time.")
    ] = 0.0,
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
        float,
        typer.Option(
            "--max-missing", "--max-missing-percent", help="The share of a series that may be gaps."
        ),
    ] = 10.0,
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
    from geocontour.output import figures
    from geocontour.sharing import f1495

    objectives = FsObjectives(**flags)
    derived = derive_fs_criteria(objectives=objectives)
    if not files:
        if not tables or plot:
            raise InputError("No file of I/N is given. Give one, or ask for --tables alone.")
        return print_json({"tables": derived}) if as_json else _print_tables(derived)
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
        start_percent=start_percent,
        objectives=objectives,
        max_missing_percent=max_missing_percent,
    )
    if plot:
        from geocontour.output.fs_criteria_plot import plot_fs_criteria

        figures.save_figure(plot_fs_criteria(result), plot, overwrite=overwrite)
    if as_json:
        summary = {k: v for k, v in vars(statistics).items() if k not in _NOT_IN_JSON}
        print_json(vars(result) | {"statistics": summary} | ({"tables": derived} if tables else {}))
    else:
        if tables:
            _print_tables(derived)
            print_text("")
        _print_result(result)
    if result.verdict == "unresolved":
        console(stderr=True).print(f"Unresolved: {result.unresolved[0]}", soft_wrap=True)
        raise typer.Exit(EXIT_FAILED)
    if not result.complies:
        raise typer.Exit(EXIT_EXCEEDED)


_NOT_IN_JSON = ("least", "most", "assumptions")


def _digits(value: float) -> str:
    """Write four significant digits without an exponent, to compare with limits by eye."""
    return f"{Decimal(f'{value:.4g}'):f}"


def _percent(high: float, low: float | None = None) -> str:
    top = "unbounded" if math.isinf(high) else f"{_digits(high)} %"
    return top if low is None or _digits(low) == _digits(high) else f"{_digits(low)} to {top}"


def _describe(statistics: "InterferenceStatistics") -> list[str]:
    line = statistics.kind.capitalize()
    if statistics.samples is not None:
        line += f" of {statistics.samples:,} samples"
    if statistics.observed_s is not None:
        line += f" over {statistics.observed_s:,.10g} s"
    if not statistics.gap_count:
        return [f"{line}."]
    longest = statistics.longest_gaps[0]
    return [
        f"{line}.",
        f"Gaps: {statistics.gap_count:,}, {statistics.missing_s:,.10g} s in all. The longest lasts "
        f"{longest.duration_s:,.10g} s, from {longest.start_s:,.10g} s after the first sample.",
    ]


def _print_result(result: "FsCriteriaResult") -> None:
    budget = result.degradation
    print_text(f"ITU-R F.1495-1: {result.verdict.upper()}", *_describe(result.statistics), "")
    rows = [
        (
            f"{row.name.capitalize()}: I/N above {row.i_n_db:+g} dB",
            _percent(row.exceeded_percent, row.at_least_percent),
            _percent(row.limit_percent),
            row.verdict,
        )
        for row in result.criteria
    ]
    rows.append(
        (
            "Degradation" + (", with ATPC" if budget.fdp_atpc_percent is not None else ""),
            _percent(budget.judged_percent, budget.at_least_percent),
            _percent(budget.budget_percent),
            budget.verdict,
        )
    )
    print_table(("Criterion", "Found", "Limit", "Verdict"), rows)
    start = f"Long-term integral from {budget.start_percent:g} %"
    figures = {
        "Fractional degradation (FDP) without ATPC": budget.fdp_percent,
        "FDP with ATPC": budget.fdp_atpc_percent,
        f"{start}, without ATPC": budget.long_term_percent,
        f"{start}, with ATPC": budget.long_term_atpc_percent,
        "Long-term share of the budget": budget.long_term_share_percent,
        "Time in outage with no fade": budget.outage_percent,
    }
    print_list(
        "For information",
        (f"{name}: {_percent(value)}" for name, value in figures.items() if value is not None),
    )
    print_list("Unresolved", result.unresolved)
    print_list("Assumptions", result.assumptions)


def _print_tables(tables: FsTables) -> None:
    print_text("Table 1: degradation allowed on one hop, as a fraction of any month")
    print_table(
        ("Ratio", "Total", "Long term", "Short term"),
        (
            (row.ratio, *(f"{value:.2e}" for value in (row.total, row.long_term, row.short_term)))
            for row in tables.allowances
        ),
    )
    print_text("", "Table 2: net fade margins")
    print_table(
        ("Threshold", "Margin, dB", "Short-term ratio"),
        (
            (
                row.threshold,
                f"{row.margin_db:g}",
                f"{row.short_term_ratio:.2e}" if row.short_term_ratio else "",
            )
            for row in tables.thresholds
        ),
    )
    print_text("", "Table 3, with the long-term criterion")
    print_table(
        ("Criterion", "I/N, dB", "May be exceeded for"),
        (
            (row.name.capitalize(), f"{row.i_n_db:+g}", _percent(row.limit_percent))
            for row in tables.criteria
        ),
    )
    print_list("Assumptions", tables.assumptions)
