"""The points of a KML or KMZ file, from all its folders and with their heights.

GDAL makes each folder a layer, and some of its builds drop a placemark's data and altitude mode.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final
from xml.etree import ElementTree

import numpy as np
import shapely

from geocontour.errors import InputError, did_you_mean
from geocontour.geo.vectors.crs import in_degrees
from geocontour.geo.vectors.read import Features
from geocontour.geo.vectors.unpack import datasets_of

KML_SUFFIXES: Final = (".kml", ".kmz")
ABOVE_GROUND_FIELD: Final = "point_height_m"
Z_FIELD: Final = "Z of the point (m)"  # which may be above the ground or above the sea

_Element = ElementTree.Element


def read_placemarks(file: Path, *, folder: str | None = None) -> Features:
    """Read the placemarks that have a point, in the whole file or in the folders of one name."""
    if not file.is_file():
        raise InputError(f"{file} does not exist. Check the path.")
    with tempfile.TemporaryDirectory() as scratch:
        datasets, files = datasets_of(file, Path(scratch))
        try:
            roots = [ElementTree.parse(path).getroot() for path in datasets]
        except ElementTree.ParseError as error:
            raise InputError(f"{file} is not a whole KML file ({error}). Save it again.") from None
    found = [mark for root in roots for mark in _placemarks(file, root)]
    if folder is not None and folder != file.stem:
        names = list(dict.fromkeys(name for _, folders in found for name in folders))
        found = [entry for entry in found if folder.casefold() in map(str.casefold, entry[1])]
        if not found:
            hint = did_you_mean(folder, names) or f" Its folders are: {', '.join(names)}."
            raise InputError(f"{file} has no folder {folder!r}.{hint}")
    # A placemark without any shape may be a station that has lost its point, so it is kept.
    marks = [
        mark
        for mark, _ in found
        if mark.find(".//{*}Point") is not None or mark.find(".//{*}coordinates") is None
    ]
    rows, shapes = [], np.empty(len(marks), dtype=object)
    for index, mark in enumerate(marks):
        shapes[index], heights = _point(file, mark)
        rows.append(_fields(file, mark) | heights)
    shapes, notes = in_degrees(file, shapes, "EPSG:4326")
    if others := len(found) - len(marks):
        notes += (f"Lines and polygons in {file.name} that were not used: {others:,}.",)
    fields = dict.fromkeys(field for row in rows for field in row)
    return Features(
        layer=folder or file.stem,
        geometries=shapes,
        attributes={field: [row.get(field) for row in rows] for field in fields},
        files=files,
        assumptions=notes,
    )


def _placemarks(file: Path, root: _Element) -> Iterator[tuple[_Element, tuple[str, ...]]]:
    """Yield each placemark in the file's order, with the names of the folders round it."""
    waiting: list[tuple[_Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, folders = waiting.pop()
        tag = element.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield element, folders
        elif tag == "NetworkLink":
            raise InputError(
                f"{file} links to another file, whose stations would be left out. Save all the "
                "placemarks in one KML file."
            )
        else:
            name = _text(element, "{*}name")
            waiting += [(child, (*folders, name) if name else folders) for child in element][::-1]


def _text(element: _Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _fields(file: Path, mark: _Element) -> dict[str, Any]:
    pairs = [("Name", _text(mark, "{*}name")), ("description", _text(mark, "{*}description"))]
    pairs += [
        (data.get("name", ""), _text(data, "{*}value")) for data in mark.iterfind(".//{*}Data")
    ]
    pairs += [
        (data.get("name", ""), _text(data, ".")) for data in mark.iterfind(".//{*}SimpleData")
    ]
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if value and fields.setdefault(name, value) != value:
            if name not in ("Name", "description"):
                raise InputError(f"{file}: a placemark has two values of {name!r}. Keep one.")
            fields[f"{name} 2"] = value
    return fields


def _point(file: Path, mark: _Element) -> tuple[Any, dict[str, float]]:
    """Return a placemark's points, and its height under the name that its altitude mode gives."""
    places, heights = [], {}
    for point in mark.iterfind(".//{*}Point"):
        text = _text(point, "{*}coordinates")
        try:
            lon, lat, *altitude = map(float, text.rstrip(",").split(","))
            (height_m,) = altitude or [0.0]
        except ValueError:
            raise InputError(
                f"{file} has a point at {text[:40]!r}. Write it as longitude,latitude or "
                "longitude,latitude,altitude, with decimal points."
            ) from None
        places.append((lon, lat))
        mode = _text(point, "{*}altitudeMode")
        if height_m and not mode.startswith("clamp"):
            heights[ABOVE_GROUND_FIELD if mode.startswith("relative") else Z_FIELD] = height_m
    return shapely.MultiPoint(places) if places else None, heights
