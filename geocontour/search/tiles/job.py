"""A map cut into tiles, each of which can be computed alone, anywhere.

`losses` and `cleared` hold the two things that are computed for a tile.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.doubt import Doubt
from geocontour.geo.grid import Bounds, Window
from geocontour.geo.terrain import Terrain
from geocontour.geo.terrain_error import MARGIN_KM
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import IN_MEMORY_NODES, Model, Scene, path_box
from geocontour.search.tiles.cover import cells_between, cells_inside, corners_of
from geocontour.search.tiles.layout import nodes_in, regions_of, tiles_of
from geocontour.typing import Indices

_KEPT_NODES = IN_MEMORY_NODES // 4  # of earlier regions

Arrays = dict[str, NDArray[Any]]
Advance = Callable[[float], object]  # takes the share of a tile that has just been done
_ONE_SCENE = threading.Lock()


class Searches(NamedTuple):
    """The searches of one region. `ids` numbers the points of `line` as the whole map does."""

    line: Search
    band: Search
    ids: Indices


@dataclass(frozen=True, kw_only=True, eq=False)
class TileJob:
    """All that the tiles of one map depend on. It can be sent to another machine.

    Attributes
    ----------
    line, band
        The points of the boundary for the loss raster; and with all the places where it may
        really run, for ``cleared``.
    step_km
        How far apart the points of `line` are; 0 if only they are to be tested.
    territory, modelled
        The whole country, and the part of it that is mapped.
    reach_km
        Points farther than this from a tile cannot come under the ceiling.
    """

    terrain: Terrain
    model: Model
    line: ReceiversWithTerms
    band: ReceiversWithTerms
    step_km: float
    doubt: Doubt
    territory: shapely.MultiPolygon
    modelled: shapely.MultiPolygon
    window: Window
    height_m: float
    pointing: Pointing | None
    ceiling_db: float
    reach_km: float
    levels_db: tuple[float, ...]
    refine: int
    exhaustive: bool
    threads: int
    _by_region: dict[int, Searches] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in self.__dict__.items() if k != "_cores"} | {"_by_region": {}}

    def for_workers(self) -> "TileJob":
        """Return the job for one thread, with its tiles and regions laid out already."""
        job = replace(self, threads=1, _by_region={})
        job.__dict__.update(sizes=self.sizes, regions=self.regions)
        return job

    def needed(self, tile: Window) -> NDArray[np.bool_]:
        """Mark the nodes of a tile that are corners of a cell which touches the mapped area."""
        # With a rim, so that both tiles agree on the edge that they share.
        wide = Window(tile.lattice, tile.row0 - 1, tile.col0 - 1, tile.rows + 2, tile.cols + 2)
        return corners_of(cells_inside(self.modelled, cells_between(wide), touching=True))[
            1:-1, 1:-1
        ]

    @cached_property
    def sizes(self) -> dict[Window, int]:
        """The tiles that hold part of the mapped area, with the number of their nodes needed."""
        tiles = list(tiles_of(self.window, self.terrain.lattice))
        boxes = shapely.box(*np.array([tile.bounds for tile in tiles]).T)
        parts = shapely.buffer(
            shapely.envelope(shapely.get_parts(self.modelled)),
            2 * max(self.window.lattice[2:]),
            join_style="mitre",
        )
        near = np.unique(shapely.STRtree(boxes).query(parts)[1])
        sizes = {tiles[i]: int(self.needed(tiles[i]).sum()) for i in near}
        return {tile: size for tile, size in sizes.items() if size}

    @cached_property
    def regions(self) -> list[list[Window]]:
        """The tiles, in groups that share a window of terrain."""
        boxes = {tile: self.terrain_box([tile]) for tile in self.sizes}
        return regions_of(boxes, self.terrain.lattice)

    @cached_property
    def parts(self) -> list[list[Window]]:
        """The tiles, in groups whose terrain is kept until all their work is done."""
        parts: list[list[Window]] = []
        nodes = 0
        for tiles in self.regions:
            if not parts or nodes > _KEPT_NODES:
                parts, nodes = [*parts, []], 0
            parts[-1] += tiles
            nodes += nodes_in(self.terrain_box(tiles), self.terrain.lattice)
        return parts

    def in_reach(self, targets: ReceiversWithTerms, tiles: Sequence[Window]) -> Indices:
        """Return the receivers that matter to some tiles."""
        receivers = targets.receivers
        near = np.full(len(receivers), self.exhaustive)
        for tile in tiles:
            near |= tile.bounds.grown(self.reach_km).holds(receivers.lon, receivers.lat)
        return np.flatnonzero(near & np.isfinite(targets.allowance_db))

    def terrain_box(self, tiles: Sequence[Window]) -> Bounds:
        """Return the terrain that the paths from some tiles cross, and that their error follows."""
        box = reduce(Bounds.union, (tile.bounds for tile in tiles)).grown(MARGIN_KM)
        if len(ids := self.in_reach(self.band, tiles)):
            receivers = self.band.receivers
            box = box.union(Bounds.around(receivers.lon[ids], receivers.lat[ids]))
        return path_box(box, self.terrain.lattice)

    @cached_property
    def shares_scene(self) -> bool:
        """Whether the whole map's terrain is one window in memory."""
        whole = self.terrain_box(list(self.sizes))
        return len(self.regions) == 1 and nodes_in(whole, self.terrain.lattice) <= IN_MEMORY_NODES

    @cached_property
    def _cores(self) -> threading.Semaphore | None:
        """The count of free cores. On a cluster, each of a worker's threads has its own."""
        return threading.Semaphore(self.threads) if self.threads > 1 else None

    def searches_for(self, tile: Window) -> Searches:
        """Return the searches that cover a tile. Its region's terrain is read once."""
        with _ONE_SCENE:
            kept = self._by_region
            index = next(i for i, region in enumerate(self.regions) if tile in region)
            if index not in kept:
                if sum(old.line.scene.grid.zone.size for old in kept.values()) > _KEPT_NODES:
                    kept.clear()
                kept[index] = self._open(self.regions[index])
            return kept[index]

    def _open(self, tiles: Sequence[Window]) -> Searches:
        scene = Scene.read(self.terrain, self.terrain_box(tiles), self.model)
        scene.prepare()
        line, band = (
            Search(
                scene,
                targets.take(self.in_reach(targets, tiles)),
                step_km=step_km,
                threads=self.threads,
                exhaustive=self.exhaustive,
                cores=self._cores,
            )
            for targets, step_km in ((self.line, self.step_km), (self.band, 0.0))
        )
        return Searches(line, band, self.in_reach(self.line, tiles))
