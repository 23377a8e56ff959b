"""Rebuild geocontour/resources/countries.zip from Natural Earth's admin-0 countries.

Usage: ``python tools/build_world.py countries.gpkg``. The layer needs the fields name, name_long,
iso_a2, iso_a3 and adm0_a3. `geocontour.geo.outlines.world` describes the format.
"""

import json
import sys
import zipfile

import geopandas
import numpy as np
import pyogrio
import shapely

from geocontour.geo.outlines.world import STEPS_PER_DEGREE, UNASSIGNED, WORLD_FILE

CASPIAN_SEA = shapely.Point(51, 42)


def repaired(text: str) -> str:
    """Undo the source's reading of UTF-8 as Latin-1."""
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


def packed(geometry: shapely.MultiPolygon) -> bytes:
    """Return a country's member of the archive."""
    _, points, (rings, parts, _) = shapely.to_ragged_array([geometry])
    steps = np.rint(points * STEPS_PER_DEGREE).astype(np.int64)
    moves = np.diff(steps, axis=0, prepend=0).T.ravel()
    words = np.concatenate([[len(parts), len(rings)], parts, rings, moves])
    zigzag = ((words << 1) ^ (words >> 63)).astype("<u4")
    return zigzag.view(np.uint8).reshape(-1, 4).T.tobytes()


def close_gaps(table: geopandas.GeoDataFrame) -> None:
    """Give the land that the source leaves blank to the country round it, or to no country."""
    world = shapely.get_parts(shapely.union_all(table.geometry))
    gaps = [shapely.Polygon(ring) for part in world for ring in part.interiors]
    unassigned = []
    for gap in (gap for gap in gaps if not gap.contains(CASPIAN_SEA)):
        around = table.index[table.intersects(gap)]
        if len(around) == 1:
            table.loc[around[0], "geometry"] |= gap
        else:
            unassigned.append(gap)
    name = "Unassigned land"
    table.loc[len(table)] = {
        **dict.fromkeys(["name", "name_long"], name),
        **{"iso_a2": "", "iso_a3": "", "adm0_a3": UNASSIGNED},
        "geometry": shapely.MultiPolygon(unassigned),
    }


def main(source: str) -> None:
    """Write the archive; the same source always gives the same bytes."""
    table = pyogrio.read_dataframe(source).fillna({"iso_a2": "", "iso_a3": ""})
    table = table[["name", "name_long", "iso_a2", "iso_a3", "adm0_a3", "geometry"]].copy()
    close_gaps(table)
    index, members = [], {}
    for row in table.sort_values("adm0_a3").itertuples():
        rounded = shapely.transform(row.geometry, lambda xy: xy.round(6))
        if not rounded.is_valid:
            rounded = shapely.set_precision(row.geometry, 1 / STEPS_PER_DEGREE)
        geometry = shapely.multipolygons(shapely.get_parts(rounded))
        members[row.adm0_a3] = packed(geometry)
        index.append(
            {
                "key": row.adm0_a3,
                "names": [repaired(row.name), repaired(row.name_long)],
                "codes": [code for code in (row.iso_a2, row.iso_a3) if code],
                "bounds": geometry.bounds,
            }
        )
    members["index.json"] = json.dumps(index).encode()
    with zipfile.ZipFile(WORLD_FILE, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)


if __name__ == "__main__":
    main(sys.argv[1])
