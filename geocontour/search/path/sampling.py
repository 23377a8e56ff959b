"""Profiles along great circles."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.constants import EARTH_RADIUS_KM, ZONE_SEA
from geocontour.geo.grid import Lattice
from geocontour.jit import in_lanes, inlined, kernel
from geocontour.jit.by_reference import by_reference
from geocontour.jit.simd import (
    LANES,
    Lanes,
    Singles,
    aligned_zeros,
    all_of,
    counting,
    floor,
    gather,
    gather_pairs,
    gather_rows,
    greater,
    lesser,
    load,
    lowest,
    sqrt,
    store,
    where,
)
from geocontour.p452.climate import effective_radius_km
from geocontour.p452.profile import DISTANCE, HEIGHT, make_work
from geocontour.search.path.bands import Bands, index_in
from geocontour.typing import Floats

# A sample that touches land without data is given a height far below LOWEST_M.
UNKNOWN_M = -1e30
LOWEST_M = -1000.0
HIGHEST_M = 9000.0
SHORTEST_KM = 1e-4  # stands for the length of a path whose ends coincide
MOST_PROBES = 1024  # places on each path that a bound may look at
PROBE_ROWS = 6
_SERIES_SINE = 0.25  # of half the angle at the centre of the Earth
LONGEST_IN_LANES_KM = 2 * EARTH_RADIUS_KM * _SERIES_SINE
# Just over a half, so that rounding cannot decide the zone of a sample midway between two nodes.
_NEAREST = 0.5000001


@by_reference
class TerrainArrays(NamedTuple):
    """Terrain and refractivity for the kernels. Its outermost nodes are all unknown."""

    height: NDArray[np.float32]  # NaN on unknown land
    zone: NDArray[np.uint8]
    bands: Bands  # of both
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
    """An antenna, or one in each lane: its position on the lattice and on the unit sphere."""

    col: Any
    row: Any
    x: Any
    y: Any
    z: Any
    secant: Any  # of the latitude
    ground: Any  # above the sea
    altitude: Any  # of the antenna, above the sea
    coast: Any  # 1 for a receiver at the low-water mark


PLACE_SIZE = len(Place._fields)


class Track(NamedTuple):
    """A great circle on the lattice: cubics in the fraction of the way, and n steps over d km."""

    d: Any
    n: Any
    col: tuple[Any, ...]
    row: tuple[Any, ...]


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
    # Of each sample: its cell's weights, that cell, and the nearest node.
    east: Floats
    south: Floats
    corner: NDArray[np.int32]
    nearest: NDArray[np.int32]
    probes: Singles  # the rows that `probes.py` names


def make_buffers(longest_km: float, step_km: float) -> ProfileBuffers:
    """Make room for any profile up to `longest_km` with one added point, or `MOST_PROBES`."""
    work = make_work(max(math.ceil(longest_km / step_km) + 8, MOST_PROBES * LANES))
    size = work.shape[1]
    east, south = aligned_zeros((2, size), np.float64)
    corner, nearest = aligned_zeros((2, size), np.int32)
    probes = aligned_zeros((PROBE_ROWS, size), np.float32)
    return ProfileBuffers(work, np.zeros(size, np.uint8), east, south, corner, nearest, probes)


@in_lanes
def place_at(places: Floats, i: int) -> Place:
    """Read one row of an array of places."""
    p = places[i]
    return Place(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8])


@in_lanes
def places_at(flat: Floats, rows: Lanes) -> Place:
    """Read some rows of an array of places that is laid out flat. `coast` is left out."""
    p = gather_rows(flat, rows * PLACE_SIZE)
    return Place(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], 0.0)


@in_lanes
def chord_km(a: Place, b: Place) -> Any:
    """Return the straight-line distance, which is just under the great circle's."""
    return EARTH_RADIUS_KM * sqrt(_squared_chord(a, b))


@in_lanes
def _squared_chord(a: Place, b: Place) -> Any:
    x, y, z = a.x - b.x, a.y - b.y, a.z - b.z
    return x * x + y * y + z * z


@in_lanes
def _hermite(start: Any, end: Any, leaving: Any, arriving: Any) -> tuple[Any, ...]:
    span = end - start
    return start, leaving, 3 * span - 2 * leaving - arriving, leaving + arriving - 2 * span


@in_lanes
def _arc_per_chord(s2: Any) -> Any:
    """Return asin(s) / s from s², to 1e-12 for s under `_SERIES_SINE`."""
    high = 35 / 1152 + s2 * (63 / 2816 + s2 * (231 / 13312 + s2 * (143 / 10240)))
    return 1 + s2 * (1 / 6 + s2 * (3 / 40 + s2 * (5 / 112 + s2 * high)))


@in_lanes
def _track(ground: TerrainArrays, a: Place, b: Place, s2: Any, arc_per_chord: Any) -> Track:
    d = greater(2 * EARTH_RADIUS_KM * sqrt(s2) * arc_per_chord, SHORTEST_KM)
    degrees = arc_per_chord / sqrt(1 - s2) * (180 / math.pi)
    east = (a.x * b.y - a.y * b.x) * degrees * (1 / ground.lattice.dlon_deg)
    south = degrees * (-1 / ground.lattice.dlat_deg)
    leaving = (b.z - a.z + 2 * s2 * a.z) * a.secant * south
    arriving = (b.z - a.z - 2 * s2 * b.z) * b.secant * south
    return Track(
        d,
        greater(0 - floor(1e-9 - d * (1 / ground.step)), 3),
        _hermite(a.col, b.col, east * a.secant * a.secant, east * b.secant * b.secant),
        _hermite(a.row, b.row, leaving, arriving),
    )


@inlined
def track_between(ground: TerrainArrays, a: Place, b: Place) -> Track:
    """Return the cubics that share the great circle's ends and its tangents there."""
    s2 = min(_squared_chord(a, b) / 4, 0.999)
    s = math.sqrt(s2)  # sine of half the angle
    return _track(ground, a, b, s2, _arc_per_chord(s2) if s < _SERIES_SINE else math.asin(s) / s)


@in_lanes
def tracks_between(ground: TerrainArrays, a: Place, b: Place) -> Track:
    """Return `track_between` in lanes. Past `LONGEST_IN_LANES_KM` a track is too short."""
    s2 = lesser(_squared_chord(a, b) / 4, 0.999)
    return _track(ground, a, b, s2, _arc_per_chord(s2))


@inlined
def position(track: Track, t: Any) -> tuple[Any, Any]:
    """Return the column and row at the fraction `t` of a track: one number, or lanes."""
    c, r = track.col, track.row
    return c[0] + t * (c[1] + t * (c[2] + t * c[3])), r[0] + t * (r[1] + t * (r[2] + t * r[3]))


@in_lanes
def latitude_at(ground: TerrainArrays, track: Track, t: float) -> Any:
    """Return the absolute latitude at the fraction `t` of tracks."""
    latitude = ground.lattice.lat0_deg - position(track, t)[1] * ground.lattice.dlat_deg
    return greater(latitude, 0 - latitude)


@in_lanes
def cells_at(ground: TerrainArrays, track: Track, t: Lanes) -> Cells:
    """Return the cells at fractions of a track, kept inside the window."""
    col, row = position(track, t)
    return cells_of(ground, col, row)


@in_lanes
def nearest_node(ground: TerrainArrays, cells: Cells) -> Lanes:
    """Return the node whose zone each point has."""
    south = where(cells.south > _NEAREST, ground.bands.stride, 0)
    return cells.node + where(cells.east > _NEAREST, 1, 0) + south


@in_lanes
def cells_of(ground: TerrainArrays, col: Lanes, row: Lanes) -> Cells:
    """Return the cells of points, kept inside the window."""
    col = lesser(greater(col, ground.col0), ground.col0 + (ground.cols - 1.5))
    row = lesser(greater(row, ground.row0), ground.row0 + (ground.rows - 1.5))
    west, north = floor(col), floor(row)
    i, j = north - ground.row0, west - ground.col0
    return Cells(i, j, index_in(ground.bands, i, j), col - west, row - north)


@in_lanes
def corners_m(ground: TerrainArrays, node: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return the heights of cells at their north-west, north-east, south-west and south-east."""
    nw, ne = gather_pairs(ground.height, node, 0)
    sw, se = gather_pairs(ground.height, node, ground.bands.stride)
    return nw, ne, sw, se


@in_lanes
def bilinear_m(corners: tuple[Any, Any, Any, Any], east: Any, south: Any) -> Any:
    """Interpolate the heights in cells."""
    nw, ne, sw, se = corners
    upper, lower = nw + east * (ne - nw), sw + east * (se - sw)
    return greater(upper + south * (lower - upper), UNKNOWN_M)


@kernel
def sample_profile(
    ground: TerrainArrays, track: Track, buffers: ProfileBuffers, tx: Place, rx: Place
) -> bool:
    """Sample a whole profile and its zones; tell whether all of it is known.

    Here and elsewhere the work is cut into short loops, whose rounds the processor can overlap.
    """
    n, x, h = int(track.n), buffers.work[DISTANCE], buffers.work[HEIGHT]
    deepest, share = all_of(0.0), 1 / n
    for i in range(0, n + 1, LANES):
        t = lesser(counting(i), n) * share
        cells = cells_at(ground, track, t)
        store(x, i, t * track.d)
        store(buffers.east, i, cells.east)
        store(buffers.south, i, cells.south)
        store(buffers.corner, i, cells.node)
        store(buffers.nearest, i, nearest_node(ground, cells))
    for i in range(0, n + 1, LANES):
        corners = corners_m(ground, load(buffers.corner, i))
        heights = bilinear_m(corners, load(buffers.east, i), load(buffers.south, i))
        deepest = lesser(heights, deepest)
        store(h, i, heights)
    for i in range(0, n + 1, LANES):
        store(buffers.zone, i, gather(ground.zone, load(buffers.nearest, i)))
    if rx.coast:
        buffers.zone[n] = ZONE_SEA
    x[n], h[0], h[n] = track.d, tx.ground, rx.ground
    return lowest(deepest) > LOWEST_M and rx.ground < HIGHEST_M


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


@in_lanes
def _interpolated(maps: Floats, layer: int, j: int, k: int, south: float, east: float) -> float:
    upper = maps[j, k, layer] + east * (maps[j, k + 1, layer] - maps[j, k, layer])
    lower = maps[j + 1, k, layer] + east * (maps[j + 1, k + 1, layer] - maps[j + 1, k, layer])
    return upper + south * (lower - upper)
