from pathlib import Path

import numpy as np
from pytest import approx

DATA = Path(__file__).parents[2] / "data"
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
    assert outcome.status == 2 and "to unbounded" in outcome.out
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
