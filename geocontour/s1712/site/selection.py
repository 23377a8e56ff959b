"""Which paths of a site can matter to its verdict. Lists and audits run only these."""

import functools
from typing import Final

import numpy as np

from geocontour.antenna import Pattern
from geocontour.antenna.arc import Arc
from geocontour.antenna.sky import Sky
from geocontour.constants import KM_PER_DEGREE, ZONE_UNKNOWN
from geocontour.geo.grid import TerrainGrid
from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.station import Antenna
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Scene
from geocontour.typing import Floats, Mask

FEWEST_SAMPLES: Final = 200_000  # fewer are quicker to run than to choose from
_SPARE: Final = 4  # the search takes gains from a table, which may swap two near ties
_PATCH_NODES: Final = 16
_BINS: Final = 720
_UNPOINTED: Final = Pointing()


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
        wanted: Mask,
        distance_km: Floats,
        bearing_deg: Floats,
        count: int,
    ) -> Mask:
        """Mark, among those `wanted`, at least the `count` worst by pfd and as many by loss."""
        binding = wanted & np.isfinite(targets.allowance_db)
        if antenna.horizon or binding.sum() <= count + _SPARE:
            return wanted  # the bounds know nothing of a surveyed obstacle
        error_m = antenna.receiver_error_m
        search = (
            self._searches(error_m) if targets is self._targets else self._search(targets, error_m)
        )
        # A bound can prove more of a path over unknown land than its own check does.
        marked = self._may_cross_unknown(antenna, distance_km, bearing_deg)
        left_out_db = np.where(wanted & ~marked, 0.0, 1e6)
        rankings = [(_UNPOINTED, left_out_db)]
        if antenna.is_pointed or antenna.shielding.values_db.any():
            pointing = _pointing(antenna.pattern, antenna.satellite_deg, antenna.arc)
            rankings.append((pointing, left_out_db + antenna.shielding.at(bearing_deg)))
        for pointing, extra_db in rankings:
            found = search.worst_of_site(
                antenna.lon_deg,
                antenna.lat_deg,
                height_m=antenna.height_m + antenna.terrain_error_m,
                count=count + _SPARE,
                pointing=pointing,
                extra_db=extra_db,
            )
            marked[found] = True
        return marked & wanted

    def _search(self, targets: ReceiversWithTerms, error_m: float) -> Search:
        return Search(self._scene, targets.raised_on_land(error_m))

    def _may_cross_unknown(
        self, antenna: Antenna, distance_km: Floats, bearing_deg: Floats
    ) -> Mask:
        lon, lat, radius_km = self._unknown
        km, bearing = distance_and_bearing(antenna.lon_deg, antenna.lat_deg, lon, lat)
        near = km - radius_km < distance_km.max()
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
