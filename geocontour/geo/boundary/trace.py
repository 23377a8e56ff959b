"""Points along a territory's coast and land borders.

Each stretch (an unbroken run of coast, or of the border with one neighbour) is cut into equal
steps. The receivers that outputs show stand in the middles of long steps. The points that are
tested stand at the ends of short ones.
"""

from dataclasses import dataclass, field, replace
from typing import Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import InputError, LimitError
from geocontour.geo.boundary.placement import ReceiverPlacer, TerrainSource
from geocontour.geo.boundary.receivers import USUAL_HEIGHTS, ReceiverHeights, Receivers
from geocontour.geo.grid import Bounds, Lattice
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.outlines.accuracy import Origin
from geocontour.geo.outlines.lines import BREAK, COAST, Lines
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.terrain import Terrain
from geocontour.typing import Floats, Indices, Mask

MAX_RECEIVERS: Final = 1_000_000
_SHORTEST_STEP_KM: Final = 0.01
_FINE_CELL_KM: Final = 0.1
COARSE_STEP_KM: Final = 0.03  # a gap between two hills is far narrower than a coarse cell
_USUAL_SPACING_KM: Final = 1.0  # its receivers are among the tested points, unmoved
_BESIDE_KM: Final = 0.0005


def tested_step_km(terrain: Lattice) -> float:
    """Return the longest step between tested points: half a cell, if the terrain is fine.

    >>> [round(1000 * tested_step_km(Lattice(0, 0, s / 3600, s / 3600))) for s in (0.1, 1, 3, 30)]
    [10, 15, 46, 30]
    """
    cell_km = terrain.dlat_deg * KM_PER_DEGREE
    return max(cell_km / 2, _SHORTEST_STEP_KM) if cell_km < _FINE_CELL_KM else COARSE_STEP_KM


@dataclass(frozen=True, kw_only=True, eq=False)
class Boundary:
    """The tested points of a boundary, in order along it.

    Attributes
    ----------
    drawn
        The longitude and latitude of each on the line, before it was moved out of the terrain.
    error_m, is_shore
        How far the true boundary may lie from each, and whether it is on the terrain's own shore.
    shown
        Which of them are the receivers that outputs show.
    step_km
        No two neighbours are farther apart; 0 if the line between them is not to be tested.
    """

    points: Receivers
    drawn: Floats
    error_m: Floats
    is_shore: Mask
    shown: Indices
    step_km: float
    assumptions: tuple[str, ...]
    _lines: Lines = field(repr=False)
    _stand: "_Stand" = field(repr=False)

    @property
    def receivers(self) -> Receivers:
        """The receivers that outputs show."""
        return self.points.take(self.shown)

    def nearest(self, lon: float, lat: float) -> Receivers:
        """Return the exact nearest point of the coast, and of the land border, where they exist."""
        points, pieces = self._lines.nearest(lon, lat)
        by_distance = np.argsort(distance_and_bearing(lon, lat, *points.T)[0])
        _, first = np.unique(self._lines.label[pieces[by_distance]] != COAST, return_index=True)
        return self._stand.on_pieces(points[by_distance[first]], pieces[by_distance[first]])

    def placed(self, lon: Floats, lat: Floats, neighbour: NDArray[np.str_]) -> Receivers:
        """Return receivers as they would stand if the boundary ran through some places."""
        return self._stand.at(lon, lat, neighbour, np.ones(len(lon), np.bool_))


def trace_boundary(
    territory: Territory,
    terrain: TerrainSource | None,
    *,
    spacing_km: float,
    step_km: float | None = None,
    cuts: shapely.Geometry | None = None,
    within: Bounds | None = None,
    heights: ReceiverHeights = USUAL_HEIGHTS,
) -> Boundary:
    """Place points along a territory's boundary.

    Parameters
    ----------
    terrain
        With None, points stay on the outline and the ground at land borders is unknown.
    spacing_km
        The longest step between the receivers. Every islet gets one, however small it is.
    step_km
        The longest step between the tested points. Without it, only the receivers are tested.
    cuts
        Lines across which the limit changes. A point is tested on either side of each.
    within
        Keep only the points in this box. It does not change where they stand.
    """
    if not 0 < spacing_km < np.inf:
        raise InputError(f"The receiver spacing is {spacing_km:g} km. Give a positive length.")
    lines = territory.lines
    extent = Bounds.around(*lines.points.T)
    if isinstance(terrain, Terrain):
        terrain = replace(terrain, has_coastal_zone=False)
    placer = None if terrain is None else ReceiverPlacer(terrain, heights)
    reach_km = placer.reach_km if placer else 0.001
    box = extent.grown(2 * reach_km) if within is None else Bounds(*within)
    stretches = _Stretches(lines, box.grown(1.2 * reach_km))
    along_km = shown_km = stretches.middles_km(spacing_km)
    if step_km:
        along_km = np.sort(np.append(stretches.ends_km(step_km), _beside_km(lines, cuts)))
    is_shown = np.zeros(len(along_km), np.bool_)
    is_shown[_nearest_in(along_km, shown_km)] = True

    stand = _Stand(lines, placer, heights)
    pieces = np.searchsorted(lines.along_km, along_km, side="right") - 1
    drawn = np.column_stack([np.interp(along_km, lines.along_km, axis) for axis in lines.points.T])
    points = stand.on_pieces(drawn, pieces)
    keep = box.holds(points.lon, points.lat)
    return Boundary(
        points=points.take(keep),
        drawn=drawn[keep],
        error_m=lines.error_m[pieces[keep]],
        is_shore=lines.origin[pieces[keep]] == Origin.SHORE,
        shown=np.flatnonzero(is_shown[keep]),
        step_km=step_km or 0.0,
        assumptions=_describe(points.take(keep & is_shown), reach_km, heights.coast_m),
        _lines=lines,
        _stand=stand,
    )


class _Stretches:
    """The stretches of some lines, and their pieces that may reach into a box."""

    def __init__(self, lines: Lines, box: Bounds) -> None:
        cuts = np.flatnonzero(np.diff(lines.label, prepend=BREAK, append=BREAK))
        low = np.minimum(lines.points[:-1], lines.points[1:])
        high = np.maximum(lines.points[:-1], lines.points[1:])
        meets = (low <= box[2:]).all(axis=1) & (high >= box[:2]).all(axis=1)
        piece = np.flatnonzero(meets & (lines.label != BREAK))
        following = np.searchsorted(cuts, piece, side="right")
        # Each of these has a value for every piece.
        self._start_km, end_km = lines.along_km[cuts[[following - 1, following]]]
        self._length_km = np.maximum(end_km - self._start_km, 1e-9)
        self._piece_km = lines.along_km[[piece, piece + 1]] - self._start_km

    def middles_km(self, spacing_km: float) -> Floats:
        """Return the middles of equal steps, as distances along the lines."""
        step_km = self._length_km / np.ceil(self._length_km / spacing_km)
        start, stop = np.ceil(self._piece_km / step_km - 0.5).astype(np.int64)
        if (total := (stop - start).sum()) > MAX_RECEIVERS:
            raise LimitError(
                f"A spacing of {spacing_km:g} km needs about {total:,} receivers; the limit is "
                f"{MAX_RECEIVERS:,}. Raise receiver_spacing to "
                f"{1.1 * spacing_km * total / MAX_RECEIVERS:.2g} km or more, or model the country "
                "in parts with bbox."
            )
        return self._at_km(start + 0.5, stop - start, step_km)

    def ends_km(self, longest_km: float) -> Floats:
        """Return the ends of equal steps, as distances along the lines."""
        half_km = self._length_km / np.ceil(self._length_km / _USUAL_SPACING_KM) / 2
        step_km = half_km / np.ceil(half_km / longest_km)
        start, stop = np.ceil(self._piece_km / step_km - 1e-6).astype(np.int64)
        is_last = self._piece_km[1] >= self._length_km
        return self._at_km(start, stop - start + is_last, step_km)

    def _at_km(self, start: Floats | Indices, count: Indices, step_km: Floats) -> Floats:
        of = np.repeat(np.arange(len(count)), count)
        steps = np.arange(len(of)) + (start - np.cumsum(count) + count)[of]
        # A stretch's last point must not belong to the next one.
        return self._start_km[of] + np.minimum(
            steps * step_km[of], self._length_km[of] * (1 - 1e-7)
        )


@dataclass(frozen=True, eq=False)
class _Stand:
    """Turns places into receivers."""

    lines: Lines
    placer: ReceiverPlacer | None
    heights: ReceiverHeights

    def on_pieces(self, points: Floats, pieces: Indices) -> Receivers:
        lines, (lon, lat) = self.lines, points.T
        return self.at(lon, lat, np.array(lines.names)[lines.label[pieces]], lines.sure[pieces])

    def at(
        self, lon: Floats, lat: Floats, neighbour: NDArray[np.str_], sure: NDArray[np.bool_]
    ) -> Receivers:
        if self.placer is None:
            return Receivers.without_terrain(lon, lat, neighbour, self.heights)
        return self.placer.stand(lon, lat, neighbour, sure)


def _beside_km(lines: Lines, cuts: shapely.Geometry | None) -> Floats:
    """Return the distances along some lines that lie just either side of some cuts."""
    if cuts is None:
        return np.empty(0)
    pieces = np.flatnonzero(lines.label != BREAK)
    segments = shapely.linestrings(np.stack([lines.points[pieces], lines.points[pieces + 1]], 1))
    crossed = shapely.STRtree(segments).query(cuts, "intersects")
    ends, of = shapely.get_coordinates(
        shapely.intersection(segments[crossed], cuts), return_index=True
    )
    on = pieces[crossed[of]]
    km = lines.along_km[on] + distance_and_bearing(*lines.points[on].T, *ends.T)[0]
    km = np.concatenate([km - _BESIDE_KM, km + _BESIDE_KM])
    return km[
        np.append(lines.label, BREAK)[np.searchsorted(lines.along_km, km, "right") - 1] != BREAK
    ]


def _nearest_in(ascending: Floats, values: Floats) -> Indices:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, values)[: len(ascending) and None]


def _describe(receivers: Receivers, reach_km: float, coast_m: float) -> tuple[str, ...]:
    notes = []
    if neighbours := np.unique(receivers.neighbour[~receivers.is_coast]).tolist():
        notes.append(
            "The land limit is applied whether or not the neighbour has land mobile radars: "
            f"{', '.join(neighbours)}."
        )
    if moved := np.count_nonzero(receivers.shift_km):
        notes.append(
            f"Coast receivers that the terrain would bury were moved to its shore: {moved:,} of "
            f"{receivers.is_coast.sum():,}, by up to {receivers.shift_km.max():.1f} km."
        )
    if raised := np.count_nonzero(receivers.is_aloft):
        notes.append(
            f"Coast receivers on high ground with no sea within {reach_km:.0f} km in the terrain "
            f"stand {coast_m:g} m above that ground: {raised:,}. Check the outline there."
        )
    return tuple(notes)
