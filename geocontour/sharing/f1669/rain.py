"""Rain on a short link near 40 GHz, by the editions that reproduce Table 2 of F.1669-1.

Those are P.838-1 and the P.530 method of its day. Today's editions give higher margins.
"""

import math
from typing import Final, Literal

import numpy as np

from geocontour.errors import InputError

Polarization = Literal["horizontal", "vertical"]

# P.838-1: k and α at these frequencies.
_FREQUENCIES_GHZ: Final = (35.0, 40.0, 45.0)
_COEFFICIENTS: Final = {
    "horizontal": ((0.263, 0.350, 0.442), (0.979, 0.939, 0.903)),
    "vertical": ((0.233, 0.310, 0.393), (0.963, 0.929, 0.897)),
}


def rain_coefficients(*, frequency_ghz: float, polarization: Polarization) -> tuple[float, float]:
    """Return k and α of the specific attenuation k R^α dB/km, for 35 to 45 GHz."""
    if not _FREQUENCIES_GHZ[0] <= frequency_ghz <= _FREQUENCIES_GHZ[-1]:
        raise InputError(f"frequency_ghz = {frequency_ghz:g} is out of range. Give 35 to 45.")
    if polarization not in _COEFFICIENTS:
        raise InputError(f"Unknown polarization {polarization!r}. Give horizontal or vertical.")
    k, alpha = _COEFFICIENTS[polarization]
    at, known = math.log(frequency_ghz), np.log(_FREQUENCIES_GHZ)
    return math.exp(np.interp(at, known, np.log(k))), float(np.interp(at, known, alpha))


def rain_margin_db(
    *,
    link_length_km: float,
    rain_rate_mm_h: float,
    lat_deg: float,
    frequency_ghz: float = 39.3,
    polarization: Polarization = "horizontal",
    time_percent: float = 0.001,
) -> float:
    """Return the rain fade exceeded for `time_percent` of the year, 0.001 to 1 % (Table 2).

    Parameters
    ----------
    link_length_km
        The length of the link, up to 60 km.
    rain_rate_mm_h
        The rate exceeded for 0.01 % of the year.
    lat_deg
        The latitude. The method differs within 30° of the equator.
    frequency_ghz, polarization
        The frequency, from 35 to 45 GHz, and "horizontal" or "vertical".
    time_percent
        The share of the year; the default is that of Table 2 of F.1669-1.

    Returns
    -------
    float
        The fade in dB.

    Examples
    --------
    >>> round(rain_margin_db(link_length_km=1, rain_rate_mm_h=42, lat_deg=45), 1)
    23.3
    """
    for name, value, low, high in (
        ("link_length_km", link_length_km, 0, 60),
        ("rain_rate_mm_h", rain_rate_mm_h, 0, 500),
        ("lat_deg", lat_deg, -90, 90),
        ("time_percent", time_percent, 0.001, 1),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} = {value:g} is out of range. Give {low} to {high}.")
    k, alpha = rain_coefficients(frequency_ghz=frequency_ghz, polarization=polarization)
    reach_km = 35 * math.exp(-0.015 * min(rain_rate_mm_h, 100))
    fade_db = k * rain_rate_mm_h**alpha * link_length_km / (1 + link_length_km / reach_km)
    scale, power, bend = (0.12, 0.546, 0.043) if abs(lat_deg) >= 30 else (0.07, 0.855, 0.139)
    return float(fade_db * scale * time_percent ** -(power + bend * math.log10(time_percent)))
