"""The zones as GeoJSON, KML and KMZ. Coordinates keep every digit, so no zone grows."""

import html
import json
import xml.etree.ElementTree as ET
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

import shapely

from geocontour.geo.measure import polygons_of
from geocontour.geo.vectors.frames import within_180
from geocontour.output.contours import legend
from geocontour.output.contours.stored import StoredContours
from geocontour.output.gis.styles import under_rule, xml_text
from geocontour.output.maps.scenery import STATION_LOOKS, StationMark
from geocontour.s1712.contours.layers import ZONE_LAYERS

_FILL_OPACITY: Final = 0.6
_ABOUT: Final = {
    "cleared": legend.CLEARED_MEANS,
    "contours": legend.CONTOURS_MEAN,
    "territory": "The area modelled.",
    "stations": "",
}


@dataclass(frozen=True, kw_only=True)
class _Feature:
    layer: str
    name: str
    geometry: Any
    fields: Mapping[str, Any]
    colour: str
    filled: bool = False
    about: str = ""


def write_export(
    stored: StoredContours,
    path: Path,
    *,
    zones: legend.Zones = "cleared",
    contours: bool = True,
    stations: Sequence[StationMark] = (),
    title: str | None = None,
) -> None:
    """Write KML, KMZ or else GeoJSON, by the suffix, to a path that the caller has staged."""
    write = _write_kml if path.suffix.lower() in (".kml", ".kmz") else _write_geojson
    name = stored.name if title is None else title
    write(stored, path, name, zones, list(_features(stored, zones, contours, stations)))


def _write_geojson(
    stored: StoredContours, path: Path, name: str, zones: legend.Zones, features: Sequence[_Feature]
) -> None:
    """Write an RFC 7946 feature collection."""
    head = {
        "type": "FeatureCollection",
        **({"rule_notice": notice} if (notice := stored.rule.notice) else {}),
        "name": name,
        "description": legend.subtitle(stored, zones),
        "conditions": legend.conditions(stored, zones),
        "assumptions": legend.assumptions(stored),
        "credits": legend.sources(stored),
    }
    lines = []
    for feature in features:
        properties = {"layer": feature.layer, "name": feature.name, **feature.fields}
        # Web viewers draw by these keys of the "simplestyle" convention.
        if feature.layer == "stations":
            properties["marker-color"] = feature.colour
        else:
            filled = feature.filled
            properties |= {
                "fill": feature.colour,
                "fill-opacity": _FILL_OPACITY if filled else 0.0,
                "stroke": feature.colour,
                "stroke-width": 0 if filled else 1,
            }
        geometry = shapely.to_geojson(feature.geometry)
        lines.append(f'{{"type":"Feature","properties":{_json(properties)},"geometry":{geometry}}}')
    text = _json(head)[:-1] + ', "features": [\n' + ",\n".join(lines) + "\n]}\n"
    path.write_text(text, encoding="utf-8", errors="replace")


def _write_kml(
    stored: StoredContours, path: Path, name: str, zones: legend.Zones, features: Sequence[_Feature]
) -> None:
    """Write KML 2.2, zipped if the suffix is ``.kmz``."""
    root = ET.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ET.SubElement(root, "Document")
    notes = [
        *legend.conditions(stored, zones),
        *legend.assumptions(stored),
        " ".join(legend.sources(stored)),
    ]
    notice = stored.rule.notice
    _add(document, "name", under_rule(name, notice))
    _add(document, "open", "1")
    _add(
        document,
        "description",
        _paragraphs(notice or "", f"{legend.subtitle(stored, zones)}.", *notes),
    )
    styles: dict[tuple[str, str], str] = {}
    for feature in features:
        if (look := (feature.layer, feature.colour)) not in styles:
            styles[look] = f"style{len(styles)}"
            _add_style(document, styles[look], feature)
    for layer, about in _ABOUT.items():
        if members := [feature for feature in features if feature.layer == layer]:
            folder = ET.SubElement(document, "Folder")
            _add(folder, "name", layer)
            _add(folder, "description", _paragraphs(about))
            for feature in members:
                _add_placemark(folder, feature, styles[layer, feature.colour])
    ET.indent(root, "")
    content = ET.tostring(root, encoding="utf-8", xml_declaration=True)
    if path.suffix.lower() == ".kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(zipfile.ZipInfo("doc.kml"), content, zipfile.ZIP_DEFLATED)
    else:
        path.write_bytes(content)


def _features(
    stored: StoredContours, zones: legend.Zones, contours: bool, stations: Sequence[StationMark]
) -> Iterator[_Feature]:
    """Yield the features from the bottom of the map up, within ±180°, shells anticlockwise."""

    def placed(geometry: Any) -> Any:
        return shapely.orient_polygons(within_180([geometry])[0])

    colours = legend.level_colours(len(stored.cleared))
    layers = [zones, *(name for name in ZONE_LAYERS if name != zones and contours)]
    for layer in layers:
        for level, colour in zip(getattr(stored, layer), colours, strict=True):
            allowed = legend.eirp_by_dish(stored, level).items()
            yield _Feature(
                layer=layer,
                name=legend.level_label(level),
                geometry=placed(level.geometry),
                fields=stored.level_fields(level) | {"height_m": stored.height_m},
                colour=colour if layer == zones else legend.line_colour(colour),
                filled=layer == zones,
                about="Highest e.i.r.p. in dB(W/10 MHz), by dish: "
                + "; ".join(f"{dish}: {dbw:g}" for dish, dbw in allowed)
                + ".",
            )
    yield _Feature(
        layer="territory",
        name=stored.name,
        geometry=placed(stored.territory),
        fields={"area_km2": stored.area_km2},
        colour=legend.OUTLINE,
    )
    points = within_180([shapely.Point(station.lon, station.lat) for station in stations])
    for station, point in zip(stations, points, strict=True):
        look = STATION_LOOKS[station.complies]
        yield _Feature(
            layer="stations",
            name=station.name,
            geometry=point,
            fields={"complies": station.complies},
            colour=look.colour,
            about=f"{look.label}.",
        )


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _paragraphs(*texts: str) -> str:
    """Return a description, which viewers read as HTML."""
    return "".join(f"<p>{html.escape(text)}</p>" for text in texts if text)


def _add(parent: ET.Element, path: str, text: str) -> None:
    for tag in path.split("/"):
        parent = ET.SubElement(parent, tag)
    parent.text = xml_text(text)


def _add_style(document: ET.Element, name: str, feature: _Feature) -> None:
    style = ET.SubElement(document, "Style", id=name)
    blue_green_red = bytes.fromhex(feature.colour[1:])[::-1].hex()
    if feature.layer == "stations":
        _add(style, "IconStyle/color", f"ff{blue_green_red}")
    else:
        filled = feature.filled
        _add(style, "LineStyle/color", f"ff{blue_green_red}")
        polygon = ET.SubElement(style, "PolyStyle")
        _add(polygon, "color", f"{round(255 * _FILL_OPACITY):02x}{blue_green_red}")
        _add(polygon, "fill", str(int(filled)))
        _add(polygon, "outline", str(int(not filled)))
    # The default balloon would show the name and the fields as HTML.
    _add(style, "BalloonStyle/text", "$[description]")


def _add_placemark(folder: ET.Element, feature: _Feature, style: str) -> None:
    placemark = ET.SubElement(folder, "Placemark")
    _add(placemark, "name", feature.name)
    about = "This zone is empty." if feature.geometry.is_empty else feature.about
    notice = feature.fields.get("rule_notice", "")
    _add(placemark, "description", _paragraphs(notice, feature.name, about, _ABOUT[feature.layer]))
    _add(placemark, "styleUrl", f"#{style}")
    extended = ET.SubElement(placemark, "ExtendedData")
    for name, value in feature.fields.items():
        if value is not None:
            text = value if isinstance(value, str) else _json(value)
            _add(ET.SubElement(extended, "Data", name=name), "value", text)
    if feature.layer == "stations":
        _add(placemark, "Point/coordinates", _coordinates(feature.geometry))
    elif not feature.geometry.is_empty:
        parts = ET.SubElement(placemark, "MultiGeometry")
        for part in polygons_of(feature.geometry):
            polygon = ET.SubElement(parts, "Polygon")
            _add(polygon, "tessellate", "1")
            for number, ring in enumerate(shapely.get_rings(part)):
                side = "inner" if number else "outer"
                _add(polygon, f"{side}BoundaryIs/LinearRing/coordinates", _coordinates(ring))


def _coordinates(geometry: Any) -> str:
    # GEOS prints numbers several times faster than Python does.
    text = shapely.to_geojson(geometry)
    return text[text.index("[") : -1].strip("[]").replace("],[", " ")
