"""The satellites of a study: where they stand, and the pfd that each puts on a receiver."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np

from geocontour import gso
from geocontour.angles import wrap_deg
from geocontour.errors import LimitError
from geocontour.files import InputFile
from geocontour.sharing.f1669.errors import SettingError
from geocontour.sharing.f1669.pfd import (
    PFD_MASKS,
    PFD_SPELLINGS,
    PfdMask,
    band_mask,
    pfd_column,
    read_pfd_table,
)
from geocontour.sharing.f1669.study import MaskStudy
from geocontour.tables import read_table
from geocontour.typing import Floats

MAX_SATELLITES: Final = 3600
DEFAULT_SPACING_DEG: Final = 2.0

_HORIZON_DEG: Final = -1e-6  # a satellite placed on the horizon must survive rounding
_LONGITUDE_SPELLINGS: Final = (
    "lon", "long", "longitude", "satellite longitude", "orbital position", "position", "slot",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, eq=False)
class VisibleSatellites:
    """Satellites as a receiver sees them: a row for each placement, a column for each satellite.

    `pfd_db` is minus infinity for one below the horizon.
    """

    azimuth_deg: Floats
    elevation_deg: Floats
    pfd_db: Floats
    assumptions: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Sky:
    """A study's satellites and pfd, read once for all its links.

    Attributes
    ----------
    satellite_deg, own_pfd_db
        Each listed satellite, and its own pfd or NaN. Both are empty for a full arc.
    pfd_mask
        None if each link's frequency decides.
    """

    satellite_deg: Floats
    own_pfd_db: Floats
    pfd_mask: PfdMask | None
    inputs: tuple[InputFile, ...]

    @property
    def is_full_arc(self) -> bool:
        """Whether satellites fill the arc at even spacing."""
        return not self.satellite_deg.size

    def view(self, study: MaskStudy, *, worst_case: bool) -> VisibleSatellites:
        """Return what the study's receiver sees."""
        lat_deg, frequency_ghz = study.require("lat_deg", "frequency_ghz")
        if self.is_full_arc:
            offsets, notes = _full_arc(study, worst_case)
        else:
            if study.lon_deg is None:
                raise SettingError(
                    "Listed satellites need the receiver's longitude: add `lon_deg`."
                )
            offsets, notes = self.satellite_deg[None, :] - study.lon_deg, []
        look = gso.look_angles(lat_deg=lat_deg, lon_deg=0.0, satellite_deg=offsets)
        visible = look.elevation_deg >= _HORIZON_DEG
        arrival_deg = look.elevation_deg.clip(min=0)

        own = np.nan if self.is_full_arc else self.own_pfd_db
        pfd_db = np.broadcast_to(own, offsets.shape)
        if np.isnan(own).any():
            mask = self.pfd_mask or band_mask(frequency_ghz)
            pfd_db = np.where(np.isnan(own), mask.pfd_db(arrival_deg), own)
            which = (
                "Every satellite" if np.isnan(own).all() else "A satellite with no pfd of its own"
            )
            notes.append(f"{which} reaches {mask.source}, in the link's channel and polarization.")
        if study.pfd_offset_db:
            notes.append(f"Every pfd is changed by {study.pfd_offset_db:+g} dB.")
        pfd_db = pfd_db + study.pfd_offset_db - _gas_db(study, arrival_deg, notes)

        if not visible.any():
            notes.append("No satellite is above the horizon, so there is no interference.")
        elif not self.is_full_arc and not visible.all():
            hidden = ", ".join(f"{lon:g}°" for lon in self.satellite_deg[~visible[0]][:10])
            more = " and others" if (~visible).sum() > 10 else ""
            notes.append(f"Satellites below the horizon add nothing: those at {hidden}{more}.")
        return VisibleSatellites(
            azimuth_deg=look.azimuth_deg,
            elevation_deg=arrival_deg,
            pfd_db=np.where(visible, pfd_db, -np.inf),
            assumptions=tuple(notes),
        )


def open_sky(study: MaskStudy) -> Sky:
    """Read the files that a study names."""
    longitudes: Floats = np.array(study.satellite_deg, dtype=float)
    own_db: Floats = np.full(longitudes.shape, np.nan)
    inputs = []
    if study.satellites is not None:
        table = read_table(
            study.satellites,
            columns={"satellite_deg": _LONGITUDE_SPELLINGS, "pfd_db": PFD_SPELLINGS},
            required=["satellite_deg"],
            by_position=["satellite_deg", "pfd_db"],
            max_rows=MAX_SATELLITES,
        )
        longitudes = np.append(longitudes, table.each(lambda row: row.longitude("satellite_deg")))
        own_db = np.append(own_db, pfd_column(table, default=np.nan))
        inputs.append(InputFile.of("satellites", Path(study.satellites)))
    if longitudes.size > MAX_SATELLITES:
        raise LimitError(f"There are over {MAX_SATELLITES:,} satellites. Use a full arc instead.")
    shared = study.given(("pfd_mask", "pfd_db", "pfd_table"))
    if shared and own_db.size and not np.isnan(own_db).any():
        raise SettingError(
            f"Every satellite in `satellites` has its own pfd, so `{shared[0]}` is not used. Drop "
            "it, or empty the cells that it should fill."
        )
    mask = PFD_MASKS.get(study.pfd_mask or "")
    if study.pfd_table is not None:
        mask = read_pfd_table(Path(study.pfd_table))
        inputs.append(InputFile.of("pfd", Path(study.pfd_table)))
    elif study.pfd_db is not None:
        source = f"{study.pfd_db:g} dB(W/(m² · MHz)) at all angles"
        mask = PfdMask(source=source, angle_deg=(0, 90), level_db=(study.pfd_db,) * 2)
    return Sky(satellite_deg=longitudes, own_pfd_db=own_db, pfd_mask=mask, inputs=tuple(inputs))


def _full_arc(study: MaskStudy, worst_case: bool) -> tuple[Floats, list[str]]:
    """Return longitudes relative to the receiver's, a row for each placement of the arc."""
    lat_deg, gain_dbi = study.require("lat_deg", "gain_dbi")
    spacing = study.spacing_deg or DEFAULT_SPACING_DEG
    if worst_case:
        # A step of 3.4 λ/D degrees keeps some satellite within 0.01 dB of the beam's peak.
        step = 3.4 / 10 ** ((gain_dbi - 7.7) / 20)
        even = np.linspace(0, spacing, max(8, math.ceil(spacing / step)), endpoint=False)
        special = [
            crossing.offset_deg
            for elevation in (0.0, max(study.elevation_deg or 0.0, 0.0))
            for crossing in gso.arc_crossings(lat_deg=lat_deg, elevation_deg=elevation)
        ]
        phases = np.append(even, special)
        note = f"Satellites stand {spacing:g}° apart, in their worst place for each azimuth."
    else:
        phases = np.array([-wrap_deg(study.lon_deg or 0.0)])
        origin = "the receiver's meridian" if study.lon_deg is None else "longitude 0"
        note = (
            f"By your own choice, satellites stand every {spacing:g}° from {origin}. Another "
            "placement can give over 10 dB more."
        )
    slots = np.arange(-math.ceil(82 / spacing), math.ceil(82 / spacing)) * spacing
    return (phases % spacing)[:, None] + slots, [note]


def _gas_db(study: MaskStudy, arrival_deg: Floats, notes: list[str]) -> Floats | float:
    if not study.gas_loss:
        notes.append("Gas loss is left out, which overstates the interference near the horizon.")
        return 0.0
    from geocontour.sharing.f1669.atmosphere import gas_loss_db

    if study.altitude_m is None:
        raise SettingError(
            "Gas loss falls with the receiver's height above the sea: add `altitude_m`."
        )
    notes.append(
        "Gas loss is P.676's along a straight ray through a standard atmosphere with "
        f"{study.vapour_g_m3:g} g/m³ of water vapour at sea level. Drier air gives less."
    )
    return gas_loss_db(
        arrival_deg,
        frequency_ghz=study.require("frequency_ghz")[0],
        altitude_m=study.altitude_m,
        vapour_g_m3=study.vapour_g_m3,
    )
