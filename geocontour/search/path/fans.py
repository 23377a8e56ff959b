r"""Limits for a fan in each lane: all the paths between one antenna and those in a disc.

                    ring sector      part
                        |              |        . - " - .
                        v       _ . - -v- " "  /         \
              _ . - - " |\           ( )      |   disc    |
      antenna           | |          ( )       \         /
              " - - . _ |/ _         ( )    _ _ ' - . - '
                             " - - . _ . - "

The k-th sample of every path lies in one small ring sector round the antenna. `horizon_of_fans`
walks out through these sectors, and so bounds the antenna's horizon.

Any one share of the way lies in a small disc, called a part. `limits_of_fans` looks at the parts,
and so bounds the rest: the roughness, the smooth surface, far obstacles and the runs over land.

The terrain's summary gives the lowest and the highest ground in each sector and part.
"""

import math
from typing import Any, NamedTuple

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import (
    LANES,
    Flags,
    Singles,
    floor,
    greater,
    highest,
    lesser,
    lowest,
    single,
    sqrt,
    store,
    where,
)
from geocontour.search.path.limits import (
    SURFACE_SLACKS,
    UNSEEN,
    Horizon,
    PathLimits,
    Span,
    counts_as_roughness,
    height_slack_m,
    least_ratio,
    make_span,
    merge_horizons,
    most_bulge,
    with_masts,
)
from geocontour.search.path.probes import (
    ALONG,
    HIGH,
    LOW,
    RADIUS,
    probed,
    rounded_track,
    window_position,
)
from geocontour.search.path.samples import none_steepest, steeper
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LONGEST_IN_LANES_KM,
    Place,
    ProfileBuffers,
    TerrainArrays,
    Track,
    latitude_at,
)
from geocontour.search.path.terrain_summary import (
    TerrainSummary,
    clear_of_sea_km,
    ranges_at_shares,
)

_SHORTEST_STEPS = 8
_MOST_PARTS, _MOST_PARTS_TO_POINT = 48, 12  # the cost for one point is not shared
_POINT_KM = 1e-3
_LAND_PARTS = 5
_WIDEST = 0.5  # radius over distance

_Run = tuple[Singles, Singles, Singles]


class Disc(NamedTuple):
    """A block of antennas."""

    centre: Place  # with the highest ground and the highest antenna
    radius: float  # km
    mast: float  # no antenna is higher above its ground
    land_km: float  # every path runs over land for so far


@in_lanes
def span_of_fans(ground: TerrainArrays, track: Track, rx: Place, disc: Disc) -> Span:
    """Describe the paths between receivers and a disc."""
    centre, ae = disc.centre, (ground.ae_low, ground.ae_high)
    span = make_span(
        track.d, disc.radius, centre, rx, latitude_at(ground, track, 0.5), disc.land_km, ae
    )
    return with_masts(span, single(disc.mast), span.hrg)


@in_lanes
def fits_fan(ground: TerrainArrays, span: Span, radius: Any) -> Flags:
    """Mark the fans that are long and narrow enough to be bounded."""
    long = span.d_low >= greater(_SHORTEST_STEPS * ground.step, radius / _WIDEST)
    return long & (span.d_high < LONGEST_IN_LANES_KM)


@vectorised
def horizon_of_fans(
    ground: TerrainArrays,
    summary: TerrainSummary,
    track: Track,
    span: Span,
    fits: Flags,
    altitude: Singles,
    known: Horizon,
    buffers: ProfileBuffers,
) -> Horizon:
    """Walk out, ring by ring, from the antennas at which the rounded tracks of some fans start."""
    step, bulge, firsts = ground.step, most_bulge(ground.ae_low), summary.rings
    probes, slack = buffers.probes, height_slack_m(span)
    shortest, longest = lowest(where(fits, span.d_low, 1e9)), highest(where(fits, span.d_high, 0))
    short_step = step * (1 - step / shortest) * (1 - 1e-6)  # no path has shorter steps
    half_angles = (span.d_high - span.d_low) / (2 * sqrt(span.d_low * span.d_high))
    half_angle = highest(where(fits, half_angles, 0)) * (1 + (longest / EARTH_RADIUS_KM) ** 2)
    # First cover each ring sector with a disc, and ask the summary for its range of heights.
    wobble, per_km, rings = summary.wobble * longest**2, 1 / track.d, 0
    while rings < len(firsts) - 1 and firsts[rings + 1] * step < longest:
        near, far = firsts[rings] * short_step, (firsts[rings + 1] - 1) * step * (1 + 1e-6)
        spread = math.sqrt(((far - near) / 2) ** 2 + (far * half_angle) ** 2)
        probes[RADIUS, rings] = spread + wobble * far * far
        store(probes[ALONG], rings * LANES, lesser((near + far) / 2 * per_km, 1))
        rings += 1
    ranges_at_shares(ground, summary, track, buffers, rings)
    interior = floor(span.d_low * (1 / step)) - 1  # every path has so many samples, and more
    # Its lowest ground is an obstacle for every path. Its highest ground limits its steepest slope.
    best = none_steepest(single(0))
    for ring in range(rings):
        last = firsts[ring + 1] - 1
        near, far = firsts[ring] * short_step, last * step * (1 + 1e-6)
        low, high = (
            probed(buffers, LOW, ring * LANES) - (altitude + slack),
            probed(buffers, HIGH, ring * LANES) - (altitude - slack),
        )
        least = low * where(low > 0, single(1 / far), 1 / near) - bulge * far
        most = high * where(high > 0, single(1 / near), 1 / far) - bulge * near
        best = steeper(best, where(last <= interior, least, UNSEEN), single(near))
        store(probes[HIGH], ring * LANES, where(last <= interior, most, -UNSEEN))
    # The horizon is in no ring that lies wholly under an obstacle.
    slope, first = greater(best.slope, known.slope), single(firsts[rings])
    for ring in range(rings - 1, -1, -1):
        first = where(probed(buffers, HIGH, ring * LANES) >= slope, firsts[ring], first)
    seen = Horizon(where(fits, best.slope, UNSEEN), best.at, where(fits, first * short_step, 0))
    return merge_horizons(seen, known)


@in_lanes
def _longer_run(run: _Run, t: float, half: Singles) -> _Run:
    """Add the stretch t ± half to a run's start and end, and to the longest run so far."""
    start, end, longest = run
    start = where(t - half <= end, lesser(start, t - half), t - half)
    end = greater(end, t + half)
    return start, end, greater(lesser(end, 1) - greater(start, 0), longest)


@in_lanes
def _runs_over_land_km(
    ground: TerrainArrays,
    summary: TerrainSummary,
    track: Track,
    span: Span,
    across: float,
    stray: float,
) -> tuple[Singles, Singles]:
    """Bound dtm and dlm, from the distance to the sea at a few shares of the way.

    At the share t, a path lies within `across` t + `stray` km of the track.
    """
    land = inland = single(0.0), single(-1.0), single(0.0)
    per_km = 1 / (span.d_high + across)
    for part in range(_LAND_PARTS):
        t = (part + 0.5) / _LAND_PARTS
        col, row = window_position(ground, track, single(t))
        land_km, inland_km = clear_of_sea_km(summary, col, row)
        land = _longer_run(land, t, (land_km - across * t - stray) * per_km)
        inland = _longer_run(inland, t, (inland_km - across * t - stray) * per_km)
    return land[2] * span.d_low - 2 * ground.step, inland[2] * span.d_low - 2 * ground.step


@vectorised
def limits_of_fans(
    ground: TerrainArrays,
    summary: TerrainSummary,
    exact: Track,
    span: Span,
    rx: Place,
    disc: Disc,
    known: PathLimits,
    buffers: ProfileBuffers,
) -> PathLimits:
    """Add to what is known of fans whose tracks start at their receivers."""
    radius, track, rx_ground = disc.radius, rounded_track(ground, exact), single(rx.ground)
    fits = fits_fan(ground, span, radius) & (rx_ground < HIGHEST_M)
    shortest, longest = lowest(where(fits, span.d_low, 1e9)), highest(where(fits, span.d_high, 0))
    if longest == 0:
        return known
    step, bulge = ground.step, most_bulge(ground.ae_low)
    probes, slack = buffers.probes, height_slack_m(span)
    most = _MOST_PARTS if radius > _POINT_KM else _MOST_PARTS_TO_POINT
    # A multiple of three, since the weights of the smooth surface change sign at the thirds.
    parts = 3 * int(min(max(shortest / (radius + 2 * step) / 3, 2), most / 3))
    width, slip = 1 / parts, step / 2 / shortest  # a sample lies within `slip` of any share
    across = radius * (1 + (longest / EARTH_RADIUS_KM) ** 2)
    stray, rise = summary.wobble * longest**4, disc.centre.ground - rx_ground
    for part in range(parts):
        # One disc holds the whole part, and a smaller one holds a sample at its middle.
        t = (part + 0.5) * width
        store(probes[ALONG], part * LANES, single(t))
        probes[RADIUS, part] = (across + stray) * (t + width) + longest * width / 2 + step
        store(probes[ALONG], (parts + part) * LANES, single(t))
        probes[RADIUS, parts + part] = (across + stray) * (t + width) + step / 2
    ranges_at_shares(ground, summary, track, buffers, 2 * parts)
    from_tx = from_rx = none_steepest(single(0))
    hm, hst, hsr = single(0), -SURFACE_SLACKS * slack, -SURFACE_SLACKS * slack
    for part in range(parts):
        t = (part + 0.5) * width
        low, high = probed(buffers, LOW, part * LANES), probed(buffers, HIGH, part * LANES)
        if part == 0:
            low, high = lesser(low, rx_ground), greater(high, rx_ground)
        # The smooth surface is a weighted mean [161]-[164]: low ground where a weight is positive.
        hsr += width * (4 - 6 * t) * (low if t < 2 / 3 else high)
        hst += width * (6 * t - 2) * (low if t > 1 / 3 else high)

        # Every path has a sample near the middle, at least so high: an obstacle for both ends.
        low = greater(probed(buffers, LOW, (parts + part) * LANES), low) - slack
        to_rx, far = (t - slip) * span.d_low, (t + slip) * span.d_high
        from_rx = steeper(from_rx, least_ratio(low - span.hrs, to_rx, far) - bulge * far, to_rx)
        to_tx, far = (1 - t - slip) * span.d_low, (1 - t + slip) * span.d_high
        from_tx = steeper(from_tx, least_ratio(low - span.hts, to_tx, far) - bulge * far, to_tx)
        over = low - rx_ground - greater(rise * (t + slip), rise * (t - slip))
        hm = where(counts_as_roughness(span, over, to_tx, to_rx), greater(over, hm), hm)

    dtm, dlm = _runs_over_land_km(ground, summary, track, span, across, stray)

    seen_tx = Horizon(
        where(fits, from_tx.slope, UNSEEN), from_tx.at, where(fits, single(0.75 * step), 0)
    )
    far_rx = merge_horizons(
        Horizon(where(fits, from_rx.slope, UNSEEN), from_rx.at, known.rx.near), known.rx
    )
    return PathLimits(
        merge_horizons(seen_tx, known.tx),
        horizon_of_fans(ground, summary, track, span, fits, span.hrs, far_rx, buffers),
        greater(where(fits, hm, 0), known.hm),
        greater(where(fits, hst, UNSEEN), known.hst),
        greater(where(fits, hsr, UNSEEN), known.hsr),
        greater(where(fits, dtm, 0), known.dtm),
        greater(where(fits, dlm, 0), known.dlm),
    )
