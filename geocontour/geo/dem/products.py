"""The published elevation products: their tiles, names and credits."""

import math
import re
from typing import Final

from geocontour.angles import wrap_deg
from geocontour.geo.grid import Bounds

GLOBE: Final = "GLOBE"
GTOPO30: Final = "GTOPO30"
SRTM: Final = "SRTM"
DTED: Final = "DTED"
COPERNICUS: Final = "Copernicus"
ALOS: Final = "ALOS"
ASTER: Final = "ASTER"
TANDEM_X: Final = "TanDEM-X"
GMTED: Final = "GMTED2010"

SURFACE_MODELS: Final = (COPERNICUS, ALOS, ASTER, TANDEM_X)

GLOBE_SEA: Final = -500
GTOPO30_SEA: Final = -9999
SRTM_VOID: Final = -32768
NODES_PER_DEGREE: Final = 120  # of GLOBE and GTOPO30
COPERNICUS_ROWS: Final = 1200  # of GLO-90

# The licence prescribes these words.
_COPERNICUS_CREDIT: Final = (
    "Terrain: produced using Copernicus WorldDEM-{0} © DLR e.V. 2010-2014 and © Airbus Defence and "
    "Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights "
    "reserved. The organisations in charge of the Copernicus programme by law or by delegation do "
    "not incur any liability for any use of the Copernicus WorldDEM-{0}."
)
# A tile's own name gives tenths of an arc-second, so "DSM_30" is GLO-90.
_COPERNICUS_EDITIONS: Final = {
    30: r"dsm_(cog_)?10_|(glo|cop|dem|d[tg]e)[-_]?30(?!\d)|(?<!\d)30m",
    90: r"dsm_(cog_)?30_|(glo|cop|dem|d[tg]e)[-_]?90(?!\d)|(?<!\d)90m",
}

_CREDITS: Final = {
    GLOBE: "Terrain: GLOBE 1.0, NOAA National Geophysical Data Center (1999).",
    GTOPO30: "Terrain: GTOPO30, U.S. Geological Survey.",
    SRTM: "Terrain: Shuttle Radar Topography Mission, NASA.",
    DTED: "Terrain: DTED, U.S. National Geospatial-Intelligence Agency.",
    ALOS: "Terrain: ALOS World 3D (AW3D30), © JAXA.",
    ASTER: "Terrain: ASTER GDEM, a product of METI and NASA.",
    TANDEM_X: "Terrain: TanDEM-X, © DLR.",
    GMTED: "Terrain: GMTED2010, U.S. Geological Survey and NGA.",
    "GEBCO": "Terrain: GEBCO.",
    "ETOPO": "Terrain: ETOPO, NOAA.",
}

# The words by which file names tell their product. DTED is also a format, so it comes last.
_NAMES: Final = {
    COPERNICUS: r"copernicus|cop[-_]?(dem|30|90)|glo[-_]?[39]0|dem1_sar_d[tg]e",
    ALOS: r"alos|alpsmlc?|aw3d|(ave|med)_dsm",
    ASTER: r"aster|astgtmv?",
    TANDEM_X: r"tdm1_dem|tandem",
    GMTED: r"gmted|(be|ds|md|mi|mn|mx)(15|30|75)_grd",
    GLOBE: r"globe",
    GTOPO30: r"gtopo|gt(?=30)",
    SRTM: r"srtm(gl)?|nasadem|[13]arc_v\d",
    "GEBCO": r"gebco",
    "ETOPO": r"etopo",
    DTED: r"dted",
}

GLOBE_FILE: Final = re.compile(r"([a-p])(1[01]g|10b)(\.bil|\.bin|\.dem)?", re.IGNORECASE)
GTOPO30_NAME: Final = re.compile(r"([ew])(\d{3})([ns])(\d\d)(?!\d)", re.IGNORECASE)
DEGREE_NAME: Final = re.compile(
    r"(?<![a-z])([ns])(\d{2,3})((?:_00)?_?)([ew])(\d{3})(?!\d)", re.IGNORECASE
)

_GLOBE_PARALLELS: Final = (90, 50, 0, -50, -90)
# The latitude at which each band ends, and its longitude step over its latitude step.
_COPERNICUS_BANDS: Final = ((50, 1.0), (60, 1.5), (70, 2.0), (80, 3.0), (85, 5.0), (90, 10.0))


def product_in(name: str) -> str:
    """Return the product that a file's name mentions, or "".

    >>> [product_in(name) for name in ("ASTGTMV003_N34E033_dem.tif", "disaster.tif")]
    ['ASTER', '']
    """
    for product, words in _NAMES.items():
        if re.search(f"(?<![a-z])({words})(?![a-z])", name.lower()):
            return product
    return ""


def credit(product: str, *, name: str, row_step: float) -> str:
    """Return the credit for a file of a product.

    `row_step` is in degrees or metres. It tells Copernicus's edition where the name does not.
    """
    if product != COPERNICUS:
        return _CREDITS[product]
    for edition, words in _COPERNICUS_EDITIONS.items():
        if re.search(words, name.lower()):
            return _COPERNICUS_CREDIT.format(edition)
    step_m = abs(row_step) * (111_000 if abs(row_step) < 1 else 1)
    return _COPERNICUS_CREDIT.format(30 if step_m < 60 else 90)


def renewed_credit(text: str, *, names: str) -> str:
    """Replace the paraphrase that earlier maps hold for Copernicus. `names` are their inputs.

    >>> renewed_credit("Terrain: Copernicus WorldDEM, © DLR", names="glo30.tif")[:46]
    'Terrain: produced using Copernicus WorldDEM-30'
    """
    if not text.startswith("Terrain: Copernicus WorldDEM, "):
        return text
    return credit(COPERNICUS, name=names, row_step=1 / COPERNICUS_ROWS)


def globe_tile(lon: float, lat: float) -> str:
    """Name the GLOBE tile of a place.

    >>> globe_tile(33, 35), globe_tile(181, -17)
    ('g10g', 'i10g')
    """
    row = sum(lat < parallel for parallel in _GLOBE_PARALLELS[1:-1])
    return f"{chr(ord('a') + 4 * row + int((wrap_deg(lon) + 180) // 90))}10g"


def globe_bounds(letter: str) -> Bounds:
    """Return the edges of a GLOBE tile."""
    row, col = divmod(ord(letter.lower()) - ord("a"), 4)
    return Bounds(90 * col - 180, _GLOBE_PARALLELS[row + 1], 90 * col - 90, _GLOBE_PARALLELS[row])


def gtopo30_bounds(lon: float, lat: float) -> Bounds:
    """Return the edges of the GTOPO30 tile of a place."""
    north, south = next(b for b in ((90, 40), (40, -10), (-10, -60), (-60, -91)) if lat >= b[1])
    width = 40 if north > -60 else 60
    west = int((wrap_deg(lon) + 180) // width) * width - 180
    return Bounds(west, max(south, -90), west + width, north)


def gtopo30_tile(lon: float, lat: float) -> str:
    """Name the GTOPO30 tile of a place.

    >>> gtopo30_tile(33, 35), gtopo30_tile(0.5, 52), gtopo30_tile(10, -70)
    ('E020N40', 'W020N90', 'W000S60')
    """
    west, _, _, north = gtopo30_bounds(lon, lat)
    return f"{'E' if west > 0 else 'W'}{abs(west):03d}{'N' if north > 0 else 'S'}{abs(north):02d}"


def signed(letter: str, digits: str) -> int:
    """Read a tile name's latitude or longitude."""
    return -int(digits) if letter in "sSwW" else int(digits)


def degree_words(lon: float, lat: float) -> tuple[str, str]:
    """Name the south-west corner of the one-degree square of a place.

    >>> degree_words(-0.5, -0.5)
    ('S01', 'W001')
    """
    west, south = math.floor(wrap_deg(lon)), math.floor(lat)
    return f"{'NS'[south < 0]}{abs(south):02d}", f"{'EW'[west < 0]}{abs(west):03d}"


def copernicus_tile(lon: float, lat: float) -> str:
    """Name the Copernicus GLO-90 tile of a one-degree square.

    >>> copernicus_tile(-114.5, 53.5)
    'Copernicus_DSM_COG_30_N53_00_W115_00_DEM'
    """
    return "Copernicus_DSM_COG_30_{}_00_{}_00_DEM".format(*degree_words(lon, lat))


def copernicus_stretch(lat: float) -> float:
    """Return a Copernicus tile's longitude step over its latitude step."""
    return next(ratio for end, ratio in _COPERNICUS_BANDS if abs(math.floor(lat) + 0.5) < end + 0.1)
