"""The tests of a tile's nodes on a fine mesh."""

import numpy as np
import shapely

from geocontour import ContourStudy, compute_contours
from geocontour.s1712.contours.job import prepare
from geocontour.search.path.from_site import evaluate_paths
from tests.support.contour_studies import write_hilly_island


def test_near_the_boundary_every_corner_passes_at_every_receiver_when_raised(tmp_path):
    own = {"bbox": "-30.99,35.3,-30.88,35.6", "grid_km": 2, "refine": 3, "terrain_error_m": 20}
    study = ContourStudy(**write_hilly_island(tmp_path) | own)
    job, result = prepare(study).job, compute_contours(study)
    scene = job.searches_for(next(iter(job.sizes))).plain.scene
    receivers, tried = job.close_targets.receivers, 0
    for zone in result.cleared:
        # The corners of the outline are nodes, unless the box has cut it.
        corners = shapely.get_coordinates(zone.geometry)
        corners = corners[shapely.contains_xy(job.modelled.buffer(-1e-3), *corners.T)]
        for lon, lat in np.random.default_rng(0).permutation(corners)[:25]:
            paths = evaluate_paths(
                scene, lon=lon, lat=lat, height_m=31.2, receivers=receivers, time_percent=1
            )
            assert paths.loss_db.min() >= zone.loss_db - 1e-6
            tried += 1
    assert tried > 20
