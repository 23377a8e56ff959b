"""Path profile analysis: horizons, the smooth surface and roughness (Attachment 2)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import inlined, kernel, vectorised
from geocontour.p452.scalars import HUGE

Floats = NDArray[np.float64]

# Rows of a profile's work array. The caller fills the first two, and CLUTTERED if it has clutter.
DISTANCE, HEIGHT, CLUTTERED, FROM_TX, FROM_RX, SLOPE_TX, SLOPE_RX = range(7)
WORK_ROWS = 7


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


class Surface(NamedTuple):
    """The least-squares smooth surface, and what ducting derives from it."""

    hst: float
    hsr: float
    hte: float
    hre: float
    hm: float


@vectorised
def _steepest(work: Floats, n: int, hts: float, hrs: float, ae: float) -> tuple[float, float]:
    """Fill the rows of reciprocal distances and slopes; return the two steepest slopes."""
    x, h = work[DISTANCE], work[HEIGHT]
    from_tx, from_rx = work[FROM_TX], work[FROM_RX]
    slope_tx, slope_rx = work[SLOPE_TX], work[SLOPE_RX]
    d = x[n]
    rise, bulge = (hrs - hts) / d, 500 / ae
    u = v = -HUGE
    for i in range(1, n):
        rest = d - x[i]
        product = x[i] * rest
        inverse = 1 / product
        clearance = h[i] - hts - rise * x[i] + bulge * product
        a, b = inverse * rest, inverse * x[i]
        from_tx[i], from_rx[i] = a, b
        slope_tx[i], slope_rx[i] = clearance * a, clearance * b  # [152], [157]
        u, v = max(u, clearance * a), max(v, clearance * b)
    return u, v


@kernel
def find_horizons(work: Floats, n: int, hts: float, hrs: float, ae: float) -> Horizons:
    """Find both horizons of points 0 to n. A tie goes to the point nearest the terminal."""
    u, v = _steepest(work, n, hts, hrs, ae)
    x, slope_tx, slope_rx = work[DISTANCE], work[SLOPE_TX], work[SLOPE_RX]
    it, ir = 1, n - 1
    if u > 0:  # [150]
        while it < n - 1 and slope_tx[it] < u:
            it += 1
        while ir > 1 and slope_rx[ir] < v:
            ir -= 1
    else:
        # The product of the slopes is ν², up to a constant, and ν is negative.
        least = HUGE
        for i in range(1, n):
            if slope_tx[i] * slope_rx[i] <= least:
                least, it = slope_tx[i] * slope_rx[i], i
        ir = it
    return Horizons(n, x[n], hts, hrs, ae, u, v, it, ir, x[it], x[n] - x[ir])  # [155], [158]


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


@vectorised
def fit_surface(work: Floats, path: Horizons) -> Surface:
    """Fit the smooth surface; derive the effective heights and the roughness."""
    x, h, n, d = work[DISTANCE], work[HEIGHT], path.n, path.d
    v1 = v2 = 0.0
    for i in range(n):
        x0, x1, h0, h1 = x[i], x[i + 1], h[i], h[i + 1]
        v1 += (x1 - x0) * (h1 + h0)  # [161]
        v2 += (x1 - x0) * (h1 * (2 * x1 + x0) + h0 * (x1 + 2 * x0))  # [162]
    hst, hsr = (2 * v1 * d - v2) / (d * d), (v2 - v1 * d) / (d * d)  # [163], [164]
    low_t, low_r = min(hst, h[0]), min(hsr, h[n])  # [168]
    m = (low_r - low_t) / d  # [169]
    top = -HUGE
    for i in range(max(min(path.it, path.ir), 0), max(path.it, path.ir) + 1):
        top = max(top, h[i] - m * x[i])
    return Surface(hst, hsr, path.hts - low_t, path.hrs - low_r, top - low_t)  # [170], [171]


@vectorised
def diffraction_surface(work: Floats, path: Horizons, surface: Surface) -> tuple[float, float]:
    """Return hstd and hsrd, the smooth surface's heights for the diffraction model."""
    x, h, from_tx, from_rx = work[DISTANCE], work[HEIGHT], work[FROM_TX], work[FROM_RX]
    rise = (path.hrs - path.hts) / path.d
    hobs = alpha_t = alpha_r = -HUGE
    for i in range(1, path.n):
        obstruction = h[i] - path.hts - rise * x[i]  # [165d]
        hobs = max(hobs, obstruction)
        alpha_t = max(alpha_t, obstruction * from_tx[i])
        alpha_r = max(alpha_r, obstruction * from_rx[i])
    share = hobs / (alpha_t + alpha_r) if hobs > 0 else 0.0  # [166]
    hstp, hsrp = surface.hst - share * alpha_t, surface.hsr - share * alpha_r
    return min(hstp, h[0]), min(hsrp, h[path.n])  # [167]
