"""From what the user typed (files, folders, patterns, archives) to elevation sources."""

import glob
import logging
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from geocontour.errors import InputError, did_you_mean
from geocontour.files import RESOURCES
from geocontour.geo.archives import Member, contents, is_archive
from geocontour.geo.dem import products
from geocontour.geo.dem.formats.raw import open_raw, placed_by_name
from geocontour.geo.dem.formats.sidecars import ARC_GRID, Sidecars
from geocontour.geo.dem.selection import Region
from geocontour.geo.dem.source import Source

if TYPE_CHECKING:
    from geocontour.geo.dem.formats.vrt import Link

_FarAmong = Callable[[Sequence[str]], set[str]]

logger = logging.getLogger(__name__)

_RASTER_SUFFIXES = (
    ".tif", ".tiff", ".vrt", ".dem", ".bil", ".flt", ".hgt", ".srtm", ".dt0", ".dt1", ".dt2",
    ".nc", ".grd", ".img", ".asc", ARC_GRID,
)  # fmt: skip
_NEVER_TERRAIN = re.compile(
    r"""
      \.(hdr|prj|xml|tfw|wld|blw|bilw|dmw|gri|stx|sch|src|gif|png|jpe?g|ovr|msk|num|swb|avg|min|max
        |mmm|txt|md|md5|pdf|html?|json|kml|kmz|qml|toml|csv|gpkg|shp|shx|dbf|cpg)$
    | ^[a-p]1[01][st](\.\w+)?$                       # GLOBE's source maps
    | ^antarcps                                      # GTOPO30's second copy of Antarctica
    | ^copernicus.*_(edm|flm|wbm|hem|acm|ql)[_.]      # masks, errors and previews
    | ^astgtm.*_num\. | ^etopo.*_(sid|geoid)\.
    | (^|_)tid[_.]                                   # GEBCO's source map
    | \.(loss|eirp)\.(tif|vrt)$                      # our own results
    """,
    re.VERBOSE | re.IGNORECASE,
)
_DERIVED = re.compile(r"slope|aspect|hillshade|roughness", re.IGNORECASE)
# Amplitudes, errors, masks and counts that come with a tile of the same stem.
_AUXILIARY = re.compile(r"_(amp|am2|hem|wam|cov|com|lsm|edm|flm|wbm|acm|msk|stk|num)(?=\.\w+$)")
# Formats that may hold terrain, but are not looked for in a folder.
_OTHER_RASTERS = (".jp2", ".xyz", ".bt", ".sdat", ".rst", ".ers", ".bsq", ".bip", ".h5", ".dt3")
_MAYBE_TERRAIN = (".txt", ".csv", ".gpkg", ".png")  # of the names that are passed over


class NoTerrainError(InputError):
    """What the user named holds no terrain."""


def find_sources(
    names: Sequence[str], *, unit: str | None = None, region: Region | None = None
) -> list[Source]:
    """Open the header of every elevation file among some files, folders and patterns.

    With `region`, the tiles of a large collection that lie far from it are passed over. Each
    source carries a note on any file that might have been terrain and is not used.
    """
    listed = [(name, *_paths(name)) for name in names]

    def far_among(paths: Sequence[str]) -> set[str]:
        return region.far_files(paths, lambda path: _sources_in(path, unit)) if region else set()

    far = far_among([path for _, paths, _ in listed for path in paths])
    found: dict[tuple[Path, str], tuple[Member, bool]] = {}
    ignored: list[str] = []
    unused: list[str] = []
    for name, paths, is_named in listed:
        files = [member for path in paths if path not in far for member in _members(path)]
        rasters = [file for file in files if _may_be_terrain(file, is_named and not file.archive)]
        if not rasters and far.isdisjoint(paths):
            if not (is_named and _NEVER_TERRAIN.search(Path(paths[0]).name)):
                raise _no_terrain(name)
            ignored.append(name)
            unused += [Path(name).name] * name.lower().endswith(_MAYBE_TERRAIN)
        unused += [file.name for file in set(files) - set(rasters) if _is_doubtful(file.name)]
        for file in sorted(rasters, key=lambda file: file.name.lower().endswith(".vrt")):
            key = file.origin.resolve(), file.label if file.archive else ""
            found.setdefault(key, (file, is_named and not file.archive))

    beside = Sidecars()
    preferred = _preferred([file for file, _ in found.values()])
    distinct: dict[object, Source] = {}  # a folder may hold both a VRT and its files
    for file, is_named in found.values():
        if file in preferred:
            opened = _open(file, beside, far_among, is_named)
            unused += [file.name] * (opened is None)
            for source in opened or ():
                distinct.setdefault(_identity(source), source)
    sources = [source.with_unit(unit) for source in distinct.values()]
    if not sources:
        raise _no_terrain(", ".join(ignored or names))
    if unused:
        more = f" and {len(unused) - 3:,} more" if len(unused) > 3 else ""
        note = f"Files that were not used as terrain: {', '.join(sorted(unused)[:3])}{more}."
        sources = [replace(source, assumptions=(*source.assumptions, note)) for source in sources]
    return sources


def _identity(source: Source) -> object:
    """Return what two sources have in common if they give the same heights at the same places."""
    file = source.file.origin.resolve(), source.file.archive and source.file.label
    return file, source.shape, source.transform, source.crs, source.meaning, source.also_nodata


def _sources_in(path: str, unit: str | None) -> list[Source]:
    try:
        return find_sources([path], unit=unit)
    except NoTerrainError:
        return []


def _is_doubtful(name: str) -> bool:
    """Tell whether a file that is passed over could be terrain all the same."""
    is_raster = _has_raster_name(name) or name.lower().endswith(_OTHER_RASTERS)
    return is_raster and not _NEVER_TERRAIN.search(name)


def _no_terrain(name: str) -> InputError:
    return NoTerrainError(
        f"No terrain was found in {name}. Give GeoTIFF, VRT, GTOPO30 (the .DEM file), GLOBE, SRTM "
        ".hgt, DTED, Arc/Info or netCDF files, their archives or their folder. Headers, source "
        "maps and geocontour's own results are not terrain."
    )


def _paths(name: str) -> tuple[list[str], bool]:
    """Return the files that a name stands for, and whether it names one file outright."""
    if name.startswith("bundled:"):
        return [str(RESOURCES / Path(name.removeprefix("bundled:")).name)], True
    path = Path(name).expanduser()
    if not name.strip():
        raise InputError("The terrain's name is empty. Give a file, a folder or a pattern.")
    if path.is_file():
        if path.suffix.lower() == ".adf":  # any of its files stands for an Arc/Info grid
            path = next((p for p in path.parent.iterdir() if p.name.lower() == ARC_GRID), path)
        return [str(path)], True
    if path.is_dir():
        return list(_walk(str(path), str(path.resolve()), set())), False
    matches = sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207
    if not matches:
        others = [item.name for item in path.parent.glob("*")] if path.parent.is_dir() else []
        hint = did_you_mean(path.name, [*others[:2000], "globe", "copernicus-90"])
        raise InputError(
            f"No terrain file or folder matches {name}.{hint} Check the path, or give globe or "
            "copernicus-90 to download terrain."
        )
    files: list[str] = []
    for match in matches:
        is_folder = os.path.isdir(match)  # noqa: PTH112
        files += _walk(match, os.path.realpath(match), set()) if is_folder else [match]
    return files, False


def _walk(folder: str, real: str, seen: set[str]) -> Iterator[str]:
    """Yield the files under a folder, as strings: a `Path` for each would be slow."""
    if real in seen:
        return
    seen.add(real)
    try:
        with os.scandir(folder) as found:
            entries = {e.name: e for e in found if e.name[0] != "." and e.name != "__MACOSX"}
    except OSError as error:
        raise InputError(
            f"Cannot list {folder}: {error.strerror}. Check its permissions."
        ) from error
    folders = []
    for name in sorted(entries):
        if entries[name].is_dir():
            folders.append(entries[name])
        else:
            yield entries[name].path
    for entry in folders:
        inner = os.path.realpath(entry) if entry.is_symlink() else f"{real}{os.sep}{entry.name}"
        yield from _walk(entry.path, inner, seen)


def _members(path: str) -> list[Member]:
    name = path.rpartition(os.sep)[2]
    if _NEVER_TERRAIN.search(name):
        return []
    if is_archive(name) or _has_raster_name(name) or Path(path).is_file():
        return contents(Member.of(Path(path)))
    return []


def _has_raster_name(name: str) -> bool:
    return name.lower().endswith(_RASTER_SUFFIXES) or bool(products.GLOBE_FILE.fullmatch(name))


def _may_be_terrain(file: Member, is_named: bool) -> bool:
    if _NEVER_TERRAIN.search(file.name) or (file.archive and file.name.lower().endswith(".vrt")):
        return False
    name = Path(file.label).parent.name if file.name.lower() == ARC_GRID else file.name
    return is_named or (_has_raster_name(file.name) and not _DERIVED.search(name))


def _preferred(files: list[Member]) -> set[Member]:
    """Keep one edition of each GLOBE tile, ETOPO's ice surface, and a tile but not its extras."""
    names = {file.name.lower() for file in files}
    editions = {(m[1], m[2]) for name in names if (m := products.GLOBE_FILE.fullmatch(name))}
    unpacked = {(file.name.lower(), file.size) for file in files if not file.archive}

    def is_superseded(file: Member) -> bool:
        name = file.name.lower()
        if file.archive and (name, file.size) in unpacked and products.DEGREE_NAME.search(name):
            return True
        if _AUXILIARY.search(name) and {_AUXILIARY.sub(w, name) for w in ("_dem", "_dsm")} & names:
            return True
        if tile := products.GLOBE_FILE.fullmatch(name):
            better = ("11g", "10g", "10b")[: ("11g", "10g", "10b").index(tile[2])]
            return any((tile[1], edition) in editions for edition in better)
        return "_bed" in name and any(
            name.replace("_bed", s) in names for s in ("_surface", "_ice")
        )

    return {file for file in files if not is_superseded(file)}


def _open(
    file: Member, beside: Sidecars, far_among: _FarAmong, is_named: bool
) -> list[Source] | None:
    """Return the sources of a file; None if it was not named and is not terrain."""
    if not _is_list(file) and (source := open_raw(file, beside.of(file))):
        return [placed_by_name(source)]
    from geocontour.geo.dem.formats.gdal import NotTerrainError, open_gdal, reader_of
    from geocontour.geo.dem.formats.vrt import links_in

    try:
        if _is_list(file):
            return _open_linked(links_in(file), beside, far_among, is_named=is_named)
        return [placed_by_name(open_gdal(reader_of(file, beside.of(file)), is_named=is_named))]
    except NotTerrainError:
        if is_named:
            raise
        logger.info("%s is ignored: it is not a raster of heights.", file.label)
        return None


def _is_list(file: Member) -> bool:
    """Tell whether a file is a VRT of other rasters. GDAL knows one by its text, not its name."""
    if file.name.lower().endswith(".hgt") or products.GLOBE_FILE.fullmatch(file.name):
        return False
    if file.archive and file.name.lower().endswith((".dem", ".bil", ".srtm")):
        return False  # bare samples, which need not be unpacked yet
    try:
        with file.local().open("rb") as stream:
            start = stream.read(1024)
            return b"<VRTDataset" in start and b"VRTRawRasterBand" not in start + stream.read()
    except OSError as error:
        raise InputError(f"Cannot read {file.label}: {error.strerror}. Check the path.") from error


def _open_linked(
    links: list["Link"], beside: Sidecars, far_among: _FarAmong, *, is_named: bool
) -> list[Source]:
    from geocontour.geo.dem.formats.gdal import open_gdal, placement_of, reader_of
    from geocontour.geo.dem.formats.vrt import links_in

    far = far_among([str(link.target.path) for link in links if link.target.path.is_file()])
    sources: list[Source] = []
    for link in (link for link in links if str(link.target.path) not in far):
        file = link.target.member(link.through[-1])
        if _is_list(file):
            sources += _open_linked(links_in(file, link), beside, far_among, is_named=is_named)
            continue
        reader = reader_of(file, beside.of(file), link.target.variable)
        own, shape = placement_of(reader)
        moved = link.moved_from(own, shape)
        source = None if moved else open_raw(file, beside.of(file))
        source = source or open_gdal(reader, is_named=is_named, band=link.band, placement=moved)
        if part := link.applied_to(source if moved else placed_by_name(source)):
            sources.append(part)
    return sources
