"""Running the examples of a page of the manual."""

import functools
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import typer

from geocontour.cli import main

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    for indent, language, code in BLOCK.findall(page.read_text("utf-8")):
        yield language, re.sub(f"(?m)^{indent}", "", code)


def commands(code):
    """Yield each line that is not a comment, and the status that it should end with."""
    for line in code.replace("\\\n", " ").splitlines():
        if line.strip() and not line.lstrip().startswith("#"):
            marked = re.search(r"#\s*exit (\d)\b", line)
            yield line, int(marked[1]) if marked else 0


def run_line(line, cli):
    words = shlex.split(line, comments=True)
    unquoted = re.sub(r"\"[^\"]*\"|'[^']*'|\s#.*", "", line)
    if words[0] == "geocontour" and not re.search(r"[|&;<>$*]", unquoted):
        done = cli(*words[1:])
        return done.status, done.out + done.err
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def run_examples(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        assert language in ("sh", "python", "text", "toml", "json", "csv"), code
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml":
            assert tomllib.loads(code)
        elif language == "sh":
            for line, expected in commands(code):
                status, printed = run_line(line, cli)
                assert status == expected, f"{line}\n{printed}"


@functools.cache
def flags():
    """Return the flags of each command; under "", those that may come before the command."""
    root = typer.main.get_command(main._build_app([]))
    return {
        name: {"-h", "--help", *(f for p in command.params for f in (*p.opts, *p.secondary_opts))}
        for name, command in {"": root, **root.commands}.items()
    }
