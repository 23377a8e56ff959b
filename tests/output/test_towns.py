"""Towns, from the bundled list to the GeoPackage and the map."""

import dataclasses
import itertools
import sqlite3
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg

from geocontour import InputError, plot_map, read_contours, write_contours
from geocontour.geo.grid import Bounds
from geocontour.geo.towns import places_in
from geocontour.output.figures import plain
from geocontour.output.maps import national
from geocontour.output.maps.scenery import StationMark
from geocontour.s1712.contours.towns import towns_of
from tests.support.contour_maps import MARKUP, made_up_map, with_towns

CYPRUS = {"west": 32.5, "south": 34.5}


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.setattr(national, "write_picture", lambda _, path, **__: path.touch())
    return lambda result: write_contours(result, tmp_path / "a.gpkg")[0]


@pytest.mark.parametrize(
    ("name", "lon", "lat"),
    [
        ("Nicosia", 33.36, 35.17),
        ("Camagüey", -77.92, 21.38),
        ("Santiago", -70.65, -33.45),
        ("Suva", 178.43, -18.14),
        ("Apia", 360 - 171.77, -13.83),
        ("Suva", 178.43 - 360, -18.14),
    ],
)
def test_a_town_is_where_an_atlas_has_it(name, lon, lat):
    places = places_in(Bounds(lon - 11, lat - 11, lon + 11, lat + 11))
    index = np.where(places.name == name, places.population, 0).argmax()
    assert (places.lon[index], places.lat[index]) == pytest.approx((lon, lat), abs=0.03)


def test_a_port_off_the_outline_counts_and_a_town_across_a_border_does_not():
    limassol = places_in(Bounds(33, 34.6, 33.1, 34.7))
    (lat,) = limassol.lat[limassol.name == "Limassol"]
    box = made_up_map(west=32.5, south=lat + 0.01)
    assert "Limassol" in box.towns.name
    border = dataclasses.replace(box.receivers, is_coast=~box.receivers.is_coast)
    assert "Limassol" not in towns_of(box.territory, border, None).name
    assert "Limassol" not in towns_of(box.territory, box.receivers, box.territory.bounds).name
    assert "Limassol" not in made_up_map(west=32.5, south=lat + 0.05).towns.name


def test_a_foreign_port_does_not_count():
    coast = dataclasses.replace(made_up_map().receivers, is_coast=np.ones(24, bool))
    names = towns_of(shapely.box(-6, 36, -5.37, 36.5), coast, None).name
    assert "Algeciras" in names
    assert "Gibraltar" not in names  # 1.6 km east of the box


@pytest.mark.parametrize("west", [-31, 179])
def test_each_town_has_the_zone_of_its_centre(written, west):
    result = with_towns(made_up_map(west=west))
    path = written(result)
    for frame in (
        pyogrio.read_dataframe(path, "towns"),
        result.to_geodataframe("towns"),
        read_contours(path).to_geodataframe("towns"),
    ):
        assert frame.drop(columns="geometry").astype(object).fillna(0).to_numpy().tolist() == [
            ["Middlé", 5000, "B", 151.8, "B"],
            [MARKUP, 2500, "A", 142.8, "A"],
            ["Edge", 1500, 0, 0, "G"],
            ["Port", 1000, 0, 0, 0],
        ]
        assert frame.geometry.x[0] == (-29.75 if west < 0 else -179.75)
    assert result.town_dwellers_percent() == [75, 75, 50, 0]
    assert result.town_dwellers_percent("contours") == [90, 75, 50, 0]


def test_without_towns_there_is_no_share():
    assert made_up_map().town_dwellers_percent() == [None] * 4


@pytest.mark.parametrize("layer", ["cleared", "contours", "receivers", "territory"])
def test_a_geodataframe_is_the_layer_of_the_file(written, layer):
    result = made_up_map(west=179)
    frame, read = result.to_geodataframe(layer), pyogrio.read_dataframe(written(result), layer)
    assert frame.crs == read.crs
    assert frame.to_wkb().fillna(0).to_dict() == read.to_wkb().fillna(0).to_dict()
    with pytest.raises(InputError, match="cleared, contours"):
        result.to_geodataframe("zones")


def test_an_edited_layer_is_used_and_a_missing_one_is_made_up_for(written):
    path = written(made_up_map(**CYPRUS))
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("UPDATE towns SET name = '$Λευκωσία$' WHERE name = 'Nicosia'")
        database.execute("INSERT INTO towns (name) VALUES ('Nowhere')")
        words = [text.get_text() for text in plot_map(path).axes[0].texts]
        assert plain("$Λευκωσία$") in words
        database.executescript("DROP TABLE towns; DELETE FROM gpkg_contents WHERE rowid = 5")
    assert read_contours(path).towns.name[0] == "Nicosia"


@pytest.mark.parametrize("place", [CYPRUS, {"west": 6, "south": 50.7}], ids=["Cyprus", "Ruhr"])
def test_names_neither_overlap_nor_leave_the_map(place):
    result = made_up_map(**place)
    station = StationMark(name="A station", lon=result.towns.lon[1] + 0.03, lat=result.towns.lat[1])
    figure = plot_map(result, stations=[station])
    renderer, axes = FigureCanvasAgg(figure).get_renderer(), figure.axes[0]
    names = {*result.towns.name, station.name}
    boxes = {t: t.get_window_extent(renderer) for t in axes.texts if t.get_text() in names}
    assert len(boxes) > 10
    assert result.towns.name[0] in [text.get_text() for text in boxes]
    assert all(axes.bbox.contains(*corner) for box in boxes.values() for corner in box.corners())
    assert not [(a, b) for a, b in itertools.combinations(boxes, 2) if boxes[a].overlaps(boxes[b])]
    assert "GeoNames" in " ".join(text.get_text() for text in figure.texts)
