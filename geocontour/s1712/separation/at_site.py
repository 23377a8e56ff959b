"""Method 1 at a real site: from the outline alone, or with terrain and beside Method 3."""

from dataclasses import dataclass, replace

import numpy as np

from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.boundary.trace import COARSE_STEP_KM, trace_boundary
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.refractivity import Refractivity, choose_refractivity
from geocontour.progress import Progress
from geocontour.s1712.separation.distances import SMOOTH_EARTH_WARNING, Separation
from geocontour.s1712.separation.study import SeparationStudy
from geocontour.s1712.site.antenna import TYPICAL_HORIZON_DEG
from geocontour.s1712.site.check import DEFAULT_HEIGHT_NOTE, open_checker
from geocontour.s1712.site.method1_steps import Method1, Radials, above_sea_m, method_1, run_steps
from geocontour.s1712.site.paths import gains_of
from geocontour.s1712.site.position import locate_in_territory, outside_warning
from geocontour.s1712.site.station import Station
from geocontour.s1712.site.verdict import judge, with_firmness
from geocontour.s1712.standard.limits import LARGE_DISH_M
from geocontour.s1712.standard.separation_curves import required_distance_km
from geocontour.s1712.study.agreements import Stretch, edges_of, find_stretch, terms_for
from geocontour.s1712.study.area import open_territory

_LEAST_PERCENT = 0.001


@dataclass(frozen=True, kw_only=True, eq=False)
class FlatArea:
    """A study's country, air and agreements, without terrain."""

    territory: Territory
    refractivity: Refractivity
    stretches: tuple[Stretch, ...]

    @classmethod
    def open(cls, study: SeparationStudy) -> "FlatArea":
        """Load what a study names."""
        territory = open_territory(study)
        refractivity = choose_refractivity(
            delta_n=study.delta_n,
            n0=None if study.refractivity else study.n0 or 330.0,  # Method 1 has no use for N0
            maps=study.refractivity,
            lat_range=(territory.bounds.south, territory.bounds.north),
        )
        stretches = tuple(find_stretch(agreement, territory) for agreement in study.agreement)
        return cls(territory=territory, refractivity=refractivity, stretches=stretches)

    def assumptions(self, *, with_step_b: bool) -> tuple[str, ...]:
        """Return sentences on what the inputs leave to be assumed."""
        return (
            *(self.refractivity.assumptions if with_step_b else ()),
            *self.territory.assumptions,
            *(stretch.description for stretch in self.stretches),
        )

    @property
    def inputs(self) -> tuple[InputFile, ...]:
        """The files that were read."""
        agreed = (file for stretch in self.stretches for file in stretch.inputs)
        return (*self.territory.inputs, *self.refractivity.inputs, *agreed)


def judge_site(
    study: SeparationStudy, station: Station, distances: Separation, *, progress: Progress
) -> Separation:
    """Add the verdicts at a station's site to its distances."""
    if study.height_m is None and (study.dem or study.ground_m is not None):
        distances = replace(distances, assumptions=(*distances.assumptions, DEFAULT_HEIGHT_NOTE))
    if study.dem:
        return _with_terrain(study, station, distances, progress)
    return _without_terrain(study, station, distances)


def _with_terrain(
    study: SeparationStudy, station: Station, result: Separation, progress: Progress
) -> Separation:
    territory = open_territory(study)
    station = locate_in_territory(station, territory)
    checker = open_checker(study, territory, [station], progress=progress)
    area = checker.area
    verdict, survey = judge(checker, station)
    verdict, _ = with_firmness(checker, station, verdict, survey)
    steps, warnings = None, list(verdict.warnings)
    if verdict.margin_db is not None:
        steps = method_1(checker, station, survey, y_db=study.y_db)
        if steps.passes and verdict.margin_db < 0:
            warnings.append("Method 1 passes this site, but Method 3, which decides, fails it.")
    return replace(
        result,
        complies=verdict.complies,
        method_1=steps,
        method_3=verdict,
        warnings=tuple(warnings),
        assumptions=(*result.assumptions, *checker.assumptions),
        credits=area.credits,
        inputs=(*area.inputs(checker.scene.box), *result.inputs),
    )


def _without_terrain(study: SeparationStudy, station: Station, result: Separation) -> Separation:
    area = FlatArea.open(study)
    station = locate_in_territory(station, area.territory)
    steps, notes, warnings = None, list[str](), []
    if not area.territory.contains(*(site := (station.lon_deg, station.lat_deg))):
        warnings.append(
            outside_warning(*site, area.territory, study.boundary_error_m, on_land=False)
        )
    if station.diameter_m < LARGE_DISH_M:
        steps, notes = _flat_steps(study, station, area)
        if steps.passes and steps.step == "B":
            warnings.append(SMOOTH_EARTH_WARNING)
    is_clear = steps is None or (steps.passes and not steps.conditional)
    return replace(
        result,
        complies=is_clear and result.complies is not False,
        method_1=steps,
        warnings=tuple(warnings),
        assumptions=(
            *result.assumptions,
            *area.assumptions(with_step_b=steps is not None and steps.step == "B"),
            *notes,
        ),
        credits=area.territory.credits,
        inputs=(*area.inputs, *result.inputs),
    )


def _flat_steps(
    study: SeparationStudy, station: Station, area: FlatArea
) -> tuple[Method1, list[str]]:
    lon, lat = station.lon_deg, station.lat_deg
    feed_dbw = station.eirp_dbw - station.pattern.peak_gain_dbi
    reach_km = float(required_distance_km(feed_dbw + station.distant_gain_dbi, _LEAST_PERCENT))
    boundary = trace_boundary(
        area.territory,
        None,
        spacing_km=study.receiver_spacing_km,
        step_km=COARSE_STEP_KM if study.refine_receivers else None,
        cuts=edges_of(area.stretches),
        within=Bounds.around(lon, lat).grown(reach_km + study.receiver_spacing_km),
    )
    receivers = Receivers.join(boundary.nearest(lon, lat), boundary.points)
    distance_km, bearing_deg = distance_and_bearing(lon, lat, receivers.lon, receivers.lat)
    level = np.zeros(len(receivers))
    gain_dbi, _, _ = gains_of(station, bearing_deg, level, level + TYPICAL_HORIZON_DEG)
    terms = terms_for(receivers, area.stretches, study.time_percent)
    allowance_db = terms.allowance_db + study.rule.allowance_db
    radials = Radials(
        receivers=receivers,
        distance_km=distance_km,
        bearing_deg=bearing_deg,
        eirp_dbw=feed_dbw + gain_dbi - station.shielding.at(bearing_deg) - allowance_db,
        time_percent=terms.time_percent,
    )
    altitude_m = None
    if study.ground_m is not None:
        altitude_m = above_sea_m(study.ground_m, station.height_m, lon=lon, lat=lat)
    steps = run_steps(
        radials,
        lat_deg=lat,
        altitude_m=altitude_m,
        delta_n=float(area.refractivity.at(lon, lat)[0]),
        y_db=study.y_db,
    )
    notes = list(boundary.assumptions)
    if station.is_pointed:
        notes.append("Each path has the highest gain that a horizon of 0° to 3° would give it.")
    return steps, notes
