"""The layer `cleared`, against a brute force along lines that lie within the boundary error."""

import numpy as np
import pytest
import shapely

from geocontour import ContourStudy, compute_contours
from geocontour.s1712.contours.audit import random_sites
from geocontour.s1712.study.area import open_area
from tests.support.brute_force import BruteForce
from tests.support.contour_studies import write_hilly_island


@pytest.mark.parametrize("refine", [0, 2])
def test_cleared_holds_for_a_coast_farther_out_or_in(tmp_path, refine):
    own = {"bbox": "-30.99,35.2,-30.6,35.7", "grid_km": 1, "refine": refine, "keep_tiles": False}
    study = ContourStudy(**write_hilly_island(tmp_path) | own, boundary_error_m=2000)
    result, area = compute_contours(study), open_area(study)
    zones = [zone for zone in result.cleared if zone.area_km2 > 5]
    assert len(zones) >= 2
    for shift_deg in (-0.015, 0.015):
        coast = shapely.box(-31, 35, -30, 36).buffer(shift_deg)
        judge = BruteForce(area, coast=coast, step_m=200)
        for zone in zones:
            least_db = judge.least_loss_db(*random_sites(zone.geometry, 25, 0))
            assert least_db.min() >= zone.loss_db - 1


@pytest.mark.parametrize(
    ("name", "errors_m"), [("boundary_error_m", (0, 500, 4000)), ("terrain_error_m", (0, 30, 120))]
)
def test_a_greater_error_clears_no_more(tmp_path, name, errors_m):
    island = write_hilly_island(tmp_path) | {"keep_tiles": False, "refine": 1}
    maps = [compute_contours(ContourStudy(**island, **{name: error_m})) for error_m in errors_m]
    areas_km2 = np.array([[zone.area_km2 for zone in one.cleared] for one in maps])
    assert (np.diff(areas_km2, axis=0) <= 0).all()
    assert areas_km2[0].sum() > areas_km2[-1].sum()
    assert all(one.contours == maps[0].contours for one in maps)
