"""Comparisons of made-up maps, whose zones are boxes."""

import csv
import gzip
from dataclasses import replace
from pathlib import Path

import geopandas
import pyproj
import pytest
import shapely

import geocontour as gc
from geocontour.output.gis.record import read_record
from tests.support.contour_maps import MARKUP, made_up_map, with_towns

FORMAT_1 = Path(__file__).parents[2] / "output" / "format-1.gpkg.gz"


def box_km2(west, south, east, north):
    ring = shapely.segmentize(shapely.box(west, south, east, north), 0.01)
    return pytest.approx(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(ring)[0] / 1e6, 1e-6)


def with_level(source, index, **changes):
    levels = list(source.cleared)
    levels[index] = replace(levels[index], **changes)
    return replace(source, cleared=tuple(levels))


def moved_b(**settings):
    """Level B, which ran from 30.625° W to 29.375° W, now runs from 30.7° W to 29.9° W, whole."""
    zone = shapely.MultiPolygon([shapely.box(-30.7, 10.375, -29.9, 10.625)])
    return with_towns(with_level(made_up_map(**settings), 2, geometry=zone))


def test_area_and_towns_gained_and_lost():
    result = gc.compare_contours(with_towns(made_up_map()), moved_b(height_m=5))
    g, _, b, empty = result.levels
    strip, hole = box_km2(-30.7, 10.375, -30.625, 10.625), box_km2(-30.5, 10.45, -30.4, 10.55)
    assert b.gained_km2 == pytest.approx(strip.expected + hole.expected, 1e-6)
    assert b.lost_km2 == box_km2(-29.9, 10.375, -29.375, 10.625)
    assert b.second.area_km2 == box_km2(-30.7, 10.375, -29.9, 10.625)
    assert [[t.name for t in towns] for towns in (b.towns_gained, b.towns_lost)] == [
        [MARKUP],
        ["Middlé"],
    ]
    assert (b.figures["town_dwellers_gained"], b.figures["town_dwellers_lost"]) == (2500, 5000)
    assert {g.gained_km2, g.lost_km2, empty.gained_km2, empty.lost_km2} == {0}
    assert (result.rule_notice, result.warnings) == (None, ())


def test_the_layer_is_chosen():
    result = gc.compare_contours(made_up_map(), moved_b(), layer="contours")
    assert not any(level.gained_km2 or level.lost_km2 for level in result.levels)
    assert result.levels[0].first.area_km2 == box_km2(-30.895, 10.105, -29.105, 10.895)


def test_land_in_one_map_only_is_neither_gained_nor_lost():
    result = gc.compare_contours(made_up_map(), made_up_map(west=-30, name="Eastland"))
    assert result.shared_km2 == box_km2(-30, 10, -29, 11)
    assert result.first.unshared_km2 == result.second.unshared_km2 == box_km2(-31, 10, -30, 11)
    assert result.levels[0].gained_km2 == box_km2(-29.125, 10.125, -29, 10.875)
    assert result.levels[0].lost_km2 == box_km2(-30, 10.125, -29.875, 10.875)
    assert "Eastland" in result.warnings[0]
    assert "neither gained nor lost" in result.warnings[1]
    with pytest.raises(gc.InputError, match="no land in common"):
        gc.compare_contours(made_up_map(), made_up_map(west=-29))


def test_under_two_limits_a_level_allows_two_powers():
    looser = made_up_map(pfd_limit_db=-106, min_diameter_m=0.6)
    result = gc.compare_contours(made_up_map(), looser)
    b = result.levels[2]
    assert (b.gained_km2, b.first.max_eirp_dbw[1.2], b.second.max_eirp_dbw[1.2]) == (0, 45.5, 54.5)
    assert (b.second.diameter_m, 0.6 in b.first.max_eirp_dbw) == (0.6, False)
    assert result.rule_notice == f"Second map: {looser.rule.notice}"
    assert "A level is a loss" in result.warnings[0]
    assert [d.name for d in result.differences] == ["pfd_limit_db", "min_diameter_m"]
    # Table 2: 9 dB are worth one row.
    (same,) = gc.compare_contours(made_up_map(), looser, pairs=[("B", "A")]).levels
    assert same.first.max_eirp_dbw[1.2] == same.second.max_eirp_dbw[1.2] == 45.5
    assert (same.name, same.lost_km2) == ("B / A", 0)


def test_levels_match_by_loss_and_then_by_name():
    other = with_level(made_up_map(names={"G": "B", "B": "Mine"}), 1, loss_db=145)
    other = with_level(other, 3, name="Top", loss_db=170)
    result = gc.compare_contours(made_up_map(), other)
    assert [level.name for level in result.levels] == ["G / B", "A", "B / Mine"]
    assert [note.rpartition(": ")[2] for note in result.warnings] == ["C.", "Top.", "A."]
    with pytest.raises(gc.InputError, match="no level in common"):
        gc.compare_contours(made_up_map(), replace(other, cleared=other.cleared[3:]))


def test_other_terrain_is_noticed_by_its_checksum():
    first = made_up_map()
    edited = replace(first, inputs=(replace(first.inputs[0], sha256="cd" * 32),))
    result = gc.compare_contours(first, edited)
    assert [(d.name, d.second) for d in result.differences] == [
        ("terrain file", "checksum cdcdcdcd")
    ]
    assert "different grids" in result.warnings[0]
    assert not gc.compare_contours(first, made_up_map(dem="copy.tif", threads=3)).differences


def test_a_file_of_format_1_across_180(cli, tmp_path):
    old, new = tmp_path / "old.gpkg", tmp_path / "new.gpkg"
    old.write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    gc.write_contours(made_up_map(west=-180.5, south=-30, height_m=6), new)
    printed = cli("compare", old, new, "--json", "-o", tmp_path / "change.gpkg").json
    assert printed["shared_km2"] == box_km2(179.5, -30, 181, -29)
    assert printed["levels"][0]["gained_km2"] == box_km2(180.875, -29.875, 181, -29.125)
    assert {"name": "terrain_error_m", "first": "0", "second": "not given"} in printed[
        "differences"
    ]
    west, _, east, _ = geopandas.read_file(tmp_path / "change.gpkg", layer="land").total_bounds
    assert (west, east) == (-180, 180)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    names = {"name": MARKUP, "names": {"G": f"={MARKUP}"}}
    gc.write_contours(with_towns(made_up_map(**names)), folder / "a.gpkg")
    gc.write_contours(moved_b(**names, pfd_limit_db=-110), folder / "b.gpkg")
    return folder / "a.gpkg", folder / "b.gpkg"


def test_every_output_names_a_changed_rule(cli, files, tmp_path):
    paths = [tmp_path / f"change.{suffix}" for suffix in ("gpkg", "svg", "csv")]
    done = cli("compare", *files, *(part for path in paths for part in ("-o", path)))
    notice = f"Second map: {gc.Rule(pfd_limit_db=-110).notice}"
    assert (done.status, done.out.splitlines()[0]) == (0, notice)
    assert "B: 1.2 m dish: 45.5 dBW → 50.5 dBW" in done.out
    assert "B: Middlé" in done.out
    assert next(iter(cli("compare", *files, "--json").json.items())) == ("rule_notice", notice)
    assert read_record(paths[0])["rule_notice"] == notice
    changes = geopandas.read_file(paths[0], layer="changes").set_index("label")
    assert changes.geometry["B lost"].bounds == (-29.9, 10.375, -29.375, 10.625)
    assert changes.area_km2["B lost"] == box_km2(-29.9, 10.375, -29.375, 10.625)
    assert list(geopandas.read_file(paths[0], layer="towns")["name"]) == [MARKUP, "Middlé"]
    assert "Second map: What-if study" in paths[1].read_text("utf-8")
    rows = list(csv.DictReader(paths[2].open(encoding="utf-8-sig")))
    assert (rows[0]["rule_notice"], rows[0]["level"]) == (notice, f"'={MARKUP}")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ONE missing.gpkg", "Cannot read"),
        ("ONE TWO --layer towns", "not known"),
        ("ONE TWO --pair B", "names no two levels"),
        ("ONE TWO --pair B=Z", "second map has no level 'Z'"),
        ("ONE TWO -o TWO --overwrite", "is an input"),
        ("ONE TWO -o change.html", "End it in"),
    ],
)
def test_bad_input(cli, files, words, message):
    named = {"ONE": files[0], "TWO": files[1]}
    done = cli("compare", *(named.get(word, word) for word in words.split()))
    assert (done.status, done.out) == (2, "")
    assert message in done.err
