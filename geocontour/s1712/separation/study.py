"""The settings of S.1712 Method 1."""

from dataclasses import dataclass

from geocontour.errors import InputError
from geocontour.parsing.settings import setting
from geocontour.s1712.site.study import SITE, SiteStudy
from geocontour.s1712.study.settings import STATION


@dataclass(frozen=True, kw_only=True)
class SeparationStudy(SiteStudy):
    """The settings of S.1712 Method 1.

    The power is `horizon_eirp_dbw`, or a dish and its power as for a site check. That alone gives
    the two distances. Add `country`, `lat_deg` and `lon_deg` for step A at a site, `ground_m` for
    step B, or `dem` for every step and for Method 3.
    """

    horizon_eirp_dbw: float | None = setting(
        None,
        "E.i.r.p. towards the horizon in the worst 10 MHz, in place of a dish and its power.",
        group=STATION,
        ge=-100,
        le=100,
    )
    ground_m: float | None = setting(
        None,
        "Height of the ground above the sea, for step B without terrain.",
        group=SITE,
        ge=-500,
        le=9000,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stations:
            raise InputError("Method 1 takes one site. Check a list with geocontour site.")
        if (self.lat_deg is None) != (self.lon_deg is None):
            raise InputError("A site needs both --lat and --lon.")
        if self.horizon_eirp_dbw is not None:
            for name in ("diameter_m", "eirp_dbw", "feed_density_dbw", "carrier", "satellite_deg"):
                if getattr(self, name) not in (None, ()):
                    raise InputError(
                        "horizon_eirp_dbw already includes the dish, its power and its pointing, "
                        f"so it cannot go with {name}. Remove one of them."
                    )
        elif self.diameter_m is None:
            raise InputError(
                "The power is missing. Give --horizon-eirp, in dBW per 10 MHz, or --diameter "
                "with --eirp."
            )
        if not self.has_site:
            for name in ("satellite_deg", "shielding_table", "horizon"):
                if getattr(self, name):
                    raise InputError(f"{name} needs a site. Add --lat and --lon, or remove it.")
        elif self.dem and self.ground_m is not None:
            raise InputError("The terrain gives the ground's height. Remove ground_m, or dem.")
        elif self.horizon and not self.dem:
            raise InputError("A surveyed horizon enters step C, which needs terrain. Add --dem.")

    @property
    def has_site(self) -> bool:
        """Whether a position is given."""
        return self.lat_deg is not None
