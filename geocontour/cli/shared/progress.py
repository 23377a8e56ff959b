"""The progress of a long job on standard error, with an estimate of the time that it will take."""

import contextlib
import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Final

from geocontour.cli.shared.common import console
from geocontour.errors import InputError
from geocontour.progress import Progress

INTERVAL_VARIABLE: Final = "GEOCONTOUR_PROGRESS_SECONDS"

_INTERVAL_S: Final = 30.0
_MEASURED_S: Final = 5.0  # a task is watched for this long before its time is estimated
_WORTH_SAYING_S: Final = 10.0


def duration_text(seconds: float) -> str:
    """Write a time no more exactly than it can be foreseen.

    >>> [duration_text(seconds) for seconds in (2, 43, 200, 4400)]
    ['5 s', '45 s', '3 min', '1 h 10 min']
    """
    if seconds < 87.5:
        return f"{5 * max(1, round(seconds / 5))} s"
    if seconds < 3570:
        return f"{max(2, round(seconds / 60))} min"
    hours, tens = divmod(round(seconds / 600), 6)
    return f"{hours} h" + (f" {10 * tens} min" if tens else "")


@dataclass(kw_only=True)
class _Task:
    """Its speed is measured from its first report, so tiles kept from a past run do not count."""

    name: str
    first_s: float
    first_share: float
    share: float
    quarters: int = 0
    estimated: bool = False

    def left_s(self, now_s: float) -> float | None:
        if now_s - self.first_s < _MEASURED_S or not self.first_share < self.share < 1:
            return None
        return (now_s - self.first_s) * (1 - self.share) / (self.share - self.first_share)


class ProgressLines:
    """Says once how long each task should take and, with an interval, how far it has come.

    The QGIS plug-in reads the lines that start ``TASK: N %``.
    """

    def __init__(
        self,
        say: Callable[[str], None],
        *,
        interval_s: float | None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._say, self._interval_s, self._clock = say, interval_s, clock
        self._start_s = self._said_s = clock()
        self._tasks: dict[str, _Task] = {}
        self._current: _Task | None = None
        self._lock = threading.RLock()

    def report(self, name: str, done: float, total: float) -> None:
        """Take a report of progress."""
        with self._lock:
            now_s, share = self._clock(), min(done / total, 1.0) if total else 1.0
            task = self._tasks.get(name)
            if task is None or (task.share == 1 and share < 1):
                task = _Task(name=name, first_s=now_s, first_share=share, share=share)
            task.share = share
            self._current = self._tasks[name] = task
            left_s = task.left_s(now_s)
            if left_s is not None and left_s >= _WORTH_SAYING_S and not task.estimated:
                task.estimated = True
                self._say(f"{name}: this step should take about {duration_text(left_s)} more.")
            if self._interval_s is not None and int(4 * share) > task.quarters:
                task.quarters = int(4 * share)
                self._say_state(task)
            self.remind()

    def remind(self) -> None:
        """Say how the job stands, if that was last said an interval ago."""
        with self._lock:
            if self._interval_s is None or self._clock() - self._said_s < self._interval_s:
                return
            if self._current and self._current.share < 1:
                self._say_state(self._current)
            elif self._clock() - self._said_s >= _INTERVAL_S:
                self._said_s = self._clock()
                self._say(f"Still working, after {duration_text(self._said_s - self._start_s)}.")

    def _say_state(self, task: _Task) -> None:
        self._said_s = self._clock()
        left_s = task.left_s(self._said_s)
        left = "" if left_s is None else f", about {duration_text(left_s)} left"
        self._say(f"{task.name}: {math.floor(100 * task.share)} %{left}")


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a progress callback: bars on a terminal, otherwise a line at least every 30 s."""
    errors = console(stderr=True)
    errors.quiet = not logging.getLogger(__name__).isEnabledFor(logging.INFO)
    if not errors.is_terminal:
        lines = ProgressLines(errors.print, interval_s=_interval_s())
        with _every_second(lines.remind):
            yield lines.report
        return

    from rich import progress as bars

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
    )
    estimates = ProgressLines(errors.print, interval_s=None)
    with bars.Progress(*columns, console=errors, transient=True) as display:
        tasks: dict[str, bars.TaskID] = {}

        def report(task: str, done: float, total: float) -> None:
            if task not in tasks:
                tasks[task] = display.add_task(task)
            display.update(tasks[task], completed=done, total=total)
            estimates.report(task, done, total)

        yield report


def _interval_s() -> float:
    text = os.environ.get(INTERVAL_VARIABLE) or str(_INTERVAL_S)
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise InputError(f"{INTERVAL_VARIABLE} is {text!r}. Set it to a number of seconds, such as 30.")


@contextlib.contextmanager
def _every_second(call: Callable[[], None]) -> Iterator[None]:
    """Call a function from a thread, since a job may be busy for minutes between two reports."""
    ended = threading.Event()

    def repeat() -> None:
        with contextlib.suppress(OSError):  # nobody reads any more
            while not ended.wait(1):
                call()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
