"""Coarse terrain that is kept with a result, and its shading."""

import io
import math
import zipfile
import zlib
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.grid import Lattice, TerrainGrid

_MAX_NODES = 2_000_000
_UNKNOWN = -32768
_DARKEST = 0.3  # any darker, and a zone's colour no longer matches the legend's


@dataclass(frozen=True, kw_only=True, eq=False)
class Relief:
    """Heights in whole metres at the nodes of `lattice` from (0, 0) on, for drawing only."""

    lattice: Lattice
    height_m: NDArray[np.int16]

    @classmethod
    def of(cls, terrain: TerrainGrid) -> Self:
        """Thin and round a window of terrain."""
        lattice, row0, col0, rows, cols = terrain.window
        step = max(1, math.ceil(math.sqrt(rows * cols / _MAX_NODES)))
        height_m = np.nan_to_num(terrain.height_m[::step, ::step], nan=_UNKNOWN)
        corner = float(lattice.lon(col0)), float(lattice.lat(row0))
        return cls(
            lattice=Lattice(*corner, lattice.dlon_deg * step, lattice.dlat_deg * step),
            height_m=np.rint(height_m).astype(np.int16),
        )

    def packed(self) -> bytes:
        """Return a NumPy ``.npz`` archive of the lattice and of the steps along each row."""
        steps = np.diff(self.height_m, axis=1, prepend=np.int16(0))
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, array in (("lattice", np.array(self.lattice)), ("steps_m", steps)):
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, array)
        return stream.getvalue()

    @classmethod
    def unpacked(cls, data: bytes) -> Self | None:
        """Read what `packed` returned; None if it is damaged."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                height_m = np.cumsum(arrays["steps_m"], axis=1, dtype=np.int16)
                return cls(lattice=Lattice(*arrays["lattice"].tolist()), height_m=height_m)
        except (zipfile.BadZipFile, zlib.error, ValueError, KeyError, EOFError):
            return None

    def shadow(self) -> NDArray[np.uint8]:
        """Return how much to darken each node, out of 255, under light from the north-west."""
        if min(self.height_m.shape) < 2:
            return np.zeros(self.height_m.shape, np.uint8)
        height_m = np.where(self.height_m == _UNKNOWN, np.float32("nan"), self.height_m)
        cell_m = 1000 * KM_PER_DEGREE * self.lattice.dlat_deg
        cos_lat = np.cos(np.radians(self.lattice.lat(np.arange(len(height_m))))).clip(0.01)
        width_m = (1000 * KM_PER_DEGREE * self.lattice.dlon_deg * cos_lat).astype(np.float32)
        southward, eastward = np.gradient(height_m)
        southward /= cell_m
        eastward /= width_m[:, None]
        # Coarse cells flatten slopes, so they are exaggerated more.
        gain = max(1.5, 3.5 * math.sqrt(cell_m / 1000))
        away = 0.35 * np.hypot(southward, eastward) - 0.7 * (southward + eastward)
        darkness = np.tanh(gain * np.nan_to_num(away).clip(0))
        return (255 * _DARKEST * darkness).astype(np.uint8)
