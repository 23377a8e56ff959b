"""An antenna at its site: where it points, and what surrounds it."""

import functools
from dataclasses import dataclass, field
from typing import Final

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.antenna import Pattern
from geocontour.antenna.arc import Arc
from geocontour.antenna.direction import Direction
from geocontour.antenna.envelope import highest_gain_dbi
from geocontour.antenna.sky import Sky
from geocontour.errors import InputError
from geocontour.gso import LookAngles, look_angles
from geocontour.s1712.site.shielding import Horizon, Shielding
from geocontour.s1712.standard.limits import FAR_ANGLE_DEG, FAR_GAIN_DBI
from geocontour.typing import Floats

# S.1712's worst case: a satellite at 10° of elevation, over a horizon of 3°.
LOW_SATELLITE_DEG: Final = 10.0
TYPICAL_HORIZON_DEG: Final = 3.0
_SIDE_DEG: Final = 1e-5


@dataclass(frozen=True, kw_only=True, eq=False)
class Antenna:
    """Where an antenna stands, where it points, and what surrounds it.

    Without a pattern its gain is -10 dBi on every path; a pattern is needed to point it.
    """

    lon_deg: float
    lat_deg: float
    height_m: float
    pattern: Pattern | None = None
    satellite_deg: tuple[float, ...] = ()
    shielding: Shielding = field(default_factory=Shielding)
    horizon: Horizon | None = None
    arc: Arc | Sky | Direction | None = None

    @property
    def is_pointed(self) -> bool:
        """Whether it has satellites, an arc, or the sky of a non-GSO system."""
        return bool(self.satellite_deg or self.arc)

    @functools.cached_property
    def _pieces_deg(self) -> Floats:
        if not isinstance(self.arc, Arc):
            return np.empty((0, 2))
        pieces = self.arc.pieces_deg(lat_deg=self.lat_deg, lon_deg=self.lon_deg)
        if np.isnan(pieces).any():
            raise InputError(
                f"This site does not have {self.arc.description}. Lower min_elevation_deg, or "
                "check arc_deg: it runs from west to east, and east is positive."
            )
        return pieces[:1] if (pieces[0] == pieces[1]).all() else pieces

    @property
    def lowest_satellites_deg(self) -> tuple[float, ...]:
        """The satellites, or the ends of the arc as far as the site can use it."""
        return self.satellite_deg or tuple(
            wrap_deg(self._pieces_deg.ravel() + self.lon_deg).tolist()
        )

    @functools.cached_property
    def look(self) -> LookAngles:
        """The direction of each of `lowest_satellites_deg`, or the fixed one."""
        if isinstance(self.arc, Direction):
            angles_deg = np.array([[self.arc.azimuth_deg], [self.arc.elevation_deg], [np.nan]])
            return LookAngles(
                azimuth_deg=angles_deg[0], elevation_deg=angles_deg[1], range_km=angles_deg[2]
            )
        return _look(self.lon_deg, self.lat_deg, tuple(self.lowest_satellites_deg))

    def check_satellites(self) -> None:
        """Refuse a satellite that is below the horizon."""
        for satellite, elevation in zip(
            self.lowest_satellites_deg, self.look.elevation_deg, strict=False
        ):
            if elevation < -1e-9:
                raise InputError(
                    f"The satellite at longitude {satellite:g}° is {-elevation:.1f}° below this "
                    "site's horizon. Check its longitude: east is positive and west negative."
                )

    @functools.cached_property
    def far_gain_dbi(self) -> float:
        """The gain taken when no satellite is given: -10 dBi, or more if the pattern has more."""
        if self.pattern is None:
            return FAR_GAIN_DBI
        return max(float(highest_gain_dbi(self.pattern, FAR_ANGLE_DEG)), FAR_GAIN_DBI)

    @functools.cached_property
    def distant_gain_dbi(self) -> float:
        """The highest gain that can matter on a path of several hundred kilometres.

        A horizon above 3° adds more loss to such a path than the main beam adds gain.
        """
        if self.pattern is None or not self.is_pointed:
            return self.far_gain_dbi
        return float(
            highest_gain_dbi(self.pattern, self.lowest_elevation_deg - TYPICAL_HORIZON_DEG)
        )

    @functools.cached_property
    def lowest_elevation_deg(self) -> float:
        """The lowest that a pointed antenna points."""
        if isinstance(self.arc, Sky):
            return self.arc.min_elevation_deg - 1e-6  # the ends of an arc may round down too
        return float(self.look.elevation_deg.min())

    @functools.cached_property
    def critical_azimuths_deg(self) -> Floats:
        """In rising order: each side of a step of the shielding or the horizon, and a low beam."""
        edges = [self.horizon.edges_deg] if self.horizon else []
        values_db = self.shielding.values_db
        edges.append(self.shielding.edges_deg[values_db != np.roll(values_db, 1)])
        azimuths = [edges_deg + side for edges_deg in edges for side in (-_SIDE_DEG, _SIDE_DEG)]
        if self.is_pointed:
            azimuths.append(self.look.azimuth_deg[self.look.elevation_deg < FAR_ANGLE_DEG / 2])
        return np.sort(np.concatenate(azimuths) % 360)


@functools.lru_cache(maxsize=16)  # a check makes several antennas at one site
def _look(lon_deg: float, lat_deg: float, satellite_deg: tuple[float, ...]) -> LookAngles:
    return look_angles(lat_deg=lat_deg, lon_deg=lon_deg, satellite_deg=satellite_deg)
