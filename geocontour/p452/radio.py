"""All that depends on frequency, time percentage and air, but not on the path."""

import functools
import math
from typing import NamedTuple

import numpy as np

from geocontour.jit import inlined
from geocontour.jit.by_reference import by_reference
from geocontour.p452.gases import specific_attenuation_db_km
from geocontour.p452.scalars import inverse_normal


@by_reference
class Radio(NamedTuple):
    """Path-independent terms, for the kernels."""

    f: float
    p: float
    wavelength: float
    f_cbrt: float
    log_p: float
    inverse_normal_p: float
    free_space_db: float  # [8] at 1 km
    scatter_db: float  # the terms of [45] in f, p and the gains
    duct_db: float  # the terms of [47] in f
    gamma_scatter: float  # gases at 3 g/m³, dB/km
    gamma: tuple[float, ...]  # gases at 7.5 + 2.5 ω g/m³, as a polynomial in ω
    k_land: float  # K of [30] for an Earth radius of 1 km
    k_sea: float


@functools.lru_cache(maxsize=256)
def make_radio(
    *,
    frequency_ghz: float,
    time_percent: float,
    polarization: str = "vertical",
    gain_sum_dbi: float = 0.0,
    pressure_hpa: float = 1013.0,
    temperature_c: float = 15.0,
) -> Radio:
    """Compute the path-independent terms. `gain_sum_dbi` is Gt + Gr."""
    f, p = float(frequency_ghz), float(time_percent)
    gases = functools.partial(specific_attenuation_db_km, f, pressure_hpa, temperature_c)
    # Seven Chebyshev nodes reproduce the line-by-line sum to 1e-12 dB/km.
    sea_fractions = (1 + np.polynomial.chebyshev.chebpts1(7)) / 2
    gamma = np.polyfit(sea_fractions, [gases(7.5 + 2.5 * w) for w in sea_fractions], 6)  # [9a]
    lf = 25 * math.log10(f) - 2.5 * math.log10(f / 2) ** 2  # [45a]
    lc = 0.051 * math.exp(0.055 * gain_sum_dbi)  # [45b]
    alf = 45.375 - 137 * f + 92.5 * f**2 if f < 0.5 else 0.0  # [47a]
    return Radio(
        f=f,
        p=p,
        wavelength=0.2998 / f,
        f_cbrt=f ** (1 / 3),
        log_p=math.log10(p),
        inverse_normal_p=inverse_normal(p / 100),
        free_space_db=92.4 + 20 * math.log10(f),
        scatter_db=190 + lf + lc - 10.1 * math.log10(50 / p) ** 0.7,
        duct_db=102.45 + 20 * math.log10(f) + alf,
        gamma_scatter=gases(3.0),
        gamma=tuple(gamma.tolist()),
        k_land=_admittance(f, 22, 0.003, polarization),
        k_sea=_admittance(f, 80, 5, polarization),
    )


def _admittance(f: float, permittivity: float, conductivity: float, polarization: str) -> float:
    loss = (18 * conductivity / f) ** 2
    k = 0.036 * f ** (-1 / 3) * ((permittivity - 1) ** 2 + loss) ** -0.25  # [30a]
    return k * math.sqrt(permittivity**2 + loss) if polarization == "vertical" else k  # [30b]


@inlined
def gases_db_km(radio: Radio, omega: float) -> float:
    """Return the gaseous attenuation on a path whose sea fraction is `omega`."""
    c, w = radio.gamma, omega
    return (((((c[0] * w + c[1]) * w + c[2]) * w + c[3]) * w + c[4]) * w + c[5]) * w + c[6]
