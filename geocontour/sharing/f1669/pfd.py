"""The pfd that a satellite puts on the ground, in dB(W/(m² · MHz)), against arrival angle."""

from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.errors import InputError
from geocontour.sharing.f1669.errors import SettingError
from geocontour.sharing.f1669.overlooked import refuse_overlooked
from geocontour.tables import Table, read_table
from geocontour.typing import Floats

PFD_SPELLINGS: Final = (
    "pfd (dBW/m2/MHz)", "pfd (dB(W/(m2 MHz)))", "power flux density",
    "power flux density (dBW/m2/MHz)", "power flux density (dB(W/(m2 MHz)))",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class PfdMask:
    """A pfd that runs straight, in dB, between points from 0 to 90°."""

    source: str
    angle_deg: tuple[float, ...]
    level_db: tuple[float, ...]

    def pfd_db(self, arrival_deg: ArrayLike) -> Floats:
        """Return the pfd at angles above the horizon.

        >>> PFD_MASKS["37.5-40"].pfd_db([0, 20, 90]).tolist()
        [-127.0, -107.0, -105.0]
        """
        return np.interp(np.asarray(arrival_deg, dtype=float), self.angle_deg, self.level_db)


def _mask(source: str, *points: tuple[float, float]) -> PfdMask:
    angles, levels = zip((0, points[0][1]), *points, (90, points[-1][1]), strict=True)
    return PfdMask(source=source, angle_deg=angles, level_db=levels)


_US = "the limit of 47 CFR 25.208 for {} GHz (not checked against RR Article 21)"

PFD_MASKS: Final = {
    "37.5-40": _mask(_US.format("37.5-40"), (5, -127), (20, -107), (25, -105)),
    "37.5-40-clear-sky": _mask(
        _US.format("clear sky in 37.5-40"), (5, -139), (20, -119), (25, -117)
    ),
    "40-40.5": _mask(_US.format("40-40.5"), (5, -115), (25, -105)),
    "40.5-42": _mask(_US.format("40.5-42"), (5, -120), (15, -110), (25, -105)),
    "42-42.5": _mask(
        "the limit for 37.5-40 GHz, assumed to hold in 42-42.5 GHz (not verified)",
        (5, -127), (20, -107), (25, -105),
    ),
}  # fmt: skip


def band_mask(frequency_ghz: float) -> PfdMask:
    """Return the limit at a frequency; on the edge of two bands, the higher one."""
    for band in ("40-40.5", "40.5-42", "37.5-40", "42-42.5"):
        low, high = map(float, band.split("-"))
        if low <= frequency_ghz <= high:
            return PFD_MASKS[band]
    raise SettingError(
        f"No pfd limit is known at {frequency_ghz:g} GHz. Give `pfd_mask`, `pfd_db` or `pfd_table`."
    )


def read_pfd_table(path: Path) -> PfdMask:
    """Read pfd against arrival angle, which must rise from 0 to 90°."""
    table = read_table(
        path,
        columns={
            "angle_deg": ("arrival angle", "angle of arrival", "elevation"),
            "pfd_db": PFD_SPELLINGS,
        },
        required=["angle_deg", "pfd_db"],
        by_position=["angle_deg", "pfd_db"],
        max_rows=10_000,
    )
    angles, levels = table.numbers("angle_deg"), pfd_column(table)
    order = np.argsort(angles)
    angles, levels = angles[order], levels[order]
    if angles[0] != 0 or angles[-1] != 90:
        raise InputError(
            f"{path} covers {angles[0]:g} to {angles[-1]:g}°. Give the pfd from 0 to 90°."
        )
    if (repeats := angles[1:][np.diff(angles) == 0]).size:
        raise InputError(
            f"{path} has the angle {repeats[0]:g}° twice. Give a step two angles a little apart."
        )
    return PfdMask(
        source=f"the pfd of {path.name}",
        angle_deg=tuple(angles.tolist()),
        level_db=tuple(levels.tolist()),
    )


def pfd_column(table: Table, *, default: float | None = None) -> NDArray[np.float64]:
    """Return the column ``pfd_db``, refusing levels that cannot be a satellite's pfd."""
    advice = "Give one column pfd_db, in dB(W/(m² · MHz))."
    refuse_overlooked(table, {r"^$|pfd|flux|e.?i.?r.?p|bandwidth|(?<![a-z])bw|offset": advice})
    levels = table.numbers("pfd_db", default=default)
    if (wrong := np.flatnonzero((levels < -200) | (levels > -50))).size:
        raise InputError(
            f"{table.place(int(wrong[0]))}: a pfd of {levels[wrong[0]]:g} is out of range. "
            "Give -200 to -50 dB(W/(m² · MHz))."
        )
    return levels
