"""The parts of the plug-in that differ between systems. They need no QGIS, so they run on all."""

import sys
from types import SimpleNamespace

import psutil
import pytest

from geocontour import __version__
from geocontour.output.gis.wheel import own_wheel
from geocontour.qgis_plugin.environment import Environments
from geocontour.qgis_plugin.process import CancelledError, Runner
from tests.support.wheels import write_stand_ins

PARENT = """
import subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
print(child.pid, file=sys.stderr)
child.wait()
"""


def test_cancelling_ends_the_programs_children_too():
    children = []
    with pytest.raises(CancelledError):
        Runner(lambda: bool(children), {}).run(
            [sys.executable, "-c", PARENT], lambda line: children.append(psutil.Process(int(line)))
        )
    alive = psutil.wait_procs(children, timeout=5)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []


def test_a_cancelled_set_up_keeps_the_earlier_one_and_a_new_wheel_needs_its_own(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("PYTHONEXECUTABLE", sys.executable)
    name, content = own_wheel()
    wheel, folder = tmp_path / name, tmp_path / "José's environments"
    wheel.write_bytes(content)
    (folder / "earlier").mkdir(parents=True)
    environments, runner = Environments(folder, wheel), Runner(lambda: False, {})
    log = []
    feedback = SimpleNamespace(
        setProgress=log.append, setProgressText=log.append, pushConsoleInfo=log.append
    )
    assert environments.command() is None

    wheels = write_stand_ins(tmp_path / "wheels")
    made = environments.set_up(runner, feedback, wheels=str(wheels), dll_folder=str(folder))
    with pytest.raises(CancelledError):
        environments.set_up(
            Runner(lambda: len([*folder.iterdir()]) > 1, {}), feedback, wheels=str(wheels)
        )
    assert list(folder.iterdir()) == [made]
    printed = runner.run([*environments.command(), "--version"]).printed
    assert printed.decode().strip() == f"geocontour {__version__}"

    wheel.write_bytes(content + b"another build")
    assert Environments(folder, wheel).command() is None
