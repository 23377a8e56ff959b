"""The record inside every GeoPackage: what made the file, from what, and in which format.

The record is a table of JSON values. A section that is a mapping has one row per ``name``, a list
has one row per ``position``, and anything else is one row with neither.

Within one format a later release may add sections, names, fields and layers, but never removes one
or changes its meaning. Any other change takes a new format number, and the old ones stay readable.
"""

import dataclasses
import json
import math
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Final

from shapely.errors import ShapelyError

from geocontour._version import __version__
from geocontour.errors import InputError

FORMAT_VERSION: Final = 1
RECORD_TABLE: Final = "record"
_PRODUCT: Final = "geocontour"
_ATTACHMENT_TABLE: Final = "attachments"
_REMEDY: Final = "Give a .gpkg file that geocontour wrote."


def register_table(database: sqlite3.Connection, name: str, description: str) -> None:
    """List a table without geometry among a GeoPackage's contents."""
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, srs_id) "
        "VALUES (?, 'attributes', ?, ?, 0)",
        (name, name, description),
    )


def store_record(
    database: sqlite3.Connection, record: Mapping[str, Any], attachments: Mapping[str, bytes]
) -> None:
    """Add the record, headed by the product and the format, and any binary attachments."""
    head = {"product": _PRODUCT, "product_version": __version__, "format_version": FORMAT_VERSION}
    database.execute(
        f"CREATE TABLE {RECORD_TABLE} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, "
        "section TEXT NOT NULL, name TEXT, position MEDIUMINT, value TEXT NOT NULL)"
    )
    database.executemany(
        f"INSERT INTO {RECORD_TABLE} (section, name, position, value) VALUES (?, ?, ?, ?)",
        _rows(_plain({**head, **record, **head})),
    )
    register_table(database, RECORD_TABLE, "Settings, assumptions, inputs and versions, as JSON.")
    if attachments:
        database.execute(
            f"CREATE TABLE {_ATTACHMENT_TABLE} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, "
            "name TEXT NOT NULL, data BLOB NOT NULL)"
        )
        database.executemany(
            f"INSERT INTO {_ATTACHMENT_TABLE} (name, data) VALUES (?, ?)", attachments.items()
        )
        # QGIS offers every table, and fails to open one that is not registered.
        register_table(database, _ATTACHMENT_TABLE, "Data that only geocontour reads.")


def read_record(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return a GeoPackage's record by section. Refuse a foreign file and a newer format."""
    record: dict[str, Any] = {}
    with opened(Path(path)) as database:
        columns = {row[1] for row in database.execute(f"PRAGMA table_info({RECORD_TABLE})")}
        if not {"section", "value"} <= columns:
            raise InputError(f"{path} has no record of a geocontour study. {_REMEDY}")
        # The head is read alone, since a newer format may lay out the rest in another way.
        head = database.execute(
            f"SELECT section, value FROM {RECORD_TABLE} "
            "WHERE section IN ('product', 'product_version', 'format_version')"
        )
        _check_head(path, {section: json.loads(value) for section, value in head})
        rows = f"SELECT section, name, position, value FROM {RECORD_TABLE} ORDER BY position, fid"
        for section, name, position, text in database.execute(rows):
            if name is not None:
                record.setdefault(section, {})[name] = json.loads(text)
            elif position is not None:
                record.setdefault(section, []).append(json.loads(text))
            else:
                record[section] = json.loads(text)
    return record


def read_attachment(path: Path, name: str) -> bytes | None:
    """Return an attachment, or None if the file has lost it."""
    with opened(path) as database:
        if not database.execute(f"PRAGMA table_info({_ATTACHMENT_TABLE})").fetchall():
            return None
        query = f"SELECT data FROM {_ATTACHMENT_TABLE} WHERE name = ?"
        return next((data for (data,) in database.execute(query, (name,))), None)


def _check_head(path: str | os.PathLike[str], head: Mapping[str, Any]) -> None:
    version = head.get("format_version")
    if head.get("product") != _PRODUCT or not isinstance(version, int) or version < 1:
        raise InputError(f"{path} has no record of a geocontour study. {_REMEDY}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {version}, from geocontour {head.get('product_version')}. This "
            f"release ({__version__}) reads formats up to {FORMAT_VERSION}. Upgrade geocontour."
        )


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a GeoPackage to read it. What goes wrong while it is read is reported as damage."""
    try:
        with path.open("rb") as stream:
            signature = stream.read(16)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {_REMEDY}") from error
    if signature != b"SQLite format 3\0":
        raise InputError(f"{path} is not a GeoPackage. {_REMEDY}")
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA query_only = ON")
            yield database
    except InputError:
        raise
    except (
        sqlite3.Error,
        ShapelyError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
    ) as error:
        raise InputError(
            f"{path} is damaged or in use ({error}). Close any program that is editing it, copy "
            "it again, or repeat the study."
        ) from error


def _rows(record: Mapping[str, Any]) -> Iterator[tuple[str, str | None, int | None, str]]:
    for section, value in record.items():
        if value and isinstance(value, dict):
            yield from ((section, name, None, _json(item)) for name, item in value.items())
        elif value and isinstance(value, list):
            yield from ((section, None, n, _json(item)) for n, item in enumerate(value, 1))
        else:
            yield section, None, None, _json(value)


def _json(value: Any) -> str:
    # A path that is not valid Unicode holds lone surrogates; JSON's own escapes keep them.
    text = json.dumps(value, ensure_ascii=False, allow_nan=False)
    return text.encode(errors="backslashreplace").decode()


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
