"""What a release promised still holds. Each folder here has its manual's examples and its names."""

import gzip
import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from geocontour import read_contours
from geocontour.s1712.contours.job import prepare
from tests.support.interface import JSON_COMMANDS, json_keys, python_names
from tests.support.manual import ROOT, blocks, flags, run_examples

HERE = Path(__file__).parent
each_release = pytest.mark.parametrize(
    "names",
    [pytest.param(json.loads(p.read_bytes()), id=p.parent.name) for p in HERE.glob("*/names.json")],
)


def runnable(page):
    return [block for block in blocks(page) if block[0] in ("sh", "python")]


# A page whose examples are still those of today's manual is run by test_docs.
CURRENT = [runnable(page) for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))]
PAGES = sorted(HERE.glob("*/*.md"))


def test_the_released_manual_is_kept():
    code = "".join(code for page in PAGES for _, code in runnable(page))
    for module in ("geo.outlines", "geo.terrain", "antenna", "gso", "tables", "sharing.f1669"):
        assert f"from geocontour.{module} import" in code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_the_released_examples_run(page, cli, tmp_path, monkeypatch):
    if runnable(page) not in CURRENT:
        run_examples(page, cli, tmp_path, monkeypatch)


def test_the_modules_that_the_manual_names_import():
    from geocontour.coordinates import parse_latitude, parse_longitude
    from geocontour.text import read_text, read_toml

    assert (parse_latitude("35°30'S"), parse_longitude("30W")) == (-35.5, -30)
    assert "country" in read_toml(ROOT / "data" / "cyprus.toml")
    assert "country" in read_text(ROOT / "data" / "cyprus.toml")


@each_release
def test_python_names_stay(names):
    assert set(names["python"].split()) - python_names() == set()


@each_release
def test_flags_stay(names):
    lost = {name: set(old.split()) - flags()[name] for name, old in names["flags"].items()}
    assert not any(lost.values()), lost


@each_release
def test_json_keys_stay(names, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    for name, keys in names["json"].items():
        done = cli(*shlex.split(JSON_COMMANDS[name]), "--json")
        assert set(keys.split()) - set(" ".join(json_keys(done.out)).split()) == set(), name


@pytest.mark.parametrize("packed", sorted(HERE.glob("*/map.gpkg.gz")), ids=lambda p: p.parent.name)
def test_a_stored_map_opens_draws_and_is_audited_on_its_own_line(packed, cli, tmp_path):
    stored = tmp_path / "map.gpkg"
    stored.write_bytes(gzip.decompress(packed.read_bytes()))
    assert cli("map", stored, "-o", tmp_path / "a.png", "-o", tmp_path / "a.html").status == 0
    assert (tmp_path / "a.png").stat().st_size > 10_000

    result = read_contours(stored)
    prepared = prepare(result.study, as_released=result.has_early_lines)
    own = prepared.boundary.shown.receivers
    np.testing.assert_allclose([own.lon, own.lat], [result.receivers.lon, result.receivers.lat])

    audit = cli("audit", stored, "--sites", 300, "--json").json
    assert "earlier release" in audit["warnings"][0]
    assert audit["levels"][0]["short"]["total"] > 30
