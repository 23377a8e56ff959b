"""Deciding a limit from the bounds of a figure, with the reasons why that could not be done."""

import math
from typing import Final, Protocol

from geocontour.sharing.f1495.results import FsVerdict
from geocontour.sharing.f1495.statistics import DAY_S, InterferenceStatistics, Month

_ROUNDING: Final = 1 + 1e-9  # equality passes
_FAIR_SAMPLE_S: Final = 7 * DAY_S  # a shorter part does not stand for its whole month
_GAP_REMEDY: Final = (
    "Fill them, raise --max-step if they are long steps, or accept them with --max-missing."
)


class Judge(Protocol):
    """Decides the limits of one period."""

    reasons: list[str]

    def __call__(
        self, name: str, low: float, high: float, limit: float, finest: float
    ) -> FsVerdict:
        """Judge a figure that lies from `low` to `high`, and needs time resolved to `finest` %."""


class WholeJudge:
    """Judges the whole input, which must be complete, unambiguous and fine enough to pass."""

    def __init__(self, statistics: InterferenceStatistics, max_missing_percent: float) -> None:
        self.statistics = statistics
        self.reasons: list[str] = []
        self.missing = statistics.missing_s / (statistics.missing_s + (statistics.observed_s or 1))
        self.patchy = 100 * self.missing > max_missing_percent

    def __call__(
        self, name: str, low: float, high: float, limit: float, finest: float
    ) -> FsVerdict:
        """See `Judge`."""
        # A patchy series fails only if it would fail with no interference in its gaps.
        if low * (1 - self.missing if self.patchy else 1) > limit * _ROUNDING:
            return "fail"
        before = len(self.reasons)
        if self.statistics.ambiguity:
            self.reasons.append(self.statistics.ambiguity)
        if self.patchy:
            self.reasons.append(
                f"Gaps take {100 * self.missing:.3g} % of the series' span. {_GAP_REMEDY}"
            )
        elif high > limit * _ROUNDING:
            remedy = "Give more levels or, for a distribution, --interpolate."
            if math.isinf(self.statistics.most.i_n_db[-1]):
                remedy += (
                    " Its peak is unknown: add the level that is exceeded for 0 % of the time."
                )
            self.reasons.append(
                f"{name.capitalize()}: the input allows anything from {low:.3g} to {high:.3g} %. "
                + remedy
            )
        have = self.statistics.effective_samples
        if have * finest / 100 * _ROUNDING < 1:
            unknown = self.statistics.samples is None
            self.reasons.append(
                f"Resolving {finest:g} % takes {math.ceil(100 / finest / _ROUNDING):,} equally "
                f"weighted samples, and the input is worth {math.floor(have * _ROUNDING):,}. "
                + ("State its true number with --samples." if unknown else "Give a longer series.")
            )
        return "pass" if len(self.reasons) == before else "unresolved"


class MonthJudge:
    """Judges one month of a series.

    A month of which little is known fails only if it would with no interference in the rest.
    """

    def __init__(self, month: Month, max_missing_percent: float) -> None:
        self.month = month
        self.reasons: list[str] = []
        # Such as the last sample, at midnight. It counts in the whole series, and can still fail.
        self.is_under_a_day = month.spanned_s < DAY_S
        missing = 1 - month.observed_s / month.spanned_s
        self.patchy = not self.is_under_a_day and 100 * missing > max_missing_percent + 1e-6
        if self.patchy:
            self.reasons.append(f"Gaps take {100 * missing:.3g} % of {month.name}. {_GAP_REMEDY}")
        is_fair = month.spanned_s >= _FAIR_SAMPLE_S and not self.patchy
        self.known_share = 1.0 if is_fair else min(month.observed_s / month.length_s, 1.0)

    def __call__(
        self, name: str, low: float, high: float, limit: float, finest: float
    ) -> FsVerdict:
        """See `Judge`."""
        if low * self.known_share > limit * _ROUNDING:
            return "fail"
        if self.patchy:
            return "unresolved"
        if high > limit * _ROUNDING and not self.is_under_a_day:
            self.reasons.append(
                f"The series covers only {self.month.spanned_s / DAY_S:.3g} days of "
                f"{self.month.name}, and a limit is exceeded in them. Give the rest of that month."
            )
            return "unresolved"
        return "pass"
