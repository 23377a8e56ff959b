"""Limits of a path in each lane, from some of the very samples that the model uses."""

from typing import Any, NamedTuple

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import (
    LANES,
    Singles,
    floor,
    greater,
    highest,
    lesser,
    load,
    lowest,
    single,
    store,
    where,
)
from geocontour.search.path.bound_tables import SINGLE
from geocontour.search.path.limits import (
    UNSEEN,
    Horizon,
    PathLimits,
    Span,
    counts_as_roughness,
    height_slack_m,
    make_span,
    merge_horizons,
    most_bulge,
)
from geocontour.search.path.probes import (
    ALONG,
    EAST,
    LOW,
    SOUTH,
    in_window,
    keep_cells,
    kept_height_m,
    probed,
    window_position,
)
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LOWEST_M,
    Place,
    ProfileBuffers,
    TerrainArrays,
    Track,
    latitude_at,
)
from geocontour.typing import Floats

_FROM_TX, _FROM_RX = EAST, SOUTH  # rows that are free once the heights are known


class Steepest(NamedTuple):
    """The steepest sample so far, from one terminal."""

    slope: Any
    at: Any


class KeySamples(NamedTuple):
    """The samples that decided the limits of paths, in km from the receiver; 0 for none.

    The path from a place nearby mostly has its own at the same distances.
    """

    tx_horizon: Singles
    rx_horizon: Singles
    peak: Singles


@in_lanes
def no_key_samples() -> KeySamples:
    """Return the key samples of paths that are new."""
    return KeySamples(single(0), single(0), single(0))


@in_lanes
def steeper(best: Steepest, slope: Any, at: Any) -> Steepest:
    """Take one more sample into account."""
    return Steepest(greater(slope, best.slope), where(slope > best.slope, at, best.at))


@in_lanes
def none_steepest(zeros: Any) -> Steepest:
    """Return the start of a search for the steepest sample, in the precision of some zeros."""
    return Steepest(zeros + UNSEEN, zeros)


@in_lanes
def steepest_lane(best: Steepest) -> tuple[float, float]:
    """Return the slope and the distance of the steepest sample in any lane."""
    slope = highest(best.slope)
    return slope, lowest(where(best.slope == slope, best.at, -UNSEEN))


@in_lanes
def span_of(ground: TerrainArrays, track: Track, tx: Place, rx: Place, tx_land_km: Any) -> Span:
    """Describe single paths."""
    latitude = latitude_at(ground, track, 0.5)
    return make_span(track.d, 0.0, tx, rx, latitude, tx_land_km, (ground.ae_low, ground.ae_high))


@in_lanes
def _horizon(seen: Steepest, doubt: Singles, unseen_km: Singles, known: Horizon) -> Horizon:
    """Add samples, which may be steeper than they seem by `doubt`, to what is known.

    The horizon is the steepest of them, or was not sampled.
    """
    near = where(known.slope > seen.slope + doubt, unseen_km, lesser(seen.at, unseen_km))
    return merge_horizons(Horizon(seen.slope, seen.at, near), known)


@in_lanes
def sample_heights(
    ground: TerrainArrays, track: Track, buffers: ProfileBuffers, count: int
) -> None:
    """Put into `LOW` the heights of the samples `ALONG`. Their positions need double precision."""
    inside, share = in_window(ground, track), 1 / track.n
    for i in range(0, count * LANES, LANES):
        col, row = window_position(ground, inside, load(buffers.probes[ALONG], i) * share)
        keep_cells(ground, buffers, i, col, row)
    for i in range(0, count * LANES, LANES):
        store(buffers.probes[LOW], i, kept_height_m(ground, buffers, i))


@in_lanes
def steepest_slopes(
    span: Span, n: Singles, step: Singles, buffers: ProfileBuffers, count: int
) -> tuple[Singles, Singles]:
    """Return at most the steepest slopes of the samples, from either end."""
    slack, bulge = height_slack_m(span), most_bulge(span.ae_low)
    hts, hrs = span.hts + slack, span.hrs + slack
    tx_slope = rx_slope = single(UNSEEN)
    for i in range(0, count * LANES, LANES):
        sample, h = probed(buffers, ALONG, i), probed(buffers, LOW, i)
        x, rest = sample * step, (n - sample) * step
        inverse = 1 / (x * rest)
        per_x, per_rest = rest * inverse, x * inverse
        from_tx, from_rx = (h - hts) * per_x - bulge * x, (h - hrs) * per_rest - bulge * rest
        tx_slope, rx_slope = greater(from_tx, tx_slope), greater(from_rx, rx_slope)
        store(buffers.probes[_FROM_TX], i, from_tx + 2 * slack * per_x)
        store(buffers.probes[_FROM_RX], i, from_rx + 2 * slack * per_rest)
    return tx_slope, rx_slope


@in_lanes
def nearest_as_steep(
    n: Singles, tx_slope: Any, rx_slope: Any, buffers: ProfileBuffers, count: int
) -> tuple[Singles, Singles]:
    """Return the steps from either end to the first sample that may have its `steepest_slopes`."""
    first, last = n - 1, single(1)
    for i in range(0, count * LANES, LANES):
        sample = probed(buffers, ALONG, i)
        first = where(probed(buffers, _FROM_TX, i) >= tx_slope, lesser(sample, first), first)
        last = where(probed(buffers, _FROM_RX, i) >= rx_slope, greater(sample, last), last)
    return first, n - last


@vectorised
def limits_from_samples(
    ground: TerrainArrays,
    track: Track,
    span: Span,
    known: PathLimits,
    plan: Floats,
    earlier: KeySamples,
    buffers: ProfileBuffers,
) -> tuple[PathLimits, KeySamples]:
    """Add what the samples of a plan, and the `earlier` ones of like paths, show to what is known.

    The plan's first row counts the consecutive samples at each end. Each other row is a sample: its
    index is a sum of n, 1, `passed_tx` and minus `passed_rx`, with the row as their weights.
    """
    n, probes, count = single(track.n), buffers.probes, len(plan) - 1
    step = single(track.d) / n
    per_km = (1 - SINGLE) / step
    # So many samples at either end are known not to be its horizon.
    passed_tx, passed_rx = floor(known.tx.near * per_km), floor(known.rx.near * per_km)
    for j in range(1, len(plan)):
        sample = plan[j, 0] * n + plan[j, 1] + plan[j, 2] * passed_tx - plan[j, 3] * passed_rx
        store(probes[ALONG], (j - 1) * LANES, greater(lesser(floor(sample), n - 1), 1))
    if highest(earlier.rx_horizon) > 0:
        for km in earlier:
            sample = floor(n - km * per_km + 0.5)
            store(probes[ALONG], count * LANES, greater(lesser(sample, n - 1), 1))
            count += 1
    sample_heights(ground, track, buffers, count)
    tx_slope, rx_slope = steepest_slopes(span, n, step, buffers, count)
    tx_steps, rx_steps = nearest_as_steep(n, tx_slope, rx_slope, buffers, count)

    slack, tx_ground, rx_ground = height_slack_m(span), span.hts - span.htg, span.hrs - span.hrg
    rise, peak, deepest = (rx_ground - tx_ground) / n, none_steepest(single(0)), single(0)
    for i in range(0, count * LANES, LANES):
        sample, h = probed(buffers, ALONG, i), probed(buffers, LOW, i)
        peak, deepest = steeper(peak, h - rise * sample, sample), lesser(h, deepest)
    whole, doubt = (deepest > LOWEST_M) & (rx_ground < HIGHEST_M - 1), 2 * slack * per_km
    tx_unseen = where(whole, passed_tx + (plan[0, 0] + 1), 1) * step
    rx_unseen = where(whole, passed_rx + (plan[0, 1] + 1), 1) * step
    keys = KeySamples((n - tx_steps) * step, rx_steps * step, (n - peak.at) * step)
    hm = peak.slope - tx_ground - slack
    limits = PathLimits(
        _horizon(Steepest(tx_slope, tx_steps * step), doubt, tx_unseen, known.tx),
        _horizon(Steepest(rx_slope, keys.rx_horizon), doubt, rx_unseen, known.rx),
        greater(where(counts_as_roughness(span, hm, peak.at * step, keys.peak), hm, 0), known.hm),
        known.hst,
        known.hsr,
        known.dtm,
        known.dlm,
    )
    return limits, keys
