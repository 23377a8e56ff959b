"""Specific attenuation by oxygen and water vapour (P.676-11, Annex 1; its equation numbers)."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from geocontour.files import RESOURCES
from geocontour.jit import kernel


@functools.cache
def _lines(gas: str) -> NDArray[np.float64]:
    return np.loadtxt(RESOURCES / f"p676_{gas}.csv", delimiter=",", skiprows=1)


def specific_attenuation_db_km(
    frequency_ghz: float, pressure_hpa: float, temperature_c: float, vapour_g_m3: float
) -> float:
    """Return the attenuation per km. The pressure is that of the dry air.

    >>> round(specific_attenuation_db_km(13.875, 1013, 15, 7.5), 9)
    0.02397794
    """
    air = (frequency_ghz, pressure_hpa, temperature_c + 273.15, vapour_g_m3)
    f, p, t, rho = map(float, air)
    return _attenuation(f, p, t, rho, _lines("oxygen"), _lines("water"))


@kernel
def _line_shape(f: float, f0: float, width: float, shift: float) -> float:
    below = (width - shift * (f0 - f)) / ((f0 - f) ** 2 + width**2)
    above = (width - shift * (f0 + f)) / ((f0 + f) ** 2 + width**2)
    return f / f0 * (below + above)  # [5]


@kernel
def _attenuation(
    f: float, p: float, t: float, rho: float, a: NDArray[np.float64], b: NDArray[np.float64]
) -> float:
    theta = 300 / t
    e = rho * t / 216.7  # [4]
    total = 0.0
    for i in range(len(a)):
        strength = a[i, 1] * 1e-7 * p * theta**3 * math.exp(a[i, 2] * (1 - theta))  # [3]
        width = a[i, 3] * 1e-4 * (p * theta ** (0.8 - a[i, 4]) + 1.1 * e * theta)  # [6a]
        width = math.sqrt(width**2 + 2.25e-6)  # [6b]
        shift = (a[i, 5] + a[i, 6] * theta) * 1e-4 * (p + e) * theta**0.8  # [7]
        total += strength * _line_shape(f, a[i, 0], width, shift)
    for i in range(len(b)):
        strength = b[i, 1] * 0.1 * e * theta**3.5 * math.exp(b[i, 2] * (1 - theta))
        width = b[i, 3] * 1e-4 * (p * theta ** b[i, 4] + b[i, 5] * e * theta ** b[i, 6])
        width = 0.535 * width + math.sqrt(0.217 * width**2 + 2.1316e-12 * b[i, 0] ** 2 / theta)
        total += strength * _line_shape(f, b[i, 0], width, 0.0)
    q = 5.6e-4 * (p + e) * theta**0.8  # [9]
    debye = 6.14e-5 / (q * (1 + (f / q) ** 2))
    nitrogen = 1.4e-12 * p * theta**1.5 / (1 + 1.9e-5 * f**1.5)
    return 0.182 * f * (total + f * p * theta**2 * (debye + nitrogen))  # [8], [1]
