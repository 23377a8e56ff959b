"""Fixed links and their mask sectors as styled GeoPackage layers."""

from typing import Any, Final

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.output.figures import GREEN, GREY, PURPLE
from geocontour.output.gis.geopackage import VectorLayer
from geocontour.output.gis.styles import Category, categorized_style, fill, line, marker
from geocontour.output.mask.plots import VERDICT_COLOURS
from geocontour.output.mask.tables import link_fields, own_columns
from geocontour.sharing.f1669.check import MaskResult, MaskSectors
from geocontour.sharing.f1669.errors import SettingError
from geocontour.sharing.f1669.links import LINK_FIELDS, LinkList, LinkResult
from geocontour.typing import Floats

DRAWN_LENGTH_KM: Final = 1.0  # of a link whose length is not given

_SHAPES: Final = {
    "complies": "circle", "error": "square", "in doubt": "diamond", "exceeds": "triangle",
}  # fmt: skip
_SECTOR_COLOURS: Final = {"general": GREY, "broadband": GREEN, "derived": PURPLE, "custom": PURPLE}


def mask_layers(result: MaskSectors | LinkList) -> list[VectorLayer]:
    """Return the layers ``receivers``, ``links`` and ``sectors``; without a verdict, the last."""
    if isinstance(result, MaskSectors):
        if result.study.lon_deg is None:
            raise SettingError("A GeoPackage needs the receiver's longitude: add `lon_deg`.")
        if not isinstance(result, MaskResult):
            return [_sectors([("receiver", result)])]
        place: dict[str, Any] = {"lat_deg": result.study.lat_deg, "lon_deg": result.study.lon_deg}
        link = LinkResult(name="receiver", result=result, **place)
        result = LinkList(study=result.study, links=(link,), inputs=result.inputs)
    links = result.links
    checked = [(link.name, link.result) for link in links if link.result]
    # Under its own name first, so that a column of the user's cannot displace a styled field.
    fields: dict[str, Any] = {"name": [link.name for link in links]}
    fields |= zip(LINK_FIELDS, zip(*map(link_fields, links), strict=True), strict=True)
    for position in own_columns(result):
        title = result.header[position] or f"column_{position + 1}"
        cells = [None if link.cells[position] == "" else link.cells[position] for link in links]
        if title.casefold() != "name":
            fields[f"{title}_{position + 1}" if title in fields else title] = cells
    points = [None if k.lat_deg is None else shapely.Point(k.lon_deg, k.lat_deg) for k in links]
    return [
        VectorLayer(
            name="receivers",
            geometry_type="Point",
            geometry=points,
            fields=fields,
            style=_by_verdict(
                {v: marker(VERDICT_COLOURS[v], shape=s, size_mm=3) for v, s in _SHAPES.items()}
            ),
            description="Every row of the list, with its verdict under F.1669-1"
            + (f", and under {result.own_limit}." if result.own_limit else "."),
        ),
        VectorLayer(
            name="links",
            geometry_type="MultiLineString",
            geometry=[link.result and _beam(link.result) for link in links],
            fields=fields,
            style=_by_verdict({v: line(VERDICT_COLOURS[v], width_mm=0.8) for v in _SHAPES}),
            description="Each receiver's beam, towards its transmitter.",
        ),
        _sectors(checked),
    ]


def _by_verdict(symbols: dict[str, Any]) -> str:
    return categorized_style(
        "verdict", [Category(value=v, label=v.capitalize(), symbol=s) for v, s in symbols.items()]
    )


def _sectors(receivers: list[tuple[str, Any]]) -> VectorLayer:
    wedges, rows = [], []
    for name, result in receivers:
        mask, centre = result.mask, (result.study.lon_deg, result.study.lat_deg)
        for side, crossing in zip(("east", "west"), result.crossings, strict=False):
            azimuths = crossing.azimuth_deg + mask.half_width_deg * np.linspace(-1, 1, 21)
            wedges.append(shapely.Polygon([centre, *_ends(result, azimuths)]))
            rows.append(
                (
                    name,
                    side,
                    mask.name,
                    crossing.azimuth_deg,
                    mask.half_width_deg,
                    mask.peak_db,
                    crossing.satellite_deg,
                )
            )
    names = ("name", "side", "mask", "azimuth_deg", "half_width_deg", "peak_db", "satellite_deg")
    categories = [
        Category(value=name, label=f"{name.capitalize()} mask", symbol=fill(f"{c}40", outline=c))
        for name, c in _SECTOR_COLOURS.items()
    ]
    return VectorLayer(
        name="sectors",
        geometry_type="MultiPolygon",
        geometry=wedges,
        fields={name: [row[index] for row in rows] for index, name in enumerate(names)},
        style=categorized_style("mask", categories),
        description="The azimuths in which the limit is above -10 dB. The radius means nothing.",
    )


def _beam(result: MaskResult) -> shapely.LineString | None:
    study = result.study
    if study.azimuth_deg is None:
        return None
    return shapely.LineString([(study.lon_deg, study.lat_deg), *_ends(result, [study.azimuth_deg])])


def _ends(result: MaskSectors, azimuth_deg: ArrayLike) -> Floats:
    """Return the points one link length away, in longitudes continuous with the receiver's."""
    lat_deg, lon_deg = result.study.require("lat_deg", "lon_deg")
    arc = (result.study.link_length_km or DRAWN_LENGTH_KM) / EARTH_RADIUS_KM
    lat, azimuth = np.radians(lat_deg), np.radians(azimuth_deg)
    north, east = np.sin(arc) * np.cos(azimuth), np.sin(arc) * np.sin(azimuth)
    outwards = np.cos(lat) * np.cos(arc) - np.sin(lat) * north
    upwards = np.sin(lat) * np.cos(arc) + np.cos(lat) * north
    turned, risen = np.arctan2(east, outwards), np.arctan2(upwards, np.hypot(east, outwards))
    return np.column_stack([lon_deg + np.degrees(turned), np.degrees(risen)])
