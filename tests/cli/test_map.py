import json
import re
import xml.etree.ElementTree as ET
from types import SimpleNamespace

import pytest
from matplotlib.text import Text
from PIL import Image

from geocontour import plot_map
from geocontour.output.contour_files import write_contours
from tests.support.contour_maps import MARKUP, made_up_map


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A result whose other files are gone."""
    folder = tmp_path_factory.mktemp("source")
    path, *others = write_contours(made_up_map(name=MARKUP), folder / "box.gpkg")
    for other in others:
        other.unlink()
    return path


def test_every_form(cli, source, tmp_path):
    paths = [
        tmp_path / f"a.{end}" for end in ("pdf", "PNG", "svg", "html", "kml", "kmz", "geojson")
    ]
    done = cli(
        "map", source, *(word for path in paths for word in ("-o", path)), "--dpi", 100, "--json"
    )
    assert (done.status, done.err) == (0, "")
    assert done.json == {"rule_notice": None, "name": MARKUP, "files": list(map(str, paths))}
    assert sorted(tmp_path.iterdir()) == sorted(paths)
    page = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", paths[0].read_bytes())
    assert sorted(map(float, page.groups())) == pytest.approx([595.3, 841.9], abs=0.5)  # A4
    with Image.open(paths[1]) as image:
        assert image.width in (827, 1169)
    tags = {node.tag.partition("}")[2] for node in ET.parse(paths[2]).iter()}
    assert "path" in tags
    assert not tags & {"img", "script"}


def test_a_lists_columns_are_named_as_for_a_site(cli, source, tmp_path):
    (tmp_path / "list.csv").write_text("name,Enlem,Boylam\nKale,35.5,33.25\n")
    columns = "--column", "Enlem=lat", "--column", "Boylam=lon"
    cli("map", source, "--stations", tmp_path / "list.csv", *columns, "-o", tmp_path / "a.geojson")
    features = json.loads((tmp_path / "a.geojson").read_bytes())["features"]
    assert [33.25, 35.5] in [feature["geometry"]["coordinates"] for feature in features]
    assert "describes a list" in cli("map", source, *columns, "-o", tmp_path / "b.geojson").err


def test_the_default_is_a_pdf_beside_the_result(cli, source):
    assert cli("map", source, "--dpi", 50).out == f"Wrote {source.with_suffix('.pdf')}\n"
    assert "--overwrite" in cli("map", source).err


def test_a_checked_list_is_shown_with_its_verdicts(source):
    def row(name, lon_deg, outcome):
        return SimpleNamespace(
            name=name, lon_deg=lon_deg, lat_deg=10.5, outcome=outcome, verdict=None
        )

    rows = [row("Good", -30, "complies"), row("Bad", -30.5, "fails"), row("Lost", None, "error")]
    figure = plot_map(source, stations=SimpleNamespace(stations=rows), title="Plan")
    words = {text.get_text() for text in figure.findobj(Text)}
    assert {"Plan", "Good", "Bad", "Station: complies", "Station: fails"} <= words
    assert not words & {"Lost", "Station: no verdict"}


def test_stations_take_their_verdicts_from_the_list(cli, source, tmp_path):
    listed = tmp_path / "list.csv"
    listed.write_text(
        "Name;Latitude;Longitude;Verdict\n"
        "Öl;10,5;-30,0;complies\nB;10°6'N;30°30'W;Fails\nC;;;error\nD;10,7;-29,5;\nE;-30;10;\n",
        encoding="utf-8-sig",
    )
    done = cli("map", source, "--stations", listed, "-o", tmp_path / "a.geojson", "--no-contours")
    assert done.status == 0
    assert "want of a position: 1" in done.err
    assert "beyond the modelled area" in done.err
    features = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    assert [
        (f["properties"]["name"], f["properties"]["complies"], f["geometry"]["coordinates"])
        for f in features[5:]
    ] == [
        ("Öl", True, [-30, 10.5]),
        ("B", False, [-30.5, 10.1]),
        ("D", None, [-29.5, 10.7]),
        ("E", None, [10, -30]),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "a.jpg"], "End the name in .pdf"),
        (["-o", "a.png", "-o", "./a.png"], "once"),
        (["-o", "a.png", "-o", "old.json"], "--overwrite"),
        (["-o", "a.png", "--dpi", 5000], "50 to 600"),
        (["-o", "a.png", "--zones", "towns"], "'cleared' or 'contours'"),
        (["-o", "a.png", "--zones", "contours", "--no-contours"], "Remove one"),
        (["-o", "a.png", "--stations", "absent.csv"], "absent.csv"),
        (["-o", "old.json", "--stations", "old.json", "--overwrite"], "is an input"),
    ],
)
def test_bad_input_writes_nothing(cli, source, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.json").write_text("mine")
    done = cli("map", source, *arguments)
    assert done.status == 2
    assert message in done.err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.json", "mine")]
