"""How I/N is spread over time, from a histogram or from points of its distribution."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geocontour.errors import InputError
from geocontour.typing import Floats

MAX_LEVEL_DB = 200.0
DAY_S = 86_400.0
_SUM_TOLERANCE = 1e-3
_INTERPOLATION_STEP_DB = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class Levels:
    """Bins in rising order: the I/N of each, in dB and as a mean ratio, and its share of time."""

    i_n_db: Floats
    ratios: Floats
    fractions: Floats

    @classmethod
    def of(cls, i_n_db: Floats, fractions: Floats) -> "Levels":
        """Sort bins, and drop the empty ones."""
        order = np.argsort(i_n_db, kind="stable")
        order = order[fractions[order] > 0]
        levels = i_n_db[order]
        return cls(i_n_db=levels, ratios=10 ** (levels / 10), fractions=fractions[order])

    def exceeded(self, i_n_db: float) -> float:
        """Return the share of the time with I/N strictly above a level."""
        return float(self.fractions[self.i_n_db > i_n_db].sum())

    def reached(self) -> Floats:
        """Return the share of the time in each bin or a higher one."""
        return np.cumsum(self.fractions[::-1])[::-1]

    def beyond(self, start: float) -> Floats:
        """Return each bin's share once the share `start` with the highest I/N is taken away."""
        left = np.minimum(self.reached() - start, self.fractions)
        return np.where(left > 1e-9 * start, left, 0.0)


@dataclass(frozen=True, kw_only=True)
class Gap:
    """A stretch of a series without samples. `start_s` counts from the first sample."""

    start_s: float
    duration_s: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Month:
    """One month of a series. `levels` is None if it has no sample.

    Of its `length_s`, `spanned_s` lies between the ends of the series, and `observed_s` of that
    is not in gaps.
    """

    name: str
    levels: Levels | None
    length_s: float
    spanned_s: float
    observed_s: float


@dataclass(frozen=True, kw_only=True, eq=False)
class InterferenceStatistics:
    """The distribution of I/N, and how well it is known.

    Attributes
    ----------
    kind
        "series", "histogram" or "distribution".
    least, most
        The mildest and the worst distribution that agree with the input; the same for a series.
    samples
        How many samples lie behind it, if known.
    effective_samples
        The number of equally weighted samples that would resolve time as finely.
    observed_s, missing_s
        The time that a timed series covers, and the time in its gaps.
    gap_count, longest_gaps
        How many gaps it has, and the ten longest.
    months
        Each month of a timed series that runs over more than one.
    ambiguity
        Why the input may mean something worse than it was read as. It cannot then pass.
    """

    kind: str
    least: Levels
    most: Levels
    samples: int | None
    effective_samples: float
    observed_s: float | None = None
    missing_s: float = 0.0
    gap_count: int = 0
    longest_gaps: tuple[Gap, ...] = ()
    months: tuple[Month, ...] = ()
    ambiguity: str | None = None
    assumptions: tuple[str, ...] = ()


def finite(values: ArrayLike, name: str, *, like: Floats | None = None) -> Floats:
    """Return a list of finite numbers, as long as `like`."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a list of numbers. Give one.") from None
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise InputError(f"{name} is empty or has NaN or infinity. Give a list of finite numbers.")
    if like is not None and len(array) != len(like):
        raise InputError(f"{name} has {len(array)} values for {len(like)} levels. Give one each.")
    return array


def checked_levels(values: ArrayLike) -> Floats:
    """Return levels of I/N, refusing any that can only be a mistake."""
    levels = finite(values, "i_n_db")
    if levels.max() > MAX_LEVEL_DB:
        raise InputError(
            f"An I/N of {levels.max():g} dB is past the limit of {MAX_LEVEL_DB:g} dB. Check that "
            "the column is in dB and has no fill values."
        )
    return levels


def falls_with_level(i_n_db: Floats, shares: Floats) -> bool:
    """Tell whether a histogram's shares could also be the times above each level."""
    shares = shares[np.lexsort((-shares, i_n_db))]
    return len(shares) > 1 and bool(np.all(np.diff(shares) <= 0))


def histogram_statistics(
    *,
    i_n_db: ArrayLike,
    fractions: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    lower_db: ArrayLike | None = None,
    samples: int | None = None,
) -> InterferenceStatistics:
    """Describe I/N by a histogram, for a check against F.1495-1.

    Parameters
    ----------
    i_n_db, lower_db
        In dB: the level of each bin or, with `lower_db`, its upper and lower edge.
    fractions, counts
        One of the two: the share of the time in each bin, or the number of samples in it.
    samples
        How many samples the fractions come from. Without it, they are taken to resolve nothing
        finer than the smallest of them.

    Returns
    -------
    InterferenceStatistics
        The distribution, for `check_fs_criteria`.

    Examples
    --------
    >>> histogram_statistics(i_n_db=[-20, 0], counts=[3, 1]).most.exceeded(-10)
    0.25
    """
    levels = checked_levels(i_n_db)
    if (fractions is None) == (counts is None):
        raise InputError("A histogram needs either fractions or counts. Give one of them.")
    given = fractions if counts is None else counts
    assert given is not None
    weights = finite(given, "fractions" if counts is None else "counts", like=levels)
    total = float(weights.sum())
    if weights.min() < 0 or total == 0:
        raise InputError("The histogram is empty, or a bin is negative. Check its second column.")
    assumptions = []
    if counts is not None:
        if np.any(weights % 1) or samples is not None:
            raise InputError(
                "Counts are whole numbers of samples, and give their total themselves. Give "
                "shares of the time as fractions, or leave out the number of samples."
            )
        samples = round(total)
    elif abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"The histogram's bins add up to {100 * total:.6g} % of the time, not 100 %. Add the "
            "missing bins or, if these are times for which each level is exceeded, call the "
            "column exceeded_percent or exceeded_fraction."
        )
    elif falls_with_level(levels, weights) and total - 1 > (total - weights.max()) / 2 + 1e-12:
        # What lies above the lowest bin comes on top of the whole time, which rounding cannot do.
        raise InputError(
            f"The lowest level has {100 * weights.max():.6g} % of the time, and the shares add up "
            f"to {100 * total:.9g} %, so it is ambiguous whether this is a histogram. If these are "
            "the times for which each level is exceeded, call the column exceeded_percent or "
            "exceeded_fraction. If they are the times at each level, make them add up to 100 %."
        )
    least = most = Levels.of(levels, weights / total)
    smallest = float(most.fractions.min())
    if counts is None and total < 1 - 1e-9:
        most = Levels.of(np.append(levels, levels.max()), np.append(weights, 1 - total))
        assumptions.append(
            f"The bins add up to {100 * total:.9g} %; the figures put the rest in the highest."
        )
    if lower_db is None:
        assumptions.append("All the time in a bin is at the bin's stated level.")
    else:
        lower = finite(lower_db, "lower_db", like=levels)
        if np.any(lower > levels):
            raise InputError("A bin's lower edge is above its upper edge. Check the columns.")
        least = Levels.of(lower, weights / total)
        assumptions.append("The figures put all the time in a bin at its upper edge.")
    effective = _effective(samples, smallest, assumptions)
    return InterferenceStatistics(
        kind="histogram",
        least=least,
        most=most,
        samples=samples,
        effective_samples=effective,
        assumptions=tuple(assumptions),
    )


def distribution_statistics(
    *,
    i_n_db: ArrayLike,
    exceeded_percent: ArrayLike,
    interpolate: bool = False,
    samples: int | None = None,
) -> InterferenceStatistics:
    """Describe I/N by the share of the time for which each of some levels is exceeded.

    Parameters
    ----------
    i_n_db, exceeded_percent
        The points, in dB and in per cent, in any order. Unless one has 0 %, the peak is unknown.
    interpolate
        Join the points by lines that are straight in dB against the logarithm of time. By default
        nothing is assumed between them.
    samples
        How many samples the points come from. Without it, they are taken to resolve nothing
        finer than the smallest percentage above zero.

    Returns
    -------
    InterferenceStatistics
        The mildest and the worst distribution through the points, for `check_fs_criteria`
        (F.1495-1).

    Examples
    --------
    >>> found = distribution_statistics(i_n_db=[-20, 0], exceeded_percent=[25, 0])
    >>> found.least.exceeded(-10), found.most.exceeded(-10)
    (0.0, 0.25)
    """
    levels = checked_levels(i_n_db)
    times = finite(exceeded_percent, "exceeded_percent", like=levels) / 100
    if times.min() < 0 or times.max() > 1:
        raise InputError("A share of the time is below 0 or above 100 %. Check the column's unit.")
    order = np.lexsort((-times, levels))
    levels, times = levels[order], times[order]
    if (rising := np.flatnonzero(np.diff(times) > 0)).size:
        raise InputError(
            f"{levels[rising[0] + 1]:g} dB is exceeded for longer than {levels[rising[0]]:g} dB, "
            "which cannot be. For the time at or below each level, call the column cdf_percent "
            "or cdf_fraction."
        )
    assumptions = [
        "Between its points the distribution is straight in dB against the logarithm of time."
        if interpolate
        else "Between its points the figures take the distribution at the higher level."
    ]
    effective = _effective(samples, float(times[times > 0].min(initial=1.0)), assumptions)
    if interpolate:
        levels, times = _interpolated(levels, times)
    fractions = -np.diff(times, prepend=1.0, append=0.0)
    upper = np.append(levels, math.inf)
    # The time between two points is strictly above the lower one.
    lower = np.minimum(np.append(-math.inf, np.nextafter(levels, math.inf)), upper)
    return InterferenceStatistics(
        kind="distribution",
        least=Levels.of(lower, fractions),
        most=Levels.of(upper, fractions),
        samples=samples,
        effective_samples=effective,
        assumptions=tuple(assumptions),
    )


def _interpolated(levels: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Add a point at every hundredth of a dB, down to the last point with a time above zero."""
    known = times > 0
    if not known.any():
        return levels, times
    low, high = max(levels[0], -MAX_LEVEL_DB), levels[known][-1]
    per_db = round(1 / _INTERPOLATION_STEP_DB)
    added = np.arange(math.ceil(low * per_db), math.floor(high * per_db) + 1) / per_db
    added = np.setdiff1d(added, levels)
    added_times = np.exp(np.interp(added, levels[known], np.log(times[known])))
    # Rounding must not lift a flat stretch off its own points.
    after = np.searchsorted(levels, added)
    added_times = np.clip(added_times, times[after], times[after - 1])
    order = np.argsort(np.append(levels, added), kind="stable")
    return np.append(levels, added)[order], np.append(times, added_times)[order]


def _effective(samples: int | None, smallest: float, assumptions: list[str]) -> float:
    if samples is None:
        assumptions.append(
            "The number of samples is not given, so the input is taken to resolve nothing finer "
            f"than its smallest share of the time, {100 * smallest:.3g} %."
        )
        return 1 / smallest
    if not 1 <= samples < math.inf:
        raise InputError(f"samples = {samples} is out of range. Give 1 or more.")
    return float(samples)
