"""The geostationary orbit as seen from the ground: spherical Earth, no refraction.

Every function broadcasts over arrays. Azimuths run clockwise from north, and longitudes are east
positive in any range.
"""

from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from numpy.typing import ArrayLike

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.typing import Floats

EQUATORIAL_RADIUS_KM: Final = 6378.137
ORBIT_RADIUS_KM: Final = 42164.17
RADIUS_RATIO: Final = EQUATORIAL_RADIUS_KM / ORBIT_RADIUS_KM  # cos ψ of a satellite on the horizon


@dataclass(frozen=True, kw_only=True)
class LookAngles:
    """Where a satellite stands in a station's sky. The elevation is negative below the horizon."""

    azimuth_deg: Floats
    elevation_deg: Floats
    range_km: Floats


@dataclass(frozen=True, kw_only=True)
class ArcCrossing:
    """A point where the arc has a given elevation."""

    azimuth_deg: float
    offset_deg: float  # the longitude of that point of the arc, less the station's


def cos_central_angle(
    *, lat_deg: ArrayLike, lon_deg: ArrayLike, satellite_deg: ArrayLike
) -> Floats:
    """Return cos ψ, ψ being the angle at the Earth's centre between station and satellite."""
    lat, offset = _radians(lat_deg, lon_deg, satellite_deg)
    return np.cos(lat) * np.cos(offset)


def look_angles(*, lat_deg: ArrayLike, lon_deg: ArrayLike, satellite_deg: ArrayLike) -> LookAngles:
    """Return the azimuth, elevation and range of the satellite at longitude `satellite_deg`.

    >>> look = look_angles(lat_deg=35, lon_deg=33, satellite_deg=63)
    >>> f"{look.azimuth_deg:.2f} {look.elevation_deg:.2f}"
    '134.81 38.38'
    """
    lat, offset = _radians(lat_deg, lon_deg, satellite_deg)
    up = np.cos(lat) * np.cos(offset)
    east, north = np.sin(offset), -np.sin(lat) * np.cos(offset)
    across = np.hypot(east, north)
    return LookAngles(
        # The sum keeps a tiny negative angle from coming back as 360.
        azimuth_deg=(np.degrees(np.arctan2(east, north)) + 360.0) % 360.0,
        elevation_deg=np.degrees(np.arctan2(up - RADIUS_RATIO, across)),
        range_km=ORBIT_RADIUS_KM * np.hypot(up - RADIUS_RATIO, across),
    )


def off_axis_deg(
    *,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    bearing_deg: ArrayLike,
    horizon_deg: ArrayLike,
) -> Floats:
    """Return the angle between an antenna's axis and a direction (S.1712, Annex 2).

    Parameters
    ----------
    azimuth_deg, elevation_deg
        Where the antenna points.
    bearing_deg, horizon_deg
        The azimuth and elevation of the other direction.
    """
    elevation, horizon = np.radians(elevation_deg), np.radians(horizon_deg)
    turn = np.radians(np.subtract(bearing_deg, azimuth_deg))
    cosine = np.cos(turn) * np.cos(elevation) * np.cos(horizon)
    cosine = cosine + np.sin(elevation) * np.sin(horizon)
    return np.degrees(np.arccos(np.clip(cosine, -1.0, 1.0)))


def visible_offset_deg(*, lat_deg: float, elevation_deg: float = 0.0) -> float | None:
    """Return how far east and west in longitude the arc stays at or above an elevation.

    The result is None where the whole arc is lower than that.
    """
    _radians(lat_deg, 0.0, 0.0)
    if not 0 <= elevation_deg <= 90:
        raise InputError(f"elevation_deg = {elevation_deg:g} is out of range. Give 0 to 90.")
    elevation = np.radians(elevation_deg)
    central = max(np.arccos(RADIUS_RATIO * np.cos(elevation)) - elevation, 0.0)
    if np.radians(abs(lat_deg)) > central:
        return None
    return float(np.degrees(np.arccos(min(np.cos(central) / np.cos(np.radians(lat_deg)), 1.0))))


def arc_crossings(*, lat_deg: float, elevation_deg: float = 0.0) -> tuple[ArcCrossing, ...]:
    """Return where a beam at this elevation crosses the arc: east then west, or nowhere.

    >>> [round(crossing.azimuth_deg, 1) for crossing in arc_crossings(lat_deg=45)]
    [98.8, 261.2]
    """
    reach = visible_offset_deg(lat_deg=lat_deg, elevation_deg=elevation_deg)
    if reach is None:
        return ()
    look = look_angles(lat_deg=lat_deg, lon_deg=0.0, satellite_deg=[reach, -reach])
    return tuple(
        ArcCrossing(azimuth_deg=float(azimuth), offset_deg=offset)
        for azimuth, offset in zip(look.azimuth_deg, (reach, -reach), strict=True)
    )


def _radians(lat_deg: ArrayLike, lon_deg: ArrayLike, satellite_deg: ArrayLike) -> tuple[Any, Any]:
    """Return the latitude and the satellite's longitude offset, checked."""
    lat = np.asarray(lat_deg, dtype=float)
    if not np.all(np.abs(lat) <= 90):
        raise InputError("A latitude is out of range or not a number. Give -90 to 90 degrees.")
    if not (np.all(np.isfinite(lon_deg)) and np.all(np.isfinite(satellite_deg))):
        raise InputError("A longitude is not a finite number. Give degrees, east positive.")
    return np.radians(lat), np.radians(wrap_deg(np.subtract(satellite_deg, lon_deg)))
