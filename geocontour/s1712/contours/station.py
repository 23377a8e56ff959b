"""The antenna that a map is drawn for: where it points, and what that assumes."""

import functools
import math

import numpy as np
import shapely

from geocontour.antenna import Pattern
from geocontour.antenna.earth_station import S580, SMALLEST_S580_M
from geocontour.antenna.pattern import match_name
from geocontour.assumptions import ANTENNA_GAIN, ANTENNA_HEIGHT, LOW_ARC, Assumption
from geocontour.errors import InputError
from geocontour.gso import visible_offset_deg
from geocontour.s1712.standard.limits import (
    FAR_ANGLE_DEG,
    FAR_GAIN_DBI,
    discrimination_db,
    far_gain_dbi,
)
from geocontour.s1712.standard.pfd_rule import Rule
from geocontour.s1712.study.settings import ContourStudy
from geocontour.search.branch.satellites import Pointing
from geocontour.typing import Floats


def study_pointing(study: ContourStudy) -> tuple[Pattern | None, Pointing | None]:
    """Return the study's own dish if it is pointed, and the pointing.

    An arc without a dish stands for every small dish: at each angle it has the highest gain of any.
    """
    rule = study.rule
    if not (study.satellite_deg or study.arc):
        _check_unused_pattern(study)
        return None, None
    diameters_m = [study.diameter_m] if study.diameter_m else _every_dish_m(rule)
    dishes = {d: rule.pattern(study.pattern, diameter_m=d) for d in diameters_m[:1]}
    pattern = dishes[diameters_m[0]]
    if pattern.path and not study.diameter_m:
        raise InputError("A pattern from a file is that of one dish. Add diameter_m, or remove it.")
    dishes |= {d: rule.pattern(study.pattern, diameter_m=d) for d in diameters_m[1:]}
    excess_db = functools.partial(_excess_db, dishes)
    pointing = Pointing(satellite_deg=study.satellite_deg, arc=study.arc, excess_db=excess_db)
    return pattern if study.diameter_m else None, pointing


def _check_unused_pattern(study: ContourStudy) -> None:
    """Refuse a pattern that may have more gain than a map without a pointing takes."""
    if match_name(study.pattern, (S580,)):
        return
    remedy = "To use --pattern, add --satellite or --min-elevation; or remove it."
    if study.rule.min_diameter_m < SMALLEST_S580_M:
        raise InputError(
            "Without a pointing, a map takes the pattern of Appendix 8 for the smallest dishes. "
            + remedy
        )
    diameter_m = study.diameter_m or study.rule.min_diameter_m
    pattern = study.rule.pattern(study.pattern, diameter_m=diameter_m)
    far_deg = np.linspace(FAR_ANGLE_DEG + 0.01, 180, 13_200)
    # The pattern may be that of a larger dish, whose class is also taken at -10 dBi.
    over_db = pattern.gain_dbi(far_deg).max() - FAR_GAIN_DBI
    if (excess_db := max(_excess_db({diameter_m: pattern}, far_deg).max(), over_db)) > 0.05:
        raise InputError(
            f"Far off its axis, this pattern has up to {excess_db:.1f} dB more gain than a map "
            f"without a pointing takes. {remedy}"
        )


def _every_dish_m(rule: Rule) -> list[float]:
    """Return diameters that stand for all of a rule's: 0.1 m apart, and 0.01 m for the smallest."""
    low, high = rule.min_diameter_m, rule.max_diameter_m
    smallest = np.arange(low, min(SMALLEST_S580_M, high), 0.01).tolist()
    low = min(max(low, SMALLEST_S580_M), high)
    return smallest + np.linspace(low, high, math.ceil((high - low) * 10 - 1e-9) + 1).tolist()


def small_dish_note(rule: Rule, pattern: str) -> list[str]:
    """Say which pattern a map's dishes have where they are too small for S.580-6."""
    if rule.min_diameter_m >= SMALLEST_S580_M or not match_name(pattern, (S580,)):
        return []
    return [
        f"{S580} does not cover a dish under {SMALLEST_S580_M:.2f} m. Such dishes have the pattern "
        "of Appendix 8 to the Radio Regulations, with more gain far off the axis: "
        f"{far_gain_dbi(rule.min_diameter_m):.1f} dBi at {rule.min_diameter_m:g} m. Their e.i.r.p. "
        "allows for that."
    ]


def _excess_db(dishes: dict[float, Pattern], off_axis_deg: Floats) -> Floats:
    """Return the most by which one of some dishes discriminates less than Table 1 says."""
    each = (
        pattern.gain_dbi(off_axis_deg) - pattern.peak_gain_dbi + discrimination_db(diameter_m)
        for diameter_m, pattern in dishes.items()
    )
    return functools.reduce(np.maximum, each)


def check_visible(pointing: Pointing, area: shapely.MultiPolygon) -> list[str]:
    """Refuse a satellite or an arc that no part of an area sees; say if a part does not."""
    notes, outline = [], shapely.get_coordinates(shapely.segmentize(area, 0.1)).T
    for satellite in pointing.satellite_deg:
        visible = Pointing(satellite_deg=(satellite,)).is_visible(*outline)
        if not visible.any():
            raise InputError(
                f"The satellite at {satellite:g}° is below the horizon in the whole area. "
                "Check its longitude: east is positive."
            )
        if not visible.all():
            notes.append(
                f"Nothing is cleared where the satellite at {satellite:g}° is not in view."
            )
    if pointing.arc and not (visible := pointing.is_visible(*outline)).all():
        if not visible.any():
            raise InputError(
                f"No part of the area has {pointing.arc.description}. Lower min_elevation_deg, or "
                "check arc_deg: it runs from west to east, and east is positive."
            )
        notes.append(f"Nothing is cleared where there is not {pointing.arc.description}.")
    return notes


def station_notes(
    study: ContourStudy, pattern: Pattern | None, area: shapely.MultiPolygon
) -> list[str]:
    """Return what a map assumes of the antenna."""
    height = Assumption(
        f"The contours are for an antenna {study.height_m[0]:g} m above the ground, unshielded.",
        kind=ANTENNA_HEIGHT,
    )
    small = [
        Assumption(text, kind=ANTENNA_GAIN) for text in small_dish_note(study.rule, study.pattern)
    ]
    if pattern is None and study.arc:
        text = (
            f"The contours are for a dish of any class with the pattern {study.pattern}, pointed "
            f"at {study.arc.description}. The loss raster does not count the pointing."
        )
        return [height, Assumption(text, kind=ANTENNA_GAIN), *small]
    if pattern is None:
        unused = f"Without a pointing, the pattern {study.pattern} changes nothing in this map."
        return [
            height,
            *[unused] * (not match_name(study.pattern, (S580,))),
            *_low_arc_note(area),
            Assumption(
                "The gain towards the boundary is taken as -10 dBi, which needs the satellite 48° "
                "or more above the local horizon.",
                kind=ANTENNA_GAIN,
                advice="For a lower one, give --min-elevation, or check the site.",
            ),
            *small,
        ]
    satellites = ", ".join(f"{longitude:g}°" for longitude in study.satellite_deg) + " east"
    return [
        height,
        f"The contours are for a {study.diameter_m:g} m dish with the pattern {pattern.name}, "
        f"pointed at {study.arc.description if study.arc else satellites}. The loss raster does "
        "not count the pointing.",
        *pattern.assumptions,
    ]


def _low_arc_note(area: shapely.MultiPolygon) -> list[str]:
    _, south, _, north = area.bounds
    if visible_offset_deg(lat_deg=max(-south, north), elevation_deg=FAR_ANGLE_DEG) is not None:
        return []
    nowhere = visible_offset_deg(lat_deg=max(south, -north, 0), elevation_deg=FAR_ANGLE_DEG) is None
    text = (
        f"No satellite is {FAR_ANGLE_DEG:g}° high from {'any' if nowhere else 'a part'} of this "
        "area. A real dish there has more gain towards the horizon than these zones allow."
    )
    advice = "Add --min-elevation, such as 15, for zones that hold for every satellite so high."
    return [Assumption(text, kind=LOW_ARC, advice=advice)]
