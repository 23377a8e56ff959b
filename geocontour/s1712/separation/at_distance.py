"""Method 1 on one path of a stated length, as in the examples of S.1712 (Annex 1)."""

import math
from dataclasses import replace

import numpy as np

from geocontour.constants import COAST_RECEIVER_HEIGHT_M, EARTH_RADIUS_KM
from geocontour.errors import InputError
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.refractivity import choose_refractivity
from geocontour.s1712.separation.distances import SMOOTH_EARTH_WARNING, Separation
from geocontour.s1712.separation.study import SeparationStudy
from geocontour.s1712.site.method1_steps import STEP_NAMES, Method1, Radials, run_steps
from geocontour.s1712.site.station import Station
from geocontour.s1712.standard.limits import LARGE_DISH_M

_NEXT_STEP = {
    "A": " Step B needs the ground's height (--ground).",
    "B": " Step C needs the path's horizon (--horizon-angle-mrad), or a site with terrain.",
    "C": "",
}


def boundary_angle_mrad(*, distance_km: float, altitude_m: float, delta_n: float) -> float:
    """Return θ_TP of the path test: the elevation at which a station sees the coast's receiver.

    >>> round(boundary_angle_mrad(distance_km=37, altitude_m=40, delta_n=45), 1)
    -2.2
    """
    radius_km = EARTH_RADIUS_KM * 157 / (157 - delta_n)
    return (COAST_RECEIVER_HEIGHT_M - altitude_m) / distance_km - 500 * distance_km / radius_km


def judge_distance(study: SeparationStudy, station: Station, result: Separation) -> Separation:
    """Add Method 1's verdict at the study's distance to a station's distances."""
    if station.diameter_m >= LARGE_DISH_M:
        return replace(result, complies=result.complies is not False)
    steps, notes = _steps(study, station, result.horizon_eirp_dbw)
    if not steps.passes:
        failure = f"Not shown to comply: fails at step {steps.step} ({STEP_NAMES[steps.step]})."
        steps = replace(steps, summary=failure + _NEXT_STEP[steps.step])
    elif steps.conditional and study.lat_deg is None:
        steps = replace(steps, summary=f"{steps.summary} S.1712's examples have --lat 35.")
    return replace(
        result,
        complies=steps.passes and not steps.conditional and result.complies is not False,
        method_1=steps,
        warnings=(SMOOTH_EARTH_WARNING,) if steps.passes and steps.step == "B" else (),
        assumptions=(*result.assumptions, *notes),
    )


def _steps(study: SeparationStudy, station: Station, eirp_dbw: float) -> tuple[Method1, list[str]]:
    assert study.distance_km is not None
    is_land = study.boundary == "land"
    notes = [
        f"Only one path is judged, to the {'land border' if is_land else 'coast'}. The verdict "
        "holds for the site only if every other path to its boundary passes too."
    ]
    lat_deg = math.nan if study.lat_deg is None else study.lat_deg
    altitude_m, delta_n, trans_horizon = None, math.nan, None
    if study.ground_m is not None:
        altitude_m = max(study.ground_m, 0.0) + station.height_m
        air = choose_refractivity(
            delta_n=study.delta_n, n0=330.0, maps=None, lat_range=(lat_deg, lat_deg)
        )
        delta_n = float(air.delta_n.max())
        notes += [f"The antenna is {altitude_m:g} m above the sea.", *air.assumptions]
        if study.height_m is None:
            notes.append(
                f"No height is given, so it stands {station.height_m:g} m above the ground."
            )
        if study.horizon_angle_mrad is not None:
            seen_mrad = boundary_angle_mrad(
                distance_km=study.distance_km, altitude_m=altitude_m, delta_n=delta_n
            )
            trans_horizon = np.array([study.horizon_angle_mrad > seen_mrad])
            notes.append(
                f"In step C the horizon is at {study.horizon_angle_mrad:g} mrad, as given, and the "
                f"coast's receiver at {seen_mrad:.1f} mrad."
            )
    unknown = np.full(1, math.nan)
    radials = Radials(
        receivers=Receivers.without_terrain(unknown, unknown, np.array(["land border" * is_land])),
        distance_km=np.array([study.distance_km]),
        bearing_deg=unknown,
        eirp_dbw=np.array([eirp_dbw - study.rule.allowance_db]),
        time_percent=np.array([study.time_percent]),
        trans_horizon=trans_horizon,
    )
    steps = run_steps(
        radials, lat_deg=lat_deg, altitude_m=altitude_m, delta_n=delta_n, y_db=study.y_db
    )
    if steps.passes and steps.step == "B" and trans_horizon is not None and not trans_horizon[0]:
        raise InputError(
            "--horizon-angle-mrad puts the coast in sight, but it lies beyond the horizon of a "
            "smooth Earth. Check the angle, the heights and the distance."
        )
    return steps, notes
