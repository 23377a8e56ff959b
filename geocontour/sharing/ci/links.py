"""C, I and C/N on each link at the worst test points, for many orbital spacings at once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geocontour.errors import InputError
from geocontour.gso import cos_central_angle
from geocontour.sharing.ci.geometry import (
    BOLTZMANN_DB,
    HORIZON_COSINE,
    closest_positions,
    free_space_loss_db,
    slant_range_km,
    topocentric_deg,
)
from geocontour.sharing.ci.study import Carrier, CiStudy, Link, Network
from geocontour.typing import Floats


@dataclass(frozen=True, kw_only=True)
class Signal:
    """The terms of a received power: equations (3), (6), (11) and (13)."""

    point: str
    power_dbw: float
    station_gain_dbi: float
    satellite_gain_dbi: float
    loss_db: float
    received_dbw: float


@dataclass(frozen=True, kw_only=True)
class Signals:
    """A `Signal` for each spacing. A path below the horizon receives minus infinity."""

    network: Network
    index: np.ndarray
    power_dbw: float
    station_gain_dbi: Floats
    satellite_gain_dbi: Floats
    loss_db: Floats

    @property
    def received_dbw(self) -> Floats:
        """The power at the receiver's input."""
        return self.power_dbw + self.station_gain_dbi + self.satellite_gain_dbi - self.loss_db

    def first(self) -> Signal:
        """Return the terms at the first spacing."""
        return Signal(
            point=self.network.points[self.index[0]].name,
            power_dbw=self.power_dbw,
            station_gain_dbi=float(self.station_gain_dbi[0]),
            satellite_gain_dbi=float(self.satellite_gain_dbi[0]),
            loss_db=float(self.loss_db[0]),
            received_dbw=float(self.received_dbw[0]),
        )


@dataclass(frozen=True, kw_only=True)
class Budget:
    """One link for each spacing. Without an interfering carrier, C/I is infinite."""

    carrier: Signals
    noise_dbw: float | None
    interference: Signals | None = None
    off_axis_deg: Floats | None = None

    @property
    def c_i_db(self) -> Floats:
        """Equations (12) and (14)."""
        unwanted = self.interference.received_dbw if self.interference else -math.inf
        return self.carrier.received_dbw - unwanted

    @property
    def c_n_db(self) -> Floats | None:
        """Equations (2) and (5)."""
        return None if self.noise_dbw is None else self.carrier.received_dbw - self.noise_dbw


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """One link at each wanted test point: arrays of spacings by points.

    `interference` and `noise` are the power ratios I/C and N/C. `at` gives the budget at one
    point for each spacing.
    """

    interference: Floats
    noise: Floats | None
    carrier_db: Floats
    at: Callable[[np.ndarray], Budget]


def worst_budgets(
    links: Sequence[Candidates], adjustments_db: Sequence[float], *, against_noise: bool
) -> list[Budget]:
    """Return the links at the test points that together give the least margin.

    Against a fixed requirement, each link takes its lowest C/I. If the requirement follows the
    computed C/N, the margin falls as (I/C up + I/C down) / (N/C up + N/C down) rises. Dinkelbach's
    iteration finds the highest such ratio exactly, without trying every pair of points.
    """
    unwanted = [k.interference * 10 ** (a / 10) for k, a in zip(links, adjustments_db, strict=True)]
    # A link without interference takes its highest C/N, which asks the most of the other link.
    chosen = [
        np.where(ratio.any(axis=1), ratio.argmax(axis=1), link.carrier_db.argmax(axis=1))
        for link, ratio in zip(links, unwanted, strict=True)
    ]
    noises = [link.noise for link in links if link.noise is not None]
    rows = np.arange(len(chosen[0]))

    def i_n(points: list[np.ndarray]) -> Floats:
        above, below = (
            np.sum([ratio[rows, at] for ratio, at in zip(ratios, points, strict=True)], axis=0)
            for ratios in (unwanted, noises)
        )
        return above / below

    while against_noise and len(noises) == len(links):
        reached = i_n(chosen)
        tried = [
            (ratio - reached[:, None] * noise).argmax(axis=1)
            for ratio, noise in zip(unwanted, noises, strict=True)
        ]
        worse = i_n(tried) > reached
        if not worse.any():
            break
        chosen = [np.where(worse, new, old) for new, old in zip(tried, chosen, strict=True)]
    return [link.at(index) for link, index in zip(links, chosen, strict=True)]


def sees(network: Network, satellite_deg: float) -> np.ndarray:
    """Tell which of a network's points have a satellite above their horizon."""
    return _cosines(network, np.array([satellite_deg]))[0] >= HORIZON_COSINE


def _cosines(network: Network, satellite_deg: Floats) -> Floats:
    return cos_central_angle(
        lat_deg=[point.lat_deg for point in network.points],
        lon_deg=[point.lon_deg for point in network.points],
        satellite_deg=satellite_deg[:, None],
    )


class _PointGeometry:
    """Both satellites from one network's points: arrays of spacings by points."""

    def __init__(self, network: Network, own: Floats, other: Floats, spacing: Floats) -> None:
        self.network = network
        cos_other = _cosines(network, other)
        self.range_km = slant_range_km(_cosines(network, own))
        self.other_range_km = slant_range_km(cos_other)
        self.hidden_db = np.where(cos_other < HORIZON_COSINE, math.inf, 0.0)
        self.geocentric_deg = np.broadcast_to(spacing[:, None], cos_other.shape)
        self.topocentric_deg = topocentric_deg(
            range_km=self.range_km, other_range_km=self.other_range_km, spacing_deg=spacing[:, None]
        )

    def gains(self, key: str) -> Floats:
        """Return a satellite gain towards every point; none may be missing."""
        for point in self.network.points:
            if getattr(point, key) is None:
                whose = "the other network's" if key.startswith("other") else "its own"
                way = "receive" if "rx" in key else "transmit"
                raise InputError(
                    f"The test point {point.name!r} has no {key}. Add {whose} satellite's {way} "
                    "gain towards it."
                )
        return np.array([getattr(point, key) for point in self.network.points])


class NetworkGeometry:
    """The two networks, with the interfering satellite at several offsets from the wanted one."""

    def __init__(self, study: CiStudy, offset_deg: Floats) -> None:
        wanted, other, self.spacing_deg = closest_positions(
            wanted_deg=study.wanted.satellite_deg,
            offset_deg=offset_deg,
            wanted_drift_deg=study.wanted.station_keeping_deg,
            other_drift_deg=study.interfering.station_keeping_deg,
        )
        self._ours = _PointGeometry(study.wanted, wanted, other, self.spacing_deg)
        self._theirs = _PointGeometry(study.interfering, other, wanted, self.spacing_deg)
        self._rows = np.arange(len(offset_deg))

    def candidates(
        self, direction: str, wanted: Carrier, interfering: Carrier | None, *, simplified: bool
    ) -> Candidates:
        """Return the link "up" or "down" at every wanted test point.

        On the uplink, the interfering station stands where it does most harm.
        """
        up = direction == "up"
        link: Link = getattr(wanted, direction)
        ours = self._ours
        gain = ours.gains("rx_gain_dbi" if up else "tx_gain_dbi")
        loss = free_space_loss_db(frequency_mhz=link.frequency_mhz, range_km=ours.range_km)
        peak = _pattern_gain(wanted, link, np.zeros(len(self._rows)))
        noise = None
        if link.noise_temperature_k is not None:
            hertz = 1e6 * wanted.signal.bandwidth_mhz
            noise = 10 * math.log10(link.noise_temperature_k * hertz) + BOLTZMANN_DB

        def carrier(index: np.ndarray) -> Signals:
            return Signals(
                network=ours.network,
                index=index,
                power_dbw=link.power_dbw,
                station_gain_dbi=peak,
                satellite_gain_dbi=gain[index],
                loss_db=loss[self._rows, index],
            )

        carrier_db = link.power_dbw + peak[:, None] + gain - loss
        noise_ratio = None if noise is None else 10 ** ((noise - carrier_db) / 10)
        if interfering is None:
            return Candidates(
                interference=np.zeros(loss.shape),
                noise=noise_ratio,
                carrier_db=carrier_db,
                at=lambda index: Budget(carrier=carrier(index), noise_dbw=noise),
            )

        # The station whose side lobe matters: theirs on the uplink, ours on the downlink.
        other_link: Link = getattr(interfering, direction)
        view = self._theirs if up else ours
        angle = view.geocentric_deg if simplified else view.topocentric_deg
        lobe = _pattern_gain(*((interfering, other_link) if up else (wanted, link)), angle)
        other_gain = view.gains("other_rx_gain_dbi" if up else "other_tx_gain_dbi")
        other_loss = view.hidden_db
        if not simplified:
            other_loss = other_loss + free_space_loss_db(
                frequency_mhz=other_link.frequency_mhz, range_km=view.other_range_km
            )
        theirs_db = other_link.power_dbw + lobe + other_gain - other_loss

        def at(index: np.ndarray) -> Budget:
            other_index = np.argmax(theirs_db, axis=1) if up else index
            chosen, received = (self._rows, other_index), carrier(index)
            return Budget(
                carrier=received,
                noise_dbw=noise,
                interference=Signals(
                    network=view.network,
                    index=other_index,
                    power_dbw=other_link.power_dbw,
                    station_gain_dbi=lobe[chosen],
                    satellite_gain_dbi=other_gain[other_index],
                    loss_db=other_loss[chosen] + (received.loss_db if simplified else 0.0),
                ),
                off_axis_deg=angle[chosen],
            )

        unwanted_db = theirs_db.max(axis=1, keepdims=True) if up else theirs_db
        return Candidates(
            interference=10 ** ((unwanted_db - (loss if simplified else 0.0) - carrier_db) / 10),
            noise=noise_ratio,
            carrier_db=carrier_db,
            at=at,
        )


def _pattern_gain(carrier: Carrier, link: Link, off_axis_deg: Floats) -> Floats:
    try:
        return link.pattern().gain_dbi(off_axis_deg)
    except InputError as error:
        raise InputError(
            f"Carrier {carrier.name!r} at {link.frequency_mhz:g} MHz: {error}"
        ) from None


def combine_db(ratios_db: list[Floats]) -> Floats:
    """Return the overall C/N or C/I through a transparent transponder."""
    with np.errstate(divide="ignore"):
        return -10 * np.log10(np.sum(10 ** (-np.array(ratios_db) / 10), axis=0))
