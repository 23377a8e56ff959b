"""The layers of one site check, on a flat island whose south coast is 10 km away."""

import pyogrio
import pytest
import shapely

from tests.support.contour_maps import MARKUP
from tests.support.sites import SITE, as_flags, in_sight_db, write_island


@pytest.fixture
def layers(cli, tmp_path):
    def check(*more, west=-31, **changes):
        flags = as_flags(**write_island(tmp_path, west=west) | SITE | changes)
        done = cli("site", *flags, *more, "--no-remedies", "-o", tmp_path / "site.gpkg")
        assert done.status < 2, done.err
        names = "site", "worst_path", "boundary"
        return [pyogrio.read_dataframe(tmp_path / "site.gpkg", name) for name in names]

    return check


@pytest.mark.parametrize(("west", "lon"), [(-31, -30.5), (179.6, -179.9)])
def test_the_worst_path_ends_where_the_pfd_is_highest(layers, west, lon):
    site, path, boundary = layers("--eirp", 28, "--name", MARKUP, west=west, lon_deg=lon)
    margin_db = in_sight_db(10) - 134.33
    assert (site.name[0], site.verdict[0]) == (MARKUP, "fails")
    assert site.margin_db[0] == pytest.approx(margin_db, abs=0.03)
    ends = shapely.get_coordinates(path.geometry[0])[[0, -1]].ravel()
    assert ends == pytest.approx([lon, SITE["lat_deg"], lon, 35], abs=0.002)
    worst = boundary.loc[boundary.pfd_db.idxmax()]
    assert worst.geometry.distance(shapely.Point(lon, 35)) < 0.002
    assert worst.pfd_db == pytest.approx(-115 - margin_db, abs=0.03)
    assert worst.band == "0 to 5 dB over the limit"
    assert (boundary.band.str.contains("over") == (boundary.pfd_db > -115)).all()


def test_a_waived_limit_is_not_shown_as_met(layers):
    _, path, boundary = layers("--eirp", 28, "--agreement", "coast,waiver")
    assert (len(path), set(boundary.band)) == (0, {"Limit waived"})


def test_a_large_dish_is_not_shown_as_over_a_limit(layers):
    _, _, boundary = layers("--eirp", 80, diameter_m=9)
    assert set(boundary.band) == {"No pfd limit for this dish"}
    assert boundary.margin_db.isna().all()
