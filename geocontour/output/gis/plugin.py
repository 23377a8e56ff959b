"""The QGIS plug-in, put into a user's profile or into a ZIP file."""

import json
import os
import re
import sys
import zipfile
from pathlib import Path
from typing import Final

from geocontour._version import __version__
from geocontour.errors import InputError, OutputError
from geocontour.files import RESOURCES, staged

PLUGIN_NAME: Final = "geocontour_qgis"


def plugin_files() -> dict[str, bytes]:
    """Return the plug-in's files by name, with a record of how to run this very installation."""
    source = RESOURCES / "qgis_plugin"
    files = {path.name: path.read_bytes() for path in sorted(source.glob("*.py"))}
    metadata = (source / "metadata.txt").read_text("utf-8").format(version=__version__)
    # -P keeps the folder that QGIS happens to be in off Python's path.
    command = json.dumps([sys.executable, "-P", "-m", "geocontour"])
    return files | {"metadata.txt": metadata.encode(), "command.json": command.encode()}


def write_plugin_zip(path: Path, *, overwrite: bool) -> None:
    """Write the plug-in for QGIS's "Install from ZIP"."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path} is not the name of a ZIP file. End it with .zip.")
    with staged(path, overwrite=overwrite) as (draft,), zipfile.ZipFile(draft, "w") as archive:
        for name, content in plugin_files().items():
            archive.writestr(f"{PLUGIN_NAME}/{name}", content, zipfile.ZIP_DEFLATED)


def install_plugin(profile: Path) -> Path:
    """Put the plug-in into a profile in place of any earlier one, and switch it on."""
    folder = profile / "python" / "plugins" / PLUGIN_NAME
    version = "QGIS4" if "QGIS4" in profile.parts[-3:] else "QGIS3"
    settings = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS") / f"{version}.ini"
    files = {folder / name: content for name, content in plugin_files().items()}
    files[settings.resolve()] = _switched_on(_read(settings))
    # The settings may hold passwords, so they stay as private as they are.
    mode = settings.stat().st_mode if settings.exists() else 0o600
    with staged(*files, overwrite=True) as drafts:
        for draft, content in zip(drafts, files.values(), strict=True):
            draft.write_bytes(content)
        drafts[-1].chmod(mode)
    return folder


def find_profile(wanted: str | None) -> Path:
    """Return the profile of a name or a folder; without one, the profile that QGIS starts with."""
    if wanted and Path(wanted).name != wanted:
        return Path(wanted).expanduser().absolute()
    profiles = _profiles_folder()
    if wanted is None:
        chosen = re.search(rb"(?m)^defaultProfile=(.+?)\r?$", _read(profiles / "profiles.ini"))
        name = _unescaped(chosen[1]) if chosen else "default"
        return profiles / (name if (profiles / name).is_dir() else "default")
    if wanted != "default" and not (wanted and (profiles / wanted).is_dir()):
        names = sorted(path.name for path in profiles.glob("*") if path.is_dir())
        raise InputError(
            f"QGIS has no profile {wanted!r} in {profiles} (it has: {', '.join(names) or 'none'}). "
            "Give one of those, or the path of a profile's folder."
        )
    return profiles / wanted


def _profiles_folder() -> Path:
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return Path(custom, "profiles")
    variable, default = {
        "win32": ("APPDATA", "AppData/Roaming"),
        "darwin": ("", "Library/Application Support"),
    }.get(sys.platform, ("XDG_DATA_HOME", ".local/share"))
    root = Path(os.environ.get(variable) or Path.home() / default, "QGIS")
    return root / ("QGIS4" if (root / "QGIS4").is_dir() else "QGIS3") / "profiles"


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return b""
    except OSError as error:
        raise OutputError(f"Cannot read {path}: {error.strerror}. Check its rights.") from error


def _unescaped(value: bytes) -> str:
    r"""Read a value of Qt's settings, in which Qt 5 writes é as ``\xe9``."""
    text = value.decode(errors="replace").strip('"')
    return re.sub(r"\\x([0-9a-f]{1,4})", lambda code: chr(int(code[1], 16)), text)


def _switched_on(settings: bytes) -> bytes:
    """Add the plug-in to QGIS's settings. configparser would rewrite Qt's other lines."""
    end = b"\r\n" if b"\r\n" in settings else b"\n"
    entry = PLUGIN_NAME.encode() + b"=true" + end
    section = re.search(rb"(?ms)^\[PythonPlugins\]\r?\n(.*?)(?=^\[|\Z)", settings)
    if section is None:
        return settings + (end if settings else b"") + b"[PythonPlugins]" + end + entry
    others = re.sub(rb"(?m)^%b *=.*\n?" % PLUGIN_NAME.encode(), b"", section[1])
    return settings[: section.start(1)] + entry + others + settings[section.end(1) :]
