"""An arc against a dense list of the satellites on it."""

import numpy as np
import pytest

from geocontour.antenna import earth_station_pattern
from geocontour.antenna.arc import Arc
from geocontour.gso import look_angles
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.site.paths import gains_of
from tests.support.sites import DATA


def satellites_on(arc, lat, lon, step_deg=0.02):
    west, length = 0, 360
    if arc.west_deg is not None:
        west, length = arc.west_deg, (arc.east_deg - arc.west_deg) % 360
    every = west + np.append(np.arange(0, length, step_deg), length)
    elevation = look_angles(lat_deg=lat, lon_deg=lon, satellite_deg=every).elevation_deg
    return every[elevation >= arc.min_elevation_deg]


@pytest.mark.parametrize("seed", range(40))
def test_an_arc_has_the_gain_of_its_worst_satellite(seed):
    rng = np.random.default_rng(seed)
    lat, lon = rng.uniform(-65, 65), rng.uniform(-180, 180)
    west = lon + rng.uniform(-60, 20)
    ends = (west, west + rng.choice([3, 40, 100, 330])) if seed % 4 else None
    arc = Arc.given(ends, rng.choice([0, 5, 15]))
    files = sorted((DATA / "antennas").glob("*.csv"))
    pattern = earth_station_pattern(files[0] if seed % 3 == 0 else "S.580-6", diameter_m=1.8)
    satellites = satellites_on(arc, lat, lon)
    if not len(satellites):
        assert np.isnan(arc.pieces_deg(lat_deg=lat, lon_deg=lon)).all()
        return
    site = {"lat_deg": lat, "lon_deg": lon, "height_m": 5, "pattern": pattern}
    bearing, horizon = rng.uniform(0, 360, 60), rng.uniform(-3, 12, 60)
    on_arc, angle, _ = gains_of(Antenna(**site, arc=arc), bearing, horizon, horizon)
    listed = gains_of(Antenna(**site, satellite_deg=tuple(satellites)), bearing, horizon, horizon)[
        0
    ]
    assert (on_arc >= listed - 0.005).all()
    # In the main beam, and at a pattern's steps, the list's own spacing shows.
    assert np.quantile((on_arc - listed)[angle > 3], 0.95) < 0.1


def test_a_long_arc_comes_into_view_twice():
    pieces = Arc(west_deg=30, east_deg=-20).pieces_deg(lat_deg=0, lon_deg=0)
    # From the equator the orbit sets 81.3° away: acos(6378.137 / 42164.17).
    np.testing.assert_allclose(pieces, [[-81.3, -20], [30, 81.3]], atol=0.01)
