"""The set of files that a contour study leaves: GeoPackage, rasters, styles and a map."""

import os
from pathlib import Path

from geocontour.files import check_writable
from geocontour.output.contour_layers import write_contour_layers
from geocontour.output.layers import check_geopackage_name, remove_stale, staged_gis
from geocontour.output.national_map import write_picture
from geocontour.output.rasters import write_eirp_raster, write_loss_raster
from geocontour.output.stored import StoredContours, read_contours
from geocontour.s1712.contour_map import ContourMap

__all__ = [
    "StoredContours",
    "check_contour_paths",
    "contour_paths",
    "read_contours",
    "write_contours",
]

_PREVIEW_DPI = 150


def contour_paths(path: str | os.PathLike[str], *, pointed: bool) -> tuple[Path, ...]:
    """Return the files that `write_contours` writes for the GeoPackage `path`.

    >>> [file.name for file in contour_paths("cuba.gpkg", pointed=False)]
    ['cuba.gpkg', 'cuba.loss.tif', 'cuba.loss.qml', 'cuba.png']
    """
    path = Path(path)
    check_geopackage_name(path)
    ends = [".loss.tif", ".loss.qml", *([".eirp.tif", ".eirp.qml"] if pointed else []), ".png"]
    return path, *(path.with_name(path.stem + end) for end in ends)


def check_contour_paths(path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """Refuse, before any long work, a path that `write_contours` would refuse."""
    check_writable(*contour_paths(path, pointed=True), overwrite=overwrite)


def write_contours(
    result: ContourMap, path: str | os.PathLike[str], *, overwrite: bool = False
) -> tuple[Path, ...]:
    """Write a result's files, all or none, and return their paths.

    Parameters
    ----------
    path
        The GeoPackage. The other files stand beside it and share its name.
    overwrite
        Replace an earlier result. Its e.i.r.p. raster is removed if this one has none.
    """
    check_contour_paths(path, overwrite=overwrite)
    paths = contour_paths(path, pointed=result.max_eirp_dbw is not None)
    stored = StoredContours.of(result)
    with staged_gis(*paths, overwrite=overwrite) as (layers, loss, loss_style, *eirp, picture):
        write_contour_layers(layers, stored, result.window)
        write_loss_raster(result, loss, loss_style)
        if eirp:
            write_eirp_raster(result, *eirp)
        write_picture(stored, picture, dpi=_PREVIEW_DPI)
    remove_stale(*(file for file in contour_paths(path, pointed=True) if file not in paths))
    return paths
