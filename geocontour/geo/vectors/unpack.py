"""Getting a GIS file ready for GDAL: unpacked, recoded, and known to be whole."""

import json
import re
import shutil
from pathlib import Path
from typing import Final

from geocontour.errors import InputError, LimitError
from geocontour.geo.archives import Member, contents, is_archive
from geocontour.parsing.text import read_text

MAX_FILE_BYTES: Final = 2 * 1024**3  # unpacked
_TEXT_SUFFIXES: Final = (".geojson", ".json", ".kml")
_SUFFIXES: Final = (".shp", ".gpkg", ".gdb", ".fgb", ".gml", ".tab", *_TEXT_SUFFIXES)
_SHAPEFILE: Final = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_URL_MARKS: Final = set("!?#;")  # pyogrio reads a path as a URL
_EMPTY_MEASURE: Final = re.compile(r"(\[(?:[^][,]++,){3}\s*+)null")  # [x, y, z, null] is sound
# Each runs up to the first character that cannot be part of a list of numbers.
_JSON_COORDINATES: Final = re.compile(r'"coordinates"\s*:\s*\[\s*\[[-+0-9.eE,\s\[\]]*')
_KML_COORDINATES: Final = re.compile(r"<(?:\w+:)?coordinates>(?:[-+0-9.eE,\s]+|&#\w+;)*+")


def datasets_of(file: Path, scratch: Path) -> tuple[list[str], tuple[Path, ...]]:
    """Return the paths for GDAL to open, which may be in `scratch`, and the files behind them."""
    files = _files_of(file)
    _check_size(file, sum(path.stat().st_size for path in files))
    if is_archive(file.name) and file.is_file():
        _copy_contents(file, scratch)
        found = _datasets_in(scratch, "**/*")
    else:
        main = file if file.is_dir() else files[0]
        if _URL_MARKS & set(str(main.absolute())):
            folder = scratch / _plain(main.name) if main.is_dir() else scratch
            folder.mkdir(exist_ok=True)
            for path in files:
                shutil.copyfile(path, folder / _plain(path.name))
            main = scratch / _plain(main.name)
        is_folder = main.is_dir() and main.suffix.lower() != ".gdb"
        found = _datasets_in(main, "*.[sS][hH][pP]") if is_folder else [main]
    return [str(_ready(file, path, scratch).absolute()) for path in found], files


def _files_of(file: Path) -> tuple[Path, ...]:
    if file.is_dir():
        is_database = file.suffix.lower() == ".gdb"
        inside = sorted(path for path in file.iterdir() if path.is_file())
        return tuple(path for path in inside if is_database or path.suffix.lower() in _SHAPEFILE)
    if file.suffix.lower() not in _SHAPEFILE:
        return (file,)
    beside = {path.suffix.lower(): path for path in file.parent.iterdir() if path.stem == file.stem}
    return tuple(beside[suffix] for suffix in _SHAPEFILE if suffix in beside)


def _datasets_in(folder: Path, pattern: str) -> list[Path]:
    paths = sorted(folder.glob(pattern))
    return [path for path in paths if path.suffix.lower() in _SUFFIXES and path.name[0] != "."]


def _plain(name: str) -> str:
    return re.sub(r"[!?#;:]", "_", name)


def _check_size(file: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"{file} holds {size / 1024**3:.1f} GB; the limit is {MAX_FILE_BYTES / 1024**3:g} GB. "
            "Save the features that you need as a file of their own."
        )


def _copy_contents(file: Path, folder: Path) -> None:
    """Lay out an archive's files as they were packed, since GDAL looks for them by name."""
    members = contents(Member.of(file))
    _check_size(file, sum(member.size for member in members))
    for member in members:
        inner = re.split(r"[/\\]", member.label.removeprefix(str(file)))
        target = folder.joinpath(*(_plain(name) for name in inner if name.strip(". ")))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(member.local(), target)


def _ready(source: Path, path: Path, scratch: Path) -> Path:
    """Check a dataset of `source`, and return it or a copy in plain UTF-8."""
    suffix = path.suffix.lower()
    if suffix == ".shp":
        # GDAL reads the shapes that a cut file has lost as empty ones.
        with path.open("rb") as stream:
            declared = 2 * int.from_bytes(stream.read(28)[24:], "big")
        if path.stat().st_size < declared:
            raise InputError(f"{source} is cut short, or is not a Shapefile. Copy it again.")
    if suffix not in _TEXT_SUFFIXES:
        return path
    text = read_text(path, max_bytes=MAX_FILE_BYTES).strip()
    if not text:
        raise InputError(f"{source} is empty. Give a file that holds the shapes.")
    _check_coordinates(source, text, is_kml=suffix == ".kml")
    text = re.sub(r"""\A(<\?xml[^>]*?)\s+encoding=["'][^"']*["']""", r"\1", text)
    copy = path if path.is_relative_to(scratch) else scratch / path.name
    copy.write_bytes(text.encode())
    return copy


def check_all_read(source: Path, dataset: str, count: int) -> None:
    """Refuse GeoJSON of which only `count` shapes were read: GDAL skips one of a misspelt type."""
    if not dataset.lower().endswith((".geojson", ".json")):
        return
    text = Path(dataset).read_bytes()
    if text.count(b'"geometry"') <= count:
        return
    try:
        shapes = [feature.get("geometry") or {} for feature in json.loads(text)["features"]]
        written = sum(bool(shape.get("coordinates") or shape.get("geometries")) for shape in shapes)
    except (ValueError, KeyError, TypeError, AttributeError):
        return  # not a plain collection of features, though GDAL reads it
    if written > count:
        raise InputError(
            f"{written - count:,} of the {written:,} shapes in {source} cannot be read. Check the "
            'spelling of each "type", such as "Feature" and "Polygon", or export the file again.'
        )


def _check_coordinates(source: Path, text: str, *, is_kml: bool) -> None:
    """Refuse a vertex that is not a number: GDAL drops its ring in GeoJSON, and reads 0 in KML."""
    if not is_kml and re.search(r",\s*null\s*\]", text):
        text = _EMPTY_MEASURE.sub(r"\g<1>0", text)
    for run in (_KML_COORDINATES if is_kml else _JSON_COORDINATES).finditer(text):
        end = run.end()
        is_whole = text.startswith("<", end) if is_kml else run[0].count("[") <= run[0].count("]")
        if not is_whole:
            line = text.count("\n", 0, end) + 1
            raise InputError(
                f"{source} has coordinates that are not numbers, or is cut short: see "
                f"{text[max(end - 12, 0) : end + 12]!r} on line {line}. Correct it, or export it "
                "again."
            )
