"""C, I and C/N on one link at its worst test points, for many orbital spacings at once."""

import math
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


def sees(network: Network, satellite_deg: float) -> np.ndarray:
    """Tell which of a network's points have a satellite above their horizon."""
    return _cosines(network, np.array([satellite_deg]))[0] >= HORIZON_COSINE


def _cosines(network: Network, satellite_deg: Floats) -> Floats:
    return cos_central_angle(
        lat_deg=[point.lat_deg for point in network.points],
        lon_deg=[point.lon_deg for point in network.points],
        satellite_deg=satellite_deg[:, None],
    )


class _View:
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
        self._ours = _View(study.wanted, wanted, other, self.spacing_deg)
        self._theirs = _View(study.interfering, other, wanted, self.spacing_deg)
        self._rows = np.arange(len(offset_deg))

    def budget(
        self, direction: str, wanted: Carrier, interfering: Carrier | None, *, simplified: bool
    ) -> Budget:
        """Return the link "up" or "down" at the test points with the lowest C/I.

        A link without interference takes its highest C/N, which asks the most of the other link.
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

        best = np.argmax(gain - loss, axis=1)
        if interfering is None:
            return Budget(carrier=carrier(best), noise_dbw=noise)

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
        ours_db = np.broadcast_to(gain, loss.shape) if simplified else gain - loss
        theirs_db = lobe + other_gain - other_loss
        index = np.argmin(ours_db if up else ours_db - theirs_db, axis=1)
        other_index = np.argmax(theirs_db, axis=1) if up else index
        chosen = self._rows, other_index
        received = carrier(np.where(np.isinf(other_loss[chosen]), best, index))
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
