"""Whether a site lies in the territory, and what was probably meant if it does not."""

from dataclasses import replace
from typing import Final

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geocontour.angles import wrap_deg
from geocontour.constants import EARTH_RADIUS_KM
from geocontour.errors import InputError
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.outlines.lines import COAST
from geocontour.geo.outlines.territory import Territory
from geocontour.s1712.site.station import Station
from geocontour.typing import Floats

OUTSIDE_KM: Final = 5.0  # so far from its outline, the terrain's land may still be the territory's
_ISLETS_KM: Final = 100.0  # so far, it may have islets that only the terrain shows


def locate_in_territory(station: Station, territory: Territory) -> Station:
    """Return a station with its longitude in the territory's range.

    It is an error if it lies far outside, or cannot see one of its satellites. `outside_warning`
    judges one that is near, once the terrain is open.
    """
    lon, lat = float(territory.unwrap(station.lon_deg)), station.lat_deg
    if not territory.contains(lon, lat) and _outside_km(lon, lat, territory) > _ISLETS_KM:
        raise InputError(_outside(lon, lat, territory))
    station.check_satellites()
    return station if lon == station.lon_deg else replace(station, lon_deg=lon)


def outside_warning(
    lon: float, lat: float, territory: Territory, stated_m: float | None, *, on_land: bool
) -> str:
    """Describe a site outside the outline. Refuse it, unless the outline may be wrong there.

    `stated_m` is the study's boundary error, and `on_land` is what the terrain says of the site.
    """
    lines, km = territory.lines, _outside_km(lon, lat, territory)
    points, pieces = lines.nearest(lon, lat)
    piece = pieces[distance_and_bearing(lon, lat, *points.T)[0].argmin()]
    error_m = lines.error_m[piece] if stated_m is None else stated_m
    around = Bounds.around(lon, lat).grown(1)
    is_ours = on_land and km < OUTSIDE_KM and lines.label[piece] == COAST
    is_ours &= not any(
        shapely.contains_xy(land, lon, lat) for _, land in territory.neighbours(around)
    )
    if 1000 * km > error_m and not is_ours:
        raise InputError(_outside(lon, lat, territory))
    reason = "within its error" if 1000 * km <= error_m else "on the terrain's land"
    return (
        f"The site is about {max(1000 * km, 1):,.0f} m outside the outline of {territory.name}, "
        f"but {reason}. The boundary may run through the site itself."
    )


def destination(
    lon: float, lat: float, km: ArrayLike, bearing_deg: ArrayLike
) -> tuple[Floats, Floats]:
    """Return the longitudes and latitudes at some distances and bearings from a place."""
    arc, bearing, phi = np.divide(km, EARTH_RADIUS_KM), np.radians(bearing_deg), np.radians(lat)
    sine = np.sin(phi) * np.cos(arc) + np.cos(phi) * np.sin(arc) * np.cos(bearing)
    east = np.sin(bearing) * np.sin(arc) * np.cos(phi)
    turn = np.arctan2(east, np.cos(arc) - np.sin(phi) * sine)
    return lon + np.degrees(turn), np.degrees(np.arcsin(sine))


def within_180(lon_deg: ArrayLike) -> Floats:
    """Return longitudes within ±180°. Those that are there already keep every digit."""
    lon = np.asarray(lon_deg, np.float64)
    return np.where(np.abs(lon) <= 180, lon, wrap_deg(lon))


def format_position(*, lat_deg: float, lon_deg: float) -> str:
    """Return a position to about a metre.

    >>> format_position(lat_deg=-17.5, lon_deg=181)
    '17.50000° S, 179.00000° W'
    """
    lon = float(wrap_deg(lon_deg))
    return f"{abs(lat_deg):.5f}° {'NS'[int(lat_deg < 0)]}, {abs(lon):.5f}° {'EW'[lon < 0]}"


def _outside_km(lon: float, lat: float, territory: Territory) -> float:
    edge = shapely.shortest_line(territory.geometry, shapely.Point(lon, lat)).coords[0]
    return float(distance_and_bearing(lon, lat, *edge)[0])


def _outside(lon: float, lat: float, territory: Territory) -> str:
    distance_km = _outside_km(lon, lat, territory)
    site = f"The site at {format_position(lat_deg=lat, lon_deg=lon)} is"
    if distance_km < OUTSIDE_KM:
        return (
            f"{site} about {max(1000 * distance_km, 1):,.0f} m outside the outline of "
            f"{territory.name}, which is more than that line's error. If the position is right, "
            "give a better outline with --country FILE, or a greater --boundary-error."
        )
    lon = float(wrap_deg(lon))
    guesses = (
        ("with latitude and longitude swapped", lon, lat),
        ("with the latitude's sign changed", -lat, lon),
        ("with the longitude's sign changed", lat, -lon),
        ("with both signs changed", -lat, -lon),
        *(
            ("swapped, with a change of sign", north * lon, east * lat)
            for north, east in ((1, -1), (-1, 1), (-1, -1))
        ),
    )
    hints = (
        f"It would lie inside {how}: latitude {y:.8g}, longitude {x:.8g}."
        for how, y, x in guesses
        if abs(y) <= 90 and territory.contains(territory.unwrap(x), y)
    )
    hint = next(hints, "Check the coordinates and the country.")
    return f"{site} about {distance_km:,.0f} km outside {territory.name}. {hint}"
