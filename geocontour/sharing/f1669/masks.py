"""The I/N masks of F.1669-1, and masks derived the same way for other links."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final, Literal

import numpy as np
from numpy.typing import ArrayLike

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.sharing.f1669.cells import MODEL_LINK_KM, RainCell, UniformCell, moving_cell_i_n0_db
from geocontour.sharing.f1669.equations import FLOOR_DB, FLOOR_I_N0_DB, NOISE_ALLOWANCE_DB
from geocontour.typing import Floats

Shape = Literal["linear", "rain-cell", "flat"]

WIDEST_DEG: Final = 90.0
_CURVE_POINTS: Final = 61


@dataclass(frozen=True, kw_only=True)
class Mask:
    """The highest I/N against azimuth, N being kTBF + 1 dB.

    It is `peak_db` where the beam crosses the GSO arc, and -10 dB from `half_width_deg` outwards.
    `cell` and `link_length_km` matter to the rain-cell shape alone.
    """

    name: str
    fade_margin_db: float
    half_width_deg: float
    cell: RainCell = field(default_factory=UniformCell)
    link_length_km: float = MODEL_LINK_KM

    def __post_init__(self) -> None:
        if not (0 < self.half_width_deg <= WIDEST_DEG and 0 < self.fade_margin_db <= 100):
            raise InputError(
                f"A mask needs a half-width above 0 and at most {WIDEST_DEG:g}°, and a fade margin "
                "above 0 and at most 100 dB."
            )

    @property
    def peak_db(self) -> float:
        """The limit at a crossing (equation 6, against N_ref)."""
        return self.fade_margin_db + FLOOR_DB

    def limit_db(self, offset_deg: ArrayLike, *, shape: Shape = "linear") -> Floats:
        """Return the limit at an azimuth this far from the nearer crossing.

        >>> GENERAL_MASK.limit_db([0, 7.5, 15, 90]).tolist()
        [4.0, -3.0, -10.0, -10.0]
        """
        share = np.abs(np.asarray(offset_deg, dtype=float)) / self.half_width_deg
        if shape == "flat":
            return np.where(share <= 1, self.peak_db, FLOOR_DB)
        if shape == "linear":
            return np.interp(share, (0, 1), (self.peak_db, FLOOR_DB))
        if shape != "rain-cell":
            raise InputError(f"Unknown shape {shape!r}. Give linear, rain-cell or flat.")
        offsets, levels = cell_curve(self.fade_margin_db, self.cell, self.link_length_km)
        return np.interp(share, offsets / offsets[-1], levels - NOISE_ALLOWANCE_DB, right=FLOOR_DB)


GENERAL_MASK: Final = Mask(name="general", fade_margin_db=14.0, half_width_deg=15.0)
BROADBAND_MASK: Final = Mask(name="broadband", fade_margin_db=10.0, half_width_deg=5.0)


def crossing_offset_deg(azimuth_deg: ArrayLike, crossings_deg: Sequence[float]) -> Floats:
    """Return the azimuth distance to the nearer crossing; infinity if there is none."""
    turns = wrap_deg(np.subtract.outer(azimuth_deg, np.asarray(crossings_deg, dtype=float)))
    return np.min(np.abs(turns), axis=-1, initial=np.inf)


def derive_mask(
    *, fade_margin_db: float, cell: RainCell | None = None, link_length_km: float = MODEL_LINK_KM
) -> Mask:
    """Return the mask that a moving rain cell gives; by default the cell of F.1669-1.

    The half-width is the widest at which the linear shape stays under the cell's curve. The
    Recommendation widened its own results by judgement; this does not.

    Parameters
    ----------
    fade_margin_db
        The link's net margin to severely errored seconds. The peak is 10 dB less (equation 6).
    cell
        The rain cell, which must be able to use up that margin.
    link_length_km
        The length of the link that the cell moves over.

    Returns
    -------
    Mask
        The peak I/N in dB and the half-width in degrees, from equation (7).

    Examples
    --------
    >>> round(derive_mask(fade_margin_db=14).half_width_deg, 1)
    5.9
    """
    cell = cell or UniformCell()
    offsets, levels = cell_curve(fade_margin_db, cell, link_length_km)
    fallen = (fade_margin_db + FLOOR_I_N0_DB - levels[1:]) / fade_margin_db
    return Mask(
        name="derived",
        fade_margin_db=fade_margin_db,
        half_width_deg=min(float(np.min(offsets[1:] / np.maximum(fallen, 1e-9))), WIDEST_DEG),
        cell=cell,
        link_length_km=link_length_km,
    )


@functools.lru_cache(maxsize=256)
def cell_curve(fade_margin_db: float, cell: RainCell, length_km: float) -> tuple[Floats, Floats]:
    """Return offsets and their I_0/N_0, from 0 to where the curve meets the floor, or to 90°."""
    level_db = functools.partial(
        moving_cell_i_n0_db, fade_margin_db=fade_margin_db, cell=cell, link_length_km=length_km
    )
    end_deg = WIDEST_DEG
    for step in WIDEST_DEG * 0.5 ** np.arange(1, 20):
        if level_db(end_deg - step) <= FLOOR_I_N0_DB + 1e-6:
            end_deg -= step
    # The curve is steepest at its end.
    offsets = end_deg * np.sin(np.linspace(0, np.pi / 2, _CURVE_POINTS))
    levels = level_db(offsets)
    offsets.flags.writeable = levels.flags.writeable = False
    return offsets, levels
