"""``geocontour contours``: a country's deployment contours."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geocontour.cli.shared.common import (
    JsonFlag,
    OverwriteFlag,
    print_json,
    print_list,
    print_notice,
    print_table,
    print_text,
)
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.study_flags import StudyFile, study_flags
from geocontour.s1712.study.settings import ContourStudy

if TYPE_CHECKING:
    from geocontour.output.contour_files import StoredContours
    from geocontour.output.contours.legend import Zones


@study_flags(ContourStudy)
def command(
    study_file: StudyFile = None,
    *,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="The GeoPackage; named after the study file or the country if absent.",
        ),
    ] = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
    flags: dict[str, Any],
) -> None:
    """Draw a country's deployment contours from terrain (S.1712 Method 2).

    Example: `geocontour contours --country Portugal --dem copernicus-90`
    """
    from geocontour.s1712.study_file import load_study

    study = load_study(ContourStudy, study_file, flags)
    if output is None:
        output = Path(f"{study_file.stem if study_file else _name_of(study)}.gpkg")
    run_study(study, output, overwrite=overwrite, as_json=as_json)


def _name_of(study: ContourStudy) -> str:
    """Name the outputs after the first country: a file's name gets an ending, to differ from it."""
    from geocontour.geo.vectors.read import split_source

    first = study.country[0] if study.country else ""
    file, _ = split_source(first)
    if first and file.exists():
        return f"{file.resolve().name.partition('.')[0]}-contours"
    return re.sub(r"\W+", "-", first.lower()).strip("-")[:100] or "contours"


def run_study(
    study: ContourStudy, output: Path, *, overwrite: bool, as_json: bool, zones: "Zones" = "cleared"
) -> None:
    """Compute, write and summarise the map of each height. `zones` is what the PNG fills."""
    from geocontour.output.contour_files import StoredContours, check_contour_paths, write_stored
    from geocontour.s1712.contours.compute import compute_contours

    studies = {output: study}
    if len(study.height_m) > 1:
        studies = {
            output.with_stem(f"{output.stem}-{one.height_m[0]:g}m"): one
            for one in study.by_height()
        }
    for path in studies:
        check_contour_paths(path, overwrite=overwrite, inputs=study.paths)
    summaries = []
    for path, one in studies.items():
        with progress_bar() as progress:
            result = compute_contours(one, progress=progress)
            stored = StoredContours.of(result)
            files = write_stored(result, stored, path, zones=zones, overwrite=overwrite)
        summaries.append(_summary(stored, files))
        if not as_json:
            _print_summary(stored, files)
    if as_json:
        print_json(summaries[0] if len(summaries) == 1 else {"heights": summaries})


def _summary(stored: "StoredContours", files: tuple[Path, ...]) -> dict[str, Any]:
    from geocontour.geo.towns import TOWNS_CREDIT
    from geocontour.output.contours.legend import conditions

    layers = {
        name: [
            {
                "contour": level.name,
                "loss_db": level.loss_db,
                "area_km2": level.area_km2,
                "share_percent": 100 * level.area_km2 / stored.area_km2,
                "town_dwellers_percent": dwellers,
                **stored.eirp_fields(level),
            }
            for level, dwellers in zip(levels, stored.town_dwellers_percent(name), strict=True)
        ]
        for name, levels in {"cleared": stored.cleared, "contours": stored.contours}.items()
    }
    return {
        "rule_notice": stored.rule.notice,
        "name": stored.name,
        "area_km2": stored.area_km2,
        "height_m": stored.height_m,
        "ceiling_db": stored.ceiling_db,
        "highest_loss_db": stored.highest_loss_db,
        "model": stored.model_edition,
        "receivers": len(stored.receivers),
        "towns": {
            "count": len(stored.towns),
            "population": stored.towns.population.sum(),
            "counted_by": "town centre",
            "credit": TOWNS_CREDIT,
        },
        **layers,
        "conditions": conditions(stored),
        "assumptions": stored.assumptions,
        "files": files,
    }


def _print_summary(stored: "StoredContours", files: tuple[Path, ...]) -> None:
    from geocontour.geo.towns import TOWNS_CREDIT
    from geocontour.output.contours.legend import (
        eirp_by_dish,
        empty_levels,
        grid_warning,
        loss_text,
    )

    def extent(area_km2: float) -> list[str]:
        if area_km2 == 0:
            return ["empty", ""]
        share = 100 * area_km2 / stored.area_km2
        return [f"{area_km2:,.{0 if area_km2 >= 10 else 2}f}", f"{share:.1f}"]

    print_notice(stored.rule.notice)
    coast = int(stored.receivers.is_coast.sum())
    print_text(
        f"{stored.name}: {stored.area_km2:,.0f} km², {coast:,} coast and "
        f"{len(stored.receivers) - coast:,} land receivers, antenna at {stored.height_m:g} m",
        "",
    )
    dishes = [name.replace(" to ", " to\n") for name in eirp_by_dish(stored, stored.cleared[0])]
    print_table(
        ["Level", "Loss\ndB", "Cleared\nkm²", "%", "Contour\nkm²", "%", *dishes],
        (
            [
                safe.name,
                loss_text(safe.loss_db),
                *extent(safe.area_km2),
                *extent(drawn.area_km2),
                *(f"{dbw:g}" for dbw in eirp_by_dish(stored, safe).values()),
            ]
            for safe, drawn in zip(stored.cleared, stored.contours, strict=True)
        ),
    )
    print_text(
        "",
        "Under each dish size is the highest e.i.r.p. that may be deployed there, in dB(W/10 MHz).",
        "Cleared is where every computed point reaches the level, allowing for the errors of the "
        "terrain and the boundary. "
        "The contour takes the terrain as exact and is interpolated as S.1712 says, so in hills a "
        "site inside it may fall short.",
        *grid_warning(stored),
        *empty_levels(stored),
    )
    if people := int(stored.towns.population.sum()):
        print_text("", "Share of the town dwellers in each zone, in %, counted by town centre:")
        print_table(
            ["", *(level.name for level in stored.cleared)],
            (
                [title, *(f"{share:.1f}" for share in stored.town_dwellers_percent(layer))]
                for title, layer in (("Cleared", "cleared"), ("Contour", "contours"))
            ),
        )
        count = len(stored.towns)
        print_text(f"{people:,} people in {count:,} town{'s' * (count > 1)}. {TOWNS_CREDIT}")
    print_list("Assumptions", stored.assumptions)
    print_list("Written", map(str, files))
