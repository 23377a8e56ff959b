"""One elevation file: where its samples lie, and what they mean."""

import math
from dataclasses import dataclass, replace
from typing import Final, Protocol

import numpy as np
from numpy.typing import NDArray

from geocontour.errors import InputError
from geocontour.geo.archives import Member
from geocontour.geo.dem.products import GLOBE_SEA, GTOPO30_SEA, product_in
from geocontour.geo.dem.units import METRES_PER_UNIT, Meaning

# What is known of a node. Where files on one grid overlap, the highest code wins.
NO_FILE: Final = 0
BLANK: Final = 1  # the file's nodata: sea, a void or masked land
SEA_CODE: Final = 2  # the same, in a whole tile of a product that uses it for the sea alone
DATA: Final = 3
WATER: Final = 4  # judged to be sea
FILLED: Final = 5  # a small void that was given a height

HIGHEST_M: Final = 9000.0
_DEEPEST_M: Final = -11500.0

Heights = NDArray[np.float32]
States = NDArray[np.uint8]
Lines = slice | NDArray[np.intp]  # rows or columns: both a slice, or both rising indices
Affine = tuple[float, float, float, float, float, float]


class Reader(Protocol):
    """Fetches a file's stored values."""

    def read(self, rows: Lines, cols: Lines) -> tuple[NDArray[np.generic], States | None]:
        """Return values, north row first, and their states if the file marks more than nodata."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    """An elevation file, as its header describes it.

    Attributes
    ----------
    transform
        From column and row to the corners of the cells, in rasterio's order.
    crs
        As WKT; "" for a north-up grid of WGS 84 longitudes and latitudes.
    also_nodata
        More values that stand for no data, according to a VRT.
    meaning
        What the file says its values are. `with_unit` settles `scale` and `offset_m` from it.
    scale, offset_m
        From stored values to metres.
    shift_m
        What the user adds to every height.
    companions
        Other files that the heights depend on, such as a header.
    """

    file: Member
    reader: Reader
    shape: tuple[int, int]
    transform: Affine
    crs: str = ""
    nodata: float | None = None
    also_nodata: tuple[float, ...] = ()
    nodata_is_sea: bool = False
    meaning: Meaning = Meaning()  # noqa: RUF009
    scale: float = 1.0
    offset_m: float = 0.0
    shift_m: float = 0.0
    product: str = ""
    companions: tuple[Member, ...] = ()
    assumptions: tuple[str, ...] = ()

    def with_unit(self, unit: str | None) -> "Source":
        """Return the same ready to be read. The user's unit serves only if the file states none."""
        stated_m, notes = self.meaning.unit_m, []
        if stated_m is None and unit is None:
            if horizontal := _horizontal_unit(self.crs):
                raise InputError(
                    f"{self.file.label} has coordinates in {horizontal} but does not give the "
                    "unit of its heights. Add --dem-unit ft, us-ft or m."
                )
            if not product_in(self.file.name):
                notes.append("Terrain that states no unit is taken as metres above sea level.")
        elif stated_m and unit and not math.isclose(stated_m, METRES_PER_UNIT[unit], rel_tol=1e-4):
            notes.append(f"Terrain that states its own unit keeps it, rather than {unit}.")
        if self.meaning.is_depth:
            notes.append("Terrain that states depths was turned into heights.")
        scale, offset_m = self.meaning.in_metres(METRES_PER_UNIT[unit or "m"])
        return replace(
            self, scale=scale, offset_m=offset_m, assumptions=(*self.assumptions, *notes)
        )

    def read(self, rows: Lines, cols: Lines) -> tuple[Heights, States]:
        """Return heights in metres, 0 where there are none, and each node's state."""
        stored, marks = self.reader.read(rows, cols)
        values: NDArray[np.number] = stored  # type: ignore[assignment]
        if marks is None and self._is_plain(values):
            self._refuse_if_swapped(values, np.broadcast_to(True, values.shape))
            return values.astype(np.float32), np.full(values.shape, DATA, np.uint8)
        has_data = np.ones(values.shape, bool) if marks is None else marks == DATA
        for code in self._nodata_codes:
            with np.errstate(over="ignore"):
                has_data &= values != code
        whole_units = abs(self.scale) in METRES_PER_UNIT.values() and self.offset_m == 0
        if values.dtype == np.uint16 and whole_units:
            # Altered headers make signed heights look unsigned; no summit is 32,768 ft high.
            has_data &= values != 2**16 - 1  # more often an undeclared nodata than -1 m
            values = values.view(np.int16)
        if values.dtype == np.int16:
            self._refuse_if_swapped(values, has_data)
        with np.errstate(over="ignore", invalid="ignore"):
            height = values.astype(np.float32)
            # Codes that files often hold without declaring them.
            if whole_units:
                has_data &= (height != GTOPO30_SEA) & (np.abs(height) < 32767) | (height > 32767)
            if (self.scale, self.offset_m) != (1.0, 0.0):
                height *= np.float32(self.scale)
                height += np.float32(self.offset_m)
            has_data &= (height > _DEEPEST_M) & (height < 1e20) & (height != GLOBE_SEA)
        if self.shift_m:
            height += np.float32(self.shift_m)
        height[~has_data] = 0
        if height.max() > HIGHEST_M:
            raise InputError(
                f"{self.file.label} holds a height of {height.max():,.0f} m, above any summit. "
                "If its heights are in feet, add --dem-unit ft. Otherwise its bytes are swapped "
                "or its nodata value is not declared: get the file again, or correct its header."
            )
        blank = SEA_CODE if self.nodata_is_sea else BLANK
        state = has_data.view(np.uint8) * np.uint8(DATA - blank) + np.uint8(blank)
        return height, state if marks is None else np.minimum(state, marks)

    @property
    def _nodata_codes(self) -> tuple[float, ...]:
        return self.also_nodata if self.nodata is None else (self.nodata, *self.also_nodata)

    def _is_plain(self, values: NDArray[np.number]) -> bool:
        """Tell whether all the values are heights in whole metres, as in most tiles."""
        if values.dtype != np.int16 or (self.scale, self.offset_m, self.shift_m) != (1, 0, 0):
            return False
        low, high = int(values.min()), int(values.max())
        has_nodata = any(low <= code <= high for code in self._nodata_codes)
        return low > GLOBE_SEA and high <= HIGHEST_M and not has_nodata

    def _refuse_if_swapped(self, values: NDArray[np.number], has_data: NDArray[np.bool_]) -> None:
        """Compare both byte orders: swapped heights can be believable, but are far rougher."""
        rows = slice(None, None, max(1, len(values) // 48))
        sample, valid = values[rows], has_data[rows]
        other = sample.byteswap()
        swapped = False
        if valid.all() and sample.size >= 500:
            swapped = any(np.mean(other == code) > 0.5 for code in (GLOBE_SEA, GTOPO30_SEA))
        valid = valid & (sample > -32767)
        pairs = valid[:, 1:] & valid[:, :-1] & (sample[:, 1:] != sample[:, :-1])
        if not swapped and np.count_nonzero(pairs) >= 50:
            as_read = np.abs(np.diff(sample.astype(np.int32)))[pairs]
            as_swapped = np.abs(np.diff(other.astype(np.int32)))[pairs]
            swapped = bool(
                np.median(as_read) > 8 * np.median(as_swapped) and len(np.unique(sample)) > 4
            )
        if swapped:
            raise InputError(
                f"{self.file.label} has its bytes swapped: it looks like terrain only in the other "
                "byte order. Get the tile again as published, or correct BYTEORDER in its header."
            )


def _horizontal_unit(crs: str) -> str:
    """Return the unit of a projection that is not in metres."""
    if not crs:
        return ""
    from rasterio.crs import CRS

    system = CRS.from_wkt(crs)
    return (
        str(system.linear_units)
        if system.is_projected and system.linear_units_factor[1] != 1
        else ""
    )


def check_size(file: Member, size: int, expected: int) -> None:
    """Refuse a file that does not hold the samples that its name or header promises."""
    if size != expected:
        fault = "is truncated" if size < expected else "is too long"
        raise InputError(
            f"{file.label} {fault}: it has {size:,} bytes, not {expected:,}. Download it again."
        )
