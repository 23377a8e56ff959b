"""Passes, cleared zones and loss rasters against a brute force along the true boundary.

Run ``python -m benchmarks.boundary_quality``, or name some cases. Nothing is timed. It fails if a
level that holds at least 100 passes misses its target.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from benchmarks.areas import terrain_of
from geocontour import ContourStudy, SiteStudy, check_stations, compute_contours
from geocontour.s1712.contours.audit import SHORT_DB, random_sites
from geocontour.s1712.standard.limits import CONTOUR_LEVELS_DB
from geocontour.s1712.study.area import StudyArea, open_area
from geocontour.search.branch.least_loss import Search
from geocontour.typing import Floats, Mask
from tests.support.brute_force import BruteForce, points_on

FEWEST_PASSES = 100
TERRAIN = terrain_of("Cuba").parent
CAUTIOUS = {"missing_terrain": "cautious"}
OETZTAL = {"dem": TERRAIN / "oetztal/srtm3.tif", "country": TERRAIN / "oetztal/outline_osm.geojson"}
OETZTAL_ROUGH = OETZTAL | {"country": TERRAIN / "oetztal/outline_natural_earth.geojson"}
SAXONY = {
    "dem": TERRAIN / "saxony/N50E014.hgt.zip",
    "country": TERRAIN / "saxony/outline_osm.geojson",
}
AUCKLAND = {"dem": TERRAIN / "auckland/srtm3", "country": TERRAIN / "auckland/outline.geojson"}
LINZ = {
    "dem": TERRAIN / "auckland/linz1",
    "country": TERRAIN.parent / "outlines/auckland_linz.geojson",
}
LINZ_COAST = shapely.box(174.0301, -36.9699, 176, -36.0301)  # the rest of its outline is a cut
CYPRUS = {"dem": "bundled:globe_cyprus.tif", "country": ("Cyprus", "Akrotiri", "Dhekelia")}

Row = tuple[str, bool]  # what was found, and whether it meets its target


class Truth:
    """The true outline, and the least loss to it. What lies in `coast` is coast."""

    def __init__(self, settings: Mapping[str, Any], coast: shapely.Polygon | None) -> None:
        self.area: StudyArea = open_area(SiteStudy(**settings | CAUTIOUS))
        is_file = isinstance(settings["country"], Path)
        outline = geopandas.read_file(settings["country"]).union_all() if is_file else None
        self.outline = outline or self.area.territory.geometry
        edge = self.outline.boundary
        kinds = {"coast": edge & coast, "border": edge - coast} if coast else {"border": edge}
        self.judge = BruteForce(self.area, **{k: v for k, v in kinds.items() if not v.is_empty})

    def loss_db(self, lon: Floats, lat: Floats) -> Floats:
        """Return the least loss at some sites. Bounds spare paths, and a few sites try them all."""
        judge = self.judge
        search = Search(judge.scene, self.area.with_terms(judge.receivers), threads=2)
        found_db = search.run(lon, lat, height_m=11.2, ceiling_db=250).loss_db
        np.testing.assert_allclose(found_db[:20], judge.least_loss_db(lon[:20], lat[:20]))
        return found_db


def listed_db(settings: Mapping[str, Any], lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Return the least loss of each site in a list, and that under what is in doubt."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sites.csv"
        np.savetxt(path, np.column_stack([lat, lon]), "%.9f", ",", header="lat,lon", comments="")
        study = SiteStudy(**settings, diameter_m=1.2, eirp_dbw=45, stations=path)
        verdicts = [row.verdict for row in check_stations(study).stations]
    own_db = [
        (v.least_loss_db, v.firm_margin_db + v.required_loss_db) if v else (0, 0) for v in verdicts
    ]
    plain_db, firm_db = np.transpose(own_db)
    return plain_db, firm_db


def levels(
    name: str, inside: list[Mask], true_db: Floats, most_short: float, least_kept: float = 0
) -> Row:
    """Compare what passes each level with the truth. `least_kept` is the target at B, in %."""
    cells, met = [], True
    for (level, level_db), passes in zip(CONTOUR_LEVELS_DB.items(), inside, strict=True):
        short = 100 * (true_db[passes] < level_db - SHORT_DB).sum() / max(passes.sum(), 1)
        kept = 100 * passes[true_db >= level_db].mean()
        met &= short <= most_short or passes.sum() < FEWEST_PASSES
        met &= level != "B" or kept >= least_kept
        cells.append(f"{level} {short:.1f}/{kept:.0f} ({passes.sum()})")
    return f"{name:<8}short/kept % (passes): {'  '.join(cells)}", met


def case(
    settings: Mapping[str, Any],
    true: Mapping[str, Any],
    sites: int,
    most_short: float,
    *,
    least_kept: float = 0,
    coast: shapely.Polygon | None = None,
) -> Iterator[Row]:
    """Judge a list and a map. Plain passes and the raster have targets only on the true line."""
    truth, is_true = Truth(true, coast), settings == true
    result = compute_contours(ContourStudy(**settings, **CAUTIOUS))
    lon, lat = random_sites(result.territory & truth.outline, sites, 22)
    true_db, levels_db = truth.loss_db(lon, lat), CONTOUR_LEVELS_DB.values()
    plain_db, firm_db = listed_db({**settings, **CAUTIOUS}, lon, lat)
    yield levels(
        "passes", [plain_db >= db for db in levels_db], true_db, most_short if is_true else 100
    )
    yield levels("firm", [firm_db >= db for db in levels_db], true_db, most_short, least_kept)
    inside = [shapely.contains_xy(zone.geometry, lon, lat) for zone in result.cleared]
    yield levels("cleared", inside, true_db, most_short)
    if is_true:
        rows, cols = np.nonzero(result.loss_db >= min(levels_db))
        true_db = truth.loss_db(result.window.lon[cols], result.window.lat[rows])
        short = 100 * np.mean(true_db < result.loss_db[rows, cols] - SHORT_DB)
        yield f"raster  {short:.1f} % of {len(rows):,} cells are over 1 dB too high", short <= 3


def cyprus() -> Iterator[Row]:
    """Count the margins that are too high, at any level."""
    truth = Truth(CYPRUS, shapely.box(30, 30, 40, 40))
    lon, lat = random_sites(truth.outline, 1000, 22)
    # The terrain would bury a sixth of this coast, so the judge's points stand as the manual says.
    drawn = points_on(truth.outline)
    boundary = truth.area.boundary_in(truth.area.territory.bounds).traced
    truth.judge.receivers = boundary.placed(*drawn, np.full(drawn.shape[1], ""))
    count = int((listed_db(CYPRUS, lon, lat)[0] > truth.loss_db(lon, lat) + SHORT_DB).sum())
    yield f"{count} of {len(lon):,} margins are over 1 dB too high", count <= 3


CASES: dict[str, Callable[[], Iterator[Row]]] = {
    "oetztal-rough": partial(case, OETZTAL_ROUGH, OETZTAL, 10_000, 2, least_kept=35),
    "oetztal": partial(case, OETZTAL, OETZTAL, 10_000, 1, least_kept=75),
    "saxony": partial(case, SAXONY, SAXONY, 20_000, 1),
    "auckland": partial(case, AUCKLAND, LINZ, 20_000, 2.5, coast=LINZ_COAST),
    "cyprus": cyprus,
}


def main(names: list[str]) -> int:
    """Run some cases, or all."""
    missed = False
    for name in names or CASES:
        for text, met in CASES[name]():
            print(f"{name:<14}{text}{'' if met else '  MISSED'}", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
