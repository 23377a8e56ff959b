"""The result of comparing two maps. Land is gained if only the second map has it in a level."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geocontour.errors import InputError
from geocontour.geo.measure import Shapes
from geocontour.geo.vectors.frames import Columns, geodataframe
from geocontour.s1712.contours.layers import ContourLayers
from geocontour.s1712.standard.pfd_rule import Rule

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, kw_only=True)
class ComparedMap:
    """One of the two maps.

    Attributes
    ----------
    name, label
        The territory's name, and what the caller calls the map, such as the name of its file.
    unshared_km2, unshared
        The land that only this map covers. It is neither gained nor lost.
    """

    name: str
    label: str
    rule: Rule
    unshared_km2: float
    unshared: shapely.MultiPolygon = field(repr=False)
    source: ContourLayers = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class LevelSide:
    """A level of one map.

    Attributes
    ----------
    area_km2
        Within the land that both maps cover.
    max_eirp_dbw
        The highest e.i.r.p. per 10 MHz that the level allows, by the dish's diameter in metres.
    diameter_m
        The dish that stands for the map: the study's own, or the smallest that its rule allows.
    """

    name: str
    loss_db: float
    area_km2: float
    diameter_m: float
    max_eirp_dbw: dict[float, float]
    geometry: shapely.MultiPolygon = field(repr=False)

    @property
    def eirp_dbw(self) -> float:
        """The highest e.i.r.p. of the dish that stands for the map."""
        return self.max_eirp_dbw[self.diameter_m]


@dataclass(frozen=True, kw_only=True)
class Town:
    """A town, counted by its centre. Its longitude may pass 180°."""

    name: str
    population: int
    lat_deg: float
    lon_deg: float


@dataclass(frozen=True, kw_only=True)
class LevelChange:
    """What the second map gains and loses in one level. The largest towns come first."""

    first: LevelSide
    second: LevelSide
    gained_km2: float
    lost_km2: float
    towns_gained: tuple[Town, ...] = field(repr=False)
    towns_lost: tuple[Town, ...] = field(repr=False)
    gained: shapely.MultiPolygon = field(repr=False)
    lost: shapely.MultiPolygon = field(repr=False)

    @property
    def name(self) -> str:
        """The level's name, or both names if they differ."""
        return " / ".join(dict.fromkeys((self.first.name, self.second.name)))

    @property
    def figures(self) -> dict[str, Any]:
        """The level's row of the table."""
        row: dict[str, Any] = {"level": self.name}
        for name in ("loss_db", "diameter_m", "eirp_dbw", "area_km2"):
            row[f"first_{name}"] = getattr(self.first, name)
            row[f"second_{name}"] = getattr(self.second, name)
        row |= {"gained_km2": self.gained_km2, "lost_km2": self.lost_km2}
        for word, towns in (("gained", self.towns_gained), ("lost", self.towns_lost)):
            row[f"towns_{word}"] = len(towns)
            row[f"town_dwellers_{word}"] = sum(town.population for town in towns)
        return row


@dataclass(frozen=True, kw_only=True)
class Difference:
    """A setting, an input or a version that the two maps do not share, with both values."""

    name: str
    first: str
    second: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """The area and the towns that a second map gains and loses against a first, level by level.

    Attributes
    ----------
    layer
        ``"cleared"`` or ``"contours"``, in both maps.
    shared_km2, shared
        The land that both maps cover. Longitudes are continuous and may pass 180°.
    warnings
        Sentences on what was not compared, and on what could make the figures mislead.
    """

    first: ComparedMap
    second: ComparedMap
    layer: str
    shared_km2: float
    levels: tuple[LevelChange, ...]
    differences: tuple[Difference, ...]
    warnings: tuple[str, ...]
    credits: tuple[str, ...] = field(repr=False)
    shared: shapely.MultiPolygon = field(repr=False)

    @property
    def rule_notice(self) -> str | None:
        """The sentences for the top of every output. None if both maps follow No. 5.502."""
        first, second = self.first.rule.notice, self.second.rule.notice
        if first == second:
            return first and f"Both maps: {first}"
        sides = (("First", first), ("Second", second))
        return " ".join(f"{side} map: {notice}" for side, notice in sides if notice)

    def table(self) -> Columns:
        """Return the figures of all levels.

        Returns
        -------
        dict
            A list for each column, as `pandas.DataFrame` takes it. Names end in their units.
        """
        rows = [level.figures for level in self.levels]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def to_geodataframe(self, layer: str = "changes") -> "GeoDataFrame":
        """Return a layer as a GeoDataFrame.

        Parameters
        ----------
        layer
            ``"changes"``, ``"towns"`` or ``"land"``.

        Returns
        -------
        geopandas.GeoDataFrame
            That layer of the GeoPackage, in EPSG:4326 and cut at 180°.
        """
        return geodataframe(*self.layer_table(layer))

    def layer_table(self, layer: str) -> tuple[Sequence[Any] | Shapes, Columns]:
        """Return a layer's geometries and its columns."""
        changes = [(level, word) for level in self.levels for word in ("gained", "lost")]
        if layer == "changes":
            figures = [level.figures for level, _ in changes]
            per_change = {
                "area_km2": "{}_km2",
                "towns": "towns_{}",
                "town_dwellers": "town_dwellers_{}",
            }
            of_level = ("loss_db", "diameter_m", "eirp_dbw")
            names = [f"{side}_{name}" for name in of_level for side in ("first", "second")]
            return [getattr(level, word) for level, word in changes], {
                "level": [level.name for level, _ in changes],
                "change": [word for _, word in changes],
                **{
                    name: [level.figures[key.format(word)] for level, word in changes]
                    for name, key in per_change.items()
                },
                **{name: [float(row[name]) for row in figures] for name in names},
            }
        if layer == "towns":
            rows = [
                (town, level.name, word)
                for level, word in changes
                for town in getattr(level, f"towns_{word}")
            ]
            return [shapely.Point(town.lon_deg, town.lat_deg) for town, _, _ in rows], {
                "name": [town.name for town, _, _ in rows],
                "population": np.array([town.population for town, _, _ in rows], np.int64),
                "level": [name for _, name, _ in rows],
                "change": [word for _, _, word in rows],
            }
        if layer == "land":
            return [self.shared, self.first.unshared, self.second.unshared], {
                "mapped_in": ["both", "first", "second"],
                "area_km2": [self.shared_km2, self.first.unshared_km2, self.second.unshared_km2],
            }
        raise InputError(f"There is no layer {layer!r}. Give changes, towns or land.")
