"""``geocontour path`` and its reader of profiles."""

import csv
from pathlib import Path

import numpy as np
import pytest

from geocontour.errors import InputError
from geocontour.geo.profile_file import read_profile
from tests.support.sites import DATA, as_flags

ENDS = {
    "tx_height": 11.2, "rx_height": 36, "tx_lon": 10, "tx_lat": 45, "rx_lon": 10, "rx_lat": 46,
}  # fmt: skip
AIR = {"delta_n": 45, "n0": 325}
ITU_FLAGS = {
    "frequency_ghz": 1, "time_percent": 2, "tx_height_m": 3, "rx_height_m": 4, "tx_lon": 5,
    "tx_lat": 6, "rx_lon": 7, "rx_lat": 8, "tx_gain": 9, "rx_gain_dbi": 10, "tx_coast": 12,
    "rx_coast_km": 13, "pressure": 14, "temperature_c": 15, "delta_n": 35, "n0": 36,
}  # fmt: skip


@pytest.fixture
def saved(tmp_path):
    def save(*lines, encoding="utf-8"):
        (tmp_path / "profile.csv").write_text("\n".join(lines), encoding=encoding)
        return tmp_path / "profile.csv"

    return save


@pytest.fixture
def flat(saved):
    """100 km at 0 m, without zones."""
    return saved("distance_km,height_m", *(f"{step / 4},0" for step in range(401)))


def test_itu_files_as_they_are(cli, reference_data):
    folder, cases = reference_data / "p452-validation", 0
    for results in sorted(folder.glob("results/*.csv")):
        profile = folder / "profiles" / results.name.replace("result", "profile")
        header, *rows = csv.reader(results.read_text().splitlines())
        for row in rows[::17]:
            flags = {name: row[column] for name, column in ITU_FLAGS.items()}
            flags["polarization"] = {"1": "horizontal", "2": "vertical"}[row[11]]
            answer = cli("path", profile, *as_flags(**flags), "--json").json
            assert answer["loss_db"] == pytest.approx(float(row[header.index("Lb")]), abs=1e-6)
            cases += 1
    assert cases == 51


def test_a_stated_zone_gives_the_reference_softwares_loss(cli, flat):
    outcome = cli("path", flat, *as_flags(**ENDS, **AIR, zone="inland"))
    assert outcome.status == 0
    assert outcome.out.startswith("Basic transmission loss: 170.79 dB\nMechanism: ducting")
    assert "Assumptions" not in outcome.out


def test_assumed_refractivity_is_stated(cli, flat):
    answer = cli("path", flat, *as_flags(**ENDS, zone="sea"), "--json").json
    assert answer["effective_radius_km"] == pytest.approx(6371 * 157 / (157 - 50))
    assert "assumed" in answer["assumptions"][0]


def test_a_length_that_the_coordinates_deny_is_pointed_out(cli, flat):
    outcome = cli("path", flat, *as_flags(**ENDS | {"rx_lat": 45.1}, zone="sea"))
    assert "100.0 km long, but its ends are 11.1 km apart" in outcome.err


def test_the_example_is_the_worst_path_of_the_example_site(cli):
    worst = cli("site", DATA / "site_nicosia.toml", "--json").json["worst"]
    ends = {"tx_lon": 33.36, "tx_lat": 35.17, "rx_lon": 33.9002, "rx_lat": 35.1676}
    flags = as_flags(**ends, tx_height=4, rx_height=36)
    answer = cli("path", DATA / "profile_cyprus.csv", *flags, "--json").json
    assert answer["loss_db"] == pytest.approx(worst["loss_db"], abs=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "no column zone"),
        ({"zone": "land"}, "'coastal', 'inland' or 'sea'"),
        ({"zone": "sea", "frequency": 13875}, "0.1 to 50"),
        ({"zone": "sea", "tx_height": 0}, "tx_height_m is 0"),
        ({"zone": "sea", "tx_lat": "nan"}, "not a latitude"),
        ({"zone": "sea", "rx_lat": None, "rx_height": None}, "Add --rx-height, --rx-lat."),
    ],
)
def test_bad_flags(cli, flat, changes, message):
    flags = {name: value for name, value in (ENDS | changes).items() if value is not None}
    outcome = cli("path", flat, *as_flags(**flags))
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("lines", "encoding"),
    [
        (["distance_km,height_m,zone", "0,120.5,2", "1.5,40,1", "3,0,3"], "utf-8"),
        (["Zone;Dist [m];Height (m asl)", "a2;0;120,5", "A1;1500;40", "B;3000;0", ";;"], "utf-16"),
        (
            ["Link 7", "D|H|Climate zone", "0|120.5|Inland", "1.5|40|coastal land", "3|0|SEA"],
            "utf-8-sig",
        ),
        (
            ["d (km),h(m),zone,zone: 2=Coastal/1=Inland", "0,120.5,A2,1", "1.5,40,A1,2", "3,0,B,3"],
            "utf-8",
        ),
    ],
)
def test_profiles_as_people_save_them(saved, lines, encoding):
    profile = read_profile(saved(*lines, encoding=encoding))
    found = np.column_stack([profile.distance_km, profile.height_m, profile.zone])
    assert found.tolist() == [[0, 120.5, 2], [1.5, 40, 1], [3, 0, 3]]
    assert profile.clutter_m is None


def test_an_empty_clutter_cell_is_bare_ground(saved):
    profile = read_profile(saved("d,h,zone,clutter", "0,1,2,", "1,1,2,15"))
    assert profile.clutter_m.tolist() == [0, 15]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["d,h,zone", "0,1,4"], "line 2: '4' is not a zone"),
        (["d,h,zone", "0,1,A1", "1,1,"], "line 3: '' is not a zone"),
        (["d,h,zone", "0,1,land"], "'land' is not a zone"),
        (["d,h,zone", "0,,1"], "line 2: h is empty"),
        (["d,h,zone", "0,1,1", "2,1,1", "1,1,1"], "line 4: the distance does not increase"),
        (["d,h,zone: 1=Sea/3=Coastal", "0,1,1"], "Write them as A1, A2 and B"),
        (["d,h,zone,zone 2", "0,1,1,2"], "disagree"),
        (["d,h (fathoms),zone", "0,1,1"], "unit"),
        (["x,h,zone", "0,1,1"], "one column of distances"),
    ],
)
def test_unclear_profiles_are_refused(saved, lines, message):
    with pytest.raises(InputError, match=message):
        read_profile(saved(*lines))


def test_a_zone_is_not_given_twice(saved):
    with pytest.raises(InputError, match="its own zones"):
        read_profile(saved("d,h,zone", "0,1,B"), zone="inland")


SG3 = (Path(__file__).parent / "cases" / "sg3_profile.csv").read_text()
HEIGHTS = ["--tx-height", 10, "--rx-height", 36]


def test_the_data_banks_layout_gives_its_zones_and_positions(cli, saved):
    answer = cli("path", saved(SG3), *HEIGHTS, "--json").json
    plain = saved("d,h,zone", "0,50,inland", "1,40,coastal", "2,0,sea", "3,0,sea")
    ends = as_flags(tx_lat=35, tx_lon=33, rx_lat=35, rx_lon=33.033)
    expected = cli("path", plain, *HEIGHTS, *ends, "--json").json
    assert answer | {"inputs": None} == expected | {"inputs": None}
    assert (answer["sea_fraction"], answer["longest_inland_km"]) == (0.5, 0.5)


def test_a_profile_that_starts_at_the_receiver_is_turned(saved):
    profile = read_profile(saved(SG3.replace("RX:,T", "RX:,R").replace("\n1,40", "\n0.5,40")))
    found = np.column_stack([profile.distance_km, profile.height_m, profile.zone])
    assert found.tolist() == [[0, 0, 3], [1, 0, 3], [2.5, 40, 1], [3, 50, 2]]


def test_the_files_refractivity_is_used_unless_a_flag_replaces_it(cli, saved):
    air = "Average annual values dN (N-units/km):,45\n"
    air += "Average annual sea-level surface refractivity No (N-units):,326\n#"
    answer = cli("path", saved(SG3.replace("#", air)), *HEIGHTS, "--n0", 300, "--json").json
    assert (answer["settings"]["delta_n"], answer["settings"]["n0"]) == (45, 300)
    assert answer["assumptions"] == ["The file's n0 of 326 is replaced by the options given."]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{End of Profile}", "", "cut short"),
        ("Points:,4", "Points:,5", "4 of its 5 points"),
        ("0,50,2,0,4", "0,50,2,0,2", "line 12: '2' is not a radio-met code"),
        ("[km]", "[m]", "Give km and m"),
    ],
)
def test_unclear_files_of_the_data_bank_are_refused(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_profile(saved(SG3.replace(old, new)))


def test_units_of_a_profile_are_converted_and_its_clutter_is_not_overlooked(saved):
    profile = read_profile(saved("d,d unit,h (ft),zone", "0,m,100,2", "500,m,0,2"))
    assert (profile.distance_km[1], profile.height_m[0]) == (0.5, 30.48)
    with pytest.raises(InputError, match="is not used"):
        read_profile(saved("d,h,zone,cluter", "0,1,2,15"))
