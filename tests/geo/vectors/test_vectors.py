import zipfile
from pathlib import Path

import geopandas
import pytest
import shapely

from geocontour.errors import InputError, LimitError
from geocontour.geo.outlines.territory import load_territory
from geocontour.geo.vectors import unpack as vectors_files
from geocontour.geo.vectors.read import read_features, read_geometry
from tests.support.outlines import save_shapes

BOXES = [shapely.box(33 + n / 4, 35, 33.25 + n / 4, 35.2).segmentize(0.01) for n in range(3)]
WHOLE = shapely.box(33, 35, 33.75, 35.2)
NAMES = ["Λευκωσία", "O'Brien", "East"]


@pytest.fixture
def table():
    return geopandas.GeoDataFrame(
        {"Name": NAMES, "code": [1.0, 1.0, None]}, geometry=BOXES, crs=4326
    )


def save(table, path):
    table.to_file(path, driver="KML" if path.suffix == ".kml" else None)


def same(a, b):
    return (a ^ b).area < 1e-5 * b.area


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.kml", "a.fgb"])
@pytest.mark.parametrize("crs", [4326, 32636, 3857, 4230])
def test_formats_and_crs(name, crs, table, tmp_path):
    save(table.to_crs(crs), tmp_path / name)
    assert same(load_territory(tmp_path / name).geometry, WHOLE)
    assert same(read_geometry(tmp_path / name, where=["name=λευκωσία"]), BOXES[0])


def test_zipped_shapefile_as_a_mac_packs_it(table, tmp_path):
    table.to_file(tmp_path / "a.shp")
    with zipfile.ZipFile(tmp_path / "b.ZIP", "w") as archive:
        for path in tmp_path.glob("a.*"):
            archive.write(path, f"maps/{path.name.upper()}")
            archive.writestr(f"__MACOSX/maps/._{path.name}", "junk")
    assert same(read_geometry(tmp_path / "b.ZIP"), WHOLE)


def test_odd_paths_and_sidecars(table, tmp_path):
    (tmp_path / "plain").mkdir()
    table.to_crs(32636).to_file(tmp_path / "plain/a.shp")
    folder = (tmp_path / "plain").rename(tmp_path / "new! #1; é")
    for path in (folder, folder / "a.shp", folder / "a.dbf"):
        territory = load_territory(path)
        assert same(territory.geometry, WHOLE)
        assert {"a.shp", "a.prj", "a.dbf"} < {Path(file.path).name for file in territory.inputs}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["a.geojson", "a.kml"])
def test_text_files_saved_by_windows(name, encoding, table, tmp_path):
    path = tmp_path / name
    save(table, path)
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert read_features(path).attributes["Name"] == NAMES


def test_attribute_tests(table, tmp_path):
    path = tmp_path / "a.gpkg"
    table.to_file(path)
    assert len(read_features(path, where=["CODE = 1"])) == 2
    assert len(read_features(path, where=["name=east", "name=O'Brien"])) == 2
    assert len(read_features(path, where=["name=east", "name=O'Brien", "code=1"])) == 1
    assert read_features(path).attributes["code"] == [1, 1, None]
    for tests, message in [
        (["nmae=East"], "Did you mean 'Name'"),
        (["name=Eats"], "Did you mean 'East'"),
        (["East"], "FIELD=VALUE"),
        (["name=East", "code=1"], "passes all"),
    ]:
        with pytest.raises(InputError, match=message):
            read_features(path, where=tests)


def test_layers(table, tmp_path):
    path = tmp_path / "a.gpkg"
    table.to_file(path, layer="provinces")
    table.set_geometry(table.boundary).to_file(path, layer="lines")
    assert same(load_territory(path).geometry, WHOLE)
    table[:1].to_file(path, layer="capital")
    with pytest.raises(InputError, match="several layers: provinces, capital"):
        load_territory(path)
    assert same(load_territory(path, layer="CAPITAL").geometry, BOXES[0])
    assert same(load_territory(f"{path}|layername=capital").geometry, BOXES[0])
    with pytest.raises(InputError, match="Did you mean 'capital'"):
        load_territory(path, layer="capitol")


def test_a_missing_crs_is_assumed_only_for_degrees(table, tmp_path):
    table.to_file(tmp_path / "a.shp")
    table.to_crs(32636).to_file(tmp_path / "b.shp")
    for path in tmp_path.glob("*.prj"):
        path.unlink()
    assert "names no CRS" in str(load_territory(tmp_path / "a.shp").assumptions)
    with pytest.raises(InputError, match="CRS is missing"):
        load_territory(tmp_path / "b.shp")


def test_a_projected_outline_across_the_antimeridian(tmp_path):
    box = shapely.box(179.5, -30.5, 180.5, -30).segmentize(0.01)
    geopandas.GeoSeries([box], crs=4326).to_crs(32760).to_file(tmp_path / "a.gpkg")
    territory = load_territory(tmp_path / "a.gpkg")
    assert same(territory.geometry, territory.align(box))


@pytest.mark.parametrize(
    "name, cut",
    [
        ("a.gpkg", "a.gpkg"),
        ("a.shp", "a.shp"),
        ("a.shp", "a.shx"),
        ("a.shp", "a.dbf"),
        ("a.shp", "a.prj"),
        ("a.geojson", "a.geojson"),
        ("a.kml", "a.kml"),
        ("a.shp.zip", "a.shp.zip"),
    ],
)
@pytest.mark.parametrize("share", [0.3, 0.8])
def test_cut_files_are_refused(name, cut, share, table, tmp_path):
    save(table.to_crs(32636), tmp_path / name)
    content = (tmp_path / cut).read_bytes()
    (tmp_path / cut).write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=name):
        load_territory(tmp_path / name)


def test_files_without_an_outline_are_refused(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    (tmp_path / "empty.kml").write_text("")
    for path in (
        tmp_path / "a.csv",
        tmp_path / "empty.kml",
        save_shapes(tmp_path / "none.json"),
        save_shapes(tmp_path / "point.json", shapely.Point(1, 2)),
        save_shapes(tmp_path / "flat.json", shapely.Polygon([(0, 0), (1, 1), (2, 2)])),
    ):
        with pytest.raises(InputError, match=Path(path).name):
            load_territory(path)
    monkeypatch.setattr(vectors_files, "MAX_FILE_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.json", " " * 2000)
    with pytest.raises(LimitError):
        load_territory(tmp_path / "big.zip")


def test_accents_match_however_they_are_composed(table, tmp_path):
    table["Name"] = ["I\u0302le", "b", "c"]
    save(table, tmp_path / "parts.geojson")
    chosen = read_features(tmp_path / "parts.geojson", where=["name=\u00eele"])
    assert [shape.bounds for shape in chosen.geometries] == [(33, 35, 33.25, 35.2)]


@pytest.mark.parametrize("bad", ["null", '"n/a"', '"32"', "NaN"])
def test_an_island_with_a_bad_vertex_is_not_dropped(tmp_path, bad):
    islands = f"[[[33,35],[34,35],[34,36],[33,35]]],\n[[[31,35],[32,35],[{bad},36],[31,35]]]"
    (tmp_path / "two.geojson").write_text(f'{{"type":"MultiPolygon","coordinates":[{islands}]}}')
    with pytest.raises(InputError, match=r"not numbers.* on line 2"):
        read_features(tmp_path / "two.geojson")


def test_a_bad_vertex_in_kml_is_not_read_as_zero(table, tmp_path):
    path = tmp_path / "parts.kml"
    save(table, path)
    path.write_text(path.read_text("utf-8").replace("33.75,", "n/a,", 1), "utf-8")
    with pytest.raises(InputError, match=r"not numbers.*n/a"):
        read_features(path)


def test_an_empty_measure_is_not_a_bad_vertex(tmp_path):
    ring = "[33,35,0,null],[34,35,0,null],[34,36,0,null],[33,35,0,null]"
    (tmp_path / "m.geojson").write_text(f'{{"type":"Polygon","coordinates":[[{ring}]]}}')
    assert read_geometry(tmp_path / "m.geojson").area == 0.5


def test_the_layers_that_are_not_used_are_named(table, tmp_path):
    table.to_file(tmp_path / "a.gpkg", layer="land")
    table.boundary.to_file(tmp_path / "a.gpkg", layer="coast")
    note = "Of a.gpkg, the layer land was used, and not coast."
    assert note in load_territory(tmp_path / "a.gpkg").assumptions


@pytest.mark.parametrize(("right", "wrong"), [('"Feature"', '"feature"'), ("Polygon", "Poligon")])
def test_a_feature_of_a_misspelt_type_is_not_dropped(tmp_path, right, wrong):
    path = Path(save_shapes(tmp_path / "a.geojson", *BOXES))
    path.write_text(path.read_text().replace(right, wrong, 1))
    with pytest.raises(InputError, match="1 of the 3 shapes"):
        load_territory(path)
