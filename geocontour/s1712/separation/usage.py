"""Which settings each use of Method 1 takes. It shares its settings with the site check."""

import dataclasses
from collections.abc import Sequence
from typing import Final

from geocontour.errors import InputError
from geocontour.s1712.separation.study import SeparationStudy, flag

_CURVES: Final = {
    "horizon_eirp_dbw",
    "diameter_m",
    "eirp_dbw",
    "feed_density_dbw",
    "carrier",
    "pattern",
    "shielding_db",
    "time_percent",
    "pfd_limit_db",
    "min_diameter_m",
    "y_db",
}
_PATH: Final = {"distance_km", "boundary", "horizon_angle_mrad", "lat_deg"}
_OUTLINE: Final = {
    "country",
    "country_layer",
    "country_where",
    "low_water_line",
    "borders",
    "agreement",
}
_SITE: Final = {
    "lat_deg",
    "lon_deg",
    "satellite_deg",
    "arc_deg",
    "min_elevation_deg",
    "azimuth_deg",
    "elevation_deg",
    "shielding_table",
    "receiver_spacing_km",
    "refine_receivers",
}
_STEP_B: Final = {"ground_m", "height_m", "delta_n", "refractivity"}
_SITE_CHECK_ONLY: Final = {"name", "remedies", "search_radius_km", "stations_layer", "encoding"}
# Method 3 would give another loss with these, and the curves cannot.
_FIXED_IN_THE_CURVES: Final = ("frequency_ghz", "pressure_hpa", "temperature_c")


def unused_settings(study: SeparationStudy, *, with_zone: bool) -> list[str]:
    """Return the settings that are not at their default, and have no part in the result."""
    fields = dataclasses.fields(study)
    used = _CURVES | (_OUTLINE if with_zone or study.has_site else set())
    if study.has_site:
        used |= _SITE
    if study.distance_km is not None:
        used |= _PATH
    if study.ground_m is not None and (with_zone or study.has_site or study.distance_km):
        used |= _STEP_B
    if study.has_site and study.dem:
        used = {field.name for field in fields} - _SITE_CHECK_ONLY
    return [f.name for f in fields if f.name not in used and getattr(study, f.name) != f.default]


def refuse_unused(names: Sequence[str]) -> None:
    """Refuse the first of some unused settings, and say what would put it to use."""
    if not names:
        return
    name = names[0]
    needs = "a site with terrain (--lat, --lon and --dem)"
    if name in _OUTLINE:
        needs = "a site (--lat and --lon) or a zone (-o ZONE.gpkg)"
    elif name in _SITE:
        needs = "a site (--lat and --lon)"
    elif name in _STEP_B:
        needs = "step B (--ground, with --distance, a site or a zone) or a site with --dem"
    raise InputError(f"{flag(name)} is used only for {needs}. Add that, or remove it.")


def unused_note(study: SeparationStudy, *, with_zone: bool) -> tuple[str, ...]:
    """Return a sentence on the unused settings. Refuse those that would change the loss."""
    unused = unused_settings(study, with_zone=with_zone)
    refuse_unused([name for name in unused if name in _FIXED_IN_THE_CURVES])
    return (f"These settings have no part in this result: {', '.join(unused)}.",) if unused else ()
