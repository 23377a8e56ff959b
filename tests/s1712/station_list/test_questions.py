"""A default never stands in while the list holds something unread."""

import random
import re
import shlex

import pytest

from geocontour import AggregateStudy, SiteStudy, aggregate_stations, check_stations
from geocontour.errors import InputError
from geocontour.gso import look_angles
from tests.support.sites import as_flags
from tests.support.station_lists import station_in

HARMLESS = {
    "Owner": ("Acme Ltd", "Παπάς ΛΤΔ", "Star 2000 Inc."),
    "Adres": ("12 Harbour Road", "Flat 3, 140 Main St", "PO Box 7", "12 rue de la Paix"),
    "Tarih": ("2024-05-01", "01/02/2024", "1.2.24"),
    "Ruhsat": ("0417", "VS-17/2021", "20240017"),
    "Telefon": ("+357 22 123456", "22-123456"),
    "Gain (dBi)": ("43.2", "46"),
    "Licence no.": ("17", "212"),
}


def random_station(rng):
    """Return the cells of one row by their headings, in one of the layouts of registers."""
    lat, lon = rng.uniform(35.1, 35.9), rng.uniform(30.1, 30.9)
    satellite = rng.choice([-95, -60, -20, 30])
    look = look_angles(lat_deg=lat, lon_deg=-lon, satellite_deg=[satellite])
    eirp, height = rng.randrange(25, 45), rng.randrange(2, 90)
    layouts = [
        [
            {"lat": f"{lat:.4f}", "lon": f"{-lon:.4f}"},
            {"lat": f"{lat:.4f}", "lon": f"{lon:.4f}", "lon hemisphere": "W"},
            {"lat deg": 35, "lat min": int(lat % 1 * 60), "lat sec": rng.randrange(1, 60)}
            | {"lon deg": -30, "lon min": int(lon % 1 * 60), "lon sec": rng.randrange(1, 60)},
        ],
        [{"diameter": 1.8}, {"diameter": 6, "diameter unit": "ft"}],
        [{}, {"height": height}, {"height": f"{height} ft"}],
        [
            {},
            {"satellite": satellite},
            {"satellite": f"{abs(satellite)}{'EW'[satellite < 0]}; 31W"},
            {"azimuth": f"{look.azimuth_deg[0]:.1f}", "elevation": f"{look.elevation_deg[0]:.1f}"},
            {"min_elevation_deg": 8},
            {"non_gso": rng.choice(["true", "1", "Yes"]), "min_elevation_deg": 25},
            {"orbit": "LEO", "min_elevation_deg": 25},
        ],
        [
            {"eirp": eirp},
            {"EIRP per carrier": eirp, "Number of carriers": rng.randrange(2, 30)},
            {"EIRP (dBW/4 kHz)": eirp - 20, "emission": "500KG7W", "Number of carriers": 8},
            {"feed density": -14, "bandwidth_khz": 84, "carriers": 12},
            {"eirp": eirp, "carriers": "40kHz@13.775GHz"},
            {"eirp": eirp, "bandwidth_khz": 40, "frequency_ghz": 13.775},
            {"eirp": eirp, "emission": "40K0G7W; 30K0G7W"}
            | {"lower_frequency_mhz": 13750, "upper_frequency_mhz": 14500},
        ],
        [{}, {"pattern": "S.465-6"}],
    ]
    cells = [item for choices in layouts for item in rng.choice(choices).items()]
    if rng.random() < 0.5:
        rng.shuffle(cells)
    return dict(cells)


def nonsense(rng):
    return "".join(rng.choices("qzxjvçğşжщ語", k=7))


def saved_row(saved, cells):
    return saved(",".join(cells), ",".join(f'"{cell}"' for cell in cells.values()))


def described(station):
    """Return all that a verdict depends on."""
    names = "lat_deg lon_deg height_m diameter_m eirp_dbw satellite_deg arc emissions rule"
    return [getattr(station, name) for name in names.split()], station.pattern.name


def renamed_lists(count):
    rng = random.Random(23)
    for _ in range(count):
        cells = random_station(rng)
        for heading in cells:
            other = nonsense(rng)
            yield cells, heading, {other if h == heading else h: c for h, c in cells.items()}, other


def test_a_renamed_column_gives_the_same_station_or_a_refusal(saved):
    refused = 0
    for cells, heading, renamed, _ in renamed_lists(30):
        expected = described(station_in(saved_row(saved, cells)))
        try:
            station = station_in(saved_row(saved, renamed))
        except InputError:
            refused += 1
        else:
            assert described(station) == expected, (heading, cells)
    assert refused > 180


def test_the_advice_leads_back_to_the_same_station(saved):
    """A message offers no quantity of its own choice, and the true one restores the station."""
    for cells, heading, renamed, other in renamed_lists(10):
        expected = described(station_in(saved_row(saved, cells)))
        with pytest.raises(InputError) as refusal:
            station_in(saved_row(saved, renamed))
        offered = re.findall(r'--column "([^"]*)=([^"]*)"', str(refusal.value))
        assert all(name == "HEADING" or "QUANTITY" in meaning for name, meaning in offered)
        answered = station_in(saved_row(saved, renamed), column=f"{other}={heading}")
        assert described(answered) == expected, (heading, cells)


def test_plainly_harmless_columns_need_no_flag(saved):
    rng = random.Random(5)
    for _ in range(30):
        cells = random_station(rng)
        expected = described(station_in(saved_row(saved, cells)))
        others = {heading: rng.choice(values) for heading, values in HARMLESS.items()}
        assert described(station_in(saved_row(saved, cells | others))) == expected


@pytest.mark.parametrize(
    "cell",
    ["40", "12,5", "40 м", "40米", "~40", "30-40", "40 m AGL", "40 metri dal suolo", "040",
     "roof at 40 m", "Boy: 40", "98 Doğu",
     "98°E", "Hellas Sat 39E", "13E; 39E", "105°18'", "NGSO", "evet", "13,775", "S.465"],
)  # fmt: skip
def test_a_column_is_judged_by_its_values(saved, cell):
    with pytest.raises(InputError, match="'qqq' with"):
        station_in(saved_row(saved, {"lat": 35.5, "lon": -30.5, "d": 1.2, "eirp": 20, "qqq": cell}))


def test_a_value_of_the_study_is_no_default(saved):
    path = saved("lat,lon,d,eirp,Kat", "35.5,-30.5,1.2,20,40")
    assert station_in(path, height_m=7, satellite_deg=-30).height_m == 7


@pytest.mark.parametrize(
    "heading", ["heigth", "Tower (m)", "power (dBW)", "Orbital slot", "time_percent"]
)
def test_a_heading_like_ours_is_a_question_even_then(saved, heading):
    path = saved(f"lat,lon,{heading}", "35.5,-30.5,40")
    with pytest.raises(InputError, match="could change the verdict"):
        station_in(path, height_m=7, satellite_deg=-30, diameter_m=1.2, eirp_dbw=20)


@pytest.fixture
def turkish(saved):
    rows = "35.5,-30.5,1.2,20,40,3", "35.01,-30.5,1.2,60,40,2", "35.5,-30.6,7.2,70,9,2"
    return saved("lat,lon,d,eirp,Anten Yüksekliği,Kat $", *rows)


def test_only_a_pass_that_could_change_is_held_back(cli, island, turkish):
    flags = as_flags(**island, stations=turkish)
    first = cli("site", *flags, "--json")
    asked, failed, large = first.json["stations"]
    assert (first.status, failed["error"], large["complies"]) == (2, None, True)
    assert "'Anten Yüksekliği' with '40', '9'; 'Kat $' with '3', '2'" in asked["error"]

    named, _, _, ignored = re.findall(r'--[a-z-]+ "[^"]+"', asked["error"])
    answer = shlex.split(f"{named.replace('QUANTITY', 'height_m')} {ignored}")
    second = cli("site", *flags, *answer, "--json").json
    assert (second["stations"][0]["complies"], second["stations"][0]["height_m"]) == (True, 40)
    assert second["settings"]["column"] == ["Anten Yüksekliği=height_m"]
    assert second["settings"]["ignore_column"] == ["column 6"]


def test_a_sum_cannot_pass_either(island, saved):
    def summed(eirp_dbw, **settings):
        path = saved("lat,lon,d,eirp,Boy", f"35.2,-30.5,1.2,{eirp_dbw},40")
        return aggregate_stations(AggregateStudy(**island, stations=path, **settings))

    with pytest.raises(InputError, match=r"(?s)cannot pass.*line 2.*'Boy' with '40'"):
        summed(15)
    assert summed(15, column="Boy=height_m").within_limit
    over = summed(80)
    assert not over.within_limit and "'Boy' with '40'" in " ".join(over.warnings)


@pytest.mark.parametrize(
    ("cells", "heading", "unit"),
    [
        ({"diameter": 24, "eirp": 70}, "diameter", "m"),
        ({"diameter": 6, "eirp": 48}, "diameter", "m"),
        ({"diameter": 1.2, "eirp": -20}, "eirp", "dBW"),
        ({"diameter": 1.2, "eirp": 30, "height": 0.04}, "height", "m"),
        ({"diameter": 1.2, "eirp": 30, "shielding": 100}, "shielding", "dB"),
        ({"diameter": 1.2, "feed density": -50, "emission": "2M00G7W"}, "feed density", "dBW/4kHz"),
    ],
)
def test_an_implausible_value_needs_its_unit(saved, island, cells, heading, unit):
    def row_of(**settings):
        path = saved_row(saved, {"lat": 35.5, "lon": -30.5} | cells)
        return check_stations(SiteStudy(**island, stations=path, **settings)).stations[0]

    assert f"{heading!r} names no unit" in row_of().error
    answered = row_of(column=f"{heading}={heading} ({unit})")
    assert answered.outcome == "complies"
    assert any(finding.status == "warning" for finding in answered.verdict.findings)
