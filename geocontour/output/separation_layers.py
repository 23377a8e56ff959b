"""The zone of Method 1 as a styled GeoPackage."""

import os
from typing import Any

from geocontour.output.gis.geopackage import VectorLayer, write_layers
from geocontour.output.gis.styles import Category, categorized_style, fill, line, single_style
from geocontour.s1712.separation.zone import SeparationZone, StepZone

_COLOURS = {"A": "#1b7837", "B": "#a6dba0"}


def write_separation_zone(
    zone: SeparationZone, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write the zone of S.1712 Method 1 as a GeoPackage that QGIS opens styled.

    It has the layers ``zone``, with one feature for each step, ``boundary`` and ``territory``.

    Parameters
    ----------
    zone
        What `compute_separation_zone` returned.
    path
        The file, ending in ``.gpkg``.
    overwrite
        Replace the file if it exists.

    Raises
    ------
    OutputError
        If the file exists or cannot be written.
    """
    own_limit = zone.study.own_limit
    caveat = f", under {own_limit}" if own_limit else ""
    caveat += "".join(f"; the station breaks {rule}" for rule in zone.broken_rules)
    categories = [
        Category(value=step.step, label=_label(step) + caveat, symbol=fill(_COLOURS[step.step]))
        for step in zone.steps[::-1]
    ]
    kinds = [
        Category(value="coast", label="Coast", symbol=line("#0072b2")),
        Category(value="land", label="Land border", symbol=line("#d55e00")),
    ]
    looks: dict[str, tuple[Any, str, str]] = {
        "zone": (
            "MultiPolygon",
            categorized_style("step", categories, opacity=0.8),
            f"Where S.1712 Method 1 passes the station{caveat}.",
        ),
        "boundary": (
            "MultiLineString",
            categorized_style("kind", kinds),
            "The lines from which the distances are measured.",
        ),
        "territory": ("MultiPolygon", single_style(fill(None, outline="#555555")), ""),
    }
    layers = []
    for name, (geometry_type, style, description) in looks.items():
        geometry, columns = zone.layer_table(name)
        layers.append(
            VectorLayer(
                name=name,
                geometry_type=geometry_type,
                geometry=geometry,
                fields=columns,
                style=style,
                description=description,
            )
        )
    record = {
        "rule_notice": zone.study.rule.notice,
        "kind": "separation",
        "settings": zone.study.as_dict(),
        "assumptions": zone.assumptions,
        "credits": zone.territory.credits,
        "inputs": zone.inputs,
    }
    write_layers(path, layers, record, overwrite=overwrite)


def _label(step: StepZone) -> str:
    if step.max_altitude_m is None:
        return "Step A: any height"
    condition = ", if Y = 6 dB" * step.conditional
    return f"Step B: antenna up to {step.max_altitude_m:g} m above the sea{condition}"
