"""Run the plug-in as the QGIS window does, on a project's layers. Run with QGIS's own Python.

The argument is the profile's folder. Standard input is a JSON list of runs, each with `algorithm`
and `parameters`. A run is cancelled once its log has the word `cancel_at`, or once a new file
matches the pattern `cancel_on` under the home folder. Its `settings` of QGIS and its `command` hold
only for that run. With `edit`, the layer of that name is first put in edit mode. A `raster` is
added to the project and taken as the terrain.

The project holds the layer "drawn": two stations that exist only in memory, in UTM zone 36, of
which the second is selected.
"""

import contextlib
import json
import sys
import threading
import time
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsNetworkAccessManager,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSettings


def commands_running():
    """Count the processes whose program lies under the home folder."""
    count = 0
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            count += path.read_bytes().startswith(bytes(Path.home()))
    return count


class Feedback(QgsProcessingFeedback):
    def __init__(self, job):
        super().__init__()
        self.job, self.lines, self.shares, self.running = job, [], [], None
        self.progressChanged.connect(self.shares.append)
        if "cancel_on" in job:
            threading.Thread(target=self.watch, args=(self.watched(),), daemon=True).start()

    def watched(self):
        return {path for path in Path.home().glob(self.job["cancel_on"]) if path.is_file()}

    def stop(self):
        self.running = commands_running()
        self.cancel()

    def watch(self, earlier):
        while self.watched() == earlier:
            time.sleep(0.05)
        self.stop()

    def pushInfo(self, text):
        self.lines.append(text)
        if "cancel_at" in self.job and self.job["cancel_at"] in text:
            self.stop()

    def setProgressText(self, text):
        self.pushInfo(text)

    def pushWarning(self, text):
        self.lines.append(text)

    def reportError(self, text, fatalError=False):
        self.lines.append(text)


def drawn_stations():
    layer = QgsVectorLayer(
        "Point?crs=EPSG:32636&field=name:string&field=fid:int", "drawn", "memory"
    )
    for name, point in (("First", "POINT (540000 3890000)"), ("Second", "POINT (500000 3873043)")):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([name, 1])
        feature.setGeometry(QgsGeometry.fromWkt(point))
        layer.dataProvider().addFeature(feature)
    layer.selectByIds([2])
    return layer


@contextlib.contextmanager
def settings_of(job):
    from processing.core.ProcessingConfig import ProcessingConfig

    for key, value in job.get("settings", {}).items():
        QgsSettings().setValue(key, value)
    ProcessingConfig.setSettingValue("GEOCONTOUR_COMMAND", job.get("command", ""))
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    yield
    for key in job.get("settings", {}):
        QgsSettings().remove(key)


def deleted_but_open():
    """Name the GeoPackages that were replaced while QGIS had them open. Windows refuses that."""
    names = []
    for path in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            names.append(str(path.readlink()))
    return [name for name in names if name.endswith(".gpkg (deleted)")]


def run(job, project):
    from processing.gui.Postprocessing import handleAlgorithmResults

    context, feedback = QgsProcessingContext(), Feedback(job)
    context.setProject(project)
    parameters = job["parameters"]
    if parameters.get("STATIONS") == "selected":
        (drawn,) = project.mapLayersByName("drawn")
        parameters["STATIONS"] = QgsProcessingFeatureSourceDefinition(drawn.id(), True)
    algorithm = QgsApplication.processingRegistry().algorithmById(job["algorithm"])
    if "raster" in job:
        parameters["TERRAIN"] = project.addMapLayer(QgsRasterLayer(job["raster"], "relief")).id()
    if "edit" in job:
        project.mapLayersByName(job["edit"])[0].startEditing()
    with settings_of(job):
        ok, request = algorithm.checkParameterValues(parameters, context)
        outputs, ok = algorithm.run(parameters, context, feedback) if ok else ({}, False)
    before, shares = set(project.mapLayers()), list(feedback.shares)
    running = [feedback.running, commands_running()]
    if ok:
        handleAlgorithmResults(algorithm, context, feedback)
    added = [layer for layer in project.layerTreeRoot().layerOrder() if layer.id() not in before]
    legends = {
        layer.name(): [[i.label(), i.symbol().color().name()] for i in items if i.symbol()]
        for layer in added
        for items in [layer.renderer().legendSymbolItems()]
    }
    log = "\n".join(feedback.lines)
    return {
        "ok": ok,
        "outputs": outputs,
        "layers": legends,
        "request": request,
        "labelled_optional": [
            each.name()
            for each in algorithm.parameterDefinitions()
            if each.flags() & each.Flag.FlagOptional
        ],
        "project": sorted(layer.name() for layer in project.mapLayers().values()),
        "deleted_but_open": deleted_but_open(),
        "log": log,
        "progress": shares,
        "running": running,
    }


if __name__ == "__main__":
    QgsApplication.setOrganizationName("QGIS")
    QgsApplication.setApplicationName("QGIS3")
    QSettings.setDefaultFormat(QSettings.IniFormat)
    QSettings.setPath(QSettings.IniFormat, QSettings.UserScope, sys.argv[1])
    application = QgsApplication([], False, sys.argv[1])
    application.initQgis()
    sys.path += [f"{application.pkgDataPath()}/python/plugins", f"{sys.argv[1]}/python/plugins"]
    from qgis import utils

    utils.plugin_paths = [sys.path[-1]]
    utils.updateAvailablePlugins()
    assert QgsSettings().value("PythonPlugins/geocontour_qgis", False, bool)
    assert utils.pluginMetadata("geocontour_qgis", "hasProcessingProvider") == "yes"
    assert utils.loadPlugin("geocontour_qgis")
    assert utils.startProcessingPlugin("geocontour_qgis")
    project = QgsProject.instance()
    project.addMapLayer(drawn_stations())
    json.dump([run(job, project) for job in json.load(sys.stdin)], sys.stdout)
    project.clear()
    utils.plugins["geocontour_qgis"].unload()
    application.exitQgis()
