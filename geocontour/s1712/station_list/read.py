"""Station lists as people keep them: a table, or a layer of points."""

import logging
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final

import shapely

from geocontour.angles import wrap_deg
from geocontour.errors import InputError, LimitError
from geocontour.files import InputFile
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.vectors.read import read_features, split_source
from geocontour.parsing.coordinates import parse_longitude
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.station_list.columns import COLUMNS, ESSENTIAL, RESULT_COLUMNS
from geocontour.s1712.station_list.power import POWER_COLUMNS, RANGE_COLUMNS, power_settings
from geocontour.tables import Cell, Row, Table, cell_text, read_table
from geocontour.tables.headers import Headers
from geocontour.tables.layout import MissingColumnError
from geocontour.tables.parts import DEGREES, HEMISPHERE, joined_angle
from geocontour.tables.results import earlier_results
from geocontour.tables.unused import check_unused

MAX_STATIONS: Final = 100_000
CARRIER_IN_RANGE_NOTE: Final = (
    "A lone carrier with a range of frequencies, and none of its own, lies as near to 13.775 GHz "
    "as its range allows."
)

_GIS_SUFFIXES = (
    ".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz", ".zip", ".fgb", ".gml", ".tab", ".gdb",
    ".gpx",
)  # fmt: skip
_LABELS = (
    "name", "stationname", "earthstationname", "sitename", "station", "earthstation", "site", "id",
    "stationid", "siteid", "callsign",
)  # fmt: skip
_SATELLITE = re.compile(r"[-+−]?\d+(?:[.,]\d+)?(?:\s*°)?(?:\s*(?:east|west|e|w)\b)?", re.IGNORECASE)
_SAME_PLACE_KM = 0.1
# The columns that take the place of each setting of the study.
_REPLACED_BY = {
    "eirp_dbw": POWER_COLUMNS,
    "feed_density_dbw": POWER_COLUMNS,
    "carrier": ("carriers",),
    "shielding_db": ("shielding_db", "shielding_table"),
} | {name: (name,) for name in ("diameter_m", "height_m", "satellite_deg", "pattern")}


@dataclass(frozen=True, kw_only=True, eq=False)
class StationList:
    """The rows of a list. `points` holds a GIS layer's geometries, and is None for a table."""

    table: Table
    points: Any = None
    inputs: tuple[InputFile, ...] = ()
    assumptions: tuple[str, ...] = ()

    @property
    def _name_position(self) -> int | None:
        keys = [re.sub(r"[\W_]", "", title.casefold()) for title in self.table.header]
        return next((keys.index(label) for label in _LABELS if label in keys), None)

    def names(self) -> list[str]:
        """Return each row's name; "" if no column looks like one."""
        if (position := self._name_position) is None:
            return [""] * len(self.table)
        return [cell_text(cell) for cell in self.table.columns[position]]

    def notes(self, study: SiteStudy) -> list[str]:
        """Return sentences on how the list was read, and on what was given but not used."""
        table, notes = self.table, []
        passed_over = {self._name_position, *earlier_results(table.header, RESULT_COLUMNS)}
        unused = [
            repr(table.header[i]) if table.header[i] else f"column {i + 1}"
            for i in table.other_positions
            if i not in passed_over and any(cell != "" for cell in table.columns[i])
        ]
        if unused:
            notes.append(f"These columns of the list are not used: {', '.join(unused)}.")
        if any(name in table for name in RANGE_COLUMNS):
            notes.append(CARRIER_IN_RANGE_NOTE)
        if "eirp_dbw" in table and "eirp_density_dbw" in table:
            notes.append("Of a row's e.i.r.p. and its density, the higher in 10 MHz counts.")
        for setting, columns in _REPLACED_BY.items():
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
            return row.latitude("lat_deg"), row.longitude("lon_deg")
        if (point := _single_point(self.points[row.index])) is None:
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

    def study_of(self, row: Row, study: SiteStudy) -> SiteStudy:
        """Return the study of one row: its own values, and the list's study for the rest."""
        lat_deg, lon_deg = self.position(row)
        numbers = ("diameter_m", "height_m", "shielding_db", "horizon_distance_km")
        own: dict[str, Any] = {name: row.number(name) for name in numbers if row.has(name)}
        if not row.has("horizon"):
            own.setdefault("horizon_distance_km", None)
        files = {n: row.text(n) for n in ("pattern", "shielding_table", "horizon") if row.has(n)}
        own |= SiteStudy.named(files, self.table.path.parent) if files else {}
        if "shielding_table" in own:
            own.setdefault("shielding_db", 0.0)
        if row.has("satellite_deg"):
            own |= {"satellite_deg": _satellites(row), "arc_deg": None, "min_elevation_deg": None}
            own["non_gso"] = False
        own |= power_settings(row, study.carrier)
        own |= dict.fromkeys(("stations", "stations_layer", "encoding"))
        own |= {"column": (), "ignore_column": ()}
        result = replace(study, lat_deg=lat_deg, lon_deg=lon_deg, **own)

        blank = [name for name in ("diameter_m", "height_m") if getattr(result, name) is None]
        if result.eirp_dbw is None and result.feed_density_dbw is None and not result.carrier:
            blank += POWER_COLUMNS
        for name in blank:
            if name in self.table:
                heading = self.table.header[self.table.positions[name]]
                raise InputError(
                    f"{heading} is empty. Fill it in, or give {name} in the study for such rows."
                )
        return result


def read_stations(study: SiteStudy) -> StationList:
    """Read the list that a study names. Faults in single rows are left for `study_of` to raise."""
    if study.stations is None:
        raise InputError("The list of stations is missing. Give --stations FILE.")
    path, layer = split_source(study.stations)
    is_layer = layer or path.suffix.lower() in _GIS_SUFFIXES
    stations = _read_layer(study) if is_layer else _read_table(path, study)
    table = stations.table
    for name in ("bandwidth_khz", "bandwidth_mhz"):
        if name in table and not _states_hertz(table, name):
            raise InputError(
                f"{path}: the column {table.header[table.positions[name]]!r} names no unit. Call "
                "it bandwidth_khz or bandwidth_mhz."
            )
    # Licences mostly state a density per 4 kHz, 40 kHz or 1 MHz: up to 34 dB less than in 10 MHz.
    if "eirp_density_dbw" in table and not _states_hertz(table, "eirp_density_dbw"):
        raise InputError(
            f"{path}: the column {table.header[table.positions['eirp_density_dbw']]!r} does not "
            "say in what bandwidth. Add its unit, such as (dBW/4 kHz), or call it eirp_dbw if it "
            "holds dBW in the worst 10 MHz."
        )
    if study.horizon_distance_km is not None and "horizon" not in table:
        raise InputError(f"{path} has no column horizon. Leave out --horizon-distance.")
    powers = (*POWER_COLUMNS, "carriers")
    in_study = study.eirp_dbw is not None or study.feed_density_dbw is not None or study.carrier
    for name, given in (
        ("diameter_m", "diameter_m" in table or study.diameter_m is not None),
        ("eirp_dbw", any(name in table for name in powers) or in_study),
    ):
        if not given:
            raise InputError(
                f"{path} has no column {name}; its header is {', '.join(table.header[:20])}. Add "
                f"or rename one, or give --{name.partition('_')[0]} for all rows."
            )
    if not any(name in table for name in powers):
        for title in (table.header[i] for i in table.other_positions):
            if re.search(r"(?i)^(?!note).*(power|db[wm])", title) and title not in RESULT_COLUMNS:
                raise InputError(
                    f"{path}: the column {title!r} is not used, so the study's power would stand "
                    "in for it. Call it eirp_dbw or feed_density_dbw if it is one of those. If it "
                    "is not needed, remove it, or start its heading with 'note'."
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


def _read_table(path: Path, study: SiteStudy) -> StationList:
    def read(columns: dict[str, Any]) -> Table:
        return read_table(
            path,
            columns=columns,
            required=["lat_deg", "lon_deg"],
            encoding=study.encoding,
            sheet=study.stations_layer,
            max_rows=MAX_STATIONS,
            convert=True,
            essential=ESSENTIAL,
            results=RESULT_COLUMNS,
            choices=study.column_choices,
        )

    try:
        table = read(COLUMNS)
    except MissingColumnError as error:
        # A GIS export heads its coordinates X and Y.
        try:
            table = read(COLUMNS | {"lat_deg": ("y",), "lon_deg": ("x",)})
        except MissingColumnError:
            raise error from None
    return StationList(table=table, inputs=(InputFile.of("stations", path),))


def _read_layer(study: SiteStudy) -> StationList:
    source = study.stations or ""
    if study.encoding:
        raise InputError(
            f"{source} is a GIS file, which states its encoding. Leave out --encoding."
        )
    features = read_features(source, layer=study.stations_layer, dimension=0)
    path = split_source(source)[0]
    if not len(features):
        raise InputError(f"{path} holds no stations. Check the file and its layer.")
    if len(features) > MAX_STATIONS:
        raise LimitError(f"{path} has over {MAX_STATIONS:,} stations. Split the file.")
    columns = {name: [_cell(v) for v in values] for name, values in features.attributes.items()}
    headers = Headers(COLUMNS, convert=True, results=RESULT_COLUMNS, choices=study.column_choices)
    if fault := headers.choices.fault(list(columns)):
        raise InputError(f"Cannot read {path}: {fault}")
    match = headers.match(list(columns))
    for name, fault in match.faults.items():
        raise InputError(f"Cannot read {name} from {path}: {fault}")
    points = [_single_point(shape) for shape in features.geometries]
    for axis, name in enumerate(("lat_deg", "lon_deg")):
        if name not in match.positions:
            columns[name] = [round(point[axis], 7) if point else "" for point in points]
    match = headers.match(list(columns))
    table = Table(
        path=path,
        sheet=features.layer,
        header=tuple(columns),
        positions=match.positions,
        parts=match.parts,
        units=match.units,
        meanings=match.meanings,
        convert=True,
        columns=list(columns.values()),
        lines=range(1, len(features) + 1),
    )
    check_unused(table, headers, ESSENTIAL)
    return StationList(
        table=table,
        points=features.geometries,
        inputs=features.inputs("stations"),
        assumptions=features.assumptions,
    )


def _cell(value: Any) -> Cell:
    return "" if value is None else value if isinstance(value, int | float) else str(value)


def _single_point(shape: Any) -> tuple[float, float] | None:
    coordinates = shapely.get_coordinates(shape)
    if len(coordinates) != 1:
        return None
    lon, lat = coordinates[0].tolist()
    return lat, lon if abs(lon) <= 180 else float(wrap_deg(lon))


def _satellites(row: Row) -> tuple[float, ...]:
    text, kinds = row.text("satellite_deg"), row.table.parts.get("satellite_deg", {})
    if kinds.keys() - {HEMISPHERE} or row.table.converts("satellite_deg"):
        return (row.longitude("satellite_deg"),)
    rest = _SATELLITE.sub("", text)
    # Where the latitudes have a decimal point, 13,39 may be one satellite or two.
    unsure = re.search(r"\d,\d", text) and "." in row.text("lat_deg")
    if unsure or re.search(r"\d\s*-\s*\d", text) or not re.fullmatch(r"([\s,;/|&]|and)*", rest):
        raise InputError(
            f"Cannot read the satellite {text[:40]!r}. Give its longitude, such as 39E or -30.5, "
            "and put a semicolon between several."
        )
    parts = _SATELLITE.findall(text)
    if kinds:
        side = row.part("satellite_deg", HEMISPHERE)
        parts = [joined_angle({DEGREES: part, HEMISPHERE: side}) for part in parts]
    return tuple(map(parse_longitude, parts))
