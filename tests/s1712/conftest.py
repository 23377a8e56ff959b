import pytest

from geocontour.s1712.site.check import check_site
from geocontour.s1712.site.study import SiteStudy
from tests.support.sites import SITE, write_island


@pytest.fixture(scope="session")
def island(tmp_path_factory):
    return write_island(tmp_path_factory.mktemp("island"))


@pytest.fixture(scope="session")
def check(island):
    """Check a station of 20 dBW on the island, with some settings changed."""

    def run(**changes):
        return check_site(
            SiteStudy(**island | SITE | {"eirp_dbw": 20, "remedies": False} | changes)
        )

    return run
