"""A small study that runs in a moment, and the comparison of two results."""

import numpy as np

from geocontour import ContourStudy, compute_contours
from tests.support.sites import write_island
from tests.support.terrain_files import hills


def write_hilly_island(folder, seed=0):
    """Return the settings for a square island from 31° W, 35° N, with hills inland."""

    def raise_hills(heights):
        heights[10:-10, 10:-10] = hills((100, 100), seed, low=-100).clip(1)

    return write_island(folder, edit=raise_hills) | {"grid_km": 3.5, "receiver_spacing_km": 3}


def run(settings, progress=lambda *_: None, **changes):
    study = ContourStudy(**{"keep_tiles": False} | settings | changes)
    return compute_contours(study, progress=progress)


def assert_same(result, expected):
    assert result.window == expected.window
    np.testing.assert_array_equal(result.loss_db, expected.loss_db)
    np.testing.assert_array_equal(result.worst_receiver, expected.worst_receiver)
    assert result.cleared == expected.cleared
    assert result.contours == expected.contours
    assert result.assumptions == expected.assumptions
    assert any(contour.area_km2 for contour in expected.cleared)
