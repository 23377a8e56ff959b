"""The summed power of many stations at many receivers, on several threads."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from geocontour.constants import KM_PER_DEGREE
from geocontour.jit.simd import LANES
from geocontour.search.branch.inputs import SearchInputs
from geocontour.search.branch.least_loss import Search, search_inputs
from geocontour.search.branch.pointing import Aim
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Scene
from geocontour.search.sums.receiver import sum_batch
from geocontour.search.sums.spectrum import Bands, make_spectrum, worst_window
from geocontour.search.sums.state import STEPS, Sources, Terms, make_terms
from geocontour.search.sums.steps import describe_sources, shortest_bounded_km
from geocontour.threads import thread_pool
from geocontour.typing import Floats, Indices, Mask

_STEP_COSTS: Final = (0.05, 0.05, 0.15, 0.7, 1.0)  # they steer the work, and change no exact sum
_MOST_GIVEN: Final = 4_000_000  # powers that are held at a time

Given = Callable[[ReceiversWithTerms], tuple[Floats, Mask]]
"""Returns powers by receiver and station, and which of their paths cross unknown land."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Transmitters:
    """Stations as parallel arrays, on known ground.

    Attributes
    ----------
    power
        What each gives over a loss of 0 dB, in any linear unit, before its excess gain.
    pointings
        Each pointing, with the stations that have it.
    is_given
        The stations whose powers at the receivers come from `given`, in place of the kernels.
    bands, window
        The carriers whose frequencies are known, and the width in which they add up.
    """

    lon: Floats
    lat: Floats
    height_m: Floats
    power: Floats
    pointings: Sequence[tuple[Pointing, Indices]] = ()
    is_given: Mask
    given: Given
    bands: Bands
    window: float
    active_share: float = 1.0
    receiver_rise_m: float = 0.0  # on land; `given` applies it itself


@dataclass(frozen=True, kw_only=True, eq=False)
class Sums:
    """For each receiver: the sum of the paths that were run, and with the bounds of the others.

    `gap_share` is the part of the former that crosses unknown land, and so is itself a bound.
    """

    lower: Floats
    upper: Floats
    gap_share: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Parts:
    """Each station's power at one receiver, in the worst window, and where that window starts."""

    power: Floats
    has_gap: Mask
    start: float | None
    is_one_station: bool  # the strongest alone gives more than the active share of all


class Summation:
    """Adds up the stations in a scene. A sum depends on its batch of receivers, not on threads."""

    def __init__(self, scene: Scene, stations: Transmitters, *, threads: int = 1) -> None:
        self.scene, self.stations, self.threads = scene, stations, threads
        self.counts = np.zeros(STEPS, np.int64)
        own, given = np.flatnonzero(~stations.is_given), np.flatnonzero(stations.is_given)
        own = own[_in_groups(stations.lon[own], stations.lat[own])]
        self._rows = np.pad(own, (0, -len(own) % LANES), "edge") if len(own) else own
        self._term = np.empty(len(stations.lon), np.intp)
        self._term[own] = np.arange(len(own))
        self._term[given] = len(self._rows) + np.arange(len(given))
        bands = stations.bands._replace(station=self._term[stations.bands.station])
        self._spectrum = make_spectrum(bands, stations.window, len(self._rows) + len(given))
        self._sources = self._make_sources(len(own))
        self._batches_at_once = max(_MOST_GIVEN // (LANES * max(len(given), 1)), 1)

    def _make_sources(self, count: int) -> Sources:
        stations, rows = self.stations, self._rows
        lon, lat = stations.lon[rows], stations.lat[rows]
        ground_m = self.scene.heights_m(lon, lat)
        places = self.scene.places(lon, lat, ground_m, stations.height_m[rows])
        aim, kinds = _joined_aims(stations)
        return Sources(
            places,
            places.ravel(),
            stations.power[rows] * (np.arange(len(rows)) < count),
            aim._replace(towards=aim.towards[rows], arcs=aim.arcs[rows]),
            kinds[rows],
            shortest_bounded_km(self.scene.ground) if stations.pointings else 0.0,
            land_km=np.zeros(len(rows)),
            top=np.zeros(len(rows)),
            most_gain_db=np.zeros(len(rows)),
            worth=1 / np.array(_STEP_COSTS),
            active_share=float(stations.active_share),
        )

    def run(
        self,
        targets: ReceiversWithTerms,
        *,
        tolerance_db: float,
        floor: ArrayLike = 0.0,
        advance: Callable[[int], object] = int,
    ) -> Sums:
        """Sum at some receivers, until both sums agree to a tolerance or are under `floor`.

        A tolerance of 0 runs every path. `advance` is called with each number of finished
        receivers.
        """
        out = np.zeros((len(targets.receivers), 3))
        floors = np.broadcast_to(floor, len(out)).astype(np.float64)
        for ids in self._chunks(targets):
            out[ids], _ = self._run_chunk(targets.take(ids), tolerance_db, floors[ids], advance)
        return Sums(lower=out[:, 0], upper=out[:, 1], gap_share=out[:, 2])

    def parts(self, target: ReceiversWithTerms) -> Parts:
        """Run every path to a single receiver."""
        _, (terms,) = self._run_chunk(target, 0.0, np.zeros(1), int)
        stations, spectrum, power = self.stations, self._spectrum, terms.exact
        whole, worst = worst_window(spectrum, power, terms.bends)
        is_one = power.max() > stations.active_share * whole * (1 + 1e-4)
        if is_one:
            alone = power * (np.arange(len(power)) == power.argmax())
            _, worst = worst_window(spectrum, alone, terms.bends)
        start = None if worst < 0 else float(spectrum.starts[worst])
        shares = stations.bands.shares_in(start or -np.inf, stations.window, len(self._term))
        return Parts(
            power=power[self._term] * shares,
            has_gap=terms.has_gap[self._term],
            start=start,
            is_one_station=bool(is_one),
        )

    def _chunks(self, targets: ReceiversWithTerms) -> Iterator[Indices]:
        size = LANES * self._batches_at_once
        for percent in np.unique(targets.time_percent):
            ids = np.flatnonzero(targets.time_percent == percent)
            yield from (ids[first : first + size] for first in range(0, len(ids), size))

    def _described(self, targets: ReceiversWithTerms) -> tuple[SearchInputs, Sources]:
        inputs = search_inputs(self.scene, targets, np.arange(len(targets.receivers)))
        mast_m = Search(self.scene, targets).highest_mast_m
        sources = self._sources._replace(aim=self._sources.aim._replace(receiver_mast_m=mast_m))
        describe_sources(inputs, sources)
        return inputs, sources

    def _run_chunk(
        self,
        targets: ReceiversWithTerms,
        tolerance_db: float,
        floors: Floats,
        advance: Callable[[int], object],
    ) -> tuple[Floats, list[Terms]]:
        inputs, sources = self._described(targets.raised_on_land(self.stations.receiver_rise_m))
        gained = sources.power * 10 ** (sources.most_gain_db / 10)
        given, given_gap = self.stations.given(targets)
        out, tolerance = np.zeros((len(floors), 3)), 10 ** (tolerance_db / 10) - 1
        states: defaultdict[int, Terms] = defaultdict(
            lambda: make_terms(sources, self._spectrum, self.scene.buffers())
        )
        size = LANES if tolerance else min(max(len(out) // self.threads, 1), LANES)

        def run_batch(first: int) -> int:
            rows, terms = slice(first, first + size), states[threading.get_ident()]
            known = inputs, sources, self._spectrum, terms, gained, given[rows], given_gap[rows]
            sum_batch(*known, first, tolerance, floors[rows], out[rows])
            self.scene.arrays.release_if_large()
            return len(out[rows])

        with thread_pool(self.threads) as pool:
            for done in pool.map(run_batch, range(0, len(out), size)):
                advance(done)
        self.counts += sum(terms.counts for terms in states.values())
        return out, list(states.values())


def _in_groups(lon: Floats, lat: Floats) -> Indices:
    """Order places so that each run of `LANES` is compact, by halving across the longer side."""
    km = KM_PER_DEGREE * np.array([lon * np.cos(np.radians(lat.sum() / max(len(lat), 1))), lat])

    def halved(which: Indices) -> list[Indices]:
        if len(which) <= LANES:
            return [which]
        along = km[np.ptp(km[:, which], axis=1).argmax(), which]
        which, middle = which[along.argsort(kind="stable")], -(-len(which) // (2 * LANES)) * LANES
        return halved(which[:middle]) + halved(which[middle:])

    return np.concatenate(halved(np.arange(len(lon))))


def _joined_aims(stations: Transmitters) -> tuple[Aim, Indices]:
    """Return the pointings of all stations as one, and `Sources.kinds`."""
    count, pointings = len(stations.lon), stations.pointings
    # A fixed direction takes the place of one satellite.
    satellites = max((len(pointing.satellite_deg) or 1 for pointing, _ in pointings), default=0)
    towards, arcs = np.zeros((count, satellites, 3)), np.zeros((count, 2, 3))
    kinds, tables = np.zeros((count, 4), np.int64), [np.zeros((2, 0))]
    rows_of: dict[object, tuple[int, int]] = {}
    for pointing, which in pointings:
        # The tables are large, so only a pattern's first is kept, and none in its pointing.
        is_new = pointing.excess_db not in rows_of
        copy = replace(pointing, excess_db=pointing.excess_db if is_new else np.zeros_like)
        aim = copy.aim_from(stations.lon[which], stations.lat[which], 0.0)
        if is_new:
            first = sum(table.shape[1] for table in tables)
            rows_of[pointing.excess_db] = first, first + len(aim.excess)
            tables.append(np.array([aim.excess, aim.most_excess]))
        kinds[which] = aim.towards.shape[1], aim.arcs.shape[1], *rows_of[pointing.excess_db]
        towards[which, : aim.towards.shape[1]] = aim.towards
        arcs[which, : aim.arcs.shape[1]] = aim.arcs
    excess, most_excess = np.concatenate(tables, axis=1)
    return Aim(towards, arcs, excess, most_excess, 0.0), kinds
