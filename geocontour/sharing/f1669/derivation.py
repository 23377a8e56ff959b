"""How a mask follows from a fade margin and a rain cell, with Tables 1 to 3 of F.1669-1."""

import dataclasses
from dataclasses import dataclass
from typing import Final

from geocontour.sharing.f1669 import equations
from geocontour.sharing.f1669.cells import ExponentialCell
from geocontour.sharing.f1669.masks import BROADBAND_MASK, GENERAL_MASK, Mask, cell_curve
from geocontour.sharing.f1669.rain import Polarization, rain_margin_db
from geocontour.sharing.f1669.study import CELL_KEYS, TABLE_FREQUENCY_GHZ, MaskStudy
from geocontour.typing import Floats

TABLE_2_LENGTHS_KM: Final = tuple(tenths / 10 for tenths in range(1, 17))
TABLE_2_RATES_MM_H: Final = (12, 22, 42, 63, 95)
TABLE_3_RATES_MM_H: Final = tuple(range(200, 0, -20))


@dataclass(frozen=True, kw_only=True)
class RainMargins:
    """A column of Table 2: the margin for 99.999 % at each of `TABLE_2_LENGTHS_KM`."""

    polarization: Polarization
    rain_rate_mm_h: float
    below_30_deg: bool
    margin_db: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class MaskDerivation:
    """A mask and the steps to it.

    Attributes
    ----------
    threshold_margins_db
        Table 1 for this fade margin.
    offset_deg, i_n0_db, correlated_share
        The moving cell's curve against N_0 = kTBF (equation 7), and its p (equation 10).
    rain_margin_db
        What the study's link needs for 99.999 %; None without a rain rate.
    rain_margins, cell_radii_km
        Table 2 at `frequency_ghz`, and Table 3: ρ_0 by peak rain rate.
    """

    study: MaskStudy
    mask: Mask
    threshold_margins_db: dict[str, float]
    offset_deg: Floats
    i_n0_db: Floats
    correlated_share: Floats
    frequency_ghz: float
    rain_margin_db: float | None
    rain_margins: tuple[RainMargins, ...]
    cell_radii_km: dict[int, float]
    assumptions: tuple[str, ...]


def rain_margin_table(*, frequency_ghz: float = TABLE_FREQUENCY_GHZ) -> tuple[RainMargins, ...]:
    """Return Table 2. As printed, its last column alone is for latitudes below 30°."""
    polarizations: tuple[Polarization, ...] = ("horizontal", "vertical")
    columns = []
    for polarization in polarizations:
        for rate in TABLE_2_RATES_MM_H:
            tropical = (polarization, rate) == ("vertical", 95)
            margins = (
                rain_margin_db(
                    link_length_km=length_km,
                    rain_rate_mm_h=rate,
                    lat_deg=0 if tropical else 45,
                    frequency_ghz=frequency_ghz,
                    polarization=polarization,
                )
                for length_km in TABLE_2_LENGTHS_KM
            )
            columns.append(
                RainMargins(
                    polarization=polarization,
                    rain_rate_mm_h=rate,
                    below_30_deg=tropical,
                    margin_db=tuple(margins),
                )
            )
    return tuple(columns)


def unused_in_derivation(study: MaskStudy) -> list[str]:
    """Return the settings that are given, but have no part in deriving a mask."""
    used = {*CELL_KEYS, "half_width_deg", "link_length_km", "rain_rate_mm_h", "polarization"}
    used |= {"fade_margin_db", "atpc_range_db", "frequency_ghz"}
    if study.rain_rate_mm_h:
        used.add("lat_deg")
    if study.mask == "derived" or not (study.fade_margin_db or study.rain_rate_mm_h):
        used.add("mask")
    return study.given(f.name for f in dataclasses.fields(study) if f.name not in used)


def explain_mask(study: MaskStudy) -> MaskDerivation:
    """Derive the mask for the study's fade margin, rain cell and link length.

    A rain cell is moved over the link, and equations (7) and (10) of F.1669-1 are applied at each
    azimuth offset.

    Parameters
    ----------
    study
        Without a fade margin, the rain margin is taken if there is a rain rate, or else the margin
        of the study's mask. Its assumptions name the settings that a derivation does not use.

    Returns
    -------
    MaskDerivation
        The mask, the cell's curve in dB against degrees of offset, and Tables 1 to 3.

    Examples
    --------
    >>> explain_mask(MaskStudy(fade_margin_db=14)).mask.peak_db
    4.0
    """
    frequency_ghz = study.frequency_ghz or TABLE_FREQUENCY_GHZ
    needed_db = study.rain_margin_db()
    named = BROADBAND_MASK if study.mask == "broadband" else GENERAL_MASK
    mask = dataclasses.replace(
        study,
        mask="derived",
        fade_margin_db=study.fade_margin_db or needed_db or named.fade_margin_db,
        rain_rate_mm_h=None,
        polarization=study.polarization if study.cell_peak_rate_mm_h else MaskStudy.polarization,
    ).chosen_mask()
    offsets, levels = cell_curve(mask.fade_margin_db, mask.cell, mask.link_length_km)
    notes = [
        "Both paths are horizontal, the cell stands wherever it does most harm, and rain is the "
        "only cause of fading.",
        "Rain attenuation follows P.838-1 and the P.530 method of its day, which reproduce "
        "Table 2. Today's editions give higher margins.",
    ]
    if mask.name == "derived":
        notes.append(
            "The half-width is the widest whose straight line stays under the curve. F.1669-1 "
            "widened its own 6° and 2° to 15° and 5° by judgement; this one is not widened."
        )
    if isinstance(mask.cell, ExponentialCell):
        notes.append(
            "F.1669-1 cites the exponential cell only as evidence of size. Moving one over the "
            "link is an extension, and holds for that one peak rate."
        )
    if unused := unused_in_derivation(study):
        notes.append(f"A derivation gives no verdict, and does not use {', '.join(unused)}.")
    return MaskDerivation(
        study=study,
        mask=mask,
        threshold_margins_db=equations.threshold_margins_db(fade_margin_db=mask.fade_margin_db),
        offset_deg=offsets,
        i_n0_db=levels,
        correlated_share=equations.correlated_share(
            fade_margin_db=mask.fade_margin_db, i_n0_db=levels
        ),
        frequency_ghz=frequency_ghz,
        rain_margin_db=needed_db,
        rain_margins=rain_margin_table(frequency_ghz=frequency_ghz),
        cell_radii_km={r: ExponentialCell(peak_rate_mm_h=r).radius_km for r in TABLE_3_RATES_MM_H},
        assumptions=tuple(notes),
    )
