"""Whether a site's pass still holds if the terrain is as wrong as it may be."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.p452.climate import effective_radius_km, path_centre_deg
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.site.paths import PathResults
from geocontour.s1712.site.station import Station
from geocontour.search.path.from_site import trace_profile

_REFINED_POINTS: Final = 5  # a higher antenna has fewer narrow gaps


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


def under_terrain_error(checker: SiteChecker, station: Station) -> Station:
    """Return a station with the terrain error at its site."""
    error = checker.area.error
    return replace(
        station,
        terrain_error_m=checker.terrain_error_m(station.lon_deg, station.lat_deg),
        receiver_error_m=error.level_ground_m,
    )


def survey_under_error(checker: SiteChecker, doubted: Station, nominal: PathResults) -> PathResults:
    """Return the worse of a site's own check and of one under the terrain error."""
    if not doubted.terrain_error_m:
        return nominal
    raised = checker.survey(
        doubted, ceiling_db=nominal.ceiling_db, cautious=True, refined_points=_REFINED_POINTS
    )
    return min(nominal, raised, key=lambda survey: survey.least_effective_db)


def obstacle_to_survey(
    checker: SiteChecker, station: Station, doubted: PathResults
) -> Obstacle | None:
    """Return what shields a station on the worst path under the error; None if nothing does."""
    if (worst := doubted.worst) is None:
        return None
    lon, lat, paths = station.lon_deg, station.lat_deg, doubted.paths
    profile = trace_profile(checker.scene, lon=lon, lat=lat, receivers=paths.receivers, index=worst)
    km, height_m = profile.distance_km[1:], profile.height_m[1:].copy()
    height_m[-1] += paths.receivers.height_m[worst]
    radius_km = effective_radius_km(checker.delta_n(lon, lat))
    slope = (height_m - doubted.ground_m - station.height_m) / km - 500 * km / radius_km
    top = int(np.nan_to_num(slope, nan=-np.inf).argmax())
    if top == len(km) - 1 or np.isnan(slope[top]):
        return None
    end = float(paths.receivers.lon[worst]), float(paths.receivers.lat[worst])
    top_lon, top_lat = path_centre_deg(lon, lat, *end, 2 * float(km[top]))
    return Obstacle(
        lat_deg=top_lat,
        lon_deg=wrap_deg(top_lon),
        bearing_deg=float(paths.bearing_deg[worst]),
        distance_km=float(km[top]),
        height_m=float(height_m[top]),
        elevation_deg=float(np.degrees(np.arctan(slope[top] / 1000))),
    )
