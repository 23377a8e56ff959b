"""What is known of the paths from a site without running them."""

import functools
from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from geocontour.antenna import Pattern
from geocontour.antenna.arc import Arc
from geocontour.antenna.direction import Direction
from geocontour.antenna.envelope import (
    back_gain_dbi,
    flat_from_deg,
    highest_gain_dbi,
    lowest_gain_dbi,
)
from geocontour.antenna.sky import Sky
from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.antenna import Antenna
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.least_loss import Search
from geocontour.search.branch.one_site import (
    Found,
    HorizonLimit,
    hidden_from_site,
    horizon_of_site,
    most_excess_from_site,
)
from geocontour.search.branch.pointing import Aim
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.branch.unknown_land import UnknownLand, may_cross, unknown_land_of
from geocontour.search.path.scene import Scene
from geocontour.typing import Floats, Indices, Mask

FEWEST_SAMPLES: Final = 50_000  # fewer are quicker to run than to choose from
_BETWEEN_ANGLES_DB: Final = 0.1  # the highest gain is that of a table


@dataclass(frozen=True, kw_only=True, eq=False)
class SiteView:
    """What the searches need of an antenna, for the receivers and for the points between them.

    Attributes
    ----------
    distance_km, bearing_deg
        To each receiver. The distance is infinite for one that is out of reach.
    slack_km
        No point of the boundary, moved or not, is farther from where some receiver belongs.
    searches
        Of all the receivers, and of all the points between them if there are any.
    """

    antenna: Antenna
    distance_km: Floats
    bearing_deg: Floats
    slack_km: float
    searches: tuple[Search, ...]
    unknown: UnknownLand

    def of_receivers(self) -> "Candidates | None":
        """Return the paths to the receivers in reach; None if all should be run."""
        if self._are_few(self.distance_km[np.isfinite(self.distance_km)]):
            return None
        return Candidates(self, self.searches[0], self.distance_km, self.bearing_deg)

    def of_closer_points(self, which: Indices) -> "Candidates | None":
        """Return the paths to some of the points between them; None if all should be run."""
        points, antenna = self.searches[1].targets.receivers, self.antenna
        km, bearing_deg = distance_and_bearing(
            antenna.lon_deg, antenna.lat_deg, points.lon[which], points.lat[which]
        )
        if self._are_few(km):
            return None
        return Candidates(self, self.searches[1].take(which), km, bearing_deg)

    def _are_few(self, km: Floats) -> bool:
        return bool(km.sum() <= FEWEST_SAMPLES * self.searches[0].scene.model.step_km)

    @functools.cached_property
    def place(self) -> Floats:
        """The antenna's place."""
        antenna, scene = self.antenna, self.searches[0].scene
        height_m = antenna.height_m + antenna.terrain_error_m
        return scene.site_place(antenna.lon_deg, antenna.lat_deg, height_m)

    @property
    def _mast_m(self) -> float:
        return max(search.highest_mast_m for search in self.searches)

    @functools.cached_property
    def horizon(self) -> HorizonLimit:
        """How high its horizon can be."""
        return horizon_of_site(self.searches[0], self.place, self._mast_m)

    @functools.cached_property
    def nearest_km(self) -> float:
        """No point of the boundary is nearer."""
        shift_km = self.searches[0].targets.receivers.shift_km
        return float((self.distance_km - shift_km).min()) - self.slack_km

    @functools.cached_property
    def aim(self) -> Aim:
        """Its pointing, if it has one."""
        antenna = self.antenna
        pointing = antenna.pattern, antenna.satellite_deg, antenna.arc
        aim = _aim_from(antenna.lon_deg, antenna.lat_deg, *pointing)
        return aim._replace(receiver_mast_m=self._mast_m)

    @property
    def highest_horizon_deg(self) -> float:
        """No path to any point of the boundary has a higher horizon."""
        return self.horizon.over_deg(self.nearest_km) if self.unknown_km is None else 90.0

    @property
    def highest_gain_dbi(self) -> float:
        """No path to any point of the boundary has more gain."""
        antenna = self.antenna
        if antenna.pattern is None or not antenna.is_pointed:
            return antenna.far_gain_dbi
        least_deg = antenna.lowest_elevation_deg - self.highest_horizon_deg
        return float(highest_gain_dbi(antenna.pattern, least_deg)) + _BETWEEN_ANGLES_DB

    @functools.cached_property
    def unknown_km(self) -> Floats | None:
        """How near unknown land may be, by bearing."""
        return self.unknown.nearest_km(self.antenna.lon_deg, self.antenna.lat_deg)


class Candidates:
    """The paths from an antenna to the targets of a search.

    Attributes
    ----------
    distance_km
        Infinite for a path that is out of reach.
    doubtful
        The paths in reach that may cross unknown land. A bound can prove more of them than their
        own check does, so all of them are run.
    only_gain_dbi
        The gain, if it is the same on every path, as it mostly is under a high satellite.
    """

    def __init__(
        self, view: SiteView, search: Search, distance_km: Floats, bearing_deg: Floats
    ) -> None:
        self.view, self.search, self.targets = view, search, search.targets
        self.distance_km, self.bearing_deg = distance_km, bearing_deg
        self.doubtful = may_cross(view.unknown_km, distance_km, bearing_deg)
        self.has_doubtful = bool(self.doubtful.any())
        self.only_gain_dbi = self._only_gain_dbi()

    def _only_gain_dbi(self) -> float | None:
        antenna, pattern = self.view.antenna, self.view.antenna.pattern
        if pattern is None or not antenna.is_pointed:
            return antenna.far_gain_dbi
        room_deg = antenna.lowest_elevation_deg - flat_from_deg(pattern)
        if room_deg < 0 or self.has_doubtful:
            return None
        top_deg = self.view.horizon.over_deg(self.distance_km.min())
        return back_gain_dbi(pattern) if top_deg < room_deg else None

    @functools.cached_property
    def highest_gain_dbi(self) -> Floats | float:
        """The gain on each path is no higher."""
        if self.only_gain_dbi is not None:
            return self.only_gain_dbi
        aim = self.view.aim
        excess_db = most_excess_from_site(self.search, self.view.place, aim)
        return FAR_GAIN_DBI + np.where(self.doubtful, aim.most_excess[0], excess_db)

    @functools.cached_property
    def lowest_gain_dbi(self) -> Floats | float:
        """The gain on each path is no lower. `gains_dbi` raises it where the horizon is known."""
        if self.only_gain_dbi is not None:
            return self.only_gain_dbi
        return np.full(len(self.distance_km), lowest_gain_dbi(self.view.antenna.pattern))

    def gains_dbi(self, found: Found) -> Floats | float:
        """Return the gain on the paths that a search has run."""
        known_dbi = self.lowest_gain_dbi
        if not isinstance(known_dbi, np.ndarray):
            return known_dbi
        if len(which := found.indices):
            gains = self.view.antenna.gains(self.bearing_deg[which], found.horizon_deg)
            known_dbi[which] = gains[0]
        return known_dbi[which]

    def hidden(self, wanted: Mask) -> Mask:
        """Mark those of some paths that are surely beyond the horizon."""
        return hidden_from_site(self.search, self.view.place, wanted & ~self.doubtful)


class SiteViews:
    """Makes the views in a scene, towards its receivers and any points between them.

    Several threads may use it.
    """

    def __init__(self, scene: Scene, slack_km: float, *targets: ReceiversWithTerms) -> None:
        self._slack_km = slack_km
        self._searches = functools.cache(
            lambda error_m: tuple(Search(scene, some.raised_on_land(error_m)) for some in targets)
        )
        self._unknown = unknown_land_of(scene)
        scene.prepare()

    def of(self, antenna: Antenna, km: Floats, bearing_deg: Floats) -> SiteView | None:
        """Return an antenna's view; None with a surveyed horizon, which no bound knows of."""
        if antenna.horizon:
            return None
        return SiteView(
            antenna=antenna,
            distance_km=km,
            bearing_deg=bearing_deg,
            slack_km=self._slack_km,
            searches=self._searches(antenna.receiver_error_m),
            unknown=self._unknown,
        )


@functools.lru_cache(maxsize=16)
def _aim_from(lon_deg: float, lat_deg: float, *pointing: Any) -> Aim:
    """Return the aim that the searches from one site share, but for the receivers' masts."""
    return _pointing(*pointing).aim_from(np.array([lon_deg]), np.array([lat_deg]), 0.0)


@functools.lru_cache(maxsize=64)
def _pointing(
    pattern: Pattern, satellite_deg: tuple[float, ...], arc: Arc | Sky | Direction | None
) -> Pointing:
    return Pointing(
        satellite_deg=satellite_deg,
        arc=arc,
        excess_db=lambda angle: pattern.gain_dbi(angle) - FAR_GAIN_DBI,
    )
