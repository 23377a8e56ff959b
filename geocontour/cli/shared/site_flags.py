"""The flags of a site that take more than a plain number, for ``site`` and ``separation``."""

import re
from typing import Annotated, Any, Final

import typer

from geocontour.parsing.numerals import is_number
from geocontour.s1712.site.study import SITE
from geocontour.s1712.study.settings import STATION

TEXT_FLAGS: Final = ("lat_deg", "lon_deg", "satellite_deg", "shielding_db")
# A flag for one of a pair replaces the study file's value of the other.
_ALTERNATIVES: Final = {"eirp_dbw": "feed_density_dbw", "feed_density_dbw": "eirp_dbw"}


def _option(name: str, unit: str, metavar: str, text: str, panel: str = SITE) -> Any:
    names = f"--{name}", f"--{name}-{unit}"
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


LatFlag = Annotated[
    str | None, _option("lat", "deg", "DEGREES", "Latitude, north positive: 35.17 or 35d10m12sN.")
]
LonFlag = Annotated[
    str | None, _option("lon", "deg", "DEGREES", "Longitude, east positive: 33.36 or 33d21m36sE.")
]
SatelliteFlag = Annotated[
    list[str] | None,
    _option("satellite", "deg", "DEGREES", "GSO longitude: 39, -30 or 30W. Repeatable.", STATION),
]
ShieldingFlag = Annotated[
    str | None,
    _option("shielding", "db", "DB|FILE", "Shielding on every azimuth, or a table of it."),
]


def site_settings(
    flags: dict[str, Any],
    lat: str | None,
    lon: str | None,
    satellite: list[str] | None,
    shielding: str | None,
) -> dict[str, Any]:
    """Return all the flags that were given, as settings that override a study file's."""
    texts = {"lat_deg": lat, "lon_deg": lon, "satellite_deg": satellite or None}
    given = flags | {name: text for name, text in texts.items() if text is not None}
    if shielding is not None:
        figure = re.sub(r"(?i)\s*dB$", "", shielding)
        if is_number(figure) or "shielding_table" in flags:
            given["shielding_db"] = figure
        else:
            given["shielding_table"] = shielding
    replaced: dict[str, Any] = {
        other: None for name, other in _ALTERNATIVES.items() if name in given
    }
    if "shielding_db" in given or "shielding_table" in given:
        replaced |= {"shielding_db": 0.0, "shielding_table": None}
    return replaced | given
