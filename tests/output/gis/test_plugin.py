"""The plug-in in real QGIS, installed from a wheel into a fresh profile."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import geopandas
import pyogrio
import pyproj
import pytest
import shapely

from geocontour.geo.outlines.world import find_country
from geocontour.output.contours import legend
from geocontour.output.figures import FAIL, PFD_COLOURS
from tests.support.qgis_python import PYTHON, skip_without_qgis
from tests.support.sites import DATA
from tests.test_install import install, repository, wheel  # noqa: F401

SESSION = Path(__file__).parents[2] / "support" / "qgis_session.py"
UTM = "EPSG:32636"
AREA = {"TERRAIN": "relief é.tif", "OUTLINE": "île.gpkg|layername=land"}
AREA_FLAGS = "--dem", AREA["TERRAIN"], "--country", AREA["OUTLINE"]
COARSE = "--grid 5 --refine 0 --threads 1"
STATION = {"DIAMETER": 1.2, "EIRP": 45, "EXTRA": "--no-remedies"}
NICOSIA = "{},{} [{}]".format(*pyproj.Transformer.from_crs(4326, UTM).transform(35.17, 33.36), UTM)
TROODOS = "32.97,34.95 [EPSG:4326]"
LAYERS = {
    "contours": ["towns", "receivers", "territory", "contours", "cleared"],
    "site": ["site", "worst_path", "boundary"],
    "stations": ["stations"],
}


def job(algorithm, **parameters):
    given = AREA | {"OUTPUT": "TEMPORARY_OUTPUT"} | parameters
    return {"algorithm": f"geocontour:{algorithm}", "parameters": given}


# Its outline is filtered, so the plug-in must save that to a file of its own.
LONG_RUN = job(
    "contours",
    OUTLINE=AREA["OUTLINE"] + "|subset=fid > 0",
    EXTRA="--grid 4 --refine 5 --threads 1",
    OUTPUT="long.gpkg",
)
RUNS = {
    "contours": job("contours", HEIGHT=6, EXTRA=COARSE, OUTPUT="contours qgis.gpkg"),
    "site": job(
        "site",
        **STATION,
        POINT=NICOSIA,
        SATELLITE="39E; -5",
        OUTPUT="site qgis.gpkg",
        REPORT="rapport é.pdf",
    ),
    "stations": job("stations", STATIONS="liste é.shp", OUTPUT="stations qgis.gpkg"),
    # Raised by 1,000 m the antenna sees the coast.
    "doubtful": job("site", **STATION | {"EIRP": 34}, POINT=TROODOS, HEIGHT=8, TERRAIN_ERROR=1000),
    "what if": job(
        "site", **STATION, POINT=NICOSIA, MIN_ELEVATION=30, NON_GSO=True, MIN_DIAMETER=1
    ),
    "two pointings": job("site", **STATION, POINT=NICOSIA, SATELLITE="39E", MIN_ELEVATION=15),
    "selected": job("stations", **STATION, STATIONS="selected", OUTPUT="selected.gpkg"),
    "cancelled": LONG_RUN | {"cancel_on": "cache/tiles/*/*"},
    "resumed": LONG_RUN | {"cancel_at": "reusing"},
    "misspelt": job("contours", OUTLINE=None, COUNTRY="Cyprs"),
    "flag": job("contours", EXTRA="--gird 5; touch hit"),
    "twice": job("site", **STATION | {"EXTRA": "--eirp 10"}, POINT=NICOSIA),
    "existing": job("contours", OUTPUT="contours qgis.gpkg"),
    "input": job("contours", OUTPUT="île.gpkg", OVERWRITE=True),
}


@pytest.fixture(scope="module")
def user(tmp_path_factory, request):
    """Someone who has installed the wheel and the plug-in, and has Cyprus in a folder."""
    skip_without_qgis()
    home = tmp_path_factory.mktemp("user")
    folder = home / "études à Chypre & $HOME"
    folder.mkdir()
    command, _ = install(request.getfixturevalue("wheel"), home / "mon env é")
    environment = {
        "HOME": str(home),
        "XDG_RUNTIME_DIR": str(home),
        "PATH": "/usr/bin:/bin",
        "LANG": "C.UTF-8",
        "QT_QPA_PLATFORM": "offscreen",
        "GEOCONTOUR_CACHE_DIR": str(home / "cache"),
    }
    # As in QGIS for Windows, its Python's path holds libraries that would break ours.
    (home / "clash").mkdir()
    (home / "clash" / "typer.py").write_text("raise SystemExit('PYTHONPATH was passed on')")
    in_qgis = environment | {"PYTHONPATH": str(home / "clash")}

    def geocontour(*words):
        words = [command, *map(str, words), "--json"]
        done = subprocess.run(words, env=environment, cwd=folder, capture_output=True, text=True)
        assert done.returncode < 2, done.stderr
        return json.loads(done.stdout)

    shutil.copy(DATA / "globe_cyprus_levant.tif", folder / AREA["TERRAIN"])
    parts = [part for name in ("CY", "Akrotiri", "Dhekelia") for part in find_country(name).parts]
    land = geopandas.GeoDataFrame(geometry=[shapely.union_all(parts)], crs=4326)
    land.to_crs(UTM).to_file(folder / "île.gpkg", layer="land")
    fields = {"name": ["Nicosia", "Limassol"], "diameter_m": [1.8, 1.2], "eirp_dbw": [30.0, 45.0]}
    points = shapely.points([(33.36, 35.17), (33.04, 34.69)])
    stations = geopandas.GeoDataFrame(fields, geometry=points, crs=4326)
    stations.to_crs(3857).to_file(folder / "liste é.shp")
    profile = Path(geocontour("qgis", "install")["path"]).parents[2]
    return SimpleNamespace(folder=folder, profile=profile, command=geocontour, in_qgis=in_qgis)


@pytest.fixture(scope="module")
def runs(user):
    done = subprocess.run(
        [PYTHON, SESSION, user.profile],
        input=json.dumps(list(RUNS.values())),
        env=user.in_qgis,
        cwd=user.folder,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    return dict(zip(RUNS, json.loads(done.stdout), strict=True))


def assert_same_layers(user, algorithm, *makers):
    for name in LAYERS[algorithm]:
        first, second = (
            pyogrio.read_dataframe(user.folder / f"{algorithm} {by}.gpkg", name).to_wkb()
            for by in makers
        )
        assert len(first), name
        assert first.equals(second), name


@pytest.mark.parametrize(
    ("algorithm", "line"),
    [
        ("contours", f"contours --height 6 {COARSE} --no-keep-tiles"),
        (
            "site",
            "site --lat 35.17 --lon 33.36 --diameter 1.2 --eirp 45 --satellite 39 --satellite 5W "
            "--no-remedies",
        ),
        ("stations", "site --stations 'liste é.shp'"),
    ],
)
def test_results_equal_the_commands(user, runs, algorithm, line):
    assert runs[algorithm]["ok"], runs[algorithm]["log"]
    user.command(*shlex.split(line), *AREA_FLAGS, "-o", f"{algorithm} command.gpkg")
    assert_same_layers(user, algorithm, "command", "qgis")


@pytest.mark.parametrize("algorithm", LAYERS)
def test_qgis_process_gives_the_same_results(user, runs, algorithm):
    # Debian's launcher adds an option that the program refuses, so call the program itself.
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    if not program:
        pytest.skip("qgis_process is not installed")
    given = RUNS[algorithm]["parameters"] | {"OUTPUT": f"{algorithm} process.gpkg"}
    values = [f"{name}={value}" for name, value in given.items() if name != "REPORT"]
    done = subprocess.run(
        [program, "run", f"geocontour:{algorithm}", "--", *values],
        env=user.in_qgis,
        cwd=user.folder,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert_same_layers(user, algorithm, "process", "qgis")


def test_the_verdicts_are_outputs(user, runs):
    assert runs["site"]["outputs"]["COMPLIES"] is False
    assert "DOES NOT COMPLY" in runs["site"]["log"]
    assert (user.folder / runs["site"]["outputs"]["REPORT"]).read_bytes().startswith(b"%PDF")
    counts = [runs["stations"]["outputs"][key] for key in ("COMPLYING", "FAILING", "ERRORS")]
    assert counts == [1, 1, 0]


def test_a_changed_rule_is_named(runs):
    assert "not No. 5.502: non-GSO dishes from 1 m" in runs["what if"]["log"]
    assert list(runs["what if"]["layers"]) == [f"what-if {name}" for name in LAYERS["site"]]


def test_a_pass_that_is_not_firm_is_shown(user, runs):
    outputs = runs["doubtful"]["outputs"]
    assert (outputs["COMPLIES"], outputs["FIRM"]) == (True, False)
    assert outputs["FIRM_MARGIN_DB"] < 0 <= outputs["MARGIN_DB"]
    assert "The pass is NOT FIRM" in runs["doubtful"]["log"]
    assert runs["site"]["outputs"]["FIRM"] is False
    rows = pyogrio.read_dataframe(user.folder / "stations qgis.gpkg", "stations")
    doubtful = (rows["verdict"] == "complies") & (rows["firm"] == "no")
    assert runs["stations"]["outputs"]["NOT_FIRM"] == doubtful.sum()


def test_results_load_with_their_styles_and_the_points_on_top(runs):
    zones, site = runs["contours"]["layers"], runs["site"]["layers"]
    assert (list(zones), list(site)) == (LAYERS["contours"], LAYERS["site"])
    assert [colour for _, colour in zones["cleared"]] == legend.level_colours(6)
    assert site["site"] == [["fails", FAIL.lower()]]
    assert ["0 to 5 dB over the limit", PFD_COLOURS[5]] in site["boundary"]
    assert max(runs["contours"]["progress"]) == 100


def test_only_the_selected_features_of_a_layer_in_memory_are_checked(user, runs):
    assert runs["selected"]["ok"], runs["selected"]["log"]
    frame = pyogrio.read_dataframe(user.folder / "selected.gpkg", "stations")
    assert list(frame.name) == ["Second"]
    assert frame.geometry[0].distance(shapely.Point(33, 35)) < 1e-5  # on the zone's meridian


def test_cancelling_leaves_no_process_and_no_file_and_the_next_run_resumes(user, runs):
    for name in ("cancelled", "resumed"):
        assert (runs[name]["ok"], runs[name]["running"]) == (False, [1, 0]), runs[name]["log"]
    assert not [*user.folder.glob("long*"), *user.folder.glob(".geocontour*")]
    assert "reusing" in runs["resumed"]["log"]
    assert "reusing" not in runs["cancelled"]["log"]


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ("misspelt", "Did you mean 'Cyprus'"),
        ("flag", "No such option"),
        ("twice", "--eirp is given twice"),
        ("two pointings", "--satellite names one satellite"),
        ("existing", 'tick "Replace existing files"'),
        ("input", "is an input"),
    ],
)
def test_errors_are_readable(user, runs, run, message):
    assert not runs[run]["ok"]
    assert message in runs[run]["log"].splitlines()[-1]
    assert "Traceback" not in runs[run]["log"]
    assert not (user.folder / "hit").exists()
