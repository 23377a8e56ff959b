"""Patterns in CSV and XLSX tables: angles, and a column or a run of rows for each cut."""

import dataclasses
import re
from collections import defaultdict
from pathlib import Path
from typing import Final

import numpy as np

from geocontour.antenna.bands import bands_in, bands_in_remarks
from geocontour.antenna.cuts import (
    MAX_CUTS,
    Cut,
    PatternFile,
    Unit,
    is_cross_polar,
)
from geocontour.errors import InputError, LimitError
from geocontour.parsing.numerals import is_number
from geocontour.tables import Table, read_table
from geocontour.tables.table import cell_text

MAX_POINTS: Final = 200_000

_COLUMNS: Final = {
    "angle_deg": (
        "off axis", "off axis angle", "off axis deg", "angle off axis", "offset", "offset angle",
        "off boresight", "off boresight angle", "theta", "phi", "θ", "φ", "deg", "degrees",
        "azimuth", "az",
    ),
    "cut": ("plane", "cut plane"),
    "polarization": ("polarisation", "pol"),
    "frequency": ("freq", "frequency (MHz)", "frequency (GHz)", "freq (MHz)", "freq (GHz)"),
}  # fmt: skip
_GROUPS: Final = ("cut", "polarization", "frequency")

# What a heading says of a column of numbers.
_LEVELS = re.compile(
    r"gain|\bdb[idrc]?\b|level|amplitude|loss|attenuation|discrimination|relative|envelope|pattern"
    r"|\bco ?pol|plane|\b(g|co|az|el|azimuth|elevation|horizontal|vertical|hh|vv|[gm]hz)\b"
)
_RELATIVE = re.compile(r"\b(db[rc]|rel)\b|relative|normali[sz]ed|loss|attenuation|discrimination")
_NOT_GAIN = re.compile(r"\b(dbw|dbm|dbk|eirp|e i r p|lin|linear|ratio|w|mw)\b")
_UNUSED = re.compile(r"^(index|id|no|nr|n|row|point|unnamed.*)$|phase")
_LIMITS = re.compile(r"mask|limit|\b(spec|itu|fcc)\b")


def read_pattern_table(path: Path) -> PatternFile:
    """Read the co-polar cuts of a table. A column of numbers that is not understood is refused."""
    table = read_table(
        path,
        columns=_COLUMNS,
        required=["angle_deg"],
        by_position=["angle_deg", "gain"],
        max_rows=MAX_POINTS,
    )
    angles = table.numbers("angle_deg")
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for index, key in enumerate(zip(*map(table.texts, _GROUPS), strict=True)):
        groups[key].append(index)
    positions, notes = _gain_columns(table)
    if len(groups) * len(positions) > MAX_CUTS:
        raise LimitError(f"{path} has over {MAX_CUTS} cuts. Keep the main planes in 13.75-14 GHz.")
    cuts = []
    for position in positions:
        title = table.header[position]
        unit = _stated_unit(table, position)
        name = "gain_dbi" if unit == "dBi" else "gain_db"
        column = dataclasses.replace(table, positions={**table.positions, name: position})
        # Cuts side by side may have different angles; a lone cut has no excuse for an empty cell.
        levels = column.numbers(name, default=np.nan if len(positions) > 1 else None)
        if np.isnan(levels).all():
            raise InputError(f"{path}: the column {title!r} is empty. Fill it in, or remove it.")
        in_title = bands_in(title, needs_unit=True)
        for (plane, polarization, frequency), rows in groups.items():
            filled = [row for row in rows if not np.isnan(levels[row])]
            if filled and not is_cross_polar(f"{plane} and {polarization}"):
                parts = " ".join(filter(None, (plane, polarization, frequency)))
                cuts.append(
                    Cut(
                        label=f"the column {title!r}" + (f" at {parts}" if parts else ""),
                        angle_deg=angles[filled],
                        level_db=levels[filled],
                        unit=unit,
                        bands=in_title or bands_in(frequency),
                    )
                )
    others = (table.columns[i] for i in table.other_positions if i not in positions)
    remarks = {cell_text(cell) for column in others for cell in set(column)}
    return PatternFile(
        cuts=tuple(cuts),
        remarked_bands=bands_in_remarks([*table.titles, *table.header, *remarks]),
        notes=notes,
    )


def _stated_unit(table: Table, position: int) -> Unit:
    """Return the unit of a gain, from its heading or from a column of units."""
    columns = {i: texts for i in table.other_positions if (texts := _unit_texts(table, i))}
    if position + 1 in columns or len(columns) > 1:
        texts = columns.get(position + 1, set())
    else:
        texts = next(iter(columns.values()), set())
    units = {_unit(words) for words in (_words(table.header[position]), *texts)} - {"unknown"}
    if len(units) > 1 or any(_NOT_GAIN.search(words) for words in texts):
        raise InputError(
            f"{table.path}: the unit of {table.header[position]!r} is not one unit of gain. Give "
            "all its rows in dBi, in dBd, or in dB relative to the peak."
        )
    return next(iter(units), "unknown")


def _unit_texts(table: Table, position: int) -> set[str]:
    """Return the words in a column that holds only units of level; none for any other."""
    texts = {_words(text) or text for text in map(cell_text, set(table.columns[position]))} - {""}
    return texts if all(re.fullmatch(r"db[a-z]?|lin(ear)?|m?w", text) for text in texts) else set()


def _gain_columns(table: Table) -> tuple[list[int], tuple[str, ...]]:
    """Return the positions of the co-polar gains, and a note on the numbers left out."""
    gains, limits, left_out = [], [], []
    for position, title in enumerate(table.header):
        words = _words(title)
        if position not in table.other_positions and table.positions.get("gain") != position:
            continue
        is_index = not words and position < table.positions["angle_deg"]
        has_numbers = any(is_number(cell_text(cell)) for cell in table.columns[position])
        if not has_numbers and _unit_texts(table, position):
            continue
        if is_index or _UNUSED.search(words) or not (has_numbers or _LEVELS.search(words)):
            continue
        if is_cross_polar(title):
            left_out.append(position)
        elif _LIMITS.search(words):
            limits.append(position)
        elif _LEVELS.search(words) and not _NOT_GAIN.search(words):
            gains.append(position)
        else:
            raise InputError(
                f"{table.path}: it is not clear what column {position + 1} ({title!r}) holds. "
                "Call a gain gain_dbi, or gain_dbr if it is relative to the peak; remove any other "
                "column of numbers."
            )
    left_out += limits if gains else []
    names = ", ".join(repr(table.header[position]) for position in left_out)
    if not (gains or limits):
        raise InputError(
            f"{table.path} has no column of co-polar gain. Add one called gain_dbi, or gain_dbr "
            "if it is relative to the peak."
        )
    return gains or limits, (f"These columns of the pattern are not used: {names}.",) * bool(names)


def _words(title: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", title.casefold()))


def _unit(words: str) -> Unit:
    if re.search(r"dbi\b|isotropic", words):
        return "dBi"
    if re.search(r"dbd\b", words):
        return "dBd"
    return "relative" if _RELATIVE.search(words) else "unknown"
