"""The least loss from many points to a boundary, on several threads."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.angles import wrap_deg
from geocontour.gso import look_angles
from geocontour.search.branch.kernel import search_block
from geocontour.search.branch.pairs import try_every_pair
from geocontour.search.branch.pointing import make_aim
from geocontour.search.branch.receiver_tree import VECTOR, build_tree, discs_round, order_in_blocks
from geocontour.search.branch.state import (
    COUNTERS,
    Points,
    SearchInputs,
    ThreadState,
    make_thread_state,
)
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Scene
from geocontour.threads import thread_pool
from geocontour.typing import Floats

_BLOCK_KM = 12.0


@dataclass(frozen=True, kw_only=True)
class Pointing:
    """Satellites, and the antenna's gain over -10 dBi as a function of the off-axis angle."""

    satellite_deg: Sequence[float] = ()
    excess_db: Callable[[Floats], Floats] = np.zeros_like

    @property
    def peak_db(self) -> float:
        """The highest excess gain."""
        return float(self.excess_db(np.linspace(0, 180, 36001)).max())

    def is_visible(self, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
        """Tell from which places every satellite is above the horizontal."""
        visible = np.ones(len(lon), np.bool_)
        for satellite in self.satellite_deg:
            look = look_angles(lat_deg=lat, lon_deg=wrap_deg(lon), satellite_deg=satellite)
            visible &= look.elevation_deg >= 0
        return visible


@dataclass(frozen=True, kw_only=True, eq=False)
class LeastLoss:
    """For each point: the least of loss plus allowance less excess gain, and who has it.

    `receiver` is -1 where nothing is under the ceiling. With `has_gap`, that path crosses unknown
    land and its loss is a lower bound.
    """

    loss_db: Floats
    receiver: NDArray[np.int32]
    has_gap: NDArray[np.bool_]


class _Group:
    """The receivers that share a time percentage."""

    def __init__(self, search: "Search", percent: float, ids: NDArray[np.intp]) -> None:
        from scipy.spatial import KDTree

        scene, targets = search.scene, search.targets.take(ids)
        places = scene.receiver_places(targets.receivers)
        tree = build_tree(scene, places, targets.allowance_db, ids)
        self.inputs = SearchInputs(scene.ground, scene.tables(percent), scene.summary, tree)
        self._leaves = len(tree.receiver) + np.flatnonzero(tree.receiver >= 0)
        self._index = KDTree(tree.discs[self._leaves, VECTOR])

    def nearest_leaves(self, places: Floats, threads: int) -> NDArray[np.intp]:
        """Return the leaf of a receiver that is about the nearest to each place."""
        return self._leaves[self._index.query(places[:, VECTOR], eps=0.02, workers=threads)[1]]


class Search:
    """Finds the worst receiver of points in a scene. The result equals that of trying all."""

    def __init__(
        self,
        scene: Scene,
        targets: ReceiversWithTerms,
        *,
        threads: int = 1,
        exhaustive: bool = False,
    ) -> None:
        self.scene, self.targets = scene, targets
        self.threads, self.exhaustive = threads, exhaustive
        self.counts: Counter[str] = Counter()

    @cached_property
    def _groups(self) -> list[_Group]:
        binding, percents = np.isfinite(self.targets.allowance_db), self.targets.time_percent
        return [
            _Group(self, percent, np.flatnonzero(binding & (percents == percent)))
            for percent in np.unique(percents[binding]).tolist()
        ]

    def run(
        self,
        lon: Floats,
        lat: Floats,
        *,
        height_m: float,
        ceiling_db: ArrayLike,
        levels_db: Sequence[float] = (),
        pointing: Pointing | None = None,
        advance: Callable[[int], object] = int,
    ) -> LeastLoss:
        """Search from some points. The loss is NaN on unknown ground, or if a satellite is hidden.

        With `levels_db`, ascending, a loss is only exact enough to tell which of them it reaches.
        `advance` is called with the number of points that have just been finished.
        """
        pointing = pointing or Pointing()
        ground_m = np.where(
            pointing.is_visible(lon, lat), self.scene.grid.sample_m(lon, lat), np.nan
        )
        known = np.flatnonzero(~np.isnan(ground_m))
        found = LeastLoss(
            loss_db=np.where(np.isnan(ground_m), np.nan, ceiling_db),
            receiver=np.full(len(lon), -1, np.int32),
            has_gap=np.zeros(len(lon), np.bool_),
        )
        if not len(known):
            return found
        order, starts = order_in_blocks(lon[known], lat[known], _BLOCK_KM)
        order = known[order]
        places = self.scene.places(lon[order], lat[order], ground_m[order], height_m)
        aim = make_aim(lon[order], lat[order], pointing.satellite_deg, pointing.excess_db)
        best = found.loss_db[order], found.receiver[order], found.has_gap[order]
        levels = np.array(levels_db, np.float64)
        for group in self._groups:
            points = Points(places, group.nearest_leaves(places, self.threads), aim, levels, *best)
            self._run_blocks(group, points, starts, advance if group is self._groups[-1] else int)
        found.loss_db[order], found.receiver[order], found.has_gap[order] = best
        return found

    def _run_blocks(
        self,
        group: _Group,
        points: Points,
        starts: NDArray[np.intp],
        advance: Callable[[int], object],
    ) -> None:
        """Run each block as a task. It owns its points, so the threads cannot change a result."""
        discs, radius_km = discs_round(self.scene, points.places, starts)
        edges = [*starts.tolist(), len(points.places)]
        states: defaultdict[int, ThreadState] = defaultdict(
            lambda: make_thread_state(self.scene.buffers(), group.inputs.tree)
        )

        def run_block(block: int) -> int:
            first, stop = edges[block : block + 2]
            state = states[threading.get_ident()]
            if self.exhaustive:
                try_every_pair(group.inputs, points, state, first, stop)
            else:
                search_block(
                    group.inputs, points, state, first, stop, discs, block, radius_km[block]
                )
            return stop - first

        with thread_pool(self.threads) as pool:
            for done in pool.map(run_block, range(len(starts))):
                advance(done)
        for state in states.values():
            self.counts.update(dict(zip(COUNTERS, state.counts.tolist(), strict=True)))
