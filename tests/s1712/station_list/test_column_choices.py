"""The user says what a column holds, without editing the list."""

import pytest

from geocontour.errors import InputError
from tests.support.station_lists import station_in

START = "lat,lon,d,eirp", "35.5,-30.5,1.2,20"


@pytest.mark.parametrize(
    ("headings", "cells", "choices", "height_m"),
    [
        ("Anten Yüksekliği", "40", {"column": "anten yüksekliği=height_m"}, 40),
        ("Boy", "100", {"column": "Boy=height (ft)"}, 30.48),
        ("Boy (ft)", "100", {"column": "Boy (ft)=height_m"}, 30.48),
        ("Boy (yerden ft)", "100", {"column": "Boy (yerden ft)=height_m"}, 30.48),
        ("Boy,Birim", "100,ft", {"column": ["Boy=height", "Birim=height unit"]}, 30.48),
        (",x", "40,a", {"column": "column 5=height_m"}, 40),
        ("a=b", "40", {"column": "a=b=height_m"}, 40),
        ("height,Boy", "900,7", {"column": "Boy=height_m", "ignore_column": "height"}, 7),
    ],
)
def test_a_column_is_read_as_the_user_says(saved, headings, cells, choices, height_m):
    path = saved(f"{START[0]},{headings}", f"{START[1]},{cells}")
    assert station_in(path, **choices).height_m == height_m


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"column": "Boy (ft)"}, "HEADING=QUANTITY"),
        ({"column": "Boy (ft)=tallness"}, "not a quantity"),
        ({"column": "Bot (ft)=height_m"}, "no column 'Bot .ft.'.*Did you mean"),
        ({"ignore_column": "absent"}, "no column 'absent'"),
        ({"column": "Boy (ft)=height (cm)"}, "another unit"),
        ({"column": "Boy (ft)=shielding_db"}, "another unit"),
        ({"column": "Boy (ft)=diameter_m"}, "both give diameter_m"),
        ({"column": "Boy (ft)=height_m", "ignore_column": "boy (ft)"}, "two meanings"),
        ({"column": "Boy (ft)=height_m", "ignore_column": "column 5"}, "two meanings"),
    ],
)
def test_a_choice_is_used_or_refused(saved, choices, message):
    with pytest.raises(InputError, match=message):
        station_in(saved(f"{START[0]},Boy (ft)", f"{START[1]},100"), **choices)
