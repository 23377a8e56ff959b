"""From a contour study to the job that computes its tiles."""

import dataclasses

from geocontour.antenna import Pattern
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.boundary.trace import REFINEMENT
from geocontour.geo.coverage import without_distant_parts
from geocontour.geo.grid import Bounds
from geocontour.progress import Progress, silent
from geocontour.s1712.contours import plan
from geocontour.s1712.contours.station import check_visible, station_notes, study_pointing
from geocontour.s1712.contours.terrain_notes import terrain_notes
from geocontour.s1712.study.area import StudyArea, open_area, open_territory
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
    pattern, pointing = study_pointing(study)
    farthest_db = ceiling_db + (max(pointing.peak_db, 0) if pointing else 0)

    territory = open_territory(study)
    wanted = plan.within_bbox(territory, study)
    around = Bounds(*wanted.bounds)
    area = open_area(
        study, territory=territory, around=around, ceiling_db=farthest_db, progress=progress
    )
    modelled, notes = without_distant_parts(wanted, area.terrain)
    notes += check_visible(pointing, modelled) if pointing else []
    lattice = area.terrain.lattice
    usual = plan.usual_refine(lattice.dlat_deg, is_exact=area.error.is_zero)
    refine = usual if study.refine is None else study.refine
    study = dataclasses.replace(study, refine=refine)
    window = plan.choose_grid(study, modelled, lattice, refine)
    reach_km = area.reach_km(farthest_db)
    boundary = area.boundary_in(window.bounds.grown(reach_km))
    targets = close_targets = area.with_terms(boundary.receivers)
    if refine:
        per_step = min(2**refine, REFINEMENT)
        close_targets = area.with_terms(boundary.with_points_between(per_step))
    job = TileJob(
        terrain=area.terrain,
        model=area.model,
        targets=targets,
        close_targets=close_targets,
        raised_targets=targets.raised_on_land(area.error.level_ground_m),
        error=area.error,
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
        *boundary.assumptions,
    )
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
