"""Which levels each refined cell of a tile clears. docs/search.md explains the tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import TerrainGrid
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.outlines.lines import nearest_km
from geocontour.geo.terrain_error import TerrainError, rise_m
from geocontour.search.branch.least_loss import LeastLoss, Search
from geocontour.search.branch.satellites import Pointing
from geocontour.search.tiles.beams import Beams
from geocontour.search.tiles.refine import Check, Classes
from geocontour.typing import Floats, Mask

# So near the boundary, the receivers of one set lie too far apart in bearing to stand for all.
_NEAR_KM = 15.0


@dataclass(kw_only=True, eq=False)
class NodeTests:
    """The tests of one tile's nodes, and what they came across.

    Attributes
    ----------
    uphill_km
        How far up its slope a site is taken to stand from a node that tries one set of receivers.
    all_raised
        On a fine mesh under a terrain error: every receiver, for the nodes near the boundary.
    gaps, beams
        The number of nodes that unknown land decided; the thin beams that were found.
    """

    grid: TerrainGrid
    error: TerrainError
    receivers: Receivers
    height_m: float
    uphill_km: float
    levels_db: tuple[float, ...]
    pointing: Pointing | None
    all_raised: Search | None
    advance: Callable[[int], object]
    gaps: int = 0
    beams: list[Beams] = field(default_factory=list)

    def raised(self, sets: Sequence[Search]) -> Check:
        """Return the test of an antenna that is raised by the terrain error."""
        return [partial(self._raised, search) for search in sets]

    def at_own_height(self, sets: Sequence[Search]) -> Check:
        """Return the test of the antenna as it is."""
        return [partial(self._at_own_height, search) for search in sets]

    def _raised(self, some: Search, lon: Floats, lat: Floats, most: Classes) -> Classes:
        reached, near = most.copy(), self._is_near(lon, lat)
        for search, at, uphill_km in ((self.all_raised, near, 0), (some, ~near, self.uphill_km)):
            if search and at.any():
                error_m = self.error.at_m(self.grid, lon[at], lat[at], uphill_km=uphill_km)
                found = self._run(search, lon[at], lat[at], most[at], self.height_m + error_m)
                reached[at] = levels_reached(found.loss_db, self.levels_db)
        return reached

    def _at_own_height(self, search: Search, lon: Floats, lat: Floats, most: Classes) -> Classes:
        found = self._run(search, lon, lat, most, self.height_m)
        reached = levels_reached(found.loss_db, self.levels_db)
        if self.all_raised:
            lost = np.flatnonzero((reached < most) & (found.receiver >= 0))
            lost = lost[~self._is_near(lon[lost], lat[lost])]
            if len(lost):
                lon, lat = lon[lost], lat[lost]
                ends = search.targets.receivers.take(found.receiver[lost].astype(np.intp))
                km, _ = distance_and_bearing(lon, lat, ends.lon, ends.lat)
                self.beams.append(Beams(lon, lat, reached[lost], km, rise_m(self.grid, lon, lat)))
        return reached

    def _is_near(self, lon: Floats, lat: Floats) -> Mask:
        if not (self.all_raised and len(self.receivers) and len(lon)):
            return np.zeros(len(lon), np.bool_)
        ends = np.column_stack([self.receivers.lon, self.receivers.lat])
        return np.isfinite(nearest_km(ends, np.column_stack([lon, lat]), _NEAR_KM)[0])

    def _run(
        self, search: Search, lon: Floats, lat: Floats, most: Classes, height_m: ArrayLike
    ) -> LeastLoss:
        found = search.run(
            lon,
            lat,
            height_m=height_m,
            ceiling_db=np.take(self.levels_db, most - 1),
            levels_db=self.levels_db,
            pointing=self.pointing,
            advance=self.advance,
        )
        self.gaps += int(found.has_gap.sum())
        return found


def levels_reached(loss_db: NDArray[Any], levels_db: tuple[float, ...]) -> Classes:
    """Count the levels that each loss reaches; none if it is NaN."""
    return np.searchsorted(levels_db, np.nan_to_num(loss_db), side="right").astype(np.uint8)
