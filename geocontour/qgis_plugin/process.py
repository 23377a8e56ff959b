"""Running another program from QGIS: its environment, its lines of text, and cancelling it."""

from __future__ import annotations

import os
import queue
import subprocess
import tempfile
import threading
from typing import IO, Any, Callable, Mapping, NamedTuple

from .process_tree import started

_CLEARED = (
    # QGIS and its launchers set these for their own Python and libraries.
    *("PYTHON", "__PYVENV_LAUNCHER__", "PROJ_", "GDAL_", "CPL_", "OGR_", "VSI_", "GEOTIFF_"),
    *("QT_", "MPLBACKEND"),
    # These would make pip install somewhere else.
    *("PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_USER", "PIP_PYTHON"),
    # These would replace the lines of progress by bars.
    *("FORCE_COLOR", "TTY_COMPATIBLE"),
)


class PluginError(Exception):
    """A fault to show to the user, with its remedy."""


class CancelledError(PluginError):
    """The user pressed Cancel."""


class Ended(NamedTuple):
    """A program's status, its standard output, and the lines that it wrote while it ran."""

    status: int
    printed: bytes
    lines: list[str]


class Runner:
    """Runs programs one after another. `variables` are added to their environment."""

    def __init__(self, is_cancelled: Callable[[], bool], variables: Mapping[str, str]) -> None:
        self._is_cancelled = is_cancelled
        replaced = {name.upper() for name in variables}  # a proxy may be set in either case
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(_CLEARED) and name.upper() not in replaced
        }
        self._environment.update(variables, PYTHONIOENCODING="utf-8", PYTHONUNBUFFERED="1")

    def run(
        self,
        words: list[str],
        on_line: Callable[[str], None] = lambda line: None,
        *,
        follows_output: bool = False,
    ) -> Ended:
        """Run a program to its end, and pass on each line of its standard error.

        With `follows_output`, the lines of standard output are passed on too.
        """
        with tempfile.TemporaryFile() as printed:
            try:
                with started(
                    words,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE if follows_output else printed,
                    stderr=subprocess.STDOUT if follows_output else subprocess.PIPE,
                    env=self._environment,
                ) as process:
                    lines = self._follow(process, on_line)
            except (OSError, ValueError) as error:
                raise PluginError(f"Cannot start {words[0]}: {error}.") from None
            printed.seek(0)
            return Ended(process.returncode, printed.read(), lines)

    def _follow(self, process: Any, on_line: Callable[[str], None]) -> list[str]:
        waiting: queue.Queue[str | None] = queue.Queue()
        stream = process.stdout or process.stderr
        threading.Thread(target=_read_lines, args=(stream, waiting), daemon=True).start()
        lines: list[str] = []
        while not self._is_cancelled():
            try:
                line = waiting.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                process.wait()
                return lines
            if line:
                lines.append(line)
                on_line(line)
        raise CancelledError("Cancelled.")


def _read_lines(stream: IO[bytes], lines: queue.Queue[str | None]) -> None:
    with stream:
        for line in stream:
            lines.put(line.decode(errors="replace").strip())
    lines.put(None)
