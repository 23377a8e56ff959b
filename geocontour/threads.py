"""Work on several threads."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

_held = threading.local()


def usable_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def thread_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Yield a pool that drops its waiting tasks on exit, so an error or Ctrl-C ends it soon."""
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def map_in_turns(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Iterator[Result]:
    """Yield the results of tasks that mix Python with calls of `out_of_turn`, in order.

    One thread at a time runs Python. Without turns, numpy would hand the interpreter's lock to
    another thread at each small array, which takes longer than the work on that array.
    """
    turn = threading.Lock()

    def in_turn(task: Task) -> Result:
        with turn:
            _held.turn = turn
            return function(task)

    # One more thread keeps the cores busy while another waits for its turn.
    with thread_pool(threads + (1 < threads >= usable_cores())) as pool:
        yield from pool.map(in_turn, tasks)


def out_of_turn(kernel: Callable[..., None], *arguments: Any) -> None:
    """Call a long kernel. Under `map_in_turns`, another thread may run Python meanwhile."""
    turn = getattr(_held, "turn", None)
    if turn:
        turn.release()
    try:
        kernel(*arguments)
    finally:
        if turn:
            turn.acquire()
