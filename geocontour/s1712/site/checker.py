"""The engine under every site check: it chooses the boundary points, and finds the worst."""

import functools
import threading
from typing import Final

import numpy as np

from geocontour.errors import InputError, MissingTerrainError
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.paths import BoundaryPaths, PathResults, trace_paths
from geocontour.s1712.site.station import Antenna, Station
from geocontour.s1712.standard.limits import CEILING_MARGIN_DB, CONTOUR_LEVELS_DB, FAR_GAIN_DBI
from geocontour.s1712.study.area import StudyArea
from geocontour.s1712.study.settings import Study
from geocontour.typing import Floats, Indices

MAP_CEILING_DB: Final = max(CONTOUR_LEVELS_DB.values()) + CEILING_MARGIN_DB
# By pfd, and as many by loss. A few are not enough: the worst path often slips between two hills
# to a point whose neighbouring receivers are well shielded.
REFINED_POINTS: Final = 64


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
    refine
        Add the nearest points of the boundary, and closer receivers around the worst ones.
    """

    def __init__(
        self,
        area: StudyArea,
        study: Study,
        *,
        around: Bounds,
        ceiling_db: float,
        refine: bool = True,
    ) -> None:
        self.area, self.study, self.around = area, study, around
        self.ceiling_db, self.refine = ceiling_db, refine
        self.boundary = area.boundary(around, ceiling_db)
        self.scene = area.scene(around, self.boundary.receivers)
        self._terms = area.terms(self.boundary.receivers)
        self._reach_km = functools.lru_cache(maxsize=64)(area.reach_km)
        # Open rasters and prepared geometries bear one thread at a time; the kernels need no lock.
        self._geography = threading.Lock()

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on what the area's data leave to be assumed."""
        notes = [*self.area.assumptions, *self.boundary.assumptions]
        if filled := np.count_nonzero(self.scene.grid.filled):
            notes.append(
                "Terrain cells in small voids within reach were filled so as to add no "
                f"shielding: {filled:,}."
            )
        if not self.refine:
            notes.append("The receivers were not refined: the pfd may be higher between them.")
        return tuple(notes)

    def survey(
        self, antenna: Antenna, *, ceiling_db: float | None = None, cautious: bool = False
    ) -> PathResults:
        """Evaluate every path from an antenna, whose longitude is in the territory's range.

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
        indices, paths = self.paths_in_reach(antenna, ceiling_db)
        if self.refine:
            with self._geography:
                closer = self._closer_receivers(antenna, paths, indices)
            paths = paths.plus(self.paths_to(antenna, closer))

        effective_db = paths.effective_db
        beyond_db = ceiling_db + antenna.shielding.values_db.min()
        beyond_db -= antenna.distant_gain_dbi - FAR_GAIN_DBI
        least_db = effective_db.min(initial=np.inf)
        worst = int(effective_db.argmin()) if np.isfinite(least_db) else None
        stop = not cautious and self.study.missing_terrain == "stop"
        if stop and least_db < beyond_db and paths.has_gap[worst]:
            known_db = effective_db[~paths.has_gap].min(initial=beyond_db)
            self._allow_gaps(
                antenna, paths.receivers.take(paths.has_gap & (effective_db <= known_db))
            )
        return PathResults(
            paths=paths,
            ground_m=ground_m,
            ceiling_db=ceiling_db,
            worst=worst,
            least_loss_db=float((paths.loss_db + paths.allowance_db).min(initial=ceiling_db)),
            least_effective_db=float(min(least_db, beyond_db)),
            at_ceiling=bool(least_db >= beyond_db),
        )

    def ground_m(self, lon_deg: float, lat_deg: float) -> float:
        """Return the height of the ground at a site. It is an error if that is not known."""
        if not self.around.holds(lon_deg, lat_deg):
            raise InputError(f"The site {lat_deg:g}, {lon_deg:g} is outside this checker's box.")
        ground_m = float(self.scene.grid.sample_m(lon_deg, lat_deg))
        if np.isnan(ground_m):
            missing = self._missing(np.array([lon_deg]), np.array([lat_deg]))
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

    def paths_in_reach(self, antenna: Antenna, ceiling_db: float) -> tuple[Indices, BoundaryPaths]:
        """Return the receivers that could have less loss than a ceiling, and the paths to them.

        The checker's box also holds farther ones, whose paths would cost the most.
        """
        if antenna.satellite_deg:
            # `Antenna.distant_gain_dbi` holds only from the reach of this ceiling outwards.
            ceiling_db = max(ceiling_db, MAP_CEILING_DB)
        receivers = self.boundary.receivers
        km, _ = distance_and_bearing(antenna.lon_deg, antenna.lat_deg, receivers.lon, receivers.lat)
        near = np.flatnonzero(km <= self._reach_km(ceiling_db) + self.study.receiver_spacing_km)
        chosen = receivers if len(near) == len(receivers) else receivers.take(near)
        return near, self.paths_to(antenna, chosen)

    def paths_to(self, antenna: Antenna, receivers: Receivers) -> BoundaryPaths:
        """Evaluate the paths from an antenna to some points of this checker's boundary."""
        terms = self._terms
        if receivers is not self.boundary.receivers:
            with self._geography:
                terms = self.area.terms(receivers)
        return trace_paths(self.scene, antenna, receivers, terms)

    def _allow_gaps(self, antenna: Antenna, beyond: Receivers) -> None:
        """Stop, unless all the unknown land on the paths to some receivers is in small patches."""
        with self._geography:
            large = self.area.terrain.patches.large_on_paths(
                antenna.lon_deg, antenna.lat_deg, beyond.lon, beyond.lat
            )
        if not np.isnan(large).all():
            raise MissingTerrainError(
                "The worst path from this site may be one that crosses land without terrain "
                f"data. {self._missing(*large.T)} "
                "Or add --missing-terrain cautious, to count the least loss that it could have."
            )

    def _missing(self, lon: Floats, lat: Floats) -> str:
        with self._geography:
            return self.area.terrain.missing(lon, lat)

    def _closer_receivers(
        self, antenna: Antenna, paths: BoundaryPaths, indices: Indices
    ) -> Receivers:
        rankings = (paths.effective_db, paths.loss_db + paths.allowance_db)
        worst = np.union1d(*(np.argsort(r, kind="stable")[:REFINED_POINTS] for r in rankings))
        worst = np.union1d(worst, self._beside_edges(antenna, paths))
        nearest = self.boundary.nearest(antenna.lon_deg, antenna.lat_deg)
        # A nearest point outside the scene is out of reach.
        nearest = nearest.take(self.scene.box.holds(nearest.lon, nearest.lat))
        return Receivers.join(nearest, self.boundary.refined(indices[worst]))

    def _beside_edges(self, antenna: Antenna, paths: BoundaryPaths) -> Indices:
        """Return the receivers beside which the pfd may jump or peak for a reason at the site."""
        edges_deg = antenna.critical_azimuths_deg
        if not len(edges_deg):
            return np.empty(0, np.intp)
        edges_deg = np.concatenate([edges_deg - 360, edges_deg, edges_deg + 360])
        spread_deg = np.degrees(np.arctan2(self.study.receiver_spacing_km, paths.distance_km))
        first = np.searchsorted(edges_deg, paths.bearing_deg - spread_deg)
        return np.flatnonzero(edges_deg[first] <= paths.bearing_deg + spread_deg)
