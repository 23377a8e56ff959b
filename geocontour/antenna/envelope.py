"""A pattern's highest and lowest gain over a range of off-axis angles."""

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


def highest_gain_between_dbi(pattern: Pattern, low_deg: Floats, high_deg: Floats) -> Floats:
    """Return a pattern's highest gain between two off-axis angles."""
    first, last = (
        np.ceil(low_deg * 100).astype(np.intp),
        np.floor(np.minimum(high_deg, 180) * 100).astype(np.intp),
    )
    size = np.log2(np.maximum(last - first + 1, 1)).astype(np.intp)
    runs = _runs_dbi(pattern)
    within = np.maximum(runs[size, np.minimum(first, last)], runs[size, last + 1 - 2**size])
    return np.maximum(pattern.gain_dbi(low_deg), np.where(first <= last, within, -np.inf))


@functools.lru_cache(maxsize=8)
def _runs_dbi(pattern: Pattern) -> Floats:
    """Return in row k the highest of the 2**k gains from each angle on."""
    runs = [pattern.gain_dbi(_ANGLES_DEG)]
    for k in range(len(_ANGLES_DEG).bit_length() - 1):
        runs.append(np.maximum(runs[-1], np.append(runs[-1][2**k :], np.full(2**k, -np.inf))))
    return np.array(runs)


@functools.lru_cache(maxsize=64)
def lowest_gain_dbi(pattern: Pattern) -> float:
    """Return a pattern's lowest gain at any angle, with a little to spare between those tried."""
    return float(pattern.gain_dbi(_ANGLES_DEG).min()) - 0.1


@functools.lru_cache(maxsize=64)
def back_gain_dbi(pattern: Pattern) -> float:
    """Return the gain at 180°, which is also that beyond `flat_from_deg`."""
    return float(pattern.gain_dbi(180))


@functools.lru_cache(maxsize=64)
def flat_from_deg(pattern: Pattern) -> float:
    """Return the off-axis angle beyond which a pattern's gain no longer changes."""
    gains_dbi = pattern.gain_dbi(_ANGLES_DEG)
    return float(_ANGLES_DEG[1:][gains_dbi[:-1] != gains_dbi[-1]].max(initial=0))
