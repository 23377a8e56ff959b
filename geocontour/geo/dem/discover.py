"""From what the user typed (files, folders, patterns, archives) to elevation sources."""

import glob
import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from geocontour.errors import InputError, did_you_mean
from geocontour.files import RESOURCES
from geocontour.geo.archives import Member, contents, is_archive, is_clutter
from geocontour.geo.dem import products
from geocontour.geo.dem.raw import open_raw
from geocontour.geo.dem.source import Source

logger = logging.getLogger(__name__)

_RASTER_SUFFIXES = (
    ".tif", ".tiff", ".vrt", ".dem", ".bil", ".flt", ".hgt", ".srtm", ".dt0", ".dt1", ".dt2",
    ".nc", ".grd", ".img", ".asc", "w001001.adf",
)  # fmt: skip
_SIDECAR_SUFFIXES = (".hdr", ".prj", ".aux.xml", ".tfw", ".wld", ".blw", ".bilw", ".dmw", ".gri")
_NEVER_TERRAIN = re.compile(
    r"""
      \.(hdr|prj|xml|tfw|wld|blw|bilw|dmw|gri|stx|sch|src|gif|png|jpe?g|ovr|msk|num|swb|avg|min|max
        |mmm|txt|md|md5|pdf|html?|json|kml|qml|toml|csv|gpkg|shp|shx|dbf|cpg)$
    | ^[a-p]1[01][st](\.\w+)?$                       # GLOBE's source maps
    | ^antarcps                                      # GTOPO30's second copy of Antarctica
    | ^copernicus.*_(edm|flm|wbm|hem|acm|ql)[_.]      # masks, errors and previews
    | ^astgtm.*_num\. | ^etopo.*_(sid|geoid)\.
    | (^|_)tid[_.]                                   # GEBCO's source map
    | \.(loss|eirp)\.tif$                            # our own results
    """,
    re.VERBOSE | re.IGNORECASE,
)
_DERIVED = re.compile(r"slope|aspect|hillshade|roughness", re.IGNORECASE)


def find_sources(names: Sequence[str], *, unit: str | None = None) -> list[Source]:
    """Open the header of every elevation file among some files, folders and patterns."""
    found: dict[tuple[Path, str], tuple[Member, bool]] = {}
    ignored: list[str] = []
    for name in names:
        paths, is_named = _paths(name)
        files = [member for path in paths for member in _members(path)]
        rasters = [file for file in files if _may_be_terrain(file, is_named and not file.archive)]
        if not rasters and not (is_named and _NEVER_TERRAIN.search(paths[0].name)):
            raise _no_terrain(name)
        ignored += [] if rasters else [name]
        for file in sorted(rasters, key=lambda file: file.name.lower().endswith(".vrt")):
            key = file.origin.resolve(), file.label if file.archive else ""
            found.setdefault(key, (file, is_named and not file.archive))

    beside = _Sidecars()
    preferred = _preferred([file for file, _ in found.values()])
    sources = [
        source
        for file, is_named in found.values()
        if file in preferred and (source := _open(file, beside.of(file), unit, is_named))
    ]
    if not sources:
        raise _no_terrain(", ".join(ignored or names))
    return sources


def _no_terrain(name: str) -> InputError:
    return InputError(
        f"No terrain was found in {name}. Give GeoTIFF, VRT, GTOPO30 (the .DEM file), GLOBE, SRTM "
        ".hgt, DTED or netCDF files, their archives or their folder. Headers, source maps and "
        "geocontour's own results are not terrain."
    )


def _paths(name: str) -> tuple[list[Path], bool]:
    """Return the files that a name stands for, and whether it names one file outright."""
    if name.startswith("bundled:"):
        return [RESOURCES / Path(name.removeprefix("bundled:")).name], True
    path = Path(name).expanduser()
    if not name.strip():
        raise InputError("The terrain's name is empty. Give a file, a folder or a pattern.")
    if path.is_file():
        return [path], True
    if path.is_dir():
        return list(_walk(path)), False
    matches = [Path(match) for match in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
    if not matches:
        others = [item.name for item in path.parent.glob("*")] if path.parent.is_dir() else []
        hint = did_you_mean(path.name, [*others[:2000], "globe", "copernicus-90"])
        raise InputError(
            f"No terrain file or folder matches {name}.{hint} Check the path, or give globe or "
            "copernicus-90 to download terrain."
        )
    return [file for m in matches for file in (_walk(m) if m.is_dir() else [m])], False


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot list {error.filename}: {error.strerror}. Check its permissions.")

    seen: set[Path] = set()
    for root, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        real = Path(root).resolve()
        folders[:] = [] if real in seen else sorted(f for f in folders if not is_clutter(f))
        if real not in seen:
            yield from (Path(root, name) for name in sorted(files) if not is_clutter(name))
        seen.add(real)


def _members(path: Path) -> list[Member]:
    if is_archive(path.name) or _has_raster_name(path.name) or path.is_file():
        return contents(Member.of(path))
    return []


def _has_raster_name(name: str) -> bool:
    return name.lower().endswith(_RASTER_SUFFIXES) or bool(products.GLOBE_FILE.fullmatch(name))


def _may_be_terrain(file: Member, is_named: bool) -> bool:
    if _NEVER_TERRAIN.search(file.name) or (file.archive and file.name.lower().endswith(".vrt")):
        return False
    return is_named or (_has_raster_name(file.name) and not _DERIVED.search(file.name))


def _preferred(files: list[Member]) -> set[Member]:
    """Keep one edition of each GLOBE tile, and ETOPO's ice surface rather than its bedrock."""
    names = {file.name.lower() for file in files}
    editions = {(m[1], m[2]) for name in names if (m := products.GLOBE_FILE.fullmatch(name))}
    unpacked = {(file.name.lower(), file.size) for file in files if not file.archive}

    def is_superseded(file: Member) -> bool:
        name = file.name.lower()
        if file.archive and (name, file.size) in unpacked and products.DEGREE_NAME.search(name):
            return True
        if tile := products.GLOBE_FILE.fullmatch(name):
            better = ("11g", "10g", "10b")[: ("11g", "10g", "10b").index(tile[2])]
            return any((tile[1], edition) in editions for edition in better)
        return "_bed" in name and any(
            name.replace("_bed", s) in names for s in ("_surface", "_ice")
        )

    return {file for file in files if not is_superseded(file)}


class _Sidecars:
    """Finds the headers and world files that go with a raster, whatever their case."""

    def __init__(self) -> None:
        self._listings: dict[Member | Path, dict[str, list[Member | Path]]] = {}

    def of(self, file: Member) -> dict[str, Member]:
        """Return a file's sidecars by their suffix."""
        holder = file.archive
        if holder and holder.name.lower() == f"{file.name.lower()}.gz":
            name, file, holder = file.name.lower(), holder, holder.archive
        else:
            name = file.name.lower()
        folder = file.entry.lower()[: -len(file.name)] if holder else ""
        listing = self._listing(holder or file.origin.parent)
        found = {}
        for suffix in _SIDECAR_SUFFIXES:
            for stem in (name.rpartition(".")[0] or name, name):
                for item in listing.get(folder + stem + suffix, []):
                    found[suffix] = contents(Member.of(item))[0] if isinstance(item, Path) else item
        return found

    def _listing(self, place: Member | Path) -> dict[str, list[Member | Path]]:
        if place not in self._listings:
            listing = self._listings[place] = defaultdict(list)
            if isinstance(place, Path):
                for path in sorted(place.iterdir()):
                    listing[path.name.lower().removesuffix(".gz")].append(path)
            else:
                for member in contents(place):
                    listing[member.entry.lower()].append(member)
        return self._listings[place]


def _open(
    file: Member, sidecars: dict[str, Member], unit: str | None, is_named: bool
) -> Source | None:
    if source := open_raw(file, sidecars, unit):
        return source
    from geocontour.geo.dem.gdal import NotTerrainError, open_gdal

    try:
        return open_gdal(file, sidecars, unit, is_named=is_named)
    except NotTerrainError:
        if is_named:
            raise
        logger.info("%s is ignored: it is not a raster of heights.", file.label)
        return None
