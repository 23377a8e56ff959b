"""A real Dask scheduler and two worker processes, on loopback."""

import json
import socket
import subprocess
import sys

import distributed
import pytest

from geocontour.errors import InputError
from geocontour.search.tiles import runners
from tests.support.contour_studies import assert_same, run


@pytest.fixture
def cluster(tmp_path):
    """Yield the scheduler's address and the workers' processes."""
    file, processes = tmp_path / "scheduler.json", []

    def start(*arguments):
        common = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = sys.executable, "-m", "dask", *arguments, *common, "--scheduler-file", file
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        with distributed.Client(scheduler_file=file, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads(file.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_run_survives_a_killed_worker(island, cluster, small_tiles):
    address, (doomed, survivor) = cluster
    settings = island | {"diameter_m": 1.2, "satellite_deg": 20}
    expected = run(settings)

    def kill_one(title, done, total):
        if title == "Least loss" and 0 < done < total:
            doomed.kill()

    assert_same(run(settings, kill_one, scheduler=address), expected)
    assert doomed.poll() is not None
    assert survivor.poll() is None


def test_no_scheduler_at_the_address(island, monkeypatch):
    monkeypatch.setattr(runners, "_CONNECT_S", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run(island, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
