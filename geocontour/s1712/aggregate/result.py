"""The result of an aggregate study."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.measure import Shapes
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.vectors.frames import Columns, geodataframe
from geocontour.s1712.aggregate.study import AggregateStudy
from geocontour.s1712.standard.pfd_rule import Rule
from geocontour.typing import Floats

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, kw_only=True)
class WorstSum:
    """The point of the boundary at which the sum comes nearest to its limit. Every path was run.

    Attributes
    ----------
    kind, neighbour
        "coast", or "land" and the country across the border.
    pfd_db, limit_db
        In dB(W/(m² · 10 MHz)); the limit includes any agreed allowance.
    window_mhz
        The worst 10 MHz. None if no station has a frequency.
    unknown_terrain_percent
        The share of the sum whose paths cross land without terrain data, and so is a bound.
    """

    lat_deg: float
    lon_deg: float
    kind: str
    neighbour: str | None
    pfd_db: float
    limit_db: float
    time_percent: float
    window_mhz: tuple[float, float] | None
    unknown_terrain_percent: float


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """One station, and what it adds at the worst point when it transmits.

    Attributes
    ----------
    line
        Its line in the list, or its number from 1 if it was drawn.
    eirp_dbw
        On the axis, in its own worst 10 MHz.
    pfd_db
        In the worst window, in dB(W/(m² · 10 MHz)). None if it has no power there.
    share_percent
        Its part of the sum of all stations.
    """

    line: int
    name: str
    lat_deg: float
    lon_deg: float
    diameter_m: float
    height_m: float
    eirp_dbw: float
    distance_km: float | None
    pfd_db: float | None
    share_percent: float


@dataclass(frozen=True, kw_only=True)
class Draw:
    """The zone of a map in which stations were drawn, its layer, and the seed that placed them."""

    zone: str
    loss_db: float
    layer: str
    count: int
    seed: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Aggregate:
    """The summed pfd of many stations, against the limit that binds each of them alone.

    Attributes
    ----------
    name
        The territory's.
    margin_db
        The limit minus the highest sum.
    at_least
        The true margin may be greater: no point within reach sets it, or terrain is missing.
    firm_margin_db
        The same margin, or that under the terrain error and the boundary error if it is lower.
    stations
        Every station that was counted, the largest contribution first.
    receivers
        The points of the boundary, in order. Their longitudes are continuous and may pass 180°.
    pfd_db, limit_db
        At each point, in dB(W/(m² · 10 MHz)). The limit is infinite where it is waived.
    bounded_db
        How much of each point's pfd comes from the bounds of paths that were not run. The true sum
        is lower by at most so much.
    unknown_terrain_percent
        The share of each point's sum whose paths cross land without terrain data.
    draw
        How the stations were drawn. None for a list.
    """

    name: str
    margin_db: float
    at_least: bool
    firm_margin_db: float
    worst: WorstSum | None
    stations: tuple[Contribution, ...] = field(repr=False)
    receivers: Receivers = field(repr=False)
    pfd_db: Floats = field(repr=False)
    limit_db: Floats = field(repr=False)
    bounded_db: Floats = field(repr=False)
    unknown_terrain_percent: Floats = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    study: AggregateStudy = field(repr=False)
    territory: Territory = field(repr=False)
    draw: Draw | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    credits: tuple[str, ...] = field(repr=False)
    inputs: tuple[InputFile, ...] = field(repr=False)

    @property
    def rule(self) -> Rule:
        """The rule whose limit the sum is compared with."""
        return self.study.rule

    @property
    def within_limit(self) -> bool:
        """Whether the sum meets the limit at every point."""
        return self.margin_db >= 0

    @property
    def firm(self) -> bool:
        """Whether the sum meets the limit under those errors too."""
        return self.firm_margin_db >= 0

    @property
    def eirp_cut_db(self) -> float:
        """The least cut in every station's e.i.r.p. with which the sum meets the limit."""
        return max(0.0, -self.margin_db)

    @property
    def firm_eirp_cut_db(self) -> float:
        """The same cut under those errors."""
        return max(0.0, -self.firm_margin_db)

    def to_geodataframe(self, layer: str = "boundary") -> "GeoDataFrame":
        """Return a layer as a GeoDataFrame.

        Parameters
        ----------
        layer
            ``"boundary"``, which has a row for each point, or ``"stations"``.

        Returns
        -------
        geopandas.GeoDataFrame
            That layer of the GeoPackage in EPSG:4326, without its label ``band``.
        """
        return geodataframe(*self.layer_table(layer))

    def layer_table(self, layer: str) -> tuple[Sequence[Any] | Shapes, Columns]:
        """Return a layer's geometries and its columns."""
        if layer == "boundary":
            receivers = self.receivers
            limit_db = np.where(np.isfinite(self.limit_db), self.limit_db, np.nan)
            return shapely.points(receivers.lon, receivers.lat), {
                "pfd_db": self.pfd_db,
                "limit_db": limit_db,
                "margin_db": limit_db - self.pfd_db,
                "bounded_db": self.bounded_db,
                "unknown_terrain_percent": self.unknown_terrain_percent,
                "kind": np.where(receivers.is_coast, "coast", "land"),
                "neighbour": receivers.neighbour,
            }
        if layer == "stations":
            kinds = {"line": np.int32, "name": object}
            columns = {
                name: np.array([vars(one)[name] for one in self.stations], kinds.get(name, float))
                for name in vars(self.stations[0])
            }
            return shapely.points(columns["lon_deg"], columns["lat_deg"]), columns
        raise InputError(f"There is no layer {layer!r}. Give boundary or stations.")
