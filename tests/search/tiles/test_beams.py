"""Cells beside a thin beam."""

import numpy as np
import pytest

from geocontour.geo.grid import Lattice, Window
from geocontour.search.tiles.beams import Beams, lower_beside

NODES = Window(Lattice(80, 8, 1 / 960, 1 / 960), 100, 200, 21, 21)  # cells of 116 m


def beam(row, col, distance_km, rise_m):
    values = NODES.lon[col], NODES.lat[row], np.uint8(3), distance_km, rise_m
    return Beams(*(np.array([value]) for value in values))


# 40 km × 300 m / 43,000 m is 279 m, or two whole cells beyond the four that touch the node.
@pytest.mark.parametrize(
    ("distance_km", "rise_m", "side"), [(4, 300, 2), (60, 0, 2), (40, 300, 6), (300, 2000, 10)]
)
def test_the_spread_follows_distance_and_relief_up_to_a_limit(distance_km, rise_m, side):
    cells = np.full((20, 20), 6, np.uint8)
    lower_beside(cells, NODES, beam(10, 10, distance_km, rise_m))
    assert (cells == np.pad(np.full((side, side), 3), 10 - side // 2, constant_values=6)).all()


def test_a_beam_raises_no_cell_and_stops_at_the_edge():
    cells = np.full((20, 20), 6, np.uint8)
    cells[0, 0] = 1
    lower_beside(cells, NODES, beam(0, 1, 40, 300))
    assert (cells[0, 0], (cells == 3).sum(), cells[:3, :4].max()) == (1, 11, 3)
