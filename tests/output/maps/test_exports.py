import html
import json
import xml.etree.ElementTree as ET
import zipfile

import pyogrio
import pytest
import shapely

from geocontour.output.maps.publish import write_map
from geocontour.output.maps.scenery import StationMark
from tests.support.contour_maps import MARKUP, made_up_map

KML = {"": "http://www.opengis.net/kml/2.2"}
STATIONS = [StationMark(name=MARKUP, lon=180.5, lat=10.5, complies=False)]


@pytest.mark.parametrize("suffix", ["geojson", "kml"])
def test_gdal_reads_back_the_exact_zones(tmp_path, suffix):
    result = made_up_map(west=-31 + 1 / 120, south=1e-9 / 3)
    (path,) = write_map(result, tmp_path / f"a.{suffix}")
    frame = pyogrio.read_dataframe(path, "cleared" if suffix == "kml" else None)
    for shape, level in zip(frame.geometry[:3], result.cleared[:3], strict=True):
        assert shape.equals(level.geometry)


def test_geojson_follows_rfc_7946(tmp_path):
    (path,) = write_map(
        made_up_map(west=179, name=MARKUP), tmp_path / "a.geojson", stations=STATIONS
    )
    document = json.loads(path.read_text("utf-8"))
    assert document["name"] == MARKUP
    assert "11.2 m above ground" in document["conditions"][0]
    rows = [feature["properties"] for feature in document["features"]]
    layers = [row["layer"] for row in rows]
    assert layers == [*["cleared"] * 4, *["contours"] * 4, "territory", "stations"]
    assert (rows[2]["contour"], rows[2]["loss_db"], rows[2]["max_eirp_dbw_1m2"]) == (
        "B",
        151.8,
        45.5,
    )
    assert (rows[3]["area_km2"], rows[-1]["name"], rows[-1]["complies"]) == (0, MARKUP, False)
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in document["features"]]
    assert [part.bounds[::2] for part in shapes[2].geoms] == [(179.375, 180), (-180, -179.375)]
    assert all(part.exterior.is_ccw for part in shapes[2].geoms)
    assert not shapes[2].geoms[0].interiors[0].is_ccw
    assert shapes[-1] == shapely.Point(-179.5, 10.5)


def test_kmz_holds_the_kml_and_markup_stays_text(tmp_path):
    result = made_up_map(west=179, name=MARKUP + "\x02", names={"B": MARKUP})
    kml, kmz = write_map(
        result, tmp_path / "a.kml", tmp_path / "a.KMZ", stations=STATIONS, contours=False
    )
    with zipfile.ZipFile(kmz) as archive:
        assert archive.read("doc.kml") == kml.read_bytes()
    document = ET.parse(kml).find("Document", KML)
    assert document.findtext("name", namespaces=KML).strip() == MARKUP
    folders = [name.text for name in document.findall("Folder/name", KML)]
    assert folders == ["cleared", "territory", "stations"]
    descriptions = [node.text or "" for node in document.findall(".//description", KML)]
    assert not any("<img" in text for text in descriptions)
    assert any(MARKUP in html.unescape(text) for text in descriptions)
    assert document.findtext(".//Point/coordinates", namespaces=KML) == "-179.5,10.5"
    styles = {f"#{style.get('id')}": style for style in document.findall("Style", KML)}
    lowest = styles[document.findtext(".//styleUrl", namespaces=KML)]
    assert lowest.findtext("PolyStyle/color", namespaces=KML) == "998ae9fb"  # #fbe98a as aabbggrr


@pytest.mark.parametrize("zones", ["cleared", "contours"])
def test_only_the_chosen_layer_is_filled(tmp_path, zones):
    paths = write_map(made_up_map(), tmp_path / "a.geojson", tmp_path / "a.kml", zones=zones)
    document, kml = (
        json.loads(paths[0].read_text("utf-8")),
        ET.parse(paths[1]).find("Document", KML),
    )
    rows = [feature["properties"] for feature in document["features"]]
    assert {row["layer"] for row in rows if row["fill-opacity"]} == {zones}
    fills = {
        f"#{style.get('id')}": style.findtext("PolyStyle/fill", namespaces=KML)
        for style in kml.findall("Style", KML)
    }
    assert zones == next(
        folder.findtext("name", namespaces=KML)
        for folder in kml.findall("Folder", KML)
        if fills[folder.findtext(".//styleUrl", namespaces=KML)] == "1"
    )
    for words in (document["description"], kml.findtext("description", namespaces=KML)):
        assert ("interpolated contours" in words) == (zones == "contours")
