"""Open files in real QGIS and report what it makes of them. Run with QGIS's own Python.

Standard input is a JSON job: `files`, and optionally `views`, each with the `layers` to draw (top
first), a `crs`, a `box` in that system, the `places` (lon, lat) to read, and a `png` to save.
"""

import json
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsProviderRegistry,
    QgsProviderSublayerDetails,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def describe(layer):
    report = {"valid": layer.isValid(), "crs": layer.crs().authid(), "legend": []}
    if not isinstance(layer, QgsVectorLayer):
        items = layer.renderer().legendSymbologyItems()
        return report | {"legend": [[label, colour.name()] for label, colour in items]}
    if layer.isSpatial():
        items = layer.renderer().legendSymbolItems()
        report["legend"] = [[item.label(), item.symbol().color().name()] for item in items]
    return report | {"rows": sum(1 for _ in layer.getFeatures())}


def draw(view, layers, messages):
    crs = QgsCoordinateReferenceSystem(view.get("crs", "EPSG:4326"))
    settings = QgsMapSettings()
    settings.setLayers([layers[name] for name in view["layers"]])
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(1200, 800))
    settings.setExtent(QgsRectangle(*view["box"]))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    messages += [error.message for error in job.errors()]
    image = job.renderedImage()
    if "png" in view:
        image.save(view["png"])
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    project = QgsCoordinateTransform(degrees, crs, QgsProject.instance()).transform
    pixels = [settings.mapToPixel().transform(project(*place)) for place in view.get("places", [])]
    return [image.pixelColor(int(pixel.x()), int(pixel.y())).name() for pixel in pixels]


def probe(job):
    messages, layers = [], {}
    QgsApplication.messageLog().messageReceived.connect(lambda text, *_: messages.append(text))
    options = QgsProviderSublayerDetails.LayerOptions(QgsProject.instance().transformContext())
    for file in job["files"]:
        # What QGIS offers when the file is dropped on it.
        for offered in QgsProviderRegistry.instance().querySublayers(file):
            layers[f"{Path(file).name}:{offered.name()}"] = offered.toLayer(options)
    described = {name: describe(layer) for name, layer in layers.items()}
    views = [draw(view, layers, messages) for view in job.get("views", [])]
    QgsApplication.processEvents()
    return {"layers": described, "views": views, "messages": messages}


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    json.dump(probe(json.load(sys.stdin)), sys.stdout)
    application.exitQgis()
