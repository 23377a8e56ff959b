"""Made-up outlines and terrain for the tests of territories and boundaries."""

import json

import numpy as np
import shapely

from geocontour.constants import ZONE_INLAND, ZONE_SEA, ZONE_UNKNOWN
from geocontour.geo.grid import Lattice, TerrainGrid

# No bundled land lies within 500 km of this box.
ISLAND = shapely.box(-40.0, 35.0, -39.0, 36.0)


def save_shapes(path, *shapes):
    """Write shapes as GeoJSON, and return the path as text."""
    features = [
        {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(shape)}
        for shape in shapes
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def moved(geometry, east_km, north_km):
    step = np.array([east_km / np.cos(np.radians(geometry.centroid.y)), north_km]) / 111.195
    return shapely.transform(geometry, lambda points: points + step), step


class Plateau:
    """Terrain of 30" nodes: one height on a polygon, sea round it."""

    lattice = Lattice(1 / 240, 1 / 240, 1 / 120, 1 / 120)

    def __init__(self, land, height_m):
        self.land, self.height_m, self.windows = land, height_m, []

    def read(self, bounds):
        window = self.lattice.window(bounds)
        self.windows.append(window)
        on_land = shapely.contains_xy(self.land, *np.meshgrid(window.lon, window.lat))
        zone = ZONE_UNKNOWN if np.isnan(self.height_m) else ZONE_INLAND
        return TerrainGrid(
            window=window,
            height_m=np.where(on_land, self.height_m, 0).astype(np.float32),
            zone=np.where(on_land, zone, ZONE_SEA).astype(np.uint8),
            filled=np.zeros(window.shape, bool),
        )
