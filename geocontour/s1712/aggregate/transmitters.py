"""Stations in the form in which the search adds them up."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Final

import numpy as np

from geocontour.errors import LimitError
from geocontour.geo.doubt import AS_GIVEN, Scenario
from geocontour.s1712.aggregate.fleet import Fleet
from geocontour.s1712.site.paths import excess_gain_of, trace_paths
from geocontour.s1712.site.station import Station
from geocontour.s1712.site.verdict import pfd_db
from geocontour.s1712.standard.carriers import PFD_BANDWIDTH_KHZ
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.satellites import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Scene
from geocontour.search.sums.spectrum import Bands
from geocontour.search.sums.summation import Given, Transmitters
from geocontour.typing import Floats, Indices, Mask

WINDOW_MHZ: Final = PFD_BANDWIDTH_KHZ / 1000
MAX_PATTERNS: Final = 500  # each takes 0.6 MB


def unit_pfd_db(stations: Sequence[Station]) -> Floats:
    """Return each station's pfd over a loss of 0 dB, at 0 dBi and with its least shielding."""
    return np.array(
        [
            s.eirp_dbw - s.pattern.peak_gain_dbi - min(s.shielding.values_db) + s.rule.aperture_db
            for s in stations
        ]
    )


def check_patterns(stations: Sequence[Station]) -> None:
    """Refuse more patterns than the memory is planned for."""
    if (count := len({s.pattern for s in stations if s.is_pointed})) > MAX_PATTERNS:
        raise LimitError(
            f"The pointed stations have {count:,} different dishes; the limit is {MAX_PATTERNS}. "
            "Round their diameters down to 0.05 m."
        )


def transmitters_of(fleet: Fleet, scene: Scene, active_share: float) -> Transmitters:
    """Describe stations on exact terrain. Powers are in W/(m² · 10 MHz)."""
    stations = fleet.stations
    unpointed = {s.pattern: s for s in stations if not s.is_pointed}
    gains_dbi = {pattern: station.far_gain_dbi for pattern, station in unpointed.items()}
    gain_dbi = [FAR_GAIN_DBI if s.is_pointed else gains_dbi[s.pattern] for s in stations]
    # The kernels know no surveyed obstacle, and no shielding that changes with the bearing.
    is_given = np.array([bool(s.horizon) or len(s.shielding.values_db) > 1 for s in stations])
    return Transmitters(
        lon=np.array([s.lon_deg for s in stations]),
        lat=np.array([s.lat_deg for s in stations]),
        height_m=np.array([s.height_m for s in stations]),
        power=10 ** ((unit_pfd_db(stations) + gain_dbi) / 10),
        pointings=_pointings(stations, is_given),
        is_given=is_given,
        given=_given(fleet, scene, is_given, AS_GIVEN),
        bands=bands_of(fleet),
        window=WINDOW_MHZ,
        active_share=active_share,
    )


def in_scenario(
    stations: Transmitters, fleet: Fleet, scene: Scene, scenario: Scenario
) -> Transmitters:
    """Return the stations as they stand if the terrain is wrong in some way."""
    return replace(
        stations,
        height_m=stations.height_m + scenario.antenna_m,
        receiver_rise_m=scenario.receiver_m,
        given=_given(fleet, scene, stations.is_given, scenario),
    )


def _given(fleet: Fleet, scene: Scene, is_given: Mask, scenario: Scenario) -> Given:
    antenna_m = np.broadcast_to(scenario.antenna_m, len(is_given))
    stations = [
        (fleet.stations[i], scenario._replace(antenna_m=antenna_m[i]))
        for i in np.flatnonzero(is_given).tolist()
    ]
    return functools.partial(_traced, scene, stations)


def _traced(
    scene: Scene, stations: Sequence[tuple[Station, Scenario]], targets: ReceiversWithTerms
) -> tuple[Floats, Mask]:
    """Run every path of some stations as a site check does."""
    power = np.empty((len(targets.receivers), len(stations)))
    has_gap = np.empty(power.shape, np.bool_)
    for index, (station, scenario) in enumerate(stations):
        paths = trace_paths(scene, station, targets, scenario)
        power[:, index], has_gap[:, index] = 10 ** (pfd_db(station, paths) / 10), paths.has_gap
    return power, has_gap


def _pointings(stations: Sequence[Station], is_given: Mask) -> list[tuple[Pointing, Indices]]:
    alike: defaultdict[tuple[Any, ...], list[int]] = defaultdict(list)
    for index, station in enumerate(stations):
        if station.is_pointed and not is_given[index]:
            alike[station.pattern, station.satellite_deg, station.arc].append(index)
    return [
        (
            Pointing(satellite_deg=satellites, arc=arc, excess_db=excess_gain_of(pattern)),
            np.array(which),
        )
        for (pattern, satellites, arc), which in alike.items()
    ]


def bands_of(fleet: Fleet) -> Bands:
    """Return the carriers whose frequency, or whose range, is known. Frequencies are in MHz."""
    rows = []
    for index, station in enumerate(fleet.stations):
        carriers = [
            (e.frequency_mhz, e.bandwidth_khz / 1000, 10 ** ((e.eirp_dbw - station.eirp_dbw) / 10))
            for e in station.emissions
        ]
        if index in fleet.ranges_mhz:
            # Its worst 10 MHz may lie anywhere in the range, and is no denser than its carriers.
            low, high = fleet.ranges_mhz[index]
            spill = max(sum(width for _, width, _ in carriers) - (high - low), 0) / 2
            densest = max((share / width for _, width, share in carriers), default=1e6)
            rows.append((index, low - spill, high + spill, min(1 / densest, WINDOW_MHZ), 1.0))
            continue
        for centre, width, share in carriers:
            if centre is not None:
                held = min(width, WINDOW_MHZ)
                edges = centre - width / 2, centre + width / 2
                rows.append((index, *edges, held, share * held / width))
    station_column, *others = np.array(rows).reshape(-1, len(Bands._fields)).T
    return Bands(station_column.astype(np.intp), *others)
