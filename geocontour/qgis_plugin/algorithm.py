"""What the three algorithms share: terrain, country, station, output and further flags."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from qgis.core import (
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from . import command, layers
from .base import Base
from .flags import refuse_repeats, short_flag, split_flags
from .process import PluginError, Runner
from .terrain import terrain_files

_DOWNLOADS = {
    "Nothing": None,
    "Copernicus, 90 m": "copernicus-90",
    "GLOBE, 1 km": "globe",
}
_RULE = (
    ("PFD_LIMIT", "pfd limit, dB(W/(m² · 10 MHz))", -160, -70),
    ("COAST_RECEIVER_HEIGHT", "coast receivers above the sea, m", 1, 1000),
    ("LAND_RECEIVER_HEIGHT", "land receivers above the ground, m", 1, 1000),
    ("MIN_DIAMETER", "smallest dish allowed, m", 0.3, 100),
)
_SHARED_HELP = (
    "<p>Give the terrain as raster layers, as a folder of tiles, or as a download. Give the "
    "country as a polygon layer or by name, with ; between several. Layers may be in any CRS. "
    "The antenna is 11.2 m high unless you set its height. Leave the terrain error unset to have "
    "it estimated from the terrain; 0 takes the terrain as exact. The boundary error is how far "
    "the true boundary may lie from its line. If unset, it follows from the line's source.</p>"
    "<p>The advanced parameters that start with <i>What if</i> change the rule. The result is "
    "then not one under No. 5.502, and says so.</p>"
    "<p>Any other option of the command, such as <i>--missing-terrain cautious</i>, goes into "
    "<i>Further flags</i>, under the advanced parameters.</p>"
)


class Need(NamedTuple):
    """Something that a run needs, and the parameters and further flags that can give it."""

    request: str
    parameters: tuple[str, ...]
    flags: tuple[str, ...]


class _NeededNumber(QgsProcessingParameterString):
    """A number whose field starts empty and is not labelled optional.

    QGIS's own number would start with a value that nobody chose. It may stay empty if a further
    flag stands in for it, so `checkParameterValues` judges that.
    """

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return True


class Algorithm(Base):
    """Turns its parameters into a command line, runs it, and loads the layers that it wrote."""

    subcommand: ClassVar[str]
    needs: ClassVar[tuple[Need, ...]] = (
        Need(
            "Give the terrain: layers, a folder of tiles, or a download.",
            ("TERRAIN", "TERRAIN_FOLDER", "DOWNLOAD"),
            ("--dem",),
        ),
        Need("Give the country, by name or as a layer.", ("COUNTRY", "OUTLINE"), ("--country",)),
    )

    def add_own_parameters(self) -> None:
        """Add the parameters that stand between the country and the output."""
        raise NotImplementedError

    def own_flags(self, parameters: Any, context: Any) -> list[str]:
        """Return the flags for the parameters that are not added with `add_number`."""
        return []

    def present(self, answer: dict[str, Any], feedback: Any) -> dict[str, Any]:
        """Log the command's answer, fill `to_load`, and return the algorithm's outputs."""
        raise NotImplementedError

    def is_output(self, path: Path) -> bool:
        """Tell whether the run will write a file."""
        return path.resolve() == Path(self.output).resolve()

    def shortHelpString(self) -> str:
        return self.about + _SHARED_HELP

    def initAlgorithm(self, config: Any = None) -> None:
        self.numbers: dict[str, str] = {}
        self.to_load: list[tuple[str, str, str]] = []
        types = QgsProcessing.SourceType
        for parameter in (
            QgsProcessingParameterMultipleLayers(
                "TERRAIN", "Terrain layers", types.TypeRaster, optional=True
            ),
            QgsProcessingParameterEnum(
                "DOWNLOAD", "Terrain to download", list(_DOWNLOADS), defaultValue=0
            ),
            QgsProcessingParameterString("COUNTRY", "Country by name", optional=True),
            QgsProcessingParameterFeatureSource(
                "OUTLINE", "Country as a layer", [types.TypeVectorPolygon], optional=True
            ),
        ):
            self.addParameter(parameter)
        self.add_own_parameters()
        self.add_number("TERRAIN_ERROR", "Terrain error, m", 0, 1000)
        self.add_number("BOUNDARY_ERROR", "Boundary error, m", 0, 10_000)
        for name, title, low, high in _RULE:
            self.add_number(name, f"What if: {title}", low, high, advanced=True)
        self.addParameter(
            QgsProcessingParameterBoolean("OVERWRITE", "Replace existing files", False)
        )
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT", "Result", "GeoPackage (*.gpkg)")
        )
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.add_advanced(
            QgsProcessingParameterFile(
                "TERRAIN_FOLDER", "Folder of terrain tiles", folder, optional=True
            )
        )
        self.add_advanced(QgsProcessingParameterString("EXTRA", "Further flags", optional=True))

    def add_number(
        self, name: str, title: str, low: float, high: float, *, advanced: bool = False
    ) -> None:
        """Add a number that is passed as the flag of the same name, if it is set."""
        # Always optional to QGIS, which would otherwise fill in a value that nobody chose.
        double = QgsProcessingParameterNumber.Type.Double
        parameter = QgsProcessingParameterNumber(name, title, double, None, True, low, high)
        parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
        (self.add_advanced if advanced else self.addParameter)(parameter)
        self.numbers[name] = "--" + name.lower().replace("_", "-")

    def add_station_parameters(self) -> None:
        """Add the dish, its e.i.r.p., its height and its satellites."""
        for name, title, low, high in (
            ("DIAMETER", "Dish diameter, m", 0, 100),
            ("EIRP", "E.i.r.p., dB(W/10 MHz)", -50, 120),
        ):
            if any(name in need.parameters for need in self.needs):
                self.addParameter(_NeededNumber(name, title))
                self.numbers[name] = f"--{name.lower()}"
            else:
                self.add_number(name, title, low, high)
        self.add_number("HEIGHT", "Height above ground, m", 0, 1000)
        self.addParameter(
            QgsProcessingParameterString("SATELLITE", "Satellites, as 39E; 30W", optional=True)
        )
        self.add_number("MIN_ELEVATION", "Or any satellite above this elevation, °", 0, 90)
        self.add_advanced(
            QgsProcessingParameterBoolean("NON_GSO", "The satellites are non-GSO", False)
        )

    def vector_file(self, parameters: Any, name: str, context: Any) -> str:
        """Return a file that holds the features of a parameter."""
        value = parameters[name]
        source = self.parameterAsSource(parameters, name, context)
        if source is None:
            raise PluginError(self.invalidSourceError(parameters, name))
        whole = not isinstance(value, QgsProcessingFeatureSourceDefinition)
        layer = self.parameterAsVectorLayer(parameters, name, context) if whole else None
        if layer is not None:
            self._refuse_as_output(layer.source().partition("|")[0])
        return layers.vector_file(layer, source, context, whole=whole)

    def _refuse_as_output(self, path: str) -> None:
        file, output = Path(path), Path(self.output)
        if file.exists() and (self.is_output(file) or (output.exists() and file.samefile(output))):
            raise PluginError(f"{path} is an input. Give the result another name.")

    def _area_flags(self, parameters: Any, context: Any) -> list[str]:
        rasters = self.parameterAsLayerList(parameters, "TERRAIN", context)
        if len(rasters) < len(_as_list(parameters.get("TERRAIN"))):
            raise PluginError("A terrain layer cannot be opened. Check its file.")
        terrain = terrain_files(rasters)
        for file in terrain:
            self._refuse_as_output(file)
        terrain.append(self.parameterAsFile(parameters, "TERRAIN_FOLDER", context))
        download = list(_DOWNLOADS.values())[self.parameterAsEnum(parameters, "DOWNLOAD", context)]
        country = self._texts(parameters, "COUNTRY", context)
        if is_set(parameters.get("OUTLINE")):
            country.append(self.vector_file(parameters, "OUTLINE", context))
        return [
            *(f"--dem={source}" for source in (*terrain, download) if source),
            *(f"--country={name}" for name in country),
        ]

    def _texts(self, parameters: Any, name: str, context: Any) -> list[str]:
        parts = self.parameterAsString(parameters, name, context).split(";")
        return [part.strip() for part in parts if part.strip()]

    def _number(self, parameters: Any, name: str, context: Any) -> float:
        definition = self.parameterDefinition(name)
        if definition.type() == "number":
            return self.parameterAsDouble(parameters, name, context)
        text = self.parameterAsString(parameters, name, context)
        try:
            return float(text.replace(",", "."))
        except ValueError:
            raise PluginError(
                f'{text!r} is not a number. Give "{definition.description()}" without its unit.'
            ) from None

    def checkParameterValues(self, parameters: Any, context: Any) -> tuple[bool, str]:
        """Ask for what is missing before the run starts. A study file may hold anything."""
        try:
            command.find_command()
            extra = split_flags(self.parameterAsString(parameters, "EXTRA", context))
        except PluginError as error:
            return False, str(error)
        given = {name for name, value in parameters.items() if _as_list(value)}
        if not self.parameterAsEnum(parameters, "DOWNLOAD", context):
            given.discard("DOWNLOAD")
        given.update(map(short_flag, extra))
        missing = [n.request for n in self.needs if given.isdisjoint(n.parameters + n.flags)]
        if missing and not any(word.lower().endswith(".toml") for word in extra):
            return False, "\n".join(missing)
        return super().checkParameterValues(parameters, context)

    def prepare_run(self, parameters: Any, context: Any, feedback: Any) -> None:
        self.program, self.is_chosen = command.find_command(), bool(command.chosen_command())
        self.extra = split_flags(self.parameterAsString(parameters, "EXTRA", context))
        self.output = str(
            Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        )
        flags = self._area_flags(parameters, context) + self.own_flags(parameters, context)
        flags += [
            f"{flag}={self._number(parameters, name, context)!r}"
            for name, flag in self.numbers.items()
            if is_set(parameters.get(name))
        ]
        flags += [f"--satellite={each}" for each in self._texts(parameters, "SATELLITE", context)]
        flags += ["--non-gso"] * self.parameterAsBoolean(parameters, "NON_GSO", context)
        flags += ["--overwrite"] * self.parameterAsBoolean(parameters, "OVERWRITE", context)
        flags.append(f"--output={self.output}")
        refuse_repeats(flags, self.extra)
        self.words = [*self.program, self.subcommand, "--json", *flags, *self.extra]
        replaces = "--overwrite" in self.words
        layers.remove_readers(
            lambda path: self.is_output(path) and (replaces or not path.exists()), context, feedback
        )

    def run_programs(self, runner: Runner, feedback: Any) -> dict[str, Any]:
        command.check_version(self.program, runner, is_chosen=self.is_chosen)
        answer = command.run(self.words, runner, feedback)
        notice = answer.get("heights", [answer])[0].get("rule_notice")
        outputs = self.present(answer, feedback)
        if notice:
            feedback.pushWarning(notice)  # last, since the log shows its end
            self.to_load = [(path, name, f"what-if {title}") for path, name, title in self.to_load]
        return outputs

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if context.project() is not None:
            layers.load_on_completion(context, self.to_load)
        return {}  # which keeps the outputs of processAlgorithm


def log_list(feedback: Any, title: str, items: list[str]) -> None:
    """Log a heading and its items, or nothing if there are none."""
    if items:
        feedback.pushInfo("\n".join([f"{title}:", *(f"- {item}" for item in items), ""]))


def is_set(value: Any) -> bool:
    """Tell whether a parameter has a value."""
    is_null = getattr(value, "isNull", None)  # Qt 5 has a null of its own
    return value is not None and value != "" and not (is_null and is_null())


def _as_list(value: Any) -> list[Any]:
    return [each for each in (value if isinstance(value, list) else [value]) if is_set(each)]
