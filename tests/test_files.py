"""Outputs are written whole or not at all."""

import errno
from pathlib import Path

import pytest

from geocontour.errors import OutputError
from geocontour.files import staged


@pytest.fixture
def outputs(tmp_path):
    (tmp_path / "a").write_text("old")
    return tmp_path / "a", tmp_path / "b"


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def write_all(outputs, failure=None):
    with staged(*outputs, overwrite=True) as drafts:
        for draft in drafts:
            draft.write_text("new")
        if failure:
            raise failure


def test_all_take_their_names_together(tmp_path, outputs):
    write_all(outputs)
    assert contents(tmp_path) == {"a": "new", "b": "new"}


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space"), OutputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_files(tmp_path, outputs, failure, raised):
    with pytest.raises(raised):
        write_all(outputs, failure)
    assert contents(tmp_path) == {"a": "old"}


def test_a_failed_rename_puts_the_old_files_back(tmp_path, outputs, monkeypatch):
    rename = Path.replace

    def locked(source, target):
        if target == outputs[1]:
            raise PermissionError(errno.EACCES, "In use")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(OutputError, match="close any program"):
        write_all(outputs)
    assert contents(tmp_path) == {"a": "old"}


def test_of_two_runs_to_one_output_the_later_is_refused(tmp_path):
    def run(text, meanwhile=lambda: None):
        with staged(tmp_path / text, tmp_path / "out", overwrite=False) as drafts:
            for draft in drafts:
                draft.write_text(text)
            meanwhile()

    with pytest.raises(OutputError, match="out exists"):
        run("slow", meanwhile=lambda: run("quick"))
    assert contents(tmp_path) == {"quick": "quick", "out": "quick"}


def test_drafts_lie_in_a_folder_with_ordinary_rights(tmp_path):
    """On Windows an output keeps the rights of the folder that it was written in."""
    (tmp_path / "plain").mkdir()
    with staged(tmp_path / "out.txt", overwrite=False) as (draft,):
        draft.write_text("x")
        assert draft.parent.stat().st_mode == (tmp_path / "plain").stat().st_mode
