"""The separation distances of a station, wherever it stands."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from geocontour.files import InputFile
from geocontour.s1712.separation.study import SeparationStudy
from geocontour.s1712.site.method1_steps import Method1
from geocontour.s1712.site.station import Station, StationReader
from geocontour.s1712.standard.limits import LARGE_DISH_M, SMALLEST_DISH_M, discrimination_db
from geocontour.s1712.standard.rules import Finding
from geocontour.s1712.standard.separation_curves import (
    DEFAULT_Y_DB,
    FREQUENCY_GHZ,
    GAS_DB_KM,
    separation_distances,
)

if TYPE_CHECKING:
    from geocontour.s1712.site.verdict import Verdict

SMOOTH_EARTH_WARNING = (
    "Step B can pass a site that Method 3 fails: for 1 % of the time radio waves bend past the "
    "nominal horizon, and the step ignores the height of the ground at a land border. Check with "
    "terrain (--dem) before licensing."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Separation:
    """The two distances for a station and, at a site, the verdicts.

    Attributes
    ----------
    rule_notice
        How the rule differs from No. 5.502, as a sentence; None if it does not.
    horizon_eirp_dbw
        At -10 dBi, less any shielding that holds on every azimuth. At a site each path has its own
        gain, shielding and agreed terms.
    complies
        Method 3's verdict where there is terrain. Otherwise true only if Method 1 passes without
        condition and no rule in `findings` fails. None without a site or a distance, unless such a
        rule fails.
    own_limit
        What the user has put in place of the limit of No. 5.502, if anything.
    method_1
        None without a site or a distance, and for a dish of 4.5 m or more, which has no pfd limit.
    findings
        The rules that do not depend on the site; none if no dish is given.
    """

    rule_notice: str | None = None
    line_of_sight_km: float
    trans_horizon_km: float
    horizon_eirp_dbw: float
    y_db: float
    complies: bool | None
    own_limit: str | None = None
    method_1: Method1 | None = None
    method_3: "Verdict | None" = None
    findings: tuple[Finding, ...]
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...]
    credits: tuple[str, ...] = ()
    inputs: tuple[InputFile, ...]


def read_station(study: SeparationStudy) -> Station:
    """Return a study's station. A horizon e.i.r.p. becomes the smallest dish that radiates it."""
    if study.horizon_eirp_dbw is not None:
        dish = {"diameter_m": SMALLEST_DISH_M, "eirp_dbw": 0.0, "pattern": "S.580-6"}
        station = read_station(replace(study, horizon_eirp_dbw=None, **dish))  # type: ignore[arg-type]
        return replace(
            station, eirp_dbw=study.horizon_eirp_dbw + discrimination_db(SMALLEST_DISH_M)
        )
    # Where it stands makes no difference to a station without a satellite.
    if not study.has_site:
        study = replace(
            study, lat_deg=0, lon_deg=0, distance_km=None, boundary=None, horizon_angle_mrad=None
        )
    return StationReader().station(study)


def distances_for(study: SeparationStudy, station: Station) -> Separation:
    """Return all that can be said of a station without looking at its site."""
    eirp_dbw, findings = study.horizon_eirp_dbw, tuple[Finding, ...]()
    notes = [
        f"The curves are P.452-11's line-of-sight loss at {FREQUENCY_GHZ:g} GHz and "
        f"{study.time_percent:g} % of the time, with {GAS_DB_KM:.3f} dB/km for gases."
    ]
    if study.y_db is None:
        notes.append(
            f"Y = {DEFAULT_Y_DB:g} dB is S.1712's value at latitude 35°. For another latitude read "
            "it from Figure 1 and give it with --y."
        )
    else:
        notes.append(
            f"Y = {study.y_db:g} dB is your own value, and is not checked against Figure 1."
        )
    if eirp_dbw is None:
        eirp_dbw = station.eirp_dbw - station.pattern.peak_gain_dbi + station.far_gain_dbi
        findings = station.findings
        notes.extend(station.assumptions)
        if station.diameter_m >= LARGE_DISH_M:
            notes.append(
                "A dish of 4.5 m or more has no pfd limit: these distances do not bind it."
            )
    eirp_dbw -= float(station.shielding.values_db.min())
    distances = separation_distances(
        horizon_eirp_dbw=eirp_dbw - study.rule.allowance_db,
        y_db=DEFAULT_Y_DB if study.y_db is None else study.y_db,
        time_percent=study.time_percent,
    )
    return Separation(
        rule_notice=study.rule.notice,
        **vars(replace(distances, horizon_eirp_dbw=eirp_dbw)),
        complies=False if any(finding.status == "fail" for finding in findings) else None,
        own_limit=study.own_limit,
        findings=findings,
        assumptions=tuple(notes),
        inputs=station.inputs,
    )
