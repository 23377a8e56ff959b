"""What every antenna pattern offers."""

import abc
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from geocontour.errors import InputError
from geocontour.typing import Floats


@dataclass(frozen=True, kw_only=True)
class Pattern(abc.ABC):
    """An antenna's gain, taken to be the same all round its axis.

    Attributes
    ----------
    path
        The file it was read from; None for a Recommendation's pattern.
    assumptions
        Sentences on what was assumed, for the result that uses the pattern.
    """

    name: str
    peak_gain_dbi: float
    path: Path | None = None
    assumptions: tuple[str, ...] = ()

    def gain_dbi(self, off_axis_deg: ArrayLike) -> Floats:
        """Return the gain at angles from the axis, within ±180°."""
        angle = np.abs(np.asarray(off_axis_deg, dtype=float))
        if not np.all(angle <= 180):
            raise InputError("An off-axis angle is over 180° or not a number. Give 0 to 180.")
        return np.minimum(self._gain_dbi(angle), self.peak_gain_dbi)

    @abc.abstractmethod
    def _gain_dbi(self, angle: Floats) -> Floats:
        """Return the gain at checked angles of 0 to 180°."""


def match_name(text: str, names: tuple[str, ...]) -> str | None:
    """Return the Recommendation among `names` that `text` spells, with or without its edition.

    >>> match_name("ITU-R s580", ("S.580-6",)), match_name("S.580-5", ("S.580-6",))
    ('S.580-6', None)
    """
    key = re.sub(r"^(rec)?(itu-?r)?-?", "", re.sub(r"[\s.]", "", text.casefold()))
    for name in names:
        full = name.casefold().replace(".", "")
        if key in (full, full.partition("-")[0]):
            return name
    return None
