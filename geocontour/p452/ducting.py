"""Ducting and layer reflection (section 4.4)."""

import math
from typing import Any, NamedTuple

from geocontour.jit import inlined, kernel
from geocontour.jit.simd import greater, lesser
from geocontour.p452.climate import Zones, inland_factor, log_beta0
from geocontour.p452.profile import Horizons, SmoothEarth, horizon_angles
from geocontour.p452.radio import Radio, gases_db_km
from geocontour.p452.scalars import LN10, exp10, falling_step, log10


class Ducting(NamedTuple):
    """The ducting loss, and the terms that it shares with the other mechanisms."""

    lba: float
    theta_t: float
    theta_r: float
    log_beta0: float


@inlined
def coupling_db(omega: float, dc: float, dl: float, hs: float) -> float:
    """Return one terminal's over-sea coupling correction, from -6 to 0 dB [49]."""
    if omega >= 0.75 and dc <= dl and dc <= 5:
        return -6 * math.exp(-0.25 * dc * dc) * falling_step(0.07 * (hs - 50))
    return 0.0


@inlined
def log_mu2(d: float, ae: float, hte: float, hre: float, tau: float) -> float:
    """Return log10 of the correction for path geometry [55]."""
    spread = 500 * d * d / (ae * (math.sqrt(hte) + math.sqrt(hre)) ** 2)
    if spread <= 1:
        return 0.0
    alpha = max(-3.4, -0.6 - 3.5e-9 * math.exp(3.1 * math.log(d)) * tau)  # [55a]
    return alpha * log10(spread)


@inlined
def log_mu3(hm: Any, between_km: Any) -> Any:
    """Return log10 of the correction for roughness; `between_km` parts the horizons [56]."""
    return -4.6e-5 / LN10 * greater(hm - 10, 0) * (43 + 6 * lesser(between_km, 40))


@inlined
def time_exponent(d: float, log_beta: float) -> float:
    """Return Γ [53a]."""
    decay = (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * math.exp(1.13 * math.log(d))
    return 1.076 * math.exp(-1.012 * math.log(2.0058 - log_beta) - decay)


@kernel
def ducting_loss(
    radio: Radio, path: Horizons, surface: SmoothEarth, zones: Zones, latitude_deg: float
) -> Ducting:
    """Return Lba [46]. The latitude is that of the path's centre."""
    tau = inland_factor(zones.dlm)
    log_b0 = log_beta0(latitude_deg, zones.dtm, tau)
    theta_t, theta_r = horizon_angles(path)
    d, dlt, dlr = path.d, path.dlt, path.dlr
    over_t, over_r = max(theta_t - 0.1 * dlt, 0.0), max(theta_r - 0.1 * dlr, 0.0)  # [48a]
    shield_t = 1 + 0.361 * over_t * math.sqrt(radio.f * dlt)  # [48]
    shield_r = 1 + 0.361 * over_r * math.sqrt(radio.f * dlr)
    fixed = radio.duct_db + 20 * log10((dlt + dlr) * shield_t * shield_r)  # [47]
    fixed += 0.264 * (over_t + over_r) * radio.f_cbrt
    fixed += coupling_db(zones.omega, zones.dct, dlt, path.hts)
    fixed += coupling_db(zones.omega, zones.dcr, dlr, path.hrs)

    angle = 1000 * d / path.ae + min(theta_t, 0.1 * dlt) + min(theta_r, 0.1 * dlr)  # [52]
    angular = 5e-5 * path.ae * radio.f_cbrt * angle  # [51]

    # β has no lower limit, so it stays a logarithm [54].
    log_beta = log_b0 + log_mu2(d, path.ae, surface.hte, surface.hre, tau)
    log_beta += log_mu3(surface.hm, d - dlt - dlr)
    z = radio.log_p - log_beta
    ap = -12 + (1.2 + 3.7e-3 * d) * z + 12 * exp10(z * time_exponent(d, log_beta))  # [53]
    lba = fixed + angular + ap + gases_db_km(radio, zones.omega) * d  # [50]
    return Ducting(lba, theta_t, theta_r, log_b0)
