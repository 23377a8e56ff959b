"""Receivers in a binary tree of discs, and cells in blocks."""

import numpy as np

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE
from geocontour.search.branch.state import Tree
from geocontour.search.path.sampling import Place
from geocontour.search.path.scene import Scene
from geocontour.typing import Floats, Indices

_COLUMN = {name: index for index, name in enumerate(Place._fields)}
VECTOR = slice(_COLUMN["x"], _COLUMN["z"] + 1)


def discs_round(scene: Scene, places: Floats, starts: Indices) -> tuple[Floats, Floats]:
    """Return a disc round each run of places: its centre, with the greatest heights, and radius."""
    low, high = np.minimum.reduceat(places, starts), np.maximum.reduceat(places, starts)
    middle, lattice = (low + high) / 2, scene.grid.window.lattice
    ground_m = high[:, _COLUMN["ground"]]
    centres = scene.places(
        lattice.lon(middle[:, _COLUMN["col"]]),
        lattice.lat(middle[:, _COLUMN["row"]]),
        ground_m,
        high[:, _COLUMN["altitude"]] - ground_m + 1e-9,
    )
    own = np.repeat(centres[:, VECTOR], np.diff(starts, append=len(places)), axis=0)
    chord = np.sqrt(np.maximum.reduceat(np.square(places[:, VECTOR] - own).sum(axis=1), starts))
    return centres, 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)) + 1e-6


def build_tree(scene: Scene, places: Floats, allowance_db: Floats, ids: Indices) -> Tree:
    """Halve the receivers across their widest extent, again and again."""
    count = len(places)
    leaves = 1 << (count - 1).bit_length()
    tree = Tree(
        np.zeros((2 * leaves, places.shape[1])),
        np.zeros(2 * leaves),
        np.zeros(2 * leaves),
        np.full(leaves, -1, np.int32),
    )
    order, width = np.arange(count), 1
    while width < leaves:
        starts = np.arange(width) * count // width
        nodes, ordered = slice(width, 2 * width), places[order]
        tree.discs[nodes], tree.radius[nodes] = discs_round(scene, ordered, starts)
        tree.allowance[nodes] = np.minimum.reduceat(allowance_db[order], starts)
        xyz = ordered[:, VECTOR]
        axis = (np.maximum.reduceat(xyz, starts) - np.minimum.reduceat(xyz, starts)).argmax(axis=1)
        owner = np.repeat(np.arange(width), np.diff(starts, append=count))
        order = order[np.argsort(4 * owner + xyz[np.arange(count), axis[owner]])]
        width *= 2
    filled = np.flatnonzero(np.diff(np.arange(leaves + 1) * count // leaves))
    tree.discs[leaves + filled], tree.allowance[leaves + filled] = (
        places[order],
        allowance_db[order],
    )
    tree.receiver[filled] = ids[order]
    return tree


def order_in_blocks(lon: Floats, lat: Floats, block_km: float) -> tuple[Indices, Indices]:
    """Return an order that snakes through square blocks, and where each block starts in it."""
    north = lat * (KM_PER_DEGREE / block_km)
    east = lon * (KM_PER_DEGREE / block_km * np.cos(np.radians(lat.mean())))
    block = np.floor(north) * 1e6 + np.floor(east)
    lane = np.floor(north * 16)
    order = np.lexsort((np.where(lane % 2, east, -east), lane, block))
    return order, np.flatnonzero(np.diff(block[order], prepend=np.inf))
