"""The last step of a search: the line just either side of its worst point.

A line of sight through a gap, or the top of a crest, is often narrower than the step between the
tested points. The point beside it then has too much loss, but mostly still the least of all.
"""

from dataclasses import replace
from typing import Final

import numpy as np

from geocontour.geo.measure import distance_and_bearing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Scene
from geocontour.typing import Indices

_PARTS: Final = 8  # of a step
_SHARES: Final = np.tile(np.arange(1, _PARTS) / _PARTS, 2)
_SIDES: Final = np.repeat([-1, 1], _PARTS - 1)
POINTS_BESIDE: Final = len(_SHARES)


def points_beside(
    scene: Scene, line: ReceiversWithTerms, step_km: float, which: Indices
) -> ReceiversWithTerms:
    """Return `POINTS_BESIDE` points for each of some, on the way to their neighbours in a line.

    Where the line breaks off, or its kind or its terms change, they are that point itself.
    """
    own = line.take(np.repeat(which, POINTS_BESIDE))
    other = line.take(np.clip(which[:, None] + _SIDES, 0, len(line.receivers) - 1).ravel())
    a, b = own.receivers, other.receivers
    is_joined = distance_and_bearing(a.lon, a.lat, b.lon, b.lat)[0] < 1.5 * step_km
    is_joined &= (a.neighbour == b.neighbour) & (own.allowance_db == other.allowance_db)
    is_joined &= own.time_percent == other.time_percent
    share = np.tile(_SHARES, len(which)) * is_joined
    lon, lat = a.lon + share * (b.lon - a.lon), a.lat + share * (b.lat - a.lat)
    ground_m = np.where(a.is_coast | ~is_joined, a.ground_m, scene.heights_m(lon, lat))
    return replace(own, receivers=replace(a, lon=lon, lat=lat, ground_m=ground_m))
