"""A flat square island, on which losses can be worked out by hand."""

import json
import math
from pathlib import Path

import numpy as np
import shapely

from tests.support.terrain_files import write_tif

DATA = Path(__file__).parents[2] / "data"
CYPRUS = {"dem": DATA / "globe_cyprus_levant.tif", "country": "Cyprus"}
KM = 180 / (6371 * math.pi)  # in degrees of latitude

# 10 km from the south coast, and high enough to see it.
SITE = {"lat_deg": 35 + 10 * KM, "lon_deg": -30.5, "height_m": 30, "diameter_m": 1.2}


def write_island(folder, *, west=-31, edit=None):
    """Write an island of 1° square from 35° N, and return its settings."""
    heights = np.zeros((180, 180), np.int16)
    heights[30:150, 30:150] = 1
    if edit:
        edit(heights[30:150, 30:150])
    write_tif(folder / "island.tif", heights, west - 0.25, 36.25, nodata=-32768)
    outline = shapely.geometry.mapping(shapely.box(west, 35, west + 1, 36))
    (folder / "island.geojson").write_text(json.dumps(outline))
    return {"dem": folder / "island.tif", "country": folder / "island.geojson"}


def in_sight_db(km):
    """The loss of a clear line of sight at 13.875 GHz and 1 %: P.452-18, equations (8) to (11)."""
    focusing_db = 2.6 * (1 - math.exp(-0.1 * km)) * math.log10(1 / 50)
    return 92.4 + 20 * math.log10(13.875 * km) + 0.024 * km + focusing_db


def as_flags(**settings):
    return [
        part for key, value in settings.items() for part in (f"--{key.replace('_', '-')}", value)
    ]
