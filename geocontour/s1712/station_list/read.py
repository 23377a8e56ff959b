"""Station lists as people keep them: a table, or a layer of points."""

import logging
import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Final

from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.vectors.read import split_source
from geocontour.s1712.site.study import LARGEST_REAL_DISH_M, LIST_SETTINGS, SiteStudy
from geocontour.s1712.standard.carriers import Carrier
from geocontour.s1712.station_list.columns import MAX_STATIONS, RESULT_COLUMNS, station_headers
from geocontour.s1712.station_list.layer import read_layer, single_point
from geocontour.s1712.station_list.pointing import (
    DIRECTION_COLUMNS,
    means_non_gso,
    pointing_settings,
)
from geocontour.s1712.station_list.power import POWER_COLUMNS, RANGE_COLUMNS, power_settings
from geocontour.s1712.station_list.questions import Questions, unit_question
from geocontour.tables import Row, Table, cell_text
from geocontour.tables.datum import WGS_84, datum_of_titles, datums_in, to_wgs_84
from geocontour.tables.layout import MissingColumnError, WantedColumns
from geocontour.tables.reader import read_wanted
from geocontour.tables.results import earlier_results
from geocontour.tables.unused import datum_positions, name_position, unread_positions

CARRIER_IN_RANGE_NOTE: Final = (
    "A lone carrier with a range of frequencies, and none of its own, lies as near to 13.775 GHz "
    "as its range allows."
)

_GIS_SUFFIXES = (
    ".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz", ".zip", ".fgb", ".gml", ".tab", ".gdb",
    ".gpx",
)  # fmt: skip
_SAME_PLACE_KM = 0.1
_FIXED = ("satellite_deg", "azimuth_deg")
# The columns that take the place of each setting of the study.
_REPLACED_BY = {
    "eirp_dbw": POWER_COLUMNS,
    "feed_density_dbw": POWER_COLUMNS,
    "carrier": ("carriers",),
    "shielding_db": ("shielding_db", "shielding_table"),
    "height_m": ("height_m", "point_height_m"),
    "arc_deg": _FIXED,
    "min_elevation_deg": (*_FIXED, "min_elevation_deg"),
    "non_gso": (*_FIXED, "non_gso", "gso", "orbit"),
    **dict.fromkeys(("satellite_deg", *DIRECTION_COLUMNS), (*_FIXED, "min_elevation_deg")),
    **{name: (name,) for name in ("diameter_m", "pattern", "horizon_distance_km")},
}
_OF_THE_LIST: Final = {name: getattr(SiteStudy, name) for name in ("stations", *LIST_SETTINGS)}


@dataclass(frozen=True, kw_only=True, eq=False)
class StationList:
    """The rows of a list. `points` holds a GIS layer's geometries, and is None for a table."""

    table: Table
    points: Any = None
    inputs: tuple[InputFile, ...] = ()
    assumptions: tuple[str, ...] = ()

    @cached_property
    def _datum_positions(self) -> list[int]:
        return datum_positions(self.table, unread_positions(self.table, RESULT_COLUMNS))

    @property
    def has_heights(self) -> bool:
        """Whether a column gives the antennas' heights."""
        return any(name in self.table for name in _REPLACED_BY["height_m"])

    def questions(self, study: SiteStudy) -> Questions:
        """Return what must be answered before the rows may pass."""
        unread = unread_positions(self.table, RESULT_COLUMNS)
        return Questions(self.table, (i for i in unread if i not in self._datum_positions), study)

    def names(self) -> list[str]:
        """Return each row's name; "" if no column looks like one."""
        if (position := name_position(self.table)) is None:
            return [""] * len(self.table)
        return [cell_text(cell) for cell in self.table.columns[position]]

    def notes(self, study: SiteStudy) -> list[str]:
        """Return sentences on how the list was read, and on what was given but not used."""
        table, notes = self.table, []
        passed_over = {name_position(table), *earlier_results(table.header, RESULT_COLUMNS)}
        passed_over |= set(self._datum_positions)
        unused = [
            repr(table.header[i]) if table.header[i] else f"column {i + 1}"
            for i in table.other_positions
            if i not in passed_over and any(cell != "" for cell in table.columns[i])
        ]
        if unused:
            notes.append(f"These columns of the list are not used: {', '.join(unused)}.")
        for position in self._datum_positions:
            texts = set(map(cell_text, table.columns[position]))
            if datums := set().union(*(datums_in(t, is_datum=True) for t in texts)) - {WGS_84}:
                notes.append(f"Positions in {', '.join(sorted(datums))} are converted to WGS 84.")
        if "height_m" in table and "point_height_m" in table:
            notes.append("Of a row's height and that of its point, the greater counts.")
        if any(name in table for name in RANGE_COLUMNS):
            notes.append(CARRIER_IN_RANGE_NOTE)
        if sum(name in table for name in POWER_COLUMNS if "eirp" in name) > 1:
            notes.append("Of a row's e.i.r.p. and its density, the higher in 10 MHz counts.")
        replaced = dict(_REPLACED_BY)
        if all(
            carrier == Carrier(bandwidth_khz=carrier.bandwidth_khz) for carrier in study.carrier
        ):
            replaced["carrier"] = ("carriers", "emission", "bandwidth_khz", "bandwidth_mhz")
        for setting, columns in replaced.items():
            filled = [table.columns[table.positions[name]] for name in columns if name in table]
            everywhere = filled and all(
                any(map(cell_text, row)) for row in zip(*filled, strict=True)
            )
            if everywhere and getattr(study, setting) != getattr(SiteStudy, setting):
                notes.append(f"The study's {setting} is not used: every row has its own.")
                logging.getLogger(__name__).warning(notes[-1])
        return notes

    def position(self, row: Row) -> tuple[float, float]:
        """Return a row's latitude and longitude."""
        if self.points is None:
            return to_wgs_84(self._datum(row), row.latitude("lat_deg"), row.longitude("lon_deg"))
        if (point := single_point(self.points[row.index])) is None:
            raise InputError("The feature is not a single point. Give each station one.")
        lat, lon = point
        if row.has("lat_deg") and row.has("lon_deg"):
            written = row.longitude("lon_deg"), row.latitude("lat_deg")
            if (apart_km := distance_and_bearing(lon, lat, *written)[0]) > _SAME_PLACE_KM:
                raise InputError(
                    f"The point lies {apart_km:.1f} km from the latitude and longitude in its "
                    "fields. Correct one, or remove the fields."
                )
        return lat, lon

    def _datum(self, row: Row) -> str:
        named: set[str] = set()
        for position in self._datum_positions:
            text = cell_text(self.table.columns[position][row.index])
            named |= datums_in(text, is_datum=True) or {text}
        if len(named) > 1 or named == {""}:
            raise InputError("The row's datum is empty, or is given in two ways. Name one.")
        return next(iter(named), WGS_84)

    def study_of(self, row: Row, study: SiteStudy) -> SiteStudy:
        """Return the study of one row: its own values, and the list's study for the rest."""
        lat_deg, lon_deg = self.position(row)
        numbers = ("diameter_m", "height_m", "shielding_db", "horizon_distance_km")
        own: dict[str, Any] = {name: row.number(name) for name in numbers if row.has(name)}
        if row.has("point_height_m"):
            own["height_m"] = max(row.number("point_height_m"), own.get("height_m", 0))
        if own.get("diameter_m", 0) > LARGEST_REAL_DISH_M and not row.states_unit("diameter_m"):
            raise InputError(
                f"No earth station has a dish of {own['diameter_m']:g} m. "
                f"{unit_question(row, 'diameter_m')}"
            )
        if not row.has("horizon"):
            own.setdefault("horizon_distance_km", None)
        files = {n: row.text(n) for n in ("pattern", "shielding_table", "horizon") if row.has(n)}
        own |= SiteStudy.named(files, self.table.path.parent) if files else {}
        if "shielding_table" in own:
            own.setdefault("shielding_db", 0.0)
        own |= pointing_settings(row, study, lat_deg, lon_deg)
        own |= power_settings(row, study.carrier) | _OF_THE_LIST
        result = replace(study, lat_deg=lat_deg, lon_deg=lon_deg, **own)

        blank = [name for name in ("diameter_m", "height_m") if getattr(result, name) is None]
        if result.eirp_dbw is None and result.feed_density_dbw is None and not result.carrier:
            blank += POWER_COLUMNS
        if result.height_m is None:
            blank.append("point_height_m")
        for name in blank:
            if name in self.table:
                heading = self.table.header[self.table.positions[name]]
                raise InputError(
                    f"{heading} is empty. Fill it in, or give a value in the study for such rows."
                )
        return result


def read_stations(study: SiteStudy) -> StationList:
    """Read the list that a study names. Faults in single rows are left for `study_of` to raise."""
    if study.stations is None:
        raise InputError("The list of stations is missing. Give --stations FILE.")
    path, layer = split_source(study.stations)
    is_layer = layer or path.suffix.lower() in _GIS_SUFFIXES
    if is_layer:
        table, features = read_layer(study)
        stations = StationList(
            table=_settled(table),
            points=features.geometries,
            inputs=features.inputs("stations"),
            assumptions=features.assumptions,
        )
    else:
        table = _with_datum_column(_settled(_read_table(path, study)))
        stations = StationList(table=table, inputs=(InputFile.of("stations", path),))
    table = stations.table
    for name in ("bandwidth_khz", "bandwidth_mhz"):
        if name in table and not _states_hertz(table, name):
            raise InputError(
                f"{path}: the column {table.header[table.positions[name]]!r} names no unit. State "
                'it in the heading, or give --column "HEADING=bandwidth (UNIT)".'
            )
    # Licences mostly state a density per 4 kHz, 40 kHz or 1 MHz: up to 34 dB less than in 10 MHz.
    if "eirp_density_dbw" in table and not _states_hertz(table, "eirp_density_dbw"):
        raise InputError(
            f"{path}: the column {table.header[table.positions['eirp_density_dbw']]!r} does not "
            "say in what bandwidth. State its unit in the heading, or give --column "
            '"HEADING=eirp density (UNIT)", with a unit such as dBW/4 kHz. Use eirp_dbw only for '
            "dBW in the worst 10 MHz."
        )
    if study.horizon_distance_km is not None and "horizon" not in table:
        raise InputError(f"{path} has no column horizon. Leave out --horizon-distance.")
    powers = (*POWER_COLUMNS, "carriers")
    in_study = study.eirp_dbw is not None or study.feed_density_dbw is not None or study.carrier
    header = ", ".join(table.header[:20])
    if "diameter_m" not in table and study.diameter_m is None:
        raise InputError(
            f"{path} has no column diameter_m; its header is {header}. If one of them holds it, "
            'give --column "HEADING=diameter_m". Only if none does, give --diameter for all rows.'
        )
    if not (in_study or any(name in table for name in powers)):
        raise InputError(
            f"{path} has no column eirp_dbw; its header is {header}. If one of them holds the "
            'power, give --column "HEADING=QUANTITY": eirp_dbw for all carriers in the worst 10 '
            "MHz, carrier_eirp_dbw for each carrier, or eirp_density_dbw or feed_density_dbw for "
            "a density. Only if none does, give --eirp for all rows."
        )
    return stations


def _states_hertz(table: Table, name: str) -> bool:
    """Tell whether a column's heading, a column of units or all of its cells name a bandwidth."""
    position = table.positions[name]
    cells = filter(None, map(cell_text, table.columns[position]))
    return (
        "hz" in table.description(name).casefold()
        or "unit" in table.parts.get(name, ())
        or all("hz" in text.casefold() for text in cells)
    )


def _read_table(path: Path, study: SiteStudy) -> Table:
    def read(**more: tuple[str, ...]) -> Table:
        wanted = WantedColumns(
            headers=station_headers(study.column_choices, **more),
            required=["lat_deg", "lon_deg"],
            by_position=(),
            max_rows=MAX_STATIONS,
            reads_datum=True,
        )
        return read_wanted(path, wanted, encoding=study.encoding, sheet=study.stations_layer)

    try:
        return read()
    except MissingColumnError as error:
        try:
            return read(lat_deg=("y",), lon_deg=("x",))  # as a GIS export heads them
        except MissingColumnError:
            raise error from None


def _settled(table: Table) -> Table:
    """Leave a column unread if the rest of the list shows that its heading means something else."""
    others: list[str] = []
    if not all(name in table for name in DIRECTION_COLUMNS):
        others += DIRECTION_COLUMNS
    elif (
        "elevation_deg" not in table.units
        and table.positions["elevation_deg"] not in table.meanings
    ):
        texts = map(cell_text, table.columns[table.positions["elevation_deg"]])
        if any(re.match(r"9[1-9]|[1-9]\d\d", text) for text in texts):  # that of the ground
            others += DIRECTION_COLUMNS
    if "orbit" in table:
        texts = map(cell_text, table.columns[table.positions["orbit"]])
        others += ["orbit"] * all(means_non_gso(text, "orbit") is None for text in texts)
    for name in others:
        if table.positions.get(name) in table.meanings and name in DIRECTION_COLUMNS:
            raise InputError(
                f"{table.path}: a fixed pointing needs both azimuth_deg and elevation_deg. Name "
                "the other column too. For the lowest elevation alone, use min_elevation_deg."
            )
    others = [name for name in others if table.positions.get(name) not in table.meanings]
    return replace(
        table,
        positions={name: i for name, i in table.positions.items() if name not in others},
        parts={name: kinds for name, kinds in table.parts.items() if name not in others},
    )


def _with_datum_column(table: Table) -> Table:
    """Give each row the datum that a title names, so that the written results keep it too."""
    if (datum := datum_of_titles(table.remarks)) == WGS_84:
        return table
    return replace(
        table,
        header=(*table.header, "geodetic datum"),
        columns=[*table.columns, [datum] * len(table)],
    )
