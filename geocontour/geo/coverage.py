"""Which parts of a country its terrain covers."""

import weakref

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.angles import wrap_deg
from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import MissingTerrainError
from geocontour.geo.dem.missing import squares_of
from geocontour.geo.measure import area_km2
from geocontour.geo.terrain import Terrain
from geocontour.typing import Floats

DISTANT_KM = 50.0

# A map asks again for each of its tiles.
_SEPARATED: weakref.WeakKeyDictionary[
    Terrain, dict[bytes, tuple[shapely.MultiPolygon, list[str]]]
] = weakref.WeakKeyDictionary()


def without_distant_parts(
    area: shapely.MultiPolygon, terrain: Terrain
) -> tuple[shapely.MultiPolygon, list[str]]:
    """Leave out groups of islands that have no terrain at all and lie well off the rest."""
    known = _SEPARATED.setdefault(terrain, {})
    if (key := area.wkb) not in known:
        known[key] = _separated(area, terrain)
    kept, notes = known[key]
    return kept, list(notes)


def _separated(
    area: shapely.MultiPolygon, terrain: Terrain
) -> tuple[shapely.MultiPolygon, list[str]]:
    parts = shapely.get_parts(area)
    cos_lat = np.cos(np.radians(np.abs(shapely.bounds(parts)[:, 1::2]).max(axis=1)))
    rough = shapely.simplify(parts, 0.02)
    near = shapely.STRtree(rough).query(rough, "dwithin", DISTANT_KM / KM_PER_DEGREE / cos_lat)
    label = np.arange(len(parts))
    while (label[near[0]] != label[near[1]]).any():
        for one, other in (near, near[::-1]):
            np.minimum.at(label, one, label[other])
    _, label = np.unique(label, return_inverse=True)
    groups = [shapely.multipolygons(parts[label == index]) for index in range(label.max() + 1)]
    has_data = np.array([terrain.covers(group) for group in groups])
    if not has_data.any():
        points = shapely.get_coordinates(shapely.segmentize(area, 0.5))
        centres = squares_of(area)
        points = np.concatenate([points, centres[shapely.contains_xy(area, *centres.T)]])
        raise MissingTerrainError(
            f"The terrain covers no part of the area studied. {terrain.missing(*points.T)}"
        )
    # A blank in the midst of the terrain is a missing tile, not a distant territory.
    extent = shapely.box(*shapely.total_bounds(parts[has_data[label]]))
    keep = has_data | shapely.intersects(extent, groups)
    if keep.all():
        return area, []
    places = [_place(group) for group, kept in zip(groups, keep, strict=True) if not kept]
    more = f", and {len(places) - 8} more" if len(places) > 8 else ""
    note = (
        f"Distant parts without terrain were left out, and nothing there is cleared: "
        f"{'; '.join(places[:8])}{more}."
    )
    return shapely.multipolygons(parts[keep[label]]), [note]


def on_distant_parts(
    area: shapely.MultiPolygon, terrain: Terrain, lon: Floats, lat: Floats
) -> NDArray[np.bool_]:
    """Mark the points of an area's boundary that belong to the parts that are left out."""
    kept, _ = without_distant_parts(area, terrain)
    return ~shapely.dwithin(kept, shapely.points(lon, lat), DISTANT_KM / KM_PER_DEGREE / 2)


def _place(group: shapely.MultiPolygon) -> str:
    lon, lat = wrap_deg(group.centroid.x), group.centroid.y
    size_km2 = area_km2(group)
    size = f"{size_km2:,.0f} km²" if size_km2 >= 1 else "under 1 km²"
    return f"{size} near {abs(lat):.1f}°{'NS'[lat < 0]} {abs(lon):.1f}°{'EW'[lon < 0]}"
