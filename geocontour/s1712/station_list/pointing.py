"""Where the antenna points, in one row of a station list."""

import re
from typing import Any, Final

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.gso import look_angles
from geocontour.parsing.coordinates import parse_longitude
from geocontour.s1712.site.study import SITE_POINTING, SiteStudy
from geocontour.s1712.study.plausibility import POINTING_TOLERANCE_DEG
from geocontour.tables import Row
from geocontour.tables.parts import DEGREES, HEMISPHERE, joined_angle
from geocontour.tables.words import words_of

DIRECTION_COLUMNS: Final = ("azimuth_deg", "elevation_deg")
ORBIT_COLUMNS: Final = ("non_gso", "gso", "orbit")

_SATELLITE = re.compile(r"[-+−]?\d+(?:[.,]\d+)?(?:\s*°)?(?:\s*(?:east|west|e|w)\b)?", re.IGNORECASE)
_YES = re.compile(r"1|x|y|t|yes|true|oui|vrai|ja|wahr|si|sim|verdadero|evet|tak|да|ναι|是|نعم")
_NO = re.compile(r"0|n|f|no|false|non|faux|nein|falsch|nao|falso|hayır|nie|нет|οχι|否|لا")
_GSO = r"gso|geo|osg|geoe?sta[tcz]\w*|гсо|геостац\w*"
_NON_GSO = re.compile(rf"(n|no|non|nao|nicht|н|не)({_GSO})|leo|meo|heo")
_UNPOINTED: Final = {name: getattr(SiteStudy, name) for name in SITE_POINTING}


def pointing_settings(row: Row, study: SiteStudy, lat_deg: float, lon_deg: float) -> dict[str, Any]:
    """Return a row's pointing, as the settings that replace the study's."""
    non_gso, lowest_deg = _non_gso(row), row.optional_number("min_elevation_deg")
    satellites = _satellites(row) if row.has("satellite_deg") else ()
    # Registers leave the azimuth empty for a dish that has a satellite or that tracks.
    is_fixed = row.has("azimuth_deg") or (row.has("elevation_deg") and not (satellites or non_gso))
    if non_gso and (satellites or is_fixed):
        raise InputError(
            "The row is non-GSO, but has a satellite's longitude or a fixed pointing. Empty those "
            "cells, and give the lowest elevation."
        )
    if satellites:
        if is_fixed:
            _check_agreement(row, satellites, lat_deg, lon_deg)
        return _UNPOINTED | {"satellite_deg": satellites}
    if is_fixed:
        return _UNPOINTED | {name: row.number(name) for name in DIRECTION_COLUMNS}
    if lowest_deg is None and not non_gso:
        return {} if non_gso is None else {"non_gso": False}
    lowest_deg = study.min_elevation_deg if lowest_deg is None else lowest_deg
    if lowest_deg is None:
        raise InputError(
            "A non-GSO row needs the lowest elevation at which it transmits. Add a column "
            "min_elevation_deg, or give --min-elevation for such rows."
        )
    non_gso = study.non_gso if non_gso is None else non_gso
    arc_deg = None if non_gso else study.arc_deg
    return _UNPOINTED | {"non_gso": non_gso, "min_elevation_deg": lowest_deg, "arc_deg": arc_deg}


def means_non_gso(text: str, column: str) -> bool | None:
    """Tell whether a cell of one of `ORBIT_COLUMNS` says non-GSO; None if it cannot be read."""
    key = "".join(words_of(text))
    if _NON_GSO.fullmatch(key) or re.fullmatch(_GSO, key):
        return bool(_NON_GSO.fullmatch(key))
    if column != "orbit" and (_YES.fullmatch(key) or _NO.fullmatch(key)):
        return bool(_YES.fullmatch(key)) == (column == "non_gso")
    return None


def _non_gso(row: Row) -> bool | None:
    said = {means_non_gso(row.text(name), name) for name in ORBIT_COLUMNS if row.has(name)}
    if None in said or len(said) > 1:
        cells = " and ".join(repr(row.text(name)[:40]) for name in ORBIT_COLUMNS if row.has(name))
        raise InputError(f"Cannot tell the orbit from {cells}. Write GSO or non-GSO.")
    return next(iter(said), None)


def _check_agreement(row: Row, satellites: tuple[float, ...], lat: float, lon: float) -> None:
    """Refuse a fixed pointing that is not that of one of the row's satellites."""
    look = look_angles(lat_deg=lat, lon_deg=lon, satellite_deg=satellites)
    # Near the zenith, a small angle is a large turn in azimuth.
    turn_deg = np.abs(wrap_deg(look.azimuth_deg - row.number("azimuth_deg")))
    off_deg = turn_deg * np.cos(np.radians(look.elevation_deg))
    if row.has("elevation_deg") and row.states_unit("elevation_deg"):
        off_deg = np.hypot(off_deg, look.elevation_deg - row.number("elevation_deg"))
    if off_deg.min() > POINTING_TOLERANCE_DEG:
        nearest = off_deg.argmin()
        raise InputError(
            f"The satellite lies at an azimuth of {look.azimuth_deg[nearest]:.1f}° and an "
            f"elevation of {look.elevation_deg[nearest]:.1f}°, but the row points elsewhere. "
            "Check the satellite's sign and both angles."
        )


def _satellites(row: Row) -> tuple[float, ...]:
    text, kinds = row.text("satellite_deg"), row.table.parts.get("satellite_deg", {})
    if kinds.keys() - {HEMISPHERE} or row.table.converts("satellite_deg"):
        return (row.longitude("satellite_deg"),)
    rest = _SATELLITE.sub("", text)
    # Where the latitudes have a decimal point, 13,39 may be one satellite or two.
    unsure = re.search(r"\d,\d", text) and "." in row.text("lat_deg")
    if unsure or re.search(r"\d\s*-\s*\d", text) or not re.fullmatch(r"([\s,;/|&]|and)*", rest):
        raise InputError(
            f"Cannot read the satellite {text[:40]!r}. Give its longitude, such as 39E or -30.5, "
            "and put a semicolon between several."
        )
    parts = _SATELLITE.findall(text)
    if kinds:
        side = row.part("satellite_deg", HEMISPHERE)
        parts = [joined_angle({DEGREES: part, HEMISPHERE: side}) for part in parts]
    return tuple(map(parse_longitude, parts))
