import csv

import geopandas
import openpyxl
import pytest
import shapely

from geocontour.errors import InputError
from geocontour.output.gis.record import read_record
from geocontour.output.site.station_list import write_stations
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.station_list.check import check_stations
from tests.support.sites import KM, in_sight_db, write_island

LAT = f"{35 + 10 * KM:.7f}"  # 35° 05' 23.756"
MARGIN_DB = in_sight_db(10) + 52.96 - 159.29 - 20  # at 20 dBW
HEADER = "name,lat,lon,diameter,eirp,height"


@pytest.fixture
def run(island, tmp_path):
    def check_list(*lines, encoding="utf-8", **settings):
        (tmp_path / "list.csv").write_text("\n".join(lines), encoding=encoding)
        return check_stations(SiteStudy(**island | settings, stations=tmp_path / "list.csv"))

    return check_list


def margins(result):
    return [row.error or row.verdict.margin_db for row in result.stations]


def near(*changes_db):
    return pytest.approx([MARGIN_DB + change for change in changes_db], abs=0.02)


@pytest.mark.parametrize(
    ("lines", "encoding"),
    [
        ([HEADER, f"a,{LAT},-30.5,1.2,20,30"], "utf-8"),
        (
            [
                "Stations licensed in 2025",
                "",
                "Site;Latitude;Longitude;Dish size (m);E.I.R.P. (dBW/10 MHz);Antenna height [m]",
                ";;;;;",
                "a;35°05'23,756\"N;30°30'W;1,2;20,0;30",
                "",
            ],
            "cp1252",
        ),
        (["X\tY\tID\tD\tEIRP dBW\tAGL", f"-30.5\t{LAT}\ta\t1.2 m\t20\t30"], "utf-16"),
    ],
)
def test_lists_as_people_save_them(run, lines, encoding):
    result = run(*lines, encoding=encoding)
    assert margins(result) == near(0)
    assert result.stations[0].name == "a"
    assert result.complies


def test_a_row_equals_the_check_of_its_site(run, check):
    result = run(f"{HEADER},satellite", "a,35.3,-30.9,1.8,41,7,95W; -20", "b,35.9,-30.1,1.2,99,3,")
    place = {"lat_deg": 35.3, "lon_deg": -30.9, "height_m": 7}
    alone = check(**place, diameter_m=1.8, eirp_dbw=41, satellite_deg=[-95, -20])
    verdict = result.stations[0].verdict
    assert (verdict.margin_db, verdict.worst) == (alone.margin_db, alone.worst)


def test_rows_override_the_study(run):
    result = run(
        "lat,lon,eirp,feed density,bandwidth (MHz),shielding",
        f"{LAT},-30.5,,,,",
        f"{LAT},-30.5,23,,,0",
        f"{LAT},-30.5,,-32.96,0.04,",
        diameter_m=1.2,
        eirp_dbw=21,
        height_m=30,
        shielding_db=5,
    )
    assert margins(result) == near(4, -3, 5)


def test_a_rows_files_are_relative_to_the_list(run, tmp_path):
    (tmp_path / "wall.csv").write_text("from,to,shielding\n0,360,9\n")
    result = run(f"{HEADER},shielding_table", f"a,{LAT},-30.5,1.2,20,30,wall.csv", shielding_db=2)
    assert margins(result) == near(9)
    assert {"stations", "shielding"} <= {file.role for file in result.inputs}


def test_a_rows_frequency_is_tested_against_no_5_503(run):
    rows = [f"a,35.5,-30.5,1.2,36,3,{cells}" for cells in ("13.775,40", "13.8,40", ",40")]
    result = run(f"{HEADER},frequency (GHz),bandwidth_khz", *rows)
    assert [row.outcome for row in result.stations] == ["fails", "complies", "complies"]
    assert any("not checked in 1 of the rows" in text for text in result.assumptions)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("-30.5,35.5,1.2,20,30,", "swapped"),
        ("35.5,30.5,1.2,20,30,", "sign"),
        (",-30.5,1.2,20,30,", "lat is empty"),
        ("35.5,-30.5,,20,30,", "diameter is empty"),
        ("35.5,-30.5,1.2,,30,", "eirp is empty"),
        ("35.5,-30.5,1.2,20,,", "height is empty"),
        ("35.5,-30.5,1.2,20,0,", "out of range"),
        ("35.5,-30.5,1.2,NaN,30,", "not a number"),
        ("35.5,-30.5,1.2,20,30 dB,", "not in m"),
        ("35.5,-30.5,1.2,20,30,100E", "below"),
        ("35.5,-30.5,1.2,20,30,Astra 3B", "Cannot read the satellite"),
        ('35.5,-30.5,1.2,20,30,"13,39"', "Cannot read the satellite"),
        ("35.5,-30.5,1.2,20,30,10-20", "Cannot read the satellite"),
        ("35,5,-30,5,1.2,20,30,", "cells"),
    ],
)
def test_a_bad_row_keeps_its_error_to_itself(run, cells, message):
    result = run(f"{HEADER},satellite", f"bad,{cells}", f"good,{LAT},-30.5,1.2,20,30,")
    bad, good = result.stations
    assert message in bad.error
    assert (bad.line, bad.outcome, good.outcome) == (2, "error", "complies")
    assert not result.complies


def test_missing_terrain_is_a_rows_error(run, tmp_path):
    def edit(heights):
        heights[30:70, 30:90] = -32768

    area = write_island(tmp_path, edit=edit)
    result = run(HEADER, "hole,35.6,-30.5,1.2,20,30", f"a,{LAT},-30.5,1.2,20,30", **area)
    assert [row.outcome for row in result.stations] == ["error", "complies"]


@pytest.mark.parametrize(
    ("header", "settings", "message"),
    [
        ("lat,lon,diameter,power", {}, "no column eirp_dbw"),
        ("lat,lon,eirp,size", {}, "no column diameter_m"),
        ("north,lon,diameter,eirp", {}, "no column lat_deg"),
        ("lat,lon,diameter,eirp (dBW/m2)", {}, "unit"),
        ("lat,lon,diameter,eirp", {"stations_layer": "one"}, "has no sheet"),
        ("lat,lon,diameter,eirp", {"horizon_distance_km": 1}, "no column horizon"),
        ("lat,lon,diameter,bandwidth", {"eirp_dbw": 20}, "names no unit"),
        ("lat,lon,diameter,eirp", {"pattern": "typo.csv"}, "typo.csv"),
        ("lat,lon,diameter,eirp", {"horizon": "a.csv"}, "belongs to one site"),
    ],
)
def test_a_fault_of_the_whole_list_is_raised(run, header, settings, message):
    with pytest.raises(InputError, match=message):
        run(header, "35.5,-30.5,1.2,20", **settings)


def test_a_projected_layer_of_points(island, tmp_path):
    point = shapely.Point(-30.5, float(LAT))
    shapes = [point, shapely.MultiPoint([point]), None, shapely.MultiPoint([point, (-30.4, 35.2)])]
    fields = {"Name": list("abcd"), "diameter_m": 1.2, "eirp_dbw": [20, None, 20, 20]}
    frame = geopandas.GeoDataFrame(fields, geometry=shapes, crs=4326).to_crs(32625)
    frame.to_file(tmp_path / "list.gpkg")
    study = SiteStudy(**island, stations=tmp_path / "list.gpkg", height_m=30, eirp_dbw=22)
    result = check_stations(study)
    assert margins(result)[:2] == near(0, -2)
    assert all("not a single point" in row.error for row in result.stations[2:])
    assert result.header[-2:] == ("lat_deg", "lon_deg")


def test_a_point_that_disagrees_with_its_fields_is_an_error(island, tmp_path):
    fields = {"lat": [35.5, 35.2], "lon": -30.5, "diameter": 1.2, "eirp": 20}
    frame = geopandas.GeoDataFrame(fields, geometry=[shapely.Point(-30.5, 35.5)] * 2, crs=4326)
    frame.to_file(tmp_path / "list.geojson")
    first, second = check_stations(SiteStudy(**island, stations=tmp_path / "list.geojson")).stations
    assert first.outcome == "complies"
    assert "33.4 km from" in second.error


@pytest.fixture
def mixed(run):
    return run(
        f"{HEADER},licence,Error",
        f"=1+1,{LAT},-30.5,1.2,20,30,007,none",
        f"Λεμεσός,{LAT},-30.5,1.2,40,30,008,",
        "lost,,,1.2,20,30,009,",
    )


def test_csv_keeps_every_row_and_column(mixed, island, tmp_path):
    write_stations(mixed, tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(text.splitlines()))
    assert [row["name"] for row in rows] == ["'=1+1", "Λεμεσός", "lost"]
    assert [row["verdict"] for row in rows] == ["complies", "fails", "error"]
    assert (rows[0]["licence"], rows[0]["Error"]) == ("007", "none")
    assert "is empty" in rows[2]["error_2"]
    assert 0 <= mixed.stations[0].verdict.margin_db - float(rows[0]["margin_db"]) < 0.01


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".gpkg"])
def test_results_can_be_checked_again(run, island, tmp_path, suffix):
    first = run(HEADER, f"=1+1,{LAT},-30.5,1.2,20,30", f"b,{LAT},-30.5,1.2,40,30")
    write_stations(first, tmp_path / f"out{suffix}")
    second = check_stations(SiteStudy(**island, stations=tmp_path / f"out{suffix}"))
    assert margins(second) == near(0, -20)
    write_stations(first, tmp_path / "first.csv")
    write_stations(second, tmp_path / "second.csv")
    assert (tmp_path / "second.csv").read_bytes() == (tmp_path / "first.csv").read_bytes()


def test_a_formula_stays_text_in_a_workbook(mixed, tmp_path):
    write_stations(mixed, tmp_path / "out.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_geopackage_has_points_and_a_record(mixed, tmp_path):
    write_stations(mixed, tmp_path / "out.gpkg")
    frame = geopandas.read_file(tmp_path / "out.gpkg", layer="stations")
    assert frame.verdict.tolist() == ["complies", "fails", "error"]
    assert frame.geometry[0].x == -30.5
    assert frame.geometry[2] is None
    assert read_record(tmp_path / "out.gpkg")["kind"] == "stations"


@pytest.mark.parametrize("title", ["EIRP density", "eirp density (dBW)"])
def test_a_density_in_another_bandwidth_is_never_taken_for_10_mhz(run, title):
    with pytest.raises(InputError, match="eirp_dbw"):
        run(f"lat,lon,diameter,{title}", f"{LAT},-30.5,1.2,20")


def test_threads_change_nothing(run):
    rows = [f"s{i},{35.02 + i / 50},{-30.9 + i / 60},1.2,{20 + i},9" for i in range(48)]
    one, four = (run(HEADER, *rows, "x,0,0,1.2,20,9", threads=count) for count in (1, 4))
    assert margins(four) == margins(one)
    assert {row.outcome for row in four.stations} == {"complies", "fails", "error"}
