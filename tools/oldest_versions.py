"""Print a pip constraint for the lowest version of each dependency in pyproject.toml."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    lowest = re.match(r"([\w-]+)>=([\d.]+)", requirement)
    if not lowest:
        sys.exit(f"{requirement} has no lower limit. Give it one in pyproject.toml.")
    sys.stdout.write(f"{lowest[1]}=={lowest[2]}\n")
