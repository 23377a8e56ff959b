"""QGIS styles (QML documents) for vector layers and rasters."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True, kw_only=True)
class Symbol:
    """How a feature is drawn. Make one with `fill`, `line` or `marker`."""

    kind: Literal["fill", "line", "marker"]
    options: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Category:
    """The features whose field equals `value`, with their entry in the legend."""

    value: str | float
    label: str
    symbol: Symbol


def xml_text(text: str) -> str:
    """Replace the control characters that XML cannot hold by spaces."""
    return _NOT_XML.sub(" ", text)


def fill(colour: str | None, *, outline: str | None = None, width_mm: float = 0.26) -> Symbol:
    """Return a polygon symbol. Colours are ``#rrggbb`` or ``#rrggbbaa``; None draws nothing."""
    options = {
        "color": _rgba(colour or outline),
        "style": "solid" if colour else "no",
        "outline_color": _rgba(outline or colour),
        "outline_style": "solid" if outline else "no",
        "outline_width": f"{width_mm:g}",
    }
    return Symbol(kind="fill", options=options)


def line(colour: str, *, width_mm: float = 0.4, dashed: bool = False) -> Symbol:
    """Return a line symbol."""
    options = {
        "line_color": _rgba(colour),
        "line_width": f"{width_mm:g}",
        "line_style": "dash" if dashed else "solid",
    }
    return Symbol(kind="line", options=options)


def marker(
    colour: str, *, shape: str = "circle", size_mm: float = 2.4, outline: str | None = None
) -> Symbol:
    """Return a point symbol. `shape` is circle, square, diamond, triangle, star or cross_fill."""
    options = {
        "name": shape,
        "color": _rgba(colour),
        "size": f"{size_mm:g}",
        "outline_color": _rgba(outline or colour),
        "outline_style": "solid" if outline else "no",
    }
    return Symbol(kind="marker", options=options)


def single_style(symbol: Symbol, *, opacity: float = 1.0) -> str:
    """Return a style that draws all features alike."""
    renderer = ET.Element("renderer-v2", type="singleSymbol")
    renderer.append(_symbols([symbol]))
    return _vector_document(renderer, opacity)


def town_style(symbol: Symbol, *, least_population: int) -> str:
    """Return a style that marks towns and shows their ``name``, the larger ones first.

    Towns under `least_population` appear only on maps of 1:300,000 or closer.
    """
    renderer = ET.Element("renderer-v2", type="RuleRenderer")
    shown = f'"population" >= {least_population:d} OR @map_scale <= 300000'
    rules = ET.SubElement(renderer, "rules", key="towns")
    ET.SubElement(rules, "rule", key="town", symbol="0", label="Town", filter=shown)
    renderer.append(_symbols([symbol]))
    labeling = ET.Element("labeling", type="simple")
    settings = ET.SubElement(labeling, "settings")
    font = {"fontSize": "8", "fontWeight": "50", "textColor": "34,34,34,255", "allowHtml": "0"}
    text = ET.SubElement(settings, "text-style", font, fieldName="name", isExpression="0")
    ET.SubElement(
        text, "text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor="255,255,255,255"
    )
    ET.SubElement(settings, "placement", placement="0", dist="1", distUnits="MM")
    ET.SubElement(settings, "rendering", drawLabels="1", obstacle="0")
    option = ET.SubElement(ET.SubElement(settings, "dd_properties"), "Option", type="Map")
    for name in ("properties", "Priority"):
        option = ET.SubElement(option, "Option", name=name, type="Map")
    for name, kind, value in (
        ("active", "bool", "true"),
        ("type", "int", "3"),  # an expression
        ("expression", "QString", 'min(10, log10("population" + 1))'),
    ):
        ET.SubElement(option, "Option", name=name, type=kind, value=value)
    return _vector_document(renderer, 1.0, labeling)


def categorized_style(field: str, categories: Sequence[Category], *, opacity: float = 1.0) -> str:
    """Return a style with a symbol for each value of a field. Later categories draw on top."""
    quoted = field if field.isidentifier() else '"' + field.replace('"', '""') + '"'
    renderer = ET.Element("renderer-v2", type="categorizedSymbol", attr=quoted, symbollevels="1")
    entries = ET.SubElement(renderer, "categories")
    for index, entry in enumerate(categories):
        value = str(entry.value)
        ET.SubElement(
            entries, "category", symbol=str(index), value=value, label=entry.label, render="true"
        )
    renderer.append(_symbols([entry.symbol for entry in categories]))
    return _vector_document(renderer, opacity)


def raster_style(stops: Sequence[tuple[float, str, str]], *, discrete: bool) -> str:
    """Return a style for band 1 from rising (value, colour, label) stops.

    With `discrete`, a stop colours all values up to its own; otherwise colours are blended.
    """
    root = _root()
    renderer = ET.SubElement(
        ET.SubElement(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
        classificationMin=repr(float(stops[0][0])),
        classificationMax=repr(float(stops[-1][0])),
    )
    ramp = ET.SubElement(
        ET.SubElement(renderer, "rastershader"),
        "colorrampshader",
        colorRampType="DISCRETE" if discrete else "INTERPOLATED",
        clip="0",
    )
    for value, colour, label in stops:
        ET.SubElement(
            ramp, "item", value=repr(float(value)), color=colour, label=label, alpha="255"
        )
    return _text(root)


def _rgba(colour: str | None) -> str:
    return ",".join(map(str, bytes.fromhex((colour or "#00000000")[1:].ljust(8, "f"))))


def _symbols(symbols: Sequence[Symbol]) -> ET.Element:
    element = ET.Element("symbols")
    for index, symbol in enumerate(symbols):
        holder = ET.SubElement(element, "symbol", name=str(index), type=symbol.kind, alpha="1")
        layer = ET.SubElement(
            holder, "layer", {"class": f"Simple{symbol.kind.title()}", "pass": str(index)}
        )
        options = ET.SubElement(layer, "Option", type="Map")
        for name, value in symbol.options.items():
            ET.SubElement(options, "Option", name=name, value=value, type="QString")
    return element


def _root() -> ET.Element:
    return ET.Element("qgis", version="3.22.0", styleCategories="Symbology")


def _vector_document(
    renderer: ET.Element, opacity: float, labeling: ET.Element | None = None
) -> str:
    root = _root()
    root.append(renderer)
    if labeling is not None:
        root.attrib |= {"styleCategories": "Symbology|Labeling", "labelsEnabled": "1"}
        root.append(labeling)
    ET.SubElement(root, "layerOpacity").text = f"{opacity:g}"
    return _text(root)


def _text(root: ET.Element) -> str:
    ET.indent(root)
    return xml_text(ET.tostring(root, encoding="unicode")) + "\n"


def under_rule(label: str, rule_notice: str | None) -> str:
    """Return the label of a legend's entry, marked if it was made under a changed rule."""
    return f"{label}: what-if, not No. 5.502" if rule_notice else label
