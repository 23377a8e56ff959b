import numpy as np
import pytest
import shapely

from geocontour.geo.outlines.lines import BREAK, Lines, nearest_km
from geocontour.geo.outlines.territory import load_territory
from tests.support.outlines import ISLAND, save_shapes


def zigzag(west, east, step_deg):
    """Points along 35° N with a corner every so many degrees."""
    lon = np.arange(west, east, step_deg)
    return np.column_stack([lon, 35 + step_deg / 2 * (np.arange(len(lon)) % 2)])


def errors_m(lines):
    return set(lines.error_m[lines.label != BREAK].tolist())


def test_straight_cuts_do_not_make_a_detailed_outline_rough():
    outline = shapely.Polygon([*zigzag(-40, -39, 0.001), (-39, 36), (-40, 36)])
    assert errors_m(Lines.of(outline)) == {30}


@pytest.mark.parametrize("decimals", [4, 9])
def test_added_vertices_do_not_make_a_rough_outline_detailed(decimals):
    outline = shapely.Polygon([*zigzag(-40, -39, 0.015), (-39, 36), (-40, 36)]).segmentize(0.0003)
    assert errors_m(Lines.of(shapely.transform(outline, lambda xy: xy.round(decimals)))) == {2000}


def test_a_rough_district_of_a_detailed_outline_is_rough():
    south = [*zigzag(-40, -39.6, 0.001), *zigzag(-39.6, -39.4, 0.015), *zigzag(-39.4, -39, 0.001)]
    lines = Lines.of(shapely.Polygon([*south, (-39, 36), (-40, 36)])).cut_finer()
    lon, lat = lines.middles.T
    assert set(lines.error_m[(abs(lon + 39.5) < 0.09) & (lat < 35.5)]) == {2000}
    assert set(lines.error_m[abs(lon + 39.5) > 0.11]) == {30}


def test_an_official_line_has_its_own_error(tmp_path):
    line = shapely.LineString(zigzag(-39.8, -39.2, 0.001))
    territory = load_territory(
        save_shapes(tmp_path / "island.json", ISLAND),
        low_water_line=save_shapes(tmp_path / "line.json", line),
    )
    assert territory.error_description == (
        "30 m on the coast (estimated from the detail of the official line), or in places "
        "2,000 m (estimated from the detail of the outline)"
    )


@pytest.mark.parametrize("place", ["oetztal", "saxony"])
def test_the_band_of_a_rough_border_holds_the_true_one(place, reference_data):
    rough, true = (
        load_territory(reference_data / f"terrain/{place}/outline_{name}.geojson").lines
        for name in ("natural_earth", "osm")
    )
    km, piece = nearest_km(rough.middles, true.middles, 10)
    assert np.mean(1000 * km <= rough.error_m[piece]) > 0.95
    assert np.average(true.error_m < 100, weights=true.length_km) > 0.9


def test_an_outline_too_rough_to_estimate_is_reported(tmp_path):
    austria = load_territory("Austria", as_released=True).geometry
    for tolerance_deg, is_reported in ((0, False), (0.1, True)):
        path = save_shapes(tmp_path / "a.json", austria.simplify(tolerance_deg))
        assert ("--boundary-error" in str(load_territory(path).assumptions)) == is_reported
