"""The set of files that a contour study leaves: GeoPackage, rasters, styles and a map."""

import os
from pathlib import Path

from geocontour.files import Inputs, check_writable
from geocontour.output.contours.layers import write_contour_layers
from geocontour.output.contours.legend import Zones, check_zones
from geocontour.output.contours.rasters import (
    crosses_antimeridian,
    write_eirp_raster,
    write_loss_raster,
    write_wrapped_view,
)
from geocontour.output.contours.stored import StoredContours, read_contours
from geocontour.output.gis.geopackage import check_geopackage_name, remove_stale, staged_gis
from geocontour.s1712.contours.result import ContourMap
from geocontour.threads import thread_pool

__all__ = [
    "StoredContours",
    "check_contour_paths",
    "contour_paths",
    "read_contours",
    "write_contours",
    "write_stored",
]

_PREVIEW_DPI = 150


def contour_paths(path: str | os.PathLike[str], *, pointed: bool) -> tuple[Path, ...]:
    """Return the files that `write_contours` writes for the GeoPackage `path`.

    A country across the antimeridian also gets a ``.vrt`` beside each raster.

    >>> [file.name for file in contour_paths("cuba.gpkg", pointed=False)]
    ['cuba.gpkg', 'cuba.loss.tif', 'cuba.loss.qml', 'cuba.png']
    """
    path = Path(path)
    check_geopackage_name(path)
    ends = [".loss.tif", ".loss.qml", *([".eirp.tif", ".eirp.qml"] if pointed else []), ".png"]
    return path, *(path.with_name(path.stem + end) for end in ends)


def check_contour_paths(
    path: str | os.PathLike[str], *, overwrite: bool, inputs: Inputs = ()
) -> None:
    """Refuse, before any long work, a path that `write_contours` would refuse."""
    check_writable(*_every_path(path), overwrite=overwrite, inputs=inputs)


def write_contours(
    result: ContourMap,
    path: str | os.PathLike[str],
    *,
    zones: Zones = "cleared",
    overwrite: bool = False,
) -> tuple[Path, ...]:
    """Write a result's files, all or none, and return their paths.

    Parameters
    ----------
    result
        What `compute_contours` returned.
    path
        The GeoPackage. The other files stand beside it and share its name.
    zones
        What the PNG map fills: the ``"cleared"`` zones, or the ``"contours"`` that S.1712's
        Method 2 interpolates. The GeoPackage always holds both.
    overwrite
        Replace an earlier result. Those of its files that this one lacks are removed.

    Returns
    -------
    tuple of pathlib.Path
        The GeoPackage first and the map last. Between them are the raster of the least loss in dB
        and, for a study with satellites, that of the highest e.i.r.p. in dB(W/10 MHz), each with
        its QGIS style.

    Raises
    ------
    OutputError
        If a file exists and `overwrite` is false, or cannot be written.
    """
    return write_stored(result, StoredContours.of(result), path, zones=zones, overwrite=overwrite)


def write_stored(
    result: ContourMap,
    stored: StoredContours,
    path: str | os.PathLike[str],
    *,
    zones: Zones,
    overwrite: bool,
) -> tuple[Path, ...]:
    """Do what `write_contours` does, for a caller who goes on to use the stored form."""
    check_zones(zones)
    check_contour_paths(path, overwrite=overwrite, inputs=result.inputs)
    paths = contour_paths(path, pointed=result.max_eirp_dbw is not None)
    views = _views(paths) if crosses_antimeridian(result.window) else {}
    paths = (*paths[:-1], *views, paths[-1])

    def write_data(drafts: tuple[Path, ...]) -> None:
        write_contour_layers(drafts[0], stored, result.window)
        write_loss_raster(result, *drafts[1:3])
        if result.max_eirp_dbw is not None:
            write_eirp_raster(result, *drafts[3:5])
        for (view, raster), bands in zip(views.items(), (2, 1), strict=False):
            write_wrapped_view(result.window, raster, drafts[paths.index(view)], bands=bands)

    with staged_gis(*paths, overwrite=overwrite) as drafts, thread_pool(1) as pool:
        # The data is written mostly outside Python, so it can go on while the map is drawn.
        data = pool.submit(write_data, drafts)
        if result.study.threads == 1:
            data.result()
        from geocontour.output.maps.national import write_picture

        write_picture(stored, drafts[-1], dpi=_PREVIEW_DPI, zones=zones)
        data.result()
    remove_stale(*(file for file in _every_path(path) if file not in paths))
    return paths


def _views(paths: tuple[Path, ...]) -> dict[Path, Path]:
    """Map the name of each raster's view within ±180° to the raster."""
    return {path.with_suffix(".vrt"): path for path in paths if path.suffix == ".tif"}


def _every_path(path: str | os.PathLike[str]) -> tuple[Path, ...]:
    """Return the files that any study could have left under a name."""
    paths = contour_paths(path, pointed=True)
    return *paths, *_views(paths)
