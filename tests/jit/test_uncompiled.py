"""The kernels also run as plain Python, for a debugger."""

import json
import os
import subprocess
import sys

import pytest

from tests.support.contour_studies import write_hilly_island
from tests.support.sites import as_flags


def test_a_site_has_the_same_margins_without_the_compiler(tmp_path, cli):
    island = write_hilly_island(tmp_path) | {"receiver_spacing_km": 10}
    del island["grid_km"]
    station = {"lat": 35.3, "lon": -30.6, "diameter": 1.2, "eirp": 40, "satellite": 20}
    flags = *as_flags(**island, **station), "--no-refine-receivers", "--no-remedies", "--json"
    done = subprocess.run(
        [sys.executable, "-m", "geocontour", "site", *map(str, flags)],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
    )
    assert not done.stderr
    plain, compiled = json.loads(done.stdout), cli("site", *flags).json
    for key in ("margin_db", "firm_margin_db"):
        assert plain[key] == pytest.approx(compiled[key], abs=1e-6)
