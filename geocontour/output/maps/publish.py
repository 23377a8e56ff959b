"""A contour study in a form to publish: a map, a look-up page or an export."""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, TypeAlias, cast

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.files import check_not_inputs, check_writable
from geocontour.geo.grid import Bounds
from geocontour.output.contours.legend import Zones, check_zones
from geocontour.output.contours.stored import StoredContours, read_contours
from geocontour.output.figures import FIGURE_SUFFIXES
from geocontour.output.gis.geopackage import staged_gis
from geocontour.output.maps.exports import write_export
from geocontour.output.maps.lookup_page import write_page
from geocontour.output.maps.scenery import StationMark
from geocontour.s1712.contours.result import ContourMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geocontour.s1712.station_list.check import StationsCheck

Source = ContourMap | StoredContours | str | os.PathLike[str]
Stations: TypeAlias = "StationsCheck | Sequence[StationMark] | str | os.PathLike[str]"

logger = logging.getLogger(__name__)

_SUFFIXES: Final = (*FIGURE_SUFFIXES, ".html", ".htm", ".kml", ".kmz", ".geojson", ".json")
_DPI_RANGE: Final = (50, 600)
_VERDICTS: Final = {"complies": True, "fails": False}


def write_map(
    source: Source,
    *paths: str | os.PathLike[str],
    stations: Stations = (),
    stations_layer: str | None = None,
    encoding: str | None = None,
    column: Sequence[str] = (),
    ignore_column: Sequence[str] = (),
    zones: Zones = "cleared",
    contours: bool = True,
    title: str | None = None,
    dpi: int = 300,
    overwrite: bool = False,
) -> tuple[Path, ...]:
    """Write a study as maps, look-up pages or exports, all or none, and return their paths.

    Parameters
    ----------
    source
        A result, or the GeoPackage that holds one.
    *paths
        A suffix chooses the form: ``.pdf``, ``.png``, ``.svg``, ``.html``, ``.kml``, ``.kmz`` or
        ``.geojson``.
    stations, stations_layer, encoding
        Stations to show: the result of `check_stations`, or the file of a station list with its
        sheet or layer and its encoding.
    column, ignore_column
        What the columns of that file hold, as in `SiteStudy`.
    zones
        What the colours fill: the ``"cleared"`` zones, or the ``"contours"`` that S.1712's Method 2
        interpolates, labelled as such. The page's verdict always comes from the cleared zones.
    contours
        Show the interpolated contours beside the cleared zones. The page never does.
    title
        A heading in place of the territory's name.
    dpi
        Dots per inch of a PNG, and of the shading in a PDF or SVG: 50 to 600.
    overwrite
        Replace files that exist.

    Returns
    -------
    tuple of pathlib.Path
        The files written, in the order given.

    Raises
    ------
    InputError
        If the source, the station list or an option is wrong.
    OutputError
        If a file exists and `overwrite` is false, or cannot be written.
    """
    check_zones(zones, contours=contours)
    files = tuple(map(Path, paths))
    if not files or len({file.resolve() for file in files}) < len(files):
        raise InputError("Name each file to write once, and at least one.")
    for file in files:
        if file.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"Cannot tell what to write to {file}. End the name in .pdf, .png, .svg, .html, "
                ".kml, .kmz or .geojson."
            )
    listed = (
        [stations] if isinstance(stations, str | os.PathLike) else getattr(stations, "inputs", ())
    )
    check_writable(*files, overwrite=overwrite, inputs=listed)
    if not _DPI_RANGE[0] <= dpi <= _DPI_RANGE[1]:
        raise InputError("dpi = {} is out of range. Give {} to {}.".format(dpi, *_DPI_RANGE))
    stored = _stored(source)
    check_not_inputs(files, stored.inputs)
    how = {"stations_layer": stations_layer, "encoding": encoding}
    marks = _placed(_marks(stations, **how, column=column, ignore_column=ignore_column), stored)

    with staged_gis(*files, overwrite=overwrite) as drafts:
        for draft in drafts:
            suffix = draft.suffix.lower()
            if suffix in FIGURE_SUFFIXES:
                from geocontour.output.maps.national import write_picture

                write_picture(
                    stored,
                    draft,
                    dpi=dpi,
                    zones=zones,
                    contours=contours,
                    stations=marks,
                    title=title,
                )
            elif suffix in (".html", ".htm"):
                write_page(stored, draft, zones=zones, stations=marks, title=title)
            else:
                write_export(
                    stored, draft, zones=zones, contours=contours, stations=marks, title=title
                )
    return files


def plot_map(
    source: Source,
    *,
    stations: Stations = (),
    stations_layer: str | None = None,
    encoding: str | None = None,
    zones: Zones = "cleared",
    contours: bool = True,
    title: str | None = None,
) -> "Figure":
    """Return the national map as a matplotlib figure, to show in a notebook or to draw on.

    Parameters
    ----------
    source
        A result, or the GeoPackage that holds one.
    stations, stations_layer, encoding
        Stations to show: the result of `check_stations`, or the file of a station list with its
        sheet or layer and its encoding.
    zones
        What the colours fill: the ``"cleared"`` zones, or the ``"contours"`` that S.1712's Method 2
        interpolates, labelled as such.
    contours
        Draw the interpolated contours as thin lines over the cleared zones.
    title
        A heading in place of the territory's name.

    Returns
    -------
    matplotlib.figure.Figure
        A figure as wide as an A4 page. Its only axes are in km, in Lambert's azimuthal equal-area
        projection about the middle of the territory.
    """
    from geocontour.output.maps.national import draw_map

    check_zones(zones, contours=contours)
    stored = _stored(source)
    marks = _placed(_marks(stations, stations_layer=stations_layer, encoding=encoding), stored)
    return draw_map(stored, zones=zones, contours=contours, stations=marks, title=title)


def _stored(source: Source) -> StoredContours:
    if isinstance(source, ContourMap):
        return StoredContours.of(source)
    return source if isinstance(source, StoredContours) else read_contours(source)


def _marks(stations: Stations, **how_to_read: Any) -> Sequence[StationMark]:
    if isinstance(stations, str | os.PathLike):
        return read_station_marks(stations, **how_to_read)
    if unused := [name for name, value in how_to_read.items() if value]:
        raise InputError(f"{unused[0]} describes a list's file. Give stations, or remove it.")
    if isinstance(stations, Sequence):
        return cast(Sequence[StationMark], stations)
    return [
        StationMark(
            name=row.name,
            lon=row.lon_deg,
            lat=row.lat_deg,
            complies=_VERDICTS.get(row.outcome),
            rule_notice=row.verdict.rule_notice if row.verdict else None,
        )
        for row in stations.stations
        if row.lon_deg is not None and row.lat_deg is not None
    ]


def read_station_marks(stations: str | os.PathLike[str], **how_to_read: Any) -> list[StationMark]:
    """Read the names, places and any verdicts of a list that a site check reads or writes.

    `how_to_read` holds the settings of `SiteStudy` that describe a list. A row without a readable
    position is left out, with a warning.
    """
    from geocontour.s1712.site.study import SiteStudy
    from geocontour.s1712.station_list.read import read_stations

    # A map needs no dish and no e.i.r.p.; giving them lets the reader take a list without.
    study = SiteStudy(stations=os.fspath(stations), diameter_m=1.2, eirp_dbw=0, **how_to_read)
    listed = read_stations(study)

    def results(name: str) -> list[str]:
        # A site check calls its column verdict_2 if the list has a verdict of its own.
        cells: Sequence[object] = [""] * len(listed.table)
        for title, column in zip(listed.table.header, listed.table.columns, strict=True):
            if re.fullmatch(rf"{name}(_\d+)?", title.strip(), re.IGNORECASE):
                cells = column
        return [str(cell or "").strip() for cell in cells]

    marks, faults = [], []
    rows = zip(
        listed.table, listed.names(), results("verdict"), results("rule_notice"), strict=True
    )
    for row, name, word, notice in rows:
        try:
            lat, lon = listed.position(row)
        except InputError as error:
            faults.append(f"{name}: {error}" if name else str(error))
        else:
            mark = StationMark(name=name, lon=lon, lat=lat, complies=_VERDICTS.get(word.casefold()))
            marks.append(replace(mark, rule_notice=notice or None))
    if faults and not marks:
        raise InputError(f"No station in {stations} has a readable position. {faults[0]}")
    if faults:
        logger.warning("Stations left out for want of a position: %d. %s", len(faults), faults[0])
    return marks


def _under_rule(stations: Sequence[StationMark], stored: StoredContours) -> list[StationMark]:
    """Drop the verdicts of a changed rule that the map does not name."""
    named = (None, stored.rule.notice)
    if other := next((mark for mark in stations if mark.rule_notice not in named), None):
        logger.warning(
            "The stations were checked under another rule than the map's, so their verdicts are "
            "not shown. %s",
            other.rule_notice,
        )
    return [m if m.rule_notice in named else replace(m, complies=None) for m in stations]


def _placed(stations: Sequence[StationMark], stored: StoredContours) -> list[StationMark]:
    """Move stations into the territory's longitudes, and report those that lie far from it."""
    marks = [
        replace(mark, lon=float(stored.unwrap(mark.lon))) for mark in _under_rule(stations, stored)
    ]
    box = Bounds(*stored.territory.bounds).grown(1)
    if far := [mark for mark in marks if not box.holds(mark.lon, mark.lat)]:
        logger.warning(
            "Stations beyond the modelled area, which a map may not show: %d, such as %s at "
            "latitude %g, longitude %g. Check the signs and the order of the coordinates.",
            len(far),
            far[0].name or "one",
            far[0].lat,
            wrap_deg(far[0].lon),
        )
    return marks
