"""The link equation of S.1712, its contour levels and its dish classes."""

import math
from dataclasses import dataclass
from typing import Final

from geocontour.antenna.dish import WAVELENGTH_M, dish_gain_dbi
from geocontour.antenna.earth_station import SMALLEST_S580_M
from geocontour.constants import PFD_LIMIT_DB

FREQUENCY_GHZ: Final = 13.875
APERTURE_DB: Final = 44.29  # -10 log(λ²/4π) at that frequency, equation (1)
LINK_CONSTANT_DB: Final = APERTURE_DB - PFD_LIMIT_DB  # 159.29, equation (2)
FAR_ANGLE_DEG: Final = 48.0
FAR_GAIN_DBI: Final = -10.0  # so far or more off the axis
SMALLEST_DISH_M: Final = 1.2
LARGE_DISH_M: Final = 4.5  # from here on No. 5.502 sets no pfd limit
CEILING_MARGIN_DB: Final = 6.0

CONTOUR_LEVELS_DB: Final = {"G": 138.0, "A": 142.8, "B": 151.8, "C": 160.8, "D": 169.8, "F": 178.8}


@dataclass(frozen=True, kw_only=True)
class DishClass:
    """A column of a table of e.i.r.p.: diameters from `smallest_m` to under `below_m`."""

    smallest_m: float
    below_m: float
    link_constant_db: float = LINK_CONSTANT_DB

    @property
    def discrimination_db(self) -> float:
        """That of the smallest dish, rounded to 0.1 dB."""
        return self._rounded(discrimination_db(self.smallest_m))

    def max_eirp_dbw(self, loss_db: float) -> float:
        """Return the highest e.i.r.p. per 10 MHz on a contour, rounded to 0.1 dB.

        >>> DISH_CLASSES[0].max_eirp_dbw(142.8)
        36.5
        """
        return self._rounded(loss_db + self.discrimination_db - self.link_constant_db)

    def _rounded(self, value_db: float) -> float:
        """Round as Table 2 does for its own classes, and down for any other."""
        if any(self.smallest_m == dishes.smallest_m for dishes in DISH_CLASSES):
            return round(value_db, 1)
        return math.floor(value_db * 10 + 1e-7) / 10


DISH_CLASSES: Final = (
    DishClass(smallest_m=1.2, below_m=1.5),
    DishClass(smallest_m=1.5, below_m=2.1),
    DishClass(smallest_m=2.1, below_m=3.1),
    DishClass(smallest_m=3.1, below_m=4.5),
)


def peak_gain_dbi(diameter_m: float) -> float:
    """Return the on-axis gain at S.1712's efficiency of 65 %."""
    return dish_gain_dbi(diameter_m)


def far_gain_dbi(diameter_m: float) -> float:
    """Return the gain far off the axis: that of S.580-6, or of Appendix 8 for a smaller dish."""
    if diameter_m >= SMALLEST_S580_M:
        return FAR_GAIN_DBI
    return 10 - 10 * math.log10(diameter_m / WAVELENGTH_M)


def discrimination_db(diameter_m: float) -> float:
    """Return the peak gain less the gain far off the axis (Table 1)."""
    return peak_gain_dbi(diameter_m) - far_gain_dbi(diameter_m)
