"""Saying where terrain is missing, and which tiles to get."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.angles import wrap_deg
from geocontour.geo.dem import products
from geocontour.geo.dem.layers import Layer, Tile
from geocontour.geo.dem.nodes import with_margin
from geocontour.geo.dem.source import NO_FILE, Source
from geocontour.geo.dem.surface import Surface
from geocontour.geo.grid import Bounds, Lattice

_MAX_AREAS = 6
_MAX_NAMES = 40
_MAX_SQUARES_READ = 12

Points = NDArray[np.float64]


def describe_gaps(surface: Surface, lattice: Lattice, lon: Points, lat: Points) -> str:
    """Return sentences on the gaps at some points, with the remedy for each kind."""
    points = np.column_stack([lon, lat])
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return "Some land has no terrain data. Add terrain that covers it with --dem."
    sentences = [f"There is no terrain for the land at {places(points)}."]

    holders = _holders(surface.layers, points)
    blank = np.array([tile is not None for tile in holders])
    absent = np.concatenate([points[~blank], _absent_beside(surface, lattice, points[blank])])
    if len(absent):
        sources = [tile.source for layer in surface.layers for tile in layer.tiles]
        sentences.append(_tiles_to_get(sources, absent))
    if blank.any():
        labels = _listed([tile.source.file.label for tile in holders if tile], 3)
        sentences.append(
            f"{'Part of it' if len(absent) else 'It'} lies within {labels} but is blank there, as "
            "in a file masked to one country or with a large void. Add terrain that covers it "
            "with another --dem; it may be coarser, such as --dem globe."
        )
    return " ".join(sentences)


def places(points: Points) -> str:
    """Name the areas in which some points lie, given as rows of longitude and latitude."""
    return _listed([_box_words(box) for box in _areas(points)], _MAX_AREAS, "; ")


def squares_of(area: shapely.Geometry) -> Points:
    """Return the centres of the one-degree squares that an area meets."""
    squares = {
        (x, y)
        for west, south, east, north in np.floor(shapely.bounds(shapely.get_parts(area))).tolist()
        for x in range(int(west), int(east) + 1)
        for y in range(int(south), int(north) + 1)
    }
    corners = np.array(sorted(squares), np.float64).reshape(-1, 2)
    inner = shapely.box(*(corners + 1e-6).T, *(corners + 1 - 1e-6).T)
    return corners[np.sort(shapely.STRtree(inner).query(area, "intersects"))] + 0.5


def tiles_for(area: shapely.Geometry, within: Bounds | None = None) -> str:
    """Return a sentence that names the tiles of an area, for a user who has none."""
    centres = squares_of(area)
    if within:
        west, south, east, north = within
        near = Bounds(west - 0.5, south - 0.5, east + 0.5, north + 0.5).holds(*centres.T)
        centres = centres[near] if near.any() else centres
    return f"The area needs {_published_tiles(centres.tolist())}." if len(centres) else ""


def _published_tiles(places: Sequence[Sequence[float]]) -> str:
    globe = _listed((products.globe_tile(*place) for place in places), _MAX_NAMES)
    gtopo30 = _listed((products.gtopo30_tile(*place) for place in places), _MAX_NAMES)
    degrees = _listed(("".join(products.degree_words(*place)) for place in places), _MAX_NAMES)
    return (
        f"GLOBE {globe} (--dem globe downloads it), GTOPO30 {gtopo30}, or the one-degree tiles "
        f"{degrees}"
    )


def _listed(items: Iterable[str], most: int, separator: str = ", ") -> str:
    distinct = list(dict.fromkeys(items))
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return separator.join(distinct[:most]) + more


def _areas(points: Points) -> list[Bounds]:
    """Group points whose one-degree squares touch, the largest group first."""
    squares, square_of = np.unique(np.floor(points).astype(int), axis=0, return_inverse=True)
    left = {(x, y): index for index, (x, y) in enumerate(squares.tolist())}
    groups = []
    while left:
        square, index = left.popitem()
        members, pending = [index], [square]
        while pending:
            x, y = pending.pop()
            touching = [s for i in (-1, 0, 1) for j in (-1, 0, 1) if (s := (x + i, y + j)) in left]
            members += [left.pop(s) for s in touching]
            pending += touching
        groups.append(points[np.isin(square_of.ravel(), members)])
    return [Bounds.around(*group.T) for group in sorted(groups, key=len, reverse=True)]


def _box_words(box: Bounds) -> str:
    def span(low: float, high: float, letters: str) -> str:
        ends = (f"{abs(value):.2f}°{letters[value < 0]}" for value in (low, high))
        return " to ".join(dict.fromkeys(ends))

    west, east = wrap_deg(box.west), wrap_deg(box.east)
    return f"{span(box.south, box.north, 'NS')}, {span(west, east, 'EW')}"


def _holders(layers: Sequence[Layer], points: Points) -> list[Tile | None]:
    """Return a tile that holds each point, if there is one."""
    holders = np.full(len(points), -1)
    tiles: list[Tile] = []
    for layer in layers:
        row, col = layer.position(*points.T)
        for tile in layer.touching(Bounds.around(*points.T)):
            rows, cols = tile.source.shape
            y, x = row - tile.row0 + 0.5, col - tile.col0 + 0.5
            holders[(holders < 0) & (y >= 0) & (y < rows) & (x >= 0) & (x < cols)] = len(tiles)
            tiles.append(tile)
    return [tiles[index] if index >= 0 else None for index in holders.tolist()]


def _absent_beside(surface: Surface, lattice: Lattice, points: Points) -> Points:
    """Find land without a file next to points inside one, since that may be the true cause."""
    found = [np.empty((0, 2))]
    _, first = np.unique(np.floor(points * 4), axis=0, return_index=True)
    for lon, lat in points[first[:_MAX_SQUARES_READ]]:
        window = with_margin(lattice.window(Bounds(lon, lat, lon, lat)), 6, 6)
        row, col = np.nonzero(surface.read(window)[1] == NO_FILE)
        found.append(np.column_stack([window.lon[col], window.lat[row]]))
    return np.concatenate(found)


def _tiles_to_get(sources: Sequence[Source], points: Points) -> str:
    # A node on a whole degree belongs to two squares; one off it names the square that is absent.
    inner = points[(np.abs(points - points.round()) > 1e-6).all(axis=1)]
    squares = np.unique(np.floor(inner if len(inner) else points), axis=0) + 0.5
    places = [(lon, lat) for lon, lat in squares.tolist()]
    kinds = {_tile_name(source, *places[0]): source for source in reversed(sources)}
    options = [
        _listed((_tile_name(source, *place) or "" for place in places), _MAX_NAMES)
        for name, source in reversed(kinds.items())
        if name
    ]
    if options:
        return f"Get {' or '.join(options[:2])}, to go with the other tiles."
    return f"Add terrain that covers it with another --dem: {_published_tiles(places)}."


def _tile_name(source: Source, lon: float, lat: float) -> str | None:
    """Name the tile of a place as a source's own tile is named, if it is one of a series."""
    name = source.file.name
    dlon, _, west, _, dlat, north = source.transform
    width, south = dlon * source.shape[1], north + dlat * source.shape[0]

    def like(model: str, word: str) -> str:
        return word.lower() if model.islower() else word.upper()

    if match := products.GLOBE_FILE.fullmatch(name):
        return like(match[1], products.globe_tile(lon, lat))
    if (match := products.DEGREE_NAME.search(name)) and not source.crs and abs(width - 1) < 0.1:
        # Most series name the south-west corner, but not all.
        lon += wrap_deg(products.signed(match[4], match[5]) - round(west))
        lat += products.signed(match[1], match[2]) - round(south)
        row, col = products.degree_words(lon, lat)
        row = row[0] + str(abs(math.floor(lat))).zfill(len(match[2]))
        corner = like(match[1], row) + match[3] + like(match[4], col)
        return name[: match.start()] + corner + name[match.end() :]
    if source.product == products.DTED and name.lower().endswith((".dt0", ".dt1", ".dt2")):
        row, col = products.degree_words(lon, lat)
        return like(name, f"{col}/{row}{name[-4:]}")
    if source.product == products.GTOPO30 and (match := products.GTOPO30_NAME.search(name)):
        tile = like(match[0], products.gtopo30_tile(lon, lat))
        return name[: match.start()] + tile + name[match.end() :]
    return None
