"""The towns of a mapped area, and the zone in which the centre of each lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.towns import places_in
from geocontour.typing import Floats

# An approximate outline leaves the centres of many ports out at sea, by up to about this much.
_OFFSHORE_KM: Final = 3.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Towns:
    """Towns as parallel arrays, the largest first. Longitudes are continuous and may pass 180°."""

    name: NDArray[np.object_]
    population: NDArray[np.int64]
    lon: Floats
    lat: Floats

    def __len__(self) -> int:
        return len(self.name)

    def take(self, chosen: NDArray[np.intp]) -> "Towns":
        """Return some of the towns, the largest first."""
        order = chosen[np.argsort(-self.population[chosen], kind="stable")]
        return Towns(**{name: values[order] for name, values in vars(self).items()})

    def levels_reached(self, areas: Sequence[shapely.MultiPolygon]) -> NDArray[np.intp]:
        """Count the nested areas, lowest level first, that hold each centre inside their edge."""
        reached = np.zeros(len(self), np.intp)
        held = np.arange(len(self))
        for area in areas:
            if not len(held):
                break
            held = held[shapely.contains_xy(area, self.lon[held], self.lat[held])]
            shapely.destroy_prepared(area)  # the index takes more memory than the area itself
            reached[held] += 1
        return reached


def towns_of(
    territory: shapely.MultiPolygon, receivers: Receivers, bbox: Sequence[float] | None
) -> Towns:
    """Return the bundled towns in a territory, with its ports that lie just off its outline."""
    places = places_in(Bounds(*territory.bounds).grown(_OFFSHORE_KM))
    lon, lat = places.lon, places.lat
    shapely.prepare(territory)
    ours = shapely.contains_xy(territory, lon, lat)
    possible = ~ours
    if ours.any():
        possible &= np.isin(places.country.astype(str), places.country[ours].astype(str))
    if bbox:
        west, south, east, north = bbox
        possible &= ((lon - west) % 360 <= ((east - west) % 360 or 360)) & (lat >= south)
        possible &= lat <= north
    near = np.flatnonzero(possible)
    points = shapely.points(lon[near], lat[near])
    near = near[shapely.dwithin(territory, points, _OFFSHORE_KM / KM_PER_DEGREE)]
    shapely.destroy_prepared(territory)
    for index in near if len(receivers) else ():
        distance_km, _ = distance_and_bearing(lon[index], lat[index], receivers.lon, receivers.lat)
        ours[index] = receivers.is_coast[distance_km.argmin()]
    every = Towns(name=places.name, population=places.population, lon=lon, lat=lat)
    return every.take(np.flatnonzero(ours))
