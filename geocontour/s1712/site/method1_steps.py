"""Steps A, B and C of S.1712 Method 1, for one site."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Final, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.climate_zones import sea_level_m
from geocontour.s1712.standard.limits import FAR_GAIN_DBI, LINK_CONSTANT_DB
from geocontour.s1712.standard.separation_curves import (
    DEFAULT_Y_DB,
    is_y_known,
    line_of_sight_loss_db,
    nominal_horizon_km,
    required_distance_km,
)
from geocontour.typing import Floats, Mask

if TYPE_CHECKING:
    from geocontour.s1712.site.candidates import Candidates, SiteView
    from geocontour.s1712.site.checker import SiteChecker
    from geocontour.s1712.site.paths import PathResults
    from geocontour.s1712.site.station import Station

Step = Literal["A", "B", "C"]
STEP_NAMES: Final = {"A": "flat Earth", "B": "smooth Earth", "C": "terrain"}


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


class DecidingPaths:
    """Marks the paths of one station that could come off worst in a step.

    It is asked for the receivers, and then for the points between them.
    """

    def __init__(self, checker: "SiteChecker", station: "Station", y_db: float | None) -> None:
        self._checker, self._station = checker, station
        self._y_db = DEFAULT_Y_DB if y_db is None else y_db
        # By step, and coast or land: some path that is marked has no more margin.
        self._least_db: dict[tuple[Step, bool], float] = {}

    def __call__(self, paths: "Candidates") -> Mask:
        """Mark some paths, by the range of each one's margin."""
        targets, y_db, receivers = paths.targets, self._y_db, paths.targets.receivers
        ends_km = np.array([paths.distance_km])
        if receivers.shift_km.any():
            ends_km = ends_km + np.outer([-1, 1], receivers.shift_km)
        margins_db = line_of_sight_loss_db(np.minimum(ends_km, 1e5), targets.time_percent)
        margins_db += targets.allowance_db + self._station.shielding.at(paths.bearing_deg)
        margins_db[np.isinf(ends_km)] = np.inf
        low_db = margins_db[0] - paths.highest_gain_dbi
        high_db = margins_db[-1] - paths.lowest_gain_dbi
        may_be_worst = functools.partial(self._may_be_worst, receivers.is_coast)
        in_step_a = may_be_worst("A", low_db, high_db)
        if self._passes_without_terrain(paths.view):
            return in_step_a
        beyond_db = y_db * (ends_km > self._horizon_km(receivers.height_m))
        in_step_b = may_be_worst("B", low_db + beyond_db[0], high_db + beyond_db[-1])
        is_hidden = paths.hidden(may_be_worst("C", low_db, high_db + y_db))
        return in_step_a | in_step_b | may_be_worst("C", low_db + y_db * is_hidden, high_db + y_db)

    def _may_be_worst(self, is_coast: Mask, step: Step, low_db: Floats, high_db: Floats) -> Mask:
        marked = np.isfinite(low_db)
        for kind, of_kind in ((True, is_coast), (False, ~is_coast)):
            if of_kind.any():
                least_db = high_db[of_kind].min(initial=self._least_db.get((step, kind), np.inf))
                marked &= ~of_kind | (low_db <= least_db + 1e-9)
                self._least_db[step, kind] = least_db
        return marked

    def _passes_without_terrain(self, view: "SiteView") -> bool:
        """Tell whether it surely passes step A, or step B with every path beyond the horizon."""
        study, station, km = self._checker.study, self._station, view.nearest_km
        if self._checker.area.stretches or km <= 0:
            return False
        receiver_m = max(study.coast_receiver_height_m, study.land_receiver_height_m)
        loss_db = line_of_sight_loss_db(km, study.time_percent) + station.shielding.values_db.min()
        loss_db += self._y_db * (km > self._horizon_km(receiver_m))
        return bool(loss_db - view.highest_gain_dbi + FAR_GAIN_DBI > station.required_loss_db)

    @functools.cached_property
    def _horizon_km(self) -> Callable[[ArrayLike], Floats]:
        altitude_m, delta_n = _altitude_and_air(self._checker, self._station)
        return lambda m: nominal_horizon_km(altitude_m=altitude_m, receiver_m=m, delta_n=delta_n)


def _altitude_and_air(checker: "SiteChecker", station: "Station") -> tuple[float, float]:
    """Return the antenna's height above the sea, and ΔN at the site."""
    lon, lat = station.lon_deg, station.lat_deg
    altitude_m = above_sea_m(checker.scene.ground_m(lon, lat), station.height_m, lon=lon, lat=lat)
    return altitude_m, checker.delta_n(lon, lat)


def method_1(
    checker: "SiteChecker", station: "Station", survey: "PathResults", *, y_db: float | None = None
) -> Method1:
    """Run all three steps on the paths of a site check, with their gains and agreed terms."""
    paths = survey.paths
    receivers, distance_km = paths.receivers, paths.distance_km
    if receivers.shift_km.any():
        # Distances are to the boundary itself, not to where a buried receiver was moved.
        coast_km = checker.area.territory.lines.coast_km(station.lon_deg, station.lat_deg)
        unmoved_km = np.maximum(distance_km - receivers.shift_km, coast_km)
        distance_km = np.where(receivers.shift_km > 0, unmoved_km, distance_km)
    eirp_dbw = station.eirp_dbw - station.pattern.peak_gain_dbi + paths.gain_dbi
    radials = Radials(
        receivers=receivers,
        distance_km=distance_km,
        bearing_deg=paths.bearing_deg,
        eirp_dbw=eirp_dbw - paths.shielding_db - paths.allowance_db - station.rule.allowance_db,
        time_percent=paths.time_percent,
        trans_horizon=paths.trans_horizon & ~paths.has_gap,
    )
    altitude_m, delta_n = _altitude_and_air(checker, station)
    return run_steps(
        radials, lat_deg=station.lat_deg, altitude_m=altitude_m, delta_n=delta_n, y_db=y_db
    )
