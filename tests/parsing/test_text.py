import pytest

from geocontour.errors import InputError, LimitError
from geocontour.parsing.text import read_text, read_toml


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_is_read_without_a_warning(saved, caplog, encoding, ending):
    text = "name,lat\nΛευκωσία,35°\n"
    assert read_text(saved(text.replace("\n", ending).encode(encoding))) == text
    assert not caplog.records


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Zürich 47°22', Besançon, São Tomé, A Coruña"),
        ("cp1254", "İzmir, Muğla, Çeşme, Aydın"),
        ("cp1250", "Wrocław, Łódź, Gdańsk"),
        ("cp1251", "Москва, Новороссийск, Калининград, земная станция"),
        ("cp1253", "Λευκωσία, Λεμεσός, Αθήνα, επίγειος σταθμός"),
        ("cp932", "東京の地球局, 横浜ステーション, さっぽろ"),
        ("cp932", "札幌,43°04'N"),
        ("gb18030", "北京,39°54'N"),
        ("cp949", "서울,37°34'N"),
        ("cp950", "臺北,25°02'N"),
    ],
)
def test_a_code_page_is_guessed_and_reported(saved, caplog, encoding, names):
    assert read_text(saved(f"name\n{names}\n".encode(encoding))) == f"name\n{names}\n"
    assert encoding in caplog.text


def test_a_named_encoding_is_used_unless_the_file_has_a_mark(saved):
    assert read_text(saved("35°é".encode("cp850")), encoding="cp850") == "35°é"
    assert read_text(saved("é".encode("utf-8-sig")), encoding="cp1252") == "é"


def test_a_stray_byte_leaves_the_rest_of_utf8_alone(saved):
    assert read_text(saved("Αθήνα, Caf".encode() + b"\xe9")) == "Αθήνα, Café"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"PK\x03\x04abc", {}, "zip archive"),
        (bytes(range(32)) * 9, {}, "not a text file"),
        (b"a", {"encoding": "klingon"}, "Unknown encoding"),
        (b"a", {"encoding": "hex"}, "Unknown encoding"),
        (b"\xe9", {"encoding": "utf-8"}, "not valid utf-8"),
        ("ab".encode("utf-16")[:-1], {}, "not valid utf-16"),
    ],
)
def test_what_is_not_text_is_refused(saved, content, options, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(content), **options)


def test_missing_files_folders_and_large_files_are_refused(saved, tmp_path):
    with pytest.raises(InputError, match="Check the path"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(LimitError):
        read_text(saved("abc"), max_bytes=2)


def test_toml_from_windows_or_a_web_page_reads_as_clean(saved):
    text = "```toml\r\nname\xa0= 'a\xa0−1'  # \"c:\\t\"\r\nx = −1.5\r\ndem = 'C:\\tiles'\r\n```\r\n"
    expected = {"name": "a\xa0−1", "x": -1.5, "dem": "C:\\tiles"}
    assert read_toml(saved(text.encode("utf-16"))) == expected
    assert read_toml(saved(r'dem = "C:\\tiles"')) == {"dem": "C:\\tiles"}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        (r'dem = "C:\dem"', "backslash"),
        (r'dem = "data\tiles"', "backslash"),
        (r'dem = "data\north.tif"', "backslash"),
        ("country = “Cyprus”", "curly"),
        ("country = Cyprus", "in quotes"),
        ("height = 11,2", "decimal point"),
        ("height = 11 m", "without a unit"),
        ("height =", "a value"),
        ("exhaustive = True", "lower case"),
        ("a = 2", "twice"),
    ],
)
def test_a_toml_error_names_its_line_and_cause(saved, line, hint):
    with pytest.raises(InputError, match=f"(?s)line 2.*{hint}"):
        read_toml(saved(f"a = 1\n{line}\n"))
