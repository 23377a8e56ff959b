"""The time and memory of ``geocontour contours``, beside pycraf's time for the same job.

Run ``python benchmarks/contours_speed.py`` on a quiet machine, or name some parts: peer, scaling,
refine, paths, compile. Every ratio is of two times from this run. It fails if one misses its
target.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from areas import run_command, run_contours, run_cyprus, study_of, terrain_of
from peer import MAP_DEG, TIMED_RECEIVERS, time_peer

from geocontour.s1712.contours.job import prepare
from geocontour.search.branch.least_loss import Search

THREADS = 2
PEER_TARGETS = {"Cuba": 500, "Netherlands": 300, "Turkey": 100}
UNREFINED = "--refine", 0


class Figure(NamedTuple):
    """A measurement, and the range that it should be in."""

    name: str
    value: float
    at_least: float = 0
    at_most: float = np.inf


def peer() -> Iterator[Figure]:
    """Compare whole commands with one pycraf map per receiver, scaled up from a few."""
    for country, target in PEER_TARGETS.items():
        receivers = prepare(study_of(country, THREADS)).job.targets.receivers
        peer_s = time_peer(terrain_of(country), receivers, THREADS).seconds * len(receivers)
        ours = run_contours(country, *UNREFINED, "--threads", THREADS)
        yield Figure(f"{country}: pycraf, s, {TIMED_RECEIVERS} of {len(receivers):,} maps", peer_s)
        yield Figure(f"{country}: geocontour, s", ours.seconds)
        yield Figure(f"{country}: times faster", peer_s / ours.seconds, at_least=target)
        yield Figure(f"{country}: MB", ours.peak_mb, at_most=1000 if country == "Cuba" else 1500)


def scaling() -> Iterator[Figure]:
    """Compare whole commands that differ in threads or in cells."""
    two_s = run_contours("Cuba", *UNREFINED, "--threads", THREADS).seconds
    one_s = run_contours("Cuba", *UNREFINED, "--threads", 1).seconds
    yield Figure("Cuba: one thread / two", one_s / two_s)
    few_s, many_s = (
        run_contours("Cuba", *UNREFINED, "--threads", THREADS, "--grid", km).seconds
        for km in (1, 10**-0.5)
    )
    yield Figure("Cuba: ten times the cells / a 1 km grid", many_s / few_s, at_most=11)
    one_s, two_s = (run_contours("Turkey", *UNREFINED, "--threads", n).seconds for n in (1, 2))
    yield Figure("Turkey: one thread / two", one_s / two_s, at_least=1.8)


def refine() -> Iterator[Figure]:
    """Compare the default refinement with none."""
    for name, run in {"Cyprus": run_cyprus, "Cuba": partial(run_contours, "Cuba")}.items():
        plain, refined = (run(*flags, "--threads", THREADS) for flags in (UNREFINED, ()))
        yield Figure(f"{name}: refined, s", refined.seconds)
        yield Figure(f"{name}: refined / unrefined", refined.seconds / plain.seconds, at_most=8)
        yield Figure(f"{name}: refined, MB", refined.peak_mb, at_most=1500)


def paths() -> Iterator[Figure]:
    """Compare the full model on the paths of Cuba that a pycraf map holds, and count the effort."""
    job = prepare(study_of("Cuba", THREADS)).job
    search = job.searches_for(job.window).plain
    rows, cols = np.nonzero(job.needed(job.window))
    lon, lat, receivers = job.window.lon[cols], job.window.lat[rows], search.targets.receivers
    settings = {"height_m": job.height_m, "ceiling_db": job.ceiling_db}
    search.run(lon[:1], lat[:1], **settings)

    count, seconds = 0, 0.0
    for i in np.linspace(0, len(receivers) - 1, TIMED_RECEIVERS).astype(int):
        near = np.maximum(abs(lon - receivers.lon[i]), abs(lat - receivers.lat[i])) < MAP_DEG / 2
        copies = search.targets.take(np.full(32, i))  # so that the set-up of a run hardly counts
        every = Search(search.scene, copies, threads=THREADS, exhaustive=True)
        start = time.perf_counter()
        every.run(lon[near], lat[near], **settings)
        count, seconds = count + every.counts["full paths"], seconds + time.perf_counter() - start
    theirs = time_peer(terrain_of("Cuba"), receivers, THREADS)
    yield Figure("Full paths per s, with their profiles", count / seconds)
    yield Figure("pycraf's, with their profiles", theirs.cells / theirs.seconds)
    yield Figure("pycraf's, the model alone", theirs.cells / theirs.model_seconds)

    search.counts.clear()
    start = time.perf_counter()
    search.run(lon, lat, **settings)
    two_s = time.perf_counter() - start
    yield Figure("Cuba: the search alone, s", two_s)
    for name, total in search.counts.items():
        yield Figure(f"Cuba: {name} per cell", total / len(lon))
    search.threads, start = 1, time.perf_counter()
    search.run(lon, lat, **settings)
    yield Figure("Cuba: the search alone, one thread / two", (time.perf_counter() - start) / two_s)


def compile_() -> Iterator[Figure]:
    """Run the demo twice with a new cache."""
    with tempfile.TemporaryDirectory() as cache:
        first_s, second_s = (run_command("demo", cache=cache).seconds for _ in range(2))
    yield Figure("Demo: first run, s", first_s)
    yield Figure("Demo: first run less second, s", first_s - second_s, at_most=60)


def main(names: list[str]) -> int:
    """Run some parts, or all, and print their figures."""
    parts = {
        "peer": peer,
        "scaling": scaling,
        "refine": refine,
        "paths": paths,
        "compile": compile_,
    }
    run_cyprus()  # compiles the kernels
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
