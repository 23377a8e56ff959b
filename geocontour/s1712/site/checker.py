"""The engine under every site check: it chooses the boundary points, and finds the worst."""

import functools
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from geocontour.assumptions import TERRAIN_ERROR, Assumption
from geocontour.errors import InputError, MissingTerrainError
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.site.candidates import SiteView, SiteViews
from geocontour.s1712.site.paths import BoundaryPaths, PathResults, trace_paths
from geocontour.s1712.site.selection import Also, Ranking, choose_paths
from geocontour.s1712.site.station import Station
from geocontour.s1712.standard.limits import CEILING_MARGIN_DB, CONTOUR_LEVELS_DB, FAR_GAIN_DBI
from geocontour.s1712.study.area import StudyArea
from geocontour.s1712.study.settings import Study
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.typing import Floats, Indices, Mask

MAP_CEILING_DB: Final = max(CONTOUR_LEVELS_DB.values()) + CEILING_MARGIN_DB
# By pfd, and as many by loss. A few are not enough: the worst path often slips between two hills
# to a point whose neighbouring receivers are well shielded.
REFINED_POINTS: Final = 64
_KEPT_NEAREST: Final = 1000


def ceiling_for(station: Station, study: Study) -> float:
    """Return the loss up to which a check of this station must be exact."""
    if study.ceiling_db is not None:
        return study.ceiling_db
    needed_db = station.required_loss_db + station.distant_gain_dbi - FAR_GAIN_DBI
    return max(MAP_CEILING_DB, needed_db + CEILING_MARGIN_DB)


@dataclass(kw_only=True, eq=False)
class _Site:
    """What all checks from one place share."""

    distance_km: Floats
    bearing_deg: Floats
    worst: Indices | None = None  # the receivers of its last check, where the next one starts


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
    pruned
        Run the model only on the paths that can matter to a verdict, which stays the same.
    """

    def __init__(
        self,
        area: StudyArea,
        study: Study,
        *,
        around: Bounds,
        ceiling_db: float,
        refine: bool = True,
        pruned: bool = False,
    ) -> None:
        self.area, self.study, self.around = area, study, around
        self.ceiling_db, self.refine = ceiling_db, refine
        self.boundary = area.boundary(around, ceiling_db)
        self.scene = area.scene(around, self.boundary.receivers)
        self.inputs = area.inputs(self.scene.box)
        self._targets = area.with_terms(self.boundary.receivers)
        self._views = self._closer_points = None
        slack_km = study.receiver_spacing_km + self.boundary.most_shift_km
        if pruned and refine:
            self._closer_points = self.boundary.closer_points()
            self._closer_targets = area.with_terms(self._closer_points.receivers)
            self._views = SiteViews(self.scene, slack_km, self._targets, self._closer_targets)
        elif pruned:
            self._views = SiteViews(self.scene, slack_km, self._targets)
        self._nearest: dict[tuple[float, float], ReceiversWithTerms] = {}
        self._reach_km = functools.lru_cache(maxsize=64)(area.reach_km)
        self._site = functools.lru_cache(maxsize=64)(
            functools.partial(_site_among, self.boundary.receivers)
        )
        self.delta_n = functools.lru_cache(maxsize=64)(
            lambda lon_deg, lat_deg: float(area.refractivity.at(lon_deg, lat_deg)[0])
        )
        # Open rasters and prepared geometries bear one thread at a time; the kernels need no lock.
        self._geography = threading.Lock()

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on what the area's data leave to be assumed."""
        notes = [*self.area.assumptions, *self.boundary.assumptions]
        is_filled, strips = self.scene.grid.filled, self.scene.arrays.strips
        if filled := sum(np.count_nonzero(is_filled[rows]) for rows in strips(is_filled)):
            notes.append(
                "Terrain cells in small voids within reach were filled so as to add no "
                f"shielding: {filled:,}."
            )
        if not self.area.error.is_zero:
            text = f"A firm pass allows for a terrain error of {self.area.error.description}."
            notes.append(Assumption(text, kind=TERRAIN_ERROR))
        if not self.refine:
            notes.append("The receivers were not refined: the pfd may be higher between them.")
        return tuple(notes)

    def survey(
        self,
        antenna: Antenna,
        *,
        ceiling_db: float | None = None,
        cautious: bool = False,
        refined_points: int = REFINED_POINTS,
        also: Also | None = None,
    ) -> PathResults:
        """Evaluate the paths from an antenna, whose longitude is in the territory's range.

        `refined_points` is how many of the worst receivers get closer ones round them. `also`
        marks paths that a pruned checker must not leave out.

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
        paths = self._paths(antenna, ceiling_db, refined_points, also)
        if self.refine and (on_arc := antenna.on_gso_arc):
            # The arc is refined elsewhere, and must never find a worse point than the whole sky.
            seen = self._paths(on_arc, ceiling_db, refined_points, None)
            paths = paths.plus(self.paths_to(antenna, seen.worst_receiver))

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
        ground_m = self.scene.ground_m(lon_deg, lat_deg)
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

    def terrain_error_m(self, lon_deg: float, lat_deg: float) -> float:
        """Return how wrong the terrain may be at a site."""
        with self._geography:
            return float(
                self.area.error.at_m(self.scene.grid, np.array([lon_deg]), np.array([lat_deg]))[0]
            )

    def nearest_points(self, antennas: Sequence[Antenna]) -> list[ReceiversWithTerms]:
        """Return the nearest points of the boundary for each antenna.

        The latest are kept, and it is faster to ask for many at once before their checks.
        """
        places, kept = [(one.lon_deg, one.lat_deg) for one in antennas], self._nearest
        with self._geography:
            if len(kept) > _KEPT_NEAREST:
                kept.clear()
            if new := [place for place in places if place not in kept]:
                for place, points in zip(new, self.boundary.nearest_to_each(new), strict=True):
                    # A nearest point outside the scene is out of reach.
                    inside = points.take(self.scene.box.holds(points.lon, points.lat))
                    kept[place] = self.area.with_terms(inside)
            return [kept[place] for place in places]

    def paths_to(self, antenna: Antenna, receivers: Receivers) -> BoundaryPaths:
        """Evaluate the paths from an antenna to some points of this checker's boundary."""
        with self._geography:
            targets = self.area.with_terms(receivers)
        return trace_paths(self.scene, antenna, targets)

    def _paths(
        self, antenna: Antenna, ceiling_db: float, refined_points: int, also: Also | None
    ) -> BoundaryPaths:
        """Return the paths to the receivers in reach of a ceiling, and to closer points."""
        if antenna.is_pointed:
            # `Antenna.distant_gain_dbi` holds only from the reach of this ceiling outwards.
            ceiling_db = max(ceiling_db, MAP_CEILING_DB)
        site = self._site(antenna.lon_deg, antenna.lat_deg)
        near = site.distance_km <= self._reach_km(ceiling_db) + self.study.receiver_spacing_km
        km = np.where(near, site.distance_km, np.inf)
        view = self._views.of(antenna, km, site.bearing_deg) if self._views else None
        if some := view.of_receivers() if view else None:
            likely = None if site.worst is None else site.worst[:refined_points]
            which, ranking = choose_paths(some, refined_points, also=also, likely=likely)
        else:
            (which,) = near.nonzero()
        traced, untraced = None, [self._targets.take(which)]
        if not some or some.has_doubtful or not self.refine:
            traced = trace_paths(self.scene, antenna, untraced.pop())
            if not self.refine:
                return traced
            ranking = Ranking.of(which, traced)
        around = near & self._beside_edges(antenna, site.distance_km, site.bearing_deg)
        site.worst = ranking.worst(refined_points)
        around[site.worst] = True
        untraced += self.nearest_points([antenna])
        untraced.append(self._closer(around.nonzero()[0], view, ranking, also))
        others = trace_paths(self.scene, antenna, ReceiversWithTerms.join(*untraced))
        return traced.plus(others) if traced else others

    def _closer(
        self, around: Indices, view: SiteView | None, known: Ranking, also: Also | None
    ) -> ReceiversWithTerms:
        """Return the points round some receivers, or those that may be worse than known paths."""
        if self._closer_points is None:
            with self._geography:
                return self.area.with_terms(self.boundary.refined(around))
        which = self._closer_points.around(around)
        if view and (some := view.of_closer_points(which)):
            which = which[choose_paths(some, 1, also=also, known=known)[0]]
        return self._closer_targets.take(which)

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

    def _beside_edges(self, antenna: Antenna, distance_km: Floats, bearing_deg: Floats) -> Mask:
        """Mark the receivers beside which the pfd may jump or peak for a reason at the site."""
        edges_deg = antenna.critical_azimuths_deg
        if not len(edges_deg):
            return np.zeros(len(distance_km), np.bool_)
        edges_deg = np.concatenate([edges_deg - 360, edges_deg, edges_deg + 360])
        spread_deg = np.degrees(np.arctan2(self.study.receiver_spacing_km, distance_km))
        first = np.searchsorted(edges_deg, bearing_deg - spread_deg)
        return edges_deg[first] <= bearing_deg + spread_deg


def _site_among(receivers: Receivers, lon_deg: float, lat_deg: float) -> _Site:
    km, bearing_deg = distance_and_bearing(lon_deg, lat_deg, receivers.lon, receivers.lat)
    return _Site(distance_km=km, bearing_deg=bearing_deg)
