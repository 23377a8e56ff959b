"""Passing over the tiles of a large collection that lie far from a study."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.dem import products
from geocontour.geo.dem.extents import Extent, named_extent, peek_extent
from geocontour.geo.dem.source import Source
from geocontour.geo.grid import Bounds

MANY_FILES: Final = 100  # fewer are all opened
_PATH_REACH_KM: Final = 600.0  # no path that matters runs farther from the territory
_MARGIN_KM: Final = 100.0  # terrain this far away can decide a node's zone
_NAME_SLACK_DEG: Final = 1.1  # a series may name any corner of its tiles


@dataclass(frozen=True)
class Region:
    """The territory of a study and, if it reads no more than that, a box."""

    territory: shapely.Geometry
    needed: Bounds | None = None

    def far_files(self, paths: Sequence[str], open_file: Callable[[str], list[Source]]) -> set[str]:
        """Return the files that cannot affect the study."""
        if len(paths) < MANY_FILES:
            return set()
        extents = _extents(paths, open_file)
        if not extents:
            return set()
        grids: dict[object, int] = {}
        grid = np.array([grids.setdefault(extent[4], len(grids)) for extent in extents.values()])
        boxes = np.array([extent[:4] for extent in extents.values()], np.float64)
        keep = np.zeros(len(boxes), bool)
        keep[np.unique(grid, return_index=True)[1]] = True  # they settle the order of the layers
        for turn in (-360, 0, 360):
            keep |= self._matter(boxes + np.array([turn, 0, turn, 0]), grid)
        return {path for path, is_kept in zip(extents, keep.tolist(), strict=True) if not is_kept}

    def _matter(self, boxes: NDArray[np.float64], grid: NDArray[np.intp]) -> NDArray[np.bool_]:
        keep = np.zeros(len(boxes), bool)
        index = np.flatnonzero(Bounds(*self.territory.bounds).grown(_PATH_REACH_KM).meets(boxes))
        if not len(index):
            return keep
        parts = shapely.get_parts(self.territory)
        tree = shapely.STRtree(shapely.box(*boxes[index].T))
        reach = [Bounds(*box).grown(_PATH_REACH_KM) for box in shapely.bounds(parts).tolist()]
        keep[index[tree.query(shapely.box(*np.transpose(reach)))[1]]] = True
        if self.needed:
            keep &= Bounds(*self.needed).grown(_MARGIN_KM).meets(boxes)
            # One tile of each grid on each part: the study's nodes, and which parts have any
            # terrain, must not depend on the box.
            for shapes in (shapely.point_on_surface(parts), parts):
                part, tile = tree.query(shapes, "intersects")
                pairs = np.column_stack([part, grid[index[tile]]])
                keep[index[tile[np.unique(pairs, axis=0, return_index=True)[1]]]] = True
        return keep


def _extents(paths: Sequence[str], open_file: Callable[[str], list[Source]]) -> dict[str, Extent]:
    """Return the extents that can be had cheaply."""
    # GDAL lets these files override a header.
    overridden = {path[:-8] for path in paths if path.endswith(".aux.xml")}
    extents: dict[str, Extent] = {}
    series: dict[str, dict[str, Extent]] = defaultdict(dict)
    for path in paths:
        name = path.rpartition(os.sep)[2].lower()
        if path in overridden:
            continue
        if extent := peek_extent(path, name):
            extents[path] = extent
        elif name.endswith((".zip", "gz", ".tar", ".bil")):
            pattern = products.DEGREE_NAME.sub("*", name)
            if extent := named_extent(name, pattern):
                series[pattern][path] = _with_slack(extent)
    # Archives are too slow to look into. Their names serve if those of a sample prove true.
    for members in series.values():
        sample = list(members)[:: len(members) // 3 + 1]
        if len(members) >= MANY_FILES and all(_lie_in(open_file(p), members[p]) for p in sample):
            extents |= members
    return extents


def _with_slack(extent: Extent) -> Extent:
    west, south, east, north, grid = extent
    slack = _NAME_SLACK_DEG
    return west - slack, south - slack, east + slack, north + slack, grid


def _lie_in(sources: list[Source], extent: Extent) -> bool:
    def lies_in(source: Source) -> bool:
        dlon, _, west, _, dlat, north = source.transform
        corners = [west, west + dlon * source.shape[1]], [north, north + dlat * source.shape[0]]
        return not source.crs and bool(Bounds(*extent[:4]).holds(*corners).all())

    return bool(sources) and all(map(lies_in, sources))
