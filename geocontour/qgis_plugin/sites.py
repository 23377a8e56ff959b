"""The algorithms ``geocontour:site`` and ``geocontour:stations``."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from .algorithm import Algorithm, Need, log_list

_ERRORS_SHOWN = 50


class Site(Algorithm):
    """The check of one site."""

    identifier = subcommand = "site"
    title = "Check a site"
    about = (
        "<p>Checks one earth station against Radio Regulations Nos. 5.502 and 5.503 (ITU-R "
        "S.1712, Method 3). Pick the site on the map, and give the dish and its e.i.r.p.</p>"
        "<p>The log gives the verdict and any remedies. The map gains the site, its worst path, "
        "and the boundary coloured by pfd.</p>"
    )
    needs = (
        *Algorithm.needs,
        Need("Give the dish diameter.", ("DIAMETER",), ("--diameter",)),
        Need("Give the e.i.r.p.", ("EIRP",), ("--eirp", "--feed-density", "--carrier")),
    )

    def add_own_parameters(self) -> None:
        self.addParameter(QgsProcessingParameterPoint("POINT", "Site"))
        self.add_station_parameters()
        self.add_number("AZIMUTH", "Fixed pointing: azimuth, °", 0, 360, advanced=True)
        self.add_number("ELEVATION", "Fixed pointing: elevation, °", 0, 90, advanced=True)
        self.addParameter(QgsProcessingParameterBoolean("OPEN_REPORT", "Open the report", False))
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "REPORT", "Report", "PDF (*.pdf)", optional=True, createByDefault=False
            )
        )
        self.addOutput(QgsProcessingOutputBoolean("COMPLIES", "The station complies"))
        self.addOutput(QgsProcessingOutputBoolean("FIRM", "It complies under the terrain error"))
        self.addOutput(QgsProcessingOutputNumber("MARGIN_DB", "Margin, dB"))
        self.addOutput(QgsProcessingOutputNumber("FIRM_MARGIN_DB", "Firm margin, dB"))
        self.addOutput(QgsProcessingOutputNumber("MAX_EIRP_DBW", "Highest e.i.r.p., dB(W/10 MHz)"))

    def own_flags(self, parameters: Any, context: Any) -> list[str]:
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        point = self.parameterAsPoint(parameters, "POINT", context, degrees)
        self.opens_report = self.parameterAsBoolean(parameters, "OPEN_REPORT", context)
        self.report = self.parameterAsFileOutput(parameters, "REPORT", context)
        if self.opens_report and not self.report:
            self.report = str(Path(self.output).with_suffix(".pdf"))
        report = [f"--report={Path(self.report).absolute()}"] if self.report else []
        return [f"--lat={point.y():.9f}", f"--lon={point.x():.9f}", *report]

    def present(self, answer: dict[str, Any], feedback: Any) -> dict[str, Any]:
        verdict = "COMPLIES" if answer["complies"] else "DOES NOT COMPLY"
        if answer["own_terms"]:
            verdict += f" under YOUR OWN TERMS ({answer['own_terms']})"
        if answer["margin_db"] is not None:
            margin_db = math.floor(answer["margin_db"] * 100) / 100
            verdict += f". The pfd margin is {'at least ' * answer['at_least']}{margin_db:.2f} dB"
        if answer["firm"]:
            verdict += ". The pass is firm"
        elif answer["complies"]:
            verdict += ". The pass is NOT FIRM: it rests on doubtful terrain"
        # The log shows its end, so the verdict comes last.
        log_list(feedback, "Assumptions", answer["assumptions"])
        rules = ["{rule}: {status}. {text}".format(**finding) for finding in answer["findings"]]
        log_list(feedback, "Rules", rules)
        for warning in answer["warnings"]:
            feedback.pushWarning(warning)
        log_list(feedback, "Remedies, each on its own", [r["text"] for r in answer["remedies"]])
        (feedback.pushInfo if answer["firm"] else feedback.pushWarning)(f"{verdict}.\n")
        self.to_load = [(self.output, name, name) for name in ("boundary", "worst_path", "site")]
        return {
            "OUTPUT": self.output,
            "REPORT": answer["report"],
            "COMPLIES": answer["complies"],
            "FIRM": answer["firm"],
            "MARGIN_DB": answer["margin_db"],
            "FIRM_MARGIN_DB": answer["firm_margin_db"],
            "MAX_EIRP_DBW": answer["max_eirp_dbw"],
        }

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self.opens_report:
            path = str(Path(self.report).absolute())
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
                feedback.pushWarning(f"No program opened the report. It is at {path}.")
        return super().postProcessAlgorithm(context, feedback)


class Stations(Algorithm):
    """The check of a list of stations."""

    identifier, subcommand = "stations", "site"
    title = "Check a list of stations"
    about = (
        "<p>Checks every station of a point layer or a table (ITU-R S.1712, Method 3), and loads "
        "the stations coloured by verdict.</p>"
        "<p>Fields such as <i>diameter_m</i>, <i>eirp_dbw</i>, <i>height_m</i> and "
        "<i>satellite</i> describe each station. The values in this dialog serve for stations that "
        "lack them.</p>"
        "<p>If the log asks about a field, say what it holds, as <i>Hauteur=height_m</i>, or name "
        "it as a field to ignore. Write one field on each line.</p>"
    )

    def add_own_parameters(self) -> None:
        types = [QgsProcessing.SourceType.TypeVector]
        self.addParameter(QgsProcessingParameterFeatureSource("STATIONS", "Stations", types))
        self.add_station_parameters()
        for name, title in (
            ("COLUMN", "What fields hold, as FIELD=quantity"),
            ("IGNORE_COLUMN", "Fields to ignore, one on each line"),
        ):
            self.addParameter(
                QgsProcessingParameterString(name, title, multiLine=True, optional=True)
            )
        self.addOutput(QgsProcessingOutputNumber("COMPLYING", "Stations that comply"))
        self.addOutput(QgsProcessingOutputNumber("NOT_FIRM", "Passes that are not firm"))
        self.addOutput(QgsProcessingOutputNumber("FAILING", "Stations that fail"))
        self.addOutput(QgsProcessingOutputNumber("ERRORS", "Stations that could not be checked"))

    def own_flags(self, parameters: Any, context: Any) -> list[str]:
        flags = [f"--stations={self.vector_file(parameters, 'STATIONS', context)}"]
        for name, flag in (("COLUMN", "--column"), ("IGNORE_COLUMN", "--ignore-column")):
            lines = parameters.get(name)  # a script may give a list
            if not isinstance(lines, list):
                lines = self.parameterAsString(parameters, name, context).splitlines()
            flags += [f"{flag}={line.strip()}" for line in lines if line.strip()]
        return flags

    def present(self, answer: dict[str, Any], feedback: Any) -> dict[str, Any]:
        log_list(feedback, "Assumptions", answer["assumptions"])
        counts = answer["counts"]
        feedback.pushInfo("Comply: {complies}. Fail: {fails}. Errors: {error}.\n".format(**counts))
        not_firm = counts["complies"] - sum(row["firm"] for row in answer["stations"])
        if not_firm:
            feedback.pushWarning(
                f"Of those that comply, NOT FIRM because they rest on doubtful terrain: {not_firm}."
            )
        for terms in {row["own_terms"] for row in answer["stations"]} - {None}:
            feedback.pushWarning(f"Stations were judged under YOUR OWN TERMS ({terms}).")
        for row in [row for row in answer["stations"] if row["error"]][:_ERRORS_SHOWN]:
            feedback.reportError("Row {line} {name}: {error}".format(**row))
        self.to_load = [(self.output, "stations", "checked stations")]
        return {
            "OUTPUT": self.output,
            "COMPLYING": counts["complies"],
            "NOT_FIRM": not_firm,
            "FAILING": counts["fails"],
            "ERRORS": counts["error"],
        }
