"""Terrain profiles in tables: distance, height, zone and ground cover."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import ZONE_COASTAL, ZONE_INLAND, ZONE_SEA
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.sg3_profile import read_sg3
from geocontour.tables import Table, cell_text, read_table
from geocontour.typing import Floats

_DISTANCES = ("d", "dist", "distance", "range", "distance from first point")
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
_RADIO_MET_HEADING: Final = re.compile(r"\W*radio[\W_]*met", re.IGNORECASE)
_RADIO_MET_CODES: Final = {"1": ZONE_SEA, "3": ZONE_COASTAL, "4": ZONE_INLAND}
_ZONE_NUMBER: Final = re.compile(r"([123])([.,]0*)?")
_ZONE_FORMS: Final = "A1, coastal or 1; A2, inland or 2; B, sea or 3"


@dataclass(frozen=True, kw_only=True, eq=False)
class ProfileFile:
    """A profile from the transmitter onwards, as `geocontour.p452.path_loss` takes it.

    `settings` holds the positions of the ends and the refractivity, where the file states them.
    """

    distance_km: Floats
    height_m: Floats
    zone: NDArray[np.uint8]
    clutter_m: Floats | None
    source: InputFile
    settings: dict[str, float] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()


def read_profile(path: str | os.PathLike[str], *, zone: str | None = None) -> ProfileFile:
    """Read a terrain profile.

    Parameters
    ----------
    path
        A table of distances, heights, zones and ground cover; one of ITU's validation files for
        P.452; or a file of Study Group 3's data bank.
    zone
        "coastal", "inland" or "sea": the radio-climatic zone of every point, for a file without.

    Returns
    -------
    ProfileFile
        The points from the transmitter onwards, with distances in km and heights in m.

    Raises
    ------
    InputError
        If the file has no zones and none is given, or if it can be read in more than one way.
    """
    sg3 = read_sg3(Path(path))
    table = sg3.table if sg3 else _read_table(path)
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
    step = -1 if sg3 and sg3.starts_at_receiver else 1
    clutter_m = table.numbers("clutter_m", default=0.0) if "clutter_m" in table else None
    return ProfileFile(
        distance_km=distance_km if step == 1 else distance_km[-1] - distance_km[::-1],
        height_m=table.numbers("height_m")[::step],
        zone=np.array(_zones(table, zone), np.uint8)[::step],
        clutter_m=None if clutter_m is None else clutter_m[::step],
        source=InputFile.of("profile", table.path),
        settings=sg3.settings if sg3 else {},
        assumptions=sg3.assumptions if sg3 else (),
    )


def _read_table(path: str | os.PathLike[str]) -> Table:
    essential = {"clutter_m": ()}
    return read_table(
        path, columns=_COLUMNS, required=["height_m"], convert=True, essential=essential
    )


def _zones(table: Table, everywhere: str | None) -> list[int]:
    coded = [i for i in table.other_positions if _RADIO_MET_HEADING.match(table.header[i])]
    found = [i for i in table.other_positions if _ZONE_HEADING.match(table.header[i])]
    if everywhere is not None:
        if found or coded:
            raise InputError(f"{table.path} has its own zones. Leave out --zone.")
        return [_zone(everywhere, "--zone")] * len(table)
    if not found and not coded:
        raise InputError(
            f"{table.path} has no column zone, and the loss over sea may be far lower than over "
            f"land. Add one ({_ZONE_FORMS}), or give --zone for the whole path."
        )
    texts = {i: [cell_text(cell) for cell in table.columns[i]] for i in found}
    # ITU's files number the zones in more than one way, but their letters always agree.
    named = [i for i in found if any(_folded(text) in _ZONE_NAMES for text in texts[i])]
    readings = [_radio_met_zones(table, position) for position in coded]
    for position in named or found:
        if not named:
            _check_legend(table, table.header[position])
        readings.append([_zone(text, table.place(i)) for i, text in enumerate(texts[position])])
    if any(reading != readings[0] for reading in readings):
        raise InputError(f"{table.path} has zone columns that disagree. Keep one.")
    return readings[0]


def _radio_met_zones(table: Table, position: int) -> list[int]:
    codes = [re.sub(r"[.,]0*$", "", cell_text(cell)) for cell in table.columns[position]]
    for index, code in enumerate(codes):
        if code not in _RADIO_MET_CODES:
            raise InputError(
                f"{table.place(index)}: {code[:40]!r} is not a radio-met code. Give 1 for the sea, "
                "3 for coastal land or 4 for inland."
            )
    return [_RADIO_MET_CODES[code] for code in codes]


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
