from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import geocontour
from geocontour import sharing

DATA = Path(__file__).parents[2] / "data"
CASES = Path(__file__).parents[1] / "sharing" / "cases"
SOURCES = ("--column", "satellite A", "--column", "satellite B")


def test_a_pass_exits_0_and_draws(cli, tmp_path):
    plot = tmp_path / "fs.png"
    arguments = ("fs-criteria", DATA / "fs_histogram.csv", "--atpc", 10, 20, 29, "--plot", plot)
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out.splitlines()[0]) == (0, "ITU-R F.1495-1: PASS")
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in cli(*arguments).err


def test_a_failure_exits_1_and_reports_its_gap(cli):
    outcome = cli("fs-criteria", DATA / "fs_series.csv", *SOURCES, "--json")
    levels = np.loadtxt(DATA / "fs_series.csv", delimiter=",", skiprows=1)[:, 1:]
    fdp = 100 * (10 ** (levels / 10)).sum(axis=1).mean()
    assert (outcome.status, outcome.json["complies"]) == (1, False)
    assert outcome.json["degradation"]["fdp_percent"] == approx(fdp)
    assert outcome.json["statistics"]["longest_gaps"] == [{"start_s": 600, "duration_s": 180}]
    assert "Gaps: 1, 180 s" in cli("fs-criteria", DATA / "fs_series.csv", *SOURCES).out


def test_unresolved_exits_2(cli):
    outcome = cli("fs-criteria", DATA / "fs_series.csv", "--column", "satellite B", "--json")
    assert (outcome.status, outcome.json["verdict"]) == (2, "unresolved")
    assert "Give a longer series" in outcome.err


def test_an_unbounded_degradation_prints_and_draws(cli, tmp_path):
    (tmp_path / "d.csv").write_text("i_n_db,exceeded_percent\n-20,1\n")
    outcome = cli("fs-criteria", tmp_path / "d.csv", "--plot", tmp_path / "d.svg")
    assert outcome.status == 2 and "unbounded" in outcome.out
    assert (tmp_path / "d.svg").exists()


def test_tables_alone(cli):
    assert "9.60e-05" in cli("fs-criteria", "--tables").out
    criteria = cli("fs-criteria", "--tables", "--net-margin", 25, "--json").json["tables"][
        "criteria"
    ]
    assert [row["i_n_db"] for row in criteria] == [-10, 20, 24]
    assert cli("fs-criteria").status == 2


def test_a_mistyped_column_is_suggested(cli):
    outcome = cli("fs-criteria", DATA / "fs_series.csv", "--column", "satelite A")
    assert outcome.status == 2 and "Did you mean 'satellite A'" in outcome.err


def test_long_and_short_term_degradation_share_one_budget(cli):
    outcome = cli("fs-criteria", CASES / "fs_long_and_short.csv", "--json")
    found = [
        outcome.json["degradation"][f"{k}_percent"] for k in ("long_term", "short_term", "judged")
    ]
    assert (outcome.status, found) == (1, approx([8.91, 8.25, 17.16], abs=0.005))


def test_outage_under_atpc_counts_against_the_objectives(cli):
    outcome = cli("fs-criteria", CASES / "fs_atpc_outage.csv", "--atpc", 2, 5, 12, "--json")
    budget = outcome.json["degradation"]
    assert (outcome.status, budget["outage_percent"]) == (1, approx(0.1))
    assert budget["short_term_percent"] == approx(100 * 1e-3 / 3.2e-5)


def test_a_table_that_may_give_the_time_exceeded_is_asked_about(cli, tmp_path):
    outcome = cli("fs-criteria", CASES / "fs_exceedance.csv")
    assert outcome.status == 2 and "exceeded_percent" in outcome.err
    text = (CASES / "fs_exceedance.csv").read_text().replace("Time (%)", "exceeded_percent")
    (tmp_path / "named.csv").write_text(text)
    assert cli("fs-criteria", tmp_path / "named.csv").status == 1


def test_your_own_limits_are_not_rounded_and_are_named(cli):
    run = ("fs-criteria", CASES / "fs_three_hops.csv", "--hops", 3)
    outcome = cli(*run, "--json")
    row = outcome.json["criteria"][1]
    assert (outcome.status, row["verdict"]) == (1, "fail")
    assert (row["exceeded_percent"], row["limit_percent"]) == approx((0.019, 0.016))
    assert outcome.json["own_limit"] == "your own limits (hops = 3)"
    assert cli(*run).out.startswith("FAIL under your own limits (hops = 3)")
    assert cli(*run[:2], "--json").json["own_limit"] is None
    result = sharing.check_fs_criteria(
        sharing.read_interference(run[1]), objectives=sharing.FsObjectives(hops=3)
    )
    assert "your own limits" in geocontour.plot_fs_criteria(result).get_suptitle()


def test_the_worst_month_is_printed_and_drawn(cli, tmp_path):
    days = np.arange("2024-01-01", "2024-04-01", dtype="datetime64[D]")
    rows = (f"{day},{-9 if 35 < n < 45 else -30}\n" for n, day in enumerate(days))
    (tmp_path / "s.csv").write_text("date,I/N\n" + "".join(rows))
    outcome = cli("fs-criteria", tmp_path / "s.csv", "--plot", tmp_path / "s.svg")
    assert outcome.status == 1 and "The worst month, 2024-02" in outcome.out
    assert cli("fs-criteria", tmp_path / "s.csv", "--json").json["worst_month"]["verdict"] == "fail"


@pytest.mark.parametrize(
    "option",
    [
        "--column x",
        "--atpc 1 2 9",
        "--start-percent 0",
        "--samples 5",
        "--interpolate",
        "--max-step 5",
        "--max-missing 5",
        "--encoding utf-8",
        "--sheet a",
        "--plot a.png",
    ],
)
def test_tables_alone_refuse_the_options_of_a_file(cli, option):
    outcome = cli("fs-criteria", "--tables", *option.split())
    assert outcome.status == 2 and option.split()[0] in outcome.err


@pytest.mark.parametrize("option", ["--max-missing 5", "--bber 0.001", "--interpolate"])
def test_a_histogram_refuses_what_it_cannot_use(cli, option):
    outcome = cli("fs-criteria", DATA / "fs_histogram.csv", *option.split())
    assert outcome.status == 2 and option.split()[0] in outcome.err
