"""What differs between systems: the names of files, files that are open, and Ctrl+C."""

import json
import shutil
import subprocess
import sys

import pyogrio

from tests.support.sites import DATA

SITE = (
    *("site", "--country", "Cyprus", "--lat", "35.17", "--lon", "33.36"),
    *("--diameter", "1.2", "--eirp", "10"),
)
TERRAIN = DATA / "globe_cyprus_levant.tif"

# On Windows the key reaches every program of a console, so this one gets a console of its own.
PRESS_CTRL_C = """
import ctypes, json, os, signal, subprocess, sys
on_windows = sys.platform == "win32"
if on_windows:
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
signal.signal(signal.SIGINT, lambda *_: None)
command = subprocess.Popen(sys.argv[1:], stderr=subprocess.PIPE, encoding="utf-8")
for line in command.stderr:
    if " %" in line:
        break
os.kill(0, signal.CTRL_C_EVENT if on_windows else signal.SIGINT)
print(json.dumps([command.stderr.read(), command.wait()]))
"""


def test_long_paths_with_spaces_and_any_letters(cli, tmp_path):
    folder = tmp_path / "Études à Chypre [1] & 100%" / "Κύπρος 塞浦路斯 قبرص"
    folder /= "x" * (200 - len(str(folder)))  # Windows allows 260 letters, scratch folder included
    folder.mkdir(parents=True)
    terrain = shutil.copy(TERRAIN, folder / "ύψος.tif")
    outputs = "-o", folder / "站 1.gpkg", "--report", folder / "é.pdf"
    done = cli(*SITE, "--dem", terrain, *outputs)
    assert done.status == 0, done.err
    assert len(pyogrio.read_dataframe(folder / "站 1.gpkg", "site")) == 1
    assert {path.name for path in folder.iterdir()} == {"ύψος.tif", "站 1.gpkg", "é.pdf"}


def test_an_output_that_is_open_is_replaced_or_refused_before_the_work(cli, tmp_path):
    output = tmp_path / "site.gpkg"
    output.write_bytes(b"earlier")
    arguments = *SITE, "-o", output, "--overwrite", "--dem"
    with output.open("rb"):
        # The missing terrain shows whether the work was started.
        unstarted, done = cli(*arguments, tmp_path / "none.tif"), cli(*arguments, TERRAIN)
    is_refused = sys.platform == "win32"
    assert ("is open in another program" in unstarted.err) == is_refused
    assert (done.status, output.read_bytes() == b"earlier") == (2 * is_refused, is_refused)
    assert list(tmp_path.iterdir()) == [output]


def test_ctrl_c_ends_a_map_and_leaves_no_file(tmp_path):
    contours = ["contours", "--dem", TERRAIN, "--country", "Cyprus", "--no-keep-tiles"]
    words = [sys.executable, "-m", "geocontour", *contours, "-o", tmp_path / "map.gpkg"]
    apart = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    done = subprocess.run(
        [sys.executable, "-c", PRESS_CTRL_C, *words], capture_output=True, **apart
    )
    said, status = json.loads(done.stdout)
    assert (said.splitlines()[-1], status) == ("Error: Interrupted.", 2)
    assert "Traceback" not in said
    assert list(tmp_path.iterdir()) == []
