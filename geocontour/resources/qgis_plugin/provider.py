"""The Processing provider, and the plug-in that registers it."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider

from .command import COMMAND_SETTING
from .contours import Contours
from .sites import Site, Stations


class Provider(QgsProcessingProvider):
    """The group "geocontour" of the Processing Toolbox."""

    def id(self) -> str:
        return "geocontour"

    def name(self) -> str:
        return "geocontour"

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        title = "The geocontour command (leave empty for the one that installed this plug-in)"
        ProcessingConfig.addSetting(Setting(self.name(), COMMAND_SETTING, title, ""))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(COMMAND_SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in (Contours, Site, Stations):
            self.addAlgorithm(algorithm())


class Plugin:
    """QGIS calls `initGui`, and qgis_process calls `initProcessing`."""

    provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
