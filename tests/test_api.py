"""The public API is frozen: a change here is a change for every user."""

import dataclasses
import inspect
import os
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import geocontour
from geocontour import p452, sharing

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "geocontour"

PUBLIC = {
    geocontour: """
        __version__ p452 sharing
        load_study ContourStudy SiteStudy SeparationStudy Agreement Carrier Level
        compute_contours ContourMap write_contours read_contours StoredContours
        audit_contours Audit write_map plot_map download_terrain
        check_site SiteCheck write_report check_stations StationsCheck write_stations
        check_separation Separation compute_separation_zone SeparationZone write_separation_zone
        Rule AggregateStudy aggregate_stations aggregate_zone Aggregate write_aggregate
        plot_aggregate compare_contours Comparison write_comparison plot_comparison
        write_mask plot_mask plot_fs_criteria plot_ci
        GeocontourError InputError LimitError MissingTerrainError DownloadError OutputError
    """,
    p452: "path_loss PathLoss",
    sharing: """
        read_mask_study MaskStudy locate_masks check_mask MaskResult check_mask_links explain_mask
        read_interference series_statistics histogram_statistics distribution_statistics
        InterferenceStatistics check_fs_criteria FsCriteriaResult Atpc
        derive_fs_criteria FsObjectives
        read_ci_study CiStudy compute_ci CiResult parse_emission
    """,
}
OBJECTS = {name: getattr(module, name) for module in PUBLIC for name in module.__all__}
FUNCTIONS = [name for name, value in OBJECTS.items() if inspect.isfunction(value)]
CLASSES = [name for name, value in OBJECTS.items() if inspect.isclass(value)]

HEAVY = {"numba", "llvmlite", "rasterio", "shapely", "pyproj", "pyogrio", "geopandas", "pandas"}


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_the_names(module):
    assert sorted(module.__all__) == sorted(PUBLIC[module].split())
    manual = (ROOT / "docs" / "python-api.md").read_text("utf-8")
    assert [n for n in module.__all__ if f"`{n}`" not in manual and f"`{n}(" not in manual] == []
    with pytest.raises(AttributeError, match="no_such_name"):
        module.no_such_name  # noqa: B018


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_type_checkers_see_what_the_program_gets(module):
    source = Path(module.__file__)
    stub = source.with_suffix(".pyi")
    imported = {}
    exec(
        (stub if stub.exists() else source).read_text("utf-8"),
        {"__package__": module.__name__},
        imported,
    )
    imported = {
        name: value for name, value in imported.items() if name not in ("__doc__", "__all__")
    }
    assert imported == {name: getattr(module, name) for name in module.__all__}
    assert (PACKAGE / "py.typed").exists()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_options_are_keyword_only(name):
    parameters = inspect.signature(OBJECTS[name]).parameters.values()
    positional = [p for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    options = {p.name for p in positional if p.default is not p.empty}
    assert options <= ({"settings"} if name == "load_study" else set())
    assert len(positional) <= 3
    assert OBJECTS[name].__doc__


def dataclasses_within(hint, found):
    if dataclasses.is_dataclass(hint) and hint not in found:
        found.add(hint)
        for field in dataclasses.fields(hint):
            dataclasses_within(field.type, found)
    for argument in typing.get_args(hint):
        dataclasses_within(argument, found)


def test_studies_and_results_are_frozen_throughout():
    found = set()
    for name in CLASSES:
        assert dataclasses.is_dataclass(OBJECTS[name]) != name.endswith("Error"), name
        dataclasses_within(OBJECTS[name], found)
    for name in FUNCTIONS:
        dataclasses_within(inspect.signature(OBJECTS[name]).return_annotation, found)
    assert {"Remedy", "PairResult", "Download"} <= {cls.__name__ for cls in found}
    assert [cls for cls in found if not cls.__dataclass_params__.frozen] == []
    assert [cls for cls in found if not all(f.kw_only for f in dataclasses.fields(cls))] == []


def test_every_error_has_one_root():
    errors = [OBJECTS[name] for name in CLASSES if name.endswith("Error")]
    assert all(issubclass(error, geocontour.GeocontourError) for error in errors)


@pytest.mark.parametrize(
    "statement",
    [
        "import geocontour; geocontour.ContourStudy, geocontour.sharing.compute_ci",
        "assert run(['--help']) == 0",
        "assert run(['contours', '--help']) == 0",
        "assert run(['ci', 'data/ci_networks.toml']) == 0",
        "assert run(['fs-criteria', 'data/fs_histogram.csv']) == 0",
        "assert run(['mask', 'data/masks/receiver.toml']) == 0",
    ],
)
def test_light_work_loads_no_heavy_library(statement):
    script = f"import sys; from geocontour.cli.main import run; {statement}; print(*sys.modules)"
    words = [sys.executable, "-Xutf8", "-c", script]  # as the command's own start arranges
    done = subprocess.run(words, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "geocontour" in loaded
    assert not loaded & (HEAVY | {"matplotlib"})


@pytest.mark.parametrize("command", ["contours", "site", "mask", "fs-criteria", "path"])
def test_help_shows_whole_flags_and_their_units_in_80_columns(command):
    words = [sys.executable, "-m", "geocontour", command, "--help"]
    environment = os.environ | {"COLUMNS": "80", "PYTHONUTF8": "1"}
    shown = subprocess.run(words, env=environment, capture_output=True, encoding="utf-8").stdout
    assert "…" not in shown
    assert re.search(r"--frequency +GHZ|--net-margin +DB", shown)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_names_every_argument_and_the_result(name):
    signature, text = inspect.signature(OBJECTS[name]), inspect.getdoc(OBJECTS[name])
    described = text.partition("Parameters\n-")[2]
    assert [p for p in signature.parameters if not re.search(rf"\b{p}\b", described)] == []
    assert ("Returns\n-" in text) or signature.return_annotation is None


def test_a_studys_help_is_made_of_its_fields():
    text = inspect.getdoc(geocontour.ContourStudy)
    for field in dataclasses.fields(geocontour.ContourStudy):
        assert f"\n{field.name} : " in text
    assert "Distance between the receivers that outputs show. In km, at least 0.01" in text


def test_no_folder_holds_more_than_16_modules():
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    sizes = {
        folder: len([p for p in folder.glob("*.py") if p.stem != "__init__"]) for folder in folders
    }
    assert {folder: size for folder, size in sizes.items() if size > 16} == {}
