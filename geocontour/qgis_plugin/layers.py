"""A project's layers as files for the command, and its results as layers of the project."""

from __future__ import annotations

import hashlib
import re
import tempfile
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QThread

from .process import PluginError

_ONE_LAYER = (".shp", ".geojson", ".fgb")


def vector_file(layer: Any, source: Any, context: Any, *, whole: bool) -> str:
    """Return a file with the features that QGIS shows. `whole`: none of them is left out."""
    own = _own_file(layer) if whole and layer is not None else None
    return own or str(_saved(source, context))


def _own_file(layer: Any) -> str | None:
    """Return the layer's own file, unless the project changes, filters or adds to it."""
    provider = layer.dataProvider()
    if (
        layer.providerType() != "ogr"
        or layer.isModified()
        or layer.subsetString()
        or layer.crs() != provider.crs()
        or layer.fields().names() != provider.fields().names()
    ):
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path, name = parts["path"], parts.get("layerName")
    file, suffix = Path(path).absolute(), Path(path).suffix.lower()
    journal = Path(f"{file}-wal")  # holds edits that are saved, but not yet in the file
    if (
        layer.source() not in (path, f"{path}|layername={name}")
        or not file.is_file()
        or (journal.exists() and journal.stat().st_size)
    ):
        return None
    if not layer.isSpatial():
        return str(file) if suffix == ".csv" else None
    if suffix == ".gpkg" and name:
        return f"{file}|layername={name}"
    return str(file) if suffix in _ONE_LAYER else None


def _saved(source: Any, context: Any) -> Path:
    """Save features under a name that follows from their content.

    A run resumes only if its inputs have the same paths and checksums as before.
    """
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks  # we repair them
    features = list(source.getFeatures(QgsFeatureRequest(), unchecked))
    key = hashlib.sha256(repr((source.sourceCrs().toWkt(), source.fields().names())).encode())
    for feature in features:
        key.update(repr(feature.attributes()).encode() + bytes(feature.geometry().asWkb()))
    is_table = source.wkbType() == QgsWkbTypes.Type.NoGeometry
    name = re.sub(r"[^\w ]+", " ", source.sourceName()).strip()[:60] or "layer"
    folder = Path(QgsApplication.qgisSettingsDirPath(), "geocontour", key.hexdigest()[:16])
    path = folder.absolute() / (name + (".csv" if is_table else ".gpkg"))
    if path.exists():
        return path
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "CSV" if is_table else "GPKG", "UTF-8"
    options.layerName = name
    # A field "fid" of the layer need not be unique.
    options.layerOptions = [] if is_table else ["FID=geocontour_row"]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch, path.name)
            writer = QgsVectorFileWriter.create(
                str(draft),
                source.fields(),
                source.wkbType(),
                source.sourceCrs(),
                context.transformContext(),
                options,
            )
            written = not writer.hasError() and writer.addFeatures(features)
            fault = writer.errorMessage()
            del writer  # which closes the file
            if not written:
                raise OSError(fault)
            draft.replace(path)
    except OSError as error:
        raise PluginError(
            f"Cannot save a copy of {source.sourceName()!r} in {folder}: {error}. Save the layer "
            "as a GeoPackage, and choose that."
        ) from None
    return path


def remove_readers(is_output: Callable[[Path], bool], context: Any, feedback: Any) -> None:
    """Remove the layers whose files are about to be written.

    They would show the new result under the old name, and Windows cannot replace an open file.
    """
    stores = filter(None, (context.project(), context.temporaryLayerStore()))
    readers = [
        (store, layer)
        for store in stores
        for layer in store.mapLayers().values()
        if (path := _path_of(layer)) and is_output(Path(path))
    ]
    for store, layer in readers:
        if layer.isEditable() or store.thread() != QThread.currentThread():
            raise PluginError(
                f"The layer {layer.name()!r} is in use, and this run would replace its file. "
                "Remove the layer, or give the result another name."
            )
    for store, layer in readers:
        feedback.pushInfo(f"Removed the layer {layer.name()!r}, because its file will be replaced.")
        store.removeMapLayer(layer.id())


def _path_of(layer: Any) -> str | None:
    return (
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    )


def load_on_completion(context: Any, layers: list[tuple[str, str, str]]) -> None:
    """Add each (GeoPackage, layer, title) to the project with its style, the first lowest."""
    for index, (path, name, title) in enumerate(layers):
        # Older releases stack the layers in the order of their ids, which start with this name.
        layer = QgsVectorLayer(f"{path}|layername={name}", f"geocontour{index:03}", "ogr")
        context.temporaryLayerStore().addMapLayer(layer)
        details = QgsProcessingContext.LayerDetails(title, context.project(), name)
        details.forceName = True
        if hasattr(details, "layerSortKey"):
            details.layerSortKey = index
        context.addLayerToLoadOnCompletion(layer.id(), details)
