"""A Python environment of the plug-in's own, with the command in it."""

from __future__ import annotations

import hashlib
import re
import secrets
import shutil
import sys
from pathlib import Path
from typing import Any

from .process import CancelledError, PluginError, Runner

_READY = "geocontour-wheel.sha256"  # written last, so half an environment is never used
_NEWER_PYTHONS = ("3.13", "3.12", "3.11", "3.14")
_TEST_PYTHON = """
import importlib.util, sys
if sys.version_info < (3, 11):
    sys.exit("it is Python %d.%d" % sys.version_info[:2])
if sys.maxsize < 2**32:
    sys.exit("it is a 32-bit Python")
if not importlib.util.find_spec("ensurepip"):
    sys.exit("it lacks ensurepip; on Debian or Ubuntu, install python3-venv")
"""
_TEST_LIBRARIES = "import sqlite3, ssl, geocontour, numba, pyogrio, pyproj, rasterio, shapely"
_LIBRARY_COUNT = 50  # roughly, for the progress bar
_OFFLINE = 'Without a connection, give a "Folder of wheels", as the manual describes.'
_PIP_REMEDIES = (
    (
        r"No space left|not enough space|Errno 28",
        "The disk is full. Free 1 GB, and try again.",
    ),
    (
        r"407 (Proxy|auth)|failed: 407",
        "The proxy wants a login. Give it under Settings > Options > Network. A Windows login "
        f"(NTLM or Kerberos) cannot be used. {_OFFLINE}",
    ),
    (
        r"CERTIFICATE_VERIFY_FAILED|SSLCertVerificationError",
        "The server's certificate is not trusted. Ask for your office's root certificate, and set "
        "REQUESTS_CA_BUNDLE to its PEM file under Settings > Options > System > Environment. Then "
        f"start QGIS again. {_OFFLINE}",
    ),
    (
        r"ProxyError|ConnectionError|ConnectTimeout|timed out|Retrying|SOCKS",
        "The libraries cannot be downloaded. Check the connection, and the HTTP proxy under "
        f"Settings > Options > Network. {_OFFLINE}",
    ),
    (
        r"No matching distribution|ResolutionImpossible",
        "A library was not found for this Python and this system. If you gave a folder of wheels, "
        'add it there. Otherwise give another "Python to build on", such as 3.12.',
    ),
)


class Environments:
    """The folder in which a plug-in sets up the wheel that it carries."""

    def __init__(self, folder: Path, wheel: Path) -> None:
        self.folder, self.wheel = folder, wheel
        self._digest = hashlib.sha256(wheel.read_bytes()).hexdigest().encode()

    def command(self) -> list[str] | None:
        """Return the command, if this very wheel has been set up."""
        for mark in self.folder.glob(f"*/{_READY}"):
            if mark.read_bytes() == self._digest and _python_in(mark.parent).exists():
                return [str(_python_in(mark.parent)), "-P", "-m", "geocontour"]
        return None

    def set_up(
        self,
        runner: Runner,
        feedback: Any,
        *,
        python: str = "",
        wheels: str = "",
        dll_folder: str = "",
    ) -> Path:
        """Make a new environment, and only then delete the earlier ones.

        `python` is the one to build on, `wheels` a folder to use in place of the package index,
        and `dll_folder` the folder of QGIS's program.
        """
        feedback.setProgressText("Looking for Python")
        base = _find_python(runner, python)
        new = self.folder / secrets.token_hex(3)
        try:
            feedback.setProgressText(f"Making an environment in {new}, from {base[0]}")
            _must_run(runner, [*base, "-m", "venv", str(new)], "The environment cannot be made")
            if sys.platform == "win32" and dll_folder:
                _add_dll_folder(new, dll_folder)
            feedback.setProgress(5)
            self._install(runner, feedback, new, wheels)
            feedback.setProgressText("Testing the libraries")
            test = [str(_python_in(new)), "-P", "-c", _TEST_LIBRARIES]
            _must_run(runner, test, "The libraries were installed, but do not load")
            (new / _READY).write_bytes(self._digest)
        except BaseException as error:
            shutil.rmtree(new, ignore_errors=True)
            if isinstance(error, OSError):
                raise PluginError(f"Cannot write in {new}: {error}. Free some space.") from None
            raise
        for earlier in set(self.folder.iterdir()) - {new}:
            shutil.rmtree(earlier, ignore_errors=True)
        feedback.setProgress(100)
        return new

    def _install(self, runner: Runner, feedback: Any, environment: Path, wheels: str) -> None:
        feedback.setProgressText("Fetching the libraries")
        fetched = []

        def show(line: str) -> None:
            if line.startswith("Installing collected"):
                feedback.setProgressText("Installing the libraries. This can take some minutes.")
                feedback.setProgress(70)
            elif line.startswith(("Downloading", "Using cached", "Processing")):
                if ".metadata" not in line:
                    fetched.append(line)
                    feedback.pushConsoleInfo(line)
                    feedback.setProgress(5 + 65 * min(len(fetched) / _LIBRARY_COUNT, 1))
            elif line.startswith(("WARNING", "ERROR")):
                feedback.pushConsoleInfo(line)

        words = [str(_python_in(environment)), "-P", "-m", "pip", "install", str(self.wheel)]
        words += ["--only-binary=:all:", "--no-user", "--no-input", "--progress-bar=off"]
        words += ["--disable-pip-version-check", "--retries=2"]
        words += ["--no-index", f"--find-links={wheels}"] if wheels else []
        ended = runner.run(words, show, follows_output=True)
        if ended.status:
            said = "\n".join(ended.lines)
            remedy = next((text for sign, text in _PIP_REMEDIES if re.search(sign, said)), "")
            errors = [line for line in ended.lines if line.startswith("ERROR")] or ended.lines
            last = errors[-1] if errors else f"status {ended.status}"
            raise PluginError(f"geocontour was not set up. {remedy} pip said: {last}")


def _python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def _pythons() -> list[list[str]]:
    """Return QGIS's own Python, then the system's. In QGIS, `sys.executable` may be QGIS itself."""
    prefix, own = Path(sys.base_prefix), "python{}.{}".format(*sys.version_info)
    if sys.platform == "win32":
        # "python" on PATH may only open the Microsoft Store.
        return [[str(prefix / "python.exe")], *(["py", f"-{v}"] for v in _NEWER_PYTHONS)]
    # A program started from the Dock of macOS has none of these on its PATH.
    folders = ("", "/usr/local/bin/", "/opt/homebrew/bin/")
    return [
        [str(prefix / "bin" / own)],
        [str(Path(sys.executable).with_name(own))],
        *([f"{folder}python{version}"] for version in _NEWER_PYTHONS for folder in folders),
    ]


def _find_python(runner: Runner, chosen: str) -> list[str]:
    faults = {}
    for name, *options in [[chosen]] if chosen else _pythons():
        program = shutil.which(name)
        if program:
            words = [program, *options, "-I"]
            try:
                _must_run(runner, [*words, "-c", _TEST_PYTHON], f"{program} will not do")
            except CancelledError:
                raise
            except PluginError as error:
                faults[program] = str(error)
            else:
                return words
        elif chosen:
            faults[chosen] = f"{chosen} is not a program."
    raise PluginError(
        " ".join(["geocontour needs Python 3.11 or later, and none was found.", *faults.values()])
        + " Install a current QGIS, or Python from python.org. If it is in an unusual place, give "
        'it as "Python to build on".'
    )


def _add_dll_folder(environment: Path, folder: str) -> None:
    """Let the Python of OSGeo4W find OpenSSL and SQLite, which lie beside QGIS's program."""
    line = f"import os; os.path.isdir({folder!a}) and os.add_dll_directory({folder!a})\n"
    (environment / "Lib" / "site-packages" / "qgis_dlls.pth").write_text(line, "ascii")


def _must_run(runner: Runner, words: list[str], fault: str) -> None:
    ended = runner.run(words, follows_output=True)
    if ended.status:
        said = ended.lines[-1].rstrip(".") if ended.lines else f"status {ended.status}"
        raise PluginError(f"{fault}: {said}.")
