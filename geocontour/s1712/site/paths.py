"""The loss, gain and shielding on the paths from an antenna to points of the boundary."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.antenna import Pattern
from geocontour.antenna.arc import Arc
from geocontour.antenna.direction import Direction
from geocontour.antenna.sky import Sky
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.doubt import AS_GIVEN, Scenario
from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.pointing import Aim, path_gains
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.from_site import Paths, evaluate_paths
from geocontour.search.path.scene import Scene
from geocontour.typing import Floats, Indices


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
        return self.loss_db + self.allowance_db + self.shielding_db - self.gain_dbi + FAR_GAIN_DBI

    @property
    def targets(self) -> ReceiversWithTerms:
        """The ends of the paths, with their terms."""
        return ReceiversWithTerms(
            receivers=self.receivers, allowance_db=self.allowance_db, time_percent=self.time_percent
        )

    @property
    def worst_target(self) -> ReceiversWithTerms:
        """The point of highest pfd; none if there are no paths."""
        return self.targets.take(np.argsort(self.effective_db, kind="stable")[:1])

    def take(self, which: Indices) -> "BoundaryPaths":
        """Return the paths at some indices."""
        return BoundaryPaths(**{name: values.take(which) for name, values in vars(self).items()})

    def plus(self, other: "BoundaryPaths") -> "BoundaryPaths":
        """Return both sets as one."""
        names = vars(self).keys() - {"receivers"}
        arrays = {n: np.concatenate([getattr(self, n), getattr(other, n)]) for n in names}
        return BoundaryPaths(receivers=Receivers.join(self.receivers, other.receivers), **arrays)


@dataclass(frozen=True, kw_only=True, eq=False)
class PathResults:
    """The outcome of a search from one antenna.

    Attributes
    ----------
    paths
        The path of highest pfd and the path of least loss, and perhaps others.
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

    def after(self, others: BoundaryPaths) -> "PathResults":
        """Return the same results with other paths first, and their own where those lack them."""
        paths = others.plus(self.paths)
        ends = paths.receivers.lon + 1j * paths.receivers.lat
        first = [int(np.argmax(ends == end)) for end in ends[len(others.receivers) :]]
        kept = np.union1d(np.arange(len(others.receivers)), np.array(first, np.intp))
        worst = None if self.worst is None else int(kept.searchsorted(first[self.worst]))
        return replace(self, paths=paths.take(kept), worst=worst)


def trace_paths(
    scene: Scene, antenna: Antenna, targets: ReceiversWithTerms, scenario: Scenario = AS_GIVEN
) -> BoundaryPaths:
    """Evaluate the paths from an antenna to some receivers, each under its own terms."""
    lon, lat, receivers = antenna.lon_deg, antenna.lat_deg, targets.receivers
    obstacle_km = obstacle_deg = None
    if antenna.horizon is not None:
        _, bearing_deg = distance_and_bearing(lon, lat, receivers.lon, receivers.lat)
        obstacle_km, obstacle_deg = antenna.horizon.at(bearing_deg)
    evaluate = functools.partial(
        evaluate_paths,
        scene,
        lon=lon,
        lat=lat,
        time_percent=targets.time_percent,
        obstacle_km=obstacle_km,
        obstacle_deg=obstacle_deg,
        obstacle_is_limit=scenario.by_survey,
    )
    paths = evaluate(
        height_m=antenna.height_m + scenario.antenna_m,
        receivers=receivers.raised_on_land(scenario.receiver_m),
    )
    if obstacle_km is not None and obstacle_deg is not None and scenario.antenna_m:
        # Where the surveyed obstacle is the horizon, the terrain's error does not count.
        exact = evaluate(height_m=antenna.height_m, receivers=receivers)
        surveyed = (obstacle_km < exact.distance_km) & (exact.horizon_deg < obstacle_deg + 1e-3)
        paths = Paths(**{n: np.where(surveyed, vars(exact)[n], v) for n, v in vars(paths).items()})
    gain_dbi, off_axis_deg, satellite_deg = gains_of(
        antenna, paths.bearing_deg, paths.horizon_deg, paths.highest_deg
    )
    return BoundaryPaths(
        **vars(paths),
        **vars(targets),
        shielding_db=antenna.shielding.at(paths.bearing_deg),
        gain_dbi=gain_dbi,
        off_axis_deg=off_axis_deg,
        satellite_deg=satellite_deg,
    )


def gains_of(
    antenna: Antenna, bearing_deg: Floats, horizon_deg: Floats, highest_deg: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each path's gain, off-axis angle and satellite, for the worst pointing.

    A path whose horizon is only known to lie between `horizon_deg` and `highest_deg` gets the
    highest gain that it could have. Without a satellite, the last two results are NaN. Without a
    GSO satellite, the last one is.
    """
    out = np.full((len(bearing_deg), 3), np.nan)
    if not antenna.is_pointed:
        return np.full(len(out), antenna.far_gain_dbi), out[:, 1], out[:, 2]
    angles_rad = np.radians(np.column_stack([bearing_deg, horizon_deg, highest_deg]))
    path_gains(aim_of(antenna), np.sin(np.radians(antenna.lat_deg)), angles_rad, out)
    excess_db, off_axis_rad, which = out.T
    if isinstance(antenna.arc, Arc):
        satellite_deg = wrap_deg(np.degrees(which) + antenna.lon_deg)
    elif antenna.arc:
        satellite_deg = np.full(len(out), np.nan)
    else:
        satellite_deg = np.take(antenna.satellite_deg, which.astype(np.intp))
    return FAR_GAIN_DBI + excess_db, np.degrees(off_axis_rad), satellite_deg


@functools.lru_cache(maxsize=16)  # a check asks many times
def aim_of(antenna: Antenna) -> Aim:
    """Return an antenna's pointing as the kernels take it."""
    return pointing_of(antenna).aim_from(np.array([antenna.lon_deg]), np.array([antenna.lat_deg]))


def pointing_of(antenna: Antenna) -> Pointing:
    """Return where an antenna points, from wherever it stands."""
    if antenna.pattern is None or not antenna.is_pointed:
        return Pointing()
    return _pointing(antenna.pattern, antenna.satellite_deg, antenna.arc)


@functools.lru_cache(maxsize=64)
def _pointing(
    pattern: Pattern, satellite_deg: tuple[float, ...], arc: Arc | Sky | Direction | None
) -> Pointing:
    return Pointing(satellite_deg=satellite_deg, arc=arc, excess_db=excess_gain_of(pattern))


@functools.lru_cache(maxsize=1024)
def excess_gain_of(pattern: Pattern) -> Callable[[Floats], Floats]:
    """Return a pattern's gain over -10 dBi, as the same function every time."""
    return lambda angle_deg: pattern.gain_dbi(angle_deg) - FAR_GAIN_DBI
