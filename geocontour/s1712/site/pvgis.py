"""Horizons that PVGIS computes from terrain, in its text and JSON layouts.

Its azimuths run from the south, with west positive, and its angles are seen from the ground.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from geocontour.errors import InputError
from geocontour.parsing.numerals import is_number, parse_number
from geocontour.parsing.text import open_binary, read_text
from geocontour.tables import Table

_PLACE = r"(?im)^\W*{}[^:\n]*:[\s\",;]*(-?\d+(?:[.,]\d+)?)"


@dataclass(frozen=True, kw_only=True)
class PvgisHorizon:
    """The rows, with azimuths from the north, and the latitude and longitude if they are stated."""

    table: Table
    place: tuple[float, float] | None


def read_pvgis(path: Path) -> PvgisHorizon | None:
    """Read a horizon of PVGIS; None if the file is of another kind."""
    with open_binary(path) as stream:
        start = stream.read(2**14).replace(b"\0", b"")  # so that UTF-16 reads as ASCII
    if start.startswith(b"PK") or b"h_hor" not in start.lower():
        return None
    text = read_text(path)
    rows, place = (_from_json if text.lstrip().startswith("{") else _from_text)(text, path)
    if len(rows) < 2 or any(abs(azimuth) > 180 for _, azimuth, _ in rows):
        raise InputError(
            f"{path} has the headings of PVGIS, but not its azimuths of -180 to 180° from the "
            "south. Get it again, or head the columns azimuth (from the north) and elevation."
        )
    table = Table(
        path=path,
        header=("A", "H_hor"),
        positions={"azimuth_deg": 0, "elevation_deg": 1},
        columns=[[row[1] + 180 for row in rows], [row[2] for row in rows]],
        lines=[row[0] for row in rows],
    )
    return PvgisHorizon(table=table, place=place)


_Content = tuple[list[tuple[int, float, float]], tuple[float, float] | None]


def _from_json(text: str, path: Path) -> _Content:
    try:
        document = json.loads(text)
        points = enumerate(document["outputs"]["horizon_profile"], 1)
        rows = [(number, float(point["A"]), float(point["H_hor"])) for number, point in points]
        where = document["inputs"]["location"]
        return rows, (float(where["latitude"]), float(where["longitude"]))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is not a whole horizon of PVGIS. Get it again.") from None


def _from_text(text: str, path: Path) -> _Content:
    rows, headings, separator = [], list[str](), ""
    for number, line in enumerate(text.split("\n"), 1):
        if not headings and "h_hor" in line.lower() and ":" not in line:
            separator = next((mark for mark in ";|," if mark in line), r"\s")
            headings = _cells(line.lower(), separator)
            if not {"a", "h_hor"} <= set(headings) or any("dist" in h for h in headings):
                break
        elif headings and re.match(r"\W*\d", line):
            cells = dict(zip(headings, _cells(line, separator), strict=False))
            values = cells.get("a", ""), cells.get("h_hor", "")
            if len(_cells(line, separator)) != len(headings) or not all(map(is_number, values)):
                raise InputError(f"{path}, line {number}, does not fit its header. Get it again.")
            rows.append((number, _number(values[0]), _number(values[1])))
    lat, lon = (re.search(_PLACE.format(word), text) for word in ("latitude", "longitude"))
    place = (_number(lat[1]), _number(lon[1])) if lat and lon else None
    return rows, place


def _cells(line: str, separator: str) -> list[str]:
    cells = (cell.strip(' \t"') for cell in re.split(f"[{separator}]", line))
    return [cell for cell in cells if cell]


def _number(text: str) -> float:
    return parse_number(text, decimal="," if "," in text else ".")
