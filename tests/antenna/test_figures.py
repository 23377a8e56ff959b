import subprocess
import sys

import pytest

from geocontour.errors import InputError, OutputError
from geocontour.output.figures import new_plot, plain, save_figure


def chart(label):
    figure, (axes,) = new_plot(width_in=3, height_in=2)
    axes.plot([0, 1], label=plain(label))
    axes.legend()
    return figure


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_suffix_picks_the_format(tmp_path, name, start):
    save_figure(chart("x"), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("label", [r"$\nonsense{$", r"a\$b$c$", "_hidden", "<b>&"])
def test_users_text_is_drawn_as_it_stands(tmp_path, label):
    from xml.etree import ElementTree

    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_figure(chart(label), tmp_path / "a.svg")
    drawn = [
        text.strip("\u200b") for text in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()
    ]
    assert label in drawn


def test_missing_letters_give_one_note(tmp_path, caplog, recwarn):
    save_figure(chart("東京"), tmp_path / "a.png")
    assert caplog.text.count("lacks some letters") == 1
    assert not recwarn.list


def test_a_refused_figure_leaves_the_folder_as_it_was(tmp_path):
    (tmp_path / "a.png").write_text("old")
    with pytest.raises(OutputError, match="--overwrite"):
        save_figure(chart("x"), tmp_path / "a.png")
    with pytest.raises(InputError, match=r"\.png, \.pdf or \.svg"):
        save_figure(chart("x"), tmp_path / "a.bmp")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_palette_comes_without_matplotlib():
    code = "import sys, geocontour.output.figures; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
