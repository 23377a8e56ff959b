"""The look-up page, in a real browser."""

import dataclasses
import io
import json
import math
import shutil

import numpy as np
import pytest
import shapely
from PIL import Image

from geocontour.output.contours import legend
from geocontour.output.maps.publish import write_map
from geocontour.output.maps.scenery import StationMark
from tests.support.browser import Browser
from tests.support.contour_maps import MARKUP, made_up_map, with_towns

IN_B, IN_HOLE, IN_G = (
    {"lat": 10.5, "lon": -30},
    {"lat": 10.5, "lon": -30.45},
    {"lat": 10.2, "lon": -30},
)
ON_THE_COAST, AT_SEA = {"lat": 10.05, "lon": -30}, {"lat": 9.9, "lon": -30}
CENTRE = (795, 400)  # of the map, beside a panel of 390 pixels


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not on PATH")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    def open_page(result=None, **options):
        (path,) = write_map(result or made_up_map(), tmp_path / "page.html", **options)
        browser.open(path)
        return browser

    yield open_page
    assert browser.seen("Runtime.exceptionThrown") == []
    assert browser.seen("Log.entryAdded") == []
    asked = [event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")]
    assert [url for url in asked if not url.startswith("data:")] == [
        (tmp_path / "page.html").as_uri()
    ]


def text(page, name):
    return page.run(f"document.getElementById('{name}').textContent")


def verdict(page, **fields):
    page.type(**fields)
    return page.run("document.getElementById('answer').dataset.verdict")


def position(page):
    return [float(page.run(f"document.getElementById('{name}').value")) for name in ("lon", "lat")]


def required_loss_db(diameter_m, eirp_dbw):
    """Equation (2) of S.1712, at -10 dBi."""
    return eirp_dbw - 10 * math.log10(0.65 * (math.pi * diameter_m / 0.02162) ** 2) - 10 + 159.29


def test_markup_stays_text(show):
    result = made_up_map(name=MARKUP, names={"B": MARKUP})
    page = show(result, stations=[StationMark(name=MARKUP, lon=-30, lat=10.4)])
    assert verdict(page, diameter=1.2, eirp=45, **IN_B) == "cleared"
    assert page.run("document.querySelector('h1').textContent") == MARKUP
    assert page.run("document.title").startswith(MARKUP)
    assert page.run("[document.images.length, document.scripts.length]") == [0, 2]
    for name in ("reason", "zones", "assumptions"):
        assert MARKUP in text(page, name)


def test_verdicts(show):
    page = show()
    cases = [
        (1.2, 45.4, IN_B, "cleared"),  # needs 151.73 dB
        (1.2, 45.5, IN_B, "not-cleared"),  # 151.83
        (1.2, 45.4, IN_HOLE, "not-cleared"),
        (1.2, 36.4, IN_HOLE, "cleared"),
        (1.2, 32, IN_G, "not-cleared"),  # 138.33, rounded up to A
        (1.2, 0, IN_G, "cleared"),
        (1.2, 0, ON_THE_COAST, "not-cleared"),
        (1.2, 0, {"lat": 10.115, "lon": -30}, "not-cleared"),  # in `contours` only
        (1.2, 0, {"lat": 10.125, "lon": -30}, "not-cleared"),  # on each edge of G
        (1.2, 0, {"lat": 10.875, "lon": -30}, "not-cleared"),
        (1.2, 0, {"lat": 10.5, "lon": -30.875}, "not-cleared"),
        (1.2, 0, {"lat": 10.5, "lon": -29.125}, "not-cleared"),
        (4.49, 90, IN_B, "not-cleared"),  # above the highest level
        (1.2, 0, AT_SEA, "outside"),
        (1.19, 0, IN_B, "forbidden"),
        (4.5, 80, ON_THE_COAST, "no-limit"),
        (4.5, 80, AT_SEA, "outside"),
    ]
    found = [verdict(page, diameter=d, eirp=e, **place) for d, e, place, _ in cases]
    assert found == [case[-1] for case in cases]


def test_the_allowed_eirp_is_rounded_down_and_its_conditions_are_stated(show):
    page = show(made_up_map(height_m=6))
    assert verdict(page, diameter=1.8, eirp=40, **IN_B) == "cleared"
    shown = page.run(
        "[...document.querySelectorAll('#allowed td:last-child')].map(c => +c.innerText)"
    )
    for dbw, diameter_m in zip(shown, (1.8, 1.2, 1.5, 2.1, 3.1), strict=True):
        assert 151.79 < required_loss_db(diameter_m, dbw) <= 151.8
    assert shown[1:] == pytest.approx([45.5, 47.4, 50.3, 53.7], abs=0.05)  # Table 2, row B
    assert verdict(page, eirp=shown[0]) == "cleared"
    for name in ("reason", "conditions"):
        assert "antenna 6 m above ground" in text(page, name)
        assert "−10 dBi" in text(page, name)
    assert verdict(page, eirp=round(shown[0] + 0.01, 2)) == "not-cleared"


def test_a_changed_rule(show):
    page = show(made_up_map(min_diameter_m=0.6, max_diameter_m=6, pfd_limit_db=-108))
    assert page.run("document.querySelector('main').firstElementChild.id") == "notice"
    assert "not No. 5.502" in text(page, "notice")
    # Appendix 8 gives 0.6 m a discrimination of 41.37 dB, so zone B allows 40.88 dBW.
    assert verdict(page, diameter=0.6, eirp=40.85, **IN_B) == "cleared"
    assert text(page, "verdict") == "Cleared under the what-if rule"
    assert "−4.4 dBi" in text(page, "reason")
    assert verdict(page, eirp=40.9) == "not-cleared"
    assert [verdict(page, diameter=1.2, eirp=e) for e in (52.4, 52.5)] == ["cleared", "not-cleared"]
    assert verdict(page, diameter=5, eirp=80) == "not-cleared"
    assert verdict(page, diameter=0.59) == "forbidden"
    assert text(page, "reason").startswith("The what-if rule allows no dish under 0.6 m")


def test_typed_forms(show):
    page = show()
    good = {"diameter": "1,8 m", "eirp": "48 dBW", "lat": "10°30′N", "lon": "30 0 10 W"}
    assert verdict(page, **good) == "cleared"
    for field, value in [("lon", "−30,0"), ("lon", "330"), ("lon", "w30"), ("lat", "10:29:59.5")]:
        assert verdict(page, **{field: value}) == "cleared", value
    page.type(**good)
    bad = {
        "diameter": ["0", "-2", "1.8.2", "6 ft", "Infinity", "0x2"],
        "eirp": ["NaN", "1e999", "48 dBm", "48 W", "500"],
        "lat": ["10.5E", "91", "10 61", "10.5 30", "-10.5N", "10.5, -30", '10°30"'],
        "lon": ["30N", "400", "-30W", "-"],
    }
    for field, values in bad.items():
        assert [v for v in values if verdict(page, **{field: v}) != "invalid"] == []
        page.type(**{field: good[field]})
    assert verdict(page, eirp="") == "none"


def test_a_pointed_study_answers_for_its_own_dish_only(show):
    page = show(made_up_map(diameter_m=1.8, satellite_deg=[-30, 13]))
    assert verdict(page, eirp=48.9, **IN_B) == "cleared"
    assert "only for a 1.8 m dish" in text(page, "conditions")
    assert "30°W, 13°E" in text(page, "conditions")
    assert "−10 dBi" not in page.run("document.body.innerText")
    assert page.run("document.querySelectorAll('#allowed tr').length") == 1
    assert page.run("document.getElementById('diameter').readOnly = false") is False
    assert verdict(page, diameter=2.4) == "invalid"


def test_clicking_panning_and_zooming(show):
    page = show()
    page.click(*CENTRE)
    assert position(page) == pytest.approx([-30, 10.5], abs=0.002)
    assert text(page, "verdict") == "Zone B (151.8 dB)"
    degree = 0.9 * 810 / 2
    page.drag(CENTRE, (CENTRE[0] + 200, CENTRE[1]))
    assert position(page)[0] == -30
    page.click(*CENTRE)
    lon = position(page)[0]
    assert lon == pytest.approx(-30 - 200 / degree, abs=0.002)
    page.wheel(*CENTRE, -200)
    page.click(CENTRE[0] + 100, CENTRE[1])
    assert position(page)[0] == pytest.approx(lon + 100 / (2 * degree), abs=0.002)


def test_the_map_shows_where_the_station_may_go(show):
    flat = made_up_map()
    flat.relief.height_m[:] = 0
    page = show(flat)

    def colours():
        image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        pixels = [image.getpixel((CENTRE[0] - x, CENTRE[1])) for x in (0, 250, 300, 345, 385)]
        return ["#" + bytes(pixel).hex() for pixel in pixels]

    (g, a, b, _), (cleared,) = legend.level_colours(4), legend.level_colours(1)
    assert colours() == [b, a, g, legend.NOT_CLEARED, legend.SEA]
    page.type(diameter=1.2, eirp=32)
    assert colours() == [cleared, cleared, legend.NOT_CLEARED, legend.NOT_CLEARED, legend.SEA]


def test_either_side_of_the_antimeridian(show):
    page = show(made_up_map(west=179, south=-30))
    page.type(diameter=1.2, eirp=45, lat=-29.5)
    for lon in (179.8, 180, -180, -179.8, 180.2, "179°48'W"):
        assert verdict(page, lon=lon) == "cleared", lon
    page.click(CENTRE[0] + 100, CENTRE[1])
    assert -180 < position(page)[0] < -179.5


def test_the_page_agrees_with_cleared_on_a_ragged_country(show):
    random = np.random.default_rng(7)
    result, step = made_up_map(), 1 / 37
    x, y = np.meshgrid(-31 + step * np.arange(75), 10 + step * np.arange(38))
    cells = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:])
    rank = random.integers(0, 5, cells.shape)
    disc = shapely.Point(-30, 10.5).buffer(0.6) & result.territory
    zones = [shapely.union_all(cells[rank > n]) & disc for n in range(4)]
    levels = zip(result.cleared, zones, strict=True)
    cleared = tuple(dataclasses.replace(level, geometry=zone) for level, zone in levels)
    page = show(dataclasses.replace(result, cleared=cleared))

    # Half of the places lie within a metre of a corner of a zone.
    corners = random.choice(shapely.get_coordinates(zones), 150)
    anywhere = random.uniform((-30.7, 9.95), (-29.3, 11.05), (150, 2))
    places = np.concatenate([corners + random.uniform(-1e-5, 1e-5, corners.shape), anywhere])
    cases = np.column_stack([random.uniform((1.2, 30), (4.49, 62), (300, 2)), places[:, ::-1]])
    found = page.run(f"""{json.dumps(cases.tolist())}.map(values => {{
        FIELDS.forEach((field, i) => byId(field).value = values[i]);
        byId("eirp").dispatchEvent(new Event("input", {{bubbles: true}}));
        return byId("answer").dataset.verdict === "cleared";
    }})""")
    expected = [
        any(
            level.loss_db >= required_loss_db(diameter_m, eirp_dbw)
            and shapely.contains_xy(level.geometry, lon, lat)
            for level in cleared
        )
        for diameter_m, eirp_dbw, lat, lon in cases
    ]
    assert found == expected
    assert 50 < sum(found) < 250


def test_a_town_is_found_by_name_and_its_name_stays_text(show):
    page = show(with_towns(made_up_map()))
    page.type(diameter=1.2, eirp=45, town="MIDDLE")
    page.run("document.querySelector('#matches button').click()")
    assert (position(page), verdict(page)) == ([-29.75, 10.5], "cleared")
    assert "The centre of Middlé is in zone B" in text(page, "reason")
    page.type(town="onerror")
    assert text(page, "matches") == f"{MARKUP}2,500 people"
    page.run("document.querySelector('#matches button').click()")
    assert verdict(page) == "not-cleared"
    assert MARKUP in text(page, "reason")
    assert page.run("document.images.length") == 0
    page.type(lat=10.6)
    assert "This place is in" in text(page, "reason")
    page.type(town="Atlantis")
    assert "No town of that name" in text(page, "matches")


def test_names_do_not_overlap_on_a_phone(show):
    page = show(made_up_map(west=6, south=50.7))
    page.resize(360, 740)
    try:
        page.settle()
        labels = page.run("ready.then(map => map.townLabels)")
        assert page.run("document.documentElement.scrollWidth") <= 360
    finally:
        page.resize(1200, 800)
    boxes = [shapely.box(*label["box"]) for label in labels]
    assert len(boxes) > 4
    assert shapely.union_all(boxes).area == pytest.approx(sum(box.area for box in boxes))


def test_filled_contours_are_named_and_clear_nothing(show):
    page = show(zones="contours")
    assert "S.1712 contour" in text(page, "zones")
    assert "18.2 %" in text(page, "zones")  # B: (1.29 × 0.29 - 0.01) of 2 square degrees
    assert verdict(page, diameter=1.2, eirp=45, lat=10.365, lon=-30) == "not-cleared"
    assert "inside S.1712's contour B" in text(page, "reason")
    assert verdict(page, **IN_B) == "cleared"
