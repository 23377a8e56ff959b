"""``geocontour aggregate``: the summed pfd of many stations along the boundary."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final

import typer

from geocontour._version import __version__
from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    JsonFlag,
    OverwriteFlag,
    print_json,
    print_list,
    print_notice,
    print_table,
    print_text,
)
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.site_flags import site_settings
from geocontour.cli.shared.study_flags import StudyFile, study_flags
from geocontour.constants import MODEL_EDITION
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.s1712.aggregate.study import AggregateStudy

if TYPE_CHECKING:
    from geocontour.s1712.aggregate.result import Aggregate

_HEADER: Final = (
    "Name",
    "Latitude",
    "Longitude",
    "E.i.r.p.,\ndBW",
    "Distance,\nkm",
    "Pfd,\ndB",
    "Share,\n%",
)


def _for_a_draw(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Stations at random")


@study_flags(AggregateStudy)
def command(
    flags: dict[str, Any],
    study_file: StudyFile = None,
    source: Annotated[
        Path | None,
        _for_a_draw("--map", "FILE.gpkg", "What `contours` wrote. Flags override its settings."),
    ] = None,
    zone: Annotated[
        str | None, _for_a_draw("--zone", "NAME", "The level to draw them in, such as B.")
    ] = None,
    count: Annotated[int | None, _for_a_draw("--count", "N", "How many to draw.")] = None,
    seed: Annotated[int | None, _for_a_draw("--seed", "N", "Their seed. Default: 0.")] = None,
    layer: Annotated[
        str | None, _for_a_draw("--layer", "cleared|contours", "The layer. Default: cleared.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Layers (.gpkg), a plot (.png, .pdf, .svg), or each station's part (.csv, .xlsx). "
            "Repeatable.",
        ),
    ] = None,
    top: Annotated[int, typer.Option(min=0, metavar="N", help="How many stations to list.")] = 10,
    as_json: JsonFlag = False,
    overwrite: OverwriteFlag = False,
) -> None:
    """Add up the pfd of many stations, from a list or drawn in a zone of a map.

    Examples: `geocontour aggregate cyprus.toml --stations list.csv -o sum.png`, and
    `geocontour aggregate --map cyprus.gpkg --zone B --count 1000`

    Exit status: 0 the sum is within the limit, 1 it is over, 2 bad input, also in one row.
    """
    from geocontour.output.aggregate.files import write_aggregate
    from geocontour.output.contours.stored import read_contours
    from geocontour.output.gis.bundle import check_bundle
    from geocontour.s1712.aggregate.compute import aggregate_stations, aggregate_zone
    from geocontour.s1712.study_file import load_study

    settings = site_settings(flags)
    settings.pop("shielding_table", None)
    draw: dict[str, Any] = {"zone": zone, "count": count, "seed": seed, "layer": layer}
    draw = {name: value for name, value in draw.items() if value is not None}
    _check_source(source, study_file, draw)
    check_bundle(output or (), overwrite=overwrite, inputs=[source])
    with progress_bar() as progress:
        if source:
            stored = read_contours(source)
            result = aggregate_zone(stored, settings=settings, progress=progress, **draw)
            result = replace(result, inputs=(InputFile.of("map", source), *result.inputs))
        else:
            study = load_study(AggregateStudy, study_file, settings)
            if not study.stations:
                raise InputError(
                    "The stations are missing. Give --stations FILE, or draw them with --map, "
                    "--zone and --count."
                )
            check_bundle(output or (), overwrite=overwrite, inputs=study.paths)
            result = aggregate_stations(study, progress=progress)
    written = write_aggregate(result, *output, overwrite=overwrite) if output else ()
    (_print_json if as_json else _print_summary)(result, top, written)
    raise typer.Exit(0 if result.within_limit else EXIT_EXCEEDED)


def _check_source(source: Path | None, study_file: Path | None, draw: dict[str, Any]) -> None:
    if draw and not source:
        raise InputError(f"--{next(iter(draw))} is for drawn stations. Add --map, or remove it.")
    if source and study_file:
        raise InputError(
            "A map brings its own settings. Leave out the study file, and change them with flags."
        )
    if source and "count" not in draw:
        raise InputError("--map needs the number of stations, as in --zone B --count 1000.")


def _print_json(result: "Aggregate", top: int, written: tuple[Path, ...]) -> None:
    from geocontour.output.aggregate.text import main_values

    print_json(
        {
            "rule_notice": result.rule.notice,
            **main_values(result),
            "stations": result.stations[:top],
            "warnings": result.warnings,
            "model": MODEL_EDITION,
            "version": __version__,
            "settings": result.study.as_dict(),
            "assumptions": result.assumptions,
            "credits": result.credits,
            "inputs": result.inputs,
            "files": written,
        }
    )


def _print_summary(result: "Aggregate", top: int, written: tuple[Path, ...]) -> None:
    from geocontour.output.aggregate import text

    print_notice(result.rule.notice)
    print_text(text.headline(result), *text.caveats(result), "")
    print_text(*(label.ljust(15) + words for label, words in text.answer_rows(result)))
    rows = [
        [
            str(one.line),
            " ".join(one.name.split())[:40],
            *(f"{deg:.5f}" for deg in (one.lat_deg, one.lon_deg)),
            *(f"{value:.2f}" for value in (one.eirp_dbw, one.distance_km, one.pfd_db)),
            f"{one.share_percent:.1f}",
        ]
        for one in result.stations[:top]
        if one.pfd_db is not None
    ]
    if rows:
        print_text("", "The stations that add most at the worst point, each when it transmits:")
        print_table(("No." if result.draw else "Line", *_HEADER), rows, left=2)
    print_list("Warnings", result.warnings)
    print_list("Assumptions", text.other_assumptions(result))
    if written:
        print_text("", *(f"Wrote {path}" for path in written))
