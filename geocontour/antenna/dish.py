"""The main beam that S.1712 gives a dish in 13.75-14 GHz."""

import math
from typing import Final

from geocontour.typing import Floats

WAVELENGTH_M: Final = 0.02162  # S.1712's own value, which its tables depend on


def dish_gain_dbi(diameter_m: float, *, efficiency: float = 0.65) -> float:
    """Return the on-axis gain, by default at S.1712's efficiency."""
    return 10 * math.log10(efficiency * (math.pi * diameter_m / WAVELENGTH_M) ** 2)


def main_beam_db(off_axis_deg: Floats, diameter_m: float) -> Floats:
    """Return the main beam's gain relative to its peak."""
    return -12 * (off_axis_deg * diameter_m / (70 * WAVELENGTH_M)) ** 2
