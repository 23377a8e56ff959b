"""The places where a boundary may really run: the nodes of a lattice within its error.

The lattice is fixed to the terrain's nodes, where summits are. It does not depend on the error, so
a wider band holds every point of a narrower one. It is coarser away from the line:

    . . . . . .    farther out: 185 m on 3" terrain, and 460 m on 30"
    ...........    within two of its own spacings: half the spacing of the row above
    -----------    the line
"""

import math
from typing import Final

import numpy as np

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE
from geocontour.errors import LimitError
from geocontour.geo.boundary.trace import tested_step_km
from geocontour.geo.grid import Lattice
from geocontour.geo.measure import unit_vectors
from geocontour.typing import Floats

MAX_POINTS: Final = 10_000_000
_FINEST_KM: Final = (0.03, 0.125)  # cells are doubled or halved towards this range
_WIDEST_KM: Final = (0.25, 0.5)  # and towards this one, far from the line
_QUARTERS: Final = np.array([0, 1, 1j, 1 + 1j])
_NEIGHBOURS: Final = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()


def band_round(line: Floats, error_km: float, terrain: Lattice) -> Floats:
    """Return the band round the tested points of a line, in order along it.

    Both have a row of longitude and latitude for each point.
    """
    from scipy.spatial import KDTree

    cell_km = terrain.dlat_deg * KM_PER_DEGREE
    cells = 2.0 ** math.floor(math.log2(np.clip(cell_km, *_FINEST_KM) / cell_km))
    finest = terrain._replace(dlon_deg=cells * terrain.dlon_deg, dlat_deg=cells * terrain.dlat_deg)
    unit_km = finest.dlat_deg * KM_PER_DEGREE
    widest = 2 ** math.floor(math.log2(np.clip(cell_km, *_WIDEST_KM) / unit_km))
    reach_km = math.hypot(
        error_km, tested_step_km(terrain) / 2
    )  # the line runs on between its points
    east_km = finest.dlon_deg * KM_PER_DEGREE * np.cos(np.radians(np.abs(line[:, 1]) + 0.2))
    side = max(2 ** math.ceil(math.log2(reach_km / min(unit_km, east_km.min()))), widest)
    diagonal_km = 1.01 * math.hypot(unit_km, east_km.max())
    tree = KDTree(EARTH_RADIUS_KM * unit_vectors(*line.T), balanced_tree=False)

    def from_line(nodes: np.ndarray, most_km: float) -> tuple[Floats, np.ndarray]:
        places = unit_vectors(finest.lon(nodes.real), finest.lat(nodes.imag))
        return tree.query(EARTH_RADIUS_KM * places, distance_upper_bound=most_km)

    # A node is a complex number of column and row. It is the north-west corner of a square, which
    # is quartered for as long as it may hold a point of the band.
    squares = np.floor(finest.col(line[:, 0]) / side) + 1j * np.floor(finest.row(line[:, 1]) / side)
    nodes, found = side * np.unique(np.unique(squares)[:, None] + _NEIGHBOURS), []
    while True:
        within_km = reach_km if side >= widest else min(reach_km, 2 * side * unit_km)
        if side <= widest:
            found.append(nodes[np.isfinite(from_line(nodes, within_km)[0])])
        if side == 1:
            break
        side //= 2
        within_km = reach_km if side >= widest else min(reach_km, 2 * side * unit_km)
        middles = nodes + (side - 0.5) * (1 + 1j)
        nodes = nodes[np.isfinite(from_line(middles, within_km + (side - 0.5) * diagonal_km)[0])]
        if 4 * len(nodes) > 2 * MAX_POINTS:
            raise LimitError(
                f"A boundary error of {1000 * error_km:,.0f} m needs over {MAX_POINTS:,} points. "
                "Give a better line and a smaller --boundary-error, or work in parts with --bbox."
            )
        nodes = (nodes[:, None] + side * _QUARTERS).ravel()
    nodes = np.unique(np.concatenate(found))
    nodes = nodes[np.argsort(from_line(nodes, 2 * reach_km)[1], kind="stable")]
    return np.column_stack([finest.lon(nodes.real), finest.lat(nodes.imag)])
