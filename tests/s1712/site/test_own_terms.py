"""What a verdict says of its limit, its path and its contour, and the options that it takes."""

import pytest

from geocontour.output.site.text import headline
from geocontour.s1712.standard.annex4_tables import contour_needed
from tests.support.sites import SITE, as_flags


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({}, "COMPLIES, with"),
        ({"time_percent": 50}, "COMPLIES UNDER YOUR OWN TERMS (50 % of the time)"),
        ({"agreement": "coast,allowance_db=5"}, "COMPLIES UNDER YOUR OWN TERMS (the agreements"),
        ({"agreement": "coast,waiver"}, "COMPLIES UNDER YOUR OWN TERMS (the agreements"),
        ({"agreement": "coast,time_percent=9"}, "COMPLIES UNDER YOUR OWN TERMS (the agreements"),
        ({"time_percent": 0.1, "eirp_dbw": 50}, "DOES NOT COMPLY with the pfd limit under YOUR"),
    ],
)
def test_a_verdict_under_another_limit_says_so(check, changes, start):
    assert headline(check(**changes)).startswith(start)


def test_a_site_on_the_coast_is_in_sight_of_it(check):
    result = check(lat_deg=35, height_m=3)
    assert (result.worst.mechanism, result.complies) == ("line of sight", False)


@pytest.mark.parametrize("diameter_m", [1.2, 1.49])
def test_a_class_shares_its_contour(diameter_m):
    """Table 2 allows 36.5 dBW on contour A to every dish from 1.2 m to under 1.5 m."""
    needed = [contour_needed(diameter_m=diameter_m, eirp_dbw=eirp) for eirp in (36.5, 36.6)]
    assert needed == ["A", "B"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--encoding", "cp1252"], "describes a list"),
        (["--stations-layer", "one"], "describes a list"),
        (["--horizon-distance", 1], "needs a horizon"),
        (["--no-remedies", "--search-radius", 5], "which are off"),
        (["--stations", "a.csv", "--search-radius", 5], "is for one site"),
        (["--stations", "a.csv", "--name", "A"], "is for one site"),
        (["--stations", "a.csv", "--remedies"], "is for one site"),
    ],
)
def test_an_option_without_effect_is_refused(cli, island, flags, message):
    site = {} if "--stations" in flags else SITE
    outcome = cli("site", *as_flags(**island, **site, eirp=20), *flags)
    assert outcome.status == 2
    assert message in outcome.err
