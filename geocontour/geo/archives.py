"""Files inside zip, tar and gzip archives, unpacked safely and only when needed.

A member is written under a name of our own in the cache, so nothing in an archive (a path with
``..``, a link, a device) can choose where data goes. A checksum is kept beside it, and a file
that no longer matches is unpacked again.
"""

import functools
import gzip
import hashlib
import json
import lzma
import os
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from geocontour.errors import InputError, LimitError, OutputError
from geocontour.files import cache_folder

MAX_UNPACKED_BYTES = 16 * 2**30
MAX_MEMBERS = 200_000
MAX_NESTING = 3

_ZIP_SUFFIXES = (".zip", ".kmz")
_TAR_SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
_DAMAGED = (
    OSError, EOFError, zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError,
    NotImplementedError, RuntimeError,
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Member:
    """A file on disk or inside an archive.

    Attributes
    ----------
    origin
        The file on disk that is or holds it.
    label
        Its path for messages, through the archives around it.
    archive, entry
        The archive that holds it directly, and its name there; None and "" for a plain file.
    """

    origin: Path
    label: str
    size: int
    archive: "Member | None" = None
    entry: str = ""

    @classmethod
    def of(cls, path: Path) -> "Member":
        """Describe a file on disk."""
        try:
            return cls(origin=path.absolute(), label=str(path), size=path.stat().st_size)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error

    @property
    def name(self) -> str:
        """The file's own name."""
        return _plain_name(self.entry) if self.archive else self.origin.name

    def local(self) -> Path:
        """Return a path to the contents, unpacking them into the cache the first time."""
        if self.archive is None:
            return self.origin
        target = _target(self.archive, self.entry)
        if not _is_intact(target):
            with _reading(self.archive):
                _unpack(self.archive, self.entry)
        return target


def is_archive(name: str) -> bool:
    """Tell by its name whether a file is an archive."""
    return name.lower().endswith((*_ZIP_SUFFIXES, ".gz", *_TAR_SUFFIXES))


def is_clutter(path: str) -> bool:
    """Tell whether a relative path is a hidden file or macOS's shadow of another."""
    parts = PurePosixPath(path.replace("\\", "/")).parts
    return any(p == "__MACOSX" or (p.startswith(".") and p != "..") for p in parts)


def contents(file: Member) -> list[Member]:
    """Return the files in an archive and in the archives inside it, or else the file itself."""
    found: list[Member] = []
    pending, total_bytes = [(file, 0)], 0
    while pending:
        member, depth = pending.pop()
        if not is_archive(member.name):
            found.append(member)
            continue
        if depth >= MAX_NESTING:
            raise LimitError(
                f"{member.label} lies inside {MAX_NESTING} archives, which is the limit. "
                "Unpack it yourself and give the folder."
            )
        with _reading(member):
            entries = _entries(member)
        total_bytes += sum(size for _, size in entries)
        _check_size(file, total_bytes, len(found) + len(pending) + len(entries))
        for entry, size in entries:
            if not is_clutter(entry):
                label = f"{member.label}/{entry}"
                inner = Member(
                    origin=file.origin, label=label, size=size, archive=member, entry=entry
                )
                pending.append((inner, depth + 1))
    return sorted(found, key=lambda member: member.label)


def _plain_name(entry: str) -> str:
    return entry.replace("\\", "/").rpartition("/")[2].replace(":", "_")


def _folder(archive: Member) -> Path:
    """Return the cache folder of an archive; it changes whenever the archive does."""
    path = archive.local().resolve()
    status = path.stat()
    identity = f"{path}|{status.st_size}|{status.st_mtime_ns}|{status.st_ctime_ns}"
    return cache_folder("unpacked") / hashlib.sha256(os.fsencode(identity)).hexdigest()[:24]


def _target(archive: Member, entry: str) -> Path:
    """Members that share a folder in the archive share one here, so sidecars stay beside them."""
    parent = entry.replace("\\", "/").rpartition("/")[0]
    key = hashlib.sha256(parent.encode(errors="replace")).hexdigest()[:8]
    with _reading(archive):
        return _folder(archive) / key / _plain_name(entry)


def _checksum_file(target: Path) -> Path:
    return target.with_name(f".{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}.crc32")


def _checksum(path: Path) -> bytes:
    crc = 0
    with path.open("rb") as stream:
        while chunk := stream.read(2**20):
            crc = zlib.crc32(chunk, crc)
        return f"{crc:08x} {stream.tell()}".encode()


def _is_intact(target: Path) -> bool:
    """Tell whether an unpacked file is there, and holds what was written to it."""
    try:
        return _matches(target, file_version(target), _checksum_file(target).read_bytes())
    except OSError:
        return False


@functools.lru_cache(maxsize=MAX_MEMBERS)
def _matches(target: Path, version: tuple[int, ...], checksum: bytes) -> bool:
    return _checksum(target) == checksum


def file_version(path: Path) -> tuple[int, ...]:
    """Return numbers that change whenever a file does; none if it is not there."""
    status = path.stat() if path.is_file() else None
    return (status.st_size, status.st_mtime_ns, status.st_ctime_ns) if status else ()


@contextmanager
def _reading(archive: Member) -> Iterator[None]:
    try:
        yield
    except _DAMAGED as error:
        raise InputError(
            f"Cannot unpack {archive.label}: {error}. If the archive is cut short or damaged, "
            "download it again; otherwise unpack it yourself and give the folder."
        ) from error


def _check_size(archive: Member, size: int, count: int = 1) -> None:
    if size > MAX_UNPACKED_BYTES or count > MAX_MEMBERS:
        raise LimitError(
            f"{archive.label} unpacks to at least {size / 2**30:.1f} GiB in {count:,} files; the "
            f"limit is {MAX_UNPACKED_BYTES / 2**30:g} GiB in {MAX_MEMBERS:,} files. Unpack the "
            "files that you need yourself and give the folder."
        )


def _entries(archive: Member) -> list[tuple[str, int]]:
    """List the names and sizes of an archive's regular files."""
    name = archive.name.lower()
    if name.endswith(_ZIP_SUFFIXES):
        with zipfile.ZipFile(archive.local()) as opened:
            infos = [info for info in opened.infolist() if not info.is_dir()]
        return [(info.filename, info.file_size) for info in infos]
    if name.endswith(_TAR_SUFFIXES):
        index = _folder(archive) / "index.json"
        if not _is_intact(index):
            _unpack_tar(archive)
        return [(entry, size) for entry, size in json.loads(index.read_bytes())]
    with archive.local().open("rb") as stream:
        if stream.read(2) != b"\x1f\x8b":
            raise gzip.BadGzipFile("it is not a gzip file")
        # The trailer gives the size modulo 4 GiB, or noise if the file is cut short.
        stream.seek(-4, os.SEEK_END)
        return [(archive.name[:-3], int.from_bytes(stream.read(), "little"))]


def _unpack(archive: Member, entry: str) -> None:
    name = archive.name.lower()
    if name.endswith(_ZIP_SUFFIXES):
        with zipfile.ZipFile(archive.local()) as opened, opened.open(entry) as stream:
            _store(stream, archive, entry)
    elif name.endswith(_TAR_SUFFIXES):
        _unpack_tar(archive)
    else:
        with gzip.open(archive.local()) as unzipped:
            _store(unzipped, archive, entry)


def _unpack_tar(archive: Member) -> None:
    """Unpack a whole tar file: listing it costs a pass through all of it anyway."""
    entries: list[tuple[str, int]] = []
    total_bytes = 0
    with tarfile.open(archive.local(), "r:*") as opened:
        for count, info in enumerate(opened, start=1):
            total_bytes += info.size
            _check_size(archive, total_bytes, count)
            stream = opened.extractfile(info) if info.isfile() else None
            if stream is not None and _plain_name(info.name).strip("."):
                _store(stream, archive, info.name)
                entries.append((info.name, info.size))
    with _draft(_folder(archive) / "index.json") as index:
        index.write(json.dumps(entries).encode())


def _store(stream: IO[bytes] | gzip.GzipFile, archive: Member, entry: str) -> None:
    with _draft(_target(archive, entry)) as draft:
        while chunk := stream.read(2**20):
            _check_size(archive, draft.tell() + len(chunk))
            with _writing():
                draft.write(chunk)


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"Cannot unpack into {cache_folder('unpacked')}: {error.strerror}. Free some space, "
            "or set GEOCONTOUR_CACHE_DIR to another folder."
        ) from error


@contextmanager
def _draft(target: Path) -> Iterator[IO[bytes]]:
    """Yield a stream whose contents appear at `target` whole, or not at all."""
    with _writing():
        target.parent.mkdir(parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(prefix=".", dir=target.parent)
    try:
        with os.fdopen(handle, "wb") as stream:
            yield stream
        with _writing():
            _checksum_file(target).write_bytes(_checksum(Path(name)))
            Path(name).replace(target)
    finally:
        Path(name).unlink(missing_ok=True)
