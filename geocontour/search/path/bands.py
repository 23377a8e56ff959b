"""Grids that are stored band after band, where a band is a few whole columns.

Neighbours on Earth then share a page of memory. In a grid of whole rows, one path from north to
south reads from every row, and so brings nearly all of the terrain into memory.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from geocontour.jit import in_lanes
from geocontour.jit.simd import floor

BAND_COLUMNS = 128  # a power of two, so that dividing by it is exact


class Bands(NamedTuple):
    """Where the entries of a grid are stored. A band repeats the first column of the next."""

    stride: Any  # from an entry to the one below it
    per_column: Any  # bands; 0 if there is only one
    skip: Any  # what each band to the west adds to an index


def bands_of(shape: tuple[int, ...], *, narrow: bool) -> tuple[Bands, int]:
    """Lay a grid out in `narrow` bands, or in whole rows. Also return how many entries that is."""
    rows, cols = shape
    if not narrow:
        return Bands(cols, 0.0, 0.0), rows * cols
    stride = BAND_COLUMNS + 1
    bands = Bands(stride, 1 / BAND_COLUMNS, float(rows * stride - BAND_COLUMNS))
    return bands, rows * stride * math.ceil(cols / BAND_COLUMNS)


@in_lanes
def index_in(bands: Bands, row: Any, col: Any) -> Any:
    """Return the index of an entry, or of one in each lane."""
    return row * bands.stride + col + floor(col * bands.per_column) * bands.skip


def put_rows(stored: NDArray[Any], bands: Bands, rows: slice, values: NDArray[Any]) -> None:
    """Store some rows of a grid."""
    firsts = range(0, values.shape[1], BAND_COLUMNS if bands.per_column else bands.stride)
    by_band = stored.reshape(len(firsts), -1, bands.stride, *stored.shape[1:])
    for band, first in zip(by_band, firsts, strict=True):
        part = values[:, first : first + bands.stride]
        band[rows, : part.shape[1]] = part
