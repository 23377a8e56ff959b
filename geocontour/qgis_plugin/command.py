"""Finding the geocontour command, running it, and reading its answer."""

from __future__ import annotations

import configparser
import contextlib
import hashlib
import json
import re
import shlex
import shutil
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.PyQt.QtCore import QStandardPaths

from .environment import Environments
from .process import CancelledError, Ended, PluginError, Runner

COMMAND_SETTING = "GEOCONTOUR_COMMAND"
SETTING_PLACE = "Settings > Options > Processing > Providers > geocontour"

_HERE = Path(__file__).parent
_SET_UP = 'Run "Set up geocontour" in the Processing Toolbox.'
_PROGRESS = re.compile(r"(.+): (\d+) %")


def own_environments() -> Environments:
    """Return those of this profile. They lie outside it, since Windows copies it at each login."""
    wheel = next(_HERE.glob("*.whl"), None)
    if wheel is None:
        raise PluginError(f"The wheel is missing from {_HERE}. Install the plug-in again.")
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    profile_key = hashlib.sha256(bytes(_HERE.resolve())).hexdigest()[:8]
    return Environments(Path(data, "geocontour", "qgis", profile_key), wheel)


def chosen_command() -> str:
    """Return the command in QGIS's options, or ""."""
    return (ProcessingConfig.getSetting(COMMAND_SETTING) or "").strip().strip('"')


def find_command() -> list[str]:
    """Return the command in the options, or the one set up, recorded at install, or on PATH."""
    if chosen := chosen_command():
        if found := shutil.which(chosen):
            return [found]
        raise PluginError(f"There is no command at {chosen}. Correct or clear {SETTING_PLACE}.")
    if own := own_environments().command():
        return own
    candidates = [["geocontour"]]
    with contextlib.suppress(OSError, ValueError):
        candidates.insert(0, json.loads((_HERE / "command.json").read_bytes()))
    for program, *words in candidates:
        if found := shutil.which(program):
            return [found, *words]
    raise PluginError(f"geocontour is not set up for this version of the plug-in. {_SET_UP}")


def check_version(command: list[str], runner: Runner, *, is_chosen: bool) -> None:
    """Refuse a command of another version, whose answers the plug-in could misread."""
    metadata = configparser.ConfigParser()
    metadata.read(_HERE / "metadata.txt", "utf-8")
    wanted = metadata["general"]["version"]
    remedy = f"Correct or clear {SETTING_PLACE}." if is_chosen else _SET_UP
    try:
        ended = runner.run([*command, "--version"])
    except CancelledError:
        raise
    except PluginError as error:
        raise PluginError(f"{error} {remedy}") from None
    found = re.fullmatch(r"geocontour (\S+)", ended.printed.decode(errors="replace").strip())
    if not found:
        said = ended.lines[-1].rstrip(".") if ended.lines else "it gives no version"
        raise PluginError(f"{command[0]} does not run geocontour ({said}). {remedy}")
    if found[1] != wanted:
        raise PluginError(
            f"The plug-in is version {wanted}, but the command at {command[0]} is version "
            f"{found[1]}. {remedy} To keep that command, install the plug-in that came with it."
        )


def run(words: list[str], runner: Runner, feedback: Any) -> dict[str, Any]:
    """Run a command line that has ``--json``, and return what it printed."""
    feedback.pushCommandInfo(shlex.join(words))
    notes, tasks = [], [""]

    def show(line: str) -> None:
        # An unknown flag is reported inside a drawn box.
        line = re.sub("^[╭┌].*|[\u2500-\u257f]", "", line).strip()
        if progress := _PROGRESS.match(line):
            if progress[1] != tasks[-1]:
                tasks.append(progress[1])
                feedback.setProgressText(progress[1])
            feedback.setProgress(int(progress[2]))
        elif line:
            notes.append(line)
            if line.startswith("Warning: "):
                feedback.pushWarning(line)
            elif not line.startswith("Error: "):
                feedback.pushInfo(line)

    try:
        return _answer(runner.run(words, show), notes)
    except CancelledError:
        raise PluginError(
            "Cancelled. Finished parts of a map are kept: run it again to resume."
        ) from None


def _answer(ended: Ended, notes: list[str]) -> dict[str, Any]:
    """Return the JSON. A station that fails, or a bad row of a list, is still an answer."""
    try:
        answer = json.loads(ended.printed)
    except ValueError:
        answer = None
    if not isinstance(answer, dict):
        said = notes[-1] if notes else "It may have run out of memory."
        raise PluginError(f"geocontour gave no result (status {ended.status}). {said}")
    if "error" in answer:
        raise PluginError(
            answer["error"].replace("add --overwrite", 'tick "Replace existing files"')
        )
    return answer
