"""``geocontour ci``: C/I between two GSO networks."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    EXIT_FAILED,
    JsonFlag,
    OverwriteFlag,
    console,
)


def command(
    study_file: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="The wanted and the interfering network.")
    ],
    reverse: Annotated[
        bool, typer.Option("--reverse", help="Swap the roles of the two networks.")
    ] = False,
    simplified: Annotated[
        bool, typer.Option("--simplified", help="Use geocentric angles and equal path losses.")
    ] = False,
    terms: Annotated[
        bool, typer.Option("--terms", help="Show every term of every pair, not only the worst.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw to this PNG, PDF or SVG file.")] = None,
    as_json: JsonFlag = False,
    overwrite: OverwriteFlag = False,
) -> None:
    """Compute C/I margins between two GSO networks (WRS18/13).

    Exit status: 0 if no margin is negative, 1 if one is, 2 for bad input or a path that is not
    computed.

    Example: `geocontour ci data/ci_networks.toml --plot ci.png`
    """
    from geocontour.cli.ci.summary import print_result
    from geocontour.output import figures
    from geocontour.sharing.ci import compute_ci, read_ci_study

    if plot:
        figures.check_figure_path(plot, overwrite=overwrite)
    study = read_ci_study(study_file)
    if simplified:
        study = dataclasses.replace(study, simplified=True)
    if reverse:
        study = study.reversed()
    result = compute_ci(study)
    if plot:
        from geocontour.output.ci_plot import plot_ci

        figures.save_figure(plot_ci(study, result), plot, overwrite=overwrite)
    print_result(study, result, terms=terms, as_json=as_json)
    if result.verdict == "unresolved":
        console(stderr=True).print(f"Unresolved: {result.unresolved[0]}", soft_wrap=True)
        raise typer.Exit(EXIT_FAILED)
    if not result.complies:
        raise typer.Exit(EXIT_EXCEEDED)
