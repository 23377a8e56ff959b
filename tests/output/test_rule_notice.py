"""No output of a changed rule can be taken for one under No. 5.502."""

import json
import sqlite3
from contextlib import closing

import pyogrio
import pytest
import rasterio

from geocontour import plot_map, write_contours, write_map
from geocontour.output.gis.record import read_record
from geocontour.output.site.pages import Pages
from geocontour.tables import read_table
from tests.support.contour_maps import made_up_map
from tests.support.sites import SITE, as_flags, write_island

NOTICE = "What-if study, not No. 5.502: a pfd limit of -108 dB(W/(m² · 10 MHz)) instead of -115."


@pytest.fixture(scope="module")
def island(tmp_path_factory):
    return as_flags(**write_island(tmp_path_factory.mktemp("island")))


def assert_marked(path, layer):
    assert read_record(path)["rule_notice"] == NOTICE
    assert set(pyogrio.read_dataframe(path, layer).rule_notice) == {NOTICE}
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT description FROM gpkg_contents WHERE data_type = 'features'"
        assert all(text.startswith(NOTICE) for (text,) in database.execute(query))
        query = "SELECT styleQML FROM layer_styles WHERE f_table_name = ?"
        assert "what-if" in database.execute(query, (layer,)).fetchone()[0]


def test_the_files_of_a_map(tmp_path):
    layers, raster, style, _ = write_contours(made_up_map(pfd_limit_db=-108), tmp_path / "a.gpkg")
    assert_marked(layers, "cleared")
    assert read_record(layers)["result"]["pfd_limit_db"] == -108
    assert "what-if" in style.read_text("utf-8")
    with rasterio.open(raster) as opened:
        assert opened.tags()["rule_notice"] == NOTICE
    for path in write_map(layers, *(tmp_path / f"a.{end}" for end in ("html", "kml", "geojson"))):
        text = path.read_text("utf-8")
        assert NOTICE in text
        assert "−108 dB" in text and "−115" not in text
    assert json.loads(text)["features"][0]["properties"]["rule_notice"] == NOTICE
    highest = min(plot_map(layers).texts, key=lambda text: text.get_position()[1])
    assert highest.get_text().startswith(NOTICE[:40])


def test_no_5_502_is_not_marked(tmp_path):
    paths = write_map(made_up_map(), tmp_path / "a.kml", tmp_path / "a.geojson")
    assert not any("what-if" in path.read_text("utf-8").lower() for path in paths)


@pytest.mark.parametrize("command", ["contours", "site", "separation"])
def test_commands_start_with_the_notice(cli, island, tmp_path, command):
    own = {
        "contours": [
            *island,
            "--grid",
            20,
            "--refine",
            0,
            "-o",
            tmp_path / "a.gpkg",
            "--overwrite",
        ],
        "site": [*island, *as_flags(**SITE), "--eirp", 20],
        "separation": ["--horizon-eirp", -20],
    }[command]
    runs = [[command, *own, "--pfd-limit", -108]]
    if command == "contours":
        runs.append(["audit", tmp_path / "a.gpkg", "--sites", 5])
        runs.append(["map", tmp_path / "a.gpkg", "-o", tmp_path / "a.kml", "--overwrite"])
    for run in runs:
        assert cli(*run).out.startswith(NOTICE)
        assert next(iter(cli(*run, "--json").json.items())) == ("rule_notice", NOTICE)


def test_the_files_of_a_site(cli, island, tmp_path, monkeypatch):
    banners, draw = [], Pages.banner
    monkeypatch.setattr(Pages, "banner", lambda *given: banners.append(given[1]) or draw(*given))
    files = "--report", tmp_path / "a.pdf", "-o", tmp_path / "a.gpkg"
    done = cli("site", *island, *as_flags(**SITE), "--eirp", 20, "--pfd-limit", -108, *files)
    assert done.status == 0
    assert banners[0] == NOTICE
    assert banners[1].startswith("COMPLIES UNDER YOUR OWN TERMS (a pfd limit of -108")
    assert_marked(tmp_path / "a.gpkg", "site")


def test_a_list_keeps_its_notice_until_it_is_checked_again(cli, island, tmp_path):
    (tmp_path / "a.csv").write_text("name,lat,lon\nOne,35.5,-30.5\nLost,0,0\n")
    run = "site", *island, "--diameter", 1.2, "--eirp", 20, "--stations"
    for name in ("b.xlsx", "b.gpkg"):
        done = cli(*run, tmp_path / "a.csv", "--pfd-limit", -108, "-o", tmp_path / name)
        assert done.out.startswith(NOTICE)
    assert_marked(tmp_path / "b.gpkg", "stations")
    table = read_table(tmp_path / "b.xlsx", columns={"name": []}, required=["name"])
    assert (table.header[0], list(table.columns[0])) == ("rule_notice", [NOTICE, NOTICE])
    cli(*run, tmp_path / "b.xlsx", "-o", tmp_path / "c.csv")
    assert "What-if" not in (tmp_path / "c.csv").read_text("utf-8")

    for limit_db, verdict in ((-108, True), (-115, None)):
        result = made_up_map(south=35, pfd_limit_db=limit_db)
        (path,) = write_map(result, tmp_path / f"{limit_db}.json", stations=tmp_path / "b.xlsx")
        one = json.loads(path.read_text("utf-8"))["features"][-2]["properties"]
        assert (one["name"], one["complies"]) == ("One", verdict)
