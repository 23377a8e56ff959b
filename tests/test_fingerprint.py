import importlib
import pkgutil
import shutil
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import geocontour
from geocontour import fingerprint
from geocontour.errors import GeocontourError

of_kernels = fingerprint.kernel_fingerprint.__wrapped__
of_package = fingerprint.package_fingerprint.__wrapped__


@pytest.fixture
def package(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "*.zip", "*.tif")
    return shutil.copytree(fingerprint.PACKAGE, tmp_path / "geocontour", ignore=ignored)


def files_with_kernels():
    """Ask numba, and not the source's text, where the kernels are."""
    names = [module.name for module in pkgutil.walk_packages(geocontour.__path__, "geocontour.")]
    modules = [
        importlib.import_module(name)
        for name in names
        if "__main__" not in name and "qgis" not in name
    ]
    kernels = [v for module in modules for v in vars(module).values() if isinstance(v, Dispatcher)]
    return {Path(k.py_func.__code__.co_filename).relative_to(fingerprint.PACKAGE) for k in kernels}


def test_editing_any_kernel_or_what_it_uses_changes_both(package):
    files = files_with_kernels()
    assert len(files) > 10
    seen = {of_kernels(package), of_package(package)}
    for name in (*files, "constants.py", "jit/simd.py", "jit/__init__.py", "geo/grid.py"):
        with (package / name).open("a") as file:
            file.write("# edited\n")
        now = {of_kernels(package), of_package(package)}
        assert not now & seen, name
        seen |= now


def test_a_kernel_is_followed_to_any_folder(package):
    moved = package / "elsewhere" / "deep" / "ducting.py"
    moved.parent.mkdir(parents=True)
    (package / "p452" / "ducting.py").rename(moved)
    before = of_kernels(package)
    moved.write_text(moved.read_text("utf-8").replace("0.264", "0.265"), "utf-8")
    assert of_kernels(package) != before


def test_other_code_renews_the_tiles_and_not_the_kernels(package):
    kernels, tiles = of_kernels(package), of_package(package)
    (package / "geo" / "terrain.py").write_text("# edited\n")
    assert of_kernels(package) == kernels
    assert of_package(package) != tiles


@pytest.mark.parametrize("digest", [of_kernels, of_package])
def test_no_source_is_an_error(digest, tmp_path):
    with pytest.raises(GeocontourError, match="source files are missing"):
        digest(tmp_path)
