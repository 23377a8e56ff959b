import math

import numpy as np
import openpyxl
import pytest

from geocontour.errors import OutputError
from geocontour.tables import read_table, write_table

TEXTS = ["=1+1", "+357 22", "-x", "@home", "#N/A", 'a,"b"\nc', "Λεμεσός", "007"]


def test_csv_guards_text_and_leaves_numbers(tmp_path):
    rows = [["=1+1", -3.5], ["-3.5", np.float64(0.1)], [" @a", math.nan], [None, np.int64(-2)]]
    write_table(tmp_path / "t.csv", ["=name", "x"], rows)
    expected = "\ufeff'=name,x\r\n'=1+1,-3.5\r\n-3.5,0.1\r\n' @a,\r\n,-2\r\n"
    assert (tmp_path / "t.csv").read_bytes().decode() == expected


def test_xlsx_holds_no_formula(tmp_path):
    write_table(tmp_path / "t.xlsx", ["name", "x"], [[text, -3.5] for text in [*TEXTS, "a\x01"]])
    rows = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.rows)[1:]
    assert [name.value for name, _ in rows] == [*TEXTS, "a\ufffd"]
    assert {(name.data_type, x.data_type, x.value) for name, x in rows} == {("s", "n", -3.5)}


@pytest.mark.parametrize("suffix", [".csv", ".TSV", ".xlsx"])
def test_what_is_written_reads_back(tmp_path, suffix):
    path = tmp_path / f"t{suffix}"
    write_table(path, ["name", "x_db"], [[text, -1.234] for text in TEXTS])
    table = read_table(path, columns={"name": [], "x_db": []}, required=["x_db"])
    assert (table.texts("name"), set(table.numbers("x_db"))) == (TEXTS, {-1.234})


def test_other_columns_pass_through_unchanged(tmp_path):
    (tmp_path / "in.csv").write_text("lat;code;clause;power\n35;007;1.10;-2,5\n36;1E5;1.2;3\n")
    table = read_table(tmp_path / "in.csv", columns={"lat": []}, required=["lat"])
    for name in ("out.csv", "out.xlsx"):
        write_table(tmp_path / name, table.header, [row.cells for row in table])
    assert (tmp_path / "out.csv").read_text("utf-8").split()[1:] == [
        "35,007,1.10,-2.5",
        "36,1E5,1.2,3",
    ]
    assert list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)[1] == (
        35,
        "007",
        1.1,
        -2.5,
    )


def test_nothing_is_replaced_or_half_written(tmp_path):
    path = tmp_path / "t.xlsx"
    path.write_text("mine")
    with pytest.raises(OutputError, match="exists"):
        write_table(path, ["a"], [[1]])
    with pytest.raises(OutputError, match="too long"):
        write_table(path, ["a"], [["x" * 40_000]], overwrite=True)
    with pytest.raises(OutputError, match="End it in"):
        write_table(tmp_path / "t.ods", ["a"], [[1]])
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "mine")
