"""Test a map's layers against site checks at random places."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import shapely

from geocontour.errors import InputError, MissingTerrainError
from geocontour.files import InputFile
from geocontour.geo.grid import Bounds
from geocontour.progress import Progress, silent
from geocontour.s1712.contours.job import PreparedStudy, prepare
from geocontour.s1712.contours.result import Contour
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.standard.limits import discrimination_db
from geocontour.s1712.study.settings import ContourStudy
from geocontour.search.branch.order import order_in_blocks
from geocontour.threads import thread_pool
from geocontour.typing import Floats, Mask

SHORT_DB = 1.0
TOLERATED_PERCENT = 0.5
TOLERATED_ON_OTHER_PERCENT = 2.0
MAX_SITES = 1_000_000
_CONFIDENCE = 0.95
_EARLY_MAP = (
    "This map was drawn by an earlier release, which tested only some points of the boundary and "
    "allowed for no boundary error. It is audited along the whole of its own line, which may "
    "itself be out of place. Compute the map again before you rely on it."
)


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
class OtherTerrainAudit:
    """The sites of an audit, checked on other terrain.

    Attributes
    ----------
    trusted
        False if, at some level of ``cleared``, over 2 % of the sites are short beyond doubt.
    unchecked
        The sites that were left out, because that terrain does not have their ground.
    """

    dem: tuple[str, ...]
    trusted: bool
    unchecked: int
    levels: tuple[LevelAudit, ...]
    assumptions: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Audit:
    """How far a map's layers can be trusted.

    Attributes
    ----------
    trusted
        False if, at some level of ``cleared``, over 0.5 % of the sites are short beyond doubt.
    against
        The same audit on other terrain, if any was given.
    rule_notice
        How the map's rule differs from No. 5.502; None if it does not.
    """

    rule_notice: str | None = None
    sites: int
    seed: int
    trusted: bool
    levels: tuple[LevelAudit, ...]
    against: OtherTerrainAudit | None = None
    warnings: tuple[str, ...] = ()


def audit_contours(
    result: Audited,
    *,
    sites: int = 5000,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    against: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    progress: Progress = silent,
) -> Audit:
    """Check random sites one by one, and compare them with a map's layers.

    Each site gets the check of S.1712's Method 3 along the whole of the map's own line, with the
    terrain and that line taken as exact.

    Parameters
    ----------
    result
        A map from `compute_contours` or `read_contours`.
    sites, seed
        How many sites to spread evenly over the mapped area, and the seed that places them.
    settings
        They override the study's, to say where its files are now. The checksums of those files
        must be the ones that the map recorded.
    against
        Other terrain, in any form that ``dem`` takes. The same sites are checked on it too.
    progress
        Called with a task's name, the work done and the total.

    Returns
    -------
    Audit
        For each level of each layer, the per cent of the sites inside that are over 1 dB short,
        and the per cent of the compliant sites that lie inside, with their 95 % intervals.
    """
    if not 1 <= sites <= MAX_SITES or seed < 0:
        raise InputError(f"Give 1 to {MAX_SITES:,} sites, and a seed that is not negative.")
    study = ContourStudy.from_mapping(result.study.as_dict() | ContourStudy.named(settings or {}))
    is_early = getattr(result, "has_early_lines", False)
    study = replace(study, refine_receivers=True)
    prepared = prepare(study, as_released=is_early, progress=progress)
    _check_inputs(result.inputs, prepared.inputs, may_be_more=is_early)
    lon, lat = random_sites(prepared.job.modelled, sites, seed)
    other = None
    if against:
        # What describes the map's own files does not hold for the other ones.
        changes: dict[str, Any] = {"dem": against, "dem_unit": None, "dem_offset_m": None}
        changed = replace(study, refine=0, missing_terrain="cautious", **changes)
        other = prepare(changed, as_released=is_early, progress=progress)
    loss_db, _ = _check_sites(prepared, lon, lat, progress, "Checking sites")
    rows = _compare_layers(result, lon, lat, loss_db)
    return Audit(
        rule_notice=study.rule.notice or result.study.rule.notice,
        sites=sites,
        seed=seed,
        trusted=_is_trusted(rows, TOLERATED_PERCENT),
        levels=rows,
        against=_audit_on(other, result, lon, lat, progress) if other else None,
        warnings=(_EARLY_MAP,) * is_early,
    )


def _audit_on(
    other: PreparedStudy, result: Audited, lon: Floats, lat: Floats, progress: Progress
) -> OtherTerrainAudit:
    loss_db, known = _check_sites(other, lon, lat, progress, "Checking on the other terrain")
    if not known.any():
        raise MissingTerrainError(
            f"The other terrain has none of the sites. {other.area.terrain.missing(lon, lat)}"
        )
    rows = _compare_layers(result, lon[known], lat[known], loss_db[known])
    note = (
        "A path over land that this terrain lacks has the least loss that any terrain could give."
    )
    return OtherTerrainAudit(
        dem=other.study.dem,
        trusted=_is_trusted(rows, TOLERATED_ON_OTHER_PERCENT),
        unchecked=int((~known).sum()),
        levels=rows,
        assumptions=(*other.area.terrain.assumptions, note),
    )


def _compare_layers(
    result: Audited, lon: Floats, lat: Floats, loss_db: Floats
) -> tuple[LevelAudit, ...]:
    return tuple(
        _compare(layer, level, lon, lat, loss_db)
        for layer, levels in {"cleared": result.cleared, "contours": result.contours}.items()
        for level in levels
    )


def _is_trusted(rows: Sequence[LevelAudit], percent: float) -> bool:
    return all((row.short.low_percent or 0) <= percent for row in rows if row.layer == "cleared")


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


def _check_inputs(
    recorded: Sequence[InputFile], present: Sequence[InputFile], *, may_be_more: bool
) -> None:
    """Refuse changed files. Earlier releases did not record all the files that they read."""
    then, now = (Counter((f.role, f.sha256) for f in files) for files in (recorded, present))
    if then - now or (now - then and not may_be_more):
        differing = (then - now) + (now - then)
        paths = {f.path for f in (*recorded, *present) if (f.role, f.sha256) in differing}
        raise InputError(
            "The inputs' checksums have changed since the map was made: "
            f"{', '.join(sorted(paths))}. Restore the original files, or compute the map again."
        )


def _check_sites(
    prepared: PreparedStudy, lon: Floats, lat: Floats, progress: Progress, title: str
) -> tuple[Floats, Mask]:
    """Return each site's least effective loss, and whether its ground is known.

    The loss is NaN on unknown ground, and where a satellite is out of view.
    """
    area, job, study = prepared.area, prepared.job, prepared.study
    pattern, offset_db = None, 0.0
    if job.pointing:
        diameter_m = study.diameter_m or study.rule.min_diameter_m  # it has the widest beam
        pattern = study.rule.pattern(study.pattern, diameter_m=diameter_m)
        offset_db = pattern.peak_gain_dbi + 10 - discrimination_db(diameter_m)  # to Table 1's gain
    loss_db, known, done = np.full(len(lon), np.nan), np.ones(len(lon), np.bool_), 0
    visible = job.pointing.is_visible(lon, lat) if job.pointing else np.ones(len(lon), np.bool_)
    total = int(visible.sum())
    side_deg = math.inf if len(job.regions) == 1 else 8.0
    region = np.floor(lon / side_deg) * 1000 + np.floor(lat / side_deg)
    for key in np.unique(region[visible]):
        members = np.flatnonzero((region == key) & visible)
        members = members[order_in_blocks(lon[members], lat[members])[0]]
        box = Bounds.around(lon[members], lat[members])
        checker = SiteChecker(area, study, around=box, ceiling_db=prepared.farthest_db)
        known[members] = ~np.isnan(checker.scene.heights_m(lon[members], lat[members]))

        def check(i: int, checker: SiteChecker = checker) -> float:
            if not known[i]:
                return math.nan
            antenna = Antenna(
                lon_deg=lon[i],
                lat_deg=lat[i],
                height_m=job.height_m,
                pattern=pattern,
                satellite_deg=study.satellite_deg,
                arc=study.arc,
            )
            return checker.survey(antenna, cautious=True).least_effective_db + offset_db

        with thread_pool(job.threads) as pool:
            for i, found_db in zip(members, pool.map(check, members), strict=True):
                loss_db[i], done = found_db, done + 1
                progress(title, done, total)
    return loss_db, known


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
