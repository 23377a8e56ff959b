"""The point of the boundary at which a sum comes nearest to its limit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

import numpy as np

from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.outlines.lines import nearest_km
from geocontour.s1712.site.checker import REFINED_POINTS, SiteChecker
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.sums.summation import Summation, Sums, Transmitters
from geocontour.typing import Floats, Indices

_REFINED_UNDER_ERROR: Final = 8  # a higher antenna has fewer narrow gaps
_FINER_DB: Final = 0.1  # a tolerance that leaves few points in doubt
_NEAR_SPACINGS: Final = 2  # from farther away, receivers miss under 0.3 dB of free-space pfd


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundarySums:
    """The sums at some points. `worst` is exact, and is None if no limit applies at any."""

    targets: ReceiversWithTerms
    sums: Sums
    worst: int | None

    @property
    def highest(self) -> float:
        """The worst point's sum, less its allowance."""
        return float(_less_allowance(self.sums.upper, self.targets).max(initial=0))


class WorstPointFinder:
    """Sums along the boundary of a checker, and between its receivers."""

    def __init__(
        self, checker: SiteChecker, stations: Transmitters, *, tolerance_db: float
    ) -> None:
        self._checker, self._tolerance_db = checker, tolerance_db
        self.targets = checker.area.with_terms(checker.boundary.receivers)
        self._nearest = self._nearest_points(stations) if checker.refine else []

    def along(self, summation: Summation, advance: Callable[[int], object]) -> BoundarySums:
        """Sum at every receiver. A worse point between them is put in its place among them."""
        found = self._settled(summation, self.targets, 0.0, REFINED_POINTS, advance)
        closer = self._between(summation, found, REFINED_POINTS, 0.0)
        if closer.worst is None or closer.highest <= found.highest:
            return found
        added = closer.targets.receivers.take(np.array([closer.worst]))
        at = int(self._nearest_receivers(added.lon, added.lat)[1][0])
        order = np.insert(np.arange(len(found.sums.upper)), at, len(found.sums.upper))
        sums = {
            name: np.append(values, getattr(closer.sums, name)[closer.worst])[order]
            for name, values in vars(found.sums).items()
        }
        receivers = Receivers.join(self.targets.receivers, added).take(order)
        targets = self._checker.area.with_terms(receivers)
        return BoundarySums(targets=targets, sums=Sums(**sums), worst=at)

    def highest(
        self,
        summation: Summation,
        nominal: BoundarySums,
        raised_m: float,
        advance: Callable[[int], object],
    ) -> float:
        """Return the highest sum less allowance, with the land receivers raised."""
        count, likely = _REFINED_UNDER_ERROR, _ranked(nominal)[:REFINED_POINTS]
        seeds = nominal.targets.take(np.sort(likely)).raised_on_land(raised_m)
        sums = summation.run(seeds, tolerance_db=self._tolerance_db)
        # One of the seeds may lie between the receivers, so `count` of those reach this floor.
        floor = np.sort(np.append(np.zeros(count + 1), _less_allowance(sums.lower, seeds)))
        targets = self.targets.raised_on_land(raised_m)
        found = self._settled(summation, targets, floor[-count - 1], count, advance)
        added = [] if nominal.worst is None else [nominal.targets.receivers.take(likely[:1])]
        return max(found.highest, self._between(summation, found, count, raised_m, added).highest)

    def _settled(
        self,
        summation: Summation,
        targets: ReceiversWithTerms,
        floor: float,
        count: int,
        advance: Callable[[int], object] = int,
    ) -> BoundarySums:
        """Sum, then run every path wherever a bound could change the worst or the `count` worst."""
        binding, tolerance_db = np.isfinite(targets.allowance_db), self._tolerance_db
        floors = floor * 10 ** (targets.allowance_db / 10) if floor else np.zeros(len(binding))
        sums = summation.run(targets, tolerance_db=tolerance_db, floor=floors, advance=advance)
        if not binding.any():
            return BoundarySums(targets=targets, sums=sums, worst=None)
        for finer_db in (*[_FINER_DB] * (tolerance_db > 2 * _FINER_DB), 0.0):
            lower, upper = (_less_allowance(side, targets) for side in (sums.lower, sums.upper))
            doubtful = upper >= lower.max()
            if self._checker.refine and count < len(lower):
                may_be_in = upper >= np.sort(lower)[-count]
                doubtful |= may_be_in & (lower <= np.sort(upper)[-count - 1])
            which = np.flatnonzero(doubtful & binding & (upper > floor) & (upper > lower))
            finer = summation.run(targets.take(which), tolerance_db=finer_db, floor=floors[which])
            for name, values in vars(sums).items():
                values[which] = getattr(finer, name)
        worst = int(np.where(binding, _less_allowance(sums.upper, targets), -1).argmax())
        return BoundarySums(targets=targets, sums=sums, worst=worst)

    def _between(
        self,
        summation: Summation,
        found: BoundarySums,
        count: int,
        raised_m: float,
        added: list[Receivers] | None = None,
    ) -> BoundarySums:
        """Look for a higher sum at closer points round the worst, and beside the stations."""
        checker = self._checker
        if not checker.refine or found.worst is None:
            return found
        closer = checker.boundary.refined(np.sort(_ranked(found)[:count]))
        receivers = Receivers.join(closer, *self._nearest, *(added or ()))
        targets = checker.area.with_terms(receivers).raised_on_land(raised_m)
        return self._settled(summation, targets, found.highest, 1)

    def _nearest_points(self, stations: Transmitters) -> list[Receivers]:
        """Return the nearest points of the boundary, for the stations to which they can matter."""
        checker = self._checker
        if not len(self.targets.receivers):
            return []
        km, beside = self._nearest_receivers(stations.lon, stations.lat)
        chosen = km < _NEAR_SPACINGS * checker.study.receiver_spacing_km
        chosen[np.argsort(km**2 / stations.power, kind="stable")[:REFINED_POINTS]] = True
        # In order along the boundary, so that the points of a batch are neighbours.
        order = np.flatnonzero(chosen)[np.argsort(beside[chosen], kind="stable")]
        places = dict.fromkeys(zip(stations.lon[order], stations.lat[order], strict=True))
        points = Receivers.join(*checker.boundary.nearest_to_each(list(places)))
        return [points.take(checker.scene.box.holds(points.lon, points.lat))]

    def _nearest_receivers(self, lon: Floats, lat: Floats) -> tuple[Floats, Indices]:
        receivers = self.targets.receivers
        ends = np.column_stack([receivers.lon, receivers.lat])
        return nearest_km(ends, np.column_stack([lon, lat]), np.inf)


def _less_allowance(power: Floats, targets: ReceiversWithTerms) -> Floats:
    return power * 10 ** (-targets.allowance_db / 10)


def _ranked(found: BoundarySums) -> Indices:
    """Return the points that have a limit, the worst first."""
    order = np.argsort(-_less_allowance(found.sums.upper, found.targets), kind="stable")
    return order[np.isfinite(found.targets.allowance_db[order])]
