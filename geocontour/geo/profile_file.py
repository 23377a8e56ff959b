"""Terrain profiles in tables: distance, height, zone and ground cover."""

import os
import re
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import ZONE_COASTAL, ZONE_INLAND, ZONE_SEA
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.tables import Table, cell_text, read_table
from geocontour.typing import Floats

_DISTANCES = ("d", "dist", "distance", "range")
_HEIGHTS = ("h", "height", "elevation", "altitude", "terrain height", "ground height")
_COLUMNS: Final = {
    "distance_km": tuple(f"{name} (km)" for name in _DISTANCES),
    "distance_m": tuple(f"{name} (m)" for name in _DISTANCES),
    "height_m": tuple(
        f"{name}{unit}"
        for name in _HEIGHTS
        for unit in ("", " (m asl)", " (m amsl)", " (m a.s.l.)")
    ),
    "clutter_m": ("clutter height", "ground cover", "ground cover height"),
}
_ZONE_HEADING: Final = re.compile(r"\W*(radio)?[\W_]*(climat(e|ic))?[\W_]*zone", re.IGNORECASE)
_ZONE_NAMES: Final = {
    "a1": ZONE_COASTAL, "coastal": ZONE_COASTAL, "coastalland": ZONE_COASTAL, "coast": ZONE_COASTAL,
    "a2": ZONE_INLAND, "inland": ZONE_INLAND,
    "b": ZONE_SEA, "sea": ZONE_SEA,
}  # fmt: skip
_ZONE_NUMBER: Final = re.compile(r"([123])([.,]0*)?")
_ZONE_FORMS: Final = "A1, coastal or 1; A2, inland or 2; B, sea or 3"


@dataclass(frozen=True, kw_only=True, eq=False)
class ProfileFile:
    """A profile from the transmitter onwards, as `geocontour.p452.path_loss` takes it."""

    distance_km: Floats
    height_m: Floats
    zone: NDArray[np.uint8]
    clutter_m: Floats | None
    source: InputFile


def read_profile(path: str | os.PathLike[str], *, zone: str | None = None) -> ProfileFile:
    """Read a profile in our own layout, or in that of ITU's P.452 validation files.

    `zone` is that of every point, for a file without a zone column.
    """
    table = read_table(path, columns=_COLUMNS, required=["height_m"])
    distances = [name for name in ("distance_km", "distance_m") if name in table]
    if len(distances) != 1:
        raise InputError(
            f"{path} needs one column of distances from the transmitter, headed distance_km or "
            f"distance_m; its header is {', '.join(table.header[:20])}."
        )
    distance_km = table.numbers(distances[0]) / (1 if "distance_km" in table else 1000)
    for index in np.flatnonzero(np.diff(distance_km) <= 0)[:1]:
        raise InputError(
            f"{table.place(int(index) + 1)}: the distance does not increase. Sort the points and "
            "remove repeated ones."
        )
    return ProfileFile(
        distance_km=distance_km,
        height_m=table.numbers("height_m"),
        zone=np.array(_zones(table, zone), np.uint8),
        clutter_m=table.numbers("clutter_m", default=0.0) if "clutter_m" in table else None,
        source=InputFile.of("profile", table.path),
    )


def _zones(table: Table, everywhere: str | None) -> list[int]:
    found = [i for i in table.other_positions if _ZONE_HEADING.match(table.header[i])]
    if everywhere is not None:
        if found:
            raise InputError(f"{table.path} has its own zones. Leave out --zone.")
        return [_zone(everywhere, "--zone")] * len(table)
    if not found:
        raise InputError(
            f"{table.path} has no column zone, and the loss over sea may be far lower than over "
            f"land. Add one ({_ZONE_FORMS}), or give --zone for the whole path."
        )
    texts = {i: [cell_text(cell) for cell in table.columns[i]] for i in found}
    # ITU's files number the zones in more than one way, but their letters always agree.
    named = [i for i in found if any(_folded(text) in _ZONE_NAMES for text in texts[i])]
    readings = []
    for position in named or found:
        if not named:
            _check_legend(table, table.header[position])
        readings.append([_zone(text, table.place(i)) for i, text in enumerate(texts[position])])
    if any(reading != readings[0] for reading in readings):
        raise InputError(f"{table.path} has zone columns that disagree. Keep one.")
    return readings[0]


def _folded(text: str) -> str:
    return re.sub(r"[\s_-]", "", text.casefold())


def _zone(text: str, place: str) -> int:
    if number := _ZONE_NUMBER.fullmatch(text):
        return int(number[1])
    if _folded(text) not in _ZONE_NAMES:
        raise InputError(f"{place}: {text[:40]!r} is not a zone. Give {_ZONE_FORMS}.")
    return _ZONE_NAMES[_folded(text)]


def _check_legend(table: Table, heading: str) -> None:
    """Refuse numbers under a heading that explains them in another way than P.452-18's files."""
    for number, name in re.findall(r"\b(\d)\s*[=:]\s*(coast|inland|sea)", heading.casefold()):
        if _ZONE_NAMES[name] != int(number):
            raise InputError(
                f"{table.path}: the heading {heading!r} does not number the zones 1 coastal, "
                "2 inland and 3 sea. Write them as A1, A2 and B."
            )
