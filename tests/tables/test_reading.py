import datetime
import random
import zipfile

import openpyxl
import pytest

from geocontour.errors import InputError, LimitError
from geocontour.tables import read_table, stream_table

COLUMNS = {"name": ["station"], "lat": ["latitude"], "height_m": ["mast"]}
EXPECTED = (["Café", "B"], [35.175, -34.5], [1200.5, 12.0])
ROWS = [["name", "lat", "height"], ["Café", 35.175, 1200.5], ["B", -34.5, 12]]


def read(path, **options):
    return read_table(path, **({"columns": COLUMNS, "required": ["lat"]} | options))


def content(table):
    latitudes = table.each(lambda row: row.latitude("lat"))
    return table.texts("name"), latitudes, table.numbers("height_m").tolist()


@pytest.fixture
def csv(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_bytes(text.encode())
        return tmp_path / "t.csv"

    return save


@pytest.fixture
def xlsx(tmp_path):
    def save(change=None, patch=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        if change:
            change(page)
        path = tmp_path / "t.xlsx"
        book.save(path)
        if patch:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name) for name in archive.namelist()}
            assert any(patch[0] in part for part in parts.values())
            with zipfile.ZipFile(path, "w") as archive:
                for name, part in parts.items():
                    archive.writestr(name, part.replace(*patch))
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,height_m\nCafé,35.175,1200.5\nB,-34.5,12",
        "\ufeffSTATION;Latitude (°N);Height [m]\r\nCafé;35,175;1.200,5\r\nB;−34,5;12\r\n;;\r\n",
        "sep=|\nname|lat|mast (m AGL)\nCafé|35.175|1200.5\nB|-34.5|12\n",
        "Stations, 2024\nExported,today\n\nheight in metres\tlat\tname\n1 200,5\t35,175\tCafé\n"
        "\n \n12\t34°30'S\tB\n",
        'name, lat, height,\n"Cafe\u0301" , 35°10\'30"N, "1,200.5",\n B , "34°30\'00""S", 12 m,\n',
        "name,lat,height\n,deg,m\nCafé,35.175,1200.5\n# moved\nB,-34.5,12\n",
        "```csv\nname,lat,height（m）\nCafé,35.175,1200.5\nname,lat,height（m）\nB,-34.5,12\n```\n",
        "# name  lat (deg)  height (m)\nCafé   35.175  1200.5\n# a note\n  B  -34.5  12\n",
    ],
)
def test_every_way_of_saving_reads_the_same(csv, text):
    assert content(read(csv(text))) == EXPECTED


@pytest.mark.parametrize(
    "header",
    ["height (ft)", "Height_ft", "height in feet", "HEIGHT [km]", "height (m asl)", "mast (dm)"],
)
def test_another_unit_is_never_read_as_ours(csv, header):
    with pytest.raises(InputError, match="other than that of height_m"):
        read(csv(f"lat,{header}\n35,10\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,height\ndeg,ft\n35,10\n", "other than that of height_m"),
        ("lat (S),height\n35,10\n", "other than that of lat"),
        ("lat,height\n35,10 ft\n", "line 2: height: '10 ft' is not in m"),
        ("lat,Latitude,height\n35,36,1\n", "both give lat"),
        ('lat,height\n35.5,"1,234"\n', "may be 1234"),
        ("lat;height\n35,5;1.234\n", "may be 1234"),
        ("lat;height\n35;1.234\n", "may be 1234"),
        ("lat;height\n35;1,234\n", "may be 1234"),
        ("lat,height\n35,1\n35,5,10\n", "line 3: the row has 3 cells"),
        ("lat,height\n35,nan\n", "not a number"),
        ("lat,height\n35,1_0\n", "not a number"),
        ("lat,height\n35,\n", "height is empty"),
        ('name,lat,height\n"A,35,1\nB,36,2\n', "line 2: a cell opens with a quotation"),
        ("name,lat,height\nA,35,1\nTotal,35,1\n", "row of totals"),
        ("lat,height\n35,1\n\nheight,lat\n2,36\n", "second, different header in row 4"),
        ("lat,height\n35,1\n\nname,lat,height\nA,36,2\n", "second, different header in row 4"),
        ("name,lattitude\nA,35\n", "no column lat; .*'lattitude'"),
        ("35,10\n", "no column lat"),
        ("lat,height\n", "no rows"),
        ("", "empty"),
    ],
)
def test_bad_and_ambiguous_tables_get_a_message(csv, text, message):
    with pytest.raises(InputError, match=message):
        content(read(csv(text)))


def test_the_other_cells_settle_a_decimal_mark(csv):
    assert read(csv("lat;height\n35,5;1,234\n")).numbers("height_m").tolist() == [1.234]
    assert read(csv("lat;height\n35.5;1.234\n")).numbers("height_m").tolist() == [1.234]
    lone = read(csv("height\n1,5\n2,25\n"), required=["height_m"])
    assert lone.numbers("height_m").tolist() == [1.5, 2.25]


def test_a_density_in_another_bandwidth_is_refused(csv):
    options = {"columns": {"eirp_dbw": ["eirp (dBW/10 MHz)"]}, "required": ["eirp_dbw"]}
    assert read(csv("E.I.R.P. [dBW/10MHz]\n50\n"), **options).numbers("eirp_dbw") == [50]
    with pytest.raises(InputError, match="other than"):
        read(csv("EIRP (dBW/4 kHz)\n50\n"), **options)


def test_a_misspelt_optional_column_is_reported(csv, caplog):
    assert "height_m" not in read(csv("lat,heigth\n35,10\n"))
    assert "'heigth' is not used" in caplog.text


def test_rows_keep_their_lines_other_columns_and_own_errors(csv):
    table = read(csv('Title\nid,lat,note,age,height\n007,x,"a\nb",3,\n\n8,35,c,3,1,more\n'))
    first, second = table
    assert (first.line, second.line, table.other_positions) == (3, 6, (0, 2, 3))
    assert first.cells == ("007", "x", "a\nb", 3, "")
    assert second.cells[-1] == "1,more"
    assert (first.number("height_m", default=5), first.optional_number("height_m")) == (5, None)
    with pytest.raises(InputError, match="'x' is not a latitude"):
        first.latitude("lat")


POSITIONS = {"by_position": ["lat", "height_m"], "required": ["lat", "height_m"]}


@pytest.mark.parametrize(
    "text",
    ["0.5,1\n2,3", "0,5;1\n2;3", "0,5 1\n2   3", "Profile\n0.5, 1\n2, 3", "# a b c\n.5\t1\n2\t3"],
)
def test_a_file_without_a_header_is_read_by_position(csv, text):
    table = read(csv(text), **POSITIONS)
    assert (table.numbers("lat").tolist(), table.numbers("height_m").tolist()) == ([0.5, 2], [1, 3])


@pytest.mark.parametrize("top", ["Breite,Höhe (ft)", "lat,height (ft)", "0.x,1", "# lat height_ft"])
def test_position_never_overrides_a_header_or_hides_a_bad_first_row(csv, top):
    with pytest.raises(InputError):
        read(csv(f"{top}\n" + ("2,3\n" if "," in top else "2 3\n")), **POSITIONS)


def test_position_never_drops_a_column_of_numbers(csv):
    with pytest.raises(InputError, match="Add a header"):
        read(csv("0;90;10\n80;100;5\n"), **POSITIONS)


def test_limits(csv):
    for row in ("1,2\n", '"1",2\n'):
        with pytest.raises(LimitError, match="limit of 3"):
            read(csv("lat,height\n" + row * 4), max_rows=3)
    with pytest.raises(LimitError, match="characters"):
        read(csv("lat," * 30_000))
    with pytest.raises(LimitError, match="columns"):
        read(csv("lat,height\n" + "1," * 2000))


def test_streaming_in_any_block_size_gives_the_same_rows(csv):
    rng = random.Random(2)
    text, line, expected = "height,name\n", 2, []
    for index in range(600):
        name = rng.choice(["a"] * 20 + ['"b\nc,d"', ""])
        blank = rng.choice([""] * 20 + ["\n", ",\n"])
        text += f"{index / 4},{name}\n{blank}"
        expected.append((line, index / 4, name.strip('"')))
        line += 1 + name.count("\n") + bool(blank)
    for block in (1, 40, 300, 10**6):
        rows = []
        for part in stream_table(csv(text), columns=COLUMNS, required=["height_m"], block=block):
            rows += zip(part.lines, part.numbers("height_m"), part.texts("name"), strict=True)
        assert rows == expected


def test_a_workbook_is_found_behind_notes_titles_and_a_wrong_size(xlsx):
    shifted = [["Title"], [], *([None, *row] for row in ROWS)]
    table = read(xlsx(notes=[["Read me"]], data=shifted, patch=(b'ref="A1:D5"', b'ref="A1"')))
    assert (content(table), table.sheet, list(table.lines)) == (EXPECTED, "data", [4, 5])


def test_two_fitting_sheets_need_a_choice(xlsx):
    path = xlsx(old=ROWS[:2], new=ROWS)
    with pytest.raises(InputError, match="several sheets"):
        read(path)
    assert content(read(path, sheet="NEW")) == EXPECTED
    with pytest.raises(InputError, match="Did you mean 'new'"):
        read(path, sheet="neww")


@pytest.mark.parametrize("stored", [None, b"0", b"12"])
def test_a_formula_counts_only_with_its_value(xlsx, stored):
    def empty_value(path):
        with zipfile.ZipFile(path) as archive:
            return archive.read("xl/worksheets/sheet1.xml").split(b"</f>")[1].split(b"</c>")[0]

    rows = [*ROWS[:2], ["B", -34.5, "=3*4"]]
    patch = stored and (empty_value(xlsx(data=rows)), b"<v>" + stored + b"</v>")
    table = read(xlsx(data=rows, patch=patch))
    if stored == b"12":
        assert content(table) == EXPECTED
    else:
        with pytest.raises(InputError, match=r"row 3: height holds the formula '=3\*4'"):
            table.numbers("height_m", default=1)


def test_cells_are_read_as_the_sheet_shows_them(xlsx):
    def change(page):
        page.merge_cells("B2:B3")
        page["C2"].number_format = "0%"

    rows = [["lat", "height", "time_percent"], [1, 7, 0.2], [2], [3, datetime.date(2024, 5, 1)]]
    first, second, third = read(xlsx(change, data=rows), columns=COLUMNS | {"time_percent": []})
    assert (first.number("time_percent"), second.number("height_m")) == (20, 7)
    with pytest.raises(InputError, match="date or time"):
        third.number("height_m")


def test_old_damaged_and_oversized_workbooks_are_refused(xlsx, monkeypatch):
    path = xlsx(data=ROWS)
    whole = path.read_bytes()
    for start, message in ((whole[:300], "damaged"), (b"\xd0\xcf\x11\xe0", "Save it as XLSX")):
        path.write_bytes(start)
        with pytest.raises(InputError, match=message):
            read(path)
    monkeypatch.setattr("geocontour.tables.workbook.MAX_UNPACKED_BYTES", 1000)
    path.write_bytes(whole)
    with pytest.raises(LimitError):
        read(path)


def test_every_reader_joins_parts_and_converts_a_column_of_units(csv):
    table = read(csv("lat deg,lat min,lat hemisphere,height,height unit\n35,30,S,10,ft\n"))
    assert content(table)[1:] == ([-35.5], [3.048])
    assert table.other_positions == ()


@pytest.mark.parametrize(
    "header", ["height (in)", "height_in", "height_m (in)", "height (')", "height [″]"]
)
def test_inches_and_feet_are_not_taken_for_metres(csv, header):
    with pytest.raises(InputError, match="other than that of height_m"):
        read(csv(f"lat,{header}\n35,10\n"))


def test_one_value_in_two_units_is_refused(csv):
    with pytest.raises(InputError, match="may repeat 'height'"):
        read(csv("lat,height (ft),height\n35,30,\n"))


def test_long_headings_do_not_make_spaces_the_separator(csv):
    with pytest.raises(InputError, match="header is 'Mean site latitude value'"):
        read(csv("Mean site latitude value,Full name\n35.17,A\n"))


def test_a_sheet_or_an_encoding_that_cannot_apply_is_refused(csv, xlsx):
    with pytest.raises(InputError, match="has no sheet"):
        read(csv("lat\n35\n"), sheet="data")
    with pytest.raises(InputError, match="needs no encoding"):
        read(xlsx(data=ROWS), encoding="cp1252")
