"""Terrain profiles in the layout of ITU-R Study Group 3's data bank."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from geocontour.errors import InputError
from geocontour.parsing.coordinates import parse_latitude, parse_longitude
from geocontour.parsing.numerals import parse_number
from geocontour.parsing.text import open_binary, read_text
from geocontour.tables import Table

_HEADER: Final = ("distance", "height", "coverage code", "ground cover height", "radio met code")
# The labels of the settings that a file can state, in small letters and without punctuation.
_SETTINGS: Final[dict[str, tuple[str, Callable[[str], float]]]] = {
    "tx_lat_deg": ("tx lat", parse_latitude),
    "tx_lon_deg": ("tx lon", parse_longitude),
    "rx_lat_deg": ("rx lat", parse_latitude),
    "rx_lon_deg": ("rx lon", parse_longitude),
    "delta_n": ("average annual values dn", parse_number),
    "n0": ("average annual sea level surface refractivity", parse_number),
}


@dataclass(frozen=True, kw_only=True)
class Sg3Profile:
    """The points in the file's order, and what the lines above them state."""

    table: Table
    settings: dict[str, float]
    starts_at_receiver: bool
    assumptions: tuple[str, ...]


def read_sg3(path: Path) -> Sg3Profile | None:
    """Read a file of the data bank; None if the file is of another kind."""
    with open_binary(path) as stream:
        start = stream.read(2**16).replace(b"\0", b"")  # so that UTF-16 reads as ASCII
    if start.startswith(b"PK") or not re.search(rb"(?i)\{begin\W+of\W+profile", start):
        return None
    text = read_text(path)
    found = re.search(r'(?i)number\Wof\Wpoints *:?"? *([,;\t|])', text)
    lines = text.split("\n")
    try:
        rows = list(csv.reader(lines, delimiter=found[1] if found else ",", skipinitialspace=True))
    except csv.Error:
        raise InputError(f"{path} has an unclosed quotation mark. Remove it.") from None
    labels: dict[str, str] = {}
    points: dict[int, list[str]] = {}
    inside = False
    for line, row in enumerate(rows, 1):
        cells = [cell.strip() for cell in row]
        if not any(cells) or cells[0].startswith("#"):
            continue
        label = " ".join(re.findall(r"[a-z]+", cells[0].casefold()))
        if label == "begin of profile" and label in labels:
            raise InputError(f"{path} holds more than one profile. Keep one in a file.")
        if label in ("begin of profile", "end of profile"):
            inside = label.startswith("begin")
        elif inside and label != "number of points":
            if any(cells[len(_HEADER) :]):
                raise InputError(f"{path}, line {line}, has more than five values. Correct it.")
            points[line] = cells + [""] * len(_HEADER)
            continue
        labels[label] = cells[1] if len(cells) > 1 else ""
    count = labels.get("number of points") or str(len(points))
    if inside or not points or re.sub(r"[.,]0*$", "", count) != str(len(points)):
        raise InputError(
            f"{path} has {len(points)} of its {count} points, or lacks {{End of Profile}}. The "
            "file may have been cut short: get it again."
        )
    _check_units(text, path)

    columns = [[cells[i] for cells in points.values()] for i in range(len(_HEADER))]
    first = labels.get("first point tx or rx", "").upper()
    if first not in ("", "T", "TX", "R", "RX"):
        raise InputError(f"{path}: its first point is {first[:20]!r}. Give T or R.")
    notes = []
    if not first:
        notes.append("The file does not say where it starts, so it starts at the transmitter.")
    if any(code and not height for code, height in zip(*columns[2:4], strict=True)):
        notes.append("Points with a coverage code but no height of ground cover count as bare.")
    if "begin of measurements" in labels:
        notes.append("The file's measurements, with their frequencies and heights, are not used.")
    table = Table(
        path=path,
        header=_HEADER if any(columns[4]) else (*_HEADER[:4], ""),
        positions={"distance_km": 0, "height_m": 1, "clutter_m": 3},
        columns=columns,
        lines=list(points),
    )
    return Sg3Profile(
        table=table,
        settings=_settings(labels, path),
        starts_at_receiver=first.startswith("R"),
        assumptions=tuple(notes),
    )


def _check_units(text: str, path: Path) -> None:
    units = re.search(r"(?im)^\W*\[(\w+)\]\W*\[(\w+)\].*\n\W*begin of profile", text)
    if units and (units[1].lower(), units[2].lower()) != ("km", "m"):
        raise InputError(f"{path} has its points in {units[1]} and {units[2]}. Give km and m.")


def _settings(labels: dict[str, str], path: Path) -> dict[str, float]:
    settings = {}
    for name, (start, parse) in _SETTINGS.items():
        for label, text in labels.items():
            if text and label.startswith(start):
                try:
                    settings[name] = parse(text if "_deg" in name else text.replace(",", "."))
                except InputError as error:
                    raise InputError(f"{path}, {label}: {error}") from None
    return settings
