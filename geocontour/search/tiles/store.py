"""Finished tiles kept on disk, so that an interrupted run resumes."""

import contextlib
import hashlib
import io
import logging
import os
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from geocontour.files import cache_folder, scratch_folder
from geocontour.search.tiles.job import Arrays

KEPT_BYTES = 2 * 2**30  # beyond this, the studies used longest ago are dropped


def digest(*parts: Any) -> str:
    """Return a key for arrays, bytes and values whose repr says all about them."""
    key = hashlib.sha256()
    for part in parts:
        data = np.ascontiguousarray(part).tobytes() if isinstance(part, np.ndarray) else part
        key.update(
            hashlib.sha256(data if isinstance(data, bytes) else repr(data).encode()).digest()
        )
    return key.hexdigest()[:32]


class TileStore:
    """The tiles of one set of inputs. Without a key, nothing is kept."""

    def __init__(self, key: str | None) -> None:
        self._folder = cache_folder("tiles") / key if key else None
        self._can_write = True
        if self._folder:
            with contextlib.suppress(OSError):
                _drop_oldest(self._folder)
                os.utime(self._folder)

    def load(self, name: str) -> Arrays | None:
        """Return a tile, or None if it is absent or fails its checksum."""
        if self._folder is None:
            return None
        try:
            data = (self._folder / name).read_bytes()
            if data[:32] != digest(name, data[32:]).encode():
                return None
            with np.load(io.BytesIO(data[32:]), allow_pickle=False) as arrays:
                return dict(arrays)
        except (OSError, ValueError, zipfile.BadZipFile, zlib.error):
            return None

    def save(self, name: str, arrays: Arrays) -> None:
        """Keep a tile. If that fails, say so once and go on without."""
        if self._folder is None or not self._can_write:
            return
        body = io.BytesIO()
        np.savez_compressed(body, **arrays)  # type: ignore[arg-type]
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with scratch_folder(self._folder) as scratch:
                draft = scratch / name
                draft.write_bytes(digest(name, body.getvalue()).encode() + body.getvalue())
                draft.replace(self._folder / name)
        except OSError as error:
            self._can_write = False
            logging.getLogger(__name__).warning(
                f"Further tiles cannot be kept in {self._folder.parent}: {error.strerror}. Free "
                "some space or set GEOCONTOUR_CACHE_DIR if this run should be able to resume."
            )


def _drop_oldest(keep: Path) -> None:
    total = 0
    for study in sorted(keep.parent.iterdir(), key=lambda path: -path.stat().st_mtime):
        if study != keep and study.is_dir():
            total += sum(file.stat().st_size for file in study.iterdir())
            if total > KEPT_BYTES:
                shutil.rmtree(study, ignore_errors=True)
