"""The audit, and the promise that it tests."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from geocontour.s1712.contours.audit import Share, audit_contours, random_sites
from tests.support.contour_studies import run, write_hilly_island
from tests.support.sites import as_flags
from tests.support.terrain_files import CYPRUS, CYPRUS_TIF


def test_intervals_are_clopper_and_pearsons():
    # From the published tables; for no events the upper end is 1 - 0.025^(1/n).
    assert (Share.of(5, 20).low_percent, Share.of(5, 20).high_percent) == pytest.approx(
        (8.66, 49.10), abs=0.01
    )
    assert Share.of(0, 100).high_percent == pytest.approx(100 * (1 - 0.025**0.01))
    assert Share.of(0, 0).percent is None


def test_sites_are_even_over_the_earths_surface():
    area = shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(0, 59.5, 1, 60.5)])
    lon, lat = random_sites(area, 30_000, seed=1)
    assert shapely.intersects_xy(area, lon, lat).all()
    assert (lat > 30).mean() == pytest.approx(1 / 3, abs=0.01)  # cos 60° is a half
    np.testing.assert_array_equal(random_sites(area, 30_000, seed=1)[0], lon)


def test_cleared_can_be_trusted_on_cyprus_and_the_contours_cannot():
    exact = {"terrain_error_m": 0, "boundary_error_m": 0, "bbox": (32.8, 34.8, 33.1, 35.0)}
    audit = audit_contours(run({"dem": CYPRUS_TIF, "country": CYPRUS} | exact), sites=3000)
    cleared, contours = audit.levels[:6], audit.levels[6:]
    assert audit.trusted
    assert sum(row.short.count for row in cleared) <= 0.005 * sum(
        row.short.total for row in cleared
    )
    assert min(row.kept.low_percent for row in cleared) >= 72
    assert max(row.short.low_percent for row in contours) > 10


def test_a_map_that_clears_too_much_is_not_trusted(island):
    result = run(island, refine=0)
    lax = tuple(replace(level, geometry=result.territory) for level in result.cleared)
    audit = audit_contours(replace(result, cleared=lax), sites=200)
    assert not audit.trusted
    assert audit.levels[0].kept.percent == 100


def test_the_command_follows_moved_inputs_and_refuses_changed_ones(cli, tmp_path, island):
    out = tmp_path / "island.gpkg"
    assert cli("contours", *as_flags(**island), "-o", out, "--no-keep-tiles").status == 0
    first = cli("audit", out, "--sites", 100, "--json")
    assert [row["layer"] for row in first.json["levels"]] == ["cleared"] * 6 + ["contours"] * 6

    moved = island["dem"].rename(tmp_path / "moved.tif")
    assert cli("audit", out, "--sites", 100).status == 2
    assert cli("audit", out, "--sites", 100, "--json", "--dem", moved).json == first.json

    write_hilly_island(tmp_path, seed=1)
    refused = cli("audit", out, "--sites", 100)
    assert refused.status == 2
    assert "checksums have changed" in refused.err
    assert "island.tif" in refused.err
