"""The installed package, packed as a wheel again."""

import base64
import hashlib
import io
import zipfile
from importlib import metadata
from pathlib import Path
from typing import Final

from geocontour.errors import GeocontourError
from geocontour.fingerprint import PACKAGE

_DISTRIBUTION: Final = "geocontour_s1712"
_WHEEL: Final = (
    b"Wheel-Version: 1.0\nGenerator: geocontour\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
)


def own_wheel() -> tuple[str, bytes]:
    """Return the wheel's name and content. The same source always gives the same bytes."""
    stem = f"{_DISTRIBUTION}-{_installed().version}"
    files = {
        path.relative_to(PACKAGE.parent).as_posix(): path.read_bytes()
        for path in sorted(PACKAGE.rglob("*"), key=Path.as_posix)
        if path.is_file() and "__pycache__" not in path.parts
    }
    # The other files of an installation's record hold paths of this computer.
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE", "licenses/NOTICE"):
        files[f"{stem}.dist-info/{name}"] = installed_file(name)
    files[f"{stem}.dist-info/WHEEL"] = _WHEEL
    record = f"{stem}.dist-info/RECORD"
    lines = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[record] = "".join([*lines, f"{record},,\n"]).encode()
    return f"{stem}-py3-none-any.whl", zipped(files)


def installed_file(name: str) -> bytes:
    """Return a file of the package's metadata."""
    text = _installed().read_text(name)
    if text is None:
        raise GeocontourError(f"geocontour's {name} is missing. Install it again with pip.")
    return text.encode()


def zipped(files: dict[str, bytes]) -> bytes:
    """Return a ZIP archive without dates."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # a plain Unix file
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _installed() -> metadata.Distribution:
    try:
        return metadata.distribution(_DISTRIBUTION)
    except metadata.PackageNotFoundError:
        raise GeocontourError(
            "geocontour runs from a folder and is not installed, so it cannot pack itself for the "
            "plug-in. Install it with pip first."
        ) from None


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
