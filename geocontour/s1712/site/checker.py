"""The engine under every site check: it finds the worst point of the boundary."""

import functools
from dataclasses import replace
from typing import Final

import numpy as np

from geocontour.constants import ZONE_SEA, ZONE_UNKNOWN
from geocontour.errors import InputError, MissingTerrainError
from geocontour.geo.doubt import AS_GIVEN, Scenario
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.site.own_points import own_points
from geocontour.s1712.site.paths import BoundaryPaths, PathResults, aim_of, trace_paths
from geocontour.s1712.site.position import outside_warning
from geocontour.s1712.site.shielding import Shielding
from geocontour.s1712.site.station import Station
from geocontour.s1712.standard.limits import CEILING_MARGIN_DB, CONTOUR_LEVELS_DB, FAR_GAIN_DBI
from geocontour.s1712.study.area import StudyArea
from geocontour.s1712.study.gaps import refuse_large_gaps
from geocontour.s1712.study.settings import Study
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.typing import Floats, Indices

MAP_CEILING_DB: Final = max(CONTOUR_LEVELS_DB.values()) + CEILING_MARGIN_DB
_ARC_PER_CHORD: Final = 1.1  # more than that of any path in reach; the search measures chords


def ceiling_for(station: Station, study: Study) -> float:
    """Return the loss up to which a check of this station must be exact."""
    if study.ceiling_db is not None:
        return study.ceiling_db
    needed_db = station.required_loss_db + station.distant_gain_dbi - FAR_GAIN_DBI
    return max(MAP_CEILING_DB, needed_db + CEILING_MARGIN_DB)


class SiteChecker:
    """The boundary and the terrain around a box, ready to check any number of sites in it.

    Several threads may use one checker.

    Parameters
    ----------
    area, study
        The open area, and the settings that it was opened with.
    around
        A box, in the territory's longitudes, that holds every site to be checked.
    ceiling_db
        The highest ceiling that will be asked for.
    """

    def __init__(self, area: StudyArea, study: Study, *, around: Bounds, ceiling_db: float) -> None:
        self.area, self.study, self.around, self.ceiling_db = area, study, around, ceiling_db
        self.boundary = area.boundary_in(around.grown(area.reach_km(ceiling_db)))
        self.scene = area.scene(around, self.boundary)
        self.inputs = area.inputs(self.scene.box)
        self.scene.prepare()
        self.line = Search(self.scene, self.boundary.line, step_km=self.boundary.traced.step_km)
        self._reach_km = functools.lru_cache(maxsize=64)(area.reach_km)
        self.delta_n = functools.lru_cache(maxsize=64)(
            lambda lon_deg, lat_deg: float(area.refractivity.at(lon_deg, lat_deg)[0])
        )

    @functools.cached_property
    def _band(self) -> Search:
        return Search(self.scene, self.boundary.band) if self.boundary.most_error_km else self.line

    @functools.cached_property
    def agreed(self) -> ReceiversWithTerms:
        """The points of the line whose terms are not the study's own."""
        line = self.boundary.line
        is_agreed = (line.allowance_db > 0) | (line.time_percent != self.study.time_percent)
        return line.take(np.flatnonzero(is_agreed))

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on what the area's data leave to be assumed."""
        notes = [*self.area.assumptions, *self.boundary.traced.assumptions]
        is_filled, strips = self.scene.grid.filled, self.scene.arrays.strips
        if filled := sum(np.count_nonzero(is_filled[rows]) for rows in strips(is_filled)):
            notes.append(
                "Terrain cells in small voids within reach were filled so as to add no "
                f"shielding: {filled:,}."
            )
        return (*notes, *self.area.doubt_notes("A firm pass allows"))

    def survey(
        self, antenna: Antenna, *, ceiling_db: float | None = None, cautious: bool = False
    ) -> PathResults:
        """Search the line as it is given, from an antenna in the territory's longitudes.

        Raises
        ------
        MissingTerrainError
            If the ground at the site is unknown, or if the worst path may cross a large patch of
            unknown land and neither `cautious` nor the study's ``missing_terrain`` accepts its
            bound.
        """
        ceiling_db = self.ceiling_db if ceiling_db is None else min(ceiling_db, self.ceiling_db)
        antenna.check_satellites()
        ground_m = self.ground_m(antenna.lon_deg, antenna.lat_deg)
        beyond_db = ceiling_db + antenna.shielding.values_db.min()
        beyond_db -= antenna.distant_gain_dbi - FAR_GAIN_DBI
        paths = self.worst_path(antenna, ceiling_db, beyond_db, names_any=True)
        least_db = paths.effective_db.min(initial=np.inf)
        stops = not cautious and self.study.missing_terrain == "stop"
        if stops and least_db < beyond_db and paths.has_gap[0]:
            with self.boundary.lock:
                refuse_large_gaps(
                    self.area.terrain,
                    (antenna.lon_deg, antenna.lat_deg),
                    (paths.receivers.lon, paths.receivers.lat),
                    "The worst path from this site may be one that",
                )
        if antenna.is_pointed or len(antenna.shielding.values_db) > 1:
            bare = replace(antenna, pattern=None, satellite_deg=(), arc=None, shielding=Shielding())
            by_loss = self.worst_path(bare, ceiling_db, ceiling_db)
            paths = paths.plus(trace_paths(self.scene, antenna, by_loss.targets))
        return PathResults(
            paths=paths,
            ground_m=ground_m,
            ceiling_db=ceiling_db,
            worst=0 if np.isfinite(least_db) else None,
            least_loss_db=float((paths.loss_db + paths.allowance_db).min(initial=ceiling_db)),
            least_effective_db=float(min(least_db, beyond_db)),
            at_ceiling=bool(least_db >= beyond_db),
        )

    def worst_path(
        self,
        antenna: Antenna,
        ceiling_db: float,
        below_db: float,
        scenario: Scenario = AS_GIVEN,
        *,
        on_band: bool = False,
        names_any: bool = False,
    ) -> BoundaryPaths:
        """Return the path of least effective loss, if that is under `below_db`; else any or none.

        With `names_any`, a path is returned whenever a limit applies within reach of the ceiling.
        """
        search = self._band if on_band else self.line
        lon, lat, targets = antenna.lon_deg, antenna.lat_deg, search.targets
        shielding_db, reach_km = antenna.shielding.values_db, self.reach_km(antenna, ceiling_db)
        if antenna.horizon:  # no bound knows of a surveyed obstacle, so every path is run
            near = self.in_reach(antenna, targets, ceiling_db)[0]
            every_db = trace_paths(self.scene, antenna, targets.take(near), scenario).effective_db
            found, is_below = near[every_db.argsort(kind="stable")[:1]], True
        else:
            extra_db = None
            if len(shielding_db) > 1:
                ends = targets.receivers.lon, targets.receivers.lat
                extra_db = antenna.shielding.at(distance_and_bearing(lon, lat, *ends)[1])
                extra_db -= shielding_db.min()
            gain_db = 0 if antenna.is_pointed else antenna.far_gain_dbi - FAR_GAIN_DBI
            found, is_below = search.worst_from(
                self.scene.site_place(lon, lat, antenna.height_m + scenario.antenna_m),
                aim_of(antenna),
                ceiling_db=below_db + gain_db - shielding_db.min(),
                reach_km=reach_km,
                extra_db=extra_db,
                receiver_rise_m=scenario.receiver_m,
                names_any=names_any,
            )
        own = own_points(self.area, self.boundary, antenna, on_band=on_band)
        # A wider band has another worst point, so it could seem safer if we looked beside it.
        own += [search.beside(found)] if is_below and not on_band else []
        paths = trace_paths(
            self.scene, antenna, ReceiversWithTerms.join(targets.take(found), *own), scenario
        )
        effective_db = np.where(
            paths.distance_km <= _ARC_PER_CHORD * reach_km, paths.effective_db, np.inf
        )
        worst = effective_db.argsort(kind="stable")[:1]
        return paths.take(worst[np.isfinite(effective_db[worst])])

    def reach_km(self, antenna: Antenna, ceiling_db: float) -> float:
        """Return the distance from which no path of an antenna can matter under a ceiling."""
        # `Antenna.distant_gain_dbi` holds only from the reach of the maps' ceiling outwards.
        return self._reach_km(max(ceiling_db, MAP_CEILING_DB) if antenna.is_pointed else ceiling_db)

    def in_reach(
        self, antenna: Antenna, targets: ReceiversWithTerms, ceiling_db: float
    ) -> tuple[Indices, Floats, Floats]:
        """Return which of some points are within reach, with their distances and bearings."""
        ends = targets.receivers.lon, targets.receivers.lat
        km, bearing_deg = distance_and_bearing(antenna.lon_deg, antenna.lat_deg, *ends)
        (near,) = (km <= self.reach_km(antenna, ceiling_db)).nonzero()
        return near, km[near], bearing_deg[near]

    def all_paths(
        self, antenna: Antenna, targets: ReceiversWithTerms, ceiling_db: float
    ) -> BoundaryPaths:
        """Evaluate the path to each of some points that is within reach."""
        near = targets.take(self.in_reach(antenna, targets, ceiling_db)[0])
        return trace_paths(self.scene, antenna, near)

    def highest_horizon_deg(self, antenna: Antenna) -> float:
        """Bound the horizon on every path from an antenna to the line."""
        if antenna.horizon or not len(self.boundary.line.receivers):
            return 90.0
        lon, lat = antenna.lon_deg, antenna.lat_deg
        km = self.boundary.nearest_to(np.array([lon]), np.array([lat]))[0][0]
        place = self.scene.site_place(lon, lat, antenna.height_m)
        return self.line.highest_horizon_deg(place, km - self.boundary.slack_km)

    def ground_m(self, lon_deg: float, lat_deg: float) -> float:
        """Return the height of the ground at a site. It is an error if that is not known."""
        if not self.around.holds(lon_deg, lat_deg):
            raise InputError(f"The site {lat_deg:g}, {lon_deg:g} is outside this checker's box.")
        ground_m = self.scene.ground_m(lon_deg, lat_deg)
        if np.isnan(ground_m):
            with self.boundary.lock:
                missing = self.area.terrain.missing(lon_deg, lat_deg)
            raise MissingTerrainError(f"The height of the ground at the site is unknown. {missing}")
        return ground_m

    def check_not_filled(self, lon_deg: float, lat_deg: float) -> None:
        """Refuse a site in a filled void: voids are filled low, which would shield the station."""
        grid = self.scene.grid
        lattice, row0, col0, _, _ = grid.window
        row, col = int(lattice.row(lat_deg) - row0), int(lattice.col(lon_deg) - col0)
        if grid.filled[row : row + 2, col : col + 2].any():
            raise MissingTerrainError(
                "The height of the ground at the site is unknown: the terrain has a void there. "
                "Use terrain without one, such as --dem copernicus-90."
            )

    def terrain_error_m(self, lon: Floats, lat: Floats) -> Floats:
        """Return how wrong the terrain may be at some sites."""
        with self.boundary.lock:
            return self.area.doubt.terrain.at_m(self.scene.grid, lon, lat)

    def check_position(self, lon_deg: float, lat_deg: float) -> tuple[str, ...]:
        """Refuse a site outside the territory, unless the outline may be wrong; then warn."""
        area = self.area
        if area.territory.contains(lon_deg, lat_deg):
            return ()
        lattice, row0, col0, _, _ = self.scene.grid.window
        node = round(float(lattice.row(lat_deg))) - row0, round(float(lattice.col(lon_deg))) - col0
        on_land = self.scene.grid.zone[node] not in (ZONE_SEA, ZONE_UNKNOWN)
        with self.boundary.lock:
            stated_m = self.study.boundary_error_m
            return (outside_warning(lon_deg, lat_deg, area.territory, stated_m, on_land=on_land),)
