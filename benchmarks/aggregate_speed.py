"""The time and memory of ``geocontour aggregate`` for 10,000 stations on Cuba, beside its map.

Run ``python benchmarks/aggregate_speed.py``. It fails if a list takes longer than the default map,
if any run needs 1 GB, or if the bounds change a margin. Stations drawn in a zone are timed too.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from areas import run_command, terrain_of
from site_speed import timed, write_sites

STATIONS = 10_000
COMPARED = 500
MOST_MB = 1000
ZONES = ("G", "B")
SAME = ("margin_db", "firm_margin_db", "worst", "stations")


def add_carriers(source: Path, path: Path) -> None:
    """Copy a list, and give each station a satellite and a carrier of its own."""
    random, (header, *rows) = np.random.default_rng(1712), source.read_text().splitlines()
    lines = [
        f"{row},{random.choice([-30, -60, -100, -130])},{random.choice([0.5, 2, 9, 36])},"
        f"{random.uniform(13770, 13980):.2f}"
        for row in rows
    ]
    path.write_text("\n".join([f"{header},satellite,bandwidth_mhz,frequency_mhz", *lines]))


def main() -> int:
    """Time the map and the sums, each as a whole command."""
    area = ["--dem", str(terrain_of("Cuba")), "--country", "Cuba"]
    outputs = ("-o", "sum.gpkg", "-o", "sum.png")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plain, full, few = (folder / f"{stem}.csv" for stem in ("plain", "full", "few"))
        write_sites(plain, ["Cuba"], STATIONS)
        add_carriers(plain, full)
        few.write_text("\n".join(full.read_text().splitlines()[: COMPARED + 1]))

        # These runs also compile the kernels.
        small = ["-m", "geocontour", "aggregate", *area, "--stations", str(few), "--json"]
        pruned, every = (json.loads(timed([*small, *more])[1]) for more in ([], ["--exhaustive"]))
        contours = ("contours", *area, "--no-keep-tiles", "-o", folder / "cuba.gpkg", "--overwrite")
        run_command(*contours, "--grid", 20)

        mapped = run_command(*contours)
        cases = {
            "A list": (*area, "--stations", plain),
            "A list with satellites and carriers": (*area, "--stations", full),
        }
        for zone in ZONES:
            drawn = ("--map", folder / "cuba.gpkg", "--zone", zone, "--count", STATIONS)
            cases[f"Drawn in zone {zone}"] = drawn
        runs = {case: run_command("aggregate", *flags, *outputs) for case, flags in cases.items()}
    met = same = all(pruned[key] == every[key] for key in SAME)
    print(f"{'The default map':<38}{mapped.seconds:6.1f} s{mapped.peak_mb:6.0f} MB")
    for case, run in runs.items():
        ratio, has_target = run.seconds / mapped.seconds, "--stations" in cases[case]
        print(
            f"{case:<38}{run.seconds:6.1f} s{run.peak_mb:6.0f} MB{ratio:6.2f} times the map"
            + "   (target: at most 1)" * has_target
        )
        met &= run.peak_mb < MOST_MB and (ratio <= 1 or not has_target)
    print(f"Same answers as --exhaustive, for {COMPARED} stations: {same}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
