"""Values that are possible, but more likely a mistaken unit or sign that helps the station."""

from typing import Final, NamedTuple

import numpy as np

from geocontour.antenna.arc import nearest_on_arc
from geocontour.antenna.direction import Direction

POINTING_TOLERANCE_DEG: Final = 5.0  # for rounded figures and a slightly inclined orbit

_LARGEST_USUAL_DISH_M: Final = 20.0
_LOWEST_USUAL_HEIGHT_M: Final = 0.5  # less than the radius of the smallest dish allowed
_LOWEST_USUAL_EIRP_DBW: Final = 10.0  # half a milliwatt into that dish
_LOWEST_USUAL_DENSITY_DBW: Final = -45.0  # the usual -14 dB(W/4 kHz) is -50 dB(W/Hz)
_MOST_USUAL_SHIELDING_DB: Final = 40.0


class Doubt(NamedTuple):
    """A setting whose value is unusual, and a sentence on it."""

    setting: str
    text: str


def doubts_of(
    *,
    lat_deg: float,
    diameter_m: float,
    height_m: float,
    eirp_dbw: float,
    feed_density_dbw: float | None,
    shielding_db: float,
    direction: Direction | None,
) -> tuple[Doubt, ...]:
    """Return the doubts about one station, whose e.i.r.p. in the worst 10 MHz is `eirp_dbw`."""
    doubts = {}
    if diameter_m > _LARGEST_USUAL_DISH_M:
        doubts["diameter_m"] = (
            f"A dish of {diameter_m:g} m is very large. Check that it is not in inches."
        )
    if height_m < _LOWEST_USUAL_HEIGHT_M:
        doubts["height_m"] = (
            f"A height of {height_m:g} m is very low. Check that it is that of the dish's "
            "centre, in metres."
        )
    if feed_density_dbw is not None and feed_density_dbw < _LOWEST_USUAL_DENSITY_DBW:
        doubts["feed_density_dbw"] = (
            f"A feed density of {feed_density_dbw:g} dB(W/4 kHz) is very low. Check that it "
            "is not per hertz."
        )
    elif eirp_dbw < _LOWEST_USUAL_EIRP_DBW:
        doubts["eirp_dbw"] = (
            f"An e.i.r.p. of {eirp_dbw:.1f} dBW is very low. Check that it is not a density, the "
            "power at the feed or the e.i.r.p. towards the horizon."
        )
    if shielding_db > _MOST_USUAL_SHIELDING_DB:
        doubts["shielding_db"] = (
            f"Shielding of {shielding_db:g} dB is very high. Check that it is in decibels."
        )
    if direction and _off_orbit_deg(direction, lat_deg) > POINTING_TOLERANCE_DEG:
        doubts["elevation_deg"] = (
            f"No GSO satellite lies at {direction.description}. Check that both are angles in "
            "degrees, and that the azimuth runs from true north."
        )
    return tuple(Doubt(*item) for item in doubts.items())


def _off_orbit_deg(direction: Direction, lat_deg: float) -> float:
    """Return the angle from a direction to the nearest point of the GSO arc."""
    azimuth, elevation, lat = np.radians([direction.azimuth_deg, direction.elevation_deg, lat_deg])
    east, north = np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth)
    cosine, _ = nearest_on_arc(east, north, np.sin(elevation), lat, -np.pi / 2, np.pi / 2)
    return float(np.degrees(np.arccos(cosine)))
