"""The least loss from many points to a boundary, on several threads."""

import contextlib
import itertools
import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.p452.scalars import HUGE
from geocontour.search.branch.between import POINTS_BESIDE, points_beside
from geocontour.search.branch.blocks import search_alone, search_block
from geocontour.search.branch.effort import (
    FIRST_RESOLUTION,
    sampling_plans,
    stages_before_scans,
    widest_run,
)
from geocontour.search.branch.inputs import Points, Question, SearchInputs
from geocontour.search.branch.memory import COUNTERS, Memory, make_memory
from geocontour.search.branch.order import BLOCK_SIDES_KM, order_in_blocks, order_receivers
from geocontour.search.branch.point import try_every_pair, try_own_receivers
from geocontour.search.branch.pointing import Aim
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.highest_horizon import NEAR_SLACK, highest_horizon, near_km
from geocontour.search.path.sampling import HIGHEST_M, Place
from geocontour.search.path.scene import Scene
from geocontour.threads import thread_pool
from geocontour.typing import Floats, Indices, Mask

_ONE_BLOCK = np.ones((1, 1), np.int64)


@dataclass(frozen=True, kw_only=True, eq=False)
class LeastLoss:
    """For each point: the least of loss plus allowance less excess gain, and who has it.

    `receiver` is -1 where nothing is under the ceiling. With `has_gap`, that path crosses unknown
    land and its loss is a lower bound.
    """

    loss_db: Floats
    receiver: NDArray[np.int32]
    has_gap: NDArray[np.bool_]


def search_inputs(
    scene: Scene, targets: ReceiversWithTerms, ids: Indices, scale_km: Floats | None = None
) -> SearchInputs:
    """Return what the kernels read of some receivers, which share a time percentage."""
    places = scene.receiver_places(targets.receivers)[ids]
    return SearchInputs(
        scene.ground,
        scene.tables(float(targets.time_percent[ids[0]])),
        scene.summary,
        places,
        places.ravel(),
        targets.allowance_db[ids].astype(np.float64),
        np.full(len(ids), np.inf) if scale_km is None else scale_km,
        ids.astype(np.int32),
        *sampling_plans(scene.model.step_km),
        stages_before_scans(scene.model.step_km),
    )


class Search:
    """Finds the worst receiver of points in a scene. The result equals that of trying all.

    With `step_km`, the receivers are a line in order, and an exact `run` ends by looking beside the
    worst one. Searches that run side by side may share a count of free `cores`.
    """

    def __init__(
        self,
        scene: Scene,
        targets: ReceiversWithTerms,
        *,
        step_km: float = 0.0,
        threads: int = 1,
        exhaustive: bool = False,
        cores: threading.Semaphore | None = None,
    ) -> None:
        self.scene, self.targets, self.step_km = scene, targets, step_km
        self.threads, self.exhaustive = threads, exhaustive
        self._cores = cores or contextlib.nullcontext()
        self.counts: Counter[str] = Counter()
        self._by_rise: dict[float, list[SearchInputs]] = {}
        self._of_thread = threading.local()

    def groups(self, rise_m: float = 0.0) -> list[SearchInputs]:
        """Return the receivers that have a limit, by time percentage, with those on land raised."""
        if rise_m not in self._by_rise:
            self._by_rise[rise_m] = (
                [_raised(inputs, rise_m) for inputs in self.groups()] if rise_m else self._groups()
            )
        return self._by_rise[rise_m]

    def _groups(self) -> list[SearchInputs]:
        targets, receivers, groups = self.targets, self.targets.receivers, []
        binding = np.isfinite(targets.allowance_db)
        # The highest of the receivers with the strictest limit is the likeliest to be the worst.
        altitude_m = np.nan_to_num(receivers.ground_m, nan=HIGHEST_M) + receivers.height_m
        merit = altitude_m - 100 * HIGHEST_M * targets.allowance_db
        for percent in np.unique(targets.time_percent[binding]).tolist():
            ids = np.flatnonzero(binding & (targets.time_percent == percent))
            order, scale_km = order_receivers(receivers.lon[ids], receivers.lat[ids], merit[ids])
            groups.append(search_inputs(self.scene, targets, ids[order], scale_km))
        return groups

    @cached_property
    def highest_mast_m(self) -> float:
        """No receiver stands higher above the terrain, unless it is raised."""
        receivers = self.targets.receivers
        terrain_m = np.maximum(self.scene.heights_m(receivers.lon, receivers.lat), 0)
        return float(
            np.max(np.fmax(receivers.ground_m - terrain_m, 0) + receivers.height_m, initial=0)
        )

    def run(
        self,
        lon: Floats,
        lat: Floats,
        *,
        height_m: ArrayLike,
        ceiling_db: ArrayLike,
        receiver_rise_m: float = 0.0,
        levels_db: Sequence[float] = (),
        resolution: float = 0.0,
        always: Mask | None = None,
        pointing: Pointing | None = None,
        advance: Callable[[int], object] = int,
    ) -> LeastLoss:
        """Search from some points. The loss is NaN on unknown ground, or if a satellite is hidden.

        With `levels_db`, ascending, a loss is only exact enough to tell which of them it reaches.
        With a `resolution`, one receiver stands for each square that looks so wide, in rad;
        but those marked in `always` are all tried.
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
        aim = pointing.aim_from(lon[order], lat[order], self.highest_mast_m + receiver_rise_m)
        best = found.loss_db[order], found.receiver[order], found.has_gap[order]
        questions = self._questions(levels_db, resolution, np.inf)
        sines, most_db = np.zeros((2, len(order)))
        points = Points(places, blocks, questions[0], aim, sines, most_db, *best)
        groups = self.groups(receiver_rise_m)
        if always is not None:
            groups = [
                one._replace(scale_km=np.where(always[one.ids], np.inf, one.scale_km))
                for one in groups
            ]
        kernel = try_every_pair if self.exhaustive else search_block

        def run_block(first: int, stop: int) -> tuple[int, Indices]:
            """Search one block. It owns its points, so the threads cannot change a result."""
            with self._cores:
                memory = self._memory()
                for question, inputs in itertools.product(questions, groups):
                    memory.tried_by[:] = -1
                    kernel(inputs, points._replace(question=question), memory, first, stop)
            self.scene.arrays.release_if_large()
            return stop - first, memory.counts.copy()

        with thread_pool(self.threads) as pool:
            for done, counts in pool.map(run_block, tasks.tolist(), tasks[1:].tolist()):
                self.counts.update(dict(zip(COUNTERS, counts.tolist(), strict=True)))
                advance(done)
        if self.step_km and points.question.is_exact:
            self._look_beside(points, receiver_rise_m)
        found.loss_db[order], found.receiver[order], found.has_gap[order] = best
        return found

    def beside(self, which: Indices) -> ReceiversWithTerms:
        """Return the points of the line just either side of some receivers."""
        return points_beside(
            self.scene, self.targets, self.step_km, which if self.step_km else which[:0]
        )

    def _look_beside(self, points: Points, rise_m: float) -> None:
        """Lower the scores by the points beside each worst receiver, which keeps its name."""
        percents = np.append(self.targets.time_percent, np.nan)[points.receiver]
        for percent in np.unique(percents[points.receiver >= 0]):
            worst, row = np.unique(points.receiver[percents == percent], return_inverse=True)
            firsts = np.full(len(percents), -1, np.intp)
            firsts[percents == percent] = POINTS_BESIDE * row
            count = POINTS_BESIDE * len(worst)
            beside = self.beside(worst.astype(np.intp)).raised_on_land(rise_m)
            inputs = search_inputs(self.scene, beside, np.arange(count))
            unnamed = points._replace(receiver=np.full_like(points.receiver, -1))
            with self._cores:
                memory = make_memory(count, self.scene.thread_buffers(), 0)
                try_own_receivers(inputs, unnamed, memory, firsts, POINTS_BESIDE)

    def worst_from(
        self,
        place: Floats,
        aim: Aim,
        *,
        ceiling_db: float,
        reach_km: float = np.inf,
        extra_db: Floats | None = None,
        receiver_rise_m: float = 0.0,
        names_any: bool = False,
    ) -> tuple[Indices, bool]:
        """Return the receiver with the least score from one place, and if it is under a ceiling.

        If it is not, none is returned; or with `names_any`, one that is nearly the worst.
        `extra_db` is added to each receiver's allowance.
        """
        score, worst = np.array([HUGE if names_any else ceiling_db]), np.full(1, -1, np.int32)
        aim = aim._replace(receiver_mast_m=self.highest_mast_m + receiver_rise_m)
        groups, memory = self.groups(receiver_rise_m), self._memory()
        if extra_db is not None:
            groups = [one._replace(allowance=one.allowance + extra_db[one.ids]) for one in groups]
        (sine, most_db), has_gap = np.zeros((2, 1)), np.zeros(1, np.bool_)
        for question in self._questions((), 0.0, reach_km):
            points = Points(place, _ONE_BLOCK, question, aim, sine, most_db, score, worst, has_gap)
            for inputs in groups:
                search_alone(inputs, points, memory)
            score[0] = min(score[0], ceiling_db)
        return worst[worst >= 0].astype(np.intp), bool(score[0] < ceiling_db)

    def highest_horizon_deg(self, place: Floats, nearest_km: float) -> float:
        """Bound the horizon of a place, on the paths to receivers that are at least so far away."""
        scene = self.scene
        if nearest_km <= NEAR_SLACK * near_km(scene.ground):
            return 90.0
        sine = highest_horizon(scene.ground, scene.summary, self.highest_mast_m, Place(*place[0]))
        return math.degrees(math.asin(sine)) + 1e-3

    def _questions(
        self, levels_db: Sequence[float], resolution: float, reach_km: float
    ) -> list[Question]:
        """Return the passes of a search."""
        levels, step_km = np.array(levels_db, np.float64), self.scene.model.step_km
        passes = (resolution,) if len(levels) or self.exhaustive else (FIRST_RESOLUTION, resolution)
        return [
            Question(not len(levels), levels, float(one), float(reach_km), widest_run(step_km, one))
            for one in passes
        ]

    def _memory(self) -> Memory:
        """Return this thread's memory, with its counts at 0."""
        own = self._of_thread
        if not hasattr(own, "memory"):
            buffers = self.scene.thread_buffers()
            own.memory = make_memory(len(self.targets.receivers), buffers, len(BLOCK_SIDES_KM))
        own.memory.counts[:] = 0
        return own.memory


def _raised(inputs: SearchInputs, rise_m: float) -> SearchInputs:
    """Raise the receivers on land. The coast's height is that of the sea, which is not in doubt."""
    ground, altitude, coast = map(Place._fields.index, ("ground", "altitude", "coast"))
    if inputs.receivers[:, coast].all():
        return inputs
    places = inputs.receivers.copy()
    is_raised = (places[:, coast] == 0) & (places[:, ground] < HIGHEST_M)
    places[:, [ground, altitude]] += rise_m * is_raised[:, None]
    return inputs._replace(receivers=places, flat_receivers=places.ravel())
