"""The bundled outlines of the world's countries.

The resource is a zip archive: ``index.json``, and one member per country, so that a run unpacks
only those it needs. A member is a list of 32-bit integers, zigzag-coded and stored byte plane by
byte plane: the lengths of the two offset tables, the parts' offsets, the rings' offsets, then the
steps in longitude and the steps in latitude from vertex to vertex, in millionths of a degree.

Natural Earth gives the land and who holds it. A second archive, from OpenStreetMap, gives each
country's jurisdiction: an area that ends at its land borders and takes in its territorial sea.
"""

import functools
import json
import math
import re
import unicodedata
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np
import shapely

from geocontour.errors import InputError, did_you_mean
from geocontour.files import RESOURCES
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import Shapes, clip_to_box, polygons_of, shift_east

WORLD_FILE: Final = RESOURCES / "countries.zip"
BORDERS_FILE: Final = RESOURCES / "borders.zip"
STEPS_PER_DEGREE: Final = 1_000_000
UNASSIGNED: Final = "unassigned"  # the key of land that the source gives to no country
WORLD_CREDIT: Final = "Outlines: Natural Earth 1:10m (public domain)."
BORDERS_CREDIT: Final = "Borders: © OpenStreetMap contributors, under the Open Database License."
MISMATCH_KM: Final = 5.0  # how far Natural Earth's outlines may lie from true ones
TERRITORIAL_SEA_KM: Final = 22.224  # 12 nautical miles

# By Natural Earth's key: names shown in place of its long ones, and other names accepted.
_SHOWN: Final = {
    "BHS": "Bahamas", "COD": "Democratic Republic of the Congo", "ESB": "Dhekelia",
    "HKG": "Hong Kong", "MAC": "Macao", "SRB": "Serbia", "SWZ": "Eswatini", "TZA": "Tanzania",
    "USA": "United States", "USG": "Guantanamo Bay", "WSB": "Akrotiri", "TLS": "Timor-Leste",
    "CIV": "Côte d'Ivoire", "STP": "São Tomé and Príncipe", "ALD": "Åland", "FSM": "Micronesia",
}  # fmt: skip
_ALIASES: Final = {
    "ALD": "Aland Islands",
    "ARE": "UAE",
    "BIH": "Bosnia",
    "BOL": "Plurinational State of Bolivia",
    "BRN": "Brunei Darussalam",
    "CHN": "People's Republic of China",
    "COD": "DRC|DR Congo|Congo-Kinshasa",
    "COG": "Congo-Brazzaville",
    "CPV": "Cape Verde",
    "CYP": "Republic of Cyprus",
    "CZE": "Czech Republic",
    "FLK": "Falklands|Malvinas",
    "GBR": "UK|Britain|Great Britain|United Kingdom of Great Britain and Northern Ireland",
    "IRL": "Republic of Ireland",
    "IRN": "Islamic Republic of Iran",
    "KOS": "XKX",
    "LAO": "Lao PDR|Lao People's Democratic Republic",
    "MAC": "Macau",
    "MDA": "Republic of Moldova",
    "MKD": "Macedonia",
    "MMR": "Burma",
    "NLD": "Holland|Kingdom of the Netherlands",
    "PRK": "DPRK|Democratic People's Republic of Korea",
    "PSX": "State of Palestine",
    "RUS": "Russian Federation",
    "SVK": "Slovak Republic",
    "SWZ": "Swaziland",
    "SYR": "Syrian Arab Republic",
    "TUR": "Türkiye|Republic of Türkiye",
    "VAT": "Holy See|Vatican City",
    "VCT": "Saint Vincent",
    "VEN": "Bolivarian Republic of Venezuela",
    "VNM": "Viet Nam",
}
# Places with an ISO code of their own that Natural Earth draws as part of another feature.
_DRAWN_WITHIN: Final = {
    "FRA": "French Guiana|GF|GUF|Guadeloupe|GP|GLP|Martinique|MQ|MTQ|Mayotte|YT|MYT|Réunion|RE|REU",
    "GBR": "England|Scotland|Wales|Northern Ireland",
    "IOA": "Christmas Island|CX|CXR|Cocos Islands|CC|CCK",
    "NLD": "Bonaire|Caribbean Netherlands|BQ|BES",
    "NOR": "Svalbard|Jan Mayen|SJ|SJM",
    "NZL": "Tokelau|TK|TKL",
}


@dataclass(frozen=True, kw_only=True)
class Country:
    """A feature of the bundled outlines."""

    key: str
    name: str
    spellings: tuple[str, ...]
    codes: tuple[str, ...]
    bounds: Bounds

    @property
    def parts(self) -> Shapes:
        """Its polygons, within -180..180."""
        return _read_parts(self.key, WORLD_FILE)

    def jurisdiction(self, bounds: Bounds) -> Shapes:
        """Return the polygons of its land and territorial sea near a box, in its longitudes."""
        is_antarctica = self.key == "ATA"  # it has no territorial sea
        return _parts_near(self.key, WORLD_FILE if is_antarctica else BORDERS_FILE, bounds)


@functools.cache
def countries() -> tuple[Country, ...]:
    """Return every bundled country."""
    with zipfile.ZipFile(WORLD_FILE) as archive:
        index = json.loads(archive.read("index.json"))
    found = []
    for entry in index:
        key = entry["key"]
        name = _SHOWN.get(key, entry["names"][1])
        aliases = _ALIASES[key].split("|") if key in _ALIASES else []
        found.append(
            Country(
                key=key,
                name=name,
                spellings=(name, *entry["names"], *aliases),
                codes=tuple(entry["codes"]),
                bounds=Bounds(*entry["bounds"]),
            )
        )
    return tuple(found)


@functools.cache
def _read_parts(key: str, path: Path) -> Shapes:
    with zipfile.ZipFile(path) as archive:
        planes = np.frombuffer(archive.read(key), np.uint8).reshape(4, -1)
    zigzag = np.ascontiguousarray(planes.T).view("<u4").ravel().astype(np.int64)
    words = (zigzag >> 1) ^ -(zigzag & 1)
    parts, rings, moves = np.split(words[2:], np.cumsum(words[:2]))
    points = np.cumsum(moves.reshape(2, -1), axis=1).T / STEPS_PER_DEGREE
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, points.copy(), (rings, parts))


@functools.cache
def _part_bounds(key: str, path: Path) -> np.ndarray:
    return shapely.bounds(_read_parts(key, path))


def _shifts_deg(bounds: Bounds) -> list[float]:
    """Return the whole turns by which -180..180 can be moved to meet a box."""
    first, last = math.ceil((bounds.west - 180) / 360), math.floor((bounds.east + 180) / 360)
    return [360.0 * turn for turn in range(first, last + 1)]


def _meets(extents: np.ndarray, shift_deg: float, bounds: Bounds) -> np.ndarray:
    return bounds.meets(extents + np.array([shift_deg, 0, shift_deg, 0]))


def _parts_near(key: str, path: Path, bounds: Bounds) -> Shapes:
    parts, extents = _read_parts(key, path), _part_bounds(key, path)
    return np.concatenate(
        [shift_east(parts[_meets(extents, shift, bounds)], shift) for shift in _shifts_deg(bounds)]
    )


def _folded(name: str) -> str:
    """Drop case, accents, punctuation and articles."""
    plain = unicodedata.normalize("NFKD", name.replace("ı", "i").replace("&", " and ")).casefold()
    words = re.findall(r"\w+", "".join(c for c in plain if not unicodedata.combining(c)))
    return "".join("saint" if word == "st" else word for word in words if word != "the")


@functools.cache
def _by_name() -> dict[str, Country]:
    table = {_folded(country.key): country for country in countries()}
    # Dependencies repeat their state's ISO code; the state, whose key it is, comes last and wins.
    for country in sorted(countries(), key=lambda country: country.key in country.codes):
        table |= {_folded(name): country for name in (*country.spellings, *country.codes)}
    return table


def match_country(name: str) -> Country | None:
    """Return the country of a name or ISO code, in any case and with or without accents."""
    return _by_name().get(_folded(name))


def find_country(name: str) -> Country:
    """Return what `match_country` finds, or raise an error with suggestions."""
    if country := match_country(name):
        return country
    wanted = _folded(name)
    for key, places in _DRAWN_WITHIN.items():
        if wanted in map(_folded, places.split("|")):
            whole = find_country(key).name
            raise InputError(
                f"The bundled outlines draw {name!r} as part of {whole}. Give {whole!r} with "
                "terrain or a bbox for that part, or an outline file of your own."
            )
    holding = [
        country.name
        for country in countries()
        if len(wanted) > 3 and any(wanted in _folded(other) for other in country.spellings)
    ]
    hint = did_you_mean(name, [other for country in countries() for other in country.spellings])
    if 0 < len(holding) <= 4:
        hint = f" Did you mean {' or '.join(map(repr, holding))}?"
    raise InputError(
        f"No country or file is called {name!r}.{hint} Give an English name, an ISO code or the "
        "path of a GIS file."
    )


def world_parts(bounds: Bounds) -> list[tuple[Country, Shapes]]:
    """Return each country's whole polygons whose extent meets a box, in the box's longitudes."""
    box, extents = Bounds(*bounds), np.array([country.bounds for country in countries()])
    is_near = np.any([_meets(extents, shift, box) for shift in _shifts_deg(box)], axis=0)
    near = (country for country, wanted in zip(countries(), is_near, strict=True) if wanted)
    found = ((country, _parts_near(country.key, WORLD_FILE, box)) for country in near)
    return [(country, parts) for country, parts in found if len(parts)]


def world_countries(bounds: Bounds) -> list[tuple[str, shapely.MultiPolygon]]:
    """Return the name and outline of the countries in a box, cut to it and in its longitudes."""
    box = Bounds(*bounds)
    found = []
    for country, parts in world_parts(box):
        pieces = clip_to_box(parts, box)
        if box.west < -180 or box.east > 180:
            pieces = polygons_of(shapely.union_all(pieces))
        if len(pieces):
            found.append((country.name, shapely.multipolygons(pieces)))
    return found
