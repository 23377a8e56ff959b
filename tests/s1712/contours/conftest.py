import pytest

from geocontour.search.tiles import layout
from tests.support.contour_studies import write_hilly_island


@pytest.fixture
def island(tmp_path):
    return write_hilly_island(tmp_path)


@pytest.fixture
def small_tiles(tmp_path, monkeypatch):
    """Cut the island into nine tiles, and return the empty folder in which they are kept."""
    monkeypatch.setattr(layout, "TILE_CELLS", 12)
    monkeypatch.setenv("GEOCONTOUR_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "tiles"
