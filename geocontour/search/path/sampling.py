"""Profiles along great circles."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM, ZONE_SEA
from geocontour.geo.grid import Lattice
from geocontour.jit import inlined, kernel
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import (
    LANES,
    Lanes,
    all_of,
    counting,
    floor,
    gather,
    gather_pairs,
    greater,
    lesser,
    load,
    lowest,
    store,
    where,
)
from geocontour.p452.climate import effective_radius_km
from geocontour.p452.profile import DISTANCE, HEIGHT, make_work
from geocontour.typing import Floats

# Land without data is stored as a pit so deep that any sample touching it falls below LOWEST_M.
UNKNOWN_M = -1e30
LOWEST_M = -1000.0
HIGHEST_M = 9000.0
SHORTEST_KM = 1e-4  # stands for the length of a path whose ends coincide
# Just over a half, so that rounding cannot decide the zone of a sample midway between two nodes.
_NEAREST = 0.5000001


@by_reference
class TerrainArrays(NamedTuple):
    """Terrain and refractivity for the kernels. Its outermost nodes are all unknown."""

    height: NDArray[np.float32]  # row after row
    zone: NDArray[np.uint8]
    lattice: Lattice
    row0: float
    col0: float
    rows: int
    cols: int
    step: float  # longest distance between samples, km
    air: NDArray[np.float64]  # ΔN and N0 on ITU's grid of 1.5°
    ae_low: float  # the range of the effective Earth radius here
    ae_high: float


class Place(NamedTuple):
    """An antenna: its position on the lattice and on the unit sphere, and its heights."""

    col: float
    row: float
    x: float
    y: float
    z: float
    secant: float  # of the latitude
    ground: float  # above the sea
    altitude: float  # of the antenna, above the sea
    coast: float  # 1 for a receiver at the low-water mark


class Track(NamedTuple):
    """A great circle on the lattice: cubics in the fraction of the way, and n steps over d km."""

    d: float
    n: int
    col: tuple[float, float, float, float]
    row: tuple[float, float, float, float]


class Cells(NamedTuple):
    """Where points lie in the window: each one's north-west node, and its weights."""

    row: Lanes
    col: Lanes
    node: Lanes
    east: Lanes
    south: Lanes


@by_reference
class ProfileBuffers(NamedTuple):
    """One thread's room for a profile."""

    work: Floats
    zone: NDArray[np.uint8]
    # Of each sample: the weights of its cell's east and south, that cell, and the nearest node.
    weights: Floats
    corner: NDArray[np.int32]
    nearest: NDArray[np.int32]


def make_buffers(longest_km: float, step_km: float) -> ProfileBuffers:
    """Make room for any profile up to `longest_km`, and one added point."""
    work = make_work(math.ceil(longest_km / step_km) + 8)
    size = work.shape[1]
    corner, nearest = np.zeros((2, size), np.int32)
    return ProfileBuffers(work, np.zeros(size, np.uint8), np.zeros((2, size)), corner, nearest)


@inlined
def place_at(places: Floats, i: int) -> Place:
    """Read one row of an array of places."""
    p = places[i]
    return Place(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8])


@inlined
def chord_km(a: Place, b: Place) -> float:
    """Return the straight-line distance, which is just under the great circle's."""
    return EARTH_RADIUS_KM * math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2)


@inlined
def _hermite(start: float, end: float, leaving: float, arriving: float) -> tuple[float, ...]:
    span = end - start
    return start, leaving, 3 * span - 2 * leaving - arriving, leaving + arriving - 2 * span


@inlined
def track_between(ground: TerrainArrays, a: Place, b: Place) -> Track:
    """Return the cubics that share the great circle's ends and its tangents there."""
    s2 = min(((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2) / 4, 0.999)
    s = math.sqrt(s2)  # sine of half the angle
    if s < 0.1:
        arc_per_chord = 1 + s2 * (1 / 6 + s2 * (3 / 40 + s2 * (15 / 336 + s2 * (105 / 3456))))
    else:
        arc_per_chord = math.asin(s) / s
    d = max(2 * EARTH_RADIUS_KM * s * arc_per_chord, SHORTEST_KM)
    degrees = arc_per_chord / math.sqrt(1 - s2) * (180 / math.pi)
    east = (a.x * b.y - a.y * b.x) * degrees / ground.lattice.dlon_deg
    south = -degrees / ground.lattice.dlat_deg
    leaving = (b.z - a.z + 2 * s2 * a.z) * a.secant * south
    arriving = (b.z - a.z - 2 * s2 * b.z) * b.secant * south
    return Track(
        d,
        max(3, math.ceil(d / ground.step - 1e-9)),
        _hermite(a.col, b.col, east * a.secant**2, east * b.secant**2),  # type: ignore[arg-type]
        _hermite(a.row, b.row, leaving, arriving),  # type: ignore[arg-type]
    )


@inlined
def position(track: Track, t: Any) -> tuple[Any, Any]:
    """Return the column and row at the fraction `t` of a track: one number, or lanes."""
    c, r = track.col, track.row
    return c[0] + t * (c[1] + t * (c[2] + t * c[3])), r[0] + t * (r[1] + t * (r[2] + t * r[3]))


@inlined
def cells_at(ground: TerrainArrays, track: Track, t: Lanes) -> Cells:
    """Return the cells at fractions of a track, kept inside the window."""
    col, row = position(track, t)
    col = lesser(greater(col, ground.col0), ground.col0 + (ground.cols - 1.5))
    row = lesser(greater(row, ground.row0), ground.row0 + (ground.rows - 1.5))
    west, north = floor(col), floor(row)
    i, j = north - ground.row0, west - ground.col0
    return Cells(i, j, i * ground.cols + j, col - west, row - north)


@inlined
def bilinear_m(ground: TerrainArrays, node: Lanes, east: Lanes, south: Lanes) -> Lanes:
    """Interpolate the heights in cells."""
    nw, ne = gather_pairs(ground.height, node, 0)
    sw, se = gather_pairs(ground.height, node, ground.cols)
    upper, lower = nw + east * (ne - nw), sw + east * (se - sw)
    return upper + south * (lower - upper)


@kernel
def sample_profile(
    ground: TerrainArrays, track: Track, buffers: ProfileBuffers, tx: Place, rx: Place
) -> bool:
    """Sample a whole profile and its zones; tell whether all of it is known."""
    n, x, h = track.n, buffers.work[DISTANCE], buffers.work[HEIGHT]
    east, south = buffers.weights[0], buffers.weights[1]
    deepest, share = all_of(0.0), 1 / n
    # Short loops, whose rounds the processor can overlap.
    for i in range(0, n + 1, LANES):
        t = lesser(counting(i), n) * share
        cells = cells_at(ground, track, t)
        nearest = where(cells.east > _NEAREST, 1, 0) + where(cells.south > _NEAREST, ground.cols, 0)
        store(x, i, t * track.d)
        store(east, i, cells.east)
        store(south, i, cells.south)
        store(buffers.corner, i, cells.node)
        store(buffers.nearest, i, cells.node + nearest)
    for i in range(0, n + 1, LANES):
        heights = bilinear_m(ground, load(buffers.corner, i), load(east, i), load(south, i))
        deepest = lesser(heights, deepest)
        store(h, i, heights)
    for i in range(0, n + 1, LANES):
        store(buffers.zone, i, gather(ground.zone, load(buffers.nearest, i)))
    if rx.coast:
        buffers.zone[n] = ZONE_SEA
    x[n], h[0], h[n] = track.d, tx.ground, rx.ground
    return lowest(deepest) > LOWEST_M and rx.ground < HIGHEST_M


@inlined
def sample_ends(ground: TerrainArrays, track: Track, work: Floats) -> None:
    """Put the first and the last `LANES` interior points of a profile at the start of `work`."""
    for end in range(2):
        t = counting(track.n - LANES if end else 1) * (1 / track.n)
        store(work[DISTANCE], end * LANES, t * track.d)
        cells = cells_at(ground, track, t)
        store(work[HEIGHT], end * LANES, bilinear_m(ground, cells.node, cells.east, cells.south))


@inlined
def centre_air(ground: TerrainArrays, track: Track) -> tuple[float, float, float]:
    """Return the latitude, the effective Earth radius and N0 at a track's centre."""
    col, row = position(track, 0.5)
    lat = ground.lattice.lat0_deg - row * ground.lattice.dlat_deg
    lon = ground.lattice.lon0_deg + col * ground.lattice.dlon_deg
    y, x = max(90 - lat, 0.0) * (1 / 1.5), (lon - 360 * np.floor(lon * (1 / 360))) * (1 / 1.5)
    j, k = min(int(y), 119), min(max(int(x), 0), 239)
    delta_n = _interpolated(ground.air, 0, j, k, y - j, x - k)
    return lat, effective_radius_km(delta_n), _interpolated(ground.air, 1, j, k, y - j, x - k)


@inlined
def _interpolated(maps: Floats, layer: int, j: int, k: int, south: float, east: float) -> float:
    upper = maps[j, k, layer] + east * (maps[j, k + 1, layer] - maps[j, k, layer])
    lower = maps[j + 1, k, layer] + east * (maps[j + 1, k + 1, layer] - maps[j + 1, k, layer])
    return upper + south * (lower - upper)
