"""What is said about progress, on a clock that the tests set."""

import itertools
import logging
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from geocontour.cli.shared import progress
from geocontour.errors import InputError


def watched(interval_s=30):
    job = SimpleNamespace(now_s=0, said=[])
    job.lines = progress.ProgressLines(
        lambda line: job.said.append((job.now_s, line)),
        interval_s=interval_s,
        clock=lambda: job.now_s,
    )
    return job


@pytest.mark.parametrize("kept", [0, 5000])
def test_the_time_is_foretold_once_and_kept_work_does_not_count(kept):
    job = watched(interval_s=None)
    for job.now_s in range(606):
        job.lines.report("Anything", kept + job.now_s, kept + 605)
    assert job.said == [(5, "Anything: this step should take about 10 min more.")]


@pytest.mark.parametrize("seed", range(5))
def test_no_minute_passes_in_silence_however_seldom_the_job_reports(seed):
    job, random = watched(), np.random.default_rng(seed)
    for job.now_s in range(3000):
        if random.random() < 0.01:
            job.lines.report(f"Step {job.now_s // 1000}", min(job.now_s % 1000, 700), 700)
        job.lines.remind()
    times = [0, *(at for at, _ in job.said), 3000]
    assert max(b - a for a, b in itertools.pairwise(times)) <= 30
    assert len(job.said) < 130


def test_a_line_gives_the_share_and_the_time_left():
    job = watched()
    for job.now_s in range(31):
        job.lines.report("Search", job.now_s, 300)
    assert job.said[-1] == (30, "Search: 10 %, about 4 min left")  # 270 s


def test_a_line_comes_while_the_job_is_busy(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "geocontour")
    monkeypatch.setenv(progress.INTERVAL_VARIABLE, "0.5")
    heard = threading.Event()
    console = SimpleNamespace(is_terminal=False, print=lambda _: heard.set())
    monkeypatch.setattr(progress, "console", lambda stderr: console)
    with progress.progress_bar() as report:
        report("Search", 1, 100)
        heard.clear()
        assert heard.wait(60)


@pytest.mark.parametrize("text", ["soon", "0", "nan"])
def test_a_bad_interval_is_refused(monkeypatch, text):
    monkeypatch.setenv(progress.INTERVAL_VARIABLE, text)
    with pytest.raises(InputError, match="number of seconds"), progress.progress_bar():
        pass
