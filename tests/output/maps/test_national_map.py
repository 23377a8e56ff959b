import dataclasses
import itertools

import matplotlib
import numpy as np
import pyproj
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.text import Text

from geocontour.assumptions import Assumption
from geocontour.geo.grid import Bounds, Lattice
from geocontour.geo.outlines import load_territory
from geocontour.output.contours import legend
from geocontour.output.contours.relief import Relief
from geocontour.output.contours.stored import StoredContours
from geocontour.output.maps.frame import Frame
from geocontour.output.maps.national import draw_map
from geocontour.output.maps.scenery import StationMark, boundary_lines, other_land
from geocontour.output.maps.text import wrap_text
from tests.support.contour_maps import MARKUP, made_up_map


def stored_map(changes=None, **options):
    return dataclasses.replace(StoredContours.of(made_up_map(**options)), **(changes or {}))


def colours_at(stored, places, zones="cleared"):
    canvas = FigureCanvasAgg(draw_map(stored, dpi=80, zones=zones))
    canvas.draw()
    image, project = np.asarray(canvas.buffer_rgba()), Frame.around(stored.territory).projection
    pixels = canvas.figure.axes[0].transData.transform([project(*place) for place in places])
    return [to_hex(image[-1 - int(y), int(x)] / 255) for x, y in pixels]


def texts(figure):
    return [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]


@pytest.mark.parametrize("west", [-31, 179])
def test_each_place_has_its_zones_colour(west):
    stored = stored_map({"relief": None}, west=west, south=-30)
    places = [(west + east, -29.47) for east in (-0.04, 0.05, 0.18, 0.31, 0.55, 0.9, 1.1, 1.81)]
    g, a, b, _ = legend.level_colours(4)
    assert colours_at(stored, places) == [legend.SEA, legend.NOT_CLEARED, g, a, a, b, b, g]


def test_the_slope_away_from_the_light_is_shaded_where_it_lies():
    height_m = np.zeros((101, 201), np.int16)
    height_m[20:40, :110] = 3000  # with a cliff that faces east, at 29.9°W
    height_m[20:40, 110:120] = np.linspace(2700, 0, 10)
    relief = Relief(lattice=Lattice(-31, 11, 0.01, 0.01), height_m=height_m)
    top, slope, plain, mirrored = colours_at(
        stored_map({"relief": relief}),
        [(-29.95, 10.7), (-29.85, 10.7), (-29.7, 10.7), (-29.85, 10.3)],
    )
    assert top == plain == mirrored == legend.level_colours(4)[1]
    assert sum(to_rgb(slope)) < 0.9 * sum(to_rgb(plain))


@pytest.mark.parametrize("count", [2, 6, 12])
def test_levels_darken_for_every_kind_of_sight(count):
    linear = np.array([to_rgb(colour) for colour in legend.level_colours(count)]) ** 2.2
    # Luminance, and each cone type alone (Viénot, Brettel and Mollon, 1999).
    for weights in ([0.2126, 0.7152, 0.0722], [17.88, 43.52, 4.12], [3.46, 27.16, 3.87]):
        assert (np.diff(linear @ weights) < 0).all()


def test_advice_on_flags_is_not_published():
    made = (
        Assumption("N0 = 3.5 is assumed.", advice="Give one with --n0."),
        "Use of --n0 was made.",
    )
    assert legend.assumptions(stored_map({"assumptions": made})) == [
        "N0 = 3.5 is assumed.",
        made[1],
    ]


def test_coast_and_border_are_told_apart():
    coast, border = map(shapely.union_all, boundary_lines(stored_map()))
    assert border.equals(shapely.LineString([(-29, 10), (-29, 11)]))
    assert coast.length == pytest.approx(5)


def test_a_lake_and_the_edge_of_the_box_are_no_boundary():
    lake = shapely.box(-30.1, 10.15, -29.9, 10.55)
    part = shapely.MultiPolygon([shapely.box(-30.5, 10, -29, 11) - lake])
    coast, border = boundary_lines(stored_map({"territory": part}, bbox=(-30.5, 9, -28, 12)))
    assert (shapely.length(coast).sum(), shapely.length(border).sum()) == pytest.approx((3, 1))


def test_our_outline_does_not_show_from_beneath_the_users():
    own = shapely.MultiPolygon([shapely.box(14.1, 35.7, 14.55, 36.2)])  # Malta, less its east tip
    found = other_land(stored_map({"territory": own}), Bounds(14, 35, 15, 37))
    assert [name for name, _ in found] == ["Italy"]


@pytest.mark.parametrize("name", ["Luxembourg", "Liechtenstein", "Austria"])
def test_no_sea_shows_round_a_landlocked_country(name):
    own = load_territory(name).geometry
    box = Bounds(*own.bounds).grown(20)
    found = dict(other_land(stored_map({"territory": own}), box))
    land = shapely.union_all([own, *np.concatenate(list(found.values()))])
    assert land.area == pytest.approx(shapely.box(*box).area, rel=1e-6)
    assert name not in found


def test_the_rest_of_a_country_shows_round_its_province():
    own = shapely.MultiPolygon([shapely.box(10.7, 46.9, 11.1, 47.0)])
    box = Bounds(10.68, 46.88, 11.12, 47.02)
    found = dict(other_land(stored_map({"territory": own}), box))
    assert shapely.contains_xy(found["Austria"], 10.9, 47.01).any()


def test_the_scale_is_true_and_long_edges_bend():
    frame = Frame.around(shapely.box(26, 36, 45, 42))
    apart_km = np.hypot(*np.subtract(frame.projection(27, 37), frame.projection(44, 41)))
    assert apart_km == pytest.approx(
        pyproj.Geod(ellps="WGS84").inv(27, 37, 44, 41)[2] / 1e3, rel=2e-3
    )
    parallel = shapely.LineString(frame.path(shapely.LineString([(26, 42), (45, 42)])).vertices)
    assert parallel.distance(shapely.Point(frame.projection(35.6, 42))) < 0.05


def test_the_legend_and_notes_say_what_a_reader_needs():
    stations = [StationMark(name="Hill $1$", lon=-30, lat=10.5, complies=np.False_)]
    words = [text.get_text() for text in texts(draw_map(stored_map(), stations=stations))]
    row = words.index("B")
    # B covers 1.25 × 0.25 - 0.1 × 0.1 of 2 square degrees; the rest is Table 2.
    assert words[row : row + 7] == ["B", "≥ 151.8", "15.1 %", "45.5", "47.4", "50.3", "53.7"]
    assert {"Coast", "Land border", "Station: fails", "30°W", "km"} <= set(words)
    assert r"Hill \$1\$" in words
    assert "Station: complies" not in words
    for phrase in ("11.2 m above ground", "−10 dBi", "ΔN = 60", "made-up pyramid", "P.452-18"):
        assert phrase in " ".join(words)


@pytest.mark.parametrize(
    "box",
    [(14.5, 35.9, 14.52, 35.91), (-76, -56, -66, -17), (27, 41, 190, 82), (-141, 42, -52, 83)],
    ids=["tiny", "long", "wide", "polar"],
)
def test_no_text_overlaps_or_leaves_the_page(box, monkeypatch):
    changes = {
        "territory": shapely.MultiPolygon([shapely.box(*box)]),
        "assumptions": ("C:\\" + "W" * 200, *[MARKUP] * 20),
    }
    stored = stored_map(changes, name=MARKUP * 4, names={"A": MARKUP}, diameter_m=1.25, eirp_dbw=40)
    figure = draw_map(stored, dpi=100, whole_page=True)
    renderer = FigureCanvasAgg(figure).get_renderer()
    monkeypatch.setitem(matplotlib.rcParams, "text.hinting", "no_hinting")
    extents = [text.get_window_extent(renderer).shrunk(1, 0.7) for text in figure.texts]
    assert all(figure.bbox.contains(*corner) for extent in extents for corner in extent.corners())
    pairs = itertools.combinations(zip(extents, figure.texts, strict=True), 2)
    assert [(a.get_text(), b.get_text()) for (x, a), (y, b) in pairs if x.overlaps(y)] == []


@pytest.mark.parametrize("whole", ["269 km²", "dB(W/(m² · 10 MHz))", "No. 5.502"])
def test_a_line_never_breaks_inside_a_quantity(whole):
    for width_in in np.arange(1.2, 2.5, 0.02):
        lines = wrap_text(f"Some words that lead up to {whole} and go on", width_in, 6.2)
        assert any(whole in line for line in lines)


@pytest.mark.parametrize(
    ("settings", "warned"),
    [
        ({}, False),
        ({"grid_km": 1, "refine": 3}, False),
        ({"grid_km": 4}, True),
        ({"refine": 0}, True),
    ],
)
def test_a_coarse_grid_is_a_condition(settings, warned):
    conditions = legend.conditions(stored_map(**settings))
    assert any("may fall short even inside" in text for text in conditions) == warned


def test_contours_are_filled_and_labelled_on_request():
    stored, between = stored_map({"relief": None}), [(-30.1, 10.365)]
    _, a, b, _ = legend.level_colours(4)
    assert (colours_at(stored, between), colours_at(stored, between, "contours")) == ([a], [b])
    words = [text.get_text() for text in texts(draw_map(stored, zones="contours"))]
    assert "S.1712 contours (interpolated)" in words
    assert words[words.index("B") + 2] == "18.2 %"  # (1.29 × 0.29 - 0.01) of 2 square degrees
    assert not {"Cleared zones", "Interpolated contour"} & set(words)


def test_an_empty_level_gives_the_highest_loss_reached():
    result = dataclasses.replace(made_up_map(), highest_loss_db=156.0)
    assert legend.conditions(StoredContours.of(result))[-1] == (
        "Level C (160.8 dB) is empty. The highest loss reached on the grid is at least 156.0 dB."
    )
    lower = dataclasses.replace(result, highest_loss_db=153.97)
    assert legend.conditions(StoredContours.of(lower))[-1].endswith("grid is 153.9 dB.")
