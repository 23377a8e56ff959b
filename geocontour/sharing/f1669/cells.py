"""Rain cells, and the interference that a link can bear wherever such a cell stands.

The receiver is at the origin and its transmitter on the x axis. Interference arrives along an
unbounded horizontal ray. Distances are in km.
"""

import abc
import functools
import math
from dataclasses import dataclass
from typing import ClassVar, Final

import numpy as np
from numpy.typing import ArrayLike

from geocontour.errors import InputError
from geocontour.sharing.f1669 import equations
from geocontour.sharing.f1669.rain import Polarization, rain_coefficients
from geocontour.typing import Floats

MODEL_LINK_KM: Final = 0.7  # the link over which F.1669-1 moves its cell


class RainCell(abc.ABC):
    """A round cell whose rain does not grow heavier away from its centre."""

    directions: ClassVar[int]  # how many sides of the link the cell is tried on

    @abc.abstractmethod
    def fade_db(self, along_km: ArrayLike, across_km: ArrayLike, length_km: float) -> Floats:
        """Return the fade of a path from the origin, with the cell's centre placed against it."""

    @abc.abstractmethod
    def specific_attenuation_db_km(self, distance_km: ArrayLike) -> Floats:
        """Return the attenuation at a distance from the centre."""

    @property
    @abc.abstractmethod
    def reach_km(self) -> float:
        """The distance from the centre at which the rain stops mattering."""

    @property
    @abc.abstractmethod
    def description(self) -> str:
        """A phrase that names the cell."""


@dataclass(frozen=True, kw_only=True)
class UniformCell(RainCell):
    """A cylinder of even rain. The defaults are the cell of F.1669-1."""

    radius_km: float = 0.2
    attenuation_db_km: float = 50.0
    directions: ClassVar[int] = 4000  # the worst place lies on a sharp corner

    def __post_init__(self) -> None:
        if not (0 < self.radius_km < math.inf and 0 < self.attenuation_db_km < math.inf):
            raise InputError("A rain cell needs a finite radius and attenuation, both above 0.")

    def fade_db(self, along_km: ArrayLike, across_km: ArrayLike, length_km: float) -> Floats:
        """Return the attenuation times the length of the path inside the cell."""
        half = np.sqrt(np.maximum(self.radius_km**2 - np.square(across_km), 0))
        enters, leaves = np.subtract(along_km, half), np.add(along_km, half)
        return self.attenuation_db_km * (leaves.clip(0, length_km) - enters.clip(0, length_km))

    def specific_attenuation_db_km(self, distance_km: ArrayLike) -> Floats:
        """Return the attenuation at a distance from the centre."""
        return np.where(np.abs(distance_km) <= self.radius_km, self.attenuation_db_km, 0.0)

    @property
    def reach_km(self) -> float:
        """The radius."""
        return self.radius_km

    @property
    def description(self) -> str:
        """A phrase that names the cell."""
        return (
            f"a uniform cell of radius {self.radius_km:g} km and {self.attenuation_db_km:g} dB/km"
        )


@dataclass(frozen=True, kw_only=True)
class ExponentialCell(RainCell):
    """Rain that dies away from a peak rate of over 5 mm/h (equations 11 and 12)."""

    peak_rate_mm_h: float
    frequency_ghz: float = 39.3
    polarization: Polarization = "horizontal"
    directions: ClassVar[int] = 120

    def __post_init__(self) -> None:
        if not 5 < self.peak_rate_mm_h <= 500:
            raise InputError(
                f"A peak rain rate of {self.peak_rate_mm_h:g} mm/h is out of range. "
                "Give above 5 and at most 500."
            )
        self._decay()

    @property
    def radius_km(self) -> float:
        """The distance ρ_0 at which the rate has fallen to 1/e of its peak (equation 12)."""
        return float(1.7 * ((self.peak_rate_mm_h / 6) ** -10 + (self.peak_rate_mm_h / 6) ** -0.26))

    def rate_mm_h(self, distance_km: ArrayLike) -> Floats:
        """Return the rain rate at a distance from the centre (equation 11)."""
        return self.peak_rate_mm_h * np.exp(-np.abs(distance_km) / self.radius_km)

    def specific_attenuation_db_km(self, distance_km: ArrayLike) -> Floats:
        """Return k R^α at a distance from the centre."""
        peak_db_km, scale_km = self._decay()
        return peak_db_km * np.exp(-np.abs(distance_km) / scale_km)

    def radial_fade_db(self, distance_km: ArrayLike) -> Floats:
        """Return the fade of a path from the centre outwards."""
        peak_db_km, scale_km = self._decay()
        return -peak_db_km * scale_km * np.expm1(-np.abs(distance_km) / scale_km)

    def fade_db(self, along_km: ArrayLike, across_km: ArrayLike, length_km: float) -> Floats:
        """Return the integral of k R^α along the path."""
        ahead = self._from_nearest(np.subtract(length_km, along_km), across_km)
        return ahead + self._from_nearest(along_km, across_km)

    @property
    def reach_km(self) -> float:
        """The distance at which the attenuation is under a millionth of its peak."""
        return 14 * self._decay()[1]

    @property
    def description(self) -> str:
        """A phrase that names the cell."""
        return (
            f"an exponential cell of {self.peak_rate_mm_h:g} mm/h at its centre "
            f"({self.frequency_ghz:g} GHz, {self.polarization})"
        )

    def _decay(self) -> tuple[float, float]:
        """Return the attenuation at the centre, and the distance over which it falls to 1/e."""
        k, alpha = rain_coefficients(
            frequency_ghz=self.frequency_ghz, polarization=self.polarization
        )
        return k * self.peak_rate_mm_h**alpha, self.radius_km / alpha

    def _from_nearest(self, end_km: ArrayLike, across_km: ArrayLike) -> Floats:
        """Integrate from the line's point nearest the centre to a signed distance along it."""
        # Squared nodes crowd where the rain is heaviest.
        nodes, weights = _gauss_nodes()
        end = np.clip(end_km, -self.reach_km, self.reach_km)
        distance = np.hypot(end[..., None] * nodes**2, np.asarray(across_km)[..., None])
        return end * (self.specific_attenuation_db_km(distance) * 2 * nodes * weights).sum(axis=-1)


@functools.cache
def _gauss_nodes() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(16)
    return (nodes + 1) / 2, weights / 2


def moving_cell_i_n0_db(
    offset_deg: ArrayLike,
    *,
    fade_margin_db: float,
    cell: RainCell,
    link_length_km: float = MODEL_LINK_KM,
) -> Floats:
    """Return the I_0/N_0 allowed from each azimuth offset, with the cell in its worst place.

    That is the least value of equation (7), kept between the floor and equation (6).
    """
    peak_db = equations.correlated_i_n0_db(fade_margin_db=fade_margin_db)
    x, y, unfaded_db = _places(cell, fade_margin_db, link_length_km)
    offsets = np.radians(np.asarray(offset_deg, dtype=float))
    if not np.all(np.isfinite(offsets)):
        raise InputError("An azimuth offset is not a finite number. Give degrees.")
    least = []
    for offset in offsets.flat:
        cos, sin = math.cos(offset), abs(math.sin(offset))
        crossed_db = unfaded_db + cell.fade_db(x * cos + y * sin, y * cos - x * sin, math.inf)
        # A cell that just misses the ray leaves the interference whole.
        along, across = _grazing(cell.reach_km, link_length_km, cell.directions)
        missed_db = cell.fade_db(
            along * cos - across * sin, along * sin + across * cos, link_length_km
        ).max()
        clear_db = equations.allowed_i_n0_db(
            fade_margin_db=fade_margin_db,
            carrier_fade_db=min(missed_db, fade_margin_db),
            interference_fade_db=0.0,
        )
        least.append(min(crossed_db.min(), clear_db))
    return np.clip(least, equations.FLOOR_I_N0_DB, peak_db).reshape(offsets.shape)


@functools.lru_cache(maxsize=8)
def _grazing(reach_km: float, length_km: float, count: int) -> tuple[Floats, Floats]:
    """Return centres, along and across the ray, of cells that touch its side or its end."""
    along = np.linspace(0, length_km + reach_km, 2 * count)
    turn = np.linspace(np.pi, 1.5 * np.pi, count // 10)
    return (
        np.concatenate([along, reach_km * np.cos(turn)]),
        np.concatenate([np.full_like(along, -reach_km), reach_km * np.sin(turn)]),
    )


@functools.lru_cache(maxsize=8)
def _places(cell: RainCell, margin_db: float, length_km: float) -> tuple[Floats, Floats, Floats]:
    """Return the centres to try, and equation (7) at each for interference that does not fade.

    The centres lie on curves of equal carrier fade, so the edge A_C = M_F, where the worst place
    often is, is met exactly. A square grid would stop short of it, on the unsafe side.
    """
    if not 0 < length_km < math.inf:
        raise InputError(f"link_length_km = {length_km:g} is out of range. Give above 0.")
    deepest_db = float(cell.fade_db(length_km / 2, 0.0, length_km))
    if deepest_db < margin_db:
        raise InputError(
            f"On a link of {length_km:g} km, {cell.description} gives at most {deepest_db:.1f} dB "
            f"of fade, short of the margin of {margin_db:g} dB, so it sets no mask. Give a larger "
            "or heavier cell, or a longer link."
        )
    fade_db = margin_db * (1 - np.linspace(0, 1, 20, endpoint=False)[:, None] ** 2)
    turn = np.linspace(0, 2 * np.pi, cell.directions, endpoint=False)
    span_km = float(np.hypot(length_km, 2 * cell.reach_km))
    # The fade falls in every direction from the link's middle; bisect for each level.
    x_step, y_step = span_km * np.cos(turn), 2 * cell.reach_km * np.sin(turn)
    out = np.zeros((fade_db.size, turn.size))
    for step in 0.5 ** np.arange(1, 32):
        trial = out + step
        inside = cell.fade_db(length_km / 2 + trial * x_step, trial * y_step, length_km) >= fade_db
        out = np.where(inside, trial, out)
    unfaded_db = equations.allowed_i_n0_db(
        fade_margin_db=margin_db, carrier_fade_db=fade_db, interference_fade_db=0.0
    )
    return length_km / 2 + out * x_step, out * y_step, unfaded_db
