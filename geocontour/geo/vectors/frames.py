"""Layers as other GIS programs expect them: within ±180°, and as GeoDataFrames."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.errors import InputError
from geocontour.files import cache_folder, staged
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


def frame_file(frame: Any, setting: str) -> Path:
    """Keep a GeoDataFrame or GeoSeries as a file in the cache, for a setting that takes a path.

    The same frame always gives the same file, so a study resumes and can be audited.
    """
    frame = frame.to_frame("geometry") if frame.ndim == 1 else frame
    if getattr(frame, "crs", None) is None:
        raise InputError(f"The frame given as {setting} has no CRS. Set one with set_crs().")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    content = frame.crs.to_wkt() + frame.to_wkb(hex=True).to_csv(index=False)
    key = hashlib.sha256(content.encode(errors="replace")).hexdigest()[:16]
    path = cache_folder("frames").absolute() / key / f"{setting}.gpkg"
    if not path.exists():
        with staged(path, overwrite=True) as (draft,):
            frame.to_file(draft, index=False, layer_options={"FID": "geocontour_row"})
    return path
