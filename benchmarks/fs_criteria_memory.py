"""Peak memory of ``geocontour fs-criteria`` on a year of samples, one a second.

Run ``python benchmarks/fs_criteria_memory.py``. It needs 0.5 GB of scratch space, on Linux or
macOS, and fails if the command takes 500 MB or its figures differ from those counted here.
"""

import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

DAYS = 365
DAY_S = 86_400
LIMIT_MB = 500


def write_year(path: Path) -> tuple[float, float]:
    """Write the series; return the percentage of it above -10 dB, and its FDP in per cent."""
    random = np.random.default_rng(1495)
    above = power = 0.0
    with path.open("w") as stream:
        stream.write("time_s,i_n_db\n")
        for day in range(DAYS):
            levels = random.normal(-20, 5, DAY_S).round(2)
            above += np.count_nonzero(levels > -10)
            power += np.sum(10 ** (levels / 10))
            rows = enumerate(levels.tolist(), day * DAY_S)
            stream.write("".join([f"{second},{level}\n" for second, level in rows]))
    return 100 * above / (DAYS * DAY_S), 100 * power / (DAYS * DAY_S)


def main() -> int:
    """Measure the command in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "year.csv"
        above_percent, fdp_percent = write_year(path)
        size_mb = path.stat().st_size / 1e6
        start = time.perf_counter()
        command = [sys.executable, "-m", "geocontour", "fs-criteria", str(path), "--json"]
        result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        elapsed_s = time.perf_counter() - start
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    agrees = (
        result["statistics"]["samples"] == DAYS * DAY_S
        and math.isclose(result["criteria"][0]["exceeded_percent"], above_percent, rel_tol=1e-9)
        and math.isclose(result["degradation"]["fdp_percent"], fdp_percent, rel_tol=1e-9)
    )
    print(f"{DAYS * DAY_S:,} samples in a file of {size_mb:.0f} MB")
    print(f"Peak memory {peak_mb:.0f} MB (limit {LIMIT_MB} MB)")
    print(f"{elapsed_s:.0f} s elapsed, {usage.ru_utime + usage.ru_stime:.0f} s of CPU")
    print(f"The figures {'agree with' if agrees else 'DIFFER from'} a direct count")
    return 0 if agrees and peak_mb < LIMIT_MB else 1


if __name__ == "__main__":
    sys.exit(main())
