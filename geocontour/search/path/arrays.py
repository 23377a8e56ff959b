"""Where a scene's large arrays live: in memory, or in files that are read as they are needed."""

import ctypes
import functools
import math
import mmap
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from geocontour.errors import OutputError
from geocontour.files import cache_folder
from geocontour.search.path.bands import Bands, bands_of, put_rows

KEPT_BYTES = 200_000_000
_BAND_IN_MEMORY, _BAND_ON_DISK = 16, 128  # columns, to suit a line of the cache and a page
_BATCH = 256
_STRIP_NODES = 2**21
_PIECE_BYTES = 2**16


class Arrays:
    """Makes arrays. Those `on_disk` take memory only where they were used since `release`."""

    def __init__(self, *, on_disk: bool = False) -> None:
        self.on_disk = on_disk
        self._maps: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()
        self._other_bytes = 0.0

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        """Return an array without values. Its file goes when the array does."""
        if not self.on_disk:
            return np.empty(shape, dtype)
        size, folder = math.prod(shape) * np.dtype(dtype).itemsize, cache_folder("terrain-in-use")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder) as file:
                _reserve(file, size)
                mapped = mmap.mmap(file.fileno(), size)
        except OSError as error:
            raise OutputError(
                f"The terrain of this study needs working files in {folder}: {error.strerror}. "
                "Free some space, or set GEOCONTOUR_CACHE_DIR to a folder on a larger disk."
            ) from error
        self._maps.add(mapped)
        return np.frombuffer(mapped, dtype).reshape(shape)

    def layout(self, shape: tuple[int, ...]) -> tuple[Bands, int]:
        """Return how the kernels' copy of a grid is stored, and the number of its entries."""
        return bands_of(shape, _BAND_ON_DISK if self.on_disk else _BAND_IN_MEMORY)

    def laid_out(self, values: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
        """Return a grid in its `layout`."""
        bands, size = self.layout(values.shape)
        stored = self.empty((size,), dtype)
        for rows in self.strips(values):
            put_rows(stored, bands, rows, values[rows])
        return stored

    def strips(self, values: NDArray[Any], multiple: int = 2) -> Iterator[slice]:
        """Yield a grid's rows, a `multiple` at a time, and `release` what each strip has used."""
        rows = multiple * max(_STRIP_NODES // values.shape[1] // multiple, 8)
        for first in range(0, len(values), rows):
            yield slice(first, min(first + rows, len(values)))
            self.release()

    def batches(self, count: int) -> Iterator[slice]:
        """Yield batches of things that each read another part of the terrain, and `release`."""
        size = _BATCH if self.on_disk else max(count, 1)
        for first in range(0, count, size):
            yield slice(first, first + size)
            self.release_if_large()

    def release(self) -> None:
        """Hand back the memory of what was read. Other threads may go on reading."""
        if self.on_disk and hasattr(mmap, "MADV_DONTNEED"):
            for mapped in list(self._maps):
                mapped.madvise(mmap.MADV_DONTNEED)
            self._other_bytes = _mapped_bytes()

    def release_if_large(self) -> None:
        """Hand back what was read once it has grown large, since reading it again takes time."""
        if self.on_disk and not _mapped_bytes() - self._other_bytes < KEPT_BYTES:
            self.release()
            if trim := _malloc_trim():
                trim(0)


def _mapped_bytes() -> float:
    """Return how much of this process's memory is files; NaN where the system does not tell."""
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[2]) * mmap.PAGESIZE
    except OSError:
        return math.nan


@functools.cache
def _malloc_trim() -> Callable[[int], int] | None:
    """Return glibc's function to give up freed memory. It keeps each thread's most otherwise."""
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def _reserve(file: IO[bytes], size: int) -> None:
    """Claim the space now, since a full disk would end the process in the midst of a write.

    Linux maps a file in the pieces in which it first met it. Left alone, it takes up to 2 MB.
    """
    piece = bytes(_PIECE_BYTES)
    for _ in range(0, size, _PIECE_BYTES):
        file.write(piece)
    file.flush()
