"""Contours whose place is known from an independent calculation."""

import numpy as np
import pytest
import shapely

from geocontour import Agreement, ContourStudy, compute_contours
from geocontour.geo.measure import distance_and_bearing
from tests.support.outlines import save_shapes
from tests.support.terrain_files import write_tif

AIR = {"delta_n": 51, "n0": 355, "keep_tiles": False}


@pytest.mark.parametrize(
    ("west", "is_coast", "expected_km"),
    [(-45, True, (20, 35, 60, 90, 130, 173)), (0, False, (16, 19, 46, 81, 120, 161))],
    ids=["in the Atlantic", "in the Sahara"],
)
def test_flat_land_behind_a_straight_boundary(tmp_path, west, is_coast, expected_km):
    dem = write_tif(tmp_path / "flat.tif", np.zeros((840, 840), np.int16), west - 1, 33.5)
    country = save_shapes(tmp_path / "flat.geojson", shapely.box(west, 27.5, west + 5, 32.5))
    bbox = west - 0.1, 29.97, west + 2.2, 30.03
    result = compute_contours(
        ContourStudy(
            dem=dem, country=country, bbox=bbox, terrain_error_m=0, boundary_error_m=0, **AIR
        )
    )
    assert (result.receivers.is_coast == is_coast).all()
    for layer in (result.contours, result.cleared):
        assert [contour.name for contour in layer] == list("GABCDF")
        edges = np.array([contour.geometry.bounds[0] for contour in layer])
        assert distance_and_bearing(west, 30, edges, 30)[0] == pytest.approx(expected_km, abs=2)


def test_mississippi(tmp_path, reference_data):
    dem = reference_data / "terrain/dted0_mississippi.tif"
    beyond = shapely.box(-110, 15, -70, 45).difference(shapely.box(-94.95, 28, -87.05, 33))
    waiver = Agreement(geometry=save_shapes(tmp_path / "beyond.geojson", beyond), waiver=True)
    study = ContourStudy(
        dem=dem,
        country="USA",
        bbox=(-93, 28.5, -89, 32.5),
        agreement=(waiver,),
        grid_km=5,
        refine=0,
        **AIR,
    )
    result = compute_contours(study)
    coast = result.receivers.take(result.receivers.is_coast)
    rows, cols = np.nonzero(np.isfinite(result.loss_db))
    places = zip(result.window.lon[cols], result.window.lat[rows], strict=True)
    km = [distance_and_bearing(*place, coast.lon, coast.lat)[0].min() for place in places]
    # The distance from the coast that leaves as much area outside as the contour does.
    a_km, f_km = (
        np.quantile(km, np.mean(result.loss_db[rows, cols] < db)) for db in (142.8, 178.8)
    )
    assert (a_km, f_km) == pytest.approx((34, 157), rel=0.05)


def test_an_island_that_is_left_out_counts_against_the_rest(reference_data):
    # Ono-i-Lau lies south of the terrain, 400 km from the hills of Viti Levu.
    dem = reference_data / "terrain/dted0_fiji.tif"
    result = compute_contours(ContourStudy(dem=dem, country="Fiji", refine=0, keep_tiles=False))
    notes = " ".join(result.assumptions)
    assert "20.7°S 178.7°W" in notes
    assert "the deciding path crosses land without terrain" in notes
