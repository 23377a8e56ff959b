"""A window of terrain with its air and radio settings, ready for the kernels."""

import math
import threading
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geocontour.constants import EARTH_RADIUS_KM, KM_PER_DEGREE, ZONE_UNKNOWN
from geocontour.errors import MissingTerrainError
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.dem.nodes import cut, split
from geocontour.geo.grid import Bounds, Lattice, TerrainGrid
from geocontour.geo.refractivity import Refractivity
from geocontour.geo.terrain import Terrain
from geocontour.p452.climate import effective_radius_km
from geocontour.p452.radio import make_radio
from geocontour.search.path.arrays import Arrays
from geocontour.search.path.bound_tables import BoundTables, make_bound_tables, reach_km
from geocontour.search.path.sampling import (
    HIGHEST_M,
    Place,
    ProfileBuffers,
    TerrainArrays,
    make_buffers,
)
from geocontour.search.path.summarise import summarise
from geocontour.search.path.terrain_summary import TerrainSummary
from geocontour.typing import Floats

_MAP_STEP_DEG = 1.5
IN_MEMORY_NODES = 32_000_000
_BLOCK_NODES = 2048  # a side
_GROUND, _ALTITUDE = map(Place._fields.index, ("ground", "altitude"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """The settings of the propagation model that all paths of a study share."""

    frequency_ghz: float
    polarization: str
    pressure_hpa: float
    temperature_c: float
    step_km: float
    refractivity: Refractivity

    def air_in(self, box: Bounds) -> tuple[Floats, Floats]:
        """Return ΔN and N0 at the map nodes that enclose a box."""
        window = Lattice(0.0, 90.0, _MAP_STEP_DEG, _MAP_STEP_DEG).window(box)
        rows = np.clip(window.row0 + np.arange(window.rows), 0, 120)
        cols = (window.col0 + np.arange(window.cols)) % 240
        # A map has that meridian twice, as 0° and 360°, and the two need not agree.
        nodes = np.ix_(rows, np.append(cols, 240) if 0 in cols else cols)
        return self.refractivity.delta_n[nodes], self.refractivity.n0[nodes]

    def tables(self, box: Bounds, time_percent: float) -> BoundTables:
        """Return the bounds' tables for paths whose centres lie in a box."""
        radio = make_radio(
            frequency_ghz=self.frequency_ghz,
            time_percent=time_percent,
            polarization=self.polarization,
            pressure_hpa=self.pressure_hpa,
            temperature_c=self.temperature_c,
        )
        high = max(abs(box.south), abs(box.north))
        return make_bound_tables(radio, math.ceil(high), self.air_in(box)[1].max())

    def reach_km(self, time_percent: float, loss_db: float) -> float:
        """Return the distance from which no path on Earth has less loss than `loss_db`."""
        return reach_km(self.tables(Bounds(0, -90, 360, 90), time_percent), loss_db)


def path_box(ends: Bounds, lattice: Lattice) -> Bounds:
    """Return the terrain needed for all great circles between the points of a box."""
    # A great circle bows towards the pole, most of all between the ends of a parallel.
    narrowing = math.cos(math.radians(min(ends.east - ends.west, 170) / 2))
    north = math.degrees(math.atan(math.tan(math.radians(ends.north)) / narrowing))
    south = math.degrees(math.atan(math.tan(math.radians(ends.south)) / narrowing))
    dlon, dlat = 4 * lattice.dlon_deg, 4 * lattice.dlat_deg
    return Bounds(
        ends.west - dlon,
        max(min(ends.south, south) - dlat, -89.0),
        ends.east + dlon,
        min(max(ends.north, north) + dlat, 89.0),
    )


@dataclass(frozen=True, eq=False)
class Scene:
    """Terrain and model for all paths in a window. The outermost nodes of `grid` are unknown."""

    grid: TerrainGrid
    model: Model
    arrays: Arrays = field(default_factory=Arrays)
    _of_thread: threading.local = field(default_factory=threading.local, init=False, repr=False)

    @classmethod
    def read(cls, terrain: Terrain, box: Bounds, model: Model) -> "Scene":
        """Read the terrain of a box. A large one is kept on disk."""
        window = terrain.window(box)
        arrays = Arrays(on_disk=window.rows * window.cols > IN_MEMORY_NODES)
        if arrays.on_disk:
            kinds = {"height_m": np.float32, "zone": np.uint8, "filled": np.bool_}
            layers = {name: arrays.empty(window.shape, kind) for name, kind in kinds.items()}
            for block in split(window, _BLOCK_NODES):
                part = terrain.read_nodes(block)
                for name, values in layers.items():
                    values[cut(window, block)] = getattr(part, name)
                    arrays.release()
            grid = TerrainGrid(window=window, **layers)
        else:
            grid = terrain.read_nodes(window)
        # A path that left the window would run over unknown land, not over a copy of its edge.
        for rows in arrays.strips(grid.zone):
            grid.height_m[rows, [0, -1]], grid.zone[rows, [0, -1]] = np.nan, ZONE_UNKNOWN
        grid.height_m[[0, -1]], grid.zone[[0, -1]] = np.nan, ZONE_UNKNOWN
        return cls(grid, model, arrays)

    @cached_property
    def ground(self) -> TerrainArrays:
        """The terrain as the kernels read it."""
        window = self.grid.window
        delta_n, _ = self.model.air_in(window.bounds)
        maps = self.model.refractivity
        return TerrainArrays(
            self.arrays.laid_out(self.grid.height_m, np.float32),
            self.arrays.laid_out(self.grid.zone, np.uint8),
            self.arrays.layout(window.shape)[0],
            Lattice(*map(float, window.lattice)),
            float(window.row0),
            float(window.col0),
            int(window.rows),
            int(window.cols),
            float(self.model.step_km),
            np.stack([maps.delta_n, maps.n0], axis=-1, dtype=np.float64),
            effective_radius_km(float(delta_n.min())) * (1 - 1e-12),
            effective_radius_km(float(delta_n.max())) * (1 + 1e-12),
        )

    @cached_property
    def summary(self) -> TerrainSummary:
        """The summaries of the terrain that a search needs."""
        return summarise(self.grid, float(self.model.step_km), self.arrays)

    def prepare(self) -> None:
        """Make what a search reads now, so that each of its threads does not."""
        _ = self.ground, self.summary

    @cached_property
    def box(self) -> Bounds:
        """The box through the outermost nodes."""
        return self.grid.window.bounds

    @cached_property
    def _tables(self) -> dict[float, BoundTables]:
        return {}

    def tables(self, time_percent: float) -> BoundTables:
        """Return the bounds' tables for this window."""
        if time_percent not in self._tables:
            self._tables[time_percent] = self.model.tables(self.box, time_percent)
        return self._tables[time_percent]

    def buffers(self) -> ProfileBuffers:
        """Return room for the longest profile in the window."""
        west, south, east, north = self.box
        longest_km = math.hypot(east - west, north - south) * KM_PER_DEGREE
        return make_buffers(min(longest_km, math.pi * EARTH_RADIUS_KM), self.model.step_km)

    def thread_buffers(self) -> ProfileBuffers:
        """Return the buffers that this thread uses again and again."""
        if not hasattr(self._of_thread, "buffers"):
            self._of_thread.buffers = self.buffers()
        return self._of_thread.buffers

    def places(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        ground_m: ArrayLike,
        height_m: ArrayLike,
        coast: ArrayLike = False,
    ) -> Floats:
        """Return one row of `Place` fields for each antenna."""
        lattice = self.grid.window.lattice
        lam, phi = np.radians(lon), np.radians(lat)
        cos_phi = np.cos(phi)
        columns = (
            lattice.col(lon),
            lattice.row(lat),
            cos_phi * np.cos(lam),
            cos_phi * np.sin(lam),
            np.sin(phi),
            1 / cos_phi,
            ground_m,
            np.add(ground_m, height_m),
            coast,
        )
        places = np.empty((np.size(lon), len(columns)))
        for index, column in enumerate(columns):
            places[:, index] = column
        return places

    def site_place(self, lon: float, lat: float, height_m: float) -> Floats:
        """Return the place of one antenna above the ground."""
        place = self._on_ground(lon, lat).copy()
        if math.isnan(place[0, _GROUND]):
            raise MissingTerrainError(
                f"There is no terrain at latitude {lat:.4f}, longitude {lon:.4f}. Add it with "
                "--dem."
            )
        place[0, _ALTITUDE] += height_m
        return place

    def heights_m(self, lon: Floats, lat: Floats) -> Floats:
        """Return the ground's height at places all over the window."""
        heights_m = np.empty(len(lon))
        for some in self.arrays.batches(len(lon)):
            heights_m[some] = self.grid.sample_m(lon[some], lat[some])
        return heights_m

    def ground_m(self, lon: float, lat: float) -> float:
        """Return the ground's height at one place."""
        return float(self._on_ground(lon, lat)[0, _GROUND])

    def _on_ground(self, lon: float, lat: float) -> Floats:
        # A check asks for its site many times.
        own = self._of_thread
        if getattr(own, "site", None) != (lon, lat):
            own.site, own.place = (lon, lat), self.places(lon, lat, self.grid.sample_m(lon, lat), 0)
        return own.place

    def receiver_places(self, receivers: Receivers) -> Floats:
        """Return the places of receivers. One on unknown ground is put as high as land goes."""
        ground_m = np.where(np.isnan(receivers.ground_m), HIGHEST_M, receivers.ground_m)
        return self.places(
            receivers.lon, receivers.lat, ground_m, receivers.height_m, receivers.is_coast
        )
