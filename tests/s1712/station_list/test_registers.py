"""What real registers hold is read: each list gives the verdict of its plain equivalent."""

import csv
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely

from geocontour import AggregateStudy, SiteStudy, aggregate_stations, check_site, check_stations
from geocontour.errors import InputError
from geocontour.gso import look_angles
from geocontour.s1712.station_list.read import read_stations
from tests.support.sites import CYPRUS, DATA, as_flags
from tests.support.station_lists import station_in

CASES = Path(__file__).parent / "cases"
AREA = CYPRUS | {
    "country": ["Cyprus", "Akrotiri", "Dhekelia"],
    "delta_n": 50,
    "n0": 330,
    "refine_receivers": False,
    "diameter_m": 1.2,
}
TOWN = {"lat_deg": 35.17, "lon_deg": 33.36, "eirp_dbw": 36}
VALLEY = {"lat_deg": 34.91, "lon_deg": 33.41, "eirp_dbw": 40, "height_m": 40}


def rows_of(name, **settings):
    return check_stations(SiteStudy(**AREA | settings, stations=CASES / name)).stations


@pytest.mark.parametrize(
    ("name", "plain", "margin_db"),
    [
        ("height_hagl.csv", VALLEY, -8.57),
        ("height_z.kml", VALLEY, -8.57),
        ("pointing_az_el.csv", TOWN | {"height_m": 10, "satellite_deg": 98}, -4.67),
        ("advice_sns.csv", TOWN | {"satellite_deg": 98}, -4.67),
        ("advice_carriers.csv", TOWN | {"height_m": 10, "eirp_dbw": 46}, -6.48),
        ("datum_title.csv", TOWN | {"height_m": 10}, 3.52),
        ("split_french.csv", TOWN, 3.52),
        (
            "ngso_columns.csv",
            TOWN | {"height_m": 4, "non_gso": True, "min_elevation_deg": 5},
            -17.4,
        ),
    ],
)
def test_a_list_gives_the_margin_of_its_plain_site(name, plain, margin_db):
    (row,) = rows_of(name, eirp_dbw=plain["eirp_dbw"])
    alone = check_site(SiteStudy(**AREA | plain, remedies=False))
    assert (row.lat_deg, row.lon_deg) == pytest.approx((alone.lat_deg, alone.lon_deg), abs=2e-5)
    assert row.verdict.margin_db == pytest.approx(alone.margin_db, abs=0.05)
    assert row.verdict.margin_db == pytest.approx(margin_db, abs=2.5)
    assert row.verdict.complies == (margin_db > 0)


def test_a_fixed_pointing_equals_its_satellite_in_a_long_list_and_in_a_sum(saved, island):
    lat = np.linspace(35.1, 35.9, 50)
    look = look_angles(lat_deg=lat, lon_deg=-30.5, satellite_deg=-98)
    rows = (
        f"{y},-30.5,{a},{e}"
        for y, a, e in zip(lat, look.azimuth_deg, look.elevation_deg, strict=True)
    )
    dish = {"diameter_m": 1.2, "eirp_dbw": 30, "refine_receivers": False}
    dish["stations"] = saved("lat,lon,azimuth,elevation", *rows)
    margins_db = []
    for given in ({}, {"ignore_column": ["azimuth", "elevation"], "satellite_deg": -98}):
        listed = check_stations(SiteStudy(**island, **dish, **given))
        summed = aggregate_stations(AggregateStudy(**island, **dish, **given))
        margins_db.append([summed.margin_db, *(row.verdict.margin_db for row in listed.stations)])
    assert margins_db[0] == pytest.approx(margins_db[1], abs=1e-6)


def test_a_dish_of_98_is_a_question():
    (row,) = rows_of("diameter_cm.csv")
    assert '--column "Antenna size=diameter (UNIT)"' in row.error
    (row,) = rows_of("diameter_cm.csv", column="Antenna size=diameter (cm)")
    assert (row.verdict.diameter_m, row.outcome) == (0.98, "fails")
    with pytest.raises(InputError, match="Check the unit"):
        SiteStudy(diameter_m=74)


def test_every_folder_of_a_kml_is_read():
    rows = rows_of("folders.kml", eirp_dbw=36)
    assert [(row.name, row.outcome) for row in rows] == [("A1", "complies"), ("B1", "fails")]
    one = SiteStudy(
        **AREA, eirp_dbw=36, stations=CASES / "folders.kml", stations_layer="Operator B"
    )
    assert read_stations(one).names() == ["B1"]


def test_stations_may_be_named_after_the_compass():
    assert station_in(CASES / "compass.csv").lat_deg == 35.66


def test_each_carrier_of_a_range_is_put_at_the_worst_place():
    rows = rows_of("range_5503.csv")
    # 50 dBW over one or two carriers of 84 kHz, against 4.7 D + 28 in 40 kHz.
    margins_db = [row.verdict.findings[-1].margin_db for row in rows]
    assert margins_db == pytest.approx([33.64 - 46.78, 33.64 - 43.77], abs=0.01)
    assert [row.outcome for row in rows] == ["fails", "fails"]


@pytest.mark.parametrize(
    ("headings", "cells", "status"),
    [
        ("lower frequency (MHz),upper frequency (MHz)", "13780,14000", "pass"),
        ("frequency (MHz)", "13780.5", "fail"),  # the ninth neighbour reaches below 13 780 MHz
        ("frequency (MHz)", "13782", "pass"),
    ],
)
def test_counted_carriers_lie_anywhere_that_they_could(saved, headings, cells, status):
    header = f"lat,lon,d,EIRP per carrier,emission,carriers,{headings}"
    station = station_in(saved(header, f"35.5,-30.5,1.2,40,100KG7W,10,{cells}"))
    assert (station.eirp_dbw, station.findings[-1].status) == (pytest.approx(50), status)


def test_a_count_without_bandwidths_adds_the_whole_powers(saved):
    path = saved("lat,lon,d,EIRP,Number of carriers", "35.5,-30.5,1.2,30,10")
    with pytest.raises(InputError, match="power of each or of all"):
        station_in(path)
    assert station_in(path, column="EIRP=carrier_eirp_dbw").eirp_dbw == 40
    assert station_in(path, column="EIRP=eirp_dbw").eirp_dbw == 30


def test_flags_that_no_row_uses_are_reported(cli):
    flags = "--stations", CASES / "has_satellite.csv", "--non-gso", "--min-elevation", 5
    err = cli("site", DATA / "cyprus.toml", "--no-refine-receivers", *flags).err
    assert "non_gso is not used" in err and "min_elevation_deg is not used" in err


@pytest.mark.parametrize("suffix", [".csv", ".gpkg"])
def test_a_users_columns_survive_every_check(cli, tmp_path, island, saved, suffix):
    own = {"model": "Prodelin", "notes": "lease", "margin_db": "ample", "error_2": "none"}
    path = saved(
        f"lat,lon,d,eirp,height,{','.join(own)}", f"35.5,-30.5,1.2,20,4,{','.join(own.values())}"
    )
    tables = []
    for turn in range(3):
        outputs = "-o", tmp_path / f"{turn}{suffix}", "-o", tmp_path / f"{turn}.tsv"
        cli("site", *as_flags(**island, stations=path), *outputs)
        path = outputs[1]
        tables.append(outputs[3].read_text("utf-8-sig"))
    assert tables[2] == tables[0]
    (row,) = csv.DictReader(tables[2].splitlines(), delimiter="\t")
    assert {name: row[name] for name in own} == own


def test_the_results_keep_the_datum_of_a_title(cli, tmp_path):
    flags = DATA / "cyprus.toml", "--no-refine-receivers", "--diameter", 1.2, "--eirp", 36
    cli("site", *flags, "--stations", CASES / "datum_title.csv", "-o", tmp_path / "a.csv")
    again = station_in(tmp_path / "a.csv", diameter_m=1.2, eirp_dbw=36)
    assert (again.lat_deg, again.lon_deg) == pytest.approx((35.17, 33.36), abs=2e-5)


@pytest.mark.parametrize(
    ("title", "heading", "cell", "lat_deg"),
    [
        ("Koordinatlar ED-50 sistemindedir", "x", "", 35.17),
        ("EPSG:4230", "x", "", 35.17),
        ("Stations", "Sistem", "ED50", 35.17),
        ("Stations near Tokyo, in WGS 84", "Datum", "1.2.2025", 35.17108),
        ("Stations of KOC", "Owner", "KOC", 35.17108),
        ("Datum: 3. Mai 2025", "x", "", 35.17108),
    ],
)
def test_a_datum_is_known_by_its_name(saved, title, heading, cell, lat_deg):
    path = saved(title, f"lat,lon,d,eirp,{heading}", f"35.17108,33.3603,1.2,30,{cell}")
    assert station_in(path).lat_deg == pytest.approx(lat_deg, abs=2e-5)


@pytest.mark.parametrize(
    ("title", "message"),
    [
        ("European Datum 1950", "not known"),
        ("From ED50 to WGS 84", "several datums"),
        ("Tokyo datum", "not defined at this place"),
        ("EPSG:32636", "cannot be converted"),
    ],
)
def test_an_unclear_datum_is_refused(saved, title, message):
    with pytest.raises(InputError, match=message):
        station_in(saved(title, "lat,lon,d,eirp", "35.17,33.36,1.2,30"))


def placemark(tmp_path, point, more=""):
    text = f"<kml><Placemark>{more}<Point>{point}</Point></Placemark></kml>"
    with zipfile.ZipFile(tmp_path / "list.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    return station_in(tmp_path / "list.kmz", diameter_m=1.2, eirp_dbw=30)


def test_the_heights_of_a_kml(tmp_path):
    place = "<coordinates>33.4,35.1,40</coordinates>"
    data = '<ExtendedData><Data name="height (ft)"><value>100</value></Data></ExtendedData>'
    clamped = f"<altitudeMode>clampToGround</altitudeMode>{place}"
    assert placemark(tmp_path, clamped).height_m == 11.2
    assert placemark(tmp_path, clamped, data).height_m == 30.48
    raised = f"<altitudeMode>relativeToGround</altitudeMode>{place}"
    assert placemark(tmp_path, raised, data).height_m == 40
    for point in (place, f"<altitudeMode>absolute</altitudeMode>{place}"):
        with pytest.raises(InputError, match=r"Z of the point \(m\)' with '40'"):
            placemark(tmp_path, point)
    with pytest.raises(InputError, match="'description' with '25'"):
        placemark(
            tmp_path, clamped, "<description><![CDATA[<td>Boy</td><td>25</td>]]></description>"
        )


def test_the_third_coordinate_of_a_layer_is_a_question(tmp_path):
    frame = geopandas.GeoDataFrame(geometry=[shapely.Point(33.4, 35.1, 40)], crs=4326)
    frame.to_file(tmp_path / "list.gpkg")
    dish = {"diameter_m": 1.2, "eirp_dbw": 30}
    with pytest.raises(InputError, match="Z of the point"):
        station_in(tmp_path / "list.gpkg", **dish)
    said = station_in(tmp_path / "list.gpkg", **dish, column="Z of the point (m)=height_m")
    assert said.height_m == 40


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("satellite,Azimuth,Elevation angle", "30E,180,48.8", "points elsewhere"),
        ("Azimuth,Elevation", "180,12", "No GSO satellite.*names no unit"),
        ("Azimuth,Elevation angle", "-20,45", "out of range"),
        ("Azimuth,Elevation angle", "180,", "is empty"),
        ("Azimuth,Elevation (m)", "180,48", "could change the verdict: 'Azimuth'"),
        ("orbit,satellite", "LEO,30W", "is non-GSO, but"),
        ("non_gso", "perhaps", "Cannot tell the orbit"),
        ("GSO", "no", "needs the lowest elevation"),
    ],
)
def test_an_unclear_pointing_is_refused(saved, headings, cells, message):
    with pytest.raises(InputError, match=message):
        station_in(saved(f"lat,lon,d,eirp,height,{headings}", f"35.5,-30.5,1.2,20,5,{cells}"))


def test_the_elevation_of_the_ground_is_no_pointing(saved):
    path = saved("lat,lon,d,eirp,height,sat,Azimuth,Elevation", "35.5,-30.5,1.2,20,5,30W,179,812")
    assert station_in(path).satellite_deg == (-30,)
    path = saved("lat,lon,d,eirp,height,Azimuth,Elevation", "35.5,-30.5,1.2,20,5,179,812")
    assert station_in(path, satellite_deg=-30).arc is None
