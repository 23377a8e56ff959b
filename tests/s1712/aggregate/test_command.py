"""Drawn stations, the command and its files."""

import csv
import sqlite3
from contextlib import closing

import geopandas
import numpy as np
import pytest
import shapely

import geocontour as gc
from geocontour.output.gis.record import read_record
from tests.support.contour_maps import MARKUP
from tests.support.sites import as_flags, in_sight_db


@pytest.fixture(scope="module")
def mapped(island, tmp_path_factory):
    settings = {"grid_km": 4, "receiver_spacing_km": 3, "refine": 0, "keep_tiles": False}
    study = gc.ContourStudy(**island, **settings, pfd_limit_db=-110, level=("B=142.8", "Z=240"))
    path = tmp_path_factory.mktemp("mapped") / "map.gpkg"
    gc.write_contours(gc.compute_contours(study), path)
    return path


def places(result):
    return np.array(sorted((s.line, s.lon_deg, s.lat_deg) for s in result.stations))[:, 1:]


def test_drawn_stations_lie_in_the_zone_and_follow_their_seed(mapped):
    stored = gc.read_contours(mapped)
    first, again, other = (gc.aggregate_zone(stored, zone="B", count=40, seed=s) for s in (1, 1, 2))
    assert shapely.contains_xy(stored.cleared[0].geometry, *places(first).T).all()
    assert first.stations == again.stations
    assert not np.array_equal(places(first), places(other))
    # Table 2 allows 36.5 dBW at 142.8 dB, and this map's limit is 5 dB looser.
    assert [s.eirp_dbw for s in first.stations] == pytest.approx([41.5] * 40, abs=0.05)
    assert max(s.pfd_db for s in first.stations) < first.worst.limit_db == -110
    assert not any("zone" in note for note in first.warnings)


def test_drawn_stations_add_up_as_their_list_does(mapped, add_up):
    own = {"diameter_m": 1.8, "eirp_dbw": 50, "height_m": 20, "satellite_deg": -60}
    drawn = gc.aggregate_zone(gc.read_contours(mapped), zone="b", count=9, settings=own)
    rows = [own | {"lon_deg": lon, "lat_deg": lat} for lon, lat in places(drawn)]
    same = add_up(*rows, pfd_limit_db=-110, receiver_spacing_km=3)
    assert drawn.margin_db == pytest.approx(same.margin_db, abs=1e-9)
    assert "satellite_deg, height_m" in drawn.warnings[0]
    assert "5.0 dB more than zone B allows" in drawn.warnings[1]  # Table 1: 3.5 dB more gain


def test_the_summary_says_what_a_sum_means(cli, island, listed):
    done = cli("aggregate", *as_flags(**island, stations=listed({"name": "[red]Port"}, {})))
    margin_db = -115 - (23.01 - 52.96 - in_sight_db(10) + 44.29)
    headline = done.out.splitlines()[0].split()
    assert (done.status, headline[:6]) == (0, ["The", "sum", "of", "2", "stations", "is"])
    assert float(headline[6]) == pytest.approx(margin_db, abs=0.03)
    for words in ("enhanced together", "limits each station alone", "[red]Port"):
        assert words in done.out
    assert "What-if" not in done.out


def test_every_output_names_a_changed_rule(cli, mapped, tmp_path):
    files = [tmp_path / f"sum.{suffix}" for suffix in ("gpkg", "svg", "csv")]
    words = ["aggregate", "--map", mapped, "--zone", "B", "--count", 300]
    done = cli(*words, *(part for path in files for part in ("-o", path)))
    notice = gc.Rule(pfd_limit_db=-110).notice
    assert (done.status, done.out.splitlines()[0]) == (1, notice)
    printed, record = cli(*words, "--json", "--top", 3).json, read_record(files[0])
    assert next(iter(printed.items())) == ("rule_notice", notice)
    assert (len(printed["stations"]), printed["station_count"]) == (3, 300)
    assert printed["eirp_cut_db"] == -printed["margin_db"] == -record["result"]["margin_db"]
    assert (record["rule_notice"], record["inputs"][0]["role"]) == (notice, "map")
    with closing(sqlite3.connect(files[0])) as database:
        styles = database.execute("SELECT description, styleQML FROM layer_styles").fetchall()
    assert [text.startswith(notice) and "what-if" in qml for text, qml in styles] == [True] * 3
    boundary = geopandas.read_file(files[0], layer="boundary")
    assert boundary.margin_db.min() == pytest.approx(printed["margin_db"])
    assert "What-if study" in files[1].read_text("utf-8")
    rows = list(csv.DictReader(files[2].open(encoding="utf-8-sig")))
    assert {row["rule_notice"] for row in rows} == {notice}
    assert sum(float(row["share_percent"]) for row in rows) == pytest.approx(100)


def test_names_stay_text(add_up, tmp_path):
    name = "=1+" + MARKUP.replace('"', "")
    result = add_up({"name": name, "diameter_m": 9}, agreement="coast,waiver")
    gc.write_aggregate(result, *(tmp_path / f"a.{end}" for end in ("csv", "png", "gpkg")))
    assert ",'=1+" in (tmp_path / "a.csv").read_text("utf-8-sig")
    assert geopandas.read_file(tmp_path / "a.gpkg", layer="stations")["name"][0] == name


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "stations are missing"),
        ("--stations LIST --seed 0", "--seed is for drawn stations"),
        ("--stations LIST --exhaustive --tolerance 1", "Remove one"),
        ("--stations LIST --active-percent 0", "out of range"),
        ("--stations LIST -o sum.kml", "End it in .gpkg"),
        ("--stations LIST -o LIST --overwrite", "is an input"),
        ("--stations LIST -o a.png -o a.png", "twice"),
        ("--map MAP --zone B", "needs the number of stations"),
        ("--map MAP --count 5", "--zone with one of: B, Z"),
        ("--map MAP --zone B --count 5 -o MAP", "is an input"),
        ("--map MAP --zone Q --count 5", "Its zones are: B, Z"),
        ("--map MAP --zone Z --count 5", "is empty"),
        ("--map MAP --zone B --count 100001", "too many"),
        ("--map MAP --zone B --count 0", "at least 1"),
        ("--map MAP --zone B --count 5 --layer towns", "not known"),
        ("--map MAP --zone B --count 5 --stations LIST", "not both"),
        ("--map MAP --zone B --count 5 --eirp 40", "dish is missing"),
        ("--map MAP --zone B --count 5 --satellite 150", "below this site's horizon"),
    ],
)
def test_bad_input(cli, island, listed, mapped, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    files = {"LIST": listed({}), "MAP": mapped}
    done = cli("aggregate", *as_flags(**island), *(files.get(word, word) for word in words.split()))
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["list0.csv"]


def test_one_existing_file_keeps_all_from_being_written(add_up, tmp_path):
    (tmp_path / "old.csv").write_text("mine")
    with pytest.raises(gc.OutputError, match="exists"):
        gc.write_aggregate(add_up({}), tmp_path / "new.gpkg", tmp_path / "old.csv")
    assert not (tmp_path / "new.gpkg").exists()
    assert (tmp_path / "old.csv").read_text() == "mine"
