"""The GeoTIFFs of a contour study, each with the style that QGIS applies on opening it."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from geocontour._version import __version__
from geocontour.constants import MODEL_EDITION
from geocontour.output import legend
from geocontour.output.styles import raster_style, xml_text
from geocontour.s1712.contour_map import ContourMap

NODATA: Final = -9999.0


def write_loss_raster(result: ContourMap, path: Path, style_path: Path) -> None:
    """Write the least loss and the worst receiver's id to paths that the caller has staged."""
    receiver_id = np.where(result.worst_receiver < 0, np.nan, result.worst_receiver + 1)
    bands = [("least_loss_db", "dB", result.loss_db), ("worst_receiver_id", "", receiver_id)]
    _write_geotiff(path, result, bands)

    levels = result.cleared
    # A class of QGIS includes its upper end, and a level its lower one.
    tops_db = [level.loss_db - 1e-5 for level in levels] + [math.inf]
    colours = [legend.NOT_CLEARED, *legend.level_colours(len(levels))]
    # In a pointed study the levels count the antenna too, which this raster does not.
    labels = [f"under {legend.loss_text(levels[0].loss_db)} dB"] + [
        f"from {legend.loss_text(level.loss_db)} dB" for level in levels
    ]
    stops = list(zip(tops_db, colours, labels, strict=True))
    style_path.write_text(raster_style(stops, discrete=True), encoding="utf-8")


def write_eirp_raster(result: ContourMap, path: Path, style_path: Path) -> None:
    """Write a pointed study's highest allowed e.i.r.p. to paths that the caller has staged."""
    eirp_dbw = np.asarray(result.max_eirp_dbw)
    _write_geotiff(path, result, [("max_eirp_dbw", "dB(W/10 MHz)", eirp_dbw)])

    known = eirp_dbw[np.isfinite(eirp_dbw)]
    # The few cells beside a receiver would take up half of the scale.
    low, high = (np.percentile(known, 1), known.max()) if known.size else (30, 80)
    step = max(1, math.ceil((math.ceil(high) - math.floor(low)) / 5))
    values = [math.ceil(high) - step * below for below in range(5, -1, -1)]
    colours = legend.level_colours(len(values))
    stops = [(dbw, colour, f"{dbw} dBW") for dbw, colour in zip(values, colours, strict=True)]
    style_path.write_text(raster_style(stops, discrete=False), encoding="utf-8")


def _write_geotiff(
    path: Path, result: ContourMap, bands: Sequence[tuple[str, str, NDArray[Any]]]
) -> None:
    import rasterio

    window = result.window
    # Built in memory, since GDAL may only log a write that fails on closing.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=window.rows,
            width=window.cols,
            count=len(bands),
            dtype="float32",
            nodata=NODATA,
            crs="EPSG:4326",
            transform=rasterio.Affine(*window.transform),
            tiled=True,
            interleave="band",
            compress="deflate",
            zlevel=1,
            predictor=3,
            bigtiff="if_safer",
        ) as raster:
            for band, (name, unit, values) in enumerate(bands, 1):
                raster.write(np.where(np.isfinite(values), values, NODATA).astype(np.float32), band)
                raster.set_band_description(band, name)
                raster.set_band_unit(band, unit)
            raster.update_tags(
                TIFFTAG_SOFTWARE=f"geocontour {__version__}",
                territory=xml_text(result.name),
                model_edition=MODEL_EDITION,
                height_m=f"{result.height_m:g}",
                ceiling_db=f"{result.ceiling_db:g}",
                credits=xml_text(" ".join(result.credits)),
            )
        path.write_bytes(memory.getbuffer())
