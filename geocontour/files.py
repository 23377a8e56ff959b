"""Files on disk: all-or-nothing writing, checksums and the cache folder."""

import hashlib
import itertools
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from geocontour.errors import InputError, OutputError

RESOURCES = Path(__file__).parent / "resources"
LAYER_MARK = "|layername="  # as QGIS writes a layer's source


@dataclass(frozen=True, kw_only=True)
class InputFile:
    """A file that a result depends on."""

    role: str
    path: str
    sha256: str

    @classmethod
    def of(cls, role: str, path: Path) -> "InputFile":
        """Checksum a file. One that ships with the package is named ``bundled:NAME``."""
        path = path.resolve()
        try:
            with path.open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        bundled = path.parent == RESOURCES.resolve()
        return cls(role=role, path=f"bundled:{path.name}" if bundled else str(path), sha256=digest)


def cache_folder(name: str) -> Path:
    """Return the folder `name` under ``GEOCONTOUR_CACHE_DIR``, or under the user's cache."""
    root = os.environ.get("GEOCONTOUR_CACHE_DIR") or platformdirs.user_cache_dir("geocontour")
    return Path(root) / name


Inputs = Iterable[InputFile | str | os.PathLike[str] | None]


def check_not_inputs(paths: Sequence[Path], inputs: Inputs) -> None:
    """Refuse an output that is named twice, or that is an input under any of its names."""
    for index, path in enumerate(paths):
        if os.path.realpath(path) in map(os.path.realpath, paths[:index]):
            raise InputError(f"{path} is given twice. Name each output once.")
    for path, source in itertools.product(filter(os.path.exists, paths), filter(None, inputs)):
        if _is_same_file(path, source.path if isinstance(source, InputFile) else os.fspath(source)):
            raise InputError(f"{path} is an input of this run. Choose another name for the output.")


def _is_same_file(path: Path, source: str) -> bool:
    try:
        return path.samefile(Path(source.partition(LAYER_MARK)[0]).expanduser())
    except (OSError, ValueError, RuntimeError):  # a setting may hold a name that is no file's
        return False


def check_writable(*paths: Path, overwrite: bool, inputs: Inputs = ()) -> None:
    """Refuse, before any long work, outputs that exist, are `inputs` or cannot be created."""
    check_not_inputs(paths, inputs)
    for path in paths:
        if path.is_dir():
            raise OutputError(f"{path} is a folder. Give the name of a file to write.")
        if path.exists() and not overwrite:
            raise _exists(path)
        if os.name == "nt" and path.exists():
            _check_not_open(path)
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise OutputError(f"Cannot write in {folder}. Choose a folder that you may write to.")


def _check_not_open(path: Path) -> None:
    """Windows cannot replace a file that is open, and cannot rename it even to its own name."""
    try:
        path.rename(path)
    except PermissionError as error:
        raise OutputError(
            f"{path} is open in another program, or protected. Close it there, or choose another "
            "name."
        ) from error


def _exists(path: Path) -> OutputError:
    return OutputError(f"{path} exists. Choose another name, or add --overwrite.")


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new hidden folder in `parent`, for files that will be renamed out of it.

    On Windows a folder from `tempfile` is private to its owner, and so is every file that leaves
    it. This one inherits the rights of its parent.
    """
    folder = parent / f".geocontour-{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def staged(*paths: Path, overwrite: bool) -> Iterator[tuple[Path, ...]]:
    """Yield a scratch path for each output; all take their real names together, or none does.

    A scratch path keeps its output's file name, so writers can go by the suffix.
    """
    check_writable(*paths, overwrite=overwrite)
    try:
        with ExitStack() as stack:
            for path in paths:
                path.parent.mkdir(parents=True, exist_ok=True)
            drafts = tuple(stack.enter_context(scratch_folder(p.parent)) / p.name for p in paths)
            yield drafts
            with _claimed(() if overwrite else paths):
                _swap_in(drafts, paths)
    except OutputError as error:  # of a writer that staged its draft in turn
        raise OutputError(re.sub(r"\.geocontour-[0-9a-f]{12}[/\\]", "", str(error))) from error
    except OSError as error:
        raise OutputError(
            f"Cannot write {paths[0]}: {error.strerror or error}. Check the free space and the "
            "permissions, and close any program that has the file open."
        ) from error


@contextmanager
def _claimed(paths: tuple[Path, ...]) -> Iterator[None]:
    """Take names that must be free. Of two runs that want one name, only one can create it."""
    with ExitStack() as undo:
        for path in paths:
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                raise _exists(path) from None
            undo.callback(path.unlink, missing_ok=True)
        yield
        undo.pop_all()


def _swap_in(drafts: tuple[Path, ...], paths: tuple[Path, ...]) -> None:
    """Rename drafts to their paths, and put the old files back if one rename fails."""
    if len(paths) == 1:
        drafts[0].replace(paths[0])
        return
    undo: list[tuple[Path, Path]] = []
    try:
        for draft, path in zip(drafts, paths, strict=True):
            moves = [(path, draft.with_name(f"old-{path.name}"))] if path.exists() else []
            for source, target in [*moves, (draft, path)]:
                source.replace(target)
                undo.append((target, source))
    except BaseException:
        for source, target in reversed(undo):
            source.replace(target)
        raise
