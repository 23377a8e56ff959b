"""The look-up page: one HTML file that works offline and answers from ``cleared``."""

import base64
import html
import io
import json
import math
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geocontour.antenna.earth_station import SMALLEST_S580_M
from geocontour.files import RESOURCES
from geocontour.geo.grid import Bounds
from geocontour.output.contours import legend
from geocontour.output.contours.relief import Relief
from geocontour.output.contours.stored import StoredContours
from geocontour.output.maps.scenery import (
    STATION_LOOKS,
    Rings,
    StationMark,
    boundary_lines,
    other_land,
)
from geocontour.s1712.standard import limits

_MAX_LAT_DEG = 89.0  # Mercator's projection has no pole
_SCRIPTS = ("shapes", "map", "towns", "form")


def write_page(
    stored: StoredContours,
    path: Path,
    *,
    zones: legend.Zones = "cleared",
    stations: Sequence[StationMark] = (),
    title: str | None = None,
) -> None:
    """Write the page to a path that the caller has staged."""
    data = json.dumps(_page_data(stored, zones, stations), separators=(",", ":"), allow_nan=False)
    notice = stored.rule.notice
    parts = {
        "tab": "What-if: " if notice else "",
        "notice": f'<p id="notice" class="notice">{html.escape(notice)}</p>' if notice else "",
        "stamp": '<p id="stamp" class="notice">What-if, not No. 5.502</p>' if notice else "",
        "title": html.escape(stored.name if title is None else title),
        "subtitle": html.escape(legend.subtitle(stored, zones)),
        "zones": "Cleared zone" if zones == "cleared" else "S.1712 contour",
        "conditions": _items(legend.conditions(stored, zones)),
        "assumptions": _items(legend.assumptions(stored)),
        "sources": html.escape(" ".join(legend.sources(stored))),
        # Without a "<", no text can close the script element or open a comment in it.
        "data": data.replace("<", "\\u003c"),
        "style": _resource("page.css"),
        "script": "\n".join(_resource(f"page.{part}.js") for part in _SCRIPTS),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _resource("page.html"))
    path.write_text(page, encoding="utf-8", errors="replace")


def _resource(name: str) -> str:
    return (RESOURCES / name).read_text(encoding="utf-8")


def _items(sentences: Iterable[str]) -> str:
    return "".join(f"<li>{html.escape(sentence)}</li>" for sentence in sentences)


def _page_data(
    stored: StoredContours, zones: legend.Zones, stations: Sequence[StationMark]
) -> dict[str, Any]:
    bounds = Bounds(*stored.territory.bounds)
    span_deg = max(bounds.east - bounds.west, bounds.north - bounds.south)
    around = Bounds(
        max(bounds.west - span_deg - 1, stored.centre_lon_deg - 180),
        max(bounds.south - span_deg - 1, -_MAX_LAT_DEG),
        min(bounds.east + span_deg + 1, stored.centre_lon_deg + 180),
        min(bounds.north + span_deg + 1, _MAX_LAT_DEG),
    )
    land = Rings.of([part for _, parts in other_land(stored, around) for part in parts])
    coast, border = boundary_lines(stored)
    shapes = {
        "territory": Rings.of(stored.territory),
        # Only scenery is rounded. What decides a verdict keeps every digit.
        "land": land._replace(points=land.points.round(3)),
        "coast": Rings.of(shapely.simplify(coast, 1e-9)),
        "border": Rings.of(shapely.simplify(border, 1e-9)),
        **{f"level{n}": Rings.of(level.geometry) for n, level in enumerate(stored.cleared)},
    }
    if zones == "contours":
        shapes |= {f"contour{n}": Rings.of(each.geometry) for n, each in enumerate(stored.contours)}
    colours = legend.level_colours(len(stored.cleared))
    towns, rule = stored.towns, stored.rule
    return {
        "bounds": bounds,
        "around": around,
        "shapes": _packed(shapes),
        "relief": stored.relief and _shading(stored.relief),
        "fillsContours": zones == "contours",
        "towns": [
            *zip(
                towns.lon.tolist(),
                towns.lat.tolist(),
                towns.name,
                towns.population.tolist(),
                strict=True,
            )
        ],
        "levels": [
            {
                "name": level.name,
                "label": legend.level_label(level),
                "lossDb": level.loss_db,
                "share": level.area_km2 / stored.area_km2,
                "filledShare": filled.area_km2 / stored.area_km2,
                "colour": colour,
            }
            for level, filled, colour in zip(
                stored.cleared, getattr(stored, zones), colours, strict=True
            )
        ],
        # With the gains of a 1 m dish, the page needs to know no more than how they go with D.
        "requiredLossAt1mDb": rule.link_constant_db - limits.peak_gain_dbi(1) + limits.FAR_GAIN_DBI,
        "appendix8": {
            "belowM": SMALLEST_S580_M,
            "extraAt1mDb": limits.far_gain_dbi(1) - limits.FAR_GAIN_DBI,
        },
        "ruleName": rule.name,
        "whatIf": bool(rule.changes),
        "smallestDishM": rule.min_diameter_m,
        "largeDishM": rule.max_diameter_m,
        "classes": [[legend.class_label(each), each.smallest_m] for each in rule.dish_classes],
        "heightM": stored.height_m,
        "pointed": stored.pointed,
        "anyDishPointed": bool(stored.arc),
        "diameterM": stored.settings.get("diameter_m"),
        "eirpDbw": stored.settings.get("eirp_dbw"),
        "colours": {
            "sea": legend.SEA,
            "land": legend.OTHER_LAND,
            "notCleared": legend.NOT_CLEARED,
            "cleared": legend.level_colours(1)[0],
            "coast": legend.COAST,
            "border": legend.LAND_BORDER,
            "outline": legend.OUTLINE,
        },
        "stations": [
            {
                **look._asdict(),
                "places": [[s.lon, s.lat, s.name] for s in stations if s.complies is verdict],
            }
            for verdict, look in STATION_LOOKS.items()
        ],
    }


def _packed(shapes: Mapping[str, Rings]) -> dict[str, Any]:
    """Compress vertices without loss, as ``page.shapes.js`` reads them.

    The zones follow grid lines, so their vertices share few distinct coordinates. The stream holds
    those (float64; longitudes, then latitudes), and then 32-bit words, byte plane by byte plane:
    each ring's length, and for each axis the zigzag-coded steps of the vertices' indices.
    """
    points = np.concatenate([rings.points for rings in shapes.values()])
    tables, words = [], [np.concatenate([rings.counts for rings in shapes.values()])]
    for axis in points.T:
        values, index, uses = np.unique(axis, return_inverse=True, return_counts=True)
        # Grid lines first, so that a step along a staircase is a small number.
        order = np.argsort(uses < 12, kind="stable")
        steps = np.diff(np.argsort(order)[index], prepend=0)
        tables.append(values[order])
        words.append((steps << 1) ^ (steps >> 63))
    planes = np.concatenate(words).astype("<u4").view(np.uint8).reshape(-1, 4).T
    stream = np.concatenate(tables).astype("<f8").tobytes() + planes.tobytes()
    return {
        "rings": {name: len(rings.counts) for name, rings in shapes.items()},
        "values": [len(table) for table in tables],
        "vertices": len(points),
        "stream": base64.b64encode(zlib.compress(stream)).decode(),
    }


def _shading(relief: Relief) -> dict[str, Any]:
    """Return the relief as a grey picture in Mercator's projection, and its box."""
    from PIL import Image

    lattice, (rows, cols) = relief.lattice, relief.height_m.shape
    west, east = lattice.lon([-0.5, cols - 0.5])
    north, south = lattice.lat([-0.5, rows - 0.5]).clip(-_MAX_LAT_DEG, _MAX_LAT_DEG)
    top, bottom = (math.asinh(math.tan(math.radians(lat))) for lat in (north, south))
    middles = top + (bottom - top) * (np.arange(2 * rows) + 0.5) / (2 * rows)
    row = np.rint(lattice.row(np.degrees(np.arctan(np.sinh(middles))))).clip(0, rows - 1)
    picture = Image.fromarray(255 - relief.shadow()[row.astype(int)]).reduce((1, 2))
    stream = io.BytesIO()
    picture.save(stream, "JPEG", quality=85)
    source = "data:image/jpeg;base64," + base64.b64encode(stream.getvalue()).decode()
    return {"box": [west, south, east, north], "source": source}
