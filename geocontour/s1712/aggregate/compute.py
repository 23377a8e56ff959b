"""The summed pfd of a list of stations, or of stations drawn in a zone of a map."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Final

import numpy as np

from geocontour.errors import InputError
from geocontour.geo.doubt import BY_SURVEY
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.outlines.territory import Territory
from geocontour.progress import Progress, silent
from geocontour.s1712.aggregate import notes
from geocontour.s1712.aggregate.fleet import Fleet, read_fleet
from geocontour.s1712.aggregate.result import Aggregate, Contribution, Draw, WorstSum
from geocontour.s1712.aggregate.study import AggregateStudy
from geocontour.s1712.aggregate.transmitters import (
    WINDOW_MHZ,
    check_patterns,
    in_scenario,
    transmitters_of,
    unit_pfd_db,
)
from geocontour.s1712.aggregate.worst import BoundarySums, WorstPointFinder
from geocontour.s1712.aggregate.zone import check_draw, draw_fleet, find_zone, study_in_zone
from geocontour.s1712.contours.audit import Audited
from geocontour.s1712.site.check import open_checker
from geocontour.s1712.site.checker import MAP_CEILING_DB, SiteChecker
from geocontour.s1712.site.position import within_180
from geocontour.s1712.standard.limits import CEILING_MARGIN_DB
from geocontour.s1712.study.area import open_territory
from geocontour.s1712.study.gaps import refuse_large_gaps
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.sums.summation import Parts, Summation, Transmitters
from geocontour.threads import usable_cores

_HIGHEST_CEILING_DB: Final = AggregateStudy.__dataclass_fields__["ceiling_db"].metadata["le"]
_MANY_PATHS: Final = 5_000_000  # fewer take a few seconds, even to a fine tolerance
_MOST_UNKNOWN: Final = 0.01  # of the worst sum, over large areas without terrain


def aggregate_stations(study: AggregateStudy, *, progress: Progress = silent) -> Aggregate:
    """Add up the pfd of every station of the list ``study.stations`` along the boundary.

    Each path has the pfd of a site check (S.1712 Method 3). Adding the paths' 1 % levels assumes
    that all are enhanced together. RR No. 5.502 limits each station alone, and not their sum.

    Parameters
    ----------
    study
        The terrain, the country and `stations`, a table or a GIS layer of points. Its dish, power
        and height fill the cells that the list leaves empty.
    progress
        Called with a task's name, the work done and the total.

    Returns
    -------
    Aggregate
        The margin in dB, the worst point, each station's part of the sum there, the common cut in
        e.i.r.p. that would meet the limit, and the sum at each point in dB(W/(m² · 10 MHz)).

    Raises
    ------
    InputError
        If a setting is wrong, or any row of the list cannot be used.
    MissingTerrainError
        If the ground at a station is unknown, or the worst sum depends on land without terrain.

    See Also
    --------
    aggregate_zone, write_aggregate, plot_aggregate
    """
    territory = functools.cache(lambda: open_territory(study))
    fleet = read_fleet(study, territory)
    result = _add_up(study, fleet, territory(), progress)
    if result.within_limit:
        fleet.check_answered()
    return result


def aggregate_zone(
    source: Audited,
    *,
    count: int,
    zone: str | None = None,
    seed: int = 0,
    layer: str = "cleared",
    settings: Mapping[str, Any] | None = None,
    progress: Progress = silent,
) -> Aggregate:
    """Add up the pfd of equal stations that are drawn at random in a zone of a map.

    Parameters
    ----------
    source
        A map from `compute_contours` or `read_contours`. Its terrain, country, rule, antenna height
        and pointing are used.
    zone, layer
        The name of a level, such as ``"B"``, in the layer ``"cleared"`` or ``"contours"``. A map
        with one level needs no name.
    count, seed
        How many stations to spread evenly over the zone's area, and the seed that places them.
    settings
        Settings of `AggregateStudy`, which override the map's. Without a power, each station has
        that of the map's study, or else the highest e.i.r.p. that the zone allows its dish.
    progress
        Called with a task's name, the work done and the total.

    Returns
    -------
    Aggregate
        As from `aggregate_stations`.

    Raises
    ------
    InputError
        If a setting is wrong, or the zone is unknown or empty.
    LimitError
        If `count` is over 100,000.
    """
    check_draw(count, seed)
    level = find_zone(source, zone, layer)
    study, filled_in = study_in_zone(source, level, settings or {})
    territory = open_territory(study)
    fleet = draw_fleet(study, territory, level, count=count, seed=seed)
    first = fleet.stations[0]
    drawn = (
        f"The stations are spread evenly over zone {level.name} of the layer {layer}, with the "
        f"seed {seed}. Another seed gives another sum. Each has a dish of {first.diameter_m:g} m, "
        f"{first.height_m:g} m above the ground, and {first.eirp_dbw:.2f} dBW in 10 MHz."
    )
    result = _add_up(study, replace(fleet, assumptions=(drawn, *filled_in)), territory, progress)
    return replace(
        result,
        draw=Draw(zone=level.name, loss_db=level.loss_db, layer=layer, count=count, seed=seed),
        warnings=(*notes.zone_warnings(source, level, result), *result.warnings),
    )


def _add_up(
    study: AggregateStudy, fleet: Fleet, territory: Territory, progress: Progress
) -> Aggregate:
    warnings = notes.dish_warnings(study, fleet)
    fleet = fleet if study.large_dishes else _without_large_dishes(study, fleet)
    check_patterns(fleet.stations)
    checker, beyond_db = _open(study, fleet, territory, progress)
    scene, area, threads = checker.scene, checker.area, study.threads or usable_cores()
    stations = transmitters_of(fleet, scene, study.active_percent / 100)
    _check_ground(checker, fleet, stations)
    count = len(checker.boundary.traced.shown)
    is_large = count * len(fleet.stations) > _MANY_PATHS
    tolerance_db = 0.0 if study.exhaustive else study.tolerance_db or (1.0 if is_large else 0.1)
    finder = WorstPointFinder(checker, fleet.stations, tolerance_db=tolerance_db)
    progress = progress if is_large or study.exhaustive else silent

    summation = Summation(scene, stations, threads=threads)
    found = finder.on_line(summation, _counter(progress, "Adding up the stations", finder.line))
    far_note = []
    if not _has_whole_boundary(checker):
        far_note.append(
            f"The boundary beyond {area.reach_km(checker.ceiling_db):,.0f} km from all stations "
            "may be left out. Over any terrain, the sum has a margin of "
            f"{np.floor(beyond_db):g} dB or more there."
        )
    elif found.worst is not None:
        beyond_db = np.inf
    margin_db = min(study.pfd_limit_db - _db(found.highest), beyond_db)
    if margin_db == beyond_db < 0:
        raise InputError(
            f"ceiling_db = {checker.ceiling_db:g} is too low to judge this sum. Leave it out, or "
            f"give at least {np.ceil(checker.ceiling_db - margin_db):g}."
        )
    parts = worst = None
    if found.worst is not None:
        parts = summation.parts(found.targets.take(np.array([found.worst])))
        worst = _worst_sum(study, found, found.worst, parts)
        if study.missing_terrain == "stop" and margin_db < beyond_db:
            starts = stations.lon[parts.has_gap], stations.lat[parts.has_gap]
            end = found.targets.receivers.lon[found.worst], found.targets.receivers.lat[found.worst]
            shares = parts.power[parts.has_gap] / (_MOST_UNKNOWN * parts.power.sum())
            subject = "The worst sum may depend on a path that"
            refuse_large_gaps(area.terrain, starts, end, subject, shares=shares)
        if parts.is_one_station:
            warnings.append(
                f"One station sets the worst point: {fleet.label(int(parts.power.argmax()))}. It "
                "is counted in full there, whatever the share that is active."
            )

    highest = found.highest
    scenarios = area.doubt.scenarios(checker.terrain_error_m(stations.lon, stations.lat))
    scenarios += [BY_SURVEY] * any(station.horizon for station in fleet.stations)
    for number, scenario in enumerate(scenarios if found.worst is not None else (), 1):
        doubted = Summation(scene, in_scenario(stations, fleet, scene, scenario), threads=threads)
        task = f"Under what is in doubt, {number} of {len(scenarios)}"
        highest = finder.highest_on_band(doubted, highest, _counter(progress, task, finder.band))
    firm_db = min(margin_db, study.pfd_limit_db - _db(highest))

    own_files = (file for station in fleet.stations for file in station.inputs)
    said = (
        *notes.sum_assumptions(study, fleet, stations),
        *fleet.assumptions,
        *checker.assumptions,
        *far_note,
    )
    result = Aggregate(
        name=territory.name,
        margin_db=float(margin_db),
        at_least=bool(margin_db == beyond_db or (worst and worst.unknown_terrain_percent >= 0.05)),
        firm_margin_db=float(firm_db),
        worst=worst,
        stations=_contributions(fleet, stations, worst, parts),
        receivers=found.targets.receivers,
        pfd_db=_db(found.sums.upper),
        limit_db=study.pfd_limit_db + found.targets.allowance_db,
        bounded_db=_db(found.sums.upper / found.sums.lower),
        unknown_terrain_percent=100 * found.sums.gap_share,
        warnings=(),
        study=study,
        territory=area.territory,
        assumptions=tuple(dict.fromkeys(said)),
        credits=area.credits,
        inputs=tuple(dict.fromkeys((*fleet.inputs, *checker.inputs, *own_files))),
    )
    return replace(result, warnings=(*notes.result_warnings(result, fleet), *warnings))


def _db(power: Any) -> Any:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def _counter(progress: Progress, task: str, points: ReceiversWithTerms) -> Callable[[int], object]:
    done, total = 0, len(points.receivers)

    def advance(more: int) -> None:
        nonlocal done
        done += more
        progress(task, done, total)

    return advance


def _without_large_dishes(study: AggregateStudy, fleet: Fleet) -> Fleet:
    largest_m = study.max_diameter_m
    if not (small := [i for i, s in enumerate(fleet.stations) if s.diameter_m < largest_m]):
        raise InputError(
            f"Every dish has {largest_m:g} m or more, so none is left. Remove --no-large-dishes."
        )
    return fleet.take(small)


def _open(
    study: AggregateStudy, fleet: Fleet, territory: Territory, progress: Progress
) -> tuple[SiteChecker, float]:
    """Return the area within the stations' reach, and the least margin of any point beyond it."""
    gains_dbi = [station.distant_gain_dbi for station in fleet.stations]
    total = np.sum(10 ** ((unit_pfd_db(fleet.stations) + gains_dbi) / 10))
    needed_db = float(_db(total)) - study.pfd_limit_db
    usual_db = min(max(MAP_CEILING_DB, needed_db + CEILING_MARGIN_DB), _HIGHEST_CEILING_DB)
    sites = replace(study.for_sites(), ceiling_db=study.ceiling_db or usual_db)
    checker = open_checker(sites, territory, fleet.stations, progress=progress)
    return checker, checker.ceiling_db - needed_db


def _has_whole_boundary(checker: SiteChecker) -> bool:
    reach = checker.around.grown(checker.area.reach_km(checker.ceiling_db))
    return bool(reach.holds(*checker.area.territory.lines.points.T).all())


def _check_ground(checker: SiteChecker, fleet: Fleet, stations: Transmitters) -> None:
    is_unknown = np.isnan(checker.scene.heights_m(stations.lon, stations.lat))

    def check(index: int) -> None:
        place = stations.lon[index], stations.lat[index]
        checker.check_position(*place)
        if is_unknown[index]:
            checker.ground_m(*place)
        checker.check_not_filled(*place)

    fleet.check_each(range(len(is_unknown)), check)


def _worst_sum(study: AggregateStudy, found: BoundarySums, index: int, parts: Parts) -> WorstSum:
    targets, receivers = found.targets, found.targets.receivers
    return WorstSum(
        lat_deg=float(receivers.lat[index]),
        lon_deg=float(within_180(receivers.lon[index])),
        kind="coast" if receivers.is_coast[index] else "land",
        neighbour=str(receivers.neighbour[index]) or None,
        pfd_db=float(_db(found.sums.upper[index])),
        limit_db=study.pfd_limit_db + float(targets.allowance_db[index]),
        time_percent=float(targets.time_percent[index]),
        window_mhz=None
        if parts.start is None
        else (round(parts.start, 6), round(parts.start + WINDOW_MHZ, 6)),
        unknown_terrain_percent=float(100 * parts.power[parts.has_gap].sum() / parts.power.sum()),
    )


def _contributions(
    fleet: Fleet, stations: Transmitters, worst: WorstSum | None, parts: Parts | None
) -> tuple[Contribution, ...]:
    power, km = np.zeros(len(stations.lon)), [None] * len(stations.lon)
    if worst and parts:
        power, end = parts.power, (worst.lon_deg, worst.lat_deg)
        km = distance_and_bearing(stations.lon, stations.lat, *end)[0].tolist()
    lon, pfd_db = within_180(stations.lon).tolist(), _db(power).tolist()
    percent = (100 * power / (power.sum() or 1)).tolist()
    return tuple(
        Contribution(
            line=fleet.lines[i],
            name=fleet.names[i],
            lat_deg=fleet.stations[i].lat_deg,
            lon_deg=lon[i],
            diameter_m=fleet.stations[i].diameter_m,
            height_m=fleet.stations[i].height_m,
            eirp_dbw=fleet.stations[i].eirp_dbw,
            distance_km=km[i],
            pfd_db=pfd_db[i] if percent[i] else None,
            share_percent=percent[i],
        )
        for i in np.argsort(-power, kind="stable").tolist()
    )
