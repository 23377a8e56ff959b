"""From a contour study to the job that computes its tiles."""

import dataclasses

from geocontour.antenna import Pattern
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.coverage import without_distant_parts
from geocontour.geo.grid import Bounds
from geocontour.progress import Progress, silent
from geocontour.s1712.contours import plan
from geocontour.s1712.contours.station import check_visible, station_notes, study_pointing
from geocontour.s1712.contours.terrain_notes import terrain_notes
from geocontour.s1712.study.area import StudyArea, open_area, open_territory
from geocontour.s1712.study.boundary import ProtectedBoundary
from geocontour.s1712.study.settings import ContourStudy
from geocontour.search.tiles.job import TileJob
from geocontour.threads import usable_cores


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class PreparedStudy:
    """A study with its inputs open and its receivers placed.

    `farthest_db` is the highest loss that can matter: the ceiling plus the antenna's excess gain.
    """

    study: ContourStudy
    area: StudyArea
    boundary: ProtectedBoundary
    job: TileJob
    levels: dict[str, float]
    pattern: Pattern | None
    farthest_db: float
    assumptions: tuple[str, ...]
    inputs: tuple[InputFile, ...]


def prepare(
    study: ContourStudy, *, as_released: bool = False, progress: Progress = silent
) -> PreparedStudy:
    """Check a study and do all that comes before the search. `open_area` has `as_released`."""
    if len(study.height_m) > 1:
        raise InputError("A map has one height. Compute each of study.by_height() in turn.")
    study = study.with_absolute_paths()
    levels = plan.choose_levels(study)
    ceiling_db = plan.choose_ceiling_db(study, max(levels.values()))
    pattern, pointing = study_pointing(study)
    farthest_db = ceiling_db + (max(pointing.peak_db, 0) if pointing else 0)

    territory = open_territory(study, as_released=as_released)
    wanted = plan.within_bbox(territory, study)
    around = Bounds(*wanted.bounds)
    area = open_area(
        study,
        territory=territory,
        around=around,
        ceiling_db=farthest_db,
        as_released=as_released,
        progress=progress,
    )
    territory = area.territory
    modelled, notes = without_distant_parts(plan.within_bbox(territory, study), area.terrain)
    notes += check_visible(pointing, modelled) if pointing else []
    lattice = plan.choose_lattice(study, territory, modelled, area.terrain.lattice)
    refine = study.refine
    if refine is None:
        refine = plan.usual_refine(lattice, area.terrain.lattice, is_exact=area.error.is_zero)
    study = dataclasses.replace(study, refine=refine)
    window = plan.choose_grid(lattice, modelled, refine)
    reach_km = area.reach_km(farthest_db)
    boundary = area.boundary_in(window.bounds.grown(reach_km))
    job = TileJob(
        terrain=area.terrain,
        model=area.model,
        line=boundary.line,
        band=boundary.band,
        step_km=boundary.traced.step_km,
        doubt=area.doubt,
        territory=territory.geometry,
        modelled=modelled,
        window=window,
        height_m=study.height_m[0],
        pointing=pointing,
        ceiling_db=ceiling_db,
        reach_km=reach_km,
        levels_db=tuple(levels.values()),
        refine=refine,
        exhaustive=study.exhaustive,
        threads=study.threads or usable_cores(),
    )
    inputs = tuple(
        dict.fromkeys(file for tiles in job.regions for file in area.inputs(job.terrain_box(tiles)))
    )
    if pattern and pattern.path:
        inputs += (InputFile.of("antenna pattern", pattern.path),)
    assumptions = (
        *station_notes(study, pattern, modelled),
        *terrain_notes(area),
        *notes,
        *area.assumptions,
        *boundary.traced.assumptions,
    )
    return PreparedStudy(
        study=study,
        area=area,
        boundary=boundary,
        job=job,
        levels=levels,
        pattern=pattern,
        farthest_db=farthest_db,
        assumptions=assumptions,
        inputs=inputs,
    )
