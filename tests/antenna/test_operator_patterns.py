import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from geocontour.antenna import earth_station_pattern
from geocontour.errors import InputError, LimitError

EXAMPLES = Path(__file__).parents[2] / "data" / "antennas"
PEAK_DBI = 42.96  # S.1712's gain for 1.2 m
POINTS = [(0, 43.0), (2, 21.5), (10, 4.0), (48, -10.0), (180, -12.0)]


@pytest.fixture
def read(tmp_path):
    def call(text, name="dish.txt", encoding="utf-8", diameter_m=1.2):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return earth_station_pattern(tmp_path / name, diameter_m=diameter_m)

    return call


def table(header="angle_deg,gain_dbi", points=POINTS, change=lambda gain: gain):
    return "\n".join([header, *(f"{angle},{change(gain):g}" for angle, gain in points)]) + "\n"


def msi(gain="GAIN 43 dBi", frequency="14000", sign=1):
    """50 dB down off the axis, but for a lobe on one side of each cut."""
    lines = ["1.2 m dish", f"FREQUENCY {frequency}", gain]
    for plane, lobe, loss in (("HORIZONTAL", 330, 40.5), ("VERTICAL", 100, 45.5)):
        losses = {0: 0, lobe: loss}
        lines += [f"{plane} 360", *(f"{a} {sign * losses.get(a, 50):.2f}" for a in range(360))]
    return "\n".join(lines) + "\n"


def nsma(units="DBI/DBR", change=lambda level: level, gain="43.0"):
    """The same lobes, with a cross-polar cut and a receive-band cut that are both higher."""

    def cut(plane, polarization, levels):
        points = [f"{a},{change(levels.get(a, -50)):.8g}," for a in range(-180, 181)]
        return [f"PATCUT:,{plane}", f"POLARI:,{polarization}", "NUPOIN:,361", *points]

    lines = ["REVNUM:,NSMA WG16.99.050", "DESCR1:,", f"GUNITS:,{units}", f"MDGAIN:,{gain}"]
    lines += ["NOFREQ:,2", "PATFRE:,11700", "NUMCUT:,1", *cut("AZ", "V/V", {0: 0, 60: -20})]
    lines += ["PATFRE:,14000 ! transmit", "NUMCUT:,3", *cut("AZ", "V/V", {0: 0, -30: -40.5})]
    lines += [*cut("AZ", "V/H", {0: -30, 60: -25}), *cut("EL", "V/V", {0: 0, 100: -45.5})]
    return "\n".join([*lines, "ENDFIL:,EOF"]) + "\n"


def assert_has_both_lobes(pattern, peak_dbi=43):
    relative = pattern.gain_dbi([0, 30, 30.5, 60, 100, 180]) - peak_dbi
    assert relative == pytest.approx([0, -40.5, -45.25, -50, -45.5, -50], abs=0.005)


def test_a_table_is_interpolated_in_db(read):
    pattern = read(table(), "dish.csv")
    assert pattern.gain_dbi([0, 2, 6, 114, -6]) == pytest.approx([43, 21.5, 12.75, -11, 12.75])
    assert (pattern.name, pattern.path.name, pattern.peak_gain_dbi) == ("dish.csv", "dish.csv", 43)
    assert pickle.loads(pickle.dumps(pattern)) == pattern


def test_a_coarse_first_step_does_not_cut_through_the_main_beam(read):
    assert read(table()).gain_dbi(35 * 0.02162 / 1.2) == pytest.approx(40)


@pytest.mark.parametrize(
    ("header", "change", "peak_dbi", "note"),
    [
        ("Off-axis angle (°),Gain [dBi]", lambda g: g, 43, "one cut"),
        ("theta,Gain (dBd)", lambda g: g - 2.15, 43, "one cut"),
        ("angle,gain_dbr", lambda g: g - 43, PEAK_DBI, "65 %"),
        ("angle,Discrimination (dB)", lambda g: 43 - g, PEAK_DBI, "65 %"),
        ("angle,gain", lambda g: g - 43, PEAK_DBI, "read as relative"),
        ("angle,gain (dB)", lambda g: 43 - g, PEAK_DBI, "read as relative"),
        ("angle,gain", lambda g: g, 43, "read as dBi"),
        ("", lambda g: g, 43, "read as dBi"),
        ("angle,gain", lambda g: g - 2, 43.15, "read as dBd"),
    ],
)
def test_units_of_a_table(read, header, change, peak_dbi, note):
    pattern = read(table(header, change=change))
    assert pattern.gain_dbi([0, 10]) == pytest.approx([peak_dbi, peak_dbi - 39], abs=0.005)
    assert note in " ".join(pattern.assumptions)


def test_a_side_lobe_envelope_gets_the_peak_up_to_its_first_angle(read):
    pattern = read(table(points=POINTS[1:]))
    assert pattern.gain_dbi([0, 1.99, 2]) == pytest.approx([PEAK_DBI, PEAK_DBI, 21.5], abs=0.005)
    assert "starts 2° from the axis" in " ".join(pattern.assumptions)


@pytest.mark.parametrize("order", [1, -1])
def test_a_vertical_step_stays_a_step(read, order):
    points = [(0, 43), (10, 4), (48, -5), (48, -10), (90, -10), (90, 0), (180, 0)][::order]
    gains = read(table(points=points)).gain_dbi([48, 48.01, 89.99, 90])
    assert gains == pytest.approx([-5, -10, -10, 0])


def test_cuts_side_by_side(read):
    pattern = read(
        "angle,Az co-pol (dBi),El co-pol (dBi),Cross-pol (dBi),ITU mask (dBi),remark\n"
        "-180,-12,,-20,-10,\n-10,6,2,9,4,spar\n0,43,43,10,,\n10,1,3,9,4,\n180,-12,,-20,-10,\n"
    )
    assert pattern.gain_dbi([10, 180]) == pytest.approx([6, -12])
    notes = " ".join(pattern.assumptions)
    assert "'Cross-pol (dBi)', 'ITU mask (dBi)'" in notes
    assert "ends 10° from the axis" in notes


def test_cuts_one_under_another_keep_their_own_peaks(read):
    rows = ["frequency (MHz),plane,pol,angle,gain_dbi"]
    for group, peak, lobe in (
        ("13750,az,V/V", 42, 5), ("14000,el,V/V", 43, 5), ("14000,az,V/H", 12, 9),
        ("11700,az,V/V", 41, 20),
    ):  # fmt: skip
        rows += [f"{group},0,{peak}", f"{group},10,{lobe}", f"{group},180,-10"]
    assert read("\n".join(rows)).gain_dbi([0, 10]) == pytest.approx([43, 43 - 37])


def test_the_envelope_is_never_under_any_side_of_any_cut(read):
    random = np.random.default_rng(3)
    probes = random.uniform(-180, 180, 2000)
    for _ in range(10):
        angles = [np.sort([-180, 0, 180, *random.uniform(-180, 180, 30).round(2)]) for _ in "ab"]
        cuts = [(a, np.where(a == 0, 43, random.uniform(-20, 20, a.size).round(2))) for a in angles]
        rows = [f"{n},{a},{g}" for n, cut in enumerate(cuts) for a, g in zip(*cut, strict=True)]
        gains = read("\n".join(["cut,angle,gain_dbi", *rows])).gain_dbi(probes)
        assert all((gains >= np.interp(probes, *cut) - 1e-6).all() for cut in cuts)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t").replace("-", "−"),
        lambda text: "\ufeffAntenne Ø 1,2 m\r\n\r\n" + text.replace("\n", ",,\r\n") + ",,\r\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_as_spreadsheets_save_it(read, save, encoding):
    assert read(save(table()), encoding=encoding).gain_dbi([2, 6]) == pytest.approx([21.5, 12.75])


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Our dish",), (), ("Angle", "Gain"), ("deg", "dBi"), *POINTS]:
        book.active.append(row)
    book.save(tmp_path / "dish.xlsx")
    pattern = earth_station_pattern(tmp_path / "dish.xlsx", diameter_m=1.5)
    assert pattern.gain_dbi([0, 6]) == pytest.approx([43, 12.75])


@pytest.mark.parametrize(
    ("text", "peak_dbi"),
    [
        (msi(), 43),
        (msi("Gain 40.85 dBd"), 43),
        (msi("GAIN 40.85"), 43),
        (msi("GAIN 43"), 45.15),
        (msi(""), PEAK_DBI),
        (msi(sign=-1), 43),
        (msi(frequency="14.25 GHz"), 43),
        (msi().replace(" ", "\t").replace(".", ",").lower(), 43),
        (msi().replace(" ", ";").replace(".", ",").replace("\n", ";;\r\n"), 43),
        (msi().replace(" ", ","), 43),
        (nsma(), 43),
        (nsma("DBD/DBR", gain="40.85"), 43),
        (nsma("DBI"), 43),
        (nsma("DBR"), 43),
        (nsma("DBI/DBI", lambda level: level + 43), 43),
        (nsma("DBI", lambda level: level + 43), 43),
        (nsma("DBI/DBD", lambda level: level + 40.85), 43),
        (nsma("DBI/LIN", lambda level: 10 ** (level / 20)), 43),
        (nsma().replace("NUPOIN:,361", "NUPOIN:,360"), 43),
        (nsma().replace("ENDFIL:,EOF", ""), 43),
        (nsma().replace(",", ";").replace(".", ",").replace("\n", "\r\n"), 43),
        ("".join(f'"{line}"\r\n' for line in nsma().splitlines()), 43),
    ],
    ids=lambda value: "",
)
def test_vendor_files_give_the_highest_co_polar_side(read, text, peak_dbi):
    assert_has_both_lobes(read(text), peak_dbi)


@pytest.mark.parametrize("text", [msi(), nsma()], ids=["msi", "nsma"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_vendor_files_as_windows_saves_them(read, text, encoding):
    pattern = read(text.replace("\n", "\r\nCOMMENT Ø 1.2 m\r\n", 1), encoding=encoding)
    assert_has_both_lobes(pattern)
    assert "highest of the pattern's 4 co-polar half-cuts" in " ".join(pattern.assumptions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(points=POINTS[:-1]), "covers only 48°"),
        (table(points=[(-180, -10), *POINTS[:-1]]), "covers only 48°"),
        (table(points=[(-180, -10), (-9, 3), *POINTS[:-1]]), "covers only 48°"),
        (table(points=[*POINTS, (270, -10)]), "leaves angles out"),
        (table(points=POINTS[3:]), "leaves angles out"),
        (table(points=[(0, 43)]), "no angle between"),
        (table(points=[*POINTS, (1800, 0)]), "beyond 360"),
        (
            table(points=[(0, -10), (90, -5), (180, 43), (270, -5), (360, -10)]),
            "under the peak at 0",
        ),
        (table(points=[*POINTS, (90, -999)]), "missing data"),
        (table("angle,gain", POINTS[1:]), "no unit"),
        (table("angle,gain", change=lambda gain: gain - 70), "no unit"),
        (table(change=lambda gain: gain - 43), "does not fit a 1.2 m dish"),
        (table(change=lambda gain: gain + 6), "does not fit a 1.2 m dish"),
        (table("angle,gain_dbr"), "above the peak"),
        (table("angle,eirp (dBW)"), "not clear what column 2"),
        (table("angle (rad),gain_dbi"), "unit"),
        (table("angle,cross-polar gain (dBi)"), "no column of co-polar gain"),
        (table().replace("21.5", "nan"), "line 3"),
        (table().replace("21.5", ""), "line 3"),
        (table("angle,az (dBi),el (dBi)"), "'el .dBi.' is empty"),
        ("", "empty"),
        (msi()[:-300], "cut short"),
        (msi().partition("VERTICAL")[0], "cut short"),
        (msi(frequency="6175"), "6.175 GHz"),
        (msi("GAIN high"), "not a gain"),
        (msi().replace("7 50.00", "7 5O.00", 1), "line 12"),
        (nsma()[:-300], "cut short"),
        (nsma().partition("PATCUT:,EL")[0], "cut short"),
        (nsma().replace("V/V", "H/V"), "no co-polar cut"),
        (nsma("DBW"), "GUNITS"),
        (nsma("DBI/LIN"), "field ratio"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_pattern_in_doubt_is_refused(read, text, message):
    with pytest.raises(InputError, match=message) as error:
        read(text)
    assert "dish.txt" in str(error.value)


def test_an_oversized_file_is_refused(read):
    with pytest.raises(LimitError, match="16 MB"):
        read("0" * (16 * 2**20 + 1))


def test_a_mistyped_path_suggests_the_file_beside_it(read, tmp_path):
    read(table(), "dish.csv")
    with pytest.raises(InputError, match=r"Did you mean 'dish\.csv'"):
        earth_station_pattern(tmp_path / "dihs.csv", diameter_m=1.2)


def test_an_edited_file_is_read_again(read):
    assert read(table()).gain_dbi(10) == 4
    assert read(table().replace("10,4", "10,5")).gain_dbi(10) == 5


@pytest.mark.parametrize("name", ["dish_1m2.csv", "dish_1m2.msi", "dish_1m2.adf"])
def test_the_examples_describe_one_dish(name):
    pattern = earth_station_pattern(EXAMPLES / name, diameter_m=1.2)
    assert pattern.gain_dbi([0, 10, 100, 180]) == pytest.approx([43, 2, -6, -15])
