"""What a large folder of tiles, a detailed outline and overseas parts add to a command.

Run ``python benchmarks/terrain_speed.py [folders] [outline] [overseas]``. All the terrain is made
up. Each figure is the best of several whole processes. It fails if a ratio misses its target. The
far tiles are sparse files or nearly empty, so they take about 400 MB of disk in all.
"""

import itertools
import json
import shutil
import struct
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
import shapely
from areas import run_command

from geocontour.geo.dem.products import copernicus_tile, degree_words
from geocontour.geo.outlines import load_territory

TILES = 25_000
ROUNDS = 3
FOLDER_TARGET = 2
OUTLINE_TARGET = 4
OVERSEAS_TARGET = 4

NEAR = list(itertools.product(range(32, 35), range(34, 36)))
SITE = ("--diameter", 1.2, "--eirp", -20, "--no-remedies", "--missing-terrain", "cautious")
CYPRUS = ("--country", "Cyprus", "--lat", 35.17, "--lon", 33.36)

Writer = Callable[[Path, int, int, bool], None]
Ratio = tuple[str, float, float, float]


def best_s(*arguments: object) -> float:
    """Time a command, after one run that fills the caches."""
    return min([run_command(*arguments).seconds for _ in range(1 + ROUNDS)][1:])


def write_raster(path: Path, heights: np.ndarray, west: float, north: float, step: float) -> None:
    """Write a GeoTIFF, given the corner of its first cell."""
    path.parent.mkdir(parents=True, exist_ok=True)
    rows, cols = heights.shape
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(step, 0, west, 0, -step, north)}
    layout = {"count": 1, "dtype": heights.dtype, "compress": "deflate"}
    with rasterio.open(path, "w", height=rows, width=cols, **place, **layout) as file:
        file.write(heights, 1)


def heights_of(west: int, south: int, side: int) -> np.ndarray:
    """Return a tile with hills on Cyprus and sea round it."""
    lon, lat = np.meshgrid(west + np.linspace(0, 1, side), south + np.linspace(1, 0, side))
    land = load_territory(["Cyprus", "Akrotiri", "Dhekelia"]).contains(lon, lat)
    return (land * (110 + 100 * np.sin(40 * lon) * np.cos(30 * lat))).astype(np.int16)


def write_hgt(folder: Path, west: int, south: int, is_near: bool) -> None:
    """Write an .hgt tile."""
    with (folder / "{}{}.hgt".format(*degree_words(west, south))).open("wb") as stream:
        stream.write(heights_of(west, south, 1201).astype(">i2").tobytes() if is_near else b"")
        stream.truncate(2 * 1201**2)


def write_zipped_hgt(folder: Path, west: int, south: int, is_near: bool) -> None:
    """Write an .hgt.zip tile. A far one is a copy of another, with the name inside changed."""
    name, model = "".join(degree_words(west, south)), folder.parent / "model.zip"

    def pack(path: Path, entry: str, heights: np.ndarray) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(entry, heights.astype(">i2").tobytes())

    if is_near:
        pack(folder / f"{name}.hgt.zip", f"{name}.hgt", heights_of(west, south, 1201))
        return
    if not model.exists():
        pack(model, "N00E000.hgt", np.zeros((1201, 1201)))
    (folder / f"{name}.hgt.zip").write_bytes(model.read_bytes().replace(b"N00E000", name.encode()))


def write_dted(folder: Path, west: int, south: int, is_near: bool) -> None:
    """Write a DTED level 0 tile. A far one is a copy of another's header, with a new origin."""
    row, col = degree_words(west, south)
    path, model = folder / col.lower() / f"{row.lower()}.dt0", folder / "e032" / "n34.dt0"
    path.parent.mkdir(exist_ok=True)
    if is_near:
        draft = folder.parent / "draft.tif"
        write_raster(
            draft, heights_of(west, south, 121), west - 1 / 240, south + 241 / 240, 1 / 120
        )
        with rasterio.Env(GDAL_PAM_ENABLED="NO"):
            rasterio.shutil.copy(draft, path, driver="DTED")
        return
    tile = model.read_bytes()
    origin = f"UHL1{abs(west):03d}0000{col[0]}{abs(south):03d}0000{row[0]}".encode()
    with path.open("wb") as stream:
        stream.write(origin + tile[len(origin) : 3428])
        stream.truncate(len(tile))


def write_copernicus(folder: Path, west: int, south: int, is_near: bool) -> None:
    """Write a GeoTIFF tile. A far one is a copy of another, with a new corner."""
    path, model = folder / f"{copernicus_tile(west, south)}.tif", folder.parent / "model.tif"
    corner = west - 1 / 2400, south + 1 + 1 / 2400
    if is_near:
        heights = heights_of(west, south, 1201)[:-1, :-1].astype(np.float32)
        write_raster(path, heights, *corner, 1 / 1200)
        return
    if not model.exists():
        write_raster(model, np.zeros((120, 120), np.float32), 12.5, 34.5, 1 / 120)
    old, new = struct.pack("<2d", 12.5, 34.5), struct.pack("<2d", *corner)
    path.write_bytes(model.read_bytes().replace(old, new))


def folders(scratch: Path) -> Iterator[Ratio]:
    """Check a site with the tiles needed, and again among all the others."""
    squares = itertools.product(range(-180, 180), range(-35, 50))
    far = [(x, y) for x, y in squares if not (28 < x < 38 and 30 < y < 39)][: TILES - len(NEAR)]
    writers: dict[str, Writer] = {
        ".hgt": write_hgt,
        ".hgt.zip": write_zipped_hgt,
        "DTED": write_dted,
        "Copernicus": write_copernicus,
    }
    for kind, write in writers.items():
        folder, times = scratch / "tiles", []
        folder.mkdir()
        for corners in (NEAR, far):
            for corner in corners:
                write(folder, *corner, corners is NEAR)
            times.append(best_s("site", "--dem", folder, *CYPRUS, *SITE))
        shutil.rmtree(folder)
        yield f"{TILES:,} tiles / those needed, {kind}", times[1], times[0], FOLDER_TARGET


def outline(scratch: Path) -> Iterator[Ratio]:
    """Check a site in ten regions with a ragged edge and 1,000 islets, and in a plain outline."""
    random = np.random.default_rng(0)

    def arc(x: float, y: float, radius: float, angles: np.ndarray, rough: float) -> np.ndarray:
        r = radius + rough * np.convolve(random.normal(size=len(angles)), np.ones(5), "same")
        return np.column_stack([x + 1.6 * r * np.cos(angles), y + r * np.sin(angles)]).round(4)

    turns = itertools.pairwise(np.linspace(0, 2 * np.pi, 11))
    ragged = [[(-2, 53), *arc(-2, 53, 1.5, np.linspace(a, b, 3000), 0.001)] for a, b in turns]
    for angle, r in random.uniform((0, 1.52), (2 * np.pi, 1.7), (1000, 2)):
        centre = -2 + 1.6 * r * np.cos(angle), 53 + r * np.sin(angle)
        ragged.append(arc(*centre, 0.002, np.linspace(0, 6, 12), 0.0001))
    write_raster(scratch / "flat.tif", np.zeros((600, 960), np.int16), -6, 55.5, 1 / 120)
    times = []
    for rings in (ragged, [arc(-2, 53, 1.5, np.linspace(0, 6.2, 60), 0)]):
        shapes = [shapely.geometry.mapping(shapely.Polygon(ring)) for ring in rings]
        features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
        path = scratch / "outline.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        place = "--country", path, "--lat", 53, "--lon", -2
        times.append(best_s("site", "--dem", scratch / "flat.tif", *place, *SITE))
    yield "Ragged outline / plain outline", times[0], times[1], OUTLINE_TARGET


def write_france(folder: Path) -> None:
    """Write 30" terrain round each part of France; that of Europe is in europe.tif."""
    france = load_territory("France")
    around = shapely.union_all(shapely.envelope(shapely.buffer(france.geometry.geoms, 1.5)))
    for index, box in enumerate(shapely.bounds(shapely.get_parts(around)).round()):
        west, south, east, north = box
        lon = west + (np.arange(120 * (east - west)) + 0.5) / 120
        lat = north - (np.arange(120 * (north - south))[:, None] + 0.5) / 120
        land = shapely.union_all(france.land(box))
        heights = shapely.contains_xy(land, lon, lat) * (
            110 + 100 * np.sin(9 * lon) * np.cos(7 * lat)
        )
        name = "europe" if north > 45 else f"overseas{index}"
        write_raster(folder / f"{name}.tif", heights.astype(np.int16), west, north, 1 / 120)


def overseas(scratch: Path) -> Iterator[Ratio]:
    """Map France on a 50 km grid, with its overseas parts and without."""
    write_france(scratch / "france")
    command = "contours", "--country", "France", "--grid", 50, "--no-keep-tiles", "-o", "out.gpkg"
    command += "--refine", 0
    europe = "--dem", scratch / "france" / "europe.tif"
    alone_s = best_s(*command, *europe, "--bbox", "-6,41,10,52")
    yield "France, terrain in Europe / Europe", best_s(*command, *europe), alone_s, OVERSEAS_TARGET
    whole_s = best_s(*command, "--dem", scratch / "france")
    yield "France, terrain everywhere / Europe", whole_s, alone_s, OVERSEAS_TARGET


def main() -> int:
    """Run the parts that are named, or all."""
    parts = {part.__name__: part for part in (folders, outline, overseas)}
    missed = False
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            for title, seconds, base_s, target in parts[name](Path(scratch)):
                ratio = seconds / base_s
                times = f"{seconds:6.2f} s / {base_s:5.2f} s = {ratio:5.2f}"
                print(f"{title:<42}{times}   (target: at most {target})", flush=True)
                missed |= ratio > target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
