"""Limits of one long path, from the summary all along it and the few samples that matter.

The path is cut into stretches of `LANES` samples, which share their ends.
"""

from typing import NamedTuple

from geocontour.jit import in_lanes, vectorised
from geocontour.jit.simd import (
    LANES,
    Lanes,
    all_of,
    counting,
    first_set,
    greater,
    highest,
    lesser,
    load,
    lowest,
    store,
    total,
    where,
)
from geocontour.search.path.limits import (
    GRAZING,
    UNSEEN,
    Scan,
    height_slack_m,
    least_bulge,
    least_ratio,
    most_bulge,
    no_scan,
)
from geocontour.search.path.probes import ALONG, HIGH, LOW, RADIUS, rounded_track
from geocontour.search.path.samples import (
    none_steepest,
    span_of,
    steeper,
    steepest_lane,
)
from geocontour.search.path.sampling import (
    LOWEST_M,
    MOST_PROBES,
    Place,
    ProfileBuffers,
    TerrainArrays,
    Track,
    bilinear_m,
    cells_at,
    corners_m,
)
from geocontour.search.path.terrain_summary import (
    TRACK_SLACK,
    TerrainSummary,
    ranges_at_shares,
)

_STEPS = LANES - 1
_TX, _RX = range(2)


class _Path(NamedTuple):
    track: Track
    tx: Place
    rx: Place
    least_bulge: float
    most_bulge: float
    slack: float  # of a range of heights
    stretches: int
    width: float  # of a stretch, as a share of the way


@vectorised
def _sample_stretch(
    ground: TerrainArrays, path: _Path, buffers: ProfileBuffers, stretch: int, kept: int
) -> None:
    """Keep a stretch's distances and heights at `kept`, and make its range of heights exact."""
    n = path.track.n
    sample = lesser(counting(stretch * _STEPS), n)
    t = greater(lesser(sample, n - 1), 1) * (1 / n)
    cells = cells_at(ground, path.track, t)
    h = bilinear_m(corners_m(ground, cells.node), cells.east, cells.south)
    store(buffers.east, kept, t * path.track.d)
    store(buffers.south, kept, h)
    h = where(sample == 0, path.tx.ground, where(sample == n, path.rx.ground, h))
    buffers.probes[LOW, stretch], buffers.probes[HIGH, stretch] = lowest(h), highest(h)
    buffers.zone[stretch] = True


@in_lanes
def _seen_from(path: _Path, end: int, buffers: ProfileBuffers, kept: int) -> tuple[Lanes, Lanes]:
    """Return the slopes from an antenna to some kept samples on a flat Earth, and their km."""
    x, altitude = load(buffers.east, kept), path.rx.altitude if end else path.tx.altitude
    km = path.track.d - x if end else x
    return (load(buffers.south, kept) - altitude) / km, km


@vectorised
def _sample_horizon(
    ground: TerrainArrays, path: _Path, buffers: ProfileBuffers, end: int, slope: float, kept: int
) -> int:
    """Sample every stretch that may hold an antenna's horizon, which has at least some slope.

    Returns how many samples are kept, or 0 if there is no room for them.
    """
    d, step, last = path.track.d, path.track.d / path.track.n, (path.stretches - 1) // LANES
    altitude, length, seen = path.rx.altitude if end else path.tx.altitude, path.width * d, 0
    for outwards in range(last + 1):
        first = (last - outwards if end else outwards) * LANES
        start = d - counting(first + 1) * length if end else counting(first) * length
        near, far = greater(start, step), greater(start + length, step)
        most = 0 - least_ratio(altitude - path.slack - load(buffers.probes[HIGH], first), near, far)
        most -= path.least_bulge * near
        most = where(load(buffers.zone, first) == 0, most, 2 * UNSEEN)
        while True:
            while seen < kept:
                slopes, km = _seen_from(path, end, buffers, seen)
                slope, seen = max(slope, highest(slopes - path.most_bulge * km)), seen + LANES
            if highest(most) < slope - GRAZING:
                break
            if kept == (MOST_PROBES - 1) * LANES:
                return 0
            lane = first_set(most == highest(most))
            _sample_stretch(ground, path, buffers, first + lane, kept)
            most, kept = where(counting(0) == lane, 2 * UNSEEN, most), kept + LANES
    return kept


@vectorised
def _horizon(
    path: _Path, buffers: ProfileBuffers, end: int, kept: int
) -> tuple[float, float, float]:
    """Return the slope of a horizon that has been sampled, and the range of its distance."""
    nearest = farthest = none_steepest(all_of(0.0))
    for i in range(0, kept, LANES):
        slopes, km = _seen_from(path, end, buffers, i)
        nearest = steeper(nearest, slopes - path.most_bulge * km, km)
        farthest = steeper(farthest, slopes - path.least_bulge * km, km)
    slope, at = steepest_lane(nearest)
    return slope, at, steepest_lane(farthest)[1]


@vectorised
def _surface_end(path: _Path, buffers: ProfileBuffers, end: int) -> tuple[float, float]:
    """Return the range of the smooth surface's height at one end, a weighted mean [161]-[164]."""
    middle = spread = all_of(0.0)
    for first in range(0, path.stretches, LANES):
        start = lesser(counting(first) * path.width, 1)
        width = lesser(1 - start, path.width)
        t, low, high = (
            start + width / 2,
            load(buffers.probes[LOW], first),
            load(buffers.probes[HIGH], first),
        )
        weight = 6 * t - 2 if end else 4 - 6 * t
        middle += width * weight * (high + low)
        spread += (
            width * (greater(weight, 0 - weight) + 1.5 * width) * (high - low + 2 * path.slack)
        )
    return total(middle - spread) / 2, total(middle + spread) / 2


@vectorised
def scan_long_path(
    ground: TerrainArrays,
    summary: TerrainSummary,
    track: Track,
    tx: Place,
    rx: Place,
    slopes: tuple[float, float],
    buffers: ProfileBuffers,
) -> Scan:
    """Scan a path whose horizons have at least some `slopes`."""
    d, probes, stretches = track.d, buffers.probes, (int(track.n) - 1) // _STEPS + 1
    slack = highest(height_slack_m(span_of(ground, track, tx, rx, 0.0)))
    bulges = least_bulge(ground.ae_high), most_bulge(ground.ae_low)
    path = _Path(track, tx, rx, *bulges, slack, stretches, _STEPS / track.n)
    for first in range(0, stretches, LANES):
        store(probes[ALONG], first, lesser((counting(first) + 0.5) * path.width, 1))
        store(buffers.zone, first, where(counting(first) < stretches, 0, 1))  # 1: needs no samples
        probes[RADIUS, first // LANES] = TRACK_SLACK * path.width * d / 2
    ranges_at_shares(
        ground, summary, rounded_track(ground, track), buffers, (stretches - 1) // LANES + 1
    )
    _sample_stretch(ground, path, buffers, 0, 0)
    _sample_stretch(ground, path, buffers, stretches - 1, LANES)
    kept = _sample_horizon(ground, path, buffers, _TX, slopes[0], 2 * LANES)
    if kept:
        kept = _sample_horizon(ground, path, buffers, _RX, slopes[1], kept)
    deepest = all_of(0.0)
    for i in range(0, kept, LANES):
        deepest = lesser(load(buffers.south, i), deepest)
    if not kept or lowest(deepest) <= LOWEST_M:
        return no_scan()

    tx_slope, tx_near, tx_km = _horizon(path, buffers, _TX, kept)
    rx_slope, rx_near, rx_km = _horizon(path, buffers, _RX, kept)
    (hst, most_hst), (hsr, most_hsr) = (
        _surface_end(path, buffers, _TX),
        _surface_end(path, buffers, _RX),
    )
    # The roughness is measured between the horizons, from a line that is no higher than this [171].
    base = min(most_hst, tx.ground)
    rise = min(most_hsr, rx.ground) - base
    likeliest = none_steepest(all_of(0.0))
    for first in range(0, stretches, LANES):
        t = (counting(first) + 0.5) * path.width
        over = (load(probes[LOW], first) + load(probes[HIGH], first)) / 2 - rise * t
        between = (t * d > tx_km) & (t * d < d - rx_km)
        likeliest = steeper(likeliest, where(between, over, UNSEEN), counting(first))
    _sample_stretch(ground, path, buffers, int(steepest_lane(likeliest)[1]), kept)
    peak = none_steepest(all_of(0.0))
    for i in range(0, kept + LANES, LANES):
        x = load(buffers.east, i)
        over, between = (
            load(buffers.south, i) - base - rise / d * x,
            (x >= tx_km) & (d - x >= rx_km),
        )
        peak = steeper(peak, where(between, over, UNSEEN), d - x)
    hm, peak_km = steepest_lane(peak)
    return Scan(tx_slope, tx_near, rx_slope, rx_near, hm, hst, hsr, peak_km)
