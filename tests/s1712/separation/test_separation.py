import subprocess
import sys

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely

from geocontour.errors import InputError
from geocontour.geo.boundary.trace import trace_boundary
from geocontour.geo.measure import distance_and_bearing
from geocontour.output.gis.record import read_record
from geocontour.s1712.separation.check import check_separation
from geocontour.s1712.separation.study import SeparationStudy
from geocontour.s1712.separation.zone import compute_separation_zone
from tests.support.outlines import save_shapes

KM = 1 / 111.19493
# An island in the open Atlantic, whose south coast is the nearest to every site below.
LAND = shapely.box(-41.5, 34.5, -38.5, 37)


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    return save_shapes(tmp_path_factory.mktemp("land") / "island.geojson", LAND)


def site(country, km):
    return ("--country", country, "--lat", 34.5 + km * KM, "--lon", -40, "--json")


def write_terrain(path, ridge_m=0.0):
    """Flat land at 0 m, with a ridge along the row of nodes 18 steps south of 37 km."""
    heights = np.zeros((420, 480), np.float32)
    heights[360 - 20] = ridge_m
    grid = rasterio.Affine(1 / 120, 0, -42, 0, -1 / 120, 37.5)
    with rasterio.open(path, "w", "GTiff", 480, 420, 1, "EPSG:4326", grid, "float32") as file:
        file.write(heights, 1)
    return path


def test_the_calculator(cli):
    found = cli("separation", "--horizon-eirp", -10.8, "--json")
    assert found.status == 0
    assert found.json["line_of_sight_km"] == pytest.approx(63.5, abs=0.5)
    assert found.json["trans_horizon_km"] == pytest.approx(34, abs=0.5)
    assert "63.4 km" in cli("separation", "--horizon-eirp", -10.8, "--y", 0).out.split("\n")[2]


@pytest.mark.parametrize("carrier, eirp_dbw", [("84kHz", -10.8), ("669kHz", -1.8)])
def test_power_from_a_feed_density(carrier, eirp_dbw):
    study = SeparationStudy(diameter_m=1.8, feed_density_dbw=-14, carrier=carrier)
    assert check_separation(study).horizon_eirp_dbw == pytest.approx(eirp_dbw, abs=0.05)


def test_the_calculator_starts_without_heavy_libraries():
    code = (
        "import sys; from geocontour.cli.main import run; "
        "run(['separation', '--horizon-eirp', '0']); "
        "sys.exit(bool({'numba', 'shapely', 'rasterio', 'pyproj'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert b"165.8 km" in done.stdout


def test_example_1_without_terrain(cli, country):
    run = ("separation", "--horizon-eirp", -10.8, *site(country, 44))
    unknown = cli(*run)
    run += ("--delta-n", 40)
    assert (unknown.status, unknown.json["method_1"]["step"]) == (1, "A")
    found = cli(*run, "--ground", 8.8)
    assert (found.status, found.json["method_1"]["step"]) == (0, "B")
    step_b = found.json["method_1"]["outcomes"][1]
    assert (step_b["distance_km"], step_b["horizon_km"]) == pytest.approx((44, 43.3), abs=0.01)
    assert "Method 3" in found.json["warnings"][0]
    assert cli(*run, "--ground", 100).status == 1


def typed(cli, options):
    return cli("separation", "--horizon-eirp", -10.8, "--json", *options.split())


def test_example_1_typed_in(cli):
    example = "--distance 44 --ground 0 --height 20 --delta-n 40"
    found = typed(cli, f"{example} --lat 35")
    step_a, step_b = found.json["method_1"]["outcomes"]
    assert (found.status, step_a["passes"], step_b["passes"]) == (0, False, True)
    assert step_b["horizon_km"] == pytest.approx(43.3, abs=0.05)
    assert (step_a["required_km"], step_b["required_km"]) == pytest.approx((63.35, 33.89), abs=0.01)
    land = typed(cli, f"{example} --y 6 --boundary land").json["method_1"]["outcomes"][1]
    assert land["horizon_km"] == pytest.approx(25.654, abs=0.01)
    assert [typed(cli, f"{example} {y}").status for y in ("", "--lat 50", "--y 6")] == [1, 1, 0]


@pytest.mark.parametrize(
    ("horizon", "steps"),
    [
        ("", [False, False]),
        ("--horizon-angle-mrad 0.8", [False, False, True]),
        ("--horizon-angle-mrad -2.3", [False, False, False]),
    ],
)
def test_example_3_typed_in(cli, horizon, steps):
    found = typed(cli, f"--distance 37 --ground 0 --height 40 --delta-n 45 --lat 35 {horizon}")
    outcomes = found.json["method_1"]["outcomes"]
    assert ([o["passes"] for o in outcomes], found.status) == (steps, not steps[-1])
    assert outcomes[1]["horizon_km"] == pytest.approx(52.1, abs=0.05)


def test_a_distance_alone_runs_step_a_and_the_rules_on_the_dish(cli):
    assert [typed(cli, f"--distance {km}").status for km in (63.3, 63.4)] == [1, 0]
    assert cli("separation", "--distance", 900, "--diameter", 0.9, "--eirp", 20).status == 1
    assert cli("separation", "--distance", 1, "--diameter", 4.5, "--eirp", 80).status == 0


def test_a_result_under_your_own_limit_says_so(cli, country, tmp_path):
    run = ("separation", "--horizon-eirp", -10.8, *site(country, 50)[:-1])
    assert (cli(*run).status, cli(*run, "--json").json["own_limit"]) == (1, None)
    assert "Verdict: COMPLIES under your own limit (50 %" in cli(*run, "--time-percent", 50).out
    assert "agreed terms" in cli(*run, "--agreement", "coast,waiver", "--json").json["own_limit"]
    assert "your own limit" in cli(*run[:3], "--time-percent", 50).out
    cli(*run, "--time-percent", 50, "-o", tmp_path / "z.gpkg")
    assert "50 %" in pyogrio.read_dataframe(tmp_path / "z.gpkg", layer="zone").own_limit[0]


def test_a_study_names_the_settings_that_it_does_not_use():
    result = check_separation(SeparationStudy(horizon_eirp_dbw=0, height_m=5, n0=300))
    assert result.warnings == ("These settings have no part in this result: n0, height_m.",)
    with pytest.raises(InputError, match="--frequency"):
        check_separation(SeparationStudy(horizon_eirp_dbw=0, frequency_ghz=13.75))


def test_a_zone_names_a_rule_that_the_station_breaks_everywhere(country):
    study = SeparationStudy(country=country, diameter_m=1.2, eirp_dbw=40, carrier="40kHz@13.775GHz")
    assert "5.503" in compute_separation_zone(study).broken_rules[0]


def test_a_conditional_pass_does_not_exit_0(cli):
    run = ("separation", "--horizon-eirp", -10.8, "--country", "NL", "--lat", 52.1, "--lon", 5.3)
    found = cli(*run, "--ground", 5)
    assert found.status == 1
    assert "only if Y = 6 dB" in found.out
    assert cli(*run, "--ground", 5, "--y", 6).status == 0


def test_a_site_that_method_3_fails_does_not_exit_0(cli, country, tmp_path):
    run = ("separation", "--horizon-eirp", -10.8, "--delta-n", 40, "--height", 20)
    found = cli(*run, *site(country, 44), "--dem", write_terrain(tmp_path / "flat.tif"))
    assert found.status == 1
    assert (found.json["method_1"]["passes"], found.json["method_1"]["step"]) == (True, "B")
    assert found.json["method_3"]["margin_db"] == pytest.approx(-3.5, abs=1.5)


@pytest.mark.parametrize("ridge_m, passes", [(75, True), (10, False)])
def test_example_3_on_terrain(ridge_m, passes, cli, country, tmp_path):
    run = ("separation", "--horizon-eirp", -10.8, "--delta-n", 45, "--height", 40)
    found = cli(*run, *site(country, 37), "--dem", write_terrain(tmp_path / "a.tif", ridge_m))
    steps = found.json["method_1"]
    assert [outcome["passes"] for outcome in steps["outcomes"]] == [False, False, passes]
    assert steps["step"] == "C"
    assert found.status == (found.json["method_3"]["margin_db"] < 0)


def test_a_low_satellite_counts_towards_its_own_bearing(country):
    def margin_db(**more):
        study = SeparationStudy(
            country=country, lat_deg=35.75, lon_deg=-38.5 - 0.3, diameter_m=1.2, eirp_dbw=30, **more
        )
        return check_separation(study).method_1.margin_db

    assert 10 < margin_db() - margin_db(satellite_deg=28) < 18.5  # 9° high, to the east
    assert margin_db(satellite_deg=-39) == pytest.approx(margin_db())
    assert margin_db(shielding_db=7, agreement="coast,allowance_db=5") == pytest.approx(
        margin_db() + 12
    )


def test_the_rules_on_diameter_apply(cli, country):
    run = ("separation", *site(country, 100))
    assert cli(*run, "--diameter", 0.9, "--eirp", 20).status == 1
    assert cli(*run, "--diameter", 4.4, "--eirp", 80).status == 1
    assert cli(*run, "--diameter", 4.5, "--eirp", 80).status == 0


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("", "power is missing"),
        ("--horizon-eirp nan", "finite"),
        ("--horizon-eirp 0 --eirp 50", "cannot go with eirp_dbw"),
        ("--horizon-eirp 0 --lat 35", "both --lat and --lon"),
        ("--horizon-eirp 0 --lat 35 --lon 33", "No country"),
        ("--horizon-eirp 0 --country CY", "-o ZONE.gpkg"),
        ("--horizon-eirp 0 --country CY --lat 33.3 --lon 35.1", "swapped"),
        ("--diameter 1.2 --eirp 50 --satellite 10", "needs a site"),
        ("--horizon-eirp 0 --country CY --lat 35 --lon 33 --ground 1 --dem a.tif", "Remove ground"),
        ("--horizon-eirp 0 --pattern S.465-6", "cannot go with pattern"),
        ("--horizon-eirp 0 --frequency 13.75", "--frequency is used only for a site with terrain"),
        ("--horizon-eirp 0 --ground 5", "--ground is used only for step B"),
        ("--horizon-eirp 0 --borders a.gpkg", "--borders is used only for a site"),
        ("--horizon-eirp 0 --distance 9 --height 5", "--height is used only for step B"),
        ("--horizon-eirp 0 --country CY --lat 35 --lon 33 --n0 300", "--n0 is used only"),
        ("--horizon-eirp 0 --country CY --dem a.tif -o a.gpkg", "--dem is used only"),
        ("--horizon-eirp 0 --distance 9 --country CY", "cannot go with --country"),
        ("--horizon-eirp 0 --distance 9 -o a.gpkg", "Remove --distance"),
        ("--horizon-eirp 0 --distance 9 --ground 0", "Give --delta-n"),
        ("--horizon-eirp 0 --distance 9 --horizon-angle-mrad 1", "needs --ground"),
        ("--horizon-eirp 0 --distance 120 --ground 0 --lat 35 --horizon-angle-mrad -9", "in sight"),
        ("--horizon-eirp 0 --boundary land", "Add --distance"),
    ],
)
def test_bad_input(arguments, message, cli):
    found = cli("separation", *arguments.split())
    assert found.status == 2
    assert message in found.err


@pytest.mark.parametrize("name", ["Portugal", "Fiji"])
def test_the_zone_is_where_the_distances_are_met(name):
    zone = compute_separation_zone(
        SeparationStudy(country=name, horizon_eirp_dbw=-16, ground_m=0, height_m=2, delta_n=40)
    )
    territory = zone.territory
    boundary = trace_boundary(territory, None, spacing_km=0.5).receivers
    main = max(territory.geometry.geoms, key=lambda part: part.area).bounds
    points = np.random.default_rng(5).uniform(main[:2], main[2:], (600, 2))
    points = points[territory.contains(*points.T)]
    km, _ = distance_and_bearing(points[:, :1], points[:, 1:], boundary.lon, boundary.lat)
    for step in zone.steps:
        spare_km = (km - np.where(boundary.is_coast, step.coast_km, step.land_km)).min(axis=1)
        inside = shapely.contains_xy(step.geometry, *points.T)
        assert inside.any()
        assert spare_km[inside].min() > 0
        assert spare_km[~inside].max() < 0.3
    assert zone.steps[1].coast_km == pytest.approx(30.658, abs=0.01)  # the nominal horizon


def test_agreements_widen_the_zone():
    def zone(**more):
        study = SeparationStudy(country="Portugal", horizon_eirp_dbw=-20, **more)
        return compute_separation_zone(study).steps[0]

    assert not zone().geometry.contains(shapely.Point(-7.45, 39.2))
    assert zone(agreement="neighbour=ES,waiver").geometry.contains(shapely.Point(-7.45, 39.2))
    assert zone(agreement=("neighbour=ES,waiver", "coast,waiver")).share_percent == pytest.approx(
        100
    )


def test_the_zone_file(cli, country, tmp_path):
    path = tmp_path / "zone.gpkg"
    run = ("separation", "--country", country, "-o", path, "--json", "--horizon-eirp")
    assert [step["step"] for step in cli(*run, -10).json["zone"]] == ["A"]
    (shape,) = pyogrio.read_dataframe(path, layer="zone").geometry
    assert shape.bounds[1] == pytest.approx(34.5 + 68.5 * KM, abs=0.1 * KM)
    assert read_record(path)["kind"] == "separation"
    assert cli(*run, 20).status == 2
    empty = cli(*run, 20, "--overwrite", "--ground", 50)
    assert (empty.status, [step["area_km2"] for step in empty.json["zone"]]) == (0, [0, 0])
