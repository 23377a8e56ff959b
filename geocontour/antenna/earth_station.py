"""Earth-station patterns in 13.75-14 GHz: S.580-6 and S.465-6 with the main beam of S.1712."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final

import numpy as np

from geocontour.antenna.dish import WAVELENGTH_M, dish_gain_dbi, main_beam_db
from geocontour.antenna.fixed import appendix_8_pattern
from geocontour.antenna.pattern import Pattern, match_name
from geocontour.errors import InputError, did_you_mean
from geocontour.typing import Floats

S580: Final = "S.580-6"
S465: Final = "S.465-6"

_SMALL_RATIO: Final = 50  # the D/λ below which S.580-6 does not apply
SMALLEST_S580_M: Final = _SMALL_RATIO * WAVELENGTH_M
_DIAMETERS_M: Final = (0.1, 100.0)


@dataclass(frozen=True, kw_only=True)
class _DishPattern(Pattern):
    diameter_m: float
    tight: bool  # the side lobes of S.580-6, not those of S.465-6

    def _gain_dbi(self, angle: Floats) -> Floats:
        ratio = self.diameter_m / WAVELENGTH_M
        if ratio >= _SMALL_RATIO:
            first_deg = max(1.0, 100 / ratio)
        else:
            first_deg = max(2.0, 114 * ratio**-1.09)
        slope = 25 * np.log10(np.maximum(angle, first_deg))
        lobes = np.where(angle < 48, 32 - slope, -10.0)
        if self.tight:
            lobes = np.where(angle <= 20, 29 - slope, np.where(angle <= 26.3, -3.5, lobes))
        beam = self.peak_gain_dbi + main_beam_db(angle, self.diameter_m)
        return np.where(angle < first_deg, np.maximum(beam, lobes), lobes)


def earth_station_pattern(name_or_path: str | os.PathLike[str], *, diameter_m: float) -> Pattern:
    """Return the pattern of a dish that transmits in 13.75-14 GHz.

    Parameters
    ----------
    name_or_path
        ``S.580-6``, ``S.465-6``, or the operator's own pattern in a CSV, XLSX, MSI or NSMA file.
    diameter_m
        Sets the main beam, and the peak gain of a file that gives none.

    Returns
    -------
    Pattern
        The gain in dBi against the off-axis angle in degrees, with what was assumed for it. The
        named patterns have the main beam of S.1712 and the side lobes of their Recommendation.

    Raises
    ------
    InputError
        If the name is not known, or the file is unclear or is for another band.

    Examples
    --------
    >>> earth_station_pattern("S.580-6", diameter_m=1.2).gain_dbi([0, 7, 90]).round(1).tolist()
    [43.0, 7.9, -10.0]
    """
    low, high = _DIAMETERS_M
    if not low <= diameter_m <= high:
        raise InputError(f"diameter_m = {diameter_m:g} is out of range. Give {low:g} to {high:g}.")
    text = os.fspath(name_or_path)
    if name := match_name(text, (S580, S465)):
        return _reference_pattern(name, diameter_m)
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib raises on an unknown user)
    if not os.path.isfile(path):  # noqa: PTH113 (pathlib raises on a name that is too long)
        raise InputError(_not_found(text, path))
    from geocontour.antenna.operator_pattern import read_operator_pattern

    return read_operator_pattern(path, diameter_m=diameter_m)


def small_dish_pattern(name_or_path: str, *, diameter_m: float) -> Pattern:
    """Return `earth_station_pattern`, but with Appendix 8 for a dish that S.580-6 leaves out."""
    pattern = earth_station_pattern(name_or_path, diameter_m=diameter_m)
    if diameter_m >= SMALLEST_S580_M or not match_name(name_or_path, (S580,)):
        return pattern
    note = (
        f"{S580} does not cover a dish under {SMALLEST_S580_M:.2f} m, so the antenna has the "
        "pattern of Appendix 8 to the Radio Regulations, at 65 % efficiency."
    )
    appendix_8 = appendix_8_pattern(
        peak_gain_dbi=pattern.peak_gain_dbi, diameter_wavelengths=diameter_m / WAVELENGTH_M
    )
    return replace(appendix_8, assumptions=(note,))


def _reference_pattern(name: str, diameter_m: float) -> Pattern:
    ratio = diameter_m / WAVELENGTH_M
    assumptions = []
    if name == S580 and ratio < _SMALL_RATIO:
        name = S465
        assumptions.append(
            f"{S580} does not cover a dish under {SMALLEST_S580_M:.2f} m, so the "
            f"higher side lobes of {S465} are used."
        )
    assumptions.append(
        f"The antenna has the main beam of S.1712 at 65 % efficiency and the side lobes of {name}; "
        "between the two, the gain stays at the level of the first side lobe."
    )
    return _DishPattern(
        name=name,
        peak_gain_dbi=dish_gain_dbi(diameter_m),
        assumptions=tuple(assumptions),
        diameter_m=diameter_m,
        tight=name == S580,
    )


def _not_found(text: str, path: Path) -> str:
    try:
        beside = [entry.name for entry in path.parent.iterdir()]
    except (OSError, ValueError):
        beside = []
    hint = did_you_mean(path.name, [S580, S465, *(name for name in beside if name != path.name)])
    return (
        f"The antenna pattern {text!r} is neither a file nor a known name.{hint} "
        f"Give {S580}, {S465}, or the path of a CSV, XLSX, MSI or NSMA file."
    )
