"""The search for the nearest place where a station complies."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from geocontour.antenna.envelope import lowest_gain_dbi
from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import GeocontourError
from geocontour.geo.boundary.receivers import Receivers
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.site.firmness import under_terrain_error
from geocontour.s1712.site.paths import PathResults
from geocontour.s1712.site.shielding import Shielding
from geocontour.s1712.site.station import Station
from geocontour.s1712.site.verdict import Verdict, judge, with_firmness
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.path.from_site import losses_between
from geocontour.typing import Floats, Mask

# Places are tried on rings, this far apart or this share of their radius if that is more.
FINEST_STEP_KM: Final = 0.25
STEP_SHARE: Final = 0.1
_WITNESSES: Final = 48


def nearest_places(
    checker: SiteChecker, station: Station, survey: PathResults, *, radius_km: float
) -> tuple[Verdict | None, Verdict | None]:
    """Return the verdicts at the nearest place found to be firm, and the nearest found to comply.

    Of equally near places the best is taken. The station keeps its height and satellites, and
    leaves its shielding and horizon behind.
    """
    bare, nearest = replace(station, shielding=Shielding(), horizon=None), None
    # Boundary points that failed one place mostly fail its neighbours too, at little cost.
    witnesses = survey.paths.worst_receiver
    for lon, lat in _rings(station.lon_deg, station.lat_deg, radius_km):
        inside = checker.area.territory.contains(lon, lat) & checker.around.holds(lon, lat)
        lon, lat, passing = lon[inside], lat[inside], []
        hopeful = ~_fail_by_loss(checker, bare, lon, lat, witnesses, under_error=bool(nearest))
        for lon_deg, lat_deg in zip(lon[hopeful].tolist(), lat[hopeful].tolist(), strict=True):
            moved = replace(bare, lon_deg=lon_deg, lat_deg=lat_deg)
            try:
                # Once some place complies, only a firm one is better.
                if fails_at(
                    checker, under_terrain_error(checker, moved) if nearest else moved, witnesses
                ):
                    continue
                verdict, survey = judge(checker, moved)
                if verdict.complies:
                    verdict, survey = with_firmness(checker, moved, verdict, survey)
                    passing.append(verdict)
            except GeocontourError:
                continue  # a place that cannot be checked is not offered
            if not verdict.firm:
                kept = witnesses.take(np.arange(min(len(witnesses), _WITNESSES)))
                witnesses = Receivers.join(survey.paths.worst_receiver, kept)
        best = max(passing, key=lambda found: (found.firm, found.margin_db or 0.0), default=None)
        if best and best.firm:
            return best, nearest or best
        nearest = nearest or best
    return None, nearest


def fails_at(checker: SiteChecker, station: Station, points: Receivers) -> bool:
    """Tell whether a station is over the limit at some points, which spares a whole check."""
    least_db = checker.paths_to(station, points).effective_db.min(initial=np.inf)
    return bool(least_db < station.required_loss_db)


def _fail_by_loss(
    checker: SiteChecker,
    station: Station,
    lon: Floats,
    lat: Floats,
    points: Receivers,
    *,
    under_error: bool,
) -> Mask:
    """Mark the places that fail at some points with the antenna's lowest gain, or lack ground."""
    scene, error = checker.scene, checker.area.error
    ground_m = scene.grid.sample_m(lon, lat)
    fails = np.isnan(ground_m)
    if fails.all():
        return fails
    lon, lat, targets = lon[~fails], lat[~fails], checker.area.with_terms(points)
    height_m = station.height_m + (error.at_m(scene.grid, lon, lat) if under_error else 0)
    places = scene.places(lon, lat, ground_m[~fails], height_m)
    ends = points.raised_on_land(error.level_ground_m * under_error)
    loss_db = losses_between(scene, places, ends, targets.time_percent) + targets.allowance_db
    gain_dbi = lowest_gain_dbi(station.pattern) if station.is_pointed else station.far_gain_dbi
    least_db = loss_db.min(axis=1, initial=np.inf) - gain_dbi + FAR_GAIN_DBI
    fails[~fails] = least_db < station.required_loss_db
    return fails


def _rings(lon: float, lat: float, radius_km: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield rings of places, rounded as they will be printed, from the site outwards."""
    ring_km = 0.0
    while ring_km < radius_km:
        step_km = max(FINEST_STEP_KM, STEP_SHARE * ring_km)
        ring_km = min(ring_km + step_km, radius_km)
        count = max(math.ceil(2 * math.pi * ring_km / step_km), 6)
        bearing = np.linspace(0, 2 * math.pi, count, endpoint=False)
        arc, phi = math.radians(ring_km / KM_PER_DEGREE), math.radians(lat)
        sine = math.sin(phi) * math.cos(arc) + math.cos(phi) * math.sin(arc) * np.cos(bearing)
        east = np.sin(bearing) * math.sin(arc) * math.cos(phi)
        turn = np.arctan2(east, math.cos(arc) - math.sin(phi) * sine)
        yield (lon + np.degrees(turn)).round(5), np.degrees(np.arcsin(sine)).round(5)
