"""Whether a site's pass still holds if the terrain and the boundary are as wrong as they may be."""

from dataclasses import dataclass, replace
from typing import Final, Literal

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.geo.doubt import AS_GIVEN, BY_SURVEY, Scenario
from geocontour.p452.climate import effective_radius_km, path_centre_deg
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.site.paths import BoundaryPaths, PathResults
from geocontour.s1712.site.position import format_position
from geocontour.s1712.site.station import Station
from geocontour.search.path.from_site import trace_profile

Cause = Literal["terrain", "boundary", "survey"]
DOUBT_WORDS: Final = {
    "terrain": "doubtful terrain",
    "boundary": "a doubtful boundary",
    "survey": "terrain that the survey did not find",
}


@dataclass(frozen=True, kw_only=True)
class Obstacle:
    """The site's horizon, as the terrain has it, on the path that fails under the terrain error.

    Attributes
    ----------
    height_m, elevation_deg
        Its height above the sea, and its elevation from the antenna.
    """

    lat_deg: float
    lon_deg: float
    bearing_deg: float
    distance_km: float
    height_m: float
    elevation_deg: float


class Firmness:
    """A site under its doubts. `worst` is the worst of its own check and of all scenarios."""

    def __init__(self, checker: SiteChecker, station: Station, nominal: PathResults) -> None:
        self._checker, self._station, self._nominal = checker, station, nominal
        site = np.array([station.lon_deg]), np.array([station.lat_deg])
        self.terrain_error_m = float(checker.terrain_error_m(*site)[0])
        self._raised = checker.area.doubt.scenarios(self.terrain_error_m)
        self._surveyed = [BY_SURVEY] * bool(station.horizon)
        is_bound = station.diameter_m < station.rule.max_diameter_m
        self.worst = self._under([*self._raised, *self._surveyed] * is_bound, on_band=True)

    @property
    def boundary_error_m(self) -> float | None:
        """The boundary error where the worst path ends; None if there is no such path."""
        if (worst := self.worst.worst) is None:
            return None
        end, boundary = self.worst.paths.receivers.take(np.array([worst])), self._checker.boundary
        return float(boundary.error_m[boundary.nearest_to(end.lon, end.lat)[1][0]])

    def _under(self, scenarios: list[Scenario], *, on_band: bool) -> PathResults:
        least = self._nominal
        for scenario in scenarios:
            paths = self._checker.worst_path(
                self._station, least.ceiling_db, least.least_effective_db, scenario, on_band=on_band
            )
            if (
                found_db := float(paths.effective_db.min(initial=np.inf))
            ) < least.least_effective_db:
                least = replace(
                    least, paths=paths, worst=0, least_effective_db=found_db, at_ceiling=False
                )
        return least

    def explain(self) -> tuple[Cause, Obstacle | None, str]:
        """Return the doubt that costs a pass most, the obstacle that it rests on, and a warning."""
        alone: dict[Cause, PathResults] = {
            "terrain": self._under([one for one in self._raised if one.antenna_m], on_band=False),
            "boundary": self._under([AS_GIVEN], on_band=True),
            "survey": self._under(self._surveyed, on_band=False),
        }
        cause = min(alone, key=lambda name: alone[name].least_effective_db)
        owed_db = self._nominal.least_effective_db - alone[cause].least_effective_db
        short_db = self._station.required_loss_db - self.worst.least_effective_db
        paths = (self.worst if cause == "terrain" else alone[cause]).paths
        obstacle = None if cause == "boundary" else self._obstacle(paths)
        if cause == "boundary":
            end = format_position(lat_deg=paths.receivers.lat[0], lon_deg=paths.receivers.lon[0])
            reason = f"the place of the line, which may really run through {end}"
            remedy = "Give the official line with --borders or --low-water-line"
        elif cause == "survey":
            reason = "ground that stands above the surveyed horizon"
            remedy = "Check the site's position and the survey"
        else:
            reason = f"heights that may be wrong by {self.terrain_error_m:.0f} m"
            remedy = "Survey the horizon and give it with --horizon"
            if obstacle is None:
                remedy = "Measure the height of the ground at the site, or use finer terrain"
        warning = (
            f"This pass rests on {DOUBT_WORDS[cause]}. It owes {owed_db:.1f} dB to {reason}. With "
            f"all that is in doubt it fails by {short_db:.1f} dB. "
            f"{remedy}{_where(obstacle) if obstacle else ''}."
        )
        if self.worst.paths.has_gap[0]:
            warning += " That path crosses land without terrain data, which counts against it."
        return cause, obstacle, warning

    def _obstacle(self, paths: BoundaryPaths) -> Obstacle | None:
        """Return what shields the station on the first of some paths; None if nothing does."""
        checker, station, ends = self._checker, self._station, paths.receivers
        lon, lat = station.lon_deg, station.lat_deg
        profile = trace_profile(checker.scene, lon=lon, lat=lat, receivers=ends, index=0)
        km, height_m = profile.distance_km[1:], profile.height_m[1:].copy()
        height_m[-1] += ends.height_m[0]
        radius_km = effective_radius_km(checker.delta_n(lon, lat))
        slope = (height_m - self._nominal.ground_m - station.height_m) / km - 500 * km / radius_km
        top = int(np.nan_to_num(slope, nan=-np.inf).argmax())
        if top == len(km) - 1 or np.isnan(slope[top]):
            return None
        end = float(ends.lon[0]), float(ends.lat[0])
        top_lon, top_lat = path_centre_deg(lon, lat, *end, 2 * float(km[top]))
        return Obstacle(
            lat_deg=top_lat,
            lon_deg=wrap_deg(top_lon),
            bearing_deg=float(paths.bearing_deg[0]),
            distance_km=float(km[top]),
            height_m=float(height_m[top]),
            elevation_deg=float(np.degrees(np.arctan(slope[top] / 1000))),
        )


def _where(obstacle: Obstacle) -> str:
    place = format_position(lat_deg=obstacle.lat_deg, lon_deg=obstacle.lon_deg)
    return (
        f", above all on the bearing of {obstacle.bearing_deg:.0f}°. The terrain has an obstacle "
        f"there, {obstacle.distance_km:.1f} km away at {place}, {obstacle.height_m:z.0f} m above "
        f"the sea and at an elevation of {obstacle.elevation_deg:z.1f}°"
    )
