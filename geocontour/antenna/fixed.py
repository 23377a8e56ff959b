"""Patterns set by the peak gain: F.699 and F.1245 for fixed links, and RR Appendix 8.

The three share their main beam, and Appendix 8 has the formulae of F.699.
"""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from geocontour.antenna.pattern import Pattern, match_name
from geocontour.errors import InputError
from geocontour.typing import Floats

F699: Final = "F.699"
F1245: Final = "F.1245"

_GAINS_DBI: Final = (15.0, 90.0)  # near 14 dBi the plateau would run past 48°


@dataclass(frozen=True, kw_only=True)
class _GainPattern(Pattern):
    ratio: float  # D/λ
    average: bool  # the mean side lobes of F.1245, not their peak envelope

    def _gain_dbi(self, angle: Floats) -> Floats:
        ratio, log_ratio = self.ratio, math.log10(self.ratio)
        plateau_dbi = _first_lobe_dbi(ratio)
        beam_end = 20 / ratio * math.sqrt(self.peak_gain_dbi - plateau_dbi)
        if self.average and ratio > 100:
            plateau_end, at_one_degree, far = 12.02 * ratio**-0.6, 29.0, -13.0
        elif self.average:
            plateau_end, at_one_degree, far = 0.0, 39 - 5 * log_ratio, -3 - 5 * log_ratio
        elif ratio > 100:
            plateau_end, at_one_degree, far = 15.85 * ratio**-0.6, 32.0, -10.0
        else:
            plateau_end, at_one_degree, far = 100 / ratio, 52 - 10 * log_ratio, 10 - 10 * log_ratio
        gain = np.where(angle < 48, at_one_degree - 25 * np.log10(np.maximum(angle, 1e-9)), far)
        gain = np.where(angle < plateau_end, plateau_dbi, gain)
        return np.where(angle < beam_end, self.peak_gain_dbi - 0.0025 * (ratio * angle) ** 2, gain)


def fixed_link_pattern(
    name: str, *, peak_gain_dbi: float, diameter_wavelengths: float | None = None
) -> Pattern:
    """Return the pattern of a fixed-link antenna in 1-70 GHz.

    Parameters
    ----------
    name
        ``F.699``, the peak envelope, or ``F.1245``, the average meant for many interferers.
    peak_gain_dbi
        The gain on the axis.
    diameter_wavelengths
        D/λ; from 20 log(D/λ) = peak gain - 7.7 if absent.

    Returns
    -------
    Pattern
        The gain in dBi against the off-axis angle in degrees.
    """
    known = match_name(name, (F699, F1245))
    if known is None:
        raise InputError(f"Unknown fixed-link pattern {name!r}. Give {F1245} or {F699}.")
    return _pattern(known, peak_gain_dbi, diameter_wavelengths)


def appendix_8_pattern(
    *, peak_gain_dbi: float, diameter_wavelengths: float | None = None
) -> Pattern:
    """Return the earth-station pattern of Appendix 8 to the Radio Regulations.

    Parameters
    ----------
    peak_gain_dbi
        The gain on the axis.
    diameter_wavelengths
        D/λ; from 20 log(D/λ) = peak gain - 7.7 if absent.

    Returns
    -------
    Pattern
        The gain in dBi against the off-axis angle in degrees.

    Examples
    --------
    >>> appendix_8_pattern(peak_gain_dbi=50).gain_dbi([0, 10, 90]).tolist()
    [50.0, 7.0, -10.0]
    """
    return _pattern("Appendix 8", peak_gain_dbi, diameter_wavelengths)


def _first_lobe_dbi(ratio: float) -> float:
    return 2 + 15 * math.log10(ratio)


def _pattern(name: str, peak_gain_dbi: float, ratio: float | None) -> Pattern:
    low, high = _GAINS_DBI
    if not low <= peak_gain_dbi <= high:
        raise InputError(
            f"A peak gain of {peak_gain_dbi:g} dBi is outside the {name} pattern. "
            f"Give {low:g} to {high:g} dBi."
        )
    if ratio is None:
        ratio = 10 ** ((peak_gain_dbi - 7.7) / 20)
    elif not 100 / 48 < ratio < math.inf:
        raise InputError(f"D/λ = {ratio:g} is outside the {name} pattern. Give 2.1 or more.")
    if peak_gain_dbi < _first_lobe_dbi(ratio):
        raise InputError(
            f"A peak gain of {peak_gain_dbi:g} dBi is below the first side lobe of an antenna "
            f"with D/λ = {ratio:g} ({_first_lobe_dbi(ratio):.1f} dBi). Check the gain and diameter."
        )
    return _GainPattern(
        name=name, peak_gain_dbi=float(peak_gain_dbi), ratio=ratio, average=name == F1245
    )
