import pickle

import numpy as np
import pytest
import shapely

from geocontour.errors import InputError
from geocontour.geo.boundary.trace import trace_boundary
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import area_km2, buffer_by_km, split_at_antimeridian
from geocontour.geo.outlines.lines import nearest_km
from geocontour.geo.outlines.territory import load_territory
from tests.support.outlines import ISLAND, moved, save_shapes

# The sides of ISLAND on the sphere.
SOUTH_KM, NORTH_KM, SIDE_KM = 91.085, 89.959, 111.195
ROUND_KM = SOUTH_KM + NORTH_KM + 2 * SIDE_KM


@pytest.fixture
def drawn(tmp_path):
    def load(*shapes, **lines):
        files = {key: save_shapes(tmp_path / f"{key}.json", *v) for key, v in lines.items()}
        return load_territory(save_shapes(tmp_path / "outline.geojson", *shapes), **files)

    return load


def lengths(territory):
    return territory.lines.lengths_km()


def receivers(territory, spacing_km=1.0):
    return trace_boundary(territory, None, spacing_km=spacing_km).receivers


def test_merged_countries_have_no_inner_border():
    assert set(lengths(load_territory("Cyprus"))) == {"", "Akrotiri", "Dhekelia"}
    island = load_territory(["Cyprus", "Akrotiri", "Dhekelia", "CY"])
    (polygon,) = island.geometry.geoms
    assert not polygon.interiors
    assert set(lengths(island)) == {""}
    assert area_km2(polygon) == pytest.approx(9251, rel=0.01)
    assert "no legal standing" in island.assumptions[0]


def test_a_file_merges_with_a_bundled_country(tmp_path):
    spain, _ = moved(load_territory("Spain").geometry, 1.0, 0.5)
    iberia = load_territory([save_shapes(tmp_path / "spain.json", spain), "Portugal"])
    found = receivers(iberia)
    assert "Portugal" not in lengths(iberia)
    assert not Bounds(-8.3, 37.5, -6, 42.3).holds(found.lon, found.lat).any()


@pytest.mark.parametrize(
    "name, west, east",
    [
        ("Fiji", 174, 182),
        ("Russia", 19, 191.1),
        ("USA", -188, -66),
        ("France", -62, 56),
        ("NZ", 165, 189),
        ("Kiribati", -191, -151),
        ("UK", -14, 2),
    ],
)
def test_longitudes_are_continuous(name, west, east):
    territory = load_territory(name)
    assert territory.geometry.is_valid
    assert territory.bounds[::2] == pytest.approx((west, east), abs=1)


@pytest.mark.parametrize("form", ["bundled", "split", "cracked", "continuous", "leaping"])
def test_no_receiver_lies_along_the_cut(form, drawn):
    fiji = load_territory("Fiji")
    shapes = {
        "split": split_at_antimeridian(fiji.geometry),
        "cracked": split_at_antimeridian(fiji.geometry - shapely.box(179.9999, -90, 180.0001, 0)),
        "continuous": fiji.geometry,
        "leaping": shapely.transform(fiji.geometry, lambda p: (p + 180) % 360 - 180),
    }
    territory = fiji if form == "bundled" else drawn(shapes[form])
    found = receivers(territory, 0.25)
    assert not Bounds(179.99, -16.93, 180.01, -16.82).holds(found.lon, found.lat).any()
    assert lengths(territory) == pytest.approx(lengths(fiji), abs=0.5)
    assert territory.contains([-179.98, 180.02, 179], [-16.85, -16.85, -17.5]).tolist() == [1, 1, 0]


def test_polar_land_is_refused(drawn):
    with pytest.raises(InputError, match="84°"):
        load_territory("Antarctica")
    with pytest.raises(InputError, match=r"85\.0° north"):
        drawn(shapely.box(0, 80, 10, 85))
    with pytest.raises(InputError, match="round the Earth"):
        drawn(shapely.box(-180, 0, 180, 10))


@pytest.mark.parametrize(
    "name", ["Cyprus", "Netherlands", "Turkey", "Cuba", "Croatia", "Singapore"]
)
@pytest.mark.parametrize("east_km, north_km", [(0.212, 0.212), (-0.1, -0.283)])
def test_moving_an_outline_by_300_m_changes_few_receivers(name, east_km, north_km, drawn):
    bundled = load_territory(name)
    shape, step = moved(bundled.geometry, east_km, north_km)
    before, after = receivers(bundled, 0.25), receivers(drawn(shape))
    _, twin = nearest_km(np.c_[before.lon, before.lat], np.c_[after.lon, after.lat] - step, 5)
    assert np.mean(after.is_coast != before.is_coast[twin]) < 0.02
    assert np.mean(after.neighbour != before.neighbour[twin]) < 0.02


@pytest.mark.parametrize("km", [-2, 2])
def test_a_gap_or_an_overlap_is_still_a_land_border(km, drawn):
    territory = drawn(buffer_by_km(load_territory("Portugal").geometry, km))
    found = receivers(territory)
    east = Bounds(-7.8, 37.4, -6, 42.2).holds(found.lon, found.lat)
    assert set(found.neighbour[east]) == {"Spain"}
    assert found.is_coast[(found.lon < -8.4) & (found.lat < 41.7)].all()


def test_strips_are_land_at_the_border_and_sea_at_the_coast(drawn):
    portugal = load_territory("Portugal").geometry
    territory = drawn(buffer_by_km(portugal, -1.5))
    strip = (portugal - territory.geometry).buffer(-0.002)
    for box, is_land in [(Bounds(-7.7, 38, -6.5, 40), True), (Bounds(-9.3, 39.8, -8.4, 41), False)]:
        part = strip & shapely.box(*box)
        covered = (part & shapely.union_all(territory.land(box))).area / part.area
        assert covered == pytest.approx(float(is_land), abs=1e-6)
    assert [name for name, _ in territory.neighbours(Bounds(-10, 37, -6, 42))] == ["Spain"]


def test_a_fjord_that_the_bundle_lacks_is_coast(drawn):
    fjord = shapely.box(-9.5, 40.0, -7.6, 40.02)  # its head is nearer to Spain than to the sea
    found = receivers(drawn(load_territory("Portugal").geometry - fjord))
    inside = Bounds(*fjord.bounds).grown(0.1).holds(found.lon, found.lat)
    assert inside.sum() > 200
    assert found.is_coast[inside].all()


def test_made_up_outlines(drawn):
    assert lengths(drawn(ISLAND)) == pytest.approx({"": ROUND_KM}, abs=0.01)
    inland = drawn(shapely.box(2, 27, 4, 29))
    assert set(lengths(inland)) == {"Algeria"}
    assert shapely.union_all(inland.land(Bounds(0, 25, 6, 31))).area == pytest.approx(36)


def test_a_province_has_coast_and_land_border(drawn):
    found = receivers(drawn(load_territory("Turkey").geometry & shapely.box(33, 40, 36, 43)))
    on_cut = np.isin(found.lon, (33, 36)) | (found.lat == 40)
    assert np.count_nonzero(found.is_coast == on_cut) <= 2
    assert set(found.neighbour) == {"", "Turkey"}


def test_a_lake_is_territory_and_has_no_receivers(drawn):
    lake = shapely.Point(-39.5, 35.5).buffer(0.2)
    territory = drawn(ISLAND - lake, lake.centroid.buffer(0.05))
    assert territory.geometry.equals(ISLAND)
    assert lengths(territory) == pytest.approx({"": ROUND_KM}, abs=0.01)


def test_enclaves_keep_their_border(drawn):
    assert "Lesotho" in lengths(load_territory("ZA"))
    italy, _ = moved(load_territory("Italy").geometry, 1, 1)
    assert {"San Marino"} < set(lengths(drawn(italy)))
    buesingen = shapely.Point(8.69, 47.70).buffer(0.01)
    swiss = drawn(shapely.box(8.55, 47.5, 8.8, 47.73) - buesingen)
    assert not swiss.contains(8.69, 47.70)


def test_a_hole_drawn_as_a_border_is_an_enclave(drawn):
    hole = shapely.Point(-39.5, 35.5).buffer(0.05)
    territory = drawn(ISLAND - hole, borders=[hole.boundary])
    assert not territory.contains(-39.5, 35.5)
    assert lengths(territory)["Unnamed neighbour"] == pytest.approx(31.7, abs=0.3)


def test_an_enclosed_sea_is_coast(drawn):
    around = load_territory(["Russia", "Kazakhstan", "Turkmenistan", "Iran", "Azerbaijan"])
    territory = drawn(around.geometry & shapely.box(45, 35, 56, 48))
    assert not territory.contains(51, 42)
    assert lengths(territory)[""] > 5000


def test_provinces_dissolve_without_slivers_or_cracks(drawn):
    west = shapely.Polygon([(-40, 35), (-39.5, 35), (-39.5004, 35.5), (-39.5, 36), (-40, 36)])
    cracked = shapely.box(-39.4995, 35, -39.2, 36)
    territory = drawn(west, cracked, shapely.box(-39.21, 35, -39, 36))
    assert len(territory.geometry.geoms) == 1
    assert lengths(territory) == pytest.approx({"": ROUND_KM}, abs=0.1)


def test_invalid_rings_are_repaired(drawn):
    territory = drawn(shapely.Polygon([(-40, 35), (-39, 36), (-39, 35), (-40, 36)]))
    assert territory.geometry.area == pytest.approx(0.5)
    assert "repaired" in str(territory.assumptions)
    assert drawn(ISLAND.boundary).geometry.equals(ISLAND)


def test_a_low_water_line_replaces_only_what_it_runs_along(drawn):
    islet = shapely.box(-39.51, 34.96, -39.5, 34.97)
    line = shapely.LineString([(-39.8, 34.99), (-39.2, 34.99)])
    territory = drawn(ISLAND, islet, low_water_line=[line])
    found = receivers(territory, 0.2)
    assert not Bounds(-39.79, 34.995, -39.21, 35.005).holds(found.lon, found.lat).any()
    assert lengths(territory)[""] == pytest.approx(ROUND_KM + 4.05, abs=0.5)
    assert "which is kept" in territory.assumptions[-1]
    assert [file.role for file in territory.inputs][-1] == "low-water line"


def test_a_whole_low_water_line_replaces_the_whole_coast(drawn):
    line = ISLAND.buffer(0.02, join_style="mitre").boundary
    found = receivers(drawn(ISLAND, low_water_line=[line]))
    assert shapely.distance(line, shapely.points(found.lon, found.lat)).max() < 1e-9


def test_borders_overrule_a_guess_but_never_a_known_coast(drawn, tmp_path):
    found = lengths(drawn(ISLAND, borders=[shapely.LineString([(-40, 36), (-39, 36)])]))
    assert found == pytest.approx({"": ROUND_KM - NORTH_KM, "Unnamed neighbour": NORTH_KM}, abs=0.5)
    bundled = load_territory("Portugal")
    everything = save_shapes(tmp_path / "all.json", bundled.geometry.boundary)
    found = lengths(load_territory("Portugal", borders=everything))
    assert found[""] == pytest.approx(lengths(bundled)[""])


def test_official_borders_take_the_neighbours_name(tmp_path):
    bundled = load_territory("Netherlands")
    lines = bundled.lines
    german, _ = moved(lines.geometry(lines.label == lines.names.index("Germany")), 0.4, 0)
    found = lengths(load_territory("NL", borders=save_shapes(tmp_path / "b.json", german)))
    assert found == pytest.approx(lengths(bundled), rel=0.02)


def test_wrong_line_layers_are_refused(drawn):
    with pytest.raises(InputError, match="holds no line"):
        drawn(ISLAND, borders=[ISLAND])
    with pytest.raises(InputError, match="within 50 km"):
        drawn(ISLAND, low_water_line=[shapely.LineString([(0, 0), (1, 1)])])


def test_a_territory_survives_pickling(drawn):
    copy = pickle.loads(pickle.dumps(drawn(ISLAND)))
    assert copy.contains([-40, -40.001, 320.5], 35.5).tolist() == [True, False, True]


def test_a_folder_named_like_a_country_does_not_hide_it(tmp_path, monkeypatch):
    (tmp_path / "Malta").mkdir()
    monkeypatch.chdir(tmp_path)
    assert load_territory("Malta").name == load_territory(tmp_path / "Malta").name == "Malta"
    with pytest.raises(InputError, match="does not exist"):
        load_territory("malta.shp")
    with pytest.raises(InputError, match="names none"):
        load_territory("Malta", where=["a=b"])


def test_an_island_drawn_as_a_line_among_polygons_is_kept(drawn):
    islet = shapely.box(-38.9, 35.0, -38.8, 35.1)
    frame = shapely.box(-41, 34, -38, 37).boundary
    assert drawn(ISLAND, islet.boundary).geometry.equals(ISLAND | islet)
    with pytest.raises(InputError, match="not the edge of any land"):
        drawn(ISLAND, frame)


@pytest.mark.parametrize("main", [ISLAND, ISLAND.boundary])
def test_a_coast_that_does_not_close_is_refused(drawn, main):
    with pytest.raises(InputError, match=r"1 line.* latitude 35\.0000, longitude -38\.9000"):
        drawn(main, shapely.LineString([(-38.9, 35), (-38.8, 35), (-38.8, 35.1)]))


def test_polygons_and_points_among_official_lines_are_not_dropped_silently(drawn):
    with pytest.raises(InputError, match="1 polygon"):
        drawn(ISLAND, low_water_line=[ISLAND.boundary, shapely.box(-38.99, 35, -38.98, 35.01)])
    territory = drawn(ISLAND, low_water_line=[ISLAND.boundary, shapely.Point(-38.99, 35)])
    assert "Points in low_water_line.json that were not used: 1." in territory.assumptions


def test_two_names_for_the_layer_must_agree(tmp_path):
    source = f"{save_shapes(tmp_path / 'a.geojson', ISLAND)}|layername=a"
    assert load_territory(source, layer="a").geometry.equals(ISLAND)
    with pytest.raises(InputError, match="names another layer"):
        load_territory(source, layer="b")


def test_a_crack_is_closed_among_many_islets_and_a_creek_is_not(drawn):
    west, east = shapely.box(-40, 35, -39.5003, 36), shapely.box(-39.5, 35, -39, 36)
    creek = shapely.box(-39.9, 35, -39.8997, 35.1)
    islets = [shapely.box(-38.9, y, -38.899, y + 0.001) for y in np.linspace(35, 36, 150)]
    territory = drawn((west - creek).segmentize(0.01), east.segmentize(0.01), *islets)
    assert len(territory.geometry.geoms) == 1 + len(islets)
    assert territory.contains([-39.50015, -39.89985], [35.5, 35.05]).tolist() == [True, False]
