"""The bundled list of the world's towns of 1,000 people or more.

The resource is a zip archive with one JSON member for each square of 10° that has a town, so that
a run unpacks only those it needs. A member holds one list for each field of `Places`. Positions are
in ten-thousandths of a degree, each given as the step from the town before.
"""

import json
import math
import zipfile
from dataclasses import dataclass, fields
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from geocontour.files import RESOURCES
from geocontour.geo.grid import Bounds
from geocontour.typing import Floats

TOWNS_FILE: Final = RESOURCES / "towns.zip"
TOWNS_CREDIT: Final = "Towns: GeoNames (geonames.org), CC BY 4.0."
LEAST_POPULATION: Final = 1000
STEPS_PER_DEGREE: Final = 10_000
SQUARE_DEG: Final = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Places:
    """Towns as parallel arrays. `country` is the ISO code of two letters."""

    name: NDArray[np.object_]
    country: NDArray[np.object_]
    population: NDArray[np.int64]
    lon: Floats
    lat: Floats


def square_name(column: int, row: int) -> str:
    """Name the member of a square, counted east from Greenwich and north from the equator."""
    return f"{column % (360 // SQUARE_DEG)}_{row}.json"


def places_in(bounds: Bounds) -> Places:
    """Return the towns in a box, in the box's longitudes, which may pass 180°."""
    west, south, east, north = (math.floor(edge / SQUARE_DEG) for edge in bounds)
    columns: dict[str, list[Any]] = {field.name: [] for field in fields(Places)}
    with zipfile.ZipFile(TOWNS_FILE) as archive:
        present = set(archive.namelist())
        for column in range(west, min(east + 1, west + 360 // SQUARE_DEG)):
            for row in range(south, north + 1):
                if (member := square_name(column, row)) in present:
                    square = json.loads(archive.read(member))
                    # The first step starts from the square's south-west corner.
                    for axis, index in (("lon", column), ("lat", row)):
                        steps = np.cumsum(square[axis]) + index * SQUARE_DEG * STEPS_PER_DEGREE
                        square[axis] = (steps / STEPS_PER_DEGREE).tolist()
                    for name, values in columns.items():
                        values += square[name]
    lon, lat = np.array(columns["lon"]), np.array(columns["lat"])
    held = bounds.holds(lon, lat)
    return Places(
        name=np.array(columns["name"], dtype=object)[held],
        country=np.array(columns["country"], dtype=object)[held],
        population=np.array(columns["population"], dtype=np.int64)[held],
        lon=lon[held],
        lat=lat[held],
    )
