"""What real QGIS makes of our files."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from geocontour.output.contour_files import write_contours
from geocontour.output.contours import legend
from tests.support.contour_maps import MARKUP, made_up_map
from tests.support.qgis_python import PYTHON, skip_without_qgis

PROBE = Path(__file__).parents[2] / "support" / "qgis_probe.py"
COLOURS = legend.level_colours(4)
WHITE = "#ffffff"

BOX = [-31.2, 9.8, -28.8, 11.2]
# Outside the territory, in no zone, in G, in A, in B, and in the hole of B.
PLACES = [
    (-31.1, 10.5),
    (-30.95, 10.5),
    (-30.82, 10.5),
    (-30.68, 10.5),
    (-30, 10.5),
    (-30.45, 10.5),
]
PACIFIC = {"crs": "EPSG:3832", "box": [3.2e6, -3.5e6, 3.5e6, -3.3e6]}
ACROSS = [(179.8, -29.52), (-179.8, -29.52), (-179.18, -29.52)]
VIEWS = {
    "cleared": {"layers": ["box.gpkg:cleared"], "box": BOX, "places": PLACES},
    "lines": {"layers": ["box.gpkg:contours", "box.gpkg:territory"], "box": BOX, "places": PLACES},
    "loss": {
        "layers": ["box.loss.tif:box.loss"],
        "box": BOX,
        "places": [(-30.95 + 0.1 * step, 10.55) for step in range(-1, 5)],
    },
    "across": {"layers": ["far.gpkg:cleared"], "places": ACROSS, **PACIFIC},
    "loss across": {"layers": ["far.loss.vrt:far.loss"], "places": ACROSS[:2], **PACIFIC},
}


@pytest.fixture(scope="module")
def qgis(tmp_path_factory):
    skip_without_qgis()
    folder = tmp_path_factory.mktemp("qgis")
    far = made_up_map(
        west=179, south=-30, name=MARKUP, names={"A": MARKUP}, diameter_m=1.8, satellite_deg=172
    )
    paths = [
        *write_contours(made_up_map(), folder / "box.gpkg"),
        *write_contours(far, folder / "far.gpkg"),
    ]
    job = {
        "files": [str(path) for path in paths if path.suffix in (".gpkg", ".tif", ".vrt")],
        "views": list(VIEWS.values()),
    }
    environment = {"QT_QPA_PLATFORM": "offscreen", "PATH": "/usr/bin:/bin", "LANG": "C.UTF-8"}
    done = subprocess.run(
        [PYTHON, "-I", PROBE],
        input=json.dumps(job),
        env=environment | {"HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    return report | {"views": dict(zip(VIEWS, report["views"], strict=True)), "log": done.stderr}


def channels(colours):
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours])


def over_white(colours):
    return pytest.approx(0.85 * channels(colours) + 0.15 * 255, abs=2)


def test_every_layer_opens_without_a_warning(qgis):
    tables = ["cleared", "contours", "receivers", "territory", "towns", "record", "attachments"]
    rasters = ["box.loss.tif:box.loss", "far.loss.tif:far.loss", "far.eirp.tif:far.eirp"]
    rasters += ["far.loss.vrt:far.loss", "far.eirp.vrt:far.eirp"]
    vectors = [f"{file}.gpkg:{table}" for file in ("box", "far") for table in tables]
    assert set(qgis["layers"]) == {*vectors, *rasters}
    assert next(iter(qgis["layers"])) == "box.gpkg:cleared"
    for name, layer in qgis["layers"].items():
        assert layer["valid"], name
        assert layer["crs"] == ("" if name.endswith(("record", "attachments")) else "EPSG:4326"), (
            name
        )
    assert qgis["layers"]["box.gpkg:cleared"]["rows"] == 4
    assert qgis["messages"] == []
    assert [line for line in qgis["log"].splitlines() if "Application path" not in line] == []


def test_legends_have_our_colours_and_keep_names_as_text(qgis):
    shown = {name: dict(layer["legend"]) for name, layer in qgis["layers"].items()}
    labels = ["G (138 dB)", "A (142.8 dB)", "B (151.8 dB)", "C (160.8 dB)"]
    assert shown["box.gpkg:cleared"] == dict(zip(labels, COLOURS, strict=True))
    assert list(shown["box.gpkg:contours"].values()) == [legend.line_colour(c) for c in COLOURS]
    assert shown["box.gpkg:receivers"] == {"Coast": legend.COAST, "Land border": legend.LAND_BORDER}
    assert list(shown["box.gpkg:territory"].values()) == [legend.OUTLINE]
    assert list(shown["box.loss.tif:box.loss"].values()) == [legend.NOT_CLEARED, *COLOURS]
    assert list(shown["far.eirp.tif:far.eirp"].values()) == legend.level_colours(6)
    assert shown["far.gpkg:cleared"][f"{MARKUP} (142.8 dB)"] == COLOURS[1]


def test_the_highest_level_is_on_top_and_only_cleared_is_filled(qgis):
    g, a, b, _ = COLOURS
    assert channels(qgis["views"]["cleared"]) == over_white([WHITE, WHITE, g, a, b, a])
    assert set(qgis["views"]["lines"]) == {WHITE}


def test_the_raster_is_coloured_by_level(qgis):
    # Nodata, then 133, 139, 145, 151 and 156 dB.
    g, a, b, _ = COLOURS
    assert qgis["views"]["loss"] == [WHITE, legend.NOT_CLEARED, g, a, a, b]


def test_both_sides_of_the_antimeridian_are_drawn(qgis):
    g, _, b, _ = COLOURS
    assert channels(qgis["views"]["across"]) == over_white([b, b, g])
    assert qgis["views"]["loss across"] == [b, b]
