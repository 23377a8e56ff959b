"""Aggregate I/N against azimuth at a fixed-link receiver, checked against its mask."""

import math
from dataclasses import dataclass, replace
from typing import Any, Final

import numpy as np

from geocontour import gso
from geocontour.angles import wrap_deg
from geocontour.antenna import Pattern, fixed_link_pattern
from geocontour.files import InputFile
from geocontour.sharing.f1669.equations import NOISE_ALLOWANCE_DB
from geocontour.sharing.f1669.errors import SettingError
from geocontour.sharing.f1669.masks import (
    BROADBAND_MASK,
    GENERAL_MASK,
    Mask,
    Shape,
    crossing_offset_deg,
)
from geocontour.sharing.f1669.sky import Sky, VisibleSatellites, open_sky
from geocontour.sharing.f1669.study import CELL_KEYS, RADIO_KEYS, MaskStudy
from geocontour.typing import Floats

THERMAL_NOISE_DBW_MHZ: Final = 10 * math.log10(1.380649e-23 * 290 * 1e6)
AZIMUTHS: Final = 3600

_BLOCK: Final = 200_000  # pairs of azimuth and satellite worked on at once
_SHAPE_WORDS: Final = {
    "linear": "falls in a straight line in dB from its peak to -10 dB",
    "rain-cell": "follows the moving rain cell's curve, stretched to its half-width",
    "flat": "stays at its peak over its whole width, which is the most lenient reading",
}


@dataclass(frozen=True, kw_only=True)
class Crossing:
    """An azimuth where the beam meets the GSO arc, and the longitude of the arc there."""

    azimuth_deg: float
    offset_deg: float  # east of the receiver
    satellite_deg: float | None  # None if the receiver's longitude is not given


@dataclass(frozen=True, kw_only=True, eq=False)
class MaskSectors:
    """Where a receiver's masks lie.

    Attributes
    ----------
    crossings
        East and west; none if the arc is lower than the beam, and -10 dB then holds all round.
    mask, masks
        The mask that judges the link; and it with both masks of the Recommendation.
    """

    study: MaskStudy
    crossings: tuple[Crossing, ...]
    mask: Mask
    masks: tuple[Mask, ...]
    assumptions: tuple[str, ...]

    @property
    def own_limit(self) -> str | None:
        """What stands in place of the Recommendation's masks and the cautious defaults, if any."""
        mask, study = self.mask, self.study
        parts = []
        if mask not in (GENERAL_MASK, BROADBAND_MASK):
            parts.append(f"a {mask.name} mask that is not one of F.1669-1's")
        if study.shape != "linear":
            parts.append(f"the {study.shape} shape")
        if study.worst_case is False and not (study.satellite_deg or study.satellites):
            parts.append("one placement of the arc only")
        return f"your own limit ({'; '.join(parts)})" if parts else None

    def offset_deg(self, azimuth_deg: Floats | float) -> Floats:
        """Return the azimuth distance to the nearer crossing; infinity if there is none."""
        return crossing_offset_deg(azimuth_deg, [c.azimuth_deg for c in self.crossings])

    def limit_at(
        self, azimuth_deg: Floats | float, mask: Mask | None = None, shape: Shape | None = None
    ) -> Floats:
        """Return the limit at azimuths, by default for the study's mask and shape."""
        offsets = self.offset_deg(azimuth_deg)
        return (mask or self.mask).limit_db(offsets, shape=shape or self.study.shape)


@dataclass(frozen=True, kw_only=True, eq=False)
class Curve:
    """I/N and its limit all round the horizon, at 0.1° and at every corner and peak."""

    azimuth_deg: Floats
    i_n_db: Floats
    limit_db: Floats

    def exceeded_deg(self) -> list[tuple[float, float]]:
        """Return the first and last azimuth, clockwise, of each stretch over the limit."""
        over = self.i_n_db > self.limit_db
        if over.all():
            return [(0.0, 360.0)]
        starts = self.azimuth_deg[over & ~np.roll(over, 1)]
        ends = self.azimuth_deg[over & ~np.roll(over, -1)]
        across_north = over[0] and over[-1]
        return list(zip(starts.tolist(), np.roll(ends, -int(across_north)).tolist(), strict=True))


@dataclass(frozen=True, kw_only=True, eq=False)
class MaskResult(MaskSectors):
    """The verdict on a receiver, at its own azimuth or, if it has none, at the worst one.

    Attributes
    ----------
    depends_on_shape
        The linear shape fails and the flat one passes, so the verdict rests on an assumption.
    margin_db, i_n_db
        Infinite if no satellite is above the horizon. N is kTBF + 1 dB.
    mask_margins_db
        The margin under each of `masks`, by name.
    worst_case_margin_db
        The margin with a full arc in its worst place, which is `margin_db` unless the study
        turns `worst_case` off. None for listed satellites.
    """

    complies: bool
    depends_on_shape: bool
    margin_db: float
    azimuth_deg: float
    i_n_db: float
    limit_db: float
    mask_margins_db: dict[str, float]
    worst_case_margin_db: float | None
    noise_dbw_mhz: float
    pattern: str
    visible_satellites: int
    curve: Curve | None
    inputs: tuple[InputFile, ...]

    @property
    def verdict(self) -> str:
        """One of "complies", "exceeds" and, for an excess that another shape allows, "in doubt"."""
        return "complies" if self.complies else "in doubt" if self.depends_on_shape else "exceeds"


def locate_masks(study: MaskStudy) -> MaskSectors:
    """Return the crossings and masks of a receiver, which needs only its latitude.

    The masks are those that F.1669-1 recommends. They lie where the beam crosses the GSO arc.

    Parameters
    ----------
    study
        Its position, its beam's elevation and its choice of mask are used. No interference is
        worked out and no verdict is given; `check_mask` does that.

    Returns
    -------
    MaskSectors
        The azimuths of the crossings in degrees from north, and the masks, as I/N in dB.

    Examples
    --------
    >>> sectors = locate_masks(MaskStudy(lat_deg=45))
    >>> [round(crossing.azimuth_deg, 1) for crossing in sectors.crossings]
    [98.8, 261.2]
    """
    if study.links is not None:
        raise SettingError("This study has `links`. Check it with check_mask_links.")
    (lat_deg,) = study.require("lat_deg")
    if study.half_width_deg and study.shape != "rain-cell" and (cell := study.given(CELL_KEYS)):
        raise SettingError(
            f"With `half_width_deg`, `{cell[0]}` matters only if `shape` is rain-cell. Drop one."
        )
    crossings = tuple(
        Crossing(
            azimuth_deg=found.azimuth_deg,
            offset_deg=found.offset_deg,
            satellite_deg=None
            if study.lon_deg is None
            else float(wrap_deg(study.lon_deg + found.offset_deg)),
        )
        for found in gso.arc_crossings(lat_deg=lat_deg, elevation_deg=_beam_deg(study))
    )
    mask = study.chosen_mask()
    return MaskSectors(
        study=study,
        crossings=crossings,
        mask=mask,
        masks=tuple(dict.fromkeys((GENERAL_MASK, BROADBAND_MASK, mask))),
        assumptions=tuple(_mask_assumptions(study, mask)),
    )


def check_mask(study: MaskStudy, *, curve: bool = True) -> MaskResult:
    """Sum the interference from the study's satellites, and compare it with the mask.

    The mask is that of F.1669-1 which fits the link's fade margin. A full arc is judged in its
    worst place, so the verdict does not depend on the receiver's longitude.

    Parameters
    ----------
    study
        One receiver, with at least `lat_deg`, `elevation_deg`, `frequency_ghz`, `gain_dbi` and
        `noise_figure_db`. Without `azimuth_deg` it is judged at its worst azimuth.
    curve
        Also work out every other azimuth of a receiver that has one of its own.

    Returns
    -------
    MaskResult
        The verdict, with I/N, its limit and the margin in dB. N is kTBF + 1 dB.

    Examples
    --------
    >>> link = MaskStudy(
    ...     lat_deg=45, elevation_deg=0, azimuth_deg=0, frequency_ghz=39.3, gain_dbi=44,
    ...     noise_figure_db=4,
    ... )
    >>> result = check_mask(link, curve=False)
    >>> result.verdict, result.limit_db
    ('complies', -10.0)
    """
    study.require("lat_deg", *RADIO_KEYS)
    return check_under(open_sky(study), study, curve=curve)


def check_under(sky: Sky, study: MaskStudy, *, curve: bool) -> MaskResult:
    """Check a receiver under satellites that are already read, as a list's rows share them."""
    *_, frequency_ghz, gain_dbi, noise_figure_db = study.require("lat_deg", *RADIO_KEYS)
    sectors = locate_masks(study)
    slides = sky.is_full_arc and study.worst_case is not False
    view = sky.view(study, worst_case=slides)
    name = study.pattern or ("F.1245" if sky.is_full_arc else "F.699")
    pattern = fixed_link_pattern(name, peak_gain_dbi=gain_dbi)
    noise_db = THERMAL_NOISE_DBW_MHZ + noise_figure_db + NOISE_ALLOWANCE_DB
    aperture_db = 10 * math.log10((0.299792458 / frequency_ghz) ** 2 / (4 * math.pi))

    def i_n_db(azimuths: Floats, seen: VisibleSatellites = view) -> Floats:
        mirror: Any = slice(None)
        if len(seen.pfd_db) > 1:  # a sliding arc is the same east and west
            azimuths, mirror = np.unique(np.abs(wrap_deg(azimuths)).round(9), return_inverse=True)
        flux_db = _gathered_db(seen, pattern, azimuths, _beam_deg(study))[mirror]
        return flux_db + aperture_db - study.feeder_loss_db - noise_db

    around = None
    if curve or study.azimuth_deg is None:
        azimuths = _azimuths(sectors, view)
        levels = i_n_db(azimuths)
        around = Curve(azimuth_deg=azimuths, i_n_db=levels, limit_db=sectors.limit_at(azimuths))
    if study.azimuth_deg is not None:
        azimuths = np.array([study.azimuth_deg % 360])
        levels = i_n_db(azimuths)

    def margins(mask: Mask | None = None, shape: Shape | None = None) -> Floats:
        return sectors.limit_at(azimuths, mask, shape) - levels

    # Rounded, so that the first of two mirror-image azimuths is always the one reported.
    worst = int(np.argmin(margins().round(9)))
    margin_db, limit_db = float(margins().min()), float(sectors.limit_at(azimuths[worst]))
    worst_case_db = margin_db if slides else None
    if sky.is_full_arc and not slides:
        slid = sectors.limit_at(azimuths) - i_n_db(azimuths, sky.view(study, worst_case=True))
        worst_case_db = min(margin_db, float(slid.min()))
    notes = [
        f"The antenna has the {pattern.name} pattern, and N is kTBF + 1 dB at 290 K.",
        *view.assumptions,
    ]
    if study.azimuth_deg is None:
        notes.append("With no azimuth given, the receiver is judged at its worst one.")
    if 40 < frequency_ghz < 40.5:
        notes.append("F.1669-1 does not cover 40-40.5 GHz; its masks are applied all the same.")
    return MaskResult(
        **vars(replace(sectors, assumptions=(*sectors.assumptions, *notes))),
        complies=margin_db >= 0,
        depends_on_shape=bool(margins(shape="linear").min() < 0 <= margins(shape="flat").min()),
        margin_db=margin_db,
        azimuth_deg=float(azimuths[worst]),
        i_n_db=float(levels[worst]),
        limit_db=limit_db,
        mask_margins_db={mask.name: float(margins(mask).min()) for mask in sectors.masks},
        worst_case_margin_db=worst_case_db,
        noise_dbw_mhz=noise_db,
        pattern=pattern.name,
        visible_satellites=int(np.isfinite(view.pfd_db).sum(axis=1).max()),
        curve=around if curve else None,
        inputs=sky.inputs,
    )


def _beam_deg(study: MaskStudy) -> float:
    return max(study.elevation_deg or 0.0, 0.0)


def _azimuths(sectors: MaskSectors, view: VisibleSatellites) -> Floats:
    """Return even steps, the masks' corners, and the azimuth of each satellite that stays put."""
    edges = [0.0, *(mask.half_width_deg + beyond for mask in sectors.masks for beyond in (0, 1e-6))]
    corners = [
        c.azimuth_deg + s * edge for c in sectors.crossings for edge in edges for s in (-1, 1)
    ]
    peaks = view.azimuth_deg[np.isfinite(view.pfd_db)] if len(view.pfd_db) == 1 else np.empty(0)
    return np.unique(np.concatenate([np.arange(AZIMUTHS) * 360 / AZIMUTHS, corners, peaks]) % 360)


def _gathered_db(
    view: VisibleSatellites, pattern: Pattern, azimuths: Floats, elevation_deg: float
) -> Floats:
    """Return the sum of pfd times gain at each azimuth, for the worst of the view's placements."""
    sums = []
    for block in np.array_split(azimuths, math.ceil(azimuths.size * view.pfd_db.size / _BLOCK)):
        angles = gso.off_axis_deg(
            azimuth_deg=block[:, None, None],
            elevation_deg=elevation_deg,
            bearing_deg=view.azimuth_deg,
            horizon_deg=view.elevation_deg,
        )
        power = np.exp((view.pfd_db + pattern.gain_dbi(angles)) * (math.log(10) / 10))
        sums.append(power.sum(axis=2).max(axis=1))
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.concatenate(sums))


def _mask_assumptions(study: MaskStudy, mask: Mask) -> list[str]:
    notes = [
        f"The mask {_SHAPE_WORDS[study.shape]}. That shape is an assumption: the text of "
        "F.1669-1 fixes only the peak and the width.",
        "The Earth is a smooth sphere, with no refraction and no shielding.",
    ]
    if study.rain_rate_mm_h is not None:
        notes.append(
            "The fade margin is the one that Table 2 gives for 99.999 % at "
            f"{study.rain_rate_mm_h:g} mm/h, with {study.polarization} polarization."
        )
    elif study.mask is None and study.fade_margin_db is None:
        notes.append(
            "With no mask or fade margin given, the general mask applies; it presumes a net fade "
            "margin of 14 dB."
        )
    if mask.name == "derived":
        notes.append(
            f"The derived mask is not one of F.1669-1's. It comes from {mask.cell.description} "
            f"moved over a link of {mask.link_length_km:.3g} km."
        )
    elif study.link_length_km and not study.length_matters():
        notes.append("The link's length does not change this mask. It is only drawn on a map.")
    if mask.name == "custom":
        notes.append("The custom mask is not one of F.1669-1's: its half-width is the user's own.")
    if study.elevation_deg is None:
        notes.append("With no elevation given, the beam is level.")
    elif study.elevation_deg < 0:
        notes.append("A beam tilted down is treated as level.")
    return notes
