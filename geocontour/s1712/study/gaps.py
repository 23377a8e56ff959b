"""Stopping a run whose answer rests on a large area without terrain."""

import numpy as np
from numpy.typing import ArrayLike

from geocontour.errors import MissingTerrainError
from geocontour.geo.terrain import Terrain

Places = tuple[ArrayLike, ArrayLike]  # longitudes and latitudes


def refuse_large_gaps(
    terrain: Terrain, starts: Places, ends: Places, subject: str, *, shares: ArrayLike = np.inf
) -> None:
    """Stop if some deciding paths cross a large patch of unknown land.

    With `shares`, stop only if those of such paths add up to more than 1.
    """
    large = terrain.patches.large_on_paths(*starts, *ends)
    if np.broadcast_to(shares, len(large))[~np.isnan(large[:, 0])].sum() > 1:
        raise MissingTerrainError(
            f"{subject} crosses land without terrain data. {terrain.missing(*large.T)} Or add "
            "--missing-terrain cautious, to count the least loss that any terrain could give."
        )
