import math
import random

import pytest

from geocontour.errors import InputError
from geocontour.parsing.coordinates import parse_latitude, parse_longitude
from geocontour.parsing.numerals import parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("−12,5", -12.5),
        ("–3", -3),
        ("+.5", 0.5),
        ("1,5E-3", 0.0015),
        ("１２．５", 12.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\xa0234,5", 1234.5),
        ("1'234", 1234),
        ("1,234,567", 1234567),
        ("0,125", 0.125),
        ("1.234", 1.234),
        ("1234,567", 1234.567),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1_0", "1,2,3", "1.2.3", "12 5", "1,234", "5-", "10²", "½"]
)
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "35.175",
        "35,175",
        "+35.175°",
        "35.175N",
        "N 35.175",
        "35°10'30\"N",
        "35º 10′ 30″ n",
        "35°10’30”",
        "35°10'30''",
        "35 10 30",
        "35:10:30",
        "35-10-30N",
        "35d10m30s",
        "35d10m30sN",
        "35°10.5'",
        "N35 10,5",
        "35N1030",
        "35N10 30",
        "351030N",
        "35 deg 10 min 30 sec North",
        "3.5175E+01",
        "3.5175e1",
        35.175,
    ],
)
def test_spellings_of_one_latitude(text):
    assert parse_latitude(text) == pytest.approx(35 + 10 / 60 + 30 / 3600, abs=1e-12)


@pytest.mark.parametrize("text", ["-0°30'", "−0 30 0", "0°30'S", "S0.5", "0 30 00 S", "0d30m0sS"])
def test_the_sign_survives_zero_degrees(text):
    assert parse_latitude(text) == -0.5


@pytest.mark.parametrize(
    ("text", "value"),
    [("33E21", 33.35), ("033W2136", -33.36), ("0332136E", 33.36), ("33.5E", 33.5), ("183", -177)],
)
def test_longitudes(text, value):
    assert parse_longitude(text) == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_latitude, "33°E", "swapped"),
        (parse_latitude, "95", "between -90 and 90"),
        (parse_latitude, "-35 S", "both a minus"),
        (parse_latitude, "35 61", "below 60"),
        (parse_latitude, "35.5 10", "last part"),
        (parse_latitude, "35N 33E", "more than one"),
        (parse_latitude, "35.1, 33.2", "not a latitude"),
        (parse_latitude, '35°30"', "not a latitude"),
        (parse_latitude, math.nan, "not a latitude"),
        (parse_longitude, "3 O", "not a longitude"),
        (parse_longitude, "190W", "between -180 and 360"),
        (parse_longitude, "", "not a longitude"),
    ],
)
def test_bad_coordinates(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_random_longitudes_come_back_from_degrees_minutes_and_seconds():
    rng = random.Random(1)
    for _ in range(500):
        d, m, s = rng.randrange(180), rng.randrange(60), rng.randrange(6000) / 100
        letter = rng.choice("EW")
        form = rng.choice(
            ["{d}°{m}'{s}\"{h}", "{h} {d} {m} {s}", "{d}:{m}:{s}{h}", "{d:03}{h}{m:02}{s:05.2f}"]
        )
        expected = (d + m / 60 + s / 3600) * (1 if letter == "E" else -1)
        assert parse_longitude(form.format(d=d, m=m, s=s, h=letter)) == pytest.approx(expected)
