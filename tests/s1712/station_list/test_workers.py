"""A long list is shared among processes, which changes no answer."""

import dataclasses
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio

from geocontour import SiteStudy, check_stations
from geocontour.geo.dem.source import Source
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


def test_terrain_on_disk_gives_the_same_answers(study, tmp_path, monkeypatch):
    expected = answers(study)
    monkeypatch.setenv("GEOCONTOUR_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("geocontour.search.path.scene.IN_MEMORY_NODES", 100)
    monkeypatch.setattr("geocontour.search.path.arrays._STRIP_NODES", 1)
    monkeypatch.setattr("geocontour.search.path.arrays.KEPT_BYTES", 0)
    assert answers(study) == expected
    assert (tmp_path / "cache" / "terrain-in-use").is_dir()


def test_the_list_is_finished_if_a_process_dies(study, monkeypatch, caplog):
    expected = answers(study)
    monkeypatch.setattr(workers, "FEWEST_FOR_PROCESSES", 0)
    monkeypatch.setattr(workers, "_open", lambda *_: os._exit(1))
    assert answers(study) == expected
    assert "A worker process failed" in caplog.text


@pytest.mark.parametrize("is_deleted", [False, True])
def test_terrain_that_changes_during_a_run_is_not_mixed_in(
    study, is_deleted, monkeypatch, caplog, capfd
):
    expected, path = check_stations(study), Path(study.dem[0])
    in_processes = workers._in_processes

    def after_a_change(*arguments):
        with rasterio.open(path, "r+") as terrain:
            terrain.write(terrain.read() * 2)
        if is_deleted:
            path.unlink()
        return in_processes(*arguments)

    monkeypatch.setattr(workers, "FEWEST_FOR_PROCESSES", 0)
    monkeypatch.setattr(workers, "_in_processes", after_a_change)
    found = check_stations(study)
    margins_db = [
        [row.verdict and row.verdict.margin_db for row in result.stations]
        for result in (found, expected)
    ]
    assert margins_db[0] == margins_db[1]
    assert found.inputs == expected.inputs
    assert "other input files" in caplog.text
    assert "Traceback" not in capfd.readouterr().err


def test_a_process_that_reads_other_heights_from_the_same_files_is_not_used(
    study, monkeypatch, caplog
):
    read = Source.read

    def misread(*arguments):  # in this process alone
        height_m, state = read(*arguments)
        return height_m * np.float32(0.5), state

    monkeypatch.setattr(Source, "read", misread)
    expected = answers(study)
    monkeypatch.setattr(workers, "FEWEST_FOR_PROCESSES", 0)
    assert answers(study) == expected
    assert "other input files" in caplog.text


def test_processes_end_when_the_main_one_is_killed(study):
    script = """
import os, pickle, sys
from geocontour import check_stations
from geocontour.s1712.station_list import workers

def until_a_worker_has_answered(*arguments, run=workers._in_processes):
    for count, _ in enumerate(run(*arguments)):
        if count:
            os._exit(9)  # as a kill does, this runs no clean-up
    yield

workers.FEWEST_FOR_PROCESSES, workers._in_processes = 0, until_a_worker_has_answered
check_stations(pickle.load(sys.stdin.buffer))
"""
    # The workers share the output's pipe, so this returns only when all of them have ended.
    command = [sys.executable, "-c", script]
    ended = subprocess.run(command, input=pickle.dumps(study), capture_output=True, timeout=300)
    assert ended.returncode == 9
