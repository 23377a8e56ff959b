"""Terrain as radio paths see it: heights, sea, zones and gaps, from the files that users have."""

import functools
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Final

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from geocontour.constants import KM_PER_DEGREE, ZONE_COASTAL, ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.errors import InputError, LimitError
from geocontour.files import InputFile
from geocontour.geo import climate_zones as zones
from geocontour.geo.archives import file_version
from geocontour.geo.dem import products
from geocontour.geo.dem.checks import above_sea_level, check_overlaps, check_sea
from geocontour.geo.dem.discover import NoTerrainError, find_sources
from geocontour.geo.dem.layers import Layer, build_layers, lattice_through
from geocontour.geo.dem.missing import describe_gaps, tiles_for
from geocontour.geo.dem.nodes import beside, box_of, cut, inside, split, thin_lattice, with_margin
from geocontour.geo.dem.patches import Patches
from geocontour.geo.dem.selection import Region
from geocontour.geo.dem.source import DATA, FILLED, WATER, Heights, Source
from geocontour.geo.dem.surface import Surface, read_as_stored
from geocontour.geo.dem.units import METRES_PER_UNIT
from geocontour.geo.download import tiles as download
from geocontour.geo.grid import Bounds, Lattice, TerrainGrid, Window
from geocontour.progress import Progress, silent
from geocontour.typing import Mask

if TYPE_CHECKING:
    from geocontour.geo.outlines.territory import Territory

MAX_NODES: Final = 1_000_000_000
MAX_TILES: Final = 1000  # of Copernicus: about as many nodes, over all latitudes
_BYTES_PER_NODE: Final = 6
_ZONE_STEP_DEG: Final = 1 / 120  # the distance to the sea is measured on nodes this far apart
_CHUNK_NODES: Final = 2304  # a side; it bounds the temporaries
_PROBE_NODES: Final = 250_000
_CHECKED_KM: Final = 50.0  # round the box that is needed, to take in some open sea
_COARSE_KM: Final = 1.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Terrain:
    """Elevation files joined into one surface, with the sea told from the land.

    Attributes
    ----------
    lattice
        The nodes of the finest source on the territory; round ones if that is projected.
    has_coastal_zone
        If false, all land is reported as inland, which is quicker.
    """

    surface: Surface
    lattice: Lattice
    assumptions: tuple[str, ...]
    credits: tuple[str, ...]
    has_coastal_zone: bool = True

    def read(self, bounds: Bounds) -> TerrainGrid:
        """Return the nodes that enclose a box. A node is the same in every window."""
        return self.read_nodes(self.window(bounds))

    def window(self, bounds: Bounds) -> Window:
        """Return the window that encloses a box, or refuse one past the limit."""
        window = self.lattice.window(bounds)
        nodes = window.rows * window.cols
        if nodes > MAX_NODES:
            step_m = 1000 * KM_PER_DEGREE * self.lattice.dlat_deg
            raise LimitError(
                f"At its {step_m:.3g} m spacing the terrain of this area has {nodes:,} nodes, "
                f"about {nodes * _BYTES_PER_NODE / 1e9:,.0f} GB; the limit is {MAX_NODES:,}. "
                "Use coarser terrain, or model the country in parts with --bbox."
            )
        return window

    def overview(self, bounds: Bounds, *, max_nodes: int) -> TerrainGrid:
        """Return every so many nodes of a box, for drawing."""
        return self.read_nodes(_thinned_window(self.lattice, bounds, max_nodes))

    def covers(self, geometry: shapely.Geometry) -> bool:
        """Tell whether any file holds any height on this land."""
        parts = shapely.get_parts(geometry)
        for part in parts[np.argsort(-shapely.area(parts))]:
            box = Bounds(*part.bounds)
            for layer in self.surface.layers:
                if any(_has_data_on(layer, part, tile.bounds) for tile in layer.touching(box)):
                    return True
        return False

    def missing(self, lon: ArrayLike, lat: ArrayLike) -> str:
        """Return sentences that name the areas without data at some points, and tiles to get."""
        x, y = (np.asarray(v, dtype=np.float64).ravel() for v in (lon, lat))
        return describe_gaps(self.surface, self.lattice, x, y)

    @functools.cached_property
    def patches(self) -> Patches:
        """Tells small patches of unknown land from large ones."""
        return Patches(self.surface, self.lattice)

    def inputs(self, bounds: Bounds) -> tuple[InputFile, ...]:
        """Return the checksums of the files that the nodes of a box depend on."""
        box = self.lattice.window(bounds).bounds.grown(download.MARGIN_KM)
        sources = [tile.source for layer in self.surface.layers for tile in layer.touching(box)]
        paths = (file.origin for source in sources for file in (source.file, *source.companions))
        return tuple(_checksum(path, file_version(path)) for path in dict.fromkeys(paths))

    def read_nodes(self, window: Window) -> TerrainGrid:
        """Return the nodes of a window."""
        # Zeros take no memory until they are written.
        height, filled = np.zeros(window.shape, np.float32), np.zeros(window.shape, bool)
        zone = np.full(window.shape, ZONE_SEA, np.uint8)
        for chunk in split(window, _CHUNK_NODES):
            part = cut(window, chunk)
            self._fill(chunk, height[part], zone[part], filled[part])
        return TerrainGrid(window=window, height_m=height, zone=zone, filled=filled)

    def _fill(self, window: Window, height: Heights, zone: NDArray[np.uint8], filled: Mask) -> None:
        """Write a window's nodes into arrays that hold open sea at 0 m."""
        lattice, level = window.lattice, zones.water_level_m(window)
        if not self.surface.has_files(window):
            if level.any():
                height[:] = level
            if (land := self.surface.is_land(window)).any():
                np.copyto(height, np.nan, where=land)
                np.copyto(zone, ZONE_UNKNOWN, where=land)
            return
        steps = [max(1, round(_ZONE_STEP_DEG / d)) for d in (lattice.dlat_deg, lattice.dlon_deg)]
        is_coarse = self.has_coastal_zone and steps == [1, 1]
        wide = with_margin(window, *zones.coastal_margin(window)) if is_coarse else window
        heights, states = self.surface.read(wide)
        height[:], state = heights[cut(wide, window)], states[cut(wide, window)]
        unknown, is_land = state < DATA, state != WATER
        np.copyto(zone, ZONE_INLAND, where=is_land)
        if self.has_coastal_zone:
            low = is_land & ~unknown & (height <= level + zones.COASTAL_HEIGHT_M)
            if is_coarse:
                np.copyto(zone, ZONE_COASTAL, where=zones.near_sea(states == WATER, window, low))
            elif inner := box_of(low, window):
                part = cut(window, inner)
                np.copyto(zone[part], ZONE_COASTAL, where=low[part] & self._near_sea(inner, *steps))
        if unknown.any():
            np.copyto(zone, ZONE_UNKNOWN, where=unknown)
            np.copyto(height, np.nan, where=unknown)
        if state.max() == FILLED:
            np.equal(state, FILLED, out=filled)

    def _near_sea(self, window: Window, row_step: int, col_step: int) -> NDArray[np.bool_]:
        """Measure the distance to the sea on thinned nodes: fine ones would need a vast margin."""
        row = (window.row0 + np.arange(window.rows) + row_step // 2) // row_step
        col = (window.col0 + np.arange(window.cols) + col_step // 2) // col_step
        (top, bottom), (left, right) = row[[0, -1]].tolist(), col[[0, -1]].tolist()
        lattice = thin_lattice(window.lattice, row_step, col_step)
        coarse = Window(lattice, top, left, bottom - top + 1, right - left + 1)
        wide = with_margin(coarse, *zones.coastal_margin(coarse))
        _, state = self.surface.read(with_margin(wide, 1, 1))
        # The shore lies somewhere short of the next node; taking it to be there errs towards coast.
        near = zones.near_sea(
            beside(state == WATER)[1:-1, 1:-1], coarse, np.ones(coarse.shape, bool)
        )
        return near.take(col - left, 1).take(row - top, 0)


def open_terrain(
    dem: Sequence[str],
    territory: "Territory",
    *,
    unit: str | None = None,
    offset_m: float | None = None,
    mirror: str | None = None,
    needed: Bounds | None = None,
    progress: Progress = silent,
) -> Terrain:
    """Find the terrain, read its headers and check samples of its heights.

    The heights themselves are read later, a window at a time, by `Terrain.read`.

    Parameters
    ----------
    dem
        Files, folders, patterns and archives, or ``globe`` or ``copernicus-90`` to download.
        Where they overlap the finer wins and, among equals, the first.
    territory
        The country, from `load_territory`. Its outlines tell the sea from the land.
    unit
        The unit of the heights in files that do not state one: ``m``, ``ft`` or ``us-ft``.
    offset_m
        Metres to add to heights that are measured from the ellipsoid.
    mirror
        An address to download from, in place of the public one.
    needed
        The only box, in degrees, that will be read. It limits the downloads, the checks, and the
        tiles that are opened in a large collection.
    progress
        Called with a task's name, the work done and the total, during a download.

    Returns
    -------
    Terrain
        Heights in metres above sea level, with the radio-climatic zones of P.452.

    Raises
    ------
    InputError
        If a file is damaged or cannot be placed, if overlapping files disagree, or if the open
        sea does not stand at 0 m.
    DownloadError
        If a tile cannot be fetched.

    Examples
    --------
    >>> from geocontour.geo.outlines import load_territory
    >>> terrain = open_terrain(["bundled:globe_cyprus.tif"], load_territory("Cyprus"))
    >>> float(terrain.read(Bounds(32.0, 34.3, 32.2, 34.5)).sample_m(32.1, 34.4))  # at sea
    0.0
    """
    names = [str(name) for name in ([dem] if isinstance(dem, str | Path) else dem)]
    if not names:
        raise InputError(
            "No terrain is given. Add --dem with a file, a folder or a pattern. "
            + tiles_for(territory.geometry, needed)
        )
    if unit is not None and unit not in METRES_PER_UNIT:
        raise InputError(f"dem_unit = {unit!r} is not valid: give m, ft or us-ft.")
    sources: list[Source] = []
    lattices: list[Lattice] = []
    files = [name for name in names if not download.is_product(name)]
    if offset_m and not files:
        raise InputError("Downloaded terrain is above sea level already. Remove --dem-offset.")
    if mirror and files == names:
        logging.getLogger(__name__).warning("The mirror is not used, as nothing is downloaded.")
    if files:
        try:
            found = find_sources(files, unit=unit, region=Region(territory.geometry, needed))
        except NoTerrainError as error:
            raise InputError(f"{error} {tiles_for(territory.geometry, needed)}") from None
        sources += above_sea_level(found, offset_m)
    for product in dict.fromkeys(name.lower() for name in names if name not in files):
        fetched = download.download_terrain(
            product=product,
            territory=territory,
            needed=needed,
            mirror=mirror,
            max_tiles=MAX_TILES,
            progress=progress,
        )
        tiles = (
            find_sources([str(path) for path in fetched.paths], unit=unit) if fetched.paths else []
        )
        sources += tiles
        lattices.append(_download_lattice(product, tiles, territory))

    west, south, east, north = territory.geometry.bounds
    layers = build_layers(sources, lon_deg=(west + east) / 2)
    on_land = [
        layer
        for layer in layers
        if shapely.intersects(territory.geometry, shapely.box(*layer.extents.T)).any()
    ]
    lattices = [layer.lattice for layer in on_land] + lattices or [layers[0].lattice]
    lattice = min(lattices, key=lambda nodes: nodes.dlon_deg * nodes.dlat_deg)
    around = Bounds(west, south, east, north).grown(download.MARGIN_KM)
    used = [(layer, tile.source) for layer in layers for tile in layer.touching(around)]
    surface = Surface(layers=layers, land=territory.land, lat_deg=(south + north) / 2)
    checked = Bounds(*needed).grown(_CHECKED_KM) if needed else around
    sea_top_m = check_sea(surface, checked)
    check_overlaps(surface, checked)
    return Terrain(
        surface=replace(surface, sea_top_m=sea_top_m),
        lattice=lattice,
        assumptions=_assumptions(used, lattice, around),
        credits=tuple(dict.fromkeys(_credit(source) for _, source in used if source.product)),
    )


def _credit(source: Source) -> str:
    return products.credit(source.product, name=source.file.name, row_step=source.transform[4])


def _download_lattice(product: str, tiles: list[Source], territory: "Territory") -> Lattice:
    """Return the nodes of a product's finest tile on the territory, even if it is not needed."""
    if product == "globe":
        step = 1 / products.NODES_PER_DEGREE
        return lattice_through(step / 2, step / 2, step, step)
    _, south, _, north = territory.geometry.bounds
    rows = round(-1 / tiles[0].transform[4]) if tiles else products.COPERNICUS_ROWS
    stretch = products.copernicus_stretch(min(max(0.0, south), north))
    return lattice_through(0.0, 0.0, 1 / round(rows / stretch), 1 / rows)


def _assumptions(
    used: list[tuple[Layer, Source]], lattice: Lattice, box: Bounds
) -> tuple[str, ...]:
    notes = [
        f"{source.product} is a surface model: its heights include trees and buildings, which "
        "count as terrain."
        for _, source in used
        if source.product in products.SURFACE_MODELS
    ]
    notes += [note for _, source in used for note in source.assumptions]
    for layer in dict.fromkeys(layer for layer, _ in used):
        if pair := layer.first_overlap(box):
            first, second = (tile.source.file.name for tile in pair)
            notes.append(
                f"Terrain files on one grid overlap, such as {first} and {second}. The first with "
                "data at a node gives its height."
            )
    if any(layer.crs or layer.lattice != lattice for layer, _ in used):
        notes.append(
            f'Terrain on other grids is interpolated to nodes {3600 * lattice.dlat_deg:.3g}" apart '
            f'in latitude and {3600 * lattice.dlon_deg:.3g}" in longitude.'
        )
    if any(source.product == "ETOPO" and "_bed" in source.file.name.lower() for _, source in used):
        notes.append("ETOPO's bedrock edition leaves out the ice sheets; prefer its surface one.")
    if lattice.dlat_deg * KM_PER_DEGREE > _COARSE_KM:
        notes.append(
            f"The terrain's nodes are {lattice.dlat_deg * KM_PER_DEGREE:.1f} km apart, too coarse "
            "to show the hills on which a station may stand."
        )
    return tuple(dict.fromkeys(notes))


def _thinned_window(lattice: Lattice, bounds: Bounds, max_nodes: int) -> Window:
    step = max(1, int(math.sqrt(math.prod(lattice.window(bounds).shape) / max_nodes)))
    while math.prod((window := thin_lattice(lattice, step, step).window(bounds)).shape) > max(
        9, max_nodes
    ):
        step += 1 + step // 20
    return window


def _has_data_on(layer: Layer, part: shapely.Geometry, extent: Bounds) -> bool:
    """Look for a height inside a polygon or, for an islet between nodes, beside it."""
    piece = shapely.clip_by_rect(part, *extent)
    if piece.is_empty:
        return False
    window = _thinned_window(layer.lattice, Bounds(*piece.bounds), _PROBE_NODES)
    found, on_land = read_as_stored(layer, window)[1] == DATA, inside([piece], window)
    return bool(found[on_land].any() if on_land.any() else found.any())


@functools.lru_cache(maxsize=4096)
def _checksum(path: Path, version: tuple[int, ...]) -> InputFile:
    return InputFile.of("terrain", path)
