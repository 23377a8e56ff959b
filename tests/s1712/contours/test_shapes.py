"""Polygons traced in pieces are those of the whole grid."""

import numpy as np
import pytest
import shapely

from geocontour.geo.grid import Lattice, Window
from geocontour.s1712.contours import shapes

NODES = Window(Lattice(0.0, 60.0, 1.0, 1.0), 0, 0, 61, 61)
AREA = shapely.MultiPolygon([shapely.Point(30, 30).buffer(27)])


@pytest.mark.parametrize("side", [2, 13, 29])
@pytest.mark.parametrize("seed", range(5))
def test_contours_do_not_depend_on_the_pieces(seed, side, monkeypatch):
    # Whole decibels put many nodes exactly on the level.
    loss_db = np.random.default_rng(seed).integers(148, 156, (61, 61)).astype(np.float32)
    whole = shapes.interpolated_area(loss_db, NODES, 151, AREA)
    monkeypatch.setattr(shapes, "_CONTOUR_PIECE", side)
    pieced = shapes.interpolated_area(loss_db, NODES, 151, AREA)
    assert whole.is_valid and pieced.is_valid
    assert whole.area > AREA.area / 2
    assert shapely.symmetric_difference(whole, pieced).area < 1e-6


@pytest.mark.parametrize("side", [3, 13, 29, 100])
@pytest.mark.parametrize("seed", range(6))
def test_the_cleared_area_is_the_union_of_its_cells(seed, side, monkeypatch):
    classes = np.random.default_rng(seed).integers(0, 5 + seed, (60, 60)).astype(np.uint8)
    row, col = np.nonzero(classes >= 2)
    cells = shapely.union_all(shapely.box(col, 59 - row, col + 1, 60 - row)).intersection(AREA)
    monkeypatch.setattr(shapes, "_CLEARED_PIECE", side)
    cleared = shapes.cleared_area(classes, NODES, 2, AREA)
    assert cleared.is_valid
    assert shapely.symmetric_difference(cleared, cells).area < 1e-6


def test_a_hole_that_no_polygon_contains_is_cut_out_all_the_same():
    halves = shapely.box([0, 5], 0, [4, 9], 9)
    across = shapely.get_exterior_ring(shapely.box([3], 3, 6, 6))
    assert shapely.area(shapes._with_holes(halves, across)).sum() == 2 * (36 - 3)
