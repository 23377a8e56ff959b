import pytest

from geocontour.geo.outlines.territory import load_territory
from tests.support.terrain_files import CYPRUS


@pytest.fixture(scope="session")
def cyprus():
    return load_territory(CYPRUS)


@pytest.fixture
def cache(tmp_path_factory, monkeypatch):
    """An empty cache for downloads and unpacked archives."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("GEOCONTOUR_CACHE_DIR", str(folder))
    return folder
