"""The gain of an antenna that points at satellites, over the -10 dBi that contours assume.

Maps, sites and sums all take their gains from here.
"""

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


class Heading(NamedTuple):
    """The level unit vector along which a path leaves a place; 0 and 0 for any bearing."""

    east: float
    north: float
    sin_lat: float  # of that place


class Gain(NamedTuple):
    """The excess gain on a path, and the pointing that gives it."""

    excess_db: float
    off_axis_rad: float
    satellite: float  # its index; on an arc, its longitude east of the place in rad


@in_lanes
def is_pointed(aim: Aim) -> bool:
    """Tell whether there are satellites."""
    return aim.towards.shape[1] + aim.arcs.shape[1] > 0


@in_lanes
def heading_between(tx: Place, rx: Place) -> Heading:
    """Return the heading of a path; any bearing if it has no length."""
    east = tx.x * rx.y - tx.y * rx.x
    north = rx.z - tx.z * (tx.x * rx.x + tx.y * rx.y + tx.z * rx.z)
    length = math.sqrt(east * east + north * north)
    per_length = 1 / length if length > 1e-12 else 0.0
    return Heading(east * per_length, north * per_length, tx.z)


@in_lanes
def _along(aim: Aim, point: int, satellite: int, heading: Heading) -> float:
    """Return the part of the pointing that lies along a heading; the most, if that is any."""
    east, north = aim.towards[point, satellite, 0], aim.towards[point, satellite, 1]
    if heading.east == heading.north == 0:
        return math.sqrt(east * east + north * north)
    return heading.east * east + heading.north * north


@kernel
def _angle_to_arc(
    aim: Aim, point: int, piece: int, heading: Heading, elevation: float
) -> tuple[float, float]:
    """Return the least angle from a direction to a piece, and where on the arc that is."""
    west_rad, east_rad, lowest_rad = aim.arcs[point, piece]
    if heading.east == heading.north == 0 or west_rad == WHOLE_SKY:
        return max(lowest_rad - elevation, 0.0), math.nan
    level, up, lat_rad = math.cos(elevation), math.sin(elevation), math.asin(heading.sin_lat)
    cosine, at = _nearest_on_arc(
        heading.east * level, heading.north * level, up, lat_rad, west_rad, east_rad
    )
    return math.acos(cosine), at


@in_lanes
def _excess_at(aim: Aim, angle: float) -> float:
    at = angle * _PER_RADIAN
    i = int(at)
    return aim.excess[i] + (at - i) * (aim.excess[i + 1] - aim.excess[i])


@in_lanes
def _worse(a: Gain, b: Gain) -> Gain:
    """Return the higher gain; of equal ones, that of the satellite nearest to the path."""
    return b if (b.excess_db, a.off_axis_rad) > (a.excess_db, b.off_axis_rad) else a


@kernel
def _gain_at(aim: Aim, point: int, heading: Heading, horizon_rad: float) -> Gain:
    worst = Gain(-1e3, math.pi, math.nan)
    for satellite in range(aim.towards.shape[1]):
        cosine = _along(aim, point, satellite, heading) * math.cos(horizon_rad)
        cosine += aim.towards[point, satellite, 2] * math.sin(horizon_rad)
        angle = math.acos(min(max(cosine, -1.0), 1.0))
        worst = _worse(worst, Gain(_excess_at(aim, angle), angle, float(satellite)))
    for piece in range(aim.arcs.shape[1]):
        angle, at = _angle_to_arc(aim, point, piece, heading, horizon_rad)
        excess, i = _excess_at(aim, angle), int(angle * _PER_RADIAN) + 1
        if aim.most_excess[i] > excess:  # a lobe farther out, which the arc may reach
            widest = math.pi
            if aim.arcs[point, piece, 0] != WHOLE_SKY:
                back = Heading(-heading.east, -heading.north, heading.sin_lat)
                widest -= _angle_to_arc(aim, point, piece, back, -horizon_rad)[0]
            while i <= widest * _PER_RADIAN and aim.most_excess[i] > excess:
                excess, i = max(excess, aim.excess[i]), i + 1
        worst = _worse(worst, Gain(excess, angle, at))
    return worst


@kernel
def most_gain(aim: Aim, point: int, heading: Heading, sin_top: float, spread_rad: float) -> Gain:
    """Bound the gain for horizons up to one, on the bearings within some angle of a heading."""
    least, which, cos_top = math.pi, math.nan, math.sqrt(1 - sin_top * sin_top)
    for satellite in range(aim.towards.shape[1]):
        along, up = _along(aim, point, satellite, heading), aim.towards[point, satellite, 2]
        cosine = max(along * cos_top + up * sin_top, -up)
        if along * sin_top >= up * cos_top:  # the closest approach is under that horizon
            cosine = math.sqrt(along * along + up * up)
        angle = max(math.acos(min(cosine, 1.0)) - spread_rad, math.asin(up) - math.asin(sin_top))
        if angle < least:
            least, which = angle, float(satellite)
    for piece in range(aim.arcs.shape[1]):
        # Below the horizontal, only directions over 90° from the arc come any closer to it.
        top = math.asin(sin_top)
        angle, at = _angle_to_arc(aim, point, piece, heading, max(top, 0.0) / 2)
        angle = min(angle - max(top, 0.0) / 2 - spread_rad, math.pi / 2)
        angle = max(angle, aim.arcs[point, piece, 2] - top)
        if angle < least:
            least, which = angle, at
    least = max(least - _SLACK_RAD, 0.0)
    return Gain(aim.most_excess[int(least * _PER_RADIAN)], least, which)


@kernel
def path_gain(aim: Aim, point: int, heading: Heading, low_rad: float, high_rad: float) -> Gain:
    """Return the gain of the worst pointing; its bound if the horizon is only known to a range."""
    if high_rad > low_rad:
        return most_gain(aim, point, heading, math.sin(high_rad), 0.0)
    return _gain_at(aim, point, heading, low_rad)


@kernel
def path_gains(aim: Aim, sin_lat: float, angles_rad: Floats, out: Floats) -> None:
    """Write a `Gain` for each row of bearing, lowest and highest horizon, from the point 0."""
    for i in range(len(out)):
        bearing, low, high = angles_rad[i]
        heading = Heading(math.sin(bearing), math.cos(bearing), sin_lat)
        out[i, 0], out[i, 1], out[i, 2] = path_gain(aim, 0, heading, low, high)
