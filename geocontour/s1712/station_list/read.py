"""Station lists as people keep them: a table, or a layer of points."""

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
from geocontour.s1712.standard.carriers import Carrier
from geocontour.tables import Cell, Row, Table, read_table
from geocontour.tables.headers import Headers
from geocontour.tables.table import cell_text

MAX_STATIONS: Final = 100_000

_GIS_SUFFIXES = (
    ".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz", ".zip", ".fgb", ".gml", ".tab", ".gdb",
    ".gpx",
)  # fmt: skip
_EIRP = ("eirp", "pire", "eirp density", "on-axis eirp")
_COLUMNS = {
    "lat_deg": ("latitude", "site latitude", "site lat", "latitud", "breite", "широта"),
    "lon_deg": (
        "longitude", "long", "lng", "site longitude", "site lon", "longitud", "länge", "долгота",
    ),
    "diameter_m": (
        "diam", "dia", "d", "dish", "dish diameter", "dish size", "antenna diameter",
        "antenna size", "diamètre", "diámetro", "durchmesser", "диаметр",
    ),
    "eirp_dbw": tuple(
        f"{name}{unit}"
        for name in _EIRP
        for unit in ("", " (dBW/10 MHz)", " (dBW/10MHz)", " (dB(W/10 MHz))", " (dBW per 10 MHz)")
    ),
    "feed_density_dbw": (
        "feed density (dBW/4 kHz)", "feed density (dBW/4kHz)", "feed density (dB(W/4 kHz))",
        "feed_densi",
    ),
    "height_m": (
        "antenna height", "ant height", "mast height", "mounting height", "height agl", "agl",
        "height above ground", "antenna height agl", "hauteur", "altura", "höhe",
    ),
    "satellite_deg": (
        "satellites", "sat", "sat lon", "satellite lon", "satellite longitude", "orbital position",
    ),
    "pattern": ("antenna pattern",),
    "bandwidth_khz": ("bw (kHz)", "carrier bandwidth (kHz)"),
    "bandwidth_mhz": ("bw (MHz)", "carrier bandwidth (MHz)"),
    "frequency_mhz": ("freq (MHz)", "centre frequency (MHz)", "center frequency (MHz)"),
    "frequency_ghz": ("freq (GHz)", "centre frequency (GHz)", "center frequency (GHz)"),
    "carriers": (),
    "shielding_db": ("site shielding",),
    "shielding_table": (),
    "horizon": ("horizon file",),
}  # fmt: skip
_LABELS = ("name", "stationname", "sitename", "station", "site", "id", "stationid", "siteid")
_SATELLITE = re.compile(r"[-+−]?\d+(?:[.,]\d+)?(?:\s*°)?(?:\s*(?:east|west|e|w)\b)?", re.IGNORECASE)
_SAME_PLACE_KM = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class StationList:
    """The rows of a list. `points` holds a GIS layer's geometries, and is None for a table."""

    table: Table
    points: Any = None
    inputs: tuple[InputFile, ...] = ()
    assumptions: tuple[str, ...] = ()

    def names(self) -> list[str]:
        """Return each row's name; "" if no column looks like one."""
        keys = [re.sub(r"[\W_]", "", title.casefold()) for title in self.table.header]
        for label in _LABELS:
            if label in keys:
                return [cell_text(cell) for cell in self.table.columns[keys.index(label)]]
        return [""] * len(self.table)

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
        numbers = ("diameter_m", "eirp_dbw", "feed_density_dbw", "height_m", "shielding_db")
        own: dict[str, Any] = {name: row.number(name) for name in numbers if row.has(name)}
        if "eirp_dbw" in own or "feed_density_dbw" in own:
            own = {"eirp_dbw": None, "feed_density_dbw": None} | own
        files = {n: row.text(n) for n in ("pattern", "shielding_table", "horizon") if row.has(n)}
        own |= SiteStudy.named(files, self.table.path.parent) if files else {}
        if "shielding_table" in own:
            own.setdefault("shielding_db", 0.0)
        if row.has("satellite_deg"):
            own["satellite_deg"] = _satellites(row)
        own["carrier"] = _carriers(row, study.carrier)
        result = replace(study, stations=None, lat_deg=lat_deg, lon_deg=lon_deg, **own)

        blank = [name for name in ("diameter_m", "height_m") if getattr(result, name) is None]
        if result.eirp_dbw is None and result.feed_density_dbw is None and not result.carrier:
            blank += ["eirp_dbw", "feed_density_dbw"]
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
        if name in table and "hz" not in (title := table.header[table.positions[name]]).casefold():
            raise InputError(
                f"{path}: the column {title!r} names no unit. Call it bandwidth_khz or "
                "bandwidth_mhz."
            )
    if "eirp_dbw" in table:
        title = table.header[table.positions["eirp_dbw"]]
        # Licences mostly state a density per 4 kHz, 40 kHz or 1 MHz: up to 34 dB less.
        if "density" in title.casefold() and "10" not in title:
            raise InputError(
                f"{path}: the column {title!r} does not say in what bandwidth. Convert it to dBW "
                "in the worst 10 MHz, and call it eirp_dbw."
            )
    powers = ("eirp_dbw", "feed_density_dbw", "carriers")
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
    return stations


def _read_table(path: Path, study: SiteStudy) -> StationList:
    def read(columns: dict[str, Any]) -> Table:
        return read_table(
            path,
            columns=columns,
            required=["lat_deg", "lon_deg"],
            encoding=study.encoding,
            sheet=study.stations_layer,
            max_rows=MAX_STATIONS,
        )

    try:
        table = read(_COLUMNS)
    except LimitError:
        raise
    except InputError as error:
        # A GIS export heads its coordinates X and Y.
        try:
            table = read(_COLUMNS | {"lat_deg": ("y",), "lon_deg": ("x",)})
        except InputError:
            raise error from None
    return StationList(table=table, inputs=(InputFile.of("stations", path),))


def _read_layer(study: SiteStudy) -> StationList:
    source = study.stations or ""
    features = read_features(source, layer=study.stations_layer, dimension=0)
    path = split_source(source)[0]
    if not len(features):
        raise InputError(f"{path} holds no stations. Check the file and its layer.")
    if len(features) > MAX_STATIONS:
        raise LimitError(f"{path} has over {MAX_STATIONS:,} stations. Split the file.")
    columns = {name: [_cell(v) for v in values] for name, values in features.attributes.items()}
    headers = Headers(_COLUMNS)
    match = headers.match(list(columns))
    for name, fault in match.faults.items():
        raise InputError(f"Cannot read {name} from {path}: {fault}")
    points = [_single_point(shape) for shape in features.geometries]
    for axis, name in enumerate(("lat_deg", "lon_deg")):
        if name not in match.positions:
            columns[name] = [round(point[axis], 7) if point else "" for point in points]
    table = Table(
        path=path,
        sheet=features.layer,
        header=tuple(columns),
        positions=headers.match(list(columns)).positions,
        columns=list(columns.values()),
        lines=range(1, len(features) + 1),
    )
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
    text = row.text("satellite_deg")
    rest = _SATELLITE.sub("", text)
    # Where the latitudes have a decimal point, 13,39 may be one satellite or two.
    unsure = re.search(r"\d,\d", text) and "." in row.text("lat_deg")
    if unsure or re.search(r"\d\s*-\s*\d", text) or not re.fullmatch(r"([\s,;/|&]|and)*", rest):
        raise InputError(
            f"Cannot read the satellite {text[:40]!r}. Give its longitude, such as 39E or -30.5, "
            "and put a semicolon between several."
        )
    return tuple(parse_longitude(part) for part in _SATELLITE.findall(text))


def _carriers(row: Row, shared: tuple[Carrier, ...]) -> tuple[Carrier, ...]:
    bandwidth_khz = _in_either_unit(row, "bandwidth_khz", "bandwidth_mhz")
    frequency_mhz = _in_either_unit(row, "frequency_mhz", "frequency_ghz")
    given = {"bandwidth_khz": bandwidth_khz, "frequency_mhz": frequency_mhz}
    own = {name: value for name, value in given.items() if value is not None}
    if row.has("carriers"):
        if own:
            raise InputError("Give either carriers, or one bandwidth and frequency, not both.")
        return tuple(map(Carrier.from_text, filter(str.strip, row.text("carriers").split(";"))))
    if not own:
        return shared
    if len(shared) == 1:
        return (replace(shared[0], **own),)
    if bandwidth_khz is None:
        raise InputError(
            "A frequency needs the carrier's bandwidth. Add a column bandwidth_khz, or give one "
            "--carrier for all rows."
        )
    return (Carrier(**own),)


def _in_either_unit(row: Row, name: str, thousands: str) -> float | None:
    if row.has(name) and row.has(thousands):
        raise InputError(f"Both {name} and {thousands} are filled in. Keep one.")
    return 1000 * row.number(thousands) if row.has(thousands) else row.optional_number(name)
