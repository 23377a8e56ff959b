"""The settings of an F.1669 study: the receiver, its mask and the satellites."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final, Literal

from geocontour.antenna import fixed_link_pattern
from geocontour.errors import InputError
from geocontour.parsing.settings import Settings, setting
from geocontour.parsing.text import read_toml
from geocontour.sharing.f1669.cells import MODEL_LINK_KM, ExponentialCell, RainCell, UniformCell
from geocontour.sharing.f1669.errors import SettingError
from geocontour.sharing.f1669.masks import (
    BROADBAND_MASK,
    GENERAL_MASK,
    WIDEST_DEG,
    Mask,
    derive_mask,
)
from geocontour.sharing.f1669.rain import rain_margin_db

LINK = "Receiver"
MASK = "Mask"
SKY = "Satellites"
RAIN = "Derived masks"
LIST = "List of links"

RADIO_KEYS: Final = ("elevation_deg", "frequency_ghz", "gain_dbi", "noise_figure_db")
CELL_KEYS: Final = ("cell_radius_km", "cell_attenuation_db_km", "cell_peak_rate_mm_h")
TABLE_FREQUENCY_GHZ: Final = 39.3

_SKY_KEYS: Final = (
    "satellite_deg",
    "satellites",
    "spacing_deg",
    "worst_case",
    "pfd_mask",
    "pfd_db",
    "pfd_table",
    "pfd_offset_db",
    "gas_loss",
)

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
    With `links`, the receiver's settings fill in what the list leaves out. Positions may be text,
    such as ``"35°10'N"`` or ``"30W"``.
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
    worst_case: bool | None = setting(
        None,
        "Slide a full arc to its worst place for each azimuth, as is done by default. If off, "
        "its satellites stand at multiples of the spacing.",
        group=SKY,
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
        "The rate for 0.01 % of the year. With the link's length it gives the fade margin.",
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
        try:
            super().__post_init__()
        except InputError as error:
            raise SettingError(re.sub(r"^\w+", r"`\g<0>`", str(error))) from None
        if self.pattern is not None:
            try:
                fixed_link_pattern(self.pattern, peak_gain_dbi=self.gain_dbi or 40)
            except InputError as error:
                raise SettingError(f"`pattern`: {error}") from None
        self._refuse_conflicts()

    def _refuse_conflicts(self) -> None:
        """Refuse settings that contradict each other, or that nothing would use."""
        if len(self.given(("pfd_mask", "pfd_db", "pfd_table"))) > 1:
            raise SettingError("Give only one of `pfd_mask`, `pfd_db` and `pfd_table`.")
        if (self.satellite_deg or self.satellites) and (self.worst_case or self.spacing_deg):
            raise SettingError(
                "`worst_case` and `spacing_deg` describe a full arc. Drop them, or the satellites."
            )
        if self.cell_peak_rate_mm_h and (self.cell_radius_km or self.cell_attenuation_db_km):
            raise SettingError(
                "`cell_peak_rate_mm_h` sets the cell's size and attenuation. Drop it, or "
                "`cell_radius_km` and `cell_attenuation_db_km`."
            )
        if self.mask in ("general", "broadband") and self._asks_for_own_mask:
            raise SettingError(
                f"The {self.mask} mask is fixed, so a rain cell or `half_width_deg` cannot change "
                "it. Set `mask` to derived, or drop them."
            )
        has_rain = self.rain_rate_mm_h or self.cell_peak_rate_mm_h or self.links
        for names, is_used, needed in (
            (("altitude_m", "vapour_g_m3"), self.gas_loss, "`gas_loss`"),
            (("sheet", "encoding"), self.links, "`links`"),
            (("polarization",), has_rain, "`rain_rate_mm_h` or `cell_peak_rate_mm_h`"),
        ):
            if not is_used and (unused := self.given(names)):
                raise SettingError(
                    f"`{unused[0]}` is used only with {needed}. Add that, or drop it."
                )

    def given(self, names: Iterable[str]) -> list[str]:
        """Return those of some settings that are not at their default."""
        return [name for name in names if getattr(self, name) != getattr(MaskStudy, name)]

    @property
    def _asks_for_own_mask(self) -> bool:
        return bool(self.given((*CELL_KEYS, "half_width_deg")))

    @property
    def asks_for_verdict(self) -> bool:
        """Whether the study says more than where the receiver stands and which mask it has."""
        radio = ("frequency_ghz", "gain_dbi", "noise_figure_db", "pattern", "feeder_loss_db")
        return bool(self.given((*radio, *_SKY_KEYS)))

    def require(self, *names: str) -> tuple[float, ...]:
        """Return the values of settings, all of which must be present."""
        if missing := [name for name in names if getattr(self, name) is None]:
            listed = ", ".join(f"`{name}`" for name in missing)
            raise SettingError(f"No value is given for {listed}. Add what is missing.")
        return tuple(getattr(self, name) for name in names)

    def rain_margin_db(self) -> float | None:
        """Return the margin that the link needs for 99.999 % (Table 2), if it has a rain rate."""
        if self.rain_rate_mm_h is None:
            return None
        return rain_margin_db(
            link_length_km=self.link_length_km or MODEL_LINK_KM,
            rain_rate_mm_h=self.rain_rate_mm_h,
            lat_deg=self.require("lat_deg")[0],
            frequency_ghz=self.frequency_ghz or TABLE_FREQUENCY_GHZ,
            polarization=self.polarization,
        )

    def net_margin_db(self) -> float | None:
        """Return the fade margin, given or from the rain rate, less the range of power control."""
        margin_db = self.fade_margin_db
        if self.rain_rate_mm_h is not None:
            if margin_db is not None:
                raise SettingError(
                    "`rain_rate_mm_h` gives the link's fade margin, and so does `fade_margin_db`. "
                    "Drop one of them."
                )
            if self.link_length_km is None:
                raise SettingError(
                    "The fade margin from `rain_rate_mm_h` depends on the link's length: add "
                    "`link_length_km`."
                )
            margin_db = self.rain_margin_db()
        if margin_db is None:
            if self.atpc_range_db:
                raise SettingError(
                    "`atpc_range_db` is taken off the fade margin: add `fade_margin_db`."
                )
            return None
        if self.atpc_range_db >= margin_db:
            raise SettingError(
                f"`atpc_range_db` leaves no fade margin of the link's {margin_db:.3g} dB. Give the "
                "margin at full power as `fade_margin_db`."
            )
        return round(margin_db - self.atpc_range_db, 9)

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
                    raise SettingError(
                        f"The {mask.name} mask presumes a net fade margin of "
                        f"{mask.fade_margin_db:g} dB, and the link has {margin_db:.4g} dB. Leave "
                        "out `mask` to get the one that fits."
                    )
        if margin_db is None:
            raise SettingError("A derived mask needs `fade_margin_db`. Give the link's margin.")
        length_km = self.link_length_km or MODEL_LINK_KM
        if self.rain_rate_mm_h and self.mask is None and not self._asks_for_own_mask:
            # A shorter link has a wider mask. An estimated margin does not earn that credit.
            length_km = max(length_km, MODEL_LINK_KM)
        model: dict[str, Any] = {
            "fade_margin_db": margin_db,
            "cell": self.rain_cell(),
            "link_length_km": length_km,
        }
        if self.half_width_deg:
            return Mask(name="custom", half_width_deg=self.half_width_deg, **model)
        return derive_mask(**model)

    def length_matters(self) -> bool:
        """Tell whether the link's length has a part in its mask."""
        name = self.chosen_mask().name
        follows_cell = name == "derived" or (name == "custom" and self.shape == "rain-cell")
        return follows_cell or self.rain_rate_mm_h is not None


def read_mask_study(path: str | os.PathLike[str] | None, **changes: Any) -> MaskStudy:
    """Read the settings of an F.1669-1 study from a TOML file.

    Parameters
    ----------
    path
        The study file, or None for `changes` alone. The files that it names are relative to it.
    **changes
        Settings of `MaskStudy` that override the file's. One that replaces another, as listed
        satellites do a full arc, drops the file's value of that other.

    Returns
    -------
    MaskStudy
        The study, for `locate_masks`, `check_mask`, `check_mask_links` or `explain_mask`.

    Examples
    --------
    >>> read_mask_study(None, lat="45°30'N", lon="30W").lon_deg
    -30.0
    """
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
