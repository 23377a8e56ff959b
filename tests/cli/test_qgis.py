"""``geocontour qgis``, without QGIS."""

import ast
import configparser
import io
import json
import sys
import zipfile

import pytest
import typer

from geocontour import __version__
from geocontour.cli import main
from geocontour.output.gis.plugin import plugin_files
from geocontour.qgis_plugin.flags import short_flag

OTHER = b"[UI]\nstate=@ByteArray(\\0\\xff%)\nname=caf\xe9\n"
ON = b"[PythonPlugins]\ngeocontour_qgis=true\n"


@pytest.fixture
def profiles(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "profiles"


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (OTHER, OTHER + b"\n" + ON),
        (b"[PythonPlugins]\na=true\ngeocontour_qgis=false\n\n" + OTHER, ON + b"a=true\n\n" + OTHER),
    ],
)
def test_the_other_settings_keep_every_byte(cli, profiles, before, after, end):
    settings = profiles / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_bytes(before.replace(b"\n", end))
    settings.chmod(0o640)
    mode = settings.stat().st_mode
    for _ in range(2):
        assert cli("qgis", "install").status == 0
        assert settings.read_bytes() == after.replace(b"\n", end)
    assert settings.stat().st_mode == mode


def test_the_profile_that_qgis_starts_with_is_chosen(cli, profiles):
    (profiles / "café").mkdir(parents=True)
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=caf\\xe9\n")
    folder = profiles / "café" / "python" / "plugins" / "geocontour_qgis"
    assert cli("qgis", "install", "--json").json["path"] == str(folder)
    assert json.loads((folder / "command.json").read_text())[0] == sys.executable


@pytest.mark.parametrize(
    ("lines", "chosen"),
    [
        ("defaultProfile=home\nlastProfile=work", "work"),
        ("defaultProfile=home\nlastProfile=work\nselectionPolicy=0", "work"),
        ("defaultProfile=home\nlastProfile=work\nselectionPolicy=1", "home"),
        ("defaultProfile=home\nlastProfile=deleted", "home"),
        ("lastProfile=work\nselectionPolicy=2", None),
    ],
)
def test_the_selection_policy_is_followed(cli, profiles, lines, chosen):
    for name in ("home", "work"):
        (profiles / name).mkdir(parents=True)
    (profiles / "profiles.ini").write_text(f"[core]\n{lines}\n")
    done = cli("qgis", "install")
    assert [path.parent.name for path in profiles.glob("*/python")] == [chosen] * bool(chosen)
    assert chosen or "Give one of home, work with --profile" in done.err


def test_each_installed_qgis_gets_it_with_its_own_settings(cli, profiles, tmp_path, monkeypatch):
    monkeypatch.delenv("QGIS_CUSTOM_CONFIG_PATH")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    for version in ("QGIS3", "QGIS4"):
        (tmp_path / "QGIS" / version).mkdir(parents=True)
    assert len(cli("qgis", "install", "--json").json["paths"]) == 2
    for version in ("QGIS3", "QGIS4"):
        (settings,) = (tmp_path / "QGIS" / version).glob("profiles/default/QGIS/*")
        assert (settings.name, settings.read_bytes()) == (f"{version}.ini", ON)


@pytest.mark.parametrize(("before", "after"), [("4", "4"), ("34", "34"), ("", "34")])
def test_a_custom_profile_is_switched_on_for_the_qgis_that_uses_it(cli, tmp_path, before, after):
    folder = tmp_path / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    folder.mkdir()
    for version in before:
        (folder / f"QGIS{version}.ini").touch()
    assert cli("qgis", "install", "--profile", tmp_path).status == 0
    found = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert found == {f"QGIS{version}.ini": ON for version in after}


def test_an_earlier_wheel_is_replaced(cli, profiles):
    folder = profiles / "default" / "python" / "plugins" / "geocontour_qgis"
    folder.mkdir(parents=True)
    (folder / "geocontour_s1712-0.0.1-py3-none-any.whl").touch()
    assert cli("qgis", "install").status == 0
    assert [path.name.split("-")[1] for path in folder.glob("*.whl")] == [__version__]


def test_the_zip_carries_the_wheel_and_no_path_of_this_computer():
    files = plugin_files()
    (name,) = (name for name in files if name.endswith(".whl"))
    with zipfile.ZipFile(io.BytesIO(files[name])) as wheel:
        files |= {name: wheel.read(name) for name in wheel.namelist()}
    assert "geocontour/resources/countries.zip" in files
    assert "command.json" not in files
    assert not [name for name, content in files.items() if sys.executable.encode() in content]
    assert plugin_files()[name] == files[name]


@pytest.mark.parametrize("name", ["contours", "site"])
def test_no_spelling_of_a_flag_can_replace_a_value_of_the_dialog(name):
    options = typer.main.get_command(main._build_app([])).commands[name].params
    spellings = [(*option.opts, *option.secondary_opts) for option in options]
    shortened = [set(map(short_flag, words)) for words in spellings]
    assert [words for words in shortened if len(words) > 1] == []
    assert len(set.union(*shortened)) == len(options)


def test_the_zip_holds_one_plug_in(cli, profiles):
    assert cli("qgis", "zip").status == 0
    with zipfile.ZipFile("geocontour_qgis.zip") as archive:
        assert {name.partition("/")[0] for name in archive.namelist()} == {"geocontour_qgis"}
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("geocontour_qgis/metadata.txt").decode())
    assert metadata["general"]["version"] == __version__
    assert "--overwrite" in cli("qgis", "zip").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["remove"], "qgis install"),
        (["install", "--profile", "work"], "no profile 'work'"),
        (["install", "-o", "a.zip"], "--profile"),
        (["zip", "--profile", "default"], "give -o"),
        (["zip", "-o", "a.tar"], ".zip"),
    ],
)
def test_bad_input_writes_nothing(cli, profiles, words, message):
    done = cli("qgis", *words)
    assert (done.status, list(profiles.parent.iterdir())) == (2, [])
    assert message in done.err


def test_the_plug_in_imports_only_qgis_and_python():
    imported = set()
    for name, source in plugin_files().items():
        if name.endswith(".py"):
            for node in ast.walk(ast.parse(source, feature_version=(3, 8))):
                if isinstance(node, ast.Import):
                    imported |= {alias.name for alias in node.names}
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    imported.add(node.module)
    packages = {name.partition(".")[0] for name in imported}
    assert packages - sys.stdlib_module_names == {"qgis", "processing", "osgeo"}
