"""The GeoTIFFs of a contour study, each with the style that QGIS applies on opening it."""

import math
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from geocontour._version import __version__
from geocontour.constants import MODEL_EDITION
from geocontour.geo.grid import Window
from geocontour.output.contours import legend
from geocontour.output.gis.styles import raster_style, under_rule, xml_text
from geocontour.s1712.contours.result import ContourMap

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
    labels = [under_rule(label, result.rule.notice) for label in labels]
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
    labels = [under_rule(f"{dbw} dBW", result.rule.notice) for dbw in values]
    stops = list(zip(values, colours, labels, strict=True))
    style_path.write_text(raster_style(stops, discrete=False), encoding="utf-8")


def crosses_antimeridian(window: Window) -> bool:
    """Tell whether a raster has nodes beyond ±180°."""
    return window.bounds.west < -180 or window.bounds.east > 180


def write_wrapped_view(window: Window, raster: Path, path: Path, *, bands: int) -> None:
    """Write a virtual raster that shows a GeoTIFF within ±180°, where the vector layers lie.

    QGIS leaves out what lies beyond 180° when it reprojects a raster. The view names the GeoTIFF
    relative to itself, and shares its style.
    """
    dlon, _, west, _, minus_dlat, north = window.transform
    first = math.floor((-180 - west) / dlon)
    size = {
        "rasterXSize": str(math.ceil((180 - west) / dlon) - first),
        "rasterYSize": str(window.rows),
    }
    root = ET.Element("VRTDataset", size)
    ET.SubElement(root, "SRS").text = "EPSG:4326"
    terms = (west + first * dlon, dlon, 0, north, 0, minus_dlat)
    ET.SubElement(root, "GeoTransform").text = ", ".join(repr(float(term)) for term in terms)
    whole = {"xOff": "0", "yOff": "0", "xSize": str(window.cols), "ySize": str(window.rows)}
    for number in map(str, range(1, bands + 1)):
        band = ET.SubElement(root, "VRTRasterBand", dataType="Float32", band=number)
        ET.SubElement(band, "NoDataValue").text = f"{NODATA:g}"
        for turn_deg in (0, -360 if window.bounds.east > 180 else 360):
            source = ET.SubElement(band, "SimpleSource")
            ET.SubElement(source, "SourceFilename", relativeToVRT="1").text = raster.name
            ET.SubElement(source, "SourceBand").text = number
            ET.SubElement(source, "SrcRect", whole)
            ET.SubElement(source, "DstRect", whole, xOff=f"{turn_deg / dlon - first:.6f}")
    ET.indent(root)
    path.write_text(ET.tostring(root, encoding="unicode") + "\n", encoding="utf-8")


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
            if notice := result.rule.notice:
                raster.update_tags(rule_notice=notice)
            raster.update_tags(
                TIFFTAG_SOFTWARE=f"geocontour {__version__}",
                territory=xml_text(result.name),
                model_edition=MODEL_EDITION,
                height_m=f"{result.height_m:g}",
                ceiling_db=f"{result.ceiling_db:g}",
                credits=xml_text(" ".join(result.credits)),
            )
        path.write_bytes(memory.getbuffer())
