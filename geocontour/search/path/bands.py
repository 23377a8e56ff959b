"""Grids that are stored band after band, where a band is a few whole columns.

Neighbours on Earth are then neighbours in memory. In a grid of whole rows, a path from north to
south misses the processor's cache at every sample, and reads nearly every page of a file.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from geocontour.jit import in_lanes
from geocontour.jit.simd import floor


class Bands(NamedTuple):
    """Where the entries of a grid are stored. A band repeats the first column of the next."""

    stride: Any  # from an entry to the one below it
    per_column: Any  # bands
    skip: Any  # what each band to the west adds to an index


def bands_of(shape: tuple[int, ...], columns: int) -> tuple[Bands, int]:
    """Lay a grid out in bands of so many columns, a power of two. Also count its entries."""
    rows, cols = shape
    entries = rows * (columns + 1)
    bands = Bands(columns + 1, 1 / columns, float(entries - columns))
    return bands, entries * math.ceil(cols / columns)


@in_lanes
def index_in(bands: Bands, row: Any, col: Any) -> Any:
    """Return the index of an entry, or of one in each lane."""
    return row * bands.stride + col + floor(col * bands.per_column) * bands.skip


def put_rows(stored: NDArray[Any], bands: Bands, rows: slice, values: NDArray[Any]) -> None:
    """Store some rows of a grid."""
    firsts = range(0, values.shape[1], bands.stride - 1)
    by_band = stored.reshape(len(firsts), -1, bands.stride, *stored.shape[1:])
    for band, first in zip(by_band, firsts, strict=True):
        part = values[:, first : first + bands.stride]
        band[rows, : part.shape[1]] = part
