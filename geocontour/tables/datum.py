"""Geodetic datums that a table names, in a title or in a column."""

import functools
import re
from typing import Any, Final

from geocontour.errors import InputError
from geocontour.tables.words import words_of

WGS_84: Final = "WGS 84"
# These lie within about 2 m of WGS 84.
_AS_GOOD_AS_WGS_84: Final = re.compile(
    r"(wgs(19)?84|crs84|(epsg)?4326|nad83|etrs|itrf|gda|sirgas)\d*"
)
_LONGEST_NAME: Final = 4  # words


def datums_in(text: str, *, is_datum: bool = False) -> set[str]:
    """Return the datums that a text names, as PROJ knows them.

    A name without a year may be that of a town or a company. It counts only beside the word
    "datum", if the text `is_datum` as a whole, or in capitals in a text on coordinates.

    >>> datums_in("Coordinates in ED 50"), datums_in("Stations in Tokyo"), datums_in("Tokyo datum")
    ({'ED50'}, set(), {'Tokyo'})
    """
    words, found, start = words_of(text[:500]), set(), 0
    is_on_coordinates = re.search(r"(?i)[ck]oord|syst|sist|geod|\bcrs\b", text)
    while start < len(words):
        end = start + 1
        for last in range(min(start + _LONGEST_NAME, len(words)), start, -1):
            key, name = "".join(words[start:last]), None
            is_named = is_datum or "datum" in words[max(start - 1, 0) : last + 1]
            if _AS_GOOD_AS_WGS_84.fullmatch(key):
                name = WGS_84
            elif code := re.fullmatch(rf"(?:epsg){'?' * is_datum}(\d{{4,5}})", key):
                name = f"EPSG:{code[1]}"
            elif (known := _known_datums().get(key)) and (
                is_named
                or re.search(r"\d|\(", known)
                or (is_on_coordinates and known.isupper() and known in text)
            ):
                name = known
            if name:
                found.add(name)
                end = last
                break
        start = end
    return found


def datum_of_titles(titles: tuple[str, ...]) -> str:
    """Return the datum that the lines round a table name; WGS 84 if they name none."""
    found: set[str] = set()
    for title in titles:
        named = datums_in(title)
        # "Datum" is also the German for a date.
        if not named and re.search(r"(?i)\bdatum\b(?!\W*$|.*\b20\d\d\b|\W*\d\d?\W)", title):
            raise InputError(
                f"the line {title[:60]!r} names a datum that is not known. Give its EPSG code "
                "there, as in EPSG:4230, or convert the coordinates to WGS 84."
            )
        found |= named
    if len(found) > 1:
        raise InputError(
            f"it names several datums: {', '.join(sorted(found))}. Name only that of the "
            "coordinates."
        )
    return next(iter(found), WGS_84)


def to_wgs_84(datum: str, lat_deg: float, lon_deg: float) -> tuple[float, float]:
    """Return a latitude and a longitude on another datum as those of WGS 84."""
    if datum == WGS_84:
        return lat_deg, lon_deg
    transformer, (west, south, east, north) = _transformation(datum)
    lon, lat = transformer.transform(lon_deg, lat_deg)
    is_inside = south <= lat_deg <= north and (lon_deg - west) % 360 <= (east - west) % 360
    if not ((is_inside or east - west == 360) and abs(lat) <= 90):
        raise InputError(
            f"The datum {datum} is not defined at this place. Correct its name, or convert the "
            "coordinates to WGS 84."
        )
    return lat, lon


@functools.cache
def _known_datums() -> dict[str, str]:
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    systems = query_crs_info(auth_name="EPSG", pj_types=PJType.GEOGRAPHIC_2D_CRS)
    return {"".join(words_of(system.name)): system.name for system in systems}


@functools.cache
def _transformation(datum: str) -> tuple[Any, tuple[float, float, float, float]]:
    import pyproj

    try:
        crs = pyproj.CRS(datum)
        if crs.area_of_use and crs.axis_info[0].unit_name == "degree":
            transformer = pyproj.Transformer.from_crs(
                crs, 4326, always_xy=True, allow_ballpark=False
            )
            return transformer, crs.area_of_use.bounds
    except pyproj.exceptions.ProjError:
        pass
    raise InputError(
        f"Coordinates in {datum} cannot be converted here. Convert them to WGS 84 degrees."
    )
