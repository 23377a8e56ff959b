"""Path profile analysis: horizons, the smooth surface and roughness (Attachment 2)."""

import math
from typing import NamedTuple

import numpy as np

from geocontour.jit import inlined, kernel
from geocontour.jit.simd import (
    LANES,
    Flags,
    Lanes,
    aligned_zeros,
    all_of,
    counting,
    greater,
    highest,
    load,
    lowest,
    total,
    where,
)
from geocontour.p452.scalars import HUGE
from geocontour.typing import Floats

# Rows of a profile's work array. CLUTTERED need only be filled where it is used.
DISTANCE, HEIGHT, CLUTTERED = range(3)


def make_work(points: int) -> Floats:
    """Make the work array for a profile of up to so many points."""
    return aligned_zeros((3, (points // LANES + 3) * LANES), np.float64)


class Horizons(NamedTuple):
    """What a path's terrain hides. Slopes are relative to the line between the antennas."""

    n: int  # index of the last point
    d: float
    hts: float
    hrs: float
    ae: float
    u: float  # steepest slope from the transmitter; positive on a trans-horizon path
    v: float  # the same from the receiver
    it: int  # index of the transmitter's horizon
    ir: int
    dlt: float
    dlr: float


class SmoothEarth(NamedTuple):
    """The least-squares smooth surface, and what ducting derives from it."""

    hst: float
    hsr: float
    hte: float
    hre: float
    hm: float


@inlined
def is_interior(first: int, n: int) -> Flags:
    """Mark which of the points from `first` on lie between the terminals 0 and n."""
    index = counting(first)
    return (index > 0) & (index < n)


@inlined
def slopes_over_line(
    x: Lanes, h: Lanes, d: float, ha: float, hb: float, bulge: float
) -> tuple[Lanes, Lanes]:
    """Return the slopes of points from either antenna, over the line between them [152], [157].

    `bulge` is 500 over the Earth radius.
    """
    rest = d - x
    curvature = (h - ha - (hb - ha) / d * x) / (x * rest) + bulge
    return curvature * rest, curvature * x


@kernel
def find_horizons(work: Floats, n: int, hts: float, hrs: float, ae: float) -> Horizons:
    """Find both horizons of points 0 to n. A tie goes to the point nearest the terminal."""
    x, h = work[DISTANCE], work[HEIGHT]
    d, bulge = x[n], 500 / ae
    us = vs = all_of(-HUGE)
    its = irs = all_of(1.0)
    for i in range(0, n, LANES):
        from_tx, from_rx = slopes_over_line(load(x, i), load(h, i), d, hts, hrs, bulge)
        tx_higher, rx_higher = (
            (from_tx > us) & is_interior(i, n),
            (from_rx >= vs) & is_interior(i, n),
        )
        us, its = where(tx_higher, from_tx, us), where(tx_higher, counting(i), its)
        vs, irs = where(rx_higher, from_rx, vs), where(rx_higher, counting(i), irs)
    u, v = highest(us), highest(vs)
    if u <= 0:  # [150]
        # The product of the slopes is ν², up to a constant, and ν is negative.
        least = all_of(HUGE)
        for i in range(0, n, LANES):
            from_tx, from_rx = slopes_over_line(load(x, i), load(h, i), d, hts, hrs, bulge)
            closer = (from_tx * from_rx <= least) & is_interior(i, n)
            least, irs = where(closer, from_tx * from_rx, least), where(closer, counting(i), irs)
        it = ir = int(highest(where(least == lowest(least), irs, 1)))
    else:
        it, ir = int(lowest(where(us == u, its, n - 1))), int(highest(where(vs == v, irs, 1)))
    return Horizons(n, d, hts, hrs, ae, u, v, it, ir, x[it], d - x[ir])  # [155], [158]


@inlined
def direct_slope(d: float, h_from: float, h_to: float, ae: float) -> float:
    """Return the slope, over the local horizontal, from one antenna to the other [153]."""
    return (h_to - h_from) / d - 500 * d / ae


@inlined
def horizon_angles(path: Horizons) -> tuple[float, float]:
    """Return θt and θr [154], [156]."""
    hidden = path.u > 0
    tx = direct_slope(path.d, path.hts, path.hrs, path.ae) + (path.u if hidden else 0.0)
    rx = direct_slope(path.d, path.hrs, path.hts, path.ae) + (path.v if hidden else 0.0)
    return 1000 * math.atan(tx * 1e-3), 1000 * math.atan(rx * 1e-3)


@kernel
def fit_surface(work: Floats, path: Horizons) -> SmoothEarth:
    """Fit the smooth surface; derive the effective heights and the roughness."""
    x, h, n, d = work[DISTANCE], work[HEIGHT], path.n, path.d
    v1s = v2s = all_of(0.0)
    for i in range(0, n, LANES):
        x0, x1, h0, h1 = load(x, i), load(x, i + 1), load(h, i), load(h, i + 1)
        width = where(counting(i) < n, x1 - x0, 0)
        v1s += width * (h1 + h0)  # [161]
        v2s += width * (h1 * (2 * x1 + x0) + h0 * (x1 + 2 * x0))  # [162]
    v1, v2 = total(v1s), total(v2s)
    hst, hsr = (2 * v1 * d - v2) / (d * d), (v2 - v1 * d) / (d * d)  # [163], [164]
    low_t, low_r = min(hst, h[0]), min(hsr, h[n])  # [168]
    m = (low_r - low_t) / d  # [169]
    tops, last = all_of(-HUGE), max(path.it, path.ir)
    for i in range(min(path.it, path.ir), last + 1, LANES):
        tops = greater(where(counting(i) <= last, load(h, i) - m * load(x, i), -HUGE), tops)
    hm = highest(tops) - low_t  # [171]
    return SmoothEarth(hst, hsr, path.hts - low_t, path.hrs - low_r, hm)  # [170]


@kernel
def diffraction_surface(work: Floats, path: Horizons, surface: SmoothEarth) -> tuple[float, float]:
    """Return hstd and hsrd, the smooth surface's heights for the diffraction model."""
    x, h = work[DISTANCE], work[HEIGHT]
    rise = (path.hrs - path.hts) / path.d
    tops = from_tx = from_rx = all_of(0.0)  # an obstruction counts only if it is positive [166]
    for i in range(0, path.n, LANES):
        inside, at = is_interior(i, path.n), load(x, i)
        obstruction = load(h, i) - path.hts - rise * at  # [165d]
        curvature = where(inside, obstruction / (at * (path.d - at)), 0)
        tops = greater(where(inside, obstruction, 0), tops)
        from_tx, from_rx = (
            greater(curvature * (path.d - at), from_tx),
            greater(curvature * at, from_rx),
        )
    hobs, alpha_t, alpha_r = highest(tops), highest(from_tx), highest(from_rx)
    share = hobs / (alpha_t + alpha_r) if hobs > 0 else 0.0  # [166]
    hstp, hsrp = surface.hst - share * alpha_t, surface.hsr - share * alpha_r
    return min(hstp, h[0]), min(hsrp, h[path.n])  # [167]
