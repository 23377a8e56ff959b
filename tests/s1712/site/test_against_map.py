"""A site check and a contour map must tell the same story."""

import numpy as np
import pytest

from geocontour.geo.grid import Bounds
from geocontour.s1712.contours.compute import compute_contours
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.study.area import open_area
from geocontour.s1712.study.settings import ContourStudy
from tests.support.sites import CYPRUS


def differences_db(cells, **settings):
    """Return the site check's least loss less the map's at random cells."""
    study = ContourStudy(**settings, refine=0, keep_tiles=False)
    result = compute_contours(study)
    known = np.argwhere(np.isfinite(result.loss_db))
    lon, lat = result.window.lon[known[:, 1]], result.window.lat[known[:, 0]]
    area = open_area(study)
    inside = np.flatnonzero(area.territory.contains(lon, lat))
    chosen = np.random.default_rng(5502).choice(inside, cells, replace=False)
    around = Bounds.around(lon, lat)
    checker = SiteChecker(area, study, around=around, ceiling_db=result.ceiling_db)
    # A site that is near the boundary also tries its nearest point.
    chosen = chosen[checker.boundary.nearest_to(lon[chosen], lat[chosen])[0] > 2.1]
    antennas = (Antenna(lon_deg=lon[i], lat_deg=lat[i], height_m=11.2) for i in chosen)
    found = [checker.survey(antenna).least_loss_db for antenna in antennas]
    map_db = result.loss_db[tuple(known[chosen].T)]
    assert (map_db < result.ceiling_db - 1).mean() > 0.25
    return found - map_db


@pytest.mark.parametrize("refined", [True, False])
def test_cyprus(refined):
    own = {"agreement": "neighbour=Dhekelia,allowance_db=5", "grid_km": 3}
    found_db = differences_db(200, **CYPRUS, **own, refine_receivers=refined)
    assert found_db == pytest.approx(0, abs=1e-4)


def test_turkey(reference_data):
    # From the coast at Mersin over the Taurus, within reach of the Syrian border.
    area = {"dem": reference_data / "terrain/globe_turkey.tif", "country": "Turkey"}
    found_db = differences_db(200, **area, bbox=(34, 36.4, 37.5, 37.6), grid_km=8)
    assert found_db == pytest.approx(0, abs=1e-4)
