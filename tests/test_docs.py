"""The manual works as printed.

A page's ``sh`` and ``python`` blocks run in order, in an empty folder with a copy of data/. A
trailing ``# exit 1`` gives a command's status. ``text`` blocks are not run.
"""

import dataclasses
import pkgutil
import re
import typing
from pathlib import Path
from urllib.parse import unquote

import pytest

import geocontour
from geocontour.parsing.settings import item_type
from tests.support.manual import BLOCK, blocks, commands, flags, run_examples

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "data" / "README.md"]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


@each_page
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    run_examples(page, cli, tmp_path, monkeypatch)


def flags_in(text):
    return set(re.findall(r"(?<![\w-])(--[a-z][\w-]*|-[a-z]\b)", text))


@each_page
def test_the_flags_shown_exist(page):
    spans = re.findall(r"`([^`]+)`", prose(page))
    unrun = [line for kind, code in blocks(page) if kind == "text" for line, _ in commands(code)]
    for line in (*unrun, *spans):
        if call := re.match(r"\s*(?:\$ )?(?:\S+/)?geocontour((?: -\S+)*) ([a-z-]+)(.*)", line):
            before, name, rest = call.groups()
            if name.startswith("-"):
                before, name = f"{before} {name}", ""
            assert name in flags(), line
            assert flags_in(before) <= flags()[""], line
            assert flags_in(re.split(r"[|#]", rest)[0]) <= flags()[name], line


@each_page
def test_no_placeholder_is_left(page):
    assert re.findall(r"(?m)^[A-Z_]{4,}$|\bTODO\b", prose(page)) == []


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@each_page
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if not re.match(r"[a-z]+:", link):
            path, _, anchor = unquote(link).partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(link)
    assert not broken


def test_the_code_named_for_each_clause_exists():
    names = re.findall(r"`(\w+(?:\.\w+)+)`", prose(ROOT / "docs" / "standards.md"))
    assert len(names) > 50
    assert all(pkgutil.resolve_name(f"geocontour.{name}") for name in names)


def test_every_example_file_is_described():
    described = (ROOT / "data" / "README.md").read_text("utf-8")
    files = [path.relative_to(ROOT / "data") for path in ROOT.glob("data/**/*.*")]
    assert [file for file in files if f"`{file.as_posix()}`" not in described] == [
        Path("README.md")
    ]


def described(cls, field):
    """Return a setting's default and range as the page should give them."""
    default = field.default
    if isinstance(default, tuple):
        default = default[0] if default else None
    if isinstance(default, bool):
        default = f"`{default}`".lower()
    elif isinstance(default, str):
        default = default and f"`{default}`"
    else:
        default = "" if default is None else f"{default:g}"
    rules, hint = field.metadata, item_type(cls, field.name)
    if typing.get_origin(hint) is typing.Literal:
        return default, ", ".join(f"`{choice}`" for choice in typing.get_args(hint))
    if "le" not in rules:
        return default, ""
    low = f"above {rules['gt']:g}" if "gt" in rules else f"{rules['ge']:g}"
    return default, f"{low} to {rules['le']:g}"


@pytest.mark.parametrize(
    ("kind", "headings"),
    [
        ("ContourStudy", ["Keys of every study", "Keys of `contours`"]),
        ("SiteStudy", ["Keys of every study", "Keys of `site`"]),
        ("SeparationStudy", ["Keys of every study", "Keys of `site`", "Keys of `separation`"]),
        ("AggregateStudy", ["Keys of every study", "Keys of `aggregate`"]),
        ("Agreement", ["Agreements"]),
        ("Level", ["Levels"]),
        ("Carrier", ["Carriers"]),
    ],
)
def test_the_study_file_page_gives_every_key(kind, headings):
    sections = prose(ROOT / "docs" / "study-file.md").split("\n## ")
    text = "".join(section for section in sections if section.partition("\n")[0] in headings)
    rows = re.findall(r"(?m)^\| `(\w+)` \|(.*?)\|(.*?)\|", text)
    cls = getattr(geocontour, kind)
    assert {key: (default.strip(), limits.strip()) for key, default, limits in rows} == {
        field.name: described(cls, field) for field in dataclasses.fields(cls)
    }
