"""The zone of Method 1 as a styled GeoPackage."""

import os

from geocontour.geo.outlines.lines import COAST
from geocontour.output.gis.geopackage import VectorLayer, write_layers
from geocontour.output.gis.styles import Category, categorized_style, fill, line, single_style
from geocontour.s1712.separation.zone import SeparationZone, StepZone

_COLOURS = {"A": "#1b7837", "B": "#a6dba0"}
_FIELDS = (
    "step", "area_km2", "share_percent", "coast_km", "land_km", "max_altitude_m", "conditional",
)  # fmt: skip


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
    territory, steps = zone.territory, zone.steps[::-1]  # step A is drawn over step B
    lines, lengths_km = territory.lines, territory.lines.lengths_km()
    labels = [lines.names.index(name) for name in lengths_km]
    categories = [
        Category(value=step.step, label=_label(step) + caveat, symbol=fill(_COLOURS[step.step]))
        for step in steps
    ]
    kinds = [
        Category(value="coast", label="Coast", symbol=line("#0072b2")),
        Category(value="land", label="Land border", symbol=line("#d55e00")),
    ]
    layers = [
        VectorLayer(
            name="zone",
            geometry_type="MultiPolygon",
            geometry=[step.geometry for step in steps],
            fields={name: [getattr(step, name) for step in steps] for name in _FIELDS}
            | {"horizon_eirp_dbw": [zone.horizon_eirp_dbw] * len(steps)}
            | {"own_limit": [own_limit or ""] * len(steps)},
            style=categorized_style("step", categories, opacity=0.8),
            description=f"Where S.1712 Method 1 passes the station{caveat}.",
        ),
        VectorLayer(
            name="boundary",
            geometry_type="MultiLineString",
            geometry=[lines.geometry(lines.label == label) for label in labels],
            fields={
                "kind": ["coast" if label == COAST else "land" for label in labels],
                "neighbour": [name or None for name in lengths_km],
                "length_km": list(lengths_km.values()),
            },
            style=categorized_style("kind", kinds),
            description="The lines from which the distances are measured.",
        ),
        VectorLayer(
            name="territory",
            geometry_type="MultiPolygon",
            geometry=[territory.geometry],
            fields={"name": [territory.name]},
            style=single_style(fill(None, outline="#555555")),
        ),
    ]
    record = {
        "kind": "separation",
        "settings": zone.study.as_dict(),
        "assumptions": zone.assumptions,
        "credits": territory.credits,
        "inputs": zone.inputs,
    }
    write_layers(path, layers, record, overwrite=overwrite)


def _label(step: StepZone) -> str:
    if step.max_altitude_m is None:
        return "Step A: any height"
    condition = ", if Y = 6 dB" * step.conditional
    return f"Step B: antenna up to {step.max_altitude_m:g} m above the sea{condition}"
