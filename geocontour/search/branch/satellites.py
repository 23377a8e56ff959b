"""Where the antennas of a search point, and their pattern."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geocontour.antenna.arc import Arc
from geocontour.antenna.direction import Direction
from geocontour.antenna.sky import Sky
from geocontour.gso import LookAngles, look_angles
from geocontour.search.branch.pointing import PER_DEGREE, WHOLE_SKY, Aim
from geocontour.typing import Floats, Mask


@dataclass(frozen=True, kw_only=True)
class Pointing:
    """Satellites, an arc or the sky, and the gain over -10 dBi against the off-axis angle."""

    satellite_deg: Sequence[float] = ()
    arc: Arc | Sky | Direction | None = None
    excess_db: Callable[[Floats], Floats] = np.zeros_like

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        angles_deg = np.minimum(np.arange(180 * PER_DEGREE + 2) / PER_DEGREE, 180)
        is_pointed = self.arc or len(self.satellite_deg)
        excess = np.array(self.excess_db(angles_deg), np.float64) if is_pointed else np.zeros(2)
        return excess, np.maximum.accumulate(excess[::-1])[::-1].copy()

    @property
    def peak_db(self) -> float:
        """The highest excess gain."""
        return float(self._tables[1][0])

    def is_visible(self, lon: Floats, lat: Floats) -> Mask:
        """Tell which places have every satellite, and some of the arc, above the horizontal."""
        visible = np.ones(len(lon), np.bool_)
        for satellite in self.satellite_deg:
            visible &= (
                look_angles(lat_deg=lat, lon_deg=lon, satellite_deg=satellite).elevation_deg >= 0
            )
        if isinstance(self.arc, Arc):
            visible &= ~np.isnan(self.arc.pieces_deg(lat_deg=lat, lon_deg=lon)[:, 0, 0])
        return visible

    def aim_from(self, lon: Floats, lat: Floats, receiver_mast_m: float = 0.0) -> Aim:
        """Point the antenna from some places."""
        looks = [
            look_angles(lat_deg=lat, lon_deg=lon, satellite_deg=satellite)
            for satellite in self.satellite_deg
        ]
        axes: Sequence[Direction | LookAngles] = (
            [self.arc] if isinstance(self.arc, Direction) else looks
        )
        towards, arcs = np.empty((len(lon), len(axes), 3)), np.empty((len(lon), 0, 3))
        for index, axis in enumerate(axes):
            a, e = np.radians(axis.azimuth_deg), np.radians(axis.elevation_deg)
            east, north = np.sin(a) * np.cos(e), np.cos(a) * np.cos(e)
            towards[:, index] = np.stack([east, north, np.sin(e)], -1)
        if isinstance(self.arc, Sky):
            whole_sky = [WHOLE_SKY, WHOLE_SKY, np.radians(self.arc.min_elevation_deg)]
            arcs = np.tile(whole_sky, (len(lon), 1, 1))
        elif isinstance(self.arc, Arc):
            pieces = self.arc.pieces_deg(lat_deg=lat, lon_deg=lon)
            pieces = pieces[:, :1] if (pieces[:, 0] == pieces[:, 1]).all() else pieces
            ends = look_angles(lat_deg=lat[:, None, None], lon_deg=0.0, satellite_deg=pieces)
            lowest = ends.elevation_deg.min(axis=2, keepdims=True)
            arcs = np.radians(np.concatenate([pieces, lowest], axis=2))
        return Aim(towards, np.ascontiguousarray(arcs), *self._tables, float(receiver_mast_m))
