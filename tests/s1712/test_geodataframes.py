"""Studies take GeoDataFrames, and their results give them back."""

import geopandas
import pytest
import shapely

import geocontour as gc
from geocontour.errors import InputError
from tests.support.sites import SITE, in_sight_db, write_island

ISLAND = shapely.box(-31, 35, -30, 36)


@pytest.fixture
def area(tmp_path):
    country = geopandas.GeoDataFrame(geometry=[ISLAND], crs=4326).to_crs(3857)
    return write_island(tmp_path) | {"country": country}


def test_a_site_in_a_frames_country(area):
    check = gc.check_site(gc.SiteStudy(**area, **SITE, eirp_dbw=10))
    site, path, boundary = map(check.to_geodataframe, ("site", "worst_path", "boundary"))
    assert boundary.crs == "EPSG:4326"
    assert boundary.loss_db.min() == pytest.approx(in_sight_db(10), abs=0.2)
    assert boundary.margin_db.min() == pytest.approx(site.margin_db[0])
    assert path.distance_km[0] == pytest.approx(10, abs=0.1)
    assert path.geometry[0].distance(site.geometry[0]) < 1e-9
    with pytest.raises(InputError, match="worst_path"):
        check.to_geodataframe("cleared")


def test_stations_from_a_frame(area):
    points = shapely.points([(SITE["lon_deg"], SITE["lat_deg"])] * 2 + [(-29, 35.5)])
    fields = {"name": ["quiet", "loud", "at sea"], "eirp_dbw": [0, 60, 0]}
    stations = geopandas.GeoDataFrame(fields, geometry=points, crs=4326).to_crs(32625)
    study = gc.SiteStudy(**area, stations=stations, diameter_m=1.2, height_m=30)
    frame = gc.check_stations(study).to_geodataframe()
    assert list(frame.name) == fields["name"]
    assert list(frame.verdict) == ["complies", "fails", "error"]
    assert frame.margin_db[0] - frame.margin_db[1] == pytest.approx(60, abs=0.01)
    assert list(frame.margin_db.isna()) == [False, False, True]
    assert shapely.distance(list(frame.geometry), points).max() < 1e-6


def test_a_separation_zone(area):
    study = gc.SeparationStudy(country=area["country"], horizon_eirp_dbw=-30)
    zone = gc.compute_separation_zone(study)
    drawn = zone.to_geodataframe()
    assert list(drawn.step) == ["A"]
    assert drawn.geometry[0].contains(ISLAND.centroid) and ISLAND.contains(drawn.geometry[0])
    assert zone.to_geodataframe("territory").geometry[0].area == pytest.approx(1, abs=1e-3)
    with pytest.raises(InputError, match="boundary"):
        zone.to_geodataframe("cleared")
