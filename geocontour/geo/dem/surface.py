"""One surface from all the layers: the finest that has a node gives its height."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.geo.climate_zones import water_level_m
from geocontour.geo.dem.gaps import Reach, in_doubt, plain_sea, settle
from geocontour.geo.dem.layers import Layer
from geocontour.geo.dem.nodes import box_of, cut, inside, split, thin_lattice, with_margin
from geocontour.geo.dem.source import DATA, NO_FILE, WATER, Heights, States
from geocontour.geo.grid import Bounds, Lattice, Window
from geocontour.geo.measure import Shapes
from geocontour.typing import Mask

_CHUNK_NODES: Final = 4096  # a side; it bounds the temporaries
_WIDE_MARGIN: Final = 100  # nodes; a margin this wide is read only round the nodes that need it
_PROJECTED_CHUNK_NODES: Final = 512
_CONTROL_STEP: Final = 8  # every so many nodes are projected exactly
_TIE: Final = 1e-6  # a node half-way between two samples always takes the same one


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface:
    """Layers, finest first, and the outlines that tell their sea from their land.

    Attributes
    ----------
    land
        Returns the polygons of all land in a box.
    lat_deg
        The study's latitude, at which distances are turned into nodes.
    sea_top_m
        Outside the outlines, ground up to this height is sea.
    bays
        Polygons in which ground at sea level is sea, although it lies inside the outlines.
    """

    layers: Sequence[Layer]
    land: Callable[[Bounds], Sequence[Any]]
    lat_deg: float
    sea_top_m: float = 0.0
    bays: Shapes = field(default_factory=lambda: np.empty(0, object))

    def margin(self, lattice: Lattice) -> int:
        """Return how many nodes away the files and outlines can affect a node."""
        coded = any(layer.has_sea_code and _strides(layer, lattice) for layer in self.layers)
        return Reach.on(lattice, lat_deg=self.lat_deg).margin(has_sea_code=coded)

    def read(self, window: Window) -> tuple[Heights, States]:
        """Return heights and states. A state below `DATA` is unknown land, at a height of 0."""
        chunks = split(window, _CHUNK_NODES)
        if len(chunks) == 1:
            return self._settled(window)
        height, state = np.empty(window.shape, np.float32), np.empty(window.shape, np.uint8)
        for chunk in chunks:
            height[cut(window, chunk)], state[cut(window, chunk)] = self._settled(chunk)
        return height, state

    def is_land(self, window: Window) -> Mask:
        """Tell which nodes lie inside the outlines."""
        west, south, east, north = with_margin(window, 1, 1).bounds
        if south >= 90 or north <= -90:
            return np.zeros(window.shape, bool)
        return inside(self.land(Bounds(west, max(south, -90), east, min(north, 90))), window)

    def _plain_sea(self, window: Window, height: Heights, state: States) -> Mask:
        is_land = self.is_land(window)
        if len(bays := self.bays[window.bounds.meets(shapely.bounds(self.bays))]):
            is_land &= ~(inside(list(bays), window) & (state == DATA))
        return plain_sea(height, state, is_land, self.sea_top_m)

    def has_files(self, window: Window) -> bool:
        """Tell whether any file is near enough to affect a window."""
        margin = self.margin(window.lattice)
        box = with_margin(window, margin, margin).bounds
        return any(layer.touching(box) for layer in self.layers)

    def _settled(self, window: Window) -> tuple[Heights, States]:
        margin = self.margin(window.lattice)
        if margin < _WIDE_MARGIN and self.has_files(window):
            return self._settled_within(window, margin)
        height, state, _ = self._unsettled(window)
        water = self._plain_sea(window, height, state)
        level = water_level_m(window)
        inner = box_of(in_doubt(height, state, water, level), window)
        np.copyto(height, level, where=water)
        np.copyto(state, WATER, where=water)
        if inner and self.has_files(inner):
            part = cut(window, inner)
            height[part], state[part] = self._settled_within(inner, margin)
        return height, state

    def _unsettled(self, window: Window) -> tuple[Heights, States, list[Layer]]:
        """Return what the files hold, and the layers that may yet show through a gap."""
        others = [layer for layer in self.layers if layer.touching(window.bounds)]
        if others and _strides(others[0], window.lattice):
            height, state = self._sampled(others.pop(0), window)
        else:
            height, state = np.zeros(window.shape, np.float32), np.zeros(window.shape, np.uint8)
        for layer in others:
            self._lay(layer, window, height, state, state == NO_FILE, least=NO_FILE)
        return height, state, others

    def _settled_within(self, window: Window, margin: int) -> tuple[Heights, States]:
        wide = with_margin(window, margin, margin)
        height, state, others = self._unsettled(wide)
        water = self._plain_sea(wide, height, state)
        reach = Reach.on(wide.lattice, lat_deg=self.lat_deg)
        lost = settle(height, state, water, water_level_m(wide), reach)
        part = cut(wide, window)
        height, state, lost = height[part], state[part], lost[part]
        for layer in others:
            lost &= ~self._lay(layer, window, height, state, lost, least=DATA)
        return height, state

    def _lay(
        self,
        layer: Layer,
        window: Window,
        height: Heights,
        state: States,
        wanted: Mask,
        *,
        least: int,
    ) -> Mask:
        """Copy a layer to the wanted nodes where its state is at least `least`; return them."""
        taken = np.zeros(window.shape, bool)
        tiles = layer.touching(window.bounds)
        if not tiles:
            return taken
        extent = np.array([tile.bounds for tile in tiles])
        box = Bounds.around(extent[:, ::2], extent[:, 1::2]).grown(0.01)
        rows = np.flatnonzero(wanted.any(axis=1) & box.holds(box.west, window.lat))
        cols = np.flatnonzero(wanted.any(axis=0) & box.holds(window.lon, box.south))
        if len(rows) and len(cols):
            (top, bottom), (left, right) = rows[[0, -1]].tolist(), cols[[0, -1]].tolist()
            first = window.row0 + top, window.col0 + left
            inner = Window(window.lattice, *first, bottom - top + 1, right - left + 1)
            part = cut(window, inner)
            new_height, new_state = self._sampled(layer, inner)
            taken[part] = wanted[part] & (new_state >= least)
            np.copyto(height[part], new_height, where=taken[part])
            np.copyto(state[part], new_state, where=taken[part])
        return taken

    def _sampled(self, layer: Layer, window: Window) -> tuple[Heights, States]:
        """Return a layer at a window's nodes, interpolating only if they are not its own."""
        if layer.crs or _strides(layer, window.lattice):
            return read_as_stored(layer, window)
        # Settle the layer on its own grid first: a sea code or a sea floor must not be blended.
        lattice = thin_lattice(layer.lattice, *_thinning(layer, window.lattice))
        own = with_margin(lattice.window(window.bounds), 1, 1)
        height, state = replace(self, layers=[layer]).read(own)
        covered = covered_by(layer, own)
        state[~covered & (state != WATER)] = NO_FILE
        row, col = lattice.row(window.lat)[:, None], lattice.col(window.lon)
        height, state = _interpolated(height, state, row, col, own.row0, own.col0)
        state[~covered[_nearest(row) - own.row0, _nearest(col) - own.col0]] = NO_FILE
        np.copyto(height, water_level_m(window), where=state == WATER)
        return height, state


def read_as_stored(layer: Layer, window: Window) -> tuple[Heights, States]:
    """Return what the files hold, for a projected layer or a window of a layer's own nodes."""
    strides = _strides(layer, window.lattice)
    if strides is None:
        return _projected(layer, window)
    row, col = (round(float(v)) for v in layer.position(window.lon[0], window.lat[0]))
    return layer.mosaic(
        range(row, row + window.rows * strides[0], strides[0]),
        range(col, col + window.cols * strides[1], strides[1]),
    )


def _strides(layer: Layer, lattice: Lattice) -> tuple[int, int] | None:
    """Return how many of a layer's nodes a lattice steps over, if its nodes are all the layer's."""
    if layer.crs:
        return None
    own = layer.lattice
    steps = np.array([lattice.dlat_deg / own.dlat_deg, lattice.dlon_deg / own.dlon_deg])
    origin = np.array(layer.position(lattice.lon0_deg, lattice.lat0_deg))
    if np.abs(steps - steps.round()).max() > 1e-9 or np.abs(origin - origin.round()).max() > 1e-4:
        return None
    return round(steps[0]), round(steps[1])


def _thinning(layer: Layer, lattice: Lattice) -> tuple[int, int]:
    """Return how many samples of a layer fit in one step of a lattice."""
    own = layer.lattice
    return max(1, int(lattice.dlat_deg / own.dlat_deg)), max(
        1, int(lattice.dlon_deg / own.dlon_deg)
    )


def covered_by(layer: Layer, window: Window) -> Mask:
    """Tell which nodes lie within the extent of a layer's files."""
    covered = np.zeros(window.shape, bool)
    for *_, box in layer.touching(window.bounds):
        covered[box.holds(box.west, window.lat)] |= box.holds(window.lon, box.south)
    return covered


def _nearest(position: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.floor(position + (0.5 + _TIE)).astype(np.intp)


def _interpolated(
    height: Heights,
    state: States,
    row: NDArray[np.float64],
    col: NDArray[np.float64],
    row0: int,
    col0: int,
) -> tuple[Heights, States]:
    """Interpolate bilinearly between the samples that have a height; take the nearest's state."""
    top, left = np.floor(row), np.floor(col)
    down, across = (row - top).astype(np.float32), (col - left).astype(np.float32)
    i, j = top.astype(np.intp) - row0, left.astype(np.intp) - col0

    def blend(values: Heights) -> NDArray[np.floating]:
        if i.shape[1] == 1:
            # Rows and columns are independent, so each source row is blended only once.
            lines = values[:, j] * (1 - across) + values[:, j + 1] * across
            return lines[i[:, 0]] * (1 - down) + lines[i[:, 0] + 1] * down
        north = values[i, j] * (1 - across) + values[i, j + 1] * across
        return (
            north * (1 - down)
            + (values[i + 1, j] * (1 - across) + values[i + 1, j + 1] * across) * down
        )

    known = state >= DATA
    new_state = state[_nearest(row) - row0, _nearest(col) - col0]
    weight = blend(known.astype(np.float32))
    new_height = np.zeros(new_state.shape, np.float32)
    np.divide(blend(height * known), weight, out=new_height, where=new_state >= DATA)
    return new_height, new_state


def _projected(layer: Layer, window: Window) -> tuple[Heights, States]:
    height, state = np.zeros(window.shape, np.float32), np.zeros(window.shape, np.uint8)
    step = min(_thinning(layer, window.lattice))
    for chunk in split(window, _PROJECTED_CHUNK_NODES):
        tiles = layer.touching(chunk.bounds)
        if not tiles:
            continue
        row, col = (position / step for position in _positions(layer, chunk))
        near = np.zeros(chunk.shape, bool)
        for source, row0, col0, _ in tiles:
            in_rows = (row > row0 / step - 1) & (row < (row0 + source.shape[0]) / step)
            near |= in_rows & (col > col0 / step - 1) & (col < (col0 + source.shape[1]) / step)
        if not near.any():
            continue
        row, col = np.where(near, row, row[near][0]), np.where(near, col, col[near][0])
        top, left = math.floor(row.min()), math.floor(col.min())
        samples = layer.mosaic(
            range(top * step, (math.floor(row.max()) + 2) * step, step),
            range(left * step, (math.floor(col.max()) + 2) * step, step),
        )
        new_height, new_state = _interpolated(*samples, row, col, top, left)
        height[cut(window, chunk)], state[cut(window, chunk)] = new_height * near, new_state * near
    return height, state


def _positions(layer: Layer, window: Window) -> list[NDArray[np.float64]]:
    """Return each node's row and column in a projected layer, to within a few metres."""
    lattice = window.lattice
    step = _CONTROL_STEP if max(lattice.dlon_deg, lattice.dlat_deg) < 0.02 else 1
    i, down = np.divmod(window.row0 + np.arange(window.rows), step)
    j, across = np.divmod(window.col0 + np.arange(window.cols), step)
    lon, lat = np.meshgrid(
        lattice.lon(np.arange(j[0], j[-1] + 2) * step),
        lattice.lat(np.arange(i[0], i[-1] + 2) * step),
    )
    i, j, found = i - i[0], j - j[0], []
    for control in layer.position(lon, lat):
        lines = control[:, j] + np.diff(control, axis=1)[:, j] * (across / step)
        found.append(lines[i] + np.diff(lines, axis=0)[i] * (down / step)[:, None])
    return found
