"""ITU-R Working Party 3M's 595 validation cases."""

import csv

import numpy as np
import pytest

from geocontour.p452 import path_loss

COLUMNS = {
    "ae": "effective_radius_km", "dtot": "distance_km", "hts": "tx_altitude_m",
    "hrs": "rx_altitude_m", "theta_t": "tx_horizon_mrad", "theta_r": "rx_horizon_mrad",
    "theta": "angular_distance_mrad", "hm": "roughness_m", "hte": "tx_effective_height_m",
    "hre": "rx_effective_height_m", "hstd": "tx_smooth_surface_m", "hsrd": "rx_smooth_surface_m",
    "dlt": "tx_horizon_km", "dlr": "rx_horizon_km", "dtm": "longest_land_km",
    "dlm": "longest_inland_km", "b0": "beta0_percent", "omega": "sea_fraction", "Lb": "loss_db",
    "Lbfsg": "free_space_db", "Lb0p": "line_of_sight_db", "Lb0b": "line_of_sight_beta0_db",
    "Ldsph": "spherical_diffraction_db", "Ld50": "median_diffraction_db", "Ldp": "diffraction_db",
    "Lbs": "troposcatter_db", "Lba": "ducting_db",
}  # fmt: skip
# ΔN is printed to six decimals, which limits these columns.
ROUNDED_DELTA_N = {"ae": 1e-4, "Ldsph": 1e-5, "Ld50": 1e-5, "Ldp": 1e-5}
INPUTS = {
    "frequency_ghz": 1, "time_percent": 2, "tx_height_m": 3, "rx_height_m": 4, "tx_lon": 5,
    "tx_lat": 6, "rx_lon": 7, "rx_lat": 8, "tx_gain_dbi": 9, "rx_gain_dbi": 10, "tx_coast_km": 12,
    "rx_coast_km": 13, "pressure_hpa": 14, "temperature_c": 15, "delta_n": 35, "n0": 36,
}  # fmt: skip


@pytest.mark.parametrize("delta_n_from", ["DN", "ae"])
def test_all_itu_cases(reference_data, delta_n_from):
    folder = reference_data / "p452-validation"
    tolerance = ROUNDED_DELTA_N if delta_n_from == "DN" else {}
    cases = 0
    for results in sorted(folder.glob("results/*.csv")):
        profile = folder / "profiles" / results.name.replace("result", "profile")
        x, h, clutter, zone = np.loadtxt(profile, delimiter=",", skiprows=1, usecols=(0, 1, 2, 4)).T
        header, *rows = csv.reader(results.read_text().splitlines())
        for row in rows:
            expected = dict(zip(map(str.strip, header), row, strict=True))
            inputs = {name: float(row[column]) for name, column in INPUTS.items()}
            if delta_n_from == "ae":
                inputs["delta_n"] = 157 * (1 - 6371 / float(expected["ae"]))
            polarization = {"1": "horizontal", "2": "vertical"}[row[11]]
            result = path_loss(x, h, zone, clutter_m=clutter, polarization=polarization, **inputs)
            assert result.trans_horizon == (expected["path"] == "Trans-Horizon")
            for column, name in COLUMNS.items():
                wanted = pytest.approx(
                    float(expected[column]), abs=tolerance.get(column, 1e-6), rel=0
                )
                assert getattr(result, name) == wanted, (results.name, row[1:3], column)
            cases += 1
    assert cases == 595
