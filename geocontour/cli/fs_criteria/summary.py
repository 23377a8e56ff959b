"""What ``geocontour fs-criteria`` prints."""

import math
from collections.abc import Sequence
from decimal import Decimal

from geocontour.cli.shared.common import print_json, print_list, print_table, print_text
from geocontour.sharing.f1495 import FsCriteriaResult, InterferenceStatistics
from geocontour.sharing.f1495.objectives import FsTables
from geocontour.sharing.f1495.results import CriterionResult, Degradation

_NOT_IN_JSON = ("least", "most", "months", "assumptions")


def print_result(result: FsCriteriaResult, tables: FsTables | None, *, as_json: bool) -> None:
    """Print a verdict, after Tables 1 to 3 if they are given."""
    if as_json:
        summary = {k: v for k, v in vars(result.statistics).items() if k not in _NOT_IN_JSON}
        print_json(vars(result) | {"statistics": summary} | ({"tables": tables} if tables else {}))
        return
    if tables:
        print_tables(tables, as_json=False)
        print_text("")
    _print_verdict(result)


def _digits(value: float) -> str:
    """Write four significant digits without an exponent, to compare with limits by eye."""
    return f"{Decimal(f'{value:.4g}'):f}"


def _percent(high: float, low: float | None = None) -> str:
    top = "unbounded" if math.isinf(high) else f"{_digits(high)} %"
    return top if low is None or _digits(low) == _digits(high) else f"{_digits(low)} to {top}"


def _describe(statistics: InterferenceStatistics) -> list[str]:
    line = statistics.kind.capitalize()
    if statistics.samples is not None:
        line += f" of {statistics.samples:,} samples"
    if statistics.observed_s is not None:
        line += f" over {statistics.observed_s:,.10g} s"
    if not statistics.gap_count:
        return [f"{line}."]
    longest = statistics.longest_gaps[0]
    return [
        f"{line}.",
        f"Gaps: {statistics.gap_count:,}, {statistics.missing_s:,.10g} s in all. The longest lasts "
        f"{longest.duration_s:,.10g} s, from {longest.start_s:,.10g} s after the first sample.",
    ]


def _print_limits(criteria: Sequence[CriterionResult], budget: Degradation) -> None:
    rows = [
        (
            f"{row.name.capitalize()}: I/N above {row.i_n_db:+g} dB",
            _percent(row.exceeded_percent, row.at_least_percent),
            _percent(row.limit_percent),
            row.verdict,
        )
        for row in criteria
    ]
    rows.append(
        (
            "Degradation" + (", with ATPC" if budget.fdp_atpc_percent is not None else ""),
            _percent(budget.judged_percent, budget.at_least_percent),
            _percent(budget.budget_percent),
            budget.verdict,
        )
    )
    print_table(("Criterion", "Found", "Limit", "Verdict"), rows)


def _print_verdict(result: FsCriteriaResult) -> None:
    budget, verdict = result.degradation, result.verdict.upper()
    title = f"ITU-R F.1495-1: {verdict}"
    if result.own_limit:
        title = f"{verdict} under {result.own_limit}, not those of ITU-R F.1495-1"
    print_text(title, *_describe(result.statistics), "")
    _print_limits(result.criteria, budget)
    if month := result.worst_month:
        print_text("", f"The worst month, {month.name}:")
        _print_limits(month.criteria, month.degradation)
    start = f"Long-term degradation from {budget.start_percent:g} % of the time"
    figures = {
        f"{start}, without ATPC": budget.long_term_percent,
        f"{start}, with ATPC": budget.long_term_atpc_percent,
        f"Short-term degradation, above {budget.errored_i_n_db:+.3g} dB": budget.short_term_percent,
        "Fractional degradation (FDP) without ATPC": budget.fdp_percent,
        "FDP with ATPC": budget.fdp_atpc_percent,
        "Long-term share of the budget": budget.long_term_share_percent,
        "Time in outage with no fade": budget.outage_percent,
    }
    print_list(
        "For information" + ", over the whole series" * bool(month),
        (f"{name}: {_percent(value)}" for name, value in figures.items() if value is not None),
    )
    print_list("Unresolved", result.unresolved)
    print_list("Assumptions", result.assumptions)


def print_tables(tables: FsTables, *, as_json: bool) -> None:
    """Print Tables 1 to 3."""
    if as_json:
        print_json({"tables": tables})
        return
    if tables.own_limit:
        print_text(f"These tables hold {tables.own_limit}, not those of ITU-R F.1495-1.", "")
    print_text("Table 1: degradation allowed on one hop, as a fraction of any month")
    print_table(
        ("Ratio", "Total", "Long term", "Short term"),
        (
            (row.ratio, *(f"{value:.2e}" for value in (row.total, row.long_term, row.short_term)))
            for row in tables.allowances
        ),
    )
    print_text("", "Table 2: net fade margins")
    print_table(
        ("Threshold", "Margin, dB", "Short-term ratio"),
        (
            (
                row.threshold,
                f"{row.margin_db:g}",
                f"{row.short_term_ratio:.2e}" if row.short_term_ratio else "",
            )
            for row in tables.thresholds
        ),
    )
    print_text("", "Table 3, with the long-term criterion")
    print_table(
        ("Criterion", "I/N, dB", "May be exceeded for"),
        (
            (row.name.capitalize(), f"{row.i_n_db:+g}", _percent(row.limit_percent))
            for row in tables.criteria
        ),
    )
    print_list("Assumptions", tables.assumptions)
