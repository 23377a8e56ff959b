"""Limits of a path in each lane, from some of the very samples that the model uses."""

from typing import Any, NamedTuple

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import (
    LANES,
    Lanes,
    all_of,
    floor,
    greater,
    highest,
    lesser,
    load,
    lowest,
    store,
    where,
)
from geocontour.p452.profile import HEIGHT
from geocontour.search.path.bounds import (
    GRAZING,
    UNSEEN,
    Horizon,
    PathLimits,
    Span,
    merge_horizons,
    most_bulge,
)
from geocontour.search.path.sampling import (
    HIGHEST_M,
    LOWEST_M,
    Place,
    ProfileBuffers,
    TerrainArrays,
    Track,
    heights_at_shares,
    latitude_at,
)
from geocontour.typing import Floats


class Steepest(NamedTuple):
    """The steepest sample so far, from one terminal."""

    slope: Lanes
    at: Lanes


class KeySamples(NamedTuple):
    """The samples that decided the limits of paths, in km from the receiver; 0 for none.

    The path from a place nearby mostly has its own at the same distances.
    """

    tx_horizon: Lanes
    rx_horizon: Lanes
    peak: Lanes


@in_lanes
def no_key_samples() -> KeySamples:
    """Return the key samples of paths that are new."""
    return KeySamples(all_of(0.0), all_of(0.0), all_of(0.0))


@in_lanes
def steeper(best: Steepest, slope: Lanes, at: Lanes) -> Steepest:
    """Take one more sample into account."""
    return Steepest(greater(slope, best.slope), where(slope > best.slope, at, best.at))


@in_lanes
def none_steepest() -> Steepest:
    """Return the start of a search for the steepest sample."""
    return Steepest(all_of(UNSEEN), all_of(0.0))


@in_lanes
def steepest_lane(best: Steepest) -> tuple[float, float]:
    """Return the slope and the distance of the steepest sample in any lane."""
    slope = highest(best.slope)
    return slope, lowest(where(best.slope == slope, best.at, -UNSEEN))


@in_lanes
def span_of(ground: TerrainArrays, track: Track, tx: Place, rx: Place, tx_land_km: Any) -> Span:
    """Describe single paths."""
    return Span(
        track.d,
        track.d,
        all_of(tx.altitude),
        all_of(rx.altitude),
        all_of(tx.altitude - tx.ground),
        all_of(rx.altitude - rx.ground),
        latitude_at(ground, track, 0.5),
        tx_land_km,
        ground.ae_low,
        ground.ae_high,
    )


@in_lanes
def _horizon(seen: Steepest, unseen_km: Lanes, known: Horizon) -> Horizon:
    """Add samples to what is known. The horizon is the steepest of them, or was not sampled."""
    near = where(known.slope > seen.slope + GRAZING, unseen_km, lesser(seen.at, unseen_km))
    return merge_horizons(Horizon(seen.slope, seen.at, near), known)


@vectorised
def limits_from_samples(
    ground: TerrainArrays,
    track: Track,
    tx: Place,
    rx: Place,
    known: PathLimits,
    plan: Floats,
    earlier: KeySamples,
    buffers: ProfileBuffers,
) -> tuple[PathLimits, KeySamples]:
    """Add what the samples of a plan, and the `earlier` ones of like paths, show to what is known.

    The plan's first row counts the consecutive samples at each end. Each other row is a sample: its
    index is a sum of n, 1, `passed_tx` and minus `passed_rx`, with the row as their weights.
    """
    d, n, bulge = track.d, track.n, most_bulge(ground.ae_low)
    share, rise = 1 / n, rx.ground - tx.ground
    from_tx = from_rx = peak = none_steepest()
    deepest, count = all_of(0.0), len(plan) - 1
    # So many samples at either end are known not to be its horizon.
    passed_tx = greater(floor(known.tx.near * n / d - 1e-6), 0)
    passed_rx = greater(floor(known.rx.near * n / d - 1e-6), 0)
    for j in range(1, len(plan)):
        sample = floor(
            plan[j, 0] * n + plan[j, 1] + plan[j, 2] * passed_tx - plan[j, 3] * passed_rx
        )
        sample = greater(lesser(sample, n - 1), 1)
        store(buffers.share, (j - 1) * LANES, sample * share)
    if highest(earlier.rx_horizon) > 0:
        for km in earlier:
            sample = greater(lesser(floor(n - km * n / d + 0.5), n - 1), 1)
            store(buffers.share, count * LANES, sample * share)
            count += 1
    heights_at_shares(ground, track, buffers, count)
    for i in range(0, count * LANES, LANES):
        t, h = load(buffers.share, i), load(buffers.work[HEIGHT], i)
        x = t * d
        rest = d - x
        inverse = 1 / (x * rest)
        from_tx = steeper(from_tx, (h - tx.altitude) * rest * inverse - bulge * x, x)
        from_rx = steeper(from_rx, (h - rx.altitude) * x * inverse - bulge * rest, rest)
        peak, deepest = steeper(peak, h - rise * t, rest), lesser(h, deepest)
    step, whole = d * share, (deepest > LOWEST_M) & (rx.ground < HIGHEST_M)
    hm, mast = peak.slope - tx.ground, greater(rx.altitude - rx.ground, tx.altitude - tx.ground)
    limits = PathLimits(
        _horizon(from_tx, where(whole, passed_tx + (plan[0, 0] + 1), 1) * step, known.tx),
        _horizon(from_rx, where(whole, passed_rx + (plan[0, 1] + 1), 1) * step, known.rx),
        greater(where(hm > mast, hm, 0), known.hm),
        known.hst,
        known.hsr,
        known.dtm,
        known.dlm,
    )
    return limits, KeySamples(d - from_tx.at, from_rx.at, peak.at)
