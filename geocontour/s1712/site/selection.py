"""Which paths of a site can matter to its verdict. Lists and audits run only these."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

import numpy as np

from geocontour.antenna import Pattern
from geocontour.antenna.arc import Arc
from geocontour.antenna.sky import Sky
from geocontour.constants import KM_PER_DEGREE, ZONE_UNKNOWN
from geocontour.geo.grid import TerrainGrid
from geocontour.geo.measure import distance_and_bearing
from geocontour.p452.scalars import HUGE
from geocontour.s1712.site.paths import BoundaryPaths
from geocontour.s1712.site.station import Antenna
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.one_site import Outlook, outlook_of_site, worst_of_site
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Scene
from geocontour.typing import Floats, Indices, Mask

FEWEST_SAMPLES: Final = 60_000  # fewer are quicker to run than to choose from
# The search takes gains from a table, which may swap near ties.
_SPARE, _SPARE_DB = 4, 0.5
_PATCH_NODES: Final = 16
_BINS: Final = 720
_UNPOINTED: Final = Pointing()


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidates:
    """The paths from an antenna that a check covers. One out of reach has an infinite distance.

    `outlook` looks along some of them, without running the model.
    """

    targets: ReceiversWithTerms
    distance_km: Floats
    bearing_deg: Floats
    outlook: Callable[[Mask], Outlook]


Also = Callable[[Candidates], Mask]
"""Marks paths that must be run, however much loss they have."""


class PathSelector:
    """Chooses paths in one scene. Several threads may use it."""

    def __init__(self, scene: Scene, targets: ReceiversWithTerms) -> None:
        self._scene, self._targets = scene, targets
        self._searches = functools.cache(lambda error_m: self._search(targets, error_m))
        self._unknown = _unknown_patches(scene.grid)
        _ = scene.summary  # made here, and not by each of the threads

    def worst(
        self,
        antenna: Antenna,
        targets: ReceiversWithTerms,
        distance_km: Floats,
        bearing_deg: Floats,
        count: int,
        *,
        also: Also | None = None,
        known: BoundaryPaths | None = None,
        likely: Indices | None = None,
    ) -> Mask:
        """Mark, among the paths of finite length, at least the `count` worst by pfd and by loss.

        Those that are no worse than some `known` paths may be left out. The receivers in `likely`
        are tried first.
        """
        wanted = np.isfinite(distance_km)
        if antenna.horizon or np.isfinite(targets.allowance_db[wanted]).sum() <= count + _SPARE:
            return wanted  # the bounds know nothing of a surveyed obstacle
        lon, lat, error_m = antenna.lon_deg, antenna.lat_deg, antenna.receiver_error_m
        search = (
            self._searches(error_m) if targets is self._targets else self._search(targets, error_m)
        )
        place = self._scene.site_place(lon, lat, antenna.height_m + antenna.terrain_error_m)
        # A bound can prove more of a path over unknown land than its own check does.
        doubtful = self._may_cross_unknown(antenna, distance_km, bearing_deg)
        left_out_db = np.where(wanted & ~doubtful, 0.0, 1e6)
        loss_db = effective_db = HUGE
        if known is not None:
            whole = ~known.has_gap
            loss_db = (known.loss_db + known.allowance_db)[whole].min(initial=HUGE)
            effective_db = known.effective_db[whole].min(initial=HUGE)
        find = functools.partial(worst_of_site, search, place, lon, lat, likely=likely)
        marked = doubtful.copy()
        marked[find(count=count, pointing=_UNPOINTED, extra_db=left_out_db, below_db=loss_db)] = 1
        if antenna.is_pointed or np.ptp(antenna.shielding.values_db):
            gain_db = 0 if antenna.is_pointed else antenna.far_gain_dbi - FAR_GAIN_DBI
            found = find(
                count=count + _SPARE,
                pointing=_pointing(antenna.pattern, antenna.satellite_deg, antenna.arc),
                extra_db=left_out_db + antenna.shielding.at(bearing_deg),
                below_db=effective_db + gain_db + _SPARE_DB,
            )
            marked[found] = True
        if also:
            marked |= also(
                Candidates(
                    targets=targets,
                    distance_km=distance_km,
                    bearing_deg=bearing_deg,
                    outlook=lambda which: outlook_of_site(search, place, which & ~doubtful),
                )
            )
        return marked & wanted

    def _search(self, targets: ReceiversWithTerms, error_m: float) -> Search:
        return Search(self._scene, targets.raised_on_land(error_m) if error_m else targets)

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


def _unknown_patches(grid: TerrainGrid) -> tuple[Floats, Floats, float]:
    """Return the centres and the radius of discs that hold the edge of all unknown land."""
    zone, size = grid.zone[1:-1, 1:-1], _PATCH_NODES
    columns = np.arange(0, zone.shape[1], size)
    rows = (zone[first : first + size].min(axis=0) for first in range(0, len(zone), size))
    some = np.array([np.minimum.reduceat(row, columns) for row in rows]) == ZONE_UNKNOWN
    rows = (zone[first : first + size].max(axis=0) for first in range(0, len(zone), size))
    whole = np.pad(np.array([np.maximum.reduceat(row, columns) for row in rows]) == ZONE_UNKNOWN, 1)
    within = np.lib.stride_tricks.sliding_window_view(whole, (3, 3)).all(axis=(2, 3))
    row, col = np.nonzero(some & ~within)
    lattice, row0, col0, _, _ = grid.window
    middle = (size + 1) / 2
    radius_km = (middle + 1) * np.hypot(lattice.dlon_deg, lattice.dlat_deg) * KM_PER_DEGREE
    return (
        lattice.lon(col0 + col * size + middle),
        lattice.lat(row0 + row * size + middle),
        float(radius_km),
    )


@functools.lru_cache(maxsize=64)
def _pointing(
    pattern: Pattern | None, satellite_deg: tuple[float, ...], arc: Arc | Sky | None
) -> Pointing:
    if pattern is None:
        return _UNPOINTED
    return Pointing(
        satellite_deg=satellite_deg,
        arc=arc,
        excess_db=lambda angle: pattern.gain_dbi(angle) - FAR_GAIN_DBI,
    )
