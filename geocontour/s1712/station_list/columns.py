"""The columns of a station list, and the headings that registers give them."""

from typing import Final

from geocontour.tables.choices import ColumnChoices
from geocontour.tables.headers import Headers

MAX_STATIONS: Final = 100_000

# What `write_stations` adds to a list.
RESULT_COLUMNS: Final = (
    "verdict", "margin_db", "max_eirp_dbw", "at_least", "least_loss_db", "contour_needed",
    "contour_reached", "no_5_503", "method_1",
    "worst_boundary", "worst_lat_deg", "worst_lon_deg",
    "worst_bearing_deg", "worst_distance_km", "worst_mechanism", "notes", "error", "model",
    "firm", "firm_margin_db", "terrain_error_m",
    "used_lat_deg", "used_lon_deg", "used_diameter_m", "used_height_m", "used_eirp_dbw",
    "own_terms", "boundary_error_m", "doubt", "rule_notice",
)  # fmt: skip

_PLACE = ("", "site", "station", "earth station", "es", "antenna", "gps", "tx", "decimal")
_ANTENNA = ("", "antenna", "ant", "dish", "earth station antenna", "es antenna", "tx antenna")
_POWER = ("", "max", "maximum", "peak", "on-axis", "tx", "transmit", "earth station")
_TRANSMITTED = ("", "tx", "transmit", "uplink", "carrier", "assigned")
_POINTED = ("", "antenna", "ant", "pointing")
_FORMS = ("", "decimal", "dec", "decimal degrees", "wgs84")


def _spellings(*choices: tuple[str, ...]) -> tuple[str, ...]:
    """Return every heading that is made of one entry from each of the choices."""
    headings = [""]
    for words in choices:
        headings = [f"{start} {word}".strip() for start in headings for word in words]
    return tuple(headings)


_CENTRE = (
    *_spellings(_TRANSMITTED, ("freq", "frequency")),
    *_spellings(("centre", "center"), ("freq", "frequency")),
)
_WIDTH = _spellings((*_TRANSMITTED, "necessary", "occupied", "emission"), ("bw", "bandwidth"))
_EIRP = _spellings(_POWER, ("eirp", "pire"))

COLUMNS: Final = {
    "lat_deg": (*_spellings(_PLACE, ("lat", "latitude"), _FORMS), "latitud", "breite", "широта"),
    "lon_deg": (
        *_spellings(_PLACE, ("lon", "long", "longitude"), _FORMS),
        *("lng", "longitud", "länge", "долгота"),
    ),
    "diameter_m": (
        *_spellings((*_ANTENNA, "earth station", "reflector"), ("diameter", "diam", "dia")),
        *_spellings(_ANTENNA[1:], ("size",)),
        *("d", "dish", "diamètre", "diámetro", "durchmesser", "диаметр"),
    ),
    "height_m": (
        *_spellings((*_ANTENNA, "mast", "mounting"), ("height",)),
        # The height of a site or a station may be that of its ground, unless it says otherwise.
        *_spellings(
            (*_ANTENNA, *_PLACE), ("height",), ("agl", "above ground", "above ground level")
        ),
        *("agl", "hagl", "hauteur", "altura", "höhe"),
    ),
    "point_height_m": (),  # of a KML point
    "eirp_dbw": (*_EIRP, "total eirp", "eirp total"),
    "carrier_eirp_dbw": _spellings(_EIRP, ("per carrier",)),
    "eirp_density_dbw": (
        *_spellings(_EIRP, ("density", "density per carrier", "spectral density")),
        *_spellings(_EIRP, ("(dBW/Hz)", "(dBW/4 kHz)", "(dBW/40 kHz)", "(dBW/MHz)")),
    ),
    "feed_density_dbw": ("feed densi", "feed power density"),  # the first is a Shapefile's
    "satellite_deg": (
        *("satellites", "sat", "orbital position", "orbital location", "orbital longitude"),
        *("nominal longitude", "long nom"),
        *_spellings(("sat", "satellite"), ("lon", "long", "longitude", "position")),
    ),
    "azimuth_deg": _spellings(_POINTED, ("azimuth", "azimut", "az"), ("", "angle")),
    "elevation_deg": _spellings(_POINTED, ("elevation", "elev", "el"), ("", "angle")),
    "min_elevation_deg": _spellings(
        ("min", "minimum", "lowest"), ("elevation", "elev"), ("", "angle")
    ),
    "non_gso": ("ngso", "non geostationary"),
    "gso": ("geostationary",),
    "orbit": ("orbit type", "type of orbit"),
    "pattern": ("antenna pattern", "radiation pattern", "reference pattern"),
    "bandwidth_khz": _spellings(_WIDTH, ("(kHz)",)),
    "bandwidth_mhz": _spellings(_WIDTH, ("(MHz)",)),
    "frequency_mhz": _spellings(_CENTRE, ("(MHz)",)),
    "frequency_ghz": _spellings(_CENTRE, ("(GHz)",)),
    "lower_frequency_mhz": (
        *_spellings(("lower", "low", "min", "start"), ("freq", "frequency")),
        *_spellings(("freq", "frequency"), ("lower", "low", "from", "start")),
    ),
    "upper_frequency_mhz": (
        *_spellings(("upper", "high", "max", "end", "stop"), ("freq", "frequency")),
        *_spellings(("freq", "frequency"), ("upper", "high", "to", "end")),
    ),
    "carriers": (),
    "carrier_count": (
        *_spellings(("number of", "no of", "num", "n", "nb"), ("carriers",)),
        "count of carriers",
    ),
    "emission": (
        *("emissions", "designator", "designation of emission", "class of emission"),
        *_spellings(
            ("emission", "emissions"), ("designator", "designators", "designation", "code")
        ),
    ),
    "shielding_db": ("site shielding",),
    "shielding_table": (),
    "horizon": ("horizon file",),
    "horizon_distance_km": (),
}

# Words in a heading that suggest a value for which the study's would stand in.
ESSENTIAL: Final = {
    "lat_deg": (),
    "lon_deg": (),
    "diameter_m": ("size", "aperture"),
    "height_m": ("h", "hgt", "ht", "mast", "tower", "centerline", "centreline"),
    "eirp_dbw": ("erp", "power", "dbw", "dbm"),
    "feed_density_dbw": (),
    "satellite_deg": ("orbit", "orbital", "slot"),
    "bandwidth_khz": (),
    "frequency_mhz": (),
    "emission": (),
    "shielding_db": (),
}


def station_headers(choices: ColumnChoices, **more: tuple[str, ...]) -> Headers:
    """Return the headings of a station list, with `more` in place of some of them."""
    return Headers(
        COLUMNS | more,
        convert=True,
        results=RESULT_COLUMNS,
        choices=choices,
        tentative=("azimuth_deg", "elevation_deg"),
    )
