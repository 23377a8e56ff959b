"""Which paths from a site may cross land without terrain data."""

from typing import Final, NamedTuple

import numpy as np

from geocontour.constants import KM_PER_DEGREE, ZONE_UNKNOWN
from geocontour.geo.measure import distance_and_bearing
from geocontour.search.path.scene import Scene
from geocontour.typing import Floats, Mask

_PATCH_NODES: Final = 16
_BINS: Final = 720


class UnknownLand(NamedTuple):
    """The centres and the radius of discs that hold the edge of all unknown land in a scene."""

    lon: Floats
    lat: Floats
    radius_km: float

    def nearest_km(self, lon_deg: float, lat_deg: float) -> Floats | None:
        """Return for each bin of bearings from a place: none is nearer. None if there is none."""
        lon, lat, radius_km = self
        if not len(lon):
            return None
        km, bearing = distance_and_bearing(lon_deg, lat_deg, lon, lat)
        half_deg = np.degrees(np.arcsin(np.minimum(1.1 * radius_km / np.maximum(km, 1e-9), 1)))
        half_bins = np.ceil(np.where(km > 1.1 * radius_km, half_deg, 180) * (_BINS / 360)).astype(
            np.intp
        )
        widths = 2 * half_bins + 1
        steps = np.arange(widths.sum()) - np.repeat(np.cumsum(widths) - widths, widths)
        bins = np.repeat((bearing * (_BINS / 360)).astype(np.intp) - half_bins, widths) + steps
        nearest_km = np.full(_BINS, np.inf)
        np.minimum.at(nearest_km, bins % _BINS, np.repeat(km - radius_km, widths))
        return nearest_km


def may_cross(nearest_km: Floats | None, distance_km: Floats, bearing_deg: Floats) -> Mask:
    """Mark the paths of finite length that reach what `UnknownLand.nearest_km` has returned."""
    if nearest_km is None:
        return np.zeros(len(distance_km), np.bool_)
    bins = (bearing_deg * (_BINS / 360)).astype(np.intp) % _BINS
    return np.isfinite(distance_km) & (distance_km >= nearest_km[bins])


def unknown_land_of(scene: Scene) -> UnknownLand:
    """Find the unknown land within the edge of a scene."""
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
    return UnknownLand(
        lattice.lon(col0 + col * size + middle),
        lattice.lat(row0 + row * size + middle),
        float(radius_km),
    )
