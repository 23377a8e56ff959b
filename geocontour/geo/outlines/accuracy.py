"""How far the true boundary may lie from a line. docs/borders.md has the measurements."""

import enum
from typing import Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.measure import distance_and_bearing
from geocontour.typing import Floats


class Origin(enum.IntEnum):
    """Where a piece of the boundary comes from."""

    SHORE = 0
    OPENSTREETMAP = 1
    OFFICIAL = 2
    OUTLINE = 3
    NATURAL_EARTH = 4


ORIGIN_WORDS: Final = {
    Origin.SHORE: "the terrain's shore",
    Origin.OPENSTREETMAP: "OpenStreetMap",
    Origin.OFFICIAL: "estimated from the detail of the official line",
    Origin.OUTLINE: "estimated from the detail of the outline",
    Origin.NATURAL_EARTH: "Natural Earth",
}
FINE_ERROR_M: Final = 30.0
ROUGH_ERROR_M: Final = 2000.0  # Natural Earth's, and the most that is ever estimated
MOST_OPENSTREETMAP_ERROR_M: Final = 300.0  # its long edges are mostly borders that run straight

# The error of a line whose corners are up to so many kilometres apart.
_ERROR_M_BY_SPACING_KM: Final = {0.25: FINE_ERROR_M, 0.5: 100.0, 0.7: 300.0, np.inf: ROUGH_ERROR_M}
_STRAIGHT_DEG: Final = 0.01 / KM_PER_DEGREE  # a vertex within 10 m of a straight line is no corner
_EDGES_EACH_SIDE: Final = 7  # so that up to 7 long edges in a row, as of a cut, do not count


def estimated_error_m(points: Floats, chain: NDArray[np.intp]) -> Floats:
    """Estimate the error between each point and the next from the spacing of the corners nearby.

    `chain` numbers the line to which each point belongs. No part counts as more detailed than
    the median of the whole, because an islet has short edges in any drawing.
    """
    start, edge_km = _edges(points, chain)
    if not len(start):
        return np.full(max(len(points) - 1, 0), ROUGH_ERROR_M)
    limits_km, errors_m = np.array(list(_ERROR_M_BY_SPACING_KM.items())).T
    grade = np.searchsorted(limits_km, edge_km).astype(np.uint8)

    first, stop = (np.searchsorted(chain[start], chain[start], side) for side in ("left", "right"))
    along = np.arange(len(start)) - first
    steps = range(-_EDGES_EACH_SIDE, _EDGES_EACH_SIDE + 1)
    nearby = np.sort([grade[first + (along + step) % (stop - first)] for step in steps], axis=0)
    grade = np.maximum(nearby[_EDGES_EACH_SIDE], np.sort(grade)[len(grade) // 2])
    return errors_m[grade[np.searchsorted(start, np.arange(len(points) - 1), "right") - 1]]


def corner_spacing_km(points: Floats, chain: NDArray[np.intp]) -> float:
    """Return the median distance between the corners of some lines."""
    return float(np.median(_edges(points, chain)[1]))


def _edges(points: Floats, chain: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
    """Return the first point and the length in km of each edge between two corners."""
    corners = _corners(points, chain)
    is_edge = np.diff(chain[corners]) == 0
    start, end = corners[:-1][is_edge], corners[1:][is_edge]
    return start, distance_and_bearing(*points[start].T, *points[end].T)[0]


def _corners(points: Floats, chain: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the indices of the points at which lines turn, start or end."""
    _, line, size = np.unique(chain, return_inverse=True, return_counts=True)
    drawn = np.flatnonzero(size[line] > 1)
    if not len(drawn):
        return drawn
    _, line = np.unique(line[drawn], return_inverse=True)
    numbered = shapely.linestrings(np.column_stack([points[drawn], drawn]), indices=line)
    plain = shapely.simplify(numbered, _STRAIGHT_DEG, preserve_topology=False)
    ends = np.flatnonzero(np.diff(chain, prepend=-1) | np.diff(chain, append=-1))
    return np.union1d(shapely.get_coordinates(plain, include_z=True)[:, 2].astype(np.intp), ends)
