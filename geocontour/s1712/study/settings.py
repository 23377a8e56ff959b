"""The settings of a study: those that every method shares, and those of the contours."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from geocontour.antenna.arc import Arc, arc_or_sky
from geocontour.antenna.sky import Sky
from geocontour.errors import InputError
from geocontour.parsing.coordinates import parse_longitude
from geocontour.parsing.settings import Settings, setting
from geocontour.s1712.standard.limits import FREQUENCY_GHZ, LARGE_DISH_M
from geocontour.s1712.standard.pfd_rule import RANGES, Rule

AREA = "Terrain and country"
STATION = "Station"
RULE = "What if: another rule than No. 5.502"
MODEL = "Propagation model"
GRID = "Contours"
RUN = "Running"

DEFAULT_HEIGHT_M = 11.2
MAX_HEIGHT_M = 1000
LEAST_USUAL_REFINE = 2
POINTING = ("satellite_deg", "arc_deg", "min_elevation_deg", "non_gso")


def _rule_setting(name: str, default: float | None, text: str) -> Any:
    low, high = RANGES[name]
    return setting(default, text, group=RULE, ge=low, le=high)


@dataclass(frozen=True, kw_only=True)
class Agreement(Settings):
    """Terms agreed for one stretch of the boundary.

    Name the stretch with one of `neighbour`, `coast` and `geometry`. Where several agreements
    cover a receiver, the last one applies.
    """

    neighbour: str | None = setting(None, "The land border with this country.")
    coast: bool = setting(False, "The whole coast.")
    geometry: str | None = setting(None, "A GIS file that marks the stretch.", path=True)
    allowance_db: float = setting(0.0, "How far the pfd may exceed the limit.", ge=0, le=100)
    waiver: bool = setting(False, "No limit applies.")
    time_percent: float | None = setting(None, "Another time percentage.", ge=0.001, le=50)

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(map(bool, (self.neighbour, self.coast, self.geometry))) != 1:
            raise InputError("An agreement needs exactly one of neighbour, coast and geometry.")
        if self.waiver == bool(self.allowance_db or self.time_percent):
            raise InputError(
                "An agreement needs either waiver, or allowance_db, time_percent or both."
            )


@dataclass(frozen=True, kw_only=True)
class Study(Settings):
    """What contours and site checks have in common."""

    dem: tuple[str, ...] = setting(
        (),
        "Terrain: a file, a folder, a pattern, or globe or copernicus-90 to download it.",
        group=AREA,
        path=True,
    )
    country: tuple[str, ...] = setting(
        (), "A name, an ISO code or a GIS file. Several are merged.", group=AREA, path=True
    )
    country_layer: str | None = setting(None, "The layer of the country's file.", group=AREA)
    country_where: tuple[str, ...] = setting(
        (), "Keep the features with this attribute value.", group=AREA, metavar="FIELD=VALUE"
    )
    low_water_line: str | None = setting(
        None, "A line layer that replaces the outline's coast.", group=AREA, path=True
    )
    borders: str | None = setting(
        None, "A line layer that replaces the outline's land borders.", group=AREA, path=True
    )
    receiver_spacing_km: float = setting(
        1.0, "Distance between the receivers that outputs show.", group=AREA, ge=0.01, le=50
    )
    refine_receivers: bool = setting(
        True, "Test the whole boundary, and not only those receivers.", group=AREA
    )
    boundary_error_m: float | None = setting(
        None,
        "How far from its line the true boundary may lie; by the line's source if absent.",
        group=AREA,
        ge=0,
        le=10_000,
    )
    missing_terrain: Literal["stop", "cautious"] = setting(
        "stop",
        "At a large area without data: stop, or leave it uncleared and give paths over it the "
        "least loss that any terrain could.",
        group=AREA,
    )
    dem_unit: Literal["m", "ft", "us-ft"] | None = setting(
        None, "The unit of the terrain's heights, if its files do not say.", group=AREA
    )
    dem_offset_m: float | None = setting(
        None,
        "Added to the terrain's heights, to turn ellipsoidal ones into heights above sea level.",
        group=AREA,
        ge=-120,
        le=120,
    )
    terrain_error_m: float | None = setting(
        None,
        "How wrong the terrain may be; by its product, cell size and relief if absent.",
        group=AREA,
        ge=0,
        le=1000,
    )
    mirror: str | None = setting(None, "Download terrain from this address.", group=AREA)
    agreement: tuple[Agreement, ...] = setting(
        (),
        "Agreed terms, such as coast,allowance_db=5 or neighbour=Syria,waiver.",
        group=AREA,
        metavar="TERMS",
    )

    diameter_m: float | None = setting(None, "Dish diameter.", group=STATION, gt=0, le=100)
    eirp_dbw: float | None = setting(
        None, "On-axis e.i.r.p. in the worst 10 MHz.", group=STATION, ge=-50, le=120
    )
    satellite_deg: tuple[float, ...] = setting(
        (), "Longitude of a GSO satellite: 39, -30 or 30W.", group=STATION, ge=-180, le=360
    )
    arc_deg: tuple[float, float] | None = setting(
        None,
        "Take the worst satellite between two longitudes, from the first eastwards.",
        group=STATION,
        metavar="WEST,EAST",
    )
    min_elevation_deg: float | None = setting(
        None, "Take the worst satellite that is at least so high.", group=STATION, ge=0, le=90
    )
    non_gso: bool = setting(
        False,
        "The satellites are non-GSO: take the worst azimuth, down to the least elevation.",
        group=STATION,
    )
    pattern: str = setting(
        "S.580-6", "S.580-6, S.465-6, or a CSV, MSI or NSMA file.", group=STATION, path=True
    )

    pfd_limit_db: float = _rule_setting(
        "pfd_limit_db", Rule.pfd_limit_db, "The pfd limit, in dB(W/(m² · 10 MHz))."
    )
    coast_receiver_height_m: float = _rule_setting(
        "coast_receiver_height_m",
        Rule.coast_receiver_height_m,
        "Height above the sea at which the limit applies on the coast.",
    )
    land_receiver_height_m: float = _rule_setting(
        "land_receiver_height_m",
        Rule.land_receiver_height_m,
        "Height above the ground at which the limit applies on land borders.",
    )
    min_diameter_m: float | None = _rule_setting(
        "min_diameter_m",
        None,
        "The smallest dish allowed; 1.2 m if absent, or 4.5 m in a non-GSO site check.",
    )
    max_diameter_m: float = _rule_setting(
        "max_diameter_m", Rule.max_diameter_m, "A dish of this size or more has no pfd limit."
    )

    delta_n: float | None = setting(
        None, "Refractivity lapse rate ΔN, in N-units/km.", group=MODEL, gt=0, le=100
    )
    n0: float | None = setting(
        None, "Sea-level refractivity N0, in N-units.", group=MODEL, ge=200, le=500
    )
    refractivity: str | None = setting(
        None, "Your copy of ITU's maps of ΔN and N0.", group=MODEL, path=True
    )
    time_percent: float = setting(
        1.0, "Share of the time for which the limit may be exceeded.", group=MODEL, ge=0.001, le=50
    )
    frequency_ghz: float = setting(FREQUENCY_GHZ, "Frequency.", group=MODEL, ge=13.75, le=14)
    polarization: Literal["vertical", "horizontal"] = setting(
        "vertical", "Polarization.", group=MODEL
    )
    pressure_hpa: float = setting(1013.0, "Dry-air pressure.", group=MODEL, ge=300, le=1100)
    temperature_c: float = setting(15.0, "Air temperature.", group=MODEL, ge=-70, le=60)
    profile_step_km: float | None = setting(
        None,
        "Distance between profile samples; one terrain cell if absent.",
        group=MODEL,
        ge=0.005,
        le=10,
    )
    ceiling_db: float | None = setting(
        None,
        "Losses are exact up to this; the highest level + 6 dB if absent.",
        group=MODEL,
        ge=100,
        le=260,
    )
    threads: int | None = setting(None, "Threads; all cores if absent.", group=RUN, ge=1, le=1024)

    @property
    def arc(self) -> Arc | Sky | None:
        """The satellites that `arc_deg`, `min_elevation_deg` and `non_gso` stand for."""
        return arc_or_sky(vars(self))

    @property
    def rule(self) -> Rule:
        """The rule that the stations are held to. Its `notice` says if it is not No. 5.502."""
        rule = Rule.from_settings(vars(self))
        if self.non_gso and self.min_diameter_m is None:
            return replace(rule, min_diameter_m=LARGE_DISH_M)
        return rule

    def __post_init__(self) -> None:
        for name in ("country", "stations", "low_water_line", "borders"):
            if hasattr(value := getattr(self, name, None), "to_file"):  # a GeoDataFrame
                from geocontour.geo.vectors.frames import frame_file

                object.__setattr__(self, name, frame_file(value, name))
        object.__setattr__(self, "arc_deg", _arc_ends(self.arc_deg))
        super().__post_init__()
        self._check_pointing()
        if self.boundary_error_m and not self.refine_receivers:
            raise InputError(
                "--no-refine-receivers tests only the receivers, so it cannot allow for "
                "--boundary-error. Remove one of them."
            )
        if self.refractivity and (self.delta_n is not None or self.n0 is not None):
            raise InputError("Give either refractivity, or delta_n and n0, not both.")

    def _check_pointing(self) -> None:
        if self.non_gso and (self.satellite_deg or self.arc_deg):
            flag = "--satellite" if self.satellite_deg else "--arc"
            raise InputError(f"{flag} is for GSO satellites. Remove it, or remove --non-gso.")
        if self.non_gso and self.min_elevation_deg is None:
            raise InputError(
                "--non-gso needs the lowest elevation at which the station transmits. Add "
                "--min-elevation, in degrees."
            )
        if self.arc and self.satellite_deg:
            flag = "--arc" if self.arc_deg else "--min-elevation"
            raise InputError(
                f"--satellite names one satellite and {flag} stands for many, so they cannot go "
                "together. Remove one of them."
            )


def _arc_ends(given: Any) -> tuple[float, ...] | None:
    """Read two longitudes as people write them, such as ``25W,92E``."""
    if given is None:
        return None
    ends = re.split(r"\s*[,;]\s*", given.strip()) if isinstance(given, str) else given
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(
            f"arc_deg = {given!r} is not an arc. Give two longitudes, such as 25W,92E."
        )
    return tuple(parse_longitude(end) for end in ends)


@dataclass(frozen=True, kw_only=True)
class Level(Settings):
    """A contour: the least loss that it stands for, and its name."""

    loss_db: float | None = setting(None, "The least loss.", ge=50, le=250)
    name: str = setting("", "The contour's name; its loss if absent.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.loss_db is None:
            raise InputError("A level needs loss_db, such as 151.8.")

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read ``151.8`` or ``B=151.8``."""
        name, _, loss_db = text.rpartition("=")
        return cls.from_mapping({"name": name.strip(), "loss_db": loss_db})


@dataclass(frozen=True, kw_only=True)
class ContourStudy(Study):
    """The settings of S.1712 Method 2. `dem` and `country` are required."""

    height_m: tuple[float, ...] = setting(
        (DEFAULT_HEIGHT_M,),
        "Antenna height above ground. Each height gets its own files.",
        group=STATION,
        gt=0,
        le=MAX_HEIGHT_M,
    )
    level: tuple[Level, ...] = setting(
        (), "A contour of your own, in place of G to F.", group=GRID, metavar="[NAME=]DB"
    )
    grid_km: float | None = setting(
        None,
        "Cell size; if absent, the terrain's own, but 30\" if the country is not small.",
        group=GRID,
        ge=0.01,
        le=100,
    )
    bbox: tuple[float, float, float, float] | None = setting(
        None,
        "Model this box alone. Receivers outside it still count.",
        group=GRID,
        metavar="WEST,SOUTH,EAST,NORTH",
    )
    refine: int | None = setting(
        None,
        "How often cells that straddle a level are halved, to clear more land; 2 or 3 if absent.",
        group=GRID,
        ge=0,
        le=5,
    )
    exhaustive: bool = setting(False, "Try every receiver from every cell.", group=RUN)
    keep_tiles: bool = setting(True, "Keep finished tiles and resume from them.", group=RUN)
    scheduler: str | None = setting(None, "Run on the Dask scheduler at this address.", group=RUN)

    @property
    def rule(self) -> Rule:
        """The rule of the map. Its `notice` says if it is not No. 5.502.

        No. 5.502 leaves a non-GSO system no dish with a contour, so such a map is a what-if study
        of dishes from 1.2 m unless `min_diameter_m` is given.
        """
        return Rule.from_settings(vars(self))

    def by_height(self) -> tuple[Self, ...]:
        """Return one study for each height."""
        return tuple(replace(self, height_m=(height_m,)) for height_m in self.height_m)

    def __post_init__(self) -> None:
        bbox: Any = self.bbox
        if isinstance(bbox, str):
            object.__setattr__(self, "bbox", re.split(r"[,;\s]+", bbox.strip()))
        super().__post_init__()
        if self.bbox is not None:
            west, south, east, north = self.bbox
            if (
                not (-90 <= south < north <= 90 and max(abs(west), abs(east)) <= 360)
                or west == east
            ):
                raise InputError(f"bbox {self.bbox} is not a box. Give west,south,east,north.")
        if not self.height_m or len(set(self.height_m)) < len(self.height_m):
            raise InputError("Give each height_m once, and at least one.")
        if self.diameter_m is None and (self.eirp_dbw is not None or self.satellite_deg):
            raise InputError("eirp_dbw and satellite_deg need the dish: add diameter_m.")
        rule = self.rule
        if not rule.dish_classes:
            raise InputError(
                f"This rule has no contours: it forbids dishes under {rule.min_diameter_m:g} m and "
                f"sets no pfd limit from {rule.max_diameter_m:g} m. Lower --min-diameter, or raise "
                "--max-diameter."
            )
        if self.diameter_m is not None:
            if self.eirp_dbw is None and not (self.satellite_deg or self.arc):
                raise InputError("diameter_m needs eirp_dbw, to derive a level, or a pointing.")
            if not rule.has_contour(self.diameter_m):
                flag = "min" if self.diameter_m < rule.min_diameter_m else "max"
                raise InputError(
                    f"diameter_m = {self.diameter_m:g} has no contour. "
                    f"{rule.name} forbids dishes under "
                    f"{rule.min_diameter_m:g} m and sets no pfd limit from {rule.max_diameter_m:g} "
                    f"m. For a what-if study, set --{flag}-diameter."
                )
