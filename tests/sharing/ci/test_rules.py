"""The equations and tables of WRS18/13, one by one."""

import math

import numpy as np
import pytest
from pytest import approx

from geocontour import gso
from geocontour.antenna import appendix_8_pattern
from geocontour.errors import InputError
from geocontour.sharing.ci import Carrier, geometry, parse_emission
from geocontour.sharing.ci.rules import (
    additional_margin_db,
    adjust,
    read_protection_mask,
    requirement,
)

EARTH_KM, ORBIT_KM = 6378.137, 42164.17
DIGITAL, TV, ANALOGUE, OTHER = "G7W", "F8W", "F3E", "D7W"


def range_km(lat, offset):
    return geometry.slant_range_km(
        gso.cos_central_angle(lat_deg=lat, lon_deg=0, satellite_deg=offset)
    )


def carrier(emission, frequency_mhz=12000, *, density=-50, band=None, **more):
    link = {"power_dbw": 10, "max_density_dbw_hz": density, "assigned_band_mhz": band}
    return Carrier(emission=emission, down={"frequency_mhz": frequency_mhz, **link}, **more)


@pytest.mark.parametrize(
    ("ours", "exact", "tolerance"),
    [
        (geometry.RANGE_KM, math.hypot(EARTH_KM, ORBIT_KM), 1),
        (geometry.RANGE_COEFFICIENT, 2 * EARTH_KM * ORBIT_KM / (EARTH_KM**2 + ORBIT_KM**2), 5e-4),
        (geometry.HORIZON_COSINE, EARTH_KM / ORBIT_KM, 5e-4),
        (geometry.ORBIT_DIAMETER_KM, 2 * ORBIT_KM, 5),
        (geometry.LOSS_CONSTANT_DB, 20 * math.log10(4 * math.pi * 1e9 / 299_792_458), 0.005),
        (geometry.BOLTZMANN_DB, 10 * math.log10(1.380649e-23), 0.005),
    ],
)
def test_printed_constants(ours, exact, tolerance):
    assert ours == approx(exact, abs=tolerance)


@pytest.mark.parametrize(
    ("lat", "offset", "printed", "exact"), [(0, 0, 35795.6, 35786.0), (45, 10, 38005.7, 37999.4)]
)
def test_range(lat, offset, printed, exact):
    assert range_km(lat, offset) == approx(printed, abs=0.1)
    assert range_km(lat, offset) == approx(exact, abs=12)


def test_separation():
    assert geometry.separation_km(2) == approx(1471.80, abs=0.01)


@pytest.mark.parametrize(
    ("lat", "first", "angle"), [(0, -1, 2.3559), (45, 0, 2.2233), (-45, 0, 2.2233)]
)
def test_topocentric_angle(lat, first, angle):
    ranges = {"range_km": range_km(lat, first), "other_range_km": range_km(lat, first + 2)}
    assert geometry.topocentric_deg(**ranges, spacing_deg=2) == approx(angle, abs=0.001)


def test_topocentric_angles_agree_with_vectors():
    def unit(lat, lon):
        lat, lon = np.radians(lat), np.radians(lon)
        return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    for lat, first, spacing in np.random.default_rng(6).uniform(
        (-70, -50, 0), (70, 40, 20), (200, 3)
    ):
        a, b = (
            ORBIT_KM * unit(0, lon) - EARTH_KM * unit(lat, 0) for lon in (first, first + spacing)
        )
        exact = np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b)), a @ b))
        ranges = {
            "range_km": range_km(lat, first),
            "other_range_km": range_km(lat, first + spacing),
        }
        assert geometry.topocentric_deg(**ranges, spacing_deg=spacing) == approx(exact, rel=4e-4)


@pytest.mark.parametrize(
    ("peak", "gains"),
    [(44, [41.33, 33.34, 29.22, 26.32, 8.85, -8.15]), (50, [39.39, 32, 27.60, 24.47, 7, -10])],
)
def test_appendix_8_pattern(peak, gains):
    pattern = appendix_8_pattern(peak_gain_dbi=peak)
    assert pattern.gain_dbi([0.5, 1, 1.5, 2, 10, 90]) == approx(gains, abs=0.01)


def test_the_pattern_changes_form_at_47_7_dbi():
    stated = appendix_8_pattern(peak_gain_dbi=47.7, diameter_wavelengths=100)
    angles = [0.3, 0.9, 5, 90]
    assert appendix_8_pattern(peak_gain_dbi=47.7).gain_dbi(angles) == approx(
        stated.gain_dbi(angles)
    )


@pytest.mark.parametrize(
    ("designator", "hertz", "kind"),
    [
        ("36M0G7W", 36e6, "digital"),
        ("27M0F8W", 27e6, "TV-FM"),
        ("27M0F3F", 27e6, "TV-FM"),
        ("36K0F3E", 36e3, "analogue"),
        ("36M0D7W", 36e6, "other"),
        ("H100A1A", 0.1, "other"),
        ("2K40J3EJN", 2400, "other"),
        (" 180k g1d--", 180e3, "digital"),
        ("1M25G7W", 1.25e6, "digital"),
        ("5G65P0N", 5.65e9, "other"),
        ("400HA1A", 400, "other"),
    ],
)
def test_designators(designator, hertz, kind):
    emission = parse_emission(designator)
    assert (emission.bandwidth_mhz * 1e6, emission.type) == (approx(hertz), kind)


@pytest.mark.parametrize(
    "designator",
    [
        "",
        "G7W",
        "36M0",
        "36MG7W",
        "036MG7W",
        "M360G7W",
        "H000A1A",
        "3MM0G7W",
        "36M0G7",
        "36M0Z7W",
        "36M0G5W",
        "36M0G7Z",
        "36M0G7WABC",
        "36M00G7W",
        "36.0G7W",
    ],
)
def test_malformed_designators(designator):
    with pytest.raises(InputError, match="not an emission designator"):
        parse_emission(designator)


@pytest.mark.parametrize("wanted", [DIGITAL, TV, ANALOGUE, OTHER])
@pytest.mark.parametrize("interfering", [DIGITAL, TV, ANALOGUE, OTHER])
@pytest.mark.parametrize("offset_mhz", [0, 5])
def test_table_1(wanted, interfering, offset_mhz):
    expected = 1 if interfering == DIGITAL else 2
    if wanted == interfering == TV:
        expected = 3 if offset_mhz else 1
    pair = carrier(f"27M0{wanted}"), carrier(f"27M0{interfering}", 12000 + offset_mhz)
    assert adjust(*pair, "down").method == expected


@pytest.mark.parametrize(
    ("interfering", "ratio"),
    [
        (carrier("36M0G7W"), 9 / 36),
        (carrier("2M00G7W"), 9 / 2),
        (carrier("2M00G7W", single=True), 1),
        (carrier("36M0G7W", 12020), 9 / 36),
        (carrier("36M0G7W", 12020, single=True), 2.5 / 36),
        (carrier("2M00G7W", 12020, band=36), 2.5 / 2),
        (carrier("2M00G7W", 12020, band=72, single=True), 1),
        (carrier("27M0F8W"), 9 / 1),  # 10 dBW at -50 dB(W/Hz) is 1 MHz
        (carrier("27M0F8W", single=True), 1),
        (carrier("27M0F8W", density=-63, single=True), 9 / 10**1.3),
    ],
)
def test_methods_1_and_2(interfering, ratio):
    found = adjust(carrier("9M00G7W"), interfering, "down")
    assert found.adjustment_db == approx(10 * math.log10(ratio))


def test_bands_that_only_touch_do_not_interfere_unless_a_carrier_may_move():
    other = carrier("36M0G7W", 12022.5)
    assert adjust(carrier("9M00G7W"), other, "down") is None
    assert adjust(carrier("9M00G7W", band=36), other, "down").overlap_mhz == 9


def test_method_3(tmp_path):
    (tmp_path / "mask.csv").write_text("Offset (MHz);PR (dB)\n0;28\n8;28\n20;4,0\n")
    mask = read_protection_mask(tmp_path / "mask.csv")

    def adjustment_db(frequency_mhz, mask, band=None):
        other = carrier("27M0F8W", frequency_mhz, band=band)
        return adjust(carrier("27M0F8W"), other, "down", mask).adjustment_db

    assert [adjustment_db(f, mask) for f in (12004, 12014, 11986, 12040)] == [0, -12, -12, -24]
    assert adjustment_db(12014, mask, band=33) == -6  # it may come 3 MHz closer
    assert adjustment_db(12040, None) == 0
    assert adjust(carrier("27M0F8W"), carrier("27M0F8W", 4000), "down", mask) is None


@pytest.mark.parametrize("density", [None, -80, 20])
def test_method_2_needs_a_possible_density(density):
    with pytest.raises(InputError, match="max_density_dbw_hz"):
        adjust(carrier("9M00G7W"), carrier("27M0F8W", density=density), "down")


@pytest.mark.parametrize(
    ("wanted", "interfering", "equivalent_mhz", "offset_db", "uses_c_n"),
    [
        *((TV, other, 1, -10 * math.log10(0.04), True) for other in (DIGITAL, ANALOGUE, TV, OTHER)),
        *(
            (w, i, 20, -10 * math.log10(0.06), True)
            for w in (DIGITAL, ANALOGUE)
            for i in (DIGITAL, ANALOGUE)
        ),
        *((OTHER, other, 1, 14, True) for other in (DIGITAL, ANALOGUE)),
        *((DIGITAL, other, 10, 5.5 + 3.5, True) for other in (TV, OTHER)),
        *((DIGITAL, other, 9.99, 12.2, True) for other in (TV, OTHER)),
        *((w, i, 1, 11.4 + 2, False) for w in (ANALOGUE, OTHER) for i in (TV, OTHER)),
    ],
)
def test_required_c_i(wanted, interfering, equivalent_mhz, offset_db, uses_c_n):
    pair = parse_emission(f"10M0{wanted}"), parse_emission(f"27M0{interfering}")
    rule = requirement(*pair, equivalent_bandwidth_mhz=equivalent_mhz)
    assert (rule.offset_db, rule.uses_c_n) == (approx(offset_db, abs=0.05), uses_c_n)


def test_additional_margin():
    assert additional_margin_db(carrier("27M0F8W")) == approx(-10 * math.log10(0.90), abs=0.005)
    assert additional_margin_db(carrier("36K0F3E")) == approx(-10 * math.log10(0.65), abs=0.005)
    allowed = carrier("9M00G7W", c_n_objective_db=9, objective_includes_others=True)
    assert additional_margin_db(allowed) == 0
