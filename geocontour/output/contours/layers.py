"""The layers and the record of a contour study's GeoPackage."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geocontour.constants import PFD_LIMIT_DB
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Window
from geocontour.output.contours import legend
from geocontour.output.contours.assumption_record import assumption_sections
from geocontour.output.contours.stored import KIND, RELIEF_ATTACHMENT, StoredContours
from geocontour.output.gis.geopackage import VectorLayer, write_geopackage
from geocontour.output.gis.styles import Category, categorized_style, fill, marker, single_style
from geocontour.s1712.contours.result import Contour

# Lets the contours show through, should a GIS program stack `cleared` above them.
_CLEARED_OPACITY = 0.85
_CONTOURS_OPACITY = 0.4  # in hills the lines are dense enough to hide the colours


def write_contour_layers(path: Path, stored: StoredContours, window: Window) -> None:
    """Write the GeoPackage to a path that the caller has staged."""
    layers = [
        _level_layer(stored, "cleared"),
        _level_layer(stored, "contours"),
        _receiver_layer(stored.receivers),
        VectorLayer(
            name="territory",
            geometry_type="MultiPolygon",
            geometry=[stored.territory],
            fields={"name": [stored.name], "area_km2": [float(stored.area_km2)]},
            style=single_style(fill(None, outline=legend.OUTLINE)),
            description="The area modelled.",
        ),
    ]
    attachments = {RELIEF_ATTACHMENT: stored.relief.packed()} if stored.relief else {}
    write_geopackage(path, layers, _record(stored, window), attachments)


def level_fields(stored: StoredContours, level: Contour) -> dict[str, Any]:
    """Return the attributes of a row of ``cleared`` or ``contours``."""
    return {
        "contour": level.name,
        "loss_db": float(level.loss_db),
        "area_km2": float(level.area_km2),
        **legend.eirp_fields(stored, level),
    }


def _level_layer(stored: StoredContours, name: str) -> VectorLayer:
    filled = name == "cleared"
    levels = stored.cleared if filled else stored.contours
    rows = [level_fields(stored, level) for level in levels]
    fields = {
        key: np.array([row[key] for row in rows], dtype=object if key == "contour" else float)
        for key in rows[0]
    }
    categories = [
        Category(
            value=level.name,
            label=legend.level_label(level),
            symbol=fill(colour)
            if filled
            else fill(None, outline=legend.line_colour(colour), width_mm=0.15),
        )
        for level, colour in zip(levels, legend.level_colours(len(levels)), strict=True)
    ]
    return VectorLayer(
        name=name,
        geometry_type="MultiPolygon",
        geometry=[level.geometry for level in levels],
        fields=fields,
        style=categorized_style(
            "contour", categories, opacity=_CLEARED_OPACITY if filled else _CONTOURS_OPACITY
        ),
        description=legend.CLEARED_MEANS if filled else legend.CONTOURS_MEAN,
    )


def _receiver_layer(receivers: Receivers) -> VectorLayer:
    coast = marker(legend.COAST, size_mm=0.8)
    land = marker(legend.LAND_BORDER, shape="square", size_mm=0.8)
    categories = [
        Category(value="coast", label="Coast", symbol=coast),
        Category(value="land", label="Land border", symbol=land),
    ]
    return VectorLayer(
        name="receivers",
        geometry_type="Point",
        geometry=shapely.points(receivers.lon, receivers.lat),
        fields={
            "id": np.arange(1, len(receivers) + 1, dtype=np.int32),
            "kind": np.where(receivers.is_coast, "coast", "land"),
            "neighbour": receivers.neighbour,
            "ground_m": receivers.ground_m,
            "height_m": receivers.height_m,
            "shift_km": receivers.shift_km,
        },
        style=categorized_style("kind", categories),
        description="The points of the boundary at which the pfd limit is tested.",
    )


def _record(stored: StoredContours, window: Window) -> dict[str, Any]:
    dlon_deg, _, west_deg, _, _, north_deg = window.transform
    return {
        "kind": KIND,
        "method": "ITU-R S.1712, Method 2",
        "model_edition": stored.model_edition,
        "result": {
            "name": stored.name,
            "area_km2": stored.area_km2,
            "height_m": stored.height_m,
            "ceiling_db": stored.ceiling_db,
            "pfd_limit_db": PFD_LIMIT_DB,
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
        "inputs": stored.inputs,
    }
