"""Which levels each refined cell of a tile clears. docs/search.md gives the evidence."""

import math
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.geo.grid import Lattice, TerrainGrid, Window
from geocontour.geo.terrain_error import MARGIN_KM
from geocontour.search.tiles.cover import (
    cells_between,
    cells_holding,
    cells_wholly_inside,
    on_filled_voids,
    subdivide,
)
from geocontour.search.tiles.job import Advance, Arrays, TileJob
from geocontour.search.tiles.refine import Classes, refine_classes
from geocontour.typing import Floats


class Policy(NamedTuple):
    """How a node stands for the sites round it.

    Attributes
    ----------
    reach_cells
        Its antenna stands as high as on the highest ground within so many refined cells.
    resolution
        It tries one point of the boundary for each square that looks so wide, in rad. A raised
        antenna sees more than that through every gap.
    """

    reach_cells: float
    resolution: float


UNDER_TERRAIN_ERROR: Final = Policy(reach_cells=0.5, resolution=0.01)
ON_EXACT_TERRAIN: Final = Policy(reach_cells=0.2, resolution=0.0)


def tile_classes(
    job: TileJob,
    tile: Window,
    score_db: NDArray[np.float32],
    receiver: NDArray[np.int32],
    advance: Advance = float,
) -> Arrays:
    """Return ``classes``, how many levels each refined cell clears, and a count of ``gaps``.

    `score_db` and `receiver` are those of `tile_losses`.
    """
    fine = subdivide(tile, job.refine)
    is_between = (score_db >= job.levels_db[0]) & (score_db < job.levels_db[-1]) & (receiver >= 0)
    test = _NodeTest(job, tile, receiver[is_between], advance)
    band = test.search.targets.receivers
    classes = refine_classes(
        tile, levels_reached(score_db, job.levels_db), job.refine, test, test.grid.sample_m, band
    )
    classes *= cells_wholly_inside(job.territory, cells_between(fine))
    # The loss falls away next to a receiver, whatever the corners of its cell say.
    classes[cells_holding(fine, band.lon, band.lat)] = 0
    if test.grid.filled.any():
        # A void is filled low, which would shield a station that stood on it.
        classes[on_filled_voids(fine, test.grid)] = 0
    return {"classes": classes, "gaps": np.array(test.gaps)}


class _NodeTest:
    """Tests the nodes of a tile against the band. `gaps` counts those that unknown land decided."""

    def __init__(
        self, job: TileJob, tile: Window, worst: NDArray[np.int32], advance: Advance
    ) -> None:
        (_, self.search, ids), self.gaps = job.searches_for(tile), 0
        # A point that is the worst for one node is often so for the sites between other nodes.
        self._always = np.zeros(len(self.search.targets.receivers), np.bool_)
        self._always[ids.searchsorted(worst)] = True
        self.grid = self.search.scene.grid.cropped_to(tile.bounds.grown(MARGIN_KM))
        self._job, self._cell = job, subdivide(tile, job.refine).lattice
        self._advance, self._left, self._points = advance, 1.0, job.sizes[tile] * 2**job.refine

    def __call__(self, lon: Floats, lat: Floats, most: Classes) -> Classes:
        """Return how many levels some nodes reach, up to `most`."""
        job, terrain = self._job, self._job.doubt.terrain
        policy = ON_EXACT_TERRAIN if terrain.is_zero else UNDER_TERRAIN_ERROR
        scenario, *_ = job.doubt.scenarios(terrain.at_m(self.grid, lon, lat))
        beside_m = _rise_beside_m(self.grid, self._cell, policy.reach_cells, lon, lat)
        found = self.search.run(
            lon,
            lat,
            height_m=job.height_m + scenario.antenna_m + beside_m,
            receiver_rise_m=scenario.receiver_m,
            ceiling_db=np.take(job.levels_db, most - 1),
            levels_db=job.levels_db,
            resolution=policy.resolution,
            always=self._always,
            pointing=job.pointing,
            advance=self._count,
        )
        self.gaps += int(found.has_gap.sum())
        return levels_reached(found.loss_db, job.levels_db)

    def _count(self, points: int) -> None:
        # The number of points is not known beforehand, so the share only approaches 1.
        step = self._left * -math.expm1(-points / self._points)
        self._left -= step
        self._advance(step)


def _rise_beside_m(
    grid: TerrainGrid, cell: Lattice, reach: float, lon: Floats, lat: Floats
) -> Floats:
    """Return how far the ground rises round some nodes, within so many cells each way."""
    count = 2 * math.ceil(reach * cell.dlat_deg / grid.window.lattice.dlat_deg) + 1
    own_m = highest_m = grid.sample_m(lon, lat)
    for east in np.linspace(-reach, reach, count) * cell.dlon_deg:
        for north in np.linspace(-reach, reach, count) * cell.dlat_deg:
            highest_m = np.fmax(highest_m, grid.sample_m(lon + east, lat + north))
    return np.nan_to_num(highest_m - own_m)


def levels_reached(loss_db: NDArray[Any], levels_db: tuple[float, ...]) -> Classes:
    """Count the levels that each loss reaches; none if it is NaN."""
    return np.searchsorted(levels_db, np.nan_to_num(loss_db), side="right").astype(np.uint8)
