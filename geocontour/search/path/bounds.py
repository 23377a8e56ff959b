"""Lower bounds of the loss from partial knowledge of a path. docs/search.md has the proofs."""

import math
from typing import NamedTuple

from geocontour.jit import inlined, kernel
from geocontour.jit.simd import (
    LANES,
    all_of,
    counting,
    greater,
    highest,
    lesser,
    load,
    lowest,
    where,
)
from geocontour.p452.climate import A_BETA_KM
from geocontour.p452.ducting import log_mu3
from geocontour.p452.profile import DISTANCE, HEIGHT, direct_slope, slopes_over_line
from geocontour.p452.scalars import HUGE, LN10, log10
from geocontour.search.path.bound_tables import (
    ANY_PATH,
    FK,
    LB0P,
    LBS,
    LMINB0P,
    ROUNDING_DB,
    BoundTables,
    ap_bound_db,
    bullington_bound_db,
    distance_bound,
    log_beta0_limit,
    power_sum_bound_db,
)
from geocontour.search.path.sampling import LOWEST_M, Place
from geocontour.typing import Floats

GRAZING = 1e-6  # m/km: a slope that is positive beyond all rounding


class Span(NamedTuple):
    """The range of lengths and of effective Earth radii in a family of paths."""

    d_low: float
    d_high: float
    ae_low: float
    ae_high: float


class PathLimits(NamedTuple):
    """Lower limits that hold for every path of a family. With `u` positive, all are obstructed."""

    tx_slope: float  # the steepest point's slope over the terminal's horizontal, m/km
    tx_reach: float  # the distance to that point
    rx_slope: float
    rx_reach: float
    u: float  # the transmitter's horizon slope over the line between the antennas
    slope_product: float  # that of both ends, for the Earth radius aβ
    hm: float
    land_km: float  # how far the paths run over land from the transmitter
    inland_km: float  # and over inland


LIMITS_SIZE = len(PathLimits._fields)


@inlined
def land_limits(land_km: float, inland_km: float) -> PathLimits:
    """Return what is known of paths before any terrain has been looked at."""
    return PathLimits(-HUGE, 0.0, -HUGE, 0.0, 0.0, 0.0, 0.0, land_km, inland_km)


@inlined
def limits_at(limits_by_node: Floats, i: int) -> PathLimits:
    """Read one row of an array of sights."""
    s = limits_by_node[i]
    return PathLimits(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8])


@inlined
def put_limits(limits_by_node: Floats, i: int, limits: PathLimits) -> None:
    """Write one row of an array of sights."""
    for k in range(LIMITS_SIZE):
        limits_by_node[i, k] = limits[k]


@inlined
def merge_limits(a: PathLimits, b: PathLimits) -> PathLimits:
    """Return all that two sights of the same paths show."""
    return PathLimits(
        max(a[0], b[0]),
        max(a[1], b[1]),
        max(a[2], b[2]),
        max(a[3], b[3]),
        max(a[4], b[4]),
        max(a[5], b[5]),
        max(a[6], b[6]),
        max(a[7], b[7]),
        max(a[8], b[8]),
    )


@inlined
def _angle_bound(slope: float) -> float:
    """Return at most 1000 atan(slope / 1000)."""
    return slope / (1 + slope * slope * (1e-6 / 3)) if slope > 0 else slope


@inlined
def _terminal(tables: BoundTables, span: Span, angle: float, near: float) -> tuple[float, ...]:
    """Bound one terminal's shielding and angular loss, which is concave in the horizon distance.

    Returns the dB common to the nearest and the farthest horizon that can be the least, the
    farthest one's distance, and the amplitude factor of each.
    """
    radio = tables.radio
    over = angle - 0.1 * near
    if over <= 0:
        return (
            5e-5 * radio.f_cbrt * angle * (span.ae_low if angle > 0 else span.ae_high),
            near,
            1.0,
            1.0,
        )
    per_mrad = 5e-5 * span.ae_low * radio.f_cbrt
    far = max(min(10 * angle, span.d_high), near)
    gained = (per_mrad - 0.264 * radio.f_cbrt) * 0.1 * (far - near) * (LN10 / 20)
    far_factor = 1 + 0.361 * max(angle - 0.1 * far, 0.0) * math.sqrt(radio.f * far)
    far_factor *= 1 + gained * (1 + gained / 2)  # under exp(gained)
    near_factor = 1 + 0.361 * over * math.sqrt(radio.f * near)
    return 0.264 * radio.f_cbrt * over + per_mrad * 0.1 * near, far, near_factor, far_factor


@inlined
def combined_bound_db(
    tables: BoundTables,
    span: Span,
    lba: float,
    angles: float,
    u: float,
    product: float,
    omega: float,
) -> float:
    """Combine limits as [58] to [64] do. `omega` is an upper limit, and `u` is positive."""
    d = span.d_low
    lb0p = distance_bound(tables, d, LB0P)
    diffraction = bullington_bound_db(tables, d, product)
    lbd = lb0p + diffraction
    lbda = min(lbd, max(lba, lb0p))
    lbda += distance_bound(tables, span.d_high, FK) * (lbd - lbda)
    y = 16 * min(u, 1e3)
    fj = 1 / (2 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120))))))  # over [58]
    lminb0p = distance_bound(tables, d, LMINB0P) + (1 - omega) * diffraction
    lbam = lbda - fj * max(lbda - lminb0p, 0.0)
    lbs = distance_bound(tables, d, LBS) + 0.573 * max(1000 * d / span.ae_high + angles, 0.0)
    return power_sum_bound_db(tables, lbs, lbam) - ROUNDING_DB


@kernel
def obstructed_bound_db(tables: BoundTables, span: Span, limits: PathLimits, step: float) -> float:
    """Bound the loss of a family of trans-horizon paths."""
    d = span.d_low
    longest = max(d - step, 0.0)  # the last step may count as sea
    land_km, inland_km = min(limits.land_km, longest), min(limits.inland_km, longest)
    angle_a, angle_b = _angle_bound(limits.tx_slope), _angle_bound(limits.rx_slope)
    common_a, far_a, near_fa, far_fa = _terminal(tables, span, angle_a, limits.tx_reach)
    common_b, far_b, near_fb, far_fb = _terminal(tables, span, angle_b, limits.rx_reach)
    corner = min(
        min((limits.tx_reach + limits.rx_reach) * near_fb, (limits.tx_reach + far_b) * far_fb)
        * near_fa,
        min((far_a + limits.rx_reach) * near_fb, (far_a + far_b) * far_fb) * far_fa,
    )
    # Either the horizons are far apart, and roughness counts in full, or they are far out.
    apart = min(40.0, d / 2)
    far_out = max(corner, (d - apart) * min(near_fa, far_fa) * min(near_fb, far_fb))
    log_b0 = log_beta0_limit(tables, land_km, inland_km)
    lba = min(
        20 * log10(corner) + ap_bound_db(tables, d, log_b0 + log_mu3(limits.hm, apart)),
        20 * log10(far_out) + ap_bound_db(tables, d, log_b0 + log_mu3(limits.hm, 0.0)),
    )
    lba += tables.radio.duct_db + common_a + common_b + tables.duct_db_km * d
    omega = max(1 - land_km / span.d_high, 0.0)
    if omega >= 0.75:
        lba -= 6 if land_km > 5 else 12  # [49]
    angles = angle_a + angle_b
    return combined_bound_db(tables, span, lba, angles, limits.u, limits.slope_product, omega)


@inlined
def seen_from_both(span: Span, u: float, xu: float, v: float, xv: float) -> tuple[float, float]:
    """Raise two ends' slopes, since an obstacle seen from one end is also seen from the other.

    From the first end, the point that gave u is at least xu away and the one for v at most xv.
    """
    u_too, v_too = v * (span.d_low - xv) / xv, u * xu / (span.d_high - xu)
    return max(max(u, u_too), 0.0), max(max(v, v_too), 0.0)


@inlined
def beta_slope_product(span: Span, u: float, xu: float, v: float, xv: float) -> float:
    """Bound the product of the horizon slopes for the Earth radius aβ."""
    flatter = 500 / span.ae_low - 500 / A_BETA_KM
    u, v = seen_from_both(span, u - flatter * (span.d_high - xu), xu, v - flatter * xv, xv)
    return u * v


@kernel
def sampled_bound_db(
    tables: BoundTables,
    work: Floats,
    first: int,
    stop: int,
    unseen: tuple[float, float],
    d: float,
    ae: float,
    tx: Place,
    rx: Place,
    known: PathLimits,
    step: float,
) -> float:
    """Bound the loss of one path from the interior samples `first` to `stop` - 1 of `work`.

    The samples between the two distances of `unseen`, and those of unknown land, may have any
    height.
    """
    tilt, bulge = (rx.ground - tx.ground) / d, 500 / ae
    us = vs = tops = all_of(-HUGE)
    for i in range(first, stop, LANES):
        x, h = load(work[DISTANCE], i), load(work[HEIGHT], i)
        h = where(counting(i) < stop, h, -HUGE)
        from_tx, from_rx = slopes_over_line(x, h, d, tx.altitude, rx.altitude, bulge)
        seen = h > LOWEST_M
        us, vs = greater(where(seen, from_tx, us), us), greater(where(seen, from_rx, vs), vs)
        tops = greater(h - tilt * x, tops)
    # Slopes that differ by rounding alone may swap places; the point nearer its terminal is safe.
    u, v, hm = highest(us) - GRAZING, highest(vs) - GRAZING, highest(tops) - tx.ground
    if (u <= GRAZING or v <= 0) and known.u <= 0:
        return distance_bound(tables, d, ANY_PATH)
    xus, xvs, firsts, lasts = all_of(d), all_of(0.0), all_of(unseen[0]), all_of(unseen[1])
    for i in range(first, stop, LANES):
        x, h, inside = load(work[DISTANCE], i), load(work[HEIGHT], i), counting(i) < stop
        from_tx, from_rx = slopes_over_line(x, h, d, tx.altitude, rx.altitude, bulge)
        seen, unknown = (h > LOWEST_M) & inside, (h <= LOWEST_M) & inside
        xus = lesser(where(seen & (from_tx >= u), x, d), xus)
        xvs = greater(where(seen & (from_rx >= v), x, 0), xvs)
        firsts, lasts = lesser(where(unknown, x, d), firsts), greater(where(unknown, x, 0), lasts)
    xu, xv, first_open, last_open = lowest(xus), highest(xvs), lowest(firsts), highest(lasts)
    span = Span(d, d, ae, ae)
    tx_slope = u + direct_slope(d, tx.altitude, rx.altitude, ae)
    rx_slope = v + direct_slope(d, rx.altitude, tx.altitude, ae)
    # A steeper point than any sample, if one is known, lies where nothing has been seen.
    limits = PathLimits(
        tx_slope,
        first_open if known.tx_slope > tx_slope + 2 * GRAZING else min(xu, first_open),
        rx_slope,
        d - (last_open if known.rx_slope > rx_slope + 2 * GRAZING else max(xv, last_open)),
        max(u, known.tx_slope - tx_slope + u - GRAZING),
        beta_slope_product(span, u, xu, v, xv),
        hm if hm > max(tx.altitude - tx.ground, rx.altitude - rx.ground) else 0.0,
        0.0,
        0.0,
    )
    bound = obstructed_bound_db(tables, span, merge_limits(limits, known), step)
    return max(bound, distance_bound(tables, d, ANY_PATH))
