"""The package works as installed: outside the checkout, offline, from a read-only folder."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

from geocontour import __version__

ROOT = Path(__file__).parent.parent
SITE = (
    "--dem", "terrain.tif", "--country", "Cyprus", "--lat", "35.17", "--lon", "33.36",
    "--diameter", "1.2", "--eirp", "10",
)  # fmt: skip

# Loaded by every Python of the new environment, once the package is installed.
NO_NETWORK = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise SystemExit(f"The network was used: {event}")

sys.addaudithook(refuse)
"""


def call(*words, cwd):
    names = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")
    environment = {name: value for name, value in os.environ.items() if name not in names}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{words}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def pip(python, *words, cwd):
    """Run pip. It needs its index only if the build back end is not installed here."""
    offline = ("--no-index", "--no-build-isolation") if find_spec("hatchling") else ()
    options = ("--no-deps", "--no-cache-dir", "--disable-pip-version-check", *offline)
    return call(python, "-m", "pip", *words, *options, cwd=cwd)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted changes are tested too."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    folder = tmp_path_factory.mktemp("repository")
    listed = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    settings = ("-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=0")
    for words in (("init",), ("add", "--all"), (*settings, "commit", "-m", "Copy")):
        call("git", *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip(sys.executable, "wheel", repository, cwd=folder)
    (path,) = folder.glob("*.whl")
    return path


def test_the_wheel_is_small_and_whole(wheel, repository):
    assert wheel.stat().st_size < 15_000_000
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    files = (path for path in repository.glob("geocontour/**/*") if path.is_file())
    info = f"geocontour_s1712-{__version__}.dist-info/"
    assert {name for name in names if not name.startswith(info)} == {
        path.relative_to(repository).as_posix() for path in files
    }
    assert {f"{info}licenses/LICENSE", f"{info}licenses/NOTICE"} <= names


def install(requirement, folder):
    """Install into a new environment; return its command and the package's folder."""
    venv.create(folder, clear=True)
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    packages, python = Path(paths["purelib"]), shutil.which("python", path=paths["scripts"])
    # Python does not follow the .pth files of a folder added this way, so an editable install
    # of the checkout stays out of sight.
    shared = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    (packages / "dependencies.pth").write_text("\n".join(shared))
    pip(python, "install", "--ignore-installed", requirement, cwd=folder)
    (packages / "no_network.py").write_text(NO_NETWORK)
    (packages / "no_network.pth").write_text("import no_network")
    found = call(python, "-c", "import geocontour; print(geocontour.__file__)", cwd=folder)
    assert Path(found.strip()).parent.samefile(packages / "geocontour")
    return shutil.which("geocontour", path=paths["scripts"]), packages / "geocontour"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Where each install goes in turn. With one path and date, they share compiled kernels."""
    return tmp_path_factory.mktemp("home")


def contents(folder):
    """Each file and its date, apart from the bytecode that Python rewrites when run as root."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path: path.stat().st_mtime_ns for path in files}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_offline_and_read_only(
    source, request, repository, home, tmp_path, monkeypatch
):
    monkeypatch.setenv("GEOCONTOUR_CACHE_DIR", str(home / "cache"))
    requirement = request.getfixturevalue("wheel") if source == "wheel" else None
    command, package = install(requirement or f"git+{repository.as_uri()}", home / "env")
    work = tmp_path / "work"
    work.mkdir()
    shutil.copy(ROOT / "data" / "globe_cyprus_levant.tif", work / "terrain.tif")
    modes = {path: path.stat().st_mode for path in (package, *package.rglob("*"))}
    for path, mode in modes.items():
        os.utime(path, (1e9, 1e9))
        path.chmod(mode & ~0o222)
    before = contents(package)
    try:
        demo = json.loads(call(command, "demo", "--json", cwd=work))
        site = json.loads(call(command, "site", *SITE, "--json", cwd=work))
        call(command, "map", "demo/cyprus.gpkg", "-o", "map.pdf", "-o", "map.html", cwd=work)
    finally:
        for path, mode in modes.items():
            path.chmod(mode)

    # Permissions do not stop root, so look too.
    assert contents(package) == before
    assert list(home.glob("cache/kernels/**/*.nbi"))
    assert [level["contour"] for level in demo["cleared"]] == list("GABCDF")
    assert site["complies"]
    assert (work / "map.pdf").read_bytes().startswith(b"%PDF")
    assert "Cyprus" in (work / "map.html").read_text("utf-8")
