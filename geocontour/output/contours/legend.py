"""The colours and words that explain a contour study, alike in QGIS, maps, pages and exports."""

import math
from typing import Final, Literal

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.antenna.earth_station import SMALLEST_S580_M
from geocontour.assumptions import (
    ANTENNA_GAIN,
    ANTENNA_HEIGHT,
    BOUNDARY_ERROR,
    COARSE_TERRAIN,
    LOW_ARC,
    TERRAIN_ERROR,
    Assumption,
)
from geocontour.errors import InputError
from geocontour.geo.outlines.world import WORLD_CREDIT
from geocontour.geo.towns import TOWNS_CREDIT
from geocontour.output.contours.stored import StoredContours
from geocontour.s1712.contours.layers import ZONE_LAYERS
from geocontour.s1712.contours.result import Contour
from geocontour.s1712.contours.station import small_dish_note
from geocontour.s1712.standard.limits import DishClass
from geocontour.s1712.study.settings import LEAST_USUAL_REFINE

SEA: Final = "#dcebf5"
OTHER_LAND: Final = "#dedede"
NOT_CLEARED: Final = "#fffaf0"
COAST: Final = "#0b4a7a"
LAND_BORDER: Final = "#b2182b"
OUTLINE: Final = "#6b6b6b"

# Each is darker than the last, so their order survives any colour blindness and a grey print.
_RAMP: Final = ("#fbe98a", "#c3e07e", "#80cb90", "#45aba3", "#4484b8", "#5f58a8")

_FINE_GRID_KM: Final = 1.0  # about the default
_ARE_CONDITIONS: Final = (LOW_ARC, TERRAIN_ERROR, BOUNDARY_ERROR, COARSE_TERRAIN)
_SAID_AS_CONDITIONS: Final = (ANTENNA_HEIGHT, ANTENNA_GAIN, *_ARE_CONDITIONS)

Zones = Literal["cleared", "contours"]
"""The layer whose levels a map fills."""

CLEARED_MEANS: Final = (
    "Where every computed point reaches the level, allowing for the errors of the terrain and the "
    "boundary. A site between "
    "the points can still fall short."
)
CONTOURS_MEAN: Final = (
    "Interpolated between grid points, as S.1712 draws them. In hills a site inside may fall short."
)
CONTOURS_CAUTION: Final = (
    "The colours are S.1712's own contours, interpolated between grid points. They are not the "
    "cleared zones: in hills a site inside a contour may fall short, so check each site."
)


def check_zones(zones: str, *, contours: bool = True) -> None:
    """Refuse a choice of what to fill that names no layer, or a layer that is switched off."""
    if zones not in ZONE_LAYERS:
        raise InputError(f"zones = {zones!r} is not known. Give 'cleared' or 'contours'.")
    if zones == "contours" and not contours:
        raise InputError("--zones contours fills what --no-contours hides. Remove one of them.")


def level_colours(count: int) -> list[str]:
    """Return a colour for each of `count` levels, lightest first.

    >>> level_colours(2)
    ['#c3e07e', '#4484b8']
    """
    ends = {1: (2, 2), 2: (1, 4)}.get(count, (0, len(_RAMP) - 1))
    ramp = np.array([list(bytes.fromhex(colour[1:])) for colour in _RAMP])
    places = np.linspace(*ends, count)
    mixed = np.transpose([np.interp(places, range(len(ramp)), channel) for channel in ramp.T])
    return [_hex(colour) for colour in mixed]


def line_colour(colour: str) -> str:
    """Return the darker shade in which a level's interpolated contour is drawn."""
    return _hex(0.55 * np.array(list(bytes.fromhex(colour[1:]))))


def level_label(level: Contour) -> str:
    """Name a level and its loss, unless the name is the loss."""
    loss = loss_text(level.loss_db)
    return f"{loss} dB" if level.name in (loss, f"{loss} dB") else f"{level.name} ({loss} dB)"


def loss_text(loss_db: float) -> str:
    """Return a level's loss to at most two decimals."""
    return f"{round(loss_db, 2):g}"


def class_label(dishes: DishClass) -> str:
    """Return a dish class's range of diameters."""
    return f"{dishes.smallest_m:g} to <{dishes.below_m:g} m"


def eirp_by_dish(stored: StoredContours, level: Contour) -> dict[str, float]:
    """Return a level's highest e.i.r.p. under the heading of each dish that it holds for."""
    own = f"{stored.settings.get('diameter_m') or 0:g} m"
    headings = [*map(class_label, stored.rule.dish_classes), own]
    values = stored.eirp_fields(level).values()
    return {key: dbw for key, dbw in zip(headings, values, strict=True) if dbw is not None}


def subtitle(stored: StoredContours, zones: Zones = "cleared") -> str:
    """Say what a map shows."""
    may = "could" if stored.rule.changes else "may"
    shown = {
        "cleared": f"Where small earth stations {may} transmit",
        "contours": "S.1712's interpolated contours for earth stations",
    }[zones]
    return f"{shown} in 13.75–14 GHz, with the antenna {stored.height_m:g} m above ground"


def empty_levels(stored: StoredContours, zones: Zones = "cleared") -> list[str]:
    """Return a note that names the empty levels, if any, and gives the highest loss reached."""
    empty = [level for level in getattr(stored, zones) if level.geometry.is_empty]
    if not empty or stored.highest_loss_db is None:
        return []
    *others, last = map(level_label, empty)
    names = f"Levels {', '.join(others)} and {last} are" if others else f"Level {last} is"
    capped = "at least " * (stored.highest_loss_db > stored.ceiling_db - 1e-3)
    note = (
        f"{names} empty. The highest loss reached on the grid is {capped}"
        f"{math.floor(stored.highest_loss_db * 10 + 1e-3) / 10:.1f} dB"
        f"{', with the pointing counted' * bool(stored.pointed or stored.arc)}."
    )
    if stored.highest_loss_db >= empty[0].loss_db:
        note += " The places that reach an empty level are too small or too uncertain to show."
    return [note]


def grid_warning(stored: StoredContours) -> list[str]:
    """Return a warning if the grid is coarser than the one that ``cleared`` was audited on."""
    grid_km, refine = stored.settings.get("grid_km") or 0, stored.settings.get("refine")
    if grid_km > _FINE_GRID_KM:
        cause = f"is coarse, at {grid_km:g} km"
    elif refine is not None and refine < LEAST_USUAL_REFINE:
        cause = "is refined less than by default"
    else:
        return []
    return [
        f"The grid {cause}. A hilltop between its points may fall short even inside a zone: check "
        "such a site."
    ]


def conditions(stored: StoredContours, zones: Zones = "cleared") -> list[str]:
    """Return the sentences without which a zone must not be relied on."""
    settings = stored.settings
    small = small_dish_note(stored.rule, str(settings.get("pattern")))
    if stored.pointed:
        satellites = ", ".join(longitude_text(lon) for lon in settings["satellite_deg"])
        satellites = stored.arc.description if stored.arc else satellites
        pattern = str(settings.get("pattern")).replace("\\", "/").rpartition("/")[2]
        if small and settings["diameter_m"] < SMALLEST_S580_M:
            pattern = "of Appendix 8"
        small = []
        antenna = (
            f"The zones hold only for a {settings['diameter_m']:g} m dish with the pattern "
            f"{pattern}, pointed at {satellites}."
        )
    elif stored.arc:
        antenna = (
            f"The zones hold for a dish of any class with the pattern {settings['pattern']}, "
            f"pointed at {stored.arc.description}."
        )
    else:
        antenna = (
            "The antenna's gain towards the boundary is taken as −10 dBi, which holds 48° or more "
            "off its axis. A dish that points lower than 48° above its horizon can exceed that: "
            "check the site with its satellite."
        )
    return [
        *([CONTOURS_CAUTION] if zones == "contours" else []),
        f"The zones are for an unshielded antenna {stored.height_m:g} m above ground, and do not "
        "hold for a higher one.",
        antenna,
        *small,
        _limit(stored),
        *(
            note.text
            for note in map(Assumption.of, stored.assumptions)
            if note.kind in _ARE_CONDITIONS
        ),
        *grid_warning(stored),
        *empty_levels(stored, zones),
    ]


def _limit(stored: StoredContours) -> str:
    rule = stored.rule
    source, where = "that of Radio Regulations No. 5.502:", "on the coast and the land borders"
    if rule.changes:
        source = "that of a what-if rule, not of Radio Regulations No. 5.502:"
        where = (
            f"at {rule.coast_receiver_height_m:g} m on the coast and "
            f"{rule.land_receiver_height_m:g} m on the land borders"
        )
    agreed = ", except where other terms were agreed" if stored.settings.get("agreement") else ""
    band = "13.772–13.778" if rule.non_gso else "13.77–13.78"
    return (
        f"The limit is {source} −{-rule.pfd_limit_db:g} dB(W/(m² · 10 MHz)) {where}, for "
        f"{rule.time_percent:g} % of the time{agreed}. No. 5.503 also limits a carrier in "
        f"{band} GHz."
    )


def assumptions(stored: StoredContours) -> list[str]:
    """Return the study's assumptions, less advice on flags and what `conditions` already says."""
    notes = map(Assumption.of, stored.assumptions)
    return [note.text for note in notes if note.kind not in _SAID_AS_CONDITIONS]


def sources(stored: StoredContours) -> list[str]:
    """Return the data credits, the method and the product. Neighbours are the bundled outlines."""
    credited = any("Natural Earth" in credit for credit in stored.credits)
    return [
        *stored.credits,
        *([] if credited else [WORLD_CREDIT]),
        *([TOWNS_CREDIT] if len(stored.towns) else []),
        "The boundaries shown carry no legal standing.",
        f"Computed by geocontour {stored.product_version}, following ITU-R S.1712 (Method 2) with "
        f"{stored.model_edition}.",
    ]


def longitude_text(lon_deg: float) -> str:
    """Write a longitude with its hemisphere.

    >>> longitude_text(181.5), longitude_text(180)
    ('178.5°W', '180°')
    """
    lon_deg = round(wrap_deg(lon_deg), 6)
    return f"{abs(lon_deg):g}°" + ("" if lon_deg % 180 == 0 else "E" if lon_deg > 0 else "W")


def latitude_text(lat_deg: float) -> str:
    """Write a latitude with its hemisphere."""
    lat_deg = round(lat_deg, 6)
    return f"{abs(lat_deg):g}°" + ("" if lat_deg == 0 else "N" if lat_deg > 0 else "S")


def _hex(channels: np.ndarray) -> str:
    return "#" + np.rint(channels).astype(np.uint8).tobytes().hex()
