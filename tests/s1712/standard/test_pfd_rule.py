"""The rule as data. Gains from Appendix 8 and limits from No. 5.503 are worked by hand."""

import math

import pytest

from geocontour.errors import InputError
from geocontour.s1712.standard.carriers import PoweredCarrier
from geocontour.s1712.standard.pfd_rule import Rule
from geocontour.s1712.standard.rules import station_findings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pfd_limit_db": -114.9999999}, "of -114.9999999 dB(W/(m² · 10 MHz)) instead of -115"),
        ({"time_percent": 0.1}, "0.1 % of the time instead of 1 %"),
        ({"coast_receiver_height_m": 20}, "coast receivers at 20 m instead of 36 m"),
        ({"land_receiver_height_m": 10}, "land receivers at 10 m instead of 3 m"),
        ({"min_diameter_m": 4.5}, "dishes from 4.5 m instead of 1.2 m"),
        ({"max_diameter_m": 3}, "no pfd limit from 3 m instead of 4.5 m"),
        ({"non_gso": True}, "non-GSO dishes from 1.2 m instead of 4.5 m"),
    ],
)
def test_every_change_is_named(changes, words):
    assert words in Rule(**changes).notice
    assert Rule(**changes).notice.startswith("What-if study, not No. 5.502")


def test_the_rules_of_the_radio_regulations_have_no_notice():
    assert Rule().notice is Rule(non_gso=True, min_diameter_m=4.5).notice is None


@pytest.mark.parametrize("changes", [{"pfd_limit_db": 115}, {"min_diameter_m": math.nan}])
def test_a_rule_out_of_range_is_refused(changes):
    with pytest.raises(InputError, match="out of range"):
        Rule(**changes)


def test_the_classes_cover_the_dishes_and_follow_the_limit():
    classes = Rule(min_diameter_m=0.5, max_diameter_m=6, pfd_limit_db=-108).dish_classes
    assert [each.smallest_m for each in classes] == [0.5, 0.6, 0.9, 1.2, 1.5, 2.1, 3.1, 4.5]
    assert [each.below_m for each in classes] == [0.6, 0.9, 1.2, 1.5, 2.1, 3.1, 4.5, 6]
    # Table 2, row B, and 7 dB.
    assert [each.max_eirp_dbw(151.8) for each in classes[3:7]] == [52.5, 54.4, 57.3, 60.7]
    assert Rule(min_diameter_m=4.5).dish_classes == ()


@pytest.mark.parametrize("diameter_m", [0.3, 0.37, 0.45, 0.6, 0.9, 1.08])
def test_small_dishes_have_the_side_lobes_of_appendix_8(diameter_m):
    rule, ratio = Rule(min_diameter_m=diameter_m), diameter_m / 0.02162
    peak_dbi, far_dbi = 10 * math.log10(0.65 * (math.pi * ratio) ** 2), 10 - 10 * math.log10(ratio)
    pattern = rule.pattern("S.580-6", diameter_m=diameter_m)
    assert pattern.gain_dbi([0, 10, 90]) == pytest.approx([peak_dbi, far_dbi + 17, far_dbi])
    assert "Appendix 8" in pattern.assumptions[0]
    exact_dbw = 151.8 + peak_dbi - far_dbi - 159.29
    assert exact_dbw - 0.2 < rule.dish_classes[0].max_eirp_dbw(151.8) <= exact_dbw
    assert rule.required_loss_db(diameter_m=diameter_m, eirp_dbw=exact_dbw) == pytest.approx(151.8)


def test_appendix_8_replaces_no_pattern_that_was_chosen_or_that_covers_the_dish():
    rule = Rule(min_diameter_m=0.3)
    assert rule.pattern("S.465-6", diameter_m=0.6).name == "S.465-6"
    assert rule.pattern("S.580-6", diameter_m=1.1).name == "S.580-6"


def density(rule, diameter_m, *carriers):
    emissions = [
        PoweredCarrier(bandwidth_khz=1000 * mhz, frequency_mhz=at_mhz, eirp_dbw=dbw)
        for mhz, at_mhz, dbw in carriers
    ]
    return station_findings(diameter_m=diameter_m, eirp_dbw=70, emissions=emissions, rule=rule)[-1]


@pytest.mark.parametrize(
    ("carriers", "margin_db"),
    [
        ([(2, 13775, 51)], 0),
        ([(60, 13785, 62)], -1),  # a tenth lies in the band
        ([(2, 13772, 50)], 4.0103),  # half
        ([(1, 13773, 48), (1, 13777, 48)], -0.0103),
        ([(2, 13771, 80), (2, 13779, 80)], None),  # in the band of GSO networks only
    ],
)
def test_the_non_gso_limit_of_no_5_503(carriers, margin_db):
    finding = density(Rule(non_gso=True, min_diameter_m=4.5), 4.5, *carriers)
    assert finding.margin_db == pytest.approx(margin_db, abs=1e-4)
    assert finding.status == ("fail" if (margin_db or 0) < 0 else "pass")


def test_a_small_dish_does_not_escape_no_5_503():
    finding = density(Rule(min_diameter_m=0.6), 0.6, (0.04, 13775, 31))
    assert (finding.status, finding.margin_db) == ("fail", pytest.approx(4.7 * 0.6 + 28 - 31))
    assert "extended" in finding.text
