"""The search for the nearest place where a station complies."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from geocontour.errors import GeocontourError
from geocontour.geo.doubt import AS_GIVEN
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.site.paths import PathResults, pointing_of
from geocontour.s1712.site.position import destination
from geocontour.s1712.site.shielding import Shielding
from geocontour.s1712.site.station import Station
from geocontour.s1712.site.verdict import Verdict, judge, with_firmness
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.targets import ReceiversWithTerms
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
    witnesses = survey.paths.worst_target
    for lon, lat in _rings(station.lon_deg, station.lat_deg, radius_km):
        inside = checker.area.territory.contains(lon, lat) & checker.around.holds(lon, lat)
        lon, lat, passing = lon[inside], lat[inside], []
        while len(lon):
            # Once some place complies, only a firm one is better.
            hopeful = _pass_at(checker, bare, lon, lat, witnesses, raised=bool(nearest))
            if not hopeful.any():
                break
            (lon_deg, *others), lat = lon[hopeful], lat[hopeful]
            moved = replace(bare, lon_deg=float(lon_deg), lat_deg=float(lat[0]))
            lon, lat = np.array(others), lat[1:]
            try:
                verdict, found = judge(checker, moved)
                if verdict.complies:
                    verdict, doubted = with_firmness(checker, moved, verdict, found)
                    found = doubted if nearest else found
                    passing.append(verdict)
            except GeocontourError:
                continue  # a place that cannot be checked is not offered
            if not verdict.firm:
                kept = witnesses.take(np.arange(min(len(witnesses.receivers), _WITNESSES)))
                witnesses = ReceiversWithTerms.join(found.paths.worst_target, kept)
        best = max(passing, key=lambda found: (found.firm, found.margin_db or 0.0), default=None)
        if best and best.firm:
            return best, nearest or best
        nearest = nearest or best
    return None, nearest


def _pass_at(
    checker: SiteChecker,
    station: Station,
    lon: Floats,
    lat: Floats,
    points: ReceiversWithTerms,
    *,
    raised: bool,
) -> Mask:
    """Mark the places where a station meets the limit at some points, also if it is `raised`."""
    needed_db = station.required_loss_db
    needed_db += 0 if station.is_pointed else station.far_gain_dbi - FAR_GAIN_DBI
    search, passes = Search(checker.scene, points, exhaustive=True), np.ones(len(lon), np.bool_)
    error_m = np.nan_to_num(checker.terrain_error_m(lon, lat))
    for scenario in (AS_GIVEN, *checker.area.doubt.scenarios(error_m)[:raised]):
        found = search.run(
            lon,
            lat,
            height_m=station.height_m + scenario.antenna_m,
            receiver_rise_m=scenario.receiver_m,
            ceiling_db=needed_db,
            pointing=pointing_of(station),
        )
        passes &= found.loss_db >= needed_db
    return passes


def _rings(lon: float, lat: float, radius_km: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield rings of places, rounded as they will be printed, from the site outwards."""
    ring_km = 0.0
    while ring_km < radius_km:
        step_km = max(FINEST_STEP_KM, STEP_SHARE * ring_km)
        ring_km = min(ring_km + step_km, radius_km)
        count = max(math.ceil(2 * math.pi * ring_km / step_km), 6)
        ring = destination(lon, lat, ring_km, np.linspace(0, 360, count, endpoint=False))
        yield ring[0].round(5), ring[1].round(5)
