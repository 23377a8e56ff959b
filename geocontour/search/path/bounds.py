"""Lower bounds of the loss from the limits of paths.

docs/search.md has the proofs, and says how they allow for rounding.
"""

from typing import Any

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import Singles, greater, lesser, single, sqrt, where
from geocontour.p452.climate import A_BETA_KM
from geocontour.p452.ducting import log_mu3
from geocontour.p452.scalars import LN10
from geocontour.search.path.bound_tables import (
    ALPHA,
    ANY_PATH,
    FK,
    LMINB0P,
    ROUNDING_DB,
    SINGLE,
    BoundTables,
    ap_bound_db,
    bullington_bound_db,
    climate_limits,
    distance_bounds,
    log10_lanes,
    power_sum_bound_db,
)
from geocontour.search.path.limits import (
    GRAZING,
    Horizon,
    PathLimits,
    Span,
    least_bulge,
    least_ratio,
    most_bulge,
)
from geocontour.search.path.sampling import LOWEST_M, SHORTEST_KM


@in_lanes
def slopes_over_direct(
    span: Span, tx: Horizon, rx: Horizon, bulge: float
) -> tuple[Singles, Singles]:
    """Bound both ends' steepest slopes over the line between the antennas, for one bulge.

    An obstacle that is seen from one end is also seen from the other. No result is negative.
    """
    flatter = most_bulge(span.ae_low) - bulge
    drop = (bulge - SINGLE * most_bulge(span.ae_low)) * span.d_low
    rise, slack = span.hrs - span.hts, SINGLE * (greater(span.hts, span.hrs) - 2 * LOWEST_M)
    u = tx.slope + flatter * tx.at + drop + least_ratio(0 - rise - slack, span.d_low, span.d_high)
    v = rx.slope + flatter * rx.at + drop + least_ratio(rise - slack, span.d_low, span.d_high)
    u_too = v * rx.at / greater(span.d_high - rx.at, SHORTEST_KM)
    v_too = u * tx.at / greater(span.d_high - tx.at, SHORTEST_KM)
    return greater(greater(u, u_too), 0), greater(greater(v, v_too), 0)


@in_lanes
def _angle(slope: Singles) -> Singles:
    """Return at most 1000 atan(slope / 1000)."""
    return where(slope > 0, slope / (1 + slope * slope * (1e-6 / 3)), slope)


@in_lanes
def _near_horizon_db(tables: BoundTables, span: Span, angle: Singles, near: Singles) -> Singles:
    """Return the terms of [48] and [51] that are linear in one terminal's angle."""
    below = lesser(angle, 0.1 * near)
    angular = 5e-5 * where(angle > 0, single(span.ae_low), span.ae_high) * below
    return tables.radio.f_cbrt * (0.264 * (angle - below) + angular)


@in_lanes
def _shielding(
    tables: BoundTables, span: Span, angle: Singles, near: Singles, dl: Singles
) -> Singles:
    """Return the rest of those terms for a horizon at `dl`, as a factor of amplitude."""
    radio = tables.radio
    gained = (5e-5 * span.ae_low - 0.264) * radio.f_cbrt * (0.1 * LN10 / 20) * (dl - near)
    factor = 1 + 0.361 * greater(angle - 0.1 * dl, 0) * sqrt(radio.f * dl)
    return factor * (1 + gained * (1 + gained * 0.5))  # under exp(gained)


@in_lanes
def _horizons_factors(
    tables: BoundTables, span: Span, tx: Horizon, rx: Horizon, angle_t: Singles, angle_r: Singles
) -> tuple[Singles, Singles]:
    """Return the least product of both terminals' shielding, with dlt + dlr and without.

    Their logarithms are concave in the horizons' distances, so the least is at a corner of the
    range of those: a box, cut where dlt + dlr = d.
    """
    a0, b0, d = tx.near, rx.near, span.d_high
    a1 = greater(lesser(10 * angle_t, d - b0), a0)
    b1 = greater(lesser(10 * angle_r, d - a0), b0)
    a2, b2 = greater(lesser(d - b1, a1), a0), greater(lesser(d - a1, b1), b0)
    t0, r0 = _shielding(tables, span, angle_t, a0, a0), _shielding(tables, span, angle_r, b0, b0)
    t1, r1 = _shielding(tables, span, angle_t, a0, a1), _shielding(tables, span, angle_r, b0, b1)
    t2, r2 = _shielding(tables, span, angle_t, a0, a2), _shielding(tables, span, angle_r, b0, b2)
    with_sum = lesser((a0 + b0) * t0 * r0, lesser((a1 + b0) * t1 * r0, (a0 + b1) * t0 * r1))
    with_sum = lesser(with_sum, lesser((a1 + b2) * t1 * r2, (a2 + b1) * t2 * r1))
    alone = lesser(lesser(t0 * r0, lesser(t1 * r0, t0 * r1)), lesser(t1 * r2, t2 * r1))
    return with_sum, alone


@in_lanes
def _log_beta(tables: BoundTables, span: Span, limits: PathLimits) -> Singles:
    """Return at least the logarithm of β0 μ2 [55]."""
    d = span.d_low
    log_b0, tau = climate_limits(tables, span.latitude, limits.dtm, limits.dlm)
    hte, hre = greater(span.hts - limits.hst, span.htg), greater(span.hrs - limits.hsr, span.hrg)
    spread = (500 / span.ae_high) * d * d / (hte + hre + 2 * sqrt(hte * hre))
    alpha = lesser(0.6 + distance_bounds(tables, d, ALPHA - 1)[1] * tau, 3.4)
    return log_b0 - alpha * greater(log10_lanes(spread) - 1e-5, 0)


@in_lanes
def combined_bound_db(
    tables: BoundTables, span: Span, tx: Horizon, rx: Horizon, lba: Singles, omega: Any
) -> Singles:
    """Combine limits as [58] to [64] do. `omega` is an upper limit."""
    d = span.d_low
    any_path, lb0p = distance_bounds(tables, d, ANY_PATH)
    lminb0p, lbs = distance_bounds(tables, d, LMINB0P)
    u, _ = slopes_over_direct(span, tx, rx, least_bulge(span.ae_high))
    u_beta, v_beta = slopes_over_direct(span, tx, rx, 500 / A_BETA_KM)
    diffraction = bullington_bound_db(tables, d, u_beta * v_beta)
    lbd = lb0p + diffraction
    lbda = lesser(lbd, greater(lba, lb0p))
    lbda += distance_bounds(tables, span.d_high, FK)[0] * (lbd - lbda)
    y = 16 * lesser(u, 1e3)
    fj = 1 / (2 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120))))))  # over [58]
    lbam = lbda - fj * greater(lbda - lminb0p - (1 - omega) * diffraction, 0)
    lbs += 0.573 * greater(d * (1000 / span.ae_high) + _angle(tx.slope) + _angle(rx.slope), 0)
    bound = power_sum_bound_db(tables, lbs, lbam) * (1 - SINGLE) - ROUNDING_DB
    return where(u > GRAZING, greater(bound, any_path), any_path)


@vectorised
def loss_bound_db(tables: BoundTables, span: Span, limits: PathLimits) -> Singles:
    """Bound the loss. Where the limits allow a line of sight, the distance alone counts."""
    d, tx, rx = span.d_low, limits.tx, limits.rx
    angle_t, angle_r = _angle(tx.slope), _angle(rx.slope)
    with_sum, alone = _horizons_factors(tables, span, tx, rx, angle_t, angle_r)
    log_beta = _log_beta(tables, span, limits)
    # Either the horizons are far apart, and roughness counts in full, or they are far out.
    apart = lesser(d * 0.5, 40)
    far_out = greater(with_sum, (d - apart) * alone)
    lba = lesser(
        20 * log10_lanes(with_sum) + ap_bound_db(tables, d, log_beta + log_mu3(limits.hm, apart)),
        20 * log10_lanes(far_out) + ap_bound_db(tables, d, log_beta + log_mu3(limits.hm, 0.0)),
    )
    lba += _near_horizon_db(tables, span, angle_t, tx.near) + tables.radio.duct_db
    lba += _near_horizon_db(tables, span, angle_r, rx.near) + tables.duct_db_km * d
    omega = greater(1 - limits.dtm / span.d_high, 0)
    lba -= where(omega >= 0.75, where(span.tx_land_km > 5, single(6), 12), 0)  # [49]
    return combined_bound_db(tables, span, tx, rx, lba, omega)
