"""The notebooks run on the shipped data, through the public API alone."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import geocontour

ROOT = Path(__file__).parent.parent
PICTURES = {"1_national_study": 2, "2_site_check": 3, "3_side_modules": 3}

each_notebook = pytest.mark.parametrize("name", PICTURES)


def read(name):
    return nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)


def test_none_is_left_out():
    assert {path.stem for path in ROOT.glob("notebooks/*.ipynb")} == set(PICTURES)


@each_notebook
def test_it_is_stored_clean(name):
    for cell in read(name).cells:
        assert not cell.get("outputs") and not cell.get("execution_count")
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
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == PICTURES[name]
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
