"""The full model on one path over the terrain."""

from typing import NamedTuple

from geocontour.constants import ZONE_SEA
from geocontour.jit import kernel
from geocontour.p452.climate import measure_zones
from geocontour.p452.ducting import ducting_loss
from geocontour.p452.model import MECHANISMS, clear_air_losses
from geocontour.p452.profile import (
    DISTANCE,
    HEIGHT,
    find_horizons,
    fit_surface,
)
from geocontour.search.path.bound_tables import BoundTables
from geocontour.search.path.bounds import (
    GRAZING,
    Span,
    beta_slope_product,
    combined_bound_db,
    land_limits,
    sampled_bound_db,
)
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LOWEST_M,
    Place,
    ProfileBuffers,
    TerrainArrays,
    Track,
    centre_air,
    sample_profile,
)

# What `evaluate` returns in place of a mechanism when the loss is only a lower bound.
GAP, PRUNED = len(MECHANISMS), len(MECHANISMS) + 1


class Outcome(NamedTuple):
    """What the model says of one path."""

    loss_db: float
    mechanism: int
    horizon_mrad: float
    trans_horizon: bool


@kernel
def _gap_bound_db(
    tables: BoundTables, buffers: ProfileBuffers, n: int, ae: float, tx: Place, rx: Place
) -> float:
    """Return the least loss that any terrain in the gaps of a sampled profile could give."""
    x, h, zone = buffers.work[DISTANCE], buffers.work[HEIGHT], buffers.zone
    if rx.ground >= HIGHEST_M:
        h[n - 1] = LOWEST_M  # the receiver's horizon depends on its unknown height
    # Unknown land may be sea after all, so only the known land next to the transmitter counts.
    known = 0
    while known < n and h[known + 1] > LOWEST_M and zone[known] != ZONE_SEA:
        known += 1
    land = land_limits(0.0, 0.0)
    if known > 1:
        zones = measure_zones(x, zone, known - 1)
        land = land_limits(zones.dtm, zones.dlm)
    return sampled_bound_db(tables, buffers.work, 1, n, (x[n], 0.0), x[n], ae, tx, rx, land, 0.0)


@kernel
def _add_obstacle(buffers: ProfileBuffers, n: int, at_km: float, height_m: float) -> int:
    """Put a point into a profile, unless the terrain there is higher; return the last index."""
    x, h, zone = buffers.work[DISTANCE], buffers.work[HEIGHT], buffers.zone
    i = 1
    while i < n and x[i] < at_km - 1e-6:
        i += 1
    if x[i] <= at_km + 1e-6:
        h[i] = max(h[i], height_m) if i < n and h[i] > LOWEST_M else h[i]
        return n
    if height_m <= h[i - 1] + (h[i] - h[i - 1]) * (at_km - x[i - 1]) / (x[i] - x[i - 1]):
        return n
    for k in range(n, i - 1, -1):
        x[k + 1], h[k + 1], zone[k + 1] = x[k], h[k], zone[k]
    zone[i] = zone[i - 1] if at_km - x[i - 1] < x[i + 1] - at_km else zone[i + 1]
    x[i], h[i] = at_km, height_m
    return n + 1


@kernel
def evaluate(
    ground: TerrainArrays,
    tables: BoundTables,
    buffers: ProfileBuffers,
    track: Track,
    tx: Place,
    rx: Place,
    enough_db: float,
    obstacle_km: float,
    obstacle_slope: float,
) -> Outcome:
    """Run the model on one path.

    Stops with PRUNED once the loss is known to exceed `enough_db`. A positive `obstacle_km` adds
    a surveyed point, seen from the transmitter at `obstacle_slope` m/km.
    """
    n, d, work = track.n, track.d, buffers.work
    latitude, ae, n0 = centre_air(ground, track)
    known = sample_profile(ground, track, buffers, tx, rx)
    if 0 < obstacle_km < d:
        top = tx.altitude + obstacle_km * (obstacle_slope + 500 * obstacle_km / ae)
        n = _add_obstacle(buffers, n, obstacle_km, top)
    if not known:
        return Outcome(_gap_bound_db(tables, buffers, n, ae, tx, rx), GAP, 0.0, False)

    path = find_horizons(work, n, tx.altitude, rx.altitude, ae)
    surface = fit_surface(work, path)
    zones = measure_zones(work[DISTANCE], buffers.zone, n)
    ducting = ducting_loss(tables.radio, path, surface, zones, latitude)
    if path.u > GRAZING and ducting.lba > enough_db:
        span = Span(d, d, ae, ae)
        product = beta_slope_product(span, path.u, path.dlt, path.v, d - path.dlr)
        angles = ducting.theta_t + ducting.theta_r
        bound = combined_bound_db(tables, span, ducting.lba, angles, path.u, product, zones.omega)
        if bound > enough_db:
            return Outcome(bound, PRUNED, ducting.theta_t, True)
    losses = clear_air_losses(
        tables.radio, work, HEIGHT, path, surface, ducting, zones.omega, n0, False
    )
    return Outcome(losses.lb, losses.mechanism, ducting.theta_t, path.u > 0)
