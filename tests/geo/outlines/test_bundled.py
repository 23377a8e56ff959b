import numpy as np
import pytest
import shapely

from geocontour.geo.grid import Bounds
from geocontour.geo.measure import area_km2
from geocontour.geo.outlines import load_territory
from geocontour.geo.outlines.world import world_parts


@pytest.mark.parametrize(
    "name, official_km2",
    [("Liechtenstein", 160.5), ("Luxembourg", 2586), ("Andorra", 468), ("Monaco", 2.1)],
)
def test_small_countries_have_their_published_area(name, official_km2):
    assert area_km2(load_territory(name).geometry) == pytest.approx(official_km2, rel=0.01, abs=0.2)


@pytest.mark.parametrize("place, name", [("oetztal", "Austria"), ("saxony", "Czechia")])
def test_land_borders_lie_on_the_true_line(place, name, reference_data):
    true = load_territory(reference_data / f"terrain/{place}/outline_osm.geojson").lines
    border = true.geometry(true.label != true.names.index(name))
    points = shapely.points(shapely.get_coordinates(border)[::5])
    assert np.quantile(shapely.distance(load_territory(name).geometry.boundary, points), 0.8) < 1e-5


def test_neighbours_agree_on_their_border():
    names = ["Switzerland", "Austria", "Liechtenstein", "Italy", "Germany"]
    lengths = {name: load_territory(name).lines.lengths_km() for name in names}
    assert set(lengths["Switzerland"]) == {*names[1:], "France"}
    for name in names[1:]:
        assert lengths[name]["Switzerland"] == pytest.approx(
            lengths["Switzerland"][name], rel=0.003
        )


def test_a_country_named_twice_counts_once():
    assert load_territory(["Malta", "MT"]).geometry.equals(load_territory("Malta").geometry)
    assert load_territory(["Malta", "MT"]).geometry.is_valid


def test_merged_countries_leave_no_seam():
    merged = load_territory(["Austria", "Liechtenstein", "Switzerland"])
    assert set(merged.lines.lengths_km()) == {
        "Czechia", "France", "Germany", "Hungary", "Italy", "Slovakia", "Slovenia"
    }  # fmt: skip
    assert shapely.get_num_interior_rings(merged.geometry.geoms).sum() == 2  # Büsingen, Campione
    assert not merged.contains([8.69, 8.975], [47.70, 45.97]).any()


@pytest.mark.parametrize(
    "lon, lat",
    [(34.1, 44.95), (-13.2, 27.15), (79.5, 35.2), (35.75, 33.0), (36.0, 22.5), (32.97, 34.6)],
)
def test_a_disputed_place_stays_with_its_holder(lon, lat):
    for country, parts in world_parts(Bounds(lon, lat, lon, lat).grown(100)):
        if country.key not in ("RUS", "CHN"):  # too slow, and the others settle it
            is_held = shapely.contains_xy(parts, lon, lat).any()
            assert load_territory(country.name).contains(lon, lat) == is_held


def test_a_border_that_the_sources_dispute_is_rough_and_reported():
    territory = load_territory("Bhutan")
    lines = territory.lines
    assert set(lines.label[(lines.error_m == 2000) & (lines.label >= 0)]) == {
        lines.names.index("China")
    }
    assert "km with China" in territory.assumptions[1]
    assert "OpenStreetMap" in territory.credits[1]


def test_a_stored_map_keeps_natural_earths_borders():
    old, new = load_territory("Andorra", as_released=True), load_territory("Andorra")
    assert old.error_description == "2,000 m on land borders (Natural Earth)"
    assert [file.role for file in old.inputs] == ["world outlines"]
    assert new.inputs[0] == old.inputs[0] != new.inputs[1]
