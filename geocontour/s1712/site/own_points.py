"""The points of the boundary that matter to one antenna alone, and may lie between tested ones."""

from typing import Final

import numpy as np

from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.site.position import destination
from geocontour.s1712.study.area import StudyArea
from geocontour.s1712.study.boundary import ProtectedBoundary
from geocontour.search.branch.targets import ReceiversWithTerms

NEAR_KM: Final = 2.0  # from farther away, the tested points miss under 0.01 dB of free-space pfd


def own_points(
    area: StudyArea, boundary: ProtectedBoundary, antenna: Antenna, *, on_band: bool
) -> list[ReceiversWithTerms]:
    """Return the nearest points, and those where the gain peaks or an obstacle begins or ends."""
    if not area.study.refine_receivers:
        return []
    lon, lat, found = antenna.lon_deg, antenna.lat_deg, []
    if len(boundary.within(lon, lat, NEAR_KM)):
        nearest = boundary.nearest(lon, lat)
        km, _ = distance_and_bearing(lon, lat, nearest.receivers.lon, nearest.receivers.lat)
        found.append(nearest.take(np.flatnonzero(km < NEAR_KM + nearest.receivers.shift_km)))
    if on_band:
        found += _nearest_in_band(area, boundary, lon, lat)
    if len(antenna.critical_azimuths_deg):
        # The band's points lie farther apart than the line's.
        tested, half_steps = (boundary.band, 4) if on_band else (boundary.line, 1)
        found.append(_turned(boundary, tested, antenna, half_steps * boundary.traced.step_km / 2))
    return found


def _nearest_in_band(
    area: StudyArea, boundary: ProtectedBoundary, lon: float, lat: float
) -> list[ReceiversWithTerms]:
    """Return the nearest place that the boundary might reach."""
    least_km = boundary.nearest_to(np.array([lon]), np.array([lat]))[0][0]
    near = boundary.within(lon, lat, 1.001 * least_km + boundary.most_error_km)
    near = near[np.isfinite(boundary.line.allowance_db[near])]
    if not len(near):
        return []
    km, bearing_deg = distance_and_bearing(lon, lat, *boundary.traced.drawn[near].T)
    error_km = boundary.error_m[near] / 1000
    if is_outside := not area.territory.contains(
        lon, lat
    ):  # then the line is wrong by at least so much
        error_km = np.maximum(error_km, km.min())
    at = np.argmin(km - error_km, keepdims=True)
    if not error_km[at].any():
        return []
    place = destination(lon, lat, np.maximum(km - error_km, 0)[at], bearing_deg[at])
    moved = boundary.moved(boundary.line.take(near[at]), *place)
    return [moved if is_outside else boundary.possible(moved)]


def _turned(
    boundary: ProtectedBoundary, tested: ReceiversWithTerms, antenna: Antenna, most_km: float
) -> ReceiversWithTerms:
    """Return the points that lie beside a critical azimuth, each turned on to it."""
    lon, lat, azimuths_deg = antenna.lon_deg, antenna.lat_deg, antenna.critical_azimuths_deg
    km, bearing_deg = distance_and_bearing(lon, lat, tested.receivers.lon, tested.receivers.lat)
    azimuths_deg = np.concatenate([azimuths_deg - 360, azimuths_deg, azimuths_deg + 360])
    spread_deg = np.degrees(np.arctan2(most_km, km))
    first, stop = np.searchsorted(
        azimuths_deg, [bearing_deg - spread_deg, bearing_deg + spread_deg]
    )
    count = stop - first
    point = np.repeat(np.arange(len(km)), count)
    azimuth = np.arange(len(point)) + (stop - np.cumsum(count))[point]
    return boundary.moved(
        tested.take(point), *destination(lon, lat, km[point], azimuths_deg[azimuth])
    )
