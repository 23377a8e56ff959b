"""Angles on a circle."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def wrap_deg(angle_deg: ArrayLike) -> Any:
    """Return an angle, or an array of angles, within -180 <= angle < 180.

    >>> wrap_deg(179 - (-178))
    -3.0
    """
    within = (np.asarray(angle_deg, dtype=float) + 180.0) % 360.0 - 180.0
    return within if within.ndim else float(within)
