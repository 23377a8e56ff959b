"""The settings of a site check (S.1712 Method 3), for one station or a list of them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from geocontour.antenna.direction import Direction
from geocontour.errors import InputError
from geocontour.parsing.settings import setting
from geocontour.s1712.standard.carriers import Carrier, check_power
from geocontour.s1712.study.settings import DEFAULT_HEIGHT_M, MAX_HEIGHT_M, POINTING, STATION, Study

if TYPE_CHECKING:
    from geocontour.tables.choices import ColumnChoices

SITE = "Site"
LIST = "Station list"
MAX_SHIELDING_DB = 100
LARGEST_REAL_DISH_M = 40  # beyond it lie the usual sizes in centimetres and inches
SITE_POINTING = (*POINTING, "azimuth_deg", "elevation_deg")
LIST_SETTINGS = ("stations_layer", "encoding", "column", "ignore_column")


@dataclass(frozen=True, kw_only=True)
class SiteStudy(Study):
    """The settings of S.1712 Method 3.

    One site needs `dem`, `country`, `lat_deg`, `lon_deg`, `diameter_m`, and either `eirp_dbw` or
    `feed_density_dbw` with `carrier`. With `stations`, each row's own values replace these.
    """

    name: str = setting("", "The station's name, for the report.", group=SITE)
    lat_deg: float | None = setting(
        None, "Latitude, north positive: 35.17 or 35d10m12sN.", group=SITE, ge=-90, le=90
    )
    lon_deg: float | None = setting(
        None, "Longitude, east positive: 33.36 or 33d21m36sE.", group=SITE, ge=-180, le=360
    )
    height_m: float | None = setting(
        None,
        f"Antenna height above ground; {DEFAULT_HEIGHT_M:g} m if absent.",
        group=STATION,
        gt=0,
        le=MAX_HEIGHT_M,
    )
    feed_density_dbw: float | None = setting(
        None,
        "Power at the feed in dB(W/4 kHz), in place of the e.i.r.p.",
        group=STATION,
        ge=-100,
        le=60,
    )
    carrier: tuple[Carrier, ...] = setting(
        (),
        "A carrier, such as 84kHz, 2M00G7W or 2MHz@13.775GHz.",
        group=STATION,
        metavar="WIDTH[@CENTRE]",
    )
    azimuth_deg: float | None = setting(
        None, "Fixed pointing: clockwise from true north.", group=STATION, ge=0, le=360
    )
    elevation_deg: float | None = setting(
        None, "Fixed pointing: the angle above the horizontal.", group=STATION, ge=0, le=90
    )
    shielding_db: float = setting(
        0.0, "Shielding on every azimuth.", group=SITE, ge=0, le=MAX_SHIELDING_DB
    )
    shielding_table: str | None = setting(
        None, "A table of shielding by azimuth.", group=SITE, path=True, metavar="FILE"
    )
    horizon: str | None = setting(
        None,
        "A surveyed horizon: azimuth, elevation and distance.",
        group=SITE,
        path=True,
        metavar="FILE",
    )
    horizon_distance_km: float | None = setting(
        None,
        "The distance to every obstacle of a horizon whose file gives none.",
        group=SITE,
        ge=0.001,
        le=300,
    )
    remedies: bool = setting(True, "Look for remedies if one site fails.", group=SITE)
    search_radius_km: float = setting(
        20.0, "How far to look for a place that complies.", group=SITE, ge=0, le=200
    )
    y_db: float | None = setting(
        None,
        "Method 1's credit Y for trans-horizon paths; 6 dB if absent.",
        group=SITE,
        ge=0,
        le=30,
    )
    stations: str | None = setting(
        None, "Check every row of a CSV, XLSX or GIS file.", group=LIST, path=True, metavar="FILE"
    )
    stations_layer: str | None = setting(None, "The list's sheet or layer.", group=LIST)
    encoding: str | None = setting(
        None, "The list's text encoding, such as cp1253, if it is not detected.", group=LIST
    )
    column: tuple[str, ...] = setting(
        (),
        'What a column of the list holds, as in "Yükseklik=height_m" or "Boy=diameter (cm)".',
        group=LIST,
        metavar="HEADING=QUANTITY",
    )
    ignore_column: tuple[str, ...] = setting(
        (), "A column of the list that has no part in the check.", group=LIST, metavar="HEADING"
    )

    @property
    def direction(self) -> Direction | None:
        """The fixed pointing, if one is given."""
        if self.azimuth_deg is None or self.elevation_deg is None:
            return None
        return Direction(azimuth_deg=self.azimuth_deg, elevation_deg=self.elevation_deg)

    @property
    def column_choices(self) -> "ColumnChoices":
        """What `column` and `ignore_column` say."""
        from geocontour.tables.choices import ColumnChoices

        return ColumnChoices.from_settings(self.column, self.ignore_column)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_direction()
        if self.diameter_m is not None and self.diameter_m > LARGEST_REAL_DISH_M:
            raise InputError(
                f"No earth station in this band has a dish of {self.diameter_m:g} m. Check the "
                "unit, and give the diameter in metres."
            )
        check_power(self.carrier, eirp_dbw=self.eirp_dbw, feed_density_dbw=self.feed_density_dbw)
        if self.shielding_db and self.shielding_table:
            raise InputError("Give either shielding_db or shielding_table, not both.")
        if self.horizon_distance_km is not None and not (self.horizon or self.stations):
            raise InputError("horizon_distance_km needs a horizon. Give one, or remove it.")
        for name in LIST_SETTINGS:
            if getattr(self, name) and not self.stations:
                raise InputError(f"{name} describes a list. Give stations, or remove it.")
        own = ("lat_deg", "lon_deg", "shielding_table", "horizon")
        if self.stations and (given := [name for name in own if getattr(self, name) is not None]):
            raise InputError(
                f"{given[0]} belongs to one site, so it cannot go with stations. Remove one of "
                "them; the list can give it in a column."
            )

    def _check_direction(self) -> None:
        if (self.azimuth_deg is None) != (self.elevation_deg is None):
            raise InputError("A fixed pointing needs both azimuth_deg and elevation_deg.")
        if self.direction and (self.satellite_deg or self.arc):
            raise InputError(
                "--azimuth and --elevation fix the pointing, so they cannot go with --satellite, "
                "--arc, --min-elevation or --non-gso. Keep one of the two."
            )
