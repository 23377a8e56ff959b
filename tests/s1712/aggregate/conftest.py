import itertools

import pytest

from geocontour import AggregateStudy, aggregate_stations
from tests.support.sites import SITE


@pytest.fixture
def listed(tmp_path):
    """Write rows, given as changes to a station of 20 dBW on the island, as a list."""
    numbers = itertools.count()

    def write(*changes):
        rows = [SITE | {"eirp_dbw": 20} | change for change in changes]
        header = list(dict.fromkeys(name for row in rows for name in row))
        lines = [header, *([str(row.get(name, "")) for name in header] for row in rows)]
        path = tmp_path / f"list{next(numbers)}.csv"
        path.write_text("\n".join(map(",".join, lines)), "utf-8")
        return path

    return write


@pytest.fixture
def add_up(island, listed):
    def run(*rows, **settings):
        return aggregate_stations(AggregateStudy(**island | settings, stations=listed(*rows)))

    return run
