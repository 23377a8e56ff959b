"""The layers and the record of a contour study's GeoPackage."""

from pathlib import Path
from typing import Any

from geocontour.geo.grid import Window
from geocontour.geo.towns import TOWNS_CREDIT
from geocontour.output.contours import legend
from geocontour.output.contours.assumption_record import assumption_sections
from geocontour.output.contours.stored import KIND, RELIEF_ATTACHMENT, StoredContours
from geocontour.output.figures import INK
from geocontour.output.gis.geopackage import VectorLayer, write_geopackage
from geocontour.output.gis.styles import (
    Category,
    categorized_style,
    fill,
    marker,
    single_style,
    town_style,
    under_rule,
)

# Lets the contours show through, should a GIS program stack `cleared` above them.
_CLEARED_OPACITY = 0.85
_CONTOURS_OPACITY = 0.4  # in hills the lines are dense enough to hide the colours
_TOWNS_SHOWN = 40  # on a map of the whole area


def write_contour_layers(path: Path, stored: StoredContours, window: Window) -> None:
    """Write the GeoPackage to a path that the caller has staged."""
    outline = single_style(fill(None, outline=legend.OUTLINE))
    people = stored.towns.population[:_TOWNS_SHOWN]
    towns = town_style(
        marker(INK, size_mm=1.4, outline="#ffffff"),
        least_population=int(people[-1]) if len(people) else 0,
    )
    looks: dict[str, tuple[Any, str, str]] = {
        "cleared": ("MultiPolygon", _level_style(stored, filled=True), legend.CLEARED_MEANS),
        "contours": ("MultiPolygon", _level_style(stored, filled=False), legend.CONTOURS_MEAN),
        "receivers": (
            "Point",
            _receiver_style(),
            "The points of the boundary at which the pfd limit is tested.",
        ),
        "territory": ("MultiPolygon", outline, "The area modelled."),
        "towns": ("Point", towns, f"Each town, with the zone of its centre. {TOWNS_CREDIT}"),
    }
    layers = []
    for name, (geometry_type, style, description) in looks.items():
        geometry, fields = stored.layer_table(name)
        layers.append(
            VectorLayer(
                name=name,
                geometry_type=geometry_type,
                geometry=geometry,
                fields=fields,
                style=style,
                description=description,
            )
        )
    attachments = {RELIEF_ATTACHMENT: stored.relief.packed()} if stored.relief else {}
    write_geopackage(path, layers, _record(stored, window), attachments)


def _level_style(stored: StoredContours, *, filled: bool) -> str:
    levels = stored.cleared
    categories = [
        Category(
            value=level.name,
            label=under_rule(legend.level_label(level), stored.rule.notice),
            symbol=fill(colour)
            if filled
            else fill(None, outline=legend.line_colour(colour), width_mm=0.15),
        )
        for level, colour in zip(levels, legend.level_colours(len(levels)), strict=True)
    ]
    opacity = _CLEARED_OPACITY if filled else _CONTOURS_OPACITY
    return categorized_style("contour", categories, opacity=opacity)


def _receiver_style() -> str:
    coast = marker(legend.COAST, size_mm=0.8)
    land = marker(legend.LAND_BORDER, shape="square", size_mm=0.8)
    categories = [
        Category(value="coast", label="Coast", symbol=coast),
        Category(value="land", label="Land border", symbol=land),
    ]
    return categorized_style("kind", categories)


def _record(stored: StoredContours, window: Window) -> dict[str, Any]:
    dlon_deg, _, west_deg, _, _, north_deg = window.transform
    return {
        "rule_notice": stored.rule.notice,
        "kind": KIND,
        "method": "ITU-R S.1712, Method 2",
        "model_edition": stored.model_edition,
        "result": {
            "name": stored.name,
            "area_km2": stored.area_km2,
            "height_m": stored.height_m,
            "ceiling_db": stored.ceiling_db,
            "highest_loss_db": stored.highest_loss_db,
            "pfd_limit_db": stored.rule.pfd_limit_db,
            "centre_lon_deg": stored.centre_lon_deg,
        },
        "levels": [{"name": level.name, "loss_db": level.loss_db} for level in stored.cleared],
        "grid": {
            "west_deg": west_deg,
            "north_deg": north_deg,
            "dlon_deg": dlon_deg,
            "dlat_deg": window.lattice.dlat_deg,
            "rows": window.rows,
            "cols": window.cols,
        },
        "settings": stored.settings,
        "conditions": legend.conditions(stored),
        **assumption_sections(stored.assumptions),
        "credits": stored.credits,
        "towns_credit": TOWNS_CREDIT,
        "inputs": stored.inputs,
    }
