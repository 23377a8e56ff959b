"""Stations drawn at random in a zone of a map."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from geocontour.errors import InputError, LimitError, did_you_mean
from geocontour.geo.outlines.territory import Territory
from geocontour.s1712.aggregate.fleet import Fleet
from geocontour.s1712.aggregate.study import AggregateStudy
from geocontour.s1712.contours.audit import Audited, random_sites
from geocontour.s1712.contours.layers import Contour, check_zone_layer
from geocontour.s1712.site.position import locate_in_territory
from geocontour.s1712.site.station import StationReader
from geocontour.s1712.station_list.columns import MAX_STATIONS
from geocontour.s1712.study.settings import POINTING, Study

# A setting that is given takes the place of these settings of the map.
_REPLACES = {
    "dem": ("dem_unit", "dem_offset_m"),
    "country": ("country_layer", "country_where"),
    "refractivity": ("delta_n", "n0"),
    "delta_n": ("refractivity",),
    "n0": ("refractivity",),
    "satellite_deg": POINTING,
    "azimuth_deg": POINTING,
    "arc_deg": ("satellite_deg", "non_gso"),
    "min_elevation_deg": ("satellite_deg",),
    "non_gso": ("satellite_deg", "arc_deg"),
}
_OF_THE_MAPS_RUN = ("threads", "ceiling_db")


def find_zone(source: Audited, zone: str | None, layer: str) -> Contour:
    """Return a level of a map by its name. It is an error if it holds no land."""
    check_zone_layer(layer)
    levels = {level.name: level for level in getattr(source, layer)}
    if zone is None and len(levels) > 1:
        raise InputError(f"The zone is missing. Give --zone with one of: {', '.join(levels)}.")
    zone = next(iter(levels)) if zone is None else zone
    alike = [name for name in levels if name.casefold() == zone.casefold()]
    if zone not in levels and len(alike) != 1:
        raise InputError(
            f"The map has no zone {zone!r}.{did_you_mean(zone, levels)} Its zones are: "
            f"{', '.join(levels)}."
        )
    level = levels[zone if zone in levels else alike[0]]
    if level.geometry.is_empty:
        filled = ", ".join(name for name, one in levels.items() if not one.geometry.is_empty)
        raise InputError(
            f"The zone {level.name} is empty in the layer {layer}, so no station can stand in it. "
            f"The zones with land are: {filled or 'none'}."
        )
    return level


def check_draw(count: int, seed: int) -> None:
    """Refuse a number of stations or a seed that is out of range."""
    if count > MAX_STATIONS:
        raise LimitError(f"{count:,} stations are too many. Draw at most {MAX_STATIONS:,}.")
    if count < 1 or seed < 0:
        raise InputError("Give a count of at least 1, and a seed that is not negative.")


def study_in_zone(
    source: Audited, level: Contour, settings: Mapping[str, Any]
) -> tuple[AggregateStudy, tuple[str, ...]]:
    """Return the map's settings with some changed, and sentences on those that were filled in."""
    given, mapped = AggregateStudy.named(settings), source.study
    if given.get("stations") is not None:
        raise InputError("Give either a list of stations or a zone to draw them in, not both.")
    dropped = {name for key, names in _REPLACES.items() if key in given for name in names}
    values = {
        field.name: getattr(mapped, field.name)
        for field in fields(Study)
        if field.name not in (*dropped, *_OF_THE_MAPS_RUN)
    }
    values |= {"height_m": mapped.height_m[0], "min_diameter_m": mapped.rule.min_diameter_m}
    values["eirp_dbw"] = None
    study, notes = AggregateStudy(**values | given), []
    has_power = study.eirp_dbw is not None or study.feed_density_dbw is not None
    if has_power or any((c.eirp_dbw, c.feed_density_dbw) != (None, None) for c in study.carrier):
        return study, ()
    if study.diameter_m is None:
        study = replace(study, diameter_m=study.rule.min_diameter_m)
        notes.append("No dish is given, so each is the smallest that the rule allows.")
    if mapped.eirp_dbw is not None and study.diameter_m == mapped.diameter_m:
        notes.append("No power is given, so each station has the e.i.r.p. of the map's study.")
        return replace(study, eirp_dbw=mapped.eirp_dbw), tuple(notes)
    needed_db = study.rule.required_loss_db(diameter_m=study.diameter_m or 0, eirp_dbw=0.0)
    notes.append("No power is given, so each station has the highest that the zone allows.")
    eirp_dbw = math.floor((level.loss_db - needed_db) * 100 + 1e-7) / 100
    return replace(study, eirp_dbw=eirp_dbw), tuple(notes)


def draw_fleet(
    study: AggregateStudy, territory: Territory, level: Contour, *, count: int, seed: int
) -> Fleet:
    """Spread equal stations evenly over a zone's area."""
    lon, lat = random_sites(level.geometry, count, seed)
    lon = territory.unwrap(lon)
    first = StationReader().station(replace(study.for_sites(), lat_deg=lat[0], lon_deg=0.0))
    places = zip(lon.tolist(), lat.tolist(), strict=True)
    stations = [replace(first, lon_deg=x, lat_deg=y) for x, y in places]
    fleet = Fleet(stations=stations, lines=range(1, count + 1), names=[""] * count, is_drawn=True)
    fleet.check_each(range(count), lambda index: locate_in_territory(stations[index], territory))
    return fleet
