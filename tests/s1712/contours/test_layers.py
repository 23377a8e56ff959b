"""What the settings of a study do to its layers and rasters."""

import itertools

import numpy as np
import pytest
import shapely

from geocontour import check_site
from geocontour.errors import InputError, LimitError, MissingTerrainError
from geocontour.s1712.site.study import SiteStudy
from geocontour.search.tiles import layout
from tests.support.contour_studies import assert_same, run
from tests.support.outlines import save_shapes
from tests.support.sites import write_island
from tests.support.terrain_files import CYPRUS, CYPRUS_TIF, write_tif


def areas_km2(layer):
    return np.array([contour.area_km2 for contour in layer])


def cells(result, count):
    """Yield the index and the place of some cells of the territory."""
    known = np.argwhere(np.isfinite(result.loss_db))
    for row, col in np.random.default_rng(4).choice(known, count, replace=False):
        yield (row, col), {"lon_deg": result.window.lon[col], "lat_deg": result.window.lat[row]}


def test_layers_are_valid_nested_and_inside_the_territory():
    result = run({"dem": CYPRUS_TIF, "country": CYPRUS}, terrain_error_m=10, refine=1)
    for layer in (result.contours, result.cleared):
        shapes = [result.territory, *(contour.geometry for contour in layer)]
        assert shapely.is_valid(shapes).all()
        for outer, inner in itertools.pairwise(shapes):
            assert 0 < inner.area < outer.area
            assert inner.difference(outer).area < 1e-12
        assert any(part.interiors for part in layer[0].geometry.geoms)
    lon, lat = np.meshgrid(result.window.lon, result.window.lat)
    for contour in result.contours:
        inside = shapely.intersects_xy(contour.geometry, lon, lat)
        np.testing.assert_array_equal(inside, result.loss_db >= contour.loss_db)


def test_refining_clears_more_and_leaves_the_contours(island):
    coarse, fine = run(island, refine=0), run(island, refine=2)
    assert fine.contours == coarse.contours
    assert areas_km2(fine.cleared).sum() > 1.1 * areas_km2(coarse.cleared).sum()


def test_exhaustive_and_threads_change_nothing(island):
    expected = run(island, threads=1)
    assert_same(run(island, threads=3), expected)
    assert_same(run(island, exhaustive=True), expected)


def test_tiles_with_their_own_terrain_join_without_seams(island, monkeypatch):
    unrefined, whole = run(island, refine=0), run(island)
    monkeypatch.setattr(layout, "TILE_CELLS", 12)
    tiled = run(island)
    monkeypatch.setattr(layout, "_REGION_NODES", 0)
    assert_same(run(island, refine=0), unrefined)
    assert_same(run(island), tiled)
    # Refinement follows an edge only within its tile, which may change a cell of 0.8 km² or two.
    assert areas_km2(tiled.cleared) == pytest.approx(areas_km2(whole.cleared), abs=1.6)


def test_the_highest_loss_counts_the_pointing(island):
    plain, pointed = (
        run(island, refine=0, ceiling_db=260, **more)
        for more in ({}, {"diameter_m": 1.8, "satellite_deg": 40})
    )
    assert plain.highest_loss_db == pytest.approx(np.nanmax(plain.loss_db), abs=1e-3)
    # The discrimination of a 1.8 m dish is 56.48 dB, and the constant of equation (2) 159.29 dB.
    assert pointed.highest_loss_db == pytest.approx(
        np.nanmax(pointed.max_eirp_dbw) - 56.48 + 159.29, abs=0.01
    )


def test_a_box_still_counts_the_receivers_outside_it(island):
    whole, part = run(island, refine=0), run(island, refine=0, bbox="-30.7,35.3,-30.3,35.7")
    assert part.territory.bounds == pytest.approx((-30.7, 35.3, -30.3, 35.7))
    rows, cols = np.nonzero(np.isfinite(part.loss_db))
    shift = part.window.row0 - whole.window.row0, part.window.col0 - whole.window.col0
    assert len(rows) > 100
    assert (part.loss_db[rows, cols] == whole.loss_db[rows + shift[0], cols + shift[1]]).all()


def test_levels_of_ones_own_and_an_empty_one(island):
    result = run(island, level=["far=240", "140"], diameter_m=1.2, eirp_dbw=36.5, refine=0)
    assert [contour.name for contour in result.contours] == ["140 dB", "1.2 m, 36.5 dBW", "far"]
    assert result.contours[1].loss_db == pytest.approx(142.8, abs=0.05)  # S.1712's contour A
    assert result.contours[2].geometry.is_empty
    assert result.cleared[2].area_km2 == 0


def test_agreements(island):
    plain = run(island, refine=0)
    allowed = run(island, refine=0, agreement="coast,allowance_db=7")
    np.testing.assert_allclose(allowed.loss_db, np.minimum(plain.loss_db + 7, 184.8), atol=1e-4)
    waived = run(island, agreement="coast,waiver")
    assert np.nanmin(waived.loss_db) == pytest.approx(184.8)
    assert waived.cleared[-1].area_km2 > 0.95 * waived.area_km2
    rarer = run(island, refine=0, agreement="coast,time_percent=0.01")
    np.testing.assert_array_equal(rarer.loss_db, run(island, refine=0, time_percent=0.01).loss_db)
    assert np.nanmean(rarer.loss_db) < np.nanmean(plain.loss_db) - 1


def test_a_pointed_map_allows_what_a_site_check_does(island):
    dish = {"diameter_m": 1.8, "satellite_deg": (35, -40)}
    result = run(island, refine=0, ceiling_db=240, receiver_spacing_km=1, **dish)
    site = {"dem": island["dem"], "country": island["country"], "eirp_dbw": 40, **dish}
    spare_db = [
        result.max_eirp_dbw[cell]
        - check_site(SiteStudy(**site, **place, ceiling_db=240)).max_eirp_dbw
        for cell, place in cells(result, 12)
    ]
    assert min(spare_db) > -0.01  # the site check has more receivers
    assert np.median(spare_db) < 0.5
    unpointed = run(island, refine=0, ceiling_db=240, receiver_spacing_km=1)
    np.testing.assert_array_equal(result.loss_db, unpointed.loss_db)
    assert result.contours[0].area_km2 < unpointed.contours[0].area_km2


def test_a_country_across_the_antimeridian(tmp_path):
    home = run(write_island(tmp_path), grid_km=None, bbox=(-31, 35.4, -30, 35.5), refine=0)
    heights = np.pad(np.ones((120, 120), np.int16), 30)
    dem = write_tif(tmp_path / "dateline.tif", heights, 179.25, 36.25, nodata=-32768)
    halves = shapely.box(179.5, 35, 180, 36), shapely.box(-180, 35, -179.5, 36)
    country = save_shapes(tmp_path / "dateline.geojson", *halves)
    far = run({"dem": dem, "country": country}, bbox=(179.5, 35.4, -179.5, 35.5), refine=0)
    assert areas_km2(far.contours) == pytest.approx(areas_km2(home.contours), rel=0.005)
    assert home.contours[1].area_km2 > 100


@pytest.fixture
def masked(tmp_path):
    """A country like a C in the Sahara, with terrain for itself alone, and with all of it."""
    outline = shapely.box(2, 28, 3, 29).difference(shapely.box(2.4, 28.45, 3.1, 28.55))
    heights = np.full((360, 360), 300, np.int16)
    lon, lat = np.meshgrid(1 + (np.arange(360) + 0.5) / 120, 30 - (np.arange(360) + 0.5) / 120)
    own = np.where(shapely.contains_xy(outline, lon, lat), heights, -500).astype(np.int16)
    settings = {"country": save_shapes(tmp_path / "c.geojson", outline), "grid_km": 4}
    full = write_tif(tmp_path / "full.tif", heights, 1, 30)
    return settings | {"dem": write_tif(tmp_path / "own.tif", own, 1, 30)}, full


def test_paths_over_blank_land_stop_the_run_or_count_against_the_station(masked):
    settings, full = masked
    with pytest.raises(MissingTerrainError, match="--missing-terrain cautious"):
        run(settings)
    cautious, true = run(settings, missing_terrain="cautious"), run(settings, dem=full)
    assert not (cautious.loss_db > true.loss_db + 1e-4).any()
    assert cautious.cleared[0].geometry.difference(true.cleared[0].geometry).area < 1e-9
    assert cautious.cleared[0].area_km2 > 0
    assert any("crosses land without terrain" in note for note in cautious.assumptions)


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"bbox": (10, 10, 11, 11)}, InputError, "holds no part"),
        ({"bbox": (1, 2, 3)}, InputError, "bbox"),
        ({"grid_km": 0.01, "refine": 5}, LimitError, "Raise grid to"),
        ({"level": ["150", "B=150"]}, InputError, "same name or the same loss"),
        ({"ceiling_db": 170}, InputError, "not above the highest level"),
        ({"height_m": (5, 10)}, InputError, "by_height"),
        ({"height_m": float("nan")}, InputError, "height_m"),
        ({"diameter_m": 1.2, "satellite_deg": 150}, InputError, "below the horizon"),
        ({"diameter_m": 0.9, "eirp_dbw": 40}, InputError, "5.502"),
        ({"eirp_dbw": 40}, InputError, "add diameter_m"),
    ],
)
def test_refusals(island, changes, error, words):
    with pytest.raises(error, match=words):
        run(island, **changes)
