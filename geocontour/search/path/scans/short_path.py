"""Limits of one short path, from all its samples."""

from geocontour.jit import vectorised
from geocontour.jit.simd import (
    LANES,
    counting,
    highest,
    lesser,
    lowest,
    single,
    store,
    total,
    where,
)
from geocontour.search.path.limits import (
    SURFACE_SLACKS,
    UNSEEN,
    Scan,
    counts_as_roughness,
    height_slack_m,
    no_scan,
    with_masts,
)
from geocontour.search.path.probes import ALONG, LOW, probed
from geocontour.search.path.samples import (
    nearest_as_steep,
    none_steepest,
    sample_heights,
    span_of,
    steeper,
    steepest_lane,
    steepest_slopes,
)
from geocontour.search.path.sampling import LOWEST_M, Place, ProfileBuffers, TerrainArrays, Track

MOST_STEPS = 32 * LANES  # `SURFACE_SLACKS` covers no longer sums


@vectorised
def scan_short_path(
    ground: TerrainArrays, track: Track, tx: Place, rx: Place, buffers: ProfileBuffers
) -> Scan:
    """Find the horizons, the smooth surface and the roughness of a path of up to `MOST_STEPS`."""
    n, step, span = track.n, track.d / track.n, span_of(ground, track, tx, rx, 0.0)
    count, samples = (int(n) - 2) // LANES + 1, single(counting(1))
    for i in range(0, count * LANES, LANES):
        store(buffers.probes[ALONG], i, lesser(samples + i, n - 1))
    sample_heights(ground, track, buffers, count)
    heights = moments = single(0)
    for i in range(0, count * LANES, LANES):
        h = where(samples + i < n, probed(buffers, LOW, i), 0)
        heights, moments = heights + h, moments + h * (samples + i)
    if not total(heights) > n * LOWEST_M:
        return no_scan()
    from_tx, from_rx = steepest_slopes(span, single(n), single(step), buffers, count)
    tx_slope, rx_slope = highest(from_tx), highest(from_rx)
    tx_steps, rx_steps = nearest_as_steep(single(n), tx_slope, rx_slope, buffers, count)

    v1 = 2 * total(heights) + tx.ground + rx.ground  # [161], in steps
    v2 = 6 * total(moments) + tx.ground + (3 * n - 1) * rx.ground  # [162]
    hst, hsr = (2 * v1 * n - v2) / (n * n), (v2 - v1 * n) / (n * n)  # [163], [164]
    # The roughness is measured from a line that is no higher than this [171].
    slack = highest(height_slack_m(span))
    doubt = SURFACE_SLACKS * slack
    start, end = min(hst + doubt, tx.ground), min(hsr + doubt, rx.ground)
    over_line = with_masts(span, span.hts - start, span.hrs - end)
    peak = none_steepest(single(0))
    for i in range(0, count * LANES, LANES):
        sample = probed(buffers, ALONG, i)
        over = probed(buffers, LOW, i) - (start + slack) - (end - start) / n * sample
        rest = (n - sample) * step
        counts = counts_as_roughness(over_line, over, sample * step, rest)
        peak = steeper(peak, where(counts, over, UNSEEN), rest)
    hm, peak_km = steepest_lane(peak)
    tx_km, rx_km = lowest(tx_steps) * step, lowest(rx_steps) * step
    return Scan(tx_slope, tx_km, rx_slope, rx_km, hm, hst - doubt, hsr - doubt, peak_km)
