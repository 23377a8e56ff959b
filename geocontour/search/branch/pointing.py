"""The gain of an antenna that points at satellites, over the -10 dBi that contours assume."""

import math
from typing import NamedTuple

from geocontour.antenna.arc import nearest_on_arc
from geocontour.jit import in_lanes, kernel
from geocontour.jit.by_reference import by_reference
from geocontour.search.path.sampling import Place
from geocontour.typing import Floats

PER_DEGREE = 200
_PER_RADIAN = PER_DEGREE * 180 / math.pi
_SLACK_RAD = 1e-5
WHOLE_SKY = 100.0  # for the ends of a piece: any azimuth, down to its lowest elevation

_nearest_on_arc = kernel(nearest_on_arc)


@by_reference
class Aim(NamedTuple):
    """Where the antennas point. With no satellites and no arcs there is no excess gain."""

    towards: Floats  # by point and satellite: the unit vector's east, north and up
    arcs: Floats  # by point and piece: its ends east of the point, and its lowest elevation, in rad
    excess: Floats  # dB by off-axis angle
    most_excess: Floats  # the highest from each angle outwards
    receiver_mast_m: float  # no receiver is higher above the terrain


@in_lanes
def is_pointed(aim: Aim) -> bool:
    """Tell whether there are satellites."""
    return aim.towards.shape[1] + aim.arcs.shape[1] > 0


@in_lanes
def _bearing(tx: Place, rx: Place) -> tuple[float, float]:
    """Return the east and the north of a unit vector; 0 and 0 for the same place."""
    east = tx.x * rx.y - tx.y * rx.x
    north = rx.z - tx.z * (tx.x * rx.x + tx.y * rx.y + tx.z * rx.z)
    length = math.sqrt(east * east + north * north)
    return (east / length, north / length) if length > 1e-12 else (0.0, 0.0)


@in_lanes
def _along(aim: Aim, point: int, satellite: int, east: float, north: float) -> float:
    """Return the part of the pointing that lies along a bearing; the most, if there is none."""
    to_east, to_north = aim.towards[point, satellite, 0], aim.towards[point, satellite, 1]
    if east == north == 0:
        return math.sqrt(to_east * to_east + to_north * to_north)
    return east * to_east + north * to_north


@kernel
def _angle_to_arc(
    aim: Aim, point: int, piece: int, tx: Place, east: float, north: float, elevation: float
) -> float:
    west_rad, east_rad, lowest_rad = aim.arcs[point, piece]
    if east == north == 0 or west_rad == WHOLE_SKY:
        return max(lowest_rad - elevation, 0.0)
    level, up = math.cos(elevation), math.sin(elevation)
    cosine, _ = _nearest_on_arc(
        east * level, north * level, up, math.asin(tx.z), west_rad, east_rad
    )
    return math.acos(cosine)


@in_lanes
def _excess_at(aim: Aim, angle: float) -> float:
    at = angle * _PER_RADIAN
    i = int(at)
    return aim.excess[i] + (at - i) * (aim.excess[i + 1] - aim.excess[i])


@kernel
def excess_db(aim: Aim, point: int, tx: Place, rx: Place, horizon_rad: float) -> float:
    """Return the excess gain towards a horizon, for the worst pointing."""
    worst, (east, north) = -1e3, _bearing(tx, rx)
    for satellite in range(aim.towards.shape[1]):
        cosine = _along(aim, point, satellite, east, north) * math.cos(horizon_rad)
        cosine += aim.towards[point, satellite, 2] * math.sin(horizon_rad)
        worst = max(worst, _excess_at(aim, math.acos(min(max(cosine, -1.0), 1.0))))
    for piece in range(aim.arcs.shape[1]):
        angle = _angle_to_arc(aim, point, piece, tx, east, north, horizon_rad)
        worst, i = max(worst, _excess_at(aim, angle)), int(angle * _PER_RADIAN) + 1
        if aim.most_excess[i] > worst:  # a lobe farther out, which the arc may reach
            widest = math.pi
            if aim.arcs[point, piece, 0] != WHOLE_SKY:
                widest -= _angle_to_arc(aim, point, piece, tx, -east, -north, -horizon_rad)
            while i <= widest * _PER_RADIAN and aim.most_excess[i] > worst:
                worst, i = max(worst, aim.excess[i]), i + 1
    return worst


@kernel
def most_excess_db(aim: Aim, point: int, tx: Place, rx: Place, sin_horizon: float) -> float:
    """Bound the excess gain for horizons up to one, towards `rx`; all round if that is `tx`."""
    least, (east, north) = math.pi, _bearing(tx, rx)
    cos_horizon = math.sqrt(1 - sin_horizon * sin_horizon)
    for satellite in range(aim.towards.shape[1]):
        along, up = _along(aim, point, satellite, east, north), aim.towards[point, satellite, 2]
        cosine = max(along * cos_horizon + up * sin_horizon, -up)
        if along * sin_horizon >= up * cos_horizon:  # the closest approach is under that horizon
            cosine = math.sqrt(along * along + up * up)
        least = min(least, math.acos(min(cosine, 1.0)))
    for piece in range(aim.arcs.shape[1]):
        # Below the horizontal, only directions over 90° from the arc come any closer to it.
        top = math.asin(sin_horizon)
        angle = _angle_to_arc(aim, point, piece, tx, east, north, top / 2) - top / 2
        least = min(least, max(min(angle, math.pi / 2), aim.arcs[point, piece, 2] - top))
    return aim.most_excess[int(max(least - _SLACK_RAD, 0.0) * _PER_RADIAN)]
