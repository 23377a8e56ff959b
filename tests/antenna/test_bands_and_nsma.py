"""The band of a pattern, and the forms in which NSMA files come."""

import re
from pathlib import Path

import pytest

from geocontour.antenna import earth_station_pattern
from geocontour.errors import InputError
from tests.support.sites import DATA

CASES = Path(__file__).parent / "cases"
OLD = (CASES / "old_nsma.dat").read_text()
RECEIVE = (CASES / "receive_band.adf").read_text()
TRANSMIT = RECEIVE.replace("10700", "13750").replace("11700", "14500")
UNSTATED = re.sub(r"(LOW|HGH)FRQ.*\n", "", RECEIVE)
MSI = (DATA / "antennas" / "dish_1m2.msi").read_text()
TABLE = "angle,gain_dbi\n0,43\n10,2\n180,-23\n"


@pytest.fixture
def read(tmp_path):
    def pattern(text):
        (tmp_path / "dish.txt").write_text(text, encoding="utf-8")
        return earth_station_pattern(tmp_path / "dish.txt", diameter_m=1.2)

    return pattern


def with_line(text, line):
    return text.replace("NUMCUT", f"{line}\nNUMCUT", 1)


@pytest.mark.parametrize(
    "text",
    [
        RECEIVE,
        RECEIVE.replace("11700", "12750"),
        RECEIVE.replace("LOWFRQ:,10700", "LOWFRQ:,"),
        with_line(RECEIVE, "PATFRE:,NA"),
        with_line(RECEIVE, "PATFRE:,14000"),
        with_line(TRANSMIT, "PATFRE:,11200"),
        with_line(UNSTATED, "DESCR1:,1.2 m dish for 10.7 - 11.7 GHz"),
        OLD.replace("13750-14500 MHZ", "10700-11700 MHZ"),
        OLD.replace("13750-14500 MHZ", "10700-11700"),
        re.sub(r"FREQUENCY.*", "FREQ 10700-12750", MSI),
        re.sub(r"FREQUENCY.*", "COMMENT measured at 11.2GHz", MSI),
        f"Frequency (MHz):,11200\n{TABLE}",
        f"# Measured at 11.2 GHz\n{TABLE}",
        "angle,gain_dbi,band\n0,43,10.7-11.7 GHz\n180,-23,\n",
    ],
    ids=range(14),
)
def test_any_field_can_state_the_wrong_band(read, text):
    with pytest.raises(InputError, match=r"it is for 1[01]\.\d.* GHz"):
        read(text)


@pytest.mark.parametrize(
    ("text", "band"),
    [
        (TRANSMIT, "for 13.75-14.5 GHz"),
        (RECEIVE.replace("11700", "14500"), "for 10.7-14.5 GHz"),
        (with_line(TRANSMIT, "PATFRE:,0.0"), "for 13.75-14.5 GHz"),
        (with_line(TRANSMIT, "PATFRE:,NA"), "for 13.75-14.5 GHz"),
        (with_line(UNSTATED, "PATFRE:,0.0"), "of no stated frequency"),
        (with_line(TRANSMIT, "DESCR1:,receives 10.7-12.75 GHz"), "for 13.75-14.5 GHz"),
        (TRANSMIT.replace("MDGAIN:,", "MDGAIN:,NA\nLWGAIN:,"), "for 13.75-14.5 GHz"),
        (re.sub(r"(?m)^(-?[\d.]+,-?\d+)$", r"\1.0,0.0", TRANSMIT), "for 13.75-14.5 GHz"),
        (re.sub(r"(?m)^(-?[\d.]+),(-?\d+)$", r"\1 \2 -170", TRANSMIT), "for 13.75-14.5 GHz"),
    ],
    ids=range(9),
)
def test_forms_of_one_nsma_file(read, text, band):
    pattern = read(text)
    assert pattern.gain_dbi([0, 10, 180]) == pytest.approx([40.7, 40.7 - 41, 40.7 - 66])
    assert band in pattern.assumptions[0]


@pytest.mark.parametrize(
    "text",
    [OLD, OLD.replace("NONE", ""), OLD + "HV 2\n-180 -30\n180 -30\n", OLD.replace("VV", "ELVV")],
    ids=range(4),
)
def test_the_older_layout(read, text):
    pattern = read(text)
    assert pattern.gain_dbi([0, 10, 180]) == pytest.approx([43, 2, -23])
    assert "for 13.75-14.5 GHz" in pattern.assumptions[0]


def test_both_older_cuts_count_and_must_be_whole(read):
    assert read(OLD.removesuffix("180.00 -66.00\n") + "180 -50").gain_dbi(180) == pytest.approx(-7)
    with pytest.raises(InputError, match="18 of its 19 points"):
        read(OLD.removesuffix("180.00 -66.00\n"))


def test_a_gains_unit_in_its_own_column(read):
    assert read("angle,gain,gain unit\n0,41,dBi\n9,0,dBi\n180,-9,dBi\n").peak_gain_dbi == 41
    with pytest.raises(InputError, match="not one unit of gain"):
        read("angle,gain_dbi,unit\n0,41,dBd\n180,-9,dBd\n")
