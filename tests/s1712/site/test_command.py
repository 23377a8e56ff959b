import hashlib
import re
import subprocess
import sys

import pytest

from geocontour.output.figures import new_figure
from geocontour.output.site import text as report_text
from geocontour.output.site.pages import Pages
from geocontour.output.site.plots import draw_azimuths
from geocontour.output.site.report import write_report
from tests.support.sites import CYPRUS, DATA, SITE, as_flags, in_sight_db, write_island


@pytest.fixture
def site(cli, island):
    return lambda *more: cli("site", *as_flags(**island | SITE), *more)


def test_json_has_the_fixed_keys(site):
    outcome = site("--eirp", 20, "--json")
    answer, loss_db = outcome.json, in_sight_db(10)
    assert (outcome.status, answer["complies"], answer["model"]) == (0, True, "ITU-R P.452-18")
    found = [answer[key] for key in ("least_loss_db", "max_eirp_dbw", "margin_db")]
    assert found == pytest.approx([loss_db, loss_db - 106.33, loss_db - 126.33], abs=0.02)
    assert answer["table_4"][1] == {"kept_percent": 80, "max_eirp_dbw": 46, "reduction_db": 9}


def test_a_failing_site_exits_1_with_remedies(site):
    outcome = site("--eirp", 28, "--lon", "30°30'W")
    assert outcome.status == 1
    assert outcome.out.startswith("DOES NOT COMPLY with No. 5.502 (pfd)")
    assert "Cut the e.i.r.p. by 1.7 dB" in outcome.out
    assert "100 % at 55, 80 % at 46, 60 % at 42, 40 % at 39, 20 % at -2" in outcome.out
    assert re.search(r"No\. 5\.503 +Not checked", outcome.out)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--eirp", "nan"], "finite"),
        (["--eirp", 20, "--lat", "nan"], "not a latitude"),
        (["--eirp", 20, "--lat", ""], "not a latitude"),
        (["--eirp", 20, "--height", 0], "out of range"),
        (["--eirp", 20, "--report", "site.png"], ".pdf"),
        (["--eirp", 20, "-o", "out.csv"], "--stations"),
        (["--eirp", 20, "--feed-density", -14], "given twice"),
        (["--eirp", 20, "--satellite", "nan"], "not a longitude"),
        (["--eirp", 20, "--shielding", -3], "out of range"),
        (["--eirp", 20, "--shielding", "wall.csv"], "Cannot read wall.csv"),
        ([], "power is missing"),
    ],
)
def test_bad_input_exits_2(site, flags, message):
    outcome = site(*flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(("eirps", "status"), [([20], 0), ([20, 60], 1), ([60, "x", 20], 2)])
def test_a_list_writes_all_rows_and_exits_with_the_worst(cli, island, tmp_path, eirps, status):
    rows = "".join(f"35.5,-30.5,1.2,{eirp}\n" for eirp in eirps)
    (tmp_path / "list.csv").write_text(f"lat,lon,diameter,eirp\n{rows}")
    flags = as_flags(**island, stations=tmp_path / "list.csv", output=tmp_path / "out.csv")
    outcome = cli("site", *flags, "--json")
    assert outcome.status == status
    assert [row["complies"] for row in outcome.json["stations"]] == [e == 20 for e in eirps]
    assert len((tmp_path / "out.csv").read_bytes().splitlines()) == 1 + len(eirps)
    assert "--overwrite" in cli("site", *flags).err
    assert cli("site", *flags, "--overwrite").status == status


def test_the_example_study_and_list(cli):
    assert cli("site", DATA / "site_nicosia.toml").out.startswith("COMPLIES")
    listed = cli("site", *as_flags(**CYPRUS, stations=DATA / "stations_cyprus.csv"))
    assert "Errors: 0." in listed.out


def test_a_check_without_a_report_does_not_load_matplotlib():
    code = "import sys, geocontour.cli.site.summary, geocontour.output.site.report, "
    code += "geocontour.output.site.station_list; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Write a report, and return its words."""

    def write(result):
        written = []
        number = Pages.number
        monkeypatch.setattr(Pages, "number", lambda *a: (written.append(a[0]), number(*a)))
        write_report(result, tmp_path / "site.pdf")
        assert (tmp_path / "site.pdf").read_bytes().startswith(b"%PDF")
        return " ".join(t.get_text() for sheet in written[0].sheets for t in sheet.figure.texts)

    return write


def test_report_of_a_failing_site(check, report, island):
    result = check(eirp_dbw=28, remedies=True, name=r"$\frac{ a$ Λεμεσός", satellite_deg=-30)
    words = report(result)
    assert r"\$\frac{ a\$ Λεμεσός" in words
    assert hashlib.sha256(island["dem"].read_bytes()).hexdigest() in words
    for text in ("DOES NOT COMPLY", "P.452-18", "The worst path", *result.assumptions):
        assert text in words
    assert all(report_text.remedy_text(remedy) in words for remedy in result.remedies)


@pytest.mark.parametrize(
    "changes",
    [
        {"agreement": "coast,waiver"},
        {"diameter_m": 6},
        {"lat_deg": 35},
        {"lat_deg": 35.5, "ceiling_db": 128},
    ],
)
def test_report_of_an_unusual_site(check, report, changes):
    result = check(**changes)
    assert report_text.headline(result) in report(result)


def test_report_of_a_path_over_unknown_land(check, report, tmp_path):
    def edit(heights):
        heights[70:105, 30:90] = -32768

    area = write_island(tmp_path, edit=edit)
    result = check(**area, lat_deg=35.45, height_m=2, missing_terrain="cautious")
    assert "over unknown terrain" in report(result)


def test_flags_take_a_hemisphere_and_a_table(site, tmp_path):
    (tmp_path / "wall.csv").write_text("from,to,shielding\n0,360,7\n")
    answer = site(
        "--eirp", 20, "--satellite", "30.5W", "--shielding", tmp_path / "wall.csv", "--json"
    ).json
    assert answer["settings"]["satellite_deg"] == [-30.5]
    assert answer["margin_db"] == pytest.approx(in_sight_db(10) - 126.33 + 7, abs=0.02)


def test_shielding_may_carry_its_unit(site):
    answer = site("--eirp", 20, "--shielding", "7.5 dB", "--json").json
    assert answer["margin_db"] == pytest.approx(in_sight_db(10) - 126.33 + 7.5, abs=0.02)


def test_a_verdict_that_differs_from_the_contours_is_explained(site):
    assert "outside its contour may still meet the limit" in site("--eirp", 20).out
    assert "outside its contour" not in site("--eirp", 40, "--no-remedies").out
    # 45 km from the coast, in contour A, under a satellite 7° high.
    inland = ("--lat-deg", 35.5, "--eirp", 36, "--no-remedies")
    assert "this antenna does worse" in site(*inland, "--satellite", 40).out
    assert "contour" not in site(*inland).out


def test_satellites_close_together_share_a_name(check):
    axes = new_figure(width_in=6, height_in=2).add_subplot()
    draw_azimuths(axes, check(satellite_deg=(-30, -33, -31, 30)))
    assert [text.get_text() for text in axes.texts] == ["Satellite 30° E", "30° W to 33° W"]


def test_a_flag_replaces_the_other_form_in_the_study_file(site, tmp_path):
    study = 'feed_density = -14\ncarrier = "84kHz"\nshielding_table = "absent.csv"'
    (tmp_path / "site.toml").write_text(study)
    answer = site(tmp_path / "site.toml", "--eirp", 20, "--shielding", 3, "--json").json
    assert answer["margin_db"] == pytest.approx(in_sight_db(10) - 126.33 + 3, abs=0.02)


def test_a_pass_names_the_rule_that_was_not_checked(site):
    assert site("--eirp", 20).out.splitlines()[0].endswith("; No. 5.503 is not checked")
    assert site("--eirp", 20, "--carrier", "1MHz@13.9GHz").out.splitlines()[0].endswith(" dB")
