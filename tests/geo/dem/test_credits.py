"""Copernicus's licence prescribes its credit, which names the edition."""

import numpy as np
import pytest
import shapely

from geocontour.geo.terrain import open_terrain
from tests.support.terrain_files import Place, hills, write_tif

CREDIT = (
    "produced using Copernicus WorldDEM-{0} © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved"
)
DISCLAIMER = (
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus WorldDEM-{0}"
)


@pytest.mark.parametrize(
    ("name", "step_arcsec", "edition"),
    [
        ("Copernicus_DSM_COG_30_part.tif", 3, 90),
        ("Copernicus_DSM_COG_10_part.tif", 1, 30),
        ("glo-30 resampled.tif", 3, 30),
        ("cop90.tif", 1, 90),
        ("copernicus.tif", 1, 30),
        ("copernicus.tif", 3, 90),
    ],
)
def test_the_words_are_the_prescribed_ones(tmp_path, name, step_arcsec, edition):
    step_deg, heights = step_arcsec / 3600, hills((120, 120)).astype(np.float32)
    path = write_tif(tmp_path / name, heights, 10, 6, step_deg)
    (credit,) = open_terrain([path], Place(shapely.box(10.01, 5.98, 10.02, 5.99))).credits
    assert credit == f"Terrain: {CREDIT}. {DISCLAIMER}.".format(edition)
