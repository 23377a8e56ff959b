"""Where a scene's large arrays live: in memory, or in files that are read as they are needed."""

import ctypes
import errno
import functools
import math
import mmap
import os
import sys
import tempfile
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from geocontour.errors import OutputError
from geocontour.files import cache_folder

KEPT_BYTES = 1_000_000_000


class Arrays:
    """Makes arrays. Those `on_disk` take memory only where they were used since `release`."""

    def __init__(self, *, on_disk: bool = False) -> None:
        self.on_disk = on_disk
        self._maps: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        """Return an array without values. Its file goes when the array does."""
        if not self.on_disk:
            return np.empty(shape, dtype)
        size, folder = math.prod(shape) * np.dtype(dtype).itemsize, cache_folder("terrain-in-use")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder) as file:
                _reserve(file.fileno(), size)
                mapped = mmap.mmap(file.fileno(), size)
        except OSError as error:
            raise OutputError(
                f"The terrain of this study needs working files in {folder}: {error.strerror}. "
                "Free some space, or set GEOCONTOUR_CACHE_DIR to a folder on a larger disk."
            ) from error
        self._maps.add(mapped)
        return np.frombuffer(mapped, dtype).reshape(shape)

    def release(self, *, if_large: bool = False) -> None:
        """Hand back the memory of what was read. Other threads may go on reading.

        Reading it again takes a fifth of a search's time. So `if_large` keeps it while it fits.
        """
        maps = list(self._maps)
        fits = if_large and sum(map(len, maps)) <= KEPT_BYTES
        if hasattr(mmap, "MADV_DONTNEED") and not fits:
            for mapped in maps:
                mapped.madvise(mmap.MADV_DONTNEED)
        if self.on_disk and (trim := _malloc_trim()):
            trim(0)


@functools.cache
def _malloc_trim() -> Callable[[int], int] | None:
    """Return glibc's function to give up freed memory. It keeps each thread's most otherwise."""
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def _reserve(file: int, size: int) -> None:
    """Claim the space now, since a full disk would end the process in the midst of a write."""
    os.ftruncate(file, size)
    try:
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file, 0, size)
    except OSError as error:
        if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
            raise
