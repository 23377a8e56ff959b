"""Values printed in F.1495-1, or computed from its definitions without this package."""

import numpy as np
import pytest
from pytest import approx

from geocontour.errors import InputError
from geocontour.sharing.f1495 import (
    Atpc,
    FsObjectives,
    check_fs_criteria,
    derive_fs_criteria,
    distribution_statistics,
    histogram_statistics,
)
from geocontour.sharing.f1495.objectives import margin_lost_db

LEVELS, FRACTIONS = np.array([-20, -10, 0, 8]), np.array([0.9, 0.09, 0.009, 0.001])
EXAMPLE = histogram_statistics(i_n_db=LEVELS, fractions=FRACTIONS, samples=10**6)
ATPC = Atpc(start_db=10, full_db=20, margin_db=25)
THREE_POINTS = {"i_n_db": [-10, 14, 18], "exceeded_percent": [20, 0.01, 0.0003]}


def test_table_1():
    printed = [[1.2e-4, 2.4e-5, 9.6e-5], [3.2e-6, 6.4e-7, 2.6e-6], [3.2e-7, 6.4e-8, 2.6e-7]]
    rows = [[r.total, r.long_term, r.short_term] for r in derive_fs_criteria().allowances]
    assert np.array(rows) == approx(np.array(printed), rel=0.02)
    assert (rows[1][2], rows[2][2]) == approx((2.56e-6, 2.56e-7))


def test_tables_2_and_3():
    tables = derive_fs_criteria()
    assert [row.margin_db for row in tables.thresholds] == [14, 17, 18, 19]
    assert [row.short_term_ratio for row in tables.thresholds[::2]] == approx([9.6e-5, 2.56e-6])
    assert [(row.i_n_db, row.limit_percent) for row in tables.criteria] == [
        (-10, 20), (14, 0.01), (18, 0.0003),
    ]  # fmt: skip


def test_other_inputs_give_other_criteria():
    objectives = FsObjectives(net_margin_db=12, hops=2, long_term_share_percent=50)
    # 0.075 and 0.002, times 0.1 × 0.08 / 2 × 0.5, are 0.015 % and 0.0004 %.
    first, second = derive_fs_criteria(objectives=objectives).criteria[1:]
    assert (first.i_n_db, second.i_n_db, second.limit_percent) == (7, 11, 0.0004)
    assert check_fs_criteria(EXAMPLE, objectives=objectives).criteria[1].verdict == "fail"


def test_margin_lost_at_the_long_term_level():
    assert margin_lost_db(-10) == approx(0.414, abs=5e-4)


def test_a_constant_long_term_level_takes_the_whole_budget_and_passes():
    result = check_fs_criteria(histogram_statistics(i_n_db=[-10], counts=[10**6]))
    assert result.degradation.fdp_percent == approx(10, abs=1e-7)
    assert (result.verdict, result.degradation.long_term_share_percent) == ("pass", 2)


def test_fdp_with_and_without_atpc():
    budget = check_fs_criteria(EXAMPLE, atpc=ATPC).degradation
    assert budget.fdp_percent == budget.long_term_percent == approx(3.331, abs=1e-3)
    assert budget.fdp_atpc_percent == budget.judged_percent == approx(9.910, abs=1e-2)


def test_fdp_with_atpc_agrees_with_direct_integration_over_fades():
    fade = np.arange(0.0005, 90, 0.001)
    chance = 10 ** (-fade / 10)
    spare = 25 - 10 + np.clip(fade - 10, 0, 10) - fade
    lost = 10 * np.log10(1 + 10 ** (LEVELS / 10))
    outage = FRACTIONS @ [chance[spare < loss].sum() for loss in lost]
    direct = outage / chance[spare < 0].sum() - 1
    budget = check_fs_criteria(EXAMPLE, atpc=ATPC).degradation
    assert budget.fdp_atpc_percent / 100 == approx(direct, abs=2e-4)


def test_the_integral_leaves_out_the_highest_levels():
    budget = check_fs_criteria(EXAMPLE, atpc=ATPC, start_percent=0.01).degradation
    plain = 0.009 + 0.009 + 0.009 + 0.0009 * 10**0.8
    assert budget.long_term_percent == approx(100 * plain)
    assert budget.long_term_atpc_percent == approx(100 * (plain + 9 * 0.0009 * (1 + 10**0.8)))


def test_outage_without_a_fade_is_reported():
    tight = Atpc(start_db=2, full_db=12, margin_db=16)  # net 6 dB; I/N = 8 dB takes 8.6 dB
    assert check_fs_criteria(EXAMPLE, atpc=tight).degradation.outage_percent == approx(0.1)


def test_meeting_the_three_points_does_not_meet_the_budget():
    line = distribution_statistics(
        i_n_db=[-10, -10, 14, 18], exceeded_percent=[100, 20, 0.01, 0.0003], interpolate=True
    )
    result = check_fs_criteria(line, start_percent=0.01)
    assert [row.verdict for row in result.criteria] == ["pass"] * 3
    assert (result.degradation.long_term_percent, result.verdict) == (
        approx(14.4, abs=0.05),
        "fail",
    )


def test_the_worst_staircase_through_the_three_points():
    result = check_fs_criteria(distribution_statistics(**THREE_POINTS), start_percent=0.01)
    assert result.degradation.long_term_percent == approx(510, abs=0.5)
    # Even the mildest one has 20 % of the time at -10 dB, and 0.0003 % severely errored.
    assert result.degradation.at_least_percent == approx(2 + 9.375 + 0.244, abs=0.005)
    assert (result.verdict, result.complies) == ("fail", False)


def test_time_above_the_last_point_counts_as_severely_errored():
    def check(percent):
        points = {"i_n_db": [-30, -20], "exceeded_percent": [1, percent]}
        return check_fs_criteria(distribution_statistics(**points))

    assert check(1e-5).degradation.short_term_percent == approx(1e-5 / 3.2e-5)
    assert check(1e-5).verdict == "pass"
    assert check(1e-3).verdict == "unresolved" and "peak" in check(1e-3).unresolved[0]


def test_only_the_recommendations_own_times_are_rounded():
    tables = derive_fs_criteria(objectives=FsObjectives(hops=3))
    assert [row.limit_percent for row in tables.criteria[1:]] == approx([0.016, 0.000256 * 5 / 3])
    tables = derive_fs_criteria(objectives=FsObjectives(net_margin_db=25))
    assert [row.limit_percent for row in tables.criteria[1:]] == approx([0.0096, 0.000256])


def test_severely_errored_seconds_can_decide_the_short_term_part():
    # 3 in a million is 9.375 % of the objective, and -21 dB adds 0.794 %.
    result = check_fs_criteria(histogram_statistics(i_n_db=[-21, 19], counts=[999_997, 3]))
    assert [row.verdict for row in result.criteria] == ["pass"] * 3
    assert (result.degradation.judged_percent, result.verdict) == (approx(10.169, abs=1e-3), "fail")


@pytest.mark.parametrize("start_percent", [0, 0.002])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"atpc": Atpc(start_db=2, full_db=5, margin_db=12)},
        {"atpc": Atpc(start_db=5, full_db=30, margin_db=44)},
        {"atpc": Atpc(start_db=0, full_db=1, margin_db=3)},
        {"objectives": FsObjectives(net_margin_db=45, hops=3)},
    ],
    ids=["plain", "low margin", "wide range", "no margin", "own limits"],
)
def test_raising_a_level_never_turns_a_fail_into_a_pass(options, start_percent):
    rng = np.random.default_rng(11)
    seen = set()
    for _ in range(6):
        counts = [10**6, *rng.integers(1, [300, 60, 20, 3, 2])]
        levels = np.array([rng.uniform(-30, -11), *rng.integers(-20, -5, 5)])
        least_percent, failed = 0.0, False
        for _ in range(60):
            levels[rng.integers(1, 6)] += rng.choice([0.001, 1, 4, 12])
            statistics = histogram_statistics(i_n_db=levels, counts=counts)
            result = check_fs_criteria(statistics, start_percent=start_percent, **options)
            assert result.degradation.judged_percent >= least_percent * (1 - 1e-12)
            assert not (failed and result.complies)
            least_percent, failed = result.degradation.judged_percent, result.verdict == "fail"
            seen.add(result.verdict)
    assert seen == {"pass", "fail"}


def test_time_missing_from_a_histogram_counts_against_it():
    short = histogram_statistics(i_n_db=[-20, 19], fractions=[0.9995, 1e-6], samples=10**6)
    assert check_fs_criteria(short).criteria[2].exceeded_percent == approx(0.05)
    assert not check_fs_criteria(short).complies


def test_bounds_enclose_the_truth_for_random_series():
    rng = np.random.default_rng(3)
    for _ in range(20):
        levels = rng.normal(rng.uniform(-25, 0), rng.uniform(2, 12), 2000)
        edges = np.sort([*rng.uniform(-40, 30, 8), levels.min() - 1, levels.max() + 1])
        ratio = 10 ** (levels / 10)
        # The net margin is 15 dB: seconds are errored above 10 dB, and severely so above 14 dB.
        rise = ratio + 9 * (1 + ratio) * (1 + ratio > 10**0.5)
        errored, severe = np.mean(levels > 10), np.mean(levels > 14)
        short = max(errored / 1.2e-3, severe / 3.2e-5 + (errored - severe) * 109)
        truth = 100 * (np.mean(rise * (levels <= 10)) + short)
        for statistics in (
            histogram_statistics(
                i_n_db=edges[1:], lower_db=edges[:-1], counts=np.histogram(levels, edges)[0]
            ),
            distribution_statistics(
                i_n_db=edges, exceeded_percent=[100 * np.mean(levels > edge) for edge in edges]
            ),
        ):
            result = check_fs_criteria(statistics, atpc=ATPC)
            assert result.degradation.at_least_percent <= truth <= result.degradation.judged_percent
            for row in result.criteria:
                exceeded = 100 * np.mean(levels > row.i_n_db)
                assert row.at_least_percent - 1e-9 <= exceeded <= row.exceeded_percent + 1e-9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Atpc(start_db=20, full_db=10, margin_db=25), "out of order"),
        (lambda: check_fs_criteria(EXAMPLE, start_percent=1), "out of range"),
        (lambda: check_fs_criteria(EXAMPLE, start_percent=np.nan), "out of range"),
        (lambda: histogram_statistics(i_n_db=[0, 1], fractions=[0.5, 0.2]), "add up to 70 %"),
        (lambda: histogram_statistics(i_n_db=[0, 1], counts=[0.5, 2]), "whole numbers"),
        (lambda: histogram_statistics(i_n_db=[0, 1], counts=[-1, 2]), "negative"),
        (lambda: histogram_statistics(i_n_db=[0, np.nan], counts=[1, 2]), "NaN"),
        (lambda: histogram_statistics(i_n_db=[0, 1], fractions=[1, 1e-4]), "ambiguous"),
        (lambda: check_fs_criteria(EXAMPLE, max_missing_percent=50), "Leave out --max-missing"),
        (lambda: histogram_statistics(i_n_db=[9999], counts=[1]), "fill values"),
        (lambda: distribution_statistics(i_n_db=[0, 1], exceeded_percent=[1, 2]), "cdf_percent"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
