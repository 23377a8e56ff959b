"""One bound for all the paths between an apex and the antennas in a disc.

The k-th sample of every such path lies in a small ring sector, whose heights the relief bounds.
The apex may be a cell and the disc a run of receivers, or a receiver and a block of cells.
"""

import math

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.jit import inlined, kernel
from geocontour.p452.profile import SLOPE_RX, SLOPE_TX, Floats
from geocontour.p452.scalars import HUGE
from geocontour.search.bounds import (
    GRAZING,
    Land,
    Sight,
    Span,
    beta_slope_product,
    land_within,
    obstructed_floor_db,
    seen_from_both,
)
from geocontour.search.floors import Floors
from geocontour.search.relief import Relief, range_m
from geocontour.search.sampling import Ground, Place, position, track_between

SHORTEST_FAN_STEPS = 8
_UNBROKEN_KM = 24.0  # so far no ring is skipped, which bounds the horizon's distance too
_FIRST_LOOK_KM = 4.0  # the bound is tried here, and each time the distance has trebled


@inlined
def _least_ratio(rise: float, run_low: float, run_high: float) -> float:
    return rise / (run_high if rise > 0 else run_low)


@kernel
def fan_floor_db(
    ground: Ground, floors: Floors, relief: Relief, work: Floats, apex: Place, disc: Place,
    radius: float, mast: float, land: Land, apex_transmits: bool, enough_db: float,
) -> float:  # fmt: skip
    """Bound the loss of a fan, stopping once the bound passes `enough_db`; 0 if nothing is shown.

    `disc` holds the highest ground and antenna within `radius` km of it. No antenna at either end
    is more than `mast` above its ground. `land` is seen from the transmitters.
    """
    track, step = track_between(ground, apex, disc), ground.step
    span = Span(track.d - radius, track.d + radius, ground.ae_low, ground.ae_high)
    if span.d_low < SHORTEST_FAN_STEPS * step:
        return 0.0
    steps = math.ceil(span.d_low / step - 1e-6)
    short_step = step * (1 - 1 / steps) * (1 - 1e-6)  # no path of the fan has shorter steps
    half_angle = radius / math.sqrt(span.d_low * span.d_high)
    half_angle *= 1 + (track.d / EARTH_RADIUS_KM) ** 2
    wobble = relief.wobble * span.d_high**2
    most_bulge, least_bulge = 500 / span.ae_low, 500 / span.ae_high
    land = land_within(land, span.d_low, step)
    # The steepest that the line between the antennas can be, from the apex and from the disc.
    rise = disc.altitude - apex.altitude
    direct_a = -_least_ratio(-rise, span.d_low, span.d_high) - least_bulge * span.d_low
    direct_b = -_least_ratio(rise, span.d_low, span.d_high) - least_bulge * span.d_low
    tilt = disc.ground - apex.ground
    tilt /= span.d_low if tilt > 0 else span.d_high

    steepest, starts = work[SLOPE_TX], work[SLOPE_RX]  # of the unbroken rings
    rings = first_open = 0
    slope_a = slope_b = hm = -HUGE
    xa = xb = bound = 0.0
    starts[0], look_km, k = short_step, _FIRST_LOOK_KM, 1
    while k <= steps - 2:
        unbroken = k * step < _UNBROKEN_KM
        last = min(k + k // 16, steps - 2) if unbroken else k
        near, far = k * short_step, last * step * (1 + 1e-6)
        col, row = position(ground, track, (near + far) * (0.5 / track.d))
        spread = math.sqrt(((far - near) / 2) ** 2 + (far * half_angle) ** 2) + wobble * far * far
        low, high = range_m(ground, relief, col, row, spread)
        slope = _least_ratio(low - apex.altitude, near, far) - most_bulge * far
        if slope > slope_a:
            slope_a, xa = slope, near
        rest = span.d_high - near
        slope = _least_ratio(low - disc.altitude, span.d_low - far, rest) - most_bulge * rest
        if slope > slope_b:
            slope_b, xb = slope, far
        hm = max(hm, low - tilt * (far if tilt > 0 else near))
        if unbroken:
            steepest[rings] = -_least_ratio(apex.altitude - high, near, far) - least_bulge * near
            rings += 1
            starts[rings] = (last + 1) * short_step
        k = last + 1 + (0 if unbroken else k // 10)

        if far > look_km or k > steps - 2:
            look_km = 3 * far
            u, v = slope_a - direct_a, slope_b - direct_b
            if max(u, v) > GRAZING:
                # The horizon is in no ring that lies wholly under one already seen.
                while first_open < rings and steepest[first_open] < slope_a - GRAZING:
                    first_open += 1
                from_apex, from_disc = seen_from_both(span, u, xa, v, xb)
                sight = Sight(
                    slope_a,
                    starts[first_open],
                    slope_b,
                    short_step,
                    from_apex if apex_transmits else from_disc,
                    beta_slope_product(span, u, xa, v, xb),
                    hm - apex.ground if hm - apex.ground > mast else 0.0,
                )
                bound = obstructed_floor_db(floors, span, sight, land)
                if bound > enough_db:
                    break
    return bound
