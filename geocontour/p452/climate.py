"""Zones along a path, the incidence of ducts, and the effective Earth radius."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM, ZONE_INLAND, ZONE_SEA
from geocontour.jit import inlined, kernel
from geocontour.jit.simd import LANES, first_set, load
from geocontour.p452.scalars import exp10, log10

A_BETA_KM = 3 * EARTH_RADIUS_KM  # [6b]
NO_COAST_KM = 500.0  # stands for the distance to the coast on a path without sea


class Zones(NamedTuple):
    """Sea fraction, longest land and inland runs, and each terminal's distance to the sea."""

    omega: float
    dtm: float
    dlm: float
    dct: float
    dcr: float


@kernel
def measure_zones(x: NDArray[np.float64], zone: NDArray[np.uint8], n: int) -> Zones:
    """Measure the zones of points 0 to n. Each point owns the path up to its two midpoints."""
    d = x[n]
    sea = dtm = dlm = land_run = inland_run = start = 0.0
    dct = dcr = NO_COAST_KM
    i = 0
    while i <= n:
        code = zone[i]
        same = LANES
        while same == LANES and i < n:
            same = first_set(load(zone, i + 1) != code)
            i = min(i + same, n)
        end = (x[i] + x[i + 1]) / 2 if i < n else d
        if code == ZONE_SEA:
            dct = start if sea == 0 else dct
            dcr = d - end
            sea += end - start
        land_run = 0.0 if code == ZONE_SEA else land_run + end - start
        inland_run = end - start if code == ZONE_INLAND else 0.0
        dtm, dlm = max(dtm, land_run), max(dlm, inland_run)
        start = end
        i += 1
    return Zones(min(sea / d, 1.0), dtm, dlm, dct, dcr)  # [7]


@inlined
def inland_factor(dlm: float) -> float:
    """Return τ [3a]."""
    if dlm == 0 or dlm > 120:
        return 0.0 if dlm == 0 else 1.0
    return 1 - math.exp(-4.12e-4 * math.exp(2.41 * math.log(dlm)))


@inlined
def log_mu1(dtm: float, tau: float) -> float:
    """Return log10 of μ1 [3]."""
    mu1_fifth = exp10(-dtm / (16 - 6.6 * tau)) + exp10(-5 * (0.496 + 0.354 * tau))
    return min(0.0, 0.2 * log10(mu1_fifth))


@inlined
def log_beta0_to_70_deg(phi: Any, log_of_mu1: Any) -> Any:
    """Return log10 of β0 up to 70° of latitude, for numbers or lanes [4], [2]."""
    return 1.67 - 0.015 * phi + (0.065 + 0.0176 * phi) * log_of_mu1


@inlined
def log_beta0(latitude_deg: float, dtm: float, tau: float) -> float:
    """Return log10 of β0, the percentage of time with steep lapse rates near the ground."""
    if abs(latitude_deg) <= 70:
        return log_beta0_to_70_deg(abs(latitude_deg), log_mu1(dtm, tau))
    return math.log10(4.17) + 1.3 * log_mu1(dtm, tau)


@inlined
def effective_radius_km(delta_n: float) -> float:
    """Return the median effective Earth radius [5], [6a]."""
    return EARTH_RADIUS_KM * 157 / (157 - delta_n)


def path_centre_deg(
    tx_lon: float, tx_lat: float, rx_lon: float, rx_lat: float, distance_km: float
) -> tuple[float, float]:
    """Return the longitude and latitude half of `distance_km` from the transmitter."""
    phi_t, phi_r, dlon = map(math.radians, (tx_lat, rx_lat, rx_lon - tx_lon))
    sin_t, cos_t = math.sin(phi_t), math.cos(phi_t)
    north = cos_t * math.sin(phi_r) - sin_t * math.cos(phi_r) * math.cos(dlon)
    bearing = math.atan2(math.cos(phi_r) * math.sin(dlon), north)
    half = distance_km / (2 * EARTH_RADIUS_KM)
    sin_phi = sin_t * math.cos(half) + cos_t * math.sin(half) * math.cos(bearing)
    east = math.atan2(cos_t * math.sin(half) * math.sin(bearing), math.cos(half) - sin_phi * sin_t)
    return tx_lon + math.degrees(east), math.degrees(math.asin(max(-1.0, min(sin_phi, 1.0))))
