"""Layers as other GIS programs expect them: within ±180°, and as GeoDataFrames."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.measure import Shapes, split_at_antimeridian

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Columns = Mapping[str, Sequence[Any] | NDArray[Any]]


def within_180(geometry: Sequence[Any] | Shapes) -> Shapes:
    """Return geometries with longitudes within ±180°, cut in two where they cross."""
    result = np.empty(len(geometry), dtype=object)
    result[:] = geometry
    west, _, east, _ = shapely.bounds(result).T
    beyond = (west < -180) | (east > 180)
    points = beyond & (shapely.get_type_id(result) == shapely.GeometryType.POINT)
    lon, lat = shapely.get_coordinates(result[points]).T
    result[points] = shapely.points(lon - 360 * np.round(lon / 360), lat)
    for index in np.flatnonzero(beyond & ~points):
        result[index] = split_at_antimeridian(result[index])
    return result


def geodataframe(geometry: Sequence[Any] | Shapes, fields: Columns) -> "GeoDataFrame":
    """Return a layer in EPSG:4326, cut at 180° as in our files. geopandas is slow to import."""
    from geopandas import GeoDataFrame

    return GeoDataFrame(dict(fields), geometry=within_180(geometry), crs="EPSG:4326")
