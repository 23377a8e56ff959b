"""The results of a station list, as a table or a GeoPackage."""

import os
from pathlib import Path
from typing import Any

import shapely

from geocontour.constants import MODEL_EDITION
from geocontour.errors import InputError
from geocontour.files import check_not_inputs, check_writable
from geocontour.output.figures import FAIL, PASS, UNDECIDED
from geocontour.output.gis.geopackage import VectorLayer, write_layers
from geocontour.output.gis.styles import Category, categorized_style, marker, under_rule
from geocontour.output.site.text import floor_db
from geocontour.s1712.standard.rules import DENSITY_RULE
from geocontour.s1712.station_list.check import StationResult, StationsCheck
from geocontour.s1712.station_list.columns import RESULT_COLUMNS
from geocontour.tables import TABLE_SUFFIXES, write_table
from geocontour.tables.results import earlier_results

_MARKERS = {
    "complies": (PASS, "circle"),
    "fails": (FAIL, "triangle"),
    "error": (UNDECIDED, "square"),
}


def check_stations_path(path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Refuse, before any long work, a path that `write_stations` would refuse."""
    if Path(path).suffix.lower() not in (*TABLE_SUFFIXES, ".gpkg"):
        raise InputError(f"Cannot write stations to {path}. End it in .csv, .tsv, .xlsx or .gpkg.")
    check_writable(Path(path), overwrite=overwrite)


def write_stations(
    result: StationsCheck, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write every row, with its own columns and its verdict, as CSV, TSV, XLSX or GeoPackage.

    The results of an earlier check in the list are replaced.

    Parameters
    ----------
    result
        The result of `check_stations`. Margins are written in dB and rounded down. The columns
        that start with ``used_`` hold the position, diameter, height and e.i.r.p. as checked.
    path
        The file, ending in ``.csv``, ``.tsv``, ``.xlsx`` or ``.gpkg``. It is written completely or
        not at all.
    overwrite
        Replace an existing file.

    Raises
    ------
    InputError
        If the name has another ending, or is that of an input.
    OutputError
        If the file exists or cannot be written.
    """
    check_not_inputs([Path(path)], result.inputs)
    check_stations_path(path, overwrite=overwrite)
    earlier = earlier_results(result.header, RESULT_COLUMNS)
    kept = [index for index in range(len(result.header)) if index not in earlier]
    # The notice of a changed rule heads every row, so that it survives sorting and filtering.
    notice, names = result.rule_notice, [name for name in RESULT_COLUMNS if name != "rule_notice"]
    first = ["rule_notice"] if notice else []
    header = _distinct([*first, *(result.header[index] for index in kept), *names])
    rows = [
        [
            *[notice] * len(first),
            *(row.cells[index] for index in kept),
            *map(_results(row).get, names),
        ]
        for row in result.stations
    ]
    if Path(path).suffix.lower() != ".gpkg":
        write_table(path, header, rows, overwrite=overwrite)
        return
    categories = [
        Category(
            value=word,
            label=under_rule(word, notice),
            symbol=marker(colour, shape=shape, size_mm=3),
        )
        for word, (colour, shape) in _MARKERS.items()
    ]
    layer = VectorLayer(
        name="stations",
        geometry_type="Point",
        geometry=[
            None if row.lat_deg is None else shapely.Point(row.lon_deg, row.lat_deg)
            for row in result.stations
        ],
        fields={
            title: [None if cell == "" else cell for cell in column]
            for title, column in zip(header, zip(*rows, strict=True), strict=True)
        },
        style=categorized_style(header[-len(names)], categories),
        description=f"Site checks in {result.name} (ITU-R S.1712, Method 3).",
    )
    record = {
        "rule_notice": notice,
        "kind": "stations",
        "model": MODEL_EDITION,
        "settings": result.study.as_dict(),
        "assumptions": result.assumptions,
        "credits": result.credits,
        "inputs": result.inputs,
    }
    write_layers(path, [layer], record, overwrite=overwrite)


def _distinct(titles: list[str]) -> list[str]:
    """Add a number to each title that an earlier column has taken."""
    result: dict[str, str] = {}
    for title in titles:
        name, number = title, 1
        while name.casefold() in result:
            number += 1
            name = f"{title}_{number}"
        result[name.casefold()] = name
    return list(result.values())


def _results(row: StationResult) -> dict[str, Any]:
    values: dict[str, Any] = {"verdict": row.outcome, "error": row.error}
    if row.lat_deg is not None and row.lon_deg is not None:
        values |= {"used_lat_deg": round(row.lat_deg, 7), "used_lon_deg": round(row.lon_deg, 7)}
    if verdict := row.verdict:
        noted = [f.text for f in verdict.findings if f.status in ("fail", "warning")]
        values |= {
            "margin_db": _floor(verdict.margin_db),
            "firm": "yes" if verdict.firm else "no",
            "firm_margin_db": _floor(verdict.firm_margin_db),
            "terrain_error_m": verdict.terrain_error_m and round(verdict.terrain_error_m, 1),
            "boundary_error_m": verdict.boundary_error_m,
            "doubt": verdict.doubt,
            "max_eirp_dbw": _floor(verdict.max_eirp_dbw),
            "at_least": "yes" if verdict.at_least else "no",
            "least_loss_db": _floor(verdict.least_loss_db),
            "contour_needed": verdict.contour_needed,
            "contour_reached": verdict.contour_reached,
            "no_5_503": next(f.status for f in verdict.findings if f.rule == DENSITY_RULE),
            "method_1": verdict.method_1.summary if verdict.method_1 else verdict.method_1_left_out,
            "notes": " ".join([*noted, *verdict.warnings]),
            "model": MODEL_EDITION,
            "used_diameter_m": verdict.diameter_m,
            "used_height_m": verdict.height_m,
            "used_eirp_dbw": round(verdict.eirp_dbw, 4),
            "own_terms": verdict.own_terms,
        }
        if worst := verdict.worst:
            values |= {
                "worst_boundary": worst.neighbour or "coast",
                "worst_lat_deg": round(worst.lat_deg, 5),
                "worst_lon_deg": round(worst.lon_deg, 5),
                "worst_bearing_deg": round(worst.bearing_deg, 1),
                "worst_distance_km": round(worst.distance_km, 2),
                "worst_mechanism": worst.mechanism,
            }
    return values


def _floor(value: float | None) -> float | None:
    return None if value is None else floor_db(value)
