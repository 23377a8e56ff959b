"""Terrain as radio paths see it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geocontour.constants import ZONE_COASTAL, ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.grid import Bounds, Lattice, TerrainGrid
from geocontour.progress import Progress, silent


@dataclass(frozen=True, kw_only=True, eq=False)
class Terrain:
    """One GeoTIFF and the outlines that tell its sea from its land."""

    path: Path
    territory: Any
    lattice: Lattice
    assumptions: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()

    def read(self, bounds: Bounds) -> TerrainGrid:
        """Return the nodes that enclose a box."""
        import rasterio
        from rasterio.features import rasterize
        from scipy.ndimage import distance_transform_edt

        window = self.lattice.window(bounds)
        wide = self.lattice.window(window.bounds.grown(51))
        with rasterio.open(self.path) as file:
            part = ((wide.row0, wide.row0 + wide.rows), (wide.col0, wide.col0 + wide.cols))
            height = file.read(1, window=part, boundless=True, masked=True)
        height = height.astype(np.float32).filled(np.nan)
        land = np.zeros(wide.shape, np.uint8)
        if shapes := self.territory.land(wide.bounds.grown(2)):
            rasterize(shapes, out=land, transform=rasterio.Affine(*wide.transform))
        sea = (land == 0) & ~(height > 0)
        near_km = distance_transform_edt(~sea, sampling=(0.93, 0.76)) if sea.any() else 99 + land
        sea |= np.isnan(height) & (near_km < 8)
        height[sea] = 0
        zone = np.where((near_km <= 50) & (height <= 100), ZONE_COASTAL, ZONE_INLAND)
        zone[sea], zone[np.isnan(height)] = ZONE_SEA, ZONE_UNKNOWN
        row, col = window.row0 - wide.row0, window.col0 - wide.col0
        cut = np.s_[row : row + window.rows, col : col + window.cols]
        return TerrainGrid(
            window=window,
            height_m=height[cut].copy(),
            zone=zone[cut].astype(np.uint8),
            filled=np.zeros(window.shape, bool),
        )

    def overview(self, bounds: Bounds, *, max_nodes: int) -> TerrainGrid:
        """Return terrain for drawing."""
        return self.read(bounds)

    def covers(self, geometry: Any) -> bool:
        """Tell whether any file holds any data on this land."""
        return bool((self.read(Bounds(*geometry.bounds)).height_m > 0).any())

    def missing(self, lon: ArrayLike, lat: ArrayLike) -> str:
        """Describe the area without data."""
        return f"There is no terrain in {tuple(Bounds.around(lon, lat))}."

    def inputs(self, bounds: Bounds) -> tuple[InputFile, ...]:
        """Return the checksums of the files that touch a box."""
        return (InputFile.of("terrain", self.path),)


def open_terrain(
    dem: Sequence[str],
    territory: Any,
    *,
    unit: str | None = None,
    mirror: str | None = None,
    needed: Bounds | None = None,
    progress: Progress = silent,
) -> Terrain:
    """Open one GeoTIFF in longitude and latitude."""
    import rasterio

    if len(dem) != 1:
        raise InputError("Give one terrain file with --dem.")
    with rasterio.open(dem[0]) as file:
        t = file.transform
    lattice = Lattice(t.c + t.a / 2, t.f + t.e / 2, t.a, -t.e)
    return Terrain(path=Path(dem[0]), territory=territory, lattice=lattice)
