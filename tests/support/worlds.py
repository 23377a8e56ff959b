"""Random terrain, air and receivers for the property tests of the search."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from geocontour.constants import ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Lattice, TerrainGrid, Window
from geocontour.geo.refractivity import MAP_SHAPE, Refractivity
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Model, Scene

SIDE = 300
_MARGIN = 15  # great circles bow out of the box round their ends


@dataclass
class World:
    scene: Scene
    targets: ReceiversWithTerms
    rng: np.random.Generator

    def points(self, count, spread=SIDE):
        """Return a clump of places, `spread` nodes wide."""
        centre = self.rng.uniform(_MARGIN, SIDE - _MARGIN, (2, 1))
        nodes = centre + self.rng.uniform(-spread / 2, spread / 2, (2, count))
        return _on_earth(self.scene.grid.window, nodes)

    def with_steps(self, per_node):
        """Return the same world with more samples on each path."""
        step_km = self.scene.grid.window.lattice.dlat_deg * 111.195 / per_node
        return replace(
            self, scene=Scene(self.scene.grid, replace(self.scene.model, step_km=step_km))
        )

    def raised_to(self, top_m):
        """Return the same world, lifted until its summit has some height."""
        grid, receivers = self.scene.grid, self.targets.receivers
        grid = replace(grid, height_m=grid.height_m + np.float32(top_m - np.nanmax(grid.height_m)))
        receivers = replace(receivers, ground_m=grid.sample_m(receivers.lon, receivers.lat))
        targets = replace(self.targets, receivers=receivers)
        return replace(self, scene=Scene(grid, self.scene.model), targets=targets)

    def with_gaps(self):
        """Return the same world with some patches of unknown land."""
        grid = self.scene.grid
        gaps = _fractal(self.rng, 3) > 1.9
        blanked = replace(
            grid,
            height_m=np.where(gaps, np.float32(np.nan), grid.height_m),
            zone=np.where(gaps, np.uint8(ZONE_UNKNOWN), grid.zone),
        )
        return replace(self, scene=Scene(blanked, self.scene.model))


def _on_earth(window, nodes):
    row, col = np.clip(nodes, _MARGIN, SIDE - _MARGIN)
    return window.lattice.lon(col + window.col0), window.lattice.lat(row + window.row0)


def _fractal(rng, smoothness):
    wave = np.hypot(*np.meshgrid(np.fft.rfftfreq(SIDE), np.fft.fftfreq(SIDE))) + 1 / SIDE
    surface = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(SIDE, SIDE))) / wave ** (smoothness / 2))
    return (surface - surface.mean()) / surface.std()


def random_world(seed, receivers=400):
    """Return a world between a plain and mountains, between an ocean and a continent."""
    rng = np.random.default_rng(seed)
    step_deg = rng.choice([1 / 120, 1 / 120, 1 / 60, 1 / 400])
    lattice = Lattice(0.0, 0.0, step_deg, step_deg)
    north, west = rng.choice([1, 24, 53, 72, -35]), rng.choice([-1, 33, 179])
    window = Window(lattice, int(-north / step_deg), int(west / step_deg), SIDE, SIDE)
    shape = _fractal(rng, rng.uniform(2.2, 4.5)) + rng.choice([-0.8, 0, 1, 1, 6])
    sea = shape < 0
    heights = np.where(sea, 0, shape * rng.choice([0, 3, 15, 60, 400]) - rng.choice([0, 0, 5]))
    inland = ndimage.distance_transform_edt(np.pad(~sea, 1))[1:-1, 1:-1] > rng.choice([1, 10, 50])
    heights = heights.astype(np.float32)
    heights[[0, -1]] = heights[:, [0, -1]] = np.nan
    zone = np.where(sea, ZONE_SEA, np.where(inland, ZONE_INLAND, 1))
    grid = TerrainGrid(
        window=window,
        height_m=heights,
        zone=np.where(np.isnan(heights), ZONE_UNKNOWN, zone).astype(np.uint8),
        filled=np.zeros(window.shape, bool),
    )
    variation = rng.choice([0, 12])
    model = Model(
        frequency_ghz=rng.uniform(13.75, 14),
        polarization=rng.choice(["vertical", "horizontal"]),
        pressure_hpa=rng.uniform(900, 1030),
        temperature_c=rng.uniform(-10, 35),
        step_km=step_deg * 111.195 * rng.choice([1, 1, 0.6, 1.7]),
        refractivity=Refractivity(
            delta_n=rng.uniform(35, 75) + variation * rng.uniform(-1, 1, MAP_SHAPE),
            n0=rng.uniform(320, 380) + variation * rng.uniform(-1, 1, MAP_SHAPE),
            description="random",
        ),
    )
    # The receivers wander as a boundary does.
    heading = np.cumsum(rng.normal(0, 0.25, receivers))
    walk = np.cumsum([np.sin(heading), np.cos(heading)], axis=1) * rng.choice([0.3, 1])
    lon, lat = _on_earth(window, walk - walk.mean(axis=1, keepdims=True) + rng.uniform(60, 240))
    ground_m = grid.sample_m(lon, lat)
    placed = Receivers.without_terrain(lon, lat, np.where(ground_m == 0, "", "abroad"))
    targets = ReceiversWithTerms(
        receivers=replace(placed, ground_m=ground_m),
        allowance_db=np.zeros(receivers),
        time_percent=np.full(receivers, rng.choice([1, 1, 1, 0.001, 0.1, 10, 50.0])),
    )
    return World(Scene(grid, model), targets, rng)
