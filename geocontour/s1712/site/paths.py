"""The loss, gain and shielding on the paths from an antenna to points of the boundary."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.from_site import Paths, evaluate_paths
from geocontour.search.path.scene import Scene
from geocontour.typing import Floats

_HIGHEST_GROUND_KM: Final = 8.85


def effective_db(loss_db: Floats | float, shielding_db: Floats, gain_dbi: Floats | float) -> Floats:
    """Return loss and shielding, less the gain above -10 dBi. The least has the highest pfd."""
    return loss_db + shielding_db - gain_dbi + FAR_GAIN_DBI


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundaryPaths(Paths):
    """The paths from one antenna to points of the boundary, as parallel arrays.

    Attributes
    ----------
    gain_dbi
        An upper bound on a path that crosses land without terrain data.
    allowance_db
        What an agreement adds to the pfd limit; infinite where the limit is waived.
    off_axis_deg, satellite_deg
        For the pointing that gives the highest gain; NaN without a satellite.
    """

    receivers: Receivers
    allowance_db: Floats
    time_percent: Floats
    shielding_db: Floats
    gain_dbi: Floats
    off_axis_deg: Floats
    satellite_deg: Floats

    @property
    def effective_db(self) -> Floats:
        """Loss, allowance and shielding, less the gain above -10 dBi. The least is the worst."""
        return effective_db(self.loss_db + self.allowance_db, self.shielding_db, self.gain_dbi)

    @property
    def worst_receiver(self) -> Receivers:
        """The point of highest pfd; none if there are no paths."""
        return self.receivers.take(np.argsort(self.effective_db, kind="stable")[:1])

    def plus(self, other: "BoundaryPaths") -> "BoundaryPaths":
        """Return both sets as one."""
        names = vars(self).keys() - {"receivers"}
        arrays = {n: np.concatenate([getattr(self, n), getattr(other, n)]) for n in names}
        return BoundaryPaths(receivers=Receivers.join(self.receivers, other.receivers), **arrays)


@dataclass(frozen=True, kw_only=True, eq=False)
class PathResults:
    """The outcome of all the paths from one antenna.

    Attributes
    ----------
    worst
        The index of the path with the highest pfd; None if no limit applies within reach.
    least_loss_db
        The least loss plus allowance, at most `ceiling_db`: what a contour map holds.
    least_effective_db
        The least `BoundaryPaths.effective_db`, at most what a path at the ceiling could have.
    at_ceiling
        Whether the ceiling, not a path, sets `least_effective_db`.
    """

    paths: BoundaryPaths
    ground_m: float
    ceiling_db: float
    worst: int | None
    least_loss_db: float
    least_effective_db: float
    at_ceiling: bool


def trace_paths(scene: Scene, antenna: Antenna, targets: ReceiversWithTerms) -> BoundaryPaths:
    """Evaluate the paths from an antenna to some receivers, each under its own terms."""
    lon, lat, receivers = antenna.lon_deg, antenna.lat_deg, targets.receivers
    obstacle_km = obstacle_deg = highest_deg = None
    if antenna.horizon is not None:
        _, bearing_deg = distance_and_bearing(lon, lat, receivers.lon, receivers.lat)
        obstacle_km, obstacle_deg = antenna.horizon.at(bearing_deg)
    paths = evaluate_paths(
        scene,
        lon=lon,
        lat=lat,
        height_m=antenna.height_m + antenna.terrain_error_m,
        receivers=receivers.raised_on_land(antenna.receiver_error_m),
        time_percent=targets.time_percent,
        obstacle_km=obstacle_km,
        obstacle_deg=obstacle_deg,
    )
    if obstacle_km is not None and obstacle_deg is not None and antenna.terrain_error_m:
        # Where the surveyed obstacle is the horizon, the terrain's error does not count.
        exact = trace_paths(scene, replace(antenna, terrain_error_m=0, receiver_error_m=0), targets)
        surveyed = (obstacle_km < exact.distance_km) & (exact.horizon_deg < obstacle_deg + 1e-3)
        paths = Paths(
            **{
                name: np.where(surveyed, getattr(exact, name), value)
                for name, value in vars(paths).items()
            }
        )
    if antenna.is_pointed and paths.has_gap.any():
        # The unknown land may hold a summit as high as any on Earth.
        gap_km, _ = distance_and_bearing(lon, lat, paths.gap_lon, paths.gap_lat)
        summit_deg = np.degrees(np.arctan2(_HIGHEST_GROUND_KM, gap_km))
        highest_deg = np.fmax(paths.horizon_deg, np.where(paths.has_gap, summit_deg, np.nan))
    gain_dbi, off_axis_deg, satellite_deg = antenna.gains(
        paths.bearing_deg, paths.horizon_deg, highest_deg
    )
    return BoundaryPaths(
        **vars(paths),
        receivers=receivers,
        allowance_db=targets.allowance_db,
        time_percent=targets.time_percent,
        shielding_db=antenna.shielding.at(paths.bearing_deg),
        gain_dbi=gain_dbi,
        off_axis_deg=off_axis_deg,
        satellite_deg=satellite_deg,
    )
