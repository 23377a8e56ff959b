"""Delta-Bullington diffraction (section 4.2)."""

import math

from geocontour.jit import inlined, kernel
from geocontour.jit.simd import LANES, all_of, greater, highest, lesser, load, lowest, where
from geocontour.p452.profile import DISTANCE, Horizons, is_interior, slopes_over_line
from geocontour.p452.radio import Radio
from geocontour.p452.scalars import HUGE, log10
from geocontour.typing import Floats


@inlined
def knife_edge_db(nu: float) -> float:
    """Return J(ν) [13]."""
    if nu <= -0.78:
        return 0.0
    return 6.9 + 20 * log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)


@kernel
def bullington_nu(
    work: Floats, row: int, scale: float, n: int, ha: float, hb: float, a: float, wavelength: float
) -> float:
    """Return ν of the Bullington construction over the heights ``scale * work[row]``.

    Slopes are taken from the line between the antennas, which has no 0/0 at exact grazing.
    """
    x, y = work[DISTANCE], work[row]
    d, bulge = x[n], 500 / a
    us = vs = all_of(-HUGE)
    products = all_of(HUGE)
    for i in range(0, n, LANES):
        inside = is_interior(i, n)
        from_tx, from_rx = slopes_over_line(load(x, i), scale * load(y, i), d, ha, hb, bulge)
        us, vs = greater(where(inside, from_tx, us), us), greater(where(inside, from_rx, vs), vs)
        products = lesser(where(inside, from_tx * from_rx, HUGE), products)
    u, v, least = highest(us), highest(vs), lowest(products)
    if u < 0:
        return -math.sqrt(0.002 * d * least / wavelength)  # [16]
    return math.sqrt(0.002 * d * max(u * v, 0.0) / wavelength)  # [18] to [20]


@inlined
def bullington_db(nu: float, d: float) -> float:
    """Return the Bullington loss [22]."""
    edge = knife_edge_db(nu)
    return edge + (1 - math.exp(-edge / 6)) * (10 + 0.02 * d) if edge != 0 else 0.0


@inlined
def _height_gain_db(b: float, floor_db: float) -> float:
    if b > 2:
        return max(17.6 * math.sqrt(b - 1.1) - 5 * log10(b - 1.1) - 8, floor_db)  # [35]
    return max(20 * log10(b + 0.1 * b**3), floor_db)


@kernel
def _first_term_over(k: float, x_scale: float, y_tx: float, y_rx: float) -> float:
    """Return the first-term loss over one ground; the last three arguments lack the factor β."""
    k2 = k * k
    beta = (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))  # [31]
    x = beta * x_scale  # [32]
    log_x = log10(x)
    fx = 11 + 10 * log_x - 17.6 * x if x >= 1.6 else -20 * log_x - 5.6488 * x**1.425  # [34]
    floor_db = 2 + 20 * log10(k)
    gain_tx = _height_gain_db(beta * beta * y_tx, floor_db)  # [33], [36]
    return -fx - gain_tx - _height_gain_db(beta * beta * y_rx, floor_db)  # [37]


@kernel
def _first_term_db(radio: Radio, d: float, h1: float, h2: float, a: float, omega: float) -> float:
    root = math.exp(-math.log(a) / 3)
    x = 21.88 * radio.f_cbrt * root * root * d
    y = 0.9575 * radio.f_cbrt * radio.f_cbrt * root
    loss = 0.0
    if omega > 0:
        loss += omega * _first_term_over(radio.k_sea * root, x, y * h1, y * h2)  # [29]
    if omega < 1:
        loss += (1 - omega) * _first_term_over(radio.k_land * root, x, y * h1, y * h2)
    return loss


@kernel
def spherical_db(radio: Radio, d: float, h1: float, h2: float, a: float, omega: float) -> float:
    """Return the spherical-Earth loss for antennas h1 and h2 above the smooth surface."""
    roots = math.sqrt(h1) + math.sqrt(h2)
    if d >= math.sqrt(0.002 * a) * roots:  # [23]
        return _first_term_db(radio, d, h1, h2, a, omega)
    c, m = (h1 - h2) / (h1 + h2), 250 * d * d / (a * (h1 + h2))  # [25d], [25e]
    cosine = min(max(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3), -1.0), 1.0)
    # [25c], with cos(π/3 + arccos(z)/3) = sin(arcsin(z)/3), which keeps its precision near 0.
    b = 2 * math.sqrt((m + 1) / (3 * m)) * math.sin(math.asin(cosine) / 3)
    d1 = min(max(d * (1 + b) / 2, 0.0), d)  # [25a]
    d2 = d - d1
    hse = ((h1 - 500 * d1 * d1 / a) * d2 + (h2 - 500 * d2 * d2 / a) * d1) / d  # [24]
    hreq = 17.456 * math.sqrt(d1 * d2 * radio.wavelength / d)  # [26]
    if hse >= hreq:
        return 0.0
    aem = 500 * (d / roots) ** 2  # [27]
    return (1 - hse / hreq) * max(_first_term_db(radio, d, h1, h2, aem, omega), 0.0)  # [28]


@kernel
def delta_bullington_db(
    radio: Radio,
    work: Floats,
    row: int,
    path: Horizons,
    h1: float,
    h2: float,
    a: float,
    omega: float,
) -> tuple[float, float]:
    """Return Ld and Ldsph for the Earth radius `a`, over the heights in `row` [40]."""
    nu = bullington_nu(work, row, 1.0, path.n, path.hts, path.hrs, a, radio.wavelength)
    loss = bullington_db(nu, path.d)
    spherical = spherical_db(radio, path.d, h1, h2, a, omega)
    if spherical > 0:
        nu = bullington_nu(work, row, 0.0, path.n, h1, h2, a, radio.wavelength)
        loss += max(spherical - bullington_db(nu, path.d), 0.0)
    return loss, spherical
