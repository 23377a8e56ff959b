"""Cuts through an operator's pattern, as its file gives them, and their highest envelope."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.antenna.bands import Band
from geocontour.errors import InputError
from geocontour.typing import Floats

Unit = Literal["dBi", "dBd", "relative", "unknown"]

MAX_PATTERN_BYTES: Final = 16 * 2**20
MAX_CUTS: Final = 200

_WIDEST_HOLE_DEG: Final = 10.0  # on the axis, or straight behind
_STEP_DEG: Final = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False)
class Cut:
    """The co-polar levels in one plane, in the file's order; angles within -360 to 360°."""

    label: str
    angle_deg: Floats
    level_db: Floats
    unit: Unit
    bands: tuple[Band, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class PatternFile:
    """What a pattern file states. `peak_db` is in `peak_unit`.

    `bands` come from the fields that are meant for them, and `remarked_bands` from free text.
    """

    cuts: tuple[Cut, ...]
    peak_db: float | None = None
    peak_unit: Literal["dBi", "dBd", "dBd by default", "unknown"] = "dBi"
    bands: tuple[Band, ...] = ()
    remarked_bands: tuple[Band, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Side:
    """One side of a cut, against rising angles from the axis."""

    angle_deg: Floats
    level_db: Floats


def is_cross_polar(text: str) -> bool:
    """Tell whether a heading or a polarization such as ``H/V`` names the cross-polar pattern.

    >>> [is_cross_polar(text) for text in ("V/V", "H/V", "X-pol (dBi)", "max pol")]
    [False, True, True, False]
    """
    words = " ".join(re.findall(r"[a-z]+", text.casefold()))
    return bool(re.search(r"cross|\bx ?pol|\b(cx|xp|h ?v|v ?h|rh?cp lh?cp|lh?cp rh?cp)\b", words))


def sides(cut: Cut) -> list[Side]:
    """Split a cut at the axis. Both sides reach 180° if the cut goes all round."""
    if np.abs(cut.angle_deg).max() > 360:
        raise InputError(f"{cut.label} has an angle beyond 360°. Give angles in degrees.")
    angle, level = _with_steps(cut.angle_deg, cut.level_db)
    signed = wrap_deg(angle)
    away = np.abs(signed)
    shared = (away == 0) | (away == 180)
    # The row at 180° closes both sides only if the cut comes round to it from both.
    all_round = 360 - np.ptp(angle) <= _WIDEST_HOLE_DEG
    found = []
    for sign in (1, -1):
        own = (sign * signed > 0) & ~shared
        if own.any():
            reached = all_round | (angle == 180 * sign) | (away == 0)
            found.append(
                Side(*_highest(away[own | shared & reached], level[own | shared & reached]))
            )
    if not found:
        raise InputError(f"{cut.label} has no angle between 0 and 180°. Give the whole pattern.")
    first_deg = max(side.angle_deg[0] for side in found)
    if first_deg > _WIDEST_HOLE_DEG or (np.abs(angle).max() > 180 and not all_round):
        raise InputError(
            f"{cut.label} runs from {angle.min():g} to {angle.max():g}°, which leaves angles out. "
            "Give 0 to 180°, -180 to 180° or 0 to 360°, with the axis at 0°."
        )
    if all(side.angle_deg[-1] >= 180 - _WIDEST_HOLE_DEG / 2 for side in found):
        behind = max(side.level_db[-1] for side in found)
        found = [
            Side(*_highest(np.append(side.angle_deg, 180), np.append(side.level_db, behind)))
            for side in found
        ]
    return found


def envelope(parts: Sequence[Side]) -> Side:
    """Return the highest of sides whose levels are relative to the peak.

    Between the axis and a side's first angle its level is taken to be the peak's.
    """
    angle = np.unique(
        np.concatenate([[0.0], *(np.append(s.angle_deg, _edges(s)) for s in parts)]).clip(0, 180)
    )
    level = np.full(angle.shape, -np.inf)
    for side in parts:
        own = np.interp(angle, side.angle_deg, side.level_db, left=0.0, right=-np.inf)
        level = np.maximum(level, own)
    return Side(angle, level)


def _edges(side: Side) -> list[float]:
    """Return the angles just outside a side, where the envelope may jump."""
    return [side.angle_deg[0] - _STEP_DEG, side.angle_deg[-1] + _STEP_DEG]


def _with_steps(angle: Floats, level: Floats) -> tuple[Floats, Floats]:
    """Part the two rows of a vertical step, as envelopes have; the higher keeps the angle."""
    change = np.diff(angle)
    twice = np.flatnonzero(change == 0)
    in_order = (change >= 0).all() or (change <= 0).all()
    # If every angle comes twice, or any three times, the rows are several cuts interleaved.
    if not in_order or 2 * len(twice) >= len(angle) or (np.diff(twice) == 1).any():
        return angle, level
    twice = twice[(level[twice] != level[twice + 1]) & (angle[twice] % 180 != 0)]
    falls = level[twice] > level[twice + 1]
    parted = angle.copy()
    parted[twice + falls] += np.where(falls, _STEP_DEG, -_STEP_DEG) * np.sign(change.sum())
    return parted, level


def _highest(angle: Floats, level: Floats) -> tuple[Floats, Floats]:
    """Sort by angle, and keep the highest level at each."""
    angles, index = np.unique(angle.round(9), return_inverse=True)
    levels = np.full(angles.shape, -np.inf)
    np.maximum.at(levels, index, level)
    return angles, levels
