"""The time of ``geocontour site`` for 10,000 stations on 3" terrain, beside that for one.

Run ``python benchmarks/list_speed.py``. It fails if the ratio misses its target, or if a row's
answer is not that of its own check.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from areas import terrain_of
from site_speed import timed, write_sites

SITES = 10_000
COMPARED = 5
TARGET = 30
FLAGS = ("lat", "lon", "diameter", "eirp", "height")
SAME = ("complies", "margin_db", "firm", "firm_margin_db", "least_loss_db", "worst", "method_1")


def main() -> int:
    """Time the list and some of its rows alone."""
    site = ["-m", "geocontour", "site", "--json", "--country", "Sri Lanka"]
    site += ["--dem", str(terrain_of("Sri Lanka"))]
    with tempfile.TemporaryDirectory() as folder:
        write_sites(path := Path(folder) / "sites.csv", ["Sri Lanka"], SITES)
        head = Path(folder) / "head.csv"
        lines = path.read_text().splitlines()
        head.write_text("\n".join(lines[:100]))
        timed([*site, "--stations", str(head)])  # compiles the kernels
        list_s, listed = timed([*site, "--stations", str(path)])
    rows, single_s, same = json.loads(listed)["stations"], [], True
    for line, row in zip(lines[1 : COMPARED + 1], rows, strict=False):
        flags = [f"--{name}={value}" for name, value in zip(FLAGS, line.split(","), strict=True)]
        seconds, text = timed([*site, *flags])
        single_s.append(seconds)
        same &= all(json.loads(text)[key] == row[key] for key in SAME)
    ratio = list_s / np.median(single_s)
    print(
        f"{SITES:,} sites {list_s:.1f} s / one {np.median(single_s):.2f} s = {ratio:.1f}"
        f"   (target: at most {TARGET})"
    )
    print(f"Rows with errors: {sum(bool(row['error']) for row in rows)}. Same answers: {same}.")
    return 0 if same and ratio <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
