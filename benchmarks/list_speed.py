"""The time of ``geocontour site`` for 10,000 stations on 3" terrain, beside that for one.

Run ``python benchmarks/list_speed.py``. It fails if a ratio misses its target, or if a row's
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
COMPARED = 10
# By the satellite's longitude. The last is 22° high, so the gain differs from path to path.
TARGETS = {None: 30, 66: 30, 140: np.inf}
SAME = ("complies", "margin_db", "firm", "firm_margin_db", "least_loss_db", "worst", "method_1")


def measure(site: list[str], path: Path, target: float) -> bool:
    """Time a list, and some of its rows alone; tell whether it meets the target."""
    lines = path.read_text().splitlines()
    head = path.with_name("head.csv")
    head.write_text("\n".join(lines[:100]))
    timed([*site, "--stations", str(head)])  # compiles the kernels
    names = lines[0].split(",")
    singles = [
        [*site, *(f"--{name}={value}" for name, value in zip(names, line.split(","), strict=True))]
        for line in lines[1 : COMPARED + 1]
    ]
    # Before the list and after it, since a shared machine changes its speed.
    alone = [timed(command) for command in singles[::2]]
    list_s, listed = timed([*site, "--stations", str(path)])
    alone += [timed(command) for command in singles[1::2]]
    rows = json.loads(listed)["stations"]
    compared = zip(alone, rows[:COMPARED:2] + rows[1:COMPARED:2], strict=True)
    same = all(json.loads(text)[key] == row[key] for (_, text), row in compared for key in SAME)
    single_s = np.median([seconds for seconds, _ in alone])
    errors = sum(bool(row["error"]) for row in rows)
    note = f"target: at most {target}" if target < np.inf else "no target"
    print(
        f"{list_s:.1f} s / one site {single_s:.2f} s = {list_s / single_s:.1f}   ({note}). "
        f"Rows with errors: {errors}. Same answers: {same}."
    )
    return bool(same and not errors and list_s / single_s <= target)


def main() -> int:
    """Time a list without satellites, and two with."""
    site = ["-m", "geocontour", "site", "--json", "--country", "Sri Lanka"]
    site += ["--dem", str(terrain_of("Sri Lanka"))]
    met = True
    with tempfile.TemporaryDirectory() as folder:
        for satellite_deg, target in TARGETS.items():
            name = f"a satellite at {satellite_deg}°E" if satellite_deg else "no satellite"
            path = Path(folder) / "sites.csv"
            write_sites(path, ["Sri Lanka"], SITES, satellite_deg=satellite_deg)
            print(f"{SITES:,} sites with {name}: ", end="", flush=True)
            met &= measure(site, path, target)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
