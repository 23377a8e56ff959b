"""GeoDataFrames as input."""

import geopandas
import pytest
import shapely

from geocontour.errors import InputError
from geocontour.geo.vectors.frames import frame_file
from geocontour.geo.vectors.read import read_features


@pytest.fixture
def frame(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOCONTOUR_CACHE_DIR", str(tmp_path))
    points = [shapely.Point(500_000, 0), None]  # on the equator, at the meridian of UTM zone 36
    fields = {"name": ["É", "B"], "fid": [1, 1], "eirp_dbw": [45.5, None]}
    return geopandas.GeoDataFrame(fields, geometry=points, crs=32636).set_index("name")


def test_a_frame_is_read_as_a_file_would_be(frame):
    features = read_features(frame_file(frame, "stations"))
    assert features.attributes == {"name": ["É", "B"], "fid": [1, 1], "eirp_dbw": [45.5, None]}
    assert features.geometries[0].distance(shapely.Point(33, 0)) < 1e-9
    assert len(read_features(frame_file(frame.geometry, "country"))) == 2


def test_only_the_same_frame_gives_the_same_file(frame):
    moved, louder = frame.set_geometry(frame.translate(1)), frame.assign(eirp_dbw=[45.6, None])
    others = moved, louder, frame.set_crs(32635, allow_override=True)
    paths = [frame_file(each, "stations") for each in (frame, frame.copy(), *others)]
    assert (paths[0], len(set(paths))) == (paths[1], 4)


def test_a_frame_without_a_crs_is_refused(frame):
    with pytest.raises(InputError, match="set_crs"):
        frame_file(frame.set_crs(None, allow_override=True), "country")
