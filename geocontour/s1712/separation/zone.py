"""The part of a country in which Method 1 passes a station, found without terrain."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.measure import area_km2, dissolve_polygons, polygons_of
from geocontour.geo.outlines.lines import BREAK, COAST
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.vectors.frames import Columns, geodataframe
from geocontour.s1712.separation.at_site import FlatArea
from geocontour.s1712.separation.distances import SMOOTH_EARTH_WARNING, distances_for, read_station
from geocontour.s1712.separation.reach import within_reach
from geocontour.s1712.separation.study import SeparationStudy
from geocontour.s1712.separation.usage import unused_note
from geocontour.s1712.site.check import DEFAULT_HEIGHT_NOTE
from geocontour.s1712.site.method1_steps import above_sea_m
from geocontour.s1712.standard.limits import LARGE_DISH_M, SMALLEST_DISH_M
from geocontour.s1712.standard.separation_curves import (
    is_y_known,
    nominal_horizon_km,
    required_distance_km,
)
from geocontour.s1712.study.agreements import terms_for
from geocontour.typing import Floats

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_FIELDS = (
    "step", "area_km2", "share_percent", "coast_km", "land_km", "max_altitude_m", "conditional",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, eq=False)
class StepZone:
    """Where one step passes. Step B's zone holds step A's.

    Attributes
    ----------
    coast_km, land_km
        The distance needed from each kind of boundary, before any agreement.
    max_altitude_m
        Step B holds only for antennas up to this height above the sea.
    conditional
        The zone rests on the default Y, at latitudes for which S.1712's text gives none.
    """

    step: str
    geometry: shapely.MultiPolygon = field(repr=False)
    area_km2: float
    share_percent: float
    coast_km: float
    land_km: float
    max_altitude_m: float | None
    conditional: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class SeparationZone:
    """The zone of step A and, if the study gives `ground_m`, that of step B.

    The zones are those of the pfd limit. `broken_rules` names any rule on the dish or its carriers
    that the station breaks wherever it stands.
    """

    study: SeparationStudy
    territory: Territory
    horizon_eirp_dbw: float
    steps: tuple[StepZone, ...]
    broken_rules: tuple[str, ...] = ()
    assumptions: tuple[str, ...]
    inputs: tuple[InputFile, ...]

    def to_geodataframe(self, layer: str = "zone") -> "GeoDataFrame":
        """Return a layer as a GeoDataFrame.

        Parameters
        ----------
        layer
            ``"zone"``, ``"boundary"`` or ``"territory"``.

        Returns
        -------
        geopandas.GeoDataFrame
            The rows and fields of that layer of the GeoPackage, in EPSG:4326.
        """
        return geodataframe(*self.layer_table(layer))

    def layer_table(self, layer: str) -> tuple[Sequence[Any], Columns]:
        """Return a layer's geometries, with continuous longitudes, and its columns."""
        if layer == "zone":
            steps = self.steps[::-1]  # step A is drawn over step B
            return [step.geometry for step in steps], {
                **{name: [getattr(step, name) for step in steps] for name in _FIELDS},
                "horizon_eirp_dbw": [self.horizon_eirp_dbw] * len(steps),
                "own_limit": [self.study.own_limit or ""] * len(steps),
            }
        if layer == "boundary":
            lines = self.territory.lines
            lengths_km = lines.lengths_km()
            labels = [lines.names.index(name) for name in lengths_km]
            return [lines.geometry(lines.label == label) for label in labels], {
                "kind": ["coast" if label == COAST else "land" for label in labels],
                "neighbour": [name or None for name in lengths_km],
                "length_km": list(lengths_km.values()),
            }
        if layer == "territory":
            return [self.territory.geometry], {"name": [self.territory.name]}
        raise InputError(f"There is no layer {layer!r}. Give zone, boundary or territory.")


def compute_separation_zone(study: SeparationStudy) -> SeparationZone:
    """Find where steps A and B of S.1712 Method 1 (Annex 1) pass a station, without terrain.

    Parameters
    ----------
    study
        The country and the station's power. With `ground_m`, step B is drawn too.

    Returns
    -------
    SeparationZone
        For each step, the area in longitude and latitude, its size in km², and the distances in
        km that it keeps from the coast and the land borders.

    Raises
    ------
    InputError
        If the station's gain or shielding varies with direction, or its dish has no pfd limit.
    """
    if study.distance_km is not None:
        raise InputError("A zone is drawn for a country, not for one path. Remove --distance.")
    is_pointed = study.satellite_deg or study.arc or study.direction
    if is_pointed or study.shielding_table or study.horizon:
        raise InputError(
            "A zone has one e.i.r.p. for every direction, so it takes no satellite, shielding "
            "table or horizon. Give the highest as --horizon-eirp, or use geocontour contours."
        )
    if study.diameter_m is not None and not SMALLEST_DISH_M <= study.diameter_m < LARGE_DISH_M:
        raise InputError(
            f"diameter_m = {study.diameter_m:g} has no zone. No. 5.502 forbids dishes under 1.2 m "
            "and sets no pfd limit from 4.5 m."
        )
    unused = unused_note(study, with_zone=True)
    station, area = read_station(study), FlatArea.open(study)
    distances, territory = distances_for(study, station), area.territory
    broken = tuple(dict.fromkeys(f.rule for f in distances.findings if f.status == "fail"))
    bounds, lines = territory.bounds, territory.lines.cut_finer()
    lon, lat = np.meshgrid(np.linspace(*bounds[::2], 100), np.linspace(*bounds[1::2], 100))
    delta_n = float(area.refractivity.at(lon, lat)[0].max())

    altitude_m = None
    if study.ground_m is not None:
        altitude_m = above_sea_m(study.ground_m, station.height_m, lon=lon, lat=lat)

    def needed_km(points: Receivers, altitude: float | None, *, agreed: bool) -> Floats:
        terms = terms_for(points, area.stretches if agreed else (), study.time_percent)
        pairs = terms.time_percent + 1j * terms.allowance_db.clip(max=1e3)
        cases, case = np.unique(pairs, return_inverse=True)
        eirp_dbw = distances.horizon_eirp_dbw - cases.imag - study.rule.allowance_db
        km = required_distance_km(eirp_dbw, cases.real)[case]
        if altitude is not None:
            beyond_km = required_distance_km(eirp_dbw - distances.y_db, cases.real)[case]
            horizon_km = nominal_horizon_km(
                altitude_m=altitude, receiver_m=points.height_m, delta_n=delta_n
            )
            km = np.minimum(km, np.maximum(horizon_km, beyond_km))
        return np.where(np.isinf(terms.allowance_db), 0.0, km)

    names = np.array(lines.names)[np.maximum(lines.label, COAST)]
    ends = [
        Receivers.without_terrain(points[:, 0], points[:, 1], names)
        for points in (lines.points[:-1], lines.points[1:])
    ]
    one_of_each = Receivers.without_terrain(np.zeros(2), np.zeros(2), np.array(["", "land"]))
    zones = []
    for step, altitude in ({"A": None} | ({} if altitude_m is None else {"B": altitude_m})).items():
        reach_km = np.maximum(*(needed_km(end, altitude, agreed=True) for end in ends))
        reach_km[lines.label == BREAK] = 0.0
        too_near = within_reach(lines.points, reach_km)
        geometry = dissolve_polygons(polygons_of(territory.geometry - too_near))
        coast_km, land_km = needed_km(one_of_each, altitude, agreed=False).tolist()
        knows_y = study.y_db is not None or is_y_known(bounds.south, bounds.north)
        zones.append(
            StepZone(
                step=step,
                geometry=geometry,
                area_km2=area_km2(geometry),
                share_percent=100 * area_km2(geometry) / area_km2(territory.geometry),
                coast_km=coast_km,
                land_km=land_km,
                max_altitude_m=altitude,
                conditional=step == "B" and not knows_y,
            )
        )
    notes = [*distances.assumptions, *area.assumptions(with_step_b=altitude_m is not None)]
    notes += unused
    if study.own_limit:
        notes.append(f"The zone holds under {study.own_limit}, not that of No. 5.502.")
    notes += [
        f"The station may not work anywhere in the zone, as it breaks {rule}." for rule in broken
    ]
    if altitude_m is not None and study.height_m is None:
        notes.append(DEFAULT_HEIGHT_NOTE)
    if altitude_m is None:
        notes.append(
            "Step B is left out, as the ground's height is unknown. Give it with --ground."
        )
    else:
        notes.append(f"Step B's zone holds only for antennas up to {altitude_m:g} m above the sea.")
        notes.append(SMOOTH_EARTH_WARNING)
    return SeparationZone(
        study=study,
        territory=territory,
        horizon_eirp_dbw=distances.horizon_eirp_dbw,
        steps=tuple(zones),
        broken_rules=broken,
        assumptions=tuple(notes),
        inputs=(*area.inputs, *station.inputs),
    )
