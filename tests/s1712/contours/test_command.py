"""``geocontour contours`` and its study files."""

import pyogrio
import pytest
import rasterio

from tests.support.sites import as_flags

STUDY = """
dem = "island.tif"
country = "island.geojson"
grid_km = 3.5
receiver_spacing = 3
refine = 0
keep_tiles = false
"""


@pytest.fixture
def study(tmp_path, island):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_flags_and_a_study_file_give_the_same_map(cli, tmp_path, island, study):
    flags = *as_flags(**island), "--refine", 0, "--no-keep-tiles"
    by_flags = cli("contours", *flags, "-o", tmp_path / "a.gpkg", "--json").json
    by_file = cli("contours", study, "-o", tmp_path / "b.gpkg", "--json").json
    assert by_flags["contours"] == by_file["contours"]
    assert by_flags["contours"][0]["area_km2"] > 0
    layers = set(pyogrio.list_layers(tmp_path / "a.gpkg")[:, 0])
    assert layers >= {"contours", "cleared", "receivers", "territory"}
    with rasterio.open(tmp_path / "a.loss.tif") as raster:
        assert (raster.count, raster.crs.to_epsg()) == (2, 4326)
    assert (tmp_path / "a.png").exists()


def test_a_flag_overrides_the_file_and_each_height_gets_its_files(cli, tmp_path, study):
    done = cli(
        "contours", study, "--height", 3, "--height", 300, "-o", tmp_path / "m.gpkg", "--json"
    )
    low, high = done.json["heights"]
    assert (low["height_m"], high["height_m"]) == (3, 300)
    assert high["contours"][2]["area_km2"] < low["contours"][2]["area_km2"]
    assert sorted(path.name for path in tmp_path.glob("*.gpkg")) == ["m-300m.gpkg", "m-3m.gpkg"]


def test_an_empty_contour_is_stated(cli, tmp_path, study):
    done = cli("contours", study, "--level", 245, "-o", tmp_path / "m.gpkg")
    assert done.status == 0
    assert "245 dB is empty. The highest loss reached on the grid is" in done.out


def test_nothing_is_overwritten_unasked(cli, tmp_path, study):
    (tmp_path / "m.loss.tif").write_text("mine")
    refused = cli("contours", study, "-o", tmp_path / "m.gpkg")
    assert refused.status == 2
    assert "--overwrite" in refused.err
    assert (tmp_path / "m.loss.tif").read_text() == "mine"
    assert not (tmp_path / "m.gpkg").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("hieght = 5", "height_m"),
        ("height = 5\nheight_m = 6", "height"),
        ("height_m = -1", "height_m"),
        ("delta_n = 'fifty'", "delta_n"),
        ("n0 = ", "line 8"),
        ("[[agreement]]\ncoast = true\nalowance_db = 3", "allowance_db"),
    ],
)
def test_a_bad_study_file_is_named_with_its_fault(cli, tmp_path, study, line, words):
    study.write_text(STUDY + line)
    refused = cli("contours", study, "-o", tmp_path / "m.gpkg")
    assert refused.status == 2
    assert words in refused.err
    assert "Traceback" not in refused.err
    assert not list(tmp_path.glob("m.*"))


def test_without_a_name_the_output_is_named_after_the_country(cli, tmp_path, island, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("contours", *as_flags(**island), "--refine", 0).status == 0
    assert (tmp_path / "island-contours.gpkg").exists()
    flags = "--dem", "bundled:globe_cyprus.tif", "--grid", 5, "--refine", 0
    done = cli("contours", "--country", "Cyprus", *flags)
    assert (tmp_path / "cyprus.gpkg").exists()
    assert "counted by town centre" in done.out
    assert "GeoNames" in done.out
