"""A map cut into tiles, each of which can be computed alone, anywhere."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.grid import Bounds, Window
from geocontour.geo.terrain import Terrain
from geocontour.search.branch.least_loss import LeastLoss, Pointing, Search
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.from_site import evaluate_paths
from geocontour.search.path.scene import Model, Scene, path_box
from geocontour.search.tiles.cover import (
    cells_between,
    cells_inside,
    corners_of,
    on_filled_voids,
    subdivide,
)
from geocontour.search.tiles.refine import refine_classes

TILE_CELLS = 256
SHARED_SCENE_NODES = 12_000_000  # up to this size one window of terrain serves every tile
_GAPS_TRACED = 300  # per tile: enough to name what is missing

Arrays = dict[str, NDArray[Any]]
Advance = Callable[[int], object]
_ONE_SEARCH = threading.Lock()


def tiles_of(window: Window, cells: int) -> Iterator[Window]:
    """Cut a window into tiles. Neighbours share their edge's nodes, so every cell is in one."""
    for row in range(0, window.rows - 1, cells):
        for col in range(0, window.cols - 1, cells):
            rows, cols = min(cells + 1, window.rows - row), min(cells + 1, window.cols - col)
            yield Window(window.lattice, window.row0 + row, window.col0 + col, rows, cols)


class Searches(NamedTuple):
    """The searches of one scene. `ids` numbers the receivers of `plain` as the whole map does."""

    plain: Search
    close: Search
    ids: NDArray[np.intp]


@dataclass(frozen=True, kw_only=True, eq=False)
class TileJob:
    """All that the tiles of one map depend on. It can be sent to another machine.

    Attributes
    ----------
    targets, close_targets
        The receivers of the loss raster; and the same with more between them, for ``cleared``,
        since the worst path often slips between two hills and two receivers.
    territory, modelled
        The whole country, and the part of it that is mapped.
    reach_km
        Receivers farther than this from a tile cannot come under the ceiling.
    """

    terrain: Terrain
    model: Model
    targets: ReceiversWithTerms
    close_targets: ReceiversWithTerms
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
    _last: dict[Bounds, Searches] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": {}}

    def needed(self, tile: Window) -> NDArray[np.bool_]:
        """Mark the nodes of a tile that are corners of a cell which touches the mapped area."""
        # With a rim, so that both tiles agree on the edge that they share.
        wide = Window(tile.lattice, tile.row0 - 1, tile.col0 - 1, tile.rows + 2, tile.cols + 2)
        return corners_of(cells_inside(self.modelled, cells_between(wide), touching=True))[
            1:-1, 1:-1
        ]

    def in_reach(self, targets: ReceiversWithTerms, box: Bounds) -> NDArray[np.intp]:
        """Return the receivers that matter to a box."""
        receivers = targets.receivers
        near = box.grown(self.reach_km).holds(receivers.lon, receivers.lat) | self.exhaustive
        return np.flatnonzero(near & np.isfinite(targets.allowance_db))

    def terrain_box(self, box: Bounds) -> Bounds:
        """Return the terrain that the paths from a box cross."""
        if len(ids := self.in_reach(self.close_targets, box)):
            receivers = self.close_targets.receivers
            box = box.union(Bounds.around(receivers.lon[ids], receivers.lat[ids]))
        return path_box(box, self.terrain.lattice)

    @cached_property
    def shares_scene(self) -> bool:
        """Whether the whole map's terrain is small enough to be read once."""
        whole = self.terrain.lattice.window(self.terrain_box(self.window.bounds))
        return whole.rows * whole.cols <= SHARED_SCENE_NODES

    def searches_for(self, tile: Window) -> Searches:
        """Return the searches that cover a tile."""
        box = self.window.bounds if self.shares_scene else tile.bounds
        with _ONE_SEARCH:
            if box not in self._last:
                self._last.clear()
                scene = Scene(self.terrain.read(self.terrain_box(box)), self.model)
                search = partial(Search, scene, threads=self.threads, exhaustive=self.exhaustive)
                ids = self.in_reach(self.targets, box)
                close = self.close_targets.take(self.in_reach(self.close_targets, box))
                self._last[box] = Searches(search(self.targets.take(ids)), search(close), ids)
            return self._last[box]

    def losses(self, tile: Window, advance: Advance = int) -> Arrays:
        """Compute a tile's nodes; the others are NaN.

        Returns the least ``loss`` and its ``receiver``; ``score``, which counts the pointing too;
        ``loss_gap`` and ``score_gap``, the receiver where unknown land decided them, else -1; and
        ``gaps``, some points of that land.
        """
        search, _, ids = self.searches_for(tile)
        needed = self.needed(tile)
        rows, cols = np.nonzero(needed)
        lon, lat = tile.lon[cols], tile.lat[rows]
        inside = cells_inside(self.modelled, tile)[needed]

        def spread(values: NDArray[Any], fill: Any, dtype: type) -> NDArray[Any]:
            full: NDArray[Any] = np.full(tile.shape, fill, dtype)
            full[needed] = values
            return full

        def receivers(least: LeastLoss, where: NDArray[np.bool_] | bool) -> NDArray[Any]:
            return spread(np.append(ids, -1)[np.where(where, least.receiver, -1)], -1, np.int32)

        plain = found = search.run(
            lon, lat, height_m=self.height_m, ceiling_db=self.ceiling_db, advance=advance
        )
        gaps = self._trace_gaps(search, lon, lat, plain.receiver, plain.has_gap & inside)
        if self.pointing:
            found = search.run(
                lon,
                lat,
                height_m=self.height_m,
                ceiling_db=self.ceiling_db,
                pointing=self.pointing,
                advance=advance,
            )
            gaps += self._trace_gaps(search, lon, lat, found.receiver, found.has_gap & inside)
        return {
            "loss": spread(plain.loss_db, np.nan, np.float32),
            "receiver": receivers(plain, True),
            "score": spread(found.loss_db, np.nan, np.float32),
            "loss_gap": receivers(plain, plain.has_gap & inside),
            "score_gap": receivers(found, found.has_gap & inside),
            "gaps": np.array(gaps).reshape(-1, 2),
            "ceiling": np.array(self.ceiling_db),
        }

    def _trace_gaps(
        self,
        search: Search,
        lon: NDArray[Any],
        lat: NDArray[Any],
        receiver: NDArray[Any],
        has_gap: NDArray[np.bool_],
    ) -> list[tuple[float, float]]:
        points = np.flatnonzero(has_gap)
        gaps = []
        for i in points[:: len(points) // _GAPS_TRACED + 1]:
            target = search.targets.take(receiver[[i]])
            paths = evaluate_paths(
                search.scene,
                lon=lon[i],
                lat=lat[i],
                height_m=self.height_m,
                receivers=target.receivers,
                time_percent=target.time_percent,
            )
            gaps.append((paths.gap_lon[0], paths.gap_lat[0]))
        return gaps

    def classes(
        self, tile: Window, score_db: NDArray[np.float32], advance: Advance = int
    ) -> Arrays:
        """Return ``classes``, how many levels each refined cell clears, and a count of ``gaps``."""
        gaps = 0

        def count_levels(lon: NDArray[Any], lat: NDArray[Any], most: NDArray[Any]) -> NDArray[Any]:
            nonlocal gaps
            found = self.searches_for(tile).close.run(
                lon,
                lat,
                height_m=self.height_m,
                ceiling_db=np.take(self.levels_db, most - 1),
                levels_db=self.levels_db,
                pointing=self.pointing,
            )
            gaps += int(found.has_gap.sum())
            return levels_reached(found.loss_db, self.levels_db)

        near = self.close_targets.receivers.take(self.in_reach(self.close_targets, tile.bounds))
        corners = levels_reached(score_db, self.levels_db)
        classes = refine_classes(tile, corners, self.refine, count_levels, near, self.territory)
        if (grid := self.searches_for(tile).plain.scene.grid).filled.any():
            # A void is filled low, which would shield a station that stood on it.
            classes[on_filled_voids(subdivide(tile, self.refine), grid)] = 0
        return {"classes": classes, "gaps": np.array(gaps)}


def levels_reached(loss_db: NDArray[Any], levels_db: tuple[float, ...]) -> NDArray[np.uint8]:
    """Count the levels that each loss reaches; none if it is NaN."""
    return np.searchsorted(levels_db, np.nan_to_num(loss_db), side="right").astype(np.uint8)
