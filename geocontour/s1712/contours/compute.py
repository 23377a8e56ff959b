"""S.1712 Method 2: deployment contours from terrain."""

import numpy as np
from numpy.typing import NDArray

from geocontour.geo.boundary.trace import Boundary
from geocontour.geo.measure import area_km2
from geocontour.geo.outlines.lines import nearest_km
from geocontour.progress import Progress, silent
from geocontour.s1712.contours.grids import Grids, compute_grids
from geocontour.s1712.contours.job import prepare
from geocontour.s1712.contours.result import Contour, ContourMap
from geocontour.s1712.contours.shapes import cleared_area, interpolated_area
from geocontour.s1712.standard.limits import discrimination_db
from geocontour.s1712.study.settings import ContourStudy
from geocontour.search.tiles.cover import subdivide
from geocontour.search.tiles.job import TileJob
from geocontour.threads import thread_pool

_RELIEF_NODES = 1_000_000


def compute_contours(study: ContourStudy, *, progress: Progress = silent) -> ContourMap:
    """Compute the contours of a study for one antenna height.

    This is Method 2 of S.1712 (Annex 2), with the losses of P.452-18.

    Parameters
    ----------
    study
        The terrain, the country and the antenna's height in metres. For several heights, call this
        on each of ``study.by_height()``.
    progress
        Called with a task's name, the work done and the total.

    Returns
    -------
    ContourMap
        The zones and contours as polygons in degrees with their areas in km², the least loss of
        every cell in dB, and all that was assumed.

    Raises
    ------
    MissingTerrainError
        If land without terrain lies in the area, or on a path that could be a cell's worst.

    Examples
    --------
    >>> study = ContourStudy(dem="bundled:globe_cyprus.tif", country="Cyprus", grid_km=5, refine=0)
    >>> [level.name for level in compute_contours(study).cleared]
    ['G', 'A', 'B', 'C', 'D', 'F']
    """
    prepared = prepare(study, progress=progress)
    study, area, job = prepared.study, prepared.area, prepared.job
    grids = compute_grids(job, study, prepared.inputs, progress)
    contours, cleared = _shapes(job, grids, prepared.levels)
    max_eirp_dbw = None
    if job.pointing and study.diameter_m:
        offset_db = np.float32(discrimination_db(study.diameter_m) - study.rule.link_constant_db)
        max_eirp_dbw = np.where(grids.inside, grids.score_db + offset_db, np.float32(np.nan))
    highest_db = float(np.max(grids.score_db, where=grids.inside & (grids.score_db > 0), initial=0))
    return ContourMap(
        study=study,
        height_m=job.height_m,
        ceiling_db=job.ceiling_db,
        name=area.territory.name,
        territory=job.modelled,
        area_km2=area_km2(job.modelled),
        contours=contours,
        cleared=cleared,
        receivers=prepared.boundary.shown.receivers,
        window=job.window,
        loss_db=grids.loss_db,
        worst_receiver=_as_shown(prepared.boundary.traced, grids.receiver),
        max_eirp_dbw=max_eirp_dbw,
        highest_loss_db=round(highest_db, 4) or None,
        relief=area.terrain.overview(job.window.bounds, max_nodes=_RELIEF_NODES),
        assumptions=(*prepared.assumptions, *grids.notes),
        credits=area.credits,
        inputs=prepared.inputs,
    )


def _as_shown(boundary: Boundary, points: NDArray[np.int32]) -> NDArray[np.int32]:
    """Replace the indices of tested points by those of the nearest receivers, and keep -1."""
    shown = np.full(len(boundary.drawn) + 1, -1, np.int32)
    if len(boundary.shown):
        shown[:-1] = nearest_km(boundary.drawn[boundary.shown], boundary.drawn, np.inf)[1]
    for row in points:  # in place, since the grid may be too large for the memory
        row[:] = shown[row]
    return points


def _shapes(
    job: TileJob, grids: Grids, levels: dict[str, float]
) -> tuple[tuple[Contour, ...], tuple[Contour, ...]]:
    fine = subdivide(job.window, job.refine)

    def both(index: int, name: str) -> list[Contour]:
        geometries = (
            interpolated_area(grids.score_db, job.window, levels[name], job.modelled),
            cleared_area(grids.classes, fine, index + 1, job.modelled),
        )
        return [
            Contour(name=name, loss_db=levels[name], geometry=shape, area_km2=area_km2(shape))
            for shape in geometries
        ]

    with thread_pool(min(job.threads, 4)) as pool:
        contours, cleared = zip(*pool.map(both, range(len(levels)), levels), strict=True)
    return contours, cleared
