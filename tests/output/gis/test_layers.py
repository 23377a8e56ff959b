import sqlite3
import xml.etree.ElementTree as ET
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely

from geocontour._version import __version__
from geocontour.errors import InputError, OutputError
from geocontour.files import InputFile
from geocontour.output.gis.geopackage import VectorLayer, read_layer, write_layers
from geocontour.output.gis.record import read_attachment, read_record
from geocontour.output.gis.styles import Category, categorized_style, line, marker, single_style
from tests.support.contour_maps import MARKUP


def points(*places, **fields):
    geometry = [place and shapely.Point(place) for place in places or [(1, 2)]]
    style = single_style(marker("#0072b2"))
    return VectorLayer(
        name="points", geometry_type="Point", geometry=geometry, fields=fields, style=style
    )


def test_the_file_is_a_geopackage_1_2(tmp_path):
    write_layers(tmp_path / "a.gpkg", [points()], {})
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)
        assert database.execute("PRAGMA foreign_key_check").fetchall() == []
    assert pyogrio.read_info(tmp_path / "a.gpkg", layer="points")["crs"] == "EPSG:4326"


def test_columns_keep_their_types_and_gaps(tmp_path):
    fields = {
        "fid": [7, None],
        "GEOM": ["007", None],
        "name": [True, None],
        "Name": [np.float64(1.5), float("nan")],
        'a "b"': [1, "x"],
        "": [10**30, None],
    }
    write_layers(tmp_path / "a.gpkg", [points((1, 2), None, **fields)], {})
    shapes, columns = read_layer(tmp_path / "a.gpkg", "points")
    assert list(shapes) == [shapely.Point(1, 2), None]
    assert columns == {
        "fid": [1, 2],
        "fid_2": [7, None],
        "GEOM_2": ["007", None],
        "name": [1, None],
        "Name_2": [1.5, None],
        'a "b"': ["1", "x"],
        "field": [str(10**30), None],
    }


def test_longitudes_are_stored_within_180(tmp_path):
    crossing = VectorLayer(
        name="lines",
        geometry_type="MultiLineString",
        geometry=[shapely.LineString([(179, 0), (181, 2)])],
        style=single_style(line("#000000")),
    )
    write_layers(tmp_path / "a.gpkg", [points((181, 1), (-190, 2), (180, 3)), crossing], {})
    assert list(pyogrio.read_dataframe(tmp_path / "a.gpkg", "points").geometry.x) == [
        -179,
        170,
        180,
    ]
    halves = shapely.MultiLineString([[(179, 0), (180, 1)], [(-180, 1), (-179, 2)]])
    assert pyogrio.read_dataframe(tmp_path / "a.gpkg", "lines").geometry[0].equals(halves)


def test_the_record_reads_back(tmp_path):
    plain = {
        "text": MARKUP + "\0\udcff",
        "one": ["a"],
        "many": list(range(12, 0, -1)),
        "none": None,
        "empty": [],
        "settings": {"a": [1, 2], "b": {"c": None}, "": "1"},
    }
    rich = {
        "inputs": (InputFile(role="r", path="p", sha256="s"),),
        "values": [np.float32(0.5), float("inf"), Path("x")],
        "format_version": 99,
    }
    write_layers(tmp_path / "a.gpkg", [points()], plain | rich, attachments={"n": b"\0\1"})
    assert read_record(tmp_path / "a.gpkg") == plain | {
        "product": "geocontour",
        "product_version": __version__,
        "format_version": 1,
        "inputs": [{"role": "r", "path": "p", "sha256": "s"}],
        "values": [0.5, None, "x"],
    }
    assert read_attachment(tmp_path / "a.gpkg", "n") == b"\0\1"


def test_text_in_a_style_stays_text():
    category = Category(value=MARKUP, label=MARKUP + "\x01", symbol=marker("#000000"))
    style = ET.fromstring(categorized_style('1 + "a"', [category]))
    assert style.find("renderer-v2").get("attr") == '"1 + ""a"""'
    assert style.find(".//category").get("value") == MARKUP
    assert style.find(".//category").get("label") == MARKUP + " "


def test_nothing_is_overwritten_unasked(tmp_path):
    (tmp_path / "a.gpkg").write_text("mine")
    with pytest.raises(OutputError, match="--overwrite"):
        write_layers(tmp_path / "a.gpkg", [points()], {})
    assert (tmp_path / "a.gpkg").read_text() == "mine"
    with pytest.raises(InputError, match=r"End it with \.gpkg"):
        write_layers(tmp_path / "a.shp", [points()], {})
