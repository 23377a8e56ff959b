"""Tables of lower limits of the model's terms, each rounded the safe way."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.jit import in_lanes, kernel
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import (
    Singles,
    floor,
    gather,
    gather_pairs,
    greater,
    lesser,
    split_binary,
    sqrt,
    where,
)
from geocontour.p452.climate import inland_factor, log_beta0, log_beta0_to_70_deg, log_mu1
from geocontour.p452.diffraction import knife_edge_db
from geocontour.p452.ducting import time_exponent
from geocontour.p452.model import distance_blend, power_sum_db
from geocontour.p452.radio import Radio, gases_db_km
from geocontour.p452.scalars import HUGE, LN10, exp10, log10
from geocontour.typing import Floats

ROUNDING_DB = 1e-3  # taken off every bound; it covers single precision and `log10_lanes`
SINGLE = 1.2e-6  # the relative error of twenty roundings in single precision

# Columns of `BoundTables.by_distance`.
ANY_PATH, LB0P, LMINB0P, LBS, FK, ALPHA = range(6)

_ROOT_LONGEST = math.sqrt(math.pi * EARTH_RADIUS_KM)
_FINE_BINS, _COARSE_BINS = 64, 4  # per √km
_TOP_LOG_BETA, _BETA_BINS, _BETA_STEP = 1.72, 600, 0.0125
_NU_BINS, _NU_STEP = 4096, 1 / 16
_APART_BINS, _APART_STEP = 512, 1 / 16
_RUN_BINS, _RUN_STEP = 64, 2.0
_COLUMNS = 6


@by_reference
class BoundTables(NamedTuple):
    """Lower limits for one radio, highest latitude and highest N0. Tables are row after row."""

    radio: Radio
    by_distance: NDArray[np.float32]
    ap: NDArray[np.float32]  # [53] by distance and β, for all longer paths and lower β
    duct_db_km: float  # the part of Lba that is linear in the distance
    edge: NDArray[np.float32]  # J(ν) and the factor 1 - exp(-J/6) of [22]
    sum_gain: NDArray[np.float32]  # how far [64] lies under the lesser of its two losses
    land: NDArray[np.float32]  # log μ1 and τ, by dtm and dlm


@functools.lru_cache(maxsize=16)
def make_bound_tables(radio: Radio, lat_high_deg: float, n0_high: float) -> BoundTables:
    """Tabulate the limits for paths whose centres lie up to an absolute latitude."""
    # The gases' attenuation is all but linear in ω; the last term covers the rest.
    gamma = min(gases_db_km(radio, 0.0), gases_db_km(radio, 1.0)) - 1e-7
    by_distance = np.empty((int(_ROOT_LONGEST * _FINE_BINS) + 1, _COLUMNS))
    _fill_by_distance(by_distance, radio, gamma, float(lat_high_deg), float(n0_high))
    duct_db_km = 0.05 * radio.f_cbrt + gamma
    tables = (by_distance, _ap_table(radio.log_p, duct_db_km), *_fixed_tables())
    distances, ap, *fixed = (table.astype(np.float32).ravel() for table in tables)
    return BoundTables(radio, distances, ap, duct_db_km, *fixed)


def reach_km(tables: BoundTables, loss_db: float) -> float:
    """Return the distance from which no path at all has less loss than `loss_db`."""
    return float(np.searchsorted(tables.by_distance[ANY_PATH::_COLUMNS], loss_db) / _FINE_BINS) ** 2


def any_path_db(tables: BoundTables, distance_km: Floats) -> Floats:
    """Return the least loss that any terrain allows at some distances."""
    rows = (np.sqrt(distance_km) * _FINE_BINS).astype(np.intp)
    return tables.by_distance[ANY_PATH::_COLUMNS][rows].astype(np.float64)


@functools.lru_cache(maxsize=16)
def _ap_table(log_p: float, duct_db_km: float) -> Floats:
    ap = np.empty((int(_ROOT_LONGEST * _COARSE_BINS) + 1, _BETA_BINS))
    _fill_ap(ap, log_p)
    # A longer path may have a lower Ap, but it also adds to the linear part.
    linear = duct_db_km * (np.arange(len(ap))[:, None] / _COARSE_BINS) ** 2
    onwards = np.minimum.accumulate((ap + linear)[::-1])[::-1] - linear
    ap[:-1] = np.minimum(ap[:-1], onwards[1:])
    return ap


@functools.cache
def _fixed_tables() -> tuple[Floats, Floats, Floats]:
    tables = np.empty((_NU_BINS, 2)), np.empty(_APART_BINS), np.empty((_RUN_BINS, _RUN_BINS, 2))
    _fill_fixed(*tables)
    return tables


@kernel
def _least_ap(log_p: float, d_low: float, d_high: float, low: float, high: float) -> float:
    """Bound [53] over a box of distances and log β. Γ grows with β and falls with distance."""
    z = log_p - high
    d, log_beta = (d_high, low) if z >= 0 else (d_low, high)
    slope = 1.2 + 3.7e-3 * (d_low if z >= 0 else d_high)
    return -12 + slope * z + 12 * exp10(z * time_exponent(max(d, 1e-9), log_beta))


@kernel
def _fill_ap(ap: Floats, log_p: float) -> None:
    for i in range(len(ap)):
        d_low, d_high = (i / _COARSE_BINS) ** 2, ((i + 1) / _COARSE_BINS) ** 2
        # Below the table: ever wider bins, until Ap >= 1.2 log(p/β) is of no interest.
        least, high = HUGE, _TOP_LOG_BETA - _BETA_BINS * _BETA_STEP
        while high > -200:
            least = min(least, _least_ap(log_p, d_low, d_high, high * 1.05, high))
            high *= 1.05
        least = min(least, 1.2 * (log_p - high))
        for j in range(_BETA_BINS - 1, -1, -1):
            high = _TOP_LOG_BETA - j * _BETA_STEP
            least = min(least, _least_ap(log_p, d_low, d_high, high - _BETA_STEP, high))
            ap[i, j] = least


@kernel
def _fill_by_distance(table: Floats, radio: Radio, gamma: float, lat: float, n0: float) -> None:
    # β0 falls with the latitude and the land runs; 0.003 covers its step at 70°.
    rarest = min(radio.log_p, log_beta0(lat, 1e4, 1.0) - 0.003)
    for i in range(len(table)):
        d, row = max((i / _FINE_BINS) ** 2, 1e-9), table[i]
        spreading = 20 * log10(d) - ROUNDING_DB
        multipath = 2.6 * (1 - math.exp(-0.1 * d))
        free_space = radio.free_space_db + spreading + gamma * d
        row[LB0P] = free_space + multipath * (radio.log_p - math.log10(50))
        row[LMINB0P] = free_space + multipath * (rarest - math.log10(50))
        row[LBS] = radio.scatter_db + spreading - 0.15 * n0 + radio.gamma_scatter * d
        # Numbers too small for single precision would slow some processors down.
        row[FK] = max(distance_blend(((i + 1) / _FINE_BINS) ** 2) - 1e-12, 0.0)
        row[ANY_PATH] = power_sum_db(row[LBS], row[LMINB0P])
        row[ALPHA] = 3.5e-9 * math.exp(3.1 * math.log(d))  # [55a]


@kernel
def _fill_fixed(edge: Floats, sum_gain: Floats, land: Floats) -> None:
    for i in range(_NU_BINS):
        edge[i, 0] = knife_edge_db(i * _NU_STEP)
        edge[i, 1] = 1 - math.exp(-edge[i, 0] / 6)
    for i in range(_APART_BINS):
        sum_gain[i] = -power_sum_db(0.0, i * _APART_STEP)
    for i in range(_RUN_BINS):
        for j in range(_RUN_BINS):
            tau = inland_factor(j * _RUN_STEP)
            land[i, j, 0], land[i, j, 1] = log_mu1(i * _RUN_STEP, tau), tau


@in_lanes
def log10_lanes(values: Singles) -> Singles:
    """Return the base-10 logarithm of positive numbers, to within 5e-6."""
    factor, power = split_binary(values)
    s = (factor - math.sqrt(0.5)) / (factor + math.sqrt(0.5))
    s2 = s * s
    return (power - 0.5) * math.log10(2) + s * (2 / LN10) * (1 + s2 * (1 / 3 + s2 * 0.2))


@in_lanes
def distance_bounds(tables: BoundTables, d: Any, column: int) -> tuple[Any, Any]:
    """Return a column of the distance table, and the next one."""
    return gather_pairs(tables.by_distance, floor(sqrt(d) * _FINE_BINS) * _COLUMNS, column)


@in_lanes
def ap_bound_db(tables: BoundTables, d: Singles, log_beta: Singles) -> Singles:
    """Return a limit of Ap for β up to the one given."""
    column = lesser(greater(_TOP_LOG_BETA - log_beta, 0) * (1 / _BETA_STEP), _BETA_BINS - 1)
    return gather(tables.ap, floor(sqrt(d) * _COARSE_BINS) * _BETA_BINS + floor(column))


@in_lanes
def bullington_bound_db(tables: BoundTables, d: Singles, slope_product: Singles) -> Singles:
    """Return a limit of [22] from the product of the two horizon slopes; 0 unless positive."""
    nu = sqrt(d * greater(slope_product, 0) * (0.002 / tables.radio.wavelength))
    edge, factor = gather_pairs(tables.edge, 2 * floor(lesser(nu / _NU_STEP, _NU_BINS - 1)), 0)
    return where(slope_product > 0, edge + factor * (10 + 0.02 * d), 0)


@in_lanes
def power_sum_bound_db(tables: BoundTables, lbs: Singles, lbam: Singles) -> Singles:
    """Return a limit of [64]."""
    least = lesser(lbs, lbam)
    apart = lesser((greater(lbs, lbam) - least) / _APART_STEP, _APART_BINS - 1)
    return least - gather(tables.sum_gain, floor(apart))


@in_lanes
def climate_limits(
    tables: BoundTables, lat: Singles, dtm: Singles, dlm: Singles
) -> tuple[Singles, Singles]:
    """Return at least log β0 and at most τ, for an absolute latitude and runs at least as given."""
    i = floor(lesser(greater(dtm, 0) / _RUN_STEP, _RUN_BINS - 1))
    j = floor(lesser(greater(dlm, 0) / _RUN_STEP, _RUN_BINS - 1))
    mu1, tau = gather_pairs(tables.land, 2 * (i * _RUN_BINS + j), 0)
    return log_beta0_to_70_deg(lesser(lat, 70), mu1) + 0.003, tau
