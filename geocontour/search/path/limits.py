"""What is known of a path, or of a family of paths, in each lane. It is in single precision."""

from typing import Any, NamedTuple

from geocontour.constants import KM_PER_DEGREE
from geocontour.jit import in_lanes
from geocontour.jit.simd import Flags, Singles, greater, single, where
from geocontour.search.path.bound_tables import (
    SINGLE,
)
from geocontour.search.path.sampling import HIGHEST_M, LOWEST_M, Place

GRAZING = 1e-6  # m/km: a slope that is positive beyond all rounding
UNSEEN = -1e6  # a slope or a height that is lower than any
# Horizons are sought on an Earth that is more curved by this share, or less. Of two points that
# tie but for rounding, that takes the nearer one, or the farther.
_TIE = 1e-4
SURFACE_SLACKS = 20  # times `height_slack_m`: the rounding in all the terms of a smooth surface


class Span(NamedTuple):
    """What is known of paths without looking at the terrain between their ends."""

    d_low: Singles
    d_high: Singles
    hts: Singles  # the highest antenna above the sea
    hrs: Singles
    htg: Singles  # the highest above its ground
    hrg: Singles
    latitude: Singles  # the least of the centres, north or south
    tx_land_km: Singles  # the paths run over land for so far from the transmitter
    ae_low: float
    ae_high: float


class Horizon(NamedTuple):
    """Limits of one terminal's horizon."""

    slope: Singles  # of an obstacle over the terminal's horizontal, m/km, with `most_bulge`
    at: Singles  # that obstacle is at least so far away
    near: Singles  # and so is the horizon


class PathLimits(NamedTuple):
    """What the terrain has shown. The plain fields are lower limits of P.452's symbols."""

    tx: Horizon
    rx: Horizon
    hm: Singles
    hst: Singles
    hsr: Singles
    dtm: Singles
    dlm: Singles


class Scan(NamedTuple):
    """What a look along the whole of a path has shown: lower limits, but for the last."""

    tx_slope: Any
    tx_km: Any
    rx_slope: Any
    rx_km: Any
    hm: Any
    hst: Any
    hsr: Any
    peak_km: Any  # from the receiver to where the roughness was found


@in_lanes
def no_scan() -> Scan:
    """Return the scan of a path that crosses unknown land."""
    return Scan(UNSEEN, 0.0, UNSEEN, 0.0, 0.0, UNSEEN, UNSEEN, 0.0)


@in_lanes
def make_span(
    km: Any,
    radius_km: Any,
    tx: Place,
    rx: Place,
    latitude: Any,
    land_km: Any,
    ae: tuple[float, float],
) -> Span:
    """Describe paths whose lengths are within some radius of `km`."""
    return Span(
        single(greater(km - radius_km, 0)) * (1 - SINGLE),
        single(km + radius_km) * (1 + SINGLE),
        single(tx.altitude),
        single(rx.altitude),
        single(tx.altitude - tx.ground),
        single(rx.altitude - rx.ground),
        single(greater(latitude - radius_km * (1 / KM_PER_DEGREE), 0)),
        single(land_km),
        ae[0],
        ae[1],
    )


@in_lanes
def with_masts(span: Span, htg: Singles, hrg: Singles) -> Span:
    """Return the same span with other heights of the antennas over their ground."""
    s = span
    return Span(
        s.d_low, s.d_high, s.hts, s.hrs, htg, hrg, s.latitude, s.tx_land_km, s.ae_low, s.ae_high
    )


@in_lanes
def height_slack_m(span: Span) -> Singles:
    """Return a height that covers all rounding in the height of a sample, and in its slope."""
    fall = most_bulge(span.ae_low) * span.d_high * span.d_high
    return SINGLE * (HIGHEST_M - LOWEST_M + greater(span.htg, span.hrg) + fall)


@in_lanes
def counts_as_roughness(span: Span, over: Singles, from_tx: Singles, from_rx: Singles) -> Flags:
    """Mark the heights over the chord that the ground between the horizons must reach too."""
    bulge = least_bulge(span.ae_high)
    at_tx, at_rx = over + bulge * from_tx * from_tx, over + bulge * from_rx * from_rx
    return (at_tx > span.htg) & (at_rx > span.hrg)


@in_lanes
def no_horizon() -> Horizon:
    """Return the limits of a horizon of which nothing is known."""
    return Horizon(single(UNSEEN), single(0), single(0))


@in_lanes
def no_limits() -> PathLimits:
    """Return the limits of paths of which no terrain has been seen."""
    zero, unseen = single(0), single(UNSEEN)
    return PathLimits(no_horizon(), no_horizon(), zero, unseen, unseen, zero, zero)


@in_lanes
def most_bulge(ae_low: float) -> float:
    """Return the fall of the most curved Earth, in m/km²."""
    return 500 * (1 + _TIE) / ae_low


@in_lanes
def least_bulge(ae_high: float) -> float:
    """Return the fall of the least curved Earth, in m/km²."""
    return 500 * (1 - _TIE) / ae_high


@in_lanes
def merge_horizons(a: Horizon, b: Horizon) -> Horizon:
    """Return all that two sets of limits of the same horizon show."""
    at = where(a.slope > b.slope, a.at, b.at)
    return Horizon(greater(a.slope, b.slope), at, greater(a.near, b.near))


@in_lanes
def with_scans(known: PathLimits, found: Scan) -> PathLimits:
    """Add a `Scan` with a path in each lane to what is known."""
    return PathLimits(
        merge_horizons(Horizon(found.tx_slope, found.tx_km, found.tx_km), known.tx),
        merge_horizons(Horizon(found.rx_slope, found.rx_km, found.rx_km), known.rx),
        greater(found.hm, known.hm),
        greater(found.hst, known.hst),
        greater(found.hsr, known.hsr),
        known.dtm,
        known.dlm,
    )


@in_lanes
def least_ratio(rise: Singles, run_low: Any, run_high: Any) -> Singles:
    """Return the least slope of a rise over a range of runs."""
    return rise / where(rise > 0, run_high, run_low)
