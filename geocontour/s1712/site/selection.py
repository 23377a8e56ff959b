"""Which paths of a site can matter to its verdict. Lists and audits run only these."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from geocontour.antenna import Pattern
from geocontour.antenna.arc import Arc
from geocontour.antenna.envelope import back_gain_dbi, flat_from_deg
from geocontour.antenna.sky import Sky
from geocontour.constants import KM_PER_DEGREE, ZONE_UNKNOWN
from geocontour.geo.measure import distance_and_bearing
from geocontour.p452.scalars import HUGE
from geocontour.s1712.site.paths import BoundaryPaths, trace_paths
from geocontour.s1712.site.station import Antenna
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.one_site import (
    hidden_from_site,
    highest_horizon_deg,
    most_excess_from_site,
    worst_of_site,
)
from geocontour.search.branch.pointing import Aim
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Scene
from geocontour.typing import Floats, Indices, Mask

FEWEST_SAMPLES: Final = 60_000  # fewer are quicker to run than to choose from
# The search takes gains from a table, which may swap near ties.
_SPARE, _SPARE_DB = 4, 0.5
_ANY_LOSS_DB: Final = 1e6  # no path has more
_NEAREST, _NEAREST_APART = 400, 20  # receivers; a search starts from a few of the nearest
_PATCH_NODES: Final = 16
_BINS: Final = 720


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidates:
    """The paths from an antenna that a check covers, and what is known without running them.

    Attributes
    ----------
    distance_km
        Infinite for a path that is out of reach.
    doubtful
        The paths that may cross unknown land. A bound can prove more of them than their own check
        does, so all of them are run.
    """

    antenna: Antenna
    targets: ReceiversWithTerms
    distance_km: Floats
    bearing_deg: Floats
    doubtful: Mask
    search: Search
    place: Floats

    @functools.cached_property
    def aim(self) -> Aim:
        """The pointing of an antenna that has one, as the search takes it."""
        antenna = self.antenna
        pointing = antenna.pattern, antenna.satellite_deg, antenna.arc
        aim = _aim_from(antenna.lon_deg, antenna.lat_deg, *pointing)
        return aim._replace(receiver_mast_m=self.search.highest_mast_m)

    @functools.cached_property
    def only_gain_dbi(self) -> float | None:
        """The gain, if it is the same on every path, as it mostly is under a high satellite."""
        antenna, pattern = self.antenna, self.antenna.pattern
        if pattern is None or not antenna.is_pointed:
            return antenna.far_gain_dbi
        room_deg = antenna.lowest_elevation_deg - flat_from_deg(pattern)
        if room_deg < 0 or self.has_doubtful:
            return None
        top_deg = highest_horizon_deg(self.search, self.place, self.distance_km.min())
        return back_gain_dbi(pattern) if top_deg < room_deg else None

    @property
    def has_doubtful(self) -> bool:
        """Whether a path within reach may cross unknown land."""
        return bool(np.isfinite(self.distance_km[self.doubtful]).any())

    @functools.cached_property
    def highest_gain_dbi(self) -> Floats | float:
        """The gain on each path is no higher."""
        if self.only_gain_dbi is not None:
            return self.only_gain_dbi
        excess_db = most_excess_from_site(self.search, self.place, self.aim)
        return FAR_GAIN_DBI + np.where(self.doubtful, self.aim.most_excess[0], excess_db)

    def hidden(self, wanted: Mask) -> Mask:
        """Mark those of some paths that are surely beyond the horizon."""
        return hidden_from_site(self.search, self.place, wanted & ~self.doubtful)

    def worst(
        self, wanted: Mask, extra_db: Floats | float = 0.0, *, below_db: float, **options: Any
    ) -> tuple[Indices, Floats]:
        """Return the worst of some paths, and their scores. See `worst_of_site` for `options`."""
        extra_db = np.where(wanted, extra_db, 2 * _ANY_LOSS_DB)
        below_db = min(below_db, _ANY_LOSS_DB)
        return worst_of_site(
            self.search, self.place, extra_db=extra_db, below_db=below_db, **options
        )


Also = Callable[[Candidates], Mask]
"""Marks paths that must be run, however much loss they have."""


class PathSelector:
    """Chooses paths in one scene. Several threads may use it."""

    def __init__(self, scene: Scene, targets: ReceiversWithTerms) -> None:
        self._scene, self._targets = scene, targets
        self._searches = functools.cache(lambda error_m: self._search(targets, error_m))
        self._unknown = _unknown_patches(scene)
        scene.prepare()

    def candidates(
        self, antenna: Antenna, targets: ReceiversWithTerms, km: Floats, bearing_deg: Floats
    ) -> Candidates | None:
        """Prepare the choice among the paths of finite length; None if all should be run."""
        # The bounds know nothing of a surveyed obstacle.
        if (
            antenna.horizon
            or km[np.isfinite(km)].sum() < FEWEST_SAMPLES * self._scene.model.step_km
        ):
            return None
        error_m, is_own = antenna.receiver_error_m, targets is self._targets
        height_m = antenna.height_m + antenna.terrain_error_m
        return Candidates(
            antenna=antenna,
            targets=targets,
            distance_km=km,
            bearing_deg=bearing_deg,
            doubtful=self._may_cross_unknown(antenna, km, bearing_deg),
            search=self._searches(error_m) if is_own else self._search(targets, error_m),
            place=self._scene.site_place(antenna.lon_deg, antenna.lat_deg, height_m),
        )

    def _search(self, targets: ReceiversWithTerms, error_m: float) -> Search:
        return Search(self._scene, targets.raised_on_land(error_m))

    def _may_cross_unknown(
        self, antenna: Antenna, distance_km: Floats, bearing_deg: Floats
    ) -> Mask:
        lon, lat, radius_km = self._unknown
        km, bearing = distance_and_bearing(antenna.lon_deg, antenna.lat_deg, lon, lat)
        near = km - radius_km < distance_km.max(where=np.isfinite(distance_km), initial=0)
        if not near.any():
            return np.zeros(len(distance_km), np.bool_)
        km, bearing = km[near], bearing[near]
        half_deg = np.degrees(np.arcsin(np.minimum(1.1 * radius_km / np.maximum(km, 1e-9), 1)))
        half_bins = np.ceil(np.where(km > 1.1 * radius_km, half_deg, 180) * (_BINS / 360)).astype(
            np.intp
        )
        widths = 2 * half_bins + 1
        steps = np.arange(widths.sum()) - np.repeat(np.cumsum(widths) - widths, widths)
        bins = np.repeat((bearing * (_BINS / 360)).astype(np.intp) - half_bins, widths) + steps
        nearest_km = np.full(_BINS, np.inf)
        np.minimum.at(nearest_km, bins % _BINS, np.repeat(km - radius_km, widths))
        return distance_km >= nearest_km[(bearing_deg * (_BINS / 360)).astype(np.intp) % _BINS]


def worst_among(indices: Indices, paths: BoundaryPaths, count: int) -> Indices:
    """Return the `count` worst by loss, and then by pfd, of the receivers that paths lead to."""
    rankings = paths.loss_db + paths.allowance_db, paths.effective_db
    return indices[np.concatenate([np.argsort(r, kind="stable")[:count] for r in rankings])]


def trace_worst(
    paths: Candidates,
    count: int,
    *,
    also: Also | None = None,
    known: BoundaryPaths | None = None,
    likely: Indices | None = None,
) -> tuple[Indices, BoundaryPaths]:
    """Return the `count` worst receivers by loss and as many by pfd, and the paths that matter.

    Those that are no worse than one of the `known` paths may be left out. The receivers in `likely`
    are tried first, or else some of the nearest.
    """
    antenna, targets, scene = paths.antenna, paths.targets, paths.search.scene
    in_reach = np.isfinite(paths.distance_km)
    marked = in_reach & (paths.doubtful | also(paths) if also else paths.doubtful)
    loss_db = effective_db = HUGE
    if known is not None:
        loss_db = (known.loss_db + known.allowance_db)[~known.has_gap].min(initial=HUGE)
        effective_db = known.effective_db[~known.has_gap].min(initial=HUGE)
    elif likely is None:
        likely = np.argsort(paths.distance_km)[:_NEAREST:_NEAREST_APART]
    wanted = in_reach & ~paths.doubtful
    found, scores_db = paths.worst(wanted, count=count, below_db=loss_db, likely=likely)
    only_dbi = paths.only_gain_dbi
    if only_dbi is not None and not (np.ptp(antenna.shielding.values_db) or paths.has_doubtful):
        # The scores are the losses, and the pfd follows them.
        worst = found[np.argsort(scores_db, kind="stable")[:count]]
        marked[worst[:1]] = True
        return worst, trace_paths(scene, antenna, targets.take(np.flatnonzero(marked)))
    marked[found] = True
    indices = np.flatnonzero(marked)
    traced = trace_paths(scene, antenna, targets.take(indices))

    def last_of_worst(values_db: Floats, at_most_db: float) -> float:
        ordered_db = np.sort(values_db[wanted[indices]])
        return min(ordered_db[count - 1], at_most_db) if len(ordered_db) >= count else at_most_db

    # The other paths have more loss, so only more gain or less shielding can make them worse.
    loss_db = last_of_worst(traced.loss_db + traced.allowance_db, loss_db)
    effective_db = last_of_worst(traced.effective_db, effective_db)
    shielding_db = antenna.shielding.at(paths.bearing_deg)
    least_db = loss_db + shielding_db - paths.highest_gain_dbi + FAR_GAIN_DBI
    if (others := wanted & ~marked & (least_db < effective_db)).any():
        gain_db = 0 if only_dbi is None else only_dbi - FAR_GAIN_DBI
        found, _ = paths.worst(
            others,
            shielding_db,
            count=count + _SPARE,
            aim=paths.aim if only_dbi is None else None,
            below_db=effective_db + gain_db + _SPARE_DB,
        )
        if len(found):
            indices = np.append(indices, found)
            order = np.argsort(indices)
            more = trace_paths(scene, antenna, targets.take(found))
            indices, traced = indices[order], traced.plus(more, order)
    return worst_among(indices, traced, count), traced


def _unknown_patches(scene: Scene) -> tuple[Floats, Floats, float]:
    """Return the centres and the radius of discs that hold the edge of all unknown land."""
    zone, size = scene.grid.zone[1:-1, 1:-1], _PATCH_NODES
    columns, least, most = np.arange(0, zone.shape[1], size), [], []
    for strip in scene.arrays.strips(zone, size):
        for rows in (zone[first : first + size] for first in range(strip.start, strip.stop, size)):
            least.append(np.minimum.reduceat(rows.min(axis=0), columns))
            most.append(np.maximum.reduceat(rows.max(axis=0), columns))
    some, whole = np.array(least) == ZONE_UNKNOWN, np.pad(np.array(most) == ZONE_UNKNOWN, 1)
    within = np.lib.stride_tricks.sliding_window_view(whole, (3, 3)).all(axis=(2, 3))
    row, col = np.nonzero(some & ~within)
    lattice, row0, col0, _, _ = scene.grid.window
    middle = (size + 1) / 2
    radius_km = (middle + 1) * np.hypot(lattice.dlon_deg, lattice.dlat_deg) * KM_PER_DEGREE
    return (
        lattice.lon(col0 + col * size + middle),
        lattice.lat(row0 + row * size + middle),
        float(radius_km),
    )


@functools.lru_cache(maxsize=16)
def _aim_from(lon_deg: float, lat_deg: float, *pointing: Any) -> Aim:
    """Return the aim that the searches from one site share, but for the receivers' masts."""
    return _pointing(*pointing).aim_from(np.array([lon_deg]), np.array([lat_deg]), 0.0)


@functools.lru_cache(maxsize=64)
def _pointing(
    pattern: Pattern, satellite_deg: tuple[float, ...], arc: Arc | Sky | None
) -> Pointing:
    return Pointing(
        satellite_deg=satellite_deg,
        arc=arc,
        excess_db=lambda angle: pattern.gain_dbi(angle) - FAR_GAIN_DBI,
    )
