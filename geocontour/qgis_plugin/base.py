"""What every algorithm of the plug-in has: its names, and errors shown without a traceback."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
)

from .process import PluginError, Runner
from .proxy import proxy_variables


class Base(QgsProcessingAlgorithm):
    """An algorithm that runs other programs."""

    identifier: ClassVar[str]
    title: ClassVar[str]
    about: ClassVar[str]

    def prepare_run(self, parameters: Any, context: Any, feedback: Any) -> None:
        """Read the parameters and the project, on the thread that owns them."""
        raise NotImplementedError

    def run_programs(self, runner: Runner, feedback: Any) -> dict[str, Any]:
        """Do the work in the background, and return the algorithm's outputs."""
        raise NotImplementedError

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return self.about

    def createInstance(self) -> Base:
        return type(self)()

    def add_advanced(self, parameter: Any) -> None:
        """Add a parameter that the dialog folds away."""
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        self.variables = {"GEOCONTOUR_PROGRESS_SECONDS": "1", **proxy_variables()}
        try:
            self.prepare_run(parameters, context, feedback)
        except PluginError as error:
            raise QgsProcessingException(str(error)) from None
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        try:
            return self.run_programs(Runner(feedback.isCanceled, self.variables), feedback)
        except PluginError as error:
            raise QgsProcessingException(str(error)) from None
