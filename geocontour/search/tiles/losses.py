"""The least loss at the nodes of a tile, on exact terrain and to the line as it is given."""

from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from geocontour.geo.grid import Window
from geocontour.search.branch.least_loss import LeastLoss, Search
from geocontour.search.path.from_site import evaluate_paths
from geocontour.search.tiles.cover import cells_inside
from geocontour.search.tiles.job import Advance, Arrays, TileJob
from geocontour.typing import Floats, Mask

_GAPS_TRACED: Final = 300  # per tile: enough to name what is missing


def tile_losses(job: TileJob, tile: Window, advance: Advance = float) -> Arrays:
    """Compute the nodes that a tile needs; the others are NaN.

    Returns the least ``loss`` and its ``receiver``; ``score``, which counts the pointing too;
    ``loss_gap`` and ``score_gap``, the receiver where unknown land decided them, else -1; and
    ``gaps``, some points of that land.
    """
    search, _, ids = job.searches_for(tile)
    needed = job.needed(tile)
    rows, cols = np.nonzero(needed)
    lon, lat = tile.lon[cols], tile.lat[rows]
    inside = cells_inside(job.modelled, tile)[needed]
    pointings = (None, job.pointing) if job.pointing else (None,)
    found = [
        search.run(
            lon,
            lat,
            height_m=job.height_m,
            ceiling_db=job.ceiling_db,
            pointing=pointing,
            advance=lambda points: advance(points / len(lon) / len(pointings)),
        )
        for pointing in pointings
    ]

    def spread(values: NDArray[Any], fill: float, dtype: type) -> NDArray[Any]:
        full: NDArray[Any] = np.full(tile.shape, fill, dtype)
        full[needed] = values
        return full

    def receivers(least: LeastLoss, where: Mask | bool) -> NDArray[Any]:
        return spread(np.append(ids, -1)[np.where(where, least.receiver, -1)], -1, np.int32)

    plain, pointed = found[0], found[-1]
    gaps = [_gaps(search, job.height_m, lon, lat, one, one.has_gap & inside) for one in found]
    return {
        "loss": spread(plain.loss_db, np.nan, np.float32),
        "receiver": receivers(plain, True),
        "score": spread(pointed.loss_db, np.nan, np.float32),
        "loss_gap": receivers(plain, plain.has_gap & inside),
        "score_gap": receivers(pointed, pointed.has_gap & inside),
        "gaps": np.concatenate(gaps),
        "ceiling": np.array(job.ceiling_db),
    }


def _gaps(
    search: Search, height_m: float, lon: Floats, lat: Floats, least: LeastLoss, wanted: Mask
) -> Floats:
    """Return where the worst paths of some nodes first meet unknown land."""
    points, gaps = np.flatnonzero(wanted), []
    for i in points[:: len(points) // _GAPS_TRACED + 1]:
        target = search.targets.take(least.receiver[[i]].astype(np.intp))
        paths = evaluate_paths(
            search.scene,
            lon=lon[i],
            lat=lat[i],
            height_m=height_m,
            receivers=target.receivers,
            time_percent=target.time_percent,
        )
        gaps.append((paths.gap_lon[0], paths.gap_lat[0]))
    return np.array(gaps).reshape(-1, 2)
