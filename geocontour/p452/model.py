"""Line of sight, troposcatter, and the combination of all mechanisms (sections 4.1 to 4.6)."""

import math
from typing import NamedTuple

from geocontour.jit import inlined, kernel
from geocontour.p452.climate import A_BETA_KM
from geocontour.p452.diffraction import delta_bullington_db
from geocontour.p452.ducting import Ducting
from geocontour.p452.profile import Horizons, SmoothEarth, diffraction_surface
from geocontour.p452.radio import Radio, gases_db_km
from geocontour.p452.scalars import LN10, exp10, falling_step, inverse_normal, log10
from geocontour.typing import Floats

MECHANISMS = ("line of sight", "diffraction", "ducting", "troposcatter")
_LINE_OF_SIGHT, _DIFFRACTION, _DUCTING, _TROPOSCATTER = range(4)
_LOG_50 = math.log10(50)


class Losses(NamedTuple):
    """The loss and the terms that it was made from."""

    lb: float
    mechanism: int
    theta: float
    hstd: float
    hsrd: float
    lbfsg: float
    lb0p: float
    lb0b: float
    ldsph: float
    ld50: float
    ldp: float
    lbs: float


@inlined
def distance_blend(d: float) -> float:
    """Return Fk [59]."""
    return falling_step(1.5 * (d - 20) / 20)


@inlined
def power_sum_db(lbs: float, lbam: float) -> float:
    """Return [64] in a form that cannot overflow."""
    apart = abs(lbs - lbam)
    return min(lbs, lbam) - (5 * log10(1 + exp10(-0.2 * apart)) if apart < 80 else 0.0)


@inlined
def _smooth_maximum_db(lba: float, lb0p: float) -> float:
    """Return [61] in a form that cannot overflow."""
    apart = abs(lba - lb0p)
    return max(lba, lb0p) + (2.5 * math.log(1 + math.exp(-apart / 2.5)) if apart < 90 else 0.0)


@kernel
def clear_air_losses(
    radio: Radio,
    work: Floats,
    row: int,
    path: Horizons,
    surface: SmoothEarth,
    ducting: Ducting,
    omega: float,
    n0: float,
    all_terms: bool,
) -> Losses:
    """Return the basic transmission loss of an analysed profile.

    `row` of `work` holds the heights that obstruct. Unless `all_terms` is set, the median
    diffraction loss is left out where it has no weight.
    """
    d, lba, log_b0 = path.d, ducting.lba, ducting.log_beta0
    theta = 1000 * d / path.ae + ducting.theta_t + ducting.theta_r  # [159]

    d3 = math.sqrt(d * d + ((path.hts - path.hrs) * 1e-3) ** 2)
    lbfsg = radio.free_space_db + 20 * log10(d3) + gases_db_km(radio, omega) * d3  # [8], [9]
    multipath = 2.6 * (1 - math.exp(-0.1 * (path.dlt + path.dlr)))  # [10]
    lb0p = lbfsg + multipath * (radio.log_p - _LOG_50)  # [11]
    lb0b = lbfsg + multipath * (log_b0 - _LOG_50)  # [12]

    lbs = radio.scatter_db + 20 * log10(d) + 0.573 * theta - 0.15 * n0  # [45]
    lbs += radio.gamma_scatter * d

    hstd, hsrd = diffraction_surface(work, path, surface)
    h1, h2 = path.hts - hstd, path.hrs - hsrd  # [38], [39]
    rare = radio.log_p < log_b0
    ld50 = ldsph = 0.0
    if all_terms or not rare:
        ld50, ldsph = delta_bullington_db(radio, work, row, path, h1, h2, path.ae, omega)
    fi = 1.0 if rare else radio.inverse_normal_p / inverse_normal(math.exp((log_b0 - 2) * LN10))
    ldp = ld50
    if radio.p < 50:
        ldb, _ = delta_bullington_db(radio, work, row, path, h1, h2, A_BETA_KM, omega)
        ldp = ldb if rare else ld50 + fi * (ldb - ld50)  # [41], [42]
    lbd50, lbd = lbfsg + ld50, lb0p + ldp  # [43], [44]

    overland = (1 - omega) * ldp
    lminb0p = lb0p + overland if rare else lbd50 + fi * (lb0b + overland - lbd50)  # [60]
    lbda, mechanism = lbd, _DIFFRACTION
    if lba < lbd:
        lminbap, fk = _smooth_maximum_db(lba, lb0p), distance_blend(d)
        if lminbap <= lbd:
            lbda = lminbap + fk * (lbd - lminbap)  # [62]
            mechanism = _DUCTING if fk < 0.5 else _DIFFRACTION
    lbam = lbda + falling_step(8 * path.u) * (lminb0p - lbda)  # [58], [63]
    if lbs < lbam:
        mechanism = _TROPOSCATTER
    elif path.u <= 0:
        mechanism = _LINE_OF_SIGHT
    lb = power_sum_db(lbs, lbam)
    return Losses(lb, mechanism, theta, hstd, hsrd, lbfsg, lb0p, lb0b, ldsph, ld50, ldp, lbs)
