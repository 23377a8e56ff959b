"""The two separation curves of S.1712 Method 1 (Annex 1, Figure 4), and its nominal horizon."""

import functools
import math
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.errors import InputError
from geocontour.s1712.standard.limits import LINK_CONSTANT_DB
from geocontour.s1712.standard.pfd_rule import Rule
from geocontour.typing import Floats

FREQUENCY_GHZ: Final = 13.875
GAS_DB_KM: Final = 0.02397794  # P.676 at that frequency, 1013 hPa, 15 °C and 7.5 g/m³
DEFAULT_Y_DB: Final = 6.0
Y_LATITUDES_DEG: Final = (34.0, 36.0)  # S.1712's text gives Y only for 35°
_RANGE_KM: Final = (1e-9, 20_000.0)
_SHARES: Final = np.linspace(0, 1, 257)


@dataclass(frozen=True, kw_only=True)
class SeparationDistances:
    """How far from the boundary a station must be, on each kind of path."""

    horizon_eirp_dbw: float
    y_db: float
    line_of_sight_km: float
    trans_horizon_km: float


def not_covered(rule: Rule) -> str | None:
    """Return why the curves cannot be used under a rule; None if they can.

    Another limit or time percentage only moves the curves. S.1712 gives Y and the steps for its
    own receivers and dishes alone.
    """
    moving = ("pfd_limit_db", "time_percent")
    terms = [text for name, text in rule.changes.items() if name not in moving]
    terms = terms or ["non-GSO systems"] * rule.non_gso
    return f"The curves of Method 1 do not cover {' or '.join(terms)}." if terms else None


def line_of_sight_loss_db(distance_km: ArrayLike, time_percent: ArrayLike = 1.0) -> Floats:
    """Return the loss of the line-of-sight curve (P.452-11, equation 9)."""
    d = np.maximum(distance_km, _RANGE_KM[0])
    focusing_db = 2.6 * (1 - np.exp(-d / 10)) * np.log10(np.divide(time_percent, 50))
    return 92.5 + 20 * np.log10(FREQUENCY_GHZ * d) + focusing_db + GAS_DB_KM * d


def required_distance_km(horizon_eirp_dbw: ArrayLike, time_percent: ArrayLike = 1.0) -> Floats:
    """Return the distance at which the line-of-sight curve meets the pfd limit."""
    loss_db = np.add(horizon_eirp_dbw, LINK_CONSTANT_DB)
    return np.vectorize(_distance_km, otypes=[float])(loss_db, time_percent)


@functools.lru_cache(maxsize=1024)
def _distance_km(loss_db: float, time_percent: float) -> float:
    near, far = _RANGE_KM
    for _ in range(5):  # each round narrows the range 256 times
        km = near * (far / near) ** _SHARES
        index = np.searchsorted(line_of_sight_loss_db(km[1:-1], time_percent), loss_db)
        near, far = km[index], km[index + 1]
    return far


def separation_distances(
    *, horizon_eirp_dbw: float, y_db: float = DEFAULT_Y_DB, time_percent: float = 1.0
) -> SeparationDistances:
    """Read both curves.

    Parameters
    ----------
    horizon_eirp_dbw
        The e.i.r.p. towards the horizon, in the worst 10 MHz.
    y_db
        How much more e.i.r.p. a trans-horizon path allows. 0 gives no credit.

    Examples
    --------
    >>> distances = separation_distances(horizon_eirp_dbw=-10.8)
    >>> round(distances.line_of_sight_km), round(distances.trans_horizon_km)
    (63, 34)
    """
    if not (
        math.isfinite(horizon_eirp_dbw) and 0 <= y_db < math.inf and 0.001 <= time_percent <= 50
    ):
        raise InputError(
            "Give a finite horizon_eirp_dbw, a y_db of 0 or more, and a time_percent from 0.001 "
            f"to 50, not {horizon_eirp_dbw:g}, {y_db:g} and {time_percent:g}."
        )
    km = required_distance_km([horizon_eirp_dbw, horizon_eirp_dbw - y_db], time_percent)
    return SeparationDistances(
        horizon_eirp_dbw=horizon_eirp_dbw,
        y_db=y_db,
        line_of_sight_km=float(km[0]),
        trans_horizon_km=float(km[1]),
    )


def nominal_horizon_km(*, altitude_m: float, receiver_m: ArrayLike, delta_n: float) -> Floats:
    """Return the range at which two antennas lose sight of each other over a smooth Earth.

    `altitude_m` is the station's height above the sea.
    """
    radius_m = 1000 * EARTH_RADIUS_KM * 157 / (157 - delta_n)
    return math.sqrt(2 * radius_m) * (np.sqrt(receiver_m) + math.sqrt(altitude_m)) / 1000


def is_y_known(*lat_deg: float) -> bool:
    """Tell whether the default Y holds at all of some latitudes."""
    return all(Y_LATITUDES_DEG[0] <= abs(lat) <= Y_LATITUDES_DEG[1] for lat in lat_deg)
