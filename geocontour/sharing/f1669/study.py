"""The settings of an F.1669 study: the receiver, its mask and the satellites."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final, Literal

from geocontour.antenna import fixed_link_pattern
from geocontour.errors import InputError
from geocontour.parsing.settings import Settings, setting
from geocontour.parsing.text import read_toml
from geocontour.sharing.f1669.cells import MODEL_LINK_KM, ExponentialCell, RainCell, UniformCell
from geocontour.sharing.f1669.masks import (
    BROADBAND_MASK,
    GENERAL_MASK,
    WIDEST_DEG,
    Mask,
    derive_mask,
)

LINK = "Receiver"
MASK = "Mask"
SKY = "Satellites"
RAIN = "Derived masks"
LIST = "List of links"

RADIO_KEYS: Final = ("elevation_deg", "frequency_ghz", "gain_dbi", "noise_figure_db")
TABLE_FREQUENCY_GHZ: Final = 39.3

# Ways to say one thing. Choosing one of them as a change drops the others from a study file.
_ALTERNATIVES: Final = (
    ({"satellite_deg", "satellites"}, {"spacing_deg", "worst_case"}),
    ({"pfd_mask"}, {"pfd_db"}, {"pfd_table"}),
    ({"cell_peak_rate_mm_h"}, {"cell_radius_km", "cell_attenuation_db_km"}),
)


@dataclass(frozen=True, kw_only=True)
class MaskStudy(Settings):
    """A fixed-link receiver and the satellites in its sky.

    A check needs `lat_deg`, `elevation_deg`, `frequency_ghz`, `gain_dbi` and `noise_figure_db`.
    With `links`, the receiver's settings fill in what the list leaves out.
    """

    lat_deg: float | None = setting(None, "Latitude, north positive.", group=LINK, ge=-90, le=90)
    lon_deg: float | None = setting(None, "Longitude, east positive.", group=LINK, ge=-180, le=360)
    azimuth_deg: float | None = setting(
        None,
        "Where the antenna points; every azimuth must pass if absent.",
        group=LINK,
        ge=-180,
        le=360,
    )
    elevation_deg: float | None = setting(
        None, "The beam's elevation angle; 0 is level.", group=LINK, ge=-90, le=90
    )
    frequency_ghz: float | None = setting(None, "Frequency.", group=LINK, ge=37, le=42.5)
    gain_dbi: float | None = setting(None, "The antenna's peak gain.", group=LINK, ge=15, le=60)
    pattern: str | None = setting(
        None,
        "If absent, F.1245 for a full arc and F.699 for listed satellites.",
        group=LINK,
        metavar="F.1245|F.699",
    )
    noise_figure_db: float | None = setting(None, "Noise figure.", group=LINK, ge=0, le=30)
    feeder_loss_db: float = setting(0.0, "Loss from antenna to receiver.", group=LINK, ge=0, le=30)

    mask: Literal["general", "broadband", "derived"] | None = setting(
        None, "If absent, the one that fits the fade margin, or else general.", group=MASK
    )
    shape: Literal["linear", "rain-cell", "flat"] = setting(
        "linear", "How the limit falls from its peak to -10 dB.", group=MASK
    )
    fade_margin_db: float | None = setting(
        None, "The link's margin to severely errored seconds.", group=MASK, gt=0, le=100
    )
    atpc_range_db: float = setting(
        0.0, "The range of power control, taken off the fade margin.", group=MASK, ge=0, le=100
    )

    satellite_deg: tuple[float, ...] = setting(
        (), "A satellite's longitude; a full arc if absent.", group=SKY, ge=-180, le=360
    )
    satellites: str | None = setting(
        None,
        "A table of satellites: longitude, and optionally pfd.",
        group=SKY,
        path=True,
        metavar="FILE",
    )
    spacing_deg: float | None = setting(
        None, "The spacing of a full arc; 2° if absent.", group=SKY, ge=0.1, le=90
    )
    worst_case: bool = setting(
        False, "Slide the full arc to its worst place for each azimuth.", group=SKY
    )
    pfd_mask: Literal["37.5-40", "37.5-40-clear-sky", "40-40.5", "40.5-42", "42-42.5"] | None = (
        setting(None, "The pfd limit that satellites reach; by frequency if absent.", group=SKY)
    )
    pfd_db: float | None = setting(
        None, "One pfd at all angles, in dB(W/(m² · MHz)).", group=SKY, ge=-200, le=-50
    )
    pfd_table: str | None = setting(
        None, "A table of pfd against arrival angle.", group=SKY, path=True, metavar="FILE"
    )
    pfd_offset_db: float = setting(0.0, "Added to every pfd.", group=SKY, ge=-60, le=60)
    gas_loss: bool = setting(False, "Credit the loss in oxygen and water vapour.", group=SKY)
    altitude_m: float | None = setting(
        None, "The receiver's height above the sea, for gas loss.", group=SKY, ge=-450, le=9000
    )
    vapour_g_m3: float = setting(
        7.5, "Water vapour at sea level, for gas loss.", group=SKY, ge=0, le=40
    )

    half_width_deg: float | None = setting(
        None, "A half-width of your own choice.", group=RAIN, gt=0, le=WIDEST_DEG
    )
    link_length_km: float | None = setting(
        None, "The link's length; 0.7 km if absent.", group=RAIN, ge=0.01, le=60
    )
    cell_radius_km: float | None = setting(
        None, "The radius of a uniform rain cell; 0.2 km if absent.", group=RAIN, ge=0.01, le=20
    )
    cell_attenuation_db_km: float | None = setting(
        None, "Its attenuation; 50 if absent.", group=RAIN, metavar="DB/KM", ge=0.1, le=200
    )
    cell_peak_rate_mm_h: float | None = setting(
        None, "Use an exponential cell with this peak rain rate.", group=RAIN, gt=5, le=500
    )
    polarization: Literal["horizontal", "vertical"] = setting(
        "horizontal", "The polarization, for rain attenuation.", group=RAIN
    )
    rain_rate_mm_h: float | None = setting(
        None,
        "In a derivation: the rate for 0.01 % of the year, to give the link's rain margin.",
        group=RAIN,
        gt=0,
        le=500,
    )

    links: str | None = setting(
        None,
        "A CSV or XLSX table with one receiver in each row.",
        group=LIST,
        path=True,
        metavar="FILE",
    )
    sheet: str | None = setting(None, "The sheet of the list's workbook.", group=LIST)
    encoding: str | None = setting(None, "The list's text encoding, such as cp1251.", group=LIST)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pattern is not None:
            fixed_link_pattern(self.pattern, peak_gain_dbi=self.gain_dbi or 40)
        if sum(value is not None for value in (self.pfd_mask, self.pfd_db, self.pfd_table)) > 1:
            raise InputError("Give only one of pfd_mask, pfd_db and pfd_table.")
        if (self.satellite_deg or self.satellites) and (self.worst_case or self.spacing_deg):
            raise InputError(
                "worst_case and spacing_deg describe a full arc. Drop them, or the satellites."
            )
        if self.cell_peak_rate_mm_h and (self.cell_radius_km or self.cell_attenuation_db_km):
            raise InputError(
                "cell_peak_rate_mm_h sets the cell's size and attenuation. Drop it, or those two."
            )
        if self.mask in ("general", "broadband") and self._asks_for_own_mask:
            raise InputError(
                f"The {self.mask} mask is fixed, so a rain cell or half_width_deg cannot change "
                "it. Set mask to derived, or drop them."
            )

    @property
    def _asks_for_own_mask(self) -> bool:
        sizes = (self.cell_radius_km, self.cell_attenuation_db_km, self.cell_peak_rate_mm_h)
        return any((*sizes, self.half_width_deg))

    @property
    def asks_for_verdict(self) -> bool:
        """Whether the study says more than where the receiver stands and which mask it has."""
        radio = (self.frequency_ghz, self.gain_dbi, self.noise_figure_db, self.pattern)
        sky = (self.satellites, self.spacing_deg, self.pfd_mask, self.pfd_db, self.pfd_table)
        switches = (self.satellite_deg, self.worst_case, self.gas_loss, self.pfd_offset_db)
        return any(switches) or any(value is not None for value in (*radio, *sky))

    def require(self, *names: str) -> tuple[float, ...]:
        """Return the values of settings, all of which must be present."""
        if missing := [name for name in names if getattr(self, name) is None]:
            raise InputError(f"No value is given for {', '.join(missing)}. Add what is missing.")
        return tuple(getattr(self, name) for name in names)

    def net_margin_db(self) -> float | None:
        """Return the fade margin less the range of power control, if the margin is known."""
        if self.fade_margin_db is None:
            if self.atpc_range_db:
                raise InputError("atpc_range_db is taken off the fade margin: add fade_margin_db.")
            return None
        if self.atpc_range_db >= self.fade_margin_db:
            raise InputError("atpc_range_db leaves no fade margin. Give the margin at full power.")
        return round(self.fade_margin_db - self.atpc_range_db, 9)

    def rain_cell(self) -> RainCell:
        """Return the cell from which a mask is derived."""
        if self.cell_peak_rate_mm_h:
            return ExponentialCell(
                peak_rate_mm_h=self.cell_peak_rate_mm_h,
                frequency_ghz=self.frequency_ghz or TABLE_FREQUENCY_GHZ,
                polarization=self.polarization,
            )
        return UniformCell(
            radius_km=self.cell_radius_km or UniformCell.radius_km,
            attenuation_db_km=self.cell_attenuation_db_km or UniformCell.attenuation_db_km,
        )

    def chosen_mask(self) -> Mask:
        """Return the mask that judges the link: never one that presumes more margin than it has."""
        margin_db = self.net_margin_db()
        if self.mask != "derived" and not self._asks_for_own_mask:
            for mask in (GENERAL_MASK, BROADBAND_MASK):
                fits = margin_db is None or margin_db >= mask.fade_margin_db
                if self.mask in (mask.name, None) and fits:
                    return mask
                if self.mask == mask.name:
                    raise InputError(
                        f"The {mask.name} mask presumes a net fade margin of "
                        f"{mask.fade_margin_db:g} dB, and the link has {margin_db:g} dB. Leave "
                        "out mask to get the one that fits."
                    )
        if margin_db is None:
            raise InputError("A derived mask needs fade_margin_db. Give the link's margin.")
        model: dict[str, Any] = {
            "fade_margin_db": margin_db,
            "cell": self.rain_cell(),
            "link_length_km": self.link_length_km or MODEL_LINK_KM,
        }
        if self.half_width_deg:
            return Mask(name="custom", half_width_deg=self.half_width_deg, **model)
        return derive_mask(**model)


def read_mask_study(path: str | os.PathLike[str] | None, **changes: Any) -> MaskStudy:
    """Read a TOML study file, if any. `changes` override its settings."""
    values: dict[str, Any] = {}
    if path is not None:
        content = read_toml(path)
        try:
            values = MaskStudy.named(content, Path(path).parent)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    changes = MaskStudy.named(changes)
    for ways in _ALTERNATIVES:
        if any(changes.keys() & way for way in ways):
            displaced = set().union(*(way for way in ways if not changes.keys() & way))
            values = {name: value for name, value in values.items() if name not in displaced}
    return MaskStudy(**(values | changes))
