"""Points of the boundary at which the pfd limit is tested."""

from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import COAST_RECEIVER_HEIGHT_M, LAND_RECEIVER_HEIGHT_M
from geocontour.geo.climate_zones import sea_level_m


class ReceiverHeights(NamedTuple):
    """How high receivers stand: above the sea on the coast, and above the ground on land."""

    coast_m: float
    land_m: float

    def of(self, is_coast: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Return the height of each receiver."""
        return np.where(is_coast, float(self.coast_m), float(self.land_m))


USUAL_HEIGHTS: Final = ReceiverHeights(COAST_RECEIVER_HEIGHT_M, LAND_RECEIVER_HEIGHT_M)


@dataclass(frozen=True, kw_only=True, eq=False)
class Receivers:
    """Boundary points as parallel arrays, in order along the boundary.

    Attributes
    ----------
    is_coast
        False on a land border.
    neighbour
        The country across a land border; "" on the coast.
    ground_m
        Height of the ground, NaN where the terrain is unknown. On the coast it is the sea's level,
        except where high ground would bury a receiver and there is no shore to move it to.
    shift_km
        How far a coast receiver was moved to keep it out of the terrain.
    height_m
        Antenna height above `ground_m`.
    """

    lon: NDArray[np.float64]
    lat: NDArray[np.float64]
    is_coast: NDArray[np.bool_]
    neighbour: NDArray[np.str_]
    ground_m: NDArray[np.float64]
    shift_km: NDArray[np.float64]
    height_m: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.lon)

    @property
    def is_aloft(self) -> NDArray[np.bool_]:
        """Which coast receivers stand on high ground, for want of a shore to move them to."""
        return self.is_coast & (self.ground_m != sea_level_m(self.lon, self.lat))

    def take(self, which: NDArray[np.intp] | NDArray[np.bool_] | slice) -> "Receivers":
        """Return the receivers at some indices, or under a mask."""
        return Receivers(**{name: values[which] for name, values in vars(self).items()})

    def raised_on_land(self, by_m: float) -> "Receivers":
        """Return the same with higher ground on land. The coast's height is that of the sea."""
        if not by_m:
            return self
        return replace(self, ground_m=self.ground_m + np.where(self.is_coast, 0, by_m))

    @classmethod
    def without_terrain(
        cls,
        lon: NDArray[np.float64],
        lat: NDArray[np.float64],
        neighbour: NDArray[np.str_],
        heights: ReceiverHeights = USUAL_HEIGHTS,
    ) -> "Receivers":
        """Return receivers exactly at some points, with the ground unknown on land."""
        is_coast = neighbour == ""
        return cls(
            lon=lon,
            lat=lat,
            is_coast=is_coast,
            neighbour=neighbour,
            ground_m=np.where(is_coast, 0.0, np.nan),
            shift_km=np.zeros(len(lon)),
            height_m=heights.of(is_coast),
        )

    @classmethod
    def join(cls, *groups: "Receivers") -> "Receivers":
        """Return several sets as one."""
        names = vars(groups[0])
        return cls(**{n: np.concatenate([getattr(group, n) for group in groups]) for n in names})
