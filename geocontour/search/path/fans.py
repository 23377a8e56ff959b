"""One bound for all the paths between an apex and the antennas in a disc.

The k-th sample of every such path lies in a small ring sector, whose heights the relief bounds.
The apex may be a cell and the disc a run of receivers, or a receiver and a block of cells.
"""

import math

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.jit import inlined, kernel
from geocontour.jit.simd import (
    LANES,
    Lanes,
    all_of,
    counting,
    first_set,
    gather,
    greater,
    highest,
    lesser,
    load,
    lowest,
    sqrt,
    store,
    where,
)
from geocontour.p452.profile import HEIGHT
from geocontour.p452.scalars import HUGE
from geocontour.search.path.bound_tables import BoundTables
from geocontour.search.path.bounds import (
    GRAZING,
    PathLimits,
    Span,
    beta_slope_product,
    land_limits,
    merge_limits,
    obstructed_bound_db,
    seen_from_both,
)
from geocontour.search.path.sampling import Cells, Place, TerrainArrays, cells_at, track_between
from geocontour.search.path.terrain_summary import TerrainSummary, range_m
from geocontour.typing import Floats

SHORTEST_FAN_STEPS = 8
# Rings are at most a step and this share of their distance apart.
_RING_GAP = 0.1 * SHORTEST_FAN_STEPS / (SHORTEST_FAN_STEPS - 1.1)
_LOOK_AGAIN = 2.5  # the bound is tried each time the distance has grown by this factor


@inlined
def _least_ratio(rise: float, run_low: float, run_high: float) -> float:
    return rise / (run_high if rise > 0 else run_low)


@inlined
def _least_ratios(rise: Lanes, run_low: Lanes, run_high: Lanes) -> Lanes:
    return rise / where(rise > 0, run_high, run_low)


@inlined
def _run_km(
    clear_km: NDArray[np.uint8], cells: Cells, margin: Lanes, runs: Lanes
) -> tuple[float, bool]:
    """Return the last of `runs` before a ring that is not clear by a margin, and if none is."""
    clear = first_set(gather(clear_km, cells.node) <= margin)
    return highest(where(counting(0) < clear, runs, 0)), clear == LANES


@kernel
def fan_bound_db(
    ground: TerrainArrays,
    tables: BoundTables,
    summary: TerrainSummary,
    work: Floats,
    apex: Place,
    disc: Place,
    radius: float,
    mast: float,
    known: PathLimits,
    apex_transmits: bool,
    enough_db: float,
) -> tuple[float, PathLimits]:
    """Bound the loss of a fan, stopping once the bound passes `enough_db`; 0 if nothing is shown.

    `disc` holds the highest ground and antenna within `radius` km of it. No antenna at either end
    is more than `mast` above its ground. Also returns what is `known` after looking.
    """
    track, step = track_between(ground, apex, disc), ground.step
    span = Span(track.d - radius, track.d + radius, ground.ae_low, ground.ae_high)
    if span.d_low < SHORTEST_FAN_STEPS * step:
        return 0.0, known
    steps = math.ceil(span.d_low / step - 1e-6)
    short_step = step * (1 - 1 / steps) * (1 - 1e-6)  # no path of the fan has shorter steps
    half_angle = radius / math.sqrt(span.d_low * span.d_high)
    half_angle *= 1 + (track.d / EARTH_RADIUS_KM) ** 2
    wobble = summary.wobble * span.d_high**2
    most_bulge, least_bulge = 500 / span.ae_low, 500 / span.ae_high
    # The steepest that the line between the antennas can be, from the apex and from the disc.
    rise = disc.altitude - apex.altitude
    direct_a = -_least_ratio(-rise, span.d_low, span.d_high) - least_bulge * span.d_low
    direct_b = -_least_ratio(rise, span.d_low, span.d_high) - least_bulge * span.d_low
    tilt = disc.ground - apex.ground
    tilt /= span.d_low if tilt > 0 else span.d_high

    steepest = work[HEIGHT]  # the highest slope that each unbroken ring can have
    slopes_a = slopes_b = tops = all_of(-HUGE)
    xas = xbs = all_of(0.0)
    ring = first_open = 0
    bound, look_km, ended = 0.0, 0.0, False
    on_land = inland = apex_transmits
    while not ended:
        # The last two samples may be missing from the shortest path; their rings repeat another.
        first = lesser(load(summary.rings[0], ring), steps - 2)
        last = lesser(load(summary.rings[1], ring), steps - 2)
        near, far = first * short_step, last * (step * (1 + 1e-6))
        cells = cells_at(ground, track, (near + far) * (0.5 / track.d))
        along, across = (far - near) * 0.5, far * half_angle
        spread = sqrt(along * along + across * across) + wobble * far * far
        low, high = range_m(ground, summary, cells, spread)
        slopes = _least_ratios(low - apex.altitude, near, far) - most_bulge * far
        xas, slopes_a = where(slopes > slopes_a, near, xas), greater(slopes, slopes_a)
        rest = span.d_high - near
        slopes = _least_ratios(low - disc.altitude, span.d_low - far, rest) - most_bulge * rest
        xbs, slopes_b = where(slopes > slopes_b, far, xbs), greater(slopes, slopes_b)
        tops = greater(low - tilt * (far if tilt > 0 else near), tops)
        if ring < summary.unbroken_rings:
            drop = _least_ratios(apex.altitude - high, near, far) + least_bulge * near
            store(steepest, ring, 0 - drop)
        if on_land:
            # The node of every sample since the ring before is this close to the ring's node.
            margin = spread + near * _RING_GAP + (step + 1.5 * summary.diagonal_km)
            runs = last * short_step
            land_km, on_land = _run_km(summary.land_km, cells, margin, runs)
            inland_km = 0.0
            if inland:
                inland_km, inland = _run_km(summary.inland_km, cells, margin, runs)
            known = merge_limits(known, land_limits(land_km, inland_km))
        ring += LANES
        ended = summary.rings[0, ring] > steps - 2
        if summary.rings[0, ring] * step < look_km and not ended:
            continue
        look_km = _LOOK_AGAIN * summary.rings[0, ring] * step

        slope_a, slope_b = highest(slopes_a), highest(slopes_b)
        u, v = slope_a - direct_a, slope_b - direct_b
        if max(u, v) <= GRAZING and known.u <= 0:
            continue
        # The horizon is in no ring that lies wholly under one already seen.
        under, seen = LANES, min(ring, summary.unbroken_rings)
        least = max(slope_a, known.tx_slope if apex_transmits else known.rx_slope) - GRAZING
        while under == LANES and first_open < seen:
            under = first_set(load(steepest, first_open) >= least)
            first_open = min(first_open + under, seen)
        xa = highest(where(slopes_a == slope_a, xas, 0))
        xb = lowest(where(slopes_b == slope_b, xbs, HUGE))
        from_apex, from_disc = seen_from_both(span, u, xa, v, xb)
        hm = highest(tops) - apex.ground
        reach = min(summary.rings[0, first_open], steps - 1) * short_step
        product, hm = beta_slope_product(span, u, xa, v, xb), hm if hm > mast else 0.0
        if apex_transmits:
            limits = PathLimits(
                slope_a, reach, slope_b, short_step, from_apex, product, hm, 0.0, 0.0
            )
        else:
            limits = PathLimits(
                slope_b, short_step, slope_a, reach, from_disc, product, hm, 0.0, 0.0
            )
        known = merge_limits(known, limits)
        bound = obstructed_bound_db(tables, span, known, step)
        if bound > enough_db:
            break
    return bound, known
