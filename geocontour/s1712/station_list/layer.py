"""A GIS layer of points, as the table of a station list."""

from pathlib import Path
from typing import Any

import shapely

from geocontour.angles import wrap_deg
from geocontour.errors import InputError, LimitError
from geocontour.geo.vectors.placemarks import KML_SUFFIXES, Z_FIELD, read_placemarks
from geocontour.geo.vectors.read import Features, read_features, split_source
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.station_list.columns import MAX_STATIONS, station_headers
from geocontour.tables import Cell, Table
from geocontour.tables.unused import check_unused


def read_layer(study: SiteStudy) -> tuple[Table, Features]:
    """Return the fields of a layer, with its points' coordinates, and the layer itself."""
    path, named = split_source(study.stations or "")
    if study.encoding:
        raise InputError(f"{path} is a GIS file, which states its encoding. Leave out --encoding.")
    if named and study.stations_layer not in (None, named):
        raise InputError(f"Two layers of {path} are named. Leave out --stations-layer.")
    if path.suffix.lower() in KML_SUFFIXES:
        features = read_placemarks(path, folder=named or study.stations_layer)
    else:
        features = read_features(path, layer=named or study.stations_layer, dimension=0)
    if not len(features):
        raise InputError(f"{path} holds no stations. Check the file and its layer.")
    if len(features) > MAX_STATIONS:
        raise LimitError(f"{path} has over {MAX_STATIONS:,} stations. Split the file.")
    return _as_table(path, features, study), features


def _as_table(path: Path, features: Features, study: SiteStudy) -> Table:
    columns = {name: [_cell(v) for v in values] for name, values in features.attributes.items()}
    if any(features.z):
        columns[Z_FIELD] = list(map(_cell, features.z))
    headers = station_headers(study.column_choices)
    match = headers.match(list(columns))
    for fault in filter(None, [headers.choices.fault(list(columns)), *match.faults.values()]):
        raise InputError(f"Cannot read {path}: {fault}")
    points = [single_point(shape) for shape in features.geometries]
    for axis, name in enumerate(("lat_deg", "lon_deg")):
        if name not in match.positions and name not in columns:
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
    check_unused(table, headers, {})
    return table


def _cell(value: Any) -> Cell:
    return "" if value is None else value if isinstance(value, int | float) else str(value)


def single_point(shape: Any) -> tuple[float, float] | None:
    """Return the latitude and longitude of a shape that is one point."""
    coordinates = shapely.get_coordinates(shape)
    if len(coordinates) != 1:
        return None
    lon, lat = coordinates[0].tolist()
    return lat, lon if abs(lon) <= 180 else float(wrap_deg(lon))
