"""The paths from one site to all receivers, and the profile of one of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.measure import distance_and_bearing
from geocontour.p452.model import MECHANISMS
from geocontour.p452.profile import DISTANCE, HEIGHT
from geocontour.search.path.bound_tables import any_path_db
from geocontour.search.path.evaluation import GAP
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LOWEST_M,
)
from geocontour.search.path.scene import Scene
from geocontour.search.path.site_kernels import evaluate_all, sample_one
from geocontour.typing import Floats

_MECHANISM_NAMES = np.array([*MECHANISMS, "unknown terrain"])


@dataclass(frozen=True, kw_only=True, eq=False)
class Paths:
    """One value for each receiver.

    Attributes
    ----------
    horizon_deg
        Elevation of the horizon, or of the receiver if it is in sight.
    has_gap
        The path crosses land without terrain, first at `gap_lon`, `gap_lat`. `loss_db` is then the
        least that any terrain there could give, and `horizon_deg` counts only the land before it.
    highest_deg
        The highest that the horizon could be. It is `horizon_deg` unless the path has a gap.
    """

    loss_db: Floats
    distance_km: Floats
    bearing_deg: Floats
    horizon_deg: Floats
    highest_deg: Floats
    trans_horizon: NDArray[np.bool_]
    mechanism: NDArray[np.str_]
    has_gap: NDArray[np.bool_]
    gap_lon: Floats
    gap_lat: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    """The samples of one path; heights are NaN on unknown land."""

    distance_km: Floats
    height_m: Floats
    zone: NDArray[np.uint8]


def evaluate_paths(
    scene: Scene,
    *,
    lon: float,
    lat: float,
    height_m: float,
    receivers: Receivers,
    time_percent: ArrayLike,
    obstacle_km: ArrayLike | None = None,
    obstacle_deg: ArrayLike | None = None,
    obstacle_is_limit: bool = False,
) -> Paths:
    """Run the full model from one site to every receiver.

    `time_percent` and the obstacle, a surveyed horizon's distance and elevation, take one value
    or one for each receiver. An obstacle that is NaN, or beyond the receiver, is left out. If it
    is a limit, terrain that would be seen above it is cut down.
    """
    count = len(receivers)
    obstacles = np.zeros((3, count))
    if obstacle_km is not None and obstacle_deg is not None:
        obstacles[0], obstacles[1] = obstacle_km, 1000 * np.tan(np.radians(obstacle_deg))
        obstacles[2] = obstacle_is_limit
        obstacles[:, ~np.isfinite(obstacles).all(axis=0)] = 0
    out = np.full((7, count), np.nan)
    site, places = scene.site_place(lon, lat, height_m), scene.receiver_places(receivers)
    distance_km, bearing_deg = distance_and_bearing(lon, lat, receivers.lon, receivers.lat)
    percents = np.asarray(time_percent, np.float64)
    inside, buffers = scene.box.holds(receivers.lon, receivers.lat), scene.thread_buffers()
    for percent in set(percents.ravel().tolist()):
        which, tables = ((percents == percent) & inside).nonzero()[0], scene.tables(percent)
        for some in scene.arrays.batches(len(which)):
            evaluate_all(scene.ground, tables, buffers, site, places, which[some], obstacles, out)
        for j in ((percents == percent) & ~inside).nonzero()[0]:
            bound_db = any_path_db(tables, distance_km[j])
            out[:, j] = bound_db, GAP, 0, 500 * np.pi, False, *places[j, :2]
    lattice = scene.grid.window.lattice
    return Paths(
        loss_db=out[0],
        distance_km=distance_km,
        bearing_deg=bearing_deg,
        horizon_deg=np.degrees(out[2] / 1000),
        highest_deg=np.degrees(out[3] / 1000),
        trans_horizon=out[4] > 0,
        mechanism=_MECHANISM_NAMES[out[1].astype(np.intp)],
        has_gap=out[1] == GAP,
        gap_lon=lattice.lon(out[5]),
        gap_lat=lattice.lat(out[6]),
    )


def trace_profile(
    scene: Scene, *, lon: float, lat: float, receivers: Receivers, index: int
) -> Profile:
    """Return the very samples that the model uses from a site to one receiver."""
    buffers = scene.thread_buffers()
    receiver = scene.receiver_places(receivers.take(np.array([index])))
    count = sample_one(scene.ground, buffers, scene.site_place(lon, lat, 0.0), receiver)
    height_m = buffers.work[HEIGHT, :count]
    return Profile(
        distance_km=buffers.work[DISTANCE, :count].copy(),
        height_m=np.where((height_m > LOWEST_M) & (height_m < HIGHEST_M), height_m, np.nan),
        zone=buffers.zone[:count].copy(),
    )
