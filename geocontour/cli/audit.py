"""``geocontour audit``: test a map against site checks."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geocontour.cli.shared.common import (
    EXIT_EXCEEDED,
    JsonFlag,
    print_json,
    print_list,
    print_notice,
    print_table,
    print_text,
)
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.study_flags import study_flags
from geocontour.s1712.study.settings import ContourStudy

if TYPE_CHECKING:
    from geocontour.s1712.contours.audit import LevelAudit, Share

_HEADER = (
    "Layer", "Level", "Sites\ninside", "Over 1 dB\nshort, %", "95 %\ninterval",
    "Compliant\nkept, %", "95 %\ninterval",
)  # fmt: skip
# Only files may be named again, in case they have moved.
_FIXED = tuple(
    field.name
    for field in dataclasses.fields(ContourStudy)
    if not field.metadata.get("path") and field.name not in ("threads", "mirror")
)


@study_flags(ContourStudy, omit=_FIXED)
def command(
    source: Annotated[Path, typer.Argument(metavar="OUT.gpkg", help="What `contours` wrote.")],
    *,
    sites: Annotated[int, typer.Option(help="How many random sites to check.")] = 5000,
    seed: Annotated[int, typer.Option(help="Seed of the random sites.")] = 0,
    against: Annotated[
        list[str] | None,
        typer.Option(metavar="DEM", help="Check the sites on this terrain too. Repeatable."),
    ] = None,
    as_json: JsonFlag = False,
    flags: dict[str, Any],
) -> None:
    """Check random sites one by one, and report how far each layer can be trusted.

    The inputs must have the checksums that the map recorded; name them again if they have moved.
    The sites are checked under the rule that the map was made with.
    Exits with 1 if over 0.5 % of the sites in a cleared level are short, beyond doubt; or over 2 %
    on the terrain of --against.

    Example: `geocontour audit cuba.gpkg --sites 20000`
    """
    from geocontour.output.contour_files import read_contours
    from geocontour.s1712.contours.audit import audit_contours

    with progress_bar() as progress:
        audit = audit_contours(
            read_contours(source),
            sites=sites,
            seed=seed,
            settings=flags,
            against=against or (),
            progress=progress,
        )
    if as_json:
        print_json(audit)
    else:
        print_notice(audit.rule_notice)
        _print_levels(
            audit.levels, audit.trusted, 0.5, "Compute it again, or with a higher --terrain-error."
        )
        print_text(f"{audit.sites:,} sites, seed {audit.seed}.", *audit.warnings)
        if other := audit.against:
            print_text("", f"The same sites on {', '.join(other.dem)}:", "")
            remedy = "Map it from the better terrain, or with a higher --terrain-error."
            _print_levels(other.levels, other.trusted, 2, remedy)
            if other.unchecked:
                print_text(
                    f"Left out, because that terrain lacks their ground: {other.unchecked:,} sites."
                )
            print_list("Assumptions", other.assumptions)
    if not audit.trusted or (audit.against and not audit.against.trusted):
        raise typer.Exit(EXIT_EXCEEDED)


def _print_levels(
    levels: "Sequence[LevelAudit]", trusted: bool, percent: float, remedy: str
) -> None:
    rows = (
        [
            row.layer,
            row.contour,
            f"{row.short.total:,}",
            *_cells(row.short, 2),
            *_cells(row.kept, 0),
        ]
        for row in levels
    )
    print_table(_HEADER, rows, left=2)
    verdict = "No cleared level is shown to have" if trusted else "A cleared level has"
    advice = "More sites narrow the intervals." if trusted else remedy
    print_text("", f"{verdict} over {percent:g} % of its sites short. {advice}")


def _cells(share: "Share", decimals: int) -> list[str]:
    if share.percent is None:
        return ["no sites", ""]
    low, high = (f"{end:.{decimals}f}" for end in (share.low_percent, share.high_percent))
    return [f"{share.percent:.{decimals}f}", f"{low} to {high}"]
