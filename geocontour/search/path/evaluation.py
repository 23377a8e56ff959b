"""The full model on one path over the terrain."""

import math
from typing import NamedTuple

from geocontour.constants import ZONE_SEA
from geocontour.jit import in_lanes, kernel
from geocontour.jit.simd import (
    LANES,
    all_of,
    counting,
    greater,
    highest,
    lesser,
    load,
    lowest,
    single,
    where,
)
from geocontour.p452.climate import measure_zones
from geocontour.p452.ducting import ducting_loss
from geocontour.p452.model import MECHANISMS, clear_air_losses
from geocontour.p452.profile import (
    DISTANCE,
    HEIGHT,
    direct_slope,
    find_horizons,
    fit_surface,
)
from geocontour.search.path.bound_tables import BoundTables
from geocontour.search.path.bounds import combined_bound_db, loss_bound_db
from geocontour.search.path.limits import (
    GRAZING,
    UNSEEN,
    Horizon,
    PathLimits,
    Span,
    make_span,
    most_bulge,
)
from geocontour.search.path.samples import Steepest, none_steepest, steeper, steepest_lane
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LOWEST_M,
    UNKNOWN_M,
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
    horizon_mrad: float  # with GAP, of the land before the gap
    highest_mrad: float  # the highest that it could be; only with GAP is that higher
    trans_horizon: bool
    gap_km: float  # to the first unknown sample


class Survey(NamedTuple):
    """The horizon that was surveyed along a path; none if `km` is 0."""

    km: float
    slope: float  # as the transmitter sees it, m/km
    is_limit: bool  # the terrain is cut down to it, where that would be higher


NO_SURVEY = Survey(0.0, 0.0, False)


@in_lanes
def exact_span(d: float, ae: float, latitude: float, tx: Place, rx: Place, land_km: float) -> Span:
    """Describe one path, whose Earth radius is known, in every lane."""
    return make_span(d, 0.0, tx, rx, abs(latitude), land_km, (ae, ae))


@in_lanes
def _horizon_before(seen: Steepest, gap_km: float) -> Horizon:
    """Join the lanes. The horizon is the steepest sample, or lies in the gap or beyond."""
    slope, at = steepest_lane(seen)
    return Horizon(single(slope), single(at), single(min(at, gap_km)))


@kernel
def _gap_bound_db(
    tables: BoundTables,
    buffers: ProfileBuffers,
    n: int,
    ae: float,
    latitude: float,
    tx: Place,
    rx: Place,
) -> float:
    """Return the least loss that any terrain in the gaps of a sampled profile could give."""
    xs, hs, zone = buffers.work[DISTANCE], buffers.work[HEIGHT], buffers.zone
    if rx.ground >= HIGHEST_M:
        hs[n - 1] = UNKNOWN_M  # the receiver's horizon depends on its unknown height
    # Unknown land may be sea after all, so only the known land next to the transmitter counts.
    known, dtm, dlm = 0, 0.0, 0.0
    while known < n and hs[known + 1] > LOWEST_M and zone[known] != ZONE_SEA:
        known += 1
    if known > 1:
        _, dtm, dlm, _, _ = measure_zones(xs, zone, known - 1)
    d, bulge = xs[n], most_bulge(ae)
    from_tx = from_rx = none_steepest(all_of(0.0))
    top, first_gap, last_gap = all_of(UNSEEN), all_of(d), all_of(0.0)
    for i in range(1, n, LANES):
        inside = counting(i) < n
        x, h = where(inside, load(xs, i), d / 2), where(inside, load(hs, i), UNKNOWN_M)
        from_tx = steeper(from_tx, (h - tx.altitude) / x - bulge * x, x)
        from_rx = steeper(from_rx, (h - rx.altitude) / (d - x) - bulge * (d - x), d - x)
        top, gap = greater(h - (rx.ground - tx.ground) / d * x, top), inside & (h <= LOWEST_M)
        first_gap, last_gap = (
            lesser(where(gap, x, d), first_gap),
            greater(where(gap, x, 0), last_gap),
        )
    hm = highest(top) - tx.ground
    limits = PathLimits(
        _horizon_before(from_tx, lowest(first_gap)),
        _horizon_before(from_rx, d - highest(last_gap)),
        single(hm if hm > max(tx.altitude - tx.ground, rx.altitude - rx.ground) else 0.0),
        single(UNSEEN),
        single(UNSEEN),
        single(dtm),
        single(dlm),
    )
    return lowest(loss_bound_db(tables, exact_span(d, ae, latitude, tx, rx, dtm), limits))


@in_lanes
def _exact_horizon(slope: float, at: float, ae: float) -> Horizon:
    """Describe a horizon whose slope is that on an Earth of radius `ae`."""
    km = single(at)
    return Horizon(single(slope - (most_bulge(ae) - 500 / ae) * at), km, km)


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
def _apply_survey(buffers: ProfileBuffers, n: int, tx: Place, ae: float, survey: Survey) -> int:
    """Put a surveyed horizon into a profile; return the last index."""
    x, h = buffers.work[DISTANCE], buffers.work[HEIGHT]
    for i in range(1, n if survey.is_limit else 1):
        top = tx.altitude + x[i] * (survey.slope + 500 * x[i] / ae)
        h[i] = min(h[i], max(top, 0.0))  # no survey removes the sea
    top = tx.altitude + survey.km * (survey.slope + 500 * survey.km / ae)
    return _add_obstacle(buffers, n, survey.km, top) if survey.km < x[n] else n


@kernel
def _over_gap(buffers: ProfileBuffers, n: int, tx: Place, ae: float, bound_db: float) -> Outcome:
    """Describe a path whose unknown land may hold a summit as high as any on Earth."""
    x, h = buffers.work[DISTANCE], buffers.work[HEIGHT]
    i, slope = 1, UNSEEN
    while i < n and h[i] > LOWEST_M:
        slope = max(slope, direct_slope(x[i], tx.altitude, h[i], ae))
        i += 1
    most = max(slope, (HIGHEST_M - min(tx.altitude, 0.0)) / x[i])
    angles = 1000 * math.atan(slope * 1e-3), 1000 * math.atan(most * 1e-3)
    return Outcome(bound_db, GAP, *angles, False, x[i])


@kernel
def evaluate(
    ground: TerrainArrays,
    tables: BoundTables,
    buffers: ProfileBuffers,
    track: Track,
    tx: Place,
    rx: Place,
    enough_db: float,
    survey: Survey,
) -> Outcome:
    """Run the model on one path. Stop with PRUNED once the loss is known to exceed `enough_db`."""
    n, d, work = int(track.n), track.d, buffers.work
    latitude, ae, n0 = centre_air(ground, track)
    known = sample_profile(ground, track, buffers, tx, rx)
    if survey.km > 0:
        n = _apply_survey(buffers, n, tx, ae, survey)
    if not known:
        bound_db = _gap_bound_db(tables, buffers, n, ae, latitude, tx, rx)
        return _over_gap(buffers, n, tx, ae, bound_db)

    path = find_horizons(work, n, tx.altitude, rx.altitude, ae)
    surface = fit_surface(work, path)
    zones = measure_zones(work[DISTANCE], buffers.zone, n)
    ducting = ducting_loss(tables.radio, path, surface, zones, latitude)
    if path.u > GRAZING and ducting.lba > enough_db:
        tx_slope = direct_slope(d, tx.altitude, rx.altitude, ae) + path.u
        rx_slope = direct_slope(d, rx.altitude, tx.altitude, ae) + path.v
        horizons = _exact_horizon(tx_slope, path.dlt, ae), _exact_horizon(rx_slope, path.dlr, ae)
        span, lba = exact_span(d, ae, latitude, tx, rx, 0.0), single(ducting.lba)
        bound = lowest(combined_bound_db(tables, span, horizons[0], horizons[1], lba, zones.omega))
        if bound > enough_db:
            return Outcome(bound, PRUNED, ducting.theta_t, ducting.theta_t, True, math.nan)
    losses = clear_air_losses(
        tables.radio, work, HEIGHT, path, surface, ducting, zones.omega, n0, False
    )
    horizon = ducting.theta_t
    return Outcome(losses.lb, losses.mechanism, horizon, horizon, path.u > 0, math.nan)
