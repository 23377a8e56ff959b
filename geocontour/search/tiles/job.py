"""A map cut into tiles, each of which can be computed alone, anywhere."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.grid import Bounds, Window
from geocontour.geo.terrain import Terrain
from geocontour.geo.terrain_error import MARGIN_KM, TerrainError
from geocontour.search.branch.least_loss import LeastLoss, Search
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.from_site import evaluate_paths
from geocontour.search.path.scene import IN_MEMORY_NODES, Model, Scene, path_box
from geocontour.search.tiles.beams import lower_beside
from geocontour.search.tiles.cleared import NodeTests, levels_reached
from geocontour.search.tiles.cover import (
    cells_between,
    cells_inside,
    corners_of,
    on_filled_voids,
    subdivide,
)
from geocontour.search.tiles.layout import nodes_in, regions_of, tiles_of
from geocontour.search.tiles.refine import refine_classes
from geocontour.typing import Indices

_UPHILL_CELLS, _UPHILL_CELLS_IF_EXACT = 1.5, 0.35
_KEPT_NODES = IN_MEMORY_NODES // 4  # of earlier regions
_SETS, _SETS_ON_FINE_MESH = 4, 8  # of receivers, under a terrain error
_GAPS_TRACED = 300  # per tile: enough to name what is missing

Arrays = dict[str, NDArray[Any]]
Advance = Callable[[float], object]  # takes the share of a tile that has just been done
_ONE_SEARCH = threading.Lock()


class Searches(NamedTuple):
    """The searches of one scene. `ids` numbers the receivers of `plain` as the whole map does."""

    plain: Search
    close: list[Search]
    raised: list[Search]
    all_raised: Search | None
    ids: Indices


@dataclass(frozen=True, kw_only=True, eq=False)
class TileJob:
    """All that the tiles of one map depend on. It can be sent to another machine.

    Attributes
    ----------
    targets, close_targets
        The receivers of the loss raster; and the same with more between them, for ``cleared``,
        since the worst path often slips between two hills and two receivers.
    raised_targets, error
        The receivers that ``cleared`` tries under the terrain's error, and that error.
    territory, modelled
        The whole country, and the part of it that is mapped.
    reach_km
        Receivers farther than this from a tile cannot come under the ceiling.
    """

    terrain: Terrain
    model: Model
    targets: ReceiversWithTerms
    close_targets: ReceiversWithTerms
    raised_targets: ReceiversWithTerms
    error: TerrainError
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
    _last: dict[int, Searches] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in self.__dict__.items() if k != "_cores"} | {"_last": {}}

    def for_workers(self) -> "TileJob":
        """Return the job for one thread, with its tiles and regions laid out already."""
        job = replace(self, threads=1, _last={})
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
        if len(ids := self.in_reach(self.close_targets, tiles)):
            receivers = self.close_targets.receivers
            box = box.union(Bounds.around(receivers.lon[ids], receivers.lat[ids]))
        return path_box(box, self.terrain.lattice)

    @cached_property
    def shares_scene(self) -> bool:
        """Whether the whole map's terrain is one window in memory."""
        whole = self.terrain_box(list(self.sizes))
        return len(self.regions) == 1 and nodes_in(whole, self.terrain.lattice) <= IN_MEMORY_NODES

    @property
    def _uphill_km(self) -> float:
        """How far up its slope a site is taken to stand from the corners that are tested.

        On exact terrain that is needed only if nodes of the terrain lie between the corners.
        """
        cell_deg = self.window.lattice.dlat_deg / 2**self.refine
        if self.error.is_zero:
            return _UPHILL_CELLS_IF_EXACT * cell_deg * KM_PER_DEGREE * self._hides_nodes(cell_deg)
        return _UPHILL_CELLS * cell_deg * KM_PER_DEGREE

    @property
    def _close_sets(self) -> int:
        """Into how many interleaved sets the receivers are dealt, for the antenna's own height."""
        if not self.error.is_zero:
            return _SETS_ON_FINE_MESH if self.refine > 2 else _SETS
        # No raised antenna covers what a set misses. Only a mesh finer than the terrain does.
        return 2 if self.refine > 2 and not self._uphill_km else 1

    def _hides_nodes(self, cell_deg: float) -> bool:
        """Tell whether a cell is coarser than the terrain."""
        return cell_deg > 1.01 * self.terrain.lattice.dlat_deg

    @cached_property
    def _cores(self) -> threading.Semaphore | None:
        """The count of free cores. On a cluster, each of a worker's threads has its own."""
        return threading.Semaphore(self.threads) if self.threads > 1 else None

    def searches_for(self, tile: Window) -> Searches:
        """Return the searches that cover a tile. Its region's terrain is read once."""
        with _ONE_SEARCH:
            index = next(i for i, region in enumerate(self.regions) if tile in region)
            if index not in self._last:
                tiles = self.regions[index]
                if sum(old.plain.scene.grid.zone.size for old in self._last.values()) > _KEPT_NODES:
                    self._last.clear()
                scene = Scene.read(self.terrain, self.terrain_box(tiles), self.model)
                scene.prepare()

                def searches(targets: ReceiversWithTerms, count: int) -> list[Search]:
                    ids = self.in_reach(targets, tiles)
                    return [
                        Search(
                            scene,
                            targets.take(ids[ids % count == phase]),
                            threads=self.threads,
                            exhaustive=self.exhaustive,
                            cores=self._cores,
                        )
                        for phase in range(count)
                    ]

                is_fine = self.refine > 2 and not self.error.is_zero
                all_raised = self.close_targets.raised_on_land(self.error.level_ground_m)
                self._last[index] = Searches(
                    searches(self.targets, 1)[0],
                    searches(self.close_targets, self._close_sets),
                    searches(self.raised_targets, 1 if self.error.is_zero else _SETS),
                    searches(all_raised, 1)[0] if is_fine else None,
                    self.in_reach(self.targets, tiles),
                )
            return self._last[index]

    def losses(self, tile: Window, advance: Advance = float) -> Arrays:
        """Compute a tile's nodes; the others are NaN.

        Returns the least ``loss`` and its ``receiver``; ``score``, which counts the pointing too;
        ``loss_gap`` and ``score_gap``, the receiver where unknown land decided them, else -1; and
        ``gaps``, some points of that land.
        """
        search, *_, ids = self.searches_for(tile)
        needed = self.needed(tile)
        rows, cols = np.nonzero(needed)
        lon, lat = tile.lon[cols], tile.lat[rows]
        inside = cells_inside(self.modelled, tile)[needed]

        def count(points: int) -> None:
            advance(points / len(lon) / (2 if self.pointing else 1))

        def spread(values: NDArray[Any], fill: Any, dtype: type) -> NDArray[Any]:
            full: NDArray[Any] = np.full(tile.shape, fill, dtype)
            full[needed] = values
            return full

        def receivers(least: LeastLoss, where: NDArray[np.bool_] | bool) -> NDArray[Any]:
            return spread(np.append(ids, -1)[np.where(where, least.receiver, -1)], -1, np.int32)

        plain = found = search.run(
            lon, lat, height_m=self.height_m, ceiling_db=self.ceiling_db, advance=count
        )
        gaps = self._trace_gaps(search, lon, lat, plain.receiver, plain.has_gap & inside)
        if self.pointing:
            found = search.run(
                lon,
                lat,
                height_m=self.height_m,
                ceiling_db=self.ceiling_db,
                pointing=self.pointing,
                advance=count,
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
        self, tile: Window, score_db: NDArray[np.float32], advance: Advance = float
    ) -> Arrays:
        """Return ``classes``, how many levels each refined cell clears, and a count of ``gaps``."""
        searches, done = self.searches_for(tile), 0.0
        grid = searches.plain.scene.grid.cropped_to(tile.bounds.grown(MARGIN_KM))
        # The number of points is not known beforehand, so the share only approaches 1.
        share_per_point = 1 / (self.sizes[tile] * 2**self.refine)

        def count(points: int) -> None:
            nonlocal done
            step = (1 - done) * -math.expm1(-points * share_per_point)
            done += step
            advance(step)

        tests = NodeTests(
            grid=grid,
            error=self.error,
            receivers=self.targets.receivers.take(self.in_reach(self.targets, [tile])),
            height_m=self.height_m,
            uphill_km=self._uphill_km,
            levels_db=self.levels_db,
            pointing=self.pointing,
            all_raised=searches.all_raised,
            advance=count,
        )
        # Both heights are tried, since a higher antenna can have more loss: its horizon is farther.
        checks = [tests.raised(searches.raised)] * (self._uphill_km > 0)
        checks += [tests.at_own_height(searches.close)] * (self.refine > 0)
        near = self.close_targets.receivers.take(self.in_reach(self.close_targets, [tile]))
        ground_m = grid.sample_m if self._hides_nodes(tile.lattice.dlat_deg) else None
        corners = levels_reached(score_db, self.levels_db)
        classes = refine_classes(tile, corners, self.refine, checks, ground_m, near, self.territory)
        for some in tests.beams:
            lower_beside(classes, subdivide(tile, self.refine), some)
        if grid.filled.any():
            # A void is filled low, which would shield a station that stood on it.
            classes[on_filled_voids(subdivide(tile, self.refine), grid)] = 0
        return {"classes": classes, "gaps": np.array(tests.gaps)}
