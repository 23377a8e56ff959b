import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

# Tests keep their kernels and tiles apart from the user's.
os.environ.setdefault("GEOCONTOUR_CACHE_DIR", str(ROOT / ".cache"))
os.environ["GEOCONTOUR_DEBUG"] = "1"
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real data that may not be shipped."""
    folder = os.environ.get("GEOCONTOUR_REFERENCE_DATA")
    if not folder:
        pytest.skip("GEOCONTOUR_REFERENCE_DATA does not name the reference data folder")
    return Path(folder)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""
    from geocontour.cli.main import run

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


def pytest_sessionfinish(session):
    """With GEOCONTOUR_NO_SKIPS set, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("GEOCONTOUR_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
