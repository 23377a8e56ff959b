"""Whether a site lies in the territory, and what was probably meant if it does not."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.outlines.territory import Territory
from geocontour.s1712.site.station import Station
from geocontour.typing import Floats

_NEAR_KM = 5.0


def locate_in_territory(station: Station, territory: Territory) -> Station:
    """Return a station with its longitude in the territory's range.

    It is an error if it lies outside the territory, or cannot see one of its satellites.
    """
    lon, lat = float(territory.unwrap(station.lon_deg)), station.lat_deg
    if not territory.contains(lon, lat):
        raise InputError(_outside(lon, lat, territory))
    station.check_satellites()
    return station if lon == station.lon_deg else replace(station, lon_deg=lon)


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


def _outside(lon: float, lat: float, territory: Territory) -> str:
    edge = shapely.shortest_line(territory.geometry, shapely.Point(lon, lat)).coords[0]
    distance_km = float(distance_and_bearing(lon, lat, *edge)[0])
    site = f"The site at {format_position(lat_deg=lat, lon_deg=lon)} is"
    if distance_km < _NEAR_KM:
        return (
            f"{site} about {max(1000 * distance_km, 1):,.0f} m outside the outline of "
            f"{territory.name}, so its distance from the boundary is not known. If the position "
            "is right, the outline is too coarse here: give your own with --country FILE."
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
