"""The audits of docs/validation.md: how many cleared sites fail, and how many good ones are kept.

Run ``python benchmarks/zone_quality.py``, or name some cases. Nothing is timed. It fails if a
level that holds at least 100 of the sites misses its target.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from areas import terrain_of

from geocontour import (
    ContourStudy,
    SiteStudy,
    audit_contours,
    check_stations,
    compute_contours,
)
from geocontour.s1712.contours.audit import SHORT_DB, Share, random_sites
from geocontour.s1712.site.verdict import Verdict

FEWEST_SITES = 100
LEVEL_C = 3
LEVEL_B = {"diameter_m": 1.2, "eirp_dbw": 45.5}
TERRAIN = terrain_of("Cuba").parent
CYPRUS = {"dem": "bundled:globe_cyprus.tif", "country": ("Cyprus", "Akrotiri", "Dhekelia")}
SRI_LANKA = {"dem": terrain_of("Sri Lanka"), "country": "Sri Lanka"}
EXACT = {"terrain_error_m": 0, "boundary_error_m": 0}
SATELLITES = {
    "satellite_deg": tuple(range(-25, 93, 3)),
    "diameter_m": 1.2,
    "min_elevation_deg": None,
}


class Level(NamedTuple):
    """The result at one level, and whether it meets its targets."""

    name: str
    short: Share
    kept: Share
    met: bool


def cleared(
    study: Mapping[str, Any],
    sites: int,
    most_short_percent: float,
    least_kept_percent: Sequence[float] = (0,) * 6,
    **options: Any,
) -> Iterator[Level]:
    """Draw a map and audit it; `options` go to `audit_contours`."""
    audit = audit_contours(compute_contours(ContourStudy(**study)), sites=sites, **options)
    rows = (row for row in (audit.against or audit).levels if row.layer == "cleared")
    for row, least in zip(rows, least_kept_percent, strict=True):
        met = (row.short.percent or 0) <= most_short_percent and (row.kept.percent or 0) >= least
        yield Level(row.contour, row.short, row.kept, met or row.short.total < FEWEST_SITES)


def check_list(study: Mapping[str, Any], lon: np.ndarray, lat: np.ndarray) -> list[Verdict | None]:
    """Check a station that needs level B at each of some places."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sites.csv"
        np.savetxt(path, np.column_stack([lat, lon]), "%.7f", ",", header="lat,lon", comments="")
        rows = check_stations(SiteStudy(**study, **LEVEL_B, stations=path)).stations
    return [row.verdict for row in rows]


def own_terrain(sites: int, drawn: int, most_short_percent: float) -> Iterator[Level]:
    """Audit Sri Lanka. The zones from C are small, so they get many more sites."""
    result = compute_contours(ContourStudy(**SRI_LANKA))
    lon, lat = random_sites(result.territory, drawn, 9)
    inside = np.array([shapely.contains_xy(zone.geometry, lon, lat) for zone in result.cleared])
    in_c = inside[LEVEL_C]
    verdicts = check_list(SRI_LANKA | EXACT, lon[in_c], lat[in_c])
    loss_db = np.array([verdict.least_loss_db if verdict else 0 for verdict in verdicts])
    for index, row in enumerate(audit_contours(result, sites=sites).levels[: len(inside)]):
        short, own_db = row.short, loss_db[inside[index, in_c]]
        if index >= LEVEL_C:
            short = Share.of(int((own_db < row.loss_db - SHORT_DB).sum()), len(own_db))
        yield Level(row.contour, short, row.kept, short.percent <= most_short_percent)


CASES: dict[str, Callable[[], Iterator[Level]]] = {
    "cyprus": partial(cleared, CYPRUS | EXACT, 20_000, 0.5, (72,) * 6, seed=1),
    "cuba": partial(
        cleared, {"dem": terrain_of("Cuba"), "country": "Cuba"} | EXACT, 100_000, 0.5, (72,) * 6
    ),
    "kandy": partial(
        cleared, SRI_LANKA | EXACT | {"bbox": "80.5,7.2,80.7,7.4"}, 20_000, 0.5, (67,) * 6
    ),
    "globe": partial(
        cleared,
        SRI_LANKA | {"dem": TERRAIN / "globe_sri_lanka.tif"},
        20_000,
        2,
        (88, 70, 25, 0, 0, 0),
        against=SRI_LANKA["dem"],
    ),
    "srtm": partial(own_terrain, 10_000, 400_000, 0.1),
    "arc": partial(
        cleared, CYPRUS | EXACT | {"min_elevation_deg": 15}, 6_000, 0.5, settings=SATELLITES
    ),
}


def _shown(share: Share) -> str:
    if not share.total:
        return f"{'no sites':<36}"
    interval = f"({share.low_percent:.2f} to {share.high_percent:.2f})"
    return f"{share.percent:6.2f} % {interval:<17} of {share.total:<6}"


def main(names: list[str]) -> int:
    """Run some cases, or all, and print each level with its 95 % intervals."""
    missed = False
    for name in names or CASES:
        for level, short, kept, met in CASES[name]():
            note = "" if met else "  MISSED"
            print(f"{name:<9}{level} short {_shown(short)} kept {_shown(kept)}{note}", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
