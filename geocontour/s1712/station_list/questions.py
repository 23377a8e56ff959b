"""What the user must say before a row may pass: what a column holds, or a value's unit."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Final

from geocontour.antenna.direction import Direction
from geocontour.s1712.site.station import Station
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.standard.rules import LARGE_DISH_EIRP_DBW
from geocontour.s1712.station_list.columns import COLUMNS, ESSENTIAL
from geocontour.s1712.station_list.pointing import ORBIT_COLUMNS
from geocontour.s1712.station_list.power import RANGE_COLUMNS, assumes_one_carrier
from geocontour.s1712.station_list.unread import UnreadColumn, unread_columns
from geocontour.tables import Row, Table
from geocontour.tables.choices import name_in_flag
from geocontour.tables.headers import Headers
from geocontour.tables.unused import is_headed_like, is_whole
from geocontour.tables.words import words_of

_SAMPLES: Final = 3
_WHOLE_POWERS: Final = ("eirp_dbw", "carrier_eirp_dbw")
# A column that is named after one of these settings was meant to be read, but a row cannot set it.
_OF_THE_STUDY: Final = {name for name in SiteStudy.spellings() if "_" in name} | {"arc", "n0"}
_HEIGHT, _POINTING, _ORBIT = "the default height", "a high satellite", "a GSO orbit"
_COUNT, _FREQUENCY, _BANDWIDTH = "one carrier", "no frequency", "no bandwidth"
_MINUTES, _FILE = "a position in whole degrees or minutes", "no pattern or horizon of its own"
_EIRP = "a power from its density alone"
_COULD_REPLACE: Final[dict[str, Callable[[UnreadColumn], bool]]] = {
    _HEIGHT: UnreadColumn.could_hold_height,
    _POINTING: UnreadColumn.could_hold_pointing,
    _ORBIT: UnreadColumn.could_hold_orbit,
    _COUNT: UnreadColumn.could_hold_count,
    _EIRP: UnreadColumn.could_hold_eirp,
    _FREQUENCY: UnreadColumn.could_hold_frequency,
    _BANDWIDTH: UnreadColumn.could_hold_bandwidth,
    _MINUTES: UnreadColumn.could_hold_minutes,
    _FILE: UnreadColumn.could_hold_file,
}


class Questions:
    """The open questions of a list, whose columns at `unread` are not used."""

    def __init__(self, table: Table, unread: Iterable[int], shared: SiteStudy) -> None:
        self._table, self._shared = table, shared
        self._columns = unread_columns(table, unread)
        self._texts: dict[tuple[str, ...], str] = {}

    def of_row(self, row: Row, station: Station, *, in_sum: bool = False) -> str:
        """Return what must be answered before a row may pass; "" if nothing.

        A large dish has no pfd limit, but its pfd counts `in_sum`.
        """
        doubts = {doubt.setting: doubt.text for doubt in station.doubts}
        is_limited = station.diameter_m < station.rule.max_diameter_m
        if (
            not is_limited
            and station.diameter_m % 1 == 0
            and station.eirp_dbw < LARGE_DISH_EIRP_DBW[0]
        ):
            doubts.setdefault(
                "diameter_m",
                f"A dish of {station.diameter_m:g} m has no pfd limit, but this one has the power "
                "of a small dish. Check that its size is not in feet or inches.",
            )
        if "eirp_dbw" in doubts:
            doubts["carrier_eirp_dbw"] = doubts["eirp_dbw"]
        asked = [
            f"{text} {unit_question(row, name)}"
            for name, text in doubts.items()
            if row.has(name) and not row.states_unit(name)
        ]
        if self._columns:
            defaults = self._defaults(row, station, has_pfd=is_limited or in_sum)
            if defaults not in self._texts:
                self._texts[defaults] = self._about_columns(defaults)
            asked.append(self._texts[defaults])
        return " ".join(filter(None, asked))

    def _defaults(self, row: Row, station: Station, *, has_pfd: bool) -> tuple[str, ...]:
        """Return what stands in for values that neither the row nor the study gives."""
        shared = self._shared
        is_placed = any(one.frequency_mhz or one.range_mhz for one in station.emissions)
        is_gso = station.satellite_deg or shared.arc_deg or isinstance(station.arc, Direction)
        taken = {
            _HEIGHT: has_pfd and shared.height_m is None and not _has_height(row),
            _POINTING: has_pfd and not station.is_pointed,
            _ORBIT: not (is_gso or station.rule.non_gso or any(map(row.has, ORBIT_COLUMNS))),
            _COUNT: assumes_one_carrier(row, shared),
            _EIRP: row.has("eirp_density_dbw") and not any(map(row.has, _WHOLE_POWERS)),
            _FREQUENCY: not is_placed and not any(map(row.has, RANGE_COLUMNS)),
            _BANDWIDTH: not is_placed and any(map(row.has, RANGE_COLUMNS)),
            _MINUTES: has_pfd and self._is_cut_short,
            _FILE: has_pfd and not (row.has("pattern") and row.has("horizon")),
        }
        return tuple(default for default, is_taken in taken.items() if is_taken)

    @cached_property
    def _is_cut_short(self) -> bool:
        """Whether a coordinate ends in whole degrees or minutes in every row."""
        table = self._table
        return any(name in table and is_whole(table, name) for name in ("lat_deg", "lon_deg"))

    @cached_property
    def _headed_like_ours(self) -> set[int]:
        """The columns whose headings suggest a value, even if the study or the row gives one."""
        headers = Headers(COLUMNS)
        stems = {name: headers.stems(name) for name in ESSENTIAL}
        named = {
            c.position for c in self._columns if "_".join(words_of(c.heading)) in _OF_THE_STUDY
        }
        return named | {
            column.position
            for name, hints in ESSENTIAL.items()
            for column in self._columns
            if is_headed_like(
                column.heading,
                column.texts,
                stems[name],
                hints,
                is_read=name in self._table,
            )
        }

    def _about_columns(self, defaults: Sequence[str]) -> str:
        fitting = {
            default: {c.position for c in self._columns if _COULD_REPLACE[default](c)}
            for default in defaults
        }
        doubted = self._headed_like_ours.union(*fitting.values())
        if not (columns := [column for column in self._columns if column.position in doubted]):
            return ""
        taken = ", ".join(default for default in defaults if fitting[default])
        shown = "; ".join(
            f"{self._table.label(column.position)} with "
            + ", ".join(repr(text[:30]) for text in column.texts[:_SAMPLES])
            for column in columns
        )
        names = [name_in_flag(self._table.header, column.position) for column in columns]
        named = " ".join(f'--column "{name}=QUANTITY"' for name in names)
        ignored = " ".join(f'--ignore-column "{name}"' for name in names)
        return (
            f"The row cannot pass{f' on assumptions ({taken})' if taken else ''} while the list "
            f"has unread columns that could change the verdict: {shown}. Say what each one holds: "
            f"{named}. The quantities are {', '.join(COLUMNS)}. Only for a column that says "
            f"nothing about the antenna, its place, its pointing or its signal, give {ignored}."
        )


def unit_question(row: Row, name: str) -> str:
    """Return the sentences that ask for the unit of one of our columns."""
    position, quantity = row.table.positions[name], name.rpartition("_")[0]
    return (
        f"The column {row.table.label(position)} names no unit. State it in the heading, or give "
        f'--column "{name_in_flag(row.table.header, position)}={quantity} (UNIT)".'
    )


def _has_height(row: Row) -> bool:
    return row.has("height_m") or row.has("point_height_m")
