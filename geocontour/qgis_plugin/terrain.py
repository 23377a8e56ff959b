"""A project's raster layers as terrain files for the command."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from osgeo import gdal

from .process import PluginError


def terrain_files(layers: list[Any]) -> list[str]:
    """Return the layers' files. Refuse a layer that QGIS shows otherwise than its file has it."""
    sources = {_plain(layer.source()) for layer in layers}
    return list(dict.fromkeys(_terrain_file(layer, sources) for layer in layers))


def _terrain_file(layer: Any, chosen: set[str]) -> str:
    provider, source = layer.dataProvider(), _plain(layer.source())
    prefix, path = _file_behind(source)
    if layer.providerType() != "gdal" or path is None:
        fault = "is not a file on disk"
    elif layer.crs() != provider.crs():
        fault = "has another CRS in this project than in its file"
    elif provider.userNoDataValues(1):
        fault = "has no-data values that are set only in this project"
    elif other := _other_terrain(prefix + path.as_posix(), chosen):
        fault = f"shares its archive with {other}, which would be read too unless you unpack it"
    else:
        return str(path.absolute())
    raise PluginError(
        f"The terrain {layer.name()!r} {fault}. Save it as a GeoTIFF with Export > Save As, and "
        "choose that."
    )


def _plain(source: str) -> str:
    """Drop the braces that GDAL allows round an archive's name, and Windows's backslashes."""
    if not source.startswith("/vsi"):
        return source
    return re.sub(r"^(/vsi\w+/)\{(.*)\}", r"\1\2", source).replace("\\", "/")


def _file_behind(source: str) -> tuple[str, Path | None]:
    """Return GDAL's prefix for an archive, or "", and the file on disk if there is one."""
    archive = re.match("/vsi(zip|tar|gzip)/", source)
    if not archive:
        return "", Path(source) if Path(source).exists() else None
    inner = Path(source[archive.end() :])
    return archive[0], next((path for path in (inner, *inner.parents) if path.is_file()), None)


def _other_terrain(archive: str, chosen: set[str]) -> str | None:
    """Name a raster of heights in an archive that was not chosen. The command reads them all."""
    if not archive.startswith(("/vsizip/", "/vsitar/")) or archive in chosen:
        return None
    for name in gdal.ReadDirRecursive(archive) or []:
        member = f"{archive}/{name}"
        if member in chosen or name.endswith(("/", ".ovr")):
            continue
        if gdal.IdentifyDriverEx(member, gdal.OF_RASTER) and _may_hold_heights(member):
            return name
    return None


def _may_hold_heights(member: str) -> bool:
    try:
        dataset = gdal.Open(member)
    except RuntimeError:  # if another plug-in has switched GDAL's exceptions on
        return True
    if dataset is None or not dataset.RasterCount:
        return True
    return dataset.GetRasterBand(1).DataType != gdal.GDT_Byte
