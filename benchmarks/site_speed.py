"""The time of ``geocontour site`` for one Cyprus site, and for a list of 1,000.

Run ``python benchmarks/site_speed.py``. Each figure is the best of several whole processes, taken
in turn, with the kernels and Python's bytecode already compiled. It fails if a ratio misses its
target.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from geocontour.geo.outlines.territory import load_territory

TERRAIN = Path(__file__).parent.parent / "data" / "globe_cyprus_levant.tif"
COUNTRIES = ("Cyprus", "Akrotiri", "Dhekelia")
# The dependencies for the geography, the kernels and the command; none of those for pictures.
IMPORTS = "numpy, numba, rasterio, shapely, pyproj, pyogrio, geopandas, pydantic, typer, rich"
SITES = 1000
ROUNDS = 5
ONE_SITE_TARGET = 2
LIST_TARGET = 10


def write_sites(
    path: Path, countries: Sequence[str], count: int, *, satellite_deg: int | None = None
) -> None:
    """Write stations at random places of a country, each with its own dish, power and height."""
    territory, random = load_territory(countries), np.random.default_rng(1712)
    west, south, east, north = territory.bounds
    places = random.uniform((west, south), (east, north), (10 * count, 2)).round(5)
    heading, last = ("", "") if satellite_deg is None else (",satellite", f",{satellite_deg}")
    rows = [
        f"{lat},{lon},{random.choice([1.2, 1.8, 2.4])},{random.integers(30, 60)},"
        f"{random.integers(3, 20)}{last}\n"
        for lon, lat in places[territory.contains(*places.T)][:count]
    ]
    path.write_text(f"lat,lon,diameter,eirp,height{heading}\n" + "".join(rows))


def timed(arguments: list[str]) -> tuple[float, str]:
    """Run Python, and return the seconds that it took and its output."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1) or "Traceback" in done.stderr:
        sys.exit(done.stderr)
    return time.perf_counter() - start, done.stdout


def main() -> int:
    """Time the commands and compare them."""
    site = ["-m", "geocontour", "site", "--json", "--dem", str(TERRAIN)]
    site += [word for name in COUNTRIES for word in ("--country", name)]
    one = [*site, "--lat", "35.17", "--lon", "33.36", "--diameter", "1.2", "--satellite", "39"]
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        write_sites(Path(folder) / "sites.csv", COUNTRIES, SITES, satellite_deg=39)
        commands = {
            "Imports": ["-c", f"import {IMPORTS}"],
            "One site that complies": [*one, "--eirp", "30"],
            "One site that fails, with remedies": [*one, "--eirp", "50"],
            f"{SITES:,} sites": [*site, "--stations", str(Path(folder) / "sites.csv")],
        }
        _, passing, failing, listed = (timed(command)[1] for command in commands.values())
        rounds = [[timed(command)[0] for command in commands.values()] for _ in range(ROUNDS)]
    counts = json.loads(listed)["counts"]
    verdicts = json.loads(passing)["complies"], json.loads(failing)["complies"]
    if verdicts != (True, False) or counts["complies"] + counts["fails"] != SITES:
        sys.exit("The commands did not do the work that they are timed for.")

    imports_s, passing_s, failing_s, list_s = best_s = np.min(rounds, axis=0)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    print(f"Best of {ROUNDS} on {cores} core(s). Imports: {IMPORTS}")
    for name, seconds in zip(commands, best_s, strict=True):
        print(f"{name:<40}{seconds:6.2f} s")
    ratios = (
        ("One site that complies / imports", passing_s / imports_s, ONE_SITE_TARGET),
        ("One site that fails / imports", failing_s / imports_s, ONE_SITE_TARGET),
        (f"{SITES:,} sites / one that complies", list_s / passing_s, LIST_TARGET),
    )
    for name, ratio, target in ratios:
        print(f"{name:<40}{ratio:6.2f}   (target: at most {target})")
    return 0 if all(ratio <= target for _, ratio, target in ratios) else 1


if __name__ == "__main__":
    sys.exit(main())
