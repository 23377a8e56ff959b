"""The layers of a contour study, alike for a fresh result and for one read from its file."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.antenna.arc import Arc, arc_or_sky
from geocontour.antenna.sky import Sky
from geocontour.errors import InputError
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.measure import Shapes
from geocontour.geo.vectors.frames import Columns, geodataframe
from geocontour.s1712.contours.towns import Towns
from geocontour.s1712.standard.limits import DishClass
from geocontour.s1712.standard.pfd_rule import Rule

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

ZONE_LAYERS: Final = ("cleared", "contours")
LAYERS: Final = (*ZONE_LAYERS, "receivers", "territory", "towns")


@dataclass(frozen=True, kw_only=True)
class Contour:
    """The area where the least loss to the boundary is at least `loss_db`. It may be empty."""

    name: str
    loss_db: float
    geometry: shapely.MultiPolygon
    area_km2: float


def check_zone_layer(layer: str) -> None:
    """Refuse a name that is not one of `ZONE_LAYERS`."""
    if layer not in ZONE_LAYERS:
        raise InputError(f"layer = {layer!r} is not known. Give 'cleared' or 'contours'.")


def class_field(dishes: DishClass) -> str:
    """Return the name of the field that holds a dish class's highest e.i.r.p.

    >>> class_field(Rule().dish_classes[0])
    'max_eirp_dbw_1m2'
    """
    return f"max_eirp_dbw_{float(dishes.smallest_m)}".replace(".", "m")


class ContourLayers:
    """What `ContourMap` and `StoredContours` have in common."""

    settings: Mapping[str, Any]
    name: str
    territory: shapely.MultiPolygon
    area_km2: float
    contours: tuple[Contour, ...]
    cleared: tuple[Contour, ...]
    receivers: Receivers
    towns: Towns

    @property
    def pointed(self) -> bool:
        """Whether the levels count the study's own dish, pointed at its satellites."""
        return bool(
            self.settings.get("satellite_deg") or (self.arc and self.settings.get("diameter_m"))
        )

    @property
    def arc(self) -> Arc | Sky | None:
        """The part of the GSO arc or of the sky at which the antennas may point, if any."""
        return arc_or_sky(self.settings)

    @functools.cached_property
    def rule(self) -> Rule:
        """The rule that the map was made under. Its `notice` says if it is not No. 5.502."""
        return Rule.from_settings(self.settings)

    @functools.cached_property
    def town_levels(self) -> dict[str, NDArray[np.intp]]:
        """For ``cleared`` and ``contours``: how many levels hold the centre of each town."""
        return {
            layer: self.towns.levels_reached([level.geometry for level in getattr(self, layer)])
            for layer in ZONE_LAYERS
        }

    def town_dwellers_percent(self, layer: str = "cleared") -> list[float | None]:
        """Return the share of the town dwellers who live in each level, counted by town centre.

        Parameters
        ----------
        layer
            ``"cleared"`` or ``"contours"``.

        Returns
        -------
        list
            A percentage for each level, lowest level first. Each is None if there is no town.
        """
        if layer not in self.town_levels:
            raise InputError(f"{layer!r} has no levels. Give 'cleared' or 'contours'.")
        people, reached = self.towns.population, self.town_levels[layer]
        return [
            float(100 * people[reached > index].sum() / people.sum()) if people.any() else None
            for index in range(len(self.cleared))
        ]

    def to_geodataframe(self, layer: str = "cleared") -> "GeoDataFrame":
        """Return a layer as a GeoDataFrame.

        Parameters
        ----------
        layer
            ``"cleared"``, ``"contours"``, ``"receivers"``, ``"territory"`` or ``"towns"``.

        Returns
        -------
        geopandas.GeoDataFrame
            The rows and fields of that layer of the GeoPackage. It is in EPSG:4326, and cut at
            180°. The name of each field ends in its unit.
        """
        return geodataframe(*self.layer_table(layer))

    def layer_table(self, layer: str) -> tuple[Sequence[Any] | Shapes, Columns]:
        """Return a layer's geometries, with continuous longitudes, and its columns."""
        if layer in ZONE_LAYERS:
            levels = getattr(self, layer)
            rows = [self.level_fields(level) for level in levels]
            texts = ("contour", "rule_notice")
            return [level.geometry for level in levels], {
                key: np.array([row[key] for row in rows], object if key in texts else float)
                for key in rows[0]
            }
        if layer == "receivers":
            receivers = self.receivers
            return shapely.points(receivers.lon, receivers.lat), {
                "id": np.arange(1, len(receivers) + 1, dtype=np.int32),
                "kind": np.where(receivers.is_coast, "coast", "land"),
                "neighbour": receivers.neighbour,
                "ground_m": receivers.ground_m,
                "height_m": receivers.height_m,
                "shift_km": receivers.shift_km,
            }
        if layer == "territory":
            return [self.territory], {"name": [self.name], "area_km2": [float(self.area_km2)]}
        if layer == "towns":
            names = np.array([None, *(level.name for level in self.cleared)], dtype=object)
            losses_db = np.array([np.nan, *(level.loss_db for level in self.cleared)])
            return shapely.points(self.towns.lon, self.towns.lat), {
                "name": self.towns.name,
                "population": self.towns.population,
                "zone": names[self.town_levels["cleared"]],
                "zone_loss_db": losses_db[self.town_levels["cleared"]],
                "contour": names[self.town_levels["contours"]],
            }
        raise InputError(f"There is no layer {layer!r}. Give one of {', '.join(LAYERS)}.")

    def level_fields(self, level: Contour) -> dict[str, Any]:
        """Return the attributes of a row of ``cleared`` or ``contours``."""
        return {
            "contour": level.name,
            "loss_db": float(level.loss_db),
            "area_km2": float(level.area_km2),
            **self.eirp_fields(level),
            **({"rule_notice": self.rule.notice} if self.rule.notice else {}),
        }

    def eirp_fields(self, level: Contour) -> dict[str, float | None]:
        """Return a level's highest e.i.r.p. by field. A pointed study has none for the classes.

        That of the study's own dish, if it has one, is rounded down to 0.01 dB.
        """
        by_class = {
            class_field(dishes): None if self.pointed else dishes.max_eirp_dbw(level.loss_db)
            for dishes in self.rule.dish_classes
        }
        own_dbw = None
        if (diameter_m := self.settings.get("diameter_m")) is not None:
            exact_dbw = level.loss_db - self.rule.required_loss_db(
                diameter_m=diameter_m, eirp_dbw=0
            )
            own_dbw = math.floor(exact_dbw * 100 + 1e-7) / 100
        return by_class | {"max_eirp_dbw_own_dish": own_dbw}
