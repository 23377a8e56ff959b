"""The flags of a station that replace other settings too: its power and its shielding."""

from typing import Annotated, Any, Final

import typer

from geocontour.parsing.numerals import is_number
from geocontour.s1712.site.study import SITE

# A flag for one of a pair replaces the study file's value of the other.
_ALTERNATIVES: Final = {"eirp_dbw": "feed_density_dbw", "feed_density_dbw": "eirp_dbw"}

ShieldingFlag = Annotated[
    str | None,
    typer.Option(
        "--shielding",
        "--shielding-db",
        help="Shielding on every azimuth, or a table of it.",
        metavar="DB|FILE",
        rich_help_panel=SITE,
    ),
]


def site_settings(flags: dict[str, Any], shielding: str | None = None) -> dict[str, Any]:
    """Return all the flags that were given, as settings that override a study file's."""
    given = dict(flags)
    if shielding is not None:
        is_figure = is_number(shielding.lower().removesuffix("db")) or "shielding_table" in flags
        given["shielding_db" if is_figure else "shielding_table"] = shielding
    replaced: dict[str, Any] = {
        other: None for name, other in _ALTERNATIVES.items() if name in given
    }
    if "shielding_db" in given or "shielding_table" in given:
        replaced |= {"shielding_db": 0.0, "shielding_table": None}
    return replaced | given
