"""The check of one site (S.1712 Method 3)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geocontour.constants import PFD_LIMIT_DB
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.grid import Bounds, TerrainGrid
from geocontour.geo.outlines.territory import Territory
from geocontour.p452.climate import effective_radius_km
from geocontour.progress import Progress, silent
from geocontour.s1712.site.checker import MAP_CEILING_DB, SiteChecker, ceiling_for
from geocontour.s1712.site.paths import BoundaryPaths, PathResults
from geocontour.s1712.site.position import locate_in_territory
from geocontour.s1712.site.remedies import Remedy, find_remedies
from geocontour.s1712.site.station import Station, StationReader
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.site.verdict import Verdict, judge_both_ways, pfd_db
from geocontour.s1712.standard.annex4_tables import CarrierTrade, carrier_trade
from geocontour.s1712.standard.limits import LARGE_DISH_M, SMALLEST_DISH_M
from geocontour.s1712.study.area import open_area, open_territory
from geocontour.s1712.study.settings import DEFAULT_HEIGHT_M
from geocontour.search.path.from_site import Profile, trace_profile
from geocontour.typing import Floats

_FEWEST_PRUNED = 50  # stations; for fewer, preparing the search takes longer than it saves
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
        Every path that was evaluated. Its longitudes are continuous and may pass 180°.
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
        return PFD_LIMIT_DB + self.paths.allowance_db

    @property
    def table_4(self) -> tuple[CarrierTrade, ...]:
        """The trade of carriers for decibels in this dish's class; empty if it has none."""
        small = SMALLEST_DISH_M <= self.diameter_m < LARGE_DISH_M
        return carrier_trade(diameter_m=self.diameter_m) if small else ()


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
        territory=territory,
        terrain=checker.scene.grid,
        refractivity=area.refractivity.description,
        agreements=tuple(stretch.description for stretch in area.stretches),
        assumptions=(*height_note, *station.assumptions, *checker.assumptions),
        credits=area.credits,
        inputs=(*area.inputs(checker.scene.box), *station.inputs),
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
    refine = study.refine_receivers
    return SiteChecker(
        area,
        study,
        around=around,
        ceiling_db=ceiling_db,
        refine=refine,
        pruned=len(stations) >= _FEWEST_PRUNED,
    )
