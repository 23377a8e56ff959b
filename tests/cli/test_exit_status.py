"""The status 1 means that a limit is exceeded, and nothing else."""

import os
import subprocess
import sys

import pytest
import typer

PASSES = ["separation", "--horizon-eirp", "0"]


def status_of(*arguments, **streams):
    command = [sys.executable, "-m", "geocontour", *arguments]
    return subprocess.run(command, check=False, **streams).returncode


@pytest.mark.parametrize(
    ("arguments", "stream"),
    [(PASSES, "stdout"), ([*PASSES, "--json"], "stdout"), (["separation"], "stderr")],
)
def test_a_closed_pipe_is_a_failure(arguments, stream):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as closed:
        assert status_of(*arguments, **{stream: closed}) == 2


def test_a_broken_installation_is_a_failure(tmp_path):
    (tmp_path / "typer.py").write_text("raise ImportError('damaged')")
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    assert status_of("--version", env=os.environ | {"PYTHONPATH": paths}) == 2


@pytest.mark.parametrize(
    ("raised", "status"),
    [
        (typer.Exit(1), 1),
        (EOFError(), 2),
        (typer.Abort(), 2),
        (SystemExit(1), 2),
        (SystemExit("a library gave up"), 2),
        (BrokenPipeError(32, "Broken pipe"), 2),
        (KeyboardInterrupt(), 2),
    ],
)
def test_only_a_verdict_gives_1(cli, monkeypatch, raised, status):
    def command():
        raise raised

    monkeypatch.delenv("GEOCONTOUR_DEBUG")
    monkeypatch.setattr("geocontour.cli.demo.command", command)
    assert cli("demo").status == status


def test_a_traceback_for_debugging_ends_with_2(monkeypatch, capsys):
    from geocontour.cli.main import main

    monkeypatch.setattr("geocontour.cli.demo.command", lambda: 1 / 0)
    monkeypatch.setattr(sys, "argv", ["geocontour", "demo"])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_a_second_value_does_not_hide_the_first(cli):
    assert cli(*PASSES, "--horizon-eirp", "0").err == ""
    outcome = cli("--quiet", *PASSES, "--horizon-eirp-dbw=5")
    assert outcome.status == 0
    assert "given as 0 and as 5. Only the last is used" in outcome.err
    outcome = cli("site", "--stations", "a.csv", "--stations", "b.csv")
    assert outcome.status == 2
    assert "once for each" in outcome.err
