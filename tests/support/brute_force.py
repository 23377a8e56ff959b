"""The least loss to a boundary, at a point every 50 m. It shares no sampling with the product.

Only the terrain and the loss of a single path are the product's; ITU's examples test the latter.
"""

import geopandas
import numpy as np
import shapely
from scipy.ndimage import binary_dilation
from scipy.spatial import KDTree

from geocontour.constants import ZONE_SEA
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Bounds
from geocontour.search.path.from_site import evaluate_paths
from geocontour.search.path.scene import Scene, path_box

STEP_M = 50


def points_on(lines, step_m=STEP_M):
    """Return longitudes and latitudes along the edge of polygons, or along lines."""
    series = geopandas.GeoSeries([lines.boundary if lines.area else lines], crs=4326)
    flat = series.segmentize(0.01).to_crs(series.estimate_utm_crs()).explode()
    points = [
        shapely.line_interpolate_point(
            line, np.arange(0.37 * min(step_m, line.length), line.length, step_m)
        )
        for line in flat
    ]
    return (
        geopandas.GeoSeries(np.concatenate(points), crs=flat.crs)
        .to_crs(4326)
        .get_coordinates()
        .values.T.copy()
    )


class BruteForce:
    """Judges sites against a coast and a land border, on the terrain of a study's area."""

    def __init__(self, area, *, coast=None, border=None, step_m=STEP_M):
        kinds = [
            np.empty((2, 0)) if one is None else points_on(one, step_m) for one in (coast, border)
        ]
        lon, lat = np.hstack(kinds)
        is_coast = np.arange(len(lon)) < kinds[0].shape[1]
        box = path_box(Bounds.around(lon, lat).grown(25), area.terrain.lattice)
        self.scene = Scene.read(area.terrain, box, area.model)
        grid = self.scene.grid
        ground_m = grid.sample_m(lon, lat)
        # No. 5.502's point is 36 m above the sea. If the terrain buries it, it goes to sea.
        if (buried := is_coast & (ground_m > 33)).any():
            rows, cols = np.nonzero(
                binary_dilation(grid.zone != ZONE_SEA) & (grid.zone == ZONE_SEA)
            )
            sea = np.column_stack([grid.window.lon[cols], grid.window.lat[rows]])
            scale = [np.cos(np.radians(lat.mean())), 1]
            _, nearest = KDTree(sea * scale).query(np.column_stack([lon, lat])[buried] * scale)
            lon[buried], lat[buried] = sea[nearest].T
        self.receivers = Receivers(
            lon=lon,
            lat=lat,
            is_coast=is_coast,
            neighbour=np.where(is_coast, "", "abroad"),
            ground_m=np.where(is_coast, 0, ground_m),
            shift_km=np.zeros(len(lon)),
            height_m=np.where(is_coast, 36.0, 3.0),
        )

    def paths(self, lon, lat, height_m=11.2):
        return evaluate_paths(
            self.scene,
            lon=lon,
            lat=lat,
            height_m=height_m,
            receivers=self.receivers,
            time_percent=1,
        )

    def least_loss_db(self, lon, lat, height_m=11.2):
        return np.array(
            [self.paths(x, y, height_m).loss_db.min() for x, y in zip(lon, lat, strict=True)]
        )
