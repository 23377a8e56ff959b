"""The Processing provider, and the plug-in that registers it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QPushButton

from .command import COMMAND_SETTING, chosen_command, find_command
from .contours import Contours
from .process import PluginError
from .set_up import SetUp
from .sites import Site, Stations


class Provider(QgsProcessingProvider):
    """The group "geocontour" of the Processing Toolbox."""

    def id(self) -> str:
        return "geocontour"

    def name(self) -> str:
        return "geocontour"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        title = "The geocontour command (leave empty for the plug-in's own)"
        ProcessingConfig.addSetting(Setting(self.name(), COMMAND_SETTING, title, ""))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(COMMAND_SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in (Contours, Site, Stations, SetUp):
            self.addAlgorithm(algorithm())


class Plugin:
    """QGIS calls `initGui`, and qgis_process calls `initProcessing`."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.offer: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        try:
            find_command()
        except PluginError:
            if not chosen_command():
                self._offer_set_up()

    def _offer_set_up(self) -> None:
        bar = self.iface.messageBar()
        self.offer = bar.createMessage("geocontour", "It must be set up once before you use it.")
        button = QPushButton("Set up…")
        button.clicked.connect(self._open_set_up)
        self.offer.layout().addWidget(button)
        bar.pushWidget(self.offer, Qgis.MessageLevel.Info, 0)

    def _open_set_up(self) -> None:
        import processing

        if processing.execAlgorithmDialog("geocontour:setup"):
            self._withdraw_offer()

    def _withdraw_offer(self) -> None:
        if self.offer is not None and not sip.isdeleted(self.offer):
            self.iface.messageBar().popWidget(self.offer)
        self.offer = None

    def unload(self) -> None:
        self._withdraw_offer()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
