"""Whole studies, from a case that was worked out independently."""

import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from geocontour.errors import InputError
from geocontour.output.ci_plot import plot_ci
from geocontour.sharing.ci import compute_ci, margin_curve, read_ci_study

EXAMPLE = Path(__file__).parents[3] / "data" / "ci_networks.toml"
CASES = Path(__file__).parents[1] / "cases"
CASE = """
[wanted]
satellite = 10
station_keeping = 0
points = [{lat = 45, lon = 10, rx_gain = 30, tx_gain = 32, other_tx_gain = 30}]
[[wanted.carriers]]
emission = "9M00G7W"
c_n_objective = 12
up = {frequency = 14250, power = 10, station_gain = 55, noise_temperature_k = 600}
down = {frequency = 11700, power = 15, station_gain = 44, noise_temperature_k = 150}

[interfering]
satellite = 13
station_keeping = 0.0
points = [{lat = 40, lon = 20, other_rx_gain = 28}]
[[interfering.carriers]]
emission = "36M0G7W"
up = {frequency = 14250, power = 12, station_gain = 50}
down = {frequency = 11700, power = 17}
"""


@pytest.fixture
def case(tmp_path):
    def save(changes=None):
        text = CASE
        for old, new in (changes or {}).items():
            assert text.count(old) == 1
            text = text.replace(old, new)
        (tmp_path / "case.toml").write_text(text, "utf-8")
        return tmp_path / "case.toml"

    return save


@pytest.fixture
def run(case):
    return lambda changes=None: compute_ci(read_ci_study(case(changes)))


def test_the_worked_case(run):
    (pair,) = run().pairs
    expected = {
        "up": (207.11, 207.03, 18.82, -112.11, -148.21, 19.17, 36.10, 34.93, -6.02),
        "down": (205.39, 205.39, 20.77, -114.39, -137.62, 22.90, 23.23, 22.08, -6.02),
    }
    for name, values in expected.items():
        link = getattr(pair, name)
        c, i = link.carrier, link.interference
        assert values == approx(
            (
                c.loss_db,
                i.loss_db,
                i.station_gain_dbi,
                c.received_dbw,
                i.received_dbw,
                link.c_n_db,
                link.c_i_db,
                link.simplified_c_i_db,
                link.adjustment.adjustment_db,
            ),
            abs=0.01,
        )
    assert (pair.up.off_axis_deg, pair.down.off_axis_deg) == approx((3.366, 3.335), abs=0.001)
    assert (pair.c_n_db, pair.c_i_db, pair.simplified_c_i_db) == approx(
        (17.64, 23.01, 21.86), abs=0.01
    )
    assert (pair.adjusted_c_i_db, pair.required_c_i_db) == approx((29.03, 24.2), abs=0.01)
    assert (pair.margin_db, pair.c_n_basis) == (approx(6.70, abs=0.01), "objective")


@pytest.mark.parametrize(
    "changes",
    [
        {"lat = 45": "lat = -45", "lat = 40": "lat_deg = '40°S'"},
        {
            "satellite = 10": "satellite = 179",
            "lon = 10": "lon = 179",
            "satellite = 13": "satellite = -178",
            "lon = 20": "lon = 189",
        },
        {
            "satellite = 10": "satellite = -179",
            "lon = 10": "lon = '179 W'",
            "satellite = 13": "satellite = '178E'",
            "lon = 20": "lon = 171",
        },
    ],
)
def test_mirrored_and_across_the_antimeridian(run, changes):
    result = run(changes)
    assert (result.spacing_deg, result.margin_db) == (3, approx(6.70, abs=0.01))
    assert result.least_spacing_deg == run().least_spacing_deg


def test_on_the_equator_below_the_satellites(run):
    result = run({"lat = 45, lon = 10": "lat = 0, lon = 11", "satellite = 13": "satellite = 12"})
    assert result.pairs[0].down.off_axis_deg == approx(2.3559, abs=0.001)


def test_station_keeping_moves_each_satellite_towards_the_other(run):
    result = run({
        "10\nstation_keeping = 0": "9.9\nstation_keeping = 0.1",
        "13\nstation_keeping = 0.0": "13.4\nstation_keeping = 0.4",
    })  # fmt: skip
    assert (result.closest_spacing_deg, result.margin_db) == approx((3, run().margin_db))


def test_satellites_that_may_coincide_have_no_discrimination(run):
    pair = run({"13\nstation_keeping = 0.0": "10.05\nstation_keeping = 0.1"}).pairs[0]
    assert (pair.down.off_axis_deg, pair.down.c_i_db) == approx((0, 15 + 32 - 17 - 30))


def test_without_an_objective_the_computed_c_n_is_used(run):
    pair = run({"c_n_objective = 12": ""}).pairs[0]
    assert (pair.required_c_i_db, pair.c_n_basis) == (approx(17.64 + 12.2, abs=0.01), "computed")


def test_one_link_alone_gives_the_total(run):
    pair = run({"14250, power = 12": "6000, power = 12"}).pairs[0]
    assert (pair.up.no_interference, pair.c_i_db) == ("no overlap", approx(23.23, abs=0.01))


def test_a_path_below_the_horizon_adds_nothing(run):
    result = run({"satellite = 13": "satellite = 95", "lon = 20": "lon = 100"})
    pair = result.pairs[0]
    assert pair.up.no_interference == pair.down.no_interference == "below the horizon"
    assert result.complies and pair.margin_db == np.inf


def test_the_worst_test_points_are_those_of_the_worst_single_study(run):
    rng = np.random.default_rng(7)

    def points():
        keys = ("lat", "lon", "rx_gain", "tx_gain", "other_rx_gain", "other_tx_gain")
        rows = rng.uniform((-60, -30, 28, 28, 28, 28), (60, 50, 30, 30, 30, 30), (4, 6))
        return [", ".join(f"{k} = {v}" for k, v in zip(keys, row, strict=True)) for row in rows]

    def pair(ours, theirs):
        return run({
            "lat = 45, lon = 10, rx_gain = 30, tx_gain = 32, other_tx_gain = 30": "}, {".join(ours),
            "lat = 40, lon = 20, other_rx_gain = 28": "}, {".join(theirs),
        }).pairs[0]  # fmt: skip

    ours, theirs = points(), points()
    singles = [pair([a], [b]) for a in ours for b in theirs]
    whole = pair(ours, theirs)
    assert whole.up.c_i_db == approx(min(single.up.c_i_db for single in singles))
    assert whole.down.c_i_db == approx(min(single.down.c_i_db for single in singles))


def test_with_a_computed_c_n_the_point_of_least_margin_decides(cli):
    outcome = cli("ci", CASES / "ci_two_points.toml", "--json")
    assert (outcome.status, outcome.json["margin_db"]) == (1, approx(-3.23, abs=0.01))
    assert outcome.json["pairs"][0]["down"]["carrier"]["point"] == "centre"


@pytest.mark.parametrize("simplified", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"c_n_objective = 12": ""},
        {"c_n_objective = 12": "", "14250, power = 12": "6000, power = 12"},
        {"c_n_objective = 12": "", "11700, power = 17": "4000, power = 17"},
    ],
    ids=["objective", "computed", "downlink only", "uplink only"],
)
def test_adding_a_test_point_never_raises_a_margin(case, changes, simplified):
    rng = np.random.default_rng(8)
    study = dataclasses.replace(read_ci_study(case(changes)), simplified=simplified)
    keys = ("lat", "lon", "rx_gain", "tx_gain", "other_rx_gain", "other_tx_gain")
    spacings = [0.5, 3, 20, 70]

    def margins(points):
        networks = {k: dataclasses.replace(getattr(study, k), points=v) for k, v in points.items()}
        return margin_curve(dataclasses.replace(study, **networks), spacing_deg=spacings)

    for _ in range(4):
        rows = rng.uniform((-60, -30, 15, 15, 15, 15), (60, 50, 40, 40, 40, 40), (10, 6))
        first, second, *more = (dict(zip(keys, row, strict=True)) for row in rows)
        points = {"wanted": [first], "interfering": [second]}
        before = margins(points)
        for point in more:
            points["wanted" if rng.random() < 0.7 else "interfering"].append(point)
            after = margins(points)
            assert (after <= before + 1e-9).all()
            before = after


def test_the_least_margin_is_that_of_the_worst_uplink_and_downlink_points(run):
    rng = np.random.default_rng(9)
    gains = rng.uniform(20, 40, (4, 3))

    def margin_db(rows):
        points = "}, {".join(
            f"name = 'p{n}', lat = 45, lon = 10, rx_gain = {a}, tx_gain = {b}, other_tx_gain = {c}"
            for n, (a, b, c) in enumerate(rows)
        )
        ours = "lat = 45, lon = 10, rx_gain = 30, tx_gain = 32, other_tx_gain = 30"
        return run({ours: points, "c_n_objective = 12": ""}).margin_db

    singles = [margin_db([(up[0], *down[1:])]) for up in gains for down in gains]
    assert margin_db(gains) == approx(min(singles))


def test_an_uplink_on_a_downlinks_frequency_is_no_pass(cli, tmp_path):
    outcome = cli("ci", CASES / "ci_reverse_band.toml", "--plot", tmp_path / "ci.svg")
    assert outcome.status == 2 and "UNRESOLVED" in outcome.out
    assert "earth station to earth station" in outcome.err and "No carriers" not in outcome.err


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"11700, power = 17": "14270, power = 17"}, "unresolved"),
        ({"11700, power = 17": "14272.5, power = 17"}, "pass"),
        ({"11700, power = 17": "14400, power = 17, assigned_band = 500"}, "unresolved"),
        ({"14250, power = 12": "11700, power = 12", "power = 17": "power = 27"}, "fail"),
    ],
)
def test_a_path_that_is_not_computed_beside_those_that_are(run, changes, verdict):
    result = run(changes)
    assert (result.verdict, result.complies) == (verdict, verdict == "pass")
    assert (result.least_spacing_deg is None) == bool(result.unresolved) == (verdict != "pass")


def test_a_verdict_under_your_own_mask_says_so(cli, case, tmp_path):
    (tmp_path / "m.csv").write_text("offset_mhz,ratio_db\n0,0\n30,-30\n")
    changes = {"9M00G7W": "27M0F8W", "36M0G7W": "27M0F8W", "11700, power = 17": "11710, power = 17"}
    assert cli("ci", case(changes), "--json").json["own_limit"] is None
    path = case(changes | {"[wanted]": "protection_mask = 'm.csv'\n[wanted]"})
    assert "your own" in cli("ci", path).out.splitlines()[0]
    assert "your own" in cli("ci", path, "--json").json["own_limit"]
    study = read_ci_study(path)
    assert "your own" in plot_ci(study, compute_ci(study)).get_suptitle()


@pytest.mark.parametrize("objective", [-3, 0, 5, 12, 25, 40])
def test_the_least_spacing_clears_and_a_thousandth_less_does_not(run, case, objective):
    changes = {"c_n_objective = 12": f"c_n_objective = {objective}"}
    result = run(changes)
    position = result.least_spacing_satellite_deg
    assert run(changes | {"satellite = 13": f"satellite = {position}"}).complies
    assert not run(changes | {"satellite = 13": f"satellite = {position - 0.001}"}).complies
    beyond = np.arange(result.least_spacing_deg, 180, 0.01)
    assert margin_curve(read_ci_study(case(changes)), spacing_deg=beyond).min() >= 0


def test_a_pair_that_no_spacing_clears_and_one_that_any_does(run):
    assert run({"power = 10": "power = -50"}).least_spacing_deg is None
    assert run({"c_n_objective = 12": "c_n_objective = -30"}).least_spacing_deg == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lat = 45": "lat = 85"}, "wanted satellite at 10° is below the horizon"),
        ({"lon = 20": "lon = -120"}, "interfering satellite at 13° is below the horizon"),
        ({"36M0G7W": "36MG7W"}, "interfering: carriers 1: '36MG7W' is not an emission"),
        ({"power = 15": "powr = 15"}, "carriers 1: down: Unknown key 'powr'. Did you mean 'power'"),
        ({"[wanted]": "[wantd]"}, "Did you mean 'wanted'"),
        ({"station_keeping = 0.0\n": ""}, "interfering: station_keeping_deg is missing"),
        ({", other_rx_gain = 28": ""}, "'40, 20' has no other_rx_gain_dbi"),
        ({", station_gain = 50": ""}, "'36M0G7W' at 14250 MHz: station_gain_dbi is missing"),
        ({"c_n_objective = 12": "", ", noise_temperature_k = 150": ""}, "has no C/N"),
        ({"11700, power = 17": "11.7, power = 17"}, "frequency_mhz = 11.7 is out of range"),
        ({"power = 17": "power = nan"}, "power_dbw"),
        ({"power = 17": "power = 17, power_dbw = 3"}, "twice"),
        ({"power = 17": "power = [17, 18]"}, "power_dbw"),
        ({"[{lat = 40, lon = 20, other_rx_gain = 28}]": "[]"}, "no points"),
        ({"[{lat = 40, lon = 20, other_rx_gain = 28}]": "'p.csv'"}, "points_file"),
        ({"power = 17": "power = 17, diameter_wavelengths = 50"}, "needs the peak gain"),
        ({"[wanted]": "protection_mask = 'm.csv'\n[wanted]"}, "two TV-FM carriers"),
        ({"[interfering]": "[[interfering]]"}, "table"),
    ],
)
def test_bad_studies(run, changes, message):
    with pytest.raises(InputError, match=message):
        run(changes)


def test_points_from_a_spreadsheet(run, tmp_path):
    text = "Points\r\nLatitude;Longitude;Other RX gain (dBi)\r\n40°00'N;20,0;28\r\n"
    (tmp_path / "p.csv").write_bytes(text.encode("utf-16"))
    result = run({"points = [{lat = 40, lon = 20, other_rx_gain = 28}]": "points_file = 'p.csv'"})
    assert result.margin_db == approx(6.70, abs=0.01)


def test_points_in_degrees_and_minutes_and_a_column_that_is_part_of_a_gain(run, tmp_path):
    changes = {"points = [{lat = 40, lon = 20, other_rx_gain = 28}]": "points_file = 'p.csv'"}
    (tmp_path / "p.csv").write_text("lat,lat min,lon,lon min,E/W,other_rx_gain\n40,30,20,15,W,28\n")
    assert (
        run(changes).margin_db == run({"lat = 40, lon = 20": "lat = 40.5, lon = -20.25"}).margin_db
    )
    (tmp_path / "p.csv").write_text("lat,lon,other_rx_gain,other_rx_gain offset\n40,20,28,3\n")
    with pytest.raises(InputError, match="may change what"):
        run(changes)


def test_the_command_passes_fails_and_simplifies(cli, case):
    outcome = cli("ci", case())
    assert outcome.status == 0 and "PASS, least margin +6.70 dB" in outcome.out
    assert all(term in outcome.out for term in ("207.03", "3.366", "-148.21", "-6.02", "24.20"))
    simplified = cli("ci", case(), "--simplified", "--json").json
    assert simplified["margin_db"] == approx(21.86 + 6.02 - 24.2 + 1.87, abs=0.02)
    outcome = cli("ci", case({"power = 17": "power = 27"}), "--json")
    assert (outcome.status, outcome.json["complies"]) == (1, False)


def test_the_example_runs_both_ways(cli):
    assert cli("ci", EXAMPLE, "--terms").out.count("Pair: ") == 4
    reverse = cli("ci", EXAMPLE, "--reverse", "--json").json
    assert {pair["wanted"] for pair in reverse["pairs"]} == {"B broadcast", "B television"}


def test_no_overlap_at_all_is_flagged_and_drawn_with_names_as_text(cli, case, tmp_path):
    path = case({
        "14250, power = 12": "6000, power = 12",
        "11700, power = 17": "4000, power = 17",
        'emission = "9M00G7W"': "emission = '9M00G7W'\nname = '$\\bad{$ [red]'",
    })  # fmt: skip
    outcome = cli("ci", path, "--plot", tmp_path / "ci.png")
    assert outcome.status == 0 and "No carriers overlap" in outcome.err
    assert "$\\bad{$ [red]" in outcome.out and (tmp_path / "ci.png").exists()


def test_the_command_imports_no_heavy_library():
    code = (
        "import json, sys; from geocontour.cli.main import run; "
        f"print(json.dumps([run(['ci', {str(EXAMPLE)!r}]), list(sys.modules)]))"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    status, modules = json.loads(out.splitlines()[-1])
    assert status == 0
    assert not {"numba", "rasterio", "shapely", "pyproj", "pandas", "matplotlib"} & set(modules)
