import numpy as np
import pytest
import shapely
from rasterio.features import geometry_mask
from rasterio.transform import Affine

from geocontour.constants import ZONE_SEA
from geocontour.geo.grid import Bounds
from geocontour.geo.outlines import load_territory
from geocontour.geo.outlines.accuracy import Origin
from geocontour.geo.outlines.lines import COAST, nearest_km
from geocontour.geo.outlines.world import find_country
from geocontour.geo.shore.fit import with_terrain_shore
from geocontour.geo.terrain import open_terrain
from tests.support.outlines import save_shapes
from tests.support.terrain_files import write_tif

STEP = 1 / 1200
# The true island spans the seam of two tiles. Its rough outline is a box, 1 to 2 km off.
BAY = shapely.box(-39.7, 35.2, -39.69, 35.33)
ISLAND = shapely.box(-39.8, 35.25, -39.45, 35.65) - BAY
ROUGH = shapely.box(-39.81, 35.24, -39.47, 35.63)
ISLET = shapely.box(-39.4, 35.4, -39.395, 35.405)


def heights_of(*levels, west=-39.9, north=35.75, size=720, sea=0):
    heights = np.full((size, size), sea, np.int16)
    for shape, height_m in levels:
        heights[
            geometry_mask(
                [shape], heights.shape, Affine(STEP, 0, west, 0, -STEP, north), invert=True
            )
        ] = height_m
    return heights


@pytest.fixture
def fit(tmp_path):
    def run(heights, *outline, west=-39.9, north=35.75, step=STEP, within=None, name=None, **lines):
        files = {key: save_shapes(tmp_path / f"{key}.json", line) for key, line in lines.items()}
        territory = load_territory(
            name or save_shapes(tmp_path / "outline.json", *outline), **files
        )
        dem = write_tif(tmp_path / "dem.tif", heights, west, north, step)
        return with_terrain_shore(territory, open_terrain([dem], territory), within)

    return run


def apart_m(one, other):
    """The greatest distance from either line to the other, with 1° as 111 km."""
    points = [shapely.get_coordinates(line.segmentize(1e-4)) for line in (one, other)]
    return 1000 * max(nearest_km(a, b, np.inf)[0].max() for a, b in (points, points[::-1]))


def drawn(territory, which=True):
    return territory.lines.geometry(np.broadcast_to(which, territory.lines.label.shape))


@pytest.mark.parametrize("sea", [0, -500])
def test_the_coast_is_the_shore_with_its_bays_and_islets(sea, fit):
    territory, terrain = fit(heights_of((ISLAND, 300), (ISLET, 5), sea=sea), ROUGH)
    assert apart_m(drawn(territory), (ISLAND | ISLET).boundary) < 60
    assert territory.error_description == "90 m on the coast (the terrain's shore)"
    assert territory.contains([-39.46, -39.695, -39.805], [35.5, 35.3, 35.5]).tolist() == [1, 0, 0]
    grid = terrain.read(territory.bounds.grown(1))
    is_known = territory.lines.middles[:, 0] > -39.6
    assert (
        np.quantile(
            grid.sample_m(*territory.lines.middles[is_known & (territory.lines.label == COAST)].T),
            0.99,
        )
        < 33
    )
    in_bay = terrain.read(Bounds(-39.695, 35.32, -39.695, 35.32)).zone[0, 0]
    assert (in_bay == ZONE_SEA) == (sea == 0)  # nodata stays unknown to the paths


def test_coarse_terrain_leaves_the_outline(fit):
    territory, _ = fit(heights_of((ISLAND, 300))[::10, ::10], ROUGH, step=10 * STEP)
    assert territory.geometry.equals(ROUGH)


@pytest.mark.parametrize("height_m, width_deg", [(-3, 0.02), (0, 0.2)])
def test_low_land_keeps_the_outlines_coast(height_m, width_deg, fit):
    low = shapely.box(-39.82, 35.2, -39.8 + width_deg, 35.7)
    territory, _ = fit(heights_of((ISLAND | BAY, 50), (low, height_m)), ROUGH)
    assert territory.contains(np.linspace(-39.809, -39.5, 200), 35.45).all()
    lines = territory.lines
    west = (
        (lines.middles[:, 0] < -39.6)
        & (abs(lines.middles[:, 1] - 35.45) < 0.1)
        & (lines.label == COAST)
    )
    assert set(lines.middles[west, 0].round(6)) == {-39.81}
    assert set(lines.error_m[west]) == {2000}


def test_an_islet_that_the_terrain_lacks_stays(fit):
    territory, _ = fit(heights_of((ISLAND, 300)), ROUGH, ISLET)
    assert apart_m(drawn(territory, territory.lines.error_m == 2000), ISLET.boundary) < 10


def test_land_without_terrain_keeps_the_outlines_coast(fit):
    territory, _ = fit(heights_of((ISLAND, 300))[:, :300], ROUGH)
    east = shapely.box(-39.62, 35, -39, 36)
    assert (territory.geometry & east).equals(ROUGH & east)
    assert set(territory.lines.error_m[territory.lines.middles[:, 0] > -39.62]) == {2000}


def test_a_detailed_outline_is_kept_and_gains_the_islets(fit):
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    radius = 0.15 + 0.0005 * (np.arange(1000) % 2)
    detailed = shapely.Polygon(
        np.c_[-39.6 + radius * np.cos(angle), 35.45 + radius * np.sin(angle)]
    )
    territory, _ = fit(heights_of((detailed, 50), (ISLET, 5)), detailed)
    main, islet = sorted(territory.geometry.geoms, key=lambda part: -part.area)
    assert main.equals(detailed)
    assert apart_m(islet.boundary, ISLET.boundary) < 60
    assert set(territory.lines.error_m[territory.lines.middles[:, 0] < -39.44]) <= {30, 90}


def test_an_official_line_replaces_the_shore(fit):
    official = ISLAND.envelope.buffer(0.003, join_style="mitre").boundary
    territory, _ = fit(heights_of((ISLAND, 300), (ISLET, 5)), ROUGH, low_water_line=official)
    assert apart_m(drawn(territory), official | ISLET.boundary) < 60
    assert territory.contains(-39.46, 35.5)


def test_the_shore_in_a_box_does_not_depend_on_the_box(fit):
    heights, box = heights_of((ISLAND, 300), (ISLET, 5)), Bounds(-39.82, 35.23, -39.65, 35.34)
    whole, part = (fit(heights, ROUGH, within=within)[0].lines for within in (None, box))
    assert part.error_m.max() == 2000  # the rest was not traced
    pieces = [
        {*map(tuple, lines.middles[box.holds(*lines.middles.T) & (lines.label >= 0)])}
        for lines in (whole, part)
    ]
    assert pieces[0] == pieces[1] != set()


@pytest.mark.parametrize("by_name", [True, False])
def test_the_shore_meets_the_land_border_and_leaves_the_neighbours_islets(by_name, fit):
    # Made-up land that reaches 2 km farther into the Atlantic than the outlines of Iberia do.
    box = Bounds(-7.7, 36.9, -7.1, 37.5)
    portugal = load_territory("Portugal")
    land = shapely.union_all(portugal.land(box.grown(5))).buffer(0.02)
    ours, theirs = (shapely.Point(lon, 37.08).buffer(0.004) for lon in (-7.48, -7.3))
    assert shapely.contains(find_country("Spain").jurisdiction(box), theirs).any()
    heights = heights_of((land, 20), (ours, 5), (theirs, 5), west=box.west, north=box.north)
    source = {"name": "Portugal"} if by_name else {}
    rough = load_territory("Portugal", as_released=True).geometry
    territory, _ = fit(heights, rough, west=box.west, north=box.north, **source)
    assert territory.contains([-7.48, -7.3], 37.08).tolist() == [True, False]
    lines, inner = territory.lines, box.grown(-3)
    chains = lines.chains()
    assert (lines.points[chains[:, 0]] == lines.points[chains[:, 1]]).all()  # closed rings
    is_here = inner.holds(*lines.middles.T)
    coast, border = (
        drawn(territory, is_here & kind) for kind in (lines.origin == Origin.SHORE, lines.label > 0)
    )
    assert (
        shapely.distance(
            (land | ours).boundary, shapely.points(shapely.get_coordinates(coast))
        ).max()
        < 2 * STEP
    )
    assert border.distance(land.boundary) < 2 * STEP
    assert lines.length_km[is_here & (lines.label == COAST) & (lines.error_m > 90)].sum() < 1
    assert set(lines.only(is_here).lengths_km()) == {"", "Spain"}


@pytest.mark.parametrize(
    "outline, dem, true, median_m",
    [
        ("LK", "srtm3_sri_lanka", "sri_lanka_survey", 90),
        ("terrain/auckland/outline.geojson", "auckland/srtm3", "auckland_linz", 150),
    ],
)
def test_real_shores_lie_near_surveyed_coasts(outline, dem, true, median_m, reference_data):
    rough = load_territory(outline if outline == "LK" else reference_data / outline)
    territory, _ = with_terrain_shore(
        rough, open_terrain([reference_data / "terrain" / dem], rough)
    )
    surveyed = load_territory(reference_data / f"outlines/{true}.geojson").lines
    km, _ = nearest_km(territory.lines.points, surveyed.middles[surveyed.label == COAST], np.inf)
    assert 1000 * np.median(km) < 1.5 * median_m
    assert outline != "LK" or territory.contains(80.0255, 9.6615)  # the centre of Jaffna
