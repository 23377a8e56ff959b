"""What a map shows around the zones: other land, the boundary by kind, and stations."""

import struct
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import InputError
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import Shapes, polygons_of, single_parts
from geocontour.geo.outlines.around import land_around
from geocontour.geo.outlines.match import Surroundings
from geocontour.output.contours.stored import StoredContours

# How far an edge may lie from a receiver, beyond their spacing, and still take its kind.
_REACH_KM: Final = 3.0


@dataclass(frozen=True, kw_only=True)
class StationMark:
    """A station to show on a map. `complies` is None if it has no verdict.

    `rule_notice` is that of its verdict, if it was checked under another rule than No. 5.502.
    """

    name: str = ""
    lon: float
    lat: float
    complies: bool | None = None
    rule_notice: str | None = None

    def __post_init__(self) -> None:
        if not (abs(self.lat) <= 90 and abs(self.lon) <= 540):
            raise InputError(
                f"Latitude {self.lat:g}, longitude {self.lon:g} is no place. Give both in degrees."
            )
        if self.complies is not None:
            object.__setattr__(self, "complies", bool(self.complies))  # NumPy's is another object


class StationLook(NamedTuple):
    """How the stations of one verdict are drawn. Shapes differ as well as colours."""

    label: str
    colour: str
    marker: str


STATION_LOOKS: Final = {
    True: StationLook("Station: complies", "#ffffff", "o"),
    False: StationLook("Station: fails", "#d55e00", "X"),
    None: StationLook("Station: no verdict", "#222222", "^"),
}


class Rings(NamedTuple):
    """The vertices of rings or lines, one after the other, and how many each has."""

    points: NDArray[np.float64]
    counts: NDArray[np.intp]

    @classmethod
    def of(cls, geometry: Any) -> "Rings":
        """Flatten lines, or polygons with their holes running against their shells."""
        if isinstance(geometry, shapely.MultiPolygon):
            # A zone may have millions of vertices, and taking it apart would copy them all twice.
            oriented = shapely.orient_polygons(geometry)
            return cls(shapely.get_coordinates(oriented), _ring_lengths(oriented))
        parts = single_parts(geometry)
        if (shapely.get_dimensions(parts) == 2).any():
            parts = shapely.get_rings(shapely.orient_polygons(parts))
        return cls(shapely.get_coordinates(parts), shapely.get_num_coordinates(parts))


def _ring_lengths(geometry: shapely.MultiPolygon) -> NDArray[np.intp]:
    """Read the number of vertices of each ring from the well-known binary."""
    binary = shapely.to_wkb(geometry, output_dimension=2, byte_order=1)
    read, lengths = struct.Struct("<I").unpack_from, list[int]()
    at = 9  # a shape starts with its byte order, its type and the number of its members
    while at < len(binary):
        (rings,), at = read(binary, at + 5), at + 9
        for _ in range(rings):
            lengths += read(binary, at)
            at += 4 + 16 * lengths[-1]
    return np.array(lengths, np.intp)


def other_land(stored: StoredContours, bounds: Bounds) -> list[tuple[str, Shapes]]:
    """Return each country's polygons in a box, less those that the territory stands for."""
    home = Surroundings.of(stored.territory).home
    return [(name, polygons_of(land)) for name, land in land_around(stored.territory, home, bounds)]


def boundary_lines(stored: StoredContours) -> tuple[Shapes, Shapes]:
    """Return the territory's coast and its land borders, as its receivers tell them apart.

    Lake shores, the edges of the study's box and stretches without receivers are in neither.
    """
    receivers = stored.receivers
    spacing_km = float(stored.settings.get("receiver_spacing_km", 1))
    rings = shapely.get_rings(polygons_of(stored.territory))
    rings = shapely.segmentize(rings, max(spacing_km, 1) / KM_PER_DEGREE)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    middles = (points[1:] + points[:-1]) / 2

    is_edge = ring[1:] == ring[:-1]
    if bbox := stored.settings.get("bbox"):
        for axis, sides in enumerate((stored.unwrap(bbox[::2]), bbox[1::2])):
            is_edge &= np.abs(middles[:, axis, None] - sides).min(axis=1) > 1e-9

    squeeze = np.array([np.cos(np.radians(points[:, 1].mean())), 1])
    marks = shapely.points(np.column_stack([receivers.lon, receivers.lat]) * squeeze)
    reach_km = _REACH_KM + spacing_km + receivers.shift_km.max(initial=0)
    search = {"max_distance": reach_km / KM_PER_DEGREE, "all_matches": False}
    edges = np.flatnonzero(is_edge)
    places = shapely.points(middles[edges] * squeeze)
    # A ring that is no receiver's nearest is a lake, however near the sea it lies.
    tested = ring[edges[shapely.STRtree(places).query_nearest(marks, **search)[1]]]
    place, nearest = shapely.STRtree(marks).query_nearest(places, **search)
    edge = edges[place]
    is_edge &= np.isin(ring[1:], tested)
    coast, land = np.zeros((2, len(middles)), dtype=bool)
    coast[edge], land[edge] = receivers.is_coast[nearest], ~receivers.is_coast[nearest]
    return _runs(points, coast & is_edge), _runs(points, land & is_edge)


def _runs(points: NDArray[np.float64], chosen: NDArray[np.bool_]) -> Shapes:
    """Join consecutive chosen edges into lines."""
    changes = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    lines = [shapely.linestrings(points[start : stop + 1]) for start, stop in changes]
    return np.array(lines, dtype=object)
