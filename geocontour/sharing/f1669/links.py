"""A list of fixed links: a verdict, or an error of its own, for every row."""

import dataclasses
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.progress import Progress, silent
from geocontour.sharing.f1669.check import MaskResult, check_under
from geocontour.sharing.f1669.errors import SettingError
from geocontour.sharing.f1669.overlooked import refuse_overlooked
from geocontour.sharing.f1669.sky import Sky, open_sky
from geocontour.sharing.f1669.study import RADIO_KEYS, MaskStudy
from geocontour.tables import Cell, Row, Table, read_table
from geocontour.tables.results import earlier_results

MAX_LINKS: Final = 100_000
# The columns that are added when a list is written back.
LINK_FIELDS: Final = (
    "verdict", "margin_db", "i_n_db", "limit_db", "mask_applied", "checked_at_deg",
    "off_crossing_deg", "depends_on_shape", "worst_case_margin_db", "error", "own_limit",
)  # fmt: skip

_AGREEMENT_DEG: Final = 2.0  # between a stated azimuth and the transmitter's bearing

_NUMBERS: Final = {
    "azimuth_deg": ("az", "bearing", "rx azimuth", "antenna azimuth", "azimut"),
    "elevation_deg": ("el", "elevation angle", "antenna elevation", "rx elevation"),
    "frequency_ghz": ("freq", "rx frequency"),
    "gain_dbi": ("gain (dB)", "antenna gain", "antenna gain (dB)", "rx gain", "peak gain"),
    "noise_figure_db": ("nf", "rx noise figure"),
    "feeder_loss_db": ("feed loss", "line loss"),
    "fade_margin_db": (),
    "atpc_range_db": ("atpc",),
    "altitude_m": ("elevation (m)", "altitude (m amsl)", "altitude (m asl)"),
    "link_length_km": ("length", "path length", "hop length", "distance"),
    "rain_rate_mm_h": ("rain rate", "rain rate (mm/h)"),
    "half_width_deg": (),
}
_COLUMNS: Final = {
    "name": ("link", "link name"),
    "lat": ("latitude", "rx lat", "rx latitude", "receiver lat", "receiver latitude"),
    "lon": (
        "long", "lng", "longitude", "rx lon", "rx long", "rx longitude", "receiver lon",
        "receiver longitude",
    ),
    "tx_lat": ("tx latitude", "transmitter lat", "transmitter latitude"),
    "tx_lon": ("tx long", "tx longitude", "transmitter lon", "transmitter longitude"),
    **_NUMBERS,
    "frequency_mhz": ("freq (MHz)", "rx frequency (MHz)"),
    "mask": (),
    "pattern": ("antenna pattern",),
    "polarization": ("polarisation", "pol"),
}  # fmt: skip
# What the heading of an unused column says, if it may give a value that the list seems to lack.
_HINTS: Final = {
    "fade_margin_db": r"margin|fade|\bffm\b",
    "rain_rate_mm_h": r"(?<![a-z])rain",
    "atpc_range_db": r"tpc|power.?control",
    "gain_dbi": r"gain",
    "noise_figure_db": r"noise|(?<![a-z])nf(?![a-z])",
    "frequency_ghz": r"freq",
    "elevation_deg": r"tilt|^(?!.*(ground|site|terrain)).*elev",
    "azimuth_deg": r"azim|bearing",
}
_OTHER_WAYS: Final = {
    "rain_rate_mm_h": "fade_margin_db",
    "frequency_ghz": "frequency_mhz",
    "azimuth_deg": "tx_lat",
}
_POLARIZATIONS: Final = {"h": "horizontal", "v": "vertical"}
_MARGIN_KEYS: Final = ("fade_margin_db", "rain_rate_mm_h")  # two ways to give one thing


@dataclass(frozen=True, kw_only=True, eq=False)
class LinkResult:
    """One row: its `result` or else its `error`, its place if readable, and its own cells."""

    name: str
    line: int = 0
    lat_deg: float | None = None
    lon_deg: float | None = None
    result: MaskResult | None = None
    error: str | None = None
    cells: tuple[Cell, ...] = ()

    @property
    def verdict(self) -> str:
        """The result's verdict, or "error"."""
        return self.result.verdict if self.result else "error"


@dataclass(frozen=True, kw_only=True, eq=False)
class LinkList:
    """The verdicts on a list, in its order. `header` is the list's own."""

    study: MaskStudy
    header: tuple[str, ...] = ()
    links: tuple[LinkResult, ...]
    inputs: tuple[InputFile, ...]

    @property
    def complies(self) -> bool:
        """Whether every link was checked and complies."""
        return all(link.verdict == "complies" for link in self.links)

    @property
    def own_limit(self) -> str | None:
        """For how many links the limit is the user's own, if for any. See `MaskSectors`."""
        count = sum(bool(link.result and link.result.own_limit) for link in self.links)
        return f"your own limit for {count:,} of them" if count else None

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What was assumed for any of the links."""
        results = (link.result for link in self.links if link.result)
        return tuple(dict.fromkeys(note for result in results for note in result.assumptions))


def check_mask_links(study: MaskStudy, *, progress: Progress = silent) -> LinkList:
    """Check every receiver in a table against its mask of F.1669-1, as `check_mask` does.

    Parameters
    ----------
    study
        Its `links` names the table. Its other settings fill in empty cells and absent columns; one
        that no row takes is refused.
    progress
        Called as a long list is checked.

    Returns
    -------
    LinkList
        For each row, its verdict and margin in dB, or the error that kept it from being checked.
    """
    if study.links is None:
        raise SettingError("This needs `links`. Give a CSV or XLSX table of receivers.")
    if place := study.given(("lat_deg", "lon_deg")):
        raise SettingError(f"Each row of `links` has its own position. Drop `{place[0]}`.")
    table = read_table(
        study.links,
        columns=_COLUMNS,
        required=["lat", "lon"],
        encoding=study.encoding,
        sheet=study.sheet,
        max_rows=MAX_LINKS,
        convert=True,
        results=LINK_FIELDS,
    )
    for key in RADIO_KEYS:
        in_mhz = key == "frequency_ghz" and "frequency_mhz" in table
        if getattr(study, key) is None and key not in table and not in_mhz:
            raise SettingError(
                f"{study.links} has no column {key}. Add one, or give `{key}` for all links."
            )
    _refuse_columns_of_settings(table)
    hints = {
        pattern: f"If it gives {key}, call it that."
        for key, pattern in _HINTS.items()
        if key not in table and _OTHER_WAYS.get(key, key) not in table
    }
    refuse_overlooked(table, hints, skip=earlier_results(table.header, LINK_FIELDS))
    sky = open_sky(study)
    links = []
    untaken = set(study.given(key for key in _COLUMNS if hasattr(MaskStudy, key)))
    for row in table:
        link, own = _check_row(row, study, sky)
        links.append(link)
        untaken &= own
        if len(table) > 100:
            progress("Checking links", len(links), len(table))
    if untaken:
        raise SettingError(
            f"No row of {study.links} takes `{min(untaken)}`, which only fills in what a row needs "
            "and leaves out. Drop it, or empty the cells that it should fill."
        )
    return LinkList(
        study=study,
        header=table.header,
        links=tuple(links),
        inputs=(InputFile.of("links", Path(study.links)), *sky.inputs),
    )


def _refuse_columns_of_settings(table: Table) -> None:
    """Refuse a column that is named after a setting which a row cannot have."""
    for position in table.other_positions:
        title = table.header[position]
        key = re.sub(r"\W+", "_", re.sub(r"[(\[].*", "", title).strip().casefold())
        name = MaskStudy.spellings().get(key)
        if name not in (None, "links", "sheet", "encoding"):
            raise SettingError(
                f"{table.path}: the column {title!r} is not used, since all links share that "
                f"setting. Give it once as `{name}`, and remove or rename the column."
            )


def _check_row(row: Row, study: MaskStudy, sky: Sky) -> tuple[LinkResult, set[str]]:
    """Return a row's result, and the settings for which it did not take the study's value."""
    known: dict[str, Any] = {"name": f"line {row.line}", "line": row.line, "cells": row.cells}
    try:
        known["name"] = row.text("name") or known["name"]
        place = {"lat_deg": row.latitude("lat"), "lon_deg": row.longitude("lon")}
        known |= place
        own = _settings(row, place, study)
        link = dataclasses.replace(study, links=None, sheet=None, encoding=None, **own)
        return LinkResult(**known, result=check_under(sky, link, curve=False)), set(own)
    except InputError as error:
        return LinkResult(**known, error=str(error)), set()


def _settings(row: Row, place: dict[str, float], study: MaskStudy) -> dict[str, Any]:
    values: dict[str, Any] = {key: row.number(key) for key in _NUMBERS if row.has(key)}
    values |= {key: row.text(key) for key in ("mask", "pattern") if row.has(key)}
    if not study.gas_loss:
        values.pop("altitude_m", None)
    if any(key in values for key in _MARGIN_KEYS):
        values = dict.fromkeys(_MARGIN_KEYS) | values
    if not (values.get("rain_rate_mm_h", study.rain_rate_mm_h) or study.cell_peak_rate_mm_h):
        values["polarization"] = MaskStudy.polarization
    elif text := row.text("polarization"):
        values["polarization"] = _POLARIZATIONS.get(text.casefold(), text)
    if row.has("frequency_mhz"):
        frequency_ghz = row.number("frequency_mhz") / 1000
        if abs(values.setdefault("frequency_ghz", frequency_ghz) - frequency_ghz) > 0.05:
            raise InputError("The frequencies in GHz and in MHz differ. Keep one.")
    if row.has("tx_lat") or row.has("tx_lon"):
        from geocontour.geo.measure import distance_and_bearing

        length_km, bearing_deg = map(
            float,
            distance_and_bearing(
                place["lon_deg"], place["lat_deg"], row.longitude("tx_lon"), row.latitude("tx_lat")
            ),
        )
        if not 0.01 <= length_km <= 60:
            raise InputError(
                f"The transmitter is {length_km:,.3f} km from the receiver. Check both positions: "
                "a link is 0.01 to 60 km long."
            )
        values.setdefault("link_length_km", length_km)
        stated_deg = values.setdefault("azimuth_deg", bearing_deg)
        if abs(wrap_deg(stated_deg - bearing_deg)) > _AGREEMENT_DEG:
            raise InputError(
                f"The azimuth is {stated_deg:g}°, but the transmitter lies at {bearing_deg:.1f}°. "
                "Give the receiving antenna's azimuth from true north, or leave it out."
            )
    return values | place
