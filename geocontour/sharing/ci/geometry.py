"""Ranges, spacings and losses by the equations of WRS18/13, with its constants as printed."""

import numpy as np
from numpy.typing import ArrayLike

from geocontour.angles import wrap_deg
from geocontour.typing import Floats

RANGE_KM = 42_644.0  # the root of the summed squares of the radii of the Earth and the orbit
RANGE_COEFFICIENT = 0.2954
HORIZON_COSINE = 0.151
ORBIT_DIAMETER_KM = 84_332.0
LOSS_CONSTANT_DB = 32.45
BOLTZMANN_DB = -228.6  # dB(J/K)


def slant_range_km(cos_psi: ArrayLike) -> Floats:
    """Return the range to a satellite, from the cosine of equation (9): equation (8)."""
    return RANGE_KM * np.sqrt(1 - RANGE_COEFFICIENT * np.asarray(cos_psi))


def separation_km(spacing_deg: ArrayLike) -> Floats:
    """Return the distance between two satellites: equation (10)."""
    return ORBIT_DIAMETER_KM * np.sin(np.radians(spacing_deg) / 2)


def topocentric_deg(*, range_km: Floats, other_range_km: Floats, spacing_deg: ArrayLike) -> Floats:
    """Return the angle between two satellites as a station sees them: equation (15)."""
    # The half-angle form of the law of cosines, which stays exact at small angles.
    across = separation_km(spacing_deg) ** 2 - (range_km - other_range_km) ** 2
    half_sine = np.sqrt(np.clip(across / (4 * range_km * other_range_km), 0, 1))
    return np.degrees(2 * np.arcsin(half_sine))


def free_space_loss_db(*, frequency_mhz: float, range_km: ArrayLike) -> Floats:
    """Return the free-space loss: equation (7)."""
    return 20 * np.log10(frequency_mhz * np.asarray(range_km)) + LOSS_CONSTANT_DB


def closest_positions(
    *, wanted_deg: float, offset_deg: Floats, wanted_drift_deg: float, other_drift_deg: float
) -> tuple[Floats, Floats, Floats]:
    """Move two satellites towards each other within their station-keeping tolerances.

    `offset_deg` is the other's nominal longitude less the wanted one's. Returns both longitudes
    and the geocentric spacing.
    """
    drift = wanted_drift_deg + other_drift_deg
    closed = np.minimum(np.abs(offset_deg), drift)
    side = np.sign(offset_deg)
    wanted = wanted_deg + side * closed * (wanted_drift_deg / drift if drift else 0.0)
    spacing = np.abs(offset_deg) - closed
    return wrap_deg(wanted), wrap_deg(wanted + side * spacing), spacing
