"""A comparison as a GeoPackage."""

from pathlib import Path
from typing import Any, Final

import numpy as np

from geocontour.output.compare import text
from geocontour.output.contours.legend import OTHER_LAND, OUTLINE
from geocontour.output.figures import BLUE, INK, VERMILION
from geocontour.output.gis.features import VectorLayer
from geocontour.output.gis.geopackage import write_geopackage
from geocontour.output.gis.styles import Category, categorized_style, fill, marker, under_rule
from geocontour.s1712.comparison.result import Comparison

COLOURS: Final = {"gained": BLUE, "lost": VERMILION}


def write_comparison_layers(result: Comparison, path: Path) -> None:
    """Write the GeoPackage to a path that the caller has staged."""
    notice = result.rule_notice

    def style(field: str, looks: dict[str, tuple[str, Any]]) -> str:
        categories = [
            Category(value=value, label=under_rule(label, notice), symbol=symbol)
            for value, (label, symbol) in looks.items()
        ]
        return categorized_style(field, categories)

    strengths = np.linspace(1, 0.35, len(result.levels))[::-1]
    changes = {
        f"{level.name} {word}": (f"{level.name} {word}", fill(_tint(colour, strength)))
        for level, strength in zip(result.levels, strengths, strict=True)
        for word, colour in COLOURS.items()
    }
    towns = {
        word: (f"Town {word}", marker(colour, outline=INK)) for word, colour in COLOURS.items()
    }
    land = {
        "both": ("Compared", fill(None, outline=OUTLINE)),
        "first": ("In the first map only", fill(OTHER_LAND, outline=OUTLINE)),
        "second": ("In the second map only", fill("#bdbdbd", outline=OUTLINE)),
    }
    looks: dict[str, tuple[Any, str, str]] = {
        "changes": ("MultiPolygon", style("label", changes), text.GAINED_MEANS),
        "towns": ("Point", style("change", towns), "A row for each town and level that changes."),
        "land": ("MultiPolygon", style("mapped_in", land), "Only land in both maps is compared."),
    }
    layers = []
    for name, (geometry_type, qml, description) in looks.items():
        geometry, columns = result.layer_table(name)
        labels = {"label": list(changes)} if name == "changes" else {}
        layers.append(
            VectorLayer(
                name=name,
                geometry_type=geometry_type,
                geometry=geometry,
                fields={**columns, **labels},
                style=qml,
                description=description,
            )
        )
    record = {"rule_notice": notice, "kind": "comparison", **text.main_values(result)}
    for side, one in (("first", result.first), ("second", result.second)):
        record[f"{side}_inputs"] = getattr(one.source, "inputs", ())
    write_geopackage(path, layers, record, {})


def _tint(colour: str, strength: float) -> str:
    """Mix a colour with white."""
    return "#" + bytes(round(255 - strength * (255 - c)) for c in bytes.fromhex(colour[1:])).hex()
