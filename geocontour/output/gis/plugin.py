"""The QGIS plug-in, put into a user's profile or into a ZIP file."""

import json
import os
import re
import sys
from pathlib import Path
from typing import Final

from geocontour._version import __version__
from geocontour.errors import InputError, OutputError
from geocontour.files import staged
from geocontour.fingerprint import PACKAGE
from geocontour.output.gis.wheel import installed_file, own_wheel, zipped

PLUGIN_NAME: Final = "geocontour_qgis"

_VERSIONS: Final = ("QGIS4", "QGIS3")
_LAST_PROFILE: Final = "0"  # values of QGIS's selectionPolicy
_ASK_THE_USER: Final = "2"


def plugin_files() -> dict[str, bytes]:
    """Return the plug-in's files by name. They include the wheel, and no path of this computer."""
    source = PACKAGE / "qgis_plugin"
    files = {path.name: path.read_bytes() for path in sorted(source.iterdir()) if path.is_file()}
    files["metadata.txt"] = files["metadata.txt"].replace(b"{version}", __version__.encode())
    wheel_name, wheel = own_wheel()
    return files | {"LICENSE": installed_file("licenses/LICENSE"), wheel_name: wheel}


def write_plugin_zip(path: Path, *, overwrite: bool) -> None:
    """Write the plug-in for QGIS's "Install from ZIP"."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path} is not the name of a ZIP file. End it with .zip.")
    files = {f"{PLUGIN_NAME}/{name}": content for name, content in plugin_files().items()}
    with staged(path, overwrite=overwrite) as (draft,):
        draft.write_bytes(zipped(files))


def install_plugin(profiles: list[Path]) -> list[Path]:
    """Put the plug-in into profiles in place of any earlier one, and switch it on."""
    # -P keeps the folder that QGIS happens to be in off Python's path.
    command = json.dumps([sys.executable, "-P", "-m", "geocontour"])
    contents = plugin_files() | {"command.json": command.encode()}
    folders = [profile / "python" / "plugins" / PLUGIN_NAME for profile in profiles]
    files = {folder / name: content for folder in folders for name, content in contents.items()}
    settings = [path.resolve() for profile in profiles for path in _settings_files(profile)]
    files |= {path: _switched_on(_read(path)) for path in settings}
    with staged(*files, overwrite=True) as drafts:
        for draft, (path, content) in zip(drafts, files.items(), strict=True):
            draft.write_bytes(content)
            if path in settings:  # they may hold passwords, so they stay as private as they are
                draft.chmod(path.stat().st_mode if path.exists() else 0o600)
    for earlier in {path for folder in folders for path in folder.glob("*.whl")} - files.keys():
        earlier.unlink()
    return folders


def _settings_files(profile: Path) -> list[Path]:
    """Return the settings of each version of QGIS that uses a profile."""
    folder = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    by_place = [version for version in _VERSIONS if version in profile.parts[-3:-2]]
    present = [version for version in _VERSIONS if (folder / f"{version}.ini").exists()]
    return [folder / f"{version}.ini" for version in by_place or present or _VERSIONS]


def find_profiles(wanted: str | None) -> list[Path]:
    """Return a profile's folder, or each QGIS's profile of a name, or the one it starts with."""
    if wanted and Path(wanted).name != wanted:
        return [Path(wanted).expanduser().absolute()]
    roots = _profile_folders()
    if wanted is None:
        return [root / _first_profile(root) for root in roots]
    found = [root / wanted for root in roots if wanted == "default" or wanted in _names(root)]
    if not found:
        names = sorted({name for root in roots for name in _names(root)})
        raise InputError(
            f"QGIS has no profile {wanted!r} in {' or '.join(map(str, roots))} (it has: "
            f"{', '.join(names) or 'none'}). Give one of those, or the path of a profile's folder."
        )
    return found


def _names(root: Path) -> list[str]:
    return sorted(path.name for path in root.glob("*") if path.is_dir())


def _first_profile(root: Path) -> str:
    """Return the profile that QGIS starts with. Before 3.32 it wrote only ``defaultProfile``."""
    lines = re.findall(rb"(?m)^(\w+)=(.*?)\r?$", _read(root / "profiles.ini"))
    values = {key.decode(): _unescaped(value) for key, value in lines}
    policy, names = values.get("selectionPolicy", _LAST_PROFILE), _names(root)
    if policy == _ASK_THE_USER and len(names) > 1:
        raise InputError(
            f"QGIS asks for a profile each time it starts. Give one of {', '.join(names)} with "
            "--profile."
        )
    choices = [
        *(names if policy == _ASK_THE_USER else []),
        *([values.get("lastProfile", "")] if policy == _LAST_PROFILE else []),
        values.get("defaultProfile", ""),
    ]
    return next((name for name in choices if name in names), "default")


def _profile_folders() -> list[Path]:
    """Return the folder of profiles of each QGIS that has been started here, the newest first."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(custom, "profiles")]
    variable, default = {
        "win32": ("APPDATA", "AppData/Roaming"),
        "darwin": ("", "Library/Application Support"),
    }.get(sys.platform, ("XDG_DATA_HOME", ".local/share"))
    root = Path(os.environ.get(variable) or Path.home() / default, "QGIS")
    present = [version for version in _VERSIONS if (root / version).is_dir()]
    return [root / version / "profiles" for version in present or ["QGIS3"]]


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
