"""What a reader must be told of a sum."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Final

import numpy as np

from geocontour.files import InputFile
from geocontour.s1712.aggregate.fleet import Fleet, doubt_warnings
from geocontour.s1712.aggregate.result import Aggregate
from geocontour.s1712.aggregate.study import AggregateStudy
from geocontour.s1712.contours.audit import Audited
from geocontour.s1712.contours.layers import Contour
from geocontour.s1712.site.station import Station
from geocontour.s1712.study.settings import Study
from geocontour.search.sums.summation import Transmitters

EACH_ALONE: Final = (
    "No. 5.502 limits each station alone, and sets no limit on a sum. This result clears no "
    "station and forbids none."
)
_MOVE_NO_ZONE: Final = (
    "eirp_dbw", "pfd_limit_db", "min_diameter_m", "max_diameter_m", "ceiling_db", "threads",
    "mirror",
)  # fmt: skip


def enhanced_together(study: AggregateStudy) -> str:
    """Say what adding the levels of single paths assumes."""
    return (
        f"Each path's level for {study.time_percent:g} % of the time is added. This assumes that "
        "all paths are enhanced together."
    )


def sum_assumptions(study: AggregateStudy, fleet: Fleet, stations: Transmitters) -> list[str]:
    """Return sentences on how the stations were added."""
    count, notes = len(fleet.stations), [enhanced_together(study), EACH_ALONE]
    without = count - len(np.unique(stations.bands.station))
    if without == count:
        notes.append("No station has a frequency, so all count in the same 10 MHz.")
    else:
        notes.append("Each point has the sum in its own worst 10 MHz. Polarizations are not used.")
        if without:
            notes.append(f"Stations without a frequency count in every 10 MHz: {without:,}.")
    if fleet.ranges_mhz:
        notes.append(
            "Stations with only a range of frequencies count in every 10 MHz of that range: "
            f"{len(fleet.ranges_mhz):,}."
        )
    if study.active_percent < 100:
        notes.append(
            f"{study.active_percent:g} % of the stations are active, so the sum is lowered by "
            f"{-10 * np.log10(study.active_percent / 100):.2f} dB, but never under the pfd of the "
            "strongest station alone. This is a mean: it is exceeded when more than that share of "
            "the nearest stations transmit."
        )
    kinds = {_kind(station): station for station in fleet.stations}
    return notes + [note for station in kinds.values() for note in station.assumptions]


def _kind(station: Station) -> tuple[object, ...]:
    """Return all that a station's assumptions depend on. They are slow to put into words."""
    carriers = tuple(carrier.frequency_mhz is None for carrier in station.emissions[:2])
    shielding = station.shielding.assumptions, bool(station.shielding.values_db.any())
    horizon = station.horizon and station.horizon.assumptions
    return station.pattern, station.arc, station.is_pointed, carriers, shielding, horizon


def dish_warnings(study: AggregateStudy, fleet: Fleet) -> list[str]:
    """Name the unusual inputs, and the dishes that lie outside the rule's range."""
    rule, notes = study.rule, [*doubt_warnings(fleet)]
    if study.active_percent <= 1:
        notes.append(f"Only {study.active_percent:g} % are active. Check that this is no fraction.")
    diameters_m = np.array([station.diameter_m for station in fleet.stations])
    # A GSO row in a non-GSO study has a smallest dish of its own.
    least_m = np.array([station.rule.min_diameter_m for station in fleet.stations])
    if small := np.flatnonzero(diameters_m < least_m).tolist():
        notes.append(
            f"The rule forbids dishes under {least_m[small].max():g} m, whatever the sum. They are "
            f"counted: {fleet.labels(small)}."
        )
    if large := np.flatnonzero(diameters_m >= rule.max_diameter_m).tolist():
        what = "are counted all the same, unless you add --no-large-dishes"
        notes.append(
            f"Dishes of {rule.max_diameter_m:g} m or more have no pfd limit. They "
            f"{what if study.large_dishes else 'are left out'}: {fleet.labels(large)}."
        )
    return notes


def result_warnings(result: Aggregate, fleet: Fleet) -> list[str]:
    """Return what could make the margin mislead."""
    notes, worst = [], result.worst
    if result.within_limit and not result.firm:
        notes.append(
            "This margin rests on doubtful terrain or a doubtful boundary. Under their errors the "
            f"sum is {result.firm_eirp_cut_db:.1f} dB over the limit. Use finer terrain, survey "
            "the horizons, or give the official lines."
        )
    if worst and worst.unknown_terrain_percent >= 0.05:
        notes.append(
            f"{worst.unknown_terrain_percent:.1f} % of the worst sum crosses land without terrain "
            "data. Those paths are counted with the least loss that any terrain could give."
        )
    unpointed = {s.pattern: s for s in fleet.stations if not s.is_pointed}
    low_db = max((station.low_satellite_db for station in unpointed.values()), default=0.0)
    if 0 <= result.margin_db < low_db:
        notes.append(
            "Some stations have no satellite, and a low one in the worst direction could add "
            f"{low_db:.1f} dB, more than the margin shown. Give their longitudes."
        )
    if any(s.horizon and s.shielding.values_db.any() for s in fleet.stations):
        notes.append(
            "Shielding is added to the loss over a surveyed horizon. It must come from another "
            "obstacle than those surveyed."
        )
    return notes


def zone_warnings(source: Audited, level: Contour, result: Aggregate) -> list[str]:
    """Say where the zone may not clear each of its stations alone."""
    study, mapped, first = result.study, source.study, result.stations[0]
    harmless = (*_MOVE_NO_ZONE, *["diameter_m"] * (not mapped.diameter_m))
    changed = [
        field.name
        for field in fields(Study)
        if field.name not in harmless
        and (field.name == "pattern" or "path" not in field.metadata)
        and getattr(study, field.name) != getattr(mapped, field.name)
    ]
    changed += ["height_m"] * (first.height_m not in mapped.height_m)
    changed += [f"the {role}" for role in _changed_roles(source.inputs, result.inputs)]
    notes = []
    if changed:
        notes.append(
            f"This differs from the map's study: {', '.join(changed)}. So the zone may not clear "
            "each station alone."
        )
    needed_db = study.rule.required_loss_db(diameter_m=first.diameter_m, eirp_dbw=first.eirp_dbw)
    if (over_db := needed_db - study.shielding_db - level.loss_db) > 0.05:
        notes.append(f"Each station has {over_db:.1f} dB more than zone {level.name} allows.")
    return notes


def _changed_roles(then: Sequence[InputFile], now: Sequence[InputFile]) -> list[str]:
    """Return the roles whose files were edited or replaced. A sum may read other tiles."""
    checksums = {file.path: file.sha256 for file in then}
    edited = {file.role for file in now if checksums.get(file.path, file.sha256) != file.sha256}
    kept = {file.role for file in now if file.sha256 in checksums.values()}
    return sorted(edited | ({file.role for file in then} - kept))
