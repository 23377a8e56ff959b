"""Kept tiles: reused when they are right, and only then."""

import errno
from pathlib import Path

import pytest

from geocontour.s1712.contours import grids
from tests.support.contour_studies import assert_same, run, write_hilly_island


@pytest.fixture
def computed(monkeypatch):
    """List the tiles whose losses are computed."""
    tiles, losses = [], grids.tile_losses
    monkeypatch.setattr(
        grids, "tile_losses", lambda job, tile, *a: tiles.append(tile) or losses(job, tile, *a)
    )
    return tiles


@pytest.mark.parametrize("stage", ["Least loss", "Refining"])
def test_an_interrupted_run_resumes(island, small_tiles, computed, stage):
    expected = run(island)
    count = len(computed)

    def interrupt(title, done, total):
        if title == stage and done > 0.6 * total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(island, interrupt, keep_tiles=True)
    computed.clear()
    assert_same(run(island, keep_tiles=True), expected)
    assert count >= 9
    assert len(computed) < (0.7 * count if stage == "Least loss" else 1)


def test_damaged_and_misplaced_tiles_are_computed_again(island, small_tiles, computed):
    expected = run(island, keep_tiles=True)
    cut, flipped, emptied, swapped, other, *_ = sorted(small_tiles.glob("*/losses*"))
    cut.write_bytes(cut.read_bytes()[:-20])
    flipped.write_bytes(flipped.read_bytes()[:200] + b"?" + flipped.read_bytes()[201:])
    emptied.write_bytes(b"")
    swapped.write_bytes(other.read_bytes())
    computed.clear()
    assert_same(run(island, keep_tiles=True), expected)
    assert len(computed) == 4


@pytest.mark.parametrize(
    "change",
    [
        {"height_m": 5},
        {"delta_n": 70},
        {"receiver_spacing_km": 2},
        {"time_percent": 5},
        {"agreement": "coast,allowance_db=3"},
        {"ceiling_db": 200},
        {"refine": 1},
        {"diameter_m": 1.2, "satellite_deg": 30},
        {"level": ["141"], "ceiling_db": 184.8},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_settings_never_get_stale_tiles(island, small_tiles, change):
    run(island, keep_tiles=True)
    assert_same(run(island, keep_tiles=True, **change), run(island, **change))


def test_terrain_replaced_under_the_same_name(tmp_path, island, small_tiles):
    before = run(island, keep_tiles=True)
    write_hilly_island(tmp_path, seed=1)
    after = run(island, keep_tiles=True)
    assert_same(after, run(island))
    assert after.contours != before.contours


def test_new_levels_under_the_ceiling_reuse_the_losses(island, small_tiles, computed):
    levels = {"level": ["140", "155"]}
    expected = run(island, **levels)
    run(island, keep_tiles=True)
    computed.clear()
    assert_same(run(island, keep_tiles=True, **levels), expected)
    assert not computed


def test_a_full_disk_keeps_no_partial_tile(island, small_tiles, monkeypatch, caplog):
    expected, write, written = run(island), Path.write_bytes, []

    def fill_up(path, data):
        written.append(path)
        if len(written) > 3:
            write(path, data[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        assert_same(run(island, keep_tiles=True), expected)
    assert "No space left" in caplog.text
    assert 0 < len(list(small_tiles.glob("*/*"))) <= 3
    assert_same(run(island, keep_tiles=True), expected)
