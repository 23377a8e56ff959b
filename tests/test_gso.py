import numpy as np
import pytest

from geocontour import gso
from geocontour.errors import InputError


@pytest.mark.parametrize(
    ("lat", "offset", "azimuth", "elevation"),
    [(35, 0, 180, 49.344), (35, 30, 134.812, 38.376), (-33.9, -20, 326.873, 45.130)],
)
@pytest.mark.parametrize("lon", [0, 170, -175, 183])
def test_look_angles_match_the_check_values_at_any_longitude(lat, offset, azimuth, elevation, lon):
    look = gso.look_angles(lat_deg=lat, lon_deg=lon, satellite_deg=gso.wrap_deg(lon + offset))
    assert (look.azimuth_deg, look.elevation_deg) == pytest.approx((azimuth, elevation), abs=0.01)


@pytest.mark.parametrize(("lat", "offset", "range_km"), [(0, 0, 35786.0), (45, 10, 37999.4)])
def test_range(lat, offset, range_km):
    look = gso.look_angles(lat_deg=lat, lon_deg=0, satellite_deg=offset)
    assert look.range_km == pytest.approx(range_km, abs=0.1)


def test_look_angles_point_at_the_satellite_in_space():
    random = np.random.default_rng(1)
    lat, lon, satellite = random.uniform([-90, -180, -180], [90, 180, 360], (500, 3)).T
    look = gso.look_angles(lat_deg=lat, lon_deg=lon, satellite_deg=satellite)
    lat, lon, satellite, a, e = np.radians(
        [lat, lon, satellite, look.azimuth_deg, look.elevation_deg]
    )
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0 * lon])
    ray = np.cos(e) * (np.sin(a) * east + np.cos(a) * np.cross(up, east, axis=0)) + np.sin(e) * up
    expected = 42164.17 * np.array([np.cos(satellite), np.sin(satellite), 0 * lon])
    np.testing.assert_allclose(6378.137 * up + look.range_km * ray, expected, atol=1e-6)


def share_beyond_48(azimuth, elevation, bearings):
    angles = gso.off_axis_deg(
        azimuth_deg=azimuth, elevation_deg=elevation, bearing_deg=bearings, horizon_deg=3
    )
    return 100 * np.mean(angles > 48)


@pytest.mark.parametrize(("elevation", "share"), [(10, 73.42), (30, 76.68), (51, 100)])
def test_share_of_bearings_for_one_pointing(elevation, share):
    assert share_beyond_48(180, elevation, np.arange(0, 360, 0.01)) == pytest.approx(share, abs=0.2)


@pytest.mark.parametrize(
    ("lat", "lowest", "share"),
    [(10, 10, 88.4), (35, 10, 80.7), (60, 10, 74.2), (10, 0, 86.7), (35, 0, 79.5), (60, 0, 73.9)],
)
def test_share_of_bearings_over_the_arc(lat, lowest, share):
    look = gso.look_angles(lat_deg=lat, lon_deg=0, satellite_deg=np.linspace(-80, 80, 641))
    seen = look.elevation_deg >= lowest
    found = share_beyond_48(
        look.azimuth_deg[seen, None], look.elevation_deg[seen, None], np.arange(0, 360, 5)
    )
    assert found == pytest.approx(share, abs=1)


@pytest.mark.parametrize(
    ("lat", "elevation", "east"),
    [
        (0, 0, 90),
        (30, 0, 95.07),
        (45, 0, 98.80),
        (60, 0, 105.37),
        (-45, 0, 81.20),
        (45, 5, 104.07),
        (45, 10, 109.63),
    ],
)
def test_arc_crossings(lat, elevation, east):
    crossings = gso.arc_crossings(lat_deg=lat, elevation_deg=elevation)
    assert [c.azimuth_deg for c in crossings] == pytest.approx([east, 360 - east], abs=0.02)
    look = gso.look_angles(lat_deg=lat, lon_deg=0, satellite_deg=[c.offset_deg for c in crossings])
    assert look.elevation_deg == pytest.approx(elevation, abs=1e-9)


@pytest.mark.parametrize(("lat", "elevation"), [(81.31, 0), (-85, 0), (90, 0), (45, 38.3)])
def test_no_crossing_where_the_arc_is_lower_than_the_beam(lat, elevation):
    assert gso.arc_crossings(lat_deg=lat, elevation_deg=elevation) == ()


def test_the_arc_sets_at_81_3_degrees():
    assert gso.visible_offset_deg(lat_deg=0) == pytest.approx(81.30, abs=0.005)
    assert len(gso.arc_crossings(lat_deg=81.29)) == 2


@pytest.mark.parametrize(
    "place", [(91, 0, 0), (np.nan, 0, 0), (0, np.inf, 0), (0, 0, [1, np.nan])], ids=str
)
def test_bad_positions_are_refused(place):
    with pytest.raises(InputError, match=r"latitude|longitude"):
        gso.look_angles(lat_deg=place[0], lon_deg=place[1], satellite_deg=place[2])
