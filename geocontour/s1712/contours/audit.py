"""Test a map's layers against site checks at random places."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import shapely

from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.grid import Bounds
from geocontour.progress import Progress, silent
from geocontour.s1712.contours.job import PreparedStudy, prepare
from geocontour.s1712.contours.result import Contour
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.site.station import Antenna
from geocontour.s1712.standard.limits import discrimination_db
from geocontour.s1712.study.settings import ContourStudy
from geocontour.threads import thread_pool
from geocontour.typing import Floats

SHORT_DB = 1.0
TOLERATED_PERCENT = 0.5
MAX_SITES = 1_000_000
_CONFIDENCE = 0.95


class Audited(Protocol):
    """A computed map, or one read from its GeoPackage."""

    @property
    def study(self) -> ContourStudy: ...  # noqa: D102
    @property
    def inputs(self) -> tuple[InputFile, ...]: ...  # noqa: D102
    @property
    def contours(self) -> tuple[Contour, ...]: ...  # noqa: D102
    @property
    def cleared(self) -> tuple[Contour, ...]: ...  # noqa: D102


@dataclass(frozen=True, kw_only=True)
class Share:
    """`count` sites of `total`, with the exact 95 % interval. The percentages of 0 are None."""

    count: int
    total: int
    percent: float | None
    low_percent: float | None
    high_percent: float | None

    @classmethod
    def of(cls, count: int, total: int) -> "Share":
        """Return a share with its Clopper-Pearson interval."""
        from scipy.special import betaincinv

        if total == 0:
            return cls(count=0, total=0, percent=None, low_percent=None, high_percent=None)
        tail = (1 - _CONFIDENCE) / 2
        low = betaincinv(count, total - count + 1, tail) if count else 0.0
        high = betaincinv(count + 1, total - count, 1 - tail) if count < total else 1.0
        return cls(
            count=count,
            total=total,
            percent=100 * count / total,
            low_percent=100 * float(low),
            high_percent=100 * float(high),
        )


@dataclass(frozen=True, kw_only=True)
class LevelAudit:
    """One level of one layer.

    Attributes
    ----------
    short
        Of the sites inside it, those whose own check falls over 1 dB short of the level.
    kept
        Of the sites whose own check reaches the level, those inside it.
    """

    layer: str
    contour: str
    loss_db: float
    short: Share
    kept: Share


@dataclass(frozen=True, kw_only=True)
class Audit:
    """`trusted` unless, at some level of ``cleared``, over 0.5 % are short beyond doubt."""

    sites: int
    seed: int
    trusted: bool
    levels: tuple[LevelAudit, ...]


def audit_contours(
    result: Audited,
    *,
    sites: int = 5000,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    progress: Progress = silent,
) -> Audit:
    """Check random sites one by one, and compare them with a map's layers.

    `settings` override the study's, to say where its files are now. Their checksums must be
    those that the map recorded.
    """
    if not 1 <= sites <= MAX_SITES or seed < 0:
        raise InputError(f"Give 1 to {MAX_SITES:,} sites, and a seed that is not negative.")
    study = ContourStudy.from_mapping(result.study.as_dict() | ContourStudy.named(settings or {}))
    prepared = prepare(study, progress=progress)
    _check_inputs(result.inputs, prepared.inputs)
    lon, lat = random_sites(prepared.job.modelled, sites, seed)
    loss_db = _check_sites(prepared, lon, lat, progress)
    rows = tuple(
        _compare(layer, level, lon, lat, loss_db)
        for layer, levels in {"cleared": result.cleared, "contours": result.contours}.items()
        for level in levels
    )
    worst = max(row.short.low_percent or 0 for row in rows if row.layer == "cleared")
    return Audit(sites=sites, seed=seed, trusted=worst <= TOLERATED_PERCENT, levels=rows)


def random_sites(area: shapely.MultiPolygon, count: int, seed: int) -> tuple[Floats, Floats]:
    """Return places spread evenly over an area's surface."""
    rng = np.random.default_rng(seed)
    # Triangles of an equal-area plane, so that scattered islands cost no more than one.
    flat = shapely.transform(
        shapely.segmentize(area, 0.05),
        lambda points: np.stack([points[:, 0], np.sin(np.radians(points[:, 1]))], axis=1),
    )
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shapely.make_valid(flat)))
    sizes = shapely.area(triangles)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    chosen = corners[rng.choice(len(sizes), count, p=sizes / sizes.sum())]
    points = np.einsum("nk,nkd->nd", rng.dirichlet(np.ones(3), count), chosen)
    return points[:, 0], np.degrees(np.arcsin(points[:, 1]))


def _check_inputs(recorded: Sequence[InputFile], present: Sequence[InputFile]) -> None:
    then, now = (Counter((f.role, f.sha256) for f in files) for files in (recorded, present))
    if differing := (then - now) + (now - then):
        paths = {f.path for f in (*recorded, *present) if (f.role, f.sha256) in differing}
        raise InputError(
            "The inputs' checksums have changed since the map was made: "
            f"{', '.join(sorted(paths))}. Restore the original files, or compute the map again."
        )


def _check_sites(prepared: PreparedStudy, lon: Floats, lat: Floats, progress: Progress) -> Floats:
    """Return each site's least effective loss; NaN where a satellite is out of view."""
    area, job, pattern = prepared.area, prepared.job, prepared.pattern
    offset_db = 0.0
    if pattern and area.study.diameter_m:  # levels count from Table 1's peak gain
        offset_db = pattern.peak_gain_dbi + 10 - discrimination_db(area.study.diameter_m)
    loss_db, done = np.full(len(lon), np.nan), 0
    visible = job.pointing.is_visible(lon, lat) if job.pointing else np.ones(len(lon), np.bool_)
    side_deg = math.inf if job.shares_scene else 2.0
    region = np.floor(lon / side_deg) * 1000 + np.floor(lat / side_deg)
    for key in np.unique(region[visible]):
        members = np.flatnonzero((region == key) & visible)
        box = Bounds.around(lon[members], lat[members])
        checker = SiteChecker(area, area.study, around=box, ceiling_db=prepared.farthest_db)

        def check(i: int, checker: SiteChecker = checker) -> float:
            antenna = Antenna(
                lon_deg=lon[i],
                lat_deg=lat[i],
                height_m=job.height_m,
                pattern=pattern,
                satellite_deg=area.study.satellite_deg,
            )
            return checker.survey(antenna, cautious=True).least_effective_db + offset_db

        with thread_pool(job.threads) as pool:
            for i, found_db in zip(members, pool.map(check, members), strict=True):
                loss_db[i], done = found_db, done + 1
                progress("Checking sites", done, int(visible.sum()))
    return loss_db


def _compare(layer: str, level: Contour, lon: Floats, lat: Floats, loss_db: Floats) -> LevelAudit:
    inside = shapely.contains_xy(level.geometry, lon, lat)
    short, compliant = ~(loss_db >= level.loss_db - SHORT_DB), loss_db >= level.loss_db
    return LevelAudit(
        layer=layer,
        contour=level.name,
        loss_db=level.loss_db,
        short=Share.of(int((inside & short).sum()), int(inside.sum())),
        kept=Share.of(int((inside & compliant).sum()), int(compliant.sum())),
    )
