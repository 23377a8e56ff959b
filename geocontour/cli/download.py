"""``geocontour download``: fetch a country's terrain into the cache."""

from typing import Annotated, Any

import typer

from geocontour.cli.shared.common import JsonFlag, print_json, print_list, print_text
from geocontour.cli.shared.progress import progress_bar
from geocontour.cli.shared.study_flags import study_flags
from geocontour.s1712.study.settings import ContourStudy

_WANTED = ("country", "country_layer", "country_where", "bbox", "mirror")
_OTHERS = tuple(name for name in ContourStudy.spellings().values() if name not in _WANTED)


@study_flags(ContourStudy, omit=_OTHERS)
def command(
    *,
    flags: dict[str, Any],
    dem: Annotated[
        str, typer.Option(metavar="globe|copernicus-90", help='GLOBE (30") or Copernicus (3").')
    ] = "globe",
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the tiles and fetch nothing.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fetch a country's terrain into the cache, to work offline later.

    Tiles that are already there are checked, and fetched again only if damaged.

    Example: `geocontour download --dem globe --country Cuba`
    """
    from geocontour.s1712.study.download import download_terrain

    country = flags.pop("country", ())
    with progress_bar() as progress:
        result = download_terrain(
            country=country, dem=dem, dry_run=dry_run, progress=progress, **flags
        )
    if as_json:
        print_json(result)
        return
    print_text(
        f"Needed: {len(result.paths)} tile(s) of {result.product}.",
        f"Already in {result.folder}: {len(result.paths) - len(result.fetched)}.",
    )
    if dry_run and result.fetched:
        print_text(f"The rest is a download of about {result.estimated_mb:,} MB.")
    print_list("To fetch" if dry_run else "Fetched", [path.name for path in result.fetched])
    print_list("Not published, so their land stays unknown", result.unpublished)
    if not dry_run:
        print_text("", f"Use them with --dem {result.product}.")
