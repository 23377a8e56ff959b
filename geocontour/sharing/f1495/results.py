"""What a check against F.1495-1 gives: each criterion, the degradation, and the verdict."""

from dataclasses import dataclass, field
from typing import Literal

from geocontour.sharing.f1495.statistics import InterferenceStatistics

FsVerdict = Literal["pass", "fail", "unresolved"]


@dataclass(frozen=True, kw_only=True)
class CriterionResult:
    """One criterion. The input puts its time from `at_least_percent` to `exceeded_percent`."""

    name: str
    i_n_db: float
    limit_percent: float
    exceeded_percent: float
    at_least_percent: float
    verdict: FsVerdict


@dataclass(frozen=True, kw_only=True)
class Degradation:
    """The degradation of error performance. The figures are upper bounds.

    Attributes
    ----------
    fdp_percent, fdp_atpc_percent
        The fractional degradation in performance over all levels, without and with ATPC. It is
        for information, and infinite if the peak is unknown.
    long_term_percent, long_term_atpc_percent
        The integral D_ltEPO, up to the errored-second level. It leaves out the `start_percent` of
        the time with the highest I/N.
    short_term_percent
        The time above `errored_i_n_db` over the ESR objective, or that above `severe_i_n_db` over
        the SESR objective, whichever is greater.
    judged_percent, at_least_percent
        The long-term and the short-term part together, with ATPC if the link has it, and the
        lower bound of that sum. It is held against `budget_percent`.
    long_term_share_percent
        The long-term part of the budget, for information.
    outage_percent
        The time for which interference alone exceeds the net margin of a link with ATPC.
    """

    fdp_percent: float
    fdp_atpc_percent: float | None
    start_percent: float
    long_term_percent: float
    long_term_atpc_percent: float | None
    short_term_percent: float
    errored_i_n_db: float
    severe_i_n_db: float
    judged_percent: float
    at_least_percent: float
    budget_percent: float
    long_term_share_percent: float
    outage_percent: float | None
    verdict: FsVerdict


@dataclass(frozen=True, kw_only=True)
class PeriodResult:
    """The four limits over one month, or over the whole input."""

    name: str
    verdict: FsVerdict
    criteria: tuple[CriterionResult, ...]
    degradation: Degradation


@dataclass(frozen=True, kw_only=True)
class FsCriteriaResult:
    """The verdict on the whole input and, for a series, on each of its months.

    Attributes
    ----------
    complies
        True only for a pass.
    own_limit
        The inputs of Tables 1 to 3 that the user has changed; None under F.1495-1's own limits.
    criteria, degradation
        The figures of the whole input.
    worst_month
        The month that fails, is unresolved, or else comes nearest to a limit. None unless the
        input is a series that runs over several months.
    unresolved
        What the input lacks.
    """

    verdict: FsVerdict
    complies: bool
    own_limit: str | None = None
    criteria: tuple[CriterionResult, ...]
    degradation: Degradation
    worst_month: PeriodResult | None = None
    unresolved: tuple[str, ...]
    assumptions: tuple[str, ...]
    statistics: InterferenceStatistics = field(repr=False)
