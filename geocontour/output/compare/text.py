"""A comparison in words, alike on the screen and in files."""

from typing import Any, Final

from geocontour.output.contours.legend import CLEARED_MEANS, CONTOURS_MEAN, loss_text
from geocontour.s1712.comparison.result import ComparedMap, Comparison, LevelChange

GAINED_MEANS: Final = (
    "Gained land is in the level in the second map only, and lost land in the first."
)
TOWNS_MEAN: Final = "A town of 1,000 people or more counts by its centre."


def map_text(one: ComparedMap) -> str:
    """Name a map."""
    return f"{one.label} ({one.name})" if one.label else one.name


def layer_text(result: Comparison) -> str:
    """Say what the compared layer holds."""
    meaning = CLEARED_MEANS if result.layer == "cleared" else CONTOURS_MEAN
    return f"The layer {result.layer} is compared. {meaning}"


def difference_texts(result: Comparison) -> list[str]:
    """Return each difference between the two studies."""
    found = [f"{d.name}: {d.first} → {d.second}" for d in result.differences]
    return found or ["Nothing: the settings and the inputs are the same."]


def loss_change(level: LevelChange) -> str:
    """Return a level's loss, or both if they differ."""
    return " → ".join(dict.fromkeys(loss_text(s.loss_db) for s in (level.first, level.second)))


def eirp_change(level: LevelChange) -> str:
    """Say what a level allows in each map, to the dish of either."""
    sides, texts = (level.first, level.second), []
    for diameter_m in dict.fromkeys(side.diameter_m for side in sides):
        allowed = (side.max_eirp_dbw.get(diameter_m) for side in sides)
        both = dict.fromkeys("none" if dbw is None else f"{dbw:g} dBW" for dbw in allowed)
        texts.append(f"{diameter_m:g} m dish: {' → '.join(both)}")
    return "; ".join(texts)


def km2_text(km2: float) -> str:
    """Write an area, with a decimal if it is small."""
    return f"{km2:,.1f}" if 0 < km2 < 10 else f"{km2:,.0f}"


def main_values(result: Comparison) -> dict[str, Any]:
    """Return all but the shapes and the towns, for JSON and for the record."""
    sides = {
        side: {name: getattr(one, name) for name in ("name", "label", "rule", "unshared_km2")}
        for side, one in (("first", result.first), ("second", result.second))
    }
    levels = [
        level.figures
        | {"first_max_eirp_dbw": level.first.max_eirp_dbw}
        | {"second_max_eirp_dbw": level.second.max_eirp_dbw}
        for level in result.levels
    ]
    return {
        **sides,
        "layer": result.layer,
        "shared_km2": result.shared_km2,
        "levels": levels,
        "differences": result.differences,
        "warnings": result.warnings,
        "credits": result.credits,
    }
