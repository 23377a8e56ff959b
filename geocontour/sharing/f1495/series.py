"""The distribution of a time series of I/N, gathered in constant memory."""

import datetime
import math

import numpy as np
from numpy.typing import ArrayLike

from geocontour.errors import InputError
from geocontour.sharing.f1495.bins import UNDATED_MONTH_DAYS, LevelBins, MonthlyBins
from geocontour.sharing.f1495.statistics import (
    Gap,
    InterferenceStatistics,
    checked_levels,
    finite,
)
from geocontour.typing import Floats

GAP_STEPS = 10
"""By default a step is a gap if it is longer than this many usual steps."""

_UNIX_TIMES_S = (6e8, 4.2e9)  # 1989 to 2103
_FIRST_STEPS = 10_000
_FILL_VALUE_DB = -300.0


def sum_in_power(levels_db: list[Floats]) -> Floats:
    """Add several interferers' I/N, sample by sample.

    >>> sum_in_power([np.array([-13.0]), np.array([-13.0])]).round(2).tolist()
    [-9.99]
    """
    if len(levels_db) == 1:
        return levels_db[0]
    if len({len(levels) for levels in levels_db}) > 1:
        raise InputError("The interferers' series differ in length. Give them the same instants.")
    scale = math.log(10) / 10
    return np.logaddexp.reduce(np.array(levels_db) * scale) / scale


def is_unix_time(first_s: float) -> bool:
    """Tell whether a series' first time counts seconds from 1970, and so is a date."""
    if first_s > 100 * _UNIX_TIMES_S[0]:
        raise InputError(
            f"The first time, {first_s:.0f}, is too large to be in seconds. Give seconds or, for "
            "milliseconds, call the column time_ms."
        )
    return _UNIX_TIMES_S[0] <= first_s <= _UNIX_TIMES_S[1]


class SeriesCounter:
    """Gathers a series that arrives in parts.

    Each sample holds until the next. Levels are counted in bins of 0.001 dB, rounded up, and each
    bin keeps its exact mean power.

    Parameters
    ----------
    max_step_s
        A longer step is a gap, and the sample before it holds for one usual step only. The usual
        step is the median of the first 10,000; by default a gap is over ten times that.
    dated
        The times count seconds from 1970 in UTC, so the series is split into calendar months.
        Otherwise it is split into periods of 30 days.
    """

    def __init__(self, *, max_step_s: float | None = None, dated: bool = False) -> None:
        if max_step_s is not None and not 0 < max_step_s < math.inf:
            raise InputError(f"--max-step {max_step_s:g} is out of range. Give a value above 0.")
        self._max_step_s = max_step_s
        self._usual_step_s = self._last_weight = self._start_s = math.nan
        self._timed: bool | None = None
        self._waiting_db = self._waiting_s = np.empty(0)
        self._dated = dated
        self._untimed = LevelBins()
        self._monthly: MonthlyBins | None = None
        self._squares = self._missing_s = 0.0
        self._samples = self._gap_count = self._fill_values = 0
        self._gaps: list[Gap] = []

    def add(self, *, i_n_db: ArrayLike, time_s: ArrayLike | None = None) -> None:
        """Add the next samples. Without times, they are equally spaced."""
        levels = checked_levels(i_n_db)
        if self._timed == (time_s is None):
            raise InputError("Only a part of the series has times. Give them for all or none.")
        self._timed = time_s is not None
        if time_s is None:
            if self._max_step_s is not None:
                raise InputError(
                    "The series has no times, so it has no steps. Leave out --max-step."
                )
            self._count(levels, np.ones(len(levels)), self._waiting_s)
            return
        times = np.append(self._waiting_s, finite(time_s, "time_s", like=levels))
        if (stuck := np.flatnonzero(np.diff(times) <= 0)).size:
            raise InputError(
                f"Sample {self._samples + stuck[0] + 2:,} is not later than the one before it. "
                "Sort the series by time, and give each instant once."
            )
        self._waiting_db, self._waiting_s = np.append(self._waiting_db, levels), times
        if len(times) > _FIRST_STEPS or self._samples:
            self._weigh_waiting()

    def _weigh_waiting(self) -> None:
        """Count every waiting sample but the last, whose step is not known yet."""
        times = self._waiting_s
        steps = np.diff(times)
        if not steps.size:
            return
        if not self._samples:
            median = float(np.quantile(steps[:_FIRST_STEPS], 0.5, method="lower"))
            self._max_step_s = self._max_step_s or GAP_STEPS * median
            self._usual_step_s, self._start_s = min(median, self._max_step_s), float(times[0])
            self._monthly = MonthlyBins(first_s=self._start_s, dated=self._dated)
        assert self._max_step_s is not None
        gaps = np.flatnonzero(steps > self._max_step_s * (1 + 1e-6))
        lost = steps[gaps] - self._usual_step_s
        self._gap_count += len(gaps)
        self._missing_s += float(lost.sum())
        self._gaps += [
            Gap(
                start_s=float(times[gaps[i]]) + self._usual_step_s - self._start_s,
                duration_s=float(lost[i]),
            )
            for i in np.argsort(-lost, kind="stable")[:10]
        ]
        self._gaps = sorted(self._gaps, key=lambda gap: -gap.duration_s)[:10]
        steps[gaps] = self._usual_step_s
        self._count(self._waiting_db[:-1], steps, times[:-1])
        self._last_weight = float(steps[-1])
        self._waiting_db, self._waiting_s = self._waiting_db[-1:], times[-1:]

    def _count(self, levels: Floats, weights: Floats, times_s: Floats) -> None:
        if self._monthly is None:
            self._untimed.add(levels, weights)
        else:
            self._monthly.add(levels, weights, times_s)
        self._squares += float(np.square(weights).sum())
        self._samples += len(levels)
        self._fill_values += int(np.count_nonzero(levels <= _FILL_VALUE_DB))

    def finish(self) -> InterferenceStatistics:
        """End the series and return its distribution."""
        self._weigh_waiting()
        timed = math.isfinite(self._last_weight)
        if self._waiting_db.size:
            weight = self._last_weight if timed else 1.0
            self._count(self._waiting_db, np.array([weight]), self._waiting_s)
            self._waiting_db = self._waiting_s = np.empty(0)
        if not self._samples:
            raise InputError("The series has no samples. Give at least one.")
        bins, months = self._monthly.finish() if self._monthly else (self._untimed, ())
        total, levels = float(bins.weights.sum()), bins.levels()
        assumptions = [
            f"Each sample holds until the next; a step of over {self._max_step_s:g} s is a gap."
            if timed
            else "The series has no times, so its samples are taken as equally spaced."
        ]
        if months:
            period = "calendar month, in UTC," if self._dated else f"{UNDATED_MONTH_DAYS} days"
            assumptions.append(
                f"The limits hold for any month, so each {period} must meet them too. Only the "
                "whole series is required to have enough samples."
            )
        if self._gap_count:
            assumptions.append("The gaps are left out: percentages are of the time observed.")
        if self._fill_values:
            assumptions.append(
                f"{self._fill_values:,} samples at or below {_FILL_VALUE_DB:g} dB are taken as "
                "free of interference, not as missing."
            )
        return InterferenceStatistics(
            kind="series",
            least=levels,
            most=levels,
            samples=self._samples,
            effective_samples=total**2 / self._squares,  # Kish's effective sample size
            observed_s=total if timed else None,
            missing_s=self._missing_s,
            gap_count=self._gap_count,
            longest_gaps=tuple(self._gaps),
            months=months,
            assumptions=tuple(assumptions),
        )


def series_statistics(
    *, i_n_db: ArrayLike, time_s: ArrayLike | None = None, max_step_s: float | None = None
) -> InterferenceStatistics:
    """Describe I/N by a series in memory, for a check against F.1495-1.

    Each sample holds until the next. `SeriesCounter` takes a series that arrives in parts.

    Parameters
    ----------
    i_n_db
        The levels in dB: one series, or one row for each interferer. Rows are summed in power.
    time_s
        Each sample's time, in seconds or as a date and time (UTC unless it has a zone). Seconds
        that count from 1970 are dates too. Without times, the samples are equally spaced.
    max_step_s
        A longer step, in seconds, is a gap. By default it is ten times the usual step.

    Returns
    -------
    InterferenceStatistics
        The distribution of the whole series and of each month, for `check_fs_criteria`.

    Examples
    --------
    >>> series_statistics(i_n_db=[0, -20, -20], time_s=[0, 2, 5]).most.exceeded(-10)
    0.25
    """
    nested = isinstance(i_n_db, list | tuple | np.ndarray) and any(map(np.ndim, i_n_db[:1]))
    rows = list(i_n_db) if nested else [i_n_db]  # type: ignore[arg-type]
    dated = False
    if time_s is not None:
        time_s, dated = _seconds(time_s)
    counter = SeriesCounter(max_step_s=max_step_s, dated=dated)
    counter.add(i_n_db=sum_in_power([checked_levels(row) for row in rows]), time_s=time_s)
    return counter.finish()


def _seconds(times: ArrayLike) -> tuple[Floats, bool]:
    """Return times in seconds, and whether they are dates."""
    given = np.asarray(times)
    if given.dtype.kind == "O" and given.size and isinstance(given.flat[0], datetime.date):
        import pandas as pd

        given = pd.to_datetime(given, utc=True).tz_localize(None).to_numpy()
    if given.dtype.kind == "M":
        return (given - np.datetime64(0, "s")) / np.timedelta64(1, "s"), True
    if given.dtype.kind == "m":
        return given / np.timedelta64(1, "s"), False
    seconds = finite(given, "time_s")
    return seconds, is_unix_time(seconds[0])
