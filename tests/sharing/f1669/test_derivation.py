"""F.1669-1's equations, rain cells and tables, against its printed and recomputed values."""

import numpy as np
import pytest
from scipy.integrate import quad

from geocontour.errors import InputError
from geocontour.sharing import f1669
from geocontour.sharing.f1669 import equations, rain
from geocontour.sharing.f1669.derivation import rain_margin_table

# Horizontal, then vertical, at 12, 22, 42, 63 and 95 mm/h, for 0.1 to 1.6 km; as printed.
TABLE_2 = np.loadtxt(
    """\
     0.8  1.3  2.5  3.6  5.2  0.6  1.1  2.1  3.0  3.0
     1.5  2.7  4.9  7.1 16.4  1.3  2.3  4.2  6.0  5.9
     2.2  4.0  7.3 10.6 15.4  1.9  3.4  6.2  9.0  8.8
     3.0  5.3  9.6 14.0 20.3  2.6  4.5  8.2 11.9 11.6
     3.7  6.5 12.0 17.4 25.1  3.2  5.6 10.2 14.7 14.3
     4.4  7.8 14.3 20.7 29.8  3.8  6.7 12.2 17.6 17.0
     5.2  9.1 16.6 24.0 34.3  4.5  7.8 14.2 20.3 19.6
     5.9 10.4 18.9 27.2 38.8  5.1  8.9 16.1 23.0 22.2
     6.6 11.6 21.0 30.4 43.2  5.7 10.0 18.0 25.8 24.7
     7.3 12.8 23.3 33.6 47.5  6.3 11.0 19.9 28.5 27.1
     8.0 14.1 25.5 36.7 51.7  6.9 12.1 21.8 31.0 29.5
     8.7 15.3 27.7 39.8 55.8  7.5 13.1 23.7 33.7 31.9
     9.4 16.5 29.9 42.8 59.8  8.1 14.2 25.5 36.2 34.1
    10.1 17.7 32.0 45.8 63.8  8.7 15.2 27.3 38.8 36.4
    10.8 18.9 34.1 48.7 67.6  9.3 16.2 29.1 41.3 38.6
    11.4 20.1 36.2 51.6 71.4  9.9 17.3 30.9 43.7 40.8""".splitlines()
)


def test_table_1():
    for margin_db, printed in ((14, [10, 13, 14, 15]), (10, [6, 9, 10, 11])):
        margins = equations.threshold_margins_db(fade_margin_db=margin_db)
        assert margins == dict(zip(["ES", "BER 1e-6", "SES", "BER 1e-3"], printed, strict=True))


def test_table_2():
    computed = np.transpose([column.margin_db for column in rain_margin_table()])
    error = np.abs(computed - TABLE_2)
    assert computed[1, 4] == pytest.approx(10.4, abs=0.05)  # misprinted as 16.4
    error[1, 4] = 0
    assert error[:, :5].max() <= 0.12
    assert error[:, 5:].max() <= 0.2


def test_table_3():
    printed = [0.68, 0.70, 0.72, 0.75, 0.78, 0.82, 0.87, 0.93, 1.04, 1.24]
    radii = f1669.explain_mask(f1669.MaskStudy()).cell_radii_km
    assert [radii[rate] for rate in range(200, 0, -20)] == pytest.approx(printed, abs=0.005)


@pytest.mark.parametrize(
    ("polarization", "expected"),
    [("horizontal", (0.33702, 0.94429)), ("vertical", (0.29852, 0.93350))],
)
def test_rain_coefficients(polarization, expected):
    found = rain.rain_coefficients(frequency_ghz=39.3, polarization=polarization)
    assert found == pytest.approx(expected, abs=1e-5)


def test_the_two_latitude_laws():
    north, south, tropics = (
        f1669.rain_margin_db(link_length_km=1, rain_rate_mm_h=42, lat_deg=lat)
        for lat in (30, -30, -29.9)
    )
    assert south == north
    assert north / tropics == pytest.approx(2.1389 / 1.4424, abs=2e-4)


def test_peaks_against_both_noise_levels():
    assert [equations.correlated_i_n0_db(fade_margin_db=m) for m in (14, 10)] == [5, 1]
    assert (f1669.GENERAL_MASK.peak_db, f1669.BROADBAND_MASK.peak_db) == (4, 0)


def test_the_noise_budget_adds_up():
    assert pytest.approx(10 ** ((0.5 - 1) / 10), abs=0.005) == equations.OWN_NOISE_SHARE
    assert equations.noise_rise_db(i_n0_db=-9) == pytest.approx(0, abs=1e-12)


def test_errored_seconds_begin_4_7_db_of_fade_earlier():
    fade_db = equations.correlated_fade_db(fade_margin_db=14, above_threshold_db=4)
    assert 14 - fade_db == pytest.approx(4.7, abs=0.15)
    ratio = equations.carrier_to_noise_db(
        clear_c_n_db=30, i_n0_db=5, carrier_fade_db=fade_db, interference_fade_db=fade_db
    )
    assert ratio == pytest.approx(30 - 14 + 4)


@pytest.mark.parametrize(("margin_db", "share"), [(14, 0.9103), (10, 0.9712)])
def test_correlated_share(margin_db, share):
    found = equations.correlated_share(fade_margin_db=margin_db, i_n0_db=0)
    assert found == pytest.approx(share, abs=1e-4)
    back = equations.partly_correlated_i_n0_db(fade_margin_db=margin_db, share=[0, found, 1])
    assert back == pytest.approx([-9, 0, margin_db - 9])


def test_equation_7_brings_the_link_to_its_threshold():
    carrier, interference = np.random.default_rng(4).uniform(0, 14, (2, 100))
    fades = {"carrier_fade_db": carrier, "interference_fade_db": interference}
    allowed = equations.allowed_i_n0_db(fade_margin_db=14, **fades)
    ratio = equations.carrier_to_noise_db(clear_c_n_db=33, i_n0_db=allowed, **fades)
    assert ratio == pytest.approx(equations.ses_threshold_db(clear_c_n_db=33, fade_margin_db=14))


@pytest.mark.parametrize(
    ("margin_db", "curve"),
    [(10, [1, -0.96, -4.01, -8.98, -9, -9, -9]), (14, [5, 4.05, 2.81, 1.35, -0.64, -3.84, -8.92])],
)
def test_the_moving_cell_curve(margin_db, curve):
    for offsets in (np.arange(7), -np.arange(7)):
        found = f1669.moving_cell_i_n0_db(
            offsets, fade_margin_db=margin_db, cell=f1669.UniformCell()
        )
        assert found == pytest.approx(curve, abs=0.3)
        assert found[0] == pytest.approx(curve[0], abs=0.01)


@pytest.mark.parametrize(("margin_db", "width"), [(10, 2.58), (11, 3.23), (14, 5.94), (15, 7.18)])
def test_half_widths(margin_db, width):
    assert f1669.derive_mask(fade_margin_db=margin_db).half_width_deg == pytest.approx(
        width, abs=0.02
    )


def test_printed_half_widths():
    assert f1669.derive_mask(fade_margin_db=14).half_width_deg == pytest.approx(6, abs=0.1)
    assert f1669.derive_mask(fade_margin_db=10).half_width_deg == pytest.approx(2, abs=0.6)


def scanned(cell, margin_db, length_km, offset_deg, *, reach_km, points):
    """The Recommendation's own method: step the cell over a square grid."""
    x, y = np.meshgrid(
        np.linspace(-reach_km, length_km + reach_km, points),
        np.linspace(-reach_km, reach_km, points),
    )
    cos, sin = np.cos(np.radians(offset_deg)), np.sin(np.radians(offset_deg))
    carrier = cell.fade_db(x, y, length_km)
    other = cell.fade_db(x * cos + y * sin, y * cos - x * sin, np.inf)
    up = carrier <= margin_db
    levels = other[up] + 1 + 10 * np.log10(10 ** ((margin_db - carrier[up]) / 10) - 0.9)
    return np.clip(levels.min(), -9, margin_db - 9)


def test_no_place_on_a_grid_is_worse_than_the_one_found():
    random = np.random.default_rng(5)
    for radius_km, length_km, depth, share in random.uniform(
        [0.1, 0.3, 0.4, 0], [1, 2, 0.9, 1], (6, 4)
    ):
        cell = f1669.UniformCell(radius_km=radius_km, attenuation_db_km=30)
        margin_db = depth * 30 * min(2 * radius_km, length_km)
        offset_deg = 12 * share
        found = f1669.moving_cell_i_n0_db(
            offset_deg, fade_margin_db=margin_db, cell=cell, link_length_km=length_km
        )
        grid = scanned(cell, margin_db, length_km, offset_deg, reach_km=radius_km, points=700)
        assert grid - 0.6 <= found <= grid + 0.03


def test_the_exponential_cell_against_quadrature():
    cell = f1669.ExponentialCell(peak_rate_mm_h=100)
    assert cell.rate_mm_h(0.818) == pytest.approx(100 / np.e, rel=1e-3)

    def attenuation(along, x, y):
        return 0.33702 * (100 * np.exp(-np.hypot(along - x, y) / 0.8180)) ** 0.94429

    assert cell.radial_fade_db(1.5) == pytest.approx(quad(attenuation, 0, 1.5, (0, 0))[0], rel=1e-3)
    for x, y, length in ((0.3, 0, 0.7), (0.3, 0.05, 0.7), (-1, 0.4, 2), (3, -1, np.inf)):
        expected = quad(attenuation, 0, length, (x, y))[0]
        assert cell.fade_db(x, y, length) == pytest.approx(expected, rel=1e-3)


def test_a_mask_from_an_exponential_cell_stays_under_a_grid_search():
    cell = f1669.ExponentialCell(peak_rate_mm_h=60)
    mask = f1669.derive_mask(fade_margin_db=14, cell=cell, link_length_km=3)
    for offset_deg in (20, 50):
        grid = scanned(cell, 14, 3, offset_deg, reach_km=2, points=200)
        found = f1669.moving_cell_i_n0_db(
            offset_deg, fade_margin_db=14, cell=cell, link_length_km=3
        )
        assert grid - 0.5 <= found <= grid + 0.03
        assert mask.limit_db(offset_deg) <= grid - 1 + 0.03


def test_a_rain_rate_gives_the_margin_to_derive_from():
    study = f1669.MaskStudy(lat_deg=50, rain_rate_mm_h=42, link_length_km=0.6)
    derivation = f1669.explain_mask(study)
    assert derivation.rain_margin_db == pytest.approx(14.3, abs=0.06)
    assert derivation.mask.peak_db == pytest.approx(4.3, abs=0.06)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: f1669.derive_mask(fade_margin_db=25), "at most 20.0 dB"),
        (lambda: f1669.derive_mask(fade_margin_db=np.nan), "fade_margin_db"),
        (lambda: f1669.derive_mask(fade_margin_db=10, link_length_km=0), "link_length_km"),
        (lambda: f1669.UniformCell(radius_km=-1), "radius"),
        (lambda: f1669.ExponentialCell(peak_rate_mm_h=5), "above 5"),
        (lambda: f1669.ExponentialCell(peak_rate_mm_h=50, frequency_ghz=18), "35 to 45"),
        (lambda: f1669.rain_margin_db(link_length_km=1, rain_rate_mm_h=np.nan, lat_deg=0), "rain"),
        (lambda: equations.correlated_share(fade_margin_db=14, i_n0_db=6), "-9 to 5"),
        (lambda: equations.partly_correlated_i_n0_db(fade_margin_db=14, share=2), "0 to 1"),
    ],
)
def test_values_outside_the_model_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
