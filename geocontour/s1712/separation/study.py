"""The settings of S.1712 Method 1."""

from dataclasses import dataclass
from typing import Literal

from geocontour.errors import InputError
from geocontour.parsing.settings import setting, short_name
from geocontour.s1712.site.study import SITE, SITE_POINTING, SiteStudy
from geocontour.s1712.standard.separation_curves import not_covered
from geocontour.s1712.study.settings import STATION

PATH = "One path"
_FARTHEST_INLAND_KM = 2700  # the pole of inaccessibility of Eurasia is nearer to the sea


@dataclass(frozen=True, kw_only=True)
class SeparationStudy(SiteStudy):
    """The settings of S.1712 Method 1.

    The power is `horizon_eirp_dbw`, or a dish and its power as for a site check. That alone gives
    the two distances. Add `country`, `lat_deg` and `lon_deg` for step A at a site, `ground_m` for
    step B, or `dem` for every step and for Method 3. Or give `distance_km`, to judge one path
    without an outline.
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
    distance_km: float | None = setting(
        None,
        "Distance to the boundary, in place of a country and a site.",
        group=PATH,
        gt=0,
        le=20_000,
    )
    boundary: Literal["coast", "land"] | None = setting(
        None, "What lies at that distance; the coast, which is stricter, if absent.", group=PATH
    )
    horizon_angle_mrad: float | None = setting(
        None,
        "Elevation of the terrain's horizon on that path, for step C.",
        group=PATH,
        metavar="MRAD",
        ge=-100,
        le=1000,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stations:
            raise InputError("Method 1 takes one site. Check a list with geocontour site.")
        if reason := not_covered(self.rule):
            raise InputError(f"{reason} Use geocontour site or geocontour contours for this rule.")
        if self.distance_km is not None:
            self._check_path()
        elif self.boundary or self.horizon_angle_mrad is not None:
            raise InputError(
                "--boundary and --horizon-angle-mrad describe one path. Add --distance."
            )
        elif (self.lat_deg is None) != (self.lon_deg is None):
            raise InputError("A site needs both --lat and --lon.")
        if self.horizon_eirp_dbw is not None:
            dish = ("diameter_m", "eirp_dbw", "feed_density_dbw", "carrier", *SITE_POINTING)
            for name in (*dish, "pattern"):
                if getattr(self, name) != getattr(SiteStudy, name):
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
            for name in (*SITE_POINTING, "shielding_table", "horizon"):
                if getattr(self, name) != getattr(SiteStudy, name):
                    raise InputError(f"{name} needs a site. Add --lat and --lon, or remove it.")
        elif self.dem and self.ground_m is not None:
            raise InputError("The terrain gives the ground's height. Remove ground_m, or dem.")
        elif self.horizon and not self.dem:
            raise InputError("A surveyed horizon enters step C, which needs terrain. Add --dem.")

    def _check_path(self) -> None:
        if (self.distance_km or 0) > _FARTHEST_INLAND_KM:
            raise InputError(
                f"No place lies {self.distance_km:g} km from every coast and border. Check the "
                "unit, and give the distance in km."
            )
        for name in ("lon_deg", "country", "dem", "agreement", "refractivity", *SITE_POINTING):
            if getattr(self, name) != getattr(SiteStudy, name):
                raise InputError(
                    f"--distance takes the place of a site, so it cannot go with {flag(name)}. "
                    "Remove one of them."
                )
        if self.ground_m is not None and self.delta_n is None and self.lat_deg is None:
            raise InputError(
                "Step B needs the refractivity. Give --delta-n, or --lat to assume it."
            )
        if self.horizon_angle_mrad is not None and (
            self.ground_m is None or self.boundary == "land"
        ):
            raise InputError(
                "--horizon-angle-mrad is for a path to the coast, and needs --ground. At a land "
                "border the path test needs terrain: give the site and --dem."
            )

    @property
    def has_site(self) -> bool:
        """Whether a position is given."""
        return self.lon_deg is not None

    @property
    def own_limit(self) -> str | None:
        """What stands in place of the limit of No. 5.502, if anything."""
        parts = [*self.rule.changes.values(), *["agreed terms"] * bool(self.agreement)]
        return f"your own limit ({'; '.join(parts)})" if parts else None


def flag(name: str) -> str:
    """Return the flag of a setting."""
    return "--" + short_name(name).replace("_", "-")
