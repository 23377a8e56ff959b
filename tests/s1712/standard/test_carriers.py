import numpy as np
import pytest

from geocontour.errors import InputError
from geocontour.s1712.standard.carriers import (
    Carrier,
    PoweredCarrier,
    station_power,
    worst_window_dbw,
)
from geocontour.s1712.standard.rules import DENSITY_RULE, DIAMETER_RULE, EIRP_RULE, station_findings


def power(*texts, eirp_dbw=None, feed_density_dbw=None):
    return station_power(
        [Carrier.from_text(text) for text in texts],
        eirp_dbw=eirp_dbw,
        feed_density_dbw=feed_density_dbw,
        peak_gain_dbi=40,
    )


def finding(rule, diameter_m, *texts, eirp_dbw=None):
    eirp_dbw, emissions = power(*texts, eirp_dbw=eirp_dbw)
    findings = station_findings(diameter_m=diameter_m, eirp_dbw=eirp_dbw, emissions=emissions)
    return next(item for item in findings if item.rule == rule)


@pytest.mark.parametrize(
    ("texts", "occupied_khz"),
    [
        (["36MHz"], 10_000),
        (["2MHz", "3MHz"], 5_000),
        (["8MHz", "8MHz"], 10_000),
        (["2MHz@13800MHz", "3MHz@13900MHz"], 3_000),
        (["4MHz@13802MHz", "4MHz@13.811GHz"], 5_000),
        (["4MHz@13802MHz", "4MHz@13802MHz"], 8_000),
        (["1kHz"], 4),
    ],
)
def test_worst_ten_megahertz(texts, occupied_khz):
    eirp_dbw, _ = power(*texts, feed_density_dbw=-20)
    assert eirp_dbw == pytest.approx(20 + 10 * np.log10(occupied_khz / 4))


def test_carriers_without_frequencies_are_packed_densest_first():
    eirp_dbw, _ = power("20MHz,eirp=50", "2MHz,eirp=50")
    assert eirp_dbw == pytest.approx(50 + 10 * np.log10(1 + 8 / 20))


def test_worst_window_equals_a_sliding_sum():
    rng = np.random.default_rng(1712)
    for _ in range(40):
        spectrum, emissions = np.zeros(900), []  # bins of 100 kHz from 13.8 GHz
        for _ in range(rng.integers(1, 7)):
            start, bins, eirp_dbw = rng.integers(600), rng.integers(1, 250), rng.uniform(30, 60)
            spectrum[start : start + bins] += 10 ** (eirp_dbw / 10) / bins
            centre_mhz = 13_800 + (start + bins / 2) / 10
            emissions.append(
                PoweredCarrier(
                    bandwidth_khz=100.0 * bins, frequency_mhz=centre_mhz, eirp_dbw=eirp_dbw
                )
            )
        expected_dbw = 10 * np.log10(np.convolve(spectrum, np.ones(100)).max())
        assert worst_window_dbw(emissions, width_khz=10_000) == pytest.approx(expected_dbw)


def test_a_given_eirp_is_shared_among_the_carriers():
    eirp_dbw, emissions = power("1MHz@13800MHz", "4MHz@13900MHz", eirp_dbw=50)
    assert eirp_dbw == 50
    assert [e.eirp_dbw for e in emissions] == pytest.approx([43.98, 50], abs=0.01)


@pytest.mark.parametrize(
    ("texts", "given", "message"),
    [
        (["36"], {"eirp_dbw": 50}, "with the unit"),
        (["2MHz@13775"], {"eirp_dbw": 50}, "with the unit"),
        (["bandwidth=36"], {"eirp_dbw": 50}, "bandwidth_khz"),
        (["bandwidth_khz=nan"], {"eirp_dbw": 50}, "finite"),
        (["0kHz"], {"eirp_dbw": 50}, "out of range"),
        (["2MHz@14.1GHz"], {"eirp_dbw": 50}, "outside 13.75-14 GHz"),
        (["2MHz@13.8GHz", "1MHz"], {"eirp_dbw": 50}, "Only some"),
        (["2MHz,eirp=40"], {"eirp_dbw": 50}, "twice"),
        (["2MHz"], {"eirp_dbw": 50, "feed_density_dbw": -14}, "twice"),
        (["2MHz,eirp=40", "1MHz"], {}, "has no power"),
        ([], {"feed_density_dbw": -14}, "needs the carriers"),
        ([], {}, "power is missing"),
    ],
)
def test_unclear_power_is_refused(texts, given, message):
    with pytest.raises(InputError, match=message):
        power(*texts, **given)


@pytest.mark.parametrize(("diameter_m", "status"), [(1.19, "fail"), (1.2, "pass")])
def test_smallest_dish(diameter_m, status):
    assert finding(DIAMETER_RULE, diameter_m, eirp_dbw=10).status == status


@pytest.mark.parametrize(
    ("eirp_dbw", "status"), [(67.9, "warning"), (68, "pass"), (85, "pass"), (85.1, "warning")]
)
def test_eirp_range_of_a_large_dish(eirp_dbw, status):
    assert finding(EIRP_RULE, 4.5, eirp_dbw=eirp_dbw).status == status


def test_eirp_range_counts_the_whole_emission():
    assert finding(EIRP_RULE, 6, "40MHz", eirp_dbw=84).status == "warning"  # 90 dBW in all


@pytest.mark.parametrize(
    ("diameter_m", "texts", "margin_db"),
    [
        (1.2, ["400kHz@13775MHz,eirp=43.64"], 0),
        (1.2, ["400kHz@13775MHz,eirp=45.64"], -2),
        (1.2, ["4MHz@13768.1MHz,eirp=55.64"], -2),
        (1.2, ["10kHz@13775MHz,eirp=30"], 3.64),
        (1.2, ["10kHz@13775MHz,eirp=30", "10kHz@13775.02MHz,eirp=30"], 0.63),
        (9, ["400kHz@13775MHz,eirp=70"], -4.78),
        (4.5, ["20kHz@13775MHz,eirp=60"], 3.19),  # 53.01 against 56.2 dB(W/4 kHz)
    ],
)
def test_density_in_the_space_research_band(diameter_m, texts, margin_db):
    found = finding(DENSITY_RULE, diameter_m, *texts)
    assert found.margin_db == pytest.approx(margin_db, abs=0.01)
    assert found.status == ("pass" if margin_db >= 0 else "fail")


def test_a_carrier_beside_the_space_research_band_is_free():
    found = finding(DENSITY_RULE, 1.2, "2MHz@13769MHz,eirp=80", "2MHz@13781MHz,eirp=80")
    assert (found.status, found.margin_db) == ("pass", None)


@pytest.mark.parametrize("texts", [[], ["2MHz"]])
def test_without_frequencies_the_density_is_not_checked(texts):
    assert finding(DENSITY_RULE, 1.2, *texts, eirp_dbw=80).status == "not checked"
