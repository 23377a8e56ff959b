import numpy as np
import pytest
import shapely

from geocontour.errors import LimitError
from geocontour.files import RESOURCES
from geocontour.geo.boundary.receivers import ReceiverHeights
from geocontour.geo.boundary.trace import trace_boundary
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.outlines.territory import load_territory
from geocontour.geo.terrain import open_terrain
from tests.support.outlines import ISLAND, Plateau, save_shapes


@pytest.fixture(scope="module")
def island(tmp_path_factory):
    return load_territory(save_shapes(tmp_path_factory.mktemp("b") / "a.json", ISLAND))


@pytest.fixture(scope="module")
def cyprus():
    territory = load_territory("Cyprus")
    return territory, open_terrain([str(RESOURCES / "globe_cyprus.tif")], territory)


def gaps_km(points):
    return distance_and_bearing(
        points.lon, points.lat, np.roll(points.lon, 1), np.roll(points.lat, 1)
    )[0]


def places(points):
    return list(zip(points.lon.tolist(), points.lat.tolist(), strict=True))


@pytest.mark.parametrize("box", [(-0.4, -0.3, 0.5, 0.3), (0, 69.5, 2, 70.5), (15, 46.5, 17, 47.5)])
@pytest.mark.parametrize("spacing_km", [0.3, 1, 7])
def test_spacing_is_never_exceeded(box, spacing_km, tmp_path):
    territory = load_territory(save_shapes(tmp_path / "a.json", shapely.box(*box)))
    boundary = trace_boundary(territory, None, spacing_km=spacing_km)
    gaps = gaps_km(boundary.receivers)
    assert gaps.max() <= spacing_km * (1 + 1e-4)
    assert np.median(gaps) > 0.85 * spacing_km
    tested = trace_boundary(territory, None, spacing_km=spacing_km, step_km=0.05)
    assert gaps_km(tested.points).max() <= 0.05 * (1 + 1e-4)
    ends = (
        v for points in (tested.receivers, boundary.receivers) for v in (points.lon, points.lat)
    )
    assert distance_and_bearing(*ends)[0].max() <= (1e-6 if spacing_km == 1 else 0.0251)


def test_the_tested_points_do_not_depend_on_the_spacing(cyprus):
    one, other = (trace_boundary(*cyprus, spacing_km=km, step_km=0.1) for km in (0.37, 20))
    assert places(one.points) == places(other.points)


def test_a_point_is_tested_on_either_side_of_a_cut(island):
    gap = shapely.MultiLineString([[(x, 34), (x, 35.5)] for x in (-39.4, -39.39998)])  # of 2 m
    points = trace_boundary(island, None, spacing_km=1, step_km=0.05, cuts=gap).points
    assert (
        np.count_nonzero((points.lon > -39.4) & (points.lon < -39.39998) & (points.lat == 35)) >= 2
    )


def test_an_islet_gets_a_receiver(tmp_path):
    islet = shapely.Point(-38.5, 35.5).buffer(0.0002)
    territory = load_territory(save_shapes(tmp_path / "a.json", ISLAND, islet))
    found = trace_boundary(territory, Plateau(ISLAND, 5), spacing_km=10).receivers
    assert np.count_nonzero(found.lon > -38.6) == 1


def test_within_only_selects(cyprus):
    whole = trace_boundary(*cyprus, spacing_km=0.5).receivers
    for lon, lat in np.random.default_rng(3).uniform([31.8, 34.2], [34.5, 35.6], (20, 2)):
        box = Bounds(lon, lat, lon + 0.5, lat + 0.3)
        part = trace_boundary(*cyprus, spacing_km=0.5, within=box).receivers
        assert places(part) == places(whole.take(box.holds(whole.lon, whole.lat)))


def test_no_coast_receiver_of_cyprus_is_buried(cyprus):
    boundary = trace_boundary(*cyprus, spacing_km=1, step_km=0.1)
    grid = cyprus[1].read(cyprus[0].bounds.grown(10))
    for found in (boundary.receivers, boundary.points):
        ground_m, coast = grid.sample_m(found.lon, found.lat), found.is_coast
        assert (found.ground_m + found.height_m - ground_m).min() >= 3 - 1e-9
        assert found.ground_m[~coast] == pytest.approx(ground_m[~coast])
        assert ground_m[found.shift_km > 0] == pytest.approx(0, abs=1e-6)
        assert not found.shift_km[~coast].any()
    assert 0.1 < np.mean(boundary.receivers.shift_km > 0) < 0.2


def test_a_buried_receiver_moves_to_the_shore(island):
    terrain = Plateau(shapely.box(-40, 34.9833, -39, 36), 200)
    box = Bounds(-39.9, 34.9, -39.1, 35.1)
    boundary = trace_boundary(island, terrain, spacing_km=0.25, within=box)
    found = boundary.receivers
    assert found.lat == pytest.approx(35 - 2.5 / 120)  # the first row of sea nodes
    assert found.shift_km == pytest.approx(2.5 / 120 * 111.195, abs=1e-3)
    assert np.abs(np.diff(found.lon)).max() * 91.09 < 0.251
    assert not found.ground_m.any()
    assert "moved to its shore" in boundary.assumptions[0]


def test_with_no_shore_near_a_receiver_stands_on_the_ground(island):
    boundary = trace_boundary(island, Plateau(ISLAND.buffer(1), 200), spacing_km=1)
    assert boundary.receivers.ground_m + boundary.receivers.height_m == pytest.approx(236)
    assert "Check the outline" in boundary.assumptions[0]


@pytest.mark.parametrize("land_m", [1.5, 100])
@pytest.mark.parametrize("ground_m", [1, 5, 30, 50, 95, 200])
def test_no_coast_receiver_is_buried_whatever_the_heights(island, ground_m, land_m):
    terrain, tops_m = Plateau(ISLAND.buffer(1), ground_m), {}
    for coast_m in (1.5, 10, 36, 100):
        heights = ReceiverHeights(coast_m, land_m)
        found = trace_boundary(island, terrain, spacing_km=20, heights=heights).receivers
        (tops_m[coast_m],) = set((found.ground_m + found.height_m).round(6))
        assert tops_m[coast_m] >= max(coast_m, ground_m + min(coast_m, 3))
    assert tops_m[100] - tops_m[36] == pytest.approx(64)


def test_unknown_ground_at_a_border_is_nan():
    found = trace_boundary(
        load_territory("Lesotho"), Plateau(shapely.box(0, -90, 90, 0), np.nan), spacing_km=5
    )
    assert np.isnan(found.receivers.ground_m).all()


def test_a_guessed_land_border_on_the_terrains_sea_is_coast(tmp_path):
    territory = load_territory(save_shapes(tmp_path / "a.json", shapely.box(2, 27, 3, 28)))
    terrain = Plateau(shapely.box(0, 27.01, 9, 30), 10)
    found = trace_boundary(territory, terrain, spacing_km=1).receivers
    assert found.is_coast[found.lat == 27].all()
    assert not found.is_coast[found.lat > 27.02].any()


def test_nearest_is_exact(cyprus):
    boundary = trace_boundary(cyprus[0], None, spacing_km=1, step_km=0.005)
    fine = boundary.points
    for lon, lat in np.random.default_rng(4).uniform([32.5, 34.7], [34, 35.3], (15, 2)):
        nearest = boundary.nearest(lon, lat)
        km, _ = distance_and_bearing(lon, lat, nearest.lon, nearest.lat)
        all_km, _ = distance_and_bearing(lon, lat, fine.lon, fine.lat)
        assert nearest.is_coast.tolist() == [True, False]
        assert km == pytest.approx(
            [all_km[fine.is_coast].min(), all_km[~fine.is_coast].min()], abs=0.005
        )


def test_a_large_country_is_read_in_tiles():
    terrain = Plateau(shapely.Polygon(), 0)
    trace_boundary(load_territory("Turkey"), terrain, spacing_km=1)
    assert max(max(window.shape) for window in terrain.windows) < 600


def test_too_many_receivers_are_refused():
    norway = load_territory("Norway")
    with pytest.raises(LimitError, match=r"about 2,\d{3},\d{3} receivers.*Raise receiver_spacing"):
        trace_boundary(norway, None, spacing_km=0.01)
    assert len(trace_boundary(norway, None, spacing_km=0.01, within=Bounds(5, 60, 6, 61)).receivers)


def test_caspian_receivers_stand_on_its_own_level():
    boundary = trace_boundary(load_territory("AZ"), Plateau(shapely.Polygon(), 0), spacing_km=5)
    assert set(boundary.receivers.ground_m[boundary.receivers.is_coast]) == {-28}
    assert "Check the outline" not in str(boundary.assumptions)


def test_a_filled_void_does_not_lower_a_border_receiver():
    lesotho = load_territory("Lesotho")

    class Masked(Plateau):
        def read(self, bounds):
            grid = super().read(bounds)
            grid.filled[grid.height_m == 0] = True
            return grid

    found = trace_boundary(lesotho, Masked(lesotho.geometry, 2000), spacing_km=5).receivers
    assert set(found.ground_m) <= {0, 2000}
    assert np.mean(found.ground_m == 2000) > 0.95
