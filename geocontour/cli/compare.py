"""``geocontour compare``: the area and the towns that one map gains and loses against another."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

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
from geocontour.errors import InputError

if TYPE_CHECKING:
    from geocontour.s1712.comparison.result import Comparison, Town

_HEADER: Final = (
    "Level", "Loss,\ndB", "First,\nkm²", "Second,\nkm²", "Gained,\nkm²", "Lost,\nkm²",
    "Towns\ngained", "Towns\nlost", "People\ngained", "People\nlost",
)  # fmt: skip
_TOWNS_NAMED: Final = 5


def command(
    first: Annotated[Path, typer.Argument(metavar="FIRST.gpkg", help="The map to start from.")],
    second: Annotated[
        Path, typer.Argument(metavar="SECOND.gpkg", help="The map that gains and loses.")
    ],
    layer: Annotated[
        str, typer.Option(metavar="cleared|contours", help="The layer to compare.")
    ] = "cleared",
    pair: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIRST=SECOND",
            help="Compare these levels, such as C=B, and not those of equal loss. Repeatable.",
        ),
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Layers (.gpkg), a map (.png, .pdf, .svg) or the table (.csv, .xlsx). Repeatable.",
        ),
    ] = None,
    as_json: JsonFlag = False,
    overwrite: OverwriteFlag = False,
) -> None:
    """Compare two maps: the area and the towns gained and lost in each level.

    The maps may differ in their rule, antenna height or terrain.

    Example: `geocontour compare low.gpkg high.gpkg -o change.png -o change.gpkg`
    """
    from geocontour.output.compare import text
    from geocontour.output.compare.files import write_comparison
    from geocontour.output.contours.stored import read_contours
    from geocontour.output.gis.bundle import check_bundle
    from geocontour.s1712.comparison.compare import compare_contours

    pairs = [_pair(words) for words in pair or ()]
    check_bundle(output or (), overwrite=overwrite, inputs=(first, second))
    labels = (first.name, second.name) if first.name != second.name else (str(first), str(second))
    with progress_bar() as progress:
        maps = read_contours(first), read_contours(second)
        result = compare_contours(*maps, layer=layer, pairs=pairs, labels=labels, progress=progress)
    written = write_comparison(result, *output, overwrite=overwrite) if output else ()
    if not as_json:
        _print_summary(result)
        print_text(*[""] * bool(written), *(f"Wrote {path}" for path in written))
        return
    values = text.main_values(result)
    for row, level in zip(values["levels"], result.levels, strict=True):
        row["names_gained"] = [town.name for town in level.towns_gained]
        row["names_lost"] = [town.name for town in level.towns_lost]
    print_json({"rule_notice": result.rule_notice, **values, "files": written})


def _pair(words: str) -> tuple[str, str]:
    one, _, other = (part.strip() for part in words.partition("="))
    if not (one and other):
        raise InputError(f"--pair {words} names no two levels. Give both, as in --pair C=B.")
    return one, other


def _print_summary(result: "Comparison") -> None:
    from geocontour.output.compare import text

    print_notice(result.rule_notice)
    print_text(
        f"First:  {text.map_text(result.first)}",
        f"Second: {text.map_text(result.second)}",
        f"Both cover {text.km2_text(result.shared_km2)} km². {text.GAINED_MEANS}",
        "",
    )
    areas = ("first_area_km2", "second_area_km2", "gained_km2", "lost_km2")
    counts = ("towns_gained", "towns_lost", "town_dwellers_gained", "town_dwellers_lost")
    rows = (
        [level.name, text.loss_change(level)]
        + [text.km2_text(level.figures[name]) for name in areas]
        + [f"{level.figures[name]:,}" for name in counts]
        for level in result.levels
    )
    print_table(_HEADER, rows)
    print_text("", f"{text.layer_text(result)} {text.TOWNS_MEAN} People are those of the towns.")
    allowed = (f"{level.name}: {text.eirp_change(level)}" for level in result.levels)
    print_list("Highest e.i.r.p. in 10 MHz, from the first map to the second", allowed)
    for word in ("gained", "lost"):
        each = ((level.name, getattr(level, f"towns_{word}")) for level in result.levels)
        print_list(f"Towns {word}", (f"{name}: {_named(towns)}" for name, towns in each if towns))
    print_list("What differs, from the first map to the second", text.difference_texts(result))
    print_list("Warnings", result.warnings)


def _named(towns: "tuple[Town, ...]") -> str:
    more = len(towns) - _TOWNS_NAMED
    names = ", ".join(" ".join(town.name.split()) for town in towns[:_TOWNS_NAMED])
    return f"{names} and {more:,} more" if more > 0 else names
