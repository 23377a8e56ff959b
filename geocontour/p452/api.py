"""The public function: checks its input, runs the kernels and names the results."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geocontour.constants import MODEL_EDITION, ZONE_COASTAL, ZONE_INLAND, ZONE_SEA
from geocontour.errors import InputError
from geocontour.p452 import profile
from geocontour.p452.climate import effective_radius_km, measure_zones, path_centre_deg
from geocontour.p452.ducting import ducting_loss
from geocontour.p452.model import MECHANISMS, clear_air_losses
from geocontour.p452.radio import make_radio

MAX_PATH_KM = 10_000
_CLUTTER_FREE_KM = 0.05


@dataclass(frozen=True, kw_only=True)
class PathLoss:
    """The basic transmission loss of one path, with the model's intermediate values."""

    loss_db: float  # Lb
    mechanism: str  # line of sight, diffraction, ducting or troposcatter
    edition: str
    trans_horizon: bool
    distance_km: float
    effective_radius_km: float  # ae
    tx_altitude_m: float  # hts
    rx_altitude_m: float  # hrs
    tx_horizon_mrad: float  # θt
    rx_horizon_mrad: float  # θr
    angular_distance_mrad: float  # θ
    tx_horizon_km: float  # dlt
    rx_horizon_km: float  # dlr
    roughness_m: float  # hm
    tx_effective_height_m: float  # hte
    rx_effective_height_m: float  # hre
    tx_smooth_surface_m: float  # hstd
    rx_smooth_surface_m: float  # hsrd
    longest_land_km: float  # dtm
    longest_inland_km: float  # dlm
    sea_fraction: float  # ω
    beta0_percent: float  # β0
    free_space_db: float  # Lbfsg
    line_of_sight_db: float  # Lb0p
    line_of_sight_beta0_db: float  # Lb0β
    spherical_diffraction_db: float  # Ldsph
    median_diffraction_db: float  # Ld50
    diffraction_db: float  # Ldp
    troposcatter_db: float  # Lbs
    ducting_db: float  # Lba


def path_loss(
    distance_km: ArrayLike,
    height_m: ArrayLike,
    zone: ArrayLike,
    *,
    frequency_ghz: float,
    time_percent: float,
    tx_height_m: float,
    rx_height_m: float,
    tx_lon: float,
    tx_lat: float,
    rx_lon: float,
    rx_lat: float,
    delta_n: float,
    n0: float,
    clutter_m: ArrayLike | None = None,
    tx_gain_dbi: float = 0.0,
    rx_gain_dbi: float = 0.0,
    polarization: str = "vertical",
    tx_coast_km: float | None = None,
    rx_coast_km: float | None = None,
    pressure_hpa: float = 1013.0,
    temperature_c: float = 15.0,
) -> PathLoss:
    """Return the clear-air loss not exceeded for `time_percent` of an average year.

    This is the basic transmission loss of ITU-R P.452-18, sections 4.1 to 4.6. The model is not
    reciprocal: the profile must start at the transmitter.

    Parameters
    ----------
    distance_km, height_m, zone
        The profile, at least four points: distance from the transmitter, ground height above the
        sea, and zone (1 coastal land, 2 inland, 3 sea).
    frequency_ghz, time_percent
        0.1 to 50 GHz, and 0.001 to 50 %.
    tx_height_m, rx_height_m
        Antenna heights above the ground.
    tx_lon, tx_lat, rx_lon, rx_lat
        Degrees. They only place the path's centre; its length is the profile's.
    delta_n, n0
        Refractivity lapse rate in N-units/km, and sea-level refractivity in N-units, at the path's
        centre.
    clutter_m
        Height of the ground cover at each point. It is ignored within 50 m of either end.
    tx_gain_dbi, rx_gain_dbi
        Gains towards the horizon. They affect the troposcatter coupling loss alone.
    polarization
        "vertical" or "horizontal".
    tx_coast_km, rx_coast_km
        Distance over land to the coast along the path; taken from the zones if None.
    pressure_hpa, temperature_c
        Dry-air pressure and air temperature.

    Returns
    -------
    PathLoss
        The loss in dB, the mechanism that sets it, and the model's intermediate values. Each name
        ends in its unit.

    Raises
    ------
    InputError
        If a value is outside the model's range, or the profile is not in order.

    Examples
    --------
    >>> result = path_loss(
    ...     np.linspace(0, 100, 401), np.zeros(401), np.full(401, 2),
    ...     frequency_ghz=13.875, time_percent=1, tx_height_m=11.2, rx_height_m=36,
    ...     tx_lon=10, tx_lat=45, rx_lon=10, rx_lat=46, delta_n=45, n0=325,
    ... )
    >>> round(result.loss_db, 4), result.mechanism
    (170.7862, 'ducting')
    """
    work, codes, n = _checked_profile(distance_km, height_m, zone, clutter_m)
    if polarization not in ("vertical", "horizontal"):
        raise InputError(f"polarization is {polarization!r}. Give 'vertical' or 'horizontal'.")
    radio = make_radio(
        frequency_ghz=_within("frequency_ghz", frequency_ghz, 0.1, 50),
        time_percent=_within("time_percent", time_percent, 0.001, 50),
        polarization=polarization,
        gain_sum_dbi=_within("tx_gain_dbi", tx_gain_dbi, -100, 100)
        + _within("rx_gain_dbi", rx_gain_dbi, -100, 100),
        pressure_hpa=_within("pressure_hpa", pressure_hpa, 300, 1100),
        temperature_c=_within("temperature_c", temperature_c, -70, 60),
    )
    x, h = work[profile.DISTANCE], work[profile.HEIGHT]
    _, latitude_deg = path_centre_deg(
        _within("tx_lon", tx_lon, -360, 360),
        _within("tx_lat", tx_lat, -90, 90),
        _within("rx_lon", rx_lon, -360, 360),
        _within("rx_lat", rx_lat, -90, 90),
        x[n],
    )
    zones = measure_zones(x, codes, n)
    if tx_coast_km is not None:
        zones = zones._replace(dct=_within("tx_coast_km", tx_coast_km, 0, np.inf))
    if rx_coast_km is not None:
        zones = zones._replace(dcr=_within("rx_coast_km", rx_coast_km, 0, np.inf))
    path = profile.find_horizons(
        work,
        n,
        h[0] + _within("tx_height_m", tx_height_m, 0.001, 20_000),
        h[n] + _within("rx_height_m", rx_height_m, 0.001, 20_000),
        # Beyond 104.67 the median Earth radius would exceed the one for β0 % of the time.
        effective_radius_km(_within("delta_n", delta_n, 0.001, 104)),
    )
    surface = profile.fit_surface(work, path)
    n0 = _within("n0", n0, 200, 500)
    ducting = ducting_loss(radio, path, surface, zones, latitude_deg)
    losses = clear_air_losses(
        radio, work, profile.CLUTTERED, path, surface, ducting, zones.omega, n0, True
    )
    return PathLoss(
        loss_db=losses.lb,
        mechanism=MECHANISMS[losses.mechanism],
        edition=MODEL_EDITION,
        trans_horizon=path.u > 0,
        distance_km=path.d,
        effective_radius_km=path.ae,
        tx_altitude_m=path.hts,
        rx_altitude_m=path.hrs,
        tx_horizon_mrad=ducting.theta_t,
        rx_horizon_mrad=ducting.theta_r,
        angular_distance_mrad=losses.theta,
        tx_horizon_km=path.dlt,
        rx_horizon_km=path.dlr,
        roughness_m=surface.hm,
        tx_effective_height_m=surface.hte,
        rx_effective_height_m=surface.hre,
        tx_smooth_surface_m=losses.hstd,
        rx_smooth_surface_m=losses.hsrd,
        longest_land_km=zones.dtm,
        longest_inland_km=zones.dlm,
        sea_fraction=zones.omega,
        beta0_percent=10**ducting.log_beta0,
        free_space_db=losses.lbfsg,
        line_of_sight_db=losses.lb0p,
        line_of_sight_beta0_db=losses.lb0b,
        spherical_diffraction_db=losses.ldsph,
        median_diffraction_db=losses.ld50,
        diffraction_db=losses.ldp,
        troposcatter_db=losses.lbs,
        ducting_db=ducting.lba,
    )


def _within(name: str, value: Any, low: float, high: float) -> float:
    try:
        if low <= float(value) <= high:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {value}. Give a number from {low:g} to {high:g}.")


def _column(name: str, values: Any, low: float, high: float, size: int = -1) -> profile.Floats:
    try:
        column = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} holds something that is not a number. Give numbers.") from None
    if column.ndim != 1 or size not in (-1, column.size):
        raise InputError(f"{name} has the shape {column.shape}. Give one value per profile point.")
    bad = np.flatnonzero(~((column >= low) & (column <= high)))
    if bad.size:
        raise InputError(
            f"{name} is {column[bad[0]]:g} at point {bad[0] + 1}. Give values from {low:g} to "
            f"{high:g}; check the unit, and fill any void."
        )
    return column


def _checked_profile(
    distance_km: ArrayLike, height_m: ArrayLike, zone: ArrayLike, clutter_m: ArrayLike | None
) -> tuple[profile.Floats, Any, int]:
    x = _column("distance_km", distance_km, 0, MAX_PATH_KM)
    if x.size < 4:
        raise InputError(f"The profile has {x.size} points. P.452 needs at least 4.")
    if x[0] != 0:
        raise InputError(f"distance_km starts at {x[0]:g}. Start it at 0, at the transmitter.")
    if (backwards := np.flatnonzero(np.diff(x) <= 0)).size:
        raise InputError(
            f"distance_km does not increase at point {backwards[0] + 2}. Sort the points and "
            "remove repeated ones."
        )
    codes = _column("zone", zone, ZONE_COASTAL, ZONE_SEA, x.size)
    if not np.isin(codes, (ZONE_COASTAL, ZONE_INLAND, ZONE_SEA)).all():
        raise InputError("zone holds a fraction. Give 1 (coastal land), 2 (inland) or 3 (sea).")
    work = profile.make_work(x.size)
    points = work[:, : x.size]
    points[profile.DISTANCE] = x
    points[profile.HEIGHT] = points[profile.CLUTTERED] = _column(
        "height_m", height_m, -450, 9000, x.size
    )
    if clutter_m is not None:
        # Written as the reference does: d - x < 0.05 rounds differently at exactly 50 m.
        bare = (x < _CLUTTER_FREE_KM) | (x > x[-1] - _CLUTTER_FREE_KM)
        points[profile.CLUTTERED] += np.where(
            bare, 0, _column("clutter_m", clutter_m, 0, 1000, x.size)
        )
    return work, np.resize(codes.astype(np.uint8), work.shape[1]), x.size - 1
