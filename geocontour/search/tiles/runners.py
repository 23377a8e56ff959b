"""Where tiles run: in this process, or on the workers of a Dask scheduler."""

import contextlib
import functools
import logging
import queue
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from geocontour.errors import GeocontourError, InputError
from geocontour.files import RESOURCES, InputFile
from geocontour.fingerprint import package_fingerprint
from geocontour.search.tiles.job import Arrays, TileJob
from geocontour.threads import thread_pool

Task = tuple[Any, ...]
Work = Callable[..., Arrays]
"""Takes the job, the arguments of a task, and an `Advance` if progress can be shown."""

Runner = Callable[[Work, Sequence[Task]], Generator[tuple[int, Arrays | float], None, None]]
"""Does some work once per task. Yields a task's index with each share of it that is
done, if it can, and at last with its result."""

_CONNECT_S = 15
_TILES_AT_ONCE = 6


@contextlib.contextmanager
def open_runner(
    job: TileJob, scheduler: str | None, inputs: Sequence[InputFile]
) -> Iterator[Runner]:
    """Yield a runner for a job. Workers must see the same terrain files as `inputs` lists."""
    if scheduler is None:
        yield functools.partial(_run_here, job)
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            "scheduler needs Dask. Install geocontour with its extra: pip install '.[cluster]'."
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with 'dask "
            "scheduler', and give its address, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        if not client.nthreads():
            logging.getLogger(__name__).info("Waiting for a worker to join the scheduler.")
        terrain = [file for file in inputs if file.role.startswith("terrain")]
        # A task, not scattered data: it is made again if its only worker dies.
        remote = client.submit(_same, job.for_workers(), pure=False)

        def run(work: Work, tasks: Sequence[Task]) -> Generator[tuple[int, Arrays], None, None]:
            expected = package_fingerprint(), terrain
            futures = {
                client.submit(_on_worker, remote, expected, work, task, pure=False): index
                for index, task in enumerate(tasks)
            }
            try:
                for future in distributed.as_completed(list(futures), loop=client.loop):
                    yield futures.pop(future), future.result()
            except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
                raise GeocontourError(
                    f"The cluster failed ({error}). Check its logs and its workers' memory, then "
                    "run the same command to resume."
                ) from error

        yield run


def _run_here(
    job: TileJob, work: Work, tasks: Sequence[Task]
) -> Generator[tuple[int, Arrays | float], None, None]:
    """Run a few tiles at a time, so that the cores stay busy while one of them is in Python."""
    news: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    stopped = threading.Event()

    def run(index: int) -> None:
        def advance(share: float) -> None:
            if stopped.is_set():
                raise CancelledError
            news.put((index, share))

        try:
            news.put((index, work(job, *tasks[index], advance)))
        except BaseException as error:
            news.put((index, error))

    left = len(tasks)
    with thread_pool(min(job.threads, _TILES_AT_ONCE)) as pool:
        try:
            for index in range(left):
                pool.submit(run, index)
            while left:
                with contextlib.suppress(queue.Empty):  # on Windows, Ctrl-C ends no endless wait
                    index, found = news.get(timeout=0.5)
                    if isinstance(found, BaseException):
                        raise found
                    left -= isinstance(found, dict)
                    yield index, found
        finally:
            stopped.set()


def _same(job: TileJob) -> TileJob:
    return job


_checked: set[tuple[InputFile, int]] = set()


def _on_worker(
    job: TileJob, expected: tuple[str, Sequence[InputFile]], work: Work, task: Task
) -> Arrays:
    code, files = expected
    if code != package_fingerprint():
        raise InputError("A worker runs another version of geocontour. Install the same on all.")
    for file in files:
        path = Path(file.path.replace("bundled:", f"{RESOURCES}/", 1))
        version = file, path.stat().st_mtime_ns if path.exists() else 0
        if version not in _checked and InputFile.of(file.role, path).sha256 != file.sha256:
            raise InputError(f"A worker has another {path}. Give all of them the same terrain.")
        _checked.add(version)
    return work(job, *task)
