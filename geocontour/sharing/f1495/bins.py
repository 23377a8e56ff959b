"""Counting the levels of a series in narrow bins, month by month."""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from geocontour.errors import LimitError
from geocontour.sharing.f1495.statistics import DAY_S, MAX_LEVEL_DB, Levels, Month
from geocontour.typing import Floats

MAX_MONTHS: Final = 1200
UNDATED_MONTH_DAYS: Final = 30

_BINS_PER_DB: Final = 1000
_LOWEST_BIN: Final = -100 * _BINS_PER_DB
_BIN_COUNT: Final = int(MAX_LEVEL_DB + 1) * _BINS_PER_DB - _LOWEST_BIN


class LevelBins:
    """The time in bins of 0.001 dB, rounded up. Each bin keeps its exact mean power."""

    def __init__(self) -> None:
        self.weights, self.powers = np.zeros(_BIN_COUNT), np.zeros(_BIN_COUNT)

    def add(self, levels_db: Floats, weights: Floats) -> None:
        """Count samples."""
        # The small offset keeps a level that is on an edge, such as -10 dB, in the bin below it.
        scaled = np.maximum(levels_db, _LOWEST_BIN / _BINS_PER_DB) * _BINS_PER_DB - 1e-6
        bins = np.ceil(scaled).astype(np.intp) - _LOWEST_BIN
        self.weights += np.bincount(bins, weights, _BIN_COUNT)
        self.powers += np.bincount(bins, weights * 10 ** (levels_db / 10), _BIN_COUNT)

    def levels(self) -> Levels:
        """Return the bins that hold any time."""
        used = np.flatnonzero(self.weights)
        return Levels(
            i_n_db=(used + _LOWEST_BIN) / _BINS_PER_DB,
            ratios=self.powers[used] / self.weights[used],
            fractions=self.weights[used] / self.weights.sum(),
        )


@dataclass(frozen=True)
class _Calendar:
    """Calendar months in UTC for Unix times; otherwise periods of 30 days from the first sample."""

    first_s: float
    dated: bool

    def month(self, number: int) -> tuple[str, float, float]:
        """Return the name, the start and the end of a month. The first sample lies in month 0."""
        if self.dated:
            month = np.datetime64(math.floor(self.first_s), "s").astype("datetime64[M]") + number
            start_s, end_s = (
                (month + np.arange(2)).astype("datetime64[s]").astype(np.int64).tolist()
            )
            return str(month), start_s, end_s
        first, last = UNDATED_MONTH_DAYS * number, UNDATED_MONTH_DAYS * (number + 1)
        name = f"days {first + 1} to {last}"
        return name, self.first_s + first * DAY_S, self.first_s + last * DAY_S


class MonthlyBins:
    """The bins of a whole timed series and of each month. A sample counts where it starts."""

    def __init__(self, *, first_s: float, dated: bool) -> None:
        self._calendar = _Calendar(first_s, dated)
        self._whole, self._current = LevelBins(), LevelBins()
        self._months: list[Month] = []
        self._end_s = first_s

    def add(self, levels_db: Floats, steps_s: Floats, times_s: Floats) -> None:
        """Count samples that follow all earlier ones."""
        self._end_s = float(times_s[-1] + steps_s[-1])
        while True:
            cut = np.searchsorted(times_s, self._calendar.month(len(self._months))[2])
            if cut:
                self._current.add(levels_db[:cut], steps_s[:cut])
            if cut == len(times_s):
                return
            self._close_month()
            levels_db, steps_s, times_s = levels_db[cut:], steps_s[cut:], times_s[cut:]

    def finish(self) -> tuple[LevelBins, tuple[Month, ...]]:
        """Return the bins of the whole series, and its months if it has several."""
        self._close_month()
        return self._whole, tuple(self._months) if len(self._months) > 1 else ()

    def _close_month(self) -> None:
        if len(self._months) == MAX_MONTHS:
            raise LimitError(
                f"The series is longer than {MAX_MONTHS:,} months. Check the unit of its times."
            )
        name, start_s, end_s = self._calendar.month(len(self._months))
        observed_s = float(self._current.weights.sum())
        self._months.append(
            Month(
                name=name,
                levels=self._current.levels() if observed_s else None,
                length_s=end_s - start_s,
                spanned_s=min(end_s, self._end_s) - max(start_s, self._calendar.first_s),
                observed_s=observed_s,
            )
        )
        if observed_s:
            self._whole.weights += self._current.weights
            self._whole.powers += self._current.powers
            self._current = LevelBins()
