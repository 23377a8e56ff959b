"""The algorithm ``geocontour:contours``."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputFile,
    QgsProcessingParameterExtent,
)

from .algorithm import Algorithm, is_set, log_list
from .flags import short_flag

_LAYERS = ("cleared", "contours", "territory", "receivers", "towns")


class Contours(Algorithm):
    """A country's deployment contours."""

    identifier = subcommand = "contours"
    title = "Deployment contours"
    about = (
        "<p>Draws the zones of a country in which small earth stations may transmit in "
        "13.75–14 GHz (ITU-R S.1712, Method 2). Use the layer <i>cleared</i> for licensing.</p>"
        "<p>Leave the dish and its e.i.r.p. unset for S.1712's six levels, G to F. A cancelled run "
        "resumes when you start it again.</p>"
    )

    def add_own_parameters(self) -> None:
        self.add_station_parameters()
        self.add_advanced(
            QgsProcessingParameterExtent("EXTENT", "Map only this box", optional=True)
        )
        self.addOutput(QgsProcessingOutputFile("LOSS", "Raster of the least loss"))
        self.addOutput(QgsProcessingOutputFile("MAP", "Picture of the map"))

    def own_flags(self, parameters: Any, context: Any) -> list[str]:
        if not is_set(parameters.get("EXTENT")):
            return []
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        box = self.parameterAsExtent(parameters, "EXTENT", context, degrees)
        return [f"--bbox={box.xMinimum()},{box.yMinimum()},{box.xMaximum()},{box.yMaximum()}"]

    def is_output(self, path: Path) -> bool:
        output, path = Path(self.output).resolve(), path.resolve()
        has_heights = [*map(short_flag, self.extra)].count("--height") > 1
        height = r"-[\d.]+m" if has_heights else ""
        name = re.escape(output.stem) + height + r"\.(gpkg|png|(loss|eirp)\.(tif|vrt))"
        flags = re.IGNORECASE if sys.platform == "win32" else 0
        return path.parent == output.parent and bool(re.fullmatch(name, path.name, flags))

    def present(self, answer: dict[str, Any], feedback: Any) -> dict[str, Any]:
        maps = answer.get("heights", [answer])
        for one in maps:
            log_list(feedback, "Assumptions", one["assumptions"])
            log_list(feedback, "Conditions", one["conditions"])
            heading = f"Cleared zones of {one['name']}, for an antenna at {one['height_m']:g} m"
            log_list(feedback, heading, [_level_text(level) for level in one["cleared"]])
            path = one["files"][0]
            prefix = f"{Path(path).stem} " if len(maps) > 1 else ""
            self.to_load += [(path, name, prefix + name) for name in _LAYERS]
        files = maps[0]["files"]
        return {"OUTPUT": files[0], "LOSS": files[1], "MAP": files[-1]}


def _level_text(level: dict[str, Any]) -> str:
    text = (
        f"{level['contour']} ({level['loss_db']:g} dB): {level['share_percent']:.1f} % of the area"
    )
    dwellers = level["town_dwellers_percent"]
    return text if dwellers is None else f"{text}, {dwellers:.1f} % of town dwellers by town centre"
