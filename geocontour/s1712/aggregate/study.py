"""The settings of an aggregate study."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Final

from geocontour.errors import InputError
from geocontour.parsing.settings import setting
from geocontour.s1712.site.study import LIST, SiteStudy
from geocontour.s1712.standard.carriers import Carrier
from geocontour.s1712.study.settings import RUN, STATION, Study

SUM: Final = "The sum"


def _as_for_a_site(name: str, **changes: str) -> Any:
    field = SiteStudy.__dataclass_fields__[name]
    return dataclasses.field(default=field.default, metadata={**field.metadata, **changes})


@dataclass(frozen=True, kw_only=True)
class AggregateStudy(Study):
    """The settings of a sum over many stations. `dem` and `country` are required.

    With `stations`, each row's own values replace the dish, the power and the pointing given here.
    """

    height_m: float | None = _as_for_a_site("height_m")
    feed_density_dbw: float | None = _as_for_a_site("feed_density_dbw")
    carrier: tuple[Carrier, ...] = _as_for_a_site("carrier")
    shielding_db: float = _as_for_a_site("shielding_db", group=STATION)
    azimuth_deg: float | None = _as_for_a_site("azimuth_deg")
    elevation_deg: float | None = _as_for_a_site("elevation_deg")
    stations: str | None = _as_for_a_site("stations", help="Add up a CSV, XLSX or GIS file.")
    stations_layer: str | None = _as_for_a_site("stations_layer")
    encoding: str | None = _as_for_a_site("encoding")
    column: tuple[str, ...] = _as_for_a_site("column")
    ignore_column: tuple[str, ...] = _as_for_a_site("ignore_column")
    horizon_distance_km: float | None = _as_for_a_site("horizon_distance_km", group=LIST)
    active_percent: float = setting(
        100.0, "The share of the stations that transmit at once.", group=SUM, gt=0, le=100
    )
    large_dishes: bool = setting(
        True, "Count the dishes that are too large to have a pfd limit.", group=SUM
    )
    tolerance_db: float | None = setting(
        None,
        "The most that bounds may add at any point but the worst; 0.1 dB if absent, or 1 dB for "
        "over 5 million paths.",
        group=RUN,
        ge=0.001,
        le=3,
    )
    exhaustive: bool = setting(False, "Run the model on every path.", group=RUN)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exhaustive and self.tolerance_db is not None:
            raise InputError("--exhaustive uses no bounds, so it has no --tolerance. Remove one.")
        self.for_sites()  # which checks what the two have in common

    def for_sites(self) -> SiteStudy:
        """Return the settings with which each station would be checked alone."""
        shared = SiteStudy.__dataclass_fields__.keys() & self.__dataclass_fields__.keys()
        return SiteStudy(**{name: getattr(self, name) for name in shared})
