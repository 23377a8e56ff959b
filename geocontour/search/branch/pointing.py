"""The gain of an antenna that points at satellites, over the -10 dBi that contours assume."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.constants import COAST_RECEIVER_HEIGHT_M
from geocontour.gso import look_angles
from geocontour.jit import inlined, kernel
from geocontour.jit.by_reference import by_reference
from geocontour.search.path.sampling import Place, TerrainArrays
from geocontour.search.path.terrain_summary import RADIUS, TerrainSummary, highest_within_m
from geocontour.typing import Floats

LONG_PATH_STEPS = 3.01  # a longer path's first sample is at least 3/4 of a step away
_PER_DEGREE = 200
_PER_RADIAN = _PER_DEGREE * 180 / math.pi


@by_reference
class Aim(NamedTuple):
    """Where the antennas point. With no satellites there is no excess gain."""

    towards: Floats  # by point and satellite: the unit vector's east, north and up
    excess: Floats  # dB by off-axis angle
    most_excess: Floats  # the highest from each angle outwards


def make_aim(
    lon: Floats, lat: Floats, satellite_deg: Sequence[float], excess_db: Callable[[Floats], Floats]
) -> Aim:
    """Point an antenna, whose excess gain is a function of the off-axis angle, from some places."""
    towards = np.empty((len(lon), len(satellite_deg), 3))
    for index, satellite in enumerate(satellite_deg):
        look = look_angles(lat_deg=lat, lon_deg=wrap_deg(lon), satellite_deg=satellite)
        a, e = np.radians(look.azimuth_deg), np.radians(look.elevation_deg)
        towards[:, index] = np.stack([np.sin(a) * np.cos(e), np.cos(a) * np.cos(e), np.sin(e)], 1)
    angles_deg = np.minimum(np.arange(180 * _PER_DEGREE + 2) / _PER_DEGREE, 180)
    excess = np.array(excess_db(angles_deg), np.float64) if satellite_deg else np.zeros(2)
    return Aim(towards, excess, np.maximum.accumulate(excess[::-1])[::-1].copy())


@inlined
def _along(aim: Aim, point: int, satellite: int, tx: Place, rx: Place) -> float:
    """Return the part of the pointing that lies along the bearing of `rx`."""
    east = tx.x * rx.y - tx.y * rx.x
    north = rx.z - tx.z * (tx.x * rx.x + tx.y * rx.y + tx.z * rx.z)
    to_east, to_north = aim.towards[point, satellite, 0], aim.towards[point, satellite, 1]
    length = math.sqrt(east * east + north * north)
    if length < 1e-12:  # the same place: any bearing, so the worst
        return math.sqrt(to_east * to_east + to_north * to_north)
    return (east * to_east + north * to_north) / length


@kernel
def excess_db(aim: Aim, point: int, tx: Place, rx: Place, horizon_rad: float) -> float:
    """Return the excess gain towards a horizon, for the worst satellite."""
    worst = -1e3
    for satellite in range(aim.towards.shape[1]):
        cosine = _along(aim, point, satellite, tx, rx) * math.cos(horizon_rad)
        cosine += aim.towards[point, satellite, 2] * math.sin(horizon_rad)
        at = math.acos(min(max(cosine, -1.0), 1.0)) * _PER_RADIAN
        i = int(at)
        worst = max(worst, aim.excess[i] + (at - i) * (aim.excess[i + 1] - aim.excess[i]))
    return worst


@kernel
def most_excess_db(
    aim: Aim, point: int, tx: Place, rx: Place, half_angle: float, sin_horizon: float
) -> float:
    """Bound the excess gain within `half_angle` of a bearing, for horizons up to the one given."""
    worst, cos_horizon = -1e3, math.sqrt(1 - sin_horizon * sin_horizon)
    for satellite in range(aim.towards.shape[1]):
        along, up = _along(aim, point, satellite, tx, rx), aim.towards[point, satellite, 2]
        cosine = max(along * cos_horizon + up * sin_horizon, -up)
        if along * sin_horizon >= up * cos_horizon:  # the closest approach is under that horizon
            cosine = math.sqrt(along * along + up * up)
        angle = math.acos(min(cosine, 1.0)) - half_angle - 1e-7
        # No bearing comes closer than the satellite's own.
        angle = max(angle, math.asin(up) - math.asin(sin_horizon) - 1e-7)
        worst = max(worst, aim.most_excess[int(max(angle, 0.0) * _PER_RADIAN)])
    return worst


@kernel
def highest_horizon(ground: TerrainArrays, summary: TerrainSummary, tx: Place) -> float:
    """Return the sine of an elevation that no long path's horizon, or receiver, exceeds."""
    slope, beyond_km = 0.0, 0.75 * ground.step
    for level in range(len(summary.levels) + 1):
        inner = level < len(summary.levels)
        top = highest_within_m(ground, summary, level, tx.col, tx.row) if inner else 1e9
        top = max(min(top, summary.highest_m), 0.0) + COAST_RECEIVER_HEIGHT_M
        slope = max(slope, (top - tx.altitude) / (1000 * beyond_km))
        if inner:
            beyond_km = max(beyond_km, summary.levels[level, RADIUS] * summary.cell_km)
    return slope / math.sqrt(1 + slope * slope)
