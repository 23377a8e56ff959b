"""The boundary as lines, each piece labelled as coast or as the border with a neighbour."""

import functools
from dataclasses import dataclass, replace
from typing import Any, Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM
from geocontour.geo.measure import distance_and_bearing, single_parts, unit_vectors
from geocontour.geo.outlines.accuracy import ORIGIN_WORDS, Origin, estimated_error_m
from geocontour.typing import Floats

BREAK: Final = -1
COAST: Final = 0
STEP_DEG: Final = 0.002  # where a boundary must be judged, it is in pieces of about 200 m
_LONGEST_DEG: Final = 0.02  # a piece this short is as good as a great circle


@dataclass(frozen=True, kw_only=True, eq=False)
class Lines:
    """Rings and open lines laid end to end; piece ``i`` joins points ``i`` and ``i + 1``.

    Attributes
    ----------
    points
        Longitude and latitude.
    label
        For each piece, an index into `names`, or `BREAK` where there is no line.
    sure
        Whether that label rests on more than the lack of contrary evidence.
    error_m
        How far the true boundary may lie from each piece.
    origin
        The `Origin` of each piece.
    names
        "" for the coast, then the neighbours.
    """

    points: Floats
    label: NDArray[np.intp]
    sure: NDArray[np.bool_]
    error_m: Floats
    origin: NDArray[np.uint8]
    names: tuple[str, ...] = ("",)

    @classmethod
    def of(
        cls,
        geometry: shapely.Geometry,
        *,
        step_deg: float = _LONGEST_DEG,
        origin: Origin = Origin.OUTLINE,
        error_m: float | None = None,
    ) -> "Lines":
        """Cut the rings of polygons, or lines, into short pieces, all labelled as coast.

        Without `error_m`, the error is estimated from their detail.
        """
        is_area = shapely.get_dimensions(geometry) == 2
        chains = single_parts(shapely.orient_polygons(geometry).boundary if is_area else geometry)
        chains = shapely.segmentize(chains, step_deg)
        points, chain = shapely.get_coordinates(chains, return_index=True)
        moves = np.append(True, np.diff(points, axis=0).any(axis=1) | (np.diff(chain) > 0))
        points, chain = points[moves], chain[moves]
        count = len(points) - 1
        return cls(
            points=points,
            label=np.where(np.diff(chain) > 0, BREAK, COAST),
            sure=np.ones(count, bool),
            error_m=estimated_error_m(points, chain)
            if error_m is None
            else np.full(count, error_m),
            origin=np.full(count, origin, np.uint8),
        )

    def joined(self, other: "Lines") -> "Lines":
        """Return these lines and then others, whose names must begin with these ones'."""
        pieces = {
            name: np.concatenate([mine, mine[-1:], getattr(other, name)])
            for name, mine in self._pieces.items()
        }
        pieces["label"][len(self.label)] = BREAK
        return Lines(points=np.vstack([self.points, other.points]), names=other.names, **pieces)

    @property
    def _pieces(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("label", "sure", "error_m", "origin")}

    @property
    def error_description(self) -> str:
        """The errors in words, by kind of boundary and by origin."""
        kinds = []
        for place, is_kind in (
            ("the coast", self.label == COAST),
            ("land borders", self.label > 0),
        ):
            phrases: list[str] = []
            for origin in np.unique(self.origin[is_kind]).tolist():
                errors_m = self.error_m[is_kind & (self.origin == origin)]
                span = dict.fromkeys(f"{m:,.0f}" for m in (errors_m.min(), errors_m.max()))
                where = "" if phrases else f" on {place}"
                phrases.append(f"{' to '.join(span)} m{where} ({ORIGIN_WORDS[Origin(origin)]})")
            if phrases:
                kinds.append(", or in places ".join(phrases))
        return (", and " if any(", or " in kind for kind in kinds) else " and ").join(kinds)

    @functools.cached_property
    def length_km(self) -> Floats:
        """The length of each piece; 0 at a break."""
        km, _ = distance_and_bearing(*self.points[:-1].T, *self.points[1:].T)
        return np.where(self.label == BREAK, 0.0, km)

    @functools.cached_property
    def along_km(self) -> Floats:
        """Each point's distance along the lines; a break counts as 1 km, so that it rises."""
        return np.append(0.0, np.cumsum(self.length_km + (self.label == BREAK)))

    @functools.cached_property
    def middles(self) -> Floats:
        """The middle of each piece."""
        return (self.points[:-1] + self.points[1:]) / 2

    def points_beside(self, distance_deg: float, share: float = 0.5) -> Floats:
        """Return a point to the right of each piece, which is outside if the lines are rings."""
        heading = np.diff(self.points, axis=0)
        right = heading[:, ::-1] * [1, -1] / np.maximum(np.hypot(*heading.T), 1e-30)[:, None]
        return np.asarray(self.points[:-1] + share * heading + distance_deg * right)

    def only(self, which: NDArray[np.bool_]) -> "Lines":
        """Return the pieces under a mask, without the points of the others."""
        label = np.where(which, self.label, BREAK)
        is_used = np.append(label != BREAK, False) | np.append(False, label != BREAK)
        piece = np.flatnonzero(is_used)[:-1]
        pieces = {name: values[piece] for name, values in self._pieces.items()}
        pieces["label"] = label[piece]
        return replace(self, points=self.points[is_used], **pieces)

    def cut_finer(self) -> "Lines":
        """Return the same lines in pieces of at most `STEP_DEG`."""
        steps = np.diff(self.points, axis=0)
        count = np.ceil(np.hypot(*steps.T) / STEP_DEG - 1e-6) * (self.label != BREAK)
        count = np.maximum(count, 1).astype(np.intp)
        piece = np.repeat(np.arange(len(count)), count)
        share = (np.arange(len(piece)) - (np.cumsum(count) - count)[piece]) / count[piece]
        points = np.vstack([self.points[piece] + share[:, None] * steps[piece], self.points[-1]])
        return replace(self, points=points, **{k: v[piece] for k, v in self._pieces.items()})

    def chains(self) -> NDArray[np.intp]:
        """Return the first and last point of each unbroken line."""
        return runs(self.label != BREAK)

    def geometry(self, which: NDArray[np.bool_]) -> shapely.MultiLineString:
        """Return the pieces under a mask."""
        spans = runs(which & (self.label != BREAK))
        return shapely.MultiLineString([self.points[first : last + 1] for first, last in spans])

    def lengths_km(self) -> dict[str, float]:
        """Return the length of the coast (under "") and of the border with each neighbour."""
        totals = np.bincount(np.maximum(self.label, 0), self.length_km, len(self.names))
        return {name: float(km) for name, km in zip(self.names, totals, strict=True) if km > 0}

    def nearest(self, lon: float, lat: float) -> tuple[Floats, NDArray[np.intp]]:
        """Return the nearest point of the coast and of each border, and the pieces they are on."""
        site = unit_vectors(lon, lat)
        found, pieces = [], []
        for index, starts, longest_rad in self._by_label:
            closeness = starts @ site
            reach = np.arccos(min(closeness.max(), 1.0)) + longest_rad + 1e-7
            near = index[closeness >= np.cos(min(reach, np.pi))]
            start, end = self._vectors[near], self._vectors[near + 1]
            chord = end - start
            share = ((site - start) * chord).sum(1) / np.maximum((chord * chord).sum(1), 1e-30)
            share = share.clip(0, 1)[:, None]
            best = ((start + share * chord - site) ** 2).sum(1).argmin()
            a, b = self.points[near[best]], self.points[near[best] + 1]
            found.append(a + share[best] * (b - a))
            pieces.append(near[best])
        return np.array(found), np.array(pieces)

    def coast_km(self, lon: float, lat: float) -> float:
        """Return the distance to the nearest point of the coast; 0 if there is no coast."""
        points, pieces = self.nearest(lon, lat)
        km, _ = distance_and_bearing(lon, lat, *points[self.label[pieces] == COAST].T)
        return float(km.sum())

    @functools.cached_property
    def _vectors(self) -> Floats:
        return unit_vectors(*self.points.T)

    @functools.cached_property
    def _by_label(self) -> list[tuple[NDArray[np.intp], Floats, float]]:
        groups = (np.flatnonzero(self.label == label) for label in range(len(self.names)))
        return [
            (index, self._vectors[index], self.length_km[index].max() / EARTH_RADIUS_KM)
            for index in groups
            if len(index)
        ]


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the start and the stop of each run of true values.

    >>> runs(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def nearest_km(targets: Floats, points: Floats, reach_km: float) -> tuple[Floats, NDArray[np.intp]]:
    """Return each point's distance to the nearest target (inf past the reach), and its index."""
    from scipy.spatial import KDTree

    tree = KDTree(unit_vectors(*targets.T), balanced_tree=False)
    bound = reach_km / EARTH_RADIUS_KM
    chord, index = tree.query(unit_vectors(*points.T), distance_upper_bound=bound)
    return chord * EARTH_RADIUS_KM, np.minimum(index, len(targets) - 1)
