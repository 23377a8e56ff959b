"""Judging many stations on all cores: in threads, or in processes if the list is long.

Half of a check is Python, which threads cannot share. A process first has to read the terrain.
"""

import contextlib
import gc
import logging
import os
import signal
import threading
import zlib
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Final, NamedTuple

import numpy as np

from geocontour.errors import GeocontourError, InputError
from geocontour.files import InputFile
from geocontour.geo.grid import Bounds
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.site.station import Station
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.site.verdict import Verdict, judge_both_ways
from geocontour.s1712.study.area import open_area
from geocontour.threads import thread_pool, usable_cores

FEWEST_FOR_PROCESSES: Final = 2000
_MOST_PROCESSES, _MOST_THREADS = 8, 4
_AT_ONCE: Final = 25  # stations in one task, at most
_FEWEST_TASKS: Final = 50  # about, so that a short list uses all cores too
_QUEUED: Final = 3  # tasks for each other process


class _Scope(NamedTuple):
    """What a process needs to open the checker of the main one."""

    study: SiteStudy
    around: Bounds
    ceiling_db: float
    inputs: tuple[InputFile, ...]
    checksum: int


_of_process: list[tuple[SiteChecker, SiteStudy]] = []


def judge_all(
    checker: SiteChecker, stations: Sequence[Station], study: SiteStudy
) -> Iterator[Verdict | str]:
    """Yield each station's verdict or error, in order."""
    judge, done = partial(_judge, checker, study), 0
    processes = study.threads or min(usable_cores(), _MOST_PROCESSES)
    # Terrain that is kept on disk would be copied there by each process.
    if len(stations) >= FEWEST_FOR_PROCESSES and processes > 1 and not checker.scene.arrays.on_disk:
        try:
            for result in _in_processes(checker, stations, study, processes):
                done += 1
                yield result
        except (BrokenExecutor, OSError, NotImplementedError):
            logging.getLogger(__name__).warning(
                "A worker process failed, or found other input files than this process read. So "
                "this process checks the rest of the list alone."
            )
    with thread_pool(study.threads or min(usable_cores(), _MOST_THREADS)) as pool:
        for results in pool.map(judge, _in_groups(stations[done:])):
            yield from results


def _judge(
    checker: SiteChecker, study: SiteStudy, stations: Sequence[Station]
) -> list[Verdict | str]:
    results: list[Verdict | str] = []
    for station in stations:
        try:
            results.append(judge_both_ways(checker, station, y_db=study.y_db)[0])
        except GeocontourError as error:
            results.append(str(error))
    return results


def _in_groups(stations: Sequence[Station]) -> Iterator[Sequence[Station]]:
    size = min(len(stations) // _FEWEST_TASKS + 1, _AT_ONCE)
    return (stations[first : first + size] for first in range(0, len(stations), size))


def _in_processes(
    checker: SiteChecker, stations: Sequence[Station], study: SiteStudy, processes: int
) -> Iterator[Verdict | str]:
    # Unlike those of multiprocessing, loky's processes neither inherit open rasters nor run the
    # user's script again.
    from loky import ProcessPoolExecutor

    yield from _judge(checker, study, stations[:1])  # compiles the kernels, once for all
    scope = _Scope(study, checker.around, checker.ceiling_db, checker.inputs, _checksum(checker))
    others, (watched, held) = processes - 1, Pipe(duplex=False)
    pool = ProcessPoolExecutor(others, initializer=_open, initargs=(scope, watched))
    tasks: deque[Future[list[Verdict | str]]] = deque()
    try:
        for group in _in_groups(stations[1:]):
            if sum(not task.done() for task in tasks) < _QUEUED * others:
                tasks.append(pool.submit(_judge_some, group))
            else:  # this process works too
                tasks.append(Future())
                tasks[-1].set_result(_judge(checker, study, group))
            while tasks and tasks[0].done():
                yield from tasks.popleft().result()
        for task in tasks:
            yield from task.result()
    finally:
        pool.shutdown(kill_workers=True)
        watched.close()
        held.close()


def _checksum(checker: SiteChecker) -> int:
    """Return a checksum of the terrain and the boundary as they were read."""
    grid, lines, crc = checker.scene.grid, checker.area.territory.lines, 0
    for values in (grid.height_m, grid.zone, lines.points, lines.label):
        crc = zlib.crc32(np.ascontiguousarray(values).data, crc)
    return crc


def _exit_when_closed(pipe: Connection) -> None:
    """End this process with the main one: the system closes its pipe, however it ends."""
    with contextlib.suppress(EOFError, OSError):
        pipe.recv_bytes()
    os._exit(1)


def _open(scope: _Scope, to_main: Connection) -> None:
    """Open this process's checker, unless it reads other data than the main process did."""
    threading.Thread(target=_exit_when_closed, args=(to_main,), daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process ends this one
    logging.disable(logging.CRITICAL)  # and says all there is to say
    study, around, ceiling_db, inputs, checksum = scope
    area = open_area(study, around=around, ceiling_db=ceiling_db)
    checker = SiteChecker(area, study, around=around, ceiling_db=ceiling_db)
    if checker.inputs != inputs or _checksum(checker) != checksum:
        raise InputError("The input files have changed.")
    _of_process.append((checker, study))
    gc.freeze()
    gc.set_threshold(50_000)  # checks make many objects, and little garbage


def _judge_some(stations: Sequence[Station]) -> list[Verdict | str]:
    return _judge(*_of_process[0], stations)
