"""The benchmark areas, and the timing of one whole command."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from geocontour.s1712.study.settings import ContourStudy

TERRAIN_FILES = {
    "Cuba": "dted0_cuba.tif",
    "Australia": "dted0_australia.tif",
    "Sri Lanka": "srtm3_sri_lanka",
    "Turkey": "globe_turkey.tif",
    "United Kingdom": "dted0_great_britain.tif",
}
# A process inherits the peak memory of its parent, so a small one starts the command.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
if subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode not in (0, 1):
    sys.exit(2)  # 1 is a result: a limit is exceeded
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Run:
    """The wall time and the peak memory of a command."""

    seconds: float
    peak_mb: float


def terrain_of(country: str) -> Path:
    """Return a country's terrain in the reference data."""
    folder = os.environ.get("GEOCONTOUR_REFERENCE_DATA")
    if not folder:
        sys.exit("Set GEOCONTOUR_REFERENCE_DATA to the folder that holds terrain/.")
    return Path(folder).resolve() / "terrain" / TERRAIN_FILES[country]


def study_of(country: str, threads: int) -> ContourStudy:
    """Return a country's study without refinement."""
    return ContourStudy(
        dem=(str(terrain_of(country)),), country=(country,), threads=threads, refine=0
    )


def run_command(*arguments: object, cache: str | None = None) -> Run:
    """Run ``geocontour`` in a process of its own, in an empty folder. Linux and macOS only."""
    command = [sys.executable, "-m", "geocontour", "--quiet", *map(str, arguments)]
    environment = os.environ | ({"GEOCONTOUR_CACHE_DIR": cache} if cache else {})
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, *command],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            check=False,
        )
    if done.returncode:
        sys.exit(f"Failed: {' '.join(command)}")
    seconds, peak = map(float, done.stdout.split())
    return Run(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def run_contours(country: str, *flags: object) -> Run:
    """Map a country with no kept tiles."""
    inputs = "--dem", terrain_of(country), "--country", country
    return run_command("contours", *inputs, "-o", "out.gpkg", "--no-keep-tiles", *flags)
