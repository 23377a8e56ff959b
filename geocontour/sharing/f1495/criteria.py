"""The criteria of F.1495-1 and its budget for degraded performance, applied to a distribution."""

import math
from dataclasses import MISSING, dataclass, field
from typing import Literal

from geocontour.errors import InputError
from geocontour.parsing.settings import Settings, setting
from geocontour.sharing.f1495.objectives import FsObjectives, derive_fs_criteria
from geocontour.sharing.f1495.statistics import InterferenceStatistics, Levels

Verdict = Literal["pass", "fail", "unresolved"]

MAX_MISSING_PERCENT = 10.0

_ROUNDING = 1 + 1e-9  # equality passes


@dataclass(frozen=True, kw_only=True)
class Atpc(Settings):
    """A link's automatic transmit power control."""

    start_db: float = setting(MISSING, "The fade at which power starts to rise, A_T.", ge=0, le=100)
    full_db: float = setting(
        MISSING, "The fade at which power is at its maximum, A_M.", ge=0, le=100
    )
    margin_db: float = setting(MISSING, "The fade margin at full power, A_FM.", gt=0, le=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.start_db <= self.full_db < self.margin_db:
            raise InputError(
                f"ATPC fades of {self.start_db:g}, {self.full_db:g} and {self.margin_db:g} dB are "
                "out of order. Give the fade where power starts to rise, the fade at full power, "
                "and the fade margin, rising."
            )

    @property
    def range_db(self) -> float:
        """The range of the power, A_R."""
        return self.full_db - self.start_db


@dataclass(frozen=True, kw_only=True)
class CriterionResult:
    """One criterion. The input puts its time from `at_least_percent` to `exceeded_percent`."""

    name: str
    i_n_db: float
    limit_percent: float
    exceeded_percent: float
    at_least_percent: float
    verdict: Verdict


@dataclass(frozen=True, kw_only=True)
class Degradation:
    """The relative rise in outage. Figures are upper bounds, infinite if the peak is unknown.

    Attributes
    ----------
    fdp_percent, fdp_atpc_percent
        The fractional degradation in performance, without and with ATPC.
    long_term_percent, long_term_atpc_percent
        The integral D_ltEPO, which leaves out the `start_percent` of the time with the highest I/N.
    judged_percent, at_least_percent
        The integral that is held against `budget_percent`, with ATPC if the link has it, and its
        lower bound.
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
    judged_percent: float
    at_least_percent: float
    budget_percent: float
    long_term_share_percent: float
    outage_percent: float | None
    verdict: Verdict


@dataclass(frozen=True, kw_only=True)
class FsCriteriaResult:
    """The verdict. `unresolved` says what the input lacks; `complies` is true only for a pass."""

    verdict: Verdict
    complies: bool
    criteria: tuple[CriterionResult, ...]
    degradation: Degradation
    unresolved: tuple[str, ...]
    assumptions: tuple[str, ...]
    statistics: InterferenceStatistics = field(repr=False)


def degradation(levels: Levels, *, atpc: Atpc | None = None, start_percent: float = 0.0) -> float:
    """Return the relative rise in outage, as a fraction: the FDP, or D_ltEPO from a start time.

    Interference x = I/N multiplies the outage by 1 + x. Where it takes more than the margin that
    ATPC holds, the link fails at a fade shallower by the ATPC range, which is that much likelier.
    """
    fractions = levels.beyond(start_percent / 100)
    used = fractions > 0
    fractions, ratios = fractions[used], levels.ratios[used]
    total = float(fractions @ ratios)
    if atpc is None or not atpc.range_db:
        return total
    early = levels.i_n_db[used] > _level_taking(atpc.margin_db - atpc.full_db)
    return total + (10 ** (atpc.range_db / 10) - 1) * float(fractions[early] @ (1 + ratios[early]))


def _level_taking(margin_db: float) -> float:
    """Return the I/N that takes away a margin."""
    return 10 * math.log10(math.expm1(margin_db * math.log(10) / 10))


def check_fs_criteria(
    statistics: InterferenceStatistics,
    *,
    atpc: Atpc | None = None,
    start_percent: float = 0.0,
    objectives: FsObjectives | None = None,
    max_missing_percent: float = MAX_MISSING_PERCENT,
) -> FsCriteriaResult:
    """Hold interference against the three criteria and the degradation budget.

    Parameters
    ----------
    statistics
        The aggregate I/N at the receiver's input.
    atpc
        The link's power control, if it has any.
    start_percent
        Where the long-term integral starts, t_0: from 0 to the first short-term percentage.
    objectives
        Other inputs for Tables 1 to 3, which then give the short-term criteria and the budget.
    max_missing_percent
        A series with more of its span in gaps cannot pass.
    """
    tables = derive_fs_criteria(objectives=objectives)
    goals, first_short = tables.objectives, tables.criteria[1].limit_percent
    if not 0 <= start_percent <= first_short:
        raise InputError(
            f"start_percent = {start_percent:g} is out of range. Give 0 to {first_short:g}, the "
            "percentage of the first short-term criterion."
        )
    if not 0 <= max_missing_percent <= 100:
        raise InputError(f"max_missing_percent = {max_missing_percent:g} is not 0 to 100. Fix it.")
    least, most = statistics.least, statistics.most
    judge = _Judge(statistics, max_missing_percent)

    criteria = []
    for rule in tables.criteria:
        low, high = (100 * levels.exceeded(rule.i_n_db) for levels in (least, most))
        criteria.append(
            CriterionResult(
                name=rule.name,
                i_n_db=rule.i_n_db,
                limit_percent=rule.limit_percent,
                exceeded_percent=high,
                at_least_percent=low,
                verdict=judge(rule.name, low, high, rule.limit_percent, rule.limit_percent),
            )
        )

    def percent(levels: Levels, control: Atpc | None, start: float) -> float:
        return 100 * degradation(levels, atpc=control, start_percent=start)

    low, high = (percent(levels, atpc, start_percent) for levels in (least, most))
    outage = 100 * most.exceeded(_level_taking(atpc.margin_db - atpc.range_db)) if atpc else None
    budget = Degradation(
        fdp_percent=percent(most, None, 0),
        fdp_atpc_percent=percent(most, atpc, 0) if atpc else None,
        start_percent=start_percent,
        long_term_percent=percent(most, None, start_percent),
        long_term_atpc_percent=high if atpc else None,
        judged_percent=high,
        at_least_percent=low,
        budget_percent=goals.budget_percent,
        long_term_share_percent=goals.budget_percent * goals.long_term_share_percent / 100,
        outage_percent=outage,
        verdict=judge("degradation", low, high, goals.budget_percent, first_short),
    )

    assumptions = [
        *statistics.assumptions,
        "The degradation formulas are derived from the definitions in F.1495-1, not quoted from "
        "it. They assume multipath fading, 10 dB a decade, independent of the interference.",
    ]
    if atpc:
        assumptions.append("ATPC follows the wanted level only; the margin is that at full power.")
    if goals != FsObjectives():
        assumptions.append("The criteria come from your objectives and are not those of F.1495-1.")
    verdicts = {budget.verdict, *(row.verdict for row in criteria)}
    verdict: Verdict = (
        "fail" if "fail" in verdicts else "pass" if verdicts == {"pass"} else "unresolved"
    )
    return FsCriteriaResult(
        verdict=verdict,
        complies=verdict == "pass",
        criteria=tuple(criteria),
        degradation=budget,
        unresolved=tuple(dict.fromkeys(judge.reasons)),
        assumptions=tuple(assumptions),
        statistics=statistics,
    )


class _Judge:
    """Decides a limit from the bounds of a figure, and keeps the reasons why it could not."""

    def __init__(self, statistics: InterferenceStatistics, max_missing_percent: float) -> None:
        self.statistics = statistics
        self.reasons: list[str] = []
        self.missing = statistics.missing_s / (statistics.missing_s + (statistics.observed_s or 1))
        self.patchy = 100 * self.missing > max_missing_percent

    def __call__(self, name: str, low: float, high: float, limit: float, finest: float) -> Verdict:
        # A patchy series fails only if it would fail with no interference in its gaps.
        if low * (1 - self.missing if self.patchy else 1) > limit * _ROUNDING:
            return "fail"
        before = len(self.reasons)
        if self.patchy:
            self.reasons.append(
                f"Gaps take {100 * self.missing:.3g} % of the series' span. Fill them, raise "
                "--max-step if they are long steps, or accept them with --max-missing."
            )
        elif math.isinf(high):
            self.reasons.append(
                "The distribution does not give the peak, so the degradation has no bound. Add "
                "the level that is exceeded for 0 % of the time, or set --start-percent."
            )
        elif high > limit * _ROUNDING:
            self.reasons.append(
                f"{name.capitalize()}: the input allows anything from {low:.3g} to {high:.3g} %. "
                "Give more levels or, for a distribution, --interpolate."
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
