"""Bringing a GIS file's shapes into longitude and latitude."""

from pathlib import Path
from typing import Final

import numpy as np
import shapely

from geocontour.errors import InputError
from geocontour.geo.measure import Shapes, repair_shapes

_LONGEST_EDGE_M: Final = 2000.0  # a straight projected edge this long stays straight in degrees


def in_degrees(file: Path, shapes: Shapes, crs: str | None) -> tuple[Shapes, tuple[str, ...]]:
    """Return shapes in longitude and latitude, and what had to be assumed."""
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError(f"{file} has coordinates that are not numbers. Repair it in a GIS.")
    notes: tuple[str, ...] = ()
    if not crs or "Undefined" in crs.partition(",")[0]:
        notes = (f"{file.name} names no CRS: it was read as WGS 84 longitude and latitude.",)
    elif crs not in ("EPSG:4326", "EPSG:4979", "OGC:CRS84"):
        shapes = _reprojected(file, shapes, crs)
    lon, lat = np.abs(shapely.get_coordinates(shapes)).T
    if not ((lon <= 360.001).all() and (lat <= 90.001).all()):
        raise InputError(
            f"The coordinates of {file} are not longitudes and latitudes: its CRS is missing or "
            "wrong, or its axes are swapped. Assign the right CRS (a Shapefile's is in its .prj)."
        )
    west, _, east, _ = shapely.bounds(shapes).T
    for index in np.flatnonzero(east - west > 180):
        shapes[index] = _without_jumps(shapes[index])
    return shapes, notes


def _reprojected(file: Path, shapes: Shapes, crs: str) -> Shapes:
    import pyproj

    try:
        source = pyproj.CRS(crs)
        transformer = pyproj.Transformer.from_crs(source, 4326, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"The CRS of {file} cannot be converted to WGS 84. Assign a known CRS in a GIS."
        ) from error
    if source.is_projected and np.abs(shapely.get_coordinates(shapes)).max(initial=0) < 1e9:
        step = _LONGEST_EDGE_M / source.axis_info[0].unit_conversion_factor
        shapes = shapely.segmentize(
            np.where(shapely.is_valid(shapes), shapes, repair_shapes(shapes)), step
        )
    return shapely.transform(shapes, transformer.transform, interleaved=False)


def _without_jumps(shape: shapely.Geometry) -> shapely.Geometry:
    """Mend lines and rings that leap from 180 to -180 between two vertices."""
    if hasattr(shape, "geoms"):
        return type(shape)([_without_jumps(part) for part in shape.geoms])
    points = shapely.get_coordinates(shape)
    lon = np.unwrap(points[:, 0], period=360)
    # A ring round a pole does not close when unwrapped, and a band round the Earth collapses.
    spans_earth = (np.abs(np.diff(points[:, 0])) > 359.999).any() and np.ptp(lon) < 1e-3
    if shape.geom_type == "Polygon":
        last = len(shape.exterior.coords) - 1
        if spans_earth or abs(lon[last] - lon[0]) > 180:
            return shape
    points[:, 0] += 360 * np.round((lon - points[:, 0]) / 360)
    return shapely.set_coordinates(shape, points)
