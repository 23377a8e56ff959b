"""A sum as a GeoPackage: the boundary coloured by margin, its worst point and the stations."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, Final

import numpy as np
import shapely

from geocontour.constants import MODEL_EDITION
from geocontour.output.aggregate.text import caveats, headline, main_values
from geocontour.output.figures import FAIL, GREY, INK, PASS
from geocontour.output.gis.features import VectorLayer
from geocontour.output.gis.geopackage import write_geopackage
from geocontour.output.gis.styles import Category, categorized_style, marker, under_rule
from geocontour.output.site.layers import boundary_layer
from geocontour.s1712.aggregate.result import Aggregate, WorstSum

MAIN_PERCENT: Final = 1.0  # of the worst sum


def write_aggregate_layers(result: Aggregate, path: Path) -> None:
    """Write the GeoPackage to a path that the caller has staged."""
    notice = result.rule.notice
    record = {
        "rule_notice": notice,
        "kind": "aggregate",
        "model": MODEL_EDITION,
        "result": main_values(result),
        "settings": result.study.as_dict(),
        "warnings": result.warnings,
        "assumptions": result.assumptions,
        "credits": result.credits,
        "inputs": result.inputs,
    }
    boundary = boundary_layer(
        *result.layer_table("boundary"),
        notice=notice,
        description=" ".join(["The summed pfd in dB(W/(m² · 10 MHz)).", *caveats(result)]),
    )
    write_geopackage(path, [boundary, _worst_layer(result), _stations_layer(result)], record, {})


def _worst_layer(result: Aggregate) -> VectorLayer:
    points = [result.worst] if result.worst else []
    rows = [asdict(worst) for worst in points]
    columns: dict[str, Any] = {f.name: [row[f.name] for row in rows] for f in fields(WorstSum)}
    windows = [window or (np.nan, np.nan) for window in columns.pop("window_mhz")]
    columns |= {
        "window_from_mhz": np.array([low for low, _ in windows]),
        "window_to_mhz": np.array([high for _, high in windows]),
        "summary": [headline(result)] * len(points),
    }
    symbol = marker(PASS if result.within_limit else FAIL, shape="star", size_mm=6, outline=INK)
    label = under_rule("Worst point", result.rule.notice)
    return VectorLayer(
        name="worst_point",
        geometry_type="Point",
        geometry=[shapely.Point(worst.lon_deg, worst.lat_deg) for worst in points],
        fields=columns,
        style=categorized_style(
            "kind", [Category(value=worst.kind, label=label, symbol=symbol) for worst in points]
        ),
        description="The point of the boundary at which the sum comes nearest to its limit.",
    )


def _stations_layer(result: Aggregate) -> VectorLayer:
    geometry, columns = result.layer_table("stations")
    looks = {
        f"Under {MAIN_PERCENT:g} % of the worst sum": marker(GREY, size_mm=0.9),
        f"{MAIN_PERCENT:g} % of the worst sum or more": marker(
            "#ffffff", shape="triangle", size_mm=3, outline=INK
        ),
    }
    is_main = np.asarray(columns["share_percent"]) >= MAIN_PERCENT
    categories = [
        Category(value=band, label=under_rule(band, result.rule.notice), symbol=symbol)
        for band, symbol in looks.items()
    ]
    return VectorLayer(
        name="stations",
        geometry_type="Point",
        geometry=geometry,
        fields={**columns, "band": np.array(list(looks))[is_main.astype(int)]},
        style=categorized_style("band", categories),
        description="Each station, and what it adds at the worst point when it transmits.",
    )
