"""The Python that has QGIS."""

import os
import subprocess
from pathlib import Path

import pytest

PYTHON = os.environ.get("GEOCONTOUR_QGIS_PYTHON", "/usr/bin/python3")


def skip_without_qgis():
    found = "import importlib.util as u, sys; sys.exit(not u.find_spec('qgis'))"
    if os.name == "nt":
        pytest.skip("the tests drive QGIS only on Linux")
    if not Path(PYTHON).exists() or subprocess.run([PYTHON, "-I", "-c", found]).returncode:
        pytest.skip(f"{PYTHON} has no QGIS: install python3-qgis, or set GEOCONTOUR_QGIS_PYTHON")
