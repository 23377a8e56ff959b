"""``geocontour qgis``, without QGIS."""

import ast
import configparser
import json
import sys
import zipfile

import pytest

from geocontour import __version__
from geocontour.output.gis.plugin import plugin_files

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
    for _ in range(2):
        assert cli("qgis", "install").status == 0
        assert settings.read_bytes() == after.replace(b"\n", end)
    assert settings.stat().st_mode & 0o777 == 0o640


def test_the_profile_that_qgis_starts_with_is_chosen(cli, profiles):
    (profiles / "café").mkdir(parents=True)
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=caf\\xe9\n")
    folder = profiles / "café" / "python" / "plugins" / "geocontour_qgis"
    assert cli("qgis", "install", "--json").json == {"path": str(folder)}
    assert json.loads((folder / "command.json").read_text())[0] == sys.executable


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
    assert packages - sys.stdlib_module_names == {"qgis", "processing"}
