"""Receivers along a territory's coast and land borders.

Each stretch (an unbroken run of coast, or of the border with one neighbour) is cut into equal
steps no longer than the spacing, with a receiver in the middle of each. Every step has `REFINEMENT`
points, numbered along the whole boundary, of which the receiver is one.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.errors import InputError, LimitError
from geocontour.geo.boundary.placement import ReceiverPlacer, TerrainSource
from geocontour.geo.boundary.receivers import USUAL_HEIGHTS, ReceiverHeights, Receivers
from geocontour.geo.climate_zones import sea_level_m
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.outlines.lines import BREAK, COAST, Lines
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.terrain import Terrain
from geocontour.typing import Floats, Indices

MAX_RECEIVERS: Final = 1_000_000
REFINEMENT: Final = 8


class BoundaryPoints:
    """The numbered points of a boundary at one spacing."""

    def __init__(
        self, lines: Lines, spacing_km: float, heights: ReceiverHeights = USUAL_HEIGHTS
    ) -> None:
        if not 0 < spacing_km < np.inf:
            raise InputError(f"The receiver spacing is {spacing_km:g} km. Give a positive length.")
        self.lines, self.spacing_km, self.heights = lines, spacing_km, heights
        self._lon, self._lat = np.ascontiguousarray(lines.points.T)
        self._names = np.array(lines.names)
        cuts = np.flatnonzero(np.diff(lines.label, prepend=BREAK, append=BREAK))
        is_line = lines.label[cuts[:-1]] != BREAK
        self._first, self._last = cuts[:-1][is_line], cuts[1:][is_line]
        self._start_km = lines.along_km[self._first]
        length_km = lines.along_km[self._last] - self._start_km
        steps = np.maximum(np.ceil(length_km / spacing_km), 1).astype(np.int64)
        self._step_km = np.maximum(length_km / steps, 1e-12)
        self._offsets = REFINEMENT * np.append(0, np.cumsum(steps))
        chains = lines.chains()
        self._is_ring = (lines.points[chains[:, 0]] == lines.points[chains[:, 1]]).all(axis=1)
        self._chain_offsets = self._offsets[
            np.append(np.searchsorted(self._first, chains[:, 0]), len(steps))
        ]

    def receivers_near(self, box: Bounds) -> Indices:
        """Return the numbers of the receivers on the pieces that may reach into a box."""
        lines = self.lines
        low = np.minimum(lines.points[:-1], lines.points[1:])
        high = np.maximum(lines.points[:-1], lines.points[1:])
        meets = (low <= box[2:]).all(axis=1) & (high >= box[:2]).all(axis=1)
        piece = np.flatnonzero(meets & (lines.label != BREAK))
        stretch = np.searchsorted(self._first, piece, side="right") - 1
        ends_km = lines.along_km[[piece, piece + 1]] - self._start_km[stretch]
        start, stop = np.ceil(ends_km / self._step_km[stretch] - 0.5).astype(np.int64)
        count = stop - start
        if (total := count.sum()) > MAX_RECEIVERS:
            enough_km = 1.1 * self.spacing_km * total / MAX_RECEIVERS
            raise LimitError(
                f"A spacing of {self.spacing_km:g} km needs about {total:,} receivers; the limit "
                f"is {MAX_RECEIVERS:,}. Raise receiver_spacing to {enough_km:.2g} km or more, or "
                "model the country in parts with bbox."
            )
        step = np.arange(total) + np.repeat(start - (np.cumsum(count) - count), count)
        return np.repeat(self._offsets[stretch], count) + REFINEMENT * step + REFINEMENT // 2

    def around(self, numbers: Indices) -> Indices:
        """Return a row for each of some points, with those up to a step either side of it."""
        chain = np.searchsorted(self._chain_offsets, numbers, side="right")[:, None] - 1
        first, stop = self._chain_offsets[chain], self._chain_offsets[chain + 1]
        near = numbers[:, None] + np.arange(-REFINEMENT, REFINEMENT + 1)
        wrapped = first + (near - first) % (stop - first)
        return np.where(self._is_ring[chain], wrapped, near.clip(first, stop - 1))

    def locate(self, numbers: Indices) -> tuple[Floats, Floats, Indices]:
        """Return the longitude and latitude of points, and the piece that each is on."""
        stretch = np.searchsorted(self._offsets, numbers, side="right") - 1
        steps = (numbers - self._offsets[stretch]) / REFINEMENT
        km, along_km = self._start_km[stretch] + steps * self._step_km[stretch], self.lines.along_km
        piece = np.minimum(np.searchsorted(along_km, km, side="right"), self._last[stretch]) - 1
        share = (km - along_km[piece]) / np.maximum(along_km[piece + 1] - along_km[piece], 1e-12)
        lon, lat = (v[piece] + share * (v[piece + 1] - v[piece]) for v in (self._lon, self._lat))
        return lon, lat, piece

    def neighbours(self, pieces: Indices) -> NDArray[np.str_]:
        """Return the country across each piece; "" on the coast."""
        return self._names[self.lines.label[pieces]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Boundary:
    """The receivers of a boundary, and the means to look between them."""

    receivers: Receivers
    assumptions: tuple[str, ...]
    _numbers: Indices = field(repr=False)
    _points: BoundaryPoints = field(repr=False)
    _placer: ReceiverPlacer | None = field(repr=False)

    @property
    def most_shift_km(self) -> float:
        """No point is moved farther: to a sea node in reach, and half a cell from there."""
        return 1.5 * self._placer.reach_km if self._placer else 0.0

    def refined(self, indices: ArrayLike) -> Receivers:
        """Return points at 1/8 of the spacing, up to one spacing either side of some receivers.

        They are in order along the boundary, each once, and include those receivers.
        """
        numbers = self._numbers[np.asarray(indices, dtype=np.intp).ravel()]
        return self._at(np.unique(self._points.around(numbers)))

    def closer_points(self) -> "CloserPoints":
        """Place every point that `refined` can return, in place of many calls to it."""
        around = self._points.around(self._numbers)
        numbers, rows = np.unique(around, return_inverse=True)
        receivers = _stand(self._points, self._placer, *self._points.locate(numbers))
        return CloserPoints(receivers, rows.reshape(around.shape))

    def with_points_between(self, per_step: int) -> Receivers:
        """Return the receivers and points between them, 2, 4 or 8 per spacing, in order."""
        offsets = np.arange(0, REFINEMENT, REFINEMENT // per_step) - REFINEMENT // 2
        return self._at((self._numbers[:, None] + offsets).ravel())

    def _at(self, numbers: Indices) -> Receivers:
        receivers = _stand(self._points, self._placer, *self._points.locate(numbers))
        return receivers.take(_once_each(receivers, np.arange(len(receivers))))

    def nearest(self, lon: float, lat: float) -> Receivers:
        """Return the exact nearest point of the coast, and of the land border, where they exist."""
        return self.nearest_to_each([(lon, lat)])[0]

    def nearest_to_each(self, places: Sequence[tuple[float, float]]) -> list[Receivers]:
        """Return what `nearest` does for each of some longitudes and latitudes, but faster."""
        lines, found = self._points.lines, []
        for lon, lat in places:
            points, pieces = lines.nearest(lon, lat)
            if len(pieces) > 1:
                by_distance = np.argsort(distance_and_bearing(lon, lat, *points.T)[0])
                _, first = np.unique(lines.label[pieces[by_distance]] != COAST, return_index=True)
                points, pieces = points[by_distance[first]], pieces[by_distance[first]]
            found.append((points, pieces))
        points, pieces = map(np.concatenate, zip(*found, strict=True))
        receivers = _stand(self._points, self._placer, points[:, 0], points[:, 1], pieces)
        ends = np.cumsum([0, *(len(own) for _, own in found)]).tolist()
        return [receivers.take(slice(*own)) for own in itertools.pairwise(ends)]


@dataclass(frozen=True, eq=False)
class CloserPoints:
    """All the points between the receivers of a boundary, and which of them lie round each."""

    receivers: Receivers
    _around: Indices

    def around(self, indices: Indices) -> Indices:
        """Return where in `receivers` the points are that `Boundary.refined` returns."""
        is_near = np.zeros(len(self.receivers), np.bool_)
        is_near[self._around[indices]] = True
        return _once_each(self.receivers, is_near.nonzero()[0])


def trace_boundary(
    territory: Territory,
    terrain: TerrainSource | None,
    *,
    spacing_km: float,
    within: Bounds | None = None,
    heights: ReceiverHeights = USUAL_HEIGHTS,
) -> Boundary:
    """Place receivers along a territory's boundary.

    Parameters
    ----------
    terrain
        With None, receivers stay on the outline and the ground at land borders is unknown.
    spacing_km
        The longest step along the boundary. Every islet gets a receiver, however small it is.
    within
        Keep only the receivers in this box. It does not change where they stand.
    """
    points = BoundaryPoints(territory.lines, spacing_km, heights)
    extent = Bounds.around(*territory.lines.points.T)
    if isinstance(terrain, Terrain):
        terrain = replace(terrain, has_coastal_zone=False)
    placer = None if terrain is None else ReceiverPlacer(terrain, extent, heights)
    reach_km = placer.reach_km if placer else 0.001
    box = extent.grown(2 * reach_km) if within is None else Bounds(*within)
    numbers = points.receivers_near(box.grown(1.2 * reach_km))
    receivers = _stand(points, placer, *points.locate(numbers))
    keep = box.holds(receivers.lon, receivers.lat)
    receivers = receivers.take(keep)
    return Boundary(
        receivers=receivers,
        assumptions=_describe(receivers, reach_km, heights.coast_m),
        _numbers=numbers[keep],
        _points=points,
        _placer=placer,
    )


def _stand(
    points: BoundaryPoints, placer: ReceiverPlacer | None, lon: Floats, lat: Floats, on: Indices
) -> Receivers:
    if placer is None:
        return Receivers.without_terrain(lon, lat, points.neighbours(on), points.heights)
    return placer.stand(lon, lat, points.neighbours(on), points.lines.sure[on])


def _once_each(receivers: Receivers, which: Indices) -> Indices:
    """Keep only the first of some receivers that were moved to the same place."""
    is_new = receivers.shift_km[which] == 0
    if is_new.all():
        return which
    (moved,) = (~is_new).nonzero()
    places = receivers.lon[which[moved]] + 1j * receivers.lat[which[moved]]
    is_new[moved[np.unique(places, return_index=True)[1]]] = True
    return which[is_new]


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
    is_aloft = receivers.ground_m != sea_level_m(receivers.lon, receivers.lat)
    if raised := np.count_nonzero(receivers.is_coast & is_aloft):
        notes.append(
            f"Coast receivers on high ground with no sea within {reach_km:.0f} km in the terrain "
            f"stand {coast_m:g} m above that ground: {raised:,}. Check the outline there."
        )
    return tuple(notes)
