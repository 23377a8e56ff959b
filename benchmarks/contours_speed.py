"""The time and memory of ``geocontour contours``, beside pycraf's time for the same job.

Run ``python benchmarks/contours_speed.py`` on a quiet machine, or name some parts: a country,
area, threads or compile. Every ratio is of two times from this run. It fails if one misses its
target.
"""

import json
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from areas import Run, run_command, run_contours, study_of, terrain_of
from peer import TIMED_RECEIVERS, time_peer

from geocontour.s1712.contours.job import prepare

THREADS = 2
UNREFINED = ("--refine", 0)
# For each country: the flags of a job, and how many times faster than pycraf it must be.
PEER_TARGETS: dict[str, dict[tuple[object, ...], int]] = {
    "Sri Lanka": {(): 40},
    "Cuba": {(): 300, UNREFINED: 1200},
    "Turkey": {(): 60, UNREFINED: 400},
    "United Kingdom": {(): 60, UNREFINED: 400},  # a second country with mountains
    "Australia": {UNREFINED: 200},
}
MOST_MB = 2000
# Sri Lanka's four inner tiles, which the made-up country repeats, and the side of its small box.
REPEATED = (("N07E080", "N07E081"), ("N06E080", "N06E081"))
SMALL_SIDE_DEG = 0.5
INLAND_BOX = 85.5, 11.5, 88.0, 12.5  # as large as the large box, with receivers in reach all round


class Figure(NamedTuple):
    """A measurement, and the range that it should be in."""

    name: str
    value: float
    at_least: float = 0
    at_most: float = np.inf


def peer(country: str) -> Iterator[Figure]:
    """Compare whole commands with one pycraf map per receiver, scaled up from a few."""
    # The yardstick is one receiver per km of Natural Earth's outline, however closely we test.
    study = replace(study_of(country, THREADS), refine_receivers=False)
    receivers = prepare(study, as_released=True).job.line.receivers
    peer_s = time_peer(terrain_of(country), receivers, THREADS) * len(receivers)
    yield Figure(f"{country}: pycraf, s, from {TIMED_RECEIVERS} of {len(receivers):,} maps", peer_s)
    for flags, target in PEER_TARGETS[country].items():
        ours, name = (
            run_contours(country, *flags, "--threads", THREADS),
            " ".join(map(str, (country, *flags))),
        )
        yield Figure(f"{name}: s", ours.seconds)
        yield Figure(f"{name}: times faster", peer_s / ours.seconds, at_least=target)
        yield Figure(f"{name}: MB", ours.peak_mb, at_most=MOST_MB)


def write_repeated_country(folder: Path, rows: int, cols: int) -> None:
    """Write a country of so many squares of 2°, each a mirror image of its neighbours."""

    def heights(name: str) -> np.ndarray:
        with zipfile.ZipFile(terrain_of("Sri Lanka") / f"{name}.hgt.zip") as archive:
            return np.frombuffer(archive.read(archive.namelist()[0]), ">i2").reshape(1201, 1201)

    (nw, ne), (sw, se) = ([heights(name) for name in pair] for pair in REPEATED)
    square = np.block([[nw[:-1, :-1], ne[:-1]], [sw[:, :-1], se]])
    folder.mkdir(exist_ok=True)
    for lat in range(2 * rows):
        for lon in range(2 * cols):
            own = square[:: -1 if lat // 2 % 2 else 1, :: -1 if lon // 2 % 2 else 1]
            top, left = 1200 * (1 - lat % 2), 1200 * (lon % 2)
            own[top : top + 1201, left : left + 1201].astype(">i2").tofile(
                folder / f"N{6 + lat:02d}E{80 + lon:03d}.hgt"
            )


def run_box(rows: int, cols: int, box: tuple[float, ...]) -> Run:
    """Map a box of a made-up country of so many squares of 2°."""
    with tempfile.TemporaryDirectory() as scratch:
        tiles, outline = Path(scratch) / "tiles", Path(scratch) / "outline.geojson"
        write_repeated_country(tiles, rows, cols)
        land = shapely.box(80.05, 6.05, 79.95 + 2 * cols, 5.95 + 2 * rows)
        outline.write_text(json.dumps(shapely.geometry.mapping(land)))
        flags = "--dem", tiles, "--country", outline, "--bbox", ",".join(map(str, box))
        return run_command(
            "contours", *flags, "-o", "out.gpkg", "--no-keep-tiles", "--threads", THREADS
        )


def area() -> Iterator[Figure]:
    """Compare a box of a made-up country with one ten times as large, in ten times the country."""
    runs = []
    # The small one comes first and last, since a shared machine changes its speed.
    for rows, cols in ((1, 1), (2, 5), (1, 1)):
        box = 80.3, 6.8, 80.3 + SMALL_SIDE_DEG * cols, 6.8 + SMALL_SIDE_DEG * rows
        runs.append(run_box(rows, cols, box))
        yield Figure(f"{rows * cols} squares: s", runs[-1].seconds)
        yield Figure(f"{rows * cols} squares: MB", runs[-1].peak_mb)
    small_s, small_mb = np.mean([(run.seconds, run.peak_mb) for run in runs[::2]], axis=0)
    yield Figure("Ten times the area: time", runs[1].seconds / small_s, at_most=12)
    yield Figure("Ten times the area: memory", runs[1].peak_mb / small_mb, at_most=2)
    inland_mb = run_box(7, 7, INLAND_BOX).peak_mb
    yield Figure("Inland in 49 squares: MB", inland_mb)
    yield Figure("Inland in 49 squares: memory", inland_mb / small_mb, at_most=2)


def threads() -> Iterator[Figure]:
    """Compare whole commands that differ in threads."""
    one_s, two_s = (run_contours("Cuba", "--threads", count).seconds for count in (1, 2))
    yield Figure("Cuba: one thread / two", one_s / two_s)


def compile_() -> Iterator[Figure]:
    """Run the demo twice with a new cache."""
    with tempfile.TemporaryDirectory() as cache:
        first_s, second_s = (run_command("demo", cache=cache).seconds for _ in range(2))
    yield Figure("Demo: first run less second, s", first_s - second_s, at_most=60)


def main(names: list[str]) -> int:
    """Run some parts, or all, and print their figures."""
    parts: dict[str, Callable[[], Iterator[Figure]]] = {
        country: partial(peer, country) for country in PEER_TARGETS
    }
    parts |= {"area": area, "threads": threads, "compile": compile_}
    run_command("demo")  # compiles the kernels
    missed = False
    for name in names or parts:
        for label, value, at_least, at_most in parts[name]():
            target = f"at least {at_least}" if at_least else f"at most {at_most}"
            met = at_least <= value <= at_most
            note = f"  ({target}{'' if met else ': MISSED'})" if target != "at most inf" else ""
            print(f"{label:<50}{value:>14,.2f}{note}", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
