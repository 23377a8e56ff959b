"""A pattern's highest gain beyond an off-axis angle."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from geocontour.antenna.pattern import Pattern
from geocontour.typing import Floats

_ANGLES_DEG = np.linspace(0, 180, 18_001)


def highest_gain_dbi(pattern: Pattern, beyond_deg: ArrayLike) -> Floats:
    """Return a pattern's highest gain at or beyond off-axis angles."""
    step = np.floor(np.clip(beyond_deg, 0, 180) * 100).astype(np.intp)
    return _envelope_dbi(pattern)[step]


@functools.lru_cache(maxsize=64)
def _envelope_dbi(pattern: Pattern) -> Floats:
    return np.maximum.accumulate(pattern.gain_dbi(_ANGLES_DEG)[::-1])[::-1]
