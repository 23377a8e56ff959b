"""Gas loss between the ground and a satellite, along a straight ray through a standard atmosphere.

Refraction would lengthen the path, so leaving it out errs towards more interference.
"""

import functools
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.typing import Floats

_TOP_KM: Final = 30.0
_LAYERS: Final = 60
_TROPOPAUSE_KM: Final = 11.0
_VAPOUR_SCALE_KM: Final = 2.0


def gas_loss_db(
    elevation_deg: ArrayLike,
    *,
    frequency_ghz: float,
    altitude_m: float = 0.0,
    vapour_g_m3: float = 7.5,
) -> Floats:
    """Return the loss at elevations of 0 to 90°; `vapour_g_m3` is the density at sea level."""
    radius_km, loss_db_km = _layers(frequency_ghz, altitude_m, vapour_g_m3)
    nearest_km = radius_km[0] * np.cos(np.radians(elevation_deg))[..., None]
    return np.diff(np.sqrt(np.maximum(radius_km**2 - nearest_km**2, 0))) @ loss_db_km


@functools.lru_cache(maxsize=1024)
def _layers(frequency_ghz: float, altitude_m: float, vapour_g_m3: float) -> tuple[Floats, Floats]:
    """Return the radii that part the layers, thinnest at the bottom, and the loss in each."""
    from geocontour.p452.gases import specific_attenuation_db_km

    ground_km = altitude_m / 1000
    edges_km = ground_km + (_TOP_KM - ground_km) * np.linspace(0, 1, _LAYERS + 1) ** 3
    height_km = (edges_km[1:] + edges_km[:-1]) / 2
    kelvin = 288.15 - 6.5 * np.minimum(height_km, _TROPOPAUSE_KM)
    above_km = np.maximum(height_km - _TROPOPAUSE_KM, 0)
    pressure_hpa = 1013.25 * (kelvin / 288.15) ** 5.2559 * np.exp(-34.163 * above_km / kelvin)
    vapour = vapour_g_m3 * np.exp(-height_km / _VAPOUR_SCALE_KM)
    air = zip(pressure_hpa - vapour * kelvin / 216.7, kelvin - 273.15, vapour, strict=True)
    losses = [specific_attenuation_db_km(frequency_ghz, *layer) for layer in air]
    return EARTH_RADIUS_KM + edges_km, np.array(losses)
