"""The comparison of two maps, within the land that both cover."""

from collections.abc import Sequence
from typing import Any, Final

import numpy as np
import shapely

from geocontour.errors import InputError
from geocontour.geo.measure import area_km2, polygons_of, repair_shapes, shift_east
from geocontour.geo.towns import TOWNS_CREDIT
from geocontour.progress import Progress, silent
from geocontour.s1712.comparison.differences import differences_between
from geocontour.s1712.comparison.pairs import Pair, pair_levels, same_loss
from geocontour.s1712.comparison.result import (
    ComparedMap,
    Comparison,
    Difference,
    LevelChange,
    LevelSide,
    Town,
)
from geocontour.s1712.contours.layers import Contour, ContourLayers, check_zone_layer

_SLIVER_DEG2: Final = 1e-12  # about 0.01 m²: what rounding leaves between edges that coincide
_QUICK_VERTICES: Final = 200_000
_TERRAIN: Final = ("dem", "terrain file")
_GRID_SETTINGS: Final = ("grid_km", "refine", *_TERRAIN)


def compare_contours(
    first: ContourLayers,
    second: ContourLayers,
    *,
    layer: str = "cleared",
    pairs: Sequence[tuple[str, str]] = (),
    labels: tuple[str, str] = ("", ""),
    progress: Progress = silent,
) -> Comparison:
    """Find the area and the towns that a second map gains and loses against a first.

    The maps may differ in their rule, antenna height, terrain, grid or extent. Land that only one
    of them covers is neither gained nor lost.

    Parameters
    ----------
    first, second
        Maps from `compute_contours` or `read_contours`.
    layer
        ``"cleared"`` or ``"contours"``.
    pairs
        The levels to compare, each as its name in the first map and in the second. Without them,
        levels are matched by their loss, and the rest by their name.
    labels
        What to call the two maps in outputs, such as the names of their files.
    progress
        Called with a task's name, the work done and the total.

    Returns
    -------
    Comparison
        For each level, the land gained and lost in km², its towns, and the e.i.r.p. in dBW per
        10 MHz that the level allows in each map.

    Raises
    ------
    InputError
        If the maps have no land or no level in common.

    See Also
    --------
    write_comparison, plot_comparison
    """
    check_zone_layer(layer)
    if not isinstance(first, ContourLayers) or not isinstance(second, ContourLayers):
        raise InputError("Give two maps, from compute_contours or read_contours.")
    # Across 180°, two files may count their longitudes from different turns.
    east_deg = 360.0 * round((_middle_deg(first) - _middle_deg(second)) / 360)
    lands = first.territory, shift_east(second.territory, east_deg)
    is_same = lands[0].equals_exact(lands[1], 0)
    shared = lands[0] if is_same else _overlay(shapely.intersection, *lands)
    if shared.is_empty:
        raise InputError(
            f"The maps have no land in common: the first is of {first.name}, and the second of "
            f"{second.name}. Give two maps whose countries and boxes overlap."
        )
    matched = pair_levels(getattr(first, layer), getattr(second, layer), pairs)
    vertices = shapely.get_num_coordinates([level.geometry for pair in matched for level in pair])
    progress = progress if vertices.sum() > _QUICK_VERTICES else silent
    dishes_m = _dish_m(first), _dish_m(second)
    towns, levels = _towns(first, second, east_deg), []
    for one, other in matched:
        zones = [one.geometry, shift_east(other.geometry, east_deg)]
        zones = zones if is_same else [_overlay(shapely.intersection, z, shared) for z in zones]
        sides = _side(first, one, zones[0], dishes_m), _side(second, other, zones[1], dishes_m)
        levels.append(_change(*sides, towns))
        progress("Comparing the levels", len(levels), len(matched))
    maps = _map(first, labels[0], *lands), _map(second, labels[1], *lands[::-1])
    differences = differences_between(first, second)
    credits = (credit for source in (first, second) for credit in getattr(source, "credits", ()))
    return Comparison(
        first=maps[0],
        second=maps[1],
        layer=layer,
        shared_km2=area_km2(shared),
        levels=tuple(levels),
        differences=differences,
        warnings=(*_left_out(maps, layer, matched), *_cautions(levels, matched, differences)),
        credits=tuple(dict.fromkeys((*credits, TOWNS_CREDIT))),
        shared=shared,
    )


def _middle_deg(source: ContourLayers) -> float:
    west, _, east, _ = source.territory.bounds
    return float(west + east) / 2


def _overlay(operation: Any, one: shapely.MultiPolygon, other: shapely.MultiPolygon) -> Any:
    if operation is shapely.difference and one.equals_exact(other, 0):
        return shapely.MultiPolygon()
    try:
        parts = polygons_of(operation(one, other))
    except shapely.errors.GEOSException:  # a shape that was edited by hand
        parts = polygons_of(operation(repair_shapes(one), repair_shapes(other)))
    parts = parts[shapely.area(parts) > _SLIVER_DEG2]
    return shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()


def _map(
    source: ContourLayers, label: str, own: shapely.MultiPolygon, other: shapely.MultiPolygon
) -> ComparedMap:
    unshared = _overlay(shapely.difference, own, other)
    return ComparedMap(
        name=source.name,
        label=label,
        rule=source.rule,
        unshared_km2=area_km2(unshared),
        unshared=unshared,
        source=source,
    )


def _dish_m(source: ContourLayers) -> float:
    return float(source.settings.get("diameter_m") or source.rule.min_diameter_m)


def _side(
    source: ContourLayers, level: Contour, zone: shapely.MultiPolygon, dishes_m: Sequence[float]
) -> LevelSide:
    *by_class, own_dbw = source.eirp_fields(level).values()
    allowed = {
        diameter_m: dbw
        for dishes, dbw in zip(source.rule.dish_classes, by_class, strict=True)
        for diameter_m in sorted({dishes.smallest_m, *dishes_m})
        if dbw is not None and dishes.smallest_m <= diameter_m < dishes.below_m
    }
    if own_dbw is not None:
        allowed[_dish_m(source)] = own_dbw
    return LevelSide(
        name=level.name,
        loss_db=level.loss_db,
        area_km2=area_km2(zone),
        diameter_m=_dish_m(source),
        max_eirp_dbw=allowed,
        geometry=zone,
    )


def _towns(first: ContourLayers, second: ContourLayers, east_deg: float) -> list[Town]:
    """Return the towns of either map, the largest first. Where both have one, the first counts."""
    found: list[Town] = []
    for towns, shift_deg in ((first.towns, 0.0), (second.towns, east_deg)):
        taken = {(round(town.lon_deg, 6), round(town.lat_deg, 6)) for town in found}
        columns = towns.name, towns.population, towns.lon + shift_deg, towns.lat
        found += [
            Town(name=name, population=people, lat_deg=lat, lon_deg=lon)
            for name, people, lon, lat in zip(*(c.tolist() for c in columns), strict=True)
            if (round(lon, 6), round(lat, 6)) not in taken
        ]
    return sorted(found, key=lambda town: -town.population)


def _change(first: LevelSide, second: LevelSide, towns: Sequence[Town]) -> LevelChange:
    gained = _overlay(shapely.difference, second.geometry, first.geometry)
    lost = _overlay(shapely.difference, first.geometry, second.geometry)
    lon, lat = [town.lon_deg for town in towns], [town.lat_deg for town in towns]
    before, after = (shapely.contains_xy(side.geometry, lon, lat) for side in (first, second))
    shapely.destroy_prepared([first.geometry, second.geometry])
    return LevelChange(
        first=first,
        second=second,
        gained_km2=area_km2(gained),
        lost_km2=area_km2(lost),
        towns_gained=tuple(towns[i] for i in np.flatnonzero(after & ~before).tolist()),
        towns_lost=tuple(towns[i] for i in np.flatnonzero(before & ~after).tolist()),
        gained=gained,
        lost=lost,
    )


def _left_out(maps: Sequence[ComparedMap], layer: str, matched: Sequence[Pair]) -> list[str]:
    notes = []
    if maps[0].name != maps[1].name:
        notes.append(
            f"The first map is of {maps[0].name}, and the second of {maps[1].name}. Each keeps its "
            "distance from its own boundary."
        )
    for index, (side, one) in enumerate(zip(("first", "second"), maps, strict=True)):
        if one.unshared_km2 >= 0.05:
            notes.append(
                f"Only the {side} map covers {one.unshared_km2:,.1f} km². That land is neither "
                "gained nor lost, and is in none of the figures."
            )
        used = {pair[index].name for pair in matched}
        if unused := [level.name for level in getattr(one.source, layer) if level.name not in used]:
            notes.append(f"These levels of the {side} map are not compared: {', '.join(unused)}.")
    return notes


def _cautions(
    levels: Sequence[LevelChange], matched: Sequence[Pair], differences: Sequence[Difference]
) -> list[str]:
    notes, differing = [], {difference.name for difference in differences}
    if unequal := [
        lv.name for lv, pair in zip(levels, matched, strict=True) if not same_loss(*pair)
    ]:
        notes.append(f"These levels stand for another loss in each map: {', '.join(unequal)}.")
    if {"pfd_limit_db", "min_diameter_m", "diameter_m"} & differing and any(
        abs(level.first.eirp_dbw - level.second.eirp_dbw) > 0.1 for level in levels
    ):
        notes.append(
            "A level is a loss. Under another limit, or for another dish, the same loss allows "
            "another e.i.r.p., so the same land is not worth the same. To compare the land for one "
            "station, map both with its --diameter and --eirp."
        )
    if differing.intersection(_GRID_SETTINGS):
        notes.append(
            "The maps may have different grids. Thin strips along the edges of a zone may come "
            "from that alone."
        )
    if differing.intersection(_TERRAIN):
        notes.append(
            "Land without terrain in one map is in no zone there, and may show as a change."
        )
    return notes
