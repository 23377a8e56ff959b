"""Putting an official low-water line, or official borders, in place of the outline's own."""

from dataclasses import replace
from typing import Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.errors import InputError
from geocontour.geo.outlines.accuracy import Origin
from geocontour.geo.outlines.lines import BREAK, COAST, STEP_DEG, Lines, nearest_km, runs
from geocontour.geo.outlines.world import MISMATCH_KM

UNNAMED: Final = "Unnamed neighbour"
SAME_LINE_KM: Final = 0.5  # a line this near overrules a doubtful label of the other kind
_FARTHEST_KM: Final = 50.0


def with_official(
    lines: Lines, official: shapely.Geometry, *, is_coast: bool, source: str
) -> tuple[Lines, str]:
    """Add official lines, drop the pieces that they stand for, and say what was done."""
    lines = lines.cut_finer()
    merged = shapely.line_merge(shapely.union_all(official))
    given = Lines.of(merged, step_deg=STEP_DEG, origin=Origin.OFFICIAL)
    drawn = np.flatnonzero(lines.label != BREAK)
    apart_km, _ = nearest_km(lines.middles[drawn], given.middles, _FARTHEST_KM)
    if not np.isfinite(apart_km[given.label != BREAK]).any():
        raise InputError(
            f"No line of {source} comes within {_FARTHEST_KM:g} km of the outline. Check that it "
            "is this country's, and check its CRS."
        )
    alike = (lines.label == COAST) if is_coast else (lines.label > COAST)
    doubtful = (lines.label != BREAK) & ~alike & ~lines.sure
    dropped = _covered(lines, given, alike, MISMATCH_KM)
    dropped |= _covered(lines, given, doubtful, SAME_LINE_KM)

    names, label = lines.names, given.label
    if not is_coast:
        names = tuple(dict.fromkeys([*names, UNNAMED]))
        label = np.where(label == BREAK, BREAK, _neighbours(lines, given, names.index(UNNAMED)))
    kind = "coast" if is_coast else "land border"
    note = f"{source} gives {given.length_km.sum():,.0f} km of {kind}"
    if (far_km := given.length_km[apart_km > MISMATCH_KM].sum()) >= 1:
        note += f", {far_km:,.0f} km of it over {MISMATCH_KM:g} km from the outline"
    if (kept_km := lines.length_km[alike & ~dropped].sum()) > 0:
        note += f". It does not cover {kept_km:,.1f} km of the outline's {kind}, which is kept"
    kept = replace(lines, label=np.where(dropped, BREAK, lines.label))
    return kept.joined(replace(given, label=label, names=names)), f"{note}."


def split_official(lines: Lines, edge: Lines) -> tuple[NDArray[np.bool_], Lines]:
    """Return which pieces of ``edge.cut_finer()`` official lines replaced, and those lines."""
    count = len(edge.cut_finer().label)
    return lines.label[:count] == BREAK, lines.only(np.arange(len(lines.label)) > count)


def _covered(
    lines: Lines, given: Lines, open_to: NDArray[np.bool_], reach_km: float
) -> NDArray[np.bool_]:
    """Tell which pieces the given lines run alongside.

    Being near is not enough, or a line would swallow the islets off it and the far side of a
    peninsula. A piece must be the nearest to some point of the line, or lie between such pieces
    with nothing on the way out of reach or past an end of the line.
    """
    covered = np.zeros(len(open_to), bool)
    index = np.flatnonzero(open_to)
    if not len(index):
        return covered
    is_end = np.zeros(len(given.points), bool)
    ends = given.chains()
    is_end[ends[(given.points[ends[:, 0]] != given.points[ends[:, 1]]).any(axis=1)]] = True
    middles = lines.middles[index]
    km, nearest = nearest_km(given.points, middles, reach_km)
    beside = covered.copy()
    beside[index] = np.isfinite(km) & ~is_end[nearest]
    km, nearest = nearest_km(middles, given.points, reach_km)
    covered[index[nearest[np.isfinite(km)]]] = True
    covered &= beside
    for first, last in lines.chains():
        marked, near = covered[first:last], beside[first:last]
        if not marked.any():
            continue
        is_ring = (lines.points[first] == lines.points[last]).all()
        order = np.roll(np.arange(last - first), -marked.argmax() if is_ring else 0)
        for start, stop in runs(~marked[order]):
            if near[order[start:stop]].all():
                marked[order[start:stop]] = True
    return covered


def _neighbours(lines: Lines, given: Lines, unnamed: int) -> NDArray[np.intp]:
    """Label each given piece as the nearest of the outline's land borders."""
    border = np.flatnonzero(lines.label > COAST)
    if not len(border):
        return np.full(len(given.label), unnamed)
    km, nearest = nearest_km(lines.middles[border], given.middles, 2 * MISMATCH_KM)
    return np.where(np.isfinite(km), lines.label[border[nearest]], unnamed)
