"""The notebooks run on the shipped data, through the public API alone."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import geocontour

ROOT = Path(__file__).parent.parent
PICTURES = {"1_national_study": 2, "2_site_check": 3, "3_side_modules": 3, "4_smaller_dishes": 3}

each_notebook = pytest.mark.parametrize("name", PICTURES)


def read(name):
    return nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)


def assert_clean_output(notebook, name):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == PICTURES[name]
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []


def test_none_is_left_out():
    assert {path.stem for path in ROOT.glob("notebooks/*.ipynb")} == set(PICTURES)


@each_notebook
def test_it_is_stored_with_its_output(name):
    notebook = read(name)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert_clean_output(notebook, name)
    text = nbformat.writes(notebook)
    assert len(text) < 300_000
    assert re.findall(r"""[\s"'(]/(?:tmp|home|root|work|Users)/\S*""", text) == []


@each_notebook
def test_it_uses_public_names_and_its_links_resolve(name):
    for cell in read(name).cells:
        if cell.cell_type == "code":
            assert "geocontour." not in cell.source
            assert set(re.findall(r"\bgc\.(\w+)", cell.source)) <= set(geocontour.__all__)
        else:
            links = re.findall(r"\]\(([^)#]+)", cell.source)
            assert [link for link in links if not (ROOT / "notebooks" / link).exists()] == []


@each_notebook
def test_it_runs_and_draws(name, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    folder = tmp_path / "notebooks"
    folder.mkdir()
    client = NotebookClient(read(name), timeout=900, resources={"metadata": {"path": folder}})
    notebook = client.execute()
    nbformat.write(notebook, folder / f"{name}.ipynb")  # to look at after a failure
    assert_clean_output(notebook, name)
