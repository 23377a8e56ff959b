"""The least loss from many points to a boundary, on several threads."""

import contextlib
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.search.branch.blocks import search_block
from geocontour.search.branch.effort import (
    order_in_blocks,
    sampling_plans,
    stages_before_scans,
    widest_run,
)
from geocontour.search.branch.point import try_every_pair
from geocontour.search.branch.satellites import Pointing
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
from geocontour.typing import Floats, Indices


@dataclass(frozen=True, kw_only=True, eq=False)
class LeastLoss:
    """For each point: the least of loss plus allowance less excess gain, and who has it.

    `receiver` is -1 where nothing is under the ceiling. With `has_gap`, that path crosses unknown
    land and its loss is a lower bound.
    """

    loss_db: Floats
    receiver: NDArray[np.int32]
    has_gap: NDArray[np.bool_]


def search_inputs(scene: Scene, targets: ReceiversWithTerms, ids: Indices) -> SearchInputs:
    """Return what the kernels read of some receivers, which share a time percentage."""
    chosen = targets.take(ids)
    places = scene.receiver_places(chosen.receivers)
    return SearchInputs(
        scene.ground,
        scene.tables(float(chosen.time_percent[0])),
        scene.summary,
        places,
        places.ravel(),
        chosen.allowance_db.astype(np.float64),
        ids.astype(np.int32),
        *sampling_plans(scene.model.step_km),
        stages_before_scans(scene.model.step_km),
        widest_run(scene.model.step_km),
        widest_run(scene.model.step_km, for_levels=True),
    )


class Search:
    """Finds the worst receiver of points in a scene. The result equals that of trying all.

    Searches that run side by side may share a count of free `cores`.
    """

    def __init__(
        self,
        scene: Scene,
        targets: ReceiversWithTerms,
        *,
        threads: int = 1,
        exhaustive: bool = False,
        cores: threading.Semaphore | None = None,
    ) -> None:
        self.scene, self.targets = scene, targets
        self.threads, self.exhaustive = threads, exhaustive
        self._cores = cores or contextlib.nullcontext()
        self.counts: Counter[str] = Counter()

    @cached_property
    def groups(self) -> list[SearchInputs]:
        """The receivers that have a limit, by time percentage."""
        binding, percents = np.isfinite(self.targets.allowance_db), self.targets.time_percent
        return [
            search_inputs(self.scene, self.targets, np.flatnonzero(binding & (percents == percent)))
            for percent in np.unique(percents[binding]).tolist()
        ]

    @cached_property
    def highest_mast_m(self) -> float:
        """No receiver stands higher above the terrain."""
        receivers = self.targets.receivers
        above_m = receivers.ground_m - np.maximum(
            self.scene.heights_m(receivers.lon, receivers.lat), 0
        )
        return float(np.max(np.fmax(above_m, 0) + receivers.height_m, initial=0))

    def take(self, which: Indices) -> "Search":
        """Return a search of the receivers at some indices, without placing them again."""
        part = Search(self.scene, self.targets.take(which))
        part.groups = []
        for inputs in self.groups:
            rows = inputs.ids.searchsorted(which.astype(np.int32))
            (ids,) = (inputs.ids.take(rows, mode="clip") == which).nonzero()
            if len(ids):
                places = inputs.receivers.take(rows[ids], axis=0)
                part.groups.append(
                    inputs._replace(
                        receivers=places,
                        flat_receivers=places.ravel(),
                        allowance=inputs.allowance[rows[ids]],
                        ids=ids.astype(np.int32),
                    )
                )
        return part

    def run(
        self,
        lon: Floats,
        lat: Floats,
        *,
        height_m: ArrayLike,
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
        order, blocks, tasks = order_in_blocks(lon[known], lat[known])
        order = known[order]
        places = self.scene.places(
            lon[order], lat[order], ground_m[order], np.broadcast_to(height_m, len(lon))[order]
        )
        aim = pointing.aim_from(lon[order], lat[order], self.highest_mast_m)
        best = found.loss_db[order], found.receiver[order], found.has_gap[order]
        levels, (sines, most_db) = np.array(levels_db, np.float64), np.zeros((2, len(order)))
        points = Points(places, blocks, aim, sines, most_db, levels, np.empty(0), *best)
        for inputs in self.groups:
            counted = advance if inputs is self.groups[-1] else int
            self._run_blocks(inputs, points, tasks.tolist(), counted)
        found.loss_db[order], found.receiver[order], found.has_gap[order] = best
        return found

    def _run_blocks(
        self,
        inputs: SearchInputs,
        points: Points,
        tasks: list[int],
        advance: Callable[[int], object],
    ) -> None:
        """Run each block as a task. It owns its points, so the threads cannot change a result."""
        states: defaultdict[int, ThreadState] = defaultdict(
            lambda: make_thread_state(inputs, self.scene.buffers(), points.blocks.shape[1])
        )
        kernel = try_every_pair if self.exhaustive else search_block

        def run_block(first: int, stop: int) -> int:
            with self._cores:
                kernel(inputs, points, states[threading.get_ident()], first, stop)
            self.scene.arrays.release_if_large()
            return stop - first

        with thread_pool(self.threads) as pool:
            for done in pool.map(run_block, tasks, tasks[1:]):
                advance(done)
        for state in states.values():
            self.counts.update(dict(zip(COUNTERS, state.counts.tolist(), strict=True)))
