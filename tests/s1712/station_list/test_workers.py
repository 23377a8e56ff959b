"""A long list is shared among processes, which changes no answer."""

import dataclasses
import os

import numpy as np
import pytest

from geocontour import SiteStudy, check_stations
from geocontour.s1712.station_list import workers
from tests.support.contour_studies import write_hilly_island


@pytest.fixture
def study(tmp_path):
    island = write_hilly_island(tmp_path)
    del island["grid_km"]
    rows = np.random.default_rng(2).uniform((35.02, -30.98, 30), (35.98, -30.02, 70), (120, 3))
    rows[7, 0] = 50  # at sea
    np.savetxt(tmp_path / "list.csv", rows, "%.4f", ",", header="lat,lon,eirp", comments="")
    # Under this ceiling the strongest stations cannot be judged, which is an error of their row.
    own = {"diameter_m": 1.2, "satellite_deg": -10, "threads": 2, "ceiling_db": 150}
    return SiteStudy(**island, **own, stations=tmp_path / "list.csv")


def answers(study):
    rows = check_stations(study).stations
    return [row.error or dataclasses.asdict(row.verdict) for row in rows]


def test_processes_give_the_answers_and_errors_of_threads(study, monkeypatch, caplog):
    expected = answers(study)
    assert sum(isinstance(answer, str) for answer in expected) > 1
    monkeypatch.setattr(workers, "FEWEST_FOR_PROCESSES", 0)
    assert answers(study) == expected
    assert "worker process" not in caplog.text


def test_the_list_is_finished_if_a_process_dies(study, monkeypatch, caplog):
    expected = answers(study)
    monkeypatch.setattr(workers, "FEWEST_FOR_PROCESSES", 0)
    monkeypatch.setattr(workers, "_open", lambda *_: os._exit(1))
    assert answers(study) == expected
    assert "A worker process failed" in caplog.text
