"""The check of one site (S.1712 Method 3)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.grid import Bounds, TerrainGrid
from geocontour.geo.measure import Shapes, unit_vectors
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.vectors.frames import Columns, geodataframe
from geocontour.p452.climate import effective_radius_km
from geocontour.progress import Progress, silent
from geocontour.s1712.site.checker import MAP_CEILING_DB, SiteChecker, ceiling_for
from geocontour.s1712.site.paths import BoundaryPaths, PathResults
from geocontour.s1712.site.position import locate_in_territory
from geocontour.s1712.site.remedies import Remedy, find_remedies
from geocontour.s1712.site.station import Station, StationReader
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.site.verdict import Verdict, WorstPoint, judge_both_ways, pfd_db
from geocontour.s1712.standard.annex4_tables import CarrierTrade, carrier_trade
from geocontour.s1712.standard.limits import LARGE_DISH_M, SMALLEST_DISH_M
from geocontour.s1712.study.area import open_area, open_territory
from geocontour.s1712.study.settings import DEFAULT_HEIGHT_M
from geocontour.search.path.from_site import Profile, trace_profile
from geocontour.typing import Floats

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

DEFAULT_HEIGHT_NOTE = (
    f"No height is given, so the antenna stands {DEFAULT_HEIGHT_M:g} m above the ground, as in "
    "S.1712's examples. The result does not hold for a higher one."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SiteCheck(Verdict):
    """A `Verdict`, with its remedies and all that a report on it needs.

    Attributes
    ----------
    remedies
        Empty for a site that complies.
    survey
        The paths to the receivers, and to the worst points. Its longitudes are continuous and may
        pass 180°.
    profile, effective_radius_km
        The terrain under the worst path, and the median effective Earth radius there.
    """

    remedies: tuple[Remedy, ...]
    study: SiteStudy = field(repr=False)
    station: Station = field(repr=False)
    survey: PathResults = field(repr=False)
    profile: Profile | None = field(repr=False)
    effective_radius_km: float = field(repr=False)
    territory: Territory = field(repr=False)
    terrain: TerrainGrid = field(repr=False)
    refractivity: str = field(repr=False)
    agreements: tuple[str, ...] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    credits: tuple[str, ...] = field(repr=False)
    inputs: tuple[InputFile, ...] = field(repr=False)

    @property
    def paths(self) -> BoundaryPaths:
        """The paths to the boundary."""
        return self.survey.paths

    @property
    def pfd_db(self) -> Floats:
        """The pfd at the end of each path, in dB(W/(m² · 10 MHz))."""
        return pfd_db(self.station, self.paths)

    @property
    def limit_db(self) -> Floats:
        """The pfd limit at the end of each path; infinite where it is waived."""
        return self.station.rule.pfd_limit_db + self.paths.allowance_db

    @property
    def table_4(self) -> tuple[CarrierTrade, ...]:
        """The trade of carriers for decibels in this dish's class; empty if it has none."""
        small = SMALLEST_DISH_M <= self.diameter_m < LARGE_DISH_M
        return carrier_trade(diameter_m=self.diameter_m) if small else ()

    def to_geodataframe(self, layer: str = "boundary") -> "GeoDataFrame":
        """Return a layer as a GeoDataFrame.

        Parameters
        ----------
        layer
            ``"site"``, ``"worst_path"`` or ``"boundary"``, which has a row for each receiver.

        Returns
        -------
        geopandas.GeoDataFrame
            That layer of the GeoPackage, in EPSG:4326. Margins are not rounded, and the file's
            labels ``summary`` and ``band`` are left out.
        """
        return geodataframe(*self.layer_table(layer))

    def layer_table(self, layer: str) -> tuple[Sequence[Any] | Shapes, Columns]:
        """Return a layer's geometries, with continuous longitudes, and its columns."""
        if layer == "site":
            values = {
                "name": self.study.name,
                "verdict": "complies" if self.complies else "fails",
                "firm": "yes" if self.firm else "no",
                "margin_db": self.margin_db,
                "firm_margin_db": self.firm_margin_db,
                "boundary_error_m": self.boundary_error_m,
                "max_eirp_dbw": self.max_eirp_dbw,
                "at_least": self.at_least,
                "diameter_m": self.diameter_m,
                "eirp_dbw": self.eirp_dbw,
                "height_m": self.height_m,
                "ground_m": self.ground_m,
                "warnings": " ".join(self.warnings),
            }
            values |= {"rule_notice": self.rule_notice} if self.rule_notice else {}
            return [shapely.Point(self.lon_deg, self.lat_deg)], {
                name: np.array([np.nan if value is None and name != "name" else value])
                for name, value in values.items()
            }
        if layer == "worst_path":
            points = [self.worst] if self.worst else []  # none if no limit applies within reach
            return [_great_circle(self.lon_deg, self.lat_deg, worst) for worst in points], {
                f.name: [asdict(worst)[f.name] for worst in points] for f in fields(WorstPoint)
            }
        if layer == "boundary":
            paths, receivers = self.paths, self.paths.receivers
            limited = np.isfinite(self.limit_db) & (self.margin_db is not None)
            limit_db = np.where(limited, self.limit_db, np.nan)
            return shapely.points(receivers.lon, receivers.lat), {
                "pfd_db": self.pfd_db,
                "limit_db": limit_db,
                "margin_db": limit_db - self.pfd_db,
                "kind": np.where(receivers.is_coast, "coast", "land"),
                "neighbour": receivers.neighbour,
                "distance_km": paths.distance_km,
                "bearing_deg": paths.bearing_deg,
                "loss_db": paths.loss_db,
                "gain_dbi": paths.gain_dbi,
                "shielding_db": paths.shielding_db,
                "mechanism": paths.mechanism,
                "has_gap": paths.has_gap,
            }
        raise InputError(f"There is no layer {layer!r}. Give site, worst_path or boundary.")


def _great_circle(lon_deg: float, lat_deg: float, worst: WorstPoint) -> shapely.LineString:
    start, end = unit_vectors([lon_deg, worst.lon_deg], [lat_deg, worst.lat_deg])
    x, y, z = np.linspace(start, end, 2 + int(worst.distance_km / 5)).T
    lon = lon_deg + wrap_deg(np.degrees(np.arctan2(y, x)) - lon_deg)
    return shapely.linestrings(lon, np.degrees(np.arctan2(z, np.hypot(x, y))))


def check_site(study: SiteStudy, *, progress: Progress = silent) -> SiteCheck:
    """Check one earth station against RR Nos. 5.502 and 5.503, and seek remedies if it fails.

    This is Method 3 of S.1712 (Annex 3), with the remedies of its Annex 4. The loss to each point
    of the coast and the land border is that of P.452-18.

    Parameters
    ----------
    study
        The terrain, the country, the site's position in degrees, the dish's diameter and height
        in metres, and its power.
    progress
        Called with a task's name, the work done and the total.

    Returns
    -------
    SiteCheck
        The verdict, the pfd margin in dB, the highest e.i.r.p. allowed in dBW per 10 MHz, the
        worst point of the boundary, any remedies, and all that was assumed.

    Raises
    ------
    InputError
        If a setting is missing or wrong, or the site is outside the territory.
    MissingTerrainError
        If the answer depends on land without terrain data.

    See Also
    --------
    check_stations, write_report
    """
    if study.stations:
        raise InputError("This study has a list of stations. Check it with check_stations.")
    station = StationReader().station(study)
    territory = open_territory(study)
    station = locate_in_territory(station, territory)
    radius_km = study.search_radius_km if study.remedies else 0.0
    checker = open_checker(study, territory, [station], radius_km=radius_km, progress=progress)
    verdict, survey = judge_both_ways(checker, station, y_db=study.y_db)

    remedies: tuple[Remedy, ...] = ()
    if study.remedies and not verdict.complies:
        remedies = find_remedies(checker, station, verdict, search_radius_km=radius_km)
    survey = survey.after(checker.all_paths(station, checker.boundary.shown, survey.ceiling_db))
    lon, lat, profile = station.lon_deg, station.lat_deg, None
    receivers, area = survey.paths.receivers, checker.area
    if (worst := survey.worst) is not None:
        profile = trace_profile(checker.scene, lon=lon, lat=lat, receivers=receivers, index=worst)
        lon, lat = (lon + receivers.lon[worst]) / 2, (lat + receivers.lat[worst]) / 2
    height_note = (DEFAULT_HEIGHT_NOTE,) if study.height_m is None else ()
    return SiteCheck(
        **vars(verdict),
        remedies=remedies,
        study=study,
        station=station,
        survey=survey,
        profile=profile,
        effective_radius_km=effective_radius_km(float(area.refractivity.at(lon, lat)[0])),
        territory=area.territory,
        terrain=checker.scene.grid,
        refractivity=area.refractivity.description,
        agreements=tuple(stretch.description for stretch in area.stretches),
        assumptions=(*height_note, *station.assumptions, *checker.assumptions),
        credits=area.credits,
        inputs=(*checker.inputs, *station.inputs),
    )


def open_checker(
    study: SiteStudy,
    territory: Territory,
    stations: Sequence[Station],
    *,
    radius_km: float = 0.0,
    progress: Progress = silent,
) -> SiteChecker:
    """Return a checker for placed stations, and for every place within `radius_km` of them."""
    lon, lat = np.array([(station.lon_deg, station.lat_deg) for station in stations]).T
    around = Bounds.around(lon, lat).grown(radius_km + 0.01)
    ceiling_db = max(ceiling_for(station, study) for station in stations)
    if any(station.is_pointed for station in stations):
        # `Antenna.distant_gain_dbi` holds only from the reach of this ceiling outwards.
        ceiling_db = max(ceiling_db, MAP_CEILING_DB)
    area = open_area(
        study, territory=territory, around=around, ceiling_db=ceiling_db, progress=progress
    )
    return SiteChecker(area, study, around=around, ceiling_db=ceiling_db)
