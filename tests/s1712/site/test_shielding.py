import numpy as np
import pytest

from geocontour.antenna import earth_station_pattern
from geocontour.errors import InputError
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.site.paths import gains_of
from geocontour.s1712.site.shielding import Sector, Shielding, read_horizon, read_shielding


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / "table.csv"
        path.write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return path

    return save


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("az,shielding / 0,5 / 90,20 / 180,10 / 270,8", {45: 5, 135: 10, 200: 8, 300: 5}),
        ("az,shielding / 80,15 / 100,20 / 120,18", {70: 0, 90: 15, 110: 18, 130: 0, 300: 0}),
        ("az,shielding / 350,9 / 10,9", {0: 9, 355: 9, 20: 0, 180: 0}),
        ("az,shielding / 0,9 / 10,9 / 350,9", {5: 9, 355: 9, 180: 0}),
        ("az,shielding / 80,9 / 180,9 / 280,9", {100: 9, 0: 0}),
        ("az,shielding / 280,9 / 180,9 / 80,9", {100: 9, 0: 0}),
        ("az,shielding / 0,0 / 100,0 / 100,20 / 260,20 / 260,0 / 360,0", {99: 0, 101: 20, 261: 0}),
        ("az,shielding / 0,3 / 120,7 / 240,7 / 360,6", {60: 3, 300: 6}),
        ("Azimuth (°);Shielding (dB) / -20;7,5 / 20;7,5", {350: 7.5, 30: 0}),
        ("from,to,shielding / 300,60,12", {299: 0, 301: 12, 0: 12, 59: 12, 61: 0}),
        ("from,to,shielding / 0,360,5 / 100,140,20", {99: 5, 120: 20, 359: 5}),
    ],
)
def test_shielding_by_azimuth(saved, text, expected):
    assert read_shielding(saved(text)).at(list(expected)).tolist() == list(expected.values())


def test_an_uncovered_side_is_reported(saved):
    notes = read_shielding(saved("az,shielding / 80,15 / 120,18")).assumptions
    assert "from 120° to 80°" in notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("az,shielding / 0,5 / 90,-20", "line 3.*out of range"),
        ("az,shielding / 0,5 / 400,5", "line 3.*out of range"),
        ("az,shielding / 0,5 / 90,nan", "not a number"),
        ("az,shielding / 0,5 / 90,", "empty"),
        ("az,shielding / 90,5", "only one azimuth"),
        ("from,shielding / 90,5", "from and to"),
        ("from,to,shielding / 90,90,5", "no width"),
    ],
)
def test_bad_shielding_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_shielding(saved(text))


def test_added_sectors_sum_with_what_is_there():
    shielding = Shielding.uniform(3).plus([Sector(from_deg=350, to_deg=20, shielding_db=10)])
    assert shielding.at([345, 355, 10, 25, 360]).tolist() == [3, 13, 13, 3, 13]


@pytest.mark.parametrize(
    "text",
    [
        "azimuth,elevation,distance_km / 80,4,0.2 / 100,6,0.05 / 120,5,0.5",
        "Azimuth,Elevation (deg),Distance [m] / 80,4,200 / 100,6,50 / 120,5,500",
    ],
)
def test_horizon_takes_the_lower_neighbour(saved, text):
    distance_km, elevation_deg = read_horizon(saved(text)).at([90, 110, 200])
    np.testing.assert_array_equal(distance_km, [0.2, 0.5, np.nan])
    np.testing.assert_array_equal(elevation_deg, [4, 5, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("azimuth,elevation / 0,1 / 90,2", "distance_km or distance_m"),
        ("azimuth,elevation,distance / 0,1,50 / 90,2,50", "distance_km or distance_m"),
        ("azimuth,elevation,distance_km / 0,20,50 / 90,2,50", "Check the units"),
        ("azimuth,elevation,distance_km / 0,20,0 / 90,2,50", "out of range"),
    ],
)
def test_bad_horizon_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_horizon(saved(text))


def test_an_unknown_horizon_gets_the_highest_gain_it_could_have():
    rng = np.random.default_rng(3)
    pattern = earth_station_pattern("S.580-6", diameter_m=1.8)
    antenna = Antenna(lon_deg=0, lat_deg=35, height_m=5, pattern=pattern, satellite_deg=(-60, 25))
    bearing, low = rng.uniform(0, 360, 300), rng.uniform(-20, 10, 300)
    high = np.maximum(low + rng.uniform(0, 80, 300), 0)  # unknown land may always be higher
    bound, _, _ = gains_of(antenna, bearing, low, high)
    tried = np.max(
        [gains_of(antenna, bearing, h, h)[0] for h in np.linspace(low - 70, high, 1600)], axis=0
    )
    assert (bound >= tried - 0.002).all()  # the pattern steps up by 0.001 dB at 26.3°
    assert (bound <= tried + 1).all()
