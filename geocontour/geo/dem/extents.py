"""Where a tile lies, from a few bytes of it: opening each of thousands with GDAL is too slow.

The answer only decides whether a tile is opened. Whatever is unusual gives None, and is opened.
"""

import os
import re
import struct
from typing import Final

from geocontour.geo.dem import products

# West, south, east and north, and then anything that is equal for the tiles on one grid.
Extent = tuple[float, float, float, float, object]

_HEAD_BYTES: Final = 2048
_ZIP_NAME_OFFSET: Final = 46
_BESIDE_HGT: Final = (".num", ".swb", ".txt", ".xml", ".jpg", "/")
_DTED_ORIGIN: Final = re.compile(rb"UHL1(\d{3})0000([EW])(\d{3})0000([NS])(\d{8})")
# ModelPixelScale, ModelTiepoint, ModelTransformation and GeoKeyDirectory.
_SCALE, _TIE, _MATRIX, _KEYS = 33550, 33922, 34264, 34735
_WIDTH, _HEIGHT = 256, 257
_MODEL_KEY, _SYSTEM_KEY, _GEOGRAPHIC = 1024, 2048, 2
_LIKE_WGS84: Final = (4326, 4258, 4269, 4283, 4612, 4979, 6668)


def peek_extent(path: str, name: str) -> Extent | None:
    """Return the extent of an .hgt, DTED or GeoTIFF tile. `name` is its name in lower case."""
    try:
        if name.endswith((".hgt", ".hgt.gz")):
            return named_extent(name, os.stat(path).st_size if name[-1] == "t" else "gz")  # noqa: PTH116
        if name.endswith((".zip", ".dt0", ".dt1", ".dt2", ".tif", ".tiff")):
            handle = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
            try:
                if name.endswith(".zip"):
                    return _of_zipped_hgt(handle)
                head = os.read(handle, _HEAD_BYTES)
                return _of_dted(head) if name[-1].isdigit() else _of_tiff(handle, head)
            finally:
                os.close(handle)
    except (OSError, ValueError, KeyError, OverflowError, struct.error):
        pass
    return None


def named_extent(name: str, grid: object) -> Extent | None:
    """Return the one-degree square whose south-west corner a name gives.

    >>> named_extent("s01w001.hgt", "any")
    (-1, -1, 0, 0, 'any')
    """
    corner = products.DEGREE_NAME.search(name)
    if corner is None or int(corner[2]) > 90 or int(corner[5]) > 180:
        return None
    west, south = products.signed(corner[4], corner[5]), products.signed(corner[1], corner[2])
    return west, south, west + 1, south + 1, grid


def _of_zipped_hgt(handle: int) -> Extent | None:
    size = os.lseek(handle, 0, os.SEEK_END)
    start = os.lseek(handle, max(0, size - _HEAD_BYTES), os.SEEK_SET)
    tail = os.read(handle, _HEAD_BYTES)
    count, _, at = struct.unpack_from("<HII", tail, tail.rindex(b"PK\5\6") + 10)
    at -= start
    tiles = []
    for _ in range(count):
        if at < 0 or not tail.startswith(b"PK\1\2", at):
            return None
        size, length, extra, comment = struct.unpack_from("<IHHH", tail, at + 24)
        at += _ZIP_NAME_OFFSET
        entry = tail[at : at + length].decode("latin-1").lower().replace("\\", "/")
        at += length + extra + comment
        if not entry.endswith(_BESIDE_HGT):
            tiles.append((entry.rpartition("/")[2], size))
    return named_extent(*tiles[0]) if len(tiles) == 1 and tiles[0][0].endswith(".hgt") else None


def _of_dted(head: bytes) -> Extent | None:
    origin = _DTED_ORIGIN.match(head)
    if origin is None:
        return None
    west = -int(origin[1]) if origin[2] == b"W" else int(origin[1])
    south = -int(origin[3]) if origin[4] == b"S" else int(origin[3])
    # The steps are in tenths of a second.
    width = int(origin[5][:4]) * (int(head[47:51]) - 1) / 36000
    height = int(origin[5][4:]) * (int(head[51:55]) - 1) / 36000
    return west, south, west + width, south + height, origin[5]


def _of_tiff(handle: int, head: bytes) -> Extent | None:
    order = {b"II*\0": "<", b"MM\0*": ">"}[head[:4]]

    def read(at: int, size: int) -> bytes:
        if at + size <= len(head):
            return head[at : at + size]
        os.lseek(handle, at, os.SEEK_SET)
        return os.read(handle, size)

    (at,) = struct.unpack_from(order + "I", head, 4)
    (count,) = struct.unpack(order + "H", read(at, 2))
    words = struct.unpack(order + "HHII" * count, read(at + 2, 12 * count))
    tags = dict(zip(words[::4], range(0, 4 * count, 4), strict=True))
    if _MATRIX in tags or words[tags[_TIE] + 2] != 6:
        return None
    # A short value stands in the first two bytes of its field.
    cols, rows = (
        words[i + 3] >> 16 if order == ">" and words[i + 1] == 3 else words[i + 3]
        for i in (tags[_WIDTH], tags[_HEIGHT])
    )
    length = min(words[tags[_KEYS] + 2], 256)
    keys = struct.unpack(f"{order}{length}H", read(words[tags[_KEYS] + 3], 2 * length))
    system = dict(zip(keys[4::4], keys[7::4], strict=False))
    dlon, dlat = struct.unpack(order + "2d", read(words[tags[_SCALE] + 3], 16))
    col, row, _, lon, lat = struct.unpack(order + "5d", read(words[tags[_TIE] + 3], 40))
    west, north = lon - col * dlon, lat + row * dlat
    is_plain = system[_MODEL_KEY] == _GEOGRAPHIC and system[_SYSTEM_KEY] in _LIKE_WGS84
    if not (is_plain and 0 < dlon < 0.1 and 0 < dlat < 0.1 and abs(west) + abs(north) < 452):
        return None
    grid = round(1 / dlon), round(1 / dlat), round(2 * west / dlon) % 2
    return west, north - rows * dlat, west + cols * dlon, north, grid
