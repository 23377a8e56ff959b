import dataclasses
import gzip
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely

from geocontour.errors import InputError, OutputError
from geocontour.output.contour_files import contour_paths, read_contours, write_contours
from geocontour.output.maps import national as national_map
from geocontour.output.maps.publish import write_map
from tests.support.contour_maps import MARKUP, made_up_map

CLASS_FIELDS = ["max_eirp_dbw_1m2", "max_eirp_dbw_1m5", "max_eirp_dbw_2m1", "max_eirp_dbw_3m1"]
POINTED = {"diameter_m": 1.8, "satellite_deg": 172}


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    return write_contours(made_up_map(), tmp_path_factory.mktemp("box") / "box.gpkg")[0]


@pytest.fixture
def no_picture(monkeypatch):
    monkeypatch.setattr(national_map, "write_picture", lambda _, path, **__: path.touch())


@pytest.fixture
def edited(box, tmp_path):
    def edit(statement):
        path = tmp_path / "edited.gpkg"
        path.write_bytes(box.read_bytes())
        with closing(sqlite3.connect(path)) as database:
            database.executescript(statement)
        return path

    return edit


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_files(box):
    assert names(box.parent) == ["box.gpkg", "box.loss.qml", "box.loss.tif", "box.png"]
    assert contour_paths("a.b.GPKG", pointed=True)[3] == Path("a.b.eirp.tif")


@pytest.mark.parametrize("layer", ["cleared", "contours"])
def test_levels_carry_table_2_and_an_empty_one_keeps_its_row(box, layer):
    frame = pyogrio.read_dataframe(box, layer).set_index("contour")
    assert dict(frame.loss_db) == {"G": 138, "A": 142.8, "B": 151.8, "C": 160.8}
    assert frame.loc["A":, CLASS_FIELDS].to_numpy().tolist() == [
        [36.5, 38.4, 41.3, 44.7],
        [45.5, 47.4, 50.3, 53.7],
        [54.5, 56.4, 59.3, 62.7],
    ]
    assert set(frame.geom_type) == {"MultiPolygon"}
    assert (frame.area_km2["C"], frame.geometry["C"].is_empty) == (0, True)
    assert frame.geometry["G"].contains(shapely.Point(-30, 10.115)) == (layer == "contours")


def test_band_2_names_the_worst_receiver(box):
    receivers = pyogrio.read_dataframe(box, "receivers").set_index("id")
    places = [(-29.05, 10.35), (-30.15, 10.05), (-30.05, 10.45), (-31.05, 10.5)]
    with rasterio.open(box.with_suffix(".loss.tif")) as raster:
        assert (raster.crs, raster.nodata) == ("EPSG:4326", -9999)
        east, south, middle, outside = (pair.tolist() for pair in raster.sample(places))
    assert (east[0], south[0], middle, outside) == (133, 133, [156, -9999], [-9999, -9999])
    land, coast = receivers.loc[int(east[1])], receivers.loc[int(south[1])]
    assert land.geometry == shapely.Point(-29, 10.375)
    assert list(land[["kind", "neighbour", "ground_m", "height_m"]]) == ["land", "Eastland", 120, 3]
    assert coast.geometry == shapely.Point(-30.125, 10)
    assert list(coast[["kind", "neighbour", "ground_m", "height_m"]]) == ["coast", "", 0, 36]


@pytest.mark.parametrize("west", [-31, 179, -181, 178, -180, 200])
def test_a_result_reads_back_from_the_geopackage_alone(tmp_path, no_picture, west):
    agreement = ["coast,allowance_db=5", "neighbour=Eastland,waiver"]
    result = made_up_map(west=west, name=MARKUP, agreement=agreement, level="X=150", bbox="1,2,3,4")
    folder = "odd! #1" + "?" * (os.name != "nt")
    path, *others = write_contours(result, tmp_path / folder / "é'%20!.gpkg")
    for other in others:
        other.unlink()
    stored = read_contours(path)
    for name in ("study", "name", "height_m", "ceiling_db", "assumptions", "credits", "inputs"):
        assert getattr(stored, name) == getattr(result, name)
    assert stored.model_edition == "ITU-R P.452-18"
    assert stored.territory.equals(result.territory)
    assert len(stored.territory.geoms) == 1
    for read, made in zip(
        stored.cleared + stored.contours, result.cleared + result.contours, strict=True
    ):
        assert (read.name, read.loss_db, read.area_km2) == (made.name, made.loss_db, made.area_km2)
        assert (read.geometry ^ made.geometry).area < 1e-12
    for name, values in vars(result.receivers).items():
        np.testing.assert_array_equal(getattr(stored.receivers, name), values)
    assert stored.relief.lattice.lon(0) == pytest.approx(west - 0.05)
    np.testing.assert_allclose(stored.relief.height_m[1:], result.relief.height_m[1:], atol=0.5)
    assert names(path.parent) == [path.name]


@pytest.mark.parametrize("west", [179, -181])
def test_a_country_across_the_antimeridian(tmp_path, no_picture, west):
    path, *_ = write_contours(made_up_map(west=west), tmp_path / "a.gpkg")
    for layer in ("cleared", "contours", "receivers", "territory"):
        shapes = pyogrio.read_dataframe(path, layer).geometry
        assert shapes.is_valid.all()
        assert np.abs(shapely.get_coordinates(shapes)[:, 0]).min() >= 179
        assert np.abs(shapely.get_coordinates(shapes)[:, 0]).max() <= 180
    with rasterio.open(tmp_path / "a.loss.tif") as raster:
        assert raster.width == 22
    with rasterio.open(tmp_path / "a.loss.vrt") as view:
        places = [(179.15, 10.55), (-179.25, 10.55), (0, 10.55)]
        assert [values[0] for values in view.sample(places)] == [139, 145, -9999]


def test_a_pointed_study_gives_the_eirp_of_its_own_dish_only(tmp_path, no_picture):
    path, *_ = write_contours(made_up_map(**POINTED), tmp_path / "a.gpkg")
    frame = pyogrio.read_dataframe(path, "cleared").set_index("contour")
    assert frame[CLASS_FIELDS].isna().all(axis=None)
    assert frame.max_eirp_dbw_own_dish["B"] == pytest.approx(151.8 + 56.48 - 159.29, abs=0.011)
    with rasterio.open(tmp_path / "a.eirp.tif") as raster:
        assert [*map(float, np.ravel([*raster.sample([(-30.95, 10.5), (-31.05, 10.5)])]))] == [
            30,
            -9999,
        ]


def test_nothing_of_an_overwritten_result_survives(tmp_path, no_picture):
    path, *_ = write_contours(made_up_map(west=179, **POINTED), tmp_path / "a.gpkg")
    for end in (
        "gpkg-wal",
        "gpkg-shm",
        "loss.tif.aux.xml",
        "loss.tif.ovr",
        "eirp.tif.aux.xml",
        "txt",
    ):
        (tmp_path / f"a.{end}").write_text("old")
    write_contours(made_up_map(), path, overwrite=True)
    assert names(tmp_path) == ["a.gpkg", "a.loss.qml", "a.loss.tif", "a.png", "a.txt"]


@pytest.mark.parametrize("existing", ["a.gpkg", "a.png", "a.eirp.tif"])
def test_nothing_is_replaced_or_removed_unasked(tmp_path, existing):
    (tmp_path / existing).write_text("mine")
    with pytest.raises(OutputError, match="--overwrite"):
        write_contours(made_up_map(), tmp_path / "a.gpkg")
    assert names(tmp_path) == [existing]


def test_a_failure_leaves_the_old_result_whole(tmp_path, no_picture, monkeypatch):
    paths = write_contours(made_up_map(**POINTED), tmp_path / "a.gpkg")
    before = {path: path.read_bytes() for path in paths}

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(national_map, "write_picture", full_disk)
    with pytest.raises(OutputError, match="No space left"):
        write_contours(made_up_map(name="New"), paths[0], overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_password_is_not_recorded(tmp_path, no_picture):
    result = made_up_map(mirror="https://ann:s3cret@127.0.0.1:8/dem@2")
    path, *_ = write_contours(result, tmp_path / "a.gpkg")
    assert b"s3cret" not in path.read_bytes()
    assert read_contours(path).study.mirror == "https://127.0.0.1:8/dem@2"


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE record SET value = '2' WHERE section = 'format_version'", "format 2.*Upgrade"),
        ("UPDATE record SET value = '\"mask\"' WHERE section = 'kind'", "'mask', not contours"),
        ("UPDATE record SET value = '{' WHERE section = 'result'", "damaged"),
        ("DELETE FROM record WHERE section = 'product'", "no record of a geocontour study"),
        ("DROP TABLE record", "no record of a geocontour study"),
        ("DELETE FROM record WHERE name = 'height_m'", "was changed"),
        ("DELETE FROM cleared WHERE contour = 'A'", "was changed"),
        ("DELETE FROM territory", "was changed"),
        ("ALTER TABLE cleared RENAME COLUMN loss_db TO x", "was changed"),
        ("DELETE FROM gpkg_contents WHERE table_name = 'cleared'", "lost its layer 'cleared'"),
    ],
)
def test_a_newer_foreign_or_edited_file_is_refused(edited, statement, message):
    with pytest.raises(InputError, match=message):
        read_contours(edited(statement))


def test_what_is_no_geopackage_is_refused(box, tmp_path):
    (tmp_path / "empty.gpkg").touch()
    (tmp_path / "cut.gpkg").write_bytes(box.read_bytes()[:30_000])
    for path, message in [
        (tmp_path / "absent.gpkg", "No such file"),
        (tmp_path, "Cannot read"),
        (tmp_path / "empty.gpkg", "not a GeoPackage"),
        (box.with_suffix(".loss.tif"), "not a GeoPackage"),
        (tmp_path / "cut.gpkg", "damaged"),
    ]:
        with pytest.raises(InputError, match=message):
            read_contours(path)
    assert names(tmp_path) == ["cut.gpkg", "empty.gpkg"]


def test_additions_by_a_later_release_do_not_stop_a_map(edited, tmp_path):
    path = edited(
        "INSERT INTO record VALUES (NULL, 'settings', 'clutter', NULL, 'true'), "
        "(NULL, 'news', NULL, NULL, '1'); ALTER TABLE cleared ADD COLUMN extra"
    )
    assert b"Boxland" in write_map(path, tmp_path / "a.kml")[0].read_bytes()
    with pytest.raises(InputError, match=r"cannot repeat.*clutter"):
        _ = read_contours(path).study


@pytest.mark.parametrize(
    "statement", ["DROP TABLE attachments", "UPDATE attachments SET data = x'504b0304'"]
)
def test_a_lost_relief_costs_only_the_shading(edited, tmp_path, caplog, statement):
    stored = read_contours(edited(statement))
    assert stored.relief is None
    assert "no shading" in caplog.text
    assert len(write_map(stored, tmp_path / "a.png", tmp_path / "a.html", dpi=50)) == 2


def test_a_file_of_format_1_still_opens(tmp_path):
    # Written by geocontour 0.1.0 from a made-up result. It must never be made again.
    path = tmp_path / "old.gpkg"
    path.write_bytes(gzip.decompress((Path(__file__).parent / "format-1.gpkg.gz").read_bytes()))
    stored = read_contours(path)
    assert (stored.name, stored.height_m, stored.ceiling_db) == ("Boxland", 6, 156)
    assert (stored.product_version, stored.model_edition) == ("0.1.0", "ITU-R P.452-18")
    assert stored.territory.equals(shapely.box(179, -30, 181, -29))
    assert [(level.name, level.loss_db) for level in stored.contours][::3] == [
        ("G", 138),
        ("C", 160.8),
    ]
    assert stored.cleared[1].geometry.equals(shapely.box(179.25, -29.75, 180.75, -29.25))
    assert stored.cleared[3].geometry.is_empty
    assert (len(stored.receivers), stored.receivers.is_coast.sum()) == (24, 20)
    assert stored.relief.height_m.max() == 1350
    assert dataclasses.astuple(stored.inputs[0]) == ("terrain", "box.tif", "ab" * 32)
    study = stored.study
    assert (study.dem, study.height_m, study.satellite_deg) == (("box.tif",), (6,), (172,))
    assert (study.agreement[0].allowance_db, study.level[0].loss_db) == (5, 138)
    assert len(write_map(stored, tmp_path / "a.html", tmp_path / "a.png", dpi=50)) == 2
