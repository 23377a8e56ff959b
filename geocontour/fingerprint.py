"""Digests of the package's own source, under which kernels and tiles are kept.

The files are found by what they hold and import, so moving one cannot hide it.
"""

import functools
import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from geocontour.errors import GeocontourError

PACKAGE = Path(__file__).parent

_COMPILES = re.compile(rb"^\s*@(kernel|inlined|in_lanes|vectorised)\b", re.MULTILINE)
_IMPORT = re.compile(
    rb"^\s*(?:from geocontour([\w.]*) import (\([^)]*\)|.*)|import geocontour([\w.]+))",
    re.MULTILINE,
)


@functools.cache
def kernel_fingerprint(package: Path = PACKAGE) -> str:
    """Return a digest of every module that compiles a function, and of all that those import."""
    found = {path for path in package.rglob("*.py") if _COMPILES.search(path.read_bytes())}
    waiting = list(found)
    while waiting:
        imported = set(_imported_by(waiting.pop(), package)) - found
        found |= imported
        waiting += imported
    return _digest(found, package)


@functools.cache
def package_fingerprint(package: Path = PACKAGE) -> str:
    """Return a digest of all the source and the bundled tables."""
    return _digest([*package.rglob("*.py"), *package.rglob("*.csv")], package)


def _imported_by(path: Path, package: Path) -> Iterator[Path]:
    for origin, names, plain in _IMPORT.findall(path.read_bytes()):
        module = package.joinpath(*(origin or plain).decode().split("."))
        for stem in (module, *(module / name.decode() for name in re.findall(rb"\w+", names))):
            yield from filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py"))


def _digest(paths: Iterable[Path], package: Path) -> str:
    named = sorted((path.relative_to(package).as_posix(), path) for path in paths)
    if not any(name.endswith(".py") for name, _ in named):
        raise GeocontourError(
            f"The source files are missing from {package}, so kept results cannot be told from "
            "stale ones. Install geocontour again."
        )
    digest = hashlib.sha256()
    for name, path in named:
        digest.update(name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
