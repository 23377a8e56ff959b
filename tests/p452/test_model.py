import math

import numpy as np
import pytest

from geocontour.errors import InputError
from geocontour.p452 import path_loss
from geocontour.p452.gases import specific_attenuation_db_km

COMMON = {
    "frequency_ghz": 13.875, "time_percent": 1, "tx_height_m": 11.2, "rx_height_m": 36,
    "tx_lon": 10, "tx_lat": 45, "rx_lon": 10, "rx_lat": 46, "delta_n": 45, "n0": 325,
}  # fmt: skip

# Computed with the Python edition of ITU's reference software, for branches that ITU's own cases
# miss: km, spacing, zone, htg, hrg, latitude, dct, dcr, other inputs, bumps, Ldp, Lba, Lb.
VECTORS = {
    "V1": (36, 0.25, 3, 11.2, 36, 45, 0, 0, {}, {}, 0.0, 133.993549, 143.142607),
    "V2": (36, 0.25, 3, 11.2, 36, 45, 0, 0, {"time_percent": 20}, {},
           2.551355, 160.171193, 148.829148),
    "V3": (100, 0.25, 3, 11.2, 36, -35, 2, 0, {}, {}, 66.473787, 150.464006, 154.448692),
    "V4": (100, 0.25, 3, 11.2, 36, 45, 2, 5.25, {}, {1: 12}, 69.951393, 164.150720, 164.195833),
    "V5": (100, 0.25, 1, 11.2, 3, 45, 0, 0, {}, {}, 102.613624, 167.788273, 167.797867),
    "V6": (100, 0.25, 2, 11.2, 3, 72, 500, 500, {}, {}, 113.743857, 184.994796, 184.993102),
    "V7": (20, 0.25, 3, 11.2, 3, 45, 0, 0, {"frequency_ghz": 0.1}, {},
           27.675706, 116.897931, 102.009307),
    "V8": (0.5, 0.125, 3, 1, 1, 45, 0, 0, {"frequency_ghz": 0.1}, {},
           11.349127, 84.893912, 66.164046),
    "V9": (100, 0.25, 2, 11.2, 36, 45, 500, 500, {}, {}, 66.476410, 170.783583, 170.786182),
    "V10": (100, 0.25, 2, 11.2, 36, 45, 500, 500, {}, {0.25: 11, 99.75: 35.5},
           67.269632, 136.951820, 157.428126),
    "V11": (30, 0.25, 3, 11.2, 36, 45, 0, 0, {}, {29.75: 37}, 22.341876, 148.969615, 148.744291),
    "V12": (30, 0.25, 3, 36, 11.2, 45, 0, 0, {}, {0.25: 37}, 22.341876, 148.969615, 151.778787),
    "V13": (60, 0.25, 2, 11.2, 3, 65, 500, 500, {}, {0: 400, 60: 400}, 0.0, 167.891486, 147.526951),
}  # fmt: skip


def smooth(length_km, spacing_km=0.25, zone=2):
    x = np.arange(round(length_km / spacing_km) + 1) * spacing_km
    return x, np.zeros_like(x), np.full(len(x), zone)


@pytest.mark.parametrize("name", VECTORS)
def test_reference_vectors(name):
    d, spacing, zone, htg, hrg, lat, dct, dcr, other, bumps, *expected = VECTORS[name]
    x, h, zones = smooth(d, spacing, zone)
    for km, height in bumps.items():
        h[round(km / spacing)] = height
    inputs = COMMON | other | {"tx_height_m": htg, "rx_height_m": hrg}
    inputs |= {"tx_lat": lat, "rx_lat": lat + 1, "tx_coast_km": dct, "rx_coast_km": dcr}
    result = path_loss(x, h, zones, **inputs)
    found = result.diffraction_db, result.ducting_db, result.loss_db
    assert found == pytest.approx(expected, abs=1e-6, rel=0)


@pytest.mark.parametrize(
    ("rho", "gamma"), [(3, 0.014667575), (7.5, 0.023977940), (10, 0.029681101)]
)
def test_gases(rho, gamma):
    assert specific_attenuation_db_km(13.875, 1013, 15, rho) == pytest.approx(gamma, abs=1e-9)


@pytest.mark.parametrize("frequency_ghz", [0.1, 13.875, 22.235, 50])
def test_gases_on_a_mixed_path_match_the_line_by_line_sum(frequency_ghz):
    x, h, zone = smooth(1000, 1)
    zone[:371] = 3
    result = path_loss(x, h, zone, **COMMON | {"frequency_ghz": frequency_ghz, "rx_height_m": 11.2})
    gamma = specific_attenuation_db_km(frequency_ghz, 1013, 15, 7.5 + 2.5 * 0.3705)
    expected = 92.4 + 20 * math.log10(frequency_ghz * 1000) + 1000 * gamma
    assert result.free_space_db == pytest.approx(expected, abs=1e-8, rel=0)


def test_coast_distances_come_from_the_zones():
    x, h, zone = smooth(100, zone=3)
    zone[:8], zone[-4:] = 1, 1
    stated = path_loss(x, h, zone, **COMMON, tx_coast_km=1.875, rx_coast_km=0.875)
    assert path_loss(x, h, zone, **COMMON) == stated
    inland = path_loss(x, h, zone, **COMMON, tx_coast_km=6, rx_coast_km=6)
    coupling = sum(
        3 * math.exp(-0.25 * km**2) * (1 + math.tanh(0.07 * (50 - m)))
        for km, m in [(1.875, 11.2), (0.875, 36)]
    )
    assert inland.ducting_db - stated.ducting_db == pytest.approx(coupling)


def test_mechanisms():
    assert path_loss(*smooth(5), **COMMON).mechanism == "line of sight"
    assert path_loss(*smooth(100), **COMMON).mechanism == "ducting"
    assert path_loss(*smooth(300), **COMMON | {"time_percent": 50}).mechanism == "troposcatter"
    x, h, zone = smooth(10)
    h[20] = 100
    assert path_loss(x, h, zone, **COMMON).mechanism == "diffraction"


def test_random_paths_give_finite_losses_and_mirror_their_geometry():
    rng = np.random.default_rng(452)
    for _ in range(300):
        n = rng.integers(4, 200)
        x = np.append(0, np.cumsum(rng.uniform(0.2, 1, n - 1))) * 10 ** rng.uniform(-2, 1.6)
        h = np.clip(np.cumsum(rng.normal(0, 10 ** rng.uniform(-1, 3), n)), -400, 8800)
        zone = rng.integers(1, 4, n)
        htg, hrg = 10 ** rng.uniform(-1, 3, 2)
        inputs = COMMON | {"frequency_ghz": 10 ** rng.uniform(-1, 1.69)}
        inputs["time_percent"] = 10 ** rng.uniform(-3, 1.69)
        out = path_loss(x, h, zone, **inputs | {"tx_height_m": htg, "rx_height_m": hrg})
        mirrored = x[-1] - x[::-1], h[::-1], zone[::-1]
        back = path_loss(*mirrored, **inputs | {"tx_height_m": hrg, "rx_height_m": htg})
        assert math.isfinite(out.loss_db)
        assert out.tx_horizon_km == pytest.approx(back.rx_horizon_km)
        assert out.roughness_m == pytest.approx(back.roughness_m, abs=1e-6)
        assert out.troposcatter_db == pytest.approx(back.troposcatter_db)
        assert out.median_diffraction_db == pytest.approx(back.median_diffraction_db, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"frequency_ghz": 13875}, "frequency_ghz"),
        ({"time_percent": 51}, "time_percent"),
        ({"tx_height_m": 0}, "tx_height_m"),
        ({"rx_lat": math.nan}, "rx_lat"),
        ({"delta_n": -45}, "delta_n"),
        ({"polarization": "circular"}, "polarization"),
        ({"clutter_m": [1, 2]}, "one value per profile point"),
        ({"tx_coast_km": -1}, "tx_coast_km"),
    ],
)
def test_bad_inputs_are_named(change, words):
    with pytest.raises(InputError, match=words):
        path_loss(*smooth(10), **COMMON | change)


@pytest.mark.parametrize(
    ("x", "h", "zone", "words"),
    [
        ([0, 1, 2], [0] * 3, [2] * 3, "at least 4"),
        ([1, 2, 3, 4], [0] * 4, [2] * 4, "Start it at 0"),
        ([0, 1, 1, 2], [0] * 4, [2] * 4, "does not increase at point 3"),
        ([0, 1, 2, 3], [0, math.nan, 0, 0], [2] * 4, "height_m is nan at point 2"),
        ([0, 1, 2, 3], [0, -500, 0, 0], [2] * 4, "height_m is -500"),
        ([0, 1, 2, 3], np.ma.masked_equal([0, 7, 0, 0], 7), [2] * 4, "height_m is nan"),
        ([0, 1, 2, 3], [0] * 4, [2, 4, 2, 2], "zone is 4"),
    ],
)
def test_bad_profiles_are_named(x, h, zone, words):
    with pytest.raises(InputError, match=words):
        path_loss(x, h, zone, **COMMON)
