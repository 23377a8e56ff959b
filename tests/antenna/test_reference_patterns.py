import pickle

import numpy as np
import pytest

from geocontour.antenna import appendix_8_pattern, earth_station_pattern, fixed_link_pattern
from geocontour.errors import InputError
from geocontour.gso import off_axis_deg

ANGLES = np.arange(0, 180.001, 0.005)


@pytest.mark.parametrize(
    ("name", "gains"),
    [("S.580-6", [21.47, 7.87, -3.5, -4.93, -10]), ("S.465-6", [24.47, 10.87, -1.56, -4.93, -10])],
)
def test_side_lobes(name, gains):
    pattern = earth_station_pattern(name, diameter_m=1.2)
    assert pattern.gain_dbi([2, 7, 22, 30, 90]) == pytest.approx(gains, abs=0.01)


def test_s1712_table_1():
    printed = {1.2: 53.0, 1.5: 54.9, 1.8: 56.5, 2.1: 57.8, 2.6: 59.7, 3.1: 61.2, 4.5: 64.4}
    for diameter_m, discrimination_db in printed.items():
        axis, far = earth_station_pattern("S.580-6", diameter_m=diameter_m).gain_dbi([0, 48])
        assert axis - far == pytest.approx(discrimination_db, abs=0.05)


def test_s1712_worst_excess():
    angle = off_axis_deg(azimuth_deg=120, elevation_deg=10, bearing_deg=120, horizon_deg=3)
    excess = earth_station_pattern("S.580-6", diameter_m=1.2).gain_dbi(angle) + 10
    assert excess == pytest.approx(17.9, abs=0.05)


def test_main_beam_is_3_db_down_at_half_the_beamwidth_and_ends_on_the_first_side_lobe():
    pattern = earth_station_pattern("S.580-6", diameter_m=4.5)
    assert pattern.gain_dbi(35 * 0.02162 / 4.5) == pytest.approx(pattern.peak_gain_dbi - 3)
    assert pattern.gain_dbi([0.6, 0.99, 1]) == pytest.approx(29)


def test_a_dish_too_small_for_s580_gets_s465_and_says_so():
    pattern = earth_station_pattern("S.580-6", diameter_m=0.75)
    assert pattern.gain_dbi(10) == pytest.approx(7)
    assert pattern.name == "S.465-6"
    assert "does not cover" in pattern.assumptions[0]


@pytest.mark.parametrize(
    ("name", "peak", "gains"),
    [
        ("F.699", 44, [33.34, 29.22, 26.32, 8.85, -8.15]),
        ("F.1245", 44, [33.34, 25.52, 22.40, 4.93, -12.08]),
        ("F.1245", 50, [29.00, 24.60, 21.47, 4.00, -13]),
    ],
)
def test_fixed_link_patterns(name, peak, gains):
    pattern = fixed_link_pattern(name, peak_gain_dbi=peak)
    assert pattern.gain_dbi([1, 1.5, 2, 10, 90]) == pytest.approx(gains, abs=0.01)


@pytest.mark.parametrize(
    ("peak", "gains"),
    [(44, [41.33, 33.34, 29.22, 26.32, 8.85, -8.15]), (50, [39.39, 32, 27.60, 24.47, 7, -10])],
)
def test_appendix_8(peak, gains):
    pattern = appendix_8_pattern(peak_gain_dbi=peak)
    assert pattern.gain_dbi([0.5, 1, 1.5, 2, 10, 90]) == pytest.approx(gains, abs=0.01)


def test_a_given_diameter_sets_the_far_lobes():
    pattern = appendix_8_pattern(peak_gain_dbi=44, diameter_wavelengths=60)
    assert pattern.gain_dbi(90) == pytest.approx(-7.8, abs=0.02)


def test_every_pattern_falls_from_its_peak_but_for_the_steps_of_its_table():
    random = np.random.default_rng(2)
    for diameter_m, peak in random.uniform([0.3, 15], [12, 65], (15, 2)):
        for pattern in (
            earth_station_pattern("S.580-6", diameter_m=diameter_m),
            earth_station_pattern("S.465-6", diameter_m=diameter_m),
            fixed_link_pattern("F.699", peak_gain_dbi=peak),
            fixed_link_pattern("F.1245", peak_gain_dbi=peak),
        ):
            gains = pickle.loads(pickle.dumps(pattern)).gain_dbi(ANGLES)
            assert gains[0] == pattern.peak_gain_dbi
            assert np.diff(gains).max() < 0.04


@pytest.mark.parametrize("text", ["s.580-6", "S580", " ITU-R S.580-6 ", "Rec. ITU-R S.580"])
def test_spellings_of_a_name(text):
    assert earth_station_pattern(text, diameter_m=2).name == "S.580-6"


@pytest.mark.parametrize("text", ["S.580-5", "S.58", "", "dish.csv", "no/folder/dish.msi", "."])
def test_a_mistyped_name_or_path_is_never_the_default(text):
    with pytest.raises(InputError, match="neither a file nor a known name"):
        earth_station_pattern(text, diameter_m=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: earth_station_pattern("S.580-6", diameter_m=np.nan), "diameter_m"),
        (lambda: earth_station_pattern("S.580-6", diameter_m=0), "diameter_m"),
        (lambda: earth_station_pattern("S.580-6", diameter_m=2).gain_dbi(np.nan), "off-axis"),
        (lambda: fixed_link_pattern("F.700", peak_gain_dbi=40), "F.1245 or F.699"),
        (lambda: appendix_8_pattern(peak_gain_dbi=np.inf), "peak gain"),
        (lambda: appendix_8_pattern(peak_gain_dbi=30, diameter_wavelengths=100), "first side"),
    ],
)
def test_bad_values_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
