"""Running the geocontour command: its environment, progress, cancelling and errors."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException

COMMAND_SETTING = "GEOCONTOUR_COMMAND"

_CLEARED = (
    # QGIS sets these for its own Python, PROJ and GDAL.
    *("PYTHONHOME", "PYTHONPATH", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH"),
    # These would replace the lines of progress by bars.
    *("FORCE_COLOR", "TTY_COMPATIBLE"),
)
_REPEATABLE = ("--dem", "--country", "--satellite", "--overwrite")
_PROGRESS = re.compile(r"(.+): (\d+) %")
_GRACE_S = 3


def find_command() -> list[str]:
    """Return the command in the options, else the one recorded at install, else that on PATH."""
    chosen = (ProcessingConfig.getSetting(COMMAND_SETTING) or "").strip().strip('"')
    candidates = [[chosen]] if chosen else [["geocontour"]]
    if not chosen:
        with contextlib.suppress(OSError, ValueError):
            candidates.insert(0, json.loads(Path(__file__).with_name("command.json").read_bytes()))
    for program, *words in candidates:
        if found := shutil.which(program):
            return [found, *words]
    raise QgsProcessingException(
        f"The geocontour command was not found at {candidates[0][0]}. Run 'geocontour qgis "
        "install' again, or give the command's path under Settings > Options > Processing > "
        "Providers > geocontour."
    )


def split_flags(text: str) -> list[str]:
    """Split flags at spaces outside quotes. Nothing is expanded, and a backslash is a letter."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    try:
        return list(words)
    except ValueError:
        raise QgsProcessingException(
            "A quotation mark in the further flags is not closed. Put a value that holds spaces or "
            "an apostrophe between double quotes."
        ) from None


def refuse_repeats(flags: list[str], extra: list[str]) -> None:
    """Refuse a further flag that would replace a value of the dialog."""
    given = {flag.partition("=")[0] for flag in flags}.difference(_REPEATABLE)
    for word in extra:
        flag = "--output" if word.startswith("-o") else word.partition("=")[0]
        if re.sub("-(m|deg|dbw)$", "", flag) in given:
            raise QgsProcessingException(
                f"{flag} is given twice: by the dialog and in the further flags. Keep one."
            )


def run(words: list[str], feedback: Any) -> dict[str, Any]:
    """Run a command line that has ``--json``, and return what it printed."""
    feedback.pushCommandInfo(shlex.join(words))
    environment = {name: value for name, value in os.environ.items() if name not in _CLEARED}
    environment.update(PYTHONIOENCODING="utf-8", GEOCONTOUR_PROGRESS_SECONDS="1")
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    with tempfile.TemporaryFile() as printed:
        try:
            process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.PIPE,
                env=environment,
                **apart,
            )
        except (OSError, ValueError) as error:
            raise QgsProcessingException(f"Cannot start {words[0]}: {error}.") from None
        try:
            notes = _follow(process, feedback)
        finally:
            _end(process)
        if feedback.isCanceled():
            raise QgsProcessingException(
                "Cancelled. Finished parts of a map are kept: run it again to resume."
            )
        printed.seek(0)
        return _answer(printed.read(), process.returncode, notes)


def _follow(process: Any, feedback: Any) -> list[str]:
    """Pass on progress and notes until the command ends or is cancelled. Return the notes."""
    lines: queue.Queue[str | None] = queue.Queue()
    threading.Thread(target=_read_lines, args=(process.stderr, lines), daemon=True).start()
    notes, task = [], ""
    while not feedback.isCanceled():
        try:
            line = lines.get(timeout=0.1)
        except queue.Empty:
            continue
        if line is None:
            process.wait()
            break
        if progress := _PROGRESS.match(line):
            if progress[1] != task:
                task = progress[1]
                feedback.setProgressText(task)
            feedback.setProgress(int(progress[2]))
        elif line:
            notes.append(line)
            if line.startswith("Warning: "):
                feedback.pushWarning(line)
            elif not line.startswith("Error: "):
                feedback.pushInfo(line)
    return notes


def _read_lines(stream: IO[bytes], lines: queue.Queue[str | None]) -> None:
    with stream:
        for line in stream:
            # An unknown flag is reported inside a drawn box.
            lines.put(re.sub("^╭.*|[\u2500-\u257f]", "", line.decode(errors="replace")).strip())
    lines.put(None)


def _end(process: Any) -> None:
    """Stop a command that still runs, with all that it started."""
    if process.poll() is not None:
        return
    if sys.platform == "win32":
        # The Python of a virtual environment is a launcher, whose child does the work.
        words = ["taskkill", "/T", "/F", "/PID", str(process.pid)]
        subprocess.run(words, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW)
        process.kill()
    else:
        # Ask first, so that it can remove its unfinished files. It may be deaf to Ctrl-C.
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            os.killpg(process.pid, signal.SIGTERM)
            process.wait(_GRACE_S)
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _answer(printed: bytes, status: int, notes: list[str]) -> dict[str, Any]:
    """Return the JSON. A station that fails, or a bad row of a list, is still an answer."""
    try:
        answer = json.loads(printed)
    except ValueError:
        answer = None
    if not isinstance(answer, dict):
        said = notes[-1] if notes else "It may have run out of memory."
        raise QgsProcessingException(f"geocontour gave no result (status {status}). {said}")
    if "error" in answer:
        message = answer["error"].replace("add --overwrite", 'tick "Replace existing files"')
        raise QgsProcessingException(message)
    return answer
