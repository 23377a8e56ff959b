from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from geocontour.errors import InputError
from geocontour.sharing.f1495 import (
    SeriesCounter,
    check_fs_criteria,
    read_interference,
    series_statistics,
)


def check(**series):
    return check_fs_criteria(series_statistics(**series))


@pytest.mark.parametrize("step_s", [None, 0.1])
@pytest.mark.parametrize(("count", "verdict"), [(333_333, "unresolved"), (333_334, "pass")])
def test_too_few_samples_never_pass(count, verdict, step_s):
    result = check(i_n_db=np.full(count, -30.0), time_s=step_s and step_s * np.arange(count))
    assert [row.verdict for row in result.criteria] == ["pass", "pass", verdict]
    assert (result.verdict, result.complies) == (verdict, verdict == "pass")


def test_a_few_heavy_samples_do_not_resolve_what_many_light_ones_would():
    times = np.append(np.arange(400_000) * 1e-3, 400 + np.arange(100) * 1e3)
    result = check(i_n_db=np.full(len(times), -30.0), time_s=times, max_step_s=1e3)
    assert result.criteria[2].verdict == "unresolved"


@pytest.mark.parametrize(
    ("peak_db", "count", "verdict"), [(18, 4, "pass"), (18.0001, 3, "pass"), (18.0001, 4, "fail")]
)
def test_equality_passes_in_level_and_in_time(peak_db, count, verdict):
    levels = np.full(10**6, -30.0)
    levels[:count] = peak_db
    assert check(i_n_db=levels).verdict == verdict


def test_uneven_steps_are_weighted():
    # The samples hold for 1, 3, 2 and 2 s.
    result = check(i_n_db=[0, -20, -20, 0], time_s=[0, 1, 4, 6])
    assert result.criteria[0].exceeded_percent == approx(37.5)
    assert result.degradation.fdp_percent == approx(100 * (3 + 5 * 0.01) / 8)


def test_a_gap_is_reported_and_does_not_dilute_the_rest():
    times = np.append(np.arange(500), np.arange(550, 1050))
    statistics = series_statistics(i_n_db=np.where(times < 210, -9, -30), time_s=times)
    (gap,) = statistics.longest_gaps
    assert (gap.start_s, gap.duration_s, statistics.observed_s) == (500, 50, 1000)
    long_term = check_fs_criteria(statistics).criteria[0]
    assert (long_term.exceeded_percent, long_term.verdict) == (approx(21), "fail")


def test_a_series_that_is_mostly_gaps_is_unresolved():
    times = np.append(np.arange(400_000), 10**6)
    statistics = series_statistics(i_n_db=np.full(len(times), -30.0), time_s=times)
    assert check_fs_criteria(statistics).verdict == "unresolved"
    assert check_fs_criteria(statistics, max_missing_percent=70).verdict == "pass"


def test_interferers_add_in_power():
    result = check(i_n_db=[[-13, -20], [-13, -999]])
    assert result.criteria[0].exceeded_percent == 50
    assert result.degradation.fdp_percent == approx(100 * (2 * 10**-1.3 + 0.01) / 2)


def test_any_split_into_parts_matches_a_direct_sum():
    rng = np.random.default_rng(4)
    levels, steps = rng.normal(-10, 10, 30_000), rng.uniform(0.5, 2, 30_000)
    steps[-1] = steps[-2]
    times = np.cumsum(steps) - steps
    for parts in (1, 2, 17):
        counter = SeriesCounter()
        for part in np.array_split(np.arange(len(levels)), parts):
            counter.add(i_n_db=levels[part], time_s=times[part])
        result = check_fs_criteria(counter.finish())
        mean = np.average(10 ** (levels / 10), weights=steps)
        assert result.degradation.fdp_percent == approx(100 * mean, rel=1e-9)
        for row in result.criteria:
            share = np.average(levels > row.i_n_db, weights=steps)
            assert row.exceeded_percent == approx(100 * share, rel=1e-9)


@pytest.fixture
def read(tmp_path):
    def call(*texts, **options):
        paths = [tmp_path / f"{index}.csv" for index in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, "utf-8")
        return read_interference(paths, **options)

    return call


@pytest.mark.parametrize(
    "text",
    [
        "time_s,i_n_db\n0,0\n60,-20\n240,-20\n",
        "Time (min);I/N (dB)\n0;0,0\n1;−20\n4;-20,0\n",
        "t,I/N (linear)\n0,1\n60,0.01\n240,0.01\n",
        "time,INR\n10:00:00,0\n10:01:00,-20\n10:04:00,-20\n",
        "Time (UTC),I/N\n2024-01-31 23:59,0\n2024-02-01T00:00Z,-20\n2024-02-01T02:03+02:00,-20\n",
        "date;I/N\n31.01.2024 23:59;0\n01.02.2024 00:00;-20\n01.02.2024 00:03;-20\n",
    ],
)
def test_spellings_of_one_series(read, text):
    statistics = read(text)
    assert statistics.observed_s == 420
    assert check_fs_criteria(statistics).degradation.fdp_percent == approx(100 * 63.6 / 420)


@pytest.mark.parametrize(
    "text",
    [
        "I/N,count\n-20,3\n0,1\n",
        "I/N,probability\n-20,0.75\n0,0.25\n",
        "I/N,Time (%)\n-20,75 %\n0,25 %\n",
        "I/N,duration (s)\n-20,30\n0,10\n",
        "I/N,Time exceeded (%)\n0,0\n-20,25\n",
        "I/N,CDF\n-20,0.75\n0,1\n",
        "I/N,CDF (%)\n-20,75\n0,100\n",
        "I/N,count,percent,CDF\n-20,3,75,0.75\n0,1,25,1\n",
        "I/N\n-20\n0\n-20\n-20\n",
    ],
)
def test_spellings_of_one_distribution(read, text):
    assert check_fs_criteria(read(text)).degradation.fdp_percent == approx(25.75)


def test_files_whose_blocks_differ_are_summed_sample_by_sample(read, monkeypatch):
    monkeypatch.setattr("geocontour.sharing.f1495.inputs.BLOCK_CHARACTERS", 2000)
    first, second = np.random.default_rng(5).normal(-14, 3, (2, 1000)).round(1)
    statistics = read(
        "t,I/N\n" + "".join(f"{t},{level}\n" for t, level in enumerate(first)),
        "t,I/N\n" + "".join(f"{t:.4f},{level:.9f}\n" for t, level in enumerate(second)),
    )
    share = np.mean(10 ** (first / 10) + 10 ** (second / 10) > 0.1)
    assert check_fs_criteria(statistics).criteria[0].exceeded_percent == approx(100 * share)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["t,I/N\n0,1\n2,1\n2,1\n"], "line 4: the time is not later"),
        (["t,I/N\n0,1\n1,\n"], "line 3: I/N is empty"),
        (["t,I/N\n0,-inf\n"], "not a number"),
        (["t,I/N\n01/02/2024 10:00,1\n"], "ambiguous"),
        (["t,I/N (dBm)\n0,1\n"], "other than"),
        (["time,I/N\n45293.41,1\n45293.42,1\n"], "spreadsheet's date"),
        (["I/N,exceedance\n-10,0.3\n0,0\n"], "percentages or fractions"),
        (["t,power\n0,1\n"], "--column"),
        (["0,1\n1,2\n"], "header"),
        (["t,I/N,count\n0,1,1\n"], "series or a histogram"),
        (["lower_db,upper_db,hits\n-30,-20,5\n"], "edges of bins"),
        (["I/N,percent\n-10,20\n14,0.01\n"], "exceeded_percent"),
        (["I/N (linear)\n-3\n"], "cannot be negative"),
        (["t,I/N\n0,1\n1,1\n", "t,I/N\n0,1\n2,1\n"], "same times"),
        (["t,I/N\n0,1\n1,1\n", "I/N\n1\n1\n"], "same times"),
        (["I/N\n1\n1\n", "I/N\n1\n"], "1.csv ends after 1"),
        (["I/N\n1\n", "I/N,count\n1,1\n"], "Only time series"),
        (["I/N,I/N (linear)\n-20,5\n"], "both give I/N"),
        (["t,I/N,I/N sat B\n0,-20,5\n"], "'I/N sat B'"),
        (["hours,minutes,I/N\n0,0,1\n1,0,1\n"], "both give the time"),
        (["Year,Month,I/N\n2024,1,1\n"], "seems to hold the time"),
        (["Zeit,I/N\n2024-01-31 10:00,1\n"], "seems to hold the time"),
        (["date,Uhr,I/N\n2024-01-31,10:00,1\n"], "time of day"),
        (["t,I/N,unit\n0,0.5,linear\n"], "linear"),
        (["t,unit,I/N\n0,min,1\n"], "min"),
        (["date,I/N\n45293,1\n45294,1\n"], "spreadsheet's date"),
        (["I/N,weight\n-20,1\n"], "shares of the time"),
        (["timestamp,I/N\n1704067200000,1\n"], "time_ms"),
        (["t,I/N\n0,1\n1e10,1\n"], "1,200 months"),
        (["t,lower_db,I/N\n0,0,1\n"], "only a histogram"),
        (["I/N,count,exceeded_percent\n-20,999,50\n0,1,5\n"], "different shares"),
    ],
)
def test_bad_files(read, texts, message):
    with pytest.raises(InputError, match=message):
        read(*texts)


@pytest.mark.parametrize(
    ("heading", "verdict"),
    [("percent", "pass"), ("Time (%)", "unresolved"), ("% of time", "unresolved")],
)
def test_a_column_that_may_be_the_time_exceeded_is_no_pass(read, heading, verdict):
    result = check_fs_criteria(read(f"I/N,{heading}\n-30,70\n-15,30\n", samples=10**6))
    assert result.verdict == verdict
    assert ("exceeded_percent" in "".join(result.unresolved)) == (verdict == "unresolved")


def test_steps_need_times(read):
    with pytest.raises(InputError, match="Leave out --max-step"):
        read("I/N\n1\n", max_step_s=5)


DAY = 86_400
NEW_YEAR = np.datetime64("2023-01-01T00:00:00")


def quarter(bursts, days=(0, 90)):
    """A sample every 20 s from 1 January, with some at +15 dB on the given days."""
    seconds = np.arange(days[0] * DAY, days[1] * DAY, 20)
    levels = np.full(len(seconds), -30.0)
    for day, count in bursts.items():
        levels[np.searchsorted(seconds, day * DAY) + np.arange(count)] = 15
    return levels, seconds


@pytest.mark.parametrize(
    ("times", "name", "days"),
    [
        (lambda seconds: NEW_YEAR + seconds, "2023-02", 28),
        (lambda seconds: (NEW_YEAR + seconds).astype("datetime64[ns]"), "2023-02", 28),
        (lambda seconds: 1_672_531_200 + seconds, "2023-02", 28),
        (lambda seconds: seconds, "days 31 to 60", 30),
    ],
    ids=["dates", "nanoseconds", "unix", "undated"],
)
def test_the_worst_month_decides(times, name, days):
    levels, seconds = quarter({40: 20, 70: 5})
    result = check(i_n_db=levels, time_s=times(seconds))
    assert {row.verdict for row in (*result.criteria, result.degradation)} == {"pass"}
    month = result.worst_month
    assert (result.verdict, result.complies, month.name) == ("fail", False, name)
    assert month.criteria[1].exceeded_percent == approx(100 * 400 / (days * DAY))


@pytest.mark.parametrize(
    ("bursts", "last_day", "verdict"),
    [
        ({10: 8, 40: 8, 70: 8}, 90, "pass"),
        ({90: 1}, 90.01, "pass"),
        ({90: 20}, 90.01, "fail"),
        ({91: 5}, 93, "unresolved"),
        ({91: 5}, 98, "fail"),
    ],
)
def test_a_month_that_the_series_only_begins(bursts, last_day, verdict):
    levels, seconds = quarter(bursts, (0, last_day))
    assert check(i_n_db=levels, time_s=NEW_YEAR + seconds.astype(int)).verdict == verdict


def test_a_missing_month_is_unresolved():
    seconds = np.arange(0, 365 * DAY, 60)
    seconds = seconds[(seconds < 31 * DAY) | (seconds >= 59 * DAY)]
    statistics = series_statistics(i_n_db=np.full(len(seconds), -30), time_s=NEW_YEAR + seconds)
    result = check_fs_criteria(statistics)
    assert result.verdict == "unresolved" and "100 % of 2023-02" in result.unresolved[0]
    assert check_fs_criteria(statistics, max_missing_percent=100).verdict == "pass"


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "unix"])
def test_months_in_a_file_of_several_blocks(read, monkeypatch, form):
    monkeypatch.setattr("geocontour.sharing.f1495.inputs.BLOCK_CHARACTERS", 20_000)
    hours = [datetime(2024, 1, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(91 * 24)]
    rows = (
        f"{hour.timestamp() if form == 'unix' else hour.strftime(form)},"
        f"{-9 if hour.month == 2 and hour.day <= 10 else -30}\n"
        for hour in hours
    )
    result = check_fs_criteria(read("time,I/N\n" + "".join(rows)))
    assert (result.criteria[0].verdict, result.verdict) == ("pass", "fail")
    assert result.worst_month.criteria[0].exceeded_percent == approx(100 * 10 / 29)
    in_memory = series_statistics(i_n_db=[-30] * len(hours), time_s=hours)
    assert [month.name for month in in_memory.months] == ["2024-01", "2024-02", "2024-03"]
