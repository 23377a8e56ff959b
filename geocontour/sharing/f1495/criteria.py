"""The criteria of F.1495-1 and its budget for degraded performance, applied to a distribution."""

from collections.abc import Iterable

from geocontour.errors import InputError
from geocontour.sharing.f1495.budget import Atpc, DegradationModel, degradation
from geocontour.sharing.f1495.judges import Judge, MonthJudge, WholeJudge
from geocontour.sharing.f1495.objectives import FsObjectives, FsTables, derive_fs_criteria
from geocontour.sharing.f1495.results import (
    CriterionResult,
    Degradation,
    FsCriteriaResult,
    FsVerdict,
    PeriodResult,
)
from geocontour.sharing.f1495.statistics import InterferenceStatistics, Levels

MAX_MISSING_PERCENT = 10.0

_WORST_LAST: tuple[FsVerdict, ...] = ("pass", "unresolved", "fail")


def check_fs_criteria(
    statistics: InterferenceStatistics,
    *,
    atpc: Atpc | None = None,
    start_percent: float = 0.0,
    objectives: FsObjectives | None = None,
    max_missing_percent: float | None = None,
) -> FsCriteriaResult:
    """Hold interference against the three criteria and the degradation budget of F.1495-1.

    The criteria are the long-term one and the two of Table 3. The budget is that of recommends 2,
    for long-term and short-term degradation together. Table 1 holds for any month, so a series
    over several months must also pass in each of them.

    Parameters
    ----------
    statistics
        The aggregate I/N at the receiver's input.
    atpc
        The link's power control, if it has any.
    start_percent
        Where the long-term integral starts, t_0, in per cent of the time: from 0 to the first
        short-term percentage.
    objectives
        Other inputs for Tables 1 to 3, which then give the short-term criteria and the budget.
    max_missing_percent
        A series with more of its span, or of one month, in gaps cannot pass; 10 % if absent.

    Returns
    -------
    FsCriteriaResult
        "pass", "fail" or "unresolved", with the time above each level and the degradation, all
        in per cent.

    Examples
    --------
    >>> from geocontour.sharing import histogram_statistics
    >>> result = check_fs_criteria(histogram_statistics(i_n_db=[-20, 0], counts=[990_000, 10_000]))
    >>> result.verdict, round(result.degradation.judged_percent, 2)
    ('pass', 1.99)
    """
    tables = derive_fs_criteria(objectives=objectives)
    first_short = tables.criteria[1].limit_percent
    if not 0 <= start_percent <= first_short:
        raise InputError(
            f"--start-percent {start_percent:g} is out of range. Give 0 to {first_short:g}, the "
            "percentage of the first short-term criterion."
        )
    if max_missing_percent is None:
        max_missing_percent = MAX_MISSING_PERCENT
    elif not 0 <= max_missing_percent <= 100:
        raise InputError(f"--max-missing {max_missing_percent:g} is out of range. Give 0 to 100.")
    elif statistics.observed_s is None:
        raise InputError("Only a series with times can have gaps. Leave out --max-missing.")

    model = DegradationModel.of(tables, atpc=atpc, start_percent=start_percent)
    whole_judge = WholeJudge(statistics, max_missing_percent)
    whole = _check_period("all", statistics.least, statistics.most, tables, model, whole_judge)
    reasons, months = whole_judge.reasons, []
    for month in statistics.months:
        judge = MonthJudge(month, max_missing_percent)
        if month.levels is not None:
            found = _check_period(month.name, month.levels, month.levels, tables, model, judge)
            if found.verdict == "fail" or not judge.is_under_a_day:
                months.append(found)
        reasons += judge.reasons
    verdicts = [period.verdict for period in (whole, *months)]
    verdict = _worst([*verdicts, "unresolved"] if reasons else verdicts)
    return FsCriteriaResult(
        verdict=verdict,
        complies=verdict == "pass",
        own_limit=tables.own_limit,
        criteria=whole.criteria,
        degradation=whole.degradation,
        worst_month=max(months, key=_severity, default=None),
        unresolved=tuple(dict.fromkeys(reasons)),
        assumptions=_assumptions(statistics, tables, model, max_missing_percent),
        statistics=statistics,
    )


def _worst(verdicts: Iterable[FsVerdict]) -> FsVerdict:
    return max(verdicts, key=_WORST_LAST.index)


def _severity(period: PeriodResult) -> tuple[int, float]:
    shares = [row.exceeded_percent / row.limit_percent for row in period.criteria]
    shares.append(period.degradation.judged_percent / period.degradation.budget_percent)
    return _WORST_LAST.index(period.verdict), max(shares)


def _check_period(
    name: str, least: Levels, most: Levels, tables: FsTables, model: DegradationModel, judge: Judge
) -> PeriodResult:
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
    goals, atpc, first_short = tables.objectives, model.atpc, tables.criteria[1]
    low, high = model.total_percent(least), model.total_percent(most)
    plain = DegradationModel.of(tables, atpc=None, start_percent=model.start_percent)
    budget = Degradation(
        fdp_percent=100 * degradation(most),
        fdp_atpc_percent=100 * degradation(most, atpc=atpc) if atpc else None,
        start_percent=model.start_percent,
        long_term_percent=plain.long_term_percent(most),
        long_term_atpc_percent=model.long_term_percent(most) if atpc else None,
        short_term_percent=model.short_term_percent(most),
        errored_i_n_db=model.errored_db,
        severe_i_n_db=model.severe_db,
        judged_percent=high,
        at_least_percent=low,
        budget_percent=goals.budget_percent,
        long_term_share_percent=goals.budget_percent * goals.long_term_share_percent / 100,
        outage_percent=100 * most.exceeded(atpc.outage_db) if atpc else None,
        verdict=judge("degradation", low, high, goals.budget_percent, first_short.limit_percent),
    )
    verdict = _worst([budget.verdict, *(row.verdict for row in criteria)])
    return PeriodResult(name=name, verdict=verdict, criteria=tuple(criteria), degradation=budget)


def _assumptions(
    statistics: InterferenceStatistics,
    tables: FsTables,
    model: DegradationModel,
    max_missing_percent: float,
) -> tuple[str, ...]:
    notes = [
        *statistics.assumptions,
        "The degradation formulas are derived from the definitions in F.1495-1, not quoted from "
        "it. They assume multipath fading, 10 dB a decade, independent of the interference.",
    ]
    if model.atpc:
        notes.append(
            "ATPC follows the wanted level only. The margin is that at full power and at a BER of "
            f"1e-3, so a second is errored above an I/N of {model.errored_db:+.3g} dB, and "
            f"severely errored above {model.severe_db:+.3g} dB."
        )
    if model.start_percent:
        notes.append(
            f"By your own choice, the long-term integral leaves out the {model.start_percent:g} % "
            "of the time with the highest I/N."
        )
    if max_missing_percent != MAX_MISSING_PERCENT:
        notes.append(f"By your own choice, gaps may take {max_missing_percent:g} % of the time.")
    if tables.own_limit:
        notes.append("The criteria come from your objectives and are not those of F.1495-1.")
    if tables.objectives.bber != FsObjectives.bber:
        notes.append("The BBER objective enters Table 1 only, and no criterion rests on it.")
    return tuple(notes)
