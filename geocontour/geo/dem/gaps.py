"""Telling sea, small voids and unknown land apart.

Every rule looks a bounded number of nodes away, so with a margin of `Reach.margin` nodes the
outcome is the same in any window.
"""

import math
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.dem.nodes import Index, beside, neighbours, rings_from
from geocontour.geo.dem.source import (
    BLANK,
    DATA,
    FILLED,
    NO_FILE,
    SEA_CODE,
    WATER,
    Heights,
    States,
)
from geocontour.geo.grid import Lattice
from geocontour.typing import Mask

SHORE_KM: Final = 4.0  # how far an outline's coast may overshoot the terrain's
SLIVER_KM: Final = 2.0  # how far it may overshoot into a tile that is absent
INLET_KM: Final = 20.0  # how far inland an estuary, a lagoon or a sea floor is followed
VOID_KM: Final = 0.5  # a void is small if all of it lies this near to data
RIM_NODES: Final = 2  # this much of any gap is filled, as interpolation at a border needs it
FLOOR_DEPTH_M: Final = 10.0  # deeper than any polder
LOW_SHORE_M: Final = 10.0
LOWEST_LAND_M: Final = -450.0  # below the Dead Sea's shore

_MAX_STEPS: Final = 150


class Reach(NamedTuple):
    """The distances of the rules, in nodes."""

    shore: int
    sliver: int
    inlet: int
    void: int

    @classmethod
    def on(cls, lattice: Lattice, *, lat_deg: float) -> "Reach":
        """Convert the distances for a lattice at a study's latitude."""
        area = lattice.dlon_deg * lattice.dlat_deg * max(0.2, math.cos(math.radians(lat_deg)))
        cell_km = math.sqrt(area) * KM_PER_DEGREE
        shore, sliver, inlet, void = (
            min(max(1, round(km / cell_km)), _MAX_STEPS)
            for km in (SHORE_KM, SLIVER_KM, INLET_KM, VOID_KM)
        )
        return cls(shore, sliver, inlet, min(max(void, RIM_NODES), _MAX_STEPS // 3))

    def margin(self, *, has_sea_code: bool) -> int:
        """Return how far away a node can affect another."""
        back = self.inlet if has_sea_code else max(self.shore, self.void)
        return self.inlet + self.sliver + self.shore + back + 3 * self.void


def plain_sea(height: Heights, state: States, land: Mask, top_m: float) -> Mask:
    """Mark the nodes that are sea whatever lies round them: outside `land`, and blank or low."""
    return (state == WATER) | (~land & ((state < DATA) | (height <= top_m)))


def in_doubt(height: Heights, state: States, water: Mask, level: NDArray[np.float32]) -> Mask:
    """Mark the nodes for which `settle` looks at other nodes."""
    return ~water & ((state < DATA) | (height < level - FLOOR_DEPTH_M))


def settle(
    height: Heights, state: States, water: Mask, level: NDArray[np.float32], reach: Reach
) -> Mask:
    """Mark the sea `WATER` and fill the small voids, in place; other states stay as they are.

    Parameters
    ----------
    water
        The `plain_sea`. It is extended in place.
    level
        The height of the sea's surface, as an array that broadcasts over the nodes.

    Returns
    -------
    The nodes of larger gaps, including their filled rims, for which any other source is better.
    """
    below = (state == DATA) & ~water & (height < level - FLOOR_DEPTH_M)
    if below.any():
        water |= _mask(rings_from(water, below, reach.inlet), below)
        state[below & (height < LOWEST_LAND_M)] = BLANK
    gap = (state < DATA) & ~water
    lost = np.zeros(gap.shape, bool)
    if gap.any():
        no_file = state == NO_FILE
        known = ~gap & ~water
        # An absent tile hides anything, except right beside the files that are there.
        sliver = rings_from(~no_file, no_file, reach.sliver) if (gap & no_file).any() else []
        blank = gap & (~no_file | _mask(sliver, gap))
        # Water at sea level has a low shore. Nodata must be narrow too, and open to the sea.
        low = water | (known & (height <= level + LOW_SHORE_M))
        shore = rings_from(water, _mask(rings_from(low, blank, reach.shore), gap), reach.inlet)
        coded = gap & (state == SEA_CODE)
        if coded.any():
            shore += rings_from(low, coded, reach.inlet)
        maybe_sea = _mask(shore, gap)

        edge = gap & (~no_file | beside(~no_file)) if sliver else gap & ~no_file
        depths = rings_from(known, edge, reach.void)
        near_data = _mask(depths, gap)
        # What no rule explains discredits the guesses around it: a blank country has no beach.
        lost = gap & ~maybe_sea & ~near_data
        if lost.any():
            back = _mask(rings_from(lost, gap, max(reach.shore, reach.void)), gap)
            if coded.any():
                back |= _mask(rings_from(lost, coded, reach.inlet), gap)
            lost |= back
        water |= maybe_sea & ~lost
        np.copyto(height, level, where=water)
        _fill(height, state, depths, ~gap | water, lost, reach.void)
    np.copyto(height, level, where=water)
    np.copyto(state, WATER, where=water)
    return lost


def _mask(rings: list[Index], like: Mask) -> Mask:
    mask = np.zeros(like.shape, bool)
    for ring in rings:
        mask.flat[ring] = True
    return mask


def _fill(
    height: Heights, state: States, depths: list[Index], settled: Mask, lost: Mask, passes: int
) -> None:
    """Give voids the lowest height on their edge, so that they hide nothing."""
    rings = [ring[~settled.flat[ring]] for ring in depths]
    rings = [ring if d < RIM_NODES else ring[~lost.flat[ring]] for d, ring in enumerate(rings)]
    if not rings:
        return
    flat, shape = height.reshape(-1), (height.shape[0], height.shape[1])
    flat[~settled.ravel()] = np.inf
    for ring in rings:
        flat[ring] = flat[neighbours(ring, shape)].min(axis=1)
    filled = np.concatenate(rings)
    small = filled[~lost.flat[filled]]
    around = neighbours(small, shape)
    for _ in range(2 * passes):
        flat[small] = np.minimum(flat[small], flat[around].min(axis=1))
    state.flat[filled[np.isfinite(flat[filled])]] = FILLED
    flat[np.isinf(flat)] = 0
