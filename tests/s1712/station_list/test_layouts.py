"""A station gives the same margin however its list is laid out, or the list is refused."""

import math
import random
from pathlib import Path

import geopandas
import openpyxl
import pytest
import shapely

from geocontour.errors import InputError
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.station_list.check import check_stations
from tests.support.sites import CYPRUS, as_flags
from tests.support.station_lists import station_in

CASES = Path(__file__).parent / "cases"
ISLAND = CYPRUS | {"country": ["Cyprus", "Akrotiri", "Dhekelia"]}


def checked(name, **settings):
    return check_stations(SiteStudy(**ISLAND, stations=CASES / name, **settings)).stations


def test_split_degrees_minutes_and_seconds():
    (row,) = checked("split_dms.csv")
    assert (row.lat_deg, row.lon_deg) == pytest.approx((35.325, 33 + 19 / 60))
    assert row.verdict.margin_db == pytest.approx(-32.18, abs=0.1)


def test_units_in_their_own_columns():
    a, b = checked("unit_column.csv")
    assert a.verdict.margin_db == pytest.approx(-6.81, abs=0.01)
    assert "needs the carrier's bandwidth" in b.error
    _, b = checked("unit_column.csv", carrier="2M00G7W")
    assert b.verdict.margin_db == pytest.approx(-3.95, abs=0.01)


def test_long_headings():
    (row,) = checked("long_headings.csv", diameter_m=1.2, eirp_dbw=36)
    assert (row.lat_deg, row.lon_deg, row.verdict.height_m) == (35.17, 33.36, 30)
    assert row.verdict.findings[-1].status == "not checked"  # the range is not a carrier


def figures(station):
    return station.lat_deg, station.lon_deg, station.diameter_m, station.height_m, station.eirp_dbw


def position_layouts(m, s):
    """35° m' s" north and 30° m' s" west, as upper headings, lower headings and cells."""
    part, split = m / 60 + s / 3600, f"35,{m},{s},N,30,{m},{s},W"
    return [
        ("lat,lon", ",", f"{35 + part},{-30 - part}"),
        ("lat,N/S,lon,E/W", ",,,", f"{35 + part},N,{30 + part},West"),
        ("NS,Latitude,EW,Longitude", ",,,", f"N,{35 + part},W,{-30 - part}"),
        ("LAT_D,LAT_M,LAT_S,LAT_H,LON_D,LON_M,LON_S,LON_H", "," * 7, split),
        ("LatDeg,LatMin,LatSec,LatDir,LongDeg,LongMin,LongSec,LongDir", "," * 7, split),
        ("Latitude,Min,Sec,Dir,Longitude,Min,Sec,Dir", "," * 7, split),
        ("Lat (°),Lat (′),Lat (″),Lat (N/S),Lon (°),Lon (′),Lon (″),Lon (E/W)", "," * 7, split),
        ("Latitude,,,,Longitude,,,", "Deg,Min,Sec,N/S,Deg,Min,Sec,E/W", split),
        ("Lat,Lat,Lat,Lat,Lon,Lon,Lon,Lon", "D,M,S,H,D,M,S,H", split),
        ("Latitude (WGS84),,,,Longitude (WGS84),,,", "°,′,″,Hem.,°,′,″,Hem.", split),
        (
            "Degrees latitude,Minutes latitude,Degrees longitude,Minutes longitude",
            ",,,",
            f"35,{m + s / 60},-30,{m + s / 60}",
        ),
    ]


def length_layouts(name, metres):
    return [
        (name, "", f"{metres}"),
        (f"{name} (ft)", "", f"{metres / 0.3048}"),
        (f"{name} (in)", "", f"{metres / 0.0254}"),
        (f"{name} (m)", "m", f"{metres}"),
        (name, "cm", f"{100 * metres}"),
        (name, "", f"{metres / 0.3048} ft"),
        (f"{name},{name} unit", ",", f"{100 * metres},cm"),
        (f"Units of {name},{name}", ",", f"Feet,{metres / 0.3048}"),
    ]


def power_layouts(dbw):
    """One carrier of 2 MHz."""
    per_hz = dbw - 10 * math.log10(2e6)
    per_4_khz = dbw - 10 * math.log10(500)
    return [
        ("eirp", "", f"{dbw}"),
        ("EIRP (dBm)", "", f"{dbw + 30}"),
        ("eirp,unit", ",", f"{10 ** (dbw / 10) / 1000},kW"),
        ("eirp,eirp unit,emission", ",,", f"{per_4_khz},dBW/4kHz,2M00G7W"),
        ("eirp,eirp unit,bandwidth,bandwidth unit", ",,,", f"{per_hz},dBW/Hz,2,MHz"),
        ("EIRP density,Bandwidth", "dB(W/4 kHz),kHz", f"{per_4_khz},2000"),
        ("EIRP (dBW/1.0 MHz),carriers", ",", f"{per_hz + 60},1M00G7W; 1MHz"),
        ("eirp,Emission designator", ",", f"{per_hz + 30} dBm/Hz,1M50G7W 500KG1D"),
        ("Max EIRP (dBW),EIRP (dBW/4kHz),bw", ",,", f"{dbw - 3},{per_4_khz},2 MHz"),
        ("Max EIRP per carrier,emission", ",", f"{dbw - 10 * math.log10(2)},1M00G7W;1M00G7W"),
    ]


def random_lists(count):
    rng = random.Random(11)
    for index in range(count):
        m, s = rng.randrange(3, 57), rng.randrange(600) / 10
        diameter, height, eirp = (rng.randrange(*r) / 10 for r in ((12, 44), (20, 400), (200, 600)))
        choices = (
            position_layouts(m, s),
            length_layouts("Diameter", diameter),
            length_layouts("Antenna height", height),
            power_layouts(eirp),
        )
        groups = [layouts[index % len(layouts)] for layouts in choices]
        rng.shuffle(groups)
        part = m / 60 + s / 3600
        lines = [",".join(cells) for cells in zip(*groups, strict=True)]
        yield lines, (35 + part, -30 - part, diameter, height, eirp)


def test_every_layout_and_unit_gives_the_same_station(saved):
    for lines, expected in random_lists(22):
        assert figures(station_in(saved(*lines))) == pytest.approx(expected, abs=1e-8), lines


def test_every_layout_and_unit_gives_the_same_margin(saved, island, check):
    names = ("lat_deg", "lon_deg", "diameter_m", "height_m", "eirp_dbw")
    for lines, values in random_lists(11):
        (row,) = check_stations(SiteStudy(**island, stations=saved(*lines))).stations
        alone = check(**dict(zip(names, values, strict=True)))
        assert row.verdict.margin_db == pytest.approx(alone.margin_db, abs=1e-5), lines


def test_a_workbook_with_merged_headings(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Licensed stations"],
        ["Name", "Latitude", None, None, "Longitude", None, None, "Antenna", None, "EIRP"],
        [None, "Deg", "Min", "N/S", "Deg", "Min", "E/W", "Diameter (cm)", "Height (ft)", "dBm"],
        ["a", 0, 30, "S", 0, 45.0, "W", 120, 10, 75],
    ):
        book.active.append(row)
    book.active.merge_cells("B2:D2")
    book.save(tmp_path / "list.xlsx")
    assert figures(station_in(tmp_path / "list.xlsx")) == (-0.5, -0.75, 1.2, 3.048, 45)


def test_units_above_the_header(saved):
    path = saved(",,ft,dBm,ft", "lat,lon,diameter,eirp,height", "35.5,33.5,6,50,30")
    assert figures(station_in(path)) == (35.5, 33.5, 1.8288, 9.144, 20)


def test_a_layer_has_the_same_care(tmp_path):
    def layer(**fields):
        points = [shapely.Point(-30.5, 35.5)]
        frame = geopandas.GeoDataFrame({"eirp": [20]} | fields, geometry=points, crs=4326)
        frame.to_file(tmp_path / "list.geojson")
        return station_in(tmp_path / "list.geojson")

    assert layer(diameter=6, diameter_unit="ft").diameter_m == 1.8288
    with pytest.raises(InputError, match="could change the verdict"):
        layer(diameter=1.2, heigth=30)


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("heigth", "30", "could change the verdict"),
        ("Site height", "30", "could change the verdict"),
        ("Tower (m)", "30", "could change the verdict"),
        ("height,Building height", "3,30", "could change the verdict"),
        ("height,height reference", "30,AMSL", "may change what 'height'"),
        ("height,Maß", "30,ft", "could hold the unit"),
        ("height,height unit", "30,", "unit is empty"),
        ("height,height unit", "30,storeys", "does not convert"),
        ("height (m),height unit", "30,ft", "the two differ"),
        ("height (m),height (ft)", "30,98", "both give height_m"),
        ("EIRP reference bandwidth", "4 kHz", "may change what 'eirp'"),
        ("satellite,satellite 2", "-30,-80", "may change what 'satellite'"),
        ("Latitude fraction", "0.5", "may change what 'lat'"),
        ("H (m)", "30", "could change the verdict"),
        ("height,Reference", "30,AMSL", "may change what 'height'"),
        ("per", "4 kHz", "could hold the unit"),
        ("name,units", "a,imperial", "could hold the unit"),
        ("name,hemisphere", "a,SW", "could hold the hemisphere"),
        ("datum", "NAD27", "to WGS 84"),
        ("lat sec", "30", "no column holds its minutes"),
        ("lat min", "30", "both decimals and minutes"),
        ("lon hemisphere", "E", "disagree"),
        ("lat hemisphere", "", "hemisphere is empty"),
        ("lat hemisphere", "W", "swapped"),
        ("emission", "2M0G7W", "not an emission designator"),
        ("emission,bandwidth (MHz)", "2M00G7W,36", "Correct one"),
        ("lower frequency,upper frequency", "11700,12200", "does not reach into"),
    ],
)
def test_nothing_that_may_matter_is_passed_over(saved, headings, cells, message):
    with pytest.raises(InputError, match=message):
        station_in(saved(f"lat,lon,diameter,eirp,{headings}", f"35.5,-30.5,1.2,20,{cells}"))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["lat,,,lon,,,d,eirp", "35,19,30,33,19,0,1.2,20"], "could hold the minutes"),
        (["lat,x1,lon,x2,d,eirp", "35,19,33,19,1.2,20"], "could hold the minutes"),
        (["lat,lon,side,d,eirp", "35.5,30.5,W,1.2,20"], "could hold the hemisphere"),
        (["lat,lon,d,eirp,sens", "45.5,0.5,1.2,20,Ouest"], "could hold the hemisphere"),
        (["lat,lat min,lon,d,eirp", "35,,33.5,1.2,20"], "minutes are empty"),
        (["lat,lat min,lon,d,eirp", "35,60,33.5,1.2,20"], "below 60"),
        (["lat,lat min,lon,d,eirp", "0,-30,33.5,1.2,20"], "not a number of minutes"),
        (["lat,lon,eirp,diameter,height,unit", "35.5,33.5,20,6,30,ft"], "its own unit"),
        (["lat,lon,Min N,Min E,d,eirp", "35,33,19,19,1.2,45"], "could hold the minutes"),
        (["lat,lon,min,sec,d,eirp", "35,33,19,19,1.2,45"], "Name its coordinate"),
        (["lat (DMS),lon,d,eirp", "35.1930,33.5,1.2,45"], "run together"),
        (["All lengths in feet", "lat,lon,d,eirp", "35.5,33.5,6,45"], "State the unit"),
        (["lat,lon,eirp_dbw,d,power unit", "35.5,33.5,20,1.2,dBW/4kHz"], "could hold the unit"),
        (["Cape Greco teleport,35.17,33.36,1.2,45", "B,35.1,33.3,1.2,45"], "no header"),
        (["35°10'N;33°20'E;1,2;45"], "no header"),
    ],
)
def test_unclear_layouts_are_refused(saved, lines, message):
    with pytest.raises(InputError, match=message):
        station_in(saved(*lines))


def test_other_columns_are_passed_over_and_named(saved, island):
    others = "Satellite name,Height AMSL,Licence,Active,Height type,Note: building height"
    path = saved(f"lat,lon,d,eirp,height,{others}", "35.5,-30.5,1.2,20,9,Astra 3B,120,7,N,AGL,30")
    result = check_stations(SiteStudy(**island, stations=path, eirp_dbw=60))
    assert result.stations[0].verdict.height_m == 9
    notes = " ".join(result.assumptions)
    assert "not used: 'Satellite name', 'Height AMSL', 'Licence'" in notes
    assert "eirp_dbw is not used: every row has its own" in notes


def test_a_satellites_hemisphere_in_its_own_column(saved):
    path = saved("lat,lon,d,eirp,Orbital position,E/W", "35.5,-30.5,1.2,20,30; 45.5,W")
    assert station_in(path).satellite_deg == (-30, -45.5)


def test_a_feed_density_in_another_bandwidth(saved):
    per_hz = saved("lat,lon,d,feed density (dBW/Hz),emission", "35.5,-30.5,1.2,-50,2M00G7W")
    assert station_in(per_hz).eirp_dbw == pytest.approx(-50 + 63.01 + 42.96, abs=0.01)


@pytest.mark.parametrize(("lowest", "centre"), [(13750, 13775), (13780, 13781)])
def test_a_carrier_takes_the_worst_place_in_its_range(saved, lowest, centre):
    header = "lat,lon,d,eirp,emission,Lower frequency (MHz),Upper frequency (GHz)"
    (carrier,) = station_in(saved(header, f"35.5,-30.5,1.2,20,2M00G7W,{lowest},14.5")).emissions
    assert carrier.frequency_mhz == centre


def test_every_output_shows_the_values_used(cli, saved, island, tmp_path):
    path = saved("lat,lat min,lon,d (ft),eirp (dBm)", "35,30,-30.5,6,50")
    flags = as_flags(**island, stations=path, height=7, time_percent=5)
    out = cli("site", *flags, "-o", tmp_path / "out.gpkg").out
    assert "2 35.50000 -30.50000 1.8288 7 20.00" in " ".join(out.split())
    assert "YOUR OWN TERMS (5 % of the time): 1" in out
    names = ["lat_deg", "lon_deg", "diameter_m", "height_m", "eirp_dbw"]
    written = geopandas.read_file(tmp_path / "out.gpkg", layer="stations").iloc[0]
    printed = cli("site", *flags, "--json").json["stations"][0]
    assert [written[f"used_{name}"] for name in names] == [35.5, -30.5, 1.8288, 7, 20]
    assert [printed[name] for name in names] == [35.5, -30.5, 1.8288, 7, 20]
    assert written.own_terms == printed["own_terms"] == "5 % of the time"
