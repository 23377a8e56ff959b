"""Equations (1) to (10) and Table 1 of F.1669-1.

The Recommendation uses two noise levels. N_0 is kTBF, and N_ref is 1 dB higher. A name that ends
in ``i_n0_db`` is relative to N_0; the masks are relative to N_ref.
"""

import math
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from geocontour.errors import InputError
from geocontour.typing import Floats

NOISE_ALLOWANCE_DB: Final = 1.0  # N_ref - N_0
FLOOR_DB: Final = -10.0  # the I/N_ref allowed for interference that never fades
FLOOR_I_N0_DB: Final = FLOOR_DB + NOISE_ALLOWANCE_DB

# As shares of N_ref: noise with 0.5 dB from the fixed service itself, and unwanted emissions.
OWN_NOISE_SHARE: Final = 0.89
UNWANTED_SHARE: Final = 0.01
_BASE_SHARE: Final = OWN_NOISE_SHARE + UNWANTED_SHARE

_THRESHOLDS_DB: Final = {"ES": -4.0, "BER 1e-6": -1.0, "SES": 0.0, "BER 1e-3": 1.0}


def threshold_margins_db(*, fade_margin_db: float) -> dict[str, float]:
    """Return the margin at each threshold, given that for severely errored seconds (Table 1)."""
    _check_margin(fade_margin_db)
    return {name: fade_margin_db + offset for name, offset in _THRESHOLDS_DB.items()}


def noise_rise_db(*, i_n0_db: ArrayLike) -> Floats:
    """Return (N + I)/N_ref (equation 2)."""
    return 10 * np.log10(_BASE_SHARE + 10 ** (np.subtract(i_n0_db, NOISE_ALLOWANCE_DB) / 10))


def carrier_to_noise_db(
    *,
    clear_c_n_db: float,
    i_n0_db: ArrayLike,
    carrier_fade_db: ArrayLike,
    interference_fade_db: ArrayLike = 0.0,
) -> Floats:
    """Return C/(N + I) from the unfaded C_0/N_ref and I_0/N_0 (equations 1, 3 and 5)."""
    rise_db = noise_rise_db(i_n0_db=np.subtract(i_n0_db, interference_fade_db))
    return np.subtract(clear_c_n_db, carrier_fade_db) - rise_db


def ses_threshold_db(*, clear_c_n_db: float, fade_margin_db: float) -> float:
    """Return the C/(N + I) at which seconds become severely errored (equation 4)."""
    _check_margin(fade_margin_db)
    return clear_c_n_db - fade_margin_db


def correlated_i_n0_db(*, fade_margin_db: float) -> float:
    """Return the I_0/N_0 allowed if interference and carrier fade alike (equation 6).

    >>> correlated_i_n0_db(fade_margin_db=14)
    5.0
    """
    _check_margin(fade_margin_db)
    return fade_margin_db + FLOOR_I_N0_DB


def allowed_i_n0_db(
    *, fade_margin_db: float, carrier_fade_db: ArrayLike, interference_fade_db: ArrayLike
) -> Floats:
    """Return the I_0/N_0 that just brings the link to its threshold (equation 7)."""
    _check_margin(fade_margin_db)
    spare_db = np.subtract(fade_margin_db, carrier_fade_db)
    if not np.all(spare_db >= 0):
        raise InputError("A carrier fade is over the fade margin: the link fails in any case.")
    room_db = 10 * np.log10(10 ** (spare_db / 10) - _BASE_SHARE)
    return np.add(interference_fade_db, NOISE_ALLOWANCE_DB + room_db)


def partly_correlated_i_n0_db(*, fade_margin_db: float, share: ArrayLike) -> Floats:
    """Return the I_0/N_0 allowed if a share p of it fades with the carrier (equations 8, 9)."""
    _check_margin(fade_margin_db)
    p = np.asarray(share, dtype=float)
    if not np.all((p >= 0) & (p <= 1)):
        raise InputError("A correlated share is out of range. Give 0 to 1.")
    return FLOOR_I_N0_DB - 10 * np.log10(p * 10 ** (-fade_margin_db / 10) + 1 - p)


def correlated_share(*, fade_margin_db: float, i_n0_db: ArrayLike) -> Floats:
    """Return the share p of the interference that must fade with the carrier (equation 10)."""
    peak_db = correlated_i_n0_db(fade_margin_db=fade_margin_db)
    level = np.asarray(i_n0_db, dtype=float)
    if not np.all((level >= FLOOR_I_N0_DB) & (level <= peak_db)):
        raise InputError(f"I_0/N_0 is out of range. Give {FLOOR_I_N0_DB:g} to {peak_db:g} dB.")
    return (1 - 10 ** ((FLOOR_I_N0_DB - level) / 10)) / (1 - 10 ** (-fade_margin_db / 10))


def correlated_fade_db(*, fade_margin_db: float, above_threshold_db: float) -> float:
    """Return the fade that leaves C/(N + I) this far above the SES threshold (equation 5).

    The interference is that of equation (6), and fades with the carrier.
    """
    _check_margin(fade_margin_db)
    if not 0 <= above_threshold_db < -FLOOR_DB:
        raise InputError("above_threshold_db is out of range. Give 0 or more, and under 10.")
    share = 10 ** (-above_threshold_db / 10) - 10 ** (FLOOR_DB / 10)
    return fade_margin_db + 10 * math.log10(share / _BASE_SHARE)


def _check_margin(fade_margin_db: float) -> None:
    if not 0 < fade_margin_db <= 100:
        raise InputError(
            f"fade_margin_db = {fade_margin_db:g} is out of range. Give above 0 and at most 100."
        )
