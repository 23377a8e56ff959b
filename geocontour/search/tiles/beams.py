"""Keeping `cleared` away from thin beams, which gaps between hills cast and samples mostly miss.

Where one is found, others lie beside it. The lower hills and the nearer receivers are, the wider a
beam is, and the surer the samples are to meet it. docs/search.md gives the evidence.
"""

from typing import NamedTuple

import numpy as np

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.grid import Window
from geocontour.search.tiles.refine import Classes
from geocontour.typing import Floats

_RAD_PER_RISE_M = 1 / 43_000
_MOST_CELLS = 4


class Beams(NamedTuple):
    """Nodes that lose a level at their own height, though not when they are raised.

    `distance_km` is that of the receiver which spoils each, and `rise_m` the relief round it.
    """

    lon: Floats
    lat: Floats
    reached: Classes
    distance_km: Floats
    rise_m: Floats


def lower_beside(cells: Classes, nodes: Window, beams: Beams) -> None:
    """Give the cells round each beam no higher a class than its own."""
    lattice = nodes.lattice
    spread_km = beams.distance_km * beams.rise_m * _RAD_PER_RISE_M
    spreads = np.minimum(spread_km / (lattice.dlat_deg * KM_PER_DEGREE), _MOST_CELLS).astype(int)
    rows = np.rint(lattice.row(beams.lat)).astype(int) - nodes.row0
    cols = np.rint(lattice.col(beams.lon)).astype(int) - nodes.col0
    for row, col, side, reached in zip(rows, cols, spreads + 1, beams.reached, strict=True):
        near = cells[max(row - side, 0) : row + side, max(col - side, 0) : col + side]
        np.minimum(near, reached, out=near)
