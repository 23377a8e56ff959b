"""Heights at places along tracks, in the single precision that bounds work in."""

from typing import Any

from geocontour.jit import in_lanes
from geocontour.jit.simd import Singles, all_of, floor, greater, lesser, load, single, store
from geocontour.search.path.bands import index_in
from geocontour.search.path.sampling import (
    PROBE_ROWS,
    ProfileBuffers,
    TerrainArrays,
    Track,
    bilinear_m,
    corners_m,
    position,
)

# Rows of `ProfileBuffers.probes`.
ALONG, EAST, SOUTH, LOW, HIGH, RADIUS = range(PROBE_ROWS)


@in_lanes
def in_window(ground: TerrainArrays, track: Track) -> Track:
    """Return a track whose columns and rows count from the corner of the window."""
    c, r = track.col, track.row
    col, row = (c[0] - ground.col0, c[1], c[2], c[3]), (r[0] - ground.row0, r[1], r[2], r[3])
    return Track(track.d, track.n, col, row)


@in_lanes
def rounded_track(ground: TerrainArrays, track: Track) -> Track:
    """Return `in_window` in single precision. It strays by `TerrainSummary.blur_km` at most."""
    d, n, c, r = in_window(ground, track)
    col = single(c[0]), single(c[1]), single(c[2]), single(c[3])
    row = single(r[0]), single(r[1]), single(r[2]), single(r[3])
    return Track(single(d), single(n), col, row)


@in_lanes
def window_position(ground: TerrainArrays, track: Track, t: Any) -> tuple[Any, Any]:
    """Return the column and row at fractions of a track `in_window`, kept inside that window."""
    col, row = position(track, t)
    return lesser(greater(col, 0), ground.cols - 1.5), lesser(greater(row, 0), ground.rows - 1.5)


@in_lanes
def keep_cells(ground: TerrainArrays, buffers: ProfileBuffers, i: int, col: Any, row: Any) -> None:
    """Note what `kept_height_m` needs of some positions in the window."""
    west, north = floor(col), floor(row)
    store(buffers.probes[EAST], i, col - west)
    store(buffers.probes[SOUTH], i, row - north)
    store(buffers.corner, i, index_in(ground.bands, all_of(north), all_of(west)))


@in_lanes
def kept_height_m(ground: TerrainArrays, buffers: ProfileBuffers, i: int) -> Singles:
    """Interpolate the heights in the cells that were noted."""
    nw, ne, sw, se = corners_m(ground, load(buffers.corner, i))
    corners = single(nw), single(ne), single(sw), single(se)
    return bilinear_m(corners, probed(buffers, EAST, i), probed(buffers, SOUTH, i))


@in_lanes
def probed(buffers: ProfileBuffers, row: int, i: int) -> Singles:
    """Read from a row of the probes."""
    return single(load(buffers.probes[row], i))
