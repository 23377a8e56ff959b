"""Agreements whose stretch is drawn in a file."""

import shapely

from geocontour.geo.outlines import load_territory
from geocontour.s1712.study.agreements import find_stretch
from geocontour.s1712.study.settings import Agreement
from tests.support.outlines import ISLAND, save_shapes


def test_shapes_that_cover_nothing_are_reported(tmp_path):
    territory = load_territory(save_shapes(tmp_path / "island.geojson", ISLAND))
    shapes = shapely.box(-40.1, 35.4, -39.9, 35.6), shapely.box(0, 0, 1, 1), shapely.Point(-39, 35)
    agreement = Agreement(geometry=save_shapes(tmp_path / "a.geojson", *shapes), waiver=True)
    description = find_stretch(agreement, territory).description
    assert "Points in a.geojson that were not used: 1." in description
    assert "cover no part of the boundary: 1." in description
