"""The algorithm ``geocontour:setup``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingOutputFolder, QgsProcessingParameterFile
from qgis.PyQt.QtCore import QCoreApplication

from . import command
from .base import Base
from .process import PluginError, Runner


class SetUp(Base):
    """Installs the command that the plug-in carries."""

    identifier = "setup"
    title = "Set up geocontour"
    about = (
        "<p>Press <b>Run</b> to install the program that does the calculations. You need this only "
        "once for each version of the plug-in.</p>"
        "<p>It downloads about 200 MB of Python libraries, through the proxy of QGIS if there is "
        "one, and needs 1 GB of disk. They go into a folder of their own. QGIS is not changed, and "
        "you need no administrator's rights.</p>"
    )

    def initAlgorithm(self, config: Any = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        title = "Folder of wheels, to work without a connection"
        self.addParameter(QgsProcessingParameterFile("WHEELS", title, folder, optional=True))
        # QGIS's own filter refuses a name without a dot.
        title, every_file = "Python to build on (3.11 or later)", "All files (*)"
        self.addParameter(
            QgsProcessingParameterFile("PYTHON", title, optional=True, fileFilter=every_file)
        )
        self.addOutput(QgsProcessingOutputFolder("FOLDER", "Where it was installed"))

    def prepare_run(self, parameters: Any, context: Any, feedback: Any) -> None:
        self.environments, self.chosen = command.own_environments(), command.chosen_command()
        self.python = self.parameterAsFile(parameters, "PYTHON", context)
        self.wheels = self.parameterAsFile(parameters, "WHEELS", context)
        if self.wheels and not any(Path(self.wheels).glob("*.whl")):
            raise PluginError(
                f"{self.wheels} holds no .whl files. Choose the folder that does, or leave it "
                "empty to download them."
            )

    def run_programs(self, runner: Runner, feedback: Any) -> dict[str, Any]:
        folder = self.environments.set_up(
            runner,
            feedback,
            python=self.python,
            wheels=self.wheels,
            dll_folder=QCoreApplication.applicationDirPath(),
        )
        feedback.pushInfo("geocontour is ready. Its algorithms are in the Processing Toolbox.\n")
        if self.chosen:
            feedback.pushWarning(
                f"They will still use {self.chosen}, until you clear {command.SETTING_PLACE}."
            )
        return {"FOLDER": str(folder)}
