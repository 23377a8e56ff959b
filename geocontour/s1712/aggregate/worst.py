"""The point of the boundary at which a sum comes nearest to its limit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.site.own_points import NEAR_KM, own_points
from geocontour.s1712.site.station import Station
from geocontour.search.branch.between import points_beside
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.sums.summation import Summation, Sums
from geocontour.typing import Floats

_FINER_DB: Final = 0.1  # a tolerance that leaves few points in doubt
_NEAREST_STATIONS: Final = 64  # so many add their nearest points, however far away those are

Advance = Callable[[int], object]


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
    """Sums at every point of the boundary, and at the stations' own points."""

    def __init__(
        self, checker: SiteChecker, stations: Sequence[Station], *, tolerance_db: float
    ) -> None:
        self._boundary = boundary = checker.boundary
        self._scene, self._tolerance_db = checker.scene, tolerance_db
        lon, lat = np.array([(one.lon_deg, one.lat_deg) for one in stations]).T
        km, _ = boundary.nearest_to(lon, lat)
        is_near = km < NEAR_KM + boundary.most_error_km
        is_near[np.argsort(km, kind="stable")[:_NEAREST_STATIONS]] = True
        chosen = [
            one
            for one, near in zip(stations, is_near, strict=True)
            if near or len(one.critical_azimuths_deg)
        ]
        self.line, self.band = (
            ReceiversWithTerms.join(
                boundary.band if on_band else boundary.line,
                *(
                    p
                    for one in chosen
                    for p in own_points(checker.area, boundary, one, on_band=on_band)
                ),
            )
            for on_band in (False, True)
        )

    def on_line(self, summation: Summation, advance: Advance) -> BoundarySums:
        """Sum at every receiver. A worse point between them is put in its place among them."""
        found = self._settled(summation, self._boundary.shown, 0.0)
        closer = self._settled(summation, self.line, found.highest, advance)
        if closer.worst is None:
            return found
        # Bounds under the floor do not say which point is the worst.
        is_worse = closer.highest > found.highest
        worst = closer.worst if is_worse else self._boundary.traced.shown[found.worst]
        beside = points_beside(
            self._scene, self.line, self._boundary.traced.step_km, np.array([worst])
        )
        closer = self._settled(
            summation, ReceiversWithTerms.join(self.line.take(np.array([worst])), beside), 0.0
        )
        if closer.highest <= found.highest:
            return found
        added, count = closer.targets.take(np.array([closer.worst])), len(found.sums.upper)
        _, nearest = self._boundary.nearest_to(added.receivers.lon, added.receivers.lat)
        at = int(np.searchsorted(self._boundary.traced.shown, nearest[0]))
        order = np.insert(np.arange(count), at, count)
        sums = {
            name: np.append(values, getattr(closer.sums, name)[closer.worst])[order]
            for name, values in vars(found.sums).items()
        }
        targets = ReceiversWithTerms.join(found.targets, added).take(order)
        return BoundarySums(targets=targets, sums=Sums(**sums), worst=at)

    def highest_on_band(self, summation: Summation, floor: float, advance: Advance) -> float:
        """Return the highest sum less allowance, or `floor` if that is higher."""
        floor = max(self._settled(summation, self._boundary.shown, floor).highest, floor)
        return max(self._settled(summation, self.band, floor, advance).highest, floor)

    def _settled(
        self,
        summation: Summation,
        targets: ReceiversWithTerms,
        floor: float,
        advance: Advance = int,
    ) -> BoundarySums:
        """Sum, then run every path wherever a bound could be the worst and above a floor."""
        binding, tolerance_db = np.isfinite(targets.allowance_db), self._tolerance_db
        floors = floor * 10 ** (targets.allowance_db / 10) if floor else np.zeros(len(binding))
        sums = summation.run(targets, tolerance_db=tolerance_db, floor=floors, advance=advance)
        if not binding.any():
            return BoundarySums(targets=targets, sums=sums, worst=None)
        for finer_db in (*[_FINER_DB] * (tolerance_db > 2 * _FINER_DB), 0.0):
            lower, upper = (_less_allowance(side, targets) for side in (sums.lower, sums.upper))
            which = np.flatnonzero(
                binding & (upper >= lower.max()) & (upper > np.maximum(lower, floor))
            )
            finer = summation.run(targets.take(which), tolerance_db=finer_db, floor=floors[which])
            for name, values in vars(sums).items():
                values[which] = getattr(finer, name)
        worst = int(np.where(binding, _less_allowance(sums.upper, targets), -1).argmax())
        return BoundarySums(targets=targets, sums=sums, worst=worst)


def _less_allowance(power: Floats, targets: ReceiversWithTerms) -> Floats:
    return power * 10 ** (-targets.allowance_db / 10)
