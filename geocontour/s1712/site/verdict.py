"""The answer for one station: its margin, its worst boundary point and every rule's outcome."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.geo.dem.missing import places
from geocontour.s1712.site.checker import SiteChecker, ceiling_for
from geocontour.s1712.site.firmness import Cause, Firmness, Obstacle
from geocontour.s1712.site.method1_steps import Method1, method_1
from geocontour.s1712.site.paths import BoundaryPaths, PathResults, trace_paths
from geocontour.s1712.site.position import within_180
from geocontour.s1712.site.station import Station
from geocontour.s1712.standard.annex4_tables import contour_needed, contour_reached
from geocontour.s1712.standard.pfd_rule import Rule
from geocontour.s1712.standard.rules import PFD_RULE, WHAT_IF_PFD_RULE, Finding, Status
from geocontour.s1712.standard.separation_curves import not_covered
from geocontour.s1712.study.area import only_receivers_note
from geocontour.s1712.study.settings import Study

_AHEAD_DEG = 1.0  # a path so near to a satellite's azimuth shows the horizon under it


@dataclass(frozen=True, kw_only=True)
class WorstPoint:
    """The point of the boundary that comes nearest to its limit, and the path to it.

    Attributes
    ----------
    kind, neighbour
        "coast", or "land" and the country across the border.
    pfd_db, limit_db
        In dB(W/(m² · 10 MHz)); the limit includes any agreed allowance.
    satellite_deg
        The longitude of the satellite that gives the most gain. None without a GSO satellite.
    has_gap
        The path crosses land without terrain data, so its loss is a lower bound.
    """

    lat_deg: float
    lon_deg: float
    kind: str
    neighbour: str | None
    bearing_deg: float
    distance_km: float
    mechanism: str
    trans_horizon: bool
    horizon_deg: float
    loss_db: float
    shielding_db: float
    gain_dbi: float
    off_axis_deg: float | None
    satellite_deg: float | None
    pfd_db: float
    limit_db: float
    time_percent: float
    has_gap: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Verdict:
    """Whether a station complies with RR Nos. 5.502 and 5.503 where it stands.

    Under a changed rule, the diameters named below are those of that rule.

    Attributes
    ----------
    rule_notice
        How the rule that was applied differs from No. 5.502, as a sentence; None if it does not.
    complies
        No rule in `findings` fails.
    margin_db
        The pfd limit less the highest pfd; None from 4.5 m, where there is no such limit.
    firm, firm_margin_db
        The same two under `terrain_error_m`, the terrain error at the site, and `boundary_error_m`,
        the boundary error where the worst path ends. Both are in metres.
    doubt, obstacle
        For a pass that is not firm: whether it owes most to the "terrain", to the "boundary", or to
        ground that a "survey" did not find; and the obstacle that it rests on, if any.
    max_eirp_dbw
        The highest e.i.r.p. per 10 MHz that meets the pfd limit, and No. 5.503 if that was
        checked. None for a dish under 1.2 m, and where neither limit applies.
    at_least
        The true margin and highest e.i.r.p. may be greater, since the loss passes the ceiling or
        is only a bound.
    least_loss_db
        The least loss to the boundary, plus any agreed allowance, up to `ceiling_db`.
    required_loss_db
        What the station needs on a path with a gain of -10 dBi and no shielding.
    contour_needed, contour_reached
        The contour that the dish's class needs (None: beyond F, or not a small dish), and the
        innermost one that holds the site (None: outside G).
    low_satellite_db
        Without a satellite: what a low one in the worst direction could add to the pfd.
    method_1
        What Method 1 says of a dish of 1.2 m to under 4.5 m. It plays no part in `complies`.
    method_1_left_out
        Why `method_1` is None, if the reason is a rule that its curves do not cover.
    own_terms
        The terms that decided the verdict and are not those of No. 5.502; None if there are none.
    """

    rule_notice: str | None = None
    complies: bool
    margin_db: float | None
    firm: bool = False
    firm_margin_db: float | None = None
    terrain_error_m: float | None = None
    boundary_error_m: float | None = None
    doubt: Cause | None = None
    obstacle: Obstacle | None = None
    least_loss_db: float
    max_eirp_dbw: float | None
    at_least: bool
    lat_deg: float
    lon_deg: float
    ground_m: float
    height_m: float
    diameter_m: float
    eirp_dbw: float
    required_loss_db: float
    ceiling_db: float
    worst: WorstPoint | None
    contour_needed: str | None
    contour_reached: str | None
    low_satellite_db: float | None
    findings: tuple[Finding, ...]
    warnings: tuple[str, ...]
    method_1: Method1 | None
    method_1_left_out: str | None = None
    own_terms: str | None = None


def judge(checker: SiteChecker, station: Station) -> tuple[Verdict, PathResults]:
    """Check a station in the checker's box by Method 3 alone, with all inputs taken as exact."""
    outside = checker.check_position(station.lon_deg, station.lat_deg)
    rule = station.rule
    limited, small = station.diameter_m < rule.max_diameter_m, rule.has_contour(station.diameter_m)
    survey = checker.survey(
        station, ceiling_db=ceiling_for(station, checker.study), cautious=not limited
    )
    margin_db = None
    if limited:
        checker.check_not_filled(station.lon_deg, station.lat_deg)
        margin_db = survey.least_effective_db - station.required_loss_db
    if margin_db is not None and margin_db < 0 and survey.at_ceiling:
        raise InputError(
            f"ceiling_db = {survey.ceiling_db:g} is too low to judge this station. Leave it out, "
            f"or give at least {np.ceil(survey.ceiling_db - margin_db):g}."
        )
    worst = None if survey.worst is None else _worst_point(station, survey.paths, survey.worst)
    at_least = limited and (survey.at_ceiling or (worst is not None and worst.has_gap))
    findings = (
        _pfd_finding(rule, margin_db, worst, survey.at_ceiling),
        *station.findings,
    )
    margins = [finding.margin_db for finding in findings if finding.margin_db is not None]
    allowed = margins and station.diameter_m >= rule.min_diameter_m
    needed = contour_needed(
        diameter_m=station.diameter_m,
        eirp_dbw=station.eirp_dbw,
        shielding_db=float(station.shielding.values_db.min()),
        rule=rule,
    )
    verdict = Verdict(
        rule_notice=rule.notice,
        complies=all(finding.status != "fail" for finding in findings),
        margin_db=margin_db,
        least_loss_db=survey.least_loss_db,
        max_eirp_dbw=station.eirp_dbw + min(margins) if allowed else None,
        at_least=at_least,
        lat_deg=station.lat_deg,
        lon_deg=float(within_180(station.lon_deg)),
        ground_m=survey.ground_m,
        height_m=station.height_m,
        diameter_m=station.diameter_m,
        eirp_dbw=station.eirp_dbw,
        required_loss_db=station.required_loss_db,
        ceiling_db=survey.ceiling_db,
        worst=worst,
        contour_needed=needed if small else None,
        contour_reached=contour_reached(survey.least_loss_db),
        low_satellite_db=station.low_satellite_db if limited and not station.is_pointed else None,
        findings=findings,
        warnings=(
            *outside,
            *(_study_warnings(checker.study) if limited else ()),
            *_warnings(station, survey, margin_db),
            *_hidden_satellites(checker, station, survey.ceiling_db),
        ),
        method_1=None,
        own_terms=_own_terms(checker, station, survey.ceiling_db, limited),
    )
    return verdict, survey


def judge_both_ways(
    checker: SiteChecker, station: Station, *, y_db: float | None
) -> tuple[Verdict, PathResults]:
    """Check a station as `judge` does, and add its firmness and what Method 1 says of it."""
    verdict, survey = judge(checker, station)
    verdict, _ = with_firmness(checker, station, verdict, survey)
    if not station.rule.has_contour(station.diameter_m):
        return verdict, survey
    if reason := not_covered(station.rule):
        return replace(verdict, method_1_left_out=reason), survey
    return replace(verdict, method_1=method_1(checker, station, survey, y_db=y_db)), survey


def with_firmness(
    checker: SiteChecker, station: Station, verdict: Verdict, survey: PathResults
) -> tuple[Verdict, PathResults]:
    """Add to a verdict whether it holds under what is in doubt; return the deciding paths too."""
    firmness = Firmness(checker, station, survey)
    verdict = replace(verdict, firm=verdict.complies, terrain_error_m=firmness.terrain_error_m)
    if verdict.margin_db is None:
        return verdict, survey
    margin_db = firmness.worst.least_effective_db - station.required_loss_db
    verdict = replace(verdict, firm_margin_db=margin_db, boundary_error_m=firmness.boundary_error_m)
    if verdict.complies and margin_db < 0:
        doubt, obstacle, warning = firmness.explain()
        warnings = (warning, *verdict.warnings)
        verdict = replace(verdict, firm=False, doubt=doubt, obstacle=obstacle, warnings=warnings)
    return verdict, firmness.worst


def pfd_db(station: Station, paths: BoundaryPaths) -> np.ndarray:
    """Return the pfd at the end of each path, in dB(W/(m² · 10 MHz)) (equation 1)."""
    on_path_dbw = station.eirp_dbw - station.pattern.peak_gain_dbi + paths.gain_dbi
    return on_path_dbw - paths.loss_db - paths.shielding_db + station.rule.aperture_db


def _worst_point(station: Station, paths: BoundaryPaths, index: int) -> WorstPoint:
    receivers, pointed = paths.receivers, station.is_pointed
    satellite_deg = float(paths.satellite_deg[index])
    mechanism = str(paths.mechanism[index])
    # On the boundary itself the path has no length, and the troposcatter formula falls to nothing.
    if mechanism == "troposcatter" and not paths.trans_horizon[index]:
        mechanism = "line of sight"
    return WorstPoint(
        lat_deg=float(receivers.lat[index]),
        lon_deg=float(within_180(receivers.lon[index])),
        kind="coast" if receivers.is_coast[index] else "land",
        neighbour=str(receivers.neighbour[index]) or None,
        bearing_deg=float(paths.bearing_deg[index]),
        distance_km=float(paths.distance_km[index]),
        mechanism=mechanism,
        trans_horizon=bool(paths.trans_horizon[index]),
        horizon_deg=float(paths.horizon_deg[index]),
        loss_db=float(paths.loss_db[index]),
        shielding_db=float(paths.shielding_db[index]),
        gain_dbi=float(paths.gain_dbi[index]),
        off_axis_deg=float(paths.off_axis_deg[index]) if pointed else None,
        satellite_deg=None if np.isnan(satellite_deg) else satellite_deg,
        pfd_db=float(pfd_db(station, paths)[index]),
        limit_db=station.rule.pfd_limit_db + float(paths.allowance_db[index]),
        time_percent=float(paths.time_percent[index]),
        has_gap=bool(paths.has_gap[index]),
    )


def _pfd_finding(
    rule: Rule, margin_db: float | None, worst: WorstPoint | None, at_ceiling: bool
) -> Finding:
    # Programs find it under its usual name when only the time percentage is their own.
    name = WHAT_IF_PFD_RULE if rule.changes.keys() - {"time_percent"} else PFD_RULE
    if margin_db is None:
        text = f"There is no pfd limit for a dish of {rule.max_diameter_m:g} m or more."
        return Finding(rule=name, status="not applicable", text=text)
    if at_ceiling or worst is None:
        text = f"The pfd is at least {np.floor(margin_db * 10) / 10:.1f} dB under every limit."
    else:
        kind = "a" if worst.limit_db == rule.pfd_limit_db else "an agreed"
        text = (
            f"The pfd is {'at most ' * worst.has_gap}{worst.pfd_db:.2f} dB(W/(m² · 10 MHz)) for "
            f"{worst.time_percent:g} % of the time, against {kind} limit of {worst.limit_db:g}."
        )
    status: Status = "pass" if margin_db >= 0 else "fail"
    return Finding(rule=name, status=status, text=text, margin_db=margin_db)


def _own_terms(
    checker: SiteChecker, station: Station, ceiling_db: float, limited: bool
) -> str | None:
    terms = [text for name, text in station.rule.changes.items() if limited or "diameter" in name]
    if limited and len(checker.in_reach(station, checker.agreed, ceiling_db)[0]):
        terms.append("the agreements given")
    return " and ".join(filter(None, [", ".join(terms[:-1]), *terms[-1:]])) or None


def _study_warnings(study: Study) -> Iterator[str]:
    if study.time_percent > 1:
        yield (
            f"The limit is tested for {study.time_percent:g} % of the time. No. 5.502 allows 1 %, "
            "so a pass needs the agreement of every administration concerned."
        )
    if not study.refine_receivers:
        yield only_receivers_note(study)


def _hidden_satellites(checker: SiteChecker, station: Station, ceiling_db: float) -> Iterator[str]:
    look, line = station.look, checker.boundary.line
    if not station.satellite_deg or look.elevation_deg.min() > checker.highest_horizon_deg(station):
        return
    near, _, bearing_deg = checker.in_reach(station, line, ceiling_db)
    for satellite, azimuth, elevation in zip(
        station.satellite_deg, look.azimuth_deg, look.elevation_deg, strict=True
    ):
        ahead = near[np.abs(wrap_deg(bearing_deg - azimuth)) < _AHEAD_DEG]
        paths = trace_paths(checker.scene, station, line.take(ahead))
        horizons_deg = paths.horizon_deg[paths.trans_horizon]
        if len(horizons_deg) and horizons_deg.min() > elevation:
            yield (
                f"The satellite at longitude {satellite:g}°, {elevation:.1f}° high, seems to be "
                f"hidden by a horizon of {horizons_deg.min():.1f}°."
            )


def _warnings(station: Station, survey: PathResults, margin_db: float | None) -> list[str]:
    paths, warnings = survey.paths, []
    unpointed = margin_db is not None and not station.is_pointed
    if unpointed and 0 <= (margin_db or 0) < station.low_satellite_db:
        warnings.append(
            "No satellite is given, and a low one in the worst direction could add "
            f"{station.low_satellite_db:.1f} dB, more than the margin shown. Give its longitude."
        )
    bounds_db = (paths.loss_db + paths.allowance_db)[paths.has_gap]
    if survey.worst is not None and paths.has_gap[survey.worst] and not survey.at_ceiling:
        gap = places(np.array([[paths.gap_lon[survey.worst], paths.gap_lat[survey.worst]]]))
        warnings.append(
            f"The worst path crosses land without terrain data, at {gap}. It is counted with the "
            "least loss that any terrain could give."
        )
    elif bounds_db.min(initial=np.inf) <= survey.least_loss_db:
        warnings.append("The least loss is a bound: its path crosses land without terrain data.")
    if station.horizon is not None and station.shielding.values_db.any():
        warnings.append(
            "Shielding is added to the loss over the surveyed horizon. It must come from another "
            "obstacle than those surveyed."
        )
    return warnings
