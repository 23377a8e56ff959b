"""Every command reads a setting in the same way, and none loses a file."""

import shutil
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
import shapely

import geocontour as gc
from geocontour.antenna import earth_station_pattern
from geocontour.errors import InputError
from geocontour.output.site.layers import write_site_layers
from tests.support.sites import SITE, as_flags, write_island

DISH = "--diameter", 1.2, "--eirp", 20
PLACE = "--lat", 35.5, "--lon", -30.5
STUDIES = gc.ContourStudy, gc.SiteStudy, gc.SeparationStudy, gc.AggregateStudy


@pytest.fixture
def register(tmp_path, monkeypatch):
    """A folder with terrain, and a GeoPackage that holds the country and the stations."""
    monkeypatch.chdir(tmp_path)
    write_island(tmp_path)
    shapes = {"land": shapely.box(-31, 35, -30, 36), "stations": shapely.Point(-30.5, 35.5)}
    for layer, shape in shapes.items():
        geopandas.GeoDataFrame(geometry=[shape], crs=4326).to_file("r.gpkg", layer=layer)
    Path("list.csv").write_text("lat,lon\n35.5,-30.5\n")
    return "--dem", "island.tif", "--country", "r.gpkg|layername=land"


@pytest.mark.parametrize(
    ("command", "output"),
    [
        (("site", *DISH, "--stations", "r.gpkg|layername=stations"), "r.gpkg"),
        (("site", *DISH, "--stations", "list.csv"), "list.csv"),
        (("site", *DISH, *PLACE), "r.gpkg"),
        (("aggregate", *DISH, "--stations", "list.csv"), "r.gpkg"),
        (("separation", *DISH), "r.gpkg"),
        (("contours",), "r.gpkg"),
    ],
)
def test_no_command_writes_over_an_input(cli, register, tmp_path, command, output):
    before = Path(output).read_bytes()
    done = cli(*command, *register, "-o", tmp_path / output, "--overwrite")
    assert done.status == 2 and "is an input of this run" in done.err
    assert Path(output).read_bytes() == before


def test_nor_does_a_file_beside_the_map(cli, register):
    shutil.copy("island.tif", "map.loss.tif")
    done = cli("contours", "--dem", "map.loss.tif", *register[2:], "-o", "map.gpkg", "--overwrite")
    assert "map.loss.tif is an input" in done.err


def test_nor_does_a_writer_in_python(register):
    area = {"dem": "island.tif", "country": register[3], "eirp_dbw": 20}
    listed = gc.check_stations(gc.SiteStudy(**area, diameter_m=1.2, stations="list.csv"))
    alone = gc.check_site(gc.SiteStudy(**area, **SITE))
    for write, result, path in (
        (gc.write_stations, listed, "list.csv"),
        (gc.write_stations, listed, "r.gpkg"),
        (write_site_layers, alone, "r.gpkg"),
    ):
        with pytest.raises(InputError, match="is an input"):
            write(result, path, overwrite=True)


def test_a_site_with_a_fixed_pointing_is_written_to_every_output(cli, register):
    pointing = "--azimuth", 180, "--elevation", "48,8"
    done = cli("site", *register, *DISH, *PLACE, *pointing, "-o", "a.gpkg", "-o", "a.pdf")
    assert "fixed at an azimuth of 180° and an elevation of 48.8°" in done.out
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert len(geopandas.read_file("a.gpkg", layer="site")) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_full_disk_gives_no_traceback(tmp_path):
    code = """
import resource, sys
from geocontour.errors import OutputError
from geocontour.tables import write_table
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
for name, count in ("a.csv", 5000), ("a.xlsx", 1), ("b.xlsx", 5000):
    try:
        write_table(name, ["x"], [[number] for number in range(count)])
    except OutputError as error:
        print(error)
"""
    done = subprocess.run(
        [sys.executable, "-Bc", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout.count("Check the free space"), done.stderr) == (3, "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", STUDIES)
def test_every_study_reads_a_value_alike(kind):
    place = {"lat": "35°30'N", "lon": "30.5W"} if issubclass(kind, gc.SiteStudy) else {}
    given = {"satellite": ["57E", "30 W"], "diameter": "1,2 m", "eirp": "−5"} | place
    study = gc.load_study(kind, None, given)
    assert (study.satellite_deg, study.diameter_m, study.eirp_dbw) == ((57, -30), 1.2, -5)


@pytest.mark.parametrize("command", ["contours", "site", "separation", "aggregate", "mask"])
def test_every_command_hands_its_text_to_that_reader(cli, command):
    done = cli(command, *as_flags(satellite="57N"))
    assert "N belongs to the other coordinate" in done.err


def test_an_unknown_kind_of_pattern_is_told_the_formats():
    path = Path(__file__).parents[1] / "antenna" / "cases" / "grasp.cut"
    with pytest.raises(InputError, match=r"CSV or XLSX .* MSI .* NSMA"):
        earth_station_pattern(path, diameter_m=1.2)
