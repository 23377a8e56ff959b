import pytest


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        (tmp_path / "list.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "list.csv"

    return save
