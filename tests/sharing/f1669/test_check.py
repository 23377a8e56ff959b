"""Masks, the sum over satellites, and verdicts."""

import numpy as np
import pytest

from geocontour.errors import InputError
from geocontour.sharing.f1669 import (
    BROADBAND_MASK,
    GENERAL_MASK,
    MaskStudy,
    check_mask,
    locate_masks,
)
from geocontour.sharing.f1669.atmosphere import gas_loss_db
from geocontour.sharing.f1669.pfd import PFD_MASKS, band_mask

EXAMPLE = {
    "lat_deg": 45, "elevation_deg": 0, "frequency_ghz": 39.3, "gain_dbi": 44, "noise_figure_db": 4,
}  # fmt: skip
# One satellite on the horizon, dead ahead, which gives +2.63 dB at -127 dB(W/(m² · MHz)).
ON_AXIS = {"lat_deg": 0, "lon_deg": 0, "azimuth_deg": 90, "satellite_deg": 81.2995}


def check(**changes):
    return check_mask(MaskStudy(**EXAMPLE | changes), curve="azimuth_deg" not in changes)


def test_limits_of_both_masks():
    offsets = [0, 2.5, 5, 7.5, 15, 15.01, np.inf]
    assert GENERAL_MASK.limit_db(offsets) == pytest.approx([4, 5 / 3, -2 / 3, -3, -10, -10, -10])
    assert BROADBAND_MASK.limit_db(offsets) == pytest.approx([0, -5, -10, -10, -10, -10, -10])
    assert GENERAL_MASK.limit_db(offsets, shape="flat").tolist() == [4, 4, 4, 4, 4, -10, -10]


@pytest.mark.parametrize("mask", [GENERAL_MASK, BROADBAND_MASK], ids=lambda mask: mask.name)
def test_the_rain_cell_shape_lies_between_the_other_two(mask):
    offsets = np.linspace(0, 20, 401)
    low, middle, high = (mask.limit_db(offsets, shape=s) for s in ("linear", "rain-cell", "flat"))
    assert (low <= middle + 1e-5).all()
    assert (middle <= high).all()


def test_the_rain_cell_shape_is_the_curve_stretched():
    stretched = GENERAL_MASK.limit_db(3 * 15 / 5.94, shape="rain-cell")
    assert stretched == pytest.approx(1.35 - 1, abs=0.3)


def test_where_sectors_overlap_the_higher_limit_holds_even_across_north():
    sectors = locate_masks(MaskStudy(lat_deg=-81.27))
    east = sectors.crossings[0].azimuth_deg
    assert 0 < east < 7.5
    limits = sectors.limit_at(np.array([0, 1, 359, 360 - east]))
    assert limits == pytest.approx(4 - 14 / 15 * np.array([east, east - 1, east - 1, 0]))


@pytest.mark.parametrize(
    ("elevation", "levels", "peak", "peak_azimuth"),
    [
        (0, [-14.48, -14.06, -9.07, -11.56, -13.44], -9.07, 100.0),
        (10, [-14.48, -13.75, -12.05, -6.71, -11.37], 5.97, 109.0),
    ],
)
def test_the_full_arc_example(elevation, levels, peak, peak_azimuth):
    result = check(elevation_deg=elevation, worst_case=False)
    curve = result.curve
    for azimuths in ([0, 90, 100, 120, 180], [0, 270, 260, 240, 180]):
        assert np.interp(azimuths, curve.azimuth_deg, curve.i_n_db) == pytest.approx(
            levels, abs=0.05
        )
    highest = curve.i_n_db[curve.azimuth_deg < 180].argmax()
    assert curve.i_n_db[highest] == pytest.approx(peak, abs=0.05)
    assert curve.azimuth_deg[highest] == pytest.approx(peak_azimuth, abs=0.1)
    assert (result.visible_satellites, round(result.noise_dbw_mhz, 2)) == (77, -138.98)
    assert result.complies == (elevation == 0)


def test_one_satellite_on_the_axis():
    result = check(**ON_AXIS)
    assert result.i_n_db == pytest.approx(2.63, abs=0.05)
    assert result.mask_margins_db == pytest.approx({"general": 1.37, "broadband": -2.63}, abs=0.05)
    assert (result.complies, result.pattern) == (True, "F.699")


@pytest.mark.parametrize(
    ("change", "by_db"),
    [
        ({"feeder_loss_db": 1.5}, -1.5),
        ({"noise_figure_db": 7}, -3),
        ({"pfd_offset_db": 2}, 2),
        ({"pfd_db": -130}, -3),
        ({"pfd_mask": "37.5-40-clear-sky"}, -12),
        ({"frequency_ghz": 41}, 7 - 20 * np.log10(41 / 39.3)),
        ({"satellite_deg": [81.2995, 81.2995]}, 3.0103),
    ],
    ids=str,
)
def test_each_term_of_the_sum(change, by_db):
    assert check(**ON_AXIS | change).i_n_db - check(**ON_AXIS).i_n_db == pytest.approx(
        by_db, abs=1e-3
    )


def test_the_southern_hemisphere_mirrors_the_northern():
    north, south = (
        check(azimuth_deg=104, elevation_deg=5),
        check(lat_deg=-45, azimuth_deg=76, elevation_deg=5),
    )
    assert (south.i_n_db, south.limit_db) == pytest.approx((north.i_n_db, north.limit_db))
    assert south.limit_db == pytest.approx(4 - 14 / 15 * 0.07, abs=0.02)


def test_longitudes_across_180():
    here = check(lon_deg=10, satellite_deg=[70, 85], azimuth_deg=101)
    for lon, satellites in ((170, [-130, -115]), (170, [230, 245]), (190, [-110, -95])):
        there = check(lon_deg=lon, satellite_deg=satellites, azimuth_deg=101)
        assert there.i_n_db == pytest.approx(here.i_n_db)
    assert there.crossings[1].satellite_deg == pytest.approx(190 - 77.65, abs=0.01)
    assert check(lon_deg=179, azimuth_deg=99).i_n_db == pytest.approx(
        check(lon_deg=-1, azimuth_deg=99).i_n_db
    )


@pytest.mark.parametrize("worst_case", [False, True])
def test_beyond_the_arc_there_is_no_crossing_and_no_interference(worst_case):
    result = check(lat_deg=85, worst_case=worst_case)
    assert (result.crossings, result.complies, result.visible_satellites) == ((), True, 0)
    assert (result.curve.limit_db == -10).all()


def test_a_beam_above_the_arc_is_held_to_the_floor():
    result = check(lat_deg=70, elevation_deg=12)  # the arc peaks at 11.5°
    assert (result.crossings, result.limit_db, result.verdict) == ((), -10, "exceeds")


def test_an_invisible_satellite_adds_nothing_and_is_named():
    both = check(**ON_AXIS | {"satellite_deg": [81.2995, 82]})
    assert both.i_n_db == check(**ON_AXIS).i_n_db
    assert "those at 82°" in " ".join(both.assumptions)


def test_a_beam_tilted_down_counts_as_level():
    tilted = check(**ON_AXIS, elevation_deg=-3)
    assert tilted.i_n_db == pytest.approx(2.63, abs=0.05)
    assert "tilted down" in " ".join(tilted.assumptions)


def test_no_placement_beats_the_worst_case():
    random = np.random.default_rng(6)
    for lat, elevation, gain, spacing in random.uniform([-70, 0, 35, 1], [70, 10, 55, 4], (5, 4)):
        link = {"lat_deg": lat, "elevation_deg": elevation, "gain_dbi": gain}
        crossing = locate_masks(MaskStudy(**link)).crossings[0].azimuth_deg
        link["azimuth_deg"] = crossing + random.uniform(-1, 1)
        worst = check(**link, spacing_deg=spacing, worst_case=True)
        arc = np.arange(-90, 90, spacing)
        placed = [
            check(**link, lon_deg=lon, satellite_deg=arc, pattern="F.1245").i_n_db
            for lon in np.linspace(0, spacing, 60)
        ]
        assert max(placed) - 0.02 <= worst.i_n_db <= max(placed) + 1
        assert check(
            **link, spacing_deg=spacing, worst_case=False
        ).worst_case_margin_db == pytest.approx(worst.margin_db, abs=0.02)


def test_the_verdict_for_a_full_arc_does_not_depend_on_longitude():
    random = np.random.default_rng(12)
    for lat, elevation, gain, spacing in random.uniform([-70, 0, 35, 1], [70, 12, 55, 7], (6, 4)):
        link = {"lat_deg": lat, "elevation_deg": elevation, "gain_dbi": gain}
        crossing = locate_masks(MaskStudy(**link)).crossings[random.integers(2)].azimuth_deg
        link |= {"azimuth_deg": crossing + random.uniform(-2, 2), "spacing_deg": spacing}
        anywhere = check(**link)
        for lon in random.uniform(-180, 180, 4):
            there = check(**link, lon_deg=lon)
            assert (there.verdict, there.margin_db) == (anywhere.verdict, anywhere.margin_db)
            assert there.margin_db <= check(**link, lon_deg=lon, worst_case=False).margin_db + 0.02


@pytest.mark.parametrize(
    ("settings", "name", "margin_db"),
    [
        ({"rain_rate_mm_h": 22, "link_length_km": 0.3}, "derived", 4.0),
        ({"rain_rate_mm_h": 22, "link_length_km": 0.3, "polarization": "vertical"}, "derived", 3.4),
        ({"rain_rate_mm_h": 42, "link_length_km": 0.5}, "broadband", 12.0),
        ({"rain_rate_mm_h": 42, "link_length_km": 1}, "general", 23.3),
        ({"rain_rate_mm_h": 42, "link_length_km": 1, "atpc_range_db": 15}, "derived", 8.3),
    ],
    ids=str,
)
def test_a_rain_rate_gives_the_fade_margin_of_table_2(settings, name, margin_db):
    result = check(azimuth_deg=0, **settings)
    assert result.mask.name == name
    assert result.study.net_margin_db() == pytest.approx(margin_db, abs=0.1)


def test_the_worst_case_counts_a_satellite_on_the_horizon():
    assert 2.63 < check(azimuth_deg=98.8, worst_case=True).i_n_db < 3


def test_a_pass_that_needs_a_lucky_placement_shows_it():
    assert not check(pfd_offset_db=1.4).complies
    result = check(pfd_offset_db=1.4, worst_case=False)
    assert result.complies and "one placement" in result.own_limit
    assert result.worst_case_margin_db < 4 - 2.63 - 1.4


@pytest.mark.parametrize(
    ("pfd_db", "shape", "verdict", "depends"),
    [
        (-121, "linear", "complies", False),
        (-115.5, "linear", "in doubt", True),
        (-115.5, "flat", "complies", True),
        (-114, "flat", "exceeds", False),
    ],
)
def test_a_result_between_the_shapes_is_marked(pfd_db, shape, verdict, depends):
    # 1° off the axis costs 10.66 dB, so I/N = pfd + 118.97; the limits are 3.07 and 4.
    result = check(**ON_AXIS | {"azimuth_deg": 91}, pfd_db=pfd_db, shape=shape)
    assert (result.verdict, result.depends_on_shape) == (verdict, depends)
    assert result.complies == (verdict == "complies")


def test_a_stretch_over_the_limit_may_span_north():
    ((first, last),) = check(
        lat_deg=-70, lon_deg=0, satellite_deg=0, elevation_deg=12
    ).curve.exceeded_deg()
    assert 0 < last < 20
    assert first == pytest.approx(360 - last)


@pytest.mark.parametrize(
    ("settings", "name", "peak_db"),
    [
        ({}, "general", 4),
        ({"mask": "Broadband"}, "broadband", 0),
        ({"fade_margin_db": 30}, "general", 4),
        ({"fade_margin_db": 13.9}, "broadband", 0),
        ({"fade_margin_db": 24.1, "atpc_range_db": 14.1}, "broadband", 0),
        ({"fade_margin_db": 8}, "derived", -2),
        ({"fade_margin_db": 16, "mask": "derived"}, "derived", 6),
        ({"fade_margin_db": 25, "half_width_deg": 10}, "custom", 15),
    ],
    ids=str,
)
def test_the_mask_never_presumes_more_margin_than_the_link_has(settings, name, peak_db):
    mask = MaskStudy(**settings).chosen_mask()
    assert (mask.name, mask.peak_db) == (name, peak_db)


@pytest.mark.parametrize(
    ("band", "levels"),
    [
        ("37.5-40", [-127, -123, -111, -106.2, -105]),
        ("40-40.5", [-115, -113.5, -109, -106.5, -105]),
        ("40.5-42", [-120, -117, -109, -106.5, -105]),
        ("42-42.5", [-127, -123, -111, -106.2, -105]),
    ],
)
def test_pfd_masks(band, levels):
    assert PFD_MASKS[band].pfd_db([2, 8, 17, 22, 60]) == pytest.approx(levels)


def test_a_band_edge_takes_the_higher_pfd():
    assert [band_mask(f).pfd_db(0) for f in (37.5, 40, 40.5, 42, 42.5)] == [
        -127,
        -115,
        -115,
        -120,
        -127,
    ]


def test_gas_loss():
    assert gas_loss_db([5, 10], frequency_ghz=39.3) == pytest.approx([4, 2], abs=0.25)
    low, high = (gas_loss_db([0, 30, 90], frequency_ghz=39.3, altitude_m=m) for m in (0, 2000))
    assert low[1] == pytest.approx(2 * low[2], rel=0.01)  # the cosecant law
    assert (high < 0.7 * low).all()
    place = {"lat_deg": 0, "lon_deg": 0, "satellite_deg": 71.43, "azimuth_deg": 90}  # 10° up
    saved_db = check(**place).i_n_db - check(**place, gas_loss=True, altitude_m=0).i_n_db
    assert saved_db == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"noise_figure_db": None, "elevation_deg": None}, "elevation_deg, noise_figure_db"),
        ({"lat_deg": float("nan")}, "lat_deg"),
        ({"frequency_ghz": 39300}, "at most 42.5"),
        ({"frequency_ghz": 37.2}, "No pfd limit is known"),
        ({"satellite_deg": 10}, "add lon_deg"),
        ({"satellite_deg": 10, "worst_case": True}, "full arc"),
        ({"gas_loss": True}, "add altitude_m"),
        ({"pattern": "F.1246"}, "F.1245 or F.699"),
        ({"pfd_db": -110, "pfd_mask": "40.5-42"}, "only one"),
        ({"mask": "general", "fade_margin_db": 12}, "presumes"),
        ({"mask": "general", "cell_radius_km": 1}, "is fixed"),
        ({"mask": "derived"}, "needs fade_margin_db"),
        ({"atpc_range_db": 5}, "add fade_margin_db"),
        ({"atpc_range_db": 15, "fade_margin_db": 14}, "no fade margin"),
        ({"rain_rate_mm_h": 22}, "add link_length_km"),
        ({"rain_rate_mm_h": 22, "link_length_km": 1, "fade_margin_db": 20}, "Drop one"),
        ({"rain_rate_mm_h": 22, "link_length_km": 0.3, "mask": "general"}, "presumes"),
        ({"polarization": "vertical"}, "only with rain_rate_mm_h"),
        ({"altitude_m": 100}, "only with gas_loss"),
        ({"vapour_g_m3": 2}, "only with gas_loss"),
        ({"sheet": "a"}, "only with links"),
        ({"links": "a.csv"}, "check_mask_links"),
        ({"fade_margin_db": 9, "half_width_deg": 9, "cell_radius_km": 1}, "is rain-cell"),
    ],
    ids=str,
)
def test_missing_or_conflicting_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        check(**changes)


@pytest.mark.parametrize(
    ("key", "text", "by_db"),
    [
        ("pfd_table", "Arrival angle (°);PFD (dBW/m²/MHz)\r\n0;-129,5\r\n90;-100\r\n", -2.5),
        ("pfd_table", "90,-100\n0,-129.5\n", -2.5),
        ("satellites", "name,longitude,pfd\nA,81.2995 E,-129.5\nB,100 W,\n", -2.5),
        ("satellites", "longitude deg,longitude min,E/W\n81,17.97,E\n", 0),
        ("satellites", "Orbital position\n81.2995\n", 0),
    ],
)
def test_tables_of_pfd_and_satellites(tmp_path, key, text, by_db):
    (tmp_path / "t.csv").write_text(text, encoding="utf-16")
    place = ON_AXIS | ({"satellite_deg": ()} if key == "satellites" else {})
    result = check(**place, **{key: tmp_path / "t.csv"})
    assert result.i_n_db == pytest.approx(2.63 + by_db, abs=0.01)
    assert [file.path for file in result.inputs] == [str(tmp_path / "t.csv")]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("pfd_table", "angle,pfd\n5,-127\n90,-105\n", "from 0 to 90"),
        ("pfd_table", "angle,pfd\n0,-127\n5,-127\n5,-120\n90,-105\n", "twice"),
        ("pfd_table", "angle,pfd\n0,127\n90,105\n", "line 2"),
        ("pfd_table", "angle,pfd (dBW/m2/4kHz)\n0,-150\n90,-140\n", "unit"),
        ("satellites", "name,longitude\nA,10\nB,\n", "line 3"),
        ("satellites", "name,longitude\n", "no rows"),
        ("satellites", "longitude,max pfd\n10,-100\n", "'max pfd' is not used"),
        ("satellites", "longitude,side\n10,W\n20,E\n", "hemisphere"),
        ("satellites", "longitude,pfd,unit\n10,-120,dBW/m2/4kHz\n", "4kHz"),
        ("pfd_table", "angle,pfd,ref bw (kHz)\n0,-150,4\n90,-140,4\n", "is not used"),
        ("pfd_table", "0;-150;4\n90;-140;4\n", "column 3 is not used"),
    ],
)
def test_bad_tables_are_refused(tmp_path, key, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        check(lon_deg=0, **{key: tmp_path / "t.csv"})


def test_a_pfd_that_no_satellite_takes_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("longitude,pfd\n10,-130\n")
    with pytest.raises(InputError, match="pfd_db is not used"):
        check(lon_deg=0, satellites=tmp_path / "t.csv", pfd_db=-100)
