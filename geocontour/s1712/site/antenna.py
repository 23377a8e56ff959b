"""An antenna at its site, and its gain on each path."""

import functools
from dataclasses import dataclass, field, replace
from typing import Final

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.antenna import Pattern
from geocontour.antenna.arc import Arc, nearest_on_arc
from geocontour.antenna.direction import Direction
from geocontour.antenna.envelope import highest_gain_between_dbi, highest_gain_dbi
from geocontour.antenna.sky import Sky
from geocontour.errors import InputError
from geocontour.gso import LookAngles, look_angles, off_axis_deg
from geocontour.s1712.site.shielding import Horizon, Shielding
from geocontour.s1712.standard.limits import FAR_ANGLE_DEG, FAR_GAIN_DBI
from geocontour.typing import Floats

# S.1712's worst case: a satellite at 10° of elevation, over a horizon of 3°.
LOW_SATELLITE_DEG: Final = 10.0
TYPICAL_HORIZON_DEG: Final = 3.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Antenna:
    """Where an antenna stands, where it points, and what surrounds it.

    Without a pattern its gain is -10 dBi on every path; a pattern is needed to point it.
    `terrain_error_m` raises it, and `receiver_error_m` the receivers on land.
    """

    lon_deg: float
    lat_deg: float
    height_m: float
    pattern: Pattern | None = None
    satellite_deg: tuple[float, ...] = ()
    shielding: Shielding = field(default_factory=Shielding)
    horizon: Horizon | None = None
    arc: Arc | Sky | Direction | None = None
    terrain_error_m: float = 0.0
    receiver_error_m: float = 0.0

    @property
    def is_pointed(self) -> bool:
        """Whether it has satellites, an arc, or the sky of a non-GSO system."""
        return bool(self.satellite_deg or self.arc)

    @property
    def on_gso_arc(self) -> "Antenna | None":
        """A non-GSO antenna, pointed only at the part of the GSO arc that is in its sky, if any."""
        if not isinstance(self.arc, Sky):
            return None
        arc = Arc(min_elevation_deg=self.arc.min_elevation_deg)
        hidden = np.isnan(arc.pieces_deg(lat_deg=self.lat_deg, lon_deg=self.lon_deg)).any()
        return None if hidden else replace(self, arc=arc)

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

    @property
    def critical_azimuths_deg(self) -> Floats:
        """In rising order, where the shielding or the horizon steps, or the gain may peak."""
        azimuths = [self.horizon.edges_deg] if self.horizon else []
        values_db = self.shielding.values_db
        if len(values_db) > 1:
            azimuths.append(self.shielding.edges_deg[values_db != np.roll(values_db, 1)])
        if self.is_pointed:
            azimuths.append(self.look.azimuth_deg[self.look.elevation_deg < FAR_ANGLE_DEG / 2])
        return np.sort(np.concatenate([[], *azimuths]))

    def gains(
        self, bearing_deg: Floats, horizon_deg: Floats, highest_deg: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Return each path's gain, off-axis angle and satellite, for the worst pointing.

        A path whose horizon is only known to lie between `horizon_deg` and `highest_deg` gets
        the highest gain that it could have. Without a satellite, the last two results are NaN.
        A non-GSO satellite has no longitude, so the last one is NaN for it.
        """
        if self.pattern is None or not self.is_pointed:
            unknown = np.full(len(bearing_deg), np.nan)
            return np.full(len(bearing_deg), self.far_gain_dbi), unknown, unknown
        if isinstance(self.arc, Sky):
            top_deg = horizon_deg if highest_deg is None else highest_deg
            least_deg = self.arc.least_angle_deg(top_deg)
            gain = highest_gain_between_dbi(self.pattern, least_deg, np.full_like(least_deg, 180))
            return gain, least_deg, np.full_like(least_deg, np.nan)
        if isinstance(self.arc, Arc):
            return self._gains_on_arc(self.pattern, bearing_deg, horizon_deg, highest_deg)
        azimuth, elevation = self.look.azimuth_deg[:, None], self.look.elevation_deg[:, None]
        towards = horizon_deg
        if highest_deg is not None:
            towards = _nearest_elevation(bearing_deg - azimuth, elevation, horizon_deg, highest_deg)
        angle = off_axis_deg(
            azimuth_deg=azimuth,
            elevation_deg=elevation,
            bearing_deg=bearing_deg,
            horizon_deg=towards,
        )
        gain = self.pattern.gain_dbi(angle)
        if highest_deg is not None:
            gain = np.where(highest_deg > horizon_deg, highest_gain_dbi(self.pattern, angle), gain)
        # Of equal gains, name the satellite that is nearest to the path.
        worst, path = np.argmax(gain - 1e-12 * angle, axis=0), np.arange(len(bearing_deg))
        satellites_deg = np.array(self.satellite_deg or [np.nan])
        return gain[worst, path], angle[worst, path], satellites_deg[worst]

    def _gains_on_arc(
        self, pattern: Pattern, bearing_deg: Floats, horizon_deg: Floats, highest_deg: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        doubt_deg = 0.0 if highest_deg is None else (highest_deg - horizon_deg) / 2
        bearing, horizon = np.radians(bearing_deg), np.radians(horizon_deg + doubt_deg)
        towards = np.array(
            [np.sin(bearing) * np.cos(horizon), np.cos(bearing) * np.cos(horizon), np.sin(horizon)]
        )
        where = np.radians(self.lat_deg), *np.radians(self._pieces_deg.T[:, :, None])
        cosine, offset = nearest_on_arc(*towards, *where)
        least_deg = np.maximum(np.degrees(np.arccos(cosine)) - doubt_deg, 0)
        widest_deg = np.degrees(np.arccos(-nearest_on_arc(*-towards, *where)[0])) + doubt_deg
        gain = highest_gain_between_dbi(pattern, least_deg, np.maximum(widest_deg, least_deg))
        worst = np.argmax(gain - 1e-12 * least_deg, axis=0), np.arange(len(bearing_deg))
        return gain[worst], least_deg[worst], wrap_deg(np.degrees(offset[worst]) + self.lon_deg)


@functools.lru_cache(maxsize=16)  # a check makes several antennas at one site
def _look(lon_deg: float, lat_deg: float, satellite_deg: tuple[float, ...]) -> LookAngles:
    return look_angles(lat_deg=lat_deg, lon_deg=lon_deg, satellite_deg=satellite_deg)


def _nearest_elevation(turn_deg: Floats, axis_deg: Floats, low: Floats, high: Floats) -> Floats:
    """Return the elevation between `low` and `high` that comes nearest to an antenna's axis."""
    axis = np.radians(axis_deg)
    best = np.degrees(np.arctan2(np.sin(axis), np.cos(axis) * np.cos(np.radians(turn_deg))))
    low_is_nearer = np.cos(np.radians(best - low)) > np.cos(np.radians(best - high))
    return np.where((low <= best) & (best <= high), best, np.where(low_is_nearer, low, high))
