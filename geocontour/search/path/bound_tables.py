"""Tables of lower limits of the model's terms, each rounded the safe way."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.jit import inlined, kernel
from geocontour.jit.by_reference import by_reference
from geocontour.p452.climate import inland_factor, log_beta0
from geocontour.p452.diffraction import knife_edge_db
from geocontour.p452.ducting import time_exponent
from geocontour.p452.model import distance_blend, power_sum_db
from geocontour.p452.radio import Radio, gases_db_km
from geocontour.p452.scalars import HUGE, exp10, log10
from geocontour.typing import Floats

ROUNDING_DB = 1e-5  # taken off every bound

# Columns of `BoundTables.by_distance`.
ANY_PATH, LB0P, LMINB0P, LBS, FK = range(5)

_ROOT_LONGEST = math.sqrt(math.pi * EARTH_RADIUS_KM)
_FINE_BINS, _COARSE_BINS = 64, 2  # per √km
_TOP_LOG_BETA, _BETA_BINS, _BETA_STEP = 1.72, 480, 0.025
_NU_BINS, _NU_STEP = 2048, 1 / 16
_APART_BINS, _APART_STEP = 512, 1 / 16
_RUN_BINS, _RUN_STEP = 64, 2.0


@by_reference
class BoundTables(NamedTuple):
    """Lower limits for one radio, range of latitudes and highest N0."""

    radio: Radio
    by_distance: Floats
    ap: NDArray[np.float32]  # [53] by distance and β, for all longer paths and lower β
    duct_db_km: float  # the part of Lba that is linear in the distance
    edge: Floats  # J(ν) and the factor 1 - exp(-J/6) of [22]
    sum_gain: Floats  # how far [64] lies under the lesser of its two losses
    log_beta0: Floats  # upper limit by the least dtm and dlm


@functools.lru_cache(maxsize=16)
def make_bound_tables(
    radio: Radio, lat_low_deg: float, lat_high_deg: float, n0_high: float
) -> BoundTables:
    """Tabulate the limits for paths whose centres lie between two absolute latitudes."""
    # The gases' attenuation is all but linear in ω; the last term covers the rest.
    gamma = min(gases_db_km(radio, 0.0), gases_db_km(radio, 1.0)) - 1e-7
    tables = BoundTables(
        radio,
        np.empty((int(_ROOT_LONGEST * _FINE_BINS) + 1, 5)),
        np.empty((int(_ROOT_LONGEST * _COARSE_BINS) + 1, _BETA_BINS), np.float32),
        0.05 * radio.f_cbrt + gamma,
        np.empty((_NU_BINS, 2)),
        np.empty(_APART_BINS),
        np.empty((_RUN_BINS, _RUN_BINS)),
    )
    _fill(tables, gamma, float(lat_low_deg), float(lat_high_deg), float(n0_high))
    # A longer path may have a lower Ap, but it also adds to the linear part.
    linear = tables.duct_db_km * (np.arange(len(tables.ap))[:, None] / _COARSE_BINS) ** 2
    onwards = np.minimum.accumulate((tables.ap + linear)[::-1])[::-1] - linear
    tables.ap[:-1] = np.minimum(tables.ap[:-1], onwards[1:])
    return tables


def reach_km(tables: BoundTables, loss_db: float) -> float:
    """Return the distance from which no path at all has less loss than `loss_db`."""
    return float(np.searchsorted(tables.by_distance[:, ANY_PATH], loss_db) / _FINE_BINS) ** 2


@kernel
def _least_ap(log_p: float, d_low: float, d_high: float, low: float, high: float) -> float:
    """Bound [53] over a box of distances and log β. Γ grows with β and falls with distance."""
    z = log_p - high
    d, log_beta = (d_high, low) if z >= 0 else (d_low, high)
    slope = 1.2 + 3.7e-3 * (d_low if z >= 0 else d_high)
    return -12 + slope * z + 12 * exp10(z * time_exponent(max(d, 1e-9), log_beta))


@kernel
def _fill(tables: BoundTables, gamma: float, lat_low: float, lat_high: float, n0: float) -> None:
    radio = tables.radio
    # β0 falls with the latitude and the land runs; 0.003 covers its step at 70°.
    rarest = min(radio.log_p, log_beta0(lat_high, 1e4, 1.0) - 0.003)
    for i in range(_RUN_BINS):
        for j in range(_RUN_BINS):
            tau = inland_factor(j * _RUN_STEP)
            tables.log_beta0[i, j] = log_beta0(lat_low, i * _RUN_STEP, tau) + 0.003

    for i in range(len(tables.by_distance)):
        d, row = max((i / _FINE_BINS) ** 2, 1e-9), tables.by_distance[i]
        spreading = 20 * log10(d) - ROUNDING_DB
        multipath = 2.6 * (1 - math.exp(-0.1 * d))
        free_space = radio.free_space_db + spreading + gamma * d
        row[LB0P] = free_space + multipath * (radio.log_p - math.log10(50))
        row[LMINB0P] = free_space + multipath * (rarest - math.log10(50))
        row[LBS] = radio.scatter_db + spreading - 0.15 * n0 + radio.gamma_scatter * d
        row[FK] = distance_blend(((i + 1) / _FINE_BINS) ** 2)
        row[ANY_PATH] = power_sum_db(row[LBS], row[LMINB0P])

    for i in range(len(tables.ap)):
        d_low, d_high = (i / _COARSE_BINS) ** 2, ((i + 1) / _COARSE_BINS) ** 2
        # Below the table: ever wider bins, until Ap >= 1.2 log(p/β) is of no interest.
        least, high = HUGE, _TOP_LOG_BETA - _BETA_BINS * _BETA_STEP
        while high > -200:
            least = min(least, _least_ap(radio.log_p, d_low, d_high, high * 1.05, high))
            high *= 1.05
        least = min(least, 1.2 * (radio.log_p - high))
        for j in range(_BETA_BINS - 1, -1, -1):
            high = _TOP_LOG_BETA - j * _BETA_STEP
            least = min(least, _least_ap(radio.log_p, d_low, d_high, high - _BETA_STEP, high))
            tables.ap[i, j] = least - 1e-4  # room for single precision

    for i in range(_NU_BINS):
        edge = knife_edge_db(i * _NU_STEP)
        tables.edge[i, 0], tables.edge[i, 1] = edge, 1 - math.exp(-edge / 6)
    for i in range(_APART_BINS):
        tables.sum_gain[i] = -power_sum_db(0.0, i * _APART_STEP)


@inlined
def distance_bound(tables: BoundTables, d: float, column: int) -> float:
    """Return a column of the distance table."""
    return tables.by_distance[np.uint32(math.sqrt(d) * _FINE_BINS), column]


@inlined
def ap_bound_db(tables: BoundTables, d: float, log_beta: float) -> float:
    """Return a limit of Ap for β up to the one given."""
    column = min(max(_TOP_LOG_BETA - log_beta, 0.0) * (1 / _BETA_STEP), _BETA_BINS - 1.0)
    return tables.ap[np.uint32(math.sqrt(d) * _COARSE_BINS), np.uint32(column)]


@inlined
def bullington_bound_db(tables: BoundTables, d: float, slope_product: float) -> float:
    """Return a limit of [22] from the product of the two horizon slopes; 0 unless positive."""
    if slope_product <= 0:
        return 0.0
    nu = math.sqrt(0.002 * d * slope_product / tables.radio.wavelength)
    row = np.uint32(min(nu * (1 / _NU_STEP), _NU_BINS - 1.0))
    return tables.edge[row, 0] + tables.edge[row, 1] * (10 + 0.02 * d)


@inlined
def power_sum_bound_db(tables: BoundTables, lbs: float, lbam: float) -> float:
    """Return a limit of [64]."""
    apart = min(abs(lbs - lbam) * (1 / _APART_STEP), _APART_BINS - 1.0)
    return min(lbs, lbam) - tables.sum_gain[np.uint32(apart)]


@inlined
def log_beta0_limit(tables: BoundTables, dtm: float, dlm: float) -> float:
    """Return an upper limit of log β0 for land and inland runs at least this long."""
    i = min(max(dtm, 0.0) * (1 / _RUN_STEP), _RUN_BINS - 1.0)
    j = min(max(dlm, 0.0) * (1 / _RUN_STEP), _RUN_BINS - 1.0)
    return tables.log_beta0[np.uint32(i), np.uint32(j)]
