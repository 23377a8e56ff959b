"""The points at which a study tests its limit, each with the terms that apply to it."""

import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.geo.boundary.band import band_round
from geocontour.geo.boundary.creeks import CREEK_KM, valley_floors
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.boundary.trace import Boundary
from geocontour.geo.doubt import Doubt
from geocontour.geo.measure import unit_vectors
from geocontour.geo.terrain import Terrain
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.typing import Floats, Indices

if TYPE_CHECKING:
    from scipy.spatial import KDTree


@dataclass(frozen=True, kw_only=True, eq=False)
class ProtectedBoundary:
    """A boundary as searches take it. Several threads may use it."""

    traced: Boundary
    with_terms: Callable[[Receivers], ReceiversWithTerms]
    doubt: Doubt
    terrain: Terrain
    # Open rasters and prepared geometries bear one thread at a time.
    lock: threading.Lock = field(default_factory=threading.Lock, repr=False)

    @functools.cached_property
    def line(self) -> ReceiversWithTerms:
        """The tested points of the line as it is given."""
        return self.with_terms(self.traced.points)

    @functools.cached_property
    def shown(self) -> ReceiversWithTerms:
        """Those of them that outputs show."""
        return self.line.take(self.traced.shown)

    @functools.cached_property
    def error_m(self) -> Floats:
        """The boundary error at each point of `line`."""
        return self.doubt.boundary_m(self.traced.error_m, self.traced.drawn)

    @functools.cached_property
    def most_error_km(self) -> float:
        """The greatest of those errors."""
        return float(self.error_m.max(initial=0)) / 1000

    @functools.cached_property
    def slack_km(self) -> float:
        """No receiver on the line is farther from where a point of `line` is drawn."""
        return self.traced.step_km + float(self.line.receivers.shift_km.max(initial=0))

    @functools.cached_property
    def band(self) -> ReceiversWithTerms:
        """The points of `line`, and then all the places where they might be instead.

        A place near two kinds of boundary, or near two agreements, is tested as each of them.
        """
        line, parts = self.line, [self.line]
        _, neighbour = np.unique(line.receivers.neighbour, return_inverse=True)
        kinds = np.column_stack([neighbour, self.error_m, line.allowance_db, line.time_percent])
        changes = np.flatnonzero(
            np.append(True, (kinds[1:] != kinds[:-1]).any(axis=1))[: len(kinds)]
        )
        for kind in np.unique(kinds[changes], axis=0):
            (members,) = (kinds == kind).all(axis=1).nonzero()
            first = members[0]
            if self.error_m[first] > 0 and np.isfinite(line.allowance_db[first]):
                error_km = self.error_m[first] / 1000
                lon, lat = band_round(self.traced.drawn[members], error_km, self.terrain.lattice).T
                moved = self.moved(line.take(np.full(len(lon), first)), lon, lat)
                parts.append(self.possible(moved))
        if self.doubt.has_creeks and self.traced.is_shore.any():
            parts.append(self._creeks())
        return ReceiversWithTerms.join(*parts)

    def _creeks(self) -> ReceiversWithTerms:
        """Return the places where creeks may run, each under the terms of the nearest shore."""
        with self.lock:
            terrain = replace(self.terrain, has_coastal_zone=False)
            lon, lat = valley_floors(terrain, self.traced.drawn[self.traced.is_shore]).T
        km, nearest = self.nearest_to(lon, lat)
        (near,) = ((km < CREEK_KM) & self.traced.is_shore[nearest]).nonzero()
        return self.possible(self.moved(self.line.take(nearest[near]), lon[near], lat[near]))

    def possible(self, points: ReceiversWithTerms) -> ReceiversWithTerms:
        """Leave out a coast that the terrain would bury, and unknown land past a user's cut."""
        at = points.receivers
        is_past_cut = np.isnan(at.ground_m) & ~self.doubt.cut_box.holds(at.lon, at.lat)
        return points.take(np.flatnonzero(~((at.shift_km > 0) | at.is_aloft | is_past_cut)))

    def moved(self, points: ReceiversWithTerms, lon: Floats, lat: Floats) -> ReceiversWithTerms:
        """Return some points as they would stand at other places, under their own terms."""
        with self.lock:
            return replace(
                points, receivers=self.traced.placed(lon, lat, points.receivers.neighbour)
            )

    def nearest(self, lon_deg: float, lat_deg: float) -> ReceiversWithTerms:
        """Return the exact nearest point of the coast, and of the land border."""
        with self.lock:
            return self.with_terms(self.traced.nearest(lon_deg, lat_deg))

    def within(self, lon_deg: float, lat_deg: float, km: float) -> Indices:
        """Return the points of `line` that are drawn within some distance of a place."""
        place = EARTH_RADIUS_KM * unit_vectors(lon_deg, lat_deg)
        return np.array(self._tree.query_ball_point(place, km, return_sorted=True), np.intp)

    def nearest_to(self, lon: Floats, lat: Floats) -> tuple[Floats, Indices]:
        """Return the distance from each of some places to the nearest point of `line`, and it."""
        return self._tree.query(EARTH_RADIUS_KM * unit_vectors(lon, lat))

    @functools.cached_property
    def _tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(EARTH_RADIUS_KM * unit_vectors(*self.traced.drawn.T), balanced_tree=False)
