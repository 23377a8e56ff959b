"""Steps A, B and C of S.1712 Method 1, for one site."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Final, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.antenna.envelope import highest_gain_dbi
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.climate_zones import sea_level_m
from geocontour.s1712.standard.limits import LINK_CONSTANT_DB
from geocontour.s1712.standard.separation_curves import (
    DEFAULT_Y_DB,
    is_y_known,
    line_of_sight_loss_db,
    nominal_horizon_km,
    required_distance_km,
)
from geocontour.typing import Floats

if TYPE_CHECKING:
    from geocontour.s1712.site.checker import SiteChecker
    from geocontour.s1712.site.paths import BoundaryPaths, PathResults
    from geocontour.s1712.site.station import Station

Step = Literal["A", "B", "C"]
STEP_NAMES: Final = {"A": "flat Earth", "B": "smooth Earth", "C": "terrain"}
_BETWEEN_ANGLES_DB: Final = 0.1  # the highest gain is that of a table


@dataclass(frozen=True, kw_only=True, eq=False)
class Radials:
    """The paths from a site to points of the boundary, as parallel arrays.

    Attributes
    ----------
    eirp_dbw
        Along the path, less shielding and what the rule or an agreement allows over No. 5.502;
        -inf where the limit is waived.
    trans_horizon
        The outcome of the path test; None without terrain.
    """

    receivers: Receivers
    distance_km: Floats
    bearing_deg: Floats
    eirp_dbw: Floats
    time_percent: Floats
    trans_horizon: NDArray[np.bool_] | None = None


@dataclass(frozen=True, kw_only=True)
class StepOutcome:
    """One step on the coast or on the land border, and the path that came off worst in it.

    Attributes
    ----------
    trans_horizon
        Which curve gave `required_km`.
    horizon_km
        The nominal horizon, in step B.
    """

    step: Step
    kind: Literal["coast", "land"]
    neighbour: str | None
    passes: bool
    margin_db: float
    distance_km: float
    required_km: float
    bearing_deg: float
    trans_horizon: bool
    horizon_km: float | None


@dataclass(frozen=True, kw_only=True)
class Method1:
    """Method 1's verdict on the pfd limit. A fail means only "not shown to comply".

    Attributes
    ----------
    conditional
        The pass rests on the default Y, at a latitude for which S.1712's text gives none.
    step
        The step that passed the site, or the last one that could be run.
    margin_db
        In that step; None if no limit applies within reach.
    summary
        The verdict as a sentence.
    """

    passes: bool
    conditional: bool
    step: Step
    margin_db: float | None
    y_db: float
    outcomes: tuple[StepOutcome, ...]
    summary: str


def run_steps(
    radials: Radials,
    *,
    lat_deg: float,
    altitude_m: float | None,
    delta_n: float,
    y_db: float | None = None,
) -> Method1:
    """Run the steps until one passes, on the coast and on the land border separately.

    Parameters
    ----------
    altitude_m
        The antenna's height above the sea. Without it, step B cannot be run.
    y_db
        The shift of the trans-horizon curve; 6 dB if absent.
    """
    y = DEFAULT_Y_DB if y_db is None else y_db
    beyond: dict[Step, NDArray[np.bool_]] = {"A": np.zeros(len(radials.receivers), bool)}
    horizon_km = None
    if altitude_m is not None:
        receiver_m = radials.receivers.height_m
        horizon_km = nominal_horizon_km(
            altitude_m=altitude_m, receiver_m=receiver_m, delta_n=delta_n
        )
        beyond["B"] = radials.distance_km > horizon_km
    if radials.trans_horizon is not None:
        beyond["C"] = radials.trans_horizon
    loss_db = line_of_sight_loss_db(radials.distance_km, radials.time_percent)
    in_sight_db = loss_db - radials.eirp_dbw - LINK_CONSTANT_DB

    outcomes, last = [], []
    for is_coast in (True, False):
        paths = np.flatnonzero((radials.receivers.is_coast == is_coast) & (in_sight_db < np.inf))
        if not len(paths):
            continue
        for step, is_beyond in beyond.items():
            margin_db = in_sight_db + y * is_beyond
            i = paths[margin_db[paths].argmin()]
            eirp_dbw = radials.eirp_dbw[i] - y * is_beyond[i]
            outcomes.append(
                StepOutcome(
                    step=step,
                    kind="coast" if is_coast else "land",
                    neighbour=str(radials.receivers.neighbour[i]) or None,
                    passes=bool(margin_db[i] >= 0),
                    margin_db=float(margin_db[i]),
                    distance_km=float(radials.distance_km[i]),
                    required_km=float(required_distance_km(eirp_dbw, radials.time_percent[i])),
                    bearing_deg=float(radials.bearing_deg[i]),
                    trans_horizon=bool(is_beyond[i]),
                    horizon_km=None if step != "B" or horizon_km is None else float(horizon_km[i]),
                )
            )
            if outcomes[-1].passes:
                break
        last.append(outcomes[-1])

    passes = all(outcome.passes for outcome in last)
    decided: Step = max((outcome.step for outcome in last), default="A")
    conditional = passes and decided != "A" and y_db is None and not is_y_known(lat_deg)
    return Method1(
        passes=passes,
        conditional=conditional,
        step=decided,
        margin_db=min((outcome.margin_db for outcome in last), default=None),
        y_db=y,
        outcomes=tuple(outcomes),
        summary=_summary(passes, conditional, decided),
    )


def _summary(passes: bool, conditional: bool, step: Step) -> str:
    named = f"step {step} ({STEP_NAMES[step]})"
    if conditional:
        return (
            f"Passes at {named} only if Y = {DEFAULT_Y_DB:g} dB holds at this latitude. Read Y "
            "from Figure 1 of S.1712 and give it with --y."
        )
    if passes:
        return f"Passes at {named}."
    further = {
        "A": " Step B needs the ground's height (--ground), and step C terrain (--dem).",
        "B": " Step C needs terrain (--dem).",
        "C": "",
    }
    return f"Not shown to comply: fails at {named}.{further[step]}"


def above_sea_m(ground_m: float, height_m: float, *, lon: ArrayLike, lat: ArrayLike) -> float:
    """Return an antenna's height above the lowest sea near some places; no credit for a hollow."""
    return max(ground_m - float(sea_level_m(lon, lat).min()), 0.0) + height_m


def method_1(
    checker: "SiteChecker", station: "Station", survey: "PathResults", *, y_db: float | None = None
) -> Method1:
    """Run all three steps on a check's own paths, the nearest points and the receivers."""
    from geocontour.s1712.site.paths import trace_paths

    lon, lat, boundary, paths = station.lon_deg, station.lat_deg, checker.boundary, survey.paths
    altitude_m = above_sea_m(survey.ground_m, station.height_m, lon=lon, lat=lat)
    delta_n = checker.delta_n(lon, lat)

    def steps(paths: "BoundaryPaths") -> Method1:
        radials = _radials(checker, station, paths)
        return run_steps(radials, lat_deg=lat, altitude_m=altitude_m, delta_n=delta_n, y_db=y_db)

    if checker.study.refine_receivers:
        nearest = boundary.nearest(lon, lat)
        paths = paths.plus(checker.all_paths(station, nearest, survey.ceiling_db))
    # A receiver is run only if, with the most gain, it could have less margin than those paths.
    near, km, bearing_deg = checker.in_reach(station, boundary.shown, survey.ceiling_db)
    shown, gain_dbi = boundary.shown.take(near), station.far_gain_dbi
    if station.is_pointed:
        least_deg = station.lowest_elevation_deg - checker.highest_horizon_deg(station)
        gain_dbi = float(highest_gain_dbi(station.pattern, least_deg)) + _BETWEEN_ANGLES_DB
    km = np.maximum(km - shown.receivers.shift_km, 0)
    low_db = line_of_sight_loss_db(km, shown.time_percent) + shown.allowance_db
    low_db += station.shielding.at(bearing_deg) - gain_dbi + station.rule.allowance_db
    low_db -= station.eirp_dbw - station.pattern.peak_gain_dbi + LINK_CONSTANT_DB
    horizon_km = nominal_horizon_km(
        altitude_m=altitude_m, receiver_m=shown.receivers.height_m, delta_n=delta_n
    )
    is_run = np.zeros(len(km), np.bool_)
    while True:
        found, wanted = steps(paths), np.isfinite(low_db) & ~is_run
        for kind, is_coast in (("coast", True), ("land", False)):
            if outcomes := [one for one in found.outcomes if one.kind == kind]:
                may_decide = (
                    low_db + found.y_db * (one.step == "B") * (km > horizon_km) < one.margin_db
                    for one in outcomes
                )
                wanted &= (shown.receivers.is_coast != is_coast) | np.any(list(may_decide), axis=0)
        if not wanted.any():
            return found
        paths = paths.plus(trace_paths(checker.scene, station, shown.take(wanted.nonzero()[0])))
        is_run |= wanted


def _radials(checker: "SiteChecker", station: "Station", paths: "BoundaryPaths") -> Radials:
    receivers, distance_km = paths.receivers, paths.distance_km
    if receivers.shift_km.any():
        # Distances are to the boundary itself, not to where a buried receiver was moved.
        coast_km = checker.area.territory.lines.coast_km(station.lon_deg, station.lat_deg)
        unmoved_km = np.maximum(distance_km - receivers.shift_km, coast_km)
        distance_km = np.where(receivers.shift_km > 0, unmoved_km, distance_km)
    eirp_dbw = station.eirp_dbw - station.pattern.peak_gain_dbi + paths.gain_dbi
    return Radials(
        receivers=receivers,
        distance_km=distance_km,
        bearing_deg=paths.bearing_deg,
        eirp_dbw=eirp_dbw - paths.shielding_db - paths.allowance_db - station.rule.allowance_db,
        time_percent=paths.time_percent,
        trans_horizon=paths.trans_horizon & ~paths.has_gap,
    )
