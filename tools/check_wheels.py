"""Check that pip would find a wheel of every dependency on each system, so needs no compiler.

pip takes the newest release that is allowed, even if it has only source code for the system.
"""

import os
import subprocess
import sys
from pathlib import Path

from uv import find_uv_bin

PROJECT = Path(__file__).parent.parent / "pyproject.toml"
SYSTEMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "macOS 15 on Intel": "x86_64-apple-darwin",
    "macOS 15 on ARM": "aarch64-apple-darwin",
    "Linux on ARM": "aarch64-manylinux_2_28",
}
PYTHONS = ("3.11", "3.12", "3.13")


def resolve(platform: str, python: str, *options: str) -> set[str]:
    """Return the releases that would be installed."""
    words = [find_uv_bin(), "pip", "compile", "--quiet", "--no-header", "--no-annotate"]
    words += ["--python-platform", platform, "--python-version", python, *options, str(PROJECT)]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "15.0"}
    done = subprocess.run(words, env=environment, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"The dependencies cannot be resolved for {platform} with Python {python}.")
    return set(done.stdout.split())


def main() -> int:
    """Print a line for each system and Python, and return 1 if a wheel is missing."""
    status = 0
    for system, platform in SYSTEMS.items():
        for python in PYTHONS:
            newest = resolve(platform, python)
            lacking = sorted(newest - resolve(platform, python, "--only-binary", ":all:"))
            finding = f"no wheel of {', '.join(lacking)}" if lacking else f"{len(newest)} wheels"
            sys.stdout.write(f"{system}, Python {python}: {finding}\n")
            status |= bool(lacking)
    return status


if __name__ == "__main__":
    sys.exit(main())
