"""From a contour study to the job that computes its tiles."""

import dataclasses
import functools

import shapely

from geocontour.antenna import Pattern, earth_station_pattern
from geocontour.assumptions import ANTENNA_GAIN, ANTENNA_HEIGHT, Assumption
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.boundary.trace import REFINEMENT
from geocontour.geo.coverage import without_distant_parts
from geocontour.geo.grid import Bounds
from geocontour.progress import Progress, silent
from geocontour.s1712.contours import plan
from geocontour.s1712.standard.limits import discrimination_db
from geocontour.s1712.study.area import StudyArea, open_area, open_territory
from geocontour.s1712.study.settings import ContourStudy
from geocontour.search.branch.least_loss import Pointing
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.tiles.job import TileJob
from geocontour.threads import usable_cores
from geocontour.typing import Floats


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class PreparedStudy:
    """A study with its inputs open and its receivers placed.

    `farthest_db` is the highest loss that can matter: the ceiling plus the antenna's excess gain.
    """

    study: ContourStudy
    area: StudyArea
    job: TileJob
    levels: dict[str, float]
    pattern: Pattern | None
    farthest_db: float
    assumptions: tuple[str, ...]
    inputs: tuple[InputFile, ...]


def prepare(study: ContourStudy, *, progress: Progress = silent) -> PreparedStudy:
    """Check a study and do all that comes before the search."""
    if len(study.height_m) > 1:
        raise InputError("A map has one height. Compute each of study.by_height() in turn.")
    study = study.with_absolute_paths()
    levels = plan.choose_levels(study)
    ceiling_db = plan.choose_ceiling_db(study, max(levels.values()))
    pattern, pointing = _pointed_pattern(study), None
    if pattern and study.diameter_m:
        excess_db = functools.partial(_excess_db, pattern, study.diameter_m)
        pointing = Pointing(satellite_deg=study.satellite_deg, excess_db=excess_db)
    farthest_db = ceiling_db + (max(pointing.peak_db, 0) if pointing else 0)

    territory = open_territory(study)
    wanted = plan.within_bbox(territory, study)
    around = Bounds(*wanted.bounds)
    area = open_area(
        study, territory=territory, around=around, ceiling_db=farthest_db, progress=progress
    )
    modelled, notes = without_distant_parts(wanted, area.terrain)
    notes += _check_visible(pointing, modelled) if pointing else []
    window = plan.choose_grid(study, modelled, area.terrain.lattice)
    reach_km = area.reach_km(farthest_db)
    boundary = area.boundary_in(window.bounds.grown(reach_km))
    targets = close_targets = _targets(area, boundary.receivers)
    if study.refine:
        between = boundary.between(min(2**study.refine, REFINEMENT))
        close_targets = _targets(area, Receivers.join(boundary.receivers, between))
    job = TileJob(
        terrain=area.terrain,
        model=area.model,
        targets=targets,
        close_targets=close_targets,
        territory=territory.geometry,
        modelled=modelled,
        window=window,
        height_m=study.height_m[0],
        pointing=pointing,
        ceiling_db=ceiling_db,
        reach_km=reach_km,
        levels_db=tuple(levels.values()),
        refine=study.refine,
        exhaustive=study.exhaustive,
        threads=study.threads or usable_cores(),
    )
    inputs = area.inputs(job.terrain_box(window.bounds))
    if pattern and pattern.path:
        inputs += (InputFile.of("antenna pattern", pattern.path),)
    assumptions = *_station_notes(study, pattern), *notes, *area.assumptions, *boundary.assumptions
    return PreparedStudy(
        study=study,
        area=area,
        job=job,
        levels=levels,
        pattern=pattern,
        farthest_db=farthest_db,
        assumptions=assumptions,
        inputs=inputs,
    )


def _targets(area: StudyArea, receivers: Receivers) -> ReceiversWithTerms:
    terms = area.terms(receivers)
    return ReceiversWithTerms(
        receivers=receivers, allowance_db=terms.allowance_db, time_percent=terms.time_percent
    )


def _pointed_pattern(study: ContourStudy) -> Pattern | None:
    """Return the antenna's pattern if the study points it at satellites."""
    if study.satellite_deg and study.diameter_m:
        return earth_station_pattern(study.pattern, diameter_m=study.diameter_m)
    return None


def _excess_db(pattern: Pattern, diameter_m: float, off_axis_deg: Floats) -> Floats:
    """Return how much less the antenna discriminates than Table 1 says."""
    return pattern.gain_dbi(off_axis_deg) - pattern.peak_gain_dbi + discrimination_db(diameter_m)


def _check_visible(pointing: Pointing, area: shapely.MultiPolygon) -> list[str]:
    notes = []
    for satellite in pointing.satellite_deg:
        alone = dataclasses.replace(pointing, satellite_deg=(satellite,))
        visible = alone.is_visible(*shapely.get_coordinates(shapely.segmentize(area, 0.1)).T)
        if not visible.any():
            raise InputError(
                f"The satellite at {satellite:g}° is below the horizon in the whole area. "
                "Check its longitude: east is positive."
            )
        if not visible.all():
            notes.append(
                f"Nothing is cleared where the satellite at {satellite:g}° is not in view."
            )
    return notes


def _station_notes(study: ContourStudy, pattern: Pattern | None) -> list[str]:
    height = Assumption(
        f"The contours are for an antenna {study.height_m[0]:g} m above the ground, unshielded.",
        kind=ANTENNA_HEIGHT,
    )
    if pattern is None:
        return [
            height,
            Assumption(
                "The gain towards the boundary is taken as -10 dBi, which needs the satellite 48° "
                "or more above the local horizon.",
                kind=ANTENNA_GAIN,
                advice="For a lower one, give satellite and diameter, or check the site.",
            ),
        ]
    satellites = ", ".join(f"{longitude:g}°" for longitude in study.satellite_deg)
    return [
        height,
        f"The contours are for a {study.diameter_m:g} m dish with the pattern {pattern.name}, "
        f"pointed at {satellites} east. The loss raster does not count the pointing.",
        *pattern.assumptions,
    ]
