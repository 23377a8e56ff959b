"""``geocontour map``: a contour study as a map, a look-up page or an export."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from geocontour.cli.shared.common import (
    JsonFlag,
    OverwriteFlag,
    print_json,
    print_notice,
    print_text,
)
from geocontour.cli.shared.study_flags import study_flags
from geocontour.s1712.site.study import LIST_SETTINGS, SiteStudy

_OTHERS = tuple(name for name in SiteStudy.spellings().values() if name not in LIST_SETTINGS)


@study_flags(SiteStudy, omit=_OTHERS)
def command(
    source: Annotated[
        Path, typer.Argument(metavar="RESULT.gpkg", help="What `geocontour contours` wrote.")
    ],
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .pdf, .png, .svg, .html, .kml, .kmz or .geojson file. May be repeated. "
            "RESULT.pdf if absent.",
        ),
    ] = None,
    stations: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="A station list to show, with its verdicts if it has any."
        ),
    ] = None,
    zones: Annotated[
        str,
        typer.Option(
            metavar="cleared|contours",
            help="What the colours fill: the cleared zones, or S.1712's interpolated contours.",
        ),
    ] = "cleared",
    contours: Annotated[
        bool, typer.Option(help="Show S.1712's interpolated contours beside the cleared zones.")
    ] = True,
    title: Annotated[
        str | None, typer.Option(help="A heading in place of the territory's name.")
    ] = None,
    dpi: Annotated[int, typer.Option(help="Dots per inch of a picture, 50 to 600.")] = 300,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
    *,
    flags: dict[str, Any],
) -> None:
    """Draw a study's map, write its offline look-up page, or export its zones.

    Example: `geocontour map demo/cyprus.gpkg -o cyprus.pdf -o cyprus.html`
    """
    from geocontour.output.contours.legend import Zones
    from geocontour.output.contours.stored import read_contours
    from geocontour.output.maps.publish import write_map

    stored = read_contours(source)
    paths = write_map(
        stored,
        *(output or [source.with_suffix(".pdf")]),
        stations=() if stations is None else stations,
        zones=cast(Zones, zones),
        contours=contours,
        title=title,
        dpi=dpi,
        overwrite=overwrite,
        **flags,
    )
    if as_json:
        print_json({"rule_notice": stored.rule.notice, "name": stored.name, "files": paths})
    else:
        print_notice(stored.rule.notice)
        print_text(*(f"Wrote {path}" for path in paths))
