"""Made-up results whose every figure can be worked out by hand.

The country is a box of 2° by 1°. Its east side is a land border and the rest is coast. Level n is
the box shrunk on every side by INSET_DEG[n] in `cleared`, and by 0.02° less in `contours`. Level B
has a hole, and the highest level is empty.
"""

import numpy as np
import shapely

from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import Lattice, TerrainGrid, Window
from geocontour.geo.measure import area_km2
from geocontour.s1712.contours.result import Contour, ContourMap
from geocontour.s1712.contours.towns import Towns
from geocontour.s1712.study.settings import ContourStudy

LEVELS_DB = {"G": 138.0, "A": 142.8, "B": 151.8, "C": 160.8}
INSET_DEG = {"G": 0.125, "A": 0.25, "B": 0.375}
MARKUP = "</script><img src=x onerror=\"document.title='hit'\"> <!-- &amp; $x^2$ ]]> {{title}} \\ é"


def made_up_map(*, west=-31.0, south=10.0, name="Boxland", names=None, **settings):
    """A result for the box whose south-west corner is given; by default in the open Atlantic."""
    east, north = west + 2, south + 1
    study = ContourStudy(
        **{"dem": "box.tif", "country": "box.gpkg", "receiver_spacing_km": 28, **settings}
    )

    def levels(slack):
        for key, loss_db in LEVELS_DB.items():
            geometry = shapely.MultiPolygon()
            if key in INSET_DEG:
                inset = INSET_DEG[key] - slack
                area = shapely.box(west + inset, south + inset, east - inset, north - inset)
                if key == "B":
                    area -= shapely.box(west + 0.5, south + 0.45, west + 0.6, south + 0.55)
                geometry = shapely.MultiPolygon([area])
            label = (names or {}).get(key, key)
            yield Contour(
                name=label, loss_db=loss_db, geometry=geometry, area_km2=area_km2(geometry)
            )

    territory = shapely.MultiPolygon([shapely.box(west, south, east, north)])
    ring = territory.geoms[0].exterior
    lon, lat = shapely.get_coordinates(ring.interpolate(np.arange(0.125, 6, 0.25))).T
    is_coast = lon < east
    receivers = Receivers(
        lon=lon,
        lat=lat,
        is_coast=is_coast,
        neighbour=np.where(is_coast, "", "Eastland"),
        ground_m=np.where(is_coast, 0.0, 120.0),
        shift_km=np.where(np.arange(len(lon)) == 7, 0.4, 0.0),
        height_m=np.where(is_coast, 36.0, 3.0),
    )

    window = Window(Lattice(west + 0.05, north - 0.05, 0.1, 0.1), -1, -1, 12, 22)
    x, y = np.meshgrid(window.lon, window.lat)
    inset = np.minimum.reduce([x - west, east - x, y - south, north - y])
    loss_db = np.where(inset > 0, np.minimum(130 + 60 * inset, 156), np.nan).astype(np.float32)
    nearest = np.hypot(x[..., None] - lon, y[..., None] - lat).argmin(axis=-1)
    height_m = np.where(inset > 0, 3000 * inset, 0).astype(np.float32)
    height_m[0, 0] = np.nan
    return ContourMap(
        study=study,
        height_m=study.height_m[0],
        ceiling_db=156.0,
        name=name,
        territory=territory,
        area_km2=area_km2(territory),
        contours=tuple(levels(0.02)),
        cleared=tuple(levels(0)),
        receivers=receivers,
        window=window,
        loss_db=loss_db,
        worst_receiver=np.where(loss_db < 156, nearest, -1).astype(np.int32),
        max_eirp_dbw=loss_db - 103 if study.satellite_deg else None,
        relief=TerrainGrid(
            window=window,
            height_m=height_m,
            zone=np.where(inset > 0, 2, 3).astype(np.uint8),
            filled=np.zeros(window.shape, bool),
        ),
        assumptions=("ΔN = 60 and N0 = 380 were assumed.", f"{name} is made up."),
        credits=("Terrain: a made-up pyramid.",),
        inputs=(InputFile(role="terrain", path="box.tif", sha256="ab" * 32),),
    )


def with_towns(result):
    """Give a box four towns: in B, in its hole, between G's contour and zone, and on the coast."""
    west, south, _, _ = result.territory.bounds
    vars(result)["towns"] = Towns(
        name=np.array(["Middlé", MARKUP, "Edge", "Port"], dtype=object),
        population=np.array([5000, 2500, 1500, 1000]),
        lon=west + np.array([1.25, 0.55, 1.0, 0.5]),
        lat=south + np.array([0.5, 0.5, 0.115, 0.01]),
    )
    return result
