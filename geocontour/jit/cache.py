"""Numba's cache files with a checksum, so that a damaged one is compiled again."""

import contextlib
import hashlib
import pickle
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

_DIGEST_BYTES = hashlib.sha256().digest_size


def _is_whole(content: bytes) -> bool:
    return hashlib.sha256(content[:-_DIGEST_BYTES]).digest() == content[-_DIGEST_BYTES:]


class _CheckedFiles(IndexDataCacheFile):
    """A file that fails its check counts as absent. Damaged machine code must never be run."""

    def _dump(self, obj: Any) -> bytes:
        content = super()._dump(obj)
        return content + hashlib.sha256(content).digest()  # pickle ignores what follows its data

    def _load_index(self) -> Any:
        # Unpickling a damaged file can raise an error of any type.
        with contextlib.suppress(Exception), Path(self._index_path).open("rb") as stream:
            pickle.load(stream)  # Numba's version
            if _is_whole(stream.read()):
                return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        return pickle.loads(content) if _is_whole(content) else None

    def save(self, key: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk only costs the next run some time
            super().save(key, data)


def check_cache_files(dispatcher: Any) -> None:
    """Make a compiled function check its cache files, if it has any."""
    if files := getattr(getattr(dispatcher, "_cache", None), "_cache_file", None):
        files.__class__ = _CheckedFiles
