"""The mask command, lists of links, and the files written."""

import csv
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import openpyxl
import pyogrio
import pyproj
import pytest

from geocontour import sharing
from geocontour.output.gis.record import read_record
from geocontour.output.mask.plots import plot_mask

EXAMPLES = Path(__file__).parents[2] / "data" / "masks"
RADIO = ("--frequency", 39.3, "--gain", 44, "--noise-figure", 4)

# The full-arc example: I/N is -14.48, -9.07, -6.71 and +5.97 dB in the first four rows.
LINKS = """\
name,lat,lon,azimuth,elevation,frequency (MHz),owner
=north,45,0,0,0,39300,Ünal $x$
east,45,0,100,0,39300,b
skirt,45,0,123,10,39300,c
peak,45,0,109,10,39300,d
"""


@pytest.fixture
def links(tmp_path, cli):
    def run(text, *more, encoding="utf-8"):
        (tmp_path / "in.csv").write_bytes(text.encode(encoding))
        return cli("mask", "--links", tmp_path / "in.csv", *RADIO[2:], "--no-worst-case", *more)

    return run


def test_a_latitude_alone_gives_the_crossings_and_both_masks(cli):
    outcome = cli("mask", "--lat", -45, "--json")
    assert outcome.status == 0
    assert "complies" not in outcome.json
    azimuths = [crossing["azimuth_deg"] for crossing in outcome.json["crossings"]]
    assert azimuths == pytest.approx([81.2, 278.8], abs=0.02)
    assert [(m["peak_db"], m["half_width_deg"]) for m in outcome.json["masks"]] == [(4, 15), (0, 5)]
    assert "66.2-96.2°" in cli("mask", "--lat", -45).out
    assert "-10 dB all round" in cli("mask", "--lat", 85).out


@pytest.mark.parametrize(("elevation", "status", "word"), [(0, 0, "COMPLIES"), (10, 1, "EXCEEDS")])
def test_the_exit_status_is_the_verdict(cli, elevation, status, word):
    arguments = ("mask", "--lat", 45, "--elevation", elevation, "--azimuth", 109, *RADIO)
    arguments += ("--no-worst-case",)  # the placement of the full-arc example
    text, data = cli(*arguments), cli(*arguments, "--json")
    assert (text.status, data.status, data.json["complies"]) == (status, status, not status)
    assert text.out.startswith(word)
    assert max(data.json["curve"]["i_n_db"]) == pytest.approx(5.97 if status else -9.07, abs=0.05)


@pytest.mark.parametrize("place", [(), ("--lon", 1), ("--lon", "30°30'W")], ids=str)
def test_the_worst_placement_of_a_full_arc_decides(cli, place):
    link = "--lat 45 --elevation 10 --azimuth 110 --frequency 41 --gain 50 --noise-figure 4"
    outcome = cli("mask", *link.split(), *place, "--json")
    assert (outcome.status, outcome.json["own_limit"]) == (1, None)
    assert outcome.json["margin_db"] == pytest.approx(-14.33, abs=0.01)


def test_a_rain_rate_sets_the_mask_of_a_check(cli):
    link = "--lat 50 --elevation 0 --azimuth 101 --rain-rate-mm-h 22 --link-length 0.3"
    outcome = cli("mask", *link.split(), *RADIO, "--json")
    assert (outcome.status, outcome.json["verdict"]) == (1, "exceeds")
    assert outcome.json["mask"]["fade_margin_db"] == pytest.approx(4, abs=0.05)
    assert outcome.json["margin_db"] == pytest.approx(-11.77, abs=0.01)


def test_each_row_may_have_its_own_rain(links):
    outcome = links(
        "lat,lon,azimuth,elevation,frequency,length,Rain rate (mm/h),Pol,fade margin\n"
        "50,0,0,0,39.3,0.3,22,V,\n50,0,0,0,39.3,0.3,,H,\n50,0,0,0,39.3,0.3,,V,9\n",
        *("--rain-rate-mm-h", 42, "--json"),
    )
    margins = [link["mask"]["fade_margin_db"] for link in outcome.json["links"]]
    assert margins == pytest.approx([3.4, 7.3, 9], abs=0.06)


@pytest.mark.parametrize(
    "text",
    [
        "lat deg,lat min,lat sec,N/S,lon deg,lon min,lon sec,E/W,frequency,length\n"
        "35,19,30,S,33,15,0,W,39.3,0.4\n",
        "lat,lon,frequency,unit,length (m)\n-35.325,-33.25,39300,MHz,400\n",
    ],
)
def test_a_link_is_the_same_in_every_layout_and_unit(links, text):
    rest = ("--elevation", 0, "--azimuth", 84, "--rain-rate-mm-h", 22, "--json")
    (plain,) = links("lat,lon,frequency,length\n-35.325,-33.25,39.3,0.4\n", *rest).json["links"]
    (found,) = links(text, *rest).json["links"]
    assert plain["mask"]["fade_margin_db"] == pytest.approx(5.3, abs=0.06)  # Table 2
    for key in ("lat_deg", "lon_deg", "margin_db", "limit_db"):
        assert found[key] == pytest.approx(plain[key])


@pytest.mark.parametrize(
    "title", ["Rx fade margin", "margin_db", "ATPC max", "Antenna gain max", "tilt", "R001 rain"]
)
def test_an_unused_column_that_may_change_the_verdict_is_refused(links, title):
    text, rest = "lat,lon,frequency,{}\n45,0,39.3,7\n", ("--elevation", 0, "--azimuth", 0)
    outcome = links(text.format(title), *rest)
    assert outcome.status == 2 and f"{title!r} is not used" in outcome.err
    assert links(text.format(f"note: {title}"), *rest).status == 0


def test_a_column_for_a_setting_that_all_links_share_is_refused(links):
    outcome = links("lat,lon,elevation,frequency,pfd_db\n45,0,0,39.3,-100\n")
    assert outcome.status == 2 and "Give it once as --pfd" in outcome.err


@pytest.mark.parametrize("own", ["--fade-margin 20 --half-width 60", "--shape flat"])
def test_a_verdict_under_your_own_limit_says_so(cli, own, tmp_path):
    run = ("mask", "--lat", 45, "--lon", 0, "--elevation", 0, "--azimuth", 99, *RADIO, *own.split())
    headline = cli(*run, "-o", tmp_path / "a.gpkg").out.splitlines()[0]
    assert headline.startswith("COMPLIES") and "under your own limit" in headline
    assert "your own" in cli(*run, "--json", "-o", tmp_path / "a.csv").json["own_limit"]
    assert "your own" in (tmp_path / "a.csv").read_text("utf-8")
    assert "your own" in pyogrio.read_dataframe(tmp_path / "a.gpkg", layer="links").own_limit[0]


def test_plots_and_lists_name_your_own_limit(cli):
    sectors = sharing.locate_masks(sharing.MaskStudy(lat_deg=45, shape="flat"))
    assert "your own limit" in plot_mask(sectors).get_suptitle()
    checked = sharing.check_mask_links(
        sharing.MaskStudy(links=EXAMPLES / "links.csv", shape="flat")
    )
    assert "your own limit for 6" in plot_mask(checked).get_suptitle()
    printed = cli("mask", "--links", EXAMPLES / "links.csv", "--shape", "flat").out
    assert "your own limit" in printed.splitlines()[0]


def test_coordinates_as_people_write_them(cli, tmp_path):
    rest = ("--elevation", 0, "--azimuth", 200, *RADIO, "--json")
    plain = cli("mask", "--lat", -35.5, "--lon", -20.25, "--satellite", -30, *rest).json
    assert (
        cli("mask", "--lat", "35d30m00sS", "--lon", "20 15 W", "--satellite", "30W", *rest).json
        == plain
    )
    (tmp_path / "s.toml").write_text('lat = "35 30 S"\nlon = "20.25W"\nsatellite = ["30W"]\n')
    assert cli("mask", tmp_path / "s.toml", *rest).json == plain


def test_with_no_satellite_in_sight_the_json_is_still_strict(cli):
    outcome = cli(
        "mask", "--lat", 45, "--lon", 0, "--elevation", 0, *RADIO, "--satellite", 170, "--json"
    )
    assert (outcome.status, outcome.json["i_n_db"], outcome.json["visible_satellites"]) == (
        0,
        None,
        0,
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--lat"),
        (("--lat", 45, "--worst-case"), "--frequency, --gain"),
        (("--lat", "nan"), "--lat: 'nan'"),
        (("--lat", "30W"), "--lat: '30W' is not a latitude"),
        (("--lat", 45, "--gain", 99), "--gain = 99 is out of range"),
        ((EXAMPLES / "receiver.toml", "--altitude", 5), "gas_loss (--gas-loss)"),
        (("--lat", 45, "--feeder-loss", 1), "--noise-figure"),
        (("--lat", 45, "--link-length", 1), "--link-length does not change"),
        (("--derive", "--gain", 44), "does not use --gain"),
        (("--derive", "--links", "a.csv"), "does not use --links"),
        (("--derive", "--mask", "general", "--fade-margin", 9), "does not use --mask"),
        (("--links", EXAMPLES / "links.csv", "--lat", 45), "Drop --lat."),
        (("--links", EXAMPLES / "links.csv", "--gain", 55), "takes --gain"),
        (("--links", EXAMPLES / "links.csv", "--azimuth", 5), "takes --azimuth"),
        (("--links", EXAMPLES / "links.csv", "--rain-rate-mm-h", 5), "takes --rain-rate-mm-h"),
        (("--lat", 45, "-o", "x.gpkg", "--plot", "x.png"), "add --lon"),
        (("--lat", 45, "-o", "x.shp"), ".gpkg, .csv"),
        (("--derive", "-o", "x.gpkg"), "no place on a map"),
        (("--links", "absent.csv"), "absent.csv"),
    ],
    ids=str,
)
def test_bad_input_writes_nothing(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli("mask", *arguments)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert message in outcome.err


def test_a_study_file_finds_its_tables_and_yields_to_flags(cli, tmp_path):
    (tmp_path / "sats.csv").write_text("longitude\n81.2995\n")
    (tmp_path / "s.toml").write_text(
        'lat = 0\nlon = 0\nazimuth = 90\nelevation = 0\ngain = 50\nsatellites = "sats.csv"\n'
    )
    outcome = cli("mask", tmp_path / "s.toml", *RADIO, "--json")
    assert outcome.json["i_n_db"] == pytest.approx(2.63, abs=0.05)


def test_listed_satellites_replace_a_study_files_full_arc(cli):
    tables = ("--satellites", EXAMPLES / "satellites.csv", "--pfd-table", EXAMPLES / "pfd.csv")
    outcome = cli("mask", EXAMPLES / "receiver.toml", *tables, "--json")
    assert outcome.json["visible_satellites"] == 3  # the arc sets 79.3° east and west


def test_a_derivation(cli, tmp_path):
    outcome = cli("mask", "--derive", "--fade-margin", 11, "--json", "-o", tmp_path / "c.csv")
    assert outcome.json["mask"]["half_width_deg"] == pytest.approx(3.23, abs=0.02)
    first = (tmp_path / "c.csv").read_text(encoding="utf-8-sig").splitlines()[:2]
    assert first == ["offset_deg,i_n0_db,correlated_share", "0.0,2.0,1.0"]
    assert "±5.94°" in cli("mask", "--derive").out


@pytest.mark.parametrize(
    ("save", "encoding"),
    [
        (lambda text: text, "utf-8"),
        (lambda text: "Links\r\n\r\n" + text.replace(",", ";").replace("\n", ";\r\n"), "cp1252"),
        (lambda text: text.replace(",", "\t").replace("\t45\t", "\t45°00'00\"N\t"), "utf-16"),
    ],
)
def test_each_link_gets_its_verdict(links, save, encoding):
    outcome = links(save(LINKS), "--json", encoding=encoding)
    found = outcome.json["links"]
    assert [link["verdict"] for link in found] == ["complies", "complies", "in doubt", "exceeds"]
    assert [found[n]["i_n_db"] for n in (0, 1, 3)] == pytest.approx([-14.48, -9.07, 5.97], abs=0.05)
    assert (outcome.status, outcome.json["complies"]) == (1, False)


def test_a_bad_row_has_its_own_error(links):
    outcome = links(
        "name,lat,lon,tx_lat,tx_lon,azimuth,elevation,frequency\n"
        "good,45,0,45.01,0,,0,39.3\nword,45,0,,,north,0,39.3\nblank,45,0,,,0,,39.3\n"
        "back,45,0,45.01,0,180,0,39.3\nswapped,45,0,0,45,,0,39.3\npole,95,0,,,0,0,39.3\n",
        "--json",
    )
    good, *bad = outcome.json["links"]
    assert (outcome.status, good["azimuth_deg"], good["complies"]) == (2, 0, True)
    causes = ("not a number", "elevation_deg", "lies at 0.0°", "Check both positions", "95")
    for link, cause in zip(bad, causes, strict=True):
        assert cause in link["error"]
        assert (link["verdict"], link["complies"]) == ("error", False)


def test_a_column_that_no_row_could_do_without_stops_the_run(links):
    assert "no column elevation_deg" in links("lat,lon,frequency\n45,0,39\n").err


def test_a_table_of_verdicts_keeps_the_lists_columns_and_reads_back(links, cli, tmp_path):
    links(LINKS, "-o", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [sheet[cell].value for cell in ("A2", "G2", "H2")] == ["=north", "Ünal $x$", "complies"]
    assert sheet["A2"].data_type == "s"
    again = ("mask", "--links", tmp_path / "out.xlsx", *RADIO[2:], "--pfd-offset", -10)
    assert cli(*again, "-o", tmp_path / "again.csv").status == 0
    header, *rows = csv.reader((tmp_path / "again.csv").read_text("utf-8-sig").splitlines())
    assert header == [cell.value for cell in sheet[1]]
    assert {row[header.index("verdict")] for row in rows} == {"complies"}


def test_the_list_itself_is_never_replaced(links, tmp_path):
    assert links(LINKS, "-o", tmp_path / "in.csv", "--overwrite").status == 2
    assert (tmp_path / "in.csv").read_text("utf-8") == LINKS


def test_the_geopackage(links, tmp_path):
    path = tmp_path / "out.gpkg"
    more = "fiji,-17,179.999,87,0,39300,e\npole,85,0,0,0,39300,f\nlost,,0,0,0,39300,g\n"
    assert links(LINKS.replace("owner", "verdict") + more, "-o", path).status == 2
    receivers, beams, sectors = (
        pyogrio.read_dataframe(path, layer=name) for name in ("receivers", "links", "sectors")
    )
    assert list(receivers.verdict[[0, 2, 3, 6]]) == ["complies", "in doubt", "exceeds", "error"]
    assert receivers.verdict_7[0] == "Ünal $x$"
    assert receivers.geometry[6] is None

    def bearings(geometry):
        ends = [point for point in geometry.coords if point != (0, 45)]
        return [pyproj.Geod(a=6371e3, f=0).inv(0, 45, *end)[0] for end in ends]

    assert bearings(beams.geometry[1].geoms[0]) == pytest.approx([100])
    rim = bearings(sectors.geometry[0].geoms[0].exterior)
    assert (min(rim), max(rim)) == pytest.approx((98.8 - 15, 98.8 + 15), abs=0.02)
    assert len(sectors) == 10
    assert sectors.is_valid.all()
    assert len(sectors.geometry[8].geoms) == len(beams.geometry[4].geoms) == 2  # cut at 180°
    with closing(sqlite3.connect(path)) as database:
        styles = dict(database.execute("SELECT f_table_name, styleQML FROM layer_styles"))
    assert set(styles) == {"receivers", "links", "sectors"}
    assert 'value="in doubt"' in styles["links"]
    assert read_record(path)["inputs"][0]["role"] == "links"
    assert "--overwrite" in links(LINKS, "-o", path).err


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (("--lat", 85, "--lon", 0, "-o", "out.gpkg"), 0),
        ((EXAMPLES / "receiver.toml", "-o", "out.gpkg"), 0),
        (("--links", EXAMPLES / "links.csv", "--worst-case", "-o", "out.csv"), 1),
        (("--derive", "--cell-peak-rate-mm-h", 80, "--link-length", 2, "-o", "out.xlsx"), 0),
    ],
    ids=["sectors", "receiver", "links", "derivation"],
)
def test_every_kind_of_result_is_drawn_and_written(cli, tmp_path, monkeypatch, arguments, status):
    monkeypatch.chdir(tmp_path)
    assert cli("mask", *arguments, "--plot", "out.png").status == status
    assert {path.name for path in tmp_path.iterdir()} == {"out.png", arguments[-1]}


def test_the_plot_shows_the_curve_and_both_masks():
    study = sharing.MaskStudy(
        lat_deg=45,
        elevation_deg=10,
        frequency_ghz=39.3,
        gain_dbi=44,
        noise_figure_db=4,
        azimuth_deg=0,
        worst_case=False,
    )
    lines = plot_mask(sharing.check_mask(study)).axes[0].lines
    peaks = [max(line.get_ydata()) for line in lines]
    assert peaks == pytest.approx([4, 0, 5.97, -14.48], abs=0.05)


def test_a_check_loads_neither_numba_nor_the_gis_stack_nor_the_other_tools():
    code = (
        "import sys; from geocontour.cli.main import run;"
        f"status = run(['mask', {str(EXAMPLES / 'receiver.toml')!r}]);"
        "heavy = {'numba', 'shapely', 'pyproj', 'matplotlib', 'geocontour.sharing.ci'};"
        "sys.exit(status or sorted(heavy & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr


def test_every_public_name_of_the_side_modules_resolves():
    assert [getattr(sharing, name).__name__ for name in sharing.__all__] == sharing.__all__
    with pytest.raises(AttributeError, match="nonsense"):
        _ = sharing.nonsense
