"""The plug-in in real QGIS, from its ZIP in a fresh profile to styled layers."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import zipfile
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
from geocontour.output.gis.record import read_record
from tests.support.qgis_python import PYTHON, skip_without_qgis
from tests.support.servers import Proxy, serving
from tests.support.sites import DATA
from tests.support.wheels import write_stand_ins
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
    "other spelling": job("contours", PFD_LIMIT=-115, EXTRA="--pfd-limit-db=-100"),
    "no dish": job("site", POINT=NICOSIA, DIAMETER="", EXTRA="--feed-density -20"),
    "unit": job("site", **STATION | {"DIAMETER": "120 cm"}, POINT=NICOSIA),
    "two rasters": job("contours") | {"raster": "/vsizip/two.zip/a.tif"},
}
# Each is run on the project that the one before it left.
AGAIN = STATION | {"POINT": NICOSIA, "OUTPUT": "again.gpkg", "OVERWRITE": True}
RERUNS = {
    "first": job("site", **AGAIN | {"DIAMETER": "1,2"}),
    "second": job("site", **AGAIN, PFD_LIMIT=-105, BOUNDARY_ERROR=250, AZIMUTH=0, ELEVATION=40)
    | {"raster": "/vsizip/one.zip/a.tif"},
    "edited": job("site", **AGAIN) | {"edit": "what-if site"},
    "columns": job(
        "stations",
        STATIONS="turc.csv",
        COLUMN="Anten Yüksekliği=height_m\n",
        IGNORE_COLUMN=["Kat", "Oda; no"],
        OUTPUT="turc.gpkg",
    ),
}


def set_up(**parameters):
    return {"algorithm": "geocontour:setup", "parameters": parameters}


def through(proxy, password):
    host, port = proxy.server_address
    values = {"Enabled": True, "Type": "HttpProxy", "Host": host, "Port": port, "User": "ana"}
    values["Password"] = password
    return {"settings": {f"proxy/proxy{key}": value for key, value in values.items()}}


@pytest.fixture(scope="module")
def user(tmp_path_factory, request):
    """Someone with the plug-in's ZIP from another computer, and Cyprus in a folder."""
    skip_without_qgis()
    home = tmp_path_factory.mktemp("user")
    folder = home / "études à Chypre & $HOME"
    folder.mkdir()
    builder, _ = install(request.getfixturevalue("wheel"), home / "mon env é")
    environment = {
        "HOME": str(home),
        "XDG_RUNTIME_DIR": str(home),
        "PATH": "/usr/bin:/bin",
        "LANG": "C.UTF-8",
        "QT_QPA_PLATFORM": "offscreen",
        "GEOCONTOUR_CACHE_DIR": str(home / "cache"),
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_INDEX_URL": "https://127.0.0.1:1",
    }
    # As in QGIS for Windows, its Python's path holds libraries that would break ours.
    (home / "clash").mkdir()
    (home / "clash" / "typer.py").write_text("raise SystemExit('PYTHONPATH was passed on')")
    in_qgis = environment | {"PYTHONPATH": str(home / "clash"), "PIP_TARGET": str(home / "clash")}
    # OSGeo4W sets the first. Either makes a virtual environment's Python forget its libraries.
    in_qgis |= {"PYTHONEXECUTABLE": PYTHON, "__PYVENV_LAUNCHER__": PYTHON}

    def geocontour(*words, command=(builder,)):
        words = [*command, *map(str, words), "--json"]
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
    for archive, names in {"one.zip": ["a.tif"], "two.zip": ["a.tif", "b.tif"]}.items():
        with zipfile.ZipFile(folder / archive, "w") as zipped:
            zipped.writestr("readme.txt", "Heights")
            for name in names:
                zipped.write(folder / AREA["TERRAIN"], name)
    (folder / "turc.csv").write_text(
        "lat,lon,diameter_m,eirp_dbw,Anten Yüksekliği,Kat,Oda; no\n35.17,33.36,1.8,20,27,3,12\n",
        "utf-8",
    )

    profile = home / ".local/share/QGIS/QGIS3/profiles/default"
    with zipfile.ZipFile(folder / geocontour("qgis", "zip")["path"]) as zipped:
        zipped.extractall(profile / "python" / "plugins")
    (profile / "QGIS").mkdir()
    (profile / "QGIS" / "QGIS3.ini").write_text("[PythonPlugins]\ngeocontour_qgis=true\n")

    def session(jobs, profile=profile):
        done = subprocess.run(
            [PYTHON, SESSION, profile],
            input=json.dumps(list(jobs.values())),
            env=in_qgis,
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert done.returncode == 0, done.stderr
        return dict(zip(jobs, json.loads(done.stdout), strict=True))

    return SimpleNamespace(
        home=home, folder=folder, command=geocontour, in_qgis=in_qgis, session=session
    )


@pytest.fixture(scope="module")
def setting_up(user):
    wheels = write_stand_ins(user.home / "wheels")
    with serving(Proxy) as proxy:
        download = {"TERRAIN": None, "DOWNLOAD": 2, "EXTRA": "--mirror http://127.0.0.1:1"}
        return user.session(
            {
                "before": RUNS["contours"],
                "old python": set_up(PYTHON="/bin/false"),
                "cancelled": set_up() | {"cancel_at": "Making an environment"},
                "proxy": set_up() | through(proxy, "secret"),
                "still": RUNS["contours"],
                # The stand-ins lead to libraries that were built for this Python.
                "done": set_up(WHEELS=str(wheels), PYTHON=sys.executable),
                "download": job("contours", **download) | through(proxy, "p@ss"),
            }
        )


@pytest.fixture(scope="module")
def runs(user, setting_up):
    return user.session(RUNS)


@pytest.fixture(scope="module")
def reruns(user, setting_up):
    return user.session(RERUNS)


def test_the_command_is_set_up_in_one_folder_of_its_own(user, setting_up):
    for name in ("before", "still"):
        assert 'Run "Set up geocontour"' in setting_up[name]["request"]
    done = setting_up["done"]
    assert done["ok"], done["log"]
    assert done["progress"] == sorted(done["progress"])
    assert done["progress"][-1] == 100
    assert [*user.home.glob(".local/share/geocontour/qgis/*/*")] == [
        Path(done["outputs"]["FOLDER"])
    ]
    assert [path.name for path in (user.home / "clash").iterdir()] == ["typer.py"]


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ("old python", "needs Python 3.11 or later"),
        ("cancelled", "Cancelled"),
        ("proxy", "The proxy wants a login"),
        # Only the right login gets the proxy's page, which is then found to be no terrain.
        ("download", "g10g.gz: it is truncated"),
    ],
)
def test_faults_of_the_set_up_and_the_proxy_are_readable(setting_up, run, message):
    assert not setting_up[run]["ok"]
    assert message in setting_up[run]["log"].splitlines()[-1]
    assert "secret" not in setting_up[run]["log"]
    assert setting_up[run]["running"][1] == 0


def test_the_installing_command_is_used_and_another_version_is_refused(user):
    user.command("qgis", "install", "--profile", user.home / "other")
    older = user.home / "older"
    older.write_text("#!/bin/sh\necho geocontour 0.0.9")
    older.chmod(0o755)
    jobs = {"own": RUNS["misspelt"], "older": RUNS["misspelt"] | {"command": str(older)}}
    done = user.session(jobs, user.home / "other")
    assert "Did you mean 'Cyprus'" in done["own"]["log"]
    assert "is version 0.0.9. Correct or clear" in done["older"]["log"]


def test_the_dialog_asks_for_the_dish(runs):
    assert runs["no dish"]["request"] == "Give the dish diameter."
    assert {"DIAMETER", "EIRP"}.isdisjoint(runs["site"]["labelled_optional"])
    assert {"DIAMETER", "EIRP"} <= set(runs["stations"]["labelled_optional"])


def test_layers_of_a_replaced_file_are_removed_first(reruns):
    assert reruns["first"]["project"] == sorted(["drawn", *LAYERS["site"]])
    assert reruns["second"]["project"] == sorted(
        ["drawn", "relief", *(f"what-if {n}" for n in LAYERS["site"])]
    )
    assert reruns["second"]["deleted_but_open"] == []
    assert "'what-if site' is in use" in reruns["edited"]["log"]
    assert reruns["edited"]["project"] == reruns["second"]["project"]


def test_zipped_terrain_the_boundary_error_and_the_pointing_reach_the_command(user, reruns):
    record = read_record(user.folder / "again.gpkg")
    names = "boundary_error_m", "azimuth_deg", "elevation_deg"
    assert [record["settings"][name] for name in names] == [250, 0, 40]
    assert record["settings"]["dem"] == [str(user.folder / "one.zip")]


def test_the_user_says_what_fields_hold(user, reruns):
    assert reruns["columns"]["ok"], reruns["columns"]["log"]
    assert list(pyogrio.read_dataframe(user.folder / "turc.gpkg", "stations").used_height_m) == [27]
    assert read_record(user.folder / "turc.gpkg")["settings"]["ignore_column"] == ["Kat", "Oda; no"]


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
def test_results_equal_the_commands(user, setting_up, runs, algorithm, line):
    assert runs[algorithm]["ok"], runs[algorithm]["log"]
    own = Path(setting_up["done"]["outputs"]["FOLDER"], "bin", "geocontour")  # it has the kernels
    user.command(*shlex.split(line), *AREA_FLAGS, "-o", f"{algorithm} command.gpkg", command=[own])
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
        ("other spelling", "--pfd-limit is given twice"),
        ("unit", "'120 cm' is not a number"),
        ("two rasters", "shares its archive with b.tif"),
    ],
)
def test_errors_are_readable(user, runs, run, message):
    assert not runs[run]["ok"]
    assert message in runs[run]["log"].splitlines()[-1]
    assert "Traceback" not in runs[run]["log"]
    assert not (user.folder / "hit").exists()
