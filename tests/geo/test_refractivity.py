import shutil

import numpy as np
import pytest

from geocontour.errors import InputError
from geocontour.geo.refractivity import choose_refractivity

pytestmark = pytest.mark.usefixtures("cache")
ROW, COL = np.indices((121, 241))
MAPS = {"DN50.TXT": 30 + 0.1 * ROW + 0.05 * (COL % 240), "N050.TXT": 300 + 0.5 * ROW}


def choose(delta_n=None, n0=None, maps=None, lat_range=(34, 36)):
    return choose_refractivity(delta_n=delta_n, n0=n0, maps=maps and str(maps), lat_range=lat_range)


@pytest.fixture
def maps(tmp_path):
    (tmp_path / "maps").mkdir()
    for name, grid in MAPS.items():
        np.savetxt(tmp_path / "maps" / name, grid, "%8.3f", newline="\r\n")
    return tmp_path / "maps"


@pytest.mark.parametrize(
    ("lat_range", "values", "words"),
    [
        ((20, 23), (60, 380), "within 30°"),
        ((-30, 30), (60, 380), "within 30°"),
        ((30, 36), (50, 330), "beyond 30°"),
        ((-47, -34), (50, 330), "beyond 30°"),
        ((22, 32), (60, 380), "cautious"),
        ((-56, -17), (60, 380), "cautious"),
    ],
)
def test_defaults_are_reported(lat_range, values, words):
    air = choose(lat_range=lat_range)
    assert air.at(181.3, -17.7) == values
    assert words in air.assumptions[0]


def test_given_values():
    assert choose(51, 355).at(0, 90) == (51, 355)
    assert choose(51, 355).assumptions == ()
    assert choose(delta_n=45).at(3, 4) == (45, 330)
    assert choose(delta_n=45).assumptions[0].startswith("N0 = 330 N-units is assumed")
    assert choose(n0=350).assumptions[0].startswith("ΔN = 50 N-units/km is assumed")


@pytest.mark.parametrize("values", [(np.nan, 330), (-40, 330), (50, np.inf), (50, 33)])
def test_bad_values(values):
    with pytest.raises(InputError, match="out of range"):
        choose(*values)


def test_maps_are_interpolated_north_row_first_and_across_greenwich(maps):
    delta_n, n0 = choose(maps=maps).at([33.75, -0.75, 181.5, 0], [35.25, 0, -90, 90])
    expected = [30 + 3.65 + 1.125, 36 + 11.95 / 2, 42 + 6.05, 30]
    assert delta_n == pytest.approx(expected, abs=1e-9)
    assert n0 == pytest.approx([318.25, 330, 360, 300], abs=1e-9)


def test_every_way_of_giving_the_maps(tmp_path, maps):
    (tmp_path / "outer").mkdir()
    inner = shutil.make_archive(tmp_path / "outer" / "maps", "zip", maps)
    outer = shutil.make_archive(tmp_path / "R-REC-P.452", "zip", tmp_path / "outer")
    for given, files in [(maps, 2), (maps / "N050.TXT", 2), (inner, 1), (outer, 1)]:
        air = choose(maps=given)
        np.testing.assert_allclose([air.delta_n, air.n0], list(MAPS.values()))
        assert (len(air.inputs), air.assumptions) == (files, ())


@pytest.mark.parametrize(
    ("separator", "point", "encoding"),
    [("\t", ".", "utf-16"), (",", ".", "utf-8-sig"), (", ", ".", "ascii"), (";", ",", "ascii")],
)
def test_maps_saved_by_a_spreadsheet(maps, separator, point, encoding):
    lines = (separator.join(f"{v:.3f}".replace(".", point) for v in r) for r in MAPS["DN50.TXT"])
    (maps / "DN50.TXT").unlink()
    (maps / "dn50.csv").write_text("\n".join(lines) + "\n\n", encoding)
    np.testing.assert_allclose(choose(maps=maps).delta_n, MAPS["DN50.TXT"])


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        (MAPS["DN50.TXT"][:-1], "120 lines"),
        (MAPS["DN50.TXT"].T, "line 1, has 121 numbers"),
        (MAPS["N050.TXT"], "holds 300"),
        (np.where(ROW == 5, np.nan, 40), "holds nan"),
    ],
)
def test_wrong_maps(maps, grid, words):
    np.savetxt(maps / "DN50.TXT", grid)
    with pytest.raises(InputError, match=words):
        choose(maps=maps)


def test_absent_or_conflicting_maps(maps):
    with pytest.raises(InputError, match="not both"):
        choose(50, maps=maps)
    np.savetxt(maps / "N050.csv", MAPS["N050.TXT"] + 1)
    with pytest.raises(InputError, match="differ"):
        choose(maps=maps)
    (maps / "DN50.TXT").unlink()
    with pytest.raises(InputError, match=r"No DN50\.TXT"):
        choose(maps=maps)
    with pytest.raises(InputError, match="Check the path"):
        choose(maps=maps / "absent.zip")
