"""The progress of a long job, on standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from geocontour.cli.shared.common import console
from geocontour.progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a progress callback: bars on a terminal, otherwise a line for each quarter done."""
    from rich import progress as bars

    errors = console(stderr=True)
    errors.quiet = not logging.getLogger(__name__).isEnabledFor(logging.INFO)
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(
        *columns, console=errors, transient=True, disable=not errors.is_terminal
    ) as display:
        tasks: dict[str, bars.TaskID] = {}
        quarters: dict[str, int] = {}

        def report(task: str, done: float, total: float) -> None:
            if task not in tasks:
                tasks[task] = display.add_task(task)
            display.update(tasks[task], completed=done, total=total)
            quarter = int(4 * done / total) if total else 4
            if not errors.is_terminal and quarter > quarters.get(task, 0):
                quarters[task] = quarter
                errors.print(f"{task}: {25 * quarter} %")

        yield report
