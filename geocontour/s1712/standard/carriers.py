"""Carriers, and the e.i.r.p. that they put into the worst 10 MHz (S.1712, Annex 1)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final, Self

from geocontour.errors import InputError
from geocontour.parsing.emission import parse_emission
from geocontour.parsing.settings import Settings, setting

BAND_MHZ: Final = (13750.0, 14000.0)
PFD_BANDWIDTH_KHZ: Final = 10_000.0
FEED_BANDWIDTH_KHZ: Final = 4.0
MAX_CARRIERS: Final = 500

_KHZ_IN = {"khz": 1.0, "mhz": 1e3, "ghz": 1e6}
_AMOUNT = r"\s*(\d+(?:\.\d*)?|\.\d+)\s*([kmg]hz)\s*"
_DESIGNATOR = re.compile(r"\s*(?=[\dHKMG]{4})\d*[HKMG]\d*\s*[A-Z][\dX][^@]*", re.IGNORECASE)
_SHORT_FORM = re.compile(f"{_AMOUNT}(?:@{_AMOUNT})?", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Carrier(Settings):
    """A carrier with a flat spectrum. Without a power of its own it takes the station's."""

    bandwidth_khz: float | None = setting(None, "Necessary bandwidth.", ge=0.001, le=500_000)
    frequency_mhz: float | None = setting(None, "Centre frequency.", ge=13_500, le=14_250)
    feed_density_dbw: float | None = setting(None, "Power at the feed per 4 kHz.", ge=-100, le=60)
    eirp_dbw: float | None = setting(None, "On-axis e.i.r.p. of the carrier.", ge=-50, le=120)
    range_mhz: tuple[float, float] | None = setting(
        None, "The frequencies between which it lies, if its centre is not known."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bandwidth_khz is None:
            raise InputError("A carrier needs its bandwidth, such as 84kHz or bandwidth_khz=84.")
        if self.feed_density_dbw is not None and self.eirp_dbw is not None:
            raise InputError("Give a carrier either feed_density_dbw or eirp_dbw, not both.")
        if self.range_mhz:
            if self.frequency_mhz is not None:
                raise InputError("Give a carrier either frequency_mhz or range_mhz, not both.")
            check_range(*self.range_mhz)
        if self.frequency_mhz is not None and not _overlaps(
            self.frequency_mhz, self.bandwidth_khz, BAND_MHZ
        ):
            raise InputError(
                f"The carrier at {self.frequency_mhz:g} MHz lies outside 13.75-14 GHz, the band "
                "of No. 5.502. Correct its frequency, or leave it out."
            )

    @classmethod
    def spellings(cls) -> dict[str, str]:
        """Insist on the units of frequencies: 36 MHz read as 36 kHz would hide 24 dB."""
        bare = ("bandwidth", "frequency", "range")
        return {key: name for key, name in super().spellings().items() if key not in bare}

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read ``84kHz``, ``2MHz@13.775GHz``, or either followed by ``,key=value``.

        An emission designator, such as ``2M00G7W``, may stand for the bandwidth.

        >>> carrier = Carrier.from_text("2MHz@13.775GHz,eirp=50")
        >>> carrier.bandwidth_khz, carrier.frequency_mhz, carrier.eirp_dbw
        (2000.0, 13775.0, 50.0)
        """
        head, _, rest = text.partition(",")
        if "=" in head:
            return super().from_text(text)
        if designator := _DESIGNATOR.match(head):
            width_khz = 1000 * parse_emission(designator[0]).bandwidth_mhz
            head = f"{width_khz:.6f}kHz{head[designator.end() :]}"
        match = _SHORT_FORM.fullmatch(head)
        if not match:
            raise InputError(
                f"Cannot read the carrier {text!r}. Give its bandwidth with the unit, then its "
                "centre frequency if known: 84kHz, 2M00G7W or 2.5MHz@13.775GHz."
            )
        width, width_unit, centre, centre_unit = match.groups()
        keys = f"bandwidth_khz={float(width) * _KHZ_IN[width_unit.lower()]:.12g}"
        if centre:
            keys += f",frequency_mhz={float(centre) * _KHZ_IN[centre_unit.lower()] / 1e3:.12g}"
        return super().from_text(f"{keys},{rest}")


@dataclass(frozen=True, kw_only=True)
class PoweredCarrier:
    """A carrier whose on-axis e.i.r.p. is known."""

    bandwidth_khz: float
    frequency_mhz: float | None
    eirp_dbw: float
    range_mhz: tuple[float, float] | None = None

    def overlaps(self, band_mhz: tuple[float, float]) -> bool:
        """Tell whether any of its power may fall in a band; False if nothing places it."""
        if self.range_mhz:
            return self.range_mhz[1] > band_mhz[0] and self.range_mhz[0] < band_mhz[1]
        return self.frequency_mhz is not None and _overlaps(
            self.frequency_mhz, self.bandwidth_khz, band_mhz
        )

    def share_within(self, band_mhz: tuple[float, float]) -> float:
        """Return the share of its power that falls in a band, or the most that can."""
        if self.frequency_mhz is None:
            return min((band_mhz[1] - band_mhz[0]) * 1e3 / self.bandwidth_khz, 1.0)
        low, high = ((edge - self.frequency_mhz) * 1e3 / self.bandwidth_khz for edge in band_mhz)
        return max(min(high, 0.5) - max(low, -0.5), 0.0)


def _overlaps(centre_mhz: float, bandwidth_khz: float, band_mhz: tuple[float, float]) -> bool:
    half_mhz = bandwidth_khz / 2e3 - 1e-9  # a carrier that ends at the band's edge stays outside
    return centre_mhz + half_mhz > band_mhz[0] and centre_mhz - half_mhz < band_mhz[1]


def check_range(low_mhz: float, high_mhz: float) -> None:
    """Refuse a range of frequencies that lies outside the band."""
    if low_mhz > high_mhz or high_mhz <= BAND_MHZ[0] or low_mhz >= BAND_MHZ[1]:
        raise InputError(
            f"The range {low_mhz:g} to {high_mhz:g} MHz does not reach into 13.75-14 GHz, the band "
            "of No. 5.502. Correct it, or leave the station out."
        )


def feed_power_dbw(*, feed_density_dbw: float, bandwidth_khz: float) -> float:
    """Return the power of a carrier from its density in dB(W/4 kHz).

    >>> round(feed_power_dbw(feed_density_dbw=-14, bandwidth_khz=84), 1)
    -0.8
    """
    # A carrier narrower than 4 kHz has all its power within the reference bandwidth.
    return feed_density_dbw + 10 * math.log10(max(bandwidth_khz / FEED_BANDWIDTH_KHZ, 1.0))


def worst_window_dbw(emissions: Sequence[PoweredCarrier], *, width_khz: float) -> float:
    """Return the highest e.i.r.p. in any window of a given width.

    Carriers without a frequency are taken to lie side by side, the densest together.
    """
    densities = [10 ** (e.eirp_dbw / 10) / e.bandwidth_khz for e in emissions]
    spans = [
        (e.frequency_mhz * 1e3 - e.bandwidth_khz / 2, e.bandwidth_khz, density)
        for e, density in zip(emissions, densities, strict=True)
        if e.frequency_mhz is not None
    ]
    if len(spans) < len(emissions):
        spans, edge = [], 0.0
        for density, emission in sorted(
            zip(densities, emissions, strict=True), key=lambda p: -p[0]
        ):
            spans.append((edge, emission.bandwidth_khz, density))
            edge += emission.bandwidth_khz
    # The power is piecewise linear in the window's place, so it peaks where two edges meet.
    starts = {start for low, size, _ in spans for start in (low, low + size - width_khz)}
    return 10 * math.log10(
        max(
            sum(
                density * max(min(low - start + size, width_khz) - max(low - start, 0.0), 0.0)
                for low, size, density in spans
            )
            for start in starts
        )
    )


def check_power(
    carriers: Sequence[Carrier], *, eirp_dbw: float | None, feed_density_dbw: float | None
) -> None:
    """Refuse settings that give a station's power twice, or a list of carriers that is unclear."""
    if len(carriers) > MAX_CARRIERS:
        raise InputError(f"{len(carriers)} carriers are too many. Give at most {MAX_CARRIERS}.")
    if len({(c.frequency_mhz is None, c.range_mhz is None) for c in carriers}) > 1:
        raise InputError("Only some carriers have a frequency. Give one for all, or for none.")
    own = any(c.eirp_dbw is not None or c.feed_density_dbw is not None for c in carriers)
    if eirp_dbw is not None and (feed_density_dbw is not None or own):
        raise InputError(
            "The power is given twice. Give either eirp_dbw, or feed_density_dbw or each "
            "carrier's own power."
        )


def station_power(
    carriers: Sequence[Carrier],
    *,
    eirp_dbw: float | None,
    feed_density_dbw: float | None,
    peak_gain_dbi: float,
) -> tuple[float, tuple[PoweredCarrier, ...]]:
    """Return a station's e.i.r.p. in its worst 10 MHz, and its carriers with their powers.

    Where `eirp_dbw` is given, the carriers share the one density that yields it.
    """
    check_power(carriers, eirp_dbw=eirp_dbw, feed_density_dbw=feed_density_dbw)
    if not carriers:
        if eirp_dbw is not None:
            return eirp_dbw, ()
        if feed_density_dbw is not None:
            raise InputError("feed_density_dbw needs the carriers. Add one, as in --carrier 84kHz.")
        raise InputError(
            "The station's power is missing. Give --eirp, in dBW per 10 MHz, or --feed-density "
            "with --carrier."
        )
    shared_dbw = feed_density_dbw if eirp_dbw is None else 0.0
    emissions = tuple(_emission(carrier, shared_dbw, peak_gain_dbi) for carrier in carriers)
    worst_dbw = worst_window_dbw(emissions, width_khz=PFD_BANDWIDTH_KHZ)
    if eirp_dbw is None:
        return worst_dbw, emissions
    return eirp_dbw, with_power_change(emissions, eirp_dbw - worst_dbw)


def with_power_change(
    emissions: Sequence[PoweredCarrier], change_db: float
) -> tuple[PoweredCarrier, ...]:
    """Return the carriers with the same change made to each one's power."""
    return tuple(replace(e, eirp_dbw=e.eirp_dbw + change_db) for e in emissions)


def _emission(carrier: Carrier, shared_dbw: float | None, peak_gain_dbi: float) -> PoweredCarrier:
    bandwidth_khz, eirp_dbw = carrier.bandwidth_khz or 0.0, carrier.eirp_dbw
    if eirp_dbw is None:
        density = shared_dbw if carrier.feed_density_dbw is None else carrier.feed_density_dbw
        if density is None:
            raise InputError(
                f"The carrier of {bandwidth_khz:g} kHz has no power. Give --feed-density, in "
                "dB(W/4 kHz), or --eirp."
            )
        feed_dbw = feed_power_dbw(feed_density_dbw=density, bandwidth_khz=bandwidth_khz)
        eirp_dbw = feed_dbw + peak_gain_dbi
    return PoweredCarrier(
        bandwidth_khz=bandwidth_khz,
        frequency_mhz=carrier.frequency_mhz,
        eirp_dbw=eirp_dbw,
        range_mhz=carrier.range_mhz,
    )
